"""Recognise a square matrix whose zones are codes or names, or whose margins are its entries and exits."""

from collections.abc import Sequence

from formats.tables.header import NAME_COLUMNS, Header
from formats.tables.numerals import NO_VALUE
from formats.tables.orientation import orientation_of
from formats.tables.rows import Row, zone_of
from formats.tables.samples import Sample, is_number
from formats.tables.trip_words import ENDS, end_named, is_margin, says_code, says_when, words_of

_MAX_LABELS = 6  # columns ahead of the zones, such as year, period, code and name
_ROWS_LOOKED_AT = 20  # for what the cells hold, and for a label at the side
_SHARE_OF_FIGURES = 0.7  # among the cells. The others are faults, which the reader reports.
_MIN_SHARED = 2  # zones that have both a row and a column
_SHARE_OF_NUMBERS = 0.9  # of the rows, that must have a column too where all zones are numbers


def coded_square_header(
    cells: list[str], *, above: Sequence[Row], below: Sequence[Row], is_said: bool
) -> Header | None:
    """The row as such a header, if most of its zones also stand down the side. The user may have said that it is."""
    if sum(map(bool, cells)) < _MIN_SHARED or not below:
        return None
    sample = Sample(below)
    keys = list(map(_key, cells))
    for side in range(min(_MAX_LABELS, len(cells) - _MIN_SHARED)):
        down = {_key(text) for text in sample.column(side) if not is_margin(text)}
        if len(down.intersection(keys[side + 1 :])) < _MIN_SHARED:
            continue
        zones = _zone_columns(cells, side, sample, down)
        shared = down & {keys[position] for position in zones}
        if any(isinstance(key, str) and not is_number(key) for key in shared):
            is_enough = len(shared) >= max(_MIN_SHARED, (min(len(down), len(zones)) if is_said else len(down)) / 2)
        else:  # Hours and trips share some numbers with any column of stops, by chance.
            is_long = len({said.end for said in map(end_named, cells[:_MAX_LABELS]) if said}) == len(ENDS)
            may_be_square = not is_long and (is_said or any(map(is_margin, cells[side + 1 :])))
            is_enough = may_be_square and len(shared) >= max(_MIN_SHARED, _SHARE_OF_NUMBERS * len(down))
        if is_enough and _holds_trips(cells, zones, sample):
            return _header(cells, side, zones, sample, above=above, below=below)
    return None


def stated_square_header(
    cells: list[str], *, above: Sequence[Row], below: Sequence[Row], is_square: bool
) -> Header | None:
    """Of a matrix whose rows and columns are different zones. Its own words, or the user, must say that it is one."""
    sample = Sample(below)
    if not sample.rows or not sample.rows[0][0]:
        return None
    zones = _zone_columns(cells, 0, sample, down=set())
    if len(zones) < _MIN_SHARED or 2 * len(zones) < len(sample.rows[0]) - 1:
        return None
    header = _header(cells, 0, zones, sample, above=above, below=below)
    has_both_ends = header.orientation.sign and any(slash in cells[0] for slash in "\\/")
    return header if is_square or has_both_ends else None


def _holds_trips(cells: list[str], zones: list[int], sample: Sample) -> bool:
    """Lines of prose share words too, and a row of trips may have a name in it, but no zone is 0 or 2.5."""
    if any(is_number(cells[position]) and not zone_of(cells[position]) for position in zones):
        return False
    values = [text for row in sample.rows[:_ROWS_LOOKED_AT] for text in row[zones[0] : zones[-1] + 1] if text]
    figures = sum(is_number(text) or text.lower() in NO_VALUE for text in values)
    return figures > _SHARE_OF_FIGURES * len(values)


def _key(text: str) -> int | str:
    return (zone_of(text) if text[:1].isdigit() else None) or text.casefold()


def _zone_columns(cells: list[str], side: int, sample: Sample, down: set[int | str]) -> list[int]:
    """They end at a margin, a gap or a column of remarks that no zone follows. Other tables may stand beyond."""
    last_known = max((position for position, cell in enumerate(cells) if _key(cell) in down), default=0)
    zones: list[int] = []
    for position in range(side + 1, len(cells)):
        heading = cells[position]
        is_label = _key(heading) not in down and (not sample.has_numbers(position) or _is_calendar(heading))
        if heading and not is_margin(heading) and not is_label:
            zones.append(position)
        elif zones and position > last_known and len(down) >= len(zones):  # With fewer, later rows may have more.
            break
    return zones


def _is_calendar(heading: str) -> bool:
    """Year is, but Day Street is not."""
    return says_when(heading) and len(words_of(heading)) == 1


def _header(
    cells: list[str], side: int, zones: list[int], sample: Sample, *, above: Sequence[Row], below: Sequence[Row]
) -> Header:
    margins = [position for position in range(side + 1, len(cells)) if is_margin(cells[position])]
    columns = {"origin": side}
    for position in range(max(side - 1, 0), min(side + 2, zones[0])):
        if position != side and _goes_with(position, side, sample):
            if says_code(cells[position]) and not says_code(cells[side]):
                columns = {"origin": position, NAME_COLUMNS["origin"]: side}
            elif not sample.has_numbers(position):
                columns = {"origin": side, NAME_COLUMNS["origin"]: position}
    margin = cells[margins[0]] if margins else ""
    last_margin = next(filter(is_margin, reversed(sample.column(side))), "")
    beyond = range(margins[0], len(cells)) if margins and margins[0] > zones[-1] else ()
    return Header(
        "square matrix",
        tuple(cells),
        columns,
        zone_columns=tuple(zones),
        orientation=orientation_of(
            cells[: zones[0]], side=side, above=above, below=below[:_ROWS_LOOKED_AT], margins=(margin, last_margin)
        ),
        is_published=True,
        has_codes=True,
        explained=frozenset((*margins, *beyond)),
    )


def _goes_with(position: int, side: int, sample: Sample) -> bool:
    """Whether a column has a value of its own for each zone, as a name has and a year has not."""
    pairs = {(row[side], row[position]) for row in sample.rows if len(row) > max(position, side) and row[position]}
    return len(pairs) > 1 and len(pairs) == len({zone for zone, _ in pairs}) == len({other for _, other in pairs})
