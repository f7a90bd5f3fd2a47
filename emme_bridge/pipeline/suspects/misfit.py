"""How much more likely the counts would be if the loads changed.

With r the counts less the seed's loads, and S its covariance under `auto`'s fitted model, the deviance is r'S^-1 r.
A change D of the loads lowers it by the gain 2 D'S^-1 r - D'S^-1 D. So a change earns nothing for what an old seed,
the riders' own routes or the counts' errors explain as well. All arrays are by the rows that were solved.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from emme_bridge.support.measures import largest_by_chance
from formats.arrays import Floats
from solvers.adjustment.auto.posterior import Posterior
from solvers.adjustment.linear import scale_rows
from solvers.arrays import TINY

# A fault can make counts wild, and S gives those next to no say. Here each has this many times more, which makes its
# miss one of three standard errors: one typing error names no suspect, but a run of wild counts can.
_WILD_SAY = 90.0
_UNMET = 0.75  # of a count that the model leaves nearly empty


class Misfit:
    def __init__(self, posterior: Posterior) -> None:
        self._posterior = posterior
        self._system = posterior.system
        self.has_route_error = posterior.has_route_error
        self.gaps = self._gaps_of(posterior.y)  # between the counts and the adjusted loads
        self.nearly_empty = self.gaps > _UNMET * posterior.model.problem.counts
        self._wild_precision = np.where(posterior.wild, _WILD_SAY / self._system.noise, 0.0)
        self.precision: Floats = np.where(posterior.wild, self._wild_precision, 1 / self._system.noise)  # of a count
        self.pulls: Floats = posterior.y + self._wild_precision * self.gaps  # S^-1 r

    def _gaps_of(self, y: Floats) -> Floats:
        return self._system.route_error_of(y) + scale_rows(self._system.noise, y)

    @property
    def deviance(self) -> float:
        """No change can gain more."""
        return float(self.pulls @ self._system.point.linearised_counts())

    @property
    def is_plain(self) -> bool:
        """Whether there is route error, or some count is missed by more than chance allows."""
        if self.has_route_error or self._posterior.wild.any():
            return True
        return bool((self.precision * self.gaps**2).max() > largest_by_chance(len(self.gaps)) ** 2)

    @cached_property
    def _draws(self) -> Floats:
        return self._posterior.pull_draws()

    def rough_sizes(self, changes: sparse.csr_matrix) -> Floats:
        """D'S^-1 D of each row of [change, row], to within about a quarter."""
        sizes: Floats = ((changes @ self._draws) ** 2).mean(axis=1) + changes.multiply(changes) @ self._wild_precision
        return sizes

    def may_gain(self, change: Floats, pulls: Floats, least: float) -> bool:
        """True, unless `solved` is slow and the change roughly gains less than this at any scale."""
        if not self._posterior.approximate:
            return True
        slope = change @ pulls
        return bool(slope > 0 and slope**2 > least * self.rough_sizes(sparse.csr_matrix(change))[0])

    def solved(self, changes: Floats) -> Floats:
        """S^-1 D, for [row, change]."""
        return self._posterior.pulls_of(changes) + scale_rows(self._wild_precision, changes)

    def share_removed(self, change: Floats, solved: Floats) -> float:
        """Of the squared gaps, each over its count's variance, once the matrix is adjusted again to first order."""
        left = self.gaps - self._gaps_of(solved - self._wild_precision * change)
        return float(np.clip(1 - (self.precision @ left**2) / (self.precision @ self.gaps**2), 0, 1))


def best_gain(slope: Floats, size: Floats, least: float, most: float) -> Floats:
    """Of each change at its best multiple within these limits. `slope` is D'S^-1 r and `size` D'S^-1 D."""
    scale: Floats = np.clip(slope / np.maximum(size, TINY), least, most)
    return 2 * scale * slope - scale**2 * size
