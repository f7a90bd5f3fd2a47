"""Which of an operator's stops share their places, and so add up to one count."""

import numpy as np
import pandas as pd
from scipy import sparse

from emme_bridge.scenario.matching.model import ALL_LINES, WHOLE_LINE
from formats.arrays import Ints
from formats.ridership.coded import combined, first_rows


def shared_counts(found: pd.DataFrame, stops: pd.DataFrame) -> Ints:
    """The number of its count, from 0, for each row of `found`, which is a segment of a place of a stop.

    Stops of one route share it if they share a segment, and any stops do if they have just the same segments.
    A whole line, all the lines at a stop, and a further observation of a place each stay apart from the others.
    """
    rows = len(found)
    stop, segment = found["stop"].to_numpy(), found["segment"].to_numpy()
    kinds = [(found["node"] == WHOLE_LINE).to_numpy(), (found["line"] == ALL_LINES).to_numpy()]
    # A place with no segment is its stop's alone.
    seen = combined([*kinds, stops["repeat"].to_numpy()[stop], np.where(segment < 0, 2 * stop + 1, 2 * segment)], rows)
    if seen.max(initial=-1) + 1 == rows:
        return combined([stop], rows)

    from scipy.sparse.csgraph import connected_components  # Slow to import, and needed only here.

    of_route = combined([seen, pd.factorize(stops["route"])[0][stop]], rows)
    links = sparse.csr_matrix((np.ones(rows), (stop, len(stops) + of_route)), (len(stops) + rows,) * 2)
    part = connected_components(links, directed=False)[1][stop]
    distinct = first_rows(combined([part, seen], rows))
    sets = sparse.csr_matrix((np.ones(len(distinct)), (part[distinct], seen[distinct])))
    return combined([same_rows(sets)[part]], rows)


def same_rows(matrix: sparse.csr_matrix) -> Ints:
    """For each row, a number that it shares with those that have the same columns. They are told by a 64-bit hash."""
    sums = np.cumsum(np.r_[np.uint64(0), pd.util.hash_array(matrix.indices.astype(np.int64) + 1)], dtype=np.uint64)
    return pd.factorize(np.diff(sums[matrix.indptr]))[0]
