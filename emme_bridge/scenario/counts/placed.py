"""From an operator's stops and their places to counts. Stops that share a place add up to one count."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from emme_bridge.scenario.counts.grouping import Count
from emme_bridge.scenario.counts.kinds import KIND_BY_NAME, SEGMENT, CountKind
from emme_bridge.scenario.counts.loads import own_loads
from emme_bridge.scenario.counts.model import CountRow, Place
from emme_bridge.scenario.counts.modes import LineModes
from emme_bridge.scenario.counts.visits import Visits
from emme_bridge.scenario.matching.lookup import Lookup
from emme_bridge.scenario.matching.model import ALL_LINES, ALL_VISITS, WHOLE_LINE
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.stated_errors import insisted_error
from formats.arrays import Ints
from formats.errors import BadValue, InputError, Notes, counted
from formats.ridership.headings import LOAD
from formats.ridership.read import Ridership

_ABOVE_INSISTED = 1.1  # Days that happen to agree must not make a count one that is insisted on.

_Key = tuple[str, int | str, int | str, int]  # a CountRow's line, inode, jnode and loop_idx


@dataclass(frozen=True)
class PlacedTable:
    ridership: Ridership
    places: pd.DataFrame  # as a Placement has them
    network: Network
    visits: Visits
    lookup: Lookup
    notes: Notes

    def counts(self) -> list[Count]:
        return [count for name in self.ridership.counts for count in self._of_kind(name)]

    def _of_kind(self, name: str) -> list[Count]:
        ridership = self.ridership
        kind = SEGMENT if name == LOAD else KIND_BY_NAME[name]
        values = ridership.counts[name]
        is_counted = ~np.isnan(values)
        found = self._of_modes(self.visits.segments_of(self.places, kind.end or "inode"))
        if name == LOAD:
            found = found[found["node"] != WHOLE_LINE]
            is_counted &= own_loads(ridership, found, self.notes)
        found = found[is_counted[found["stop"]]].sort_values(["stop", "segment"])
        at_ends = self.places[is_counted[self.places["stop"]] & ~self.places["stop"].isin(found["stop"])]
        if ridership.is_plain and name != LOAD:  # They stay, and are reported as out of reach.
            found = pd.concat([found, at_ends.assign(segment=-1)])
        elif name != LOAD:
            self._warn_of_ends(name, at_ends["stop"].unique())

        found = found.assign(count=_sharing(found, ridership.stops)).sort_values(["count", "stop"], kind="stable")
        stops = ridership.stops.iloc[found["stop"].unique()].assign(
            count=found.groupby("stop", sort=False)["count"].first()
        )
        if name == LOAD:  # Of several stops at one node, the last has the load on leaving it.
            stops = stops.sort_values(["sequence", "row"]).drop_duplicates(["count", "route", "direction"], keep="last")
        stops = stops.assign(value=values[stops.index], variance=ridership.variances[name][stops.index])
        return self._counts(kind, stops, found)

    def _of_modes(self, found: pd.DataFrame) -> pd.DataFrame:
        """Of a stop with a mode, only the segments of that mode."""
        stops = self.ridership.stops
        modes = LineModes(self.network.lines, self.notes)
        line_of = self.network.segments["line_index"].to_numpy()
        keep = np.ones(len(found), bool)
        with_mode = found[stops["mode"].to_numpy()[found["stop"]] != ""]
        for stop, segments in with_mode.groupby("stop")["segment"]:
            place = Place("", None, [], [], loop_idx=0, mode=stops["mode"][stop], file=self.ridership.name)
            try:
                keep[segments.index] = segments.isin(modes.segments_of(place, segments.tolist(), line_of))
            except BadValue as error:
                raise InputError(f"{self.ridership.name}, row {stops['row'][stop]}: {error}") from None
        return found[keep]

    def _warn_of_ends(self, name: str, stops: Ints) -> None:
        values = self.ridership.counts[name][stops]
        if values.sum() > 0:
            row = self.ridership.stops["row"].iat[stops[np.argmax(values)]]
            end = "end" if KIND_BY_NAME[name].end == "inode" else "start"
            self.notes.warn(
                f"{self.ridership.name}, row {row}: has {name} where its lines {end}, which no trip can make. "
                f"They are not used ({values.sum():,.1f} at {counted(np.count_nonzero(values), 'such stop')})."
            )

    def _counts(self, kind: CountKind, stops: pd.DataFrame, found: pd.DataFrame) -> list[Count]:
        """`stops` and `found` have the number of their `count`."""
        by_count = stops.groupby("count")
        firsts = by_count.head(1).set_index("count").sort_index()
        firsts["value"], firsts["stops"] = by_count["value"].sum(), by_count.size()
        spread = np.sqrt(by_count["variance"].sum(min_count=1).to_numpy())
        firsts["error"] = np.maximum(spread, _ABOVE_INSISTED * insisted_error(firsts["value"].to_numpy()))
        keys = self._keys(kind, found)
        loads: dict[int, list[int]] = {}
        columns = found[found["segment"] >= 0][["count", "segment"]].drop_duplicates().sort_values("segment")
        for number, segment in columns.to_numpy().tolist():
            loads.setdefault(number, []).append(kind.load * len(self.network.segments) + segment)

        counts = []
        groups: set[str] = set()
        for number, first in zip(firsts.index, firsts.to_dict("records"), strict=True):
            places = (
                self._as_written(first["route"], first["stop"], keys[number]) if first["stops"] == 1 else keys[number]
            )
            group = ""
            if len(places) > 1:
                where = " ".join(
                    filter(None, (first["route"], first["direction"], first["stop_name"] or first["stop"]))
                )
                group = f"{LOAD if kind is SEGMENT else kind.name} {where}"
                group += f", row {first['row']}" if group in groups else ""
                groups.add(group)
            row = CountRow(
                kind.name,
                *places[0],
                mode=first["mode"],
                group=group,
                count=first["value"],
                weight=np.nan,
                error=first["error"],
                standard_error=first["error"],
                use=True,
                file=self.ridership.name,
                row=first["row"],
            )
            members = [replace(row, line=line, inode=i, jnode=j, loop_idx=loop) for line, i, j, loop in places[1:]]
            counts.append(Count(row=row, members=members, loads=loads.get(number, [])))
        return counts

    def _keys(self, kind: CountKind, found: pd.DataFrame) -> dict[int, list[_Key]]:
        """The places of each count, as our own form gives them. A load, or one visit of several, needs its segment."""
        segments = self.network.segments.iloc[found["segment"]]
        is_of_a_visit = (found["visit"] != ALL_VISITS).groupby(found["count"]).transform("any").to_numpy()
        by_segment = (is_of_a_visit | (kind is SEGMENT)) & (found["segment"].to_numpy() >= 0)
        names = np.append(self.network.lines["line"].to_numpy(object), "")
        line = np.where(found["line"] == ALL_LINES, len(names) - 1, found["line"])
        columns = (
            names[np.where(by_segment, segments["line_index"], line)],
            np.where(by_segment, segments["inode"], found["node"]),
            np.where(by_segment, segments["jnode"], 0),
            np.where(by_segment, segments["loop_idx"], 0),
        )
        keys: dict[int, dict[_Key, None]] = {}
        for number, key in zip(
            found["count"].tolist(), zip(*(column.tolist() for column in columns), strict=True), strict=True
        ):
            keys.setdefault(number, {})[key] = None
        return {number: list(distinct) for number, distinct in keys.items()}

    def _as_written(self, route: str, stop: str, keys: list[_Key]) -> list[_Key]:
        """Our own form takes a lookup table's ids too. A plain table keeps them, and so has no groups."""
        if not self.ridership.is_plain or any(jnode for _, _, jnode, _ in keys):
            return keys
        is_route, is_stop = route in self.lookup.routes, stop in self.lookup.stops
        if is_route and not {line for line, *_ in keys} <= set(self.lookup.routes[route]):
            return keys
        if is_stop and not {node for _, node, *_ in keys} <= set(self.lookup.stops[stop]):
            return keys
        return list(
            dict.fromkeys((route if is_route else line, stop if is_stop else node, 0, 0) for line, node, *_ in keys)
        )


