"""Values that can be used, but look wrong. `check` and the jobs give the same doubts, and the verdict heeds them."""

from typing import NamedTuple

import numpy as np

from emme_bridge.pipeline.problem import loads_at_counts
from emme_bridge.pipeline.routing import Router, Routing
from emme_bridge.scenario.counts.model import is_used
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
_EXPORTED_TIMES = {"attribute timtr", "attribute transit_time"}  # as roles of a file
_NAMED = 5  # cases in a warning


def doubt_services(router: Router) -> None:
    if not router.scenario.network.timetable:  # A feed's units are fixed, and one trip a day is no slip.
        for service, network in zip(router.services, router.networks, strict=True):
            _doubt_headways(router.scenario, np.atleast_2d(network.headway))
            _doubt_lines(router.scenario, service)
            _doubt_times(router.scenario, service)
    exported = [name for name, roles in router.scenario.folder.roles.items() if _EXPORTED_TIMES.intersection(roles)]
    if exported and router.scenario.settings.crowding.enabled:
        router.scenario.notes.warn(
            f"{listed(exported)}: crowding is added to EMME's exported times. If they are from a congested assignment, "
            "it is counted twice: export them from an uncongested one, or set [crowding] enabled = false."
        )


def _about_units(scenario: Scenario) -> str:
    if scenario.network.form != "emme":
        return "Are the times in seconds or hours? Give them in minutes, or the unit in the heading: time (s)."
    return (
        "Are the times in seconds or hours, or the lengths in metres or feet? Give the unit of the lengths as "
        "[files] length_unit, or, where they are * and come from the coordinates, [files] coordinate_unit."
    )


def _doubt_times(scenario: Scenario, service: Service) -> None:
    units = _about_units(scenario)
    ride = np.nanmedian(service.minutes)
    if ride > _MAX_MEDIAN_RIDE:
        scenario.notes.doubt(f"Half of the segments take {ride:,.0f} minutes or more. {units}")
    if len(service.walks):
        walk = service.walks["minutes"].median()
        if walk > _MAX_MEDIAN_WALK:
            scenario.notes.doubt(f"Half of the walks take {walk:,.0f} minutes or more. {units}")


def _doubt_headways(scenario: Scenario, headway: Floats) -> None:
    """`headway` is [level, segment], as riders perceive it."""
    level, segment = np.nonzero((headway > 0) & _USUAL_HEADWAYS.excludes(headway))
    odd = dict(zip(scenario.network.segments["line"].iloc[segment], headway[level, segment], strict=True))
    if odd:
        cases = listed((f"{name} ({minutes:g})" for name, minutes in odd.items()), _NAMED)
        scenario.notes.doubt(
            f"The headway of {counted(len(odd), 'line')} is outside {_USUAL_HEADWAYS.low} to {_USUAL_HEADWAYS.high} "
            f"minutes: {cases}. Is it in minutes?"
        )


def _doubt_lines(scenario: Scenario, service: Service) -> None:
    notes, segments = scenario.notes, scenario.network.segments
    names = scenario.network.lines["line"].to_numpy()
    line = segments["line_index"].to_numpy()
    running = service.headway > 0

    minutes = sums_by(line, np.nan_to_num(service.minutes), len(names))
    has_segments = np.isin(np.arange(len(names)), line)
    instant = names[running & has_segments & (minutes == 0)]
    if len(instant):
        notes.doubt(f"These lines take no time from end to end: {listed(instant)}. Check their time functions.")

    if "length" not in segments:
        return
    speed = 60 * sums_by(line, segments["length"].to_numpy(), len(names)) / np.where(minutes > 0, minutes, np.nan)
    odd = np.flatnonzero(running & _USUAL_SPEEDS.excludes(speed))
    if len(odd):
        cases = listed((f"{names[k]} ({speed[k]:,.1f})" for k in odd), _NAMED)
        remedy = "Check their times and lengths."
        if len(odd) > running.sum() / 2:
            remedy = _about_units(scenario)
        notes.doubt(
            f"The speed of {counted(len(odd), 'line')} is outside {_USUAL_SPEEDS.low} to {_USUAL_SPEEDS.high} "
            f"length units an hour: {cases}. {remedy}"
        )


def doubt_counts(scenario: AdjustmentScenario, routing: Routing) -> None:
    """`routing` is the seed's, under the weights that the loads are reported in."""
    table = scenario.counts.table
    lost = table["label"][passed_by_no_trip(scenario, routing)]
    if len(lost):
        scenario.notes.doubt(
            "Out of reach, as no trip of the matrix passes there: "
            f"{counted(len(lost), 'count')} ({listed(lost, _NAMED)})."
        )

    loads = loads_at_counts(scenario.counts, routing.routes.loads(scenario.demand.seed))
    seen = is_used(table).to_numpy() & (loads > _NO_LOAD)
    if seen.any() and scenario.has_seed:
        ratio = table["count"][seen].sum() / loads[seen].sum()
        if not 1 / _MAX_COUNT_RATIO < ratio < _MAX_COUNT_RATIO:
            scenario.notes.doubt(
                f"The counts are {ratio:.2g} times the seed's loads. "
                "Do the counts and the matrix cover the same period?"
            )


def passed_by_no_trip(scenario: AdjustmentScenario, routing: Routing) -> Flags:
    """By count: whether it counts riders where no cell passes, not even an empty one that may gain trips."""
    table = scenario.counts.table
    loads = loads_at_counts(scenario.counts, routing.routes.loads(np.ones(len(scenario.demand.seed))))
    has_riders: Flags = (is_used(table) & (table["count"] > 0)).to_numpy()
    return has_riders & (loads <= _NO_LOAD)
