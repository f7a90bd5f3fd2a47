"""A table's columns, and how wide each must be. Widths are in characters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import pandas as pd

from emme_bridge.outputs.workbook.styles import NUMBER_FORMATS, PLAIN, Look, NumberKind
from emme_bridge.results.stop_names import STOP_COLUMNS

_LETTER_WIDTH = 1.1
_PADDING = 3
_FILTER_BUTTON = 1.5
_MAX_TEXT_WIDTH = 110
_BESIDE_THE_DIGITS = {"id": 0, "whole": 1}  # room for a sign and decimals
_BESIDE_OTHER_DIGITS = 4

CellValue: TypeAlias = str | float | None


@dataclass(frozen=True)
class Column:
    key: str  # in the data frame
    title: str
    kind: NumberKind = "tenths"
    look: Look = PLAIN
    wraps_at: int | None = None  # the width from which its text goes on to further lines

    def width(self, values: Sequence[CellValue], *, filtered: bool) -> float:
        """The title of a `filtered` column may take two lines, and has a button beside it."""
        values = list(set(values))
        longest_text = max((len(value) for value in values if isinstance(value, str)), default=0)
        for_text = min(_LETTER_WIDTH * longest_text + _PADDING, self.wraps_at or _MAX_TEXT_WIDTH)
        for_title: float = len(self.title) + _PADDING
        if filtered:
            for_title = _length_on_two_lines(self.title) + _PADDING + _FILTER_BUTTON
        return max(for_text, self._digits(values) + _PADDING, for_title)

    def _digits(self, values: Sequence[CellValue]) -> int:
        sizes = [abs(value) for value in values if isinstance(value, (int, float)) and math.isfinite(value)]
        largest = max(sizes, default=0)
        if "%" in NUMBER_FORMATS[self.kind]:
            largest *= 100
        return len(f"{largest:,.0f}") + _BESIDE_THE_DIGITS.get(self.kind, _BESIDE_OTHER_DIGITS)


def _length_on_two_lines(title: str) -> int:
    words = title.split()
    lengths = []
    for cut in range(len(words) + 1):
        lengths.append(max(len(" ".join(words[:cut])), len(" ".join(words[cut:]))))
    return min(lengths)


def zone_columns(table: pd.DataFrame, *keys: str) -> list[Column]:
    """The zones, as numbers or as codes, and then any names that the table has for them."""
    zones = [Column(key, key, "id" if table[key].dtype.kind == "i" else "text") for key in keys]
    return zones + [Column(f"{key}_name", f"{key} name", "text") for key in keys if f"{key}_name" in table]


def stop_columns(table: pd.DataFrame) -> list[Column]:
    """A feed's names for inode and jnode, where the table has any."""
    keys = [key for key in STOP_COLUMNS if key in table and table[key].ne("").any()]
    return [Column(key, key.replace("_", " "), "text") for key in keys]


# Those that several sheets have.
SEGMENT_COLUMNS = (
    Column("line", "line", "text"),
    Column("inode", "inode", "id"),
    Column("jnode", "jnode", "id"),
    Column("loop_idx", "loop_idx", "id"),
)
BEFORE = Column("before", "before")
AFTER = Column("after", "after")
RELATIVE = Column("relative", "difference (%)", "change")
FLAGS = Column("flags", "flags", "text")
FIT_COLUMNS = (
    BEFORE,
    AFTER,
    Column("difference", "difference", "signed"),
    RELATIVE,
    Column("geh_before", "GEH before"),
    Column("geh_after", "GEH after"),
)
