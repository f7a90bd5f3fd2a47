"""Read a folder's counts, as sums of the network's loads."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from emme_bridge.scenario.counts.find import (
    COUNTED_DOMAINS,
    NEEDED_HEADER,
    find_counts,
    passed_over,
    refuse_unknown_headings,
)
from emme_bridge.scenario.counts.grouping import Count, as_frames, counts_of
from emme_bridge.scenario.counts.joining import joined, warn_of_duplicates
from emme_bridge.scenario.counts.model import Counts, is_used
from emme_bridge.scenario.counts.operators import OperatorsTables
from emme_bridge.scenario.counts.places import PlaceFinder
from emme_bridge.scenario.counts.rows import as_records, rows_of_attribute, rows_of_table
from emme_bridge.scenario.counts.sources import CountSource
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.matching.feed_lookup import FeedLookup
from emme_bridge.scenario.matching.lookup import read_lookup
from emme_bridge.scenario.network.attributes import Attributes
from emme_bridge.scenario.network.line_names import LineNames
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.settings.model import Settings
from formats.errors import Faults, InputError, listed
from formats.ridership.headings import BOARDINGS
from formats.ridership.own_form import read_own_form
from formats.tables.attributes import domain_of
from formats.tables.finder import FoundTable
from formats.tables.table import read_table
from solvers.assignment.routes import LOAD_KINDS

_IF_AN_OPERATORS = (
    "is read as our own form, whose lines and nodes are the network's. If it is an operator's table, give it a "
    '[[counts]] block for each kind of count, with columns = { boardings = "NAME" } and any where.'
)


def read_counts(folder: Folder, settings: Settings, network: Network, given: Sequence[str | Path]) -> Counts:
    """`given` is what --counts names. The result has no rows if the folder has no counts at all."""
    reader = _Reader(folder, network)
    sources = find_counts(folder, settings, given, reader.attributes)
    parts = reader.counts_in(sources)
    if not (any(parts) or given or folder.settings.counts):
        parts = reader.counts_in([source for source in passed_over(folder, settings) if source not in sources])
    counts = joined(parts, reader.load_columns, reader.stop_names)
    warn_of_duplicates(counts, folder.notes)
    return replace(
        counts,
        matches=reader.operators.matches(),
        boardings=reader.own_boardings + reader.operators.placed_boardings(),
        understood=reader.operators.understood(),
    )


class _Reader:
    def __init__(self, folder: Folder, network: Network) -> None:
        self._folder = folder
        self._line_names = LineNames(network.lines["line"], folder.notes)
        feed = FeedLookup(network, network.timetable) if network.timetable else None
        self.stop_names = feed.stop_names if feed else {}
        lookup = read_lookup(folder, self._line_names, feed, folder.notes)
        self.operators = OperatorsTables(folder, network, self._line_names, lookup)
        self._lookup = self.operators.own_lookup
        self._finder = PlaceFinder(network, self._line_names, self._lookup, folder.notes)
        self.attributes = Attributes(folder, self._line_names, folder.notes)
        self.load_columns = LOAD_KINDS * len(network.segments)
        self.own_boardings = 0.0  # in the tables of our own form

    def counts_in(self, sources: Sequence[CountSource]) -> list[Counts]:
        faults = Faults()
        parts = []
        for source in sources:
            self._folder.use(source.table.source, "counts")
            self._folder.counts_tables.add(source.table.source.name if source.choices.is_block else source.table.name)
            if source.headed and source.is_operators:
                parts += self.operators.counts_in(source.headed, source.choices)
            else:
                parts.append(as_frames(self._in_own_form(source, faults), self.load_columns))
        lookups = [name for name, roles in self._folder.roles.items() if "lookup" in roles]
        if faults.count and lookups:
            faults.add(listed(lookups), "gave the lines and nodes of any ids. If it is not meant, use [files] ignore.")
        faults.raise_any()
        return parts

    def _in_own_form(self, source: CountSource, faults: Faults) -> list[Count]:
        notes = self._folder.notes
        if source.headed:
            own = read_own_form(source.headed, source.choices)
            table, rows = own.table, rows_of_table(own, self._line_names, self._lookup)
        else:
            name = str(source.attribute)
            table = read_table(source.table, notes)
            _require_counted_domain(source.table, name)
            rows = rows_of_attribute(table, name, self.attributes.default(name), self._line_names)
        faults.include(table.faults)
        records = [row for row in as_records(rows) if not self._finder.is_zero_on_hidden_segment(row)]
        earlier = faults.count
        counts = counts_of(records, self._finder, faults, notes)
        if faults.count > earlier and source.headed and "jnode" not in table and "direction" in source.headed.fields:
            faults.add(table.found.name, _IF_AN_OPERATORS)
        self.own_boardings += sum(count.row.count for count in counts if count.row.use and count.row.type == BOARDINGS)
        return counts


def require_counts(folder: Folder, settings: Settings, counts: Counts) -> None:
    """Refuses a scenario that has no count to adjust to."""
    if not len(counts):
        if blank := _blank_tables(folder):
            cause = f"{listed(blank)}: has no count filled in."
        else:
            refuse_unknown_headings(folder, settings)
            cause = f"{folder.path}: lacks a counts table. {NEEDED_HEADER}."
        raise InputError(
            f"{cause}{folder.hints()} {how_to_give_counts(folder)}; "
            "for counts in an EMME attribute, set [files] count_attribute."
        )
    if not is_used(counts.table).any():
        raise InputError(
            f"{listed(counts.table['file'].unique())}: no count is usable: each has use = no or a weight of 0."
        )


def _blank_tables(folder: Folder) -> list[str]:
    """In a folder that gave no counts."""
    return [name for name, roles in folder.roles.items() if "counts" in roles]


def how_to_give_counts(folder: Folder) -> str:
    if blank := _blank_tables(folder):
        return f"Fill in the column count of {blank[0]}"
    return "'emme-bridge init FOLDER' writes a table to fill in"


def _require_counted_domain(table: FoundTable, attribute: str) -> None:
    domain = domain_of(table)
    if domain not in COUNTED_DOMAINS:
        raise InputError(f"{table.name}: {attribute} is given by {domain}, but counts must be by segment or link.")
