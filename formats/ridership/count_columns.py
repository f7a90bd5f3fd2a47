"""Which columns hold the counts, where no block says."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from formats.ridership.choices import Questions
from formats.ridership.find import count_columns, timed_columns
from formats.ridership.grid import Grid
from formats.ridership.headings import (
    ALIGHTINGS,
    BOARDINGS,
    ENTRIES,
    EXITS,
    KINDS,
    LOAD,
    RIDERS,
    WHEN,
    CountHeading,
)
from formats.ridership.headings import count_heading as meaning_of
from formats.ridership.heads import RidershipTable
from formats.ridership.slices import usual_value
from formats.ridership.words import words_in
from formats.tables.choosing import shown_all, simplified
from formats.tables.clock import Interval
from formats.tables.rows import has_numbers

_DOORS = {"boarding1", "boarding2", "alighting1", "alighting2"}  # TIDES counts the front doors, and then the others.
_FLAGS = {"0", "1"}


@dataclass(frozen=True)
class CountColumns:
    """Of one kind of count. They add up."""

    positions: list[int]
    intervals: list[Interval] = field(default_factory=list)  # of each, where the times run across


def counts_by_heading(
    table: RidershipTable, grid: Grid, fields: dict[str, list[int]], taken: set[int], questions: Questions
) -> dict[str, CountColumns]:
    meanings = {at: meaning for at, meaning in count_columns(table).items() if at not in taken and grid.sample(at)}
    across = {at: interval for at, interval in timed_columns(table).items() if at not in taken}
    if across and not any(meanings[at].kind != RIDERS for at in across if at in meanings):
        unnamed = CountHeading(kind_of_unnamed(table, grid, fields, questions), of_one_trip=False, is_average=False)
        meanings = dict.fromkeys(across, unnamed)
    meanings = _for_the_period(meanings, fields, questions)

    by_kind: dict[str, list[int]] = {}
    for position, meaning in meanings.items():
        by_kind.setdefault(meaning.kind, []).append(position)
    riders = by_kind.pop(RIDERS, None)
    if riders and not by_kind.keys() & {BOARDINGS, ENTRIES}:
        by_kind[kind_of_unnamed(table, grid, fields, questions)] = riders
    if by_kind and not across:
        next(iter(by_kind.values())).extend(_named_by_time(table, grid, taken | meanings.keys()))
    if _load_is_on_arrival(table, grid):
        by_kind.pop(LOAD, None)

    counts = {}
    open_kinds = {}
    for kind in filter(by_kind.__contains__, KINDS):
        positions = by_kind[kind]
        timed = [position for position in positions if position in across]
        intervals = [across[position] for position in timed]
        if len(timed) > 1 and len({interval.start for interval in intervals}) == len(timed):
            counts[kind] = CountColumns(timed, intervals)
        elif {simplified(table.headings[position]) for position in positions} <= _DOORS:
            counts[kind] = CountColumns(positions)
        else:
            counts[kind] = CountColumns([_likeliest(positions, table)])
            if len(positions) > 1:
                open_kinds[kind] = positions
    _ask_which(open_kinds, counts, table, questions)
    return counts


def _for_the_period(
    meanings: dict[int, CountHeading], fields: dict[str, list[int]], questions: Questions
) -> dict[int, CountHeading]:
    """Without the values for one trip, unless each row is one trip's. An average load is one vehicle's, too."""
    if "trip" in fields:
        return meanings
    others_are_averages = any(each.is_average for each in meanings.values() if each.kind != LOAD)
    whole = {}
    for position, meaning in meanings.items():
        if not (meaning.of_one_trip or (meaning.kind == LOAD and meaning.is_average and not others_are_averages)):
            whole[position] = meaning
    if meanings and not whole:
        headings = questions.found.header.cells
        questions.ask(
            f"{shown_all([headings[position] for position in meanings])} may be of one vehicle, not of the period. "
            "If so, give the number of vehicle trips in the period as scale."
        )
        questions.columns |= {meaning.kind.replace(RIDERS, BOARDINGS): [headings[k]] for k, meaning in meanings.items()}
        questions.scale = questions.scale or 1
    return whole or meanings


def _load_is_on_arrival(table: RidershipTable, grid: Grid) -> bool:
    """In GTFS-ride, it is on leaving only where load_type is 1."""
    names = [simplified(heading) for heading in table.headings]
    if "loadtype" in names:
        return grid[names.index("loadtype")].values != ["1"]
    return "recorduse" in names


def kind_of_unnamed(table: RidershipTable, grid: Grid, fields: Mapping[str, list[int]], questions: Questions) -> str:
    """Of figures under "riders", or under an hour. Riders at a station, on no route, have passed its gates."""
    if questions.choices.type:
        return questions.choices.type
    found = table.found
    chosen = [value for values in questions.choices.where.values() for value in values]
    constant = [values[0] for values in map(grid.sample, range(len(table.headings))) if len(values) == 1]
    for text in (*chosen, *constant, table.title, found.sheet or "", found.source.name.rpartition(".")[0]):
        meaning = meaning_of(text)
        if meaning and meaning.kind != RIDERS and not words_in(text) <= {"in", "out"}:  # Those may be directions.
            return meaning.kind
    places = [
        table.short_headings[at] for name in ("stop", "stop_name", "street", "lat") for at in fields.get(name, [])
    ]
    is_at_gates = "route" not in fields and any("station" in words_in(heading) for heading in places)
    kind = ENTRIES if is_at_gates else BOARDINGS
    if places:
        found.source.notes.warn(
            f"{found.name}: no heading says what was counted, so the figures are taken as {kind}. "
            f'If they are not, say so in a [[counts]] block, as with type = "{EXITS if is_at_gates else ALIGHTINGS}".'
        )
    return kind


def _named_by_time(table: RidershipTable, grid: Grid, taken: Collection[int]) -> list[int]:
    """Columns of figures under "AM peak" or "Saturday" alone, which may be the parts of a total beside them."""
    positions = []
    for position, heading in enumerate(table.headings):
        words = words_in(heading)
        if position not in taken and "label" in words and words <= WHEN:
            values = grid.sample(position)
            if has_numbers(values) and not set(values) <= _FLAGS:
                positions.append(position)
    return positions


def _likeliest(positions: Sequence[int], table: RidershipTable) -> int:
    """For the block that is printed: an average before a total, and a weekday's morning before others."""
    averages = [position for position in positions if "average" in words_in(table.headings[position])]
    by_heading = {table.headings[position]: position for position in averages or positions}
    return by_heading[usual_value(list(by_heading))]


def _ask_which(
    open_kinds: Mapping[str, list[int]], counts: Mapping[str, CountColumns], table: RidershipTable, questions: Questions
) -> None:
    for kind, positions in open_kinds.items():
        headings = shown_all([table.headings[position] for position in positions])
        questions.ask(f"several columns may hold the {kind}: {headings}.")
    if open_kinds:
        for kind, columns in counts.items():
            if kind != LOAD or not counts.keys() >= {BOARDINGS, ALIGHTINGS}:
                questions.columns[kind] = [table.headings[position] for position in columns.positions]
