"""The rows of an .xlsx workbook's sheets."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from formats import size_limits
from formats.errors import InputError
from formats.source import Source, open_archive, require_unpackable

Row = tuple[int, list[Any]]  # its number, and its cells: text, or floats
MERGED = "(merged)"
_MERGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]{1,3}(\d+)"')


@contextmanager
def _opened(source: Source, values: bool) -> Iterator[Any]:
    import openpyxl

    with open_archive(source) as archive:
        require_unpackable(source, archive, size_limits.WORKBOOK_UNPACKED_BYTES)
    data = io.BytesIO(source.read())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions that openpyxl does not keep
        try:
            with closing(openpyxl.load_workbook(data, read_only=True, data_only=values, keep_links=False)) as book:
                yield book
        except (InputError, MemoryError):
            raise
        except Exception as error:  # A damaged workbook can raise nearly anything inside openpyxl.
            raise InputError(
                f"{source.name}: is a damaged workbook ({error}). Open it in Excel and save it again."
            ) from None


def _cell(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).replace("\u00a0", " ").strip()
    return f"{100 * value:.12g}%" if "%" in (cell.number_format or "") else float(value)


def _rows(sheet: Any, most: int | None = None) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # The size that a sheet declares is often wrong.
    return ((number, cells) for number, cells in enumerate(sheet.iter_rows(max_row=most), 1) if cells)


def heads(source: Source, rows: int) -> dict[str, list[Row]]:
    """The first rows of each visible sheet."""
    with _opened(source, True) as book:
        shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        return {sheet.title: [(n, [_cell(c) for c in cells]) for n, cells in _rows(sheet, rows)] for sheet in shown}


def sheet_rows(source: Source, title: str, amounts: dict[int, str]) -> list[Row]:
    """Formulas give the value that Excel saved, and a merged cell gives its value to each of its rows.

    In the columns of `amounts`, which a copy would count twice, the further rows get the text given there.
    """
    from openpyxl.utils import column_index_from_string

    rows: dict[int, list[Any]] = {}
    formulas, size = [], 0
    with _opened(source, False) as book:
        for number, cells in _rows(book[title]):
            rows[number], size = [_cell(cell) for cell in cells], size + len(cells)
            formulas += [(number, k) for k, cell in enumerate(cells) if cell.data_type == "f"]
            size_limits.require(source.name, size, size_limits.TABLE_CELLS, "cells")
        with open_archive(source) as archive:
            merges = _MERGE.findall(archive.read(book[title]._worksheet_path))
    if formulas:
        with _opened(source, True) as book:
            saved = dict(_rows(book[title]))
            for number, k in formulas:
                cell = saved[number][k]
                unsaved = cell.value is None and cell.data_type != "str"
                rows[number][k] = f"{rows[number][k]} (a formula with no saved value)" if unsaved else _cell(cell)
    for letters, first, last in merges:
        k, top = column_index_from_string(letters.decode()) - 1, rows.get(int(first), [])
        for number in range(int(first) + 1, min(int(last), int(first) + len(rows)) + 1):
            if k < len(top) and top[k] != "" and number in rows:
                rows[number] += [""] * (k + 1 - len(rows[number]))
                rows[number][k] = amounts.get(k, top[k])
    return list(rows.items())
