import numpy as np
import pytest
from scipy import sparse

import emme_bridge
from tests.support.files import SAMPLES, refusal


def test_solve_from_python():
    solution = emme_bridge.solve(sparse.csr_matrix([[1.0, 1, 0]]), [10, 20, 5], [40], method="exact", k=20000)
    assert solution.converged
    assert solution.demand == pytest.approx([15, 25, 5], abs=1e-3)
    assert len(solution.history) == solution.iterations + 1
    for seed, counts, method in (
        ([1, 2], [4], "exact"),
        ([1, 2, np.nan], [4], "exact"),
        ([1, 2, 3], [4], "best"),
        ([0, 0, 1], [4], "msd"),
    ):
        with pytest.raises(emme_bridge.InputError):
            emme_bridge.solve([[1, 1, 0]], seed, counts, method)
    assert "Did you mean 'method'" in refusal(SAMPLES / "textbook", mehtod="exact")
