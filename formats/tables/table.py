"""A table's rows, read into checked columns."""

import io
import re
import warnings
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from formats import size_limits
from formats.errors import BadValue, Faults, InputError, Notes, shown
from formats.matrices.matrix import Array
from formats.tables import numerals, roles
from formats.tables.headers import TOTAL, FoundTable, as_text
from formats.tables.xlsx import MERGED

_FAST_BYTES = 200_000
_FLAGS = dict.fromkeys(("1", "yes", "y", "true", "t", "x", "on", "ja", "oui", "si", "sí", "wahr", "vrai"), True)
_FLAGS |= dict.fromkeys(("0", "no", "n", "false", "f", "off", "nein", "non", "falsch", "faux"), False)
_NAMING = ("line", "segment", "group", "from_sector", "to_sector")
_REMARK = re.compile(r"[^\W\d]|^[-=_`#|: ]+$")


@dataclass
class Table:
    """Faults gather in `faults`; the caller raises them once it has read every column."""

    found: FoundTable
    cells: dict[str, Array]  # floats, or objects: text, and the floats of a workbook
    rows: Array
    notes: Notes
    faults: Faults = field(default_factory=Faults)
    unread: dict[str, Array] = field(default_factory=dict)  # the other columns, by their headers

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def place(self, k: Any) -> str:
        return f"{self.found.name}, row {self.rows[k]}"

    def refuse(self, where: Array, message: Any) -> None:
        """Report the rows where the mask holds. `message` takes a row's position."""
        self.faults.add_each(np.flatnonzero(where), lambda k: (self.place(k), message(k)))

    def repeats(self, values: Any) -> Array:
        """The rows whose value an earlier row has too."""
        return pd.Series(values).duplicated().to_numpy()

    def text(self, column: str) -> Array:
        if column not in self:
            return np.full(len(self), "", object)
        which, distinct = pd.factorize(self.cells[column])
        return np.array([_name(cell) for cell in distinct] + [""], object)[which]

    def flags(self, column: str, default: bool) -> Array:
        texts = self.text(column)
        values = np.array([_FLAGS.get(re.sub(r"[.,]0+$", "", t.lower())) if t else default for t in texts], object)
        self.refuse(pd.isna(values), lambda k: f"{column} is {shown(texts[k])}. Write yes or no, or 1 or 0.")
        return values.astype(bool)

    def numbers(
        self, column: str, least: float = 0, needed: bool = False, percent: bool = False, only: Array | None = None
    ) -> Array:
        """NaN where blank or refused. With `percent`, 5% is 0.05. Rows outside `only` are not looked at."""
        label = _label(column)
        if column not in self:
            return np.full(len(self), np.nan)
        cells, faults = self.cells[column], {}
        if cells.dtype == object:
            which, distinct = pd.factorize(cells if only is None else np.where(only, cells, ""))
            parsed = np.full(len(distinct), np.nan)
            for k, cell in enumerate(distinct):
                try:
                    parsed[k] = self._number(cell, label, percent)
                except BadValue as error:
                    faults[k] = str(error)
                    if roles.kind_of(column) == roles.WHOLE:
                        remedy = " For the agency's own ids, add a lookup table of stop_id and node." * column.endswith(
                            "node"
                        )
                        faults[k] = f"{label} is {shown(cell)}, but must be a whole number.{remedy}"
            values, bad = parsed[which], np.isin(which, list(faults))
            self.refuse(bad, lambda k: faults[which[k]])
        else:
            values, bad = np.where(True if only is None else only, cells, np.nan), np.zeros(len(self), bool)
        if (unit := roles.unit_of(self.found.header, column)) != 1:
            values = values * np.where([text.endswith("%") for text in self.text(column)], 1, unit)
        rule = "must not be negative" if least == 0 else f"must be at least {least:g}"
        self.refuse(values < least, lambda k: f"{label} is {values[k]:g}, but {rule}. Correct it.")
        self.refuse(
            values > size_limits.MAGNITUDE, lambda k: f"{label} is {values[k]:g}, which is too large. Correct it."
        )
        if needed:
            blank = np.isnan(values) & ~bad & (True if only is None else only)
            self.refuse(blank, lambda k: f"{label} is blank. Fill it in, or remove the row.")
        return np.where((values < least) | (values > size_limits.MAGNITUDE), np.nan, values)

    def wholes(self, column: str, needed: bool = True, only: Array | None = None) -> Array:
        """Node or zone numbers, 0 where blank or refused."""
        values = np.nan_to_num(self.numbers(column, 1 if needed else 0, needed, only=only))
        bad = (values != np.rint(values)) | (values > size_limits.NODE_NUMBER)
        self.refuse(bad, lambda k: f"{column} is {values[k]:.15g}, but must be a whole number. Check the columns.")
        return np.where(bad, 0, values).astype(np.int64)

    def _number(self, cell: Any, label: str, percent: bool) -> float:
        if not isinstance(cell, str):
            return float(cell)
        text = numerals.tidy(cell)
        if text.lower() in numerals.NO_VALUE:
            return np.nan
        if text.isascii() and text.isdigit():
            return float(text)
        if text == MERGED:
            raise BadValue(f"{label} is merged with the row above. Give each row its own, or join the rows by a group.")
        if "no saved value" in text:
            raise BadValue(f"{label} is a formula with no saved value. Open the workbook in Excel and save it.")
        if percent and text.endswith("%"):
            return numerals.parse(text[:-1].strip().replace(",", "."), ".", label) / 100
        return numerals.parse(text, self.mark, label)

    @cached_property
    def mark(self) -> str:
        """The decimal mark, from all the numbers of the table."""
        found, doubtful = self.found, None
        shows: dict[str, str] = {}
        if found.source.decimal:
            return found.source.decimal
        for column, cells in self.cells.items():
            if (kind := roles.kind_of(column)) != roles.TEXT and cells.dtype == object:
                texts = (numerals.tidy(cell) for cell in pd.unique(cells) if isinstance(cell, str))
                seen, either = numerals.evidence(texts, kind == roles.WHOLE)
                shows, doubtful = seen | shows, doubtful or either
        setting = (
            'Say which with [files] decimal = "." or "," in the settings, or save it without thousands separators.'
        )
        if len(shows) == 2:
            point, comma = shown(shows["."]), shown(shows[","])
            raise InputError(
                f"{found.name}: {point} implies a decimal point and {comma} a decimal comma. Use one kind."
            )
        if shows or not doubtful:
            return next(iter(shows), ".")
        mark = "," if found.separator == ";" else "."
        if "." in doubtful and found.separator in (",", " "):
            return mark
        if "," in doubtful and found.separator in (",", ";"):
            value = numerals.parse(doubtful, mark, "")
            self.notes.warn(f"{found.name}: {shown(doubtful)} is read as {value:g}. If that is wrong: {setting}")
            return mark
        raise InputError(f"{found.name}: in {shown(doubtful)}, the mark may be a decimal or a thousands one. {setting}")


