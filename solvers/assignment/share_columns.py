"""The columns of P, from stored legs: for each cell, the share of its trips that each observation sees.

Working back from the destination, a stop's shares are those of its legs, plus those of the stops where the legs
end. A cell's column is that of the stop where it enters, or a mixture if it has several.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.arrays import Floats, Ints
from solvers.assignment.batch import Batch
from solvers.assignment.legs import ARRIVED, Legs
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, ENTRIES, EXITS
from solvers.compiled import as_int64, kernel

# A stop's span has three edges. From _BEGIN to _RIDING_END stand the shares of all who wait there, and from there to
# _ENTERING_END the further shares of those for whom it is the first boarding.
_BEGIN, _RIDING_END, _ENTERING_END = range(3)
# The number of shares is not known beforehand, so their room grows until they fit.
_FIRST_ROOM_PER_STOP = 32
_ROOM_GROWTH = 4


class Columns(NamedTuple):
    """Compressed columns, in which a row may stand twice."""

    pointer: Ints  # [column + 1], into the entries
    rows: Ints  # [entry]
    values: Floats  # [entry]


def columns_of(batch: Batch, observed: sparse.csc_matrix, segment_count: int) -> Columns:
    """P for the cells of one batch. `observed` is [observation, flattened table of loads], and has no entry below 0."""
    pointer = observed.indptr.astype(np.int64)
    rows = observed.indices.astype(np.int32)
    span = np.zeros((batch.stop_count, 3), np.int64)
    room = _FIRST_ROOM_PER_STOP * batch.stop_count
    while True:
        stop_rows = np.empty(room, np.int32)
        stop_values = np.empty(room)
        fitted = _stop_shares(
            legs=batch.legs,
            segment_count=segment_count,
            pointer=pointer,
            rows=rows,
            values=observed.data,
            row_count=observed.shape[0],
            span=span,
            out_rows=stop_rows,
            out_values=stop_values,
        )
        if fitted:
            break
        room *= _ROOM_GROWTH

    entry = np.maximum(batch.entry, ARRIVED)  # whose span is empty, which suits a cell with no path too
    begin = span[entry, _BEGIN]
    end = span[entry, _ENTERING_END]
    columns = _empty_columns(np.r_[0, np.cumsum(end - begin)])
    _copy_spans(
        begin=begin,
        end=end,
        rows=stop_rows,
        values=stop_values,
        out_begin=columns.pointer,
        out_rows=columns.rows,
        out_values=columns.values,
    )
    if len(batch.first_departures) == len(entry):
        return columns
    by_cell = columns.pointer[np.r_[batch.first_departures, len(entry)]]
    return Columns(by_cell, columns.rows, columns.values * np.repeat(batch.share, end - begin))


def join_columns(batches: list[Batch], pieces: list[Columns], shape: tuple[int, int]) -> sparse.csc_matrix:
    """P, from the columns of each batch. `pieces` is emptied on the way, to free their memory."""
    _, cell_count = shape
    pointer = np.zeros(cell_count + 1, np.int64)
    cells_by_batch = [batch.cells[batch.first_departures] for batch in batches]
    for cells, piece in zip(cells_by_batch, pieces, strict=True):
        pointer[cells + 1] = np.diff(piece.pointer)
    np.cumsum(pointer, out=pointer)
    whole = _empty_columns(pointer)
    for cells in reversed(cells_by_batch):
        piece = pieces.pop()
        _copy_spans(
            begin=piece.pointer[:-1],
            end=piece.pointer[1:],
            rows=piece.rows,
            values=piece.values,
            out_begin=pointer[cells],
            out_rows=whole.rows,
            out_values=whole.values,
        )
    matrix = sparse.csc_matrix((whole.values, whole.rows, pointer), shape=shape)
    matrix.sum_duplicates()
    return matrix


def _empty_columns(pointer: Ints) -> Columns:
    entries = pointer[-1]
    return Columns(pointer=pointer, rows=np.empty(entries, np.int32), values=np.empty(entries))


@kernel
def _accumulate(
    rows: Ints, values: Floats, begin: int, end: int, share: float, total: Floats, hit: Ints, hits: int
) -> int:
    """Add share x the entries begin:end into `total`, listing in `hit` the rows that they are first to touch.

    `hits` is the length of that list, and the new length is returned.
    """
    for k in range(begin, end):
        part = share * values[k]
        if total[rows[k]] == 0 and part > 0:
            hit[hits] = rows[k]
            hits += 1
        total[rows[k]] += part
    return hits


@kernel
def _stop_shares(
    legs: Legs,
    segment_count: int,
    pointer: Ints,  # this and the next two are the observations, in compressed columns
    rows: Ints,
    values: Floats,
    row_count: int,
    span: Ints,  # [stop, edge]: filled with where its shares stand in the next two
    out_rows: Ints,
    out_values: Floats,
) -> bool:
    """For each stop, the share of those who wait there that each observation sees from then on.

    Returns False if the output is too short.
    """
    total = np.zeros(row_count)
    hit = np.empty(row_count, np.int32)
    used = 0
    high = len(legs.start)
    while high > 0:  # The legs low:high leave one stop.
        stop = legs.start[high - 1]
        low = high - 1
        while low > 0 and legs.start[low - 1] == stop:
            low -= 1
        span[stop, _BEGIN] = used
        for edge in range(_RIDING_END, _ENTERING_END + 1):
            hits = as_int64(0)
            for leg in range(low, high):
                first = legs.first_segment[leg]
                last = legs.last_segment[leg]
                end = legs.end[leg]
                share = legs.share[leg]
                if edge == _ENTERING_END:
                    load = ENTRIES * segment_count + first
                    hits = _accumulate(rows, values, pointer[load], pointer[load + 1], share, total, hit, hits)
                    continue
                # Volumes come first in the table of loads, so those of a ride are adjacent columns.
                hits = _accumulate(rows, values, pointer[first], pointer[last + 1], share, total, hit, hits)
                for load in (BOARDINGS * segment_count + first, ALIGHTINGS * segment_count + last):
                    hits = _accumulate(rows, values, pointer[load], pointer[load + 1], share, total, hit, hits)
                if end == ARRIVED:
                    load = EXITS * segment_count + last
                    hits = _accumulate(rows, values, pointer[load], pointer[load + 1], share, total, hit, hits)
                else:
                    onward_begin = span[end, _BEGIN]
                    onward_end = span[end, _RIDING_END]
                    hits = _accumulate(out_rows, out_values, onward_begin, onward_end, share, total, hit, hits)
            if used + hits > len(out_rows):
                return False
            for k in range(hits):
                out_rows[used + k] = hit[k]
                out_values[used + k] = total[hit[k]]
                total[hit[k]] = 0.0
            used += hits
            span[stop, edge] = used
        high = low
    return True


@kernel
def _copy_spans(
    begin: Ints, end: Ints, rows: Ints, values: Floats, out_begin: Ints, out_rows: Ints, out_values: Floats
) -> None:
    """For each k, copy the entries begin[k]:end[k] to the output, from out_begin[k] on."""
    for k in range(len(begin)):
        for offset in range(end[k] - begin[k]):
            out_rows[out_begin[k] + offset] = rows[begin[k] + offset]
            out_values[out_begin[k] + offset] = values[begin[k] + offset]
