"""What the readers of all kinds of workbook share."""

import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypeAlias

from formats import size_limits
from formats.errors import InputError
from formats.source import Source, open_archive, require_unpackable

Rows: TypeAlias = dict[int, list[str | float]]  # by the number that a spreadsheet shows, without the empty ones
Address: TypeAlias = tuple[int, int]  # a row's number, and a column's position from 0

_BUILT_IN_PERCENT_FORMATS = (9, 10)
# Excel's error values, by the code that its binary formats give them.
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


class Merge(NamedTuple):
    position: int  # of its first column
    first_row: int
    last_row: int


class Sheet(NamedTuple):
    rows: Rows
    merges: list[Merge]


class Head(NamedTuple):
    """The first rows of a sheet."""

    title: str
    is_visible: bool
    rows: Rows


class Book(Protocol):
    def heads(self, source: Source, count: int) -> list[Head]: ...

    def sheet(self, source: Source, title: str) -> Sheet: ...


@dataclass
class Extras:
    """What calamine does not tell of a sheet, or tells too late. It gives errors as blanks, and knows no formats."""

    height: int = 0  # from row 1 to the last that has a value
    width: int = 0
    written: int = 0  # the number of cells that the file spells out
    texts: dict[Address, str] = field(default_factory=dict)  # to stand in place of calamine's values
    percentages: list[Address] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)

    def add_cell(self, row: int, position: int) -> None:
        self.written += 1
        if row > self.height:
            self.height = row
        if position >= self.width:
            self.width = position + 1


class HasPassword(Exception):
    """The workbook cannot be read without its password."""


def error_text(code: int) -> str:
    return _ERRORS.get(code, "#ERROR!")


def percent_styles(formats_of_styles: list[int], is_percent: Mapping[int, bool]) -> set[int]:
    """The positions of the styles that show a percentage. `is_percent` has the formats that the workbook defines."""
    return {
        style
        for style, number_format in enumerate(formats_of_styles)
        if is_percent.get(number_format, number_format in _BUILT_IN_PERCENT_FORMATS)
    }


@contextmanager
def workbook_archive(source: Source) -> Iterator[zipfile.ZipFile]:
    with open_archive(source) as archive:
        require_unpackable(source, archive, size_limits.MAX_WORKBOOK_UNPACKED_BYTES)
        yield archive


@contextmanager
def refusing_damage(source: Source) -> Iterator[None]:
    """A damaged workbook can raise nearly anything inside a library, even a panic of Rust, which is no Exception."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except HasPassword:
        raise InputError(f"{source.name}: has a password. Save a copy without one.") from None
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{source.name}: is a damaged workbook ({error}). Open it in Excel and save it again."
        ) from None
