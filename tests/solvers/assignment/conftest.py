import pytest

from benchmarks.cases import costed_cells
from tests.support.files import SAMPLES


@pytest.fixture(scope="module")
def city():
    """The sample city, as arrays."""
    return costed_cells(SAMPLES / "city")
