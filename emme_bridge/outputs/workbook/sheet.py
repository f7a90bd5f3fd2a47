"""Writing one worksheet from the top down, in the review's style."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles.cell_style import StyleArray
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from emme_bridge.outputs.workbook.columns import CellValue, Column
from emme_bridge.outputs.workbook.styles import (
    BOLD,
    HEADER,
    HEADING,
    LINK,
    NOTE,
    PLAIN,
    TITLE,
    Look,
    NumberKind,
    style_cell,
)
from formats.arrays import Floats

LINE_HEIGHT = 15  # points
# Excel's own limits and default.
_MAX_TEXT = 32_000
_MAX_ROW_HEIGHT = 409
_DEFAULT_WIDTH = 8.43
# How many letters fit on a line of a paragraph: for each unit of width, less a margin.
_LETTERS_A_UNIT = 1.02
_LETTERS_OF_MARGIN = 4
_ROW_PADDING = 3  # points
_WIDTH_OF_A_PAGE = 260  # A wider sheet is printed across several.


def clean(text: str) -> str:
    """Without what a workbook's XML cannot hold."""
    text = ILLEGAL_CHARACTERS_RE.sub("?", text).encode("utf-8", "replace").decode()
    return text.replace("\ufffe", "?").replace("\uffff", "?")[:_MAX_TEXT]


class _Paragraph(NamedTuple):
    row: int
    columns: range
    length: float  # in plain letters


