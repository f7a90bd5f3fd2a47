"""Where an experiment counts its riders, and how well."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from formats.arrays import Floats, Ints
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, VOLUME

Counted: TypeAlias = Literal["segments", "lines", "stops"]

# What is counted unless a share is given: of the segments, as in the paper; otherwise of the lines.
USUAL_SHARE: dict[Counted, float] = {"segments": 0.031, "lines": 1 / 3, "stops": 0.5}
_MIN_VOLUME = 1e-9  # A single segment with fewer riders is never counted, nor is a line with no more on any.
_DAYS = 5  # A count at a stop is the mean of this many, each with its own Poisson scatter.


class DrawnCounts(NamedTuple):
    """Each is [count]."""

    kinds: Ints  # of load
    segments: Ints
    values: Floats


def draw_counts(
    loads: Floats, line: Ints, counted: Counted, *, share: float, noise: float, rng: np.random.Generator
) -> DrawnCounts:
    """`loads` are [kind, segment], and `line` is [segment]. Each count is off by a normal share `noise` of itself."""
    used = np.flatnonzero(loads[VOLUME] > _MIN_VOLUME)

    def some_of(choices: Ints, out_of: int) -> Ints:
        return np.sort(rng.choice(choices, int(np.clip(round(share * out_of), 1, len(choices))), replace=False))

    if counted == "segments":
        segments = some_of(used, len(line))
    else:
        segments = np.flatnonzero(np.isin(line, some_of(np.unique(line[used]), line.max() + 1)))
    if counted == "stops":
        kinds = np.repeat([BOARDINGS, ALIGHTINGS], len(segments))
        segments = np.tile(segments, 2)
        values = rng.poisson(_DAYS * np.maximum(loads[kinds, segments], 0)) / _DAYS
    else:
        kinds = np.full(len(segments), VOLUME)
        values = loads[VOLUME, segments]
    return DrawnCounts(kinds, segments, np.maximum(values * rng.normal(1, noise, len(values)), 0))
