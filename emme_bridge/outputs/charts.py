"""The charts of a review, as data. The workbook and the page each draw these, so they always agree."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from emme_bridge.results.result import Result
from emme_bridge.scenario.counts.model import is_used
from formats.matrices.matrix import Array

MAX_POINTS = 2000
PROFILES = 4
BEFORE, AFTER, COUNTED, GUIDE, FITTED = "D98E04", "1F5FA8", "222222", "9A9A9A", "8E3B8E"


@dataclass(frozen=True)
class Series:
    name: str
    x: Any
    y: Any
    colour: str
    style: str  # dots, crosses, line, dashes or bars
    labels: Any = None


@dataclass(frozen=True)
class Chart:
    title: str
    x_title: str
    y_title: str
    series: list[Series]
    note: str = ""
    logarithmic: bool = False
    top: float | None = None  # of both axes, where they must be alike


def _round_up(value: float) -> float:
    unit = 10.0 ** np.floor(np.log10(max(value, 1e-9)))
    return float(next(step * unit for step in (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12) if step * unit >= value))


def thinned(x: Array, y: Array, most: int = MAX_POINTS) -> Array:
    """Which points to draw: the largest, the furthest from the diagonal, and an even share of the rest."""
    if len(x) <= most:
        return np.arange(len(x))
    extremes = [np.argpartition(-size, most // 4)[: most // 4] for size in (x + y, np.abs(y - x))]
    return np.unique(np.r_[*extremes, np.linspace(0, len(x) - 1, most // 2).astype(int)])


def scatter(
    title: str, x_title: str, y_title: str, points: list[Series], line: tuple[Any, Any, Any] | None, note: str = ""
) -> Chart:
    """With the diagonal, lines 20% above and below it, and the regression (slope, intercept, R2)."""
    top = _round_up(1.02 * max(float(np.asarray(v).max(initial=0)) for s in points for v in (s.x, s.y)))
    guides = [Series("Equal", [0, top], [0, top], GUIDE, "line")]
    guides += [
        Series("+20%", [0, top / 1.2], [0, top], GUIDE, "dashes"),
        Series("-20%", [0, top], [0, 0.8 * top], GUIDE, "dashes"),
    ]
    if line and all(value is not None and np.isfinite(value) for value in line):
        x = np.linspace(0, top, 201)
        x = x[(line[0] * x + line[1] >= 0) & (line[0] * x + line[1] <= top)]
        guides += [Series("Regression", x[[0, -1]], line[0] * x[[0, -1]] + line[1], FITTED, "line")] if len(x) else []
        note = f"Regression: slope {line[0]:.3f}, intercept {line[1]:,.2f}, R² {line[2]:.3f}. {note}".strip()
    return Chart(title, x_title, y_title, points + guides, note, top=top)


def _cut(drawn: Array, total: int, file: str) -> str:
    return f"{len(drawn):,} of {total:,} are drawn; {file} has all." if len(drawn) < total else ""


def used_counts(result: Result) -> pd.DataFrame:
    return result.fit[is_used(result.fit)]


def _scatters(result: Result) -> list[Chart]:
    fit, cells, ends, after = used_counts(result), result.changes, result.trip_ends, result.summary["measures"]["after"]
    lines = {what: tuple(after[f"{what}_{key}"] for key in ("slope", "intercept", "r2")) for what in ("count", "cell")}
    drawn = fit.iloc[thinned(fit["count"].to_numpy(), fit["after"].to_numpy())]
    counts = [Series("Before", drawn["count"], drawn["before"], BEFORE, "crosses", drawn["label"])]
    counts.append(Series("After", drawn["count"], drawn["after"], AFTER, "dots", drawn["label"]))
    some = cells.iloc[thinned(cells["seed"].to_numpy(), cells["trips"].to_numpy())]
    pairs = [
        f"{origin} to {destination}" for origin, destination in zip(some["origin"], some["destination"], strict=True)
    ]
    zones = ends.iloc[thinned(ends["productions_before"].to_numpy(), ends["productions_after"].to_numpy())]
    sides = (("productions", AFTER, "dots"), ("attractions", BEFORE, "crosses"))
    by_zone = [
        Series(s.capitalize(), zones[f"{s}_before"], zones[f"{s}_after"], c, m, [f"zone {z}" for z in zones["zone"]])
        for s, c, m in sides
    ]
    return [
        scatter(
            "Assigned against counted",
            "Counted (passengers)",
            "Assigned (passengers)",
            counts,
            lines["count"],
            _cut(drawn, len(fit), "fit.csv"),
        ),
        scatter(
            "Cells: adjusted against seed",
            "Seed (trips)",
            "Adjusted (trips)",
            [Series("Cells", some["seed"], some["trips"], AFTER, "dots", pairs)],
            lines["cell"],
            _cut(some, len(cells), "changes.csv"),
        ),
        scatter(
            "Trip ends: adjusted against seed",
            "Seed (trips)",
            "Adjusted (trips)",
            by_zone,
            None,
            _cut(zones, len(ends), "trip_ends.csv"),
        ),
    ]


def _lengths(result: Result) -> list[Chart]:
    table = result.trip_lengths
    if not len(table):
        return []
    bands = [f"{low:g}-{high:g}" for low, high in zip(table["from_minutes"], table["to_minutes"], strict=True)]
    bars = [
        Series(when.capitalize(), bands, 100 * table[when] / table[when].sum(), c, "bars")
        for when, c in (("before", BEFORE), ("after", AFTER))
    ]
    return [Chart("Trip lengths", "Trip cost (weighted minutes)", "Share of trips (%)", bars)]


def _convergence(result: Result) -> list[Chart]:
    steps = result.history.iloc[np.unique(np.linspace(0, len(result.history) - 1, 300).astype(int))]
    norms = (
        ("count_norm", "Misfit to the counts", AFTER, "line"),
        ("demand_norm", "Distance from the seed", BEFORE, "dashes"),
    )
    curves = [
        Series(name, steps["step"][steps[key] > 0], steps[key][steps[key] > 0], c, style)
        for key, name, c, style in norms
    ]
    curves = [curve for curve in curves if len(curve.x)]
    return [Chart("Convergence", "Step", "Norm (trips, log scale)", curves, logarithmic=True)] if curves else []


def segment_counts(result: Result) -> pd.Series:
    """The used counts that are of one segment alone, by the segment's row."""
    entries = result.counted_segments
    alone = entries[
        ~entries["count"].duplicated(keep=False)
        & (entries["end"] == "")
        & entries["count"].isin(used_counts(result).index)
    ]
    return pd.Series(result.fit["count"].to_numpy()[alone["count"]], alone["segment"].to_numpy())


