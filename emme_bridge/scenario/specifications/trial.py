"""Whether a network can be assigned under the settings that a specification gives."""

from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.network.move_costs import MoveCosts
from emme_bridge.scenario.settings.assignment import AssignmentSettings, LevelSettings
from emme_bridge.scenario.settings.model import CrowdingSettings
from formats.errors import InputError, Notes


def try_out(assignments: list[AssignmentSettings], crowding: CrowdingSettings | None, network: Network) -> None:
    """Raises an error if a run would, or if it could assign no trip."""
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
        if assignment.levels and not _can_end(assignment.levels, {*running["mode"], *service.walks["mode"]}):
            raise InputError("no mode that runs leads to a journey level on which trips may end.")


def _can_end(levels: list[LevelSettings], modes: set[str]) -> bool:
    reached = {0}
    for _ in levels:
        reached |= {levels[number].next.get(mode, number) for number in reached for mode in modes}
    return any(levels[number].may_end for number in reached)
