"""Counts: each count, worst first. It is never cut short, since `adjust --counts` reads it back."""

import numpy as np
import pandas as pd
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from emme_bridge.outputs.workbook.columns import FIT_COLUMNS, FLAGS, SEGMENT_COLUMNS, Column, stop_columns
from emme_bridge.outputs.workbook.sheet import Sheet
from emme_bridge.outputs.workbook.styles import BAD, DOUBT, INPUT, PLAIN
from emme_bridge.results.fit.flags import CountFlag
from emme_bridge.results.result import AdjustmentResult
from emme_bridge.scenario.counts.model import is_used
from emme_bridge.support.measures import relative_change

_NOTES = (
    "Worst first. Flows are passengers in the period; GEH is for each hour. A group's figures stand on its first row.",
    "To run again, change the shaded cells, save, and run: emme-bridge adjust FOLDER --counts review.xlsx",
)
_USE = Column("use", "use", "text", INPUT)
_EDITABLE = (_USE, Column("weight", "weight", "free", INPUT), Column("error", "error", "free", INPUT))
_NEED_A_LOOK = {CountFlag.WILD, CountFlag.OUT_OF_REACH}
_GEH_DECIMALS = 3  # Counts that are met alike to these are ranked by their GEH before.


def fill(sheet: Sheet, result: AdjustmentResult) -> None:
    rows = _rows(result)
    columns = [Column("type", "type", "text"), *SEGMENT_COLUMNS, *stop_columns(rows)]
    for key in ("mode", "group"):
        if (rows[key] != "").any():
            columns.append(Column(key, key, "text"))
    columns += [Column("count", "count"), *FIT_COLUMNS]
    if not result.pattern:
        columns.append(Column("left_out", "when left out"))
    columns += [*_EDITABLE, FLAGS]
    looks = {
        "geh_after": [BAD if high else PLAIN for high in rows["high_geh"].eq(True)],
        "flags": [DOUBT if doubtful else PLAIN for doubtful in rows["doubtful"].eq(True)],
    }
    sheet.open_with("Counts", _NOTES, len(columns))
    first = sheet.main_table(rows, columns, looks)

    letter = get_column_letter(columns.index(_USE) + 1)
    cells = f"{letter}{first}:{letter}{sheet.row - 1}"
    sheet.page.add_data_validation(DataValidation("list", '"yes,no"', allow_blank=True, sqref=cells))


def _rows(result: AdjustmentResult) -> pd.DataFrame:
    """Used counts first, and the worst first among them. A group's further members follow its first row."""
    fit, members = result.tables.fit, result.tables.members
    limit = result.provenance.settings.acceptance.geh
    high_geh = fit["geh_after"] >= limit
    texts, doubtful = [], []
    for count, high in zip(fit.index, high_geh, strict=True):
        flags = result.fit.flags[count]
        words = [f"GEH {limit:g}+"] if high else []
        if flags.text:
            words.append(flags.text)
        texts.append("; ".join(words))
        doubtful.append(high or not _NEED_A_LOOK.isdisjoint(flags.flags))

    order = np.lexsort((-fit["geh_before"], -fit["geh_after"].round(_GEH_DECIMALS), ~is_used(fit)))
    rank = np.argsort(order)
    rows = fit.assign(
        of=fit.index,
        flags=texts,
        high_geh=high_geh,
        doubtful=doubtful,
        relative=relative_change(fit["after"], fit["count"]),
        use=np.where(fit["use"], "yes", "no"),
    )
    if len(members):
        rows = pd.concat([rows, members], ignore_index=True)
    return rows.iloc[np.argsort(rank[rows["of"].to_numpy(int)], kind="stable")]
