"""Files that are not read, though they may have been meant for us: why not, and what each seems to be."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from formats.errors import InputError
from formats.source import Source
from formats.tables.columns import COLUMNS, KNOWN_NAMES, normalised
from formats.tables.finder import WorkbookTables, text_rows
from formats.tables.rows import Row, zone_of

_TABLE_SUFFIXES = (".csv", ".tsv")
_WORKBOOK_SUFFIXES = (".xls", ".xlsx", ".xlsm", ".xlsb", ".ods")
_MATRIX_SUFFIXES = (".mtx", ".mdf", ".emxd")
_OTHER_DATA_SUFFIXES = (".dbf", ".parquet", ".feather", ".mdb", ".accdb", ".sqlite", ".mat", ".sav", ".json", ".xml")
_ROLE_OF_EXPORT = {  # EMME's files are named after its modules, such as 2.11.
    ".201": "modes",
    ".202": "vehicles",
    ".211": "network",
    ".221": "lines",
    ".301": "groups",
    ".311": "matrix",
    ".411": "functions",
}
TEXT_INPUT_SUFFIXES = (*_TABLE_SUFFIXES, *_ROLE_OF_EXPORT)
SPECIFICATION = "specification"  # among the roles of a file that is not read

_ADD_RECORD = re.compile(r"^a[ *'].*\d", re.M)  # a 10 20, a* 1 or a'L1'
_SPECIFICATION_KEY = re.compile(r"""['"](waiting_time|\w+_TRANSIT_ASSIGNMENT)['"]""", re.I)
_WORDS_OF_ROLE = {
    "counts": re.compile(
        r"(?<![a-z])(count(?![yr]|ies)|cnt|obs|pax|rider|passenger|boardings|alightings|(ons|offs)(?![a-z]))", re.I
    ),
    "matrix": re.compile(r"demand|matrix|(?<![a-z])(seed|trips|od(?![a-z]))", re.I),
}
_PLACE_NAMES = frozenset(name for column in ("line", "inode", "jnode", "segment") for name in COLUMNS[column].names)
_OF_THE_NETWORK = KNOWN_NAMES | {"length", "km", "miles", "distance", "speed", "lanes"}
_NUMBER = re.compile(r"(?<![\w./:-])\d+(?:\.\d+)?(?![\w./:-])")  # by itself, and not in a name, a date or a time
_MIN_DATA_SHARE = 0.2  # of the lines of a text that is a table. The others are its titles, headings and remarks.
_LONG_MATRIX_WIDTH = 3  # origin, destination and trips


@dataclass(frozen=True)
class Unread:
    why: str
    roles: frozenset[str] = frozenset()  # those that its name or its layout suggests
    may_be_table: bool = False  # It has rows of numbers, or is a table that cannot be looked into.
    refusal: str | None = None  # why it cannot be opened, which is an error only if the user names the file


def sounds_like_an_input(source: Source) -> bool:
    """Whether the file's name suggests a role."""
    return bool(_roles_in_name(source))


def sounds_like_counts(name: str) -> bool:
    """Of the name of a file, a sheet or a column."""
    return _WORDS_OF_ROLE["counts"].search(name) is not None


def unread_text(source: Source) -> Unread | None:
    """Of a text file in which nothing was found. None unless it seems to have been meant for us."""
    is_table = source.suffix in _TABLE_SUFFIXES + _WORKBOOK_SUFFIXES
    is_export = source.suffix in _ROLE_OF_EXPORT
    if is_table or is_export:
        source.require_short_first_lines()
    head = source.head()
    if not head.strip() and (is_table or is_export):
        return Unread("it is empty", _roles_in_name(source), may_be_table=is_table)
    if _SPECIFICATION_KEY.search(head):
        why = "it looks like a Modeller specification, but not plainly so; name it with --specification"
        return Unread(why, frozenset({SPECIFICATION}))
    if is_export or (not is_table and _ADD_RECORD.search(head)):
        why = "it looks like an EMME export, but has no 't' line such as 't lines' or 't matrices'"
        return Unread(why, _roles_in_name(source) if is_export else frozenset(_ROLE_OF_EXPORT.values()))

    readings = [rows for rows in text_rows(head).values() if is_table or _is_in_columns(rows)]
    unread = _unknown_table("its header is not that of any table that is read", _roles_in_name(source), readings)
    return unread if is_table or unread.may_be_table else unread_format(source)


