"""Methods: all five side by side, a column for each."""

from dataclasses import replace

import numpy as np

from emme_bridge.outputs.workbook.columns import Column
from emme_bridge.outputs.workbook.sheet import Sheet
from emme_bridge.outputs.workbook.styles import GOOD, HEADER, PLAIN
from emme_bridge.results.result import AdjustmentResult

_MEASURES = (
    Column("converged", "Converged", "free"),
    Column("steps", "Steps", "whole"),
    Column("inner_steps", "Inner steps, mean", "tenths"),
    Column("seconds", "Seconds", "hundredths"),
    Column("left_out_rmse", "Count RMSE when left out (5 folds)", "hundredths"),
    Column("count_rmse", "Count RMSE", "hundredths"),
    Column("count_norm", "Norm of the misfit to the counts", "hundredths"),
    Column("geh_under_5", "Counts with GEH under 5", "share"),
    Column("count_slope", "Assigned on counted: slope", "number"),
    Column("count_intercept", "Assigned on counted: intercept", "hundredths"),
    Column("count_r2", "Assigned on counted: R²", "number"),
    Column("trips", "Trips", "whole"),
    Column("demand_rmse", "Demand RMSE, over all pairs of zones", "number"),
    Column("demand_norm", "Norm of the change from the seed", "hundredths"),
    Column("mean_percentage_error", "Mean percentage error of cells (negative is growth)", "hundredths"),
    Column("cell_slope", "Adjusted on seed: slope", "number"),
    Column("cell_intercept", "Adjusted on seed: intercept", "hundredths"),
    Column("cell_r2", "Adjusted on seed: R²", "number"),
)
_NAME_WIDTH = 50
_METHOD_WIDTH = 16


def fill(sheet: Sheet, result: AdjustmentResult) -> None:
    assert result.tables.methods is not None
    table = result.tables.methods
    table = table.assign(converged=np.where(table["converged"], "yes", "no"))
    span = 1 + len(table)
    sheet.widths = {1: _NAME_WIDTH} | dict.fromkeys(range(2, span + 1), _METHOD_WIDTH)
    note = "The lowest error when left out is the best sign of the nearest matrix."
    measures = list(_MEASURES)
    if result.pattern:
        note = "Each starts from the same pattern, which has seen all the counts, so none of them is left out."
        kept = [measure for measure in measures if measure.key != "left_out_rmse"]
        measures = [replace(measure, title=measure.title.replace("seed", "pattern")) for measure in kept]
    sheet.open_with("Methods side by side", [note], span)

    sheet.put(sheet.row, 1, "Measure", "text", HEADER, ruled=True)
    for column, method in enumerate(table["method"], 2):
        sheet.put(sheet.row, column, method, "free", HEADER, ruled=True)
    sheet.keep_in_view(sheet.row, with_names=True)
    sheet.row += 1

    lowest_error = table["left_out_rmse"].min()
    for measure in measures:
        sheet.put(sheet.row, 1, measure.title, "text", ruled=True)
        for column, value in enumerate(table[measure.key].tolist(), 2):
            is_best = measure.key == "left_out_rmse" and value == lowest_error
            sheet.put(sheet.row, column, value, measure.kind, GOOD if is_best else PLAIN, ruled=True)
        sheet.row += 1

    sheet.heading("Why each stopped", span)
    for method, reason in zip(table["method"], table["reason"], strict=True):
        sheet.paragraph(f"{method}: {reason}", span)
