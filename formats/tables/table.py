"""A table's rows, read into checked columns."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from formats import size_limits
from formats.arrays import Flags, Floats, Ints, Objects
from formats.emme.fields import is_plain_whole, is_quoted, unquote
from formats.errors import BadValue, Faults, Notes, counted, shown
from formats.tables import body, numerals, unread_columns
from formats.tables.coded_body import read_with_codes
from formats.tables.decimal_mark import decimal_mark
from formats.tables.finder import FoundTable
from formats.tables.header import unit_of
from formats.tables.rows import Cell, as_text
from formats.tables.sheet_rows import MERGED
from formats.workbooks.values import UNSAVED

_YES = ("1", "yes", "y", "true", "t", "x", "on", "ja", "oui", "si", "sí", "wahr", "vrai")
_NO = ("0", "no", "n", "false", "f", "off", "nein", "non", "falsch", "faux")
_FLAGS = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
_OF_ZONES = ("zone", "origin", "destination")
_ZERO_DECIMALS = re.compile(r"[.,]0+$")  # of 1.0


@dataclass
class Table:
    """Faults gather in `faults`; the caller raises them once it has read every column."""

    found: FoundTable
    by_position: list[Floats | Objects]  # each (rows,): every column of the file, as in `body.Body`
    rows: Ints  # (rows,) their numbers in the file
    notes: Notes
    faults: Faults = field(default_factory=Faults)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    @cached_property
    def cells(self) -> dict[str, Floats | Objects]:
        """The columns that are read, by our names."""
        return {column: self.by_position[position] for column, position in self.found.header.columns.items()}

    @cached_property
    def unread(self) -> dict[str, Floats | Objects]:
        """The columns that are not read, by their headings."""
        return {heading: self.by_position[position] for position, heading in self.found.header.unread.items()}

    def place(self, k: int | np.integer) -> str:
        """Of the row at position `k`."""
        return f"{self.found.name}, row {self.rows[k]}"

    def refuse(self, where: Flags, message: Callable[[int], str]) -> None:
        """Report the rows where the mask holds. `message` takes a row's position."""
        self.faults.add_each(np.flatnonzero(where), lambda k: (self.place(k), message(int(k))))

    def repeats(self, values: Ints | Objects | pd.Series) -> Flags:
        """The rows whose value an earlier row has too."""
        return pd.Series(values).duplicated().to_numpy()

    def text(self, column: str) -> Objects:
        """Without quotes. All blank if the table lacks the column."""
        if column not in self:
            return np.full(len(self), "", object)
        which, distinct = pd.factorize(self.cells[column])
        texts = [unquoted(cell) for cell in distinct]
        return np.array([*texts, ""], object)[which]  # A missing value is -1, and takes the blank.

    def flags(self, column: str, *, default: bool) -> Flags:
        """Yes or no, in several spellings and languages. A blank is `default`."""
        texts = self.text(column)
        meanings = np.array([flag_of(text) if text else default for text in texts], object)
        self.refuse(pd.isna(meanings), lambda k: f"{column} is {shown(texts[k])}. Write yes or no, or 1 or 0.")
        return meanings.astype(bool)

    def numbers(
        self,
        column: str,
        least: float = 0,
        needed: bool = False,
        percent: bool = False,
        only: Flags | None = None,
        blank_means: str = "blank",
    ) -> Floats:
        """NaN where blank or refused. With `percent`, 5% is 0.05. Rows outside `only` are not looked at.

        A word such as n/a is taken as `blank_means`, with a warning.
        """
        if column not in self:
            return np.full(len(self), np.nan)
        position = self.found.header.columns[column]
        values, unreadable = self._parse_column(position, label=column, percent=percent, only=only)

        unit = unit_of(self.found.header, column)
        if unit != 1:
            has_own_unit = [text.endswith("%") for text in self.text(column)]
            values = values * np.where(has_own_unit, 1, unit)
        in_range = self._in_range(values, column, least)
        blank = np.isnan(values) & ~unreadable
        if only is not None:
            blank &= only
        if needed:
            self.refuse(blank, lambda k: f"{column} is blank. Fill it in, or remove the row.")
        elif position not in self.found.header.key_positions:  # EMME writes None for the end of a hidden segment.
            self._warn_of_words({position: blank}, blank_means)
        return in_range

    def numbers_at(self, position: int, blank_means: str) -> Floats:
        """As `numbers`, for a column that has no name of ours."""
        label = shown(self.found.header.cells[position])
        values, unreadable = self._parse_column(position, label)
        self._warn_of_words({position: np.isnan(values) & ~unreadable}, blank_means)
        return self._in_range(values, label, least=0)

    def matrix_values(self, positions: list[int]) -> Floats:
        """[row, column]: as `numbers`, for the columns of a matrix, which have no name of ours and may be negative."""
        columns = []
        blanks = {}
        for position in positions:
            label = f"the value under {shown(self.found.header.cells[position])}"
            values, unreadable = self._parse_column(position, label)
            blanks[position] = np.isnan(values) & ~unreadable
            columns.append(self._in_range(values, label, least=-size_limits.MAX_MAGNITUDE))
        self._warn_of_words(blanks, "0 trips")
        return np.column_stack(columns)

    def _warn_of_words(self, blanks: Mapping[int, Flags], meaning: str) -> None:
        """Of cells such as n/a, which are not empty and yet hold no value. `blanks` has the rows of each column."""
        total = 0
        firsts = []  # of each column: the row of its first word, and its position
        for position, rows in blanks.items():
            cells = self.by_position[position]
            if cells.dtype != object:
                continue
            words = [cell for cell in pd.unique(cells[rows]) if unquoted(cell)]
            if words:
                with_word = np.flatnonzero(rows & np.isin(cells, words))
                total += len(with_word)
                firsts.append((with_word[0], position))
        if firsts:
            k, position = min(firsts)
            cell = f"{shown(as_text(self.by_position[position][k]))} under {shown(self.found.header.cells[position])}"
            self.notes.warn(f"{self.place(k)}: {cell} is taken as {meaning} ({counted(total, 'such cell')}).")

    def wholes(self, column: str, *, needed: bool = True, only: Flags | None = None) -> Ints:
        """Node or zone numbers, 0 where blank or refused."""
        by_id: Ints = np.zeros(len(self), np.int64)
        if column in _OF_ZONES and (known := self.found.source.zone_numbers):
            by_id = np.array([known.get(text, 0) for text in self.text(column)], np.int64)
            only = (by_id == 0) if only is None else only & (by_id == 0)
        values = by_id + np.nan_to_num(self.numbers(column, least=1 if needed else 0, needed=needed, only=only))
        broken = values != np.rint(values)
        too_large = ~broken & (values > size_limits.MAX_NODE_NUMBER)
        self.refuse(broken, lambda k: f"{column} is {values[k]:.15g}, but must be a whole number. Check the columns.")
        self.refuse(too_large, lambda k: size_limits.over_node_limit(column, values[k]))
        return np.where(broken | too_large, 0, values).astype(np.int64)

    def _parse_column(
        self, position: int, label: str, *, percent: bool = False, only: Flags | None = None
    ) -> tuple[Floats, Flags]:
        """The values, and which rows are refused as unreadable. Each distinct cell is parsed once."""
        cells = self.by_position[position]
        if cells.dtype != object:
            looked_at = True if only is None else only
            return np.where(looked_at, cells, np.nan), np.zeros(len(self), bool)
        if only is not None:
            cells = np.where(only, cells, "")
        which, distinct = pd.factorize(cells)
        values = np.full(len(distinct), np.nan)
        messages = {}
        for index, cell in enumerate(distinct.tolist()):
            try:
                values[index] = self._parse_cell(cell, label, percent)
            except BadValue as error:
                is_key = position in self.found.header.key_positions
                messages[index] = _not_whole(cell, label) if is_key else str(error)
        unreadable = np.isin(which, list(messages))
        self.refuse(unreadable, lambda k: messages[int(which[k])])
        return values[which], unreadable

    def _in_range(self, values: Floats, label: str, least: float) -> Floats:
        """The values, with NaN for those that are refused as too small or too large."""
        too_small = values < least
        too_large = values > size_limits.MAX_MAGNITUDE
        rule = "must not be negative" if least == 0 else f"must be at least {least:g}"
        self.refuse(too_small, lambda k: f"{label} is {values[k]:g}, but {rule}. Correct it.")
        self.refuse(too_large, lambda k: f"{label} is {values[k]:g}, which is too large. Correct it.")
        return np.where(too_small | too_large, np.nan, values)

    def _parse_cell(self, cell: Cell, label: str, percent: bool) -> float:
        if not isinstance(cell, str):
            return float(cell)
        if is_plain_whole(cell):  # by far the commonest
            return float(cell)
        text = numerals.tidy(cell)
        if text.lower() in numerals.NO_VALUE:
            return np.nan
        if text.isascii() and text.isdigit():
            return float(text)
        if text == MERGED:
            raise BadValue(f"{label} is merged with the row above. Give each row its own, or join the rows by a group.")
        if UNSAVED in text:
            raise BadValue(f"{label} is a formula with no saved value. Open the workbook in Excel and save it.")
        if percent and text.endswith("%"):
            with_point = text.removesuffix("%").strip().replace(",", ".")  # A percentage has no thousands.
            return numerals.parse(with_point, ".", label) / 100
        return numerals.parse(text, self._decimal_mark, label)

    @cached_property
    def _decimal_mark(self) -> str:
        """Worked out only when a cell needs it, since that may warn or refuse."""
        return decimal_mark(self.found, self.by_position, self.notes)


