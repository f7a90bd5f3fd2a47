"""Which tables hold the counts."""

import re
from collections.abc import Sequence
from pathlib import Path

from emme_bridge.scenario.counts.sources import CountSource, blocks_for, sources_in
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.attributes import Attributes
from emme_bridge.scenario.newly_read import established
from emme_bridge.scenario.settings.model import Settings
from emme_bridge.scenario.unused_files import refuse_stand_in
from formats.catalogue import Contents
from formats.errors import InputError, listed
from formats.ridership.unknown import refuse_unknown
from formats.tables.attributes import domain_of, names_in
from formats.tables.header import COUNTS_ROLES

NEEDED_HEADER = (
    "It needs a header with count, and with line, inode and jnode (or a segment id); "
    "or with boardings, and a route or a stop"
)
COUNTED_DOMAINS = ("segment", "link")  # An attribute of any other cannot hold counts.

_ATTRIBUTE_MARKS = "@#"  # The name of an extra attribute or a network field starts with one.
_SOUNDS_LIKE_COUNTS = re.compile("count|cnt|obs")


def find_counts(
    folder: Folder, settings: Settings, given: Sequence[str | Path], attributes: Attributes
) -> list[CountSource]:
    """What --counts has `given`; or else what [files] counts names; or else what the folder is seen to have."""
    sources: list[CountSource] = []
    if given:
        for item in given:
            sources += _from_flag(folder, settings, item, attributes)
    elif folder.settings.counts:
        paths = [folder.named(name, "[files] counts") for name in folder.settings.counts]
        for path in [*paths, *(path for path in _explained(folder, settings) if path not in paths)]:
            sources += _in_file(folder, settings, path)
    else:
        sources = _in_folder(folder, settings, attributes)
    return sources


def passed_over(folder: Folder, settings: Settings) -> list[CountSource]:
    """The newly read tables. They give way to a counts table, but not to one that has yet to be filled in."""
    files = [contents for contents in folder.files() if any(table.newly_read for table in contents.tables)]
    return [source for contents in files for source in sources_in(contents, settings) if source.table.newly_read]


def refuse_unknown_headings(folder: Folder, settings: Settings) -> None:
    """For a folder with no counts: if a table looks like some, say how to explain it."""
    for contents in folder.everything():
        if contents.may_be_counts:
            refuse_unknown(contents.heads, settings.period)


def _from_flag(folder: Folder, settings: Settings, item: str | Path, attributes: Attributes) -> list[CountSource]:
    """--counts takes a file, or the name of an attribute."""
    name = str(item)
    if name[0] in _ATTRIBUTE_MARKS and not Path(item).exists():
        return [CountSource(attributes.require_table(name, "--counts"), attribute=name.lower())]
    return _in_file(folder, settings, folder.given(item, "--counts"))


def _in_file(folder: Folder, settings: Settings, path: Path) -> list[CountSource]:
    """Of a file that is said to hold counts: its counts tables, or else its one attribute or volume."""
    files = folder.open(path)
    if sources := [source for contents in files for source in sources_in(contents, settings)]:
        return sources

    candidates = []
    for table in (table for contents in files for table in contents.tables):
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
        if files[0].unread:
            refuse_unknown(files[0].heads, settings.period)
        remedy = NEEDED_HEADER
    raise InputError(f"{path.name}: cannot tell which column holds the counts. {remedy}.")


def _may_hold_counts(name: str, chosen: str | None) -> bool:
    if chosen:
        return name == chosen.lower()
    return name == "volume" or name[0] in _ATTRIBUTE_MARKS


def _explained(folder: Folder, settings: Settings) -> list[Path]:
    """The files that the blocks name."""
    return list(dict.fromkeys(folder.named(block.file, "[[counts]] file") for block in settings.counts))


def _in_folder(folder: Folder, settings: Settings, attributes: Attributes) -> list[CountSource]:
    """Its counts tables and the attribute that the settings name. With neither, an attribute is guessed at."""
    name = folder.settings.count_attribute
    likely = [known for known in attributes.names("segment") if _SOUNDS_LIKE_COUNTS.search(known)]
    has_attribute = (name or len(likely) == 1) and not _is_newly_read(name or likely[0], attributes)
    sources = _tables(folder, settings, is_filled=bool(has_attribute))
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


def _tables(folder: Folder, settings: Settings, *, is_filled: bool) -> list[CountSource]:
    """Newly read tables give way if the role `is_filled`, or to those that a block names.

    A review workbook repeats the counts of its run, so it is read only if there is no other table.
    """
    explained = {path.parent for path in _explained(folder, settings)}  # folders; a job's own table is in another

    def wanted(contents: Contents) -> Contents:
        gives_way = is_filled or (contents.source.path is not None and contents.source.path.parent in explained)
        return established(contents) if gives_way and not blocks_for(contents.source, settings) else contents

    def holds_counts(contents: Contents) -> bool:
        has_table = any(table.role in COUNTS_ROLES for table in wanted(contents).tables)
        return has_table or bool(blocks_for(contents.source, settings))

    sources = [source for contents in folder.having(holds_counts) for source in sources_in(wanted(contents), settings)]
    originals = [source for source in sources if not source.table.review or source.choices.is_block]
    if not originals:
        for source in sources:
            refuse_stand_in(source.table.source, "counts", folder.everything())
        return sources
    for source in sources:
        if source not in originals:
            name = source.table.source.name
            folder.notes.warn(f"{name}: is a review workbook, and is read only when --counts names it.")
    return originals
