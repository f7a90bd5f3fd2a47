"""Find the tables in a file: where each header stands, how its cells are separated, and what it is."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from formats.errors import InputError, shown
from formats.source import Source
from formats.tables import roles, xlsx
from formats.tables.numerals import tidy
from formats.tables.xlsx import Row

HEAD_ROWS = 200
REVIEW_SHEETS = ("Counts", "Run record")  # A workbook with these is one of our reviews.
TOTAL = re.compile(r"(grand |sub-?|row |column |col )?(totals?|sum|summe|gesamt|totaal|somme|totale|suma|all)\b", re.I)
_CORNER = re.compile(r"orig|from|dest|p/q|o\W?d\b", re.I)
_YEARS = range(1950, 2101)
_SEPARATORS = (",", ";", "\t", "|", " ")
_WORD = re.compile(r"""'[^']*'(?=\s|$)|"[^"]*"(?=\s|$)|\S+""")
_DEFINITION = re.compile(r"^([@#]\w+)[\s,;]+(?:NODE|LINK|TRANSIT_LINE|TRANSIT_SEGMENT|TURN)[\s,;]+([^\s,;]+)", re.M)


@dataclass(frozen=True)
class FoundTable:
    source: Source
    header: roles.Header
    row: int  # of the header
    separator: str = ""
    sheet: str | None = None
    review: bool = False

    @property
    def name(self) -> str:
        return self.source.name if self.sheet is None else f"{self.source.name}, sheet {shown(self.sheet)}"

    @property
    def role(self) -> str:
        return self.header.role

    def rows(self) -> Iterator[Row]:
        """Those below the header."""
        if self.sheet is not None:
            columns, shared = self.header.columns, ("weight", "error", "headway", "capacity")
            amounts = [
                k for column, k in columns.items() if roles.kind_of(column) == roles.NUMBER and column not in shared
            ]
            marks = dict.fromkeys(amounts, "" if "group" in columns else xlsx.MERGED)
            return (row for row in xlsx.sheet_rows(self.source, self.sheet, marks) if row[0] > self.row)
        lines = self.source.text().split("\n", self.row)
        return split_rows(self.name, "".join(lines[self.row :]), self.separator, self.row)


def split_rows(name: str, text: str, separator: str, before: int = 0) -> Iterator[Row]:
    if separator == " ":
        yield from ((n, _WORD.findall(line)) for n, line in enumerate(text.split("\n"), before + 1))
        return
    # EMME puts its text in single quotes, spreadsheets in double ones.
    single = '"' not in text and re.match(r"\s*'[^'\n]*' *" + re.escape(separator), text)
    stream = io.StringIO(text.replace("\0", "?"))
    reader, done = csv.reader(stream, delimiter=separator, quotechar="'" if single else '"', skipinitialspace=True), 0
    fault = "a quote is opened and not closed, so it swallows the rows below. Close it or remove it."
    try:
        for cells in reader:
            if reader.line_num > done + 1 and any(re.search(rf"\n.*\d.*\{separator}.*\{separator}", c) for c in cells):
                raise InputError(f"{name}, row {before + done + 1}: {fault}")
            yield before + done + 1, cells
            done = reader.line_num
    except csv.Error:
        raise InputError(f"{name}, row {before + done + 1}: a cell is far too long; perhaps {fault}") from None


def as_text(cell: Any) -> str:
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"


def zone_of(cell: Any) -> int | None:
    if re.fullmatch(r"\d(\.\d{1,20})?[eE]\+?0?\d", text := tidy(as_text(cell)), re.A):
        text = f"{float(text):.15g}"
    match = re.fullmatch(r"(\d{1,3}(?:[.,]\d{3})+(?<!000)|\d{1,9})(?:[.,]0+)?", text, re.A)
    return int(re.sub("[.,]", "", match[1])) if match else None


