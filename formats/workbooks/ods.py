"""The extras of an .ods workbook's sheets, from its XML."""

import re
from dataclasses import dataclass
from datetime import timedelta
from itertools import product
from xml.parsers import expat

from formats import size_limits
from formats.source import Source
from formats.workbooks.model import Extras, HasPassword, Merge, workbook_archive
from formats.workbooks.values import cell_of, unsaved

_CELLS = ("table:table-cell", "table:covered-table-cell")
_DURATION = re.compile(r"(?P<minus>-)?PT(?P<hours>\d+)H(?P<minutes>\d+)M(?P<seconds>[\d.]+)S")


@dataclass(slots=True)
class _OpenCell:
    attributes: dict[str, str]
    text: str | None = None  # None if it has no paragraph


def ods_extras(source: Source) -> list[Extras]:
    scan = _Scan(source.name)
    parser = expat.ParserCreate()  # As for calamine, a name is known by its usual prefix.
    parser.buffer_text = True
    parser.StartElementHandler = scan.start
    parser.EndElementHandler = scan.end
    parser.CharacterDataHandler = scan.add_text
    with workbook_archive(source) as archive:
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise HasPassword
        with archive.open("content.xml") as content:
            parser.ParseFile(content)
    return scan.sheets


class _Scan:
    """One element may stand for many equal rows or cells, so a tiny file can hold any number of them."""

    def __init__(self, file: str) -> None:
        self.sheets: list[Extras] = []
        self._file = file
        self._rows = range(1, 1)  # those that the open row stands for
        self._position = 0
        self._cell: _OpenCell | None = None
        self._copies = 0  # cells that are only repeats of another
        self._copied_characters = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name in _CELLS:
            self._cell = _OpenCell(attributes)
        elif name == "text:p" and self._cell:
            self._cell.text = self._cell.text or ""
        elif name == "table:table-row":
            count = int(attributes.get("table:number-rows-repeated", 1))
            self._rows = range(self._rows.stop, self._rows.stop + count)
            self._position = 0
        elif name == "table:table":
            self.sheets.append(Extras())
            self._rows = range(1, 1)

    def add_text(self, text: str) -> None:
        if self._cell and self._cell.text is not None:
            self._cell.text += text

    def end(self, name: str) -> None:
        if name not in _CELLS or not self._cell:
            return
        cell, self._cell = self._cell, None
        first = self._position
        self._position += int(cell.attributes.get("table:number-columns-repeated", 1))
        if "office:value-type" in cell.attributes or "table:formula" in cell.attributes:
            self._add(cell, positions=range(first, self._position))

    def _add(self, cell: _OpenCell, positions: range) -> None:
        extras, rows = self.sheets[-1], self._rows
        extras.add_cell(rows[-1], positions[-1])
        if copies := len(rows) * len(positions) - 1:
            self._copies += copies
            self._copied_characters += copies * len(cell.text or "")
            size_limits.require(self._file, self._copies, size_limits.MAX_SPARSE_CELLS, "repeated cells")
            size_limits.require(
                self._file, self._copied_characters, size_limits.MAX_WORKBOOK_UNPACKED_BYTES, "repeated characters"
            )
        if text := _own_text(cell):
            extras.texts |= dict.fromkeys(product(rows, positions), text)
        elif cell.attributes.get("office:value-type") == "percentage":
            extras.percentages += product(rows, positions)
        spanned = int(cell.attributes.get("table:number-rows-spanned", 1))
        if spanned > 1:
            extras.merges.append(Merge(positions[0], first_row=rows[0], last_row=rows[0] + spanned - 1))


def _own_text(cell: _OpenCell) -> str | None:
    """Of an error, a formula with no saved value, or a time, which calamine does not read past 24:00."""
    attributes = cell.attributes
    if "error" in (attributes.get("calcext:value-type"), attributes.get("office:value-type")):
        return cell.text or "#ERROR!"
    if "office:value-type" not in attributes:
        return unsaved(attributes["table:formula"].removeprefix("of:")) if cell.text is None else cell.text
    if match := _DURATION.fullmatch(attributes.get("office:time-value", "")):
        span = timedelta(hours=int(match["hours"]), minutes=int(match["minutes"]), seconds=float(match["seconds"]))
        return str(cell_of(-span if match["minus"] else span))
    return None
