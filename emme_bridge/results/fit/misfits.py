"""Warnings of the counts and controls that the adjustment could not meet."""

import numpy as np
import pandas as pd

from emme_bridge.pipeline.doubts import passed_by_no_trip
from emme_bridge.pipeline.run import Run
from emme_bridge.results.fit.flags import CountFlag, RowFlags, flagged
from emme_bridge.scenario.controls.totals import TRIP_LENGTHS
from formats.arrays import Flags
from formats.errors import counted, listed

_NAMED_COUNTS = 5  # in a warning
_NAMED_CONTROLS = 4
_MET_GEH = 0.01  # A count that is out of reach, but already met this closely, needs no warning.
_SUSPECT_GROWTH = 4  # of all trips, either way round
# A control is missed if it is off by more than this share plus a rounded trip, and by more than these standard errors.
_CONTROL_SHARE = 0.01
_CONTROL_TRIPS = 0.5
_CONTROL_ERRORS = 3


def warn_of_misfits(
    run: Run, counts: pd.DataFrame, controls: pd.DataFrame, flags: list[RowFlags], conflicts: Flags
) -> None:
    """`flags` are those of the counts, and then of the controls. `conflicts` [count] are the serious ones."""
    _warn_of_counts(run, counts, flags[: len(counts)], conflicts)
    growth = run.trips.sum() / run.scenario.demand.seed.sum()
    if run.scenario.has_seed and not 1 / _SUSPECT_GROWTH < growth < _SUSPECT_GROWTH:
        run.scenario.notes.doubt(
            f"The result has {growth:.2g} times the seed's trips. Do the counts and the seed cover the same period?"
        )
    if run.last.is_held and (new_zones := run.scenario.settings.controls.new_zones):
        run.scenario.notes.doubt(
            f"The tests of change count the trips of new zones as change, so --within-guidance has held back those of "
            f"{listed(map(str, new_zones))}. To exempt them, add their trips to the seed."
        )
    labelled = controls.assign(label=run.last.labelled.labels[len(counts) :])
    _warn_of_controls(run, labelled, flags[len(counts) :])


def _warn_of_counts(run: Run, counts: pd.DataFrame, flags: list[RowFlags], conflicts: Flags) -> None:
    notes = run.scenario.notes

    def worst_first(chosen: Flags) -> pd.DataFrame:
        return counts[chosen].sort_values("geh_after", ascending=False, kind="stable")

    def named(rows: pd.DataFrame) -> str:
        return f"{counted(len(rows), 'count')} ({listed(rows['label'], _NAMED_COUNTS)})"

    lost = worst_first(flagged(flags, CountFlag.OUT_OF_REACH))
    lost = lost[lost["geh_after"] > _MET_GEH]
    if len(lost):  # The seed's own doubts have named those that no trip passes at all.
        lost = lost[~passed_by_no_trip(run.scenario, run.seed_routing)[lost.index]]
    if len(lost):
        notes.doubt(f"Out of reach, as no trip that may change passes there: {named(lost)}.")

    wild = worst_first(flagged(flags, CountFlag.WILD))
    if len(wild):
        cases = []
        for label, count, implied in zip(wild["label"], wild["count"], wild["left_out"], strict=True):
            cases.append(f"{label} (counted {count:,.0f}; the others imply {implied:,.0f})")
        notes.doubt(
            f"Wild, and given almost no weight: {listed(cases, _NAMED_COUNTS)}. "
            "Check for a typing mistake or a wrong segment; to insist on a count, state its error."
        )

    conflicting = worst_first(conflicts)
    if len(conflicting):
        matrix = "matrix within the limits" if run.scenario.limits.given else "matrix"
        notes.warn(
            f"Conflicting, as no {matrix} can meet them all: {named(conflicting)}. "
            "The result is a compromise between them."
        )


def _warn_of_controls(run: Run, controls: pd.DataFrame, flags: list[RowFlags]) -> None:
    scenario = run.scenario
    allowed = np.fmax(_CONTROL_SHARE * controls["target"] + _CONTROL_TRIPS, _CONTROL_ERRORS * controls["error"])
    is_missed = ((controls["after"] - controls["target"]).abs() > allowed) & (controls["control"] != TRIP_LENGTHS)
    missed = controls[is_missed]
    if not len(missed):
        return
    cases = []
    for label, after, target in zip(missed["label"], missed["after"], missed["target"], strict=True):
        cases.append(f"{label} ({after:,.0f} for {target:,.0f})")
    message = (
        f"{counted(len(missed), 'control')} could not be met within {_CONTROL_SHARE:.0%}: "
        f"{listed(cases, _NAMED_CONTROLS)}."
    )
    if scenario.has_seed and flagged(flags, CountFlag.OUT_OF_REACH)[is_missed].any():
        message += " An empty zone needs --complete or [controls] new_zones."
    if run.last.is_held:
        message += " Under --within-guidance, the tests of change come before the controls."
    scenario.notes.doubt(message)
