"""Writing one worksheet from the top down, in the review's style."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles.cell_style import StyleArray
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.worksheet import Worksheet

from emme_bridge.outputs.workbook.columns import CellValue, Column
from emme_bridge.outputs.workbook.printing import Printing
from emme_bridge.outputs.workbook.rows import Rows, clean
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
# Excel's own limit and default.
_MAX_ROW_HEIGHT = 409
_DEFAULT_WIDTH = 8.43
# How many letters fit on a line of a paragraph: for each unit of width, less a margin.
_LETTERS_A_UNIT = 1.02
_LETTERS_OF_MARGIN = 4
_ROW_PADDING = 3  # points
_GAP = 8  # points, above a heading

Styles: TypeAlias = dict[tuple[NumberKind, Look, bool, bool], StyleArray]  # also by `ruled` and `wrap`


class _Paragraph(NamedTuple):
    row: int
    columns: range
    text: str
    look: Look


class _Body(NamedTuple):
    """Of a table's column."""

    column: Column
    values: list[CellValue]
    looks: Sequence[Look]


class Sheet:
    """`row` is the next one to be written. Rows and columns count from 1."""

    def __init__(self, book: Workbook, name: str, styles: Styles) -> None:
        """The sheets of a book share their `styles`, to which each adds."""
        self.page: Worksheet = book.create_sheet(name)
        self.row = 1
        self.widths: dict[int, float] = {}  # by column
        self.printing = Printing()
        self.main_rows: Rows | None = None
        self._styles = styles
        self._paragraphs: list[_Paragraph] = []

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
        cell._style = StyleArray(self._style(kind, look, ruled=ruled, wrap=wrap))  # type: ignore[attr-defined]
        return cell

    def _style(self, kind: NumberKind, look: Look, *, ruled: bool, wrap: bool) -> StyleArray:
        """Copying openpyxl's own record of a style is far quicker than setting each part again."""
        key = kind, look, ruled, wrap
        if key not in self._styles:
            cell = Cell(self.page, 1, 1)
            style_cell(cell, kind, look, ruled=ruled, wrap=wrap)
            self._styles[key] = cell._style  # type: ignore[attr-defined]
        return self._styles[key]

    def paragraph(self, text: str, span: int, look: Look = PLAIN, column: int = 1) -> None:
        """Wrapped text across `span` columns."""
        self.put(self.row, column, text, "text", look, wrap=True)
        if span > 1:
            self.page.merge_cells(
                start_row=self.row, end_row=self.row, start_column=column, end_column=column + span - 1
            )
        self._paragraphs.append(_Paragraph(self.row, range(column, column + span), text, look))
        if look.height:
            self.page.row_dimensions[self.row].height = look.height
        self.row += 1

    def open_with(self, title: str, notes: Sequence[str], span: int) -> None:
        self.paragraph(title, span, TITLE)
        for note in notes:
            self.paragraph(note, span, NOTE)
        self.row += 1

    def heading(self, text: str, span: int) -> None:
        """It starts a section, which is kept on one page where it can be."""
        self.gap()
        self.printing.sections.append(self.row)
        self.paragraph(text, span, HEADING)

    def gap(self) -> None:
        self.page.row_dimensions[self.row].height = _GAP
        self.row += 1

    def link(self, row: int, column: int, sheet: str, *, ruled: bool = False, to_row: int = 1) -> None:
        cell = self.put(row, column, sheet, "text", LINK, ruled=ruled)
        cell.hyperlink = Hyperlink(cell.coordinate, location=f"'{sheet}'!A{to_row}")

    def main_table(
        self, frame: pd.DataFrame, columns: Sequence[Column], looks: Mapping[str, Sequence[Look]] | None = None
    ) -> int:
        """A sheet's one table with filters and a frozen header, which must end it. Returns the first row of data.

        `looks` gives some columns, by their keys, a look for each row.
        """
        top = self.row
        body = self._open_table(frame, columns, looks or {}, filtered=True)
        styles = []
        for column, _, by_row in body:
            wrap = bool(column.wraps_at)
            number = {
                look: Cell(self.page, 1, 1, None, self._style(column.kind, look, ruled=True, wrap=wrap)).style_id
                for look in dict.fromkeys(by_row)
            }
            styles.append([number[look] for look in by_row])
        self.main_rows = Rows(range(top + 1, self.row), [each.values for each in body], styles)
        self.page.row_dimensions[top].height = 3 * LINE_HEIGHT  # two lines of title, and one for the filter buttons
        self.page.auto_filter.ref = f"A{top}:{get_column_letter(len(columns))}{self.row - 1}"
        self.keep_in_view(top)
        self.printing.header = top
        return top + 1

    def table(self, frame: pd.DataFrame, columns: Sequence[Column], looks: Mapping[str, Sequence[Look]]) -> int:
        """One of a sheet's several, with a header of one line. Returns the first row of data."""
        top = self.row
        for k, (column, values, by_row) in enumerate(self._open_table(frame, columns, looks, filtered=False), 1):
            for row, (value, look) in enumerate(zip(values, by_row, strict=True), top + 1):
                self.put(row, k, value, column.kind, look, ruled=True, wrap=bool(column.wraps_at))
        self.page.row_dimensions[top].height = LINE_HEIGHT + 1
        return top + 1

    def grid(self, names: Sequence[str], values: Floats, kind: NumberKind) -> int:
        """A square table, from the names down the side to the same across the top. Returns the first row of data."""
        frame = pd.DataFrame(values, columns=[str(k) for k in range(len(names))]).assign(name=list(names))
        across = [Column(str(k), name, kind) for k, name in enumerate(names)]
        self.printing.is_grid = True
        return self.table(frame, [Column("name", "from \\ to", "text", BOLD), *across], {})

    def keep_in_view(self, header_row: int, *, with_names: bool = False) -> None:
        """Freeze the header, and with `with_names` the first column too."""
        first_column = "B" if with_names else "A"
        self.page.freeze_panes = f"{first_column}{header_row + 1}"

    def _open_table(
        self, frame: pd.DataFrame, columns: Sequence[Column], looks: Mapping[str, Sequence[Look]], *, filtered: bool
    ) -> list[_Body]:
        """Writes the header, and makes room for the rest."""
        top = self.row
        bodies = []
        for k, column in enumerate(columns, 1):
            self.put(top, k, column.title, column.kind, HEADER, ruled=True)
            values = frame[column.key].astype(object).where(frame[column.key].notna(), None).tolist()
            by_row = looks.get(column.key) or [column.look] * len(values)
            if column.wraps_at:
                cells = enumerate(zip(values, by_row, strict=True), top + 1)
                self._paragraphs += [
                    _Paragraph(row, range(k, k + 1), str(text), look) for row, (text, look) in cells if text
                ]
            self.widths[k] = max(self.widths.get(k, 0), column.width(values, filtered=filtered))
            bodies.append(_Body(column, values, by_row))
        self.row = top + len(frame) + 1
        return bodies

    def finish(self) -> None:
        """Set the widths, the heights that depend on them, and how the sheet prints."""
        page = self.page
        for column, width in self.widths.items():
            page.column_dimensions[get_column_letter(column)].width = width
        for paragraph in self._paragraphs:  # Excel does not fit the height of merged cells.
            width = sum(self.widths.get(column, _DEFAULT_WIDTH) for column in paragraph.columns)
            letters = (_LETTERS_A_UNIT * width - _LETTERS_OF_MARGIN) / paragraph.look.letter_width
            lines = len(textwrap.wrap(paragraph.text, int(letters)))
            row = page.row_dimensions[paragraph.row]
            row.height = min(_MAX_ROW_HEIGHT, max(row.height or 0, lines * LINE_HEIGHT + _ROW_PADDING))
        page.sheet_view.showGridLines = False

        widths = [self.widths.get(column, _DEFAULT_WIDTH) for column in range(1, page.max_column + 1)]
        heights = {row: size.height for row, size in page.row_dimensions.items()}
        end = self.main_rows.numbers.stop if self.main_rows else page.max_row + 1
        assert page.max_row < (self.main_rows.numbers.start if self.main_rows else end)
        self.printing.set_up(page, widths, [heights.get(row) or LINE_HEIGHT for row in range(1, end)])
