"""Which kind of workbook a file is, told from its content."""

from typing import Literal, TypeAlias

from formats.source import Source, open_archive

WorkbookKind: TypeAlias = Literal["xlsx", "xlsb", "xls", "ods"]

ZIP_SIGNATURE = b"PK\x03\x04"
_OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"
_ODS_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
_ODS_TYPE_WITHIN = 200  # bytes. The standard puts it first in the archive, and unpacked.


def workbook_kind(source: Source) -> WorkbookKind | None:
    """Any old Office file passes for an .xls here, as does a newer one that has a password."""
    start = source.read(_ODS_TYPE_WITHIN)
    if start.startswith(_OLD_OFFICE_SIGNATURE):
        return "xls"
    if not start.startswith(ZIP_SIGNATURE):
        return None
    with open_archive(source) as archive:
        names = archive.namelist()
    if "xl/workbook.xml" in names:
        return "xlsx"
    if "xl/workbook.bin" in names:
        return "xlsb"
    is_spreadsheet = _ODS_TYPE in start or source.suffix == ".ods"
    return "ods" if is_spreadsheet and "content.xml" in names else None
