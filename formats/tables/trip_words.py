"""What a heading of a published matrix says: which end of a trip, a figure, a margin, or a period."""

import re
from typing import Literal, NamedTuple, TypeAlias

from formats.tables.clock import clock_of, interval_in
from formats.tables.rows import TOTAL

End: TypeAlias = Literal["origin", "destination"]
ENDS: tuple[End, End] = ("origin", "destination")

_MAX_LENGTH = 200  # characters of a heading that are looked at
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
_WORD = re.compile(r"[^\W\d_]+|\d+")


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


# A plain word names an end whatever stands beside it. The others may also be of a link or of a time.
_PLAIN_ENDS = {
    "origin": _set("origin origins orig o origen origine"),
    "destination": _set("destination destinations dest d destino"),
}
_OTHER_ENDS = {
    "origin": _set("from start entry board boarding on in production source von"),
    "destination": _set("to end exit alight alighting off out attraction target nach"),
}
_CODE = _set("id code cd no nr num number nlc mnlc taz key")
_NAME = _set("name nm label description desc")
_PLACE = _set("zone station sta stn stop centroid location loc place area district tap of asc two letter complex")
_RUN_TOGETHER = re.compile(
    r"(origin|orig|destination|dest|from|to|start|end|entry|exit|o|d)(zone|taz|station|stop)?(id|code|name)?"
)
_NOT_OF_A_ZONE = _set("x y lat latitude lon lng long longitude point type node line route purpose sequence seq order")
_TRIPS = _set(
    "trips demand flow flows volume volumes vol ridership riders journeys passengers pax count persons total value"
)
_OTHER_FIGURES = _set(
    "time minutes mins min seconds distance dist km miles length fare cost share percent ratio speed id code"
)
_PERIODS = _set(
    "am pm peak midday morning evening night early late interpeak offpeak daily weekday weekend saturday sunday"
)
_CALENDAR = _set("year month week day date hour period season quarter timeband timestamp tb qhr daytype dow")
_OF_A_SERVICE = _set("line route rte direction dir sequence seq link segment stop station node")
_MARGIN = re.compile(
    r"(?:(?:grand|row|column|col|sub)[ -]?)?totals?(?: (?:trips|entries|exits|origins?|destinations?|from|to))?:?"
    r"|entries|exits|boardings|alightings|productions|attractions|origins|destinations",
    re.I,
)


class EndHeading(NamedTuple):
    end: End
    says_code: bool
    says_name: bool


def words_of(heading: str) -> list[str]:
    return _WORD.findall(_CAMEL_CASE.sub(" ", heading[:_MAX_LENGTH]).casefold())


def end_named(heading: str) -> EndHeading | None:
    """Of headings such as o_zone_id, from_stop_id and Entry Station; but not of start_time or origin_lat."""
    words: set[str] = set()
    for word in words_of(heading):
        parts = _RUN_TOGETHER.fullmatch(word)
        words.update(filter(None, parts.groups()) if parts else [word])
    if words & (_CALENDAR | _TRIPS | (_OTHER_FIGURES - _CODE)):
        return None
    plain = [end for end in ENDS if words & _PLAIN_ENDS[end]]
    if len(plain) == 1:
        ends = [] if words & _NOT_OF_A_ZONE else plain
    else:
        rest = words - _CODE - _NAME - _PLACE
        ends = [end for end in ENDS if rest and rest <= _OTHER_ENDS[end]]
    if not ends:
        return None
    return EndHeading(ends[0], says_code=bool(words & _CODE), says_name=bool(words & _NAME))


def says_code(heading: str) -> bool:
    return not _CODE.isdisjoint(words_of(heading))


def says_trips(heading: str) -> bool:
    """Of a column of trips, or of those of one period."""
    words = set(words_of(heading))
    if words & _OTHER_FIGURES or (words & _CALENDAR and words <= _CALENDAR | {"of"}):
        return False
    is_time_or_year = heading.isdigit() or clock_of(heading) is not None or interval_in(heading) is not None
    return is_time_or_year or bool(words & (_TRIPS | _PERIODS))


def says_when(heading: str) -> bool:
    """Of a column that tells each row's year, day or period."""
    return not says_trips(heading) and not _CALENDAR.isdisjoint(words_of(heading))


def says_service(heading: str) -> bool:
    """Of a column that tables of counts have, and matrices seldom: a route, a direction, or a single stop."""
    return not _OF_A_SERVICE.isdisjoint(words_of(heading)) and not says_trips(heading)


def is_margin(text: str) -> bool:
    """Of a row's or a column's label that can be no zone's."""
    return _MARGIN.fullmatch(text) is not None


def may_be_margin(text: str) -> bool:
    """ALL and SUM may also be stations."""
    return is_margin(text) or TOTAL.match(text) is not None
