"""Workbooks of the kinds that no Python package here can write, built by hand."""

import io
import zipfile
from xml.sax.saxutils import escape

_ODS_TYPE = "application/vnd.oasis.opendocument.spreadsheet"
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


def ods(**sheets):
    """Counts="a,b|1,2" is a sheet of two rows."""
    tables = ""
    for title, text in sheets.items():
        rows = ["".join(map(ods_cell, row.split(","))) for row in text.split("|")]
        body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
        tables += f'<table:table table:name="{title}">{body}</table:table>'
    return ods_of_xml(tables)
