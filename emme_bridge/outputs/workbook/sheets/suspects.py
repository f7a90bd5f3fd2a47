"""Suspects: what is likely coded wrongly in the network."""

from emme_bridge.outputs import content
from emme_bridge.outputs.workbook.columns import Column
from emme_bridge.outputs.workbook.sheet import Sheet
from emme_bridge.results.result import AdjustmentResult

_COLUMNS = (
    Column("rank", "rank", "id"),
    Column("kind", "kind", "text"),
    Column("element", "element", "text", wraps_at=28),
    Column("misfit_removed", "misfit removed", "share"),
    Column("standard_errors", "standard errors"),
    Column("evidence", "evidence", "text", wraps_at=56),
    Column("mending", "mending", "text", wraps_at=42),
)


def fill(sheet: Sheet, result: AdjustmentResult) -> None:
    sheet.open_with("What to mend in the network", [content.SUSPECTS_NOTE], len(_COLUMNS))
    sheet.main_table(result.tables.suspects, _COLUMNS)
