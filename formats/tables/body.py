"""The data below a header, cut into columns: quickly where the table is regular, and otherwise row by row."""

import io
import re
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from formats import size_limits
from formats.arrays import Floats, Ints, Objects
from formats.errors import Faults
from formats.tables.columns import TEXT, normalised
from formats.tables.finder import FoundTable
from formats.tables.header import Header
from formats.tables.rows import TOTAL

_MIN_FAST_BYTES = 200_000  # Row by row is quick enough for a smaller file.
_ROWS_BETWEEN_SIZE_CHECKS = 10_000
_NAMING_COLUMNS = ("line", "segment", "group", "from_sector", "to_sector")

_RULE = re.compile(r"[-=:_]{3,}")  # a line drawn under a header
_REMARK = re.compile(r"[^\W\d]|^[-=_`#|: ]+$")  # It has a letter, or is all decoration.
_UNSPLIT_NUMBERS = re.compile(r"\d[,;\t|]\d+[,;\t|]| \d+ +\d+ ")  # data with another separator than the table's
_NODE_OR_ZONE = re.compile(r"[\d.,' ]+")
_DIGIT = re.compile(r"\d")


class Body(NamedTuple):
    columns: list[Floats | Objects]  # each (rows,), by position. Objects are text, and the floats of a workbook.
    rows: Ints  # (rows,) their numbers in the file


def read_fast(found: FoundTable) -> Body | None:
    """A large, regular, comma-separated table, by pandas. None if anything in it needs care."""
    source = found.source
    if found.separator != "," or source.decimal == "," or len(source.read(_MIN_FAST_BYTES)) < _MIN_FAST_BYTES:
        return None
    text = source.text()
    if "'" in text or "\0" in text or '"' in text:
        return None
    kinds = found.header.kinds
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of mixed types, in the columns that are not read
            frame = pd.read_csv(
                io.BytesIO(text.rstrip().encode()),
                skiprows=found.row,
                header=None,
                dtype={position: object if kind == TEXT else np.float64 for position, kind in kinds.items()},
                skip_blank_lines=False,
                na_filter=False,
            )
    except (ValueError, IndexError):
        return None
    if len(frame.columns) != len(found.header.cells):
        return None
    columns = [frame[position].to_numpy() for position in frame.columns]
    if not all(np.isfinite(columns[position]).all() for position, kind in kinds.items() if kind != TEXT):
        return None
    return Body(columns, rows=np.arange(len(frame)) + found.row + 1)


def read_carefully(found: FoundTable, faults: Faults) -> Body:
    """Passes over blank rows, totals, remarks, a row of units and repeats of the header."""
    header = found.header
    width = len(header.cells)
    keys = header.key_positions
    kept = []
    numbers: list[int] = []
    for row in found.rows():
        cells = row.cells
        # Nearly every row is full, has a node or a zone, and is no total. Only the others get a closer look.
        is_full = len(cells) == width and cells[-1] != ""
        first_key = str(cells[keys[0]]).strip() if is_full and keys else ""
        if not first_key[:1].isdigit() or TOTAL.match(str(cells[0])):
            padding = [""] * (width - len(cells))
            texts = row.texts() + padding
            if _is_not_data(texts, header, above_data=not numbers):
                continue
            cause = _why_misshapen(len(cells), texts, header)
            if cause and found.sheet is None:  # A sheet's cells cannot slip into other columns.
                message = f"has {len(cells)} cells, but the header has {width}. {cause}"
                faults.add(f"{found.name}, row {row.number}", message)
                continue
            cells = [*cells, *padding][:width]
        kept.append(cells)
        numbers.append(row.number)
        if len(kept) % _ROWS_BETWEEN_SIZE_CHECKS == 0:
            size_limits.require(found.name, len(kept) * width, size_limits.MAX_TABLE_CELLS, "cells")
    grid = np.array(kept, object).reshape(-1, width)
    return Body(columns=list(grid.T), rows=np.array(numbers, int))


def _why_misshapen(cell_count: int, texts: list[str], header: Header) -> str | None:
    """If the row has cells beyond the header's, or ends ahead of its first value."""
    if any(texts[len(header.cells) :]):
        return "Quote any cell that holds the separator, such as 1,5."
    if header.value_positions and cell_count <= min(header.value_positions):
        return "Is the row cut short?"
    return None


def _is_not_data(texts: list[str], header: Header, *, above_data: bool) -> bool:
    """Whether a row is one of those that are passed over. `texts` are at least as many as the headings."""
    filled = [text for text in texts if text]
    if all(_RULE.fullmatch(text) for text in filled):  # So is a blank row.
        return True
    if [normalised(text) for text in filled] == [normalised(heading) for heading in header.cells if heading]:
        return True
    if len(filled) == 1:
        (text,) = filled
        if text.startswith("#"):
            return True
        if _REMARK.search(text):
            return not _UNSPLIT_NUMBERS.search(text)

    if any(_NODE_OR_ZONE.fullmatch(texts[position]) for position in header.key_positions):
        return _is_total_of_keys_too(texts, header)
    if "type" in header.columns and texts[header.columns["type"]]:
        return False
    if header.role == "limits":  # There, "all" and blanks stand for zones.
        return False
    return _is_total(texts, header) or _is_units_or_subtitle(texts, header, above_data=above_data)


def _is_total_of_keys_too(texts: list[str], header: Header) -> bool:
    """A spreadsheet's total row may add up the node numbers too."""
    label = texts[0]
    label_is_in_key_column = 0 in header.key_positions or header.columns.get("line") == 0
    return label_is_in_key_column and label.lower() != "all" and TOTAL.fullmatch(label) is not None


def _is_total(texts: list[str], header: Header) -> bool:
    """Of a row with no node or zone. "All bridges" may well be a name, and so may a group's "Total north"."""

    def says_total(position: int) -> bool:
        text = texts[position]
        if TOTAL.fullmatch(text.rstrip(": ")):
            return True
        may_be_name = text[:3].lower() == "all" or position == header.columns.get("group")
        return not may_be_name and TOTAL.match(text) is not None

    names = [position for column, position in header.columns.items() if column in _NAMING_COLUMNS and texts[position]]
    if "from_sector" in header.columns:
        return any(map(says_total, names))
    if any(map(says_total, header.key_positions)):
        return True
    if names:
        return all(map(says_total, names))
    first_filled = min(position for position, text in enumerate(texts) if text)
    return says_total(first_filled)


def _is_units_or_subtitle(texts: list[str], header: Header, *, above_data: bool) -> bool:
    """A row with no digit where numbers belong. Below the first data, words in place of a value are a fault."""
    if not header.value_positions:
        return False
    if any(_DIGIT.search(texts[position]) for position in header.key_positions + header.value_positions):
        return False
    return above_data or not any(texts[position] for position in header.value_positions)
