"""The measures of fit and of change."""

from typing import Any, NamedTuple

import numpy as np

from formats.matrices.matrix import Array


def rmse(differences: Any) -> float:
    return float(np.sqrt(np.mean(np.square(differences)))) if len(differences) else np.nan


def geh(modelled: Array, counted: Array, period_minutes: float) -> Array:
    """On hourly flows; 0 where both are 0."""
    m, c = (np.maximum(flow, 0) * 60 / period_minutes for flow in (modelled, counted))
    return np.sqrt(2 * (m - c) ** 2 / np.maximum(m + c, 1e-300))


def sqv(modelled: Array, counted: Array, period_minutes: float) -> Array:
    m, c = (np.maximum(flow, 0) * 60 / period_minutes for flow in (modelled, counted))
    return 1 / (1 + np.abs(m - c) / np.sqrt(1000 * np.maximum(c, 1e-100)))


def change(after: Any, before: Any) -> Array:
    """after / before - 1; NaN where there was nothing before."""
    return np.asarray(after) / np.where(np.asarray(before) > 0, before, np.nan) - 1


class Line(NamedTuple):
    slope: float
    intercept: float
    r2: float


def regression(x: Array, y: Array) -> Line:
    """Least squares, with an intercept. NaN where x does not vary."""
    if len(x) < 2 or np.ptp(x) <= 1e-12 * np.abs(x).max():
        return Line(np.nan, np.nan, np.nan)
    dx, dy = x - x.mean(), y - y.mean()
    slope = float(dx @ dy / (dx @ dx))
    return Line(slope, float(y.mean() - slope * x.mean()), slope * float(dx @ dy / (dy @ dy)) if dy.any() else np.nan)


def of_adjustment(
    counts: Array, loads: Array, seed: Array, trips: Array, zones: int, period_minutes: float
) -> dict[str, float]:
    """The paper's measures, and the usual ones of fit."""
    filled, either = seed > 0, (seed > 0) | (trips > 0)
    fit, cells, moved = (
        regression(counts, loads),
        regression(seed[either], trips[either]),
        float(np.linalg.norm(trips - seed)),
    )
    return {
        "count_rmse": rmse(loads - counts),
        "count_percent_rmse": 100 * rmse(loads - counts) / counts.mean() if counts.any() else np.nan,
        "count_norm": float(np.linalg.norm(loads - counts)),
        "geh_under_5": float((geh(loads, counts, period_minutes) < 5).mean()),
        **{f"count_{name}": value for name, value in fit._asdict().items()},
        "trips": float(trips.sum()),
        "demand_rmse": moved / zones,
        "demand_norm": moved,
        "mean_percentage_error": float(100 * np.mean(1 - trips[filled] / seed[filled])),
        **{f"cell_{name}": value for name, value in cells._asdict().items()},
    }
