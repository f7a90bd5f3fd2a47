"""A text of a million rows, cut into coded columns by compiled loops, without making a string of each cell.

Importing this module imports numba. Cells are told apart by a 64-bit hash: among a million values, the chance that
any two share one is under one in ten million.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from formats import size_limits
from formats.arrays import Floats, Ints
from formats.compiled import byte_loop
from formats.digits import Bytes
from formats.ridership.coded import Coded, first_rows
from formats.tables.large_text import BYTES_AT_ONCE, LargeText

_THREADS = 2  # More would wait for memory.
_NEWLINE = ord("\n")
_QUOTE = ord('"')
_BLANK = ord(" ")
_START_OF_HASH = np.uint64(0xCBF29CE484222325)  # also that of a cell which a short row lacks
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_HALF = np.uint64(32)
_PLAIN_DIGITS = b"0123456789-\n"


def cut(text: LargeText, as_texts: set[int]) -> tuple[list[Floats | Coded], Ints] | None:
    """The columns, and the positions of the rows that have too few cells. None if a row needs care.

    A column that is not among `as_texts` comes as numbers if it has nothing but plain ones and blanks.
    """
    found = text.found
    width = len(found.header.cells)
    data = np.frombuffer(text.data, np.uint8, text.end)
    starts = _line_starts(data, text.start)
    rows = len(starts) - 1
    size_limits.require(found.name, rows * width, size_limits.MAX_TABLE_CELLS, "cells")
    hashes, cells = np.empty((width, rows), np.uint64), np.empty(rows, np.int32)
    separator = ord(found.separator)
    # Only beside commas is a point sure to be a decimal mark. Elsewhere numbers are parsed with more care.
    has_points = found.source.decimal == "." or (found.separator == "," and not found.source.decimal)

    def column(position: int) -> Floats | Coded:
        codes = pd.factorize(hashes[position])[0]
        lines = _cells_at(data, starts, first_rows(codes), position, separator).tobytes()
        numbers = None if position in as_texts else _plain_numbers(lines, has_points=has_points)
        return Coded.of_lines(codes, lines.decode()) if numbers is None else numbers[codes]

    with ThreadPoolExecutor(_THREADS) as threads:
        edges = np.linspace(0, rows, _THREADS + 1).astype(np.int64)
        list(threads.map(lambda a, b: _hash_cells(data, starts, a, b, separator, hashes, cells), edges[:-1], edges[1:]))
        if cells.min() < 0 or cells.max() > width:
            return None
        return list(threads.map(column, range(width))), np.flatnonzero(cells < width)


def _plain_numbers(lines: bytes, *, has_points: bool) -> Floats | None:
    if lines.translate(None, _PLAIN_DIGITS + b"." * has_points):
        return None
    try:
        return np.array([float(line or "nan") for line in lines.split(b"\n")[:-1]])
    except ValueError:
        return None


def _line_starts(data: Bytes, start: int) -> Ints:
    """With that of a further line at the end."""
    pieces = range(start, len(data), BYTES_AT_ONCE)
    ends = [np.flatnonzero(data[at : at + BYTES_AT_ONCE] == _NEWLINE) + at for at in pieces]
    starts: Ints = np.concatenate([[start - 1], *ends, [len(data)]]) + 1
    return starts


@byte_loop
def _cell_at(line: Bytes, at: int, separator: int) -> tuple[int, int, int]:
    """Where the text of the cell starts and ends, without its quotes, and where the cell ends. -1 for a bad quote."""
    while at < len(line) and line[at] == _BLANK:
        at += 1
    if at == len(line) or line[at] != _QUOTE:
        end = at
        while end < len(line) and line[end] != separator:
            end += 1
        return at, end, end
    end = at + 1
    while end < len(line) and (line[end] != _QUOTE or (end + 1 < len(line) and line[end + 1] == _QUOTE)):
        end += 2 if line[end] == _QUOTE else 1
    is_closed = end < len(line) and (end + 1 == len(line) or line[end + 1] == separator)
    return at + 1, end, end + 1 if is_closed else -1


@byte_loop
def _hash_cells(
    data: Bytes, starts: Ints, first: int, last: int, separator: int, hashes: NDArray[np.uint64], cells: Ints
) -> None:
    """Of the rows from `first` to before `last`. Their `cells` are counted, without blank ones beyond the header."""
    width = len(hashes)
    for row in range(first, last):
        line = data[starts[row] : starts[row + 1] - 1]
        at = count = 0
        while at <= len(line):
            start, end, at = _cell_at(line, at, separator)
            if at < 0:
                count = -1
                break
            value = _START_OF_HASH
            for byte in line[start:end]:
                value = (value ^ byte) * _MULTIPLIER
                value ^= value >> _HALF
            if count < width:
                hashes[count, row] = value
            count += count < width or end > start
            at += 1
        cells[row] = count
        for position in range(max(count, 0), width):
            hashes[position, row] = _START_OF_HASH


@byte_loop
def _cells_at(data: Bytes, starts: Ints, rows: Ints, position: int, separator: int) -> Bytes:
    """The texts of these rows in one column, each followed by a line end."""
    out = np.empty((starts[rows + 1] - starts[rows]).sum(), np.uint8)
    size = 0
    for row in rows:
        line = data[starts[row] : starts[row + 1] - 1]
        start = end = at = 0
        for _ in range(position + 1):
            start, end, at = _cell_at(line, at, separator) if at <= len(line) else (0, 0, at)
            at += 1
        is_quoted = at > end + 1
        while start < end:
            out[size] = line[start]
            size += 1
            start += 2 if is_quoted and line[start] == _QUOTE else 1
        out[size] = _NEWLINE
        size += 1
    return out[:size]
