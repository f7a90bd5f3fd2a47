"""An .xlsx workbook: by calamine where a sheet is large and regular, and otherwise by openpyxl.

openpyxl is ten times slower, but it can stop after the first rows, and takes no memory for empty cells.
"""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Hashable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple, Protocol, cast

from formats import size_limits
from formats.source import Source
from formats.workbooks import calamine
from formats.workbooks.model import Address, Extras, Head, Rows, Sheet, workbook_archive
from formats.workbooks.values import cell_of, percentage, unsaved
from formats.workbooks.xlsx_extras import merges_in, xlsx_extras

if TYPE_CHECKING:  # openpyxl is slow to import, so the function that needs it imports it.
    from openpyxl import Workbook
    from openpyxl.cell.read_only import ReadOnlyCell
    from python_calamine import CalamineSheet

_MIN_FAST_BYTES = 200_000  # of a sheet's XML. openpyxl is quick enough for less.
_SHEET_PART = re.compile(r"xl/worksheets/[^/]+\.xml")
_NEVER_READ = ("xl/pivotCache/", "xl/model/", "xl/embeddings/", "xl/externalLinks/", "xl/calcChain")  # and often large
_END_OF_ROW = re.compile(rb"</(?P<prefix>(?:\w+:)?)row>")
# openpyxl's data types
_FORMULA = "f"
_TEXT_FROM_FORMULA = "str"


class _Sheet(Protocol):
    """A sheet of a workbook that is open only for reading. openpyxl's type stubs describe the other kind."""

    _worksheet_path: str  # within the archive

    def reset_dimensions(self) -> None: ...

    def iter_rows(self, *, max_row: int | None) -> Iterator[Sequence[ReadOnlyCell]]: ...


class _Parsed(NamedTuple):
    title: str
    sheet: CalamineSheet
    extras: Extras


class XlsxBook:
    def __init__(self) -> None:
        self._parts: dict[str, str] = {}  # by a sheet's title, its name within the archive
        self._latest: _Parsed | None = None  # A table is read once for each of its matrices.

    def heads(self, source: Source, count: int) -> list[Head]:
        heads = []
        with _opened(_shortened(source, count), data_only=True) as book:
            for each in book.worksheets:
                sheet = cast(_Sheet, each)
                self._parts[each.title] = sheet._worksheet_path
                rows = {number: list(map(_value, cells)) for number, cells in _filled_rows(sheet, last=count)}
                heads.append(Head(each.title, each.sheet_state == "visible", rows))
        return heads

    def sheet(self, source: Source, title: str) -> Sheet:
        if not self._parts:
            self.heads(source, 1)
        if not self._latest or self._latest.title != title:
            with workbook_archive(source) as archive:
                xml = archive.read(self._parts[title])
                extras = xlsx_extras(archive, xml) if len(xml) >= _MIN_FAST_BYTES else None
            self._latest = _parse_fast(source, title, extras) if extras else None
            if not self._latest:
                return Sheet(_read_carefully(source, title), merges_in(xml))
            del xml
        try:
            rows = calamine.rows_of(self._latest.sheet, self._latest.extras)
        except (OverflowError, ValueError):  # of a date or a duration that Python cannot hold
            rows = _read_carefully(source, title)
        return Sheet(rows, self._latest.extras.merges)


def _parse_fast(source: Source, title: str, extras: Extras) -> _Parsed | None:
    """None if the sheet is mostly empty, or has a fault that openpyxl may bear, or if calamine does not load."""
    if calamine.span_of(extras) > calamine.span_limit([extras]):
        return None
    try:
        from python_calamine import CalamineError
    except ImportError:
        return None
    try:
        with calamine.open_workbook(source) as book:
            return _Parsed(title, calamine.sheet_of(book, title), extras)
    except CalamineError:
        return None


def _read_carefully(source: Source, title: str) -> Rows:
    rows: Rows = {}
    formulas: list[Address] = []
    size = 0
    data = source.read()
    with _opened(data, data_only=False) as book:
        for number, cells in _filled_rows(cast(_Sheet, book[title])):
            rows[number] = [_value(cell) for cell in cells]
            formulas += [(number, position) for position, cell in enumerate(cells) if cell.data_type == _FORMULA]
            size += len(cells)
            size_limits.require(source.name, size, size_limits.MAX_TABLE_CELLS, "cells")
    if not formulas:
        return rows
    with _opened(data, data_only=True) as book:
        saved = dict(_filled_rows(cast(_Sheet, book[title])))
        for number, position in formulas:
            cell = saved[number][position]
            is_unsaved = cell.value is None and cell.data_type != _TEXT_FROM_FORMULA
            rows[number][position] = unsaved(str(rows[number][position])) if is_unsaved else _value(cell)
    return rows


def _shortened(source: Source, count: int) -> bytes:
    """With only the first rows of each sheet, since openpyxl parses all of one that does not declare its size."""
    copy = io.BytesIO()
    with workbook_archive(source) as archive, zipfile.ZipFile(copy, "w") as out:
        for name in set(archive.namelist()):
            if _SHEET_PART.fullmatch(name):
                out.writestr(name, _first_rows_of(archive, name, count))
            elif not name.startswith(_NEVER_READ):
                out.writestr(name, archive.read(name))
    return copy.getvalue()


def _first_rows_of(archive: zipfile.ZipFile, name: str, count: int) -> bytes:
    xml = b""
    with archive.open(name) as part:
        while more := part.read(max(len(xml), _MIN_FAST_BYTES)):
            xml += more
            for end in islice(_END_OF_ROW.finditer(xml), count, None):
                return xml[: end.end()] + b"</%ssheetData></%sworksheet>" % (end["prefix"], end["prefix"])
    return xml


@contextmanager
def _opened(data: bytes, *, data_only: bool) -> Iterator[Workbook]:
    """With `data_only`, a formula's cell holds its saved value. openpyxl cannot give both that and the formula."""
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions that openpyxl does not keep
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)
        with closing(book):
            yield book


def _filled_rows(sheet: _Sheet, last: int | None = None) -> Iterator[tuple[int, Sequence[ReadOnlyCell]]]:
    """The number and the cells of each row that has any."""
    sheet.reset_dimensions()  # The size that a sheet declares is often wrong.
    for number, cells in enumerate(sheet.iter_rows(max_row=last), 1):
        if cells:
            yield number, cells


def _value(cell: ReadOnlyCell) -> str | float:
    value = cell_of(cast(Hashable, cell.value))  # Only rich text is not, and that is not asked for.
    if isinstance(value, float) and "%" in (cell.number_format or ""):
        return percentage(value)
    return value
