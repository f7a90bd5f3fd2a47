"""The supply from plain tables: lines, segments and walks, or the route shares of another package."""

import numpy as np
import pandas as pd

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.attributes import Attributes
from emme_bridge.scenario.network.line_names import LineNames
from emme_bridge.scenario.network.model import Network, Service, with_loops
from emme_bridge.scenario.network.service_rules import active_modes, running_headways
from emme_bridge.scenario.settings.model import AssignmentSettings
from formats import size_limits
from formats.errors import InputError, Notes, listed, shown
from formats.matrices.matrix import Array
from formats.tables.attributes import segment_keys
from formats.tables.table import Table, read_table

_COLUMNS = {"lines": "line, headway", "segments": "line, inode, jnode, minutes"}


def _table(folder: Folder, role: str, notes: Notes) -> Table:
    if not (found := folder.table(role)):
        raise InputError(f"{folder.path}: lacks a {role} table. Add one with the columns {_COLUMNS.get(role)}.")
    if not len(table := read_table(found, notes)):
        table.faults.raise_any()
        raise InputError(f"{found.name}: has no rows. Fill the {role} table in.")
    return table


def _nodes(folder: Folder, used: list[Array], notes: Notes) -> pd.DataFrame:
    nodes = pd.DataFrame({"node": np.zeros(0, int), "x": np.zeros(0), "y": np.zeros(0)})
    if found := folder.table("nodes"):
        table = read_table(found, notes)
        nodes = pd.DataFrame({"node": table.wholes("node"), **{c: table.numbers(c, -np.inf) for c in "xy"}})
        table.refuse(table.repeats(nodes["node"]), lambda k: f"node {nodes['node'][k]} has a row already. Keep one.")
        table.faults.raise_any()
    numbers = np.unique(np.concatenate([nodes["node"], *used]))
    return nodes.set_index("node").reindex(pd.Index(numbers, name="node")).reset_index()


def _lines(table: Table) -> pd.DataFrame:
    capacity, names = table.numbers("capacity"), pd.Series(table.text("line"), dtype=object)
    lines = pd.DataFrame({"line": names, "mode": table.text("mode"), "headway": table.numbers("headway", needed=True)})
    table.refuse((names == "").to_numpy(), lambda k: "line is blank. Fill it in, or remove the row.")
    table.refuse(table.repeats(names), lambda k: f"line {shown(names[k])} has a row already. Keep one.")
    table.faults.raise_any()
    return lines.assign(seated=capacity, total=capacity)


def _segments(table: Table, names: LineNames) -> pd.DataFrame:
    size_limits.require(table.found.name, len(table), size_limits.SEGMENTS, "segments")
    given = pd.Series(table.text("line"), dtype=object)
    line = given.map({name: names.restored(name, table.found.name) for name in given.unique()}).astype(object)
    segments = pd.DataFrame({"line": line, "line_index": line.map(names.index).fillna(-1).astype(int)})
    segments = segments.assign(inode=table.wholes("inode"), jnode=table.wholes("jnode"), after_layover=False)
    segments["minutes"] = table.numbers("minutes", needed=True)
    segments = segments.assign(board=table.flags("board", True), alight=table.flags("alight", True))
    table.refuse(((segments["line_index"] < 0) & ~line.duplicated()).to_numpy(), lambda k: names.unknown(line[k]))
    table.faults.raise_any()
    ended = segments.groupby("line_index")["jnode"].shift()
    table.refuse(
        (ended.notna() & (ended != segments["inode"])).to_numpy(),
        lambda k: (
            f"line {shown(line[k])} starts this segment at {segments['inode'][k]}, but its last one ended at "
            f"{ended[k]:.0f}. List each line's segments in itinerary order, with none left out."
        ),
    )
    table.faults.raise_any()
    return with_loops(segments.sort_values("line_index", kind="stable").reset_index(drop=True))


def read_table_network(folder: Folder, notes: Notes) -> Network:
    lines = _lines(_table(folder, "lines", notes))
    names = LineNames(lines["line"], notes)
    segments = _segments(_table(folder, "segments", notes), names)
    if len(bare := lines["line"][~lines["line"].isin(segments["line"])]):
        notes.warn(f"These lines have a headway but no segments: {listed(bare)}.")
    walks = pd.DataFrame({"inode": np.zeros(0, int), "jnode": np.zeros(0, int), "minutes": np.zeros(0)})
    if found := folder.table("walks"):
        table = read_table(found, notes)
        walks = pd.DataFrame(
            {c: table.wholes(c) for c in ("inode", "jnode")} | {"minutes": table.numbers("minutes", needed=True)}
        )
        table.faults.raise_any()
    attributes = Attributes(folder, names, notes)

    def service(settings: AssignmentSettings) -> Service:
        def chosen(items: pd.DataFrame, column: str, key: str) -> Array:
            name = getattr(settings, key)
            values = attributes.on(items, name, f"[assignment] {key}") if name else items[column].to_numpy()
            if not (values >= 0).all():
                raise InputError(f"[assignment] {key}: {name} is missing or negative for some rows. Fill it in.")
            return values

        active = active_modes(settings, list(lines["mode"].unique()))
        headway = running_headways(lines, chosen(lines, "headway", "headway"), active, settings, notes)
        walking = walks.assign(minutes=chosen(walks, "minutes", "walk_minutes"))
        minutes = chosen(segments, "minutes", "segment_minutes")
        return Service(minutes, headway, walking, lambda name, setting: attributes.on(segments, name, setting))

    ends = pd.concat([segments[["inode", "jnode"]], walks[["inode", "jnode"]]]).drop_duplicates()
    nodes = _nodes(folder, [ends["inode"].to_numpy(), ends["jnode"].to_numpy()], notes)
    return Network("tables", segments, lines, nodes, None, len(ends), service)


def read_proportions(folder: Folder, notes: Notes) -> Network:
    table = _table(folder, "proportions", notes)
    keys = segment_keys(table, set())
    keys["loop_idx"] = keys["loop_idx"].clip(lower=1)
    shares = pd.DataFrame({c: table.wholes(c) for c in ("origin", "destination")} | {"row": table.rows})
    shares["share"] = share = table.numbers("share", needed=True, percent=True)
    table.refuse(keys["jnode"].to_numpy() == 0, lambda k: "jnode is blank. Give both ends of the segment.")
    table.refuse(
        share > 1.001, lambda k: f"share is {share[k]:g}, but must be from 0 to 1. Is it a percentage, or trips?"
    )
    keys["line_index"] = pd.factorize(keys["line"])[0]
    segments = keys.drop_duplicates().sort_values("line_index", kind="stable").reset_index(drop=True)
    shares["segment"] = keys.merge(segments.reset_index(), how="left")["index"].to_numpy()
    again = shares.duplicated(["origin", "destination", "segment"]).to_numpy()
    table.refuse(
        again, lambda k: "this pair has a share of this segment already. Keep one row, or give each its loop_idx."
    )
    table.faults.raise_any()
    nodes = _nodes(folder, [segments["inode"].to_numpy(), segments["jnode"].to_numpy()], notes)
    lines = pd.DataFrame({"line": segments["line"].unique()})
    return Network("proportions", segments, lines, nodes, proportions=shares)
