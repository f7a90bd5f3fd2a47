"""Dates, as people and spreadsheets write them, and the times that may stand beside them."""

import datetime
import re
import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from formats.arrays import Objects

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DAY_NAME = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b[.,]*")
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]?)(\d\d?)\2(\d\d?)", re.A)
_AS_A_NUMBER = re.compile(r"20[,. ]?\d{3}[,. ]?\d{3}([.,]0+)?", re.A)  # 20250801, once a spreadsheet has formatted it
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)", re.A)
_WITH_MONTH_NAME = re.compile(
    r"(?:(?P<day>\d\d?)[ .-]*(?P<month>[a-z]{3,9})|(?P<month_first>[a-z]{3,9})[ .-]*(?P<day_second>\d\d?))"
    r"[ .,-]+(?P<year>\d{4}|\d\d)",
    re.A,
)
_SERIAL = re.compile(r"(?P<days>[3-6]\d{4})(?P<fraction>[.,]\d+)?", re.A)  # a spreadsheet's days, from 1982 to 2091
_SERIAL_ZERO = datetime.date(1899, 12, 30)
_DATE_AND_TIME = re.compile(
    r"(?P<date>.*\d[-/. ].*?\d|\d{8})[T ,]+(?P<time>\d\d?:\d\d.*?) ?(?P<zone>Z|[+-]\d\d:?\d\d|\+\d\d)?"
)
_NO_DATE = re.compile(r"1899|190[04]")  # A spreadsheet's bare time may come with its first day.
_STAMP = re.compile(r"20\d\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?! ?[ap])", re.A | re.I)
_STAMP_LENGTH = 19
_CENTURY = 2000


def split_date_and_time(text: str) -> tuple[str, str]:
    """Of a cell that has both. Otherwise both are the text itself. An offset from UTC is dropped."""
    if match := _DATE_AND_TIME.fullmatch(text):
        return "" if _NO_DATE.search(match["date"]) else match["date"], match["time"]
    if (match := _SERIAL.fullmatch(text)) and match["fraction"]:
        return match["days"], f"0{match['fraction']}"
    return text, text


def time_stamps(texts: Objects) -> NDArray[np.datetime64] | None:
    """Quickly, if all are blank or like 2025-08-01T07:00:00. A table may have a million. Any offset is dropped."""
    if not _STAMP.match(next(filter(None, texts), "")):
        return None
    try:
        starts = texts.astype(f"S{_STAMP_LENGTH}")
        if not np.isin(np.char.str_len(starts), (0, _STAMP_LENGTH)).all():
            return None
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # of an offset where the seconds should be
            return starts.astype("datetime64[s]")
    except (ValueError, Warning):
        return None


def date_of(text: str, *, day_first: bool = True) -> datetime.date | None:
    text = _DAY_NAME.sub("", text.lower()).strip()
    if _AS_A_NUMBER.fullmatch(text):
        text = re.sub(r"\D", "", text)[: len("20250801")]
    if match := _SERIAL.fullmatch(text):
        return _SERIAL_ZERO + datetime.timedelta(int(match["days"]))
    if (match := _YEAR_FIRST.fullmatch(text)) and (match[2] or len(text) == len("20250801")):
        return _date(match[1], match[3], match[4])
    if match := _YEAR_LAST.fullmatch(text):
        first, mark, second, year = match.groups()
        return _date(year, second, first) if day_first or mark == "." else _date(year, first, second)
    if match := _WITH_MONTH_NAME.fullmatch(text):
        month = (match["month"] or match["month_first"])[:3]
        if month in _MONTHS:
            return _date(match["year"], str(_MONTHS.index(month) + 1), match["day"] or match["day_second"])
    return None


def dates_of(texts: Sequence[str]) -> list[datetime.date | None] | None:
    """Of a column's values. None if they read as well with the day first as with the month first, and differ."""
    day_first, month_first = ([date_of(text, day_first=first) for text in texts] for first in (True, False))
    if day_first == month_first or day_first.count(None) < month_first.count(None):
        return day_first
    return month_first if month_first.count(None) < day_first.count(None) else None


def _date(year: str, month: str, day: str) -> datetime.date | None:
    try:
        return datetime.date(int(year) + (_CENTURY if len(year) == 2 else 0), int(month), int(day))
    except ValueError:
        return None
