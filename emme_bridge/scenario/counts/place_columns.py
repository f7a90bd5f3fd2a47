"""The columns of a counts table that say where each count was taken."""

from dataclasses import dataclass

import numpy as np

from emme_bridge.scenario.matching.feed_lookup import FeedLookup
from emme_bridge.scenario.matching.lookup import Lookup
from emme_bridge.scenario.network.line_names import LineNames
from formats.arrays import Flags, Ints, Objects
from formats.errors import BadValue, listed, shown
from formats.tables.attributes import id_between, likeliest_id
from formats.tables.numerals import NO_VALUE
from formats.tables.table import Table


@dataclass(frozen=True)
class PlaceColumns:
    line: Objects  # by row: a line's name or the agency's id; "" where blank
    inode: Objects  # by row: a node's number, or the agency's id as text; 0 where blank
    jnode: Objects  # likewise
    loop_idx: Ints  # by row; 0 where blank
    refused: Flags  # by row: its only place is a segment id that cannot be read


def read_place_columns(table: Table, wanted: Flags, line_names: LineNames, lookup: Lookup) -> PlaceColumns:
    """From line, inode, jnode and loop_idx, or from a segment id. Only the `wanted` rows are checked."""
    file = table.found.name
    line = table.text("line")
    inode = _nodes(table, "inode", wanted, lookup)
    jnode = _nodes(table, "jnode", wanted, lookup)
    loop_idx = table.wholes("loop_idx", needed=False, only=wanted)
    refused = np.zeros(len(table), bool)

    def is_line(name: str) -> bool:
        return line_names.restored(name, file) in line_names.index

    for k in np.flatnonzero(wanted):
        if line[k] in lookup.routes or is_line(line[k]):
            continue
        segment = id_between(line[k], inode[k], jnode[k])
        if segment and is_line(segment.line):
            line[k] = segment.line
            loop_idx[k] = loop_idx[k] or segment.loop_idx

    ids = table.text("segment")
    for k in np.flatnonzero(wanted & (ids != "") & (inode == 0)):
        if segment := likeliest_id(ids[k], is_line):
            line[k] = segment.line
            inode[k] = segment.inode
            jnode[k] = segment.jnode
            loop_idx[k] = segment.loop_idx or loop_idx[k]
        elif "inode" not in table and "line" not in table:  # Beside those, the column may hold ids of any sort.
            table.faults.add(table.place(k), f"{shown(ids[k])} is not a segment id. Write it like R12-1043-1047.")
            refused[k] = True

    line = np.array([name if name in lookup.routes else line_names.restored(name, file) for name in line], object)
    return PlaceColumns(line=line, inode=inode, jnode=jnode, loop_idx=loop_idx, refused=refused)


def _nodes(table: Table, column: str, wanted: Flags, lookup: Lookup) -> Objects:
    """Node numbers, and the agency's ids as text."""
    texts = np.array([lookup.restored(text) for text in table.text(column)], object)
    if lookup.feed:
        return _in_feed(table, column, np.where(wanted, texts, ""), lookup, lookup.feed)
    is_agency_id = np.array([text in lookup.stops for text in texts], bool)
    numbers = table.wholes(column, needed=False, only=wanted & ~is_agency_id)

    numeric_ids = [k for k in np.flatnonzero(is_agency_id & wanted) if texts[k].isdigit()]
    if numeric_ids and (numbers.any() or _header_says_node(table, column)):
        k = numeric_ids[0]
        table.notes.warn(
            f"{table.place(k)}: {texts[k]} is taken as the lookup's id for node {listed(lookup.stops[texts[k]])}, "
            "and numbers that the lookup lacks as nodes. Check that both are meant."
        )
    return np.where(is_agency_id, texts, numbers.astype(object))


def _in_feed(table: Table, column: str, texts: Objects, lookup: Lookup, feed: FeedLookup) -> Objects:
    """A stop that is one node becomes its number. Others stay as text, to be explained if they have no place."""
    may_be_number = column in table and _header_says_node(table, column)
    found: dict[str, int | str] = {"": 0}
    for text in set(texts) - {""}:
        try:
            nodes = [] if text in lookup.stops else feed.nodes(text, may_be_number=may_be_number)
        except BadValue:
            nodes = []
        found[text] = nodes[0] if len(nodes) == 1 else text
        if not nodes and text not in lookup.stops and (text == "0" or text.lower() in NO_VALUE):
            found[text] = 0
    return np.array([found[text] for text in texts], object)


def _header_says_node(table: Table, column: str) -> bool:
    header = table.found.header
    return "node" in header.heading_of(column).lower()
