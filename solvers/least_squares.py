"""Least squares in a few unknowns, where each trial is costly and the residuals have no useful derivatives."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats

_MIN_STEP = 0.2  # as a share of the first steps. A shorter one would only sample the residuals' roughness.
_MAX_STEP = 1.5  # the same


class Trial(NamedTuple):
    point: Floats
    residuals: Floats

    @property
    def sum_of_squares(self) -> float:
        return float(self.residuals @ self.residuals)


def first_points(size: int) -> Floats:
    """[trial, unknown]: 0, and one unit along each axis. They do not depend on each other."""
    return np.vstack([np.zeros(size), np.eye(size)])


def search(residuals_at: Callable[[Floats], Floats], size: int, max_trials: int) -> list[Trial]:
    """All the trials, which begin at `first_points`.

    Each later one is a Gauss-Newton step from the best so far, on a plane that is fitted to the trials near it. Where
    that step has been tried, it is a step along an axis. It stops when those have been tried too.
    """
    trials = [Trial(point, residuals_at(point)) for point in first_points(size)]
    while len(trials) < max_trials:
        best = min(trials, key=lambda trial: trial.sum_of_squares)
        offsets = np.array([trial.point for trial in trials]) - best.point
        untried = (
            step for step in _steps(trials, best, offsets) if np.linalg.norm(offsets - step, axis=1).min() > _MIN_STEP
        )
        step = next(untried, None)
        if step is None:
            break
        trials.append(Trial(best.point + step, residuals_at(best.point + step)))
    return trials


def _steps(trials: list[Trial], best: Trial, offsets: Floats) -> list[Floats]:
    """The most promising first."""
    nearness = 1 / (_MIN_STEP + np.linalg.norm(offsets, axis=1, keepdims=True)) ** 1.5
    changes = np.array([trial.residuals for trial in trials]) - best.residuals
    slopes = np.linalg.lstsq(nearness * offsets, nearness * changes)[0].T  # [residual, unknown]
    newton = np.linalg.lstsq(slopes, -best.residuals)[0]
    newton /= max(1.0, float(np.linalg.norm(newton)) / _MAX_STEP)
    along_axes = [sign * _MIN_STEP * 2 * axis for axis in np.eye(len(newton)) for sign in (1, -1)]
    along_axes.sort(key=lambda step: float(np.linalg.norm(best.residuals + slopes @ step)))
    return (
        [newton, 2 * newton, *along_axes]
        if np.linalg.norm(newton) < _MAX_STEP / 2
        else [newton, newton / 2, *along_axes]
    )
