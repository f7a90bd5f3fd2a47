"""The cells of a table, and which of its rows are still wanted."""

from collections.abc import Collection, Sequence

import numpy as np

from formats import size_limits
from formats.arrays import Flags, Floats, Ints, Objects
from formats.errors import Faults, counted
from formats.ridership.coded import Coded
from formats.tables.finder import FoundTable
from formats.tables.large_text import large_text
from formats.tables.rows import Cell, as_text, has_numbers

_SAMPLE_ROWS = 2000
_WORTH_COMPILED_CODE = 15  # times the least size of a large text. Below that, rows are read before numba is imported.


class Grid:
    """A column is coded when it is first asked for. One that is worked out from others goes by a name."""

    def __init__(self, found: FoundTable, columns: Sequence[Floats | Objects | Coded], rows: Ints) -> None:
        self.found = found
        self.rows = rows  # their numbers in the file
        self.size = len(rows)  # of the whole table
        self.kept = np.arange(self.size)  # their positions among all the rows
        self._cells = {at: cells for at, cells in enumerate(columns) if not isinstance(cells, Coded)}
        self._coded: dict[int | str, Coded] = {at: each for at, each in enumerate(columns) if isinstance(each, Coded)}

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, position: int | str) -> bool:
        """Whether it is coded."""
        return position in self._coded

    def __getitem__(self, position: int | str) -> Coded:
        if position not in self._coded and isinstance(position, int):
            self._coded[position] = Coded.of(self.cells(position))
        return self._coded[position]

    def __setitem__(self, position: int | str, column: Coded) -> None:
        self._coded[position] = column

    def cells(self, position: int) -> Floats | Objects:
        """As the file has them."""
        if position not in self._cells:
            return self[position].cells
        cells = self._cells[position]
        return cells if len(cells) == len(self) else cells[self.kept]

    def is_numeric(self, position: int) -> bool:
        return position in self._cells and self._cells[position].dtype != object

    def keep(self, rows: Flags) -> None:
        if not rows.all():
            chosen = np.flatnonzero(rows)
            self.rows, self.kept = self.rows[chosen], self.kept[chosen]
            self._coded = {position: column.only(chosen) for position, column in self._coded.items()}

    def sample(self, position: int) -> list[str]:
        """Some of a column's values, without coding it: those of its first rows, or else of all."""
        if position in self:
            first = self[position].only(np.arange(min(len(self), _SAMPLE_ROWS)))
        else:
            first = Coded.of(self._cells[position][self.kept[:_SAMPLE_ROWS]])
        return first.values or self[position].values[:_SAMPLE_ROWS]

    def filled(self, position: int | str) -> Flags:
        """It spares the coding of numbers."""
        if isinstance(position, int) and position not in self and self.is_numeric(position):
            return ~np.isnan(self.cells(position))
        return self[position].filled

    def has_few_values(self, position: int, most: int) -> bool:
        """It spares the coding of a column of measurements."""
        return len(self.sample(position)) <= most and len(self[position].values) <= most

    def heading(self, position: int) -> str:
        return self.found.header.cells[position]

    def place(self, row: int | np.integer) -> str:
        return f"{self.found.name}, row {self.rows[row]}"


def read_grid(found: FoundTable, texts: Collection[int]) -> Grid:
    """The columns at the positions `texts` keep their spelling, as 007 must."""
    text = large_text(found, times=_WORTH_COMPILED_CODE)
    if text is None:
        return _read_rows(found)
    from formats.ridership.cutting import cut  # It imports numba.

    pieces = cut(text, set(texts))
    if pieces is None:
        return _read_rows(found)
    columns, short = pieces
    first = columns[0]
    grid = Grid(found, columns, np.arange(len(first.codes if isinstance(first, Coded) else first)) + found.row + 1)
    by_column = [(each.only(short) if isinstance(each, Coded) else Coded.of(each[short])).cells for each in columns]
    _warn_of_short(found, [row for row, *cells in zip(grid.rows[short], *by_column, strict=True) if _may_be_cut(cells)])
    return grid


def _read_rows(found: FoundTable) -> Grid:
    width = len(found.header.cells)
    faults = Faults()
    rows, numbers, short = [], [], []
    for row in found.rows():
        cells = row.cells
        if len(cells) != width:
            if found.sheet is None and any(map(as_text, cells[width:])):
                cause = f"has {len(cells)} cells, but the header has {width}"
                faults.add(f"{found.name}, row {row.number}", f"{cause}. Quote any cell that holds the separator.")
            elif found.sheet is None and len(cells) < width and _may_be_cut(cells):
                short.append(row.number)
            cells = [*cells, *[""] * width][:width]
        rows.append(cells)
        numbers.append(row.number)
        size_limits.require(found.name, len(rows) * width, size_limits.MAX_TABLE_CELLS, "cells")
    faults.raise_any()
    _warn_of_short(found, short)
    return Grid(found, list(np.array(rows, object).reshape(-1, width).T), np.array(numbers, np.int64))


def _may_be_cut(cells: Sequence[Cell]) -> bool:
    """Of a short row, which may as well be a remark."""
    return any(map(as_text, cells[1:])) and has_numbers(cells)


def _warn_of_short(found: FoundTable, rows: list[int]) -> None:
    if rows:
        found.source.notes.warn(
            f"{found.name}, row {rows[0]}: has fewer cells than the header's {len(found.header.cells)}. "
            f"The last ones are taken as blank ({counted(len(rows), 'such row')})."
        )
