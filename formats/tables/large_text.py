"""A large table of text, cut into columns by pandas, where that gives what reading row by row would."""

import io
import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from formats import size_limits
from formats.arrays import Floats, Ints, Objects
from formats.tables.finder import FoundTable
from formats.tables.rows import quote_of

_MIN_BYTES = 200_000  # Row by row is quick enough for a smaller file.
_BYTES_AT_ONCE = 2**18  # They stay in the processor's cache.


@dataclass(frozen=True)
class LargeText:
    """Each of its rows has one line, and no more cells than the header."""

    found: FoundTable
    data: bytes  # the whole file, as UTF-8
    start: int  # of the first row below the header
    rows: int
    short_rows: Ints  # the positions of those with fewer cells, which pandas pads

    def frame(self, dtypes: Mapping[int, type | str], *, blanks: bool, rows: int | None = None) -> pd.DataFrame | None:
        """Of the first `rows`, or all. With `blanks`, an empty cell is NaN. None if a cell is not of its dtype."""
        stream = io.BytesIO(self.data)
        stream.seek(self.start)
        shape = (min(rows or self.rows, self.rows), len(self.found.header.cells))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of mixed types
                frame = pd.read_csv(
                    stream,
                    sep=self.found.separator,
                    header=None,
                    names=range(shape[1]),
                    nrows=shape[0],
                    dtype=dict(dtypes),
                    skip_blank_lines=False,
                    skipinitialspace=True,
                    na_filter=blanks,
                    keep_default_na=False,
                    na_values=[""],
                    low_memory="category" not in dtypes.values(),  # Else each chunk's categories are sorted and joined.
                )
        except (ValueError, IndexError):
            return None
        return frame if frame.shape == shape else None


def large_text(found: FoundTable) -> LargeText | None:
    """None for a sheet, a small text, or one that needs care."""
    if found.separator in ("", " ") or len(found.source.read(_MIN_BYTES)) < _MIN_BYTES:
        return None
    data = found.source.utf8()
    start = 0
    for _ in range(found.row):
        start = data.find(b"\n", start) + 1 or len(data)
    end = len(data)
    while end > start and data[end - 1] == ord("\n"):
        end -= 1
    first_rows = data[start : start + _MIN_BYTES].decode(errors="ignore")
    if start == end or b"\0" in data or quote_of(first_rows, found.separator) != '"':
        return None
    width = len(found.header.cells)
    cells = _cells_by_line(data, start, end, found.separator)
    if cells is None or cells.max() > width:
        return None
    size_limits.require(found.name, len(cells) * width, size_limits.MAX_TABLE_CELLS, "cells")
    return LargeText(found, data, start, rows=len(cells), short_rows=np.flatnonzero(cells < width))


def _cells_by_line(data: bytes, start: int, end: int, separator: str) -> Ints | None:
    """None if a quote runs on past the end of its line."""
    cells = []
    while start < end:
        stop = data.find(b"\n", start + _BYTES_AT_ONCE, end) + 1 or end
        characters = np.frombuffer(data, np.uint8, stop - start, start)
        line_starts = np.r_[0, np.flatnonzero(characters[:-1] == ord("\n")) + 1]
        is_separator = characters == ord(separator)
        if data.find(b'"', start, stop) >= 0:
            is_quoted = np.logical_xor.accumulate(characters == ord('"'))
            if is_quoted[line_starts - 1].any():
                return None
            is_separator &= ~is_quoted
        cells.append(np.add.reduceat(is_separator.view(np.uint8), line_starts, dtype=np.uint32) + 1)
        start = stop
    return np.concatenate(cells)


def cells_of(column: pd.Series) -> Floats | Objects:
    if column.dtype.kind in "fiu":
        return column.to_numpy(float)
    if column.dtype.kind == "b":
        column = column.astype(str)
    return column.to_numpy(object, na_value="")
