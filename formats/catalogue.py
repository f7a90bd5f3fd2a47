"""What a file holds, told from its content."""

import re
from dataclasses import dataclass, field, replace
from typing import Literal

from formats.emme.records import sections_in
from formats.errors import InputError, Notes
from formats.gtfs.files import FeedFiles, feeds_in
from formats.matrices import batch, binary, omx, tabular
from formats.matrices.candidates import MatrixCandidate
from formats.ridership.find import is_lookup_too, ridership_in
from formats.ridership.heads import Head, RidershipTable, text_heads
from formats.ridership.unknown import has_heading_of_counts
from formats.source import Source, gunzipped, open_archive, package_members
from formats.tables.finder import FoundTable, attribute_defaults, text_rows, text_tables, workbook_tables
from formats.tables.header import MATRIX_ROLES
from formats.unread import (
    TEXT_INPUT_SUFFIXES,
    Unread,
    unopened_workbook,
    unread_archive,
    unread_format,
    unread_sheets,
    unread_text,
    unread_workbook,
)
from formats.workbooks.kinds import ZIP_SIGNATURE, workbook_kind

# Prose, programs and pictures can quote anything, so they are not looked into.
_PROSE = {".md", ".rst", ".html", ".htm", ".log", ".pdf", ".docx", ".pptx"}
_PROGRAMS = {".py", ".mac", ".bat", ".cmd", ".sh", ".toml", ".ini", ".lnk"}
_PICTURES = {".png", ".jpg"}
_LEFTOVERS = {".bak", ".tmp"}
_NOT_DATA = _PROSE | _PROGRAMS | _PICTURES | _LEFTOVERS
_NEVER_TEXT = (".xlsx", ".nwp", ".omx")

_SIGNATURE_BYTES = 8  # The first bytes of a file tell its kind.
_GZIP_SIGNATURE = b"\x1f\x8b"
# Text may have a stray NUL or two. A file with more runs of them among its first characters is not text.
_TEXT_SAMPLE = 2000
_MAX_NUL_RUNS = 3

_SECTION_ROLES = {
    "nodes": "network",
    "links": "network",
    "lines": "lines",
    "modes": "modes",
    "vehicles": "vehicles",
    "functions": "functions",
    "groups": "groups",
    "matrices": "matrices",
}


@dataclass(frozen=True)
class Contents:
    """What one file holds. With nothing but its source, it holds nothing that is read."""

    source: Source
    batch_roles: frozenset[str] = frozenset()  # those that its EMME sections play, such as network or lines
    sections: frozenset[str] = frozenset()  # as the file names them, such as nodes or links
    binary: Literal["mtx", "emx", "omx"] | None = None
    tables: list[FoundTable] = field(default_factory=list)
    # By the title of a sheet, or by None for a text:
    heads: dict[str | None, list[Head]] = field(default_factory=dict)  # its first rows, for a block to explain
    ridership: dict[str | None, RidershipTable] = field(default_factory=dict)  # its table, if that is an operator's
    feeds: list[FeedFiles] = field(default_factory=list)  # of an archive. Loose files are known by their names.
    defaults: dict[str, str] = field(default_factory=dict)  # of extra attributes
    is_specification: bool = False  # plainly so, which lets it be used without being named
    unread: Unread | None = None  # of a file that may have been meant for us, and of which nothing is read
    # Sheets that are not read, though others are:
    unknown_sheets: dict[str, Unread] = field(default_factory=dict)  # by title
    hidden_sheets: list[str] = field(default_factory=list)  # They would be read if they were visible.

    @property
    def is_empty(self) -> bool:
        """Whether nothing in it was recognised."""
        return not (self.sections or self.binary or self.tables or self.feeds or self.defaults or self.is_specification)

    @property
    def may_be_counts(self) -> bool:
        """Under headings that are not known."""
        return self.unread is not None and ("counts" in self.unread.roles or has_heading_of_counts(self.heads))

    @property
    def has_matrix(self) -> bool:
        return bool(self.binary or "matrices" in self.batch_roles or self._matrix_tables)

    @property
    def _matrix_tables(self) -> list[FoundTable]:
        return [table for table in self.tables if table.role in MATRIX_ROLES]

    def matrices(self, notes: Notes) -> list[MatrixCandidate]:
        if self.binary == "omx":
            return omx.list_matrices(self.source, notes)
        if self.binary == "emx":
            return binary.list_emx(self.source, notes)
        if self.binary == "mtx":
            return binary.list_mtx(self.source, notes)
        if "matrices" in self.batch_roles:
            return batch.list_matrices(self.source, notes)
        candidates = []
        for table in self._matrix_tables:
            candidates += tabular.list_matrices(table, notes)
        return candidates


