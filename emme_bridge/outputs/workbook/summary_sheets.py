"""The sheets of words: Summary, Run record and Glossary."""

import json
import time
from collections.abc import Iterator
from typing import Any

import pandas as pd

from emme_bridge.outputs import content
from emme_bridge.outputs.workbook.sheet import Column, Sheet
from emme_bridge.results.acceptance import CHOICES
from emme_bridge.results.result import Result

_SPAN = 7
_LOOK_OF = {
    "accept": "good",
    "explain": "doubt",
    "reject": "bad",
    "pass": "good",
    "fail": "bad",
    "not applicable": "note",
}


def _header(sheet: Sheet, titles: list[str]) -> None:
    for k, title in enumerate(titles, 1):
        sheet.put(sheet.row, k, title, "free" if title in ("Before", "After") else "text", "header", True)
    sheet.page.row_dimensions[sheet.row].height = 16
    sheet.row += 1


def summary(sheet: Sheet, result: Result, others: dict[str, str]) -> None:
    """`others` are the other sheets, and what each holds."""
    sheet.widths = dict(enumerate((42, 13, 13, 38, 18, 19, 15), 1))
    sheet.open_with(f"Review of the adjusted matrix: {result.summary['scenario']}", [content.subtitle(result)], _SPAN)
    sheet.paragraph(result.verdict.headline, _SPAN, _LOOK_OF[result.verdict.level])
    warned = [f"Also read the {len(result.warnings)} warning{'s' * (len(result.warnings) > 1)} below."] * bool(
        result.warnings
    )
    sheet.paragraph(" ".join(result.verdict.sentences + warned), _SPAN)
    sheet.heading("What changed", _SPAN)
    sheet.paragraph(" ".join(result.findings), _SPAN)
    sheet.row += 1
    _header(sheet, ["Figure", "Before", "After"])
    for name, *values, kind in content.key_figures(result):
        sheet.put(sheet.row, 1, name, "text", ruled=True)
        for k, value in enumerate(values, 2):
            sheet.put(sheet.row, k, "n/a" if value is None else value, kind, ruled=True)
        sheet.row += 1
    sheet.heading("Acceptance tests", _SPAN)
    _header(sheet, ["Test", "Before", "After", "Criterion", "Result", "Source", "See"])
    for test in result.acceptance.itertuples():
        cells = [
            (test.test, "text", ""),
            (test.before, test.unit, ""),
            (test.value, test.unit, ""),
            (test.criterion, "text", ""),
        ]
        cells += [
            (content.MARKS[test.result], "text", _LOOK_OF[test.result]),
            (test.source, "text", ""),
            ("", "text", ""),
        ]
        for k, (value, kind, look) in enumerate(cells, 1):
            sheet.put(sheet.row, k, value, kind, look, True)
        if test.see in others:
            sheet.link(sheet.row, _SPAN, test.see, True)
        sheet.row += 1
    sheet.paragraph("A miss calls for an explanation, not for rejection. " + " ".join(CHOICES), _SPAN, "note")
    for title, lines in (
        ("Warnings", result.warnings or ["None."]),
        ("How the trips were assigned", content.remarks(result)),
    ):
        sheet.heading(title, _SPAN)
        for line in lines:
            sheet.paragraph(f"• {line}", _SPAN)
    sheet.heading("The other sheets", _SPAN)
    for name, about in others.items():
        sheet.link(sheet.row, 1, name)
        sheet.paragraph(about, _SPAN - 1, column=2)


def _flattened(values: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif key == "classes":
            yield from (pair for each in value for pair in _flattened(each, f"class {each['name']}: "))
        elif value not in (None, "", []):
            yield (
                prefix + key,
                value if isinstance(value, str) else f"{value:g}" if isinstance(value, float) else json.dumps(value),
            )


def run_record(sheet: Sheet, result: Result) -> None:
    facts = result.summary
    sheet.open_with("Run record", ["summary.json holds the same record, for programs."], 3)
    rows = [("Run", "emme-bridge version", facts["version"]), ("Run", "Written", time.strftime("%Y-%m-%d %H:%M %z"))]
    rows += [("Run", "Method", facts["method"]), ("Run", "Converged", "yes" if facts["converged"] else "no")]
    rows += [("Run", "Why it stopped", facts["reason"]), ("Run", "Steps", str(facts["iterations"]))]
    rows += [
        ("Run", name, f"{facts[key]:.6g}" if isinstance(facts[key], float) else facts[key])
        for key, name in (("k", "k"), ("rho", "rho"), ("objective", "Objective J"), ("duality_gap", "Duality gap"))
        if facts[key] is not None
    ]
    rows.append(("Run", "Left-out predictions", facts["left_out_method"]))
    rows += [("Input's role", name, ", ".join(roles)) for name, roles in facts["roles"].items()]
    rows += [("Input's SHA-256", name, digest) for name, digest in facts["inputs"].items()]
    rows += [("Not used", name, "") for name in facts["unused_files"]]
    defaults = {f"assignment.{key}" for key in facts["default_weights"]}
    rows += [("Setting", key, value + " (default)" * (key in defaults)) for key, value in _flattened(facts["settings"])]
    sheet.table(
        pd.DataFrame(rows, columns=["a", "b", "c"]),
        [Column(k, t, "text") for k, t in zip("abc", ("Part", "Item", "Value"), strict=True)],
    )


def glossary(sheet: Sheet, result: Result) -> None:
    sheet.widths = {1: 22, 2: 110}
    sheet.open_with("Glossary", [], 2)
    for term, meaning in content.GLOSSARY.items():
        sheet.put(sheet.row, 1, term, "text", "bold")
        sheet.paragraph(meaning, 1, column=2)
