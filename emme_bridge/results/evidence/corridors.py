"""Which counts are left out together. A count's neighbours on its line, or on a line beside it, give it away."""

import numpy as np
from scipy import sparse

from emme_bridge.pipeline.riders.counted import SEVERAL_LINES, CountedLoads
from formats.arrays import Flags, Ints
from solvers.adjustment.problem import NO_FOLD
from solvers.assignment.routes import VOLUME

_SHARED_LINKS = 0.5  # A line is in the corridor of a better counted one with which it has this share of its links.
_MIN_CORRIDORS = 3  # A corridor with more than one in this many of the counts is cut into stretches.
_STRETCHES = 4


def folds_of(counted: CountedLoads, tested: Flags, count: int) -> Ints:
    """[row of `tested`]: one of up to `count` folds of whole corridors, of about equal size; or NO_FOLD."""
    rows = np.flatnonzero(tested)
    _, group, sizes = np.unique(_groups(counted, rows), return_inverse=True, return_counts=True)
    fold_of_group = np.zeros(len(sizes), np.int64)
    filled = np.zeros(count, np.int64)
    for largest in np.argsort(-sizes, kind="stable"):
        fold_of_group[largest] = filled.argmin()
        filled[fold_of_group[largest]] += sizes[largest]
    folds = np.full(len(tested), NO_FOLD)
    folds[rows] = fold_of_group[group]
    return folds


def _groups(counted: CountedLoads, rows: Ints) -> Ints:
    """[row]: a number for its corridor, its stretch of one, or its station."""
    line_of_segment = counted.line_of_segment
    ends = counted.scenario.network.segments[["inode", "jnode"]].to_numpy()
    _, nodes = np.unique(ends, return_inverse=True)
    nodes = nodes.reshape(ends.shape)
    _, link = np.unique(nodes.min(axis=1) * (nodes.max() + 1) + nodes.max(axis=1), return_inverse=True)

    segment = counted.segment[rows]
    lead = _lead_lines(line_of_segment, link, line_of_segment[segment])[line_of_segment[segment]]
    groups = lead * _STRETCHES
    for line in np.flatnonzero(np.bincount(lead) * _MIN_CORRIDORS > len(rows)):
        own = lead == line
        along = _along(link, line_of_segment == line)[segment[own]]
        _, place = np.unique(along, return_inverse=True)
        groups[own] += place * _STRETCHES // (place.max() + 1)

    at_station = (counted.load[rows] != VOLUME) & (counted.line[rows] == SEVERAL_LINES)
    return np.where(at_station, -1 - nodes[segment, counted.end[rows]], groups)


def _lead_lines(line_of_segment: Ints, link: Ints, counted_lines: Ints) -> Ints:
    """[line]: the line whose corridor it is in. Both directions of a link are one."""
    runs_on = sparse.csr_matrix((np.ones(len(link)), (line_of_segment, link))).sign()
    counts = np.bincount(counted_lines, minlength=runs_on.shape[0])
    links = np.diff(runs_on.indptr)
    lead = np.full(len(counts), -1)
    for line in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]:
        if lead[line] < 0:
            shared = runs_on @ runs_on[line].toarray().ravel()
            lead[(lead < 0) & (shared >= _SHARED_LINKS * links)] = line
    return lead


def _along(link: Ints, on_lead: Flags) -> Ints:
    """[segment]: where the lead line first runs on its link. Off that line, its own number, after all of those."""
    links, first = np.unique(link[on_lead], return_index=True)
    place_of_link = np.full(link.max() + 1, -1)
    place_of_link[links] = first
    return np.where(place_of_link[link] >= 0, place_of_link[link], len(link) + np.arange(len(link)))
