import pytest

from emme_bridge.pipeline import jobs
from emme_bridge.scenario.read import Request
from emme_bridge.support.progress import Progress
from tests.support.files import SAMPLES
from tests.support.problems import NetworkCase


@pytest.fixture(scope="module")
def city():
    """The sample city, as arrays."""
    scenario, _, router = jobs.prepare(Request(SAMPLES / "city"), 1, Progress())
    demand = scenario.demand
    return NetworkCase(
        network=router.networks[0],
        origins=router.zone_nodes[demand.origins],
        destinations=router.zone_nodes[demand.destinations],
        trips=demand.seed,
    )
