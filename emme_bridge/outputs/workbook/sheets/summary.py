"""Summary: the verdict, what to do next, what changed, the acceptance tests and the warnings."""

import math
from collections.abc import Collection, Sequence
from functools import partial

from emme_bridge.outputs import content
from emme_bridge.outputs.outcomes import by_outcome
from emme_bridge.outputs.workbook.sheet import LINE_HEIGHT, Sheet
from emme_bridge.outputs.workbook.styles import BAD, BAND, COMMAND, DOUBT, GOOD, HEADER, LOOK_OF_OUTCOME, NOTE
from emme_bridge.results.result import AdjustmentResult
from emme_bridge.results.verdict.acceptance import AcceptanceTest
from emme_bridge.results.verdict.model import NextStep
from formats.errors import counted

_WIDTHS = (40, 12, 12, 35, 16, 17, 13)
_SPAN = len(_WIDTHS)
_PAGES = 3  # so that the report stays short, however many warnings there are
_OVERRUN = 0.15
_ON_PRINTING = (
    "Printed whole, the workbook starts with the report: this sheet and the charts. Each table then gets one page. "
    "To print all of one, clear its print area."
)
_LOOK_OF_VERDICT = {"accept": GOOD, "explain": DOUBT, "reject": BAD}


def fill(sheet: Sheet, result: AdjustmentResult, other_sheets: dict[str, str]) -> None:
    """`other_sheets` says what each of them holds."""
    sheet.widths = dict(enumerate(_WIDTHS, 1))
    sheet.open_with(f"Review of the adjusted matrix: {result.provenance.scenario}", [content.subtitle(result)], _SPAN)
    sheet.row -= 1
    _verdict(sheet, result)
    steps_of_this_sheet = _next_steps(sheet, result.verdict.next_steps, other_sheets)

    sheet.heading("What was found" if result.pattern else "What changed", _SPAN)
    sheet.paragraph(" ".join(result.findings), _SPAN)
    if result.matching:
        sheet.paragraph(f"{content.placed_rows(result.matching)} See the sheet Matches.", _SPAN)
    _key_figures(sheet, content.key_figures(result))

    sheet.heading("Acceptance tests", _SPAN)
    _tests(sheet, result.tests, other_sheets)

    for row in steps_of_this_sheet:  # They are about the warnings, or the weights below those.
        sheet.link(row, _SPAN, sheet.page.title, to_row=sheet.row + 1)
    _bullets(sheet, "Warnings", result.warnings or ["None."])
    _bullets(sheet, "How the trips were assigned", content.remarks(result))
    sheet.heading("How the tests were made", _SPAN)
    sheet.paragraph(content.about_tests(result), _SPAN, NOTE)

    sheet.printing.pages = _PAGES
    sheet.printing.overrun = _OVERRUN
    sheet.printing.last_row = sheet.row - 1
    sheet.heading("The other sheets", _SPAN)
    sheet.paragraph(_ON_PRINTING, _SPAN, NOTE)
    for name, about in other_sheets.items():
        sheet.link(sheet.row, 1, name)
        sheet.paragraph(about, _SPAN - 1, column=2)


def _verdict(sheet: Sheet, result: AdjustmentResult) -> None:
    sheet.paragraph(result.verdict.headline, _SPAN, _LOOK_OF_VERDICT[result.verdict.level])
    sentences = list(result.verdict.sentences)
    if result.warnings:
        sentences.append(f"Also read the {counted(len(result.warnings), 'warning')} below.")
    sheet.paragraph(" ".join(sentences), _SPAN)


def _next_steps(sheet: Sheet, steps: list[NextStep], other_sheets: Collection[str]) -> list[int]:
    """Returns the rows of those that lead further down this sheet, and so have no link yet."""
    if steps:
        sheet.heading("What to do next", _SPAN)
    unlinked = []
    for number, step in enumerate(steps, 1):
        if step.sheet in other_sheets:
            sheet.link(sheet.row, _SPAN, step.sheet)
        elif step.sheet == sheet.page.title:
            unlinked.append(sheet.row)
        sheet.paragraph(f"{number}. {step.text}", _SPAN - 1)
        if step.command:
            sheet.paragraph(step.command, _SPAN - 1, COMMAND)
    return unlinked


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


def _tests(sheet: Sheet, tests: list[AcceptanceTest], other_sheets: Collection[str]) -> None:
    _header(sheet, ["Test", "Before", "After", "Criterion", "Result", "Source", "See"])
    for group in by_outcome(tests):
        sheet.paragraph(group.heading, _SPAN, BAND)
        for test in group.tests:
            put = partial(sheet.put, sheet.row, ruled=True)
            put(1, test.test, "text")
            put(2, test.before, test.unit)
            put(3, test.value, test.unit)
            put(4, test.criterion, "text")
            put(5, group.outcome.mark, "text", LOOK_OF_OUTCOME[group.outcome.name])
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
