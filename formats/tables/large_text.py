"""A large table of text, for the readers that do not take it row by row."""

import io
import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from formats import size_limits
from formats.arrays import Floats, Objects
from formats.tables.finder import FoundTable
from formats.tables.rows import quote_of

_MIN_BYTES = 200_000  # Row by row is quick enough for a smaller file.
BYTES_AT_ONCE = 2**18  # They stay in the processor's cache.


@dataclass(frozen=True)
class LargeText:
    found: FoundTable
    data: bytes  # the whole file, as UTF-8
    start: int  # of the first row below the header
    end: int  # of the last row that is not empty

    def regular_columns(self, dtypes: Mapping[int, type]) -> list[Floats | Objects] | None:
        """By pandas. None unless each row has a line and as many cells as the header, and each cell is of its dtype."""
        width = len(self.found.header.cells)
        rows, separators = self._marks()
        size_limits.require(self.found.name, rows * width, size_limits.MAX_TABLE_CELLS, "cells")
        if separators != rows * (width - 1):  # pandas pads a short row.
            return None
        stream = io.BytesIO(self.data)
        stream.seek(self.start)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of mixed types, in the columns that have no dtype
                frame = pd.read_csv(
                    stream,
                    sep=self.found.separator,
                    header=None,
                    nrows=rows,
                    dtype=dict(dtypes),
                    skip_blank_lines=False,
                    skipinitialspace=True,
                    na_filter=False,
                )
        except (ValueError, IndexError):
            return None
        if frame.shape != (rows, width):
            return None
        return [column.to_numpy(float if column.dtype.kind in "fiu" else object) for _, column in frame.items()]

    def _marks(self) -> tuple[int, int]:
        """The number of lines, and of separators outside quotes."""
        lines, separators, start = 1, 0, self.start
        while start < self.end:
            stop = self.data.find(b"\n", start + BYTES_AT_ONCE, self.end) + 1 or self.end
            characters = np.frombuffer(self.data, np.uint8, stop - start, start)
            is_separator = characters == ord(self.found.separator)
            if self.data.find(b'"', start, stop) >= 0:
                is_separator &= ~np.logical_xor.accumulate(characters == ord('"'))
            lines += int(np.count_nonzero(characters == ord("\n")))
            separators += int(np.count_nonzero(is_separator))
            start = stop
        return lines, separators


def large_text(found: FoundTable, times: int = 1) -> LargeText | None:
    """None for a sheet, a text that needs care, or one that is not so many `times` the least size that is large."""
    least = times * _MIN_BYTES
    if found.separator in ("", " ") or len(found.source.read(least)) < least:
        return None
    data = found.source.utf8()
    start = 0
    for _ in range(found.row):
        start = data.find(b"\n", start) + 1 or len(data)
    end = len(data)
    while end > start and data[end - 1] == ord("\n"):
        end -= 1
    first_rows = data[start : start + BYTES_AT_ONCE].decode(errors="ignore")
    if start == end or b"\0" in data or quote_of(first_rows, found.separator) != '"':
        return None
    return LargeText(found, data, start, end)
