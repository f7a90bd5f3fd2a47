"""Read operators' tables, place their stops, and keep the record of where each row went."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from emme_bridge.scenario.counts.edited import LEFT_OUT, Edits, read_edits, warn_of_other_files, with_edits
from emme_bridge.scenario.counts.matches import Matches
from emme_bridge.scenario.counts.model import Counts
from emme_bridge.scenario.counts.own_names import with_own_names
from emme_bridge.scenario.counts.placed import PlacedTable
from emme_bridge.scenario.counts.visits import Visits
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.matching.lookup import Lookup
from emme_bridge.scenario.matching.model import (
    ALL_LINES,
    ALL_VISITS,
    BY_ID,
    BY_ORDER,
    STOP_NUMBERS,
    STOP_TEXTS,
    UNMATCHED,
    WHOLE_LINE,
    Headings,
    Placement,
)
from emme_bridge.scenario.matching.place import place_stops
from emme_bridge.scenario.network.line_names import LineNames
from emme_bridge.scenario.network.model import Network
from formats.arrays import Objects
from formats.errors import Faults, InputError, Notes, counted, listed, shown
from formats.ridership.choices import Choices
from formats.ridership.headings import ALIGHTINGS, BOARDINGS, ENTRIES, EXITS
from formats.ridership.heads import RidershipTable
from formats.ridership.read import Ridership, read_ridership
from formats.ridership.sheets import refuse_shared_places
from formats.tables.choosing import simplified

_DOUBTFUL_SHARE = 0.05  # of a table's riders. If more have no place, the verdict must heed it.
_NO_PLACE_NAMED = "it names no route and no stop. Fill one in, or remove the row."


@dataclass(frozen=True)
class _Placed:
    ridership: Ridership
    placement: Placement


class OperatorsTables:
    def __init__(self, folder: Folder, network: Network, line_names: LineNames, lookup: Lookup) -> None:
        self._folder = folder
        self._network = network
        self._line_names = line_names
        self._lookup = lookup
        self.own_lookup = with_own_names(lookup, line_names.index)  # for counts in our own form, and these once placed
        self._tables: list[_Placed] = []

    @cached_property
    def _visits(self) -> Visits:
        return Visits(self._network.segments)

    @cached_property
    def _edits(self) -> Edits | None:
        return read_edits(self._folder, self._line_names, self._visits, self._lookup.feed)

    def counts_in(self, table: RidershipTable, choices: Choices) -> list[Counts]:
        folder = self._folder
        beside = [contents.source for contents in folder.everything() if None in contents.heads]
        beside = [source for source in beside if source != table.found.source] + folder.feed_files("trips.txt")
        ridership = read_ridership(table, choices, beside, on_feed=self._network.timetable is not None)
        if ridership.trips_from:
            folder.use(ridership.trips_from, "trips")
        if ridership.stops.empty:
            return []
        if self._network.form == "proportions":
            raise InputError(
                f"{ridership.name}: a proportions table does not show {next(iter(ridership.counts))} at stops. "
                "Give the network itself, or counts of riders on board by line, inode and jnode."
            )
        refuse_shared_places(ridership, [earlier.ridership for earlier in self._tables], choices)
        placement = self._placement(ridership)
        if self._edits:
            placement = with_edits(placement, ridership, self._edits)
        self._report_unmatched(ridership, placement)
        _doubt_order_alone(ridership, placement, folder.notes)
        self._tables.append(_Placed(ridership, placement))
        placed = PlacedTable(ridership, placement.places, self._network, self._visits, self.own_lookup, folder.notes)
        return placed.counts()

    def _placement(self, ridership: Ridership) -> Placement:
        """A row that names only a mode is of all that mode's lines."""
        stops = ridership.stops
        is_named = (stops[STOP_TEXTS].drop(columns="direction") != "").any(axis=1) | stops[STOP_NUMBERS].notna().any(
            axis=1
        )
        named = np.flatnonzero(is_named)
        of_modes = np.flatnonzero(~is_named & (stops["mode"] != ""))
        to_place = stops.loc[is_named, [*STOP_TEXTS, *STOP_NUMBERS, "mode", "repeat"]].reset_index(drop=True)
        for column, kinds in (("ons", (BOARDINGS, ENTRIES)), ("offs", (ALIGHTINGS, EXITS))):
            if counted_kinds := [kind for kind in kinds if kind in ridership.counts]:
                to_place[column] = ridership.counts[counted_kinds[0]][named]
        folder = self._folder
        found = place_stops(
            to_place, self._network, self._lookup, folder.settings, ridership.name, folder.notes, _headings(ridership)
        )
        whole_modes = pd.DataFrame({"stop": of_modes, "line": ALL_LINES, "node": WHOLE_LINE, "visit": ALL_VISITS})
        outcomes = found.stops.set_axis(named).reindex(stops.index)
        outcomes.loc[~is_named, ["how", "why"]] = [UNMATCHED, _NO_PLACE_NAMED]
        outcomes.loc[of_modes.tolist(), ["how", "why"]] = [BY_ID, ""]
        places = pd.concat([found.places.assign(stop=named[found.places["stop"]]), whole_modes], ignore_index=True)
        return Placement(places=places, stops=outcomes)

    def _report_unmatched(self, ridership: Ridership, placement: Placement) -> None:
        why = placement.stops["why"].to_numpy()
        lost = ~ridership.stops.index.isin(placement.places["stop"]) & (why != LEFT_OUT)
        if not lost.any():
            return
        riders = ridership.riders
        share = riders[lost].sum() / riders.sum() if riders.any() else lost.mean()
        rows = counted(int(lost[ridership.rows["of"]].sum()), "row")
        what = f"{ridership.name}: found no place for {rows}, with {share:.1%} of its riders"
        worst = np.flatnonzero(lost)[np.argsort(-riders[lost], kind="stable")]
        first_row = ridership.stops["row"].to_numpy()
        most = self._folder.settings.max_unmatched
        if share > most:
            faults = Faults()
            distinct = worst[~pd.Series(why[worst]).duplicated().to_numpy()]
            faults.add_each(distinct, lambda k: (f"{ridership.name}, row {first_row[k]}", why[k]))
            raise InputError(
                "\n".join(faults.messages) + f"\n{what}, and [files] max_unmatched allows {most:.0%}. "
                "Mend those rows, or raise it to run with the others, and see them all in matches.csv."
            )
        notes = self._folder.notes
        (notes.doubt if share > _DOUBTFUL_SHARE else notes.warn)(
            f"{what}. Those riders are left out; see matches.csv. "
            f"{'The largest is' if len(worst) > 1 else 'See'} row {first_row[worst[0]]}: {why[worst[0]]}"
        )

    def matches(self) -> Matches | None:
        """Of all the tables that have been read."""
        if not self._tables:
            return None
        if self._edits:
            warn_of_other_files(self._edits, [table.ridership.name for table in self._tables])
        return _matches(self._tables, np.append(self._network.lines["line"].to_numpy(object), ""))

    def placed_boardings(self) -> float:
        placed = ((table.ridership.boardings, table.placement.places["stop"].unique()) for table in self._tables)
        return float(sum(boardings[stops].sum() for boardings, stops in placed))

    def understood(self) -> dict[str, dict[str, str]]:
        return {table.ridership.name: table.ridership.understood for table in self._tables}


