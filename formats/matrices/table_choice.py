"""What a [seed] block says of a matrix in a table, and the block to paste where a table needs one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NoReturn

from formats.errors import BadValue, InputError, shown
from formats.source import Source
from formats.tables.choosing import Where, block_to_paste, joined_headings, position_named, shown_all, simplified
from formats.tables.finder import FoundTable, find_matrix_tables, first_rows_of
from formats.tables.long_header import header_rows_at
from formats.tables.published import Said
from formats.tables.samples import Sample, is_number
from formats.tables.trip_words import ENDS

_MIN_COLUMNS = 3  # origin, destination and trips
_PASTE = "Paste this into emme-bridge.toml, beside the table or in the scenario's folder:"


class Misfit(InputError):
    """The block names a sheet or a column that the file lacks, so it may be meant for another."""


@dataclass(frozen=True)
class TableChoice:
    sheet: str | None = None
    where: Where = field(default_factory=dict)
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)  # Several columns of trips add up.
    origins: Literal["across", "down"] | None = None
    scale: float | None = None
    zones: Literal["numbers", "codes"] | None = None

    def __bool__(self) -> bool:
        return any(vars(self).values())

    @property
    def ends(self) -> dict[str, str]:
        return {end: self.columns[end][0] for end in ENDS if end in self.columns}

    @property
    def adds_rows(self) -> bool:
        return any(len(values) > 1 for values in self.where.values())

    def with_columns(self, **columns: str) -> "TableChoice":
        return replace(self, columns={**self.columns, **{column: [name] for column, name in columns.items()}})

    def to_paste(self, advice: str = "") -> str:
        """The end of a message."""
        return f"{advice}{_PASTE}\n\n{block_to_paste('[seed]', vars(self))}\n"


NO_CHOICE = TableChoice()


def position_in(found: FoundTable, name: str, key: str) -> int:
    """Of the column that the block's `key` names."""
    header = found.header
    if name in header.matrix_columns:
        return header.matrix_columns[name]
    try:
        return position_named(name, header.cells, header.header_rows[-1] if header.header_rows else ())
    except BadValue as error:
        raise Misfit(f"{found.name}: [seed] {key}: {error}") from None


def tables_as_said(source: Source, recognised: list[FoundTable], choice: TableChoice) -> list[FoundTable]:
    """The matrix tables of a file that is said to hold some, with the sheet and the ends that the block names."""
    tables = [found for found in recognised if _has_ends(found, choice.ends)]
    if not tables or (choice.sheet and not any(_is_sheet(found, choice.sheet) for found in tables)):
        tables = find_matrix_tables(source, Said(choice.ends, is_square=choice.origins is not None))
    if not tables and choice.ends:
        _refuse_ends(source, choice)
    if tables and choice.sheet:
        try:
            return [tables[position_named(choice.sheet, [found.sheet or "" for found in tables])]]
        except BadValue:
            sheets = shown_all([found.sheet for found in tables if found.sheet]) or "none"
            message = f"[seed] sheet is {shown(choice.sheet)}, but its sheets with a matrix are: {sheets}"
            raise Misfit(f"{source.name}: {message}. Name one in full.") from None
    return tables


def _is_sheet(found: FoundTable, name: str) -> bool:
    return simplified(found.sheet or "").startswith(simplified(name))


def _has_ends(found: FoundTable, ends: Mapping[str, str]) -> bool:
    """Of a square, either may be its column of zones."""
    columns = found.header.columns
    is_square = bool(found.header.zone_columns)
    try:
        return all(position_in(found, ends[end], end) == columns.get("origin" if is_square else end) for end in ends)
    except Misfit:
        return False


def _refuse_ends(source: Source, choice: TableChoice) -> NoReturn:
    headings = likely_headings(source)
    for name in choice.ends.values():
        try:
            position_named(name, headings)
        except BadValue as error:
            raise Misfit(f"{source.name}: [seed] columns: {error}") from None
    raise Misfit(
        f"{source.name}: [seed] columns must name one column as origin and another as destination, "
        f"and a third must hold numbers. The columns are {shown_all(headings)}."
    )


def likely_headings(source: Source) -> list[str]:
    """Of a table whose header is not known: the widest row of words that has numbers under it."""
    best: list[str] = []
    try:
        readings = first_rows_of(source)
    except InputError:  # It is no table at all.
        return []
    for separator, rows in readings.items():
        if separator == " " and best:  # Any title has blanks.
            continue
        rows = [row for row in rows if any(row.texts())]
        for index, row in enumerate(rows):
            if any(map(is_number, row.texts())):
                continue
            span = next(header_rows_at(rows, index), range(index, index + 1))
            first = Sample(rows[span.stop : span.stop + 1]).rows
            if first and any(map(is_number, first[0])):
                lines = [rows[k].texts() for k in span]
                headings = joined_headings(*lines) if len(lines) > 1 else lines[0]
                best = max(best, list(filter(None, headings)), key=len)
                break
    return best if len(best) >= _MIN_COLUMNS else []


def how_to_name_columns(source: Source, choice: TableChoice) -> str:
    """For a message about a table that is not known for a matrix. Nothing if it cannot be one."""
    headings = likely_headings(source)
    if not headings:
        return ""
    block = choice.with_columns(origin=headings[0], destination=headings[1], trips=headings[-1])
    advice = f" The headings of {source.name} are {shown_all(headings)}. If it is a long matrix, say what they mean. "
    return block.to_paste(advice + "Check each name in this block. ")
