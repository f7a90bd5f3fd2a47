"""The extras of an .xlsb workbook's sheets, from its records, by Microsoft's [MS-XLSB]."""

import struct
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from formats.source import Source
from formats.workbooks.model import Extras, Merge, error_text, percent_styles, workbook_archive

# The kinds of record
_ROW = 0
_CELLS = range(2, 12)  # those with a value
_ERROR_CELLS = (3, 11)  # typed, and from a formula
_NUMBER_FORMAT = 44
_STYLE = 47
_SHEET = 156
_MERGE = 176
_START_OF_CELL_STYLES = 617

_CELL = struct.Struct("<IH2x")  # column, style
_SHEET_LINK_AT = 8
_STYLES = "xl/styles.bin"
_MORE = 0x80  # in a byte of a record's kind or length: another byte follows


def xlsb_extras(source: Source) -> list[Extras]:
    with workbook_archive(source) as archive:
        percent = _percent_styles(archive)
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.bin.rels"))
        targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
        sheets = []
        for kind, body in _records(archive.read("xl/workbook.bin")):
            if kind == _SHEET and (link := _text_at(body, _SHEET_LINK_AT)):
                part = "xl/" + targets[link].removeprefix("/xl/")
                sheets.append(_sheet_extras(archive.read(part), percent))
    return sheets


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(part):
        kind, length = part[at], part[at + 1]
        if kind < _MORE and length < _MORE:  # as for nearly every cell
            at += 2
        else:
            kind, at = _number_at(part, at)
            length, at = _number_at(part, at)
        if at + length > len(part):
            raise ValueError("it is cut short")
        yield kind, part[at : at + length]
        at += length


def _number_at(part: bytes, at: int) -> tuple[int, int]:
    """A number of seven bits to the byte, and where it ends."""
    number = 0
    for shift in (0, 7, 14, 21):
        byte = part[at]
        at += 1
        number |= (byte & ~_MORE) << shift
        if byte < _MORE:
            break
    return number, at


def _text_at(body: bytes, at: int) -> str:
    """Empty where the record has none."""
    (length,) = struct.unpack_from("<i", body, at)
    return body[at + 4 :][: 2 * max(length, 0)].decode("utf-16-le", "replace")


def _percent_styles(archive: zipfile.ZipFile) -> set[int]:
    if _STYLES not in archive.namelist():
        return set()
    formats_of_styles: list[int] = []
    is_percent = {}
    for kind, body in _records(archive.read(_STYLES)):
        if kind == _NUMBER_FORMAT:
            is_percent[int.from_bytes(body[:2], "little")] = "%" in _text_at(body, 2)
        elif kind == _START_OF_CELL_STYLES:  # Those before it are named styles, which no cell refers to.
            formats_of_styles.clear()
        elif kind == _STYLE:
            formats_of_styles.append(int.from_bytes(body[2:4], "little"))
    return percent_styles(formats_of_styles, is_percent)


def _sheet_extras(part: bytes, percent: set[int]) -> Extras:
    extras = Extras()
    row = 1
    for kind, body in _records(part):
        if kind in _CELLS:
            position, style = _CELL.unpack_from(body)
            extras.add_cell(row, position)
            if kind in _ERROR_CELLS:
                extras.texts[row, position] = error_text(body[_CELL.size])
            elif style in percent:
                extras.percentages.append((row, position))
        elif kind == _ROW:
            row = int.from_bytes(body[:4], "little") + 1
        elif kind == _MERGE:
            top, bottom, left = struct.unpack_from("<3I", body)
            extras.merges.append(Merge(left, first_row=top + 1, last_row=bottom + 1))
    return extras
