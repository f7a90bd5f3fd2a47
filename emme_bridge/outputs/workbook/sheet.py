"""Writing one worksheet from the top down, in the review's style."""

import math
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

import pandas as pd
from openpyxl.cell import Cell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.hyperlink import Hyperlink

FORMATS = {"text": "@", "id": "0", "free": "General", "whole": "#,##0", "tenths": "#,##0.0", "hundredths": "#,##0.00"}
FORMATS |= {"number": "0.000", "share": "0.0%", "change": "+0.0%;-0.0%;0.0%", "signed": "+#,##0.0;-#,##0.0;0.0"}
_NAVY = "1F3A5F"
_LOOKS: dict[str, dict[str, Any]] = {
    "": {},
    "title": {"font": {"size": 16, "bold": True, "color": _NAVY}},
    "heading": {"font": {"size": 12, "bold": True, "color": _NAVY}},
    "note": {"font": {"color": "595959"}},
    "header": {"font": {"bold": True, "color": "FFFFFF"}, "fill": _NAVY},
    "bold": {"font": {"bold": True}},
    "link": {"font": {"color": "0B57D0", "underline": "single"}},
    "input": {"fill": "FFF9E5"},
    "good": {"font": {"bold": True, "color": "14602E"}, "fill": "E3F2E6"},
    "doubt": {"font": {"bold": True, "color": "7A4F00"}, "fill": "FFF0CC"},
    "bad": {"font": {"bold": True, "color": "9C1C1C"}, "fill": "FBE3E1"},
}
_LINE_HEIGHT = 15


def clean(text: str) -> str:
    return (
        ILLEGAL_CHARACTERS_RE.sub("?", text)
        .encode("utf-8", "replace")
        .decode()
        .replace("\ufffe", "?")
        .replace("\uffff", "?")[:32000]
    )


@dataclass(frozen=True)
class Column:
    key: str
    title: str
    kind: str = "tenths"
    look: str = ""


