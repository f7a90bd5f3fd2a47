"""A network from plain tables of lines, segments, walks and nodes."""

from dataclasses import replace

import numpy as np
import pandas as pd

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.attributes import Attributes
from emme_bridge.scenario.network.line_names import LineNames
from emme_bridge.scenario.network.model import Network, with_loop_idx
from emme_bridge.scenario.network.plain_service import WALK, PlainService
from emme_bridge.scenario.network.table_keys import restored_lines
from emme_bridge.scenario.settings.model import Settings
from formats import size_limits
from formats.arrays import Flags
from formats.catalogue import Contents
from formats.errors import InputError, Notes, counted, listed, printable, shown
from formats.tables.table import Table, read_table

# By role, as the message for a lacking table lists them.
_NEEDED_COLUMNS = {"lines": "line, headway", "segments": "line, inode, jnode, minutes"}


def has_lines_table(contents: Contents) -> bool:
    return any(table.role == "lines" for table in contents.tables)


def read_table_network(folder: Folder, settings: Settings, notes: Notes) -> Network:
    lines = _lines(read_required_table(folder, "lines", notes))
    line_names = LineNames(lines["line"], notes)
    segments = _segments(read_required_table(folder, "segments", notes), line_names)
    without_segments = lines["line"][~lines["line"].isin(segments["line"])]
    if len(without_segments):
        notes.warn(f"These lines have a headway but no segments: {listed(without_segments)}.")
    walks = _read_walks(folder, notes)
    links = pd.concat([segments[["inode", "jnode"]], walks[["inode", "jnode"]]]).drop_duplicates()
    service = PlainService(
        lines=lines, segments=segments, walks=walks, attributes=Attributes(folder, line_names, notes), notes=notes
    )
    return replace(service.network("tables", read_nodes(folder, links, notes)), links=len(links))


def read_required_table(folder: Folder, role: str, notes: Notes) -> Table:
    """The table of a role, which must be there and have rows."""
    found = folder.table(role)
    if not found:
        raise InputError(f"{folder.path}: lacks a {role} table. Add one with the columns {_NEEDED_COLUMNS.get(role)}.")
    table = read_table(found, notes)
    if not len(table):
        table.faults.raise_any()
        raise InputError(f"{found.name}: has no rows. Fill the {role} table in.")
    return table


