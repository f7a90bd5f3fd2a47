"""Workbooks of the kinds that no Python package here can write, built by hand."""

import io
import struct
import zipfile
from xml.sax.saxutils import escape

_ODS_TYPE = "application/vnd.oasis.opendocument.spreadsheet"
_BOOK_LINK = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"
_SHEET_LINK = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"
_NAMESPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
)


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content, zipfile.ZIP_STORED if name == "mimetype" else None)
    return out.getvalue()


def ods_of_xml(tables):
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    content = f"<office:document-content {_NAMESPACES}>{body}</office:document-content>"
    return zipped({"mimetype": _ODS_TYPE, "content.xml": content, "META-INF/manifest.xml": "<manifest/>"})


def ods_cell(text, more=""):
    if text.replace(".", "", 1).isdigit():
        return f'<table:table-cell office:value-type="float" office:value="{text}" {more}/>'
    return f'<table:table-cell office:value-type="string" {more}><text:p>{escape(text)}</text:p></table:table-cell>'


def _record(kind, body=b""):
    """Of an .xlsb. Its kind and its length have seven bits to the byte."""
    assert len(body) < 128
    return (bytes([kind]) if kind < 128 else bytes([kind % 128 + 128, kind // 128])) + bytes([len(body)]) + body


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _xlsb_cell(position, value):
    """Text, a number, an error's code as bytes, or a number and its style."""
    value, style = value if isinstance(value, tuple) else (value, 0)
    cell = struct.pack("<II", position, style)
    if isinstance(value, str):
        return _record(6, cell + _wide(value))
    return _record(3, cell + value) if isinstance(value, bytes) else _record(5, cell + struct.pack("<d", value))


def xlsb(sheets, *, formats=(), merges=(), hidden=()):
    """`sheets` has the cells of each row, by title and row number. `formats` are those of styles 1, 2 and so on."""
    members, listed, links = {}, b"", ""
    for index, (title, rows) in enumerate(sheets.items(), 1):
        listed += _record(156, struct.pack("<II", title in hidden, index) + _wide(f"rId{index}") + _wide(title))
        links += f'<Relationship Id="rId{index}" Target="worksheets/sheet{index}.bin" Type="{_SHEET_LINK}"/>'
        part = _record(129) + _record(148, bytes(16)) + _record(145)
        for number, values in rows.items():
            part += _record(0, struct.pack("<I21x", number - 1))
            part += b"".join(_xlsb_cell(at, value) for at, value in enumerate(values) if value != "")
        merged = b"".join(_record(176, struct.pack("<4I", *merge)) for merge in merges)
        members[f"xl/worksheets/sheet{index}.bin"] = part + _record(146) + merged + _record(130)

    numbered = dict(enumerate(formats, 164))
    styles = _record(615, struct.pack("<I", len(numbered)))
    styles += b"".join(_record(44, struct.pack("<H", number) + _wide(code)) for number, code in numbered.items())
    styles += _record(616) + _record(617, struct.pack("<I", len(numbered) + 1))
    styles += b"".join(_record(47, struct.pack("<2xH12x", number)) for number in (0, *numbered))
    members["xl/styles.bin"] = styles + _record(618)
    members["xl/workbook.bin"] = _record(131) + _record(143) + listed + _record(144) + _record(132)
    members["xl/_rels/workbook.bin.rels"] = f"<Relationships>{links}</Relationships>"
    members["_rels/.rels"] = (
        f'<Relationships><Relationship Id="rId1" Target="xl/workbook.bin" Type="{_BOOK_LINK}"/></Relationships>'
    )
    return zipped(members)


def ods(**sheets):
    """Counts="a,b|1,2" is a sheet of two rows."""
    tables = ""
    for title, text in sheets.items():
        rows = ["".join(map(ods_cell, row.split(","))) for row in text.split("|")]
        body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
        tables += f'<table:table table:name="{title}">{body}</table:table>'
    return ods_of_xml(tables)