class Sheet:
    def __init__(self, book: Any, name: str) -> None:
        self.page, self.row = book.create_sheet(name), 1
        self.widths: dict[int, float] = {}
        self._styles: dict[tuple[Any, ...], Any] = {}
        self._paragraphs: list[tuple[int, int, int, float]] = []  # row, first and last column, length

    def put(
        self,
        row: int,
        column: int,
        value: Any,
        kind: str = "free",
        look: str = "",
        ruled: bool = False,
        wrap: bool = False,
    ) -> Any:
        """Text is always stored as text, so a name such as =1+1 is never a formula."""
        cell: Cell = self.page.cell(row, column)
        if isinstance(value, str):
            if value:
                cell.value = clean(value)
                cell.data_type = "s"
        elif value is not None and math.isfinite(value):
            cell.value = value
        key = kind, look, ruled, wrap
        if key not in self._styles:
            cell.number_format = "General" if wrap or look == "header" else FORMATS[kind]
            cell.font = Font(name="Calibri", **{"size": 11} | _LOOKS[look].get("font", {}))
            side = "left" if kind == "text" else "right"
            cell.alignment = Alignment(
                side, "top" if look == "header" else "center", wrap_text=wrap or look == "header", indent=int(ruled)
            )
            if "fill" in _LOOKS[look]:
                cell.fill = PatternFill("solid", fgColor=_LOOKS[look]["fill"])
            if ruled:
                cell.border = Border(bottom=Side("thin", color="E0E0E0"), left=Side("thin", color="FFFFFF"))
            self._styles[key] = cell._style
        cell._style = copy(self._styles[key])  # Far quicker than setting each part again.
        return cell

    def paragraph(self, text: str, span: int, look: str = "", column: int = 1, advance: bool = True) -> None:
        self.put(self.row, column, text, "text", look, wrap=True)
        if span > 1:
            self.page.merge_cells(
                start_row=self.row, end_row=self.row, start_column=column, end_column=column + span - 1
            )
        size = {"title": 1.6, "heading": 1.2, "good": 1.08, "doubt": 1.08, "bad": 1.08}.get(look, 1)
        self._paragraphs.append((self.row, column, column + span - 1, len(text) * size))
        if look in ("title", "good", "doubt", "bad"):
            self.page.row_dimensions[self.row].height = 28
        self.row += advance

    def open_with(self, title: str, notes: Sequence[str], span: int) -> None:
        self.paragraph(title, span, "title")
        for note in filter(None, notes):
            self.paragraph(note, span, "note")
        self.row += 1

    def heading(self, text: str, span: int) -> None:
        self.row += 1
        self.paragraph(text, span, "heading")

    def link(self, row: int, column: int, sheet: str, ruled: bool = False) -> None:
        cell = self.put(row, column, sheet, "text", "link", ruled)
        cell.hyperlink = Hyperlink(cell.coordinate, location=f"'{sheet}'!A1")

    def table(
        self,
        frame: pd.DataFrame,
        columns: Sequence[Column],
        main: bool = True,
        look: Callable[[str, Any], str] | None = None,
    ) -> int:
        """The `main` table of a sheet gets a frozen header and filters. Returns the first row of data."""
        top = self.row
        for k, column in enumerate(columns, 1):
            self.put(top, k, column.title, column.kind, "header", True)
            values = frame[column.key].astype(object).where(frame[column.key].notna(), None).tolist()
            for row, value in enumerate(values, top + 1):
                self.put(row, k, value, column.kind, (look and look(column.key, value)) or column.look, True)
            self._fit(k, column, values, main)
        self.page.row_dimensions[top].height = (
            3 * _LINE_HEIGHT if main else _LINE_HEIGHT + 1
        )  # Filter buttons take a line.
        self.row = top + len(frame) + 1
        if main:
            self.page.freeze_panes = self.page.cell(top + 1, 1).coordinate
            self.page.auto_filter.ref = f"A{top}:{get_column_letter(len(columns))}{self.row - 1}"
            self.page.print_title_rows = f"{top}:{top}"
        return top + 1

    def _fit(self, k: int, column: Column, values: list[Any], filtered: bool) -> None:
        texts = max((len(v) for v in values if isinstance(v, str)), default=0)
        largest = max((abs(v) for v in values if isinstance(v, int | float) and math.isfinite(v)), default=0)
        digits = len(f"{largest * (100 if '%' in FORMATS[column.kind] else 1):,.0f}") + {"id": 0, "whole": 1}.get(
            column.kind, 4
        )
        words = column.title.split()
        # A main table's header may take two lines.
        two_lines = min(max(len(" ".join(words[:n])), len(" ".join(words[n:]))) for n in range(len(words) + 1))
        self.widths[k] = max(
            self.widths.get(k, 0),
            min(1.1 * texts + 3, 110),
            digits + 3,
            (two_lines + 4.5 if filtered else len(column.title) + 3),
        )

    def finish(self, landscape: bool) -> None:
        page = self.page
        for k, width in self.widths.items():
            page.column_dimensions[get_column_letter(k)].width = width
        for row, first, last, length in self._paragraphs:  # Excel does not fit the height of merged cells.
            lines = math.ceil(length / (1.02 * sum(self.widths.get(k, 8.43) for k in range(first, last + 1)) - 4))
            page.row_dimensions[row].height = min(
                409, max(page.row_dimensions[row].height or 0, lines * _LINE_HEIGHT + 3)
            )
        page.sheet_view.showGridLines = False
        page.page_setup.orientation, page.page_setup.paperSize = (
            "landscape" if landscape else "portrait",
            page.PAPERSIZE_A4,
        )
        page.sheet_properties.pageSetUpPr.fitToPage, page.page_setup.fitToHeight = True, 0
        page.page_setup.fitToWidth = math.ceil(sum(self.widths.values()) / 260) or 1
        page.print_title_cols = "A:A" if str(page.freeze_panes).startswith("B") else None
        page.page_margins.left = page.page_margins.right = 0.5
        page.oddFooter.left.text, page.oddFooter.right.text = "&A", "Page &P of &N"
