"""A column as its distinct texts, and a code for each row. Large tables repeat few values."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from formats.arrays import Flags, Floats, Ints, Objects
from formats.ridership.dates import time_stamps
from formats.tables.table import unquoted

_NOT_LETTERS = b"0123456789:-. "
_MAX_DENSE = 4  # Codes up to this many times the rows are renumbered by a table, which is quicker than hashing.


@dataclass(frozen=True)
class Coded:
    codes: Ints  # (rows,) positions in `texts`
    texts: Objects  # They are distinct, and "" is a blank.

    @staticmethod
    def of(cells: Floats | Objects) -> "Coded":
        codes, distinct = pd.factorize(cells)
        texts = np.append(distinct.astype(object), "")  # A missing value is -1, and takes the blank.
        return Coded(codes, texts).mapped(unquoted)

    @staticmethod
    def of_lines(codes: Ints, lines: str) -> "Coded":
        """Each of the distinct texts is followed by a line end."""
        column = Coded(codes, np.array(lines.split("\n")[:-1], object))
        needs_tidying = "'" in lines or '"' in lines or "\t" in lines or " \n" in lines or "\n " in f"\n{lines}"
        return column.mapped(unquoted) if needs_tidying else column

    @staticmethod
    def blank(rows: int) -> "Coded":
        return Coded(np.zeros(rows, np.int64), np.array([""], object))

    @staticmethod
    def of_codes(codes: Ints) -> "Coded":
        """A column that only tells rows apart."""
        return Coded(codes, np.zeros(0, object))

    def rows_where(self, test: Callable[[str], object], having: Iterable[str] = ("",)) -> Flags:
        """The test is spared if no text has any of the words `having`, in small letters."""
        if not any(word in self._letters for word in having):
            return np.zeros(len(self.codes), bool)
        flags: Flags = np.array([bool(test(text)) for text in self.texts], bool)[self.codes]
        return flags

    @cached_property
    def _letters(self) -> str:
        """Its texts without digits and punctuation, which leaves next to nothing of a million time stamps."""
        return "".join(self.texts.tolist()).encode(errors="ignore").translate(None, _NOT_LETTERS).decode().lower()

    @cached_property
    def stamps(self) -> NDArray[np.datetime64] | None:
        """Of its texts, as `time_stamps` gives them."""
        return time_stamps(self.texts)

    def mapped(self, convert: Callable[[str], str]) -> "Coded":
        same, texts = pd.factorize(np.array([convert(text) for text in self.texts.tolist()], object))
        return Coded(same[self.codes], texts)

    def only(self, rows: Flags | Ints) -> "Coded":
        return Coded(self.codes[rows], self.texts)

    def compacted(self) -> "Coded":
        """Without the texts that no row has."""
        is_used = np.bincount(self.codes, minlength=len(self.texts)) > 0
        return Coded((np.cumsum(is_used) - 1)[self.codes], self.texts[is_used])

    @property
    def cells(self) -> Objects:
        cells: Objects = self.texts[self.codes]
        return cells

    @cached_property
    def filled(self) -> Flags:
        filled: Flags = (self.texts != "")[self.codes]
        return filled

    @cached_property
    def values(self) -> list[str]:
        """Those that rows have, in the order of their first rows, without the blank."""
        return [text for text in self.texts[pd.unique(self.codes)] if text]

    def text(self, row: int | np.integer) -> str:
        return str(self.texts[self.codes[row]])


def combined(codes: Iterable[Ints], rows: int) -> Ints:
    """One code for each combination of codes, from 0, in the order of their first rows."""
    key: Ints = np.zeros(rows, np.int64)
    size = 1
    for each in codes:
        span = int(each.max(initial=0)) + 1
        if size * span > np.iinfo(np.int64).max:
            key, size = pd.factorize(key)[0], rows
        if span > 1:
            key *= span
            key += each
            size *= span
    if size == 1:
        return key
    if size > _MAX_DENSE * rows:
        return pd.factorize(key)[0]
    first = first_rows(key, size)
    if size < rows / _MAX_DENSE:
        return np.argsort(np.argsort(first))[key]
    is_first = np.zeros(rows + 1, np.int32)
    is_first[first] = 1
    renumbered: Ints = (np.cumsum(is_first) - 1)[first][key]
    return renumbered


def first_rows(codes: Ints, size: int | None = None) -> Ints:
    """Of each code from 0; the number of rows for one that none has."""
    first = np.full(int(codes.max(initial=-1)) + 1 if size is None else size, len(codes))
    np.minimum.at(first, codes, np.arange(len(codes)))
    return first
