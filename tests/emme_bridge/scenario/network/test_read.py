"""Whatever the source of the network, the result is the same."""

import numpy as np

from emme_bridge import adjust
from tests.support.files import SAMPLES


def test_the_three_sources_give_one_matrix():
    from_emme = adjust(SAMPLES / "town_emme", method="exact").matrix
    for name in ("town_tables", "town_proportions"):
        np.testing.assert_allclose(adjust(SAMPLES / name, method="exact").matrix, from_emme, atol=1e-5)
