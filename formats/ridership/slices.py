"""Columns that tell several tables apart within one, such as a period, a day type or a season."""

import re
from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from formats.arrays import Ints
from formats.errors import shown
from formats.ridership.choices import Questions
from formats.ridership.coded import Coded, combined
from formats.ridership.grid import Grid
from formats.ridership.words import words_in
from formats.tables.choosing import shown_all, simplified, value_key


class Slice(Enum):
    PERIOD = auto()  # of the day. Several add up.
    DAY_TYPE = auto()  # Several of these, or of the others below, give their mean.
    WEEKDAY = auto()  # Monday to Friday, which are as good as dates
    CALENDAR = auto()  # a month, a season or a year
    UNKNOWN = auto()  # Several add up, as types of fare do.


class Form(Enum):
    """Of a table. The nearer it is to our own, the more of its repeats are separate counts, and the less is asked."""

    OWN = auto()
    PLAIN = auto()
    OPERATORS = auto()


AVERAGED = (Slice.DAY_TYPE, Slice.WEEKDAY, Slice.CALENDAR)

_WORD = r"(?<![a-z])(?:{})(?![a-z])"
_WEEKDAY = re.compile(r"(mon|tues?|wed(nes)?|thu(rs?)?|fri)(day)?\.?", re.I)
_LOOKS = {
    Slice.DAY_TYPE: re.compile(
        _WORD.format(r"week ?(day|end)s?|wk(dy?|nd)?|wd|workday|m-?f|mtwt|(sat(ur)?|sun|holi)(days?)?|sa|su|hol")
        + f"|^{_WEEKDAY.pattern}$",
        re.I,
    ),
    Slice.PERIOD: re.compile(
        _WORD.format(r"[ap]\.?m|mid(day)?|md|(am|pm|off|inter)?peak|ip|op|eve?|evening|night|nite|owl|early|late")
        + "|morning|afternoon|^\\d\\d?:\\d\\d",
        re.I,
    ),
    Slice.CALENDAR: re.compile(_WORD.format("spring|summer|fall|autumn|winter") + r"|(?<!\d)20\d\d(?!\d)", re.I),
}
_USUAL = re.compile(
    r"^w$|\b(wk|wd|week ?day|m-?f)|^(?!.*early).*\ba\.?m\b|morning\W*peak", re.I
)  # for the printed block
_OF_FARES = re.compile(r"fare|payment|ticket", re.I)  # Riders of all these kinds are wanted.
_PLURALS = {Slice.PERIOD: "periods", Slice.DAY_TYPE: "day types", Slice.CALENDAR: "months, seasons or years"}
_HOW_TO_USE_ALL = (
    "Values that where lists together add up. "
    "If the column holds the stop, direction, date or trip, name it so under columns instead."
)
_MAX_VALUES = 400  # of such a column: more than the days of a year
FEW_REPEATS = 0.1  # of the rows. So many may be the ends of loops, or the stops that two patterns share.


def slice_of(grid: Grid, position: int) -> Slice:
    values = grid[position].values
    if are_weekdays(values):
        return Slice.WEEKDAY
    return slice_by_values(values) or _by_heading(grid.heading(position)) or Slice.UNKNOWN


def slice_by_values(values: Sequence[str]) -> Slice | None:
    for kind in (Slice.PERIOD, Slice.DAY_TYPE, Slice.CALENDAR):
        if 2 * sum(bool(_LOOKS[kind].search(value)) for value in values) > len(values):
            return kind
    return None


def are_weekdays(values: Sequence[str]) -> bool:
    return bool(values) and all(map(_WEEKDAY.fullmatch, values))


def are_several(values: Sequence[str]) -> bool:
    """Whether the values name several periods, day types or seasons. "AM north" and "AM peak" name one."""
    kind = slice_by_values(values)
    if kind is None:
        return False
    named = ({simplified(word[0]).removesuffix("peak") for word in _LOOKS[kind].finditer(value)} for value in values)
    return len({frozenset(words - {""}) for words in named}) > 1


