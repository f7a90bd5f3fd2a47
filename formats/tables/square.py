"""Recognise a square matrix, whose header is not names but zone numbers."""

import re
from collections.abc import Sequence

from formats.errors import shown
from formats.tables.header import Header
from formats.tables.orientation import orientation_of
from formats.tables.rows import TOTAL, Row, has_numbers, zone_of

_MAX_LABELS = 3  # headings ahead of the zones, such as zone, name and district
_ROWS_LOOKED_AT = 20
_CORNER = re.compile(r"orig|from|dest|p/q|\b(o\W*d|d\W+o)\b", re.I)  # as in "from \ to", "O/D" or EMME's "p/q"
_YEARS = range(1950, 2101)  # A table by zone and year looks much like a matrix.


def square_header(cells: list[str], *, above: Sequence[Row], below: Sequence[Row]) -> Header | None:
    """The row as such a header, if it has zone numbers across, and the rows below have zones down the side."""
    zones = _zones_across(cells)
    if not zones:
        return None
    first_zone = min(zones)
    sample = [row for row in below if any(row.texts())][:_ROWS_LOOKED_AT]

    # R writes no corner, so its header is one cell short.
    lacks_corner = first_zone == 0 and bool(sample) and len(sample[0].cells) == len(cells) + 1
    label_positions = [0] if lacks_corner else list(range(first_zone))
    side = _side(cells, label_positions, set(zones.values()), sample)
    if side is None:
        return None

    shift = 1 if lacks_corner else 0
    faults = []
    for position in range(side + 1, first_zone):  # Only names may stand between the zones and their trips.
        if has_numbers(row.cells[position] for row in sample if len(row.cells) > position):
            heading = shown(cells[position])
            faults.append(f"column {heading} holds numbers, but is not a zone. Correct its heading, or remove it.")
    headings = ("", *cells) if lacks_corner else tuple(cells)
    return Header(
        "square matrix",
        headings,
        columns={"origin": side},
        zone_columns=tuple(position + shift for position in zones),
        orientation=orientation_of(headings[: first_zone + shift], side=side, above=above, below=sample),
        faults=faults,
    )


def _zones_across(cells: list[str]) -> dict[int, int]:
    """The zones by position. Empty unless there are several, and all else is a total or a label ahead of them."""
    zones = {}
    labels = []
    for position, cell in enumerate(cells):
        if not cell or TOTAL.fullmatch(cell):
            continue
        if zone := zone_of(cell):
            zones[position] = zone
        else:
            labels.append(position)
    if len(zones) < 2 or len(labels) > _MAX_LABELS or max(labels, default=-1) > min(zones):
        return {}
    return zones


def _side(cells: list[str], label_positions: list[int], across: set[int], sample: list[Row]) -> int | None:
    """The position of the column of zones: it shares some with the header, or is alone under a corner."""
    for position in label_positions:
        down = {zone_of(row.cells[position]) for row in sample if len(row.cells) > position + 1} - {None}
        if down & across:
            return position
        heading = cells[position]
        under_corner = len(label_positions) == 1 and (not heading or _CORNER.search(heading))
        if down and under_corner and max(across) not in _YEARS:
            return position
    return None
