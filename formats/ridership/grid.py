"""A table's cells, with each column as its distinct texts and a code for each row. Large tables repeat few values."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from formats import size_limits
from formats.arrays import Flags, Floats, Ints, Objects
from formats.errors import Faults, counted
from formats.tables import body
from formats.tables.finder import FoundTable
from formats.tables.rows import as_text, has_numbers
from formats.tables.table import unquoted


class Coded(NamedTuple):
    codes: Ints  # (rows,) positions in `texts`
    texts: Objects  # They are distinct, and "" is a blank.

    @staticmethod
    def of(cells: Floats | Objects) -> "Coded":
        which, distinct = pd.factorize(cells)
        texts = np.array([*map(unquoted, distinct.tolist()), ""], object)  # A missing value is -1, and takes the blank.
        same, texts = pd.factorize(texts)
        return Coded(same[which], texts)

    @staticmethod
    def blank(rows: int) -> "Coded":
        return Coded(np.zeros(rows, np.int64), np.array([""], object))

    def rows_where(self, test: Callable[[str], object]) -> Flags:
        flags: Flags = np.array([bool(test(text)) for text in self.texts], bool)[self.codes]
        return flags

    def mapped(self, convert: Callable[[str], str]) -> "Coded":
        same, texts = pd.factorize(np.array([convert(text) for text in self.texts], object))
        return Coded(same[self.codes], texts)

    def only(self, rows: Flags | Ints) -> "Coded":
        return Coded(self.codes[rows], self.texts)

    def compacted(self) -> "Coded":
        """Without the texts that no row has."""
        codes, used = pd.factorize(self.codes)
        return Coded(codes, self.texts[used])

    @property
    def filled(self) -> Flags:
        return self.rows_where(bool)

    @property
    def values(self) -> list[str]:
        """Those that rows have, in the order of their first rows, without the blank."""
        return [text for text in self.texts[pd.unique(self.codes)] if text]

    def text(self, row: int | np.integer) -> str:
        return str(self.texts[self.codes[row]])


def combined(codes: Iterable[Ints], rows: int) -> Ints:
    """One code for each combination of codes, from 0, in the order of their first rows."""
    key = np.zeros(rows, np.int64)
    size = 1
    for each in codes:
        span = int(each.max(initial=0)) + 1
        if size * span > np.iinfo(np.int64).max:
            key, size = pd.factorize(key)[0], rows
        key, size = key * span + each, size * span
    return pd.factorize(key)[0]


class Grid:
    """The rows of a table that are still wanted. A column is coded when it is first asked for."""

    def __init__(self, found: FoundTable, cells: body.Body) -> None:
        self.found = found
        self.rows = cells.rows  # their numbers in the file
        self.size = len(cells.rows)  # of the whole table
        self.kept = np.arange(self.size)  # their positions among all the rows
        self._cells = cells.columns
        self._coded: dict[int | str, Coded] = {}

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, position: int | str) -> bool:
        """Whether it is coded."""
        return position in self._coded

    def __getitem__(self, position: int | str) -> Coded:
        """A column that is worked out from others goes by a name."""
        if position not in self._coded and isinstance(position, int):
            self._coded[position] = Coded.of(self.cells(position))
        return self._coded[position]

    def __setitem__(self, position: int | str, column: Coded) -> None:
        self._coded[position] = column

    def cells(self, position: int) -> Floats | Objects:
        cells = self._cells[position]
        return cells if len(cells) == len(self) else cells[self.kept]

    def keep(self, rows: Flags) -> None:
        if not rows.all():
            self.rows, self.kept = self.rows[rows], self.kept[rows]
            self._coded = {position: column.only(rows) for position, column in self._coded.items()}

    def has_any(self, position: int) -> bool:
        return not self._blanks(position).all()

    def has_blanks(self, position: int) -> bool:
        return bool(self._blanks(position).any())

    def _blanks(self, position: int) -> Flags:
        cells = self.cells(position)
        return np.isnan(cells) if cells.dtype != object else ~self[position].filled

    def has_few_values(self, position: int, most: int) -> bool:
        """It spares the coding of a column of measurements."""
        return len(pd.unique(self[position].codes if position in self._coded else self.cells(position))) <= most

    def heading(self, position: int) -> str:
        return self.found.header.cells[position]

    def place(self, row: int | np.integer) -> str:
        return f"{self.found.name}, row {self.rows[row]}"


def read_grid(found: FoundTable, texts: Iterable[int]) -> Grid:
    """The columns at the positions `texts` keep their spelling, as 007 must."""
    width = len(found.header.cells)
    # Only beside commas is a point sure to be a decimal mark. Elsewhere numbers are parsed with more care.
    as_texts = texts if found.separator == "," and found.source.decimal != "," else range(width)
    return Grid(found, body.read_regular(found, dict.fromkeys(as_texts, object), blanks=True) or _read_rows(found))


def _read_rows(found: FoundTable) -> body.Body:
    width = len(found.header.cells)
    faults = Faults()
    rows, numbers, short = [], [], []
    for row in found.rows():
        cells = row.cells
        if len(cells) != width:
            if found.sheet is None and any(map(as_text, cells[width:])):
                message = (
                    f"has {len(cells)} cells, but the header has {width}. Quote any cell that holds the separator."
                )
                faults.add(f"{found.name}, row {row.number}", message)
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
    return body.Body(list(np.array(rows, object).reshape(-1, width).T), np.array(numbers, np.int64))
