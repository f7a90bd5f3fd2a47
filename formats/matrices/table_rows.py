"""Which rows of a table make one matrix: those that `where` keeps, without totals, and each cell once."""

import re
from dataclasses import replace
from typing import NoReturn

import numpy as np
import pandas as pd

from formats.arrays import Flags, Ints
from formats.errors import BadValue, InputError, counted, shown
from formats.matrices.table_choice import TableChoice, position_in
from formats.tables.choosing import filled_down, rows_with, shown_all
from formats.tables.finder import FoundTable
from formats.tables.header import NAME_COLUMNS
from formats.tables.rows import as_text
from formats.tables.table import Table
from formats.tables.trip_words import ENDS, is_margin, says_trips, says_when

_MAX_STACKED = 400  # matrices in one table: more than the days of a year
_SUBTOTAL = re.compile(r"(?<![^\W_])(sub)?totals?\b", re.I)


def where_positions(found: FoundTable, choice: TableChoice) -> list[int]:
    return [position_in(found, name, "where") for name in choice.where]


def only_rows(table: Table, kept: Flags) -> Table:
    if kept.all():
        return table
    return replace(table, by_position=[cells[kept] for cells in table.by_position], rows=table.rows[kept])


def chosen_rows(table: Table, choice: TableChoice) -> Table:
    found = table.found
    kept = np.ones(len(table), bool)
    totals = _totals(table)
    for position, wanted in zip(where_positions(found, choice), choice.where.values(), strict=True):
        heading = found.header.cells[position]
        cells = table.by_position[position] = filled_down(table.by_position[position])
        try:
            chosen = rows_with(cells, wanted, heading)
        except BadValue as error:
            raise InputError(f"{found.name}: [seed] where: {error}") from None
        if len(blank := np.flatnonzero((cells == "") & ~chosen & ~totals)):
            rows = counted(len(blank), "such row")
            table.notes.doubt(
                f"{table.place(blank[0])}: has no {shown(heading)}, so [seed] where leaves it out ({rows})."
            )
        kept &= chosen
    if choice.where and not kept.any():
        raise InputError(f"{found.name}: no row has all the values of [seed] where. Correct them.")
    return only_rows(table, kept & ~totals)


def _totals(table: Table) -> Flags:
    """The rows of a margin, and subtotals such as "Bank total" that lack an end."""
    is_total = np.zeros(len(table), bool)
    lacks_end = np.zeros(len(table), bool)
    says_total = np.zeros(len(table), bool)
    for column in (*ENDS, *NAME_COLUMNS.values()):
        if column in table and table.cells[column].dtype == object:
            which, distinct = pd.factorize(table.cells[column])
            texts = [as_text(cell) for cell in distinct]
            says_total |= np.array([_SUBTOTAL.search(text) is not None for text in texts], bool)[which]
            if column in ENDS or table.found.header.is_published:
                is_total |= np.array([is_margin(text) for text in texts], bool)[which]
            if column in ENDS:
                lacks_end |= np.array([not text for text in texts], bool)[which]
    return is_total | (lacks_end & says_total)


def repeated_rows(table: Table, keys: Ints, choice: TableChoice) -> Flags:
    """The rows whose key an earlier one has, under the same values of `where`. Refuses matrices one under another."""
    header = table.found.header
    chosen_by = where_positions(table.found, choice)
    rows = pd.DataFrame({"key": keys} | {f"column {position}": table.by_position[position] for position in chosen_by})
    repeated: Flags = rows.duplicated().to_numpy()
    others = [
        position
        for position, heading in header.unread.items()
        if heading and position not in chosen_by and position not in header.explained and not says_trips(heading)
    ]
    telling = _telling_apart(table, rows, others, repeats=int(repeated.sum()))
    if header.is_published or choice.where:  # Even where no pair has trips in two periods.
        whens = [position for position in others if says_when(header.cells[position]) and position not in telling]
        telling = telling or [position for position in whens if len(_values(table, position)) > 1]
    if telling:
        _refuse_stacked(table, telling, choice)
    return repeated


def _telling_apart(table: Table, rows: pd.DataFrame, positions: list[int], repeats: int) -> list[int]:
    """The few columns, such as a year and a period, without which the rows would repeat."""
    if not repeats:
        return []
    headings = table.found.header.cells
    counts = {position: len(pd.unique(table.by_position[position])) for position in positions}
    # A column with a value of its own on each row, such as a row's number, tells any rows apart.
    positions = [k for k in positions if counts[k] <= _MAX_STACKED or says_when(headings[k])]
    telling = []
    for position in sorted(positions, key=lambda k: (not says_when(headings[k]), counts[k])):
        with_column = rows.assign(**{f"column {position}": filled_down(table.by_position[position])})
        left = int(with_column.duplicated().sum())
        if left < repeats:
            rows, repeats = with_column, left
            telling.append(position)
        if not repeats:
            return telling
    return [position for position in telling if says_when(headings[position])]


def _values(table: Table, position: int) -> list[str]:
    return list(dict.fromkeys(map(as_text, pd.unique(filled_down(table.by_position[position])).tolist())))


def _refuse_stacked(table: Table, positions: list[int], choice: TableChoice) -> NoReturn:
    headings = table.found.header.cells
    columns = " and ".join(f"{shown(headings[k])} ({shown_all(_values(table, k))})" for k in positions)
    first_row = {headings[k]: [as_text(table.by_position[k][0])] for k in positions}
    block = replace(choice, where={**choice.where, **first_row})
    raise InputError(
        f"{table.found.name}: holds several matrices, told apart by column {columns}. "
        + block.to_paste("Choose the rows of one, or list several values to add them up. ")
    )
