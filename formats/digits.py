"""Numbers to and from bytes, compiled: a dense matrix has millions, and Python takes a microsecond for each.

Importing this module imports numba, so it is imported only where it is called. Throughout, `at` is a position in the
bytes, and a function that writes returns the position after its last byte.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from formats.arrays import Floats, Ints
from formats.compiled import byte_loop, lean_loop

Bytes: TypeAlias = NDArray[np.uint8]

MAX_NUMBER_WIDTH = 42  # characters that `put_number` may write
_SIGNIFICANT_DIGITS = 15  # Any decimal of this many digits survives a float64.
_MIN_WRITTEN = 1e-24  # Between these two, a plain decimal fits MAX_NUMBER_WIDTH.
_MAX_WRITTEN = 1e38
_MAX_LINE_BYTES = 79  # of a matrix row with its line end, to stay under the 80 columns of a batch-entry file
_MAX_DIGITS_READ = 17  # One more still fits an int64.
_MAX_EXACT = 2**53 - 1  # A float64 holds every whole number up to this.
_MAX_ZONE = 2**31 - 1
_NO_NUMBER = -1
_TEN, _TEN_THOUSAND = np.uint64(10), np.uint64(10_000)
_LEAST_OF_FULL_LENGTH = np.uint64(10 ** (_SIGNIFICANT_DIGITS - 1))
_POWERS_OF_TEN = np.array([float(10**power) for power in range(64)])

_NEWLINE = ord("\n")
_BLANK = ord(" ")
_TAB = ord("\t")
_COMMA = ord(",")
_COLON = ord(":")
_MINUS = ord("-")
_POINT = ord(".")
_ZERO = ord("0")
_NINE = ord("9")


@lean_loop
def put_number(out: Bytes, at: int, value: float) -> int:
    """Write a plain decimal with no exponent and no trailing zeros. NaN and huge values write nothing."""
    if np.isnan(value) or abs(value) >= _MAX_WRITTEN:
        return at
    if abs(value) < _MIN_WRITTEN:
        out[at] = _ZERO
        return at + 1
    if value < 0:
        out[at] = _MINUS
        at += 1
        value = -value

    # value = digits / 10**decimals. A large value has negative decimals, and ends in that many zeros.
    decimals = _SIGNIFICANT_DIGITS - 1 - int(np.floor(np.log10(value)))
    scaled = value * _POWERS_OF_TEN[decimals] if decimals >= 0 else value / _POWERS_OF_TEN[-decimals]
    digits = np.uint64(np.rint(scaled))  # Unsigned numbers divide far quicker.
    length = _SIGNIFICANT_DIGITS - int(digits < _LEAST_OF_FULL_LENGTH) + int(digits >= _TEN * _LEAST_OF_FULL_LENGTH)
    while decimals >= 4 and digits % _TEN_THOUSAND == 0:
        digits, decimals, length = digits // _TEN_THOUSAND, decimals - 4, length - 4
    while decimals > 0 and digits % _TEN == 0:
        digits, decimals, length = digits // _TEN, decimals - 1, length - 1

    # Division gives the last digit first, so the number is written from its end.
    end = at + max(length - decimals, 1) + (decimals + 1 if decimals > 0 else 0)
    point = end - decimals - 1 if decimals > 0 else -1
    for position in range(end - 1, at - 1, -1):
        if position == point:
            out[position] = _POINT
        elif position >= end + decimals:
            out[position] = _ZERO
        else:
            out[position] = np.uint64(_ZERO) + digits % _TEN
            digits //= _TEN
    return end


@byte_loop
def put_csv_rows(out: Bytes, values: Floats) -> int:
    """Write a (rows, columns) array as comma-separated lines."""
    at = int(np.int64(0))  # A bare 0 would make numba compile `put_number` twice.
    for row in range(values.shape[0]):
        for column in range(values.shape[1]):
            at = put_number(out, at, values[row, column])
            out[at] = _COMMA
            at += 1
        out[at - 1] = _NEWLINE  # in place of the last comma
    return at


@byte_loop
def _put_pair(out: Bytes, at: int, destination: float, value: float) -> int:
    """Write ` destination:value` and a line end."""
    out[at] = _BLANK
    at = put_number(out, at + 1, destination)
    out[at] = _COLON
    at = put_number(out, at + 1, value)
    out[at] = _NEWLINE
    return at + 1


@byte_loop
def put_matrix_rows(out: Bytes, origins: Floats, destinations: Floats, values: Floats) -> int:
    """Write cells as ` origin destination:value ...`, with as many of an origin on each line as fit."""
    at = int(np.int64(0))  # as in `put_csv_rows`
    line_start = at
    for k in range(len(values)):
        if k > 0 and origins[k] == origins[k - 1]:
            line_end = at - 1
            longer = _put_pair(out, line_end, destinations[k], values[k])
            if longer - line_start <= _MAX_LINE_BYTES:
                at = longer
                continue
            out[line_end] = _NEWLINE  # The pair does not fit, so it goes on a new line.
        line_start = at
        out[at] = _BLANK
        at = put_number(out, at + 1, origins[k])
        at = _put_pair(out, at, destinations[k], values[k])
    return at


@byte_loop
def _take_zone(data: Bytes, at: int) -> tuple[int, int]:
    """Where the zone number after any blanks ends, and the number, or _NO_NUMBER."""
    while data[at] == _BLANK or data[at] == _TAB:
        at += 1
    zone = 0
    count = 0
    while count <= _MAX_DIGITS_READ and _ZERO <= data[at] <= _NINE:
        zone = zone * 10 + (int(data[at]) - _ZERO)
        count += 1
        at += 1
    if count > _MAX_DIGITS_READ or not 0 < zone <= _MAX_ZONE:
        return at, _NO_NUMBER
    return at, zone


@byte_loop
def _take_decimal(data: Bytes, at: int) -> tuple[int, float]:
    """Where the unsigned decimal after any blanks ends, and its value. _NO_NUMBER if it is too long to be exact."""
    while data[at] == _BLANK or data[at] == _TAB:
        at += 1
    digits = 0
    count = 0
    decimals = 0
    after_point = False
    while count <= _MAX_DIGITS_READ:
        if _ZERO <= data[at] <= _NINE:
            digits = digits * 10 + (int(data[at]) - _ZERO)
            count += 1
            if after_point:
                decimals += 1
        elif data[at] == _POINT and not after_point:
            after_point = True
        else:
            break
        at += 1
    if count == 0 or count > _MAX_DIGITS_READ or digits > _MAX_EXACT:
        return at, float(_NO_NUMBER)
    return at, digits / _POWERS_OF_TEN[decimals]


class EntryArrays(NamedTuple):
    """Room for the entries of a matrix file. Each is [entry]."""

    origins: Ints
    destinations: Ints
    rows: Ints  # the line of the file
    values: Floats


class ReadPosition(NamedTuple):
    """How far the reading of a matrix file has come."""

    at: int  # the first byte of the next line
    row: int  # that line's number
    stored: int  # the entries so far


@byte_loop
def take_matrix_rows(data: Bytes, at: int, row: int, stored: int, entries: EntryArrays) -> ReadPosition:
    """Read lines of `origin destination:value ...`, and stop ahead of the first line of any other form.

    `data` ends with a line end. Each pair becomes an entry after the `stored` ones.
    """
    origins, destinations, rows, values = entries
    while at < len(data):
        here, origin = _take_zone(data, at)
        entry = stored
        while origin != _NO_NUMBER and (data[here] == _BLANK or data[here] == _TAB):
            here, destination = _take_zone(data, here)
            while data[here] == _BLANK:
                here += 1
            if destination == _NO_NUMBER or data[here] != _COLON:
                return ReadPosition(at, row, stored)
            here, value = _take_decimal(data, here + 1)
            if value == _NO_NUMBER:
                return ReadPosition(at, row, stored)
            origins[entry] = origin
            destinations[entry] = destination
            rows[entry] = row
            values[entry] = value
            entry += 1

            after_blanks = here
            while data[after_blanks] == _BLANK:
                after_blanks += 1
            if data[after_blanks] == _NEWLINE:
                here = after_blanks
        if entry == stored or data[here] != _NEWLINE:
            break
        at = here + 1
        row += 1
        stored = entry
    return ReadPosition(at, row, stored)
