"""Words and figures that the workbook and the page both show."""

from typing import Literal, NamedTuple

import pandas as pd

from emme_bridge.results.matches import Matching
from emme_bridge.results.result import AdjustmentResult
from emme_bridge.results.verdict.acceptance import CHOICES, CHOICES_OF_FIT
from emme_bridge.scenario.counts.model import is_used
from formats.errors import counted

TRADEOFF_NOTE = (
    "A stronger adjustment meets the counts more closely, and moves further from the seed. It gives a better matrix "
    "only as long as the error when left out falls too."
)
SUSPECTS_NOTE = (
    "Likely faults in the network's coding, the likeliest first. Check each against the timetable or a map: nothing "
    "was changed. Each was mended on trial, and the trips assigned again. Below about 8 standard errors, the "
    "riders' own choices of route can be the cause."
)
_NEARLY_ALL = 0.999  # A larger share would be shown as 100.0%.


class KeyFigure(NamedTuple):
    """NaN stands for a figure that does not exist."""

    name: str
    before: float
    after: float
    kind: Literal["whole", "tenths", "share"]


def used_counts(result: AdjustmentResult) -> pd.DataFrame:
    return result.tables.fit[is_used(result.tables.fit)]


def subtitle(result: AdjustmentResult) -> str:
    return (
        f"Method {result.convergence.method}{', with no seed' if result.pattern else ''}. "
        f"{len(result.demand.zones):,} zones, {counted(result.fit.counts_used, 'count')}, "
        f"over {result.provenance.settings.period_minutes:g} minutes."
    )


def key_figures(result: AdjustmentResult) -> list[KeyFigure]:
    before, after = result.fit.before, result.fit.after
    figures = [
        KeyFigure("Trips", result.change.before.trips, result.change.after.trips, "whole"),
        KeyFigure("Count RMSE (passengers)", before.count_rmse, after.count_rmse, "tenths"),
    ]
    if not result.pattern:
        left_out = result.evidence.left_out_rmse
        figures.append(KeyFigure("Count RMSE when left out (passengers)", before.count_rmse, left_out, "tenths"))
    figures += [
        KeyFigure(
            "Count RMSE as a share of the mean count",
            before.count_percent_rmse * 0.01,
            after.count_percent_rmse * 0.01,
            "share",
        ),
        KeyFigure("Counts with GEH under 5", before.geh_under_5, after.geh_under_5, "share"),
    ]
    if lengths := result.change.trip_length:
        figures.append(
            KeyFigure("Mean trip cost (weighted minutes)", lengths.mean_before, lengths.mean_after, "tenths")
        )
    if result.unassigned_trips:
        figures.append(KeyFigure("Trips with no path", result.unassigned_trips, result.unassigned_trips, "whole"))
    return figures


def about_tests(result: AdjustmentResult) -> str:
    choices = CHOICES_OF_FIT if result.pattern else CHOICES
    return " ".join(["A miss calls for an explanation, not for rejection.", *choices])


def largest_cells(result: AdjustmentResult, number: int) -> pd.DataFrame:
    return result.tables.changes.nlargest(number, "trips")


def placed_rows(matching: Matching) -> str:
    rows = len(matching.rows)
    if not matching.unmatched_rows:
        return f"Every row of the operator's data found a place on the network ({counted(rows, 'row')})."
    placed_share = 1 - matching.unmatched_share
    if matching.unmatched_share:
        placed_share = min(placed_share, _NEARLY_ALL)
    return (
        f"Of {counted(rows, 'row')} of the operator's data, {rows - matching.unmatched_rows:,} found a place on the "
        f"network, with {placed_share:.1%} of the riders."
    )


def route_notes(result: AdjustmentResult) -> list[str]:
    """Above the table of counted lines."""
    meaning = (
        "A gap that is put down to routes is left unfitted: more or fewer riders choose the line than the model says, "
        "and no matrix should make up for that. Check the line's headway, running time and access."
    )
    if not result.route_gaps.allowed:
        meaning = "This run took the routes as right, so no gap is put down to them."
    sums = "Flows are sums over the line's counts, and the line with the largest gaps is first."
    notes = [f"{sums} A count of several lines is shared among them.", meaning]
    if result.route_gaps.allowed and not len(result.tables.suspects):
        notes.append("No fault in the network's coding stands out.")
    return notes


def remarks(result: AdjustmentResult) -> list[str]:
    """On how the trips were assigned."""
    found = [result.provenance.weights, *result.notices]
    if host := result.agreement:
        found.append(
            f"The fit is in the host's assignment, by the loads in {host.file}. On the same matrix, our loads differ "
            f"from them by an RMSE of {host.rmse:,.1f}, and {host.geh_under_5:.0%} of segments are within GEH 5."
        )
        if host.adopted:
            found.append("That was with our default weights. The weights above were found to agree better.")
    if crowding := result.provenance.crowding:
        found.append(f"The assignment is congested, and was solved to a gap of {crowding.gap:.1g}.")
    return found
