"""The compiled loops that cut a feed's text into cells, and give each distinct cell a code. This imports numba.

Cells are told apart by a 64-bit hash: among a million values, the chance that any two share one is under one in ten
million.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from formats.arrays import Ints
from formats.compiled import lean_loop

Bytes = NDArray[np.uint8]
Hashes = NDArray[np.uint64]

OPEN_QUOTE = -1  # in place of a row's number of cells
_MORE_TO_COME = -2
_NEWLINE, _RETURN, _QUOTE, _BLANK = map(ord, '\n\r" ')
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_EMPTY = np.uint64(0)  # of a slot. No hash is 0.
_ONE, _HALF = map(np.uint64, (1, 32))
_WORD = 8  # bytes


class Text(NamedTuple):
    data: Bytes  # with a further line end
    words: Hashes  # [position]: the 8 bytes that start there, with the first as the lowest


def text_of(data: bytes) -> Text:
    padded = data + b"\n" * _WORD
    size = len(data) + 1
    return Text(np.frombuffer(padded, np.uint8, size), np.ndarray(size, "<u8", padded, strides=(1,)))


class Rows(NamedTuple):
    """Room for so many."""

    lines: Ints  # [row]: where it starts in the file
    cells: Ints  # [row]: how many it has, without blank ones beyond the header's; or OPEN_QUOTE
    spans: Ints  # [row, position, (start, end)]: of each cell's text, without blanks and quotes


class Known(NamedTuple):
    """The distinct cells of one column."""

    slots: Hashes  # [slot, (hash, code)]: a hash table, whose size is a power of 2
    hashes: Hashes  # [row]: room for those of some rows


@lean_loop
def _mixed(value: np.uint64) -> np.uint64:
    value = (value ^ (value >> _HALF)) * _MULTIPLIER
    return value ^ (value >> _HALF)


@lean_loop
def _slot_of(slots: Hashes, value: np.uint64) -> int:
    """The one that has this hash, or else the free one where it belongs."""
    last = np.uint64(len(slots) - 1)
    slot = value & last
    while slots[slot, 0] != value and slots[slot, 0] != _EMPTY:
        slot = (slot + _ONE) & last
    return int(slot)


@lean_loop
def move_into(larger: Hashes, slots: Hashes) -> None:
    for old in range(len(slots)):
        if slots[old, 0] != _EMPTY:
            slot = _slot_of(larger, slots[old, 0])
            larger[slot, 0], larger[slot, 1] = slots[old, 0], slots[old, 1]


@lean_loop
def _ends_line(byte: int) -> bool:
    return (byte == _NEWLINE) | (byte == _RETURN)


@lean_loop
def _is_blank(byte: int, separator: int) -> bool:
    return 0 < byte <= _BLANK and byte != separator and not _ends_line(byte)


@lean_loop
def _closing_quote(data: Bytes, at: int, separator: int, width: int) -> tuple[int, int]:
    """Its position, and the line ends before it. A quote that no separator or line end follows is part of the text.

    OPEN_QUOTE if the cell would swallow a whole row, and _MORE_TO_COME if the data end first.
    """
    lines = separators = 0
    while at < len(data) - 1:
        byte = data[at]
        if byte == _QUOTE:
            after = at + 1
            while _is_blank(data[after], separator):
                after += 1
            if data[after] == separator or _ends_line(data[after]):
                return at, lines
            at += data[at + 1] == _QUOTE
        elif byte == _NEWLINE:
            lines += 1
            separators = 0
        elif byte == separator:
            separators += 1
            if lines and separators >= width - 1:
                return OPEN_QUOTE, lines
        at += 1
    return _MORE_TO_COME, lines


@lean_loop
def _row_at(data: Bytes, at: int, separator: int, spans: Ints) -> tuple[int, int, int]:
    """Where the row's line end is, the line ends within it, and its cells: 0 if all are blank, or as `_closing_quote`.

    Fills `spans`, as one row of `Rows.spans`. `data` must end in a line end.
    """
    width = len(spans)
    position = filled = lines = 0
    while True:
        while _is_blank(data[at], separator):
            at += 1
        start, end = at, -1
        if data[at] == _QUOTE:
            end, within = _closing_quote(data, at + 1, separator, width)
            if end < 0:
                return at, 0, end
            start, at = at + 1, end
            lines += within
        byte = data[np.uint64(at)]
        while byte != separator and (byte > _RETURN or not _ends_line(byte)):
            at += 1
            byte = data[np.uint64(at)]
        if end >= 0:
            while start < end and _is_blank(data[start], 0):
                start += 1
        else:
            end = at
        while start < end and _is_blank(data[end - 1], 0):
            end -= 1
        if position < width:
            spans[position, 0], spans[position, 1] = start, end
        position += 1
        if start < end:
            filled = position
        if byte != separator:
            break
        at += 1
    for lacking in range(position, width):
        spans[lacking, 0] = spans[lacking, 1] = 0
    return at, lines, max(filled, min(position, width)) if filled else 0


@lean_loop
def cut_rows(data: Bytes, at: int, line: int, is_last: bool, separator: int, rows: Rows) -> tuple[int, int, int]:
    """Fills `rows` from `at`, which is on this `line` of the file. Returns the new `at` and `line`, and the rows cut.

    `data` has a further line end, and unless it `is_last`, the row that reaches that is left for the next call.
    """
    count = 0
    while at < len(data) - 1 and count < len(rows.lines):
        end, within, cells = _row_at(data, at, separator, rows.spans[count])
        if not is_last and (cells == _MORE_TO_COME or (cells >= 0 and end >= len(data) - 2)):
            break
        rows.lines[count], rows.cells[count] = line, max(cells, OPEN_QUOTE)
        if cells < 0:
            return at, line, count + 1
        at = end + 1 + (data[end] == _RETURN and data[end + 1] == _NEWLINE)
        line += 1 + within
        count += cells > 0
    return at, line, count


@lean_loop
def _hash_of(words: Hashes, start: int, end: int) -> np.uint64:
    value = np.uint64(end - start) * _MULTIPLIER
    while end - start > _WORD:
        value = _mixed(value ^ words[np.uint64(start)])
        start += _WORD
    if start < end:
        value ^= words[np.uint64(start)] << np.uint64(8 * (_WORD - (end - start)))
    return max(_mixed(value), _ONE)


@lean_loop
def _copy_text(data: Bytes, start: int, end: int, texts: Bytes, size: int) -> int:
    while start < end:
        byte = data[start]
        texts[size] = _BLANK if _ends_line(byte) else byte
        size += 1
        start += 2 if byte == _QUOTE and data[start + 1] == _QUOTE else 1
    texts[size] = _NEWLINE
    return size + 1


@lean_loop
def code_cells(
    text: Text, spans: Ints, position: int, known: Known, given: int, codes: Ints, texts: Bytes
) -> tuple[int, int, np.uint64]:
    """Fills `codes` for one column, which has `given` so many. Each new text goes into `texts`, with a line end.

    Returns how many are now given, the bytes of text, and a number that means nothing.
    """
    (data, words), (slots, hashes) = text, known
    for row in range(len(codes)):
        hashes[row] = _hash_of(words, spans[row, position, 0], spans[row, position, 1])
    # A loop with no choice in it fetches many slots from memory at once, where the next would wait for each.
    fetched = _EMPTY
    for row in range(len(codes)):
        fetched ^= slots[hashes[row] & np.uint64(len(slots) - 1), 0]
    size = 0
    for row in range(len(codes)):
        slot = _slot_of(slots, hashes[row])
        if slots[slot, 0] == _EMPTY:
            slots[slot, 0], slots[slot, 1] = hashes[row], given
            given += 1
            size = _copy_text(data, spans[row, position, 0], spans[row, position, 1], texts, size)
        codes[row] = slots[slot, 1]
    return given, size, fetched
