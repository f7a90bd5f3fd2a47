"""Find the network's segments by their line and their nodes."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from formats.arrays import Ints


class ColumnIndex:
    """Finds the segments that have given values in one column."""

    def __init__(self, values: Ints) -> None:
        self.values = values  # by segment

    @cached_property
    def _segments(self) -> dict[int, list[int]]:
        segments: dict[int, list[int]] = {}
        for segment, value in enumerate(self.listed):
            segments.setdefault(value, []).append(segment)
        return segments

    @cached_property
    def listed(self) -> list[int]:
        """The values, which are far quicker to look at one by one in a list."""
        listed: list[int] = self.values.tolist()
        return listed

    def segments_with(self, wanted: list[int]) -> list[int]:
        return [segment for value in wanted for segment in self._segments.get(value, [])]


class SegmentIndex:
    """`lines` are always positions in the network's lines, or None for all of them."""

    def __init__(self, segments: pd.DataFrame) -> None:
        self.line = ColumnIndex(segments["line_index"].to_numpy())
        self.inode = ColumnIndex(segments["inode"].to_numpy())
        self.jnode = ColumnIndex(segments["jnode"].to_numpy())
        self.loop_idx = segments["loop_idx"].to_numpy()

        # By segment: whether its line goes on along the next one, and whether it does so without stopping.
        following = segments.shift(-1)
        goes_on = (following["line_index"] == segments["line_index"]) & (following["inode"] == segments["jnode"])
        self._goes_on = goes_on.to_numpy()
        self._passes = np.zeros(len(segments), bool)
        if "alight" in segments:
            stops = segments["alight"] | following["board"].eq(True) | following["after_layover"].eq(True)
            self._passes = (goes_on & ~stops).to_numpy()

    def leaving(self, nodes: list[int], lines: list[int] | None) -> list[int]:
        return self._of_lines(self.inode.segments_with(nodes), lines)

    def arriving(self, nodes: list[int], lines: list[int] | None) -> list[int]:
        return self._of_lines(self.jnode.segments_with(nodes), lines)

    def between(self, inodes: list[int], jnodes: list[int], lines: list[int] | None) -> list[int]:
        return [segment for segment in self.leaving(inodes, lines) if self.jnode.listed[segment] in jnodes]

    def runs(
        self, inodes: list[int], jnodes: list[int], lines: list[int] | None, *, nonstop: bool = False
    ) -> Iterator[range]:
        """The segments by which a line goes from one node to another, each time that it does."""
        may_go_on = self._passes if nonstop else self._goes_on
        for first in self.leaving(inodes, lines):
            last = first
            while self.jnode.listed[last] not in (*jnodes, *inodes) and may_go_on[last]:
                last += 1
            if self.jnode.listed[last] in jnodes:
                yield range(first, last + 1)

    def stops_within(self, run: range) -> list[int]:
        """The nodes along a run at which riders may get on or off."""
        return [self.jnode.listed[segment] for segment in run[:-1] if not self._passes[segment]]

    def ends_at(self, nodes: list[int], lines: list[int] | None) -> bool:
        return any(not self._goes_on[segment] for segment in self.arriving(nodes, lines))

    def _of_lines(self, segments: list[int], lines: list[int] | None) -> list[int]:
        if lines is None:
            return segments
        line = self.line.listed
        return [segment for segment in segments if line[segment] in lines]
