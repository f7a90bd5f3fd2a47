"""The zones of a matrix in a table: numbers, or codes and names that are given numbers."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from formats import size_limits
from formats.arrays import Ints, Objects
from formats.errors import InputError, shown
from formats.matrices.margins import without_margins
from formats.matrices.model import Entries, Matrix
from formats.matrices.table_choice import TableChoice
from formats.matrices.zone_ids import ZoneIds, id_key, number_in, numbers_as_written, numbers_for
from formats.tables.header import NAME_COLUMNS
from formats.tables.numerals import NO_VALUE
from formats.tables.rows import zone_of
from formats.tables.samples import are_mostly_codes, is_digits, is_number
from formats.tables.table import Table
from formats.tables.trip_words import ENDS, End

# 500 Acton Town, but not 34 St
_CODE_AND_NAME = re.compile(r"(?P<code>\d+)[\s:–-]+(?!(?:st|street|av|ave|avenue)\b)(?P<name>[^\W\d].+)", re.I)


class Zones(NamedTuple):
    of_columns: list[Ints]  # for each column of zones, (rows,) their numbers
    across: Ints  # (zones,) those that head a square's columns
    ids: ZoneIds | None  # None if the table has only numbers


def zones_in(table: Table, across: Sequence[str] = ()) -> Zones:
    """`across` are a square's headings. Faults gather in the table."""
    columns = [end for end in ENDS if end in table]
    has_names = any(column in table for column in NAME_COLUMNS.values())
    known = table.found.source.zone_numbers
    if not known and not has_names and not across and all(_has_only_numbers(table, column) for column in columns):
        return _as_numbers(table, across)
    factorized = [pd.factorize(table.text(column)) for column in columns]
    texts = list(dict.fromkeys([*(text for _, distinct in factorized for text in distinct if text), *across]))
    are_known = any(text in known for text in texts)
    if not are_known and not any(map(_is_code, texts)):
        numbers = _as_numbers(table, across)
        if not has_names or table.faults.count:
            return numbers

    names = _names_by_text(table, columns, factorized)
    code_of = _codes_by_text(texts, names, across, has_names=has_names)

    def key_of(text: str) -> str:
        return code_of[text] if code_of[text] in known else id_key(code_of[text])

    def id_of(code: str) -> str:
        return code if code in known else str(number_in(code) or code)

    first_text = {key_of(text): text for text in reversed(texts)}
    size_limits.require(table.found.name, len(first_text), size_limits.MAX_ZONES, "zones")
    ids = [id_of(code_of[text]) for text in first_text.values()]
    of_ids = numbers_as_written(ids) if are_known else numbers_for(ids)
    number_by_key = dict(zip(first_text, of_ids.tolist(), strict=True))
    zone_ids = ZoneIds.of(of_ids, ids, [names.get(text, "") for text in first_text.values()])

    def numbers_of(texts: Sequence[str] | Objects) -> Ints:
        return np.array([number_by_key[key_of(text)] if text else 0 for text in texts], np.int64)

    of_columns = [numbers_of(distinct)[which] for which, distinct in factorized]
    for column, zones in zip(columns, of_columns, strict=True):
        blank = [
            (table.place(k), f"{column} is blank. Fill it in, or remove the row.") for k in np.flatnonzero(zones == 0)
        ]
        table.faults.add_each(blank, lambda fault: fault)
    return Zones(of_columns, numbers_of(across), zone_ids)


def _has_only_numbers(table: Table, column: str) -> bool:
    """A census tract's number is too long for a zone, and so is a code."""
    cells = table.cells[column]
    return cells.dtype != object and not (cells > size_limits.MAX_NODE_NUMBER).any()


def _is_code(text: str) -> bool:
    """0, -3 and 20.5 are faulty numbers."""
    return not is_number(text) or (is_digits(text) and int(text) > size_limits.MAX_NODE_NUMBER)


def _as_numbers(table: Table, across: Sequence[str]) -> Zones:
    return Zones([table.wholes(end) for end in ENDS if end in table], _numbers_across(table, across), ids=None)


