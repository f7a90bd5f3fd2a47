"""Loads are modelled as host + P(g - h). This is the part that does not depend on g: host - Ph."""

import numpy as np

from emme_bridge.scenario.read import Scenario, Survey
from formats.matrices.matrix import Array
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, ENTRIES, EXITS, VOLUME, Routes


def correction_for(scenario: Scenario, survey: Survey, routes: Routes) -> Array | None:
    if (host := survey.host) is None:
        return None
    segments, ours = scenario.network.segments, routes.loads(host.trips)
    kinds = set(survey.counts.table["type"]) | set(survey.counts.members["type"]) if survey.counts else set()
    table = np.zeros_like(ours)
    table[VOLUME] = np.nan_to_num(host.volumes - ours[VOLUME])
    if scenario.network.form == "proportions":
        return table
    first = np.diff(segments["line_index"].to_numpy(), prepend=-1) > 0
    last = np.roll(first, -1)
    rise = table[VOLUME] - np.where(first, 0.0, np.roll(table[VOLUME], 1))
    # Without the host's boardings, a change in the load at a stop is shared out as our own riders use that stop.
    on, off = ours[BOARDINGS], np.where(first, 0.0, np.roll(ours[ALIGHTINGS], 1))
    share = np.where(on + off > 0, on / np.maximum(on + off, 1e-300), rise > 0)
    table[BOARDINGS] = np.where(np.isnan(host.boardings), np.where(first, 1.0, share) * rise, host.boardings - on)
    table[ALIGHTINGS] = np.where(last, table[VOLUME], np.roll(table[BOARDINGS] - rise, -1))
    if np.isnan(host.boardings).all() and kinds & {"boardings", "alightings"}:
        scenario.notes.warn(f"{host.file}: has no boardings, so they are estimated from its loads. Add a board column.")
    for kind, name, row, end in (("entries", "inboai", ENTRIES, "inode"), ("exits", "fialii", EXITS, "jnode")):
        if name in host.ends:
            node, like = segments[end].to_numpy(), ours[row] + 1e-9
            stop = np.unique(node, return_inverse=True)[1]
            theirs = host.ends[name].reindex(node).to_numpy() * like / np.bincount(stop, like)[stop]
            table[row] = np.nan_to_num(theirs - ours[row])
        elif kind in kinds:
            scenario.notes.warn(
                f"{host.file}: has no {name} column, so counts of {kind} are fitted in our own assignment."
            )
    return table
