"""Values that can be used, but look wrong. `check` warns of them."""

from typing import NamedTuple

import numpy as np

from emme_bridge.pipeline.routing import Routing
from emme_bridge.scenario.model import AdjustmentScenario, Scenario
from emme_bridge.scenario.network.model import Service
from formats.arrays import Flags, Floats
from formats.errors import counted, listed
from solvers.arrays import sums_by


class _Range(NamedTuple):
    low: float
    high: float

    def excludes(self, values: Floats) -> Flags:
        return (values < self.low) | (values > self.high)


_USUAL_SPEEDS = _Range(3, 200)  # km/h or mph, over a whole line
_USUAL_HEADWAYS = _Range(0.5, 240)  # minutes
_MAX_MEDIAN_RIDE = 20  # minutes, on one segment
_MAX_MEDIAN_WALK = 45  # minutes, on one link
_MAX_COUNT_RATIO = 2.5  # of all counts to the seed's loads there, either way round
_NO_LOAD = 1e-12
_NAMED = 5  # cases in a warning


def warn_of_odd_service(scenario: Scenario, service: Service) -> None:
    _warn_of_odd_lines(scenario, service)
    units = "Are the times in seconds, or the lengths in metres?"
    ride = np.nanmedian(service.minutes)
    if ride > _MAX_MEDIAN_RIDE:
        scenario.notes.warn(f"Half of the segments take {ride:,.0f} minutes or more. {units}")
    if len(service.walks):
        walk = service.walks["minutes"].median()
        if walk > _MAX_MEDIAN_WALK:
            scenario.notes.warn(f"Half of the walks take {walk:,.0f} minutes or more. {units}")


def _warn_of_odd_lines(scenario: Scenario, service: Service) -> None:
    notes, segments = scenario.notes, scenario.network.segments
    names = scenario.network.lines["line"].to_numpy()
    line = segments["line_index"].to_numpy()
    running = service.headway > 0

    odd = np.flatnonzero(running & _USUAL_HEADWAYS.excludes(service.headway))
    if len(odd):
        cases = listed((f"{names[k]} ({service.headway[k]:g})" for k in odd), _NAMED)
        notes.warn(
            f"The headway of {counted(len(odd), 'line')} is outside {_USUAL_HEADWAYS.low} to {_USUAL_HEADWAYS.high} "
            f"minutes: {cases}. Is it in minutes?"
        )

    minutes = sums_by(line, np.nan_to_num(service.minutes), len(names))
    has_segments = np.isin(np.arange(len(names)), line)
    instant = names[running & has_segments & (minutes == 0)]
    if len(instant):
        notes.warn(f"These lines take no time from end to end: {listed(instant)}. Check their time functions.")

    if "length" not in segments:
        return
    speed = 60 * sums_by(line, segments["length"].to_numpy(), len(names)) / np.where(minutes > 0, minutes, np.nan)
    odd = np.flatnonzero(running & _USUAL_SPEEDS.excludes(speed))
    if len(odd):
        cases = listed((f"{names[k]} ({speed[k]:,.1f})" for k in odd), _NAMED)
        remedy = "Check their times and lengths."
        if len(odd) > running.sum() / 2:
            remedy = "Are lengths in metres, or times in seconds or hours?"
        notes.warn(
            f"The speed of {counted(len(odd), 'line')} is outside {_USUAL_SPEEDS.low} to {_USUAL_SPEEDS.high} "
            f"length units an hour: {cases}. {remedy}"
        )


def warn_of_odd_counts(scenario: AdjustmentScenario, routing: Routing) -> None:
    table = scenario.counts.table
    loads = scenario.counts.observed @ routing.routes.loads(scenario.demand.seed).ravel()
    used = table["use"].to_numpy()

    lost = table["label"][used & (loads <= _NO_LOAD) & (table["count"] > 0)]
    if len(lost):
        scenario.notes.warn(
            "Out of reach, as no trip of the seed passes there: "
            f"{counted(len(lost), 'count')} ({listed(lost, _NAMED)})."
        )

    seen = used & (loads > _NO_LOAD)
    if seen.any():
        ratio = table["count"][seen].sum() / loads[seen].sum()
        if not 1 / _MAX_COUNT_RATIO < ratio < _MAX_COUNT_RATIO:
            scenario.notes.warn(
                f"The counts are {ratio:.2g} times the seed's loads. "
                "Do the counts and the matrix cover the same period?"
            )
