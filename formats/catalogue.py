"""What a file holds, told from its content."""

import json
import re
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from formats import source as sources
from formats.emme.records import sections_in
from formats.errors import InputError, Notes
from formats.matrices import binary, omx, tabular
from formats.matrices.batch import read_311
from formats.matrices.matrix import Matrix, MatrixCandidate
from formats.source import Source
from formats.tables.headers import FoundTable, attribute_defaults, find_tables, workbook_tables

# Prose, programs and pictures can quote anything, so they are not looked into.
_NOT_DATA = {".md", ".rst", ".py", ".mac", ".html", ".htm", ".bat", ".cmd", ".sh", ".log", ".toml", ".pdf", ".docx"}
_NOT_DATA |= {".pptx", ".png", ".jpg", ".bak", ".tmp", ".ini", ".lnk"}
_SECTION_ROLES = {"nodes": "network", "links": "network", "lines": "lines", "modes": "modes", "vehicles": "vehicles"}
_SECTION_ROLES |= {"functions": "functions", "groups": "groups", "matrices": "matrices"}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Contents:
    source: Source
    batch: frozenset[str] = frozenset()  # EMME's sections: network, lines, modes, vehicles, functions, groups, matrices
    sections: frozenset[str] = frozenset()  # the same, as the file names them
    binary: str | None = None  # mtx, emx or omx
    tables: list[FoundTable] = field(default_factory=list)
    defaults: dict[str, str] = field(default_factory=dict)  # of extra attributes
    specification: dict[str, Any] | None = None
    remark: str = ""  # why a file that may have been meant for us is not read
    skipped: list[str] = field(default_factory=list)  # sheets that are not read, though others are

    @property
    def has_matrix(self) -> bool:
        return bool(self.binary) or "matrices" in self.batch or any(t.role in tabular.ROLES for t in self.tables)

    def matrices(self, notes: Notes) -> list[MatrixCandidate]:
        source = self.source
        if self.binary == "omx":
            return omx.list_matrices(source)
        if self.binary == "emx":
            return [MatrixCandidate(source.name, "mf", (), partial(binary.read_emx, source))]
        if self.binary == "mtx":
            kinds = (("ms",), ("mo", "md"), ("mf",))[len(binary.mtx_shape(source))]
            return [MatrixCandidate(source.name, kind, (), partial(binary.read_mtx, source, kind)) for kind in kinds]
        if "matrices" in self.batch:
            return [_candidate(matrix) for matrix in read_311(source, notes)]
        return [
            candidate for t in self.tables if t.role in tabular.ROLES for candidate in tabular.list_matrices(t, notes)
        ]


def _candidate(matrix: Matrix) -> MatrixCandidate:
    names = ((f"{matrix.kind}{matrix.number}",) if matrix.number else ()) + ((matrix.name,) if matrix.name else ())
    return MatrixCandidate(matrix.file, matrix.kind, names, lambda: matrix)


def look_into(source: Source) -> list[Contents]:
    """One entry for a plain file, and one for each file of a network package."""
    if source.suffix in _NOT_DATA:
        return [Contents(source)]
    start = source.read(8)
    if start[:2] == b"\x1f\x8b" and source.path:
        source = sources.gunzipped(source)
        start = source.read(8)
    if start[:4] == binary.MAGIC or start == omx.MAGIC or source.suffix == ".emx":
        return [Contents(source, binary="omx" if start == omx.MAGIC else "emx" if source.suffix == ".emx" else "mtx")]
    if start[:4] == _OLD_EXCEL:
        return [Contents(source, remark="an old or password-protected Office file; save it as .xlsx or CSV")]
    if start[:4] == b"PK\x03\x04":
        return _archive(source)
    if source.suffix in (".xlsx", ".nwp", ".omx") and (not start or "\0" in source.head()):
        raise InputError(f"{source.name}: is empty or damaged. Export or copy it again, or take it out of the folder.")
    return [_text(source)]


def _archive(source: Source) -> list[Contents]:
    with sources.open_archive(source) as archive:
        names = archive.namelist()
    if "xl/workbook.xml" in names:
        tables, unknown = workbook_tables(source)
        remark = "" if tables else "no sheet has a header that is known"
        return [Contents(source, tables=tables, remark=remark, skipped=unknown if tables else [])]
    if source.path and (
        source.suffix == ".nwp" or any(name.endswith("base.211") for name in names) and "version.txt" in names
    ):
        return [_text(member) for member in sources.members(source)]
    return [Contents(source, remark="an .ods workbook; save it as .xlsx or CSV" if source.suffix == ".ods" else "")]


def _text(source: Source) -> Contents:
    head = source.head()
    if "\0" in head[:2000]:
        return Contents(source)
    if sections := sections_in(head):
        if sections != {"matrices"}:  # A file may go on to other sections further down.
            sections = sections_in(source.text())
        return Contents(
            source, frozenset(_SECTION_ROLES[s] for s in sections if s in _SECTION_ROLES), frozenset(sections)
        )
    if head.lstrip()[:1] == "{" and "_TRANSIT_ASSIGNMENT" in head:
        try:
            return Contents(source, specification=json.loads(source.text()))
        except (ValueError, RecursionError) as error:
            raise InputError(f"{source.name}: is not valid JSON ({error}). Save the specification again.") from None
    tables, remark = find_tables(source), ""
    if not tables and source.path and source.suffix in (".csv", ".tsv"):
        remark = "its header is not that of any table that is read" if head.strip() else "it is empty"
    elif not tables and re.search(r"^a[ *'].*\d", head, re.M) and source.path:
        remark = "it looks like an EMME export, but has no 't' line such as 't lines' or 't matrices'"
    return Contents(source, tables=tables, defaults=attribute_defaults(source), remark=remark)
