"""Signs that a table's figures are not what they seem."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from formats.arrays import Floats, Ints
from formats.errors import listed, shown
from formats.ridership.choices import Choices, Questions
from formats.ridership.coded import combined, first_rows
from formats.ridership.dates import dates_of
from formats.ridership.days import DATE, mixes_day_types
from formats.ridership.grid import Grid
from formats.ridership.headings import ALIGHTINGS, BOARDINGS, count_heading
from formats.ridership.layout import Layout
from formats.ridership.stops import STOP
from formats.ridership.when import When
from formats.ridership.words import words_in
from formats.tables.choosing import simplified
from formats.tables.clock import DAY, Period

_ROUNDING = 0.01  # of a total, as the rounding of its rows may leave it
_MAX_IMBALANCE = 0.05  # of the larger of a route's ons and offs. Passenger counters are accepted to about this.
_MIN_IMBALANCE = 2.0  # riders
_MIN_SHARE_OF_TRIPS = 0.8  # of a route's trips on its best day, which another day should have
_PART_OF_AN_HOUR = 30  # minutes
_MIN_SHARE_OF_TIMES = 0.6  # of the parts in which a route has trips on any day, in which it should on each


def drop_unnamed_totals(grid: Grid, figures: Mapping[str, Floats]) -> int:
    """Drop the rows that name no route and no stop, if they are the sum of the others. Returns their number."""
    unnamed = ~grid["route"].filled & (grid[STOP].codes == 0) & ~grid["mode"].filled
    if not unnamed.any():
        return 0
    for column in figures.values():
        values = np.nan_to_num(column[grid.kept])
        if not np.isclose(values[unnamed].sum(), values[~unnamed].sum(), rtol=_ROUNDING):
            return 0
    grid.keep(~unnamed)
    return int(unnamed.sum())


def ask_of_date_ranges(grid: Grid, layout: Layout, questions: Questions) -> None:
    """In GTFS-ride, a row is the total of all the days from its first date to its last."""
    columns = layout.first("date", "last_date")
    if len(columns) < 2 or questions.choices.scale:
        return
    firsts, lasts = (grid[position] for position in columns)
    for row in first_rows(combined([firsts.codes, lasts.codes], len(grid))):
        first, last = dates_of([firsts.text(row), lasts.text(row)]) or (None, None)
        if first and last and last > first:
            days = (last - first).days + 1
            questions.ask(
                f"row {grid.rows[row]} is of the {days} days from {first} to {last}. If its figures are totals, "
                "scale must make them one day's. If they are averages, it is 1."
            )
            questions.scale = 1 / days
            return


def was_counted(values: Floats, kind: str, layout: Layout, grid: Grid) -> bool:
    """A column of nothing but 0 was not counted, as the alightings of a table of fares are not."""
    if np.nansum(values) > 0:
        return True
    heading = grid.heading(layout.counts[kind].positions[0])
    if len(grid):
        grid.found.source.notes.warn(f"{grid.found.name}: {shown(heading)} has nothing but 0, so it is not used.")
    return False


def doubt_days(grid: Grid, layout: Layout, title: str, when: When, choices: Choices) -> None:
    name, notes = grid.found.name, grid.found.source.notes
    if mixes_day_types(grid[DATE].values) and not choices.days:
        notes.doubt(
            f"{name}: its dates are both weekdays and weekends, and the mean of them all is used. "
            'Choose in a [[counts]] block with days = "weekdays", or "all" if that is meant.'
        )
    if not choices.scale and when.times is None and not any(each.intervals for each in layout.counts.values()):
        _doubt_long_totals(grid, layout, title, choices.period)
    if "trip" in layout.fields and when.day.any():
        _doubt_sampled_trips(grid, grid[layout.fields["trip"][0]].codes, when)


def _doubt_long_totals(grid: Grid, layout: Layout, title: str, period: Period) -> None:
    """What the heading of the counts, and the one value of a column of periods, say of the time that they cover."""
    heading = grid.heading(next(iter(layout.counts.values())).positions[0])
    words = words_in(heading)
    others = {at: words_in(other) for at, other in enumerate(grid.found.header.cells) if not count_heading(other)}
    of_periods = [position for position, has in others.items() if has & {"period", "time"}]
    labels = [label for position in of_periods if not grid.is_numeric(position) for label in grid.sample(position)]
    label = labels[0] if len(labels) == 1 else heading
    dates = grid[DATE].values
    is_monthly = len(dates) > 1 and all(date.endswith("-01") for date in dates)
    is_monthly |= "calendar" in words or {"total", "calendar"} <= words_in(title)
    is_monthly |= "total" in words and not dates and any("calendar" in has for has in others.values())
    is_of_a_day = words & {"day", "daily"} and not words & {"label", "period"} and not of_periods
    half = {"am": 0, "pm": 1}.get(simplified(label)[:2]) if "label" in words_in(label) else None
    if is_monthly and not words & {"average", "daily"}:
        doubt = f"{shown(heading)} seems to be a month's or a season's"
    elif (is_of_a_day or simplified(label) in ("allday", "daily")) and period.minutes < DAY / 2:
        doubt = f"{shown(label)} seems to be a whole day's"
    elif half is not None and period.start is not None and period.minutes < DAY / 2 and not _meets(period, half):
        doubt = f"its counts are of {shown(label)}"
    else:
        return
    grid.found.source.notes.doubt(
        f"{grid.found.name}: {doubt}, but the period is {period.text}. "
        "Give the period's share of it as scale in a [[counts]] block; 1 if it is the period's."
    )


def _meets(period: Period, half: int) -> bool:
    """Whether some of the period lies before noon (0), or after it (1)."""
    start = period.start or 0
    return half in (start % DAY // (DAY / 2), (start + period.minutes - 1) % DAY // (DAY / 2))


def _doubt_sampled_trips(grid: Grid, trips: Ints, when: When) -> None:
    first = first_rows(combined([grid["route"].codes, when.day, trips], len(grid)))
    frame = pd.DataFrame({"route": grid["route"].codes[first], "day": when.day[first]})
    by_day = frame.groupby(["route", "day"]).size().groupby("route")
    is_uneven = by_day.mean().sum() < _MIN_SHARE_OF_TRIPS * by_day.max().sum()
    # Where a trip's id holds for one date only, each date has other ids, but still trips at the same times.
    hours = np.zeros(len(grid)) if when.times is None else np.nan_to_num(when.times.start) // _PART_OF_AN_HOUR
    parts = frame.assign(part=hours[first])[["route", "day", "part"]].drop_duplicates()
    on_all_days = parts.groupby("route")["part"].nunique().sum()
    is_patchy = parts.groupby(["route", "day"]).size().groupby("route").mean().sum() < _MIN_SHARE_OF_TIMES * on_all_days
    if is_uneven or is_patchy:
        grid.found.source.notes.doubt(
            f"{grid.found.name}: its dates differ much in their trips. A trip with no row is taken to have "
            "no riders. If only a sample was counted, give a scale in a [[counts]] block."
        )


def warn_of_unread_places(grid: Grid, layout: Layout, others: Sequence[int]) -> None:
    """With no route a count is of all lines, and with no stop of a whole route. An unknown column may hold either."""
    has_stop, has_route = bool(grid[STOP].codes.any()), bool(grid["route"].values)
    if layout.is_plain or (has_stop and has_route):
        return
    unknown = [at for at in others if "?" in "".join(words_in(grid.heading(at))) and len(grid.sample(at)) > 1]
    if unknown:
        lacking, meaning = ("route", "all the lines at a stop") if has_stop else ("stop", "a whole route")
        grid.found.source.notes.warn(
            f"{grid.found.name}: no column is known to hold the {lacking}, so each row is of {meaning}. If one of "
            f"{listed(shown(grid.heading(at)) for at in unknown)} does, name it in a [[counts]] block: "
            f'columns = {{ {lacking} = "NAME" }}.'
        )


def imbalance(stops: pd.DataFrame, counts: Mapping[str, Floats]) -> str | None:
    """What to say of the routes whose ons and offs, over all their stops, do not come to the same."""
    if not counts.keys() >= {BOARDINGS, ALIGHTINGS}:
        return None
    rows = pd.DataFrame({"route": stops["route"], "ons": counts[BOARDINGS], "offs": counts[ALIGHTINGS]})
    is_one_route = (stops["route"] != "") & ~stops["route"].str.contains(",")  # A list has only the stops in common.
    by_route = rows[is_one_route & (stops["repeat"] == 0)].groupby("route", sort=False)
    sums = by_route[["ons", "offs"]].sum(min_count=1)[by_route.size() > 1].dropna()
    gap = (sums["ons"] - sums["offs"]).abs()
    odd = gap[gap > np.maximum(_MAX_IMBALANCE * sums.max(axis=1), _MIN_IMBALANCE)].sort_values(ascending=False)
    if odd.empty:
        return None
    routes = [f"{shown(name)} ({sums['ons'][name]:,.0f} on, {sums['offs'][name]:,.0f} off)" for name in odd.index]
    return (
        f"the ons and offs of {'route' if len(routes) == 1 else 'routes'} {listed(routes, 5)} do not balance. "
        "If the table has all their stops, the counts are in error, or riders stay on into another route or period."
    )
