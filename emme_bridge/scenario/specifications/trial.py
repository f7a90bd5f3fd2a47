"""Whether a network can be assigned under the settings that a specification gives."""

from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.network.move_costs import MoveCosts
from emme_bridge.scenario.settings.assignment import AssignmentSettings
from emme_bridge.scenario.settings.model import CrowdingSettings
from formats.errors import InputError, Notes


def try_out(assignments: list[AssignmentSettings], crowding: CrowdingSettings | None, network: Network) -> None:
    """Raises an error if a run would."""
    capacity = crowding.capacity if crowding and crowding.enabled else None
    if not network.service:
        if capacity:
            raise InputError("congestion needs a network to assign on, not a proportions table.")
        return
    for assignment in assignments:
        service = network.service(assignment)
        moves = MoveCosts(network, service, Notes())  # The run gives the warnings.
        moves.riding(assignment)
        moves.boarding(assignment)
        moves.walking(assignment)
        running = network.lines[service.headway > 0]
        if capacity and not (running[capacity] > 0).all():
            raise InputError("congestion needs each line's capacity. Export the vehicles into the folder.")
