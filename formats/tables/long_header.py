"""The header of a long matrix as an operator publishes it: a code and a name for each end, and columns of trips."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from formats.errors import BadValue
from formats.tables.choosing import joined_headings, position_named
from formats.tables.header import NAME_COLUMNS, Header
from formats.tables.rows import Row, zone_of
from formats.tables.samples import Sample, are_mostly_codes, is_number
from formats.tables.trip_words import ENDS, end_named, may_be_margin, says_service, says_trips, says_when

_MIN_COLUMNS = 3  # origin, destination and trips
_MAX_COLUMNS = 2000  # A wider table can only be a square.
_TIME_OR_DATE = re.compile(r"\d{1,2}:\d\d\b|\d{1,4}([-/.])\d{1,2}\1\d{1,4}\b")
_LONGEST_CODE = 8  # characters. What is longer, or has blanks, is likelier a name.


def header_rows_at(rows: Sequence[Row], index: int) -> Iterator[range]:
    """The rows that a header may have, if this one has its origin and destination. The likelier come first."""
    cells = rows[index].texts()
    if len(cells) > _MAX_COLUMNS:
        return
    if index + 1 < len(rows) and _is_second_row(cells, rows[index + 1].texts()):
        yield range(index, index + 2)
    trips = list(filter(says_trips, cells))
    if index and len(set(trips)) < len(trips):  # Periods above tell its columns apart.
        yield range(index - 1, index + 1)
    yield range(index, index + 1)


def _is_second_row(upper: list[str], lower: list[str]) -> bool:
    """It has no plain number, and unlike a row of units it has a figure, or heads a column that had no heading."""
    if any(map(is_number, lower)) or sum(map(bool, upper)) < len(ENDS):
        return False
    unheaded = [text for position, text in enumerate(lower) if position >= len(upper) or not upper[position]]
    return any(unheaded) or (not lower[0] and any(character.isdigit() for text in lower for character in text))


def long_header(header_rows: list[list[str]], sample: Sample, *, named: Mapping[str, str] | None) -> Header | None:
    """`named` has the headings that the user gives for the ends. It is None unless they say that this is a matrix."""
    headings = joined_headings(*header_rows) if len(header_rows) > 1 else list(header_rows[0])
    if not sample.rows:
        return None
    if len(headings) < _MIN_COLUMNS:
        return None
    groups = _columns_of_ends(headings, sample)
    chosen = {end: _code_among(group, headings, sample) for end, group in groups.items() if group}
    for end, name in (named or {}).items():
        chosen.pop(end, None)
        with suppress(BadValue):  # Another row may have it.
            chosen[end] = position_named(name, headings, header_rows[-1])
            if chosen[end] not in groups[end]:
                groups[end] = _with_unheaded([chosen[end]], headings, sample)
    if len(set(chosen.values())) < len(ENDS):
        return None

    of_ends = {position for group in groups.values() for position in group}
    others = [position for position, heading in enumerate(headings) if heading and position not in of_ends]
    figures = [position for position in others if sample.has_numbers(position) and not says_when(headings[position])]
    if named is None and not _is_plainly_matrix(headings, others, figures, sample, chosen):
        return None
    if not figures:
        return None

    columns = dict(chosen)
    for end in ENDS:
        names = [position for position in groups[end] if position != chosen[end] and not sample.has_numbers(position)]
        if names:
            columns[NAME_COLUMNS[end]] = max(names, key=lambda position: _likeness_to_name(position, headings, sample))
    ids = {text for end in ENDS for text in sample.column(chosen[end]) if not may_be_margin(text)}
    return Header(
        "matrix",
        tuple(headings),
        columns,
        matrix_columns=_by_heading(headings, figures),
        is_published=True,
        has_codes=are_mostly_codes(sum(zone_of(text) is None for text in ids), among=len(ids)),
        explained=frozenset(of_ends),
        header_rows=tuple(map(tuple, header_rows)) if len(header_rows) > 1 else (),
    )


def _by_heading(headings: list[str], positions: list[int]) -> dict[str, int]:
    """A heading that is there twice gets its column's number, so that either can be chosen."""
    repeated = {headings[position] for position in positions if headings.count(headings[position]) > 1}
    return {headings[k] + (f" (column {k + 1})" if headings[k] in repeated else ""): k for k in positions}


def _columns_of_ends(headings: list[str], sample: Sample) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {end: [] for end in ENDS}
    for position, heading in enumerate(headings):
        said = end_named(heading)
        cells = sample.column(position) if said else []
        if said and cells and not _TIME_OR_DATE.match(cells[0]):
            groups[said.end].append(position)
    return {end: _with_unheaded(group, headings, sample) for end, group in groups.items()}


def _with_unheaded(group: list[int], headings: list[str], sample: Sample) -> list[int]:
    """One heading may stand over a code and its name."""
    unheaded = []
    for position in group:
        following = position + 1
        is_unheaded = following < len(headings) and not headings[following] and sample.column(following)
        if is_unheaded and not (sample.has_numbers(position) and sample.has_numbers(following)):
            unheaded.append(following)
    return sorted(group + unheaded)


def _code_among(group: list[int], headings: list[str], sample: Sample) -> int:
    return min(group, key=lambda position: _likeness_to_name(position, headings, sample))


def _likeness_to_name(position: int, headings: list[str], sample: Sample) -> tuple[bool, ...]:
    """The code of a zone comes first in this order, and its name last."""
    said = end_named(headings[position])
    is_wordy = any(len(text) > _LONGEST_CODE or " " in text for text in sample.column(position))
    return bool(said and said.says_name), not (said and said.says_code), not sample.has_numbers(position), is_wordy


def _is_plainly_matrix(
    headings: list[str], others: list[int], figures: list[int], sample: Sample, ends: Mapping[str, int]
) -> bool:
    """It has trips, and it is no table of loads from stop to stop along a route."""
    if sample.is_mostly_words or any(2 * len(sample.column(position)) < len(sample.rows) for position in ends.values()):
        return False
    if any(says_service(headings[position]) for position in others):
        return False
    return any(says_trips(headings[position]) and any(map(is_number, sample.column(position))) for position in figures)
