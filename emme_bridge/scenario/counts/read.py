"""Read a folder's counts, as sums of the network's loads."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from emme_bridge.scenario.counts.find import COUNTED_DOMAINS, NEEDED_HEADER, find_counts
from emme_bridge.scenario.counts.grouping import Count, counts_of, with_distinct_group
from emme_bridge.scenario.counts.model import COUNT_KEY, CountRow, Counts, is_used
from emme_bridge.scenario.counts.places import PlaceFinder
from emme_bridge.scenario.counts.rows import as_records, rows_of_attribute, rows_of_table
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.matching.lookup import read_lookup
from emme_bridge.scenario.network.attributes import Attributes
from emme_bridge.scenario.network.line_names import LineNames
from emme_bridge.scenario.network.model import Network
from formats.errors import Faults, InputError, Notes, counted, listed
from formats.tables.attributes import domain_of
from formats.tables.finder import FoundTable
from formats.tables.table import read_table
from solvers.assignment.routes import LOAD_KINDS

_MAX_DUPLICATES_LISTED = 3


def read_counts(folder: Folder, network: Network, given: Sequence[str | Path], notes: Notes) -> Counts:
    """`given` is what --counts names. The result has no rows if the folder has no counts at all."""
    line_names = LineNames(network.lines["line"], notes)
    attributes = Attributes(folder, line_names, notes)
    lookup = read_lookup(folder, line_names, notes)
    finder = PlaceFinder(network, line_names, lookup, notes)
    faults = Faults()
    counts: list[Count] = []
    for source in find_counts(folder, given, attributes):
        folder.use(source.table.source, "counts")
        table = read_table(source.table, notes)
        if source.attribute:
            _require_counted_domain(source.table, source.attribute)
            rows = rows_of_attribute(table, source.attribute, attributes.default(source.attribute), line_names)
        else:
            rows = rows_of_table(table, line_names, lookup)
        faults.include(table.faults)
        earlier_groups = {count.row.group for count in counts}
        records = [row for row in as_records(rows) if not finder.is_zero_on_hidden_segment(row)]
        for count in counts_of(records, finder, faults, notes):
            counts.append(with_distinct_group(count, earlier_groups))
    faults.raise_any()

    _warn_of_duplicates(counts, notes)
    observed = _observed(counts, load_columns=LOAD_KINDS * len(network.segments))
    if not counts:
        return Counts(table=pd.DataFrame(), members=pd.DataFrame(), observed=observed)
    return Counts(table=_table(counts), members=_members(counts), observed=observed)


def require_counts(folder: Folder, counts: Counts) -> None:
    """Refuses a scenario that has no count to adjust to."""
    if not len(counts):
        files = [name for name, roles in folder.roles.items() if "counts" in roles]
        if files:
            cause = f"{listed(files)}: has no count filled in."
        else:
            cause = f"{folder.path}: lacks a counts table. {NEEDED_HEADER}."
        raise InputError(
            f"{cause}{folder.hints()} 'emme-bridge init FOLDER' writes a table to fill in; "
            "for counts in an EMME attribute, set [files] count_attribute."
        )
    if not is_used(counts.table).any():
        raise InputError(
            f"{listed(counts.table['file'].unique())}: no count is usable: each has use = no or a weight of 0."
        )


def _require_counted_domain(table: FoundTable, attribute: str) -> None:
    domain = domain_of(table)
    if domain not in COUNTED_DOMAINS:
        raise InputError(f"{table.name}: {attribute} is given by {domain}, but counts must be by segment or link.")


def _table(counts: list[Count]) -> pd.DataFrame:
    table = pd.DataFrame([vars(count.row) for count in counts]).astype({"inode": object, "jnode": object})
    return table.assign(weight=table["weight"].fillna(1.0), label=[count.row.label for count in counts])


def _members(counts: list[Count]) -> pd.DataFrame:
    rows = []
    for position, count in enumerate(counts):
        for member in count.members:
            rows.append(vars(member) | {"of": position})
    return pd.DataFrame(rows, columns=[*COUNT_KEY, "of"])


def _observed(counts: list[Count], load_columns: int) -> sparse.csr_matrix:
    """A row for each count, with a 1 for each load that it sums."""
    shape = (len(counts), load_columns)
    row_starts = np.cumsum([0, *(len(count.loads) for count in counts)])
    columns = np.array([load for count in counts for load in count.loads], np.int64)
    return sparse.csr_matrix((np.ones(len(columns)), columns, row_starts), shape=shape)


def _warn_of_duplicates(counts: list[Count], notes: Notes) -> None:
    first_with_loads: dict[tuple[int, ...], CountRow] = {}
    cases = []
    for count in counts:
        if not count.row.use or not count.loads:
            continue
        first = first_with_loads.setdefault(tuple(count.loads), count.row)
        again = count.row
        if again is not first:
            cases.append(
                f"{again.label} ({first.count:g} in {first.file_and_row}; {again.count:g} in {again.file_and_row})"
            )
    if cases:
        notes.warn(
            f"Duplicates, of a place that is counted already: {counted(len(cases), 'count')}, "
            f"{listed(cases, _MAX_DUPLICATES_LISTED)}. Each is kept as an observation of its own, "
            "and they are not added up. Remove one, or set its use to no, if that is not meant."
        )
