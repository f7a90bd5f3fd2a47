"""`check` on a file of counts by itself, with any block in the settings beside it."""

from pathlib import Path

from emme_bridge.results.check.model import Inspection
from emme_bridge.scenario.counts.rows import rows_of_table
from emme_bridge.scenario.counts.sources import sources_in
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.listing import files_in
from emme_bridge.scenario.matching.lookup import Lookup
from emme_bridge.scenario.network.line_names import LineNames
from emme_bridge.scenario.settings.model import Settings
from formats.catalogue import Contents
from formats.errors import listed
from formats.ridership.own_form import OwnRows, read_own_form
from formats.ridership.read import Ridership, read_ridership
from formats.ridership.sheets import refuse_shared_places
from formats.ridership.unknown import refuse_unknown


def check_counts(contents: Contents, settings: Settings, folder: Folder, path: Path, found: Inspection) -> None:
    sources = sources_in(contents, settings)
    if not sources and contents.may_be_counts:
        refuse_unknown(contents.heads, settings.period)
    tables: list[Ridership] = []
    beside = (folder.source(other) for other in files_in(path.parent) if "trip" in other.name.lower() and other != path)
    for source in sources:
        roles = found.roles.setdefault(contents.source.name, [])
        if "counts" not in roles:
            roles.append("counts")
        if source.headed and source.is_operators:
            table = read_ridership(source.headed, source.choices, beside)
            refuse_shared_places(table, tables, source.choices)
            tables.append(table)
            if not table.is_plain and "ridership" not in roles:
                roles.append("ridership")
            found.counts = (found.counts or 0) + table.size
        elif source.headed:
            found.counts = (found.counts or 0) + _number_of_counts(read_own_form(source.headed, source.choices))
    if tables:
        found.table_rows = sum(len(table.rows) for table in tables)
        found.table_boardings = float(sum(table.boardings.sum() for table in tables))
        found.understood = {table.name: table.understood for table in tables}


def _number_of_counts(own: OwnRows) -> int:
    # The agency's own stop ids can be told from mistakes only with its lookup table.
    table = own.table
    stop_ids = {text for text in (*table.text("inode"), *table.text("jnode")) if text[:1].isalpha()}
    lookup = Lookup(stops={stop: [] for stop in stop_ids}, routes={})
    rows = rows_of_table(own, LineNames([], table.notes), lookup)
    table.faults.raise_any()
    if stop_ids:
        table.notes.warn(
            f"{table.found.name}: these stops are not node numbers, and need a lookup table or a feed: "
            f"{listed(sorted(stop_ids))}."
        )
    return int(rows["count"].count())
