"""Which tables hold the counts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.attributes import Attributes
from emme_bridge.scenario.unused_files import refuse_stand_in
from formats.errors import InputError, listed
from formats.tables.attributes import domain_of, names_in
from formats.tables.finder import FoundTable

NEEDED_HEADER = (
    "It needs a header with count, and with line, inode and jnode (or a segment id); "
    "or with boardings, and line or stop"
)
COUNTED_DOMAINS = ("segment", "link")  # An attribute of any other cannot hold counts.

_ATTRIBUTE_MARKS = "@#"  # The name of an extra attribute or a network field starts with one.
_SOUNDS_LIKE_COUNTS = re.compile("count|cnt|obs")


@dataclass(frozen=True)
class CountSource:
    """A counts table, or an attribute of another table whose values are counts."""

    table: FoundTable
    attribute: str | None = None


def find_counts(folder: Folder, given: Sequence[str | Path], attributes: Attributes) -> list[CountSource]:
    """What --counts has `given`; or else what [files] counts names; or else what the folder is seen to have."""
    sources: list[CountSource] = []
    if given:
        for item in given:
            sources += _from_flag(folder, item, attributes)
    elif folder.settings.counts:
        for name in folder.settings.counts:
            sources += _in_file(folder, folder.named(name, "[files] counts"))
    else:
        sources = _in_folder(folder, attributes)
    return sources


def _from_flag(folder: Folder, item: str | Path, attributes: Attributes) -> list[CountSource]:
    """--counts takes a file, or the name of an attribute."""
    name = str(item)
    if name[0] in _ATTRIBUTE_MARKS and not Path(item).exists():
        return [CountSource(attributes.require_table(name, "--counts"), attribute=name.lower())]
    return _in_file(folder, folder.given(item, "--counts"))


def _in_file(folder: Folder, path: Path) -> list[CountSource]:
    """Of a file that is said to hold counts: its counts tables, or else its one attribute or volume."""
    tables = [table for contents in folder.open(path) for table in contents.tables]
    if counts_tables := [CountSource(table) for table in tables if table.role == "counts"]:
        return counts_tables

    candidates = []
    for table in tables:
        if table.role == "attributes" and domain_of(table) in COUNTED_DOMAINS:
            for name in names_in(table):
                if _may_hold_counts(name, chosen=folder.settings.count_attribute):
                    candidates.append(CountSource(table, attribute=name))
    if len(candidates) == 1:
        return candidates
    if candidates:
        names = listed(candidate.attribute for candidate in candidates)
        remedy = f"It has {names}: choose with [files] count_attribute"
    else:
        remedy = NEEDED_HEADER
    raise InputError(f"{path.name}: cannot tell which column holds the counts. {remedy}.")


def _may_hold_counts(name: str, chosen: str | None) -> bool:
    if chosen:
        return name == chosen.lower()
    return name == "volume" or name[0] in _ATTRIBUTE_MARKS


def _in_folder(folder: Folder, attributes: Attributes) -> list[CountSource]:
    """Its counts tables and the attribute that the settings name. With neither, an attribute is guessed at."""
    sources = [CountSource(table) for table in _counts_tables(folder)]
    name = folder.settings.count_attribute
    likely = [known for known in attributes.names("segment") if _SOUNDS_LIKE_COUNTS.search(known)]
    if (name or len(likely) == 1) and not _is_newly_read(name or likely[0], attributes):
        sources = [source for source in sources if not source.table.newly_read]
    is_guessed = not name and not sources and len(likely) == 1
    if is_guessed:
        name = likely[0]
    if not name:
        return sources
    table = attributes.require_table(name, "[files] count_attribute")
    if is_guessed:
        refuse_stand_in(table.source, "counts", folder.everything())
        folder.notes.warn(f'The counts are taken from {name}. To confirm it, set [files] count_attribute = "{name}".')
    return [*sources, CountSource(table, attribute=name.lower())]


def _is_newly_read(attribute: str, attributes: Attributes) -> bool:
    return all(table.newly_read for table in attributes.tables_with(attribute))


def _counts_tables(folder: Folder) -> list[FoundTable]:
    """A review workbook repeats the counts of its run, so it is read only if there is no other table."""
    tables = folder.tables("counts")
    originals = [table for table in tables if not table.review]
    if not originals:
        for table in tables:
            refuse_stand_in(table.source, "counts", folder.everything())
        return tables
    for table in tables:
        if table.review:
            folder.notes.warn(f"{table.source.name}: is a review workbook, and is read only when --counts names it.")
    return originals
