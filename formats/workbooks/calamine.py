"""Values from python-calamine, completed by the extras that a look at the file itself has found.

It is imported only when a workbook needs it, so that a machine which cannot load it still reads everything else.
"""

from __future__ import annotations

import inspect
import io
from collections.abc import Sequence
from typing import TYPE_CHECKING

from formats import size_limits
from formats.errors import InputError
from formats.source import Source
from formats.workbooks.model import Extras, Head, Rows, Sheet
from formats.workbooks.values import cell_of, percentage

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

_MAX_SPAN_PER_CELL = 10  # A large table may have so many cells, with the empty ones, for each that the file has.


def span_limit(sheets: Sequence[Extras]) -> int:
    """calamine takes memory for every cell up to the farthest, and ends the process if there is not enough."""
    in_proportion = _MAX_SPAN_PER_CELL * sum(sheet.written for sheet in sheets)
    return min(max(in_proportion, size_limits.MAX_SPARSE_CELLS), size_limits.MAX_TABLE_CELLS)


def span_of(sheet: Extras) -> int:
    return sheet.height * sheet.width


def open_workbook(source: Source) -> CalamineWorkbook:
    try:
        from python_calamine import CalamineWorkbook
    except ImportError as error:
        raise InputError(
            f"{source.name}: is read by python-calamine, which does not load here ({error}). Save it as .xlsx or CSV."
        ) from None
    return CalamineWorkbook.from_filelike(io.BytesIO(source.read()))


def sheet_of(book: CalamineWorkbook, name: str) -> CalamineSheet:
    """Merges come with the extras. Newer versions warn unless they are told so, and older ones cannot be told."""
    if "load_merged_cells" in inspect.signature(book.get_sheet_by_name).parameters:
        return book.get_sheet_by_name(name, load_merged_cells=False)
    return book.get_sheet_by_name(name)


def rows_of(sheet: CalamineSheet, extras: Extras, last: int | None = None) -> Rows:
    rows: Rows = {}
    for number, values in enumerate(sheet.to_python(skip_empty_area=False, nrows=last), 1):
        if values.count("") == len(values):
            continue
        while values[-1] == "":
            values.pop()
        rows[number] = [value if type(value) is float else cell_of(value) for value in values]

    for number, position in extras.percentages:
        cells = rows.get(number, [])
        if position < len(cells) and isinstance(share := cells[position], float):
            cells[position] = percentage(share)
    for (number, position), text in extras.texts.items():
        if last is None or number <= last:
            cells = rows.setdefault(number, [])
            cells += [""] * (position + 1 - len(cells))
            cells[position] = text
    return dict(sorted(rows.items())) if extras.texts else rows


class CalamineBook:
    """A workbook whose sheets are all parsed at once, and kept."""

    def __init__(self, source: Source, extras: list[Extras]) -> None:
        """`extras` has an entry for each sheet, in the workbook's order."""
        _require_room(source, extras)
        with open_workbook(source) as book:
            from python_calamine import SheetTypeEnum, SheetVisibleEnum

            self._sheets = {
                about.name: (sheet_of(book, about.name), more, about.visible == SheetVisibleEnum.Visible)
                for about, more in zip(book.sheets_metadata, extras, strict=True)
                if about.typ == SheetTypeEnum.WorkSheet
            }

    def heads(self, source: Source, count: int) -> list[Head]:
        return [
            Head(title, is_visible, rows_of(sheet, extras, last=count))
            for title, (sheet, extras, is_visible) in self._sheets.items()
        ]

    def sheet(self, source: Source, title: str) -> Sheet:
        sheet, extras, _ = self._sheets[title]
        return Sheet(rows_of(sheet, extras), extras.merges)


def _require_room(source: Source, sheets: list[Extras]) -> None:
    span, limit = sum(map(span_of, sheets)), span_limit(sheets)
    if span > limit:
        largest = max(sheets, key=span_of)
        raise InputError(
            f"{source.name}: has {span:,} cells with the empty ones between, which is over the limit of {limit:,}. "
            f"Its sheet number {sheets.index(largest) + 1} reaches row {largest.height:,} and column "
            f"{largest.width:,}. Delete any stray cell there, or save the table as .xlsx or CSV."
        )
