"""review.xlsx: which sheets it has, and in what order."""

from collections.abc import Callable
from typing import IO

from openpyxl import Workbook

from emme_bridge.outputs.charts import charts_of
from emme_bridge.outputs.workbook import chart_sheet, count_sheets, matrix_sheets, summary_sheets
from emme_bridge.outputs.workbook.sheet import Sheet
from emme_bridge.results.result import Result
from formats.tables.headers import REVIEW_SHEETS

_PORTRAIT = ("Summary", "Charts", "Run record")


def write_workbook(out: IO[bytes], result: Result) -> None:
    small = len(result.demand.zones) <= matrix_sheets.MAX_ZONES
    plan: list[tuple[str, Callable[[Sheet, Result], None] | None, str, object]] = [
        (REVIEW_SHEETS[0], count_sheets.counts, "Each count, worst first. Edit it here to run again.", True),
        ("Totals", count_sheets.totals, "Groups, screenlines and lines.", True),
        ("Controls", count_sheets.controls, "The trip ends and totals that were to be met.", len(result.controls)),
        ("Charts", None, "Fit, change, trip lengths, convergence and load profiles.", True),
        ("Trip ends", matrix_sheets.trip_ends, "Productions and attractions of each zone.", True),
        ("Sectors", matrix_sheets.sectors, "Trips from sector to sector, and their change.", True),
        ("Trip lengths", matrix_sheets.trip_lengths, "Trips by their cost.", len(result.trip_lengths)),
        (
            "Cell changes",
            matrix_sheets.cell_changes,
            "The largest changes, and the counts behind them."
            + " The whole matrix is too large to show: see adjusted.csv." * (not small),
            True,
        ),
        ("Matrix", matrix_sheets.matrix, "The whole adjusted matrix.", small),
        ("Methods", count_sheets.methods, "All five methods side by side.", result.methods is not None),
        ("Count next", count_sheets.count_next, "Where new counts would help most.", True),
        (REVIEW_SHEETS[1], summary_sheets.run_record, "Inputs, their hashes, settings and version.", True),
        ("Glossary", summary_sheets.glossary, "The terms that are used here.", True),
    ]
    book = Workbook()
    book.remove(book.active)
    book.properties.creator, book.properties.title = "emme-bridge", "Review of the adjusted matrix"
    about = {name: text for name, _, text, wanted in plan if wanted}
    sheets = {name: Sheet(book, name) for name in ("Summary", *about, "Chart data")}
    summary_sheets.summary(sheets["Summary"], result, about)
    for name, fill, _, wanted in plan:
        if fill and wanted:
            fill(sheets[name], result)
    chart_sheet.charts(sheets["Charts"], sheets["Chart data"], charts_of(result, profiles=True))
    for name, sheet in sheets.items():
        sheet.finish(landscape=name not in _PORTRAIT)
    book.save(out)