def busiest_lines(result: Result) -> list[str]:
    """Those with a count come first."""
    lines, entries = result.segments["line"], result.counted_segments
    counted = set(lines.iloc[entries["segment"][entries["count"].isin(used_counts(result).index)]])
    peaks = result.segments.groupby("line", sort=False)["volume"].max()
    return sorted(peaks.index, key=lambda line: (line not in counted, -peaks[line]))


def _profiles(result: Result) -> list[Chart]:
    counts, charts = segment_counts(result), []
    for line in busiest_lines(result)[: PROFILES * (result.summary["routes"] != "proportions")]:
        rows = result.segments[result.segments["line"] == line]
        edges, here = np.repeat(np.arange(len(rows) + 1), 2)[1:-1], counts[counts.index.isin(rows.index)]
        series = [Series("Before", edges, np.repeat(rows["seed_volume"], 2), BEFORE, "dashes")]
        series.append(Series("After", edges, np.repeat(rows["volume"], 2), AFTER, "line"))
        series += [Series("Counted", here.index - rows.index[0] + 0.5, here, COUNTED, "dots")] * bool(len(here))
        along = f"Segments from node {rows['inode'].iloc[0]} to node {rows['jnode'].iloc[-1]}"
        charts.append(Chart(f"Load along line {line}", along, "Passengers on board", series))
    return charts


def charts_of(result: Result, profiles: bool) -> list[Chart]:
    return _scatters(result) + _lengths(result) + _convergence(result) + (_profiles(result) if profiles else [])
