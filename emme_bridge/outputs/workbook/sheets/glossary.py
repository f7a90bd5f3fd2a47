"""Glossary: the terms that the workbook uses."""

from emme_bridge.outputs.glossary import glossary_of
from emme_bridge.outputs.workbook.sheet import Sheet
from emme_bridge.outputs.workbook.styles import BOLD
from emme_bridge.results.result import AdjustmentResult


def fill(sheet: Sheet, result: AdjustmentResult) -> None:
    sheet.widths = {1: 22, 2: 110}
    sheet.open_with("Glossary", [], len(sheet.widths))
    for term, meaning in glossary_of(result).items():
        sheet.put(sheet.row, 1, term, "text", BOLD)
        sheet.paragraph(meaning, 1, column=2)
