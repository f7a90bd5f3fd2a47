"""The extras of an .xlsx workbook's sheet, by searches in its XML, which are far quicker than parsing it."""

import html
import re
import zipfile
from xml.etree import ElementTree

from formats.workbooks.model import Address, Extras, Merge, percent_styles
from formats.workbooks.values import unsaved

# <mergeCell ref="A2:A5"
_MERGE = re.compile(rb'mergeCell ref="(?P<column>[A-Z]{1,3})(?P<first>\d+):[A-Z]{1,3}(?P<last>\d+)"')
_START_OF_ROWS = re.compile(rb"<(?P<prefix>(?:\w+:)?)sheetData")
_CELL = rb'<c r="(?P<column>[A-Z]+)(?P<row>\d+)"'
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*(?<!/)>(?:(?!</c>).)*?<v>(?P<text>[^<]+)', re.S)
# A formula that gives text, t="str", may have given none.
_UNSAVED = re.compile(
    _CELL + rb'(?![^>]* t="str")[^>]*>\s*<f[^>]*(?:/>|>(?P<text>[^<]*)</f>)\s*(?:<v ?/>|<v></v>)?\s*</c>'
)
_STYLES = "xl/styles.xml"
_LETTERS = 26


def merges_in(xml: bytes) -> list[Merge]:
    return [
        Merge(_position(match["column"]), first_row=int(match["first"]), last_row=int(match["last"]))
        for match in _MERGE.finditer(xml)
    ]


def xlsx_extras(archive: zipfile.ZipFile, xml: bytes) -> Extras | None:
    """None unless each row and each cell starts with its address, as Excel and nearly all libraries write them."""
    start = _START_OF_ROWS.search(xml)
    if not start:
        return None
    if prefix := start["prefix"]:
        xml = xml.replace(b"<" + prefix, b"<").replace(b"</" + prefix, b"</")
    height = max(map(int, re.findall(rb'<row r="(\d+)"', xml)), default=0)
    columns = re.findall(rb'<c r="([A-Z]{1,3})\d{1,%d}"' % len(str(height)), xml)
    percent = _percent_styles(archive)
    if not columns or len(columns) != xml.count(b"<c ") + xml.count(b"<c>") or 0 in percent:  # Style 0 goes unsaid.
        return None

    extras = Extras(height, width=max(map(_position, set(columns))) + 1, written=len(columns), merges=merges_in(xml))
    if b't="e"' in xml:
        extras.texts |= {_address(match): match["text"].decode() for match in _ERROR.finditer(xml)}
    if b"<f" in xml:
        for match in _UNSAVED.finditer(xml):
            extras.texts[_address(match)] = unsaved("=" + html.unescape((match["text"] or b"").decode()))
    if percent:
        styles = "|".join(map(str, percent)).encode()
        extras.percentages = list(map(_address, re.finditer(_CELL + rb'[^>]* s="(?:%s)"' % styles, xml)))
    return extras


def _percent_styles(archive: zipfile.ZipFile) -> set[int]:
    if _STYLES not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read(_STYLES))
    is_percent = {
        int(each.attrib["numFmtId"]): "%" in each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")
    }
    return percent_styles([int(each.get("numFmtId", 0)) for each in styles.iterfind("{*}cellXfs/*")], is_percent)


def _address(match: re.Match[bytes]) -> Address:
    return int(match["row"]), _position(match["column"])


def _position(letters: bytes) -> int:
    """0 for A, and 26 for AA."""
    number = 0
    for letter in letters:
        number = number * _LETTERS + letter - ord("A") + 1
    return number - 1
