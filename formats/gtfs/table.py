"""One file of a feed, as checked columns. Every value is text until it is asked for, so 007, 1E5 and NA stay ids."""

import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from formats.arrays import Flags, Floats, Ints, Objects
from formats.errors import Faults, InputError, counted, listed, shown
from formats.gtfs.clock import UNREADABLE, seconds_of
from formats.ridership.coded import Coded
from formats.source import Source
from formats.tables.finder import FoundTable
from formats.tables.header import Header
from formats.tables.rows import split_rows

NOWHERE = -1  # the position of an id that is not known
_SEPARATORS = ",;\t|"  # The standard has commas. A spreadsheet may have saved the file with another.
_HEAD_LINES = 20  # The header is looked for in so many.
_TIMES_OF_CALL = ("arrival_time", "departure_time")
_BLANKS = ("na", "n/a", "nan", "null", "none")
_LONGEST_BLANK = max(map(len, _BLANKS))
_MAY_HAVE_THOUSANDS = re.compile(r"[1-9]\d?[.,]\d{3}", re.A)
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,2})?", re.A)


class FeedTable:
    """Faults gather in `faults`, and the caller raises them once it has read every column."""

    def __init__(self, source: Source, needed: Sequence[str], optional: Sequence[str] = ()) -> None:
        from formats.gtfs.columns import read_columns  # It imports numba.

        found = self._found = _find_header(source, {*needed, *optional})
        self.require(needed)
        self.name = source.name
        self.notes = source.notes
        self.faults = Faults()
        positions = {name: at for name, at in found.header.columns.items() if name in (*needed, *optional)}
        times = [at for name, at in positions.items() if name in _TIMES_OF_CALL]
        groups = [times, *([at] for at in positions.values() if at not in times)]
        coded, self.rows = read_columns(found, groups)  # The rows have their numbers in the file.
        self._columns = {name: coded[at] for name, at in positions.items()}

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self._columns

    def require(self, columns: Sequence[str]) -> None:
        found = self._found
        if lacking := [name for name in columns if name not in found.header.columns]:
            raise InputError(
                f"{found.name}, row {found.row}: the header lacks {listed(lacking)}; it has "
                f"{listed(map(shown, found.header.cells))}. Correct the heading, or download the feed again."
            )

    def place(self, k: int | np.integer) -> str:
        return f"{self.name}, row {self.rows[k]}"

    def keep(self, rows: Flags) -> None:
        if not rows.all():
            self.rows = self.rows[rows]
            self._columns = {name: column.only(rows) for name, column in self._columns.items()}

    def coded(self, column: str) -> Coded:
        """All blank if the file lacks the column."""
        return self._columns[column] if column in self else Coded.blank(len(self))

    def text(self, column: str) -> Objects:
        return self.coded(column).cells

    def refuse(self, where: Flags, column: str, rule: str) -> None:
        """A fault for each of these rows, which shows its value in the column and then the `rule`."""
        values = self.coded(column)

        def describe(k: np.integer) -> tuple[str, str]:
            return self.place(k), f"{column} is {shown(values.text(k)) if values.text(k) else 'blank'}, {rule}"

        self.faults.add_each(np.flatnonzero(where), describe)

    def warn(self, where: Flags, message: Callable[[int], str]) -> None:
        """One warning for all these rows. `message` takes the position of the first, and has no full stop."""
        if where.any():
            first = int(where.argmax())
            self.notes.warn(f"{self.place(first)}: {message(first)} ({counted(int(where.sum()), 'such row')}).")

    def _values(self, column: str) -> Coded:
        """Of a column that holds no ids. There, NA is how some programs write a blank."""
        coded = self.coded(column)
        texts = [
            "" if len(text) <= _LONGEST_BLANK and text.lower() in _BLANKS else text for text in coded.texts.tolist()
        ]
        return Coded(coded.codes, np.array(texts, object))

    def is_blank(self, column: str) -> Flags:
        return ~self._values(column).filled

    def numbers(self, column: str, *, are_whole: bool = True) -> Floats:
        """NaN where blank or refused."""
        numbers: Floats = self.distinct_numbers(column, are_whole=are_whole)[self.coded(column).codes]
        return numbers

    def distinct_numbers(self, column: str, *, are_whole: bool = True) -> Floats:
        """As `numbers`, but one for each text of the coded column."""
        coded = self._values(column)
        if are_whole and (is_unclear := coded.rows_where(_MAY_HAVE_THOUSANDS.fullmatch)).any():
            self.refuse(is_unclear, column, "which may or may not be in thousands. Write it with digits alone.")
        values = np.array([_number_in(text) for text in coded.texts.tolist()])
        is_bad = np.isnan(values) & (coded.texts != "")
        if is_bad.any():
            self.refuse(is_bad[coded.codes], column, "but must be a number. Correct it, and check the row's commas.")
        return values

    def choices(self, column: str, meanings: Mapping[int, str], *, default: int | None) -> Ints:
        """One of the keys of `meanings`. A blank is the `default`, if there is one."""
        if column not in self:
            return np.full(len(self), default, np.int8)
        coded = self._values(column)
        numbers = [_number_in(text) if text else default for text in coded.texts.tolist()]
        is_bad = np.array([number not in meanings for number in numbers], bool)
        if is_bad.any():
            allowed = listed(f"{number} ({meaning})" for number, meaning in meanings.items())
            self.refuse(is_bad[coded.codes], column, f"but must be one of {allowed}. Correct it.")
        return np.array([number if number in meanings else 0 for number in numbers], np.int8)[coded.codes]

    def seconds(self, column: str) -> Ints:
        """After the start of the service day, or clock.NO_TIME."""
        coded = self._values(column)
        seconds = seconds_of(coded.texts)
        if (is_bad := seconds == UNREADABLE).any():
            self.refuse(is_bad[coded.codes], column, "but must be a time such as 07:05:00 or 25:10:00. Correct it.")
        by_row: Ints = seconds[coded.codes]
        return by_row

    def positions_in(self, column: str, ids: "pd.Series[str]") -> Ints:
        """For each row, where its id stands among these, which are distinct; or NOWHERE."""
        coded = self.coded(column)
        known = pd.Index(ids.to_numpy(object), dtype=object)
        positions: Ints = known.get_indexer(pd.Index(coded.texts, dtype=object)).astype(np.int32)[coded.codes]
        return positions

    def keep_one_row_for_each(self, column: str) -> None:
        """Of a file's own ids. A copy of a row is dropped, and two rows that differ are a fault."""
        ids = self.coded(column)
        self.refuse(~ids.filled, column, "but every row needs one. Fill it in, or remove the row.")
        is_repeat = pd.Series(ids.codes).duplicated().to_numpy() & ids.filled
        if is_repeat.any():
            is_copy = pd.DataFrame({name: self.coded(name).codes for name in self._columns}).duplicated().to_numpy()
            self.refuse(is_repeat & ~is_copy, column, "which an earlier row has too. Keep one, or give it another id.")
            self.warn(is_copy, lambda k: "is a copy of an earlier row, and is passed over")
            self.keep(~is_repeat)
        self.faults.raise_any()