def look_into(source: Source) -> list[Contents]:
    """One entry for a plain file, and one for each file of a network package."""
    if source.suffix in _NOT_DATA:
        return [Contents(source)]
    start = source.read(_SIGNATURE_BYTES)
    if start.startswith(_GZIP_SIGNATURE) and source.path:
        source = gunzipped(source)
        start = source.read(_SIGNATURE_BYTES)

    if start.startswith(omx.SIGNATURE):
        return [Contents(source, binary="omx")]
    if source.suffix == ".emx":  # It has no signature.
        return [Contents(source, binary="emx")]
    if start.startswith(binary.SIGNATURE):
        return [Contents(source, binary="mtx")]
    if kind := workbook_kind(source):
        return [_look_into_workbook(source) if kind == "xlsx" else _look_into_newly_read_workbook(source)]
    if start.startswith(ZIP_SIGNATURE):
        return _look_into_archive(source)
    is_binary = _is_binary(source)
    is_cut_off = source.suffix in _NEVER_TEXT and not start
    if is_cut_off or (is_binary and source.suffix in _NEVER_TEXT + TEXT_INPUT_SUFFIXES):
        raise InputError(f"{source.name}: is empty or damaged. Export or copy it again, or take it out of the folder.")
    if is_binary:
        return [Contents(source, unread=unread_format(source))]
    contents = _look_into_text(source)
    if contents.is_empty:
        return [replace(contents, unread=unread_text(source))]
    return [contents]


def _is_binary(source: Source) -> bool:
    """So is a file of nothing but NUL bytes, which a failed copy leaves."""
    head = source.head()
    if not head.strip():
        return b"\0" * _SIGNATURE_BYTES in source.read(_TEXT_SAMPLE)
    return len(re.findall("\0+", head[:_TEXT_SAMPLE])) > _MAX_NUL_RUNS


def _look_into_archive(source: Source) -> list[Contents]:
    with open_archive(source) as archive:
        names = archive.namelist()
    has_package_files = "version.txt" in names and any(name.endswith("base.211") for name in names)
    if source.path and (source.suffix == ".nwp" or has_package_files):
        members = package_members(source)
        return [
            Contents(member) if _is_binary(member) else _look_into_text(member, is_in_a_package=True)
            for member in members
        ]
    if feeds := feeds_in(source, names):
        return [Contents(source, feeds=feeds)]
    return [Contents(source, unread=unread_archive(source, names))]


def _look_into_workbook(source: Source) -> Contents:
    workbook = workbook_tables(source)
    heads: dict[str | None, list[Head]] = {
        title: [Head(source, rows, sheet=title)] for title, rows in workbook.heads.items()
    }
    contents = _with_ridership(Contents(source, tables=workbook.tables), heads)
    if not contents.tables:
        return replace(contents, unread=unread_workbook(source, workbook))
    unknown_sheets = {title: rows for title, rows in workbook.unknown_sheets.items() if title not in contents.ridership}
    workbook = workbook._replace(tables=contents.tables, unknown_sheets=unknown_sheets)
    return replace(contents, unknown_sheets=unread_sheets(source, workbook), hidden_sheets=workbook.hidden_sheets)


def _look_into_newly_read_workbook(source: Source) -> Contents:
    """One that cannot be opened stops no run, since it may have lain in the folder of a run that did not need it."""
    try:
        contents = _look_into_workbook(source)
    except InputError as error:
        return Contents(source, unread=unopened_workbook(source, error))
    return replace(contents, tables=[replace(table, newly_read=True) for table in contents.tables])


def _look_into_text(source: Source, *, is_in_a_package: bool = False) -> Contents:
    head = source.head()
    if sections := sections_in(head):
        if sections != {"matrices"}:  # A file may go on to other sections further down.
            sections = sections_in(source.text())
        roles = frozenset(_SECTION_ROLES[section] for section in sections if section in _SECTION_ROLES)
        return Contents(source, batch_roles=roles, sections=frozenset(sections))
    if head.lstrip().startswith("{") and "_TRANSIT_ASSIGNMENT" in head:
        return Contents(source, is_specification=True)
    readings = text_rows(head)
    contents = Contents(source, tables=text_tables(source, readings), defaults=attribute_defaults(source))
    return contents if is_in_a_package else _with_ridership(contents, {None: text_heads(source, readings)})


def _with_ridership(contents: Contents, heads: dict[str | None, list[Head]]) -> Contents:
    """An operator's table takes the place of what it would otherwise pass for, unless that is a counts table."""
    known = {table.sheet: table for table in contents.tables}
    tables, ridership = [], {}
    for sheet, readings in heads.items():
        other = known.get(sheet)
        operators = None if other and other.review else ridership_in(readings, other)
        if other and (not operators or operators.as_before or is_lookup_too(other)):
            tables.append(other)
        if operators:
            ridership[sheet] = operators
            tables += [] if operators.as_before else [operators.found]
    return replace(contents, tables=tables, heads=heads, ridership=ridership)
