"""The base network (module 2.11): nodes and links."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from formats import size_limits
from formats.emme.applying import AlreadyDefined, NothingToDelete, PassedOver, apply_records
from formats.emme.fields import name_fields, number, require_fields, split_fields, unquote, whole_number
from formats.emme.network_items import LINK_NUMBERS, NODE_NUMBERS, Link, Node, link_table, node_table
from formats.emme.records import Record
from formats.emme.short_records import ShortRecords
from formats.emme.units import Units
from formats.errors import BadValue, Faults, Notes, shown
from formats.source import Source

_NODE_FIELDS = ("node", *NODE_NUMBERS, "label")
_LINK_FIELDS = ("inode", "jnode", "length", "modes", *LINK_NUMBERS)
_ALIASES = {"i": "inode", "j": "jnode", "xi": "x", "yi": "y", "fro": "inode", "to": "jnode"}
_STRAIGHT = -1.0  # in place of a length of *, until all the nodes are known
_STRAIGHT_RULE = "a length of * is the straight distance between the link's nodes."
_UNSTATED_UNITS = Units()

_AMOUNT = r"(?:\d{1,12}(?:\.\d*)?|\.\d+)"  # a number that needs no further check
# Two nodes, the length, the modes, and up to six more numbers, with only blanks between them.
_PLAIN_LINK = re.compile(rf"(?: +[1-9]\d{{0,8}}){{2}} +{_AMOUNT} +[A-Za-z]+(?: +{_AMOUNT}){{0,6}} *", re.A)


@dataclass(frozen=True)
class BaseNetwork:
    nodes: pd.DataFrame  # node, centroid, x, y, ui1, ui2, ui3, label; in rising order
    links: pd.DataFrame  # inode, jnode, length, modes, type, lanes, vdf, ul1, ul2, ul3, place; in rising order
    changes: int  # the records that change or delete something which the files do not hold


def read_base_network(
    sources: Sequence[Source], notes: Notes, *, alone: bool = False, units: Units = _UNSTATED_UNITS
) -> BaseNetwork:
    """Apply the files in order. With `alone`, records may refer to nodes and links that are defined elsewhere."""
    reader = _Reader(notes, alone)
    apply_records(sources, ["nodes", "links"], reader.apply, notes)
    reader.short_records.warn(notes)
    reader.join_links_to_nodes(units)
    if sources:
        zones = sum(node.centroid for node in reader.nodes.values())
        size_limits.require(sources[-1].name, zones, size_limits.MAX_ZONES, "zones")
    return BaseNetwork(node_table(reader.nodes), link_table(reader.links), reader.changes)


class _Reader:
    def __init__(self, notes: Notes, alone: bool) -> None:
        self.notes = notes
        self.alone = alone
        self.nodes: dict[int, Node] = {}
        self.links: dict[tuple[int, int], Link] = {}  # by inode and jnode
        self.changes = 0
        self.short_records = ShortRecords()

    def apply(self, record: Record) -> None:
        if record.code == "init":
            self.links.clear()
            if record.section == "nodes":
                self.nodes.clear()
        elif record.section == "nodes":
            self._apply_to_node(record)
        elif not self._add_plain_link(record):
            self._apply_to_link(record)

    def _can_act(self, action: str, subject: str, *, defined: bool) -> bool:
        """Raises where it would add what is defined, or change what is not. False for a change to another file."""
        if action == "a" and defined:
            raise AlreadyDefined(subject)
        if action == "a" or defined:
            return True
        if self.alone:
            self.changes += 1
            return False
        if action == "d":
            raise NothingToDelete(subject)
        raise BadValue(
            f"{subject} is not in the network, so it cannot be changed. "
            'If this file changes another, list both in order: [files] network = ["base", "changes"].'
        )

    def _apply_to_node(self, record: Record) -> None:
        if record.code not in ("a", "a*", "m", "m*", "d", "d*"):
            raise BadValue(f"{shown(record.code)} is not a record code for nodes. Use a, a*, m or d.")
        action = record.code.removesuffix("*")
        fields = name_fields(split_fields(record.text), _NODE_FIELDS, _ALIASES)
        needed = ("node", "x", "y") if action == "a" else ("node",)
        require_fields(fields, *needed)
        node = whole_number(fields["node"], "the node number")
        numbers = {name: number(text, name) for name, text in fields.items() if name in NODE_NUMBERS}

        if not self._can_act(action, f"node {node}", defined=node in self.nodes):
            return
        if action == "a":
            self.nodes[node] = Node(centroid=record.code == "a*", numbers=numbers)
            self.short_records.add(record, len(numbers))  # without the label, which may be blank
        elif action == "m":
            if record.code == "m*" and not self.nodes[node].centroid:
                self.notes.assume(record.place, "an m* record does not make a centroid of a regular node.")
            self.nodes[node].numbers.update(numbers)
        else:
            del self.nodes[node]
        if action != "d" and "label" in fields:
            self.nodes[node].label = unquote(fields["label"])

    def _add_plain_link(self, record: Record) -> bool:
        """A new link as exports write it, read at a fraction of the cost. False if it is anything else."""
        if record.code != "a" or not _PLAIN_LINK.fullmatch(record.text):
            return False
        inode, jnode, length, modes, *rest = record.text.split()
        ends = (int(inode), int(jnode))
        if ends in self.links:
            return False
        numbers = dict(zip(LINK_NUMBERS, map(float, rest), strict=False))
        self.links[ends] = Link(float(length), modes, numbers, record.place)
        self.short_records.add(record, len(numbers))
        return True

    def _apply_to_link(self, record: Record) -> None:
        if record.code not in ("a", "a=", "m", "m=", "d", "d="):
            raise BadValue(f"{shown(record.code)} is not a record code for links. Use a, a=, m or d.")
        action = record.code.removesuffix("=")
        fields = name_fields(split_fields(record.text), _LINK_FIELDS, _ALIASES)
        needed = ("inode", "jnode", "length", "modes") if action == "a" else ("inode", "jnode")
        require_fields(fields, *needed)
        inode = whole_number(fields["inode"], "the from-node")
        jnode = whole_number(fields["jnode"], "the to-node")
        modes = unquote(fields.get("modes", "+"))  # A bare + adds no mode.
        if modes != "+" and not modes.lstrip("+-").isalpha():
            raise BadValue(f"the modes are {shown(modes)}, but must be letters. Check the fields before them.")
        if action == "a" and modes.startswith("-"):
            raise BadValue(f"the modes are {shown(modes)}, but a new link has none to remove. List those that it has.")
        numbers = {name: number(text, name) for name, text in fields.items() if name in LINK_NUMBERS}
        length = _length(fields["length"]) if "length" in fields else None
        directions = [(inode, jnode)]
        if record.code.endswith("="):
            self.notes.assume(record.place, "a link record with = stands for both directions.")
            directions.append((jnode, inode))

        passed_over = None  # One direction may be, and the other must still be acted on.
        for i, j in directions:
            try:
                if not self._can_act(action, f"link {i} -> {j}", defined=(i, j) in self.links):
                    continue
            except PassedOver as passed:
                passed_over = passed_over or passed
                continue
            if action == "d":
                del self.links[i, j]
                continue
            link = self.links.setdefault((i, j), Link(length=0.0, modes="", numbers={}, place=""))
            if length is not None:
                link.length = length
            link.modes = _changed_modes(link.modes, modes)
            link.numbers.update(numbers)
            link.place = record.place
        if passed_over:
            raise passed_over
        self.short_records.add(record, len(numbers))

    def join_links_to_nodes(self, units: Units) -> None:
        """Refuse the links that lack a node, measure those whose length is *, and convert the other lengths."""
        faults = Faults()
        factor = units.length_factor
        for (i, j), link in self.links.items():
            if i in self.nodes and j in self.nodes:
                try:
                    link.length = self._measure(i, j, units) if link.length == _STRAIGHT else link.length * factor
                except BadValue as error:
                    faults.add(link.place, f"link {i} -> {j} cannot be measured: {error}")
            elif not self.alone:
                lacking = j if i in self.nodes else i
                faults.add(link.place, f"link {i} -> {j} needs node {lacking}. Add the node, or remove the link.")
        faults.raise_any()

    def _measure(self, i: int, j: int, units: Units) -> float:
        rule = _STRAIGHT_RULE
        if units.coordinates is None:
            rule += (
                ' If coordinates and lengths differ in their unit, set [files] coordinate_unit, such as "m" or "ft".'
            )
        self.notes.assume(self.links[i, j].place, rule)
        return units.distance(self.nodes[i].coordinates, self.nodes[j].coordinates)


def _length(text: str) -> float:
    if text == "*":
        return _STRAIGHT
    return number(text, "the length", least=0, most=size_limits.MAX_MAGNITUDE)


def _changed_modes(old: str, change: str) -> str:
    """+bp adds modes, -bp removes them, and bp replaces all."""
    if not change.startswith(("+", "-")):
        return change
    others = "".join(mode for mode in old if mode not in change)
    if change.startswith("+"):
        return others + change.removeprefix("+")
    return others
