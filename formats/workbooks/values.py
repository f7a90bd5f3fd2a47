"""A cell's value in one spelling, whichever kind of workbook and library it came from."""

from datetime import date, datetime, time, timedelta
from functools import lru_cache

UNSAVED = "no saved value"  # is in the text of such a formula, so that whoever reads it as a number can say why

# A time past 24:00 that has the format of a time of day comes as a date just after this one.
_DAY_ZERO = datetime(1899, 12, 31)
_LONGEST_SERVICE_DAY = timedelta(days=2)
_HALF_SECOND = timedelta(seconds=0.5)
_REMEMBERED = 2**16  # A large table repeats its names, dates and times.


@lru_cache(maxsize=_REMEMBERED, typed=True)
def cell_of(value: object) -> str | float:
    """A number as a float, and anything else as text: 2025-08-01, 2025-08-01 07:15:00, 07:00:00 or 25:10:00."""
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, time):
        return _duration(datetime.combine(_DAY_ZERO, value) - _DAY_ZERO)
    if isinstance(value, timedelta):
        return _duration(value)
    if isinstance(value, date):
        return _moment(value if isinstance(value, datetime) else datetime.combine(value, time()))
    return str(value).replace("\u00a0", " ").strip()


def percentage(share: float) -> str:
    """As text, since it must keep its % sign."""
    return f"{100 * share:.12g}%"


def unsaved(formula: str) -> str:
    return f"{formula} (a formula with {UNSAVED})"


def _duration(span: timedelta) -> str:
    total = round(span.total_seconds())
    minutes, seconds = divmod(abs(total), 60)
    hours, minutes = divmod(minutes, 60)
    sign = "-" if total < 0 else ""
    return f"{sign}{hours:02}:{minutes:02}:{seconds:02}"


def _moment(moment: datetime) -> str:
    moment = moment.replace(tzinfo=None)
    if timedelta() <= moment - _DAY_ZERO < _LONGEST_SERVICE_DAY:
        return _duration(moment - _DAY_ZERO)
    rounded = min(moment, datetime.max - _HALF_SECOND) + _HALF_SECOND
    return rounded.isoformat(" ", timespec="seconds").removesuffix(" 00:00:00")
