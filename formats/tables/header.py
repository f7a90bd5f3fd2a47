"""A table's header once it is understood: which of its cells give which of our columns."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from formats.tables.columns import COLUMNS, NUMBER, TEXT, WHOLE, Kind, kind_of
from formats.tables.orientation import Orientation
from formats.tables.trip_words import ENDS

COUNTS_ROLES = ("counts", "ridership")
MATRIX_ROLES = ("matrix", "square matrix", "vector")
NAME_COLUMNS = {end: f"{end}_name" for end in ENDS}  # of a matrix that has names beside its zones' codes

_SHARES = ("error", "share")
_TIMES = ("minutes", "headway", "timtr", "timau")
_IN_PERCENT = re.compile("%|percent")
_TIME_UNIT = re.compile(r"[(\[] *(?:(?P<seconds>s|secs?|seconds)|h|hrs?|hours)\.? *[)\]]")  # (sec) or [h]
_MINUTES_IN_HOUR = 60.0
_SECONDS_IN_MINUTE = 60


@dataclass(frozen=True)
class Header:
    """Each of its dicts gives positions in `cells`."""

    role: str
    cells: tuple[str, ...]  # the headings, as the file has them
    columns: dict[str, int]  # by our name, or by the name of an attribute
    matrix_columns: dict[str, int] = field(default_factory=dict)  # by heading: a long table's further matrices
    zone_columns: tuple[int, ...] = ()  # of a square matrix. Its column of zones is `origin`, whichever way it runs.
    orientation: Orientation = field(default_factory=Orientation)  # of a square matrix
    faults: list[str] = field(default_factory=list)
    warnings: tuple[str, ...] = ()
    # Of a matrix as an operator publishes it:
    is_published: bool = False  # Its layout is none of our own.
    has_codes: bool = False  # Its first zones are not numbers.
    explained: frozenset[int] = frozenset()  # columns that need not be read: margins, and other codes of the zones
    header_rows: tuple[tuple[str, ...], ...] = ()  # the two that `cells` joins, if there are two
    titles: tuple[str, ...] = ()  # the cells above the header

    def heading_of(self, column: str) -> str:
        return self.cells[self.columns[column]]

    @cached_property
    def kinds(self) -> dict[int, Kind]:
        """By position, for every column that is read."""
        kinds = {position: kind_of(column) for column, position in self.columns.items()}
        for position in (*self.matrix_columns.values(), *self.zone_columns):
            kinds[position] = NUMBER
        for column in (*NAME_COLUMNS.values(), *(ENDS if self.has_codes else ())):
            if column in self.columns:
                kinds[self.columns[column]] = TEXT
        return kinds

    @cached_property
    def key_positions(self) -> list[int]:
        """Of the columns of nodes and zones."""
        return [position for position, kind in self.kinds.items() if kind == WHOLE]

    @cached_property
    def code_positions(self) -> list[int]:
        """Of the columns of zones that are codes or names."""
        return [self.columns[end] for end in ENDS if self.has_codes and end in self.columns]

    @cached_property
    def value_positions(self) -> list[int]:
        """Of the columns of other numbers."""
        return [position for position, kind in self.kinds.items() if kind == NUMBER]

    @property
    def unread(self) -> dict[int, str]:
        """By position, the headings of the columns that are not read."""
        return {position: heading for position, heading in enumerate(self.cells) if position not in self.kinds}


def unit_of(header: Header, column: str) -> float:
    """What a value is multiplied by, where its heading gives a unit that is not ours."""
    if column not in COLUMNS:
        return 1.0
    heading = header.heading_of(column).casefold()
    if column in _SHARES and _IN_PERCENT.search(heading):
        return 0.01
    time_unit = _TIME_UNIT.search(heading)
    if column in _TIMES and time_unit:
        return 1 / _SECONDS_IN_MINUTE if time_unit["seconds"] else _MINUTES_IN_HOUR
    return 1.0
