"""What an assignment could not do: trips that have no path, and a congested assignment that did not settle."""

import numpy as np

from emme_bridge.pipeline.routing import Routing
from emme_bridge.scenario.demand import Demand
from emme_bridge.scenario.model import Scenario
from formats.arrays import Flags, Ints
from formats.errors import InputError, counted, listed

_NOTABLE_SHARE = 0.01  # of the trips. Nearly every real model has a few with no path.


def unassigned_trips(scenario: Scenario, routing: Routing) -> float:
    """Warns of trips with no path, and refuses a matrix of which nothing can be assigned."""
    demand = scenario.demand
    if not demand.seed.any():  # There is no seed, and no count to make a pattern from.
        return 0.0
    lost = np.isinf(routing.routes.costs) & (demand.seed > 0)
    between_zones = demand.interzonal & (demand.seed > 0)
    assigned = between_zones & ~lost
    if not assigned.any():
        file = demand.classes[0].matrix.file
        if not between_zones.any():
            raise InputError(f"{file}: every trip is within one zone.")
        raise InputError(
            f"{file}: no trip has a path. "
            f"Check that walk links join the zones to the stops, and that their mode is active.{_rules_in(demand)}"
        )

    trips = float(demand.seed[lost].sum())
    if lost.any():
        share = trips / demand.seed.sum()
        say = scenario.notes.doubt if share >= _NOTABLE_SHARE else scenario.notes.warn
        say(
            f"{trips:,.1f} trips ({share:.1%}) in {counted(int(lost.sum()), 'cell')} have no path. "
            f"They are unassigned, and keep their seed value. {_where(demand, lost, assigned)}{_rules_in(demand)}"
        )
    goal = scenario.settings.crowding.gap
    if routing.equilibrium and routing.equilibrium.gap > goal:
        scenario.notes.warn(
            f"The congested assignment stopped at a gap of {routing.equilibrium.gap:.2g}, above the goal of "
            f"{goal:g}. Raise [crowding] max_assignments."
        )
    return trips


def _rules_in(demand: Demand) -> str:
    """Those that may leave a trip without a path on a sound network."""
    settings = [each.assignment for each in demand.classes]
    rules = []
    if not all(level.may_end for each in settings for level in each.levels):
        rules.append(" A path must also end on a journey level that allows it.")
    if any(each.connector_to_connector != "allowed" for each in settings):
        rules.append(" Connector-to-connector paths are banned.")
    return "".join(rules)


def _where(demand: Demand, lost: Flags, assigned: Flags) -> str:
    """The zones that are wholly cut off, or else the largest cell without a path."""

    def zones_of(cells: Flags) -> Ints:
        return np.union1d(demand.origins[cells], demand.destinations[cells])

    cut_off = demand.zones[np.setdiff1d(zones_of(lost), zones_of(assigned))]
    if len(cut_off):
        return f"No trip reaches or leaves {counted(len(cut_off), 'zone')}: {listed(demand.zone_names(cut_off))}."
    largest = np.flatnonzero(lost)[demand.seed[lost].argmax()]
    return f"The largest is {demand.cell_name(largest)}."
