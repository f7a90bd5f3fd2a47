"""Read a matrix from a long table, which has a row for each pair of zones."""

from dataclasses import replace

import numpy as np
import pandas as pd

from formats import size_limits
from formats.arrays import Ints
from formats.errors import Notes, counted
from formats.matrices.model import Entries, Matrix
from formats.matrices.table_choice import TableChoice
from formats.matrices.table_rows import chosen_rows, repeated_rows, where_positions
from formats.matrices.table_zones import matrix_of, zones_in
from formats.matrices.zone_ids import ZoneIds
from formats.tables.finder import FoundTable
from formats.tables.header import NAME_COLUMNS
from formats.tables.rows import as_text
from formats.tables.table import Table, read_table
from formats.tables.trip_words import says_trips


def read_long(found: FoundTable, positions: list[int], choice: TableChoice, read: set[int], notes: Notes) -> Matrix:
    """The sum of the columns at `positions`. `read` gathers the positions of those that have been read."""
    read.update(positions, where_positions(found, choice))
    header = found.header
    if header.is_published:  # The user knows of the other periods, having chosen among them.
        read.update(position for heading, position in header.matrix_columns.items() if says_trips(heading))
    further = {str(position): position for position in positions[1:]}
    header = replace(header, columns=header.columns | {"trips": positions[0]}, matrix_columns=further)
    table = chosen_rows(read_table(replace(found, header=header, read_before=frozenset(read)), notes), choice)

    values = table.matrix_values(positions)
    zones = zones_in(table)
    table.faults.raise_any()
    origins, destinations = zones.of_columns
    entries = Entries(origins, destinations, np.nan_to_num(values).sum(axis=1), rows=table.rows)
    if header.unread or zones.ids:  # Otherwise a cell that is given twice is found later, at no cost.
        entries = replace(entries, additive=_adds_up(table, entries, zones.ids, choice))
    empty = [k for k in np.flatnonzero(np.isnan(values).all(axis=1)) if not as_text(table.cells["trips"][k])]
    if empty:
        rows = counted(len(empty), "such row")
        notes.warn(f"{table.place(empty[0])}: the value is blank, and is taken as 0 trips ({rows}).")
    return matrix_of(table, entries, zones, choice)


def _adds_up(table: Table, entries: Entries, ids: ZoneIds | None, choice: TableChoice) -> bool:
    """Whether cells may come more than once: under several values of `where`, or for stations that share a code."""
    keys = entries.origins * (size_limits.MAX_NODE_NUMBER + 1) + entries.destinations
    repeated = repeated_rows(table, keys, choice)
    if not repeated.any():
        return choice.adds_rows
    if _are_of_other_stations(table, keys, choice):
        rows = counted(int(repeated.sum()), "such row")
        place = table.place(int(repeated.argmax()))
        table.notes.warn(f"{place}: has the codes of an earlier row under other names, and they add up ({rows}).")
        return True

    def describe(k: int) -> str:
        ends = [ids.id_of(zone) if ids else zone for zone in (entries.origins[k], entries.destinations[k])]
        first = table.rows[(keys == keys[k]).argmax()]
        return f"cell {ends[0]} -> {ends[1]} is also in row {first}. Give each cell once."

    table.refuse(repeated, describe)
    table.faults.raise_any()
    return False


def _are_of_other_stations(table: Table, keys: Ints, choice: TableChoice) -> bool:
    header = table.found.header
    names = [header.columns[column] for column in NAME_COLUMNS.values() if column in table]
    positions = {*header.explained, *names, *where_positions(table.found, choice)}
    positions -= {header.columns["origin"], header.columns["destination"]}
    rows = pd.DataFrame({"key": keys} | {str(position): table.by_position[position] for position in positions})
    return not rows.duplicated().any()
