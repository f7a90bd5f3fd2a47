"""The rows of an .xlsx workbook's sheets."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, NamedTuple, Protocol, cast

from formats import size_limits
from formats.errors import InputError
from formats.source import Source, open_archive, require_unpackable
from formats.tables.rows import Cell, Row
from formats.workbooks.kinds import workbook_kind

if TYPE_CHECKING:  # openpyxl is slow to import, so each function that needs it imports it.
    from openpyxl import Workbook
    from openpyxl.cell.read_only import ReadOnlyCell

# What stands in a cell that has no value of its own, so that whoever reads it as a number can say why.
MERGED = "(merged)"
UNSAVED = "no saved value"

# <mergeCell ref="A2:A5"
_MERGE = re.compile(rb'<(?:\w+:)?mergeCell ref="(?P<column>[A-Z]{1,3})(?P<first>\d+):[A-Z]{1,3}(?P<last>\d+)"')
# openpyxl's data types
_FORMULA = "f"
_TEXT_FROM_FORMULA = "str"


class _Sheet(Protocol):
    """A sheet of a workbook that is open only for reading. openpyxl's type stubs describe the other kind."""

    _worksheet_path: str  # within the archive

    def reset_dimensions(self) -> None: ...

    def iter_rows(self, *, max_row: int | None) -> Iterator[Sequence[ReadOnlyCell]]: ...


class _Merge(NamedTuple):
    position: int  # of its first column
    first_row: int
    last_row: int


class FirstRows(NamedTuple):
    """Of each sheet, by its title."""

    visible: dict[str, list[Row]]
    hidden: dict[str, list[Row]]


def first_rows(source: Source, count: int) -> FirstRows:
    first = FirstRows(visible={}, hidden={})
    if workbook_kind(source) != "xlsx":
        for title, (is_visible, rows_of) in _other_sheets(source).items():
            (first.visible if is_visible else first.hidden)[title] = rows_of[:count]
        return first
    with _opened(source, data_only=True) as book:
        for sheet in book.worksheets:
            sheets = first.visible if sheet.sheet_state == "visible" else first.hidden
            rows = _filled_rows(cast(_Sheet, sheet), last=count)
            sheets[sheet.title] = [Row(number, [_value(cell) for cell in cells]) for number, cells in rows]
    return first


def sheet_rows(source: Source, title: str, merge_fillers: dict[int, str]) -> list[Row]:
    """Formulas give the value that Excel saved, and a merged cell gives its value to each of its rows.

    In a column that `merge_fillers` has by position, the further rows of a merged cell get that text instead.
    """
    if workbook_kind(source) != "xlsx":
        return _other_sheets(source)[title][1]
    rows: dict[int, list[Cell]] = {}
    formulas = []
    size = 0
    with _opened(source, data_only=False) as book:
        sheet = cast(_Sheet, book[title])
        for number, cells in _filled_rows(sheet):
            rows[number] = [_value(cell) for cell in cells]
            formulas += [(number, position) for position, cell in enumerate(cells) if cell.data_type == _FORMULA]
            size += len(cells)
            size_limits.require(source.name, size, size_limits.MAX_TABLE_CELLS, "cells")
        merges = _merges(source, sheet)
    if formulas:
        _put_saved_values(rows, formulas, source, title)
    for merge in merges:
        _fill_down(rows, merge, merge_fillers)
    return [Row(number, cells) for number, cells in rows.items()]


def _other_sheets(source: Source) -> dict[str, tuple[bool, list[Row]]]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    sheets = {}
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.read()))
        for sheet in book.sheets_metadata:
            rows = []
            for number, values in enumerate(book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False), 1):
                cells: list[Cell] = [
                    float(value) if isinstance(value, int | float) else str(value).strip() for value in values
                ]
                while cells and cells[-1] == "":
                    cells.pop()
                if cells:
                    rows.append(Row(number, cells))
            sheets[sheet.name] = (sheet.visible == SheetVisibleEnum.Visible, rows)
    except CalamineError as error:
        raise InputError(f"{source.name}: is a damaged or password-protected workbook ({error}).") from None
    return sheets


@contextmanager
def _opened(source: Source, *, data_only: bool) -> Iterator[Workbook]:
    """With `data_only`, a formula's cell holds its saved value. openpyxl cannot give both that and the formula."""
    import openpyxl

    with open_archive(source) as archive:
        require_unpackable(source, archive, size_limits.MAX_WORKBOOK_UNPACKED_BYTES)
    data = io.BytesIO(source.read())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions that openpyxl does not keep
        try:
            with closing(openpyxl.load_workbook(data, read_only=True, data_only=data_only, keep_links=False)) as book:
                yield book
        except (InputError, MemoryError):
            raise
        except Exception as error:  # A damaged workbook can raise nearly anything inside openpyxl.
            raise InputError(
                f"{source.name}: is a damaged workbook ({error}). Open it in Excel and save it again."
            ) from None


def _filled_rows(sheet: _Sheet, last: int | None = None) -> Iterator[tuple[int, Sequence[ReadOnlyCell]]]:
    """The number and the cells of each row that has any."""
    sheet.reset_dimensions()  # The size that a sheet declares is often wrong.
    for number, cells in enumerate(sheet.iter_rows(max_row=last), 1):
        if cells:
            yield number, cells


def _value(cell: ReadOnlyCell) -> Cell:
    """A number as a float. Anything else is text, and so is a percentage, which must keep its % sign."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).replace("\u00a0", " ").strip()
    if "%" in (cell.number_format or ""):
        return f"{100 * value:.12g}%"
    return float(value)


def _put_saved_values(rows: dict[int, list[Cell]], formulas: list[tuple[int, int]], source: Source, title: str) -> None:
    """In place of the formulas, which are given by row number and position."""
    with _opened(source, data_only=True) as book:
        saved = dict(_filled_rows(cast(_Sheet, book[title])))
        for number, position in formulas:
            cell = saved[number][position]
            if cell.value is None and cell.data_type != _TEXT_FROM_FORMULA:
                rows[number][position] = f"{rows[number][position]} (a formula with {UNSAVED})"
            else:
                rows[number][position] = _value(cell)


def _merges(source: Source, sheet: _Sheet) -> list[_Merge]:
    """From the sheet's XML, since openpyxl does not give them when it only reads."""
    from openpyxl.utils import column_index_from_string

    with open_archive(source) as archive:
        xml = archive.read(sheet._worksheet_path)
    return [
        _Merge(column_index_from_string(match["column"].decode()) - 1, int(match["first"]), int(match["last"]))
        for match in _MERGE.finditer(xml)
    ]


def _fill_down(rows: dict[int, list[Cell]], merge: _Merge, fillers: dict[int, str]) -> None:
    position = merge.position
    top = rows.get(merge.first_row, [])
    if position >= len(top) or top[position] == "":
        return
    last_row = min(merge.last_row, merge.first_row + len(rows))  # A merge may run to the sheet's very end.
    for number in range(merge.first_row + 1, last_row + 1):
        if number in rows:
            cells = rows[number]
            cells += [""] * (position + 1 - len(cells))
            cells[position] = fillers.get(position, top[position])
