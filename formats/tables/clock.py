"""Times of day, and intervals between two, as people and spreadsheets write them. All are minutes after midnight."""

import math
import re
from typing import NamedTuple

DAY = 1440
HOUR = 60
_LATEST_HOUR = 47  # A service day runs on past 24:00.
_NOON = 12

_CLOCK = re.compile(
    r"""
    (?:(?P<days>\d)\ days?,?\ )?                        # as Python spells a spreadsheet's 25:00
    (?:(?P<hours>\d{1,2})(?:[:h](?P<minutes>\d\d)?(?::(?P<seconds>\d\d(?:[.,]\d+)?))?)?
      | (?P<military_hours>\d{1,2})\.?(?P<military_minutes>\d\d))   # 0700, 730 or 7.30
    \ *(?:(?P<half>[ap])\.?(?:m\.?)?|hrs?\.?|hours?|uhr|h)?
    """,
    re.X | re.A,
)
_FRACTION_OF_DAY = re.compile(r"[01]?[.,]\d+(e-\d+)?", re.A)
_WORDS = {"noon": "12:00", "midnight": "0:00"}
_ONE_END = r"(?:\d{1,4}(?:[:.h]\d\d){0,2}\ *(?:[ap]\.?m\b\.?|[ap]\b|hrs?\b\.?|h\b|uhr)?|noon|midnight)"
_INTERVAL = re.compile(
    rf"(?<![\d:./-])(?P<start>{_ONE_END})\s*(?:[-–—~_]|to|till|until|bis|à|a\ )\s*"
    rf"(?P<end>{_ONE_END}|last\b.*|close|end)"
    r"(?![\d:/-])"
)
_HALF = re.compile(r"[ap]\.?m?\.?$")


class Interval(NamedTuple):
    start: float
    end: float  # later than the start, and so perhaps past 24:00; NaN where it is open, as in "23:00 to last train"


class Period(NamedTuple):
    start: float | None  # in minutes after midnight
    minutes: float

    @property
    def text(self) -> str:
        if self.start is None:
            return f"{self.minutes:g} minutes"
        return f"{clock_text(self.start)}-{clock_text(self.start + self.minutes)}"


def clock_of(text: str) -> float | None:
    """Of 7:00, 07:00:00, 7 AM, 7, 0700, 25:10 or a spreadsheet's fraction of a day. None if it is none of those."""
    text = " ".join(text.lower().split())
    text = _WORDS.get(text, text)
    if _FRACTION_OF_DAY.fullmatch(text):
        minutes = float(text.replace(",", ".")) * DAY
        return _without_rounding_error(minutes, digits=len(text.partition("e")[0]) - len("0."))
    match = _CLOCK.fullmatch(text)
    if not match:
        return None
    hours = int(match["hours"] or match["military_hours"])
    minutes = int(match["minutes"] or match["military_minutes"] or 0)
    if minutes >= HOUR or hours > (_NOON if match["half"] else _LATEST_HOUR):
        return None
    if match["half"]:
        hours = hours % _NOON + (_NOON if match["half"] == "p" else 0)
    seconds = float((match["seconds"] or "0").replace(",", "."))
    return int(match["days"] or 0) * DAY + hours * HOUR + minutes + round(seconds) / HOUR


def _without_rounding_error(minutes: float, digits: int) -> float:
    """0.2917 is 7:00, and not three seconds later."""
    if abs(minutes - round(minutes)) <= DAY * 10.0**-digits:
        return round(minutes)
    return round(minutes * HOUR) / HOUR


def interval_in(text: str) -> Interval | None:
    """Of 07:00-07:30, 7-9 AM or "AM peak (0700-1000)". None if the text holds no interval."""
    match = _INTERVAL.search(" ".join(text.lower().split()))
    if not match:
        return None
    start, end = clock_of(match["start"]), clock_of(match["end"])
    if start is None or (end is None and match["end"][0].isdigit()):
        return None
    if end is None:
        return Interval(start, math.nan)
    afternoon = start + _NOON * HOUR
    if _HALF.search(match["end"]) and not _HALF.search(match["start"]) and afternoon < end:  # 4-6 PM
        start = afternoon
    return interval_between(start, end)


def interval_between(start: float, end: float) -> Interval:
    """An end of 7:14 or 7:14:59 is the last moment before 7:15."""
    end = math.ceil(end) if round(end % 1 * HOUR) == HOUR - 1 else end
    if start % 5 == 0 and end % 5 == 4:
        end += 1
    return Interval(start, end if end > start else end + DAY)


def clock_text(minutes: float) -> str:
    hours, rest = divmod(round(minutes), HOUR)
    return f"{hours:02}:{rest:02}"