def _not_whole(cell: Cell, column: str) -> str:
    message = f"{column} is {shown(cell)}, but must be a whole number."
    if column.endswith("node"):
        message += " For the agency's own ids, add a lookup table of stop_id and node."
    return message


def flag_of(text: str) -> bool | None:
    return _FLAGS.get(_ZERO_DECIMALS.sub("", text.lower()))


def unquoted(cell: Cell) -> str:
    text = as_text(cell)
    if text.startswith('="') and text.endswith('"'):  # how some programs keep Excel from dropping zeros
        text = text.removeprefix("=")
    if is_quoted(text):
        return unquote(text)
    return text.removeprefix("'")  # Spreadsheets mark text so.


def read_table(found: FoundTable, notes: Notes) -> Table:
    """Refuses a faulty header at once. The faults of the rows are left in the table, to be raised with its cells'."""
    faults = Faults()
    for fault in found.header.faults:
        faults.add(f"{found.name}, row {found.row}", fault)
    faults.raise_any()
    for warning in found.header.warnings:
        notes.warn(f"{found.name}: {warning}")
    if found.source.zone_numbers and found.role in ("matrix", "square matrix"):
        found = replace(found, header=replace(found.header, has_codes=True))
    data = body.read_fast(found) or read_with_codes(found) or body.read_carefully(found, faults, notes)
    unread_columns.warn_of(found, data.columns, notes)
    return Table(found, by_position=data.columns, rows=data.rows, notes=notes, faults=faults)
