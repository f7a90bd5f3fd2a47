"""Read a matrix from a square table, which has a row and a column for each zone."""

from dataclasses import replace

import numpy as np

from formats import size_limits
from formats.errors import InputError, Notes, counted, shown
from formats.matrices.model import Entries, Matrix
from formats.matrices.table_choice import TableChoice
from formats.matrices.table_rows import chosen_rows, only_rows, repeated_rows, where_positions
from formats.matrices.table_zones import matrix_of, zones_in
from formats.matrices.zone_ids import id_key
from formats.tables.finder import FoundTable
from formats.tables.table import Table, read_table
from formats.tables.trip_words import is_margin


def read_square(found: FoundTable, choice: TableChoice, notes: Notes) -> Matrix:
    positions = list(found.header.zone_columns)
    headings = [found.header.cells[position] for position in positions]
    size_limits.require(found.name, len(positions), size_limits.MAX_ZONES, "zones")
    origins_across = _origins_run_across(found, choice, notes)
    table = read_table(replace(found, read_before=frozenset(where_positions(found, choice))), notes)
    table = chosen_rows(_above_footnotes(table, headings), choice)

    zones = zones_in(table, headings)
    (down,), across = zones.of_columns, zones.across
    if across.all() and len(set(across)) < len(across):
        table.faults.add(f"{found.name}, row {found.row}", "a zone heads two columns. Give each once.")
    values = np.nan_to_num(table.matrix_values(positions))
    if down.all():
        name_of = zones.ids.id_of if zones.ids else str
        repeated = repeated_rows(table, down, choice)
        table.refuse(repeated, lambda k: f"zone {name_of(down[k])} has a row already. Give each zone once.")
    table.faults.raise_any()

    i, j = np.nonzero(values)
    origins, destinations = (across[j], down[i]) if origins_across else (down[i], across[j])
    entries = Entries(origins, destinations, values[i, j], rows=table.rows[i], additive=choice.adds_rows)
    matrix = matrix_of(table, entries, zones, choice, headings)
    on_one_side = np.intersect1d(np.setxor1d(down, across), matrix.named_zones())
    if len(on_one_side):
        zone = matrix.zone_name(on_one_side[0])
        notes.warn(f"{found.name}: zone {zone} has a row or a column but not both. Is the table cut short?")
    return matrix


def _origins_run_across(found: FoundTable, choice: TableChoice, notes: Notes) -> bool:
    """The block goes before the table's own words."""
    way = found.header.orientation
    if choice.origins or choice.ends:
        across = choice.origins == "across" if choice.origins else "destination" in choice.ends
        if way.sign and across != way.origins_across:
            read = f"the origins are read {'across' if across else 'down'}, as [seed] says"
            notes.doubt(f"{found.name}: {read}, although the table says {shown(way.sign)}.")
        return across
    if way.fault:
        advice = replace(choice, origins="across").to_paste(' Or say whether the origins run "across" or "down". ')
        raise InputError(f"{found.name}, row {found.row}: {way.fault}{advice}")
    if way.warning:
        notes.warn(f"{found.name}: {way.warning}")
    return way.origins_across


def _above_footnotes(table: Table, headings: list[str]) -> Table:
    """Below the last margin, a row that is of no column's zone belongs to something else."""
    texts = table.text("origin")
    margins = [k for k, text in enumerate(texts) if is_margin(text)]
    across = set(map(id_key, headings))
    kept = np.array([id_key(text) in across for text in texts], bool)
    if not margins or kept[margins[-1] :].any() or margins[-1] == len(texts) - 1:
        return table
    below = counted(len(texts) - 1 - margins[-1], "such row")
    table.notes.warn(f"{table.place(margins[-1] + 1)}: stands below the totals, and is passed over ({below}).")
    return only_rows(table, np.arange(len(texts)) < margins[-1])