def _headings(ridership: Ridership) -> Headings:
    said = {name: simplified(heading) for name, heading in ridership.understood.items()}
    return Headings(
        has_nodes=said.get("stop") in ("inode", "node"),
        has_feed_directions=said.get("direction") == "directionid" or ridership.trips_from is not None,
    )


def _doubt_order_alone(ridership: Ridership, placement: Placement, notes: Notes) -> None:
    by_order = (placement.stops["how"] == BY_ORDER).groupby(ridership.stops["route"].to_numpy()).all()
    if by_order.any():
        notes.doubt(
            f"{ridership.name}: no stop of route {listed(map(shown, by_order.index[by_order]))} is known. Each is "
            "placed by its order alone, since the line has as many. Check them in matches.csv."
        )


def _matches(tables: Sequence[_Placed], line_names: Objects) -> Matches:
    """`line_names` ends in a blank, for all lines."""
    stops, places, rows = [], [], []
    earlier = 0
    for table in tables:
        ridership, found = table.ridership, table.placement.places
        named = ridership.stops[["route", "direction", "stop", "stop_name"]]
        stops.append(named.assign(file=ridership.name, riders=ridership.riders).join(table.placement.stops))
        columns = {"of": found["stop"] + earlier, "line": line_names[found["line"]], "inode": found["node"]}
        places.append(pd.DataFrame(columns | {"visit": found["visit"]}))
        rows.append(ridership.rows.assign(of=ridership.rows["of"] + earlier))
        earlier += len(named)
    return Matches(*(pd.concat(parts, ignore_index=True) for parts in (stops, places, rows)))