def read_nodes(folder: Folder, links: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """node, x, y and label of the nodes table's nodes and of the ends of `links`. Those that it lacks are blank."""
    nodes = pd.DataFrame({"node": np.zeros(0, int), "x": np.zeros(0), "y": np.zeros(0), "label": ""})
    if found := folder.table("nodes"):
        table = read_table(found, notes)
        nodes = pd.DataFrame(
            {
                "node": table.wholes("node"),
                "x": table.numbers("x", least=-np.inf),
                "y": table.numbers("y", least=-np.inf),
                "label": table.text("label"),
            }
        )
        table.faults.raise_any()
        nodes = _without(nodes, table.repeats(nodes["node"]), table, subject="node {node}")
    numbers = np.unique(np.concatenate([nodes["node"], links["inode"], links["jnode"]]))
    nodes = nodes.set_index("node").reindex(pd.Index(numbers, name="node")).reset_index()
    return nodes.assign(label=nodes["label"].fillna("").astype(object))


def _lines(table: Table) -> pd.DataFrame:
    capacity = table.numbers("capacity")
    headway = table.numbers("headway", needed=True)
    names = pd.Series(table.text("line"), dtype=object)
    table.refuse((names == "").to_numpy(), lambda k: "line is blank. Fill it in, or remove the row.")
    lines = pd.DataFrame(
        {"line": names, "mode": table.text("mode"), "headway": headway, "seated": capacity, "total": capacity}
    )
    # Rows that differ may be of two periods or directions, and the first is then no likelier than the second.
    copies = lines.duplicated().to_numpy()
    differing = table.repeats(names) & ~copies
    table.refuse(differing, lambda k: f"line {shown(names[k])} has a row already, with other values. Keep one.")
    table.faults.raise_any()
    return _without(lines, copies, table, subject="line '{line}'").reset_index(drop=True)


def _without(rows: pd.DataFrame, repeated: Flags, table: Table, *, subject: str) -> pd.DataFrame:
    """Leaves the repeated rows out, with a warning. `subject` names a row by its columns, which it has in braces."""
    if repeated.any():
        first, *others = np.flatnonzero(repeated)
        name = printable(subject.format_map({column: rows[column].iloc[first] for column in rows}))
        message = f"{table.place(first)}: {name} has a row already, so the first is used and this one is passed over."
        if others:
            message += f" Likewise row {listed(table.rows[others])}."
        table.notes.warn(message)
    return rows[~repeated]


def _segments(table: Table, line_names: LineNames) -> pd.DataFrame:
    """In the order of the lines table, and within a line in the order of this one."""
    size_limits.require(table.found.name, len(table), size_limits.MAX_SEGMENTS, "segments")
    written = pd.Series(table.text("line"), dtype=object)
    line = restored_lines(written, line_names, table.found.name).astype(object)
    segments = pd.DataFrame(
        {
            "line": line,
            "line_index": line.map(line_names.index).fillna(-1).astype(int),
            "inode": table.wholes("inode"),
            "jnode": table.wholes("jnode"),
            "after_layover": False,
            "minutes": table.numbers("minutes", needed=True),
            "board": table.flags("board", default=True),
            "alight": table.flags("alight", default=True),
        }
    )
    first_of_unknown_line = (segments["line_index"] < 0) & ~line.duplicated()
    table.refuse(first_of_unknown_line.to_numpy(), lambda k: line_names.unknown_line_message(line[k]))
    table.faults.raise_any()
    # A line may come back to a link, but cannot run it twice in a row.
    values = ["inode", "jnode", "minutes", "board", "alight"]
    copies = (segments[values] == segments.groupby("line_index")[values].shift()).all(axis=1)
    copies &= segments["inode"] != segments["jnode"]
    _require_unbroken_itineraries(table, segments, copies)
    segments = _without(segments, copies.to_numpy(), table, subject="segment {inode} -> {jnode} of line '{line}'")
    return with_loop_idx(segments.sort_values("line_index", kind="stable").reset_index(drop=True))


def _require_unbroken_itineraries(table: Table, segments: pd.DataFrame, copies: pd.Series) -> None:
    previous_end = segments.groupby("line_index")["jnode"].shift()

    def describe(k: int) -> str:
        return (
            f"line {shown(segments['line'][k])} starts this segment at {segments['inode'][k]}, but its last one "
            f"ended at {previous_end[k]:.0f}. List each line's segments in itinerary order, with none left out."
        )

    broken = previous_end.notna() & (previous_end != segments["inode"]) & ~copies
    table.refuse(broken.to_numpy(), describe)
    table.faults.raise_any()


def _read_walks(folder: Folder, notes: Notes) -> pd.DataFrame:
    found = folder.table("walks")
    if not found:
        return pd.DataFrame(
            {"inode": np.zeros(0, int), "jnode": np.zeros(0, int), "mode": WALK, "minutes": np.zeros(0)}
        )
    table = read_table(found, notes)
    walks = pd.DataFrame(
        {
            "inode": table.wholes("inode"),
            "jnode": table.wholes("jnode"),
            "mode": pd.Series(table.text("mode"), dtype=object).replace("", WALK),
            "minutes": table.numbers("minutes", needed=True),
        }
    )
    table.faults.raise_any()
    repeated = np.flatnonzero(walks.duplicated(["inode", "jnode", "mode"]))
    if len(repeated):
        first = repeated[0]
        notes.warn(
            f"{table.place(first)}: walk {walks['inode'][first]} -> {walks['jnode'][first]} has a row already "
            f"({counted(len(repeated), 'such row')}). Riders take the quickest."
        )
    return walks
