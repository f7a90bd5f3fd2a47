"""How a sheet prints: one page wide, broken between its sections, and no further than its share of the pages."""

import bisect
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field

from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

# In points: what lies within the margins on both A4 and US Letter, less a little, since printers' fonts differ.
_PORTRAIT = (540, 690)
_LANDSCAPE = (770, 490)
_POINTS_A_UNIT = 5.5  # of a column's width: that of a digit in Calibri
_MAX_PORTRAIT = 150  # units. A wider sheet would shrink below 7 points.
_MAX_GRID = 220  # units: the same, for a page on its side
_SIDE_MARGIN = 0.5  # inches
_END_MARGIN = 0.65
_FOOTER_MARGIN = 0.3


@dataclass
class Printing:
    """What a sheet asks of its printing. Rows count from 1."""

    pages: int = 1  # the most that it gets
    last_row: int | None = None  # Any below it are only for the screen.
    sections: list[int] = field(default_factory=list)  # rows at which a page may well start
    overrun: float = 0.0  # of a page. An end that is shorter gets no page of its own, since there is often room for it.
    header: int | None = None  # the row that is repeated on each page
    is_grid: bool = False  # It has a column for each zone or sector, so its last columns may be left out too.

    def set_up(self, page: Worksheet, widths: Sequence[float], heights: Sequence[float]) -> None:
        """`widths` are of all its columns, in units; and `heights` of all its rows, in points."""
        if not self.pages:
            page.print_area = "A3"  # a blank cell, since only a hidden sheet can be left out
            return
        columns = len(widths)
        if self.is_grid:
            columns = sum(edge <= _MAX_GRID for edge in itertools.accumulate(widths))
            page.print_title_cols = "A:A"
        width = sum(widths[:columns])
        is_upright = width <= _MAX_PORTRAIT
        across, down = _PORTRAIT if is_upright else _LANDSCAPE
        heights = heights[: self.last_row]
        ends = self._page_ends(heights, room=down * max(1, width * _POINTS_A_UNIT / across))
        last = ends[: self.pages][-1]

        page.page_setup.orientation = "portrait" if is_upright else "landscape"
        page.page_setup.paperSize = page.PAPERSIZE_A4
        page.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        page.page_setup.fitToWidth = 1
        page.page_setup.fitToHeight = 0  # as many as it takes, so that all prints well once the print area is cleared
        page.print_area = f"A1:{get_column_letter(columns)}{last}"
        if self.sections:  # A plain table may break anywhere.
            for end in ends[:-1]:
                page.row_breaks.append(Break(id=end))
        if self.header:
            page.print_title_rows = f"{self.header}:{self.header}"
        margins = page.page_margins
        margins.left = margins.right = _SIDE_MARGIN
        margins.top = margins.bottom = _END_MARGIN
        margins.header = margins.footer = _FOOTER_MARGIN

        assert page.oddHeader is not None and page.oddFooter is not None
        page.oddFooter.left.text = "&A"  # the sheet's name
        page.oddFooter.right.text = "Page &P of &N"
        if last < len(heights) or columns < len(widths):
            part = "Only the start of this sheet is"
            if self.header and not self.is_grid:
                part = f"Only the first {last - self.header:,} of {len(heights) - self.header:,} rows are"
            page.oddHeader.center.text = f"{part} printed. For all, clear the print area."

    def _page_ends(self, heights: Sequence[float], room: float) -> list[int]:
        """The last row of each page. A section that does not fit starts the next, unless it would leave half empty."""
        bottoms = [0, *itertools.accumulate(heights)]  # of each row
        ends = [0]
        while ends[-1] < len(heights):
            top = bottoms[ends[-1]]
            end = max(ends[-1] + 1, bisect.bisect_right(bottoms, top + room) - 1)
            if end < len(heights):
                before_sections = [
                    row - 1 for row in self.sections if row - 1 <= end and bottoms[row - 1] > top + room / 2
                ]
                end = max(before_sections, default=end)
            ends.append(end)
        if 2 < len(ends) <= self.pages + 1 and bottoms[-1] - bottoms[ends[-3]] < (1 + self.overrun) * room:
            del ends[-2]
        return ends[1:]
