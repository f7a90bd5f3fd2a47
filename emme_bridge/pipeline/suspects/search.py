"""Find the mendings that the counts clearly ask for.

All candidates are screened, many to an assignment. Then each round assigns the most promising alone, tries variants of
the best, and names the winner if its gain is large enough. The next round looks at the misfit that it leaves.
"""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from emme_bridge.pipeline.run import Run
from emme_bridge.pipeline.suspects.candidates import candidate_groups
from emme_bridge.pipeline.suspects.mendings import LinkMending, Mending
from emme_bridge.pipeline.suspects.misfit import Misfit, best_scale, gain_of
from emme_bridge.pipeline.suspects.places import Places
from emme_bridge.pipeline.suspects.sample import sample_of
from emme_bridge.pipeline.suspects.trials import Trials
from emme_bridge.pipeline.suspects.variants import element_of, variants_of
from emme_bridge.support.progress import Progress
from formats.arrays import Floats
from solvers.arrays import TINY

MIN_GAIN = 20.0
LINK_LEAST = 0.3
_PROMISING_GAIN = 8.0
_SCREEN_WORK = 1.5e6
_TEST_WORK = 5e6
_ALL_TESTS_WORK = 1e8
_TESTS = (20, 60)
_SHORTLIST = 8
_REFINED = 3
_MAX_FAULTS = 4
_MAX_RIVALS = 2
_RIVAL_SHARE = 0.5
_LATER_SHARE = 0.15


@dataclass(frozen=True)
class Suspect:
    mending: Mending
    gain: float  # the fall of the deviance, once the earlier faults are mended
    change: Floats  # [solved row]: what it does to the loads
    share_removed: float  # as `Misfit.share_removed`
    rival_of: int | None  # the position of an earlier suspect that explains the same misfit


@dataclass(frozen=True)
class _Tested:
    mending: Mending
    change: Floats  # [row]: D
    solved: Floats  # [row]: S^-1 D


def find_suspects(run: Run, places: Places, progress: Progress) -> list[Suspect]:
    """The best first."""
    posterior = run.estimate.posterior
    assert posterior is not None
    misfit = Misfit(posterior)
    are_met = not (posterior.has_route_error or posterior.system.variances.noise.any() or posterior.wild.any())
    if are_met or misfit.deviance < MIN_GAIN:
        return []
    return _Search(run, places, misfit, progress).suspects()


def observed_rows(run: Run) -> sparse.csr_matrix:
    """[solved row, flattened table of loads]. A total sees no load."""
    observed, solved_row = run.scenario.counts.observed, run.estimate.solved_row
    counts = np.flatnonzero(solved_row[: observed.shape[0]] >= 0)
    shape = (solved_row.max() + 1, observed.shape[0])
    rows: sparse.csr_matrix = sparse.csr_matrix((np.ones(len(counts)), (solved_row[counts], counts)), shape) @ observed
    return rows


class _Search:
    def __init__(self, run: Run, places: Places, misfit: Misfit, progress: Progress) -> None:
        self._run = run
        self._places = places
        self._misfit = misfit
        self._progress = progress
        self._observed = observed_rows(run)
        self._pulls = misfit.pulls
        self._tested: dict[Mending, _Tested] = {}

    def _interest(self) -> Floats:
        run, misfit = self._run, self._misfit
        surprise = np.maximum(misfit.precision * misfit.gaps**2 - 4, 0) / (
            1 + np.abs(self._observed @ run.after.ravel())
        )
        met = run.last.routing.routes.gather((self._observed.T @ surprise).reshape(run.after.shape))
        return 1 + met / max(float(np.average(met, weights=run.trips)), TINY)

    def suspects(self) -> list[Suspect]:
        run, places, misfit = self._run, self._places, self._misfit
        interest = self._interest()
        screen = Trials(sample_of(run, interest, _SCREEN_WORK, []), places, self._observed)
        groups = candidate_groups(places, run.after)
        candidates = [mending for group in groups for mending in group]
        changes = sparse.vstack([screen.together(group) for group in groups], format="csr")
        sizes = misfit.rough_sizes(changes)

        found: list[Suspect] = []
        trials = None
        least = MIN_GAIN
        for _ in range(_MAX_FAULTS):
            slopes = changes @ self._pulls
            gains = gain_of(slopes, sizes, best_scale(slopes, sizes, 0, 2 / screen.coverage))
            shortlist = [
                candidates[k] for k in np.argsort(-gains, kind="stable")[:_SHORTLIST] if gains[k] > 0.4 * least
            ]
            if not shortlist:
                break
            if trials is None:
                zone_nodes = run.start.router.costs.zone_nodes
                centroids = [each.ends[0] for each in shortlist if isinstance(each, LinkMending)]
                zones = np.flatnonzero(np.isin(zone_nodes, centroids)).tolist()
                trials = self._trials = Trials(sample_of(run, interest, _TEST_WORK, zones), places, self._observed)
            self._test(shortlist)
            for refined in _REFINED, 2, 1:
                best = [each for each in self._best()[:refined] if self._gain(each) > 0.4 * least]
                self._test([variant for each in best for variant in variants_of(each.mending, places)])
            named = {element_of(each.mending, places) for each in found}
            best = [each for each in self._best() if element_of(each.mending, places) not in named]
            gain = [self._gain(each) for each in best]
            if not best or gain[0] < least:
                break
            leader = best[0]
            self._pulls = self._pulls - leader.solved * (leader.change @ self._pulls) / (leader.change @ leader.solved)
            position = len(found)
            found.append(self._suspect(leader, gain[0], None))
            rivals = [
                self._suspect(each, g, position)
                for each, g in zip(best[1:], gain[1:], strict=True)
                if g >= max(least, _RIVAL_SHARE * gain[0]) and self._gain(each) < g / 2
            ]
            found += rivals[:_MAX_RIVALS]
            least = max(least, _LATER_SHARE * gain[0])
        return found

    def _suspect(self, tested: _Tested, gain: float, rival_of: int | None) -> Suspect:
        share = self._misfit.share_removed(tested.change, tested.solved)
        return Suspect(tested.mending, gain, tested.change, share, rival_of)

    def _test(self, mendings: list[Mending]) -> None:
        new = [each for each in dict.fromkeys(mendings) if each not in self._tested]
        if new:
            changes = np.column_stack([self._trials.alone(each) for each in new])
            for each, change, solved in zip(new, changes.T, self._misfit.solved(changes).T, strict=True):
                self._tested[each] = _Tested(each, change, solved)

    def _gain(self, tested: _Tested) -> float:
        slope, size = tested.change @ self._pulls, tested.change @ tested.solved
        return float(
            gain_of(
                slope,
                size,
                best_scale(
                    slope, size, LINK_LEAST if isinstance(tested.mending, LinkMending) else 1, 1 / self._trials.coverage
                ),
            )
        )

    def _best(self) -> list[_Tested]:
        """Of each element, the best first."""
        best: dict[Hashable, _Tested] = {}
        for each in sorted(self._tested.values(), key=self._gain, reverse=True):
            best.setdefault(element_of(each.mending, self._places), each)
        return list(best.values())