def _square(cells: list[str], below: list[Row]) -> roles.Header | None:
    """Zone numbers across, and some of the same down the side."""
    filled = [k for k, cell in enumerate(cells) if cell and not TOTAL.fullmatch(cell)]
    zones = {k: zone for k in filled if (zone := zone_of(cells[k]))}
    if len(zones) < 2 or len(zones) < len(filled) - 3 or min(zones) < max(set(filled) - set(zones), default=-1):
        return None
    below = [row for row in below if any(as_text(cell) for cell in row[1])][:20]
    cornerless = min(zones) == 0 and bool(below) and len(below[0][1]) == len(cells) + 1
    sides = [0] if cornerless else range(min(zones))

    def is_side(k: int) -> bool:
        down = {zone_of(row[k]) for _, row in below if len(row) > k + 1} - {None}
        labelled = len(sides) == 1 and (not cells[k] or _CORNER.search(cells[k]))
        return bool(down & set(zones.values()) or (down and labelled and max(zones.values()) not in _YEARS))

    side = next(filter(is_side, sides), None)
    if side is None or (len(sides) > 1 and zone_of(cells[side])):
        return None
    columns = {"origin": side} | {f"={zone}": k + cornerless for k, zone in zones.items()}
    faults = ["a zone heads two columns. Give each once."] if len(columns) <= len(zones) else []
    for k in range(side + 1, min(zones)):  # Only names may stand between the zones and their trips.
        if any(len(row) > k and re.fullmatch(r"[-+\d.,eE]*\d", as_text(row[k])) for _, row in below):
            faults.append(
                f"column {shown(cells[k])} holds numbers, but is not a zone. Correct its heading, or remove it."
            )
    return roles.Header("square matrix", ("",) * cornerless + tuple(cells), columns, faults)


def _first_header(rows: list[Row], role: str | None) -> tuple[int, roles.Header] | None:
    numeric = 0
    for at, (number, row) in enumerate(rows):
        cells = [as_text(cell) for cell in row]
        if len(cells) < 2 or _DEFINITION.match(" ".join(cells[:3])):
            continue
        cells[0] = re.sub(r"^#\s+|^#(?=(line|origin|inode)$)", "", cells[0])
        header = roles.as_role(cells, role) if role else roles.recognise(cells)
        if header := header or (_square(cells, rows[at + 1 : at + 40]) if not role else None):
            return number, header
        if (numeric := numeric + (sum(zone_of(cell) is not None for cell in cells[:6]) > 1)) > 5:
            return None  # Data have begun, under a header that we do not know.
    return None


def workbook_tables(source: Source, role: str | None = None) -> tuple[list[FoundTable], list[str]]:
    """A workbook's tables, and the sheets that hold rows of numbers under no header that we know."""
    sheets = xlsx.heads(source, HEAD_ROWS)
    if review := set(REVIEW_SHEETS) <= set(sheets):
        sheets = {REVIEW_SHEETS[0]: sheets[REVIEW_SHEETS[0]]}
    found, unknown = [], []
    for title, rows in sheets.items():
        if hit := _first_header(rows, role):
            found.append(FoundTable(source, hit[1], hit[0], "", title, review))
        elif any(sum(isinstance(cell, float) for cell in cells) > 1 for _, cells in rows):
            unknown.append(title)
    return found, unknown


def find_tables(source: Source, role: str | None = None) -> list[FoundTable]:
    """One table for a text file, and one for each sheet. With `role`, only headers that can play it."""
    if source.read(2) == b"PK":
        return workbook_tables(source, role)[0]
    lines, best = source.head().split("\n", HEAD_ROWS)[:HEAD_ROWS], []
    for separator in (s for s in _SEPARATORS if any(s in line for line in lines)):
        # Line by line, since a title may hold a stray quote.
        rows = [row for n, line in enumerate(lines) if len(line) < 2**17 for row in split_rows("", line, separator, n)]
        if separator == " ":
            rows = [(n, cells) for n, cells in rows if not re.search("[,;\t|]", lines[n - 1].strip())]
        if hit := _first_header(rows, role):
            best.append(FoundTable(source, hit[1], hit[0], separator))
    return sorted(best, key=lambda found: (found.separator == " ", found.row))[:1]


def attribute_defaults(source: Source) -> dict[str, str]:
    """From a definition block, or from a package's exatts.241."""
    return {name.lower(): default for name, default in _DEFINITION.findall(source.head())}