def _sharing(found: pd.DataFrame, stops: pd.DataFrame) -> Ints:
    """A number for each row of `found`. Stops of one route share it if they share a segment, and any with the same."""
    from scipy.sparse.csgraph import connected_components  # Slow to import, and needed only here.

    if found.empty:
        return np.zeros(0, np.int64)
    stop = found["stop"].to_numpy()
    alike = pd.DataFrame(
        {
            "is_whole": found["node"].to_numpy() == WHOLE_LINE,
            "of_all_lines": found["line"].to_numpy() == ALL_LINES,
            "repeat": stops["repeat"].to_numpy()[stop],
            "segment": np.where(found["segment"] < 0, -1 - stop, found["segment"]),
        }
    )
    seen = alike.groupby(list(alike.columns), sort=False).ngroup().to_numpy()
    route = pd.factorize(stops["route"])[0][stop]
    of_route = pd.factorize(seen * (route.max() + 1) + route)[0]
    size = len(stops) + of_route.max() + 1
    links = sparse.csr_matrix((np.ones(len(stop)), (stop, len(stops) + of_route)), (size, size))
    part = connected_components(links, directed=False)[1][stop]

    sets: dict[int, set[int]] = {}
    for each, segment in zip(part.tolist(), seen.tolist(), strict=True):
        sets.setdefault(each, set()).add(segment)
    numbers: dict[frozenset[int], int] = {}
    number_of = np.zeros(size, np.int64)
    for each in sorted(sets):
        number_of[each] = numbers.setdefault(frozenset(sets[each]), len(numbers))
    return number_of[part]
