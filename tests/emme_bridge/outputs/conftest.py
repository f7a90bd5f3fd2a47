import pytest

import emme_bridge
from tests.support.files import HOSTILE, SAMPLES, corridor, line


@pytest.fixture(scope="session")
def city_results(tmp_path_factory):
    return emme_bridge.adjust(SAMPLES / "city", compare=True, period_minutes=30).write(
        tmp_path_factory.mktemp("review") / "out"
    )


@pytest.fixture
def hostile(tmp_path):
    counts = (
        "line,inode,jnode,count,group|"
        + "|".join(f"{name},11,12,{20 + k}," for k, name in enumerate(HOSTILE))
        + "|,12,13,90,=A1"
    )
    return emme_bridge.adjust(corridor(tmp_path / "=x&y", "".join(map(line, HOSTILE)), counts=counts)).write(
        tmp_path / "out"
    )
