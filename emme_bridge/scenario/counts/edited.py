"""An edited copy of matches.csv, which overrides the matching."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from emme_bridge.scenario.counts.visits import Visits
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.matching.feed_lookup import FeedLookup
from emme_bridge.scenario.matching.lookup import in_feed
from emme_bridge.scenario.matching.model import (
    ALL_LINES,
    BY_HAND,
    PLACE_COLUMNS,
    STOP_NUMBERS,
    UNMATCHED,
    WHOLE_LINE,
    Placement,
)
from emme_bridge.scenario.network.line_names import LineNames
from formats.arrays import Flags, Ints
from formats.errors import listed, shown
from formats.ridership.read import Ridership
from formats.tables.choosing import simplified, value_key
from formats.tables.table import Table, read_table, unquoted

LEFT_OUT = "the edited matches leave it out."

_NO_PLACE = (ALL_LINES, WHOLE_LINE, 0)


class Edits(NamedTuple):
    table: Table
    rows: pd.DataFrame  # by the table's row: file, row, and PLACE_COLUMNS, with the line as its position


def read_edits(folder: Folder, line_names: LineNames, visits: Visits, feed: FeedLookup | None) -> Edits | None:
    found = folder.table("matches")
    if found is None:
        return None
    table = read_table(found, folder.notes)
    rows = _on_feed(table, line_names, visits, feed) if feed else _as_given(table, line_names, visits)
    table.faults.raise_any()
    if feed and "feed_stop" in table.unread:
        _warn_of_unread_stops(table, feed)
    if "how" in table.unread and "why" in table.unread:  # A row that was left unmatched is no edit: it may match now.
        is_blank = (rows[PLACE_COLUMNS] == list(_NO_PLACE)).all(axis=1)
        was_unmatched = (table.unread["how"] == UNMATCHED) & (table.unread["why"] != LEFT_OUT)
        rows = rows[~(is_blank & was_unmatched[rows.index])]
    return Edits(table, rows)


def _warn_of_unread_stops(table: Table, feed: FeedLookup) -> None:
    """A planner who knows the feed's ids may edit those, and leave our number as it is."""
    was_unmatched = table.unread["how"] == UNMATCHED if "how" in table.unread else False
    given = pd.DataFrame({"inode": table.text("inode"), "stop": table.unread["feed_stop"], "none": was_unmatched})
    for k, inode, stop, had_none in given[given["stop"] != ""].drop_duplicates().itertuples():
        own = feed.stop_ids.get(int(inode[:20])) if inode.isdecimal() else None
        if (had_none and not inode) or (own and value_key(own) != value_key(unquoted(stop))):
            table.notes.warn(
                f"{table.place(k)}: feed_stop is {shown(unquoted(stop))}, but only inode is read, and that is "
                f"{f'stop {shown(own)}' if own else 'blank'}. To choose a stop, type its id or name under inode."
            )
            return


def _rows_of(table: Table, line: Ints | pd.Series, node: Ints | pd.Series) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "file": pd.Series(table.text("file"), dtype=object),
            "row": table.wholes("row"),
            "line": line,
            "node": node,
            "visit": table.wholes("visit", needed=False),
        }
    )


def _as_given(table: Table, line_names: LineNames, visits: Visits) -> pd.DataFrame:
    which, names = pd.factorize(table.text("line"))
    restored = [line_names.restored(name, table.found.name) for name in names]
    line = np.array([line_names.index.get(name, ALL_LINES) for name in restored], np.int64)[which]
    unknown = (line == ALL_LINES) & (names[which] != "")
    table.refuse(unknown, lambda k: line_names.unknown_line_message(names[which[k]]))
    rows = _rows_of(table, line, table.wholes("inode", needed=False))
    _refuse_nowhere(table, ~unknown & ~visits.exist(rows), rows)
    return rows


def _on_feed(table: Table, line_names: LineNames, visits: Visits, feed: FeedLookup) -> pd.DataFrame:
    """A line may be a route of the feed, and a node one of its stops. So a row of the table may become several."""
    lines = [[line_names.index[name] for name in own] for own in in_feed(table, "line", feed.lines)]
    nodes = in_feed(table, "inode", feed.nodes)
    table.faults.raise_any()
    given = _rows_of(table, pd.Series(lines, dtype=object), pd.Series(nodes, dtype=object))
    rows = given.explode("line").explode("node")
    runs = np.ones(len(rows), bool)
    for column, heading, blank in (("line", "line", ALL_LINES), ("node", "inode", WHOLE_LINE)):
        runs &= rows[column].notna().to_numpy() | (table.text(heading)[rows.index] == "")
        rows[column] = rows[column].astype(float).fillna(blank).astype(np.int64)
    rows = rows[runs]
    if rows.empty:
        return rows
    found = rows[visits.exist(rows)]
    _refuse_nowhere(table, given.index.isin(rows.index) & ~given.index.isin(found.index), given)
    return found


