"""Which columns of a table are read, and as what: those that a block names, and those whose headings tell."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from formats.errors import BadValue, InputError, listed, shown, suggestion
from formats.ridership.choices import Choices, Questions
from formats.ridership.find import RidershipTable, count_columns, timed_columns
from formats.ridership.grid import Grid
from formats.ridership.headings import (
    ALIGHTINGS,
    BOARDINGS,
    ENTRIES,
    EXITS,
    KINDS,
    LOAD,
    RIDERS,
    CountHeading,
)
from formats.ridership.headings import count_heading as meaning_of
from formats.ridership.words import words_in
from formats.tables.choosing import shown_all, simplified
from formats.tables.clock import Interval

_OUR_NAMES = {"line": "route", "inode": "stop", "node": "stop", "ons": BOARDINGS, "offs": ALIGHTINGS}
_PLACES = ("route", "route_name", "direction", "stop", "stop_name", "sequence", "lat", "lon", "x", "y", "mode")
_TIMES = ("date", "start", "end", "trip")
COUNT = "count"  # in a block: counts of the block's `type`
OWN_NAMES = ("jnode", "loop_idx", "segment", "group", "type", "weight", "error", "use")  # of our own form alone
_NAMES = (*_PLACES, *_TIMES, *KINDS, COUNT, *_OUR_NAMES, *OWN_NAMES)
_RELEASED_KINDS = {"ons": BOARDINGS, "offs": ALIGHTINGS, "entries": ENTRIES, "exits": EXITS}
_DOORS = {"boarding1", "boarding2", "alighting1", "alighting2"}  # TIDES counts the front doors, and then the others.


@dataclass(frozen=True)
class CountColumns:
    """Of one kind of count. They add up."""

    positions: list[int]
    intervals: list[Interval] = field(default_factory=list)  # of each, where the times run across


@dataclass(frozen=True)
class Layout:
    fields: dict[str, list[int]]  # the positions of the columns that may hold each, the likeliest first
    counts: dict[str, CountColumns]  # by kind
    # It has the header of a counts table, and no direction, position or trip. It is read as such tables always were.
    is_plain: bool

    def first(self, *names: str) -> list[int]:
        """The column of each of these fields that the table has."""
        return [self.fields[name][0] for name in names if name in self.fields]


def named_columns(table: RidershipTable, choices: Choices) -> dict[str, list[int]]:
    """The positions that the block gives, by field or kind of count. An empty name gives none."""
    named = {}
    for key, names in choices.columns.items():
        name = key.strip().lower()
        if name not in _NAMES:
            raise InputError(
                f"emme-bridge.toml: [[counts]] columns has {shown(key)}, which is not a column that is read."
                f"{suggestion(name, _NAMES)} The keys are {listed(_NAMES, len(_NAMES))}."
            )
        name = _OUR_NAMES.get(name, name)
        if len(names) > 1 and name not in (*KINDS, COUNT):
            raise InputError(f"emme-bridge.toml: [[counts]] columns gives several for {key}. Name one.")
        named[name] = [position_in(table, each, f"columns.{key}") for each in names if each]
    return named


def position_in(table: RidershipTable, name: str, key: str) -> int:
    try:
        return table.position(name)
    except BadValue as error:
        raise InputError(f"{table.found.name}: {error} Correct [[counts]] {key} in emme-bridge.toml.") from None


def candidate_fields(table: RidershipTable, named: Mapping[str, list[int]]) -> dict[str, list[int]]:
    taken = {position for positions in named.values() for position in positions}
    fields = {}
    for name, positions in table.fields.items():
        fields[name] = [position for position in positions if position not in taken]
    before = table.as_before.header.columns if table.as_before else {}
    for ours, name in (("line", "route"), ("inode", "stop")):
        is_time = before.get(ours) in fields.get("start", [])  # "from"
        if ours in before and before[ours] not in taken and not is_time:
            fields[name] = list(dict.fromkeys([before[ours], *fields.get(name, [])]))
    return fields | {name: positions for name, positions in named.items() if name not in (*KINDS, COUNT)}


def layout_of(table: RidershipTable, grid: Grid, named: Mapping[str, list[int]], questions: Questions) -> Layout:
    fields = {}
    for name, positions in candidate_fields(table, named).items():
        if filled := [position for position in positions if grid.sample(position)]:
            fields[name] = filled
    for name in ("route", "stop"):
        _sort_ids_from_names(fields, name, table)
    is_plain = table.as_before is not None and not fields.keys() & {"direction", "lat", "x", "trip"}

    counts = {kind: CountColumns(named[kind]) for kind in KINDS if named.get(kind)}
    if named.get(COUNT):
        counts[_kind_of_unnamed(table, fields, questions)] = CountColumns(named[COUNT])
    if not counts and is_plain and table.as_before:
        before = table.as_before.header.columns
        counts = {kind: CountColumns([before[ours]]) for ours, kind in _RELEASED_KINDS.items() if ours in before}
    if not counts:
        taken = {position for positions in fields.values() for position in positions}
        refused = {kind for kind in KINDS if kind in named}
        counts = _counts_by_heading(table, grid, fields, taken, questions)
        counts = {kind: columns for kind, columns in counts.items() if kind not in refused}
    return Layout(fields, counts, is_plain)


def _sort_ids_from_names(fields: dict[str, list[int]], name: str, table: RidershipTable) -> None:
    """Beside STOP_ID, a column STOP holds the names. With no id, the name is all that there is."""
    others = fields.get(name, [])[1:]
    bare = [position for position in others if len(words_in(table.short_headings[position])) == 1]
    if bare:
        fields.setdefault(f"{name}_name", bare)
    if name == "route" and name not in fields and "route_name" in fields:
        fields[name] = fields["route_name"]


def _counts_by_heading(
    table: RidershipTable, grid: Grid, fields: dict[str, list[int]], taken: set[int], questions: Questions
) -> dict[str, CountColumns]:
    meanings = {at: meaning for at, meaning in count_columns(table).items() if at not in taken and grid.sample(at)}
    across = {at: interval for at, interval in timed_columns(table).items() if at not in taken}
    if across and not any(meanings[at].kind != RIDERS for at in across if at in meanings):
        unnamed = CountHeading(_kind_of_unnamed(table, fields, questions), of_one_trip=False, is_average=False)
        meanings = dict.fromkeys(across, unnamed)
    meanings = _for_the_period(meanings, fields, questions)

    by_kind: dict[str, list[int]] = {}
    for position, meaning in meanings.items():
        by_kind.setdefault(meaning.kind, []).append(position)
    riders = by_kind.pop(RIDERS, None)
    if riders and not by_kind.keys() & {BOARDINGS, ENTRIES}:
        by_kind[_kind_of_unnamed(table, fields, questions)] = riders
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


def _kind_of_unnamed(table: RidershipTable, fields: Mapping[str, list[int]], questions: Questions) -> str:
    """Of figures under "riders", or under an hour. Riders at a station, on no route, have passed its gates."""
    if questions.choices.type:
        return questions.choices.type
    found = table.found
    for title in (table.title, found.sheet or "", found.source.name.rpartition(".")[0]):
        if (meaning := meaning_of(title)) and meaning.kind in (BOARDINGS, ALIGHTINGS, ENTRIES, EXITS):
            return meaning.kind
    places = [table.short_headings[at] for name in ("stop", "stop_name") for at in fields.get(name, [])]
    if "route" in fields:
        return BOARDINGS
    kind = ENTRIES if any("station" in words_in(heading) for heading in places) else BOARDINGS
    found.source.notes.warn(
        f"{found.name}: no heading says what was counted, so the figures are taken as {kind}. "
        f'If they are not, say so in a [[counts]] block, as with type = "{EXITS}".'
    )
    return kind


def _likeliest(positions: Sequence[int], table: RidershipTable) -> int:
    """For the block that is printed: an average before a total, and else the first."""
    return min(positions, key=lambda position: "average" not in words_in(table.headings[position]))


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
