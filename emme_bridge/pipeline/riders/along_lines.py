"""Route errors that need no assignment: they run along a line, or are those of single stops."""

import numpy as np
from scipy import sparse

from emme_bridge.pipeline.riders.counted import AT_STOPS, ROUTED_LOADS, CountedLoads
from emme_bridge.pipeline.riders.ways import Way
from formats.arrays import Floats, Ints
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, LOAD_KINDS, VOLUME

_DECAY = 0.9  # of the correlation along a line, from one segment to the next
_NEGLIGIBLE_TAIL = 0.15  # of a correlation

# Before the counts have a say, as shares of a load.
_LINE_SD = 0.04
_STOP_SD = 0.2


def ways_along_lines(counted: CountedLoads, loads: Floats) -> list[Way]:
    """`loads` is the modelled table [kind, segment]."""
    line = counted.line_of_segment
    routed = np.isin(np.arange(LOAD_KINDS), ROUTED_LOADS)[:, None]
    loads = np.maximum(loads, 0) * routed
    typical = loads.mean(axis=1, keepdims=True) * np.ones(len(line))  # for riders where the model has none

    smoothing = _smoothing(line)
    ways = []
    for name, scale in ("the load", loads), ("its root", np.sqrt(loads * typical)), ("a typical load", typical):
        root = (counted.observed @ _by_kind(scale)) @ smoothing
        ways.append(Way(name=f"along lines, by {name}", sd=_LINE_SD, root=root, volume_variance=scale[VOLUME] ** 2))
    if (counted.families == AT_STOPS).any():
        at_stops = typical * np.isin(np.arange(LOAD_KINDS), (BOARDINGS, ALIGHTINGS))[:, None]
        root = counted.observed @ sparse.diags(at_stops.ravel(), format="csr")
        ways.append(Way(name="single stops", sd=_STOP_SD, root=root, volume_variance=np.zeros(len(line))))
    return ways


def _by_kind(scale: Floats) -> sparse.csr_matrix:
    """[flattened table of loads, segment]: each load errs by its scale times the value of its segment."""
    segments = scale.shape[1]
    loads = np.flatnonzero(scale)
    return sparse.csr_matrix((scale.ravel()[loads], (loads, loads % segments)), (scale.size, segments))


def _smoothing(line: Ints) -> sparse.csr_matrix:
    """[segment, segment]: the root of a correlation that fades along each line. Each row has a norm of 1."""
    segments = len(line)
    position = np.arange(segments) - np.searchsorted(line, line)
    lags = np.flatnonzero(_DECAY ** np.arange(position.max() + 1) >= _NEGLIGIBLE_TAIL)
    rows, lag = np.nonzero(position[:, None] >= lags)
    starts_line = position[rows] == lag  # That normal stands for all that would have come before it.
    values = _DECAY**lag * np.where(starts_line, 1.0, np.sqrt(1 - _DECAY**2))
    values /= np.sqrt(np.bincount(rows, values**2))[rows]
    return sparse.csr_matrix((values, (rows, rows - lag)), (segments, segments))
