"""review.xlsx: which sheets it has, and in what order."""

from collections.abc import Callable
from functools import partial
from typing import IO, NamedTuple

from openpyxl import Workbook

from emme_bridge.outputs.workbook import chart_data
from emme_bridge.outputs.workbook.saving import save
from emme_bridge.outputs.workbook.sheet import Sheet
from emme_bridge.outputs.workbook.sheets import (
    cell_changes,
    charts,
    controls,
    count_next,
    counts,
    glossary,
    largest_cells,
    matches,
    matrix,
    methods,
    routes,
    run_record,
    sectors,
    summary,
    suspects,
    totals,
    tradeoff,
    trip_ends,
    trip_lengths,
)
from emme_bridge.results.result import AdjustmentResult
from formats.tables.finder import REVIEW_SHEETS


class _Entry(NamedTuple):
    name: str
    about: str  # for the list on the Summary
    fill: Callable[[Sheet, AdjustmentResult], None]
    wanted: bool = True


def _contents(result: AdjustmentResult, data: Sheet) -> list[_Entry]:
    """The sheets between Summary and Chart data. Those of the printed report come first."""
    tables = result.tables
    small = len(result.demand.zones) <= matrix.MAX_ZONES
    cells = _Entry("Cell changes", "The largest changes, and the counts behind them.", cell_changes.fill)
    about_charts = "Fit, change, trip lengths, convergence and load profiles."
    about_sectors = "Trips from sector to sector, and their change."
    if result.pattern:
        cells = _Entry("Largest cells", "The largest cells, and how sure they are.", largest_cells.fill)
        about_charts = "Fit, the largest cells, trip lengths, convergence and load profiles."
        about_sectors = "Trips from sector to sector."
    if not small:
        cells = cells._replace(about=f"{cells.about} The whole matrix is too large to show: see adjusted.csv.")
    entries = [
        _Entry(
            "Trade-off",
            "Fit against change, from the seed to the closest fit.",
            partial(tradeoff.fill, data=data),
            len(tables.tradeoff) > 0,
        ),
        _Entry("Charts", about_charts, partial(charts.fill, data=data)),
        _Entry("Suspects", "What is likely coded wrongly in the network.", suspects.fill, len(tables.suspects) > 0),
        _Entry(REVIEW_SHEETS.counts, "Each count, worst first. Edit it here to run again.", counts.fill),
        _Entry("Matches", "Where each of the operator's stops went.", matches.fill, result.matching is not None),
        _Entry("Totals", "Groups, screenlines and lines.", totals.fill),
        _Entry(
            "Routes", "Each counted line, and the gap that is put down to routes.", routes.fill, len(tables.routes) > 0
        ),
        _Entry("Controls", "The trip ends and totals that were to be met.", controls.fill, len(tables.controls) > 0),
        _Entry("Trip ends", "Productions and attractions of each zone.", trip_ends.fill),
        _Entry("Sectors", about_sectors, sectors.fill),
        _Entry("Trip lengths", "Trips by their cost.", trip_lengths.fill, result.change.trip_length is not None),
        cells,
        _Entry("Matrix", "The whole adjusted matrix.", matrix.fill, small),
        _Entry("Methods", "All five methods side by side.", methods.fill, tables.methods is not None),
        _Entry("Count next", "Where new counts would help most.", count_next.fill),
        _Entry(REVIEW_SHEETS.run_record, "Inputs, their hashes, settings and version.", run_record.fill),
        _Entry("Glossary", "The terms that are used here.", glossary.fill),
    ]
    return [entry for entry in entries if entry.wanted]


def write_workbook(out: IO[bytes], result: AdjustmentResult) -> None:
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "emme-bridge"
    book.properties.title = "Review of the adjusted matrix"
    book.calculation.fullCalcOnLoad = False  # There are no formulas, and Excel would ask to save an untouched review.

    new_sheet = partial(Sheet, book, styles={})
    first, data = new_sheet("Summary"), new_sheet("Chart data")
    chart_data.start(data)
    contents = _contents(result, data)
    summary.fill(first, result, {entry.name: entry.about for entry in contents})
    first.finish()
    main_rows = {}
    for entry in contents:
        sheet = new_sheet(entry.name)
        entry.fill(sheet, result)
        sheet.finish()
        if sheet.main_rows:
            main_rows[entry.name] = sheet.main_rows
    data.finish()
    book.move_sheet(data.page.title, len(contents))
    save(book, out, main_rows)