def _refuse_slips(table: Table, zones: Zones, ids: ZoneIds, choice: TableChoice, across: Sequence[str]) -> None:
    """A few words among zone numbers are slips, unless each is at both ends of trips or the block calls them codes."""
    is_code = np.array([number_in(text) is None for text in ids.ids], bool)
    if not is_code.any() or choice.zones == "codes" or table.found.source.zone_numbers:
        return
    if not choice.zones:
        if are_mostly_codes(int(is_code.sum()), among=len(is_code)):
            return
        one, other = (zones.of_columns[0], zones.across) if across else zones.of_columns
        apart = slice(None) if across else one != other
        at_both_ends = np.intersect1d(one[apart], other[apart])
        are_words = all(_is_code(text) and text.lower() not in NO_VALUE for text in ids.ids[is_code])
        if are_words and np.isin(ids.numbers[is_code], at_both_ends).all():
            return
    _as_numbers(replace(table, found=replace(table.found, header=replace(table.found.header, has_codes=False))), across)
    try:
        table.faults.raise_any()
    except InputError as error:
        advice = replace(choice, zones="codes").to_paste("If the zones are codes, and not all numbers, say so. ")
        raise InputError(f"{error}\n{advice}") from None


def _numbers_across(table: Table, across: Sequence[str]) -> Ints:
    numbers = [number_in(text) or 0 for text in across]
    for text, number in zip(across, numbers, strict=True):
        if not number:
            message = f"column {shown(text)} is not a zone number, as the others are. Correct it."
            if large := zone_of(text):
                message = size_limits.over_node_limit("a column's zone", large)
            table.faults.add(f"{table.found.name}, row {table.found.row}", message)
    return np.array(numbers, np.int64)


def _names_by_text(table: Table, columns: list[End], factorized: Sequence[tuple[Ints, Objects]]) -> dict[str, str]:
    """For each code, the name that its first row gives."""
    names: dict[str, str] = {}
    for column, (which, distinct) in zip(columns, factorized, strict=True):
        if NAME_COLUMNS[column] in table:
            first_rows = np.flatnonzero(~pd.Series(which).duplicated().to_numpy())
            for text, name in zip(distinct, table.text(NAME_COLUMNS[column])[first_rows], strict=True):
                names[text] = names.get(text) or " ".join(name.split())
    return names


def _codes_by_text(
    texts: list[str], names: dict[str, str], across: Sequence[str], *, has_names: bool
) -> dict[str, str]:
    """A square may be headed by the names of its rows, and a cell may hold a code and a name. Adds to `names`."""
    codes = {text: text for text in texts}
    by_name = {id_key(name): text for text, name in names.items() if name}
    for text in across:
        if text not in names:
            codes[text] = by_name.get(id_key(text), text)
    parts = [match for match in map(_CODE_AND_NAME.fullmatch, texts) if match]
    if not has_names and len({id_key(match["code"]) for match in parts}) == len(set(map(id_key, texts))):
        for match in parts:
            codes[match.string], names[match.string] = match["code"], match["name"]
    return codes


def matrix_of(table: Table, entries: Entries, zones: Zones, choice: TableChoice, across: Sequence[str] = ()) -> Matrix:
    """The last steps for a table of either shape."""
    found, ids = table.found, zones.ids
    declared = np.union1d(zones.of_columns[0], zones.across) if across else None
    if ids:
        entries, ids = without_margins(entries, ids, found.name, table.notes)
        _refuse_slips(table, zones, ids, choice, across)
        declared = ids.numbers
    if entries.additive and (entries.values < 0).any():  # A sum would hide it.
        k = int(entries.values.argmin())
        row = entries.rows[k] if entries.rows is not None else found.row
        raise InputError(f"{found.name}, row {row}: {entries.values[k]:g} cannot be a number of trips. Correct it.")
    if choice.scale:
        entries = replace(entries, values=entries.values * choice.scale)
    is_published = found.header.is_published or bool(choice)
    return Matrix(found.name, form="table", parts=(entries,), zones=declared, ids=ids, is_published=is_published)
