"""Warnings about files that look as if they were meant to be read, and are not."""

from collections.abc import Mapping, Sequence

from formats.catalogue import Contents
from formats.errors import Notes, listed, shown


def warn_of_unused(files: Sequence[Contents], roles: Mapping[str, list[str]], notes: Notes) -> None:
    """`roles` has the roles of the files that are used, by their names."""
    counts_were_read = any("counts" in played for played in roles.values())
    for contents in files:
        name = contents.source.name
        is_unused = name not in roles
        if is_unused and contents.remark:
            notes.warn(f"{name}: is not used ({contents.remark}).")
        if contents.unknown_sheets:
            sheets = listed(map(shown, contents.unknown_sheets))
            notes.warn(f"{name}: these sheets have no header that is known, and are not read: {sheets}.")
        if is_unused and counts_were_read and _is_loose_file_of_volumes(contents):
            notes.warn(
                f"{name}: has volumes, and is not used. If they are counts, name the column count. "
                "If they are your own assignment's loads, pass it with --volumes."
            )


def _is_loose_file_of_volumes(contents: Contents) -> bool:
    """Volumes inside a network package came along with the export, and say nothing of what the user meant."""
    is_loose = contents.source.path is not None
    return is_loose and any("volume" in table.header.columns for table in contents.tables)
