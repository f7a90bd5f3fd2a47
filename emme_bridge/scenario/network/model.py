"""The transit network, whichever way it came in."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from emme_bridge.scenario.settings.model import AssignmentSettings
from formats.matrices.matrix import Array


@dataclass(frozen=True)
class Service:
    """What runs under one set of assignment settings."""

    minutes: Array  # by segment
    headway: Array  # by line; 0 where it does not run
    walks: pd.DataFrame  # inode, jnode, minutes
    value_of: Callable[[str, str], Array]  # an attribute, by segment; the second argument names the setting


@dataclass(frozen=True)
class Network:
    form: str  # emme, tables or proportions
    # In itinerary order: line, inode, jnode, loop_idx, line_index; where known, board, alight, after_layover, length
    segments: pd.DataFrame
    lines: pd.DataFrame  # line, and (where known) mode, seated, total
    nodes: pd.DataFrame  # node, x, y; rising. Coordinates may be NaN.
    zones: Array | None = None  # None where they are the matrix's
    links: int | None = None
    service: Callable[[AssignmentSettings], Service] | None = None
    proportions: pd.DataFrame | None = None  # origin, destination, segment, share, row

    def coordinates(self, numbers: Any) -> Array | None:
        """The coordinates of these nodes, NaN where unknown; None if they would not make a map."""
        found = self.nodes.set_index("node").reindex(numbers)[["x", "y"]].to_numpy(float)
        known = found[np.isfinite(found).all(axis=1)]
        return found if len(known) > 1 and np.ptp(known, axis=0).max() > 0 else None


def with_loops(segments: pd.DataFrame) -> pd.DataFrame:
    return segments.assign(loop_idx=segments.groupby(["line_index", "inode", "jnode"]).cumcount() + 1)
