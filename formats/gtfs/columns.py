"""Some columns of a feed's file, each as its distinct texts and a code for each row.

The file is read a piece at a time, so that it is never in memory whole, and only the distinct texts are decoded.
Importing this module imports numba.
"""

import re
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import NamedTuple

import numpy as np

from formats import size_limits
from formats.arrays import Ints
from formats.decoding import decode, is_wide
from formats.errors import Faults, InputError, counted
from formats.gtfs import byte_loops
from formats.gtfs.byte_loops import Bytes, Text
from formats.ridership.coded import Coded
from formats.source import Source
from formats.tables.finder import FoundTable
from formats.tables.rows import OPEN_QUOTE

_BYTES_AT_ONCE = 2**20  # They stay in the processor's cache.
_START_BYTES = 400  # They tell the encoding.
_ROWS_AT_ONCE = 2**13
_CELLS_AT_ONCE = 2**17
_FEW_CODES = 256  # They fit in a byte.
_MAX_FILLED = 0.5  # of a hash table, even were every cell of the next piece new
_LINE = re.compile(rb"[^\r\n]*(\r\n|\r|\n|$)")
_AS_FORMULA = re.compile(r'^="(.*)"$')  # how some programs keep Excel from dropping zeros


class Columns(NamedTuple):
    coded: dict[int, Coded]  # by position
    rows: Ints  # their numbers in the file. Blank rows are left out.


class _Piece(NamedTuple):
    text: Text
    spans: list[Ints]  # each as `Rows.spans`


def read_columns(found: FoundTable, groups: Sequence[Sequence[int]]) -> Columns:
    """A group has the positions of columns that share their texts. That is faster where they are mostly equal."""
    coders = [_Coder(positions) for positions in groups]
    cutter = _Cutter(found)
    with closing(cutter.pieces()) as pieces, ThreadPoolExecutor(1) as helper:
        piece = next(pieces, None)
        while piece:
            coming = helper.submit(lambda: next(pieces, None))  # It is unpacked and cut meanwhile.
            for coder in coders:
                coder.add(piece)
            piece = coming.result()
    rows = cutter.rows()
    return Columns({at: coded for coder in coders for at, coded in coder.columns(found.source.encoding).items()}, rows)


def _bytes_of(source: Source) -> Generator[bytes, None, None]:
    if is_wide(source.read(_START_BYTES)):
        yield source.text().encode()
    else:
        yield from source.pieces(_BYTES_AT_ONCE)


def _end_of_line(data: bytes, start: int) -> int:
    match = _LINE.match(data, start)
    return match.end() if match else len(data)


class _Coder:
    """Of the columns of one group, while they are read."""

    def __init__(self, positions: Sequence[int]) -> None:
        self._known = byte_loops.Known(np.zeros((1, 2), np.uint64), hashes=np.zeros(_ROWS_AT_ONCE, np.uint64))
        self._given = 0
        self._codes: dict[int, list[Ints]] = {position: [np.zeros(0, np.int32)] for position in positions}
        self._texts = bytearray(b"\n")  # No first cell may pass for a byte-order mark.

    def add(self, piece: _Piece) -> None:
        room_for_texts = np.empty(len(piece.text.data) + _ROWS_AT_ONCE, np.uint8)
        for spans in piece.spans:
            for position, codes in self._codes.items():
                codes.append(self._codes_of(piece.text, spans, position, room_for_texts))

    def _codes_of(self, text: Text, spans: Ints, position: int, room_for_texts: Bytes) -> Ints:
        needed = int((self._given + len(spans)) / _MAX_FILLED)
        if needed >= len(self._known.slots):
            larger = np.zeros((2 ** needed.bit_length(), 2), np.uint64)
            byte_loops.move_into(larger, self._known.slots)
            self._known = self._known._replace(slots=larger)
        codes = np.empty(len(spans), np.int32)
        self._given, size, _ = byte_loops.code_cells(
            text, spans, position, self._known, self._given, codes, room_for_texts
        )
        self._texts += room_for_texts[:size].data
        return codes.astype(np.uint8) if self._given <= _FEW_CODES else codes

    def columns(self, encoding: str | None) -> dict[int, Coded]:
        texts = decode(bytes(self._texts), encoding).split("\n")[1:-1]
        are_distinct = self._texts.isascii() and b'"' not in self._texts
        if not are_distinct:  # Cells that differ in their bytes may be one text.
            texts = [_AS_FORMULA.sub(r"\1", text) if text[:1] == "=" else text.strip() for text in texts]
            are_distinct = len(set(texts)) == len(texts)
        shared = np.array(texts, object)
        columns = {at: Coded(np.concatenate(codes, dtype=np.int32), shared) for at, codes in self._codes.items()}
        return {at: coded if are_distinct else coded.mapped(str) for at, coded in columns.items()}


