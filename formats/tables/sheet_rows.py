"""The rows of a workbook's sheets, whether it is an .xlsx, an .xlsb, an .xls or an .ods."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

from formats.source import Source
from formats.tables.rows import Row
from formats.workbooks.calamine import CalamineBook
from formats.workbooks.kinds import workbook_kind
from formats.workbooks.model import Book, Merge, Rows, refusing_damage
from formats.workbooks.ods import ods_extras
from formats.workbooks.xls import xls_extras
from formats.workbooks.xlsb import xlsb_extras
from formats.workbooks.xlsx import XlsxBook

MERGED = "(merged)"  # stands in a merged cell's further rows, so that whoever reads it as a number can say why

_EXTRAS_OF = {"xls": xls_extras, "xlsb": xlsb_extras, "ods": ods_extras}
# So that a workbook is parsed once. Each goes with its source, and so must not refer to that.
_BOOKS: WeakKeyDictionary[Source, Book] = WeakKeyDictionary()


class FirstRows(NamedTuple):
    """Of each sheet, by its title."""

    visible: dict[str, list[Row]]
    hidden: dict[str, list[Row]]


def first_rows(source: Source, count: int) -> FirstRows:
    first = FirstRows(visible={}, hidden={})
    with refusing_damage(source):
        for head in _book(source).heads(source, count):
            sheets = first.visible if head.is_visible else first.hidden
            sheets[head.title] = _as_list(head.rows)
    return first


def sheet_rows(source: Source, title: str, merge_fillers: dict[int, str]) -> list[Row]:
    """Formulas give the value that Excel saved, and a merged cell gives its value to each of its rows.

    In a column that `merge_fillers` has by position, the further rows of a merged cell get that text instead.
    """
    with refusing_damage(source):
        rows, merges = _book(source).sheet(source, title)
    for merge in merges:
        _fill_down(rows, merge, merge_fillers)
    return _as_list(rows)


def _book(source: Source) -> Book:
    if source not in _BOOKS:
        extras_of = _EXTRAS_OF.get(workbook_kind(source) or "")
        _BOOKS[source] = CalamineBook(source, extras_of(source)) if extras_of else XlsxBook()
    return _BOOKS[source]


def _as_list(rows: Rows) -> list[Row]:
    return [Row(number, cells) for number, cells in rows.items()]


def _fill_down(rows: Rows, merge: Merge, fillers: dict[int, str]) -> None:
    position = merge.position
    top = rows.get(merge.first_row, [])
    if position >= len(top) or top[position] == "":
        return
    last_row = min(merge.last_row, next(reversed(rows)))  # A merge may run to the sheet's very end.
    for number in range(merge.first_row + 1, last_row + 1):
        if number in rows:
            cells = rows[number]
            cells += [""] * (position + 1 - len(cells))
            cells[position] = fillers.get(position, top[position])
