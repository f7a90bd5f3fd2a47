"""The cells of a table, and which of its rows are still wanted."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from formats import size_limits
from formats.arrays import Flags, Floats, Ints, Objects
from formats.errors import Faults, counted
from formats.ridership.coded import Coded
from formats.tables import body
from formats.tables.finder import FoundTable
from formats.tables.rows import as_text, has_numbers

_SAMPLE_ROWS = 2000
_SAMPLE_BYTES = 150_000
_LONG_TEXT = len("2025-08-01 7:00")  # A column of such texts that start with digits has time stamps, each its own.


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
            texts: Objects = self[position].texts[self[position].codes]
            return texts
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

    def has_blanks(self, position: int) -> bool:
        return bool((np.isnan(self.cells(position)) if self.is_numeric(position) else ~self[position].filled).any())

    def has_few_values(self, position: int, most: int) -> bool:
        """It spares the coding of a column of measurements."""
        return len(self.sample(position)) <= most and len(self[position].values) <= most

    def heading(self, position: int) -> str:
        return self.found.header.cells[position]

    def place(self, row: int | np.integer) -> str:
        return f"{self.found.name}, row {self.rows[row]}"


def read_grid(found: FoundTable, texts: Collection[int]) -> Grid:
    """The columns at the positions `texts` keep their spelling, as 007 must."""
    data = body.bytes_below(found)
    frame = None if data is None else _read_quickly(found, data, texts)
    if frame is None:
        return _read_rows(found)
    columns = []
    for position in frame.columns:
        cells = frame[position].array
        columns.append(Coded.of(cells) if isinstance(cells, pd.Categorical) else body.cells_of(frame[position]))
    return Grid(found, columns, np.arange(len(frame)) + found.row + 1)


def _read_quickly(found: FoundTable, data: bytes, texts: Collection[int]) -> pd.DataFrame | None:
    """The first rows tell which columns are best read as codes."""
    first = body.regular_frame(found, data[: data.rfind(b"\n", 0, _SAMPLE_BYTES)], {}, blanks=True)
    if first is None:
        return None
    # Only beside commas is a point sure to be a decimal mark. Elsewhere numbers are parsed with more care.
    has_plain_numbers = found.separator == "," and found.source.decimal != ","
    dtypes: dict[int, type | str] = {}
    for position in range(len(first.columns)):
        column = first[position].dropna()
        if position in texts or column.dtype.kind not in "fiu" or not has_plain_numbers:
            example = str(column.iloc[0]) if len(column) else ""
            dtypes[position] = object if len(example) >= _LONG_TEXT and example[:2].isdigit() else "category"
    return body.regular_frame(found, data, dtypes, blanks=True)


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
            elif found.sheet is None and 1 < len(cells) < width and has_numbers(cells):
                short.append(row.number)
            cells = [*cells, *[""] * width][:width]
        rows.append(cells)
        numbers.append(row.number)
        size_limits.require(found.name, len(rows) * width, size_limits.MAX_TABLE_CELLS, "cells")
    faults.raise_any()
    if short:
        found.source.notes.warn(
            f"{found.name}, row {short[0]}: has fewer cells than the header's {width}. "
            f"The last ones are taken as blank ({counted(len(short), 'such row')})."
        )
    return Grid(found, list(np.array(rows, object).reshape(-1, width).T), np.array(numbers, np.int64))
