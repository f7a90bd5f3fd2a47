"""The extras of an .xls workbook's sheets, from its records, by Microsoft's [MS-XLS]."""

import struct
from collections.abc import Iterator

from formats import size_limits
from formats.source import Source
from formats.workbooks.compound_file import streams_in
from formats.workbooks.model import Extras, HasPassword, Merge, error_text, percent_styles

# The kinds of record
_START = 0x0809
_END = 0x000A
_PASSWORD = 0x002F
_SHEET = 0x0085
_STYLE = 0x00E0
_MERGES = 0x00E5
_SHARED_TEXTS = 0x00FC
_DIMENSIONS = 0x0200
_NUMBER_FORMAT = 0x041E
_FORMULA = 0x0006
_ROW_OF_NUMBERS = 0x00BD
_FLAG_OR_ERROR = 0x0205
_OTHER_CELLS = (0x00D6, 0x00FD, 0x0203, 0x0204, 0x027E)  # three of text, and two of numbers
_CELLS = frozenset({_FORMULA, _ROW_OF_NUMBERS, _FLAG_OR_ERROR, *_OTHER_CELLS})

_RECORD = struct.Struct("<HH")  # kind, length
_CELL = struct.Struct("<HHH")  # row, column, style
_IN_ROW = struct.Struct("<H4x")  # a number's style
_FORMULA_RESULT = struct.Struct("<6xBxB3xH")  # its kind, an error's code, and whether it is other than a number
_NOT_A_NUMBER = 0xFFFF
_RESULT_IS_ERROR = 2
_MAX_DECLARED_CELLS = 2 * size_limits.MAX_SPARSE_CELLS  # Some programs declare a little more than a full sheet.


def xls_extras(source: Source) -> list[Extras]:
    """Also refuses the sizes that no sound file declares, for which calamine would ask for memory."""
    streams = streams_in(source.read())
    if "encryptedpackage" in streams:  # An .xlsx or .xlsb with a password is wrapped so.
        raise HasPassword
    stream = streams.get("workbook") or streams.get("book")
    if not stream:
        raise ValueError("it has no sheets")

    starts = []
    formats_of_styles = []
    is_percent = {}
    for kind, body in _records(stream, 0):
        if kind == _PASSWORD:
            raise HasPassword
        if kind == _SHEET:
            starts.append(int.from_bytes(body[:4], "little"))
        elif kind == _STYLE:
            formats_of_styles.append(int.from_bytes(body[2:4], "little"))
        elif kind == _NUMBER_FORMAT:
            is_percent[int.from_bytes(body[:2], "little")] = "%" in _format_text(body, is_old="workbook" not in streams)
        elif kind == _SHARED_TEXTS and int.from_bytes(body[4:8], "little") > len(stream):
            raise ValueError("it declares more texts than it holds")
    percent = percent_styles(formats_of_styles, is_percent)
    return [_sheet_extras(stream, start, percent) for start in starts]


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Those of the part that starts `at`, without the charts that lie within it."""
    depth = 0
    while True:
        kind, length = _RECORD.unpack_from(stream, at)
        at += _RECORD.size + length
        if kind == _START:
            depth += 1
        elif depth == 0:
            raise ValueError("a sheet is not where it is said to be")
        elif kind == _END:
            depth -= 1
            if depth == 0:
                return
        elif depth == 1:
            yield kind, stream[at - length : at]


def _format_text(body: bytes, *, is_old: bool) -> str:
    """Excel 95 has no flag for characters of two bytes."""
    if is_old:
        return body[3:].decode("latin-1")
    return body[5:].decode("utf-16-le" if body[4] & 1 else "latin-1", "replace")


def _sheet_extras(stream: bytes, start: int, percent: set[int]) -> Extras:
    extras = Extras()
    for kind, body in _records(stream, start):
        if kind in _CELLS:
            row, first, style = _CELL.unpack_from(body)
            styles = [each for (each,) in _IN_ROW.iter_unpack(body[4:-2])] if kind == _ROW_OF_NUMBERS else [style]
            for position, style in enumerate(styles, first):
                extras.add_cell(row + 1, position)
                if style in percent:
                    extras.percentages.append((row + 1, position))
            if error := _error_in(kind, body):
                extras.texts[row + 1, first] = error
        elif kind == _MERGES:
            for top, bottom, left, _ in struct.iter_unpack("<4H", body[2:]):
                extras.merges.append(Merge(left, first_row=top + 1, last_row=bottom + 1))
        elif kind == _DIMENSIONS:
            _require_sound_dimensions(body)
    return extras


def _error_in(kind: int, body: bytes) -> str | None:
    if kind == _FLAG_OR_ERROR:
        code, is_error = body[_CELL.size : _CELL.size + 2]
        return error_text(code) if is_error else None
    if kind == _FORMULA:
        result, code, mark = _FORMULA_RESULT.unpack_from(body)
        return error_text(code) if (mark, result) == (_NOT_A_NUMBER, _RESULT_IS_ERROR) else None
    return None


def _require_sound_dimensions(body: bytes) -> None:
    """Each end is one past the last row or column, or 0 if there is none. Excel 95 has shorter numbers of rows."""
    layout = "<IIHH" if len(body) > struct.calcsize("<IIHH") else "<HHHH"
    top, bottom, left, right = struct.unpack_from(layout, body)
    if bottom and right and not (top <= bottom and (bottom - top) * max(left, right) <= _MAX_DECLARED_CELLS):
        raise ValueError("a sheet declares a size that none can have")
