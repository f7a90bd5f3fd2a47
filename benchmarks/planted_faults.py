"""Generated cities with one fault in the coded network. The counts are of riders on the true one.

Nothing here shares code with the search for suspects. What is busy goes by the seed's trips on the true network:

- A busy line is among the tenth with the most boardings. In half of the cities, its other direction has the fault too.
- A busy zone is among the tenth with the most trip ends. Its main connector is the one that most of its riders use.
- A transfer walk is a walk link from where riders get off to where they next get on. A busy one is among the ten with
  the most such riders.
- A busy stop is among the ten, of one line each, with the most ons and offs. A line's ends are left out.

Links are changed both ways. The counted lines are drawn with no regard to the fault.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.rider_cases import city_case
from emme_bridge.experiments.city import WALK, WINNIPEG, City, Size, make_city
from emme_bridge.experiments.counting import Counted
from emme_bridge.experiments.export import write_emme_network
from emme_bridge.experiments.riders import Riders
from emme_bridge.pipeline.prepare import prepare_assignment
from emme_bridge.scenario.request import Request
from emme_bridge.support.progress import Progress
from solvers.assignment.legs import ARRIVED
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS
from solvers.assignment.strategies import assign

NO_FAULT = "no fault"
_BUSY_SHARE = 0.1
_BUSY_PLACES = 10
_NUDGE = 1e-6  # minutes on a link, which move nobody, and so add to the total cost in proportion to its riders


@dataclass(frozen=True)
class Fault:
    kind: str  # as in suspects.csv
    lines: tuple[str, ...] = ()
    nodes: tuple[int, ...] = ()

    def rank_in(self, suspects: pd.DataFrame) -> int | None:
        """Of the first row that has its kind, all its nodes, and one of its lines."""
        for row in suspects.to_dict("records"):
            lines = {row["line"], *row["other_lines"].split("; ")}
            nodes = {node for node in (row["inode"], row["jnode"]) if pd.notna(node)}
            if row["kind"] == self.kind and nodes >= set(self.nodes) and (not self.lines or lines & set(self.lines)):
                return int(row["rank"])
        return None


class _TrueCity:
    def __init__(self, folder: Path, size: Size, number: int) -> None:
        self.city = make_city(size, random_seed=number)
        self._rng = np.random.default_rng(number)
        self._router = router = prepare_assignment(Request(folder), 1, Progress())
        self._trips = router.scenario.demand.seed
        self._network = router.networks[0]
        self._routes = assign(self._network, *router.ends_of(0))
        loads = self._routes.loads(self._trips)
        self._segments = router.scenario.network.segments.assign(ons=loads[BOARDINGS], offs=loads[ALIGHTINGS])

    def _one_of_the_busiest(self, riders: pd.Series, count: float) -> Any:
        busiest = riders.nlargest(max(round(count), 1))
        return busiest.index[int(self._rng.integers(len(busiest)))]

    def busy_lines(self) -> tuple[str, ...]:
        ons = self._segments.groupby("line")["ons"].sum()
        line = self._one_of_the_busiest(ons, _BUSY_SHARE * len(ons))
        return (line,) if self._rng.integers(2) else (line[:-1] + "a", line[:-1] + "b")

    def main_connector(self) -> tuple[int, int]:
        network, nodes = self._network, self._router.costs.nodes
        ends = pd.Series(np.tile(self._trips, 2)).groupby(np.concatenate(self._router.ends_of(0))).sum()
        zone = self._one_of_the_busiest(ends, _BUSY_SHARE * len(ends))

        def riders(node: int) -> float:
            link = np.isin(network.walk_tail, (zone, node)) & np.isin(network.walk_head, (zone, node))
            nudged = assign(replace(network, walk_cost=network.walk_cost + _NUDGE * link), *self._router.ends_of(0))
            return float(self._trips @ (nudged.costs - self._routes.costs))

        return int(nodes[zone]), int(nodes[max(network.walk_head[network.walk_tail == zone], key=riders)])

    def transfer_walk(self) -> tuple[int, int]:
        network = self._network
        links = set(zip(network.walk_tail, network.walk_head, strict=True))
        riders: Counter[tuple[int, int]] = Counter()
        for batch in self._routes.batches:
            boards = batch.entry > ARRIVED
            waiting = np.bincount(batch.entry[boards], self._trips[batch.cells][boards], batch.stop_count)
            node_of_stop = dict(zip(batch.legs.start, network.tail[batch.legs.first_segment], strict=True))
            for start, end, _, last, share in zip(*batch.legs, strict=True):
                waiting[end] += waiting[start] * share
                if end != ARRIVED and (network.head[last], node_of_stop[end]) in links:
                    riders[tuple(sorted((network.head[last], node_of_stop[end])))] += waiting[start] * share
        first, second = self._router.costs.nodes[list(self._one_of_the_busiest(pd.Series(riders), _BUSY_PLACES))]
        return int(first), int(second)

    def busy_stop(self) -> tuple[str, int]:
        segments = self._segments
        riders = segments["ons"] + segments.groupby("line")["offs"].shift()
        stop = segments.loc[self._one_of_the_busiest(riders, _BUSY_PLACES)]
        return stop["line"], int(stop["inode"])


def _headway(true: _TrueCity, factor: float) -> tuple[City, Fault]:
    names, lines = true.busy_lines(), true.city.lines.copy()
    lines.loc[lines["line"].isin(names), "headway"] *= factor
    return replace(true.city, lines=lines), Fault("headway", lines=names)


def _times(true: _TrueCity, factor: float) -> tuple[City, Fault]:
    names, segments = true.busy_lines(), true.city.segments.copy()
    segments.loc[segments["line"].isin(names), "minutes"] *= factor
    return replace(true.city, segments=segments), Fault("running time", lines=names)


def _without_walk(city: City, nodes: tuple[int, int]) -> City:
    links = city.links.copy()
    chosen = links["inode"].isin(nodes) & links["jnode"].isin(nodes)
    links.loc[chosen, "modes"] = links.loc[chosen, "modes"].str.replace(WALK, "")
    return replace(city, links=links[links["modes"] != ""])


def _no_connector(true: _TrueCity) -> tuple[City, Fault]:
    nodes = true.main_connector()
    return _without_walk(true.city, nodes), Fault("connector", nodes=nodes)


def _no_walk(true: _TrueCity) -> tuple[City, Fault]:
    nodes = true.transfer_walk()
    return _without_walk(true.city, nodes), Fault("walk link", nodes=nodes)


def _long_connector(true: _TrueCity) -> tuple[City, Fault]:
    nodes, links = true.main_connector(), true.city.links.copy()
    links.loc[links["inode"].isin(nodes) & links["jnode"].isin(nodes), "length"] *= 10
    return replace(true.city, links=links), Fault("connector", nodes=nodes)


def _closed_stop(true: _TrueCity) -> tuple[City, Fault]:
    line, node = true.busy_stop()
    return true.city, Fault("stop", lines=(line,), nodes=(node,))


def _close_stop(path: Path, line: str, node: int) -> None:
    """A city has no stops that are closed, so it is done in the file. A dwell is that at its segment's end."""
    text = path.read_text()
    end_of_segment = text.index(f"\n {node} ", text.index(f"'{line}'"))
    path.write_text(f"{text[:end_of_segment]} tdwt=#0{text[end_of_segment:]}")


FAULTS: dict[str, Callable[[_TrueCity], tuple[City, Fault]]] = {
    "headway doubled": partial(_headway, factor=2),
    "times raised by half": partial(_times, factor=1.5),
    "main connector removed": _no_connector,
    "transfer walk removed": _no_walk,
    "headway halved": partial(_headway, factor=0.5),
    "times cut by a third": partial(_times, factor=2 / 3),
    "connector ten times too long": _long_connector,
    "stop closed": _closed_stop,
}


def planted_case(
    root: Path, name: str, riders: Riders, counted: Counted, *, number: int, size: Size = WINNIPEG
) -> tuple[Path, Fault | None]:
    """Writes a folder under `root`. `name` is one of FAULTS, or NO_FAULT."""
    folder = city_case(root, riders, counted, number=number, size=size).folder
    if name == NO_FAULT:
        return folder, None
    coded, fault = FAULTS[name](_TrueCity(folder, size, number))
    write_emme_network(coded, folder)
    if fault.kind == "stop":
        _close_stop(folder / "transit.221", fault.lines[0], fault.nodes[0])
    return folder, fault