def has_rows(source: Source | None) -> bool:
    """Of a file that a feed need not have. Some publish it empty, or with only a header."""
    return source is not None and len(source.head().strip().splitlines()) > 1


def _number_in(text: str) -> float:
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else np.nan


def _find_header(source: Source, wanted: set[str]) -> FoundTable:
    """The first of the lines that have most of these columns."""
    source.require_short_first_lines()
    best: FoundTable | None = None
    most = -1
    for number, line in enumerate(source.head().split("\n", _HEAD_LINES)[:_HEAD_LINES], 1):
        separator = max(_SEPARATORS, key=line.count)
        for row in split_rows(source.name, line.strip(), separator, first_row=number):
            names = [cell.strip("'\" ").lower().replace(" ", "_") for cell in row.texts()]
            if (present := len(wanted.intersection(names))) > most:
                header = Header("feed", tuple(names), {name: names.index(name) for name in names})
                best, most = FoundTable(source, header, number, separator), present
    if best is None:
        raise InputError(f"{source.name}: is empty. Download or copy the feed again.")
    if twice := sorted(name for name in wanted if best.header.cells.count(name) > 1):
        raise InputError(
            f"{source.name}, row {best.row}: several columns are named {twice[0]}. Keep one, and rename the others."
        )
    return best
