"""Tables of a kind that the last release did not read. They give way to other files, so that a folder runs as it did.

A reader marks such a table `newly_read`. `Folder.having` heeds the mark, and `[files] include` lifts it.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from formats.catalogue import Contents
from formats.errors import Notes, listed
from formats.tables.attributes import names_in
from formats.tables.finder import FoundTable
from formats.tables.header import COUNTS_ROLES, MATRIX_ROLES
from formats.unread import sounds_like_an_input, sounds_like_counts

_NETWORK_ROLES = frozenset({"lines", "segments", "proportions"})  # A folder has one network, in any form.
_NEEDED_ROLES = _NETWORK_ROLES | {"matrix", "counts"}
_FILLED_BY = dict.fromkeys(_NETWORK_ROLES, _NETWORK_ROLES) | {  # besides a file of the same role
    "trip ends": frozenset({"productions", "attractions"}),
    "sectors": frozenset({"groups"}),
    "limits": frozenset({"lower", "upper", "confidence"}),
}
_HOW_TO_NAME = {
    "matrix": "--matrix, or [files] matrix",
    "counts": "--counts, [files] counts or a [[counts]] block",
}


def established(contents: Contents) -> Contents:
    """The file without its newly read tables."""
    return replace(contents, tables=[table for table in contents.tables if not table.newly_read])


def without_rivals(files: Sequence[Contents]) -> list[Contents]:
    """The files, without the newly read tables whose role another table or matrix has."""
    others = [established(contents) for contents in files]
    filled = {_role_of(table) for contents in others for table in contents.tables}
    if any(contents.has_matrix for contents in others):
        filled.add("matrix")

    def stays(table: FoundTable) -> bool:
        return not table.newly_read or _role_of(table) not in filled

    return [replace(contents, tables=list(filter(stays, contents.tables))) for contents in files]


def claims_role(contents: Contents, shared: Sequence[Contents]) -> bool:
    """Whether a job's own file is plainly meant to go before the `shared` ones. If so, they never stood in for it."""
    new_tables = [table for table in contents.tables if table.newly_read]
    if not new_tables:
        return False
    is_namesake = any(_stem(contents) == _stem(other) for other in shared)
    return is_namesake or sounds_like_an_input(contents.source) or "counts" in map(_role_of, new_tables)


def warn_of_newly_read(
    files: Sequence[Contents],
    roles: Mapping[str, list[str]],
    notes: Notes,
    *,
    named: Collection[Path],
    counts_tables: Collection[str],
) -> None:
    """Of those that gave way, and of those that may have changed a result. `roles` is by the name of a used file."""
    used = []
    for contents in files:
        played = roles.get(contents.source.name, [])
        idle: dict[str, list[FoundTable]] = {}  # by role
        for table in contents.tables:
            is_used = _plays(table, contents, played)
            if _role_of(table) == "counts":
                is_used = table.name in counts_tables or table.source.name in counts_tables
            if table.newly_read and is_used:
                used.append(table)
            elif table.newly_read:
                idle.setdefault(_role_of(table), []).append(table)
        for tables in idle.values():
            _warn_of_idle(tables, roles, notes)

    unasked = [table for table in used if table.source.path not in named]
    if not any(_role_of(table) in _NEEDED_ROLES and table in unasked for table in used):
        for table in unasked:
            file = table.source.name
            notes.warn(
                f"{table.name}: is used for its {table.role}, though earlier releases did not read such a file. "
                f'Confirm it with [files] include = ["{file}"], or leave it out with [files] ignore.'
            )


def _warn_of_idle(tables: list[FoundTable], roles: Mapping[str, list[str]], notes: Notes) -> None:
    """`tables` are of one file and role. Nothing is said if the job has no use for that role."""
    role, file = _role_of(tables[0]), tables[0].source.name
    wanted = _FILLED_BY.get(role, frozenset()).union(*map(_played_as, tables))
    holders = [name for name, played in roles.items() if wanted.intersection(played)]
    if not holders:
        return
    remedy = f'[files] include = ["{file}"]'
    place = tables[0].name if file in roles else file
    message = (
        f"{place}: is not used, since the folder has its {role} in {listed(holders)}. "
        f"To use it, name it with {_HOW_TO_NAME.get(role, remedy)}."
    )
    seems_meant = tables[0].role == "ridership" or sounds_like_counts(file)
    (notes.doubt if role == "counts" and seems_meant else notes.warn)(message)


def _role_of(table: FoundTable) -> str:
    if table.role in MATRIX_ROLES:
        return "matrix"
    return "counts" if table.role in COUNTS_ROLES else table.role


def _played_as(table: FoundTable) -> set[str]:
    """The roles, as a folder records them, of which the table's file has one if the table is used."""
    if table.role == "attributes":
        return {f"attribute {name}" for name in names_in(table)}
    return {_role_of(table)}


def _plays(table: FoundTable, contents: Contents, played: list[str]) -> bool:
    """A matrix may have many roles, so it has any that no other table of its file explains."""
    if table.role not in MATRIX_ROLES:
        return not _played_as(table).isdisjoint(played)
    others = [_played_as(other) for other in contents.tables if other.role not in MATRIX_ROLES]
    return bool(set(played).difference(*others))


def _stem(contents: Contents) -> str:
    return Path(contents.source.name).stem.lower()
