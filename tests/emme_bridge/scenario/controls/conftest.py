import pytest

from tests.support.files import table, write


@pytest.fixture
def town(sample):
    """Its counts ask for half as many trips again as it has."""
    folder = sample("town_emme")
    table(folder / "counts.csv").eval("count = count * 1.5").to_csv(folder / "counts.csv", index=False)
    return folder


@pytest.fixture
def town_in_sectors(town):
    """Zones 1 to 6 are the sector west, and 7 to 12 are east."""
    west = [f"{zone},west" for zone in range(1, 7)]
    east = [f"{zone},east" for zone in range(7, 13)]
    return write(town, sectors_csv="|".join(["zone,sector", *west, *east]))
