"""Rows of cells, as a text file or a sheet gives them, before anything is known of their columns."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from formats.errors import InputError
from formats.tables.numerals import NUMBER_LIKE, tidy

Cell: TypeAlias = str | float  # Only a workbook has floats.

# How a row or a column of totals is labelled, in several languages.
TOTAL = re.compile(r"(grand |sub-?|row |column |col )?(totals?|sum|summe|gesamt|totaal|somme|totale|suma|all)\b", re.I)
_WORD = re.compile(r"""'[^']*'(?=\s|$)|"[^"]*"(?=\s|$)|\S+""")  # quoted text, or a bare word
_SCIENTIFIC = re.compile(r"\d(\.\d{1,20})?[eE]\+?0?\d", re.A)  # 1.043e+03, as numpy writes a zone
_ZONE = re.compile(
    r"""
    (?P<digits>
        \d{1,3}(?:[.,]\d{3})+(?<!000)   # with marks between thousands, but 1.000 is 1
      | \d{1,15}
    )
    (?:[.,]0+)?
    """,
    re.A | re.X,
)
OPEN_QUOTE = "a quote is opened and not closed, so it swallows the rows below. Close it or remove it."


@dataclass(slots=True)
class Row:
    number: int  # as a spreadsheet or an editor shows it
    cells: Sequence[Cell]

    def texts(self) -> list[str]:
        return [as_text(cell) for cell in self.cells]


def as_text(cell: Cell) -> str:
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"


def has_numbers(cells: Iterable[Cell]) -> bool:
    return any(NUMBER_LIKE.fullmatch(as_text(cell)) for cell in cells)


def zone_of(cell: Cell) -> int | None:
    """The whole number that a cell holds, however it is written."""
    text = tidy(as_text(cell))
    if _SCIENTIFIC.fullmatch(text):
        text = as_text(float(text))
    match = _ZONE.fullmatch(text)
    if not match:
        return None
    return int(match["digits"].replace(".", "").replace(",", ""))


def split_rows(name: str, text: str, separator: str, first_row: int = 1) -> Iterator[Row]:
    """The rows of a text. A blank as `separator` stands for any run of white space. `name` is for messages."""
    if separator == " ":
        return (Row(number, _WORD.findall(line)) for number, line in enumerate(text.split("\n"), first_row))
    return _csv_rows(name, text, separator, first_row)


def _csv_rows(name: str, text: str, separator: str, first_row: int) -> Iterator[Row]:
    stream = io.StringIO(text.replace("\0", "?"))
    reader = csv.reader(stream, delimiter=separator, quotechar=quote_of(text, separator), skipinitialspace=True)
    number = first_row
    try:
        for cells in reader:
            next_number = first_row + reader.line_num
            spans_lines = next_number > number + 1
            if spans_lines and any(_holds_a_row(cell, separator) for cell in cells):
                raise InputError(f"{name}, row {number}: {OPEN_QUOTE}")
            yield Row(number, cells)
            number = next_number
    except csv.Error:
        raise InputError(f"{name}, row {number}: a cell is far too long; perhaps {OPEN_QUOTE}") from None


def quote_of(text: str, separator: str) -> str:
    """EMME puts its text in single quotes, spreadsheets in double ones."""
    first_cell_in_single_quotes = r"\s*'[^'\n]*' *" + re.escape(separator)
    if '"' not in text and re.match(first_cell_in_single_quotes, text):
        return "'"
    return '"'


def _holds_a_row(cell: str, separator: str) -> bool:
    """Whether a later line of the cell has a digit and then two separators."""
    separator = re.escape(separator)
    return re.search(rf"\n.*\d.*{separator}.*{separator}", cell) is not None
