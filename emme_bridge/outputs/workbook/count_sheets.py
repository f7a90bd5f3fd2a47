"""The sheets about counts: Counts, Totals, Controls, Count next and Methods."""

from typing import Any

import numpy as np
import pandas as pd
from openpyxl.worksheet.datavalidation import DataValidation

from emme_bridge.outputs.charts import used_counts
from emme_bridge.outputs.workbook.sheet import Column, Sheet
from emme_bridge.results.result import Result
from emme_bridge.support import measures

_KEYS = [Column("line", "line", "text"), *(Column(name, name, "id") for name in ("inode", "jnode", "loop_idx"))]
_COMPARED = [Column("before", "before"), Column("after", "after"), Column("difference", "difference", "signed")]
_COMPARED += [
    Column("relative", "difference (%)", "change"),
    Column("geh_before", "GEH before"),
    Column("geh_after", "GEH after"),
]
_METHOD_ROWS = {
    "converged": ("Converged", "free"),
    "steps": ("Steps", "whole"),
    "inner_steps": ("Inner steps, mean", "tenths"),
    "seconds": ("Seconds", "hundredths"),
    "left_out_rmse": ("Count RMSE when left out (5 folds)", "hundredths"),
    "count_rmse": ("Count RMSE", "hundredths"),
    "count_norm": ("Norm of the misfit to the counts", "hundredths"),
    "geh_under_5": ("Counts with GEH under 5", "share"),
    "count_slope": ("Assigned on counted: slope", "number"),
    "count_intercept": ("Assigned on counted: intercept", "hundredths"),
    "count_r2": ("Assigned on counted: R²", "number"),
    "trips": ("Trips", "whole"),
    "demand_rmse": ("Demand RMSE, over all pairs of zones", "number"),
    "demand_norm": ("Norm of the change from the seed", "hundredths"),
    "mean_percentage_error": ("Mean percentage error of cells (negative is growth)", "hundredths"),
    "cell_slope": ("Adjusted on seed: slope", "number"),
    "cell_intercept": ("Adjusted on seed: intercept", "hundredths"),
    "cell_r2": ("Adjusted on seed: R²", "number"),
}


def _geh_look(limit: float) -> Any:
    def look(key: str, value: Any) -> str:
        if key == "flags" and value and any(word in value for word in ("wild", "out of reach", "GEH")):
            return "doubt"
        return "bad" if key == "geh_after" and value is not None and value >= limit else ""

    return look


def counts(sheet: Sheet, result: Result) -> None:
    """It is never cut short, since `adjust --counts` reads it back."""
    fit, limit = result.fit, result.summary["settings"]["acceptance"]["geh"]
    high = np.where(fit["geh_after"] >= limit, f"GEH {limit:g}+", "")
    fit = fit.assign(
        flags=["; ".join(filter(None, pair)) for pair in zip(high, fit["flags"], strict=True)], of=fit.index
    )
    fit = fit.assign(relative=measures.change(fit["after"], fit["count"]), use=np.where(fit["use"], "yes", "no"))
    order = np.lexsort((-fit["geh_before"], -fit["geh_after"].round(3), ~fit.index.isin(used_counts(result).index)))
    rows = pd.concat([fit, result.members], ignore_index=True) if len(result.members) else fit
    rows = rows.iloc[np.argsort(np.argsort(order)[rows["of"].to_numpy(int)], kind="stable")]
    notes = [
        (
            "Worst first. Flows are passengers in the period; GEH is for each hour. "
            "A group's figures stand on its first row."
        ),
        "To run again, change the shaded cells, save, and run: emme-bridge adjust FOLDER --counts review.xlsx",
    ]
    edits = [
        Column("use", "use", "text", "input"),
        Column("weight", "weight", "free", "input"),
        Column("error", "error", "free", "input"),
    ]
    columns = [Column("type", "type", "text"), *_KEYS, *[Column("group", "group", "text")] * bool(fit["group"].any())]
    columns += [
        Column("count", "count"),
        *_COMPARED,
        Column("left_out", "when left out"),
        *edits,
        Column("flags", "flags", "text"),
    ]
    sheet.open_with("Counts", notes, len(columns))
    first = sheet.table(rows, columns, look=_geh_look(limit))
    letter = sheet.page.cell(first, len(columns) - 3).column_letter
    choice = DataValidation("list", '"yes,no"', allow_blank=True, sqref=f"{letter}{first}:{letter}{sheet.row - 1}")
    sheet.page.add_data_validation(choice)


