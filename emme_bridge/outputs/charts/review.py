"""The charts of fit, change and convergence."""

import numpy as np
import pandas as pd

from emme_bridge.outputs.charts.model import BLACK, BLUE, ORANGE, Chart, Series
from emme_bridge.outputs.charts.scatter import thinned, with_guides
from emme_bridge.outputs.content import largest_cells, used_counts
from emme_bridge.results.result import AdjustmentResult

_MAX_STEPS_DRAWN = 300
_CELLS_DRAWN = 50


def review_charts(result: AdjustmentResult) -> list[Chart]:
    charts = [_counts(result)]
    if result.pattern:
        charts.append(_largest_cells(result))
    else:
        charts += [_cells(result), _trip_ends(result.tables.trip_ends)]
    if len(result.tables.trip_lengths):
        charts.append(_trip_lengths(result.tables.trip_lengths))
    convergence = _convergence(result.tables.history, "pattern" if result.pattern else "seed")
    if convergence.series:
        charts.append(convergence)
    return charts


def _thin(table: pd.DataFrame, x: str, y: str, file: str) -> tuple[pd.DataFrame, str]:
    """The rows to draw, and a note if they are not all."""
    drawn = table.iloc[thinned(table[x].to_numpy(), table[y].to_numpy())]
    if len(drawn) == len(table):
        return drawn, ""
    return drawn, f"{len(drawn):,} of {len(table):,} are drawn; {file} has all."


def _counts(result: AdjustmentResult) -> Chart:
    drawn, note = _thin(used_counts(result), "count", "after", "fit.csv")
    counts, labels = drawn["count"].tolist(), drawn["label"].tolist()
    series = [
        Series("Before", counts, drawn["before"].tolist(), ORANGE, "triangles", labels=labels),
        Series("After", counts, drawn["after"].tolist(), BLUE, "dots", labels=labels),
    ]
    chart = Chart("Assigned against counted", "Counted (passengers)", "Assigned (passengers)", series, note)
    return with_guides(chart, result.fit.after.regression)


def _cells(result: AdjustmentResult) -> Chart:
    drawn, note = _thin(result.tables.changes, "seed", "trips", "changes.csv")
    pairs = zip(drawn["origin"], drawn["destination"], strict=True)
    labels = [f"{origin} to {destination}" for origin, destination in pairs]
    series = [Series("Cells", drawn["seed"].tolist(), drawn["trips"].tolist(), BLUE, "dots", labels=labels)]
    chart = Chart("Cells: adjusted against seed", "Seed (trips)", "Adjusted (trips)", series, note)
    return with_guides(chart, result.change.after.regression)


def _largest_cells(result: AdjustmentResult) -> Chart:
    cells = largest_cells(result, _CELLS_DRAWN)
    ranks = list(range(1, len(cells) + 1))
    pairs = zip(cells["origin"], cells["destination"], strict=True)
    labels = [f"{origin} to {destination}" for origin, destination in pairs]
    series = [Series("Trips", ranks, cells["trips"].tolist(), BLUE, "dots", labels=labels)]
    if cells["low"].notna().any():
        series.append(Series("90% range from", ranks, cells["low"].tolist(), BLACK, "dashes"))
        series.append(Series("90% range to", ranks, cells["high"].tolist(), ORANGE, "dashes"))
    return Chart("The largest cells", "Rank", "Trips", series)


def _trip_ends(ends: pd.DataFrame) -> Chart:
    drawn, note = _thin(ends, "productions_before", "productions_after", "trip_ends.csv")
    labels = [f"zone {zone}" for zone in drawn["zone"]]

    def values(side: str) -> tuple[list[float], list[float]]:
        return drawn[f"{side}_before"].tolist(), drawn[f"{side}_after"].tolist()

    series = [
        Series("Productions", *values("productions"), BLUE, "dots", labels),
        Series("Attractions", *values("attractions"), ORANGE, "triangles", labels),
    ]
    return with_guides(Chart("Trip ends: adjusted against seed", "Seed (trips)", "Adjusted (trips)", series, note))


def _trip_lengths(table: pd.DataFrame) -> Chart:
    bands = [f"{low:g}-{high:g}" for low, high in zip(table["from_minutes"], table["to_minutes"], strict=True)]
    series = []
    for when, colour in (("before", ORANGE), ("after", BLUE)):
        percent = 100 * table[when] / table[when].sum()
        series.append(Series(when.capitalize(), bands, percent.tolist(), colour, "bars"))
    return Chart("Trip lengths", "Trip cost (weighted minutes)", "Share of trips (%)", series)


def _convergence(history: pd.DataFrame, start: str) -> Chart:
    """A norm of 0 has no place on the scale, so this may have no series."""
    steps = history.iloc[np.unique(np.linspace(0, len(history) - 1, _MAX_STEPS_DRAWN).astype(int))]

    def positive(norm: str) -> tuple[list[float], list[float]]:
        drawn = steps[steps[norm] > 0]
        return drawn["step"].tolist(), drawn[norm].tolist()

    curves = [
        Series("Misfit to the counts", *positive("count_norm"), BLUE, "line"),
        Series(f"Distance from the {start}", *positive("demand_norm"), ORANGE, "dashes"),
    ]
    drawn = [curve for curve in curves if curve.x]
    return Chart("Convergence", "Step", "Norm (trips, log scale)", drawn, logarithmic=True)
