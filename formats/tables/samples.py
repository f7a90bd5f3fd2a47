"""What the first rows below a header hold, column by column."""

import re
from collections.abc import Sequence

from formats.tables.numerals import NO_VALUE, NUMBER_LIKE, tidy
from formats.tables.rows import Row

_DIGITS = re.compile(r"\d{1,300}", re.A)  # Python converts no endless number.
_MIN_CODES = 2  # One word among numbers is likelier a slip.


class Sample:
    """The rows that have several cells, and a figure. The others are blank, or remarks or units."""

    def __init__(self, rows: Sequence[Row]) -> None:
        filled = [texts for texts in map(Row.texts, rows) if sum(map(bool, texts)) > 1]
        self.rows = [texts for texts in filled if any(map(is_number, texts))]
        self.is_mostly_words = 2 * len(self.rows) < len(filled)  # as prose is

    def column(self, position: int) -> list[str]:
        """Its filled cells."""
        return [texts[position] for texts in self.rows if position < len(texts) and texts[position]]

    def has_numbers(self, position: int) -> bool:
        """Whether at least half of its values are numbers. So they are if it has none."""
        values = [text for text in self.column(position) if tidy(text).lower() not in NO_VALUE]
        return 2 * sum(map(is_number, values)) >= len(values)


def is_number(text: str) -> bool:
    return NUMBER_LIKE.fullmatch(tidy(text)) is not None


def is_digits(text: str) -> bool:
    return _DIGITS.fullmatch(text) is not None


def are_mostly_codes(codes: int, among: int) -> bool:
    """Whether so many ids that are not numbers make a table one of codes, and not one of numbers with slips."""
    return codes >= min(_MIN_CODES, among) and 2 * codes >= among > 0