class _Cutter:
    """Finds a file's rows and cells."""

    def __init__(self, found: FoundTable) -> None:
        self._found = found
        self._width = len(found.header.cells)
        self._line = found.row + 1
        self._count = 0
        self._faults = Faults()
        self._lines: list[Ints] = [np.zeros(0, np.int32)]
        self._short: list[Ints] = [np.zeros(0, np.int32)]

    def pieces(self) -> Generator[_Piece, None, None]:
        with closing(_bytes_of(self._found.source)) as parts:
            data, start = next(parts, b""), 0
            for _ in range(self._found.row):
                start = _end_of_line(data, start)
            for following in parts:
                piece, start = self._cut(data, start, is_last=False)
                yield piece
                data, start = data[start:] + following, 0
        yield self._cut(data, start, is_last=True)[0]

    def _cut(self, data: bytes, at: int, *, is_last: bool) -> tuple[_Piece, int]:
        """With the start of its last row, which may be cut off."""
        piece = _Piece(byte_loops.text_of(data), spans=[])
        separator = ord(self._found.separator)
        most = count = min(_ROWS_AT_ONCE, _CELLS_AT_ONCE // self._width + 1)
        while count == most:
            rows = byte_loops.Rows(
                lines=np.empty(most, np.int32),
                cells=np.empty(most, np.int32),
                spans=np.empty((most, self._width, 2), np.int32),
            )
            at, self._line, count = byte_loops.cut_rows(piece.text.data, at, self._line, is_last, separator, rows)
            self._check(rows.lines[:count], rows.cells[:count])
            self._lines.append(rows.lines[:count].copy())
            piece.spans.append(rows.spans[:count])
        place = f"{self._found.name}, row {self._line}"
        size_limits.require(place, len(data) - at, size_limits.MAX_LINE_BYTES, "bytes in one row")
        return piece, at

    def _check(self, lines: Ints, cells: Ints) -> None:
        name, width = self._found.name, self._width
        self._count += len(lines)
        size_limits.require(name, self._count, size_limits.MAX_FEED_ROWS, "rows")
        if (cells == width).all():
            return
        if cells[-1] == byte_loops.OPEN_QUOTE:
            raise InputError(f"{name}, row {lines[-1]}: {OPEN_QUOTE}")
        self._short.append(lines[cells < width])
        remedy = "Put quotes round any cell that holds the separator."
        self._faults.add_each(
            np.flatnonzero(cells > width),
            lambda k: (f"{name}, row {lines[k]}", f"has {cells[k]} cells, but the header has {width}. {remedy}"),
        )

    def rows(self) -> Ints:
        """Their numbers, once all are read. Raises their faults."""
        self._faults.raise_any()
        if len(short := np.concatenate(self._short)):
            self._found.source.notes.warn(
                f"{self._found.name}, row {short[0]}: has fewer cells than the header's {self._width}. "
                f"The last ones are taken as blank ({counted(len(short), 'such row')})."
            )
        return np.concatenate(self._lines)
