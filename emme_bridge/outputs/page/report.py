"""report.html: the verdict and charts of the workbook, a map, and the load profile of any line."""

from typing import IO

from emme_bridge.outputs import content
from emme_bridge.outputs.charts.profiles import NO_PROFILES
from emme_bridge.outputs.charts.review import review_charts
from emme_bridge.outputs.charts.tradeoff import failing_in_turn, tradeoff_chart
from emme_bridge.outputs.glossary import glossary_of
from emme_bridge.outputs.outcomes import by_outcome, outcome_of, tally
from emme_bridge.outputs.page.network_map import network_map
from emme_bridge.outputs.page.profiles import profiles_of
from emme_bridge.outputs.page.render import write_page
from emme_bridge.results.result import AdjustmentResult

_WORST_COUNTS = 15
_WORST_LINES = 10


def write_report(out: IO[bytes], result: AdjustmentResult) -> None:
    tables = result.tables
    worst = content.used_counts(result).nlargest(_WORST_COUNTS, ["geh_after", "geh_before"])
    write_page(
        out,
        "report.html",
        review_charts(result),
        result=result,
        subtitle=content.subtitle(result),
        section_of=_sections(result),
        key_figures=content.key_figures(result),
        remarks=content.remarks(result),
        placed_rows=content.placed_rows(result.matching) if result.matching else "",
        tally=tally(result.tests),
        test_groups=by_outcome(result.tests),
        about_tests=content.about_tests(result),
        tradeoff=tradeoff_chart(result) if len(tables.tradeoff) else None,
        tradeoff_note=content.TRADEOFF_NOTE,
        points=tables.tradeoff.to_dict("records"),
        failing=failing_in_turn(result),
        outcome_of=outcome_of,
        suspects=tables.suspects.to_dict("records"),
        suspects_note=content.SUSPECTS_NOTE,
        glossary=glossary_of(result),
        worst=worst.to_dict("records"),
        worst_lines=tables.routes.head(_WORST_LINES).to_dict("records"),
        route_notes=content.route_notes(result),
        network={"map": network_map(result)},
        profiles=profiles_of(result),
        no_profiles=NO_PROFILES,
    )


def _sections(result: AdjustmentResult) -> dict[str, str]:
    """By a sheet of the workbook, the id of the section that shows the same."""
    tables = result.tables
    sections = {"Summary": "warnings" if result.warnings else "assignment", "Counts": "worst", "Charts": "charts"}
    for sheet, table in (("Trade-off", tables.tradeoff), ("Suspects", tables.suspects), ("Routes", tables.routes)):
        if len(table):
            sections[sheet] = sheet.lower()
    return sections
