"""The data below a header, cut into columns: quickly where the table is regular, and otherwise row by row."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from formats import size_limits
from formats.arrays import Floats, Ints, Objects
from formats.errors import Faults, Notes, counted, shown
from formats.tables.columns import TEXT
from formats.tables.finder import FoundTable
from formats.tables.header import MATRIX_ROLES, Header
from formats.tables.large_text import large_text
from formats.tables.other_rows import is_not_data, may_have_been_data
from formats.tables.rows import TOTAL, Row, has_numbers

_ROWS_BETWEEN_SIZE_CHECKS = 10_000


class Body(NamedTuple):
    columns: list[Floats | Objects]  # each (rows,), by position. Objects are text, and the floats of a workbook.
    rows: Ints  # (rows,) their numbers in the file


def read_fast(found: FoundTable) -> Body | None:
    """A large, regular, comma-separated table, by pandas. None if anything in it needs care."""
    if found.separator != "," or found.source.decimal == ",":
        return None
    kinds = found.header.kinds
    data = read_regular(found, {position: object if kind == TEXT else np.float64 for position, kind in kinds.items()})
    numbers = [position for position, kind in kinds.items() if kind != TEXT]
    if data and all(np.isfinite(data.columns[position]).all() for position in numbers):
        return data
    return None


def read_regular(found: FoundTable, dtypes: Mapping[int, type]) -> Body | None:
    """A large text whose rows all have as many cells as the header. A column with no dtype may come as numbers."""
    text = large_text(found)
    columns = text.regular_columns(dtypes) if text else None
    return Body(columns, rows=np.arange(len(columns[0])) + found.row + 1) if columns else None


def read_carefully(found: FoundTable, faults: Faults, notes: Notes) -> Body:
    """Passes over blank rows, totals, remarks, a row of units and repeats of the header."""
    header = found.header
    width = len(header.cells)
    keys = header.key_positions
    kept = []
    numbers: list[int] = []
    uneven = []  # rows with more or fewer cells than the header
    passed_over = []  # those that the user should know of
    for row in found.rows():
        cells = row.cells
        # Nearly every row is full, has a node or a zone, and is no total. Only the others get a closer look.
        is_full = len(cells) == width and cells[-1] != ""
        first_key = str(cells[keys[0]]).strip() if is_full and keys else ""
        if not first_key[:1].isdigit() or TOTAL.match(str(cells[0])):
            padding = [""] * (width - len(cells))
            texts = row.texts() + padding
            if is_not_data(texts, header, above_data=not numbers):
                if may_have_been_data(texts, header, is_short=len(cells) < width and found.sheet is None):
                    passed_over.append(row)
                continue
            cause = _why_misshapen(len(cells), texts, header)
            if cause and found.sheet is None:  # A sheet's cells cannot slip into other columns.
                message = f"has {len(cells)} cells, but the header has {width}. {cause}"
                faults.add(f"{found.name}, row {row.number}", message)
                continue
            if padding or any(texts[width:]):
                uneven.append(row)
            cells = [*cells, *padding][:width]
        kept.append(cells)
        numbers.append(row.number)
        if len(kept) % _ROWS_BETWEEN_SIZE_CHECKS == 0:
            size_limits.require(found.name, len(kept) * width, size_limits.MAX_TABLE_CELLS, "cells")
    grid = np.array(kept, object).reshape(-1, width)
    body = Body(columns=list(grid.T), rows=np.array(numbers, int))
    if passed_over:
        _warn_of_passed_over(found, passed_over, notes)
    if found.sheet is None:
        _report_short_rows(found, body, uneven, faults, notes)
    else:
        _warn_of_cells_beyond_header(found, uneven, notes)
    return body


def _warn_of_passed_over(found: FoundTable, rows: list[Row], notes: Notes) -> None:
    first = shown(", ".join(text for text in rows[0].texts() if text))
    notes.warn(
        f"{found.name}, row {rows[0].number}: {first} is taken for a title, a total or a row of units, and is passed "
        f"over ({counted(len(rows), 'such row')}). Is it data, or a row that was cut short?"
    )


def _report_short_rows(found: FoundTable, body: Body, rows: list[Row], faults: Faults, notes: Notes) -> None:
    """People leave out a row's last, optional cells. In a matrix, nothing tells which of its values is missing."""
    header = found.header
    width = max(position for position, heading in enumerate(header.cells) if heading) + 1
    others_are_full = len(rows) < len(body.rows)
    # Where the other rows end in a separator, this one's last, empty cell is no value either.
    short = [row for row in rows if len(row.cells) - (others_are_full and row.cells[-1] == "") < width]
    if not short:
        return

    def describe(row: Row) -> str:
        return f"has {len(row.cells)} cells, but the header has {len(header.cells)}"

    last_has_values = width - 1 in header.kinds or has_numbers(pd.unique(body.columns[width - 1]))
    if header.role in MATRIX_ROLES and last_has_values:
        remedy = "so which value is missing is unknown. Give every cell, with 0 where there are no trips."
        faults.add_each(short, lambda row: (f"{found.name}, row {row.number}", f"{describe(row)}, {remedy}"))
    else:
        notes.warn(
            f"{found.name}, row {short[0].number}: {describe(short[0])}. "
            f"The last ones are taken as blank ({counted(len(short), 'such row')})."
        )


def _warn_of_cells_beyond_header(found: FoundTable, rows: list[Row], notes: Notes) -> None:
    for row in rows:
        if beyond := [cell for cell in row.cells[len(found.header.cells) :] if isinstance(cell, float)]:
            notes.warn(f"{found.name}, row {row.number}: {beyond[0]:g} stands under no heading, and is not read.")
            return


def _why_misshapen(cell_count: int, texts: list[str], header: Header) -> str | None:
    """If the row has cells beyond the header's, or ends ahead of its first value."""
    if any(texts[len(header.cells) :]):
        return "Quote any cell that holds the separator, such as 1,5."
    if header.value_positions and cell_count <= min(header.value_positions):
        return "Is the row cut short?"
    return None
