"""Find the mendings that the counts clearly ask for.

All candidates are screened, many to an assignment. Then each round assigns the most promising alone, tries variants of
the best, and names the winner if its gain is large enough. The next round looks at the misfit that it leaves.
A gain is a fall of the deviance, as in misfit.py. `benchmarks.suspects` judges the thresholds.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from emme_bridge.pipeline.run import Run
from emme_bridge.pipeline.suspects.candidates import candidate_groups
from emme_bridge.pipeline.suspects.mendings import Kind, LineMending, LinkMending, Mending
from emme_bridge.pipeline.suspects.misfit import Misfit, best_gain
from emme_bridge.pipeline.suspects.places import Places
from emme_bridge.pipeline.suspects.sample import sample_of
from emme_bridge.pipeline.suspects.tested import Effect, Tested
from emme_bridge.pipeline.suspects.trials import Trials
from emme_bridge.pipeline.suspects.variants import element_of, of_other_kind, variants_of
from emme_bridge.support.progress import Progress
from formats.arrays import Floats
from solvers.arrays import TINY
from solvers.compiled import in_order

# The gain that names a suspect. Riders' own ways of reaching their stops look much like a fault of a connector or a
# stop, so those need more.
_NAMING_GAIN: dict[Kind, float] = {"headway": 20, "running time": 20, "walk link": 16, "connector": 24, "stop": 28}
_WITH_ROUTE_ERROR = 1.25  # times as much where there is route error, whose tails are longer than S allows.
_BROAD_GAIN = 6.0  # must be left in `promises_without_strays`.
_DECISIVE_GAIN = 150.0  # leaves no need to ask how riders spread.
_SCREENED_GAIN = 3.0  # earns an assignment of its own,
_SHORTLIST = 6  # for this many of each kind,
_LONG_LIST = 16  # or for this many that gain
_LONG_LIST_GAIN = 40.0  # so much, since a large fault lifts all its neighbours.
_PROMISING_GAIN = 10.0  # earns further assignments:
_REFINED = (3, 2, 1)  # of the variants of this many, step by step,
_SPREAD = 3  # and of this many with riders who spread.
_SCREEN_WORK = 1.5e6  # of one assignment, as in probe.py
_TEST_WORK = 5e6
_SURPRISING = 4.0  # squared standard errors of a count
_MAX_FAULTS = 4
_LATER_SHARE = 0.15  # of a fault's gain. What gains less after it is probably only what its rough mending left.
_MAX_RIVALS = 2
_RIVAL_SHARE = 0.5  # A rival gains this share of what the fault does, and loses as much once that is mended.


@dataclass(frozen=True)
class Suspect:
    mending: Mending
    gain: float  # once the earlier faults are mended
    change: Floats  # [solved row]: what it does to the loads
    share_removed: float  # as `Misfit.share_removed`
    rival_of: int | None  # the position of an earlier suspect that explains the same misfit


def find_suspects(run: Run, places: Places, progress: Progress) -> list[Suspect]:
    """The best first."""
    posterior = run.estimate.posterior
    assert posterior is not None
    misfit = Misfit(posterior)
    are_met = not (posterior.has_route_error or posterior.system.variances.noise.any() or posterior.wild.any())
    if are_met or misfit.deviance < min(_NAMING_GAIN.values()):
        return []
    if len(run.scenario.demand.zones) * len(places.line) > _TEST_WORK and not misfit.is_plain:
        return []  # A sample of the destinations would not show so slight a fault.
    return _Search(run, places, misfit, progress).suspects()


@dataclass(frozen=True)
class _Screen:
    candidates: list[Mending]
    changes: sparse.csr_matrix  # [candidate, row]: D, roughly
    sizes: Floats  # [candidate]: D'S^-1 D, roughly

    def shortlist(self, pulls: Floats, least: float) -> Iterator[Mending]:
        gains = best_gain(self.changes @ pulls, self.sizes, 0, np.inf)
        order = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > least)]
        for kind in _NAMING_GAIN:
            own = [k for k in order if self.candidates[k].kind == kind][:_LONG_LIST]
            for position, k in enumerate(own):
                if position < _SHORTLIST or gains[k] > _LONG_LIST_GAIN:
                    yield self.candidates[k]


@dataclass(frozen=True)
class _Search:
    run: Run
    places: Places
    misfit: Misfit
    progress: Progress

    def suspects(self) -> list[Suspect]:
        screen = self._screen()
        shortlist = list(screen.shortlist(self.misfit.pulls, _SCREENED_GAIN))
        if not shortlist:
            return []
        centroids = [each.ends[0] for each in shortlist if isinstance(each, LinkMending)]
        zones = np.flatnonzero(np.isin(self.run.start.router.costs.zone_nodes, centroids)).tolist()
        tested = Tested(self._trials(_TEST_WORK, zones), self.misfit, self.places)

        found: list[Suspect] = []
        least = 0.0
        for _ in range(_MAX_FAULTS):
            self.progress.detail(f"testing suspect {len(found) + 1}")
            tested.test(screen.shortlist(tested.pulls, max(_SCREENED_GAIN, least / 2)))
            self._test_further(tested, max(_PROMISING_GAIN, least))
            if not (named := self._next_fault(tested, found, least)):
                break
            found += named
            least = max(least, _LATER_SHARE * named[0].gain)
        return found

    @cached_property
    def _observed(self) -> sparse.csr_matrix:
        """[solved row, flattened table of loads]. A total sees no load."""
        observed, solved_row = self.run.scenario.counts.observed, self.run.estimate.solved_row
        counts = np.flatnonzero(solved_row[: observed.shape[0]] >= 0)
        shape = (solved_row.max() + 1, observed.shape[0])
        sums = sparse.csr_matrix((np.ones(len(counts)), (solved_row[counts], counts)), shape)
        rows: sparse.csr_matrix = sums @ observed
        return rows

    @cached_property
    def _interest(self) -> Floats:
        """[cell]: 1, and more for one whose trips pass counts that are missed by much."""
        run, misfit = self.run, self.misfit
        surprise = np.maximum(misfit.precision * misfit.gaps**2 - _SURPRISING, 0)
        per_rider = surprise / (1 + np.abs(self._observed @ run.after.ravel()))
        met = run.last.routing.routes.gather((self._observed.T @ per_rider).reshape(run.after.shape))
        return 1 + met / max(float(np.average(met, weights=run.trips)), TINY)

    def _trials(self, work: float, zones: list[int]) -> Trials:
        return Trials(sample_of(self.run, self._interest, work, zones), self.places, self._observed)

    def _screen(self) -> _Screen:
        trials = self._trials(_SCREEN_WORK, [])
        groups = candidate_groups(self.places, self.run.after)
        blocks = []
        for block in in_order(trials.together, groups, trials.threads):
            blocks.append(block)
            self.progress.detail(f"looking for coding faults, {len(blocks)} of {len(groups)}")
        changes = sparse.vstack(blocks, format="csr")
        return _Screen([mending for group in groups for mending in group], changes, self.misfit.rough_sizes(changes))

    def _test_further(self, tested: Tested, least: float) -> None:
        def promising(count: int) -> list[Mending]:
            return [each.mending for each in tested.best(by_promise=True)[:count] if tested.promise(each) > least]

        for count in _REFINED:
            tested.test([variant for each in promising(count) for variant in variants_of(each, self.places)])
        if any(tested.gain(each) > _DECISIVE_GAIN for each in tested.best()[:1]):
            return
        tested.test_with_spread(promising(_SPREAD))
        # A slower line and a rarer one lose much the same riders, so they must be compared on equal terms.
        tested.test_with_spread([of_other_kind(each) for each in promising(1) if isinstance(each, LineMending)])

    def _next_fault(self, tested: Tested, found: list[Suspect], least: float) -> list[Suspect]:
        """It and its rivals, or nothing."""
        named = {element_of(each.mending, self.places) for each in found}
        caution = _WITH_ROUTE_ERROR if self.misfit.has_route_error else 1.0
        large = [
            effect
            for effect in tested.best()
            if element_of(effect.mending, self.places) not in named
            and tested.gain(effect) >= max(least, caution * _NAMING_GAIN[effect.mending.kind])
        ]
        broad = zip(large, tested.promises_without_strays(large), strict=True)
        strong = [(effect, tested.gain(effect)) for effect, promise in broad if promise >= _BROAD_GAIN]
        if not strong:
            return []
        (fault, its_gain), *others = strong
        tested.take_as_mended(fault)
        rivals = [
            self._suspect(effect, gain, rival_of=len(found))
            for effect, gain in others
            if gain >= _RIVAL_SHARE * its_gain and tested.gain(effect) < _RIVAL_SHARE * gain
        ]
        return [self._suspect(fault, its_gain, rival_of=None), *rivals[:_MAX_RIVALS]]

    def _suspect(self, effect: Effect, gain: float, rival_of: int | None) -> Suspect:
        share = self.misfit.share_removed(effect.change, effect.solved)
        return Suspect(effect.mending, gain, effect.change, share, rival_of)
