"""From a scenario to its routes: assign each class, or take the shares from a table."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from emme_bridge.scenario.network.model import Service
from emme_bridge.scenario.read import Scenario
from emme_bridge.scenario.settings.model import AssignmentSettings
from emme_bridge.support import memory
from emme_bridge.support.progress import Progress
from formats.errors import InputError, counted, listed, shown, suggestion
from formats.matrices.matrix import Array, positions
from solvers.assignment.crowding import Crowding, Equilibrium, equilibrate
from solvers.assignment.network import CostedNetwork
from solvers.assignment.routes import Routes, TableRoutes, join
from solvers.assignment.strategies import assign


@dataclass(frozen=True)
class Routing:
    routes: Routes
    minutes: Array  # by segment, with any crowding; NaN where not known
    equilibrium: Equilibrium | None = None


class Router:
    """Holds each class's network, so that the cells can be assigned again and again."""

    def __init__(self, scenario: Scenario, threads: int, progress: Progress) -> None:
        self.scenario, self.threads, self.progress = scenario, threads, progress
        network, demand = scenario.network, scenario.demand
        self.nodes = np.union1d(network.nodes["node"], demand.zones)
        self.zone_nodes = positions(self.nodes, demand.zones)
        coordinates = network.coordinates(self.nodes)
        self.coordinates = coordinates if coordinates is not None and np.isfinite(coordinates).all() else None
        self.services = [network.service(c.assignment) for c in demand.classes] if network.service else []
        self.networks = [
            self.costed_network(s, c.assignment) for s, c in zip(self.services, demand.classes, strict=False)
        ]

    def costed_network(self, service: Service, settings: AssignmentSettings) -> CostedNetwork:
        network, notes = self.scenario.network, self.scenario.notes
        segments, line = network.segments, network.segments["line_index"].to_numpy()
        running = service.headway[line] > 0

        def by_segment(key: str) -> Array:
            given = getattr(settings, key)
            values = (
                service.value_of(given, f"[assignment] {key}") if isinstance(given, str) else np.full(len(line), given)
            )
            if len(bad := np.flatnonzero(running & ~((values >= 0) & (values <= 1e6)))):
                s = segments.iloc[bad[0]]
                where = f"segment {s['inode']} -> {s['jnode']} of line {shown(s['line'])}"
                raise InputError(f"[assignment] {key}: {given} is {values[bad[0]]:g} on {where}. It must be 0 or more.")
            return np.where(running, values, 0.0)

        rides = {key: by_segment(key) for key in ("in_vehicle_weight", "boarding_penalty")}
        for column, table in (("mode", settings.by_mode), ("line", settings.by_line)):
            for name, ride in table.items():
                if not (chosen := (network.lines[column] == name).to_numpy()).any():
                    hint = suggestion(name, network.lines[column]) or " Correct it, or remove it."
                    raise InputError(f"[assignment.by_{column}] names {shown(name)}, which no line has.{hint}")
                for key, value in ride.model_dump(exclude_none=True).items():
                    rides[key][chosen[line]] = value
        tail, head = (positions(self.nodes, segments[end].to_numpy()) for end in ("inode", "jnode"))
        centroid = np.zeros(len(self.nodes), bool)
        centroid[self.zone_nodes] = True
        if network.form == "tables":  # There, a zone may be a stop itself.
            centroid[tail] = centroid[head] = False
        elif (touches := centroid[tail]).any():
            notes.warn(
                f"Line {shown(segments['line'][touches].iloc[0])} stops at a centroid, where nobody can board it."
            )
        starts = np.diff(line, prepend=-1) > 0
        if (resumes := segments["after_layover"].to_numpy()).any():
            if self.scenario.settings.rules.alight_at_layover:
                starts = starts | resumes
            else:
                rule = "riders may stay aboard through a layover, at no cost ([rules] alight_at_layover changes this)."
                notes.assume(f"Line {shown(segments['line'][resumes].iloc[0])}", rule)
        return CostedNetwork(
            centroid=centroid,
            line_start=np.r_[np.flatnonzero(starts), len(line)],
            tail=tail,
            head=head,
            ride_cost=np.nan_to_num(service.minutes) * rides["in_vehicle_weight"],
            headway=service.headway[line] * segments["board"].to_numpy(),
            wait_factor=by_segment("wait_factor") * settings.wait_weight,
            boarding_cost=by_segment("boarding_minutes") * settings.boarding_weight + rides["boarding_penalty"],
            can_alight=segments["alight"].to_numpy(),
            walk_tail=positions(self.nodes, service.walks["inode"].to_numpy()),
            walk_head=positions(self.nodes, service.walks["jnode"].to_numpy()),
            walk_cost=service.walks["minutes"].to_numpy() * settings.walk_weight,
            coordinates=self.coordinates,
        )

    def assign(self, networks: list[CostedNetwork]) -> Routes:
        demand, parts = self.scenario.demand, []
        for k, network in enumerate(networks):
            origins, destinations = (
                self.zone_nodes[side[demand.span(k)]] for side in (demand.origins, demand.destinations)
            )
            parts.append(assign(network, origins, destinations, self.threads, self.progress.advance))
        return join(parts)

    def route(self, trips: Array, start: Routing | None = None) -> Routing:
        """The routes of the scenario's cells. They depend on `trips` only with crowding."""
        scenario, crowding = self.scenario, self.scenario.settings.crowding
        if not self.networks:
            if crowding.enabled:
                raise InputError(
                    "Crowding needs a network to assign on, not a proportions table. Switch [crowding] off."
                )
            return Routing(self._from_table(), np.full(len(scenario.network.segments), np.nan))
        minutes = self.services[0].minutes
        sizes = len(trips), len(scenario.demand.zones) * len(self.networks), len(minutes), len(self.nodes), self.threads
        memory.require(memory.for_assignment(*sizes), "the assignment", "Drop the matrix's tiniest cells or --complete")
        if not crowding.enabled:
            return Routing(self.assign(self.networks), minutes)

        def assign_with(delay: Array) -> Routes:
            memory.require(memory.for_assignment(*sizes), "the congested assignment", "Raise [crowding] gap")
            return self.assign([replace(network, ride_cost=network.ride_cost + delay) for network in self.networks])

        found = equilibrate(
            assign_with,
            trips,
            self._crowding(),
            crowding.gap,
            crowding.max_assignments,
            start.equilibrium if start else None,
        )
        return Routing(found.routes, minutes + found.delay, found)

    def _crowding(self) -> Crowding:
        settings, network, service = self.scenario.settings, self.scenario.network, self.services[0]
        headway = np.max([each.headway for each in self.services], axis=0)
        size = network.lines[settings.crowding.capacity].to_numpy(float)
        if len(lacking := network.lines["line"][(headway > 0) & ~(size > 0)]):
            raise InputError(
                f"Crowding needs a {settings.crowding.capacity} capacity for {counted(len(lacking), 'line')}: "
                f"{listed(lacking)}. "
                "Export the vehicles (module 2.02) into the folder, or add a capacity column to the lines table."
            )
        capacity = np.where(headway > 0, size * settings.period_minutes / np.where(headway > 0, headway, 1), np.inf)
        shape = settings.crowding.function == "conical", settings.crowding.weight, settings.crowding.exponent
        return Crowding(np.nan_to_num(service.minutes), capacity[network.segments["line_index"]], *shape)

    def _from_table(self) -> Routes:
        network, demand = self.scenario.network, self.scenario.demand
        table, parts = network.proportions, []
        assert table is not None
        origins, destinations = (positions(demand.zones, table[end].to_numpy()) for end in ("origin", "destination"))
        for k in range(len(demand.classes)):
            keys = demand.keys[demand.span(k)]
            cell = np.where(origins == destinations, -1, positions(keys, origins * len(demand.zones) + destinations))
            entries = table["share"].to_numpy()[cell >= 0], (table["segment"].to_numpy()[cell >= 0], cell[cell >= 0])
            parts.append(
                TableRoutes(sparse.csr_matrix(entries, (len(network.segments), len(keys))), np.full(len(keys), np.nan))
            )
        return join(parts)