def _label(column: str) -> str:
    return f"the value under {shown(column[1:])}" if column[0] == "=" else column


def _name(cell: Any) -> str:
    text = as_text(cell)
    if text[:2] == '="' and text[-1] == '"':  # how some programs keep Excel from dropping zeros
        text = text[1:]
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1].strip()
    return text.removeprefix("'")


def _read_fast(found: FoundTable, notes: Notes) -> Table | None:
    """A large, regular, comma-separated table, by pandas. None if anything in it needs care."""
    columns, source = found.header.columns, found.source
    if found.separator != "," or source.decimal == "," or len(source.read(_FAST_BYTES)) < _FAST_BYTES:
        return None
    text = source.text()
    if "'" in text or "\0" in text or '"' in text:
        return None
    kinds: Any = {k: object if roles.kind_of(column) == roles.TEXT else np.float64 for column, k in columns.items()}
    options: Any = {"header": None, "skip_blank_lines": False, "na_filter": False}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            frame = pd.read_csv(io.BytesIO(text.rstrip().encode()), skiprows=found.row, dtype=kinds, **options)
    except (ValueError, IndexError):
        return None
    cells = {column: frame[k].to_numpy() for column, k in columns.items() if k in frame}
    if frame.shape[1] != len(found.header.cells) or not all(
        v.dtype == object or np.isfinite(v).all() for v in cells.values()
    ):
        return None
    unread = {name: frame[k].to_numpy() for k, name in enumerate(found.header.cells) if k not in columns.values()}
    return Table(found, cells, np.arange(len(frame)) + found.row + 1, notes, unread=unread)


