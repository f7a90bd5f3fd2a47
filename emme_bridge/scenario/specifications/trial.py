"""Whether a network can be assigned under the settings that a specification gives."""

from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.settings.assignment import AssignmentSettings
from emme_bridge.scenario.settings.model import CrowdingSettings
from formats.errors import InputError


def try_out(assignments: list[AssignmentSettings], crowding: CrowdingSettings | None, network: Network) -> None:
    """Raises the error that a run would."""
    crowded = crowding is not None and crowding.enabled
    if not network.service:
        if crowded:
            raise InputError("Congestion needs a network to assign on, not a proportions table.")
        return
    for assignment in assignments:
        service = network.service(assignment)
        if crowding and crowded and not (network.lines[crowding.capacity][service.headway > 0] > 0).all():
            raise InputError("Congestion needs each line's capacity. Export the vehicles into the folder.")
