"""Which columns of a table are read, and as what: those that a block names, and those whose headings tell."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from formats.errors import BadValue, InputError, listed, shown, suggestion
from formats.ridership.choices import Choices, Questions
from formats.ridership.count_columns import CountColumns, counts_by_heading, kind_of_unnamed
from formats.ridership.grid import Grid
from formats.ridership.headings import (
    ALIGHTINGS,
    BOARDINGS,
    ENTRIES,
    EXITS,
    KINDS,
)
from formats.ridership.heads import RidershipTable
from formats.ridership.words import words_in

_OUR_NAMES = {"line": "route", "inode": "stop", "node": "stop", "ons": BOARDINGS, "offs": ALIGHTINGS}
_PLACES = ("route", "route_name", "direction", "stop", "stop_name", "sequence", "lat", "lon", "x", "y", "mode")
_TIMES = ("date", "start", "end", "trip")
COUNT = "count"  # in a block: counts of the block's `type`
OWN_NAMES = ("jnode", "loop_idx", "segment", "group", "type", "weight", "error", "use")  # of our own form alone
_NAMES = (*_PLACES, *_TIMES, *KINDS, COUNT, *_OUR_NAMES, *OWN_NAMES)
_BARE = ({"route"}, {"line"}, {"stop"}, {"station"})
_NUMBER_AND_NAME = re.compile(r"\d+\s*[-:–]\s*\w*[^\W\d]{2}")  # under a heading such as Station order
_RELEASED_KINDS = {"ons": BOARDINGS, "offs": ALIGHTINGS, "entries": ENTRIES, "exits": EXITS}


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
    may_name_stops = "sequence" in fields and not fields.keys() & {"stop", "stop_name"}
    if may_name_stops and any(map(_NUMBER_AND_NAME.match, grid.sample(fields["sequence"][0]))):
        fields["stop"] = fields.pop("sequence")
    for name in ("route", "stop"):
        _sort_ids_from_names(fields, name, table)
    is_plain = table.as_before is not None and not fields.keys() & {"direction", "lat", "x", "trip"}

    counts = {kind: CountColumns(named[kind]) for kind in KINDS if named.get(kind)}
    if named.get(COUNT):
        counts[kind_of_unnamed(table, grid, fields, questions)] = CountColumns(named[COUNT])
    if not counts and is_plain and table.as_before:
        before = table.as_before.header.columns
        counts = {kind: CountColumns([before[ours]]) for ours, kind in _RELEASED_KINDS.items() if ours in before}
    if not counts:
        taken = {position for positions in fields.values() for position in positions}
        refused = {kind for kind in KINDS if kind in named}
        counts = counts_by_heading(table, grid, fields, taken, questions)
        counts = {kind: columns for kind, columns in counts.items() if kind not in refused}
    return Layout(fields, counts, is_plain)


def _sort_ids_from_names(fields: dict[str, list[int]], name: str, table: RidershipTable) -> None:
    """Beside STOP_ID, a column STOP holds the names. With no id, the name is all that there is."""
    others = fields.get(name, [])[1:]
    bare = [position for position in others if words_in(table.short_headings[position]) in _BARE]
    if bare:
        fields.setdefault(f"{name}_name", bare)
    if name == "route" and name not in fields and "route_name" in fields:
        fields[name] = fields["route_name"]
