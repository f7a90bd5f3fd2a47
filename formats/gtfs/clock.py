"""A feed's times, in seconds after the start of the service day. They run on past 24:00:00."""

import re

import numpy as np

from formats.arrays import Ints, Objects
from formats.tables.clock import clock_of

MINUTE = 60
DAY = 86_400
NO_TIME = -1
UNREADABLE = -2

_PLAIN = np.array([ord(character) for character in "00:00:00"])
_LARGEST_DIGITS = np.array([9, 9, 0, 5, 9, 0, 5, 9])
_SECONDS_OF_DIGITS = np.array([36_000, 3600, 0, 600, 60, 0, 10, 1])
_CLOCK = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d))?", re.A)  # A train may be days on its way.


def seconds_of(texts: Objects) -> Ints:
    """NO_TIME for a blank, and UNREADABLE for what is no time. A day has 86,400 of them, so most are read at once."""
    width = len(_PLAIN)
    letters = texts.astype(f"U{width + 1}").view(np.int32).reshape(-1, width + 1)
    has_short_hour = letters[:, 1] == ord(":")
    letters[has_short_hour, 1:] = letters[has_short_hour, :-1]
    letters[has_short_hour, 0] = ord("0")
    digits = letters[:, :width] - _PLAIN
    is_plain = ((digits >= 0) & (digits <= _LARGEST_DIGITS)).all(axis=1) & (letters[:, width] == 0)
    seconds: Ints = (digits @ _SECONDS_OF_DIGITS).astype(np.int32)
    seconds[~is_plain] = [_seconds_in(text) for text in texts[~is_plain]]
    return seconds


def _seconds_in(text: str) -> int:
    if not text:
        return NO_TIME
    if match := _CLOCK.fullmatch(text):
        hours, minutes, seconds = (int(part or 0) for part in match.groups())
        return (hours * MINUTE + minutes) * MINUTE + seconds
    as_saved = clock_of(text) if ":" in text else None  # by a spreadsheet: 7:05:00 AM
    return UNREADABLE if as_saved is None else round(as_saved * MINUTE)
