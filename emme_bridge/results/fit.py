"""The table of counts: before, after, left out, and what is doubtful about each."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from emme_bridge.pipeline.run import Run, options_of
from emme_bridge.scenario.counts.model import COUNT_KEY
from emme_bridge.support import measures
from formats.errors import counted, listed
from formats.matrices.matrix import Array
from solvers.adjustment import diagnosis
from solvers.adjustment.linear import MAX_DENSE_ROWS
from solvers.adjustment.methods import solve
from solvers.adjustment.problem import Problem

_SUSPECT_GROWTH = 4
_FEW_CELLS, _FEW_ROWS, _MANY_AT_BOUNDS = 100_000, 30, 0.02
_WORTH_REPEATING = 2e8  # the work of a solve, in shares x steps, up to which it is repeated for each fold


@dataclass(frozen=True)
class Fit:
    table: pd.DataFrame
    controls: pd.DataFrame
    used: Array  # by count
    seen_share: float  # of the seed's trips, those in cells that pass a count
    left_out_method: str
    conflicts_searched: bool


def with_blanks(table: pd.DataFrame) -> pd.DataFrame:
    """Nodes and loops that were not given are empty, not 0."""
    return table.assign(**{c: pd.Series([v or None for v in table[c]], table.index, object) for c in COUNT_KEY[2:5]})


def cross_validated(run: Run, problem: Problem, method: str, folds: int = diagnosis.FOLDS) -> Array:
    tested = (np.arange(len(problem.counts)) < len(run.counts.table)) & (problem.weights > 0)
    options, covariates = options_of(run.scenario.settings.adjustment), run.posed.covariates
    return diagnosis.cross_validate(
        problem, tested, lambda less: solve(less, method, options, covariates).solution.demand, folds
    )


def _left_out(run: Run, after: Array) -> tuple[Array, str]:
    problem, estimate, rows = run.posed.problem, run.estimate, len(after)
    method, moved = run.scenario.settings.adjustment.method, estimate.solution.demand[estimate.moving]
    at_bounds = (moved == problem.lower[estimate.moving]) | (moved == problem.upper[estimate.moving])
    small = len(problem.seed) <= _FEW_CELLS and len(problem.counts) <= MAX_DENSE_ROWS
    if len(problem.counts) <= _FEW_ROWS and rows * len(problem.seed) <= 4 * _FEW_CELLS:
        values, how = cross_validated(run, problem, method, rows), "each count left out in turn, and solved again"
    # The closed form holds cells at their bounds, which flatters it when there are many.
    elif estimate.solution.left_out and not (small and at_bounds.mean() > _MANY_AT_BOUNDS):
        values = np.full(len(problem.counts), np.nan)
        values[estimate.in_reach] = estimate.solution.left_out()
        how = "each count left out in turn, in closed form" + ", estimated from random draws" * bool(
            estimate.posterior and estimate.posterior.approximate
        )
    elif (
        problem.shares.size * estimate.solution.iterations * (estimate.solution.inner_steps or 1) > _WORTH_REPEATING
        or rows > 5000
    ):
        return np.full(rows, np.nan), "not worked out at this size; --compare does so"
    else:
        values, how = (
            cross_validated(run, problem, method),
            f"{diagnosis.FOLDS} folds left out in turn",
        )
    return np.where(estimate.in_reach[:rows], np.maximum(values[:rows], 0), after), how


def fit_of(run: Run) -> Fit:
    counts, problem, estimate, settings = run.counts.table, run.posed.problem, run.estimate, run.scenario.settings
    rows, seed, count = len(counts), run.scenario.demand.seed, counts["count"].to_numpy()
    before, after = (np.maximum(run.counts.observed @ loads.ravel(), 0) for loads in (run.before, run.after))
    used = problem.weights > 0
    twins = diagnosis.repeats(problem.shares, (problem.seed > 0) | estimate.moving)
    conflicting, searched = diagnosis.conflicts(problem, settings.adjustment.complete, twins)
    wild = np.zeros(len(used), bool)
    if estimate.posterior:
        wild[estimate.in_reach] = estimate.posterior.wild
    labels = run.posed.labels
    marks = {"not used": ~used, "out of reach": used & ~estimate.in_reach, "wild": wild, "conflicting": conflicting}
    flags = [[name for name, marked in marks.items() if marked[k]] for k in range(len(used))]
    for k in np.flatnonzero((twins >= 0) & (twins != np.arange(len(twins)))):
        flags[k].append(f"repeats {labels[twins[k]]}")
    left_out, how = _left_out(run, after)
    table = with_blanks(counts[[*COUNT_KEY[1:5], "type", "group", "count"]]).assign(
        before=before,
        after=after,
        difference=after - count,
        geh_before=measures.geh(before, count, settings.period_minutes),
        geh_after=measures.geh(after, count, settings.period_minutes),
        sqv_after=measures.sqv(after, count, settings.period_minutes),
        left_out=left_out,
        flags=["; ".join(words) for words in flags[:rows]],
        **{name: counts[name] for name in ("weight", "error", "use", "label", "file", "row")},
    )
    ends = {name: problem.loads(trips)[rows:] for name, trips in (("before", seed), ("after", run.trips))}
    controls = run.posed.controls.assign(**ends, flags=["; ".join(words) for words in flags[rows:]])
    seen = problem.shares.tdot((used & (np.arange(len(used)) < rows)).astype(float)) > 1e-9
    fit = Fit(table, controls, used[:rows], float(seed[seen].sum() / seed.sum()), how, searched)
    _warn(run, replace(fit, controls=controls.assign(label=labels[rows:])), marks)
    return fit


def _warn(run: Run, fit: Fit, marks: dict[str, Array]) -> None:
    table, controls, notes, rows = fit.table, fit.controls, run.scenario.notes, len(fit.table)
    worst = table.iloc[np.argsort(-table["geh_after"].to_numpy(), kind="stable")]

    def marked(mark: str) -> pd.DataFrame:
        return worst[marks[mark][worst.index]]

    if len(lost := marked("out of reach").query("geh_after > 0.01")):
        notes.warn(
            "Out of reach, as no trip that may change passes there: "
            f"{counted(len(lost), 'count')} ({listed(lost['label'], 5)})."
        )
    if len(wild := marked("wild")):
        cases = (f"{r.label} (counted {r.count:,.0f}; the others imply {r.left_out:,.0f})" for r in wild.itertuples())
        notes.warn(
            f"Wild, and given almost no weight: {listed(cases, 5)}. Check for a typing mistake or a wrong segment; "
            "to insist on a count, state its error."
        )
    if len(clash := marked("conflicting")):
        notes.warn(
            f"Conflicting, as no matrix {'within the limits ' * bool(run.survey.limits.given)}can meet them all: "
            f"{counted(len(clash), 'count')} ({listed(clash['label'], 5)}). The result is a compromise between them."
        )
    if not 1 / _SUSPECT_GROWTH < (growth := run.trips.sum() / run.scenario.demand.seed.sum()) < _SUSPECT_GROWTH:
        notes.warn(
            f"The result has {growth:.2g} times the seed's trips. Do the counts and the seed cover the same period?"
        )
    totals = controls[controls["control"] != "trip lengths"]
    missed = totals[
        (totals["after"] - totals["target"]).abs() > np.fmax(0.01 * totals["target"] + 0.5, 3 * totals["error"])
    ]
    if len(missed):
        cases = (f"{r.label} ({r.after:,.0f} for {r.target:,.0f})" for r in missed.itertuples())
        hint = " An empty zone needs --complete or [controls] new_zones." * bool(
            marks["out of reach"][rows:][missed.index].any()
        )
        notes.warn(f"{counted(len(missed), 'control')} could not be met within 1%: {listed(cases, 4)}.{hint}")
