"""How cells look: number formats, fonts and fills."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

NumberKind: TypeAlias = Literal[
    "text", "id", "free", "whole", "tenths", "hundredths", "number", "share", "change", "signed"
]
NUMBER_FORMATS: dict[NumberKind, str] = {
    "text": "@",
    "id": "0",
    "free": "General",
    "whole": "#,##0",
    "tenths": "#,##0.0",
    "hundredths": "#,##0.00",
    "number": "0.000",
    "share": "0.0%",
    "change": "+0.0%;-0.0%;0.0%",
    "signed": "+#,##0.0;-#,##0.0;0.0",
}
_NAVY = "1F3A5F"
_BANNER_HEIGHT = 28  # points


@dataclass(frozen=True, eq=False)  # By identity, since each cell is looked up by its look.
class Look:
    size: int = 11
    face: str = "Calibri"
    bold: bool | None = None
    colour: str | None = None
    underline: Literal["single"] | None = None
    fill: str | None = None
    letter_width: float = 1.0  # as a multiple of plain text's
    height: int | None = None  # the least, of a paragraph's row


PLAIN = Look()
TITLE = Look(size=16, bold=True, colour=_NAVY, letter_width=1.6, height=_BANNER_HEIGHT)
HEADING = Look(size=12, bold=True, colour=_NAVY, letter_width=1.2)
NOTE = Look(colour="595959")
HEADER = Look(bold=True, colour="FFFFFF", fill=_NAVY)
BOLD = Look(bold=True)
LINK = Look(colour="0B57D0", underline="single")
BAND = Look(bold=True, colour=_NAVY, fill="F0F0F0", letter_width=1.08)  # above a part of a table
COMMAND = Look(size=10, face="Consolas", fill="F0F0F0", letter_width=1.2)
INPUT = Look(fill="FFF9E5")
GOOD = Look(bold=True, colour="14602E", fill="E3F2E6", letter_width=1.08, height=_BANNER_HEIGHT)
DOUBT = replace(GOOD, colour="7A4F00", fill="FFF0CC")
BAD = replace(GOOD, colour="9C1C1C", fill="FBE3E1")
_CALM = replace(GOOD, colour=_NAVY, fill="E4EDF8")
LOOK_OF_OUTCOME = {"fail": BAD, "explained": _CALM, "binds": DOUBT, "pass": GOOD, "none": NOTE}  # of a test


def style_cell(cell: Cell, kind: NumberKind, look: Look, *, ruled: bool, wrap: bool) -> None:
    """A `ruled` cell is one of a table."""
    wrap = wrap or look is HEADER
    cell.number_format = "General" if wrap else NUMBER_FORMATS[kind]
    cell.font = Font(name=look.face, size=look.size, bold=look.bold, color=look.colour, underline=look.underline)
    cell.alignment = Alignment(
        horizontal="left" if kind == "text" else "right",
        vertical="top" if look is HEADER else "center",
        wrap_text=wrap,
        indent=1 if ruled else 0,
    )
    if look.fill:
        cell.fill = PatternFill("solid", fgColor=look.fill)
    if ruled:
        cell.border = Border(bottom=Side("thin", color="E0E0E0"), left=Side("thin", color="FFFFFF"))