def totals_of(result: Result) -> pd.DataFrame:
    """Each group, the sum of each kind of count on each line, and the sum of each kind."""
    fit, flows = used_counts(result), ["count", "before", "after"]
    groups, singles = fit[fit["group"] != ""], fit[fit["group"] == ""]
    places = 1 + result.members["of"].value_counts().reindex(groups.index, fill_value=0)
    parts = [groups[["type", *flows]].assign(level="Group", name=groups["group"], places=places)]
    for level, rows in (
        ("Line", singles[singles["line"] != ""].rename(columns={"line": "name"})),
        ("All", singles.assign(name="all single counts")),
    ):
        by = rows.groupby(["name", "type"], as_index=False)
        parts.append(
            by[flows].sum().assign(level=level, places=by.size()["size"]).sort_values("count", ascending=False)
        )
    table = pd.concat([part for part in (parts[2], parts[0], parts[1]) if len(part)], ignore_index=True)
    period = result.summary["settings"]["period_minutes"]
    geh = {
        f"geh_{when}": measures.geh(table[when].to_numpy(), table["count"].to_numpy(), period)
        for when in ("before", "after")
    }
    return table.assign(
        difference=table["after"] - table["count"], relative=measures.change(table["after"], table["count"]), **geh
    )


def totals(sheet: Sheet, result: Result) -> None:
    columns = [Column("level", "total of", "text"), Column("name", "name", "text"), Column("type", "kind", "text")]
    columns += [Column("places", "places", "whole"), Column("count", "counted"), *_COMPARED]
    sheet.open_with(
        "Totals",
        ["Groups and screenlines, and the sum of the counts on each line. Only counts that were used."],
        len(columns),
    )
    sheet.table(totals_of(result), columns)


def controls(sheet: Sheet, result: Result) -> None:
    table = result.controls.assign(relative=measures.change(result.controls["after"], result.controls["target"]))
    columns = [
        Column("control", "control", "text"),
        Column("name", "of", "text"),
        Column("target", "target (trips)"),
        *_COMPARED[:2],
    ]
    columns += [_COMPARED[3], Column("flags", "flags", "text")]
    sheet.open_with("Controls", ["The totals that the adjustment was told to meet."], len(columns))
    sheet.table(table, columns)


def count_next(sheet: Sheet, result: Result) -> None:
    columns = [
        Column("rank", "rank", "id"),
        *_KEYS,
        Column("volume", "load", "whole"),
        Column("volume_low", "90% range from", "whole"),
    ]
    columns += [Column("volume_high", "90% range to", "whole"), Column("error_removed", "uncertainty removed", "share")]
    about = (
        "The segments whose counts would most reduce the uncertainty of all loads. "
        "Each is chosen as if those above were counted."
    )
    if not len(result.next_counts):
        about = (
            "Method auto works this out. Run it to see where to count."
            if result.summary["method"] != "auto"
            else "No segment is left whose count would help."
        )
    sheet.widths[2] = 12
    sheet.open_with("Where to count next", [about], len(columns))
    if len(result.next_counts):
        sheet.table(result.next_counts.assign(rank=result.next_counts.index + 1), columns)


def methods(sheet: Sheet, result: Result) -> None:
    assert result.methods is not None
    table = result.methods.set_index("method")
    span, sheet.widths = len(table) + 1, {1: 50} | dict.fromkeys(range(2, len(table) + 2), 16.0)
    sheet.open_with(
        "Methods side by side", ["The lowest error when left out is the best sign of the nearest matrix."], span
    )
    for k, title in enumerate(["Measure", *table.index], 1):
        sheet.put(sheet.row, k, title, "text" if k == 1 else "free", "header", True)
    sheet.page.freeze_panes = f"B{sheet.row + 1}"
    for key, (name, kind) in _METHOD_ROWS.items():
        sheet.row += 1
        sheet.put(sheet.row, 1, name, "text", ruled=True)
        for k, value in enumerate(table[key].tolist(), 2):
            best = key == "left_out_rmse" and value == table[key].min()
            sheet.put(
                sheet.row,
                k,
                ("yes" if value else "no") if key == "converged" else value,
                kind,
                "good" * bool(best),
                True,
            )
    sheet.row += 1
    sheet.heading("Why each stopped", span)
    for method, reason in table["reason"].items():
        sheet.paragraph(f"{method}: {reason}", span)
