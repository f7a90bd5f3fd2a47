"""Counts in our own form, where a block explains the table or its rows have times."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from formats.arrays import Flags, Floats, Ints
from formats.errors import InputError
from formats.ridership.choices import Choices, Questions
from formats.ridership.coded import Coded, combined
from formats.ridership.days import keep_where
from formats.ridership.find import is_own_form
from formats.ridership.grid import Grid
from formats.ridership.headings import ALIGHTINGS, BOARDINGS, ENTRIES, EXITS, LOAD, fields_in
from formats.ridership.heads import RidershipTable
from formats.ridership.layout import COUNT, OWN_NAMES, named_columns, position_in
from formats.ridership.slices import Form, key_of
from formats.ridership.unknown import ask_of_headings
from formats.ridership.when import PLACE, Keys, lacking_intervals, occurrences, sort_by_time
from formats.tables import unread_columns
from formats.tables.choosing import value_key
from formats.tables.header import Header
from formats.tables.roles import known_columns
from formats.tables.rows import zone_of
from formats.tables.table import Table, flag_of, read_table

_OUR_COUNTS = {COUNT: "count", LOAD: "count", BOARDINGS: "ons", ALIGHTINGS: "offs", ENTRIES: ENTRIES, EXITS: EXITS}
_OUR_PLACES = {"route": "line", "stop": "inode", "mode": "mode"} | {name: name for name in OWN_NAMES}
_PLACE = ("line", "inode", "jnode", "loop_idx", "segment", "type", "mode", "group")
_TIMES = ("date", "start", "end")


@dataclass(frozen=True)
class OwnRows:
    table: Table  # with only the rows that are wanted
    factor: Floats  # by row: the block's scale, times its share of the period
    sum: Ints  # by row: those with one number add up to one count


def is_in_own_form(table: RidershipTable, choices: Choices) -> bool:
    """Of a table that a block names."""
    named = named_columns(table, choices)
    header = _header(table, named)
    if named.keys() & set(OWN_NAMES):
        return True
    if "jnode" in header.columns and "inode" in header.columns:
        return is_own_form(header) and "start" not in named
    names_a_kind = choices.type or choices.route or named.keys() & (_OUR_COUNTS.keys() - {COUNT})
    is_ours_by_header = table.as_before is None and table.found.role == "counts"
    return "segment" in header.columns and "line" not in header.columns or (is_ours_by_header and not names_a_kind)


def read_own_form(table: RidershipTable, choices: Choices) -> OwnRows:
    named = named_columns(table, choices)
    header = _header(table, named)
    questions = Questions(table.found, choices)
    if not header.columns.keys() & _OUR_COUNTS.values():
        ask_of_headings(table, questions)
    found = replace(table.found, header=header)
    whole = read_table(replace(found, read_before=frozenset(range(len(header.cells)))), found.source.notes)
    grid = Grid(found, whole.by_position, whole.rows)
    where = {position_in(table, name, "where"): values for name, values in choices.where.items()}
    keep_where(grid, where)
    members = _further_members(whole, grid, where)

    wanted = grid.kept
    active = _is_active(grid)
    grid.keep(active)  # The others are only reported, so they may be of any time.
    fields = {name: positions for name, positions in fields_in(header.cells).items() if name in _TIMES}
    fields = {name: [at for at in positions if at not in header.kinds] for name, positions in fields.items()}
    fields |= {name: named[name] for name in (*_TIMES, "trip") if name in named}
    place = [header.columns[column] for column in _PLACE if column in header.columns]
    for position in header.key_positions:
        grid[position] = grid[position].mapped(lambda text: str(zone_of(text) or text))
    grid[PLACE] = Coded.of_codes(key_of(grid, place))
    keys = Keys(
        fields={name: positions for name, positions in fields.items() if positions},
        named=named,
        chosen=where,
        others=[position for position in header.unread if position not in _further_counts(named)],
        form=Form.OWN,
    )
    when = sort_by_time(grid, keys, questions)
    series = combined([grid[PLACE].codes, when.day], len(grid))
    series = combined([series, occurrences([series, when.slot])], len(grid))
    if lacking := lacking_intervals(grid, when, series):
        found.source.notes.doubt(lacking)

    factor = np.full(len(whole), choices.scale or 1.0)
    factor[grid.kept] *= when.share
    sums = -1 - np.arange(len(whole))
    sums[grid.kept] = series
    rows = np.union1d(grid.kept, np.r_[wanted[~active], members])
    read = {*where, *when.columns.values(), *fields.get("trip", []), *_further_counts(named)}
    unread_columns.warn_of(replace(found, read_before=frozenset(read)), whole.by_position, found.source.notes)
    return OwnRows(_with_sums(whole, rows, named), factor[rows], sums[rows])


def _header(table: RidershipTable, named: Mapping[str, list[int]]) -> Header:
    """Its own columns, but for those that the block names. Once that names any counts, there are no others."""
    found = table.found.header
    columns = dict(found.columns) if found.role == "counts" else known_columns(table.short_headings, "counts")
    taken = {position for positions in named.values() for position in positions}
    if named.keys() & _OUR_COUNTS.keys():
        taken.update(columns[column] for column in _OUR_COUNTS.values() if column in columns)
    columns = {column: position for column, position in columns.items() if position not in taken}
    for name, column in (_OUR_PLACES | _OUR_COUNTS).items():
        if name in named:
            columns.pop(column, None)
            if named[name]:
                columns[column] = named[name][0]
    if "count" in columns and len(named.keys() & _OUR_COUNTS.keys()) > 1:
        raise InputError(
            f"{table.found.name}: [[counts]] columns names count or load beside another kind of count. "
            "In a table with a jnode or a segment, give each a block of its own."
        )
    return replace(found, role="counts", columns=columns, faults=[] if named else found.faults)


def _further_counts(named: Mapping[str, list[int]]) -> list[int]:
    return [position for name in _OUR_COUNTS for position in named.get(name, [])[1:]]


def _further_members(whole: Table, kept: Grid, where: Collection[int]) -> Ints:
    """A group's further places may leave its period blank, as they do its count. They stay if it does."""
    columns = whole.found.header.columns
    if "group" not in columns or not where:
        return np.zeros(0, np.int64)
    grid = Grid(whole.found, whole.by_position, whole.rows)
    groups = grid[columns["group"]]
    stays = groups.filled & np.isin(groups.codes, groups.codes[kept.kept])
    for position in (*where, *(columns[column] for column in _OUR_COUNTS.values() if column in columns)):
        stays &= ~grid.filled(position)
    return np.flatnonzero(stays)


def _is_active(grid: Grid) -> Flags:
    """The rows that have a count or a group, and a say in the result."""
    columns = grid.found.header.columns
    filled = [grid.filled(columns[column]) for column in (*_OUR_COUNTS.values(), "group") if column in columns]
    active: Flags = np.any(filled, axis=0)
    if "use" in columns:
        active &= grid[columns["use"]].rows_where(lambda text: flag_of(text) is not False)
    if "weight" in columns:
        active &= grid[columns["weight"]].rows_where(lambda text: value_key(text) != "0")
    return active


def _with_sums(whole: Table, rows: Ints, named: Mapping[str, list[int]]) -> Table:
    """The table of these rows. Where the block names several columns for a count, the first holds their sum."""
    table = whole
    if len(rows) < len(whole):
        table = replace(whole, by_position=[column[rows] for column in whole.by_position], rows=whole.rows[rows])
    for name in _OUR_COUNTS:
        if len(named.get(name, [])) > 1:
            parts = [table.numbers_at(position, blank_means="no count") for position in named[name]]
            has_any = ~np.isnan(parts).all(axis=0)
            table.by_position[named[name][0]] = np.where(has_any, np.nansum(parts, axis=0), np.nan)
    return table
