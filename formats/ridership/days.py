"""The date of each row, and the rows that `where` and `days` keep."""

import datetime
import re
from collections.abc import Mapping, Sequence

import numpy as np

from formats.arrays import Flags
from formats.errors import BadValue, InputError, counted, shown
from formats.ridership.coded import Coded
from formats.ridership.dates import date_of, dates_of, split_date_and_time
from formats.ridership.grid import Grid
from formats.tables.choosing import rows_with

DATE = "date"  # the grid's column of dates: as 2025-08-01 where that is sure, and else as they are written

_SATURDAY, _SUNDAY = 5, 6
_DAYS = {"weekdays": range(_SATURDAY), "saturdays": [_SATURDAY], "sundays": [_SUNDAY], "weekends": [_SATURDAY, _SUNDAY]}
_SHARE_OF_REMARKS = 0.02  # of the rows. So many may be blank lines, totals and notes.
_MIN_LENGTH = len("1/8/25")
_SAMPLE = 50  # of a column's values, by which it is told to hold dates


def keep_where(grid: Grid, where: Mapping[int, Sequence[str]]) -> None:
    """`where` is by position. A date may be given as 2025-08-01, however the table spells it."""
    keep = np.ones(len(grid), bool)
    for position, wanted in where.items():
        chosen = _rows_with(grid, position, wanted)
        blank = np.flatnonzero(~grid.filled(position) & ~chosen)
        if len(blank) > max(1, _SHARE_OF_REMARKS * len(grid)) and "group" not in grid.found.header.columns:
            grid.found.source.notes.warn(
                f"{grid.place(blank[0])}: has no {shown(grid.heading(position))}, so [[counts]] where leaves it out "
                f"({counted(len(blank), 'such row')})."
            )
        keep &= chosen
    if len(grid) and not keep.any():
        raise InputError(f"{grid.found.name}: no row has all the values of [[counts]] where. Correct it.")
    grid.keep(keep)


def _rows_with(grid: Grid, position: int, wanted: Sequence[str]) -> Flags:
    column = grid[position]
    try:
        if all(map(_is_iso, wanted)) and _holds_dates(grid.sample(position)):
            column = _as_dates(column)
            if not any(map(_is_iso, column.values)):
                raise BadValue(_unclear(column, grid.heading(position)))
        present = np.unique(column.codes)
        return np.isin(column.codes, present[rows_with(column.texts[present], wanted, grid.heading(position))])
    except BadValue as error:
        raise InputError(f"{grid.found.name}: {error} Correct [[counts]] where in emme-bridge.toml.") from None


def read_dates(grid: Grid, candidates: Sequence[int], *, is_named: bool) -> int | None:
    """Set the grid's DATE from the first of these columns that holds dates, and return its position."""
    for position in candidates:
        if _holds_dates(grid.sample(position)):
            grid[DATE] = _as_dates(grid[position])
            return position
        if is_named:  # Any labels will tell the days apart.
            grid[DATE] = grid[position]
            return position
    grid[DATE] = Coded.blank(len(grid))
    return None


def keep_days(grid: Grid, days: str | None, position: int | None) -> None:
    if days not in _DAYS:
        return
    if position is None:
        raise InputError(f"{grid.found.name}: has no dates, which [[counts]] days needs. Choose rows with where.")
    if not all(map(_is_iso, grid[DATE].values)):
        raise InputError(f"{grid.found.name}: {_unclear(grid[DATE], grid.heading(position))}")
    keep = grid[DATE].rows_where(lambda text: _is_iso(text) and _weekday(text) in _DAYS[days])
    if not keep.any():
        raise InputError(f"{grid.found.name}: none of its dates are {days}. Correct [[counts]] days.")
    grid.keep(keep)


def mixes_day_types(dates: Sequence[str]) -> bool:
    return len({_weekday(date) >= _SATURDAY for date in dates if _is_iso(date)}) > 1


def are_plainly_dates(values: Sequence[str]) -> bool:
    """Of a column whose heading says nothing. A number may be a spreadsheet's date, but as well anything else."""
    dates = list(values[:_SAMPLE])
    are_monthly = all(re.search(r"-01$|^0?1/", date) for date in dates)
    return (
        len(dates) > 1 and all(len(date) >= _MIN_LENGTH for date in dates) and _holds_dates(dates) and not are_monthly
    )


def _holds_dates(values: list[str]) -> bool:
    days = [split_date_and_time(text)[0] for text in values[:_SAMPLE]]
    return 2 * sum(bool(date_of(day) or date_of(day, day_first=False)) for day in days) > len(days)


def _as_dates(column: Coded) -> Coded:
    if (stamps := column.stamps) is not None:
        distinct, codes = np.unique(stamps.astype("datetime64[D]"), return_inverse=True)
        return Coded(codes[column.codes], np.where(np.isnat(distinct), "", distinct.astype(str)).astype(object))
    days = column.mapped(lambda text: split_date_and_time(text)[0])
    dates = dates_of(days.texts.tolist())
    if dates is None:
        return days
    spelt = {text: date.isoformat() for text, date in zip(days.texts, dates, strict=True) if date}
    return days.mapped(lambda text: spelt.get(text, text))


def _unclear(dates: Coded, heading: str) -> str:
    example = next(text for text in dates.values if not _is_iso(text))
    return f"in column {shown(heading)}, which day {shown(example)} is cannot be told. Save the dates as 2025-08-31."


def _is_iso(text: str) -> bool:
    date = date_of(text)
    return date is not None and date.isoformat() == text


def _weekday(text: str) -> int:
    return datetime.date.fromisoformat(text).weekday()
