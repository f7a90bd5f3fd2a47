"""Summary: the verdict, what changed, the acceptance tests and the warnings."""

import math
from collections.abc import Sequence
from functools import partial

from emme_bridge.outputs import content
from emme_bridge.outputs.workbook.sheet import LINE_HEIGHT, Sheet
from emme_bridge.outputs.workbook.styles import BAD, DOUBT, GOOD, HEADER, NOTE
from emme_bridge.results.result import AdjustmentResult
from emme_bridge.results.verdict.acceptance import AcceptanceTest
from formats.errors import counted

_WIDTHS = (42, 13, 13, 38, 18, 19, 15)
_SPAN = len(_WIDTHS)
_LOOK_OF_VERDICT = {"accept": GOOD, "explain": DOUBT, "reject": BAD}
_LOOK_OF_TEST = {"pass": GOOD, "fail": BAD, "not applicable": NOTE}


def fill(sheet: Sheet, result: AdjustmentResult, other_sheets: dict[str, str]) -> None:
    """`other_sheets` says what each of them holds."""
    sheet.widths = dict(enumerate(_WIDTHS, 1))
    sheet.open_with(f"Review of the adjusted matrix: {result.provenance.scenario}", [content.subtitle(result)], _SPAN)
    _verdict(sheet, result)
    if result.matching:
        sheet.paragraph(f"{content.placed_rows(result.matching)} See the sheet Matches.", _SPAN)

    sheet.heading("What was found" if result.pattern else "What changed", _SPAN)
    sheet.paragraph(" ".join(result.findings), _SPAN)
    sheet.row += 1
    _key_figures(sheet, content.key_figures(result))

    sheet.heading("Acceptance tests", _SPAN)
    _tests(sheet, result.tests, other_sheets)
    sheet.paragraph(
        "A miss calls for an explanation, not for rejection. " + " ".join(content.choices(result)), _SPAN, NOTE
    )

    _bullets(sheet, "Warnings", result.warnings or ["None."])
    _bullets(sheet, "How the trips were assigned", content.remarks(result))

    sheet.heading("The other sheets", _SPAN)
    for name, about in other_sheets.items():
        sheet.link(sheet.row, 1, name)
        sheet.paragraph(about, _SPAN - 1, column=2)


def _verdict(sheet: Sheet, result: AdjustmentResult) -> None:
    sheet.paragraph(result.verdict.headline, _SPAN, _LOOK_OF_VERDICT[result.verdict.level])
    sentences = list(result.verdict.sentences)
    if result.warnings:
        sentences.append(f"Also read the {counted(len(result.warnings), 'warning')} below.")
    sheet.paragraph(" ".join(sentences), _SPAN)


def _header(sheet: Sheet, titles: Sequence[str]) -> None:
    for column, title in enumerate(titles, 1):
        over_numbers = title in ("Before", "After")
        sheet.put(sheet.row, column, title, "free" if over_numbers else "text", HEADER, ruled=True)
    sheet.page.row_dimensions[sheet.row].height = LINE_HEIGHT + 1
    sheet.row += 1


def _key_figures(sheet: Sheet, figures: list[content.KeyFigure]) -> None:
    _header(sheet, ["Figure", "Before", "After"])
    for figure in figures:
        sheet.put(sheet.row, 1, figure.name, "text", ruled=True)
        for column, value in enumerate((figure.before, figure.after), 2):
            sheet.put(sheet.row, column, "n/a" if math.isnan(value) else value, figure.kind, ruled=True)
        sheet.row += 1


def _tests(sheet: Sheet, tests: list[AcceptanceTest], other_sheets: dict[str, str]) -> None:
    _header(sheet, ["Test", "Before", "After", "Criterion", "Result", "Source", "See"])
    for test in tests:
        put = partial(sheet.put, sheet.row, ruled=True)
        put(1, test.test, "text")
        put(2, test.before, test.unit)
        put(3, test.value, test.unit)
        put(4, test.criterion, "text")
        put(5, content.MARKS[test.result], "text", _LOOK_OF_TEST[test.result])
        put(6, test.source, "text")
        if test.see in other_sheets:
            sheet.link(sheet.row, 7, test.see, ruled=True)
        else:
            put(7, "", "text")
        sheet.row += 1


def _bullets(sheet: Sheet, heading: str, lines: list[str]) -> None:
    sheet.heading(heading, _SPAN)
    for line in lines:
        sheet.paragraph(f"• {line}", _SPAN)
