"""Extra attributes, network fields and results: tables of values by node, link, line or segment."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from formats.errors import shown
from formats.tables.headers import FoundTable
from formats.tables.table import Table

KEYS = ("line", "inode", "jnode", "loop_idx", "segment")


def domain_of(found: FoundTable) -> str:
    columns = found.header.columns
    if "segment" in columns and not {"line", "inode"} & set(columns):
        return "segment"
    if "line" in columns:
        return "segment" if "inode" in columns else "line"
    return "link" if "jnode" in columns else "node"


def names_in(found: FoundTable) -> list[str]:
    return [column for column in found.header.columns if column not in KEYS]


@dataclass(frozen=True)
class SegmentId:
    line: str
    inode: int
    jnode: int  # 0 for the hidden segment
    loop_idx: int  # 0 if not given


def segment_ids(text: str) -> list[SegmentId]:
    """The ways to read line-i-j or line-i-j-loop. A line's name may hold dashes, so the network must choose."""
    parts, ways = [part.strip() for part in text.replace("–", "-").split("-")], []
    for taken in (2, 3):
        tail = ["0" if part == "None" else part for part in parts[-taken:]]
        if len(parts) > taken and all(part.isascii() and part.isdigit() and len(part) < 10 for part in tail):
            numbers = [int(part) for part in tail] + [0]
            ways.append(SegmentId(text.replace("–", "-").rsplit("-", taken)[0].strip(" '"), *numbers[:3]))
    return ways


def segment_keys(table: Table, lines: set[str]) -> pd.DataFrame:
    """line, inode, jnode and loop_idx of each row. jnode is 0 on a hidden segment, and loop_idx where not given."""
    if "line" in table or "inode" in table:
        numbers = {name: table.wholes(name, name == "inode") for name in KEYS[1:4]}
        return pd.DataFrame({"line": table.text("line"), **numbers})
    texts = table.text("segment")
    ways = [segment_ids(text) for text in texts]
    table.refuse(
        np.array([not w for w in ways], bool), lambda k: f"{shown(texts[k])} is not a segment id like R12-10-11."
    )
    chosen = [next((way for way in w if way.line in lines), w[0]) if w else SegmentId("", 0, 0, 0) for w in ways]
    return pd.DataFrame([vars(way) for way in chosen], columns=list(KEYS[:4]))