def unassigned_trips(scenario: Scenario, routing: Routing) -> float:
    """Warns of trips with no path, and refuses a matrix of which nothing can be assigned."""
    demand, lost = scenario.demand, np.isinf(routing.routes.costs) & (scenario.demand.seed > 0)
    between = (demand.origins != demand.destinations) & (demand.seed > 0)
    if not (between & ~lost).any():
        cause = "no trip has a path. Check that walk links join the zones to the stops, and that their mode is active"
        raise InputError(
            f"{demand.classes[0].origin.file}: {cause if between.any() else 'every trip is within one zone'}."
        )
    trips = float(demand.seed[lost].sum())
    if lost.any():
        served = np.union1d(demand.origins[between & ~lost], demand.destinations[between & ~lost])
        cut_off = demand.zones[np.setdiff1d(np.union1d(demand.origins[lost], demand.destinations[lost]), served)]
        k = np.flatnonzero(lost)[demand.seed[lost].argmax()]
        example = f"The largest is {demand.zones[demand.origins[k]]} -> {demand.zones[demand.destinations[k]]}."
        example = (
            f"No trip reaches or leaves {counted(len(cut_off), 'zone')}: {listed(cut_off)}."
            if len(cut_off)
            else example
        )
        scenario.notes.warn(
            f"{trips:,.1f} trips ({trips / demand.seed.sum():.1%}) in {counted(int(lost.sum()), 'cell')} have no path. "
            f"They are unassigned, and keep their seed value. {example}"
        )
    if routing.equilibrium and routing.equilibrium.gap > scenario.settings.crowding.gap:
        scenario.notes.warn(
            f"The congested assignment stopped at a gap of {routing.equilibrium.gap:.2g}, above the goal of "
            f"{scenario.settings.crowding.gap:g}. Raise [crowding] max_assignments."
        )
    return trips
