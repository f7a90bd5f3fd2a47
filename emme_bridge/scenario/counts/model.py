"""The records of a scenario's counts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import NamedTuple

import pandas as pd
from scipy import sparse

from emme_bridge.scenario.counts.kinds import SEGMENT
from emme_bridge.scenario.counts.matches import Matches
from formats.errors import listed, shown

COUNT_KEY = ["type", "line", "inode", "jnode", "loop_idx", "group", "mode"]


@dataclass(frozen=True)
class CountRow:
    """A row of a counts table: a count, or one of the places of a group's count."""

    type: str  # the name of its kind
    line: str  # "" where blank
    inode: int | str  # 0 where blank, and text where it is the agency's id
    jnode: int | str
    loop_idx: int  # 0 where blank
    mode: str  # "" where blank, and where the row names a line
    group: str  # "" where blank
    count: float  # NaN where blank, as are the next three
    weight: float
    error: float | str  # as written
    standard_error: float
    use: bool
    file: str
    row: int

    @property
    def file_and_row(self) -> str:
        return f"{self.file}, row {self.row}"


class Place(NamedTuple):
    """A row's place in the network's own terms. One of the agency's ids may stand for several lines or nodes."""

    line_name: str  # as the row gives it; "" where blank
    lines: list[int] | None  # positions in the network's lines; None for all of them
    inodes: list[int]  # empty where blank
    jnodes: list[int]
    loop_idx: int  # 0 where blank
    mode: str  # "" where blank, and where a line is named
    file: str
    stop_names: Mapping[int, str] = MappingProxyType({})  # by node, of a feed

    def called(self, nodes: Iterable[int]) -> str:
        return listed(
            dict.fromkeys(shown(self.stop_names[node]) if node in self.stop_names else node for node in nodes)
        )

    @property
    def stop_name(self) -> str:
        return f"{'stop' if self.stop_names else 'node'} {self.called(self.inodes)}"

    @property
    def link_name(self) -> str:
        return f"{self.called(self.inodes)} -> {self.called(self.jnodes)}"


@dataclass(frozen=True)
class Counts:
    # A row for each count: the fields of CountRow, and label.
    # A group has the key of its first row, and `members` has the others.
    table: pd.DataFrame
    members: pd.DataFrame  # COUNT_KEY, and `of`: a position in `table`
    observed: sparse.csr_matrix  # [count, flattened table of loads]
    matches: Matches | None = None  # None unless an operator's table was read
    boardings: float = 0.0  # the sum of those that found a place
    understood: dict[str, dict[str, str]] = field(default_factory=dict)  # of each operator's table, by its name

    def __len__(self) -> int:
        return len(self.table)


def labels_of(counts: pd.DataFrame, stop_names: Mapping[int, str]) -> list[str]:
    """Each count in a few words, such as "R12 1043-1047" or "boardings at 1043". A feed's stops have names."""
    labels = []
    columns = [counts[key].tolist() for key in COUNT_KEY]
    for kind, line, inode, jnode, loop_idx, group, mode in zip(*columns, strict=True):
        if group:
            labels.append(f"group {group}")
            continue
        label = "" if kind == SEGMENT.name else f" {kind}"
        if mode or line:
            label += f" mode {mode}" if mode else f" {line}"
        if stop_names and (inode or jnode):
            start, end = stop_names.get(inode, inode), stop_names.get(jnode, jnode)
            label += f" {start} to {end}" if jnode else f" at {start}"
        elif inode or jnode:
            label += f" {inode}-{jnode}" if jnode else f" at {inode}"
        labels.append(f"{label[1:]} ({loop_idx})" if loop_idx > 1 else label[1:])
    return labels


def is_used(counts: pd.DataFrame) -> pd.Series:
    """Which rows of a table of counts the adjustment is to meet."""
    return counts["use"] & (counts["weight"] > 0)
