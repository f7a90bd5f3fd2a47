"""Matrix: the whole adjusted matrix, where it is small."""

import numpy as np

from emme_bridge.outputs.workbook.sheet import Sheet
from emme_bridge.results.result import AdjustmentResult

MAX_ZONES = 60
# The text above the grid spans as many columns as there are zones, within these.
_MIN_SPAN = 8
_MAX_SPAN = 12


def fill(sheet: Sheet, result: AdjustmentResult) -> None:
    cells = result.demand.cells(result.trips)
    note = "Trips from the zone at the side to the zone at the top. Blank is none."
    sheet.open_with("The adjusted matrix", [note], max(_MIN_SPAN, min(len(cells.zones), _MAX_SPAN)))
    trips = cells.dense()
    first = sheet.grid(
        [str(zone) for zone in result.tables.trip_ends["zone"]], np.where(trips > 0, trips, np.nan), "tenths"
    )
    sheet.keep_in_view(first - 1, with_names=True)
    sheet.printing.header = first - 1