def _spelt_alike(column: Coded) -> Coded:
    first = {value_key(value): value for value in reversed(column.values)}
    return column.mapped(lambda text: first.get(value_key(text), text)) if len(first) < len(column.values) else column


def _by_heading(heading: str) -> Slice | None:
    words = words_in(heading)
    if words & {"count", "number", "total", "average", "other"} - ({"number"} if "period" in words else set()):
        return None  # day_count
    if "period" in words or words == {"time", "day"}:
        return Slice.PERIOD
    if "calendar" in words:
        return Slice.CALENDAR
    return Slice.DAY_TYPE if "day" in words or words == {"service", "id"} else None


def slicing_columns(grid: Grid, others: Sequence[int]) -> dict[int, Slice]:
    """Those of the columns `others` that have a few values. Names come before the codes that go with them."""
    columns = []
    for position in others:
        if grid.has_few_values(position, _MAX_VALUES):
            grid[position] = _spelt_alike(grid[position])
            if len(grid[position].values) > 1:
                columns.append(position)
    columns.sort(key=lambda position: slice_by_values(grid[position].values) is None)
    return {position: slice_of(grid, position) for position in columns}


def ask_of_known(grid: Grid, position: int, keys: Sequence[int | str], form: Form, questions: Questions) -> None:
    """Ask which value is wanted, if one key has several, or if it is plain without that what they are."""
    values, heading = grid[position].values, grid.heading(position)
    kind, words = slice_of(grid, position), words_in(heading)
    if kind not in _PLURALS or len(values) < 2 or (kind is Slice.CALENDAR and form is Form.OWN):
        return
    if words == {"day"} and not slice_by_values(values) and form is not Form.OPERATORS:
        return  # the first and second day of a survey
    is_plainly_so = kind is not Slice.CALENDAR and are_several(values) and _by_heading(heading) is not None
    if form is Form.OPERATORS and kind is Slice.DAY_TYPE:  # Dates or trips may hide that a place has several.
        is_plainly_so = are_several(values) or "type" in words
    if is_plainly_so or _repeats(grid, [*keys, position]) < _repeats(grid, keys):
        _ask(grid, position, f"holds several {_PLURALS[kind]}", questions)


def ask_of_repeats(grid: Grid, columns: Sequence[int], keys: Sequence[int | str], questions: Questions) -> None:
    """Where many keys have several rows, ask of the columns that tell those apart."""
    for position in sorted(columns, key=lambda at: (grid.is_numeric(at), len(grid[at].values))):
        repeats = _repeats(grid, keys)
        if repeats <= FEW_REPEATS * len(grid):
            return
        values = grid[position].values
        told_apart = repeats - _repeats(grid, [*keys, position])
        is_a_measure = all(re.fullmatch(r"[\d.,]+", value) for value in values) and 2 * len(values) > len(grid)
        if told_apart > FEW_REPEATS * repeats and not is_a_measure:
            _ask(grid, position, "has several rows for one place", questions, _HOW_TO_USE_ALL)
            keys = [*keys, position]


def _ask(grid: Grid, position: int, what: str, questions: Questions, remark: str = "") -> None:
    """The rows of the answer that is printed are kept, so that the next question is of those."""
    column, heading = grid[position], grid.heading(position)
    values = column.values
    questions.ask(f"{what}, told apart by column {shown(heading)}: {shown_all(values)}. {remark}".strip())
    weekdays = list(filter(_WEEKDAY.fullmatch, values))
    answer = list(values) if _OF_FARES.search(heading) else weekdays or [usual_value(values)]
    questions.where[heading] = answer
    grid.keep(column.rows_where(answer.__contains__))


def usual_value(values: Sequence[str]) -> str:
    """For the block that is printed: a weekday's morning peak, or else the first."""
    return min(values, key=lambda value: not _USUAL.search(value.replace("_", " ")))


def key_of(grid: Grid, keys: Sequence[int | str]) -> Ints:
    return combined((grid[key].codes for key in keys), len(grid))


def _repeats(grid: Grid, keys: Sequence[int | str]) -> int:
    return len(grid) - int(np.max(key_of(grid, keys), initial=-1)) - 1
