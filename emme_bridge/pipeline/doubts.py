"""Values that can be used, but look wrong."""

import numpy as np

from emme_bridge.pipeline.routing import Routing
from emme_bridge.scenario.counts.model import Counts
from emme_bridge.scenario.network.model import Service
from emme_bridge.scenario.read import Scenario
from formats.errors import counted, listed

_SPEEDS = 3, 200  # km/h or mph, over a whole line
_HEADWAYS = 0.5, 240
_LONGEST_RIDE, _LONGEST_WALK = 20, 45  # medians, in minutes
_SCALE = 2.5


def of_service(scenario: Scenario, service: Service) -> None:
    network, warn = scenario.network, scenario.notes.warn
    names, line, running = network.lines["line"].to_numpy(), network.segments["line_index"], service.headway > 0
    minutes = np.bincount(line, np.nan_to_num(service.minutes), len(names))
    if len(odd := np.flatnonzero(running & ((service.headway < _HEADWAYS[0]) | (service.headway > _HEADWAYS[1])))):
        cases = listed((f"{names[k]} ({service.headway[k]:g})" for k in odd), 5)
        warn(
            f"The headway of {counted(len(odd), 'line')} is outside {_HEADWAYS[0]} to {_HEADWAYS[1]} minutes: "
            f"{cases}. Is it in minutes?"
        )
    if len(instant := names[running & (minutes == 0) & np.isin(np.arange(len(names)), line)]):
        warn(f"These lines take no time from end to end: {listed(instant)}. Check their time functions.")
    if "length" in network.segments:
        speed = 60 * np.bincount(line, network.segments["length"], len(names)) / np.where(minutes > 0, minutes, np.nan)
        if len(odd := np.flatnonzero(running & ((speed < _SPEEDS[0]) | (speed > _SPEEDS[1])))):
            cases = listed((f"{names[k]} ({speed[k]:,.1f})" for k in odd), 5)
            cause = (
                "Are lengths in metres, or times in seconds or hours?"
                if len(odd) > running.sum() / 2
                else "Check their times and lengths."
            )
            warn(
                f"The speed of {counted(len(odd), 'line')} is outside {_SPEEDS[0]} to "
                f"{_SPEEDS[1]} length units an hour: {cases}. {cause}"
            )
    if (ride := np.nanmedian(service.minutes)) > _LONGEST_RIDE:
        warn(
            f"Half of the segments take {ride:,.0f} minutes or more. "
            "Are the times in seconds, or the lengths in metres?"
        )
    if len(service.walks) and (walk := service.walks["minutes"].median()) > _LONGEST_WALK:
        warn(f"Half of the walks take {walk:,.0f} minutes or more. Are the times in seconds, or the lengths in metres?")


def of_counts(scenario: Scenario, counts: Counts, routing: Routing) -> None:
    table, warn = counts.table, scenario.notes.warn
    loads, used = counts.observed @ routing.routes.loads(scenario.demand.seed).ravel(), table["use"].to_numpy()
    if len(lost := table["label"][used & (loads <= 1e-12) & (table["count"] > 0)]):
        warn(f"Out of reach, as no trip of the seed passes there: {counted(len(lost), 'count')} ({listed(lost, 5)}).")
    seen = used & (loads > 1e-12)
    if seen.any() and not 1 / _SCALE < (ratio := table["count"][seen].sum() / loads[seen].sum()) < _SCALE:
        warn(f"The counts are {ratio:.2g} times the seed's loads. Do the counts and the matrix cover the same period?")