def _refuse_nowhere(table: Table, is_nowhere: Flags, rows: pd.DataFrame) -> None:
    lines, nodes = table.text("line"), table.text("inode")

    def nowhere(k: int) -> str:
        subject = f"line {shown(lines[k])} does not pass" if lines[k] else "no line passes"
        times = f" {rows['visit'][k]} times" if rows["visit"][k] > 1 else ""
        return f"{subject} node {nodes[k] or 0}{times}. Correct it, or clear line and inode to leave the row out."

    table.refuse(is_nowhere, nowhere)


def warn_of_other_files(edits: Edits, names: list[str]) -> None:
    """`names` are those of the operators' tables that were read."""
    known = set(map(simplified, names))
    if others := [file for file in edits.rows["file"].unique() if simplified(file) not in known]:
        edits.table.notes.warn(
            f"{edits.table.found.name}: its rows for {listed(map(shown, others))} are not used, "
            f"since the operators' tables are {listed(map(shown, names))}."
        )


def with_edits(placement: Placement, ridership: Ridership, edits: Edits) -> Placement:
    """An edit of one row holds for its stop, on all dates and at all times. Blank places leave it out."""
    which, files = pd.factorize(edits.rows["file"])
    is_of_table = np.array([simplified(file) == simplified(ridership.name) for file in files], bool)[which]
    rows = edits.rows[is_of_table].reset_index(names="position").merge(ridership.rows, on="row")
    _refuse_stale(rows, ridership, edits.table)
    _refuse_halves(rows, ridership, edits.table)
    ours = _places_by(placement.places, "stop")
    edited: dict[int, frozenset[tuple[int, ...]]] = {}
    by_row = _places_by(rows, "row")
    for stop, row, position in rows.drop_duplicates("row")[["of", "row", "position"]].itertuples(index=False):
        if by_row[row] != ours.get(stop, frozenset()) and edited.setdefault(stop, by_row[row]) != by_row[row]:
            message = "gives another place than an earlier row of the same stop. Give them one."
            edits.table.faults.add(edits.table.place(position), message)
    edits.table.faults.raise_any()

    given = [(stop, *place) for stop, places in edited.items() for place in sorted(places)]
    kept = placement.places[~placement.places["stop"].isin(list(edited))]
    places = pd.concat([kept, pd.DataFrame(given, columns=["stop", *PLACE_COLUMNS], dtype=np.int64)], ignore_index=True)
    stops = placement.stops.copy()
    stops.loc[list(edited), "metres"] = np.nan
    stops.loc[list(edited), ["how", "why"]] = [BY_HAND, ""]
    stops.loc[[stop for stop, places in edited.items() if not places], ["how", "why"]] = [UNMATCHED, LEFT_OUT]
    return Placement(places=places.sort_values("stop", kind="stable", ignore_index=True), stops=stops)


def _places_by(rows: pd.DataFrame, key: str) -> dict[int, frozenset[tuple[int, ...]]]:
    places: dict[int, set[tuple[int, ...]]] = {}
    for each, *place in rows[[key, *PLACE_COLUMNS]].to_numpy().tolist():
        places.setdefault(each, set()).add(tuple(place))
    return {each: frozenset(found - {_NO_PLACE}) for each, found in places.items()}


def _refuse_halves(rows: pd.DataFrame, ridership: Ridership, table: Table) -> None:
    """A blank line is all lines, and a blank node the whole line. A route's stop is neither."""
    stops = ridership.stops
    has_route = (stops["route"] != "").to_numpy()[rows["of"]]
    has_stop = ((stops[["stop", "stop_name"]] != "").any(axis=1) | stops[STOP_NUMBERS].notna().any(axis=1)).to_numpy()
    has_line, has_node = rows["line"] != ALL_LINES, rows["node"] != WHOLE_LINE
    for name, lacks in (
        ("line", has_route & has_node & ~has_line),
        ("inode", has_stop[rows["of"]] & has_line & ~has_node),
    ):
        message = f"{name} is blank. Fill it in, or clear both line and inode to leave the row out."
        table.faults.add_each([(table.place(k), message) for k in rows["position"][lacks]], lambda fault: fault)
    table.faults.raise_any()


def _refuse_stale(rows: pd.DataFrame, ridership: Ridership, table: Table) -> None:
    """The copy names each row's route and stop too. If those differ, the table has changed since."""
    for name in ("route", "direction", "stop", "stop_name"):
        if name in table.unread:
            positions: Ints = rows["position"].to_numpy()
            pairs = pd.DataFrame({"then": table.unread[name][positions], "of": rows["of"], "row": rows["row"]})
            for k, then, of, row in pairs.drop_duplicates(["then", "of"]).itertuples():
                now = ridership.stops[name].iat[of]
                if unquoted(then) and value_key(unquoted(then)) != value_key(now):
                    table.faults.add(
                        table.place(positions[k]),
                        f"row {row} of {ridership.name} had the {name} {shown(unquoted(then))}, and now has "
                        f"{shown(now)}. The table has changed: remove this copy, run again, and edit the new one.",
                    )
            table.faults.raise_any()
