"""The segments by which lines leave and reach the places of stops."""

import numpy as np
import pandas as pd

from emme_bridge.scenario.matching.model import ALL_LINES, ALL_VISITS, PLACE_COLUMNS, WHOLE_LINE
from formats.arrays import Flags


class Visits:
    def __init__(self, segments: pd.DataFrame) -> None:
        line, inode, jnode = (segments[column].to_numpy() for column in ("line_index", "inode", "jnode"))
        ends = np.flatnonzero(np.r_[(line[1:] != line[:-1]) | (inode[1:] != jnode[:-1]), True][: len(line)])
        # Each itinerary's nodes: where each segment starts, and where the last one ends.
        nodes = pd.DataFrame(
            {"line": np.insert(line, ends + 1, line[ends]), "node": np.insert(inode, ends + 1, jnode[ends])}
        )
        nodes["visit"] = nodes.groupby(["line", "node"]).cumcount() + 1
        starts = np.arange(len(line)) + np.searchsorted(ends, np.arange(len(line)))
        self._by_end = {
            "inode": nodes.iloc[starts].assign(segment=np.arange(len(line))),
            "jnode": nodes.iloc[starts + 1].assign(segment=np.arange(len(line))),
        }

    def segments_of(self, places: pd.DataFrame, end: str) -> pd.DataFrame:
        """`places`, with a row for each segment that has one of them at this `end`, which is inode or jnode."""
        is_given = places[PLACE_COLUMNS] != [ALL_LINES, WHOLE_LINE, ALL_VISITS]
        parts = [places.iloc[:0].assign(segment=0)]
        for given, part in places.groupby([is_given[column] for column in PLACE_COLUMNS]):
            keys = [column for column, is_key in zip(PLACE_COLUMNS, given, strict=True) if is_key]
            segments = self._by_end[end][[*keys, "segment"]]
            parts.append(part.merge(segments, on=keys) if keys else part.merge(segments, how="cross"))
        return pd.concat(parts, ignore_index=True)

    def exist(self, places: pd.DataFrame) -> Flags:
        """Whether the network has each place."""
        codes = places.groupby(PLACE_COLUMNS, sort=False).ngroup().to_numpy()
        distinct = places[PLACE_COLUMNS].assign(code=codes).drop_duplicates("code")
        found = [self.segments_of(distinct, end)["code"] for end in self._by_end]
        return np.isin(codes, np.concatenate(found))
