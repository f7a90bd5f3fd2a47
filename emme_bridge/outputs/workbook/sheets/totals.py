"""Totals: the sum of each kind of count, each group, and the sum of each kind on each line."""

import pandas as pd

from emme_bridge.outputs.content import used_counts
from emme_bridge.outputs.workbook.columns import FIT_COLUMNS, Column
from emme_bridge.outputs.workbook.sheet import Sheet
from emme_bridge.results.result import AdjustmentResult
from emme_bridge.support import measures
from emme_bridge.support.measures import relative_change

_FLOWS = ["count", "before", "after"]
_COLUMNS = (
    Column("level", "total of", "text"),
    Column("name", "name", "text"),
    Column("type", "kind", "text"),
    Column("places", "places", "whole"),
    Column("count", "counted"),
    *FIT_COLUMNS,
)


def fill(sheet: Sheet, result: AdjustmentResult) -> None:
    note = "Groups and screenlines, and the sum of the counts on each line. Only counts that were used."
    sheet.open_with("Totals", [note], len(_COLUMNS))
    sheet.main_table(_rows(result), _COLUMNS)


def _rows(result: AdjustmentResult) -> pd.DataFrame:
    counts = used_counts(result)
    groups = counts[counts["group"] != ""]
    singles = counts[counts["group"] == ""]
    further_places = result.tables.members["of"].value_counts().reindex(groups.index, fill_value=0)
    parts = [
        _sums(singles.assign(name="all single counts"), level="All"),
        groups[["type", *_FLOWS]].assign(level="Group", name=groups["group"], places=1 + further_places),
        _sums(singles[singles["line"] != ""].rename(columns={"line": "name"}), level="Line"),
    ]
    table = pd.concat([part for part in parts if len(part)], ignore_index=True)

    period = result.provenance.settings.period_minutes
    counted, before, after = (table[flow].to_numpy() for flow in _FLOWS)
    return table.assign(
        difference=after - counted,
        relative=relative_change(after, counted),
        geh_before=measures.geh(before, counted, period),
        geh_after=measures.geh(after, counted, period),
    )


def _sums(counts: pd.DataFrame, level: str) -> pd.DataFrame:
    """For each name and kind of count, the largest first."""
    grouped = counts.groupby(["name", "type"])
    sums = grouped[_FLOWS].sum().assign(level=level, places=grouped.size())
    return sums.reset_index().sort_values("count", ascending=False)
