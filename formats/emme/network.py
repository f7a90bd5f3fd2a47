"""The base network (module 2.11): nodes and links."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from formats import size_limits
from formats.emme.records import (
    PLAIN_AMOUNT,
    Record,
    name_fields,
    need,
    number,
    place,
    read_each,
    split,
    unquote,
    whole,
)
from formats.errors import BadValue, Faults, Notes, shown
from formats.source import Source

_NODE_FIELDS = ("node", "x", "y", "ui1", "ui2", "ui3", "label")
_LINK_FIELDS = ("inode", "jnode", "length", "modes", "type", "lanes", "vdf", "ul1", "ul2", "ul3")
_ALIASES = {"i": "inode", "j": "jnode", "xi": "x", "yi": "y", "fro": "inode", "to": "jnode"}
_PLAIN_LINK = re.compile(rf"(?: +[1-9]\d{{0,8}}){{2}} +{PLAIN_AMOUNT} +[A-Za-z]+(?: +{PLAIN_AMOUNT}){{0,6}} *", re.A)
_NODE_COLUMNS = {"node": "int64", "centroid": "bool"} | dict.fromkeys(_NODE_FIELDS[1:6], "float64")
_LINK_COLUMNS = dict.fromkeys(_LINK_FIELDS, "float64") | {"inode": "int64", "jnode": "int64", "modes": "object"}


@dataclass(frozen=True)
class BaseNetwork:
    nodes: pd.DataFrame  # node, centroid, x, y, ui1, ui2, ui3; in rising order
    links: pd.DataFrame  # inode, jnode, length, modes, type, lanes, vdf, ul1, ul2, ul3, place; in rising order
    changes: int  # the records that change or delete something which the files do not hold


class _Reader:
    def __init__(self, notes: Notes, alone: bool) -> None:
        self.nodes: dict[int, dict[str, Any]] = {}
        self.links: dict[tuple[int, int], dict[str, Any]] = {}
        self.notes, self.alone, self.name, self.changes = notes, alone, "", 0

    def apply(self, record: Record) -> None:
        if record.code == "init":
            self.links.clear()
            if record.section == "nodes":
                self.nodes.clear()
        elif record.section == "nodes":
            self.node(record)
        elif not self.plain_link(record):
            self.link(record)

    def find(self, table: dict[Any, dict[str, Any]], key: Any, code: str) -> dict[str, Any] | None:
        """The item that a record acts on: a new one for `a`, and None once `d` has removed it."""
        if code[0] == "a" and key not in table:
            return table.setdefault(key, {})
        if code[0] != "a" and key in table:
            if code[0] == "m":
                return table[key]
            del table[key]
            return None
        what = f"node {key}" if isinstance(key, int) else f"link {key[0]} -> {key[1]}"
        if code[0] == "a":
            raise BadValue(f"{what} is already defined. Remove one of the two, or change it with an m record.")
        if not self.alone:
            raise BadValue(
                f"{what} is not in the network, so it cannot be changed or deleted. "
                'If this file changes another, list both in order: [files] network = ["base", "changes"].'
            )
        self.changes += 1
        return None

    def node(self, record: Record) -> None:
        if record.code not in ("a", "a*", "m", "m*", "d", "d*"):
            raise BadValue(f"{shown(record.code)} is not a record code for nodes. Use a, a*, m or d.")
        fields = name_fields(split(record.text), _NODE_FIELDS, _ALIASES)
        need(fields, *_NODE_FIELDS[: 3 if record.code[0] == "a" else 1])
        key = whole(fields.pop("node"), "the node number")
        values = {name: number(text, name) for name, text in fields.items() if name != "label"}
        if record.code[0] == "a":
            values |= {"node": key, "centroid": record.code == "a*"}
        if (node := self.find(self.nodes, key, record.code)) is not None:
            node.update(values)

    def plain_link(self, record: Record) -> bool:
        """A new link as exports write it, read at a fraction of the cost. False if it is anything else."""
        if record.code != "a" or not _PLAIN_LINK.fullmatch(record.text):
            return False
        i, j, length, modes, *rest = record.text.split()
        key, where = (int(i), int(j)), place(self.name, record.row)
        link = dict(zip(_LINK_FIELDS, (*key, float(length), modes, *map(float, rest)), strict=False), place=where)
        return self.links.setdefault(key, link) is link

    def link(self, record: Record) -> None:
        if record.code not in ("a", "a=", "m", "m=", "d", "d="):
            raise BadValue(f"{shown(record.code)} is not a record code for links. Use a, a=, m or d.")
        where = place(self.name, record.row)
        fields = name_fields(split(record.text), _LINK_FIELDS, _ALIASES)
        need(fields, *_LINK_FIELDS[: 4 if record.code[0] == "a" else 2])
        i, j = whole(fields.pop("inode"), "the from-node"), whole(fields.pop("jnode"), "the to-node")
        modes, length = unquote(fields.pop("modes", "+")), fields.pop("length", None)
        if modes != "+" and not modes.lstrip("+-").isalpha():
            raise BadValue(f"the modes are {shown(modes)}, but must be letters. Check the fields before them.")
        values: dict[str, Any] = {name: number(text, name) for name, text in fields.items()}
        if length == "*":
            self.notes.assume(where, "a length of * is the straight distance in the coordinates' own unit.")
        if length is not None:
            values["length"] = -1.0 if length == "*" else number(length, "the length", 0, size_limits.MAGNITUDE)
        if record.code[-1] == "=":
            self.notes.assume(where, "a link record with = stands for both directions.")
        for key in [(i, j), (j, i)] if record.code[-1] == "=" else [(i, j)]:
            if (link := self.find(self.links, key, record.code)) is not None:
                old = link.get("modes", "")
                new = "".join(c for c in old if c not in modes) if modes[0] in "+-" else modes
                link.update(values, inode=key[0], jnode=key[1], modes=new + modes[1:] if modes[0] == "+" else new)
                link["place"] = where

    def check_ends(self) -> None:
        faults = Faults()
        for (i, j), link in self.links.items():
            if i in self.nodes and j in self.nodes:
                if link["length"] < 0:
                    link["length"] = math.dist(*((self.nodes[n]["x"], self.nodes[n]["y"]) for n in (i, j)))
            elif not self.alone:
                lacking = j if i in self.nodes else i
                faults.add(link["place"], f"link {i} -> {j} needs node {lacking}. Add the node, or remove the link.")
        faults.raise_any()


def read_base_network(sources: Sequence[Source], notes: Notes, alone: bool = False) -> BaseNetwork:
    """Apply the files in order. With `alone`, records may refer to nodes and links that are defined elsewhere."""
    reader = _Reader(notes, alone)
    for source in sources:
        reader.name = source.name
        read_each(source, ["nodes", "links"], reader.apply)
    reader.check_ends()
    size_limits.require(
        reader.name, sum(node["centroid"] for node in reader.nodes.values()), size_limits.ZONES, "zones"
    )

    def frame(table: dict[Any, dict[str, Any]], columns: dict[str, str]) -> pd.DataFrame:
        rows = [table[key] for key in sorted(table)]
        return pd.DataFrame({c: pd.Series([row.get(c, 0) for row in rows], dtype=t) for c, t in columns.items()})

    links = frame(reader.links, _LINK_COLUMNS | {"place": "object"})
    return BaseNetwork(frame(reader.nodes, _NODE_COLUMNS), links, reader.changes)
