"""The tests of change under [acceptance], as the review, the trade-off and --within-guidance all apply them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from emme_bridge.pipeline.guidance.lengths import TripLengths
from emme_bridge.scenario.model import AdjustmentScenario
from emme_bridge.support import measures
from formats.arrays import Flags, Floats, Ints
from solvers.adjustment.constrained import Constraint
from solvers.arrays import TINY, sums_by

Subject: TypeAlias = Literal["Cells", "Productions", "Attractions", "Trip length", "Sector flows"]

COINCIDENCE = "Trip length: coincidence ratio"
_ROUNDING = 1e-9  # A standard deviation below this share of the mean is none.


@dataclass(frozen=True, kw_only=True)
class ChangeTest(Constraint):
    """Its deviations are 0 at the seed, and grow about in step with the change."""

    subject: Subject
    name: str
    criterion: str
    value: float  # as the review shows it; NaN where the test does not apply
    unit: Literal["share", "number"]


class ChangeTests:
    def __init__(self, scenario: AdjustmentScenario, costs: Floats) -> None:
        """`costs` [cell] are those of the seed's routes."""
        self._demand = demand = scenario.demand
        self._limits = scenario.settings.acceptance
        self._lengths = TripLengths.of(demand, costs)
        self._lengths_before = self._lengths.distribution(demand.seed) if self._lengths else None
        self._productions = sums_by(demand.origins, demand.seed, len(demand.zones))
        self._attractions = sums_by(demand.destinations, demand.seed, len(demand.zones))
        self._pair = scenario.sectors.pair_indices(demand.origins, demand.destinations)
        self._flows = sums_by(self._pair, demand.seed, scenario.sectors.pair_count)
        self._is_judged = self._flows >= scenario.settings.least_flow

    def of(self, trips: Floats) -> list[ChangeTest]:
        """Always the same tests, in the same order."""
        demand = self._demand
        return [
            *self._regression("Cells", demand.seed, trips, of_cell=slice(None)),
            *self._of_ends("Productions", self._productions, demand.origins, trips),
            *self._of_ends("Attractions", self._attractions, demand.destinations, trips),
            *self._of_lengths(trips),
            self._of_sectors(trips),
        ]

    def _of_ends(self, subject: Subject, before: Floats, zone: Ints, trips: Floats) -> list[ChangeTest]:
        return self._regression(subject, before, sums_by(zone, trips, len(before)), of_cell=zone)

    def _regression(self, subject: Subject, before: Floats, after: Floats, of_cell: Ints | slice) -> list[ChangeTest]:
        """`of_cell` is the value that each cell adds to."""
        limits = self._limits
        max_slope, min_r2 = limits.trip_end_slope, limits.trip_end_r2
        if subject == "Cells":
            max_slope, min_r2 = limits.cell_slope, limits.cell_r2
        either = (before > 0) | (after > 0)
        x, y = before[either], after[either]
        line = measures.regression(x, y)
        intercept = float(line.intercept / x.mean())
        scatter = float(np.sqrt(np.maximum(1 - line.r2, 0)))

        def of_slope() -> Floats:
            dx: Floats = x - x.mean()
            return dx / max(float(dx @ dx), TINY)

        def of_intercept() -> Floats:
            gradient: Floats = 1 / x.sum() - of_slope()
            return gradient

        def of_scatter() -> Floats:
            dy = y - y.mean()
            residuals = y - line.intercept - line.slope * x
            gradient: Floats = (residuals - scatter**2 * dy) / max(max(scatter, _ROUNDING) * float(dy @ dy), TINY)
            return gradient

        def by_cell(gradient: Callable[[], Floats]) -> Callable[[], Floats]:
            return lambda: _spread(gradient(), either)[of_cell]

        return [
            _single(
                subject,
                f"{subject}: slope",
                f"{1 - max_slope:g} to {1 + max_slope:g}",
                number=line.slope,
                deviation=line.slope - 1,
                allowed=max_slope,
                gradient=by_cell(of_slope),
            ),
            _single(
                subject,
                f"{subject}: intercept",
                f"within {100 * limits.intercept:g}% of the mean",
                deviation=intercept,
                allowed=limits.intercept,
                gradient=by_cell(of_intercept),
            ),
            _single(
                subject,
                f"{subject}: R²",
                f"above {min_r2:g}",
                number=line.r2,
                deviation=scatter,
                allowed=float(np.sqrt(max(1 - min_r2, 0))),
                gradient=by_cell(of_scatter),
            ),
        ]

    def _of_lengths(self, trips: Floats) -> list[ChangeTest]:
        limits, lengths, before = self._limits, self._lengths, self._lengths_before
        after = lengths.distribution(trips) if lengths else None
        mean_change = sd_change = coincidence = np.nan
        if before and after:
            coincidence = after.coincidence(before)
            if before.mean > 0:
                mean_change = after.mean / before.mean - 1
            if before.sd > _ROUNDING * before.mean:
                sd_change = after.sd / before.sd - 1

        def of_mean() -> Floats:
            assert lengths and before and after
            return _spread((lengths.costs - after.mean) / (before.mean * after.by_band.sum()), lengths.known)

        def of_sd() -> Floats:
            assert lengths and before and after
            of_variance = ((lengths.costs - after.mean) ** 2 - after.sd**2) / after.by_band.sum()
            return _spread(of_variance / (2 * max(after.sd, _ROUNDING * before.sd) * before.sd), lengths.known)

        def of_overlap() -> Floats:
            assert lengths and before and after
            # With d the sum of the shares that rose, the ratio is (1 - d) / (1 + d).
            rose = after.shares > before.shares
            by_band = (rose - after.shares[rose].sum()) * (1 + coincidence) ** 2 / (2 * after.by_band.sum())
            return _spread(by_band[lengths.bands], lengths.known)

        def small_change(name: str, change: float, gradient: Callable[[], Floats]) -> ChangeTest:
            criterion = f"change within {100 * limits.trip_length_change:g}%"
            return _single(
                "Trip length",
                f"Trip length: {name}",
                criterion,
                deviation=change,
                allowed=limits.trip_length_change,
                gradient=gradient,
            )

        overlap = _single(
            "Trip length",
            COINCIDENCE,
            f"{limits.coincidence:g} or more",
            number=coincidence,
            deviation=1 - coincidence,
            allowed=1 - limits.coincidence,
            gradient=of_overlap,
        )
        return [
            small_change("mean", mean_change, of_mean),
            small_change("standard deviation", sd_change, of_sd),
            overlap,
        ]

    def _of_sectors(self, trips: Floats) -> ChangeTest:
        limits, judged = self._limits, self._is_judged
        before, after = self._flows[judged], sums_by(self._pair, trips, len(self._flows))[judged]
        # With `least_per_hour` at 0 an empty flow is judged too, as if it had had one trip.
        scale = 1 / np.where(before > 0, before, 1)
        changes = (after - before) * scale
        return ChangeTest(
            subject="Sector flows",
            name=f"Sector flows within {100 * limits.sector_change:g}%",
            criterion=f"all of those with {limits.least_per_hour:g}+ an hour ({len(changes):,})",
            value=float(np.mean(np.abs(changes) <= limits.sector_change)) if len(changes) else np.nan,
            unit="share",
            deviations=changes,
            allowed=limits.sector_change,
            gradient=lambda weights: _spread(weights * scale, judged)[self._pair],
        )


def _single(
    subject: Subject,
    name: str,
    criterion: str,
    *,
    number: float | None = None,
    deviation: float,
    allowed: float,
    gradient: Callable[[], Floats],
) -> ChangeTest:
    """A test of one figure. It shows `number`, or else its deviation as a share."""
    return ChangeTest(
        subject=subject,
        name=name,
        criterion=criterion,
        value=deviation if number is None else number,
        unit="share" if number is None else "number",
        deviations=np.array([deviation]),
        allowed=allowed,
        gradient=lambda weights: weights[0] * gradient(),
    )


def _spread(values: Floats, chosen: Flags) -> Floats:
    """With 0 for all that are not chosen."""
    spread = np.zeros(len(chosen))
    spread[chosen] = values
    return spread