def read_table(found: FoundTable, notes: Notes) -> Table:
    """Passes over blank rows, totals, remarks, a row of units and repeats of the header."""
    header, faults = found.header, Faults()
    for fault in header.faults:
        faults.add(f"{found.name}, row {found.row}", fault)
    faults.raise_any()
    for cell, column in roles.near_misses(header):
        notes.warn(f"{found.name}: column {shown(cell)} is not read. If it means {column}, rename it.")
    for cell, chosen in roles.rivals(header):
        notes.warn(
            f"{found.name}: column {shown(chosen)} is read, and {shown(cell)} is not. Rename them if that is wrong."
        )
    if fast := _read_fast(found, notes):
        return fast
    width, numbers = len(header.cells), []
    kept: list[list[Any]] = []
    keys = [k for column, k in header.columns.items() if roles.kind_of(column) == roles.WHOLE]
    valued = [k for column, k in header.columns.items() if roles.kind_of(column) == roles.NUMBER]
    for number, row in found.rows():
        regular = len(row) == width and keys and str(row[keys[0]]).strip()[:1].isdigit() and row[-1] != ""
        if not regular or TOTAL.match(str(row[0])):
            texts = [as_text(cell) for cell in row] + [""] * (width - len(row))
            if _is_no_data(texts, header, keys, valued, not kept):
                continue
            spilt = any(texts[width:]) and found.sheet is None
            if spilt or (len(row) <= min(valued, default=-1) and found.sheet is None):
                cause = "Quote any cell that holds the separator, such as 1,5." if spilt else "Is the row cut short?"
                faults.add(f"{found.name}, row {number}", f"has {len(row)} cells, but the header has {width}. {cause}")
                continue
            row = (row + [""] * width)[:width]
        kept.append(row)
        numbers.append(number)
        if len(kept) % 10_000 == 0:
            size_limits.require(found.name, len(kept) * width, size_limits.TABLE_CELLS, "cells")
    grid = np.array(kept, object).reshape(-1, width)
    cells, read = {column: grid[:, k] for column, k in header.columns.items()}, set(header.columns.values())
    unread = {name: grid[:, k] for k, name in enumerate(header.cells) if k not in read}
    return Table(found, cells, np.array(numbers, int), notes, faults, unread)


def _is_total(texts: list[str], header: roles.Header, keys: list[int]) -> bool:
    """Of a row with no node or zone. "All bridges" may well be a name, and so may a group's "Total north"."""
    names = {k: column for column, k in header.columns.items() if column in _NAMING and texts[k]}

    def says_total(k: int) -> bool:
        starts = TOTAL.match(texts[k]) and texts[k][:3].lower() != "all" and names.get(k) != "group"
        return bool(starts or TOTAL.fullmatch(texts[k].rstrip(": ")))

    first = next(k for k, text in enumerate(texts) if text)
    if "from_sector" in header.columns:
        return any(map(says_total, names))
    return any(map(says_total, keys)) or all(map(says_total, names or [first]))


def _is_no_data(texts: list[str], header: roles.Header, keys: list[int], valued: list[int], first: bool) -> bool:
    filled = [text for text in texts if text]
    if not filled or all(re.fullmatch(r"[-=:_]{3,}", text) for text in filled):
        return True
    if [roles.plain(text) for text in filled] == [roles.plain(cell) for cell in header.cells if cell]:
        return True
    if len(filled) == 1 and (_REMARK.search(filled[0]) or filled[0][0] == "#"):
        return filled[0][0] == "#" or not re.search(r"\d[,;\t|]\d+[,;\t|]| \d+ +\d+ ", filled[0])
    if any(re.fullmatch(r"[\d.,' ]+", texts[k]) for k in keys):
        # A spreadsheet's total row may add up the node numbers too.
        return (
            bool(TOTAL.fullmatch(texts[0])) and texts[0].lower() != "all" and 0 in (*keys, header.columns.get("line"))
        )
    if "type" in header.columns and texts[header.columns["type"]]:
        return False
    if header.role != "limits" and _is_total(texts, header, keys):
        return True
    numberless = not any(re.search(r"\d", texts[k]) for k in keys + valued)
    return numberless and header.role != "limits" and (first or not any(texts[k] for k in valued)) and bool(valued)
