"""Nodes and links while their records are read, and the tables that they end in."""

from dataclasses import dataclass

import pandas as pd

NODE_NUMBERS = ("x", "y", "ui1", "ui2", "ui3")
LINK_NUMBERS = ("type", "lanes", "vdf", "ul1", "ul2", "ul3")
_DEFAULT_LABEL_LENGTH = 4


@dataclass(slots=True)
class Node:
    centroid: bool
    numbers: dict[str, float]  # those of NODE_NUMBERS that are given
    label: str = ""

    @property
    def coordinates(self) -> tuple[float, float]:
        return self.numbers["x"], self.numbers["y"]


@dataclass(slots=True)
class Link:
    length: float
    modes: str
    numbers: dict[str, float]  # those of LINK_NUMBERS that are given
    place: str  # of the last record that acted on it


def node_table(by_number: dict[int, Node]) -> pd.DataFrame:
    keys = sorted(by_number)
    nodes = [by_number[key] for key in keys]
    columns: dict[str, pd.Series] = {
        "node": pd.Series(keys, dtype="int64"),
        "centroid": pd.Series([node.centroid for node in nodes], dtype="bool"),
    }
    for name in NODE_NUMBERS:
        columns[name] = pd.Series([node.numbers.get(name, 0) for node in nodes], dtype="float64")
    columns["label"] = pd.Series([_telling_label(by_number[key].label, key) for key in keys], dtype="object")
    return pd.DataFrame(columns)


def _telling_label(label: str, node: int) -> str:
    """Blank for the labels that EMME gives by default: zeros, or the node's own digits, perhaps only its last four."""
    digits = label.lstrip("0")
    is_default = digits in ("", str(node)) or label == str(node)[-_DEFAULT_LABEL_LENGTH:]
    return "" if is_default else label


def link_table(by_ends: dict[tuple[int, int], Link]) -> pd.DataFrame:
    keys = sorted(by_ends)
    links = [by_ends[key] for key in keys]
    columns: dict[str, pd.Series] = {
        "inode": pd.Series([inode for inode, _ in keys], dtype="int64"),
        "jnode": pd.Series([jnode for _, jnode in keys], dtype="int64"),
        "length": pd.Series([link.length for link in links], dtype="float64"),
        "modes": pd.Series([link.modes for link in links], dtype="object"),
    }
    for name in LINK_NUMBERS:
        columns[name] = pd.Series([link.numbers.get(name, 0) for link in links], dtype="float64")
    columns["place"] = pd.Series([link.place for link in links], dtype="object")
    return pd.DataFrame(columns)