class Sheet:
    """`row` is the next one to be written. Rows and columns count from 1."""

    def __init__(self, book: Workbook, name: str) -> None:
        self.page: Worksheet = book.create_sheet(name)
        self.row = 1
        self.widths: dict[int, float] = {}  # by column
        self._styles: dict[tuple[NumberKind, Look, bool, bool], StyleArray] = {}
        self._paragraphs: list[_Paragraph] = []
        self._names_are_frozen = False

    def put(
        self,
        row: int,
        column: int,
        value: CellValue,
        kind: NumberKind = "free",
        look: Look = PLAIN,
        *,
        ruled: bool = False,
        wrap: bool = False,
    ) -> Cell:
        """Text is always stored as text, so a name such as =1+1 is never a formula. NaN is left blank."""
        cell = self.page.cell(row, column)
        assert isinstance(cell, Cell)  # not one that is merged into another
        if isinstance(value, str):
            if value:
                cell.value = clean(value)
                cell.data_type = "s"
        elif value is not None and math.isfinite(value):
            cell.value = value
        # Copying openpyxl's own record of a style is far quicker than setting each part again.
        key = kind, look, ruled, wrap
        if key not in self._styles:
            style_cell(cell, kind, look, ruled=ruled, wrap=wrap)
            self._styles[key] = cell._style  # type: ignore[attr-defined]
        cell._style = StyleArray(self._styles[key])  # type: ignore[attr-defined]
        return cell

    def paragraph(self, text: str, span: int, look: Look = PLAIN, column: int = 1) -> None:
        """Wrapped text across `span` columns."""
        self.put(self.row, column, text, "text", look, wrap=True)
        if span > 1:
            self.page.merge_cells(
                start_row=self.row, end_row=self.row, start_column=column, end_column=column + span - 1
            )
        self._paragraphs.append(_Paragraph(self.row, range(column, column + span), len(text) * look.letter_width))
        if look.height:
            self.page.row_dimensions[self.row].height = look.height
        self.row += 1

    def open_with(self, title: str, notes: Sequence[str], span: int) -> None:
        self.paragraph(title, span, TITLE)
        for note in notes:
            self.paragraph(note, span, NOTE)
        self.row += 1

    def heading(self, text: str, span: int) -> None:
        self.row += 1
        self.paragraph(text, span, HEADING)

    def link(self, row: int, column: int, sheet: str, *, ruled: bool = False) -> None:
        cell = self.put(row, column, sheet, "text", LINK, ruled=ruled)
        cell.hyperlink = Hyperlink(cell.coordinate, location=f"'{sheet}'!A1")

    def main_table(
        self, frame: pd.DataFrame, columns: Sequence[Column], looks: Mapping[str, Sequence[Look]] | None = None
    ) -> int:
        """A sheet's one table with filters and a frozen header. Returns the first row of data.

        `looks` gives some columns, by their keys, a look for each row.
        """
        top = self._write_table(frame, columns, looks or {}, filtered=True)
        self.page.row_dimensions[top].height = 3 * LINE_HEIGHT  # two lines of title, and one for the filter buttons
        self.page.auto_filter.ref = f"A{top}:{get_column_letter(len(columns))}{self.row - 1}"
        self.keep_in_view(top)
        self.repeat_header(top)
        return top + 1

    def grid(self, names: Sequence[str], values: Floats, kind: NumberKind) -> int:
        """A square table, from the names down the side to the same across the top. Returns the first row of data."""
        frame = pd.DataFrame(values, columns=[str(k) for k in range(len(names))]).assign(name=list(names))
        across = [Column(str(k), name, kind) for k, name in enumerate(names)]
        top = self._write_table(frame, [Column("name", "from \\ to", "text", BOLD), *across], {}, filtered=False)
        self.page.row_dimensions[top].height = LINE_HEIGHT + 1
        return top + 1

    def keep_in_view(self, header_row: int, *, with_names: bool = False) -> None:
        """Freeze the header, and with `with_names` the first column too."""
        self._names_are_frozen = with_names
        first_column = "B" if with_names else "A"
        self.page.freeze_panes = f"{first_column}{header_row + 1}"

    def repeat_header(self, header_row: int) -> None:
        """Print it on every page."""
        self.page.print_title_rows = f"{header_row}:{header_row}"

    def _write_table(
        self, frame: pd.DataFrame, columns: Sequence[Column], looks: Mapping[str, Sequence[Look]], *, filtered: bool
    ) -> int:
        """Returns the row of the header."""
        top = self.row
        for k, column in enumerate(columns, 1):
            self.put(top, k, column.title, column.kind, HEADER, ruled=True)
            values = frame[column.key].astype(object).where(frame[column.key].notna(), None).tolist()
            by_row = looks.get(column.key) or [column.look] * len(values)
            for row, (value, look) in enumerate(zip(values, by_row, strict=True), top + 1):
                self.put(row, k, value, column.kind, look, ruled=True)
            self.widths[k] = max(self.widths.get(k, 0), column.width(values, filtered=filtered))
        self.row = top + len(frame) + 1
        return top

    def finish(self, *, landscape: bool) -> None:
        """Set the widths, the heights that depend on them, and how the sheet prints."""
        page = self.page
        for column, width in self.widths.items():
            page.column_dimensions[get_column_letter(column)].width = width
        for paragraph in self._paragraphs:  # Excel does not fit the height of merged cells.
            width = sum(self.widths.get(column, _DEFAULT_WIDTH) for column in paragraph.columns)
            lines = math.ceil(paragraph.length / (_LETTERS_A_UNIT * width - _LETTERS_OF_MARGIN))
            row = page.row_dimensions[paragraph.row]
            row.height = min(_MAX_ROW_HEIGHT, max(row.height or 0, lines * LINE_HEIGHT + _ROW_PADDING))
        page.sheet_view.showGridLines = False

        page.page_setup.orientation = "landscape" if landscape else "portrait"
        page.page_setup.paperSize = page.PAPERSIZE_A4
        page.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        page.page_setup.fitToHeight = 0  # as many pages down as it takes
        page.page_setup.fitToWidth = math.ceil(sum(self.widths.values()) / _WIDTH_OF_A_PAGE) or 1
        if self._names_are_frozen:
            page.print_title_cols = "A:A"
        page.page_margins.left = page.page_margins.right = 0.5  # inches
        assert page.oddFooter is not None
        page.oddFooter.left.text = "&A"  # the sheet's name
        page.oddFooter.right.text = "Page &P of &N"
