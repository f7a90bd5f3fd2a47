"""What a column of an operator's table holds, as far as its heading tells."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from formats.ridership.words import words_in
from formats.tables.clock import DAY, HOUR, Interval, clock_of, interval_in

BOARDINGS, ALIGHTINGS, ENTRIES, EXITS, LOAD = KINDS = ("boardings", "alightings", "entries", "exits", "load")
RIDERS = "riders"  # Boardings, unless another column is.

_KIND_OF_SINGULAR = {"board": BOARDINGS, "alight": ALIGHTINGS, "entry": ENTRIES, "exit": EXITS}
_KIND_OF_PARTICLE = {"on": BOARDINGS, "off": ALIGHTINGS, "in": BOARDINGS, "out": ALIGHTINGS}
WHEN = {"label", "period", "time", "day", "daily", "total", "average"}  # the words that say when, or over how long
_WITH_PARTICLE = WHEN | {"count", "riders", "trip", "per", "number"}
_NOT_COUNTS = {"other", "id", "code", "name", "type", "date", "street", "sequence", "lat", "lon", "origin"}
_NAMING = {"id", "number", "code", "name", "long"}
_HOUR_HEADING = re.compile(r"(?:h|hr|hour|t)?[ _]?(\d{1,2})", re.I | re.A)
_MIN_TIMES_ACROSS = 3  # Fewer may be anything, unless they are plainly intervals.
_LAST_HOUR = 30  # of a service day


class _Rule(NamedTuple):
    field: str
    needs: str  # all of these words; a|b is either
    allows: set[str] = set()  # and no others but these


_ROUTE = "route|line"
_STOP = "stop|station"
_OF_A_ROUTE = {"route", "line", "service", "riders"}
_OF_A_STOP = {"stop", "station", "parent"}
_OF_A_TIME = {"time", "hour", "period", "riders", "service", "stop", "trip", "day", "date"}
_RULES = (  # Of several columns for one field, the one whose rule comes first is read.
    _Rule("route", _ROUTE, {"number", "service"}),
    _Rule("route", f"{_ROUTE} number name"),  # route_short_name
    _Rule("route", _ROUTE, _OF_A_ROUTE - {"riders"} | {"id", "number"}),
    _Rule("route", f"{_ROUTE} code", _OF_A_ROUTE),
    _Rule("route", "service", {"number"}),
    _Rule("route", "route line", {"?or"}),
    _Rule("route_name", f"{_ROUTE} name", _OF_A_ROUTE | _NAMING),
    _Rule("stop", f"{_STOP} id"),
    _Rule("stop", f"{_STOP} number|code|id", _OF_A_STOP | {"id", "number", "code"}),
    _Rule("stop", _STOP, _OF_A_STOP),
    _Rule("stop_name", f"{_STOP} name", _OF_A_STOP | _NAMING),
    _Rule("stop_name", "long name"),
    _Rule("stop", f"origin {_STOP}", {"name"}),  # where no column is of destinations
    _Rule("street", "host|on street", {"name"}),
    _Rule("cross_street", "cross street", {"name"}),
    _Rule("direction", "direction name", {"route", "line", "trip"}),
    _Rule("direction", "direction", _NAMING | {"route", "line", "trip"}),
    _Rule("direction", "direction compass", _NAMING | {"route", "line", "trip"}),
    _Rule("sequence", "sequence", _OF_A_STOP | {"id", "number", "route", "trip"}),
    _Rule("sequence", "sequence scheduled stop"),
    _Rule("lat", "lat", _OF_A_STOP | {"y", "84"}),
    _Rule("lon", "lon|long", _OF_A_STOP | {"x", "84"}),
    _Rule("x", "x", _OF_A_STOP),
    _Rule("y", "y", _OF_A_STOP),
    _Rule("mode", "mode", {"id", "code"}),
    _Rule("trip", "trip", {"id", "number", "code"}),
    _Rule("date", "date", {"service", "riders", "start", "trip", "count", "board", "day"}),
    _Rule("date", "day", {"service"}),
    _Rule("last_date", "date end", {"service", "riders"}),
    _Rule("end", "end", _OF_A_TIME - {"trip"}),
    _Rule("start", "start", _OF_A_TIME - {"trip"}),
    _Rule("start", "departing time", _OF_A_TIME),
    _Rule("start", "arriving|board time", _OF_A_TIME),
    _Rule("start", "time|hour|period", _OF_A_TIME | {"name", "calendar", "15", "30"}),
    _Rule("start", "time|start", _OF_A_TIME | {"start", "scheduled", "departing", "arriving"}),
)


class CountHeading(NamedTuple):
    kind: str  # one of KINDS, or RIDERS
    of_one_trip: bool
    is_average: bool


def fields_in(headings: Sequence[str]) -> dict[str, list[int]]:
    """For each field, the positions of the columns that may hold it, the likeliest first."""
    fields: dict[str, list[int]] = {}
    taken = set()
    words = [words_in(heading) for heading in headings]
    for rule in _RULES:
        choices = [set(choice.split("|")) for choice in rule.needs.split()]
        allowed = rule.allows.union(*choices)
        for position, has in enumerate(words):
            if position not in taken and has <= allowed and all(has & choice for choice in choices):
                fields.setdefault(rule.field, []).append(position)
                taken.add(position)
    return fields


def count_heading(heading: str) -> CountHeading | None:
    """None unless the heading says that its column holds counts of one kind."""
    words = words_in(heading)
    is_a_time = "time" in words and "period" not in words
    is_a_rate = {"per", "hour"} <= words
    is_on_arrival = "load" in words and words & {"arriving", "in"}
    if words & _NOT_COUNTS or is_a_time or is_a_rate or is_on_arrival:
        return None
    kinds = set(words.intersection(KINDS))
    if not words & {"stop", "station"}:  # "Entry station" is a place.
        kinds.update(_KIND_OF_SINGULAR[word] for word in words.intersection(_KIND_OF_SINGULAR))
    if not kinds and words <= _WITH_PARTICLE.union(_KIND_OF_PARTICLE):
        kinds = {_KIND_OF_PARTICLE[word] for word in words.intersection(_KIND_OF_PARTICLE)}
    if not kinds and RIDERS in words and not words & {"arriving", "departing", *_KIND_OF_PARTICLE}:
        kinds = {RIDERS}
    if len(kinds) != 1:
        return None
    is_per_vehicle = "per" in words and not words & (WHEN - {"total", "average"} | _OF_A_STOP | {"calendar", "route"})
    return CountHeading(kinds.pop(), of_one_trip="trip" in words or is_per_vehicle, is_average="average" in words)


def times_across(headings: Sequence[str]) -> dict[int, Interval]:
    """By position, the intervals of the columns that are headed by a time. A lone time lasts until the next."""
    intervals = {position: interval_in(heading) for position, heading in enumerate(headings)}
    whole = {position: interval for position, interval in intervals.items() if interval}
    if len(whole) > 1:
        return whole
    starts = {position: _start_in(heading) for position, heading in enumerate(headings)}
    clocks = {position: start for position, start in starts.items() if start is not None}
    ordered = sorted(set(clocks.values()))
    steps = [later - earlier for earlier, later in zip(ordered, ordered[1:], strict=False)]
    if len(ordered) < _MIN_TIMES_ACROSS or 2 * steps.count(min(steps)) <= len(steps):
        return {}
    are_numbers = all(headings[position].isdigit() for position in clocks)
    if are_numbers and ordered[0] == HOUR and ordered[-1] != DAY:  # months, days or trips
        return {}
    return {position: Interval(start, start + min(steps)) for position, start in clocks.items()}


def _start_in(heading: str) -> float | None:
    """Of 7:00, 7 AM, 7, H07 or "Boardings 7:00". A bare number of three or four digits is a year or a zone."""
    first, _, rest = heading.partition(" ")
    if rest and count_heading(first):
        heading = rest
    if match := _HOUR_HEADING.fullmatch(heading):
        return int(match[1]) * HOUR if int(match[1]) <= _LAST_HOUR else None
    return None if heading.isdigit() and not heading.endswith("00") else clock_of(heading)
