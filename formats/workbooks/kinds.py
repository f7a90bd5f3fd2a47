"""Which kind of workbook a file is, told from its content."""

from typing import Literal, TypeAlias

from formats.source import Source, open_archive

WorkbookKind: TypeAlias = Literal["xlsx", "xlsb", "xls", "ods"]

ZIP_SIGNATURE = b"PK\x03\x04"
_OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"
_ODS_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"


def workbook_kind(source: Source) -> WorkbookKind | None:
    """Any old Office file passes for an .xls here, as does a newer one that has a password."""
    start = source.read(len(ZIP_SIGNATURE))
    if start == _OLD_OFFICE_SIGNATURE:
        return "xls"
    if start != ZIP_SIGNATURE:
        return None
    with open_archive(source) as archive:
        names = archive.namelist()
    if "xl/workbook.xml" in names:
        return "xlsx"
    if "xl/workbook.bin" in names:
        return "xlsb"
    is_open_document = "mimetype" in names and "content.xml" in names
    return "ods" if is_open_document and _ODS_TYPE in source.read(200) else None