def unread_sheets(source: Source, workbook: WorkbookTables) -> dict[str, Unread]:
    """By title, the sheets that have figures under no header that we know."""
    sheets = {}
    for title, rows in workbook.unknown_sheets.items():
        named = _roles_in(title) | (frozenset() if workbook.tables else _roles_in_name(source))
        unread = _unknown_table("its header is not known", named, [rows])
        if unread.may_be_table:
            sheets[title] = unread
    return sheets


def unread_workbook(source: Source, workbook: WorkbookTables) -> Unread:
    if workbook.hidden_sheets:
        return Unread("its tables are on hidden sheets", _roles_in_name(source), may_be_table=True)
    sheets = unread_sheets(source, workbook).values()
    roles = frozenset(role for sheet in sheets for role in sheet.roles)
    return Unread("no sheet has a header that is known", roles, may_be_table=bool(sheets))


def unopened_workbook(source: Source, error: InputError) -> Unread | None:
    """None unless it is named like a workbook, since other Office files start with the same bytes."""
    if source.suffix not in _WORKBOOK_SUFFIXES:
        return unread_format(source)
    fault = str(error).removeprefix(f"{source.name}: ").removesuffix(".")
    why = f"it {fault}" if fault.startswith(("is ", "has ")) else fault
    return Unread(why, _roles_in_name(source), may_be_table=True, refusal=str(error))


def unread_format(source: Source) -> Unread | None:
    """Of a file in a format that is not read. None unless its name suggests that it was meant for us."""
    roles = _roles_in_name(source)
    if source.suffix in _WORKBOOK_SUFFIXES:
        why = "it is damaged, or is another kind of workbook; save it as .xlsx or CSV"
        return Unread(why, roles, may_be_table=True)
    if source.suffix in _MATRIX_SUFFIXES:
        return Unread("it is damaged, or is not one of EMME's binary matrices", frozenset({"matrix"}))
    if roles and source.suffix in _OTHER_DATA_SUFFIXES:
        return Unread("it is not in a format that is read; save it as CSV", roles)
    return None


def unread_archive(source: Source, members: list[str]) -> Unread | None:
    """Of a zip archive that is neither a workbook nor a network package."""
    if any(name.lower().endswith((*TEXT_INPUT_SUFFIXES, ".xlsx", ".omx")) for name in members):
        return Unread("an archive; unpack it, if it holds inputs", _roles_in_name(source))
    return unread_format(source)


def _roles_in_name(source: Source) -> frozenset[str]:
    if source.suffix in _ROLE_OF_EXPORT:
        return frozenset({_ROLE_OF_EXPORT[source.suffix]})
    return _roles_in(source.name.rpartition("/")[2])


def _roles_in(name: str) -> frozenset[str]:
    return frozenset(role for role, words in _WORDS_OF_ROLE.items() if words.search(name))


def _is_in_columns(reading: list[Row]) -> bool:
    """Whether many rows have a number, and as many cells as the row above. Lines of prose seldom do."""
    rows = [cells for cells in map(Row.texts, reading) if any(cells)]
    aligned = [cells for above, cells in pairwise(rows) if len(cells) == len(above) > 1]
    with_number = [cells for cells in aligned if any(map(_NUMBER.fullmatch, cells))]
    return len(with_number) > _MIN_DATA_SHARE * len(rows)


def _unknown_table(why: str, named: frozenset[str], readings: Iterable[list[Row]]) -> Unread:
    """`readings` are a sheet's first rows, or a text's as each separator cuts them. Its name suggests `named`."""
    roles: set[str] = set()
    may_be_table = False
    for reading in readings:
        rows = [cells for cells in map(Row.texts, reading) if any(cells)]
        numbers = [len(_NUMBER.findall(" ".join(cells))) for cells in rows]
        data = [cells for cells, count in zip(rows, numbers, strict=True) if count > 1]
        if any(_heads_counts(above) and count for above, count in zip(rows, numbers[1:], strict=False)):
            roles.add("counts")
        elif not data:
            continue
        elif all(len(cells) == _LONG_MATRIX_WIDTH and all(map(zone_of, cells[:2])) for cells in data):
            roles.add("matrix")
        may_be_table = True
        roles |= named
    return Unread(why, frozenset(roles), may_be_table=may_be_table)


def _heads_counts(cells: list[str]) -> bool:
    """Places, beside a heading that sounds like counts, or beside just one that says nothing of the network."""
    others = [cell for cell in cells if cell and normalised(cell) not in _PLACE_NAMES]
    if len(others) == len([cell for cell in cells if cell]):
        return False
    return any(map(sounds_like_counts, others)) or (len(others) == 1 and normalised(others[0]) not in _OF_THE_NETWORK)
