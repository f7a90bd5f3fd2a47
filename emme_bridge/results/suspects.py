"""What to mend in the network, in the planner's words. docs/suspects.md describes the columns."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from emme_bridge.pipeline.problem import loads_at_counts
from emme_bridge.pipeline.run import Run
from emme_bridge.pipeline.suspects.mendings import CLOSED_MINUTES, LineMending, LinkMending, Mending, StopMending
from emme_bridge.pipeline.suspects.places import Places
from emme_bridge.pipeline.suspects.search import Suspect, find_suspects
from emme_bridge.results.matrix_table import with_ids
from emme_bridge.results.stop_names import names_by_node
from emme_bridge.support.progress import Progress
from formats.errors import counted

_MAX_ROWS = 10
_MOVED_SHARE = 0.1  # of the largest change: a load that changes by less is not spoken of
_TYPES = {
    "rank": "int64",
    "kind": "object",
    "element": "object",
    "line": "object",
    "other_lines": "object",
    "inode": "object",
    "jnode": "object",
    "evidence": "object",
    "mending": "object",
    "misfit_removed": "float64",
    "standard_errors": "float64",
    "instead_of": "object",
}


class _Described(NamedTuple):
    element: str
    mending: str
    lines: tuple[int, ...] = ()
    places: tuple[int, ...] = ()


def suspect_table(run: Run, progress: Progress) -> pd.DataFrame:
    """A row for each suspect, the best first."""
    rows = []
    if run.riders and run.estimate.posterior and run.start.router.networks:
        places = Places(run.start.router)
        suspects = find_suspects(run, places, progress)[:_MAX_ROWS]
        rows = [_row(rank, suspect, run, places) for rank, suspect in enumerate(suspects, start=1)]
    return pd.DataFrame(rows, columns=list(_TYPES), dtype=object).astype(_TYPES)


def _row(rank: int, suspect: Suspect, run: Run, places: Places) -> dict[str, object]:
    described = _Words(run, places).of(suspect.mending)
    lines = places.network.lines["line"].iloc[list(described.lines)].tolist()
    inode, jnode, *_ = [int(places.numbers[place]) for place in described.places] + [None, None]
    return {
        "rank": rank,
        "kind": suspect.mending.kind,
        "element": described.element,
        "line": lines[0] if lines else "",
        "other_lines": "; ".join(lines[1:]),
        "inode": inode,
        "jnode": jnode,
        "evidence": _evidence(suspect, run),
        "mending": described.mending,
        "misfit_removed": suspect.share_removed,
        "standard_errors": np.sqrt(suspect.gain),
        "instead_of": None if suspect.rival_of is None else suspect.rival_of + 1,
    }


def _evidence(suspect: Suspect, run: Run) -> str:
    """It shows the count whose gap the mending closes most."""
    table = run.scenario.counts.table
    row = run.estimate.solved_row[: len(table)]
    solved = row >= 0
    counts, loads = (
        np.bincount(row[solved], values[solved], len(suspect.change))
        for values in (table["count"].to_numpy(), loads_at_counts(run.scenario.counts, run.after))
    )
    mended = np.maximum(loads + suspect.change, 0)
    shown = int((np.abs(counts - loads) - np.abs(counts - mended)).argmax())
    first, *others = table["label"][row == shown]
    where = f"{first} with {counted(len(others), 'neighbour')}" if others else first
    moved = int((np.abs(suspect.change) > _MOVED_SHARE * np.abs(suspect.change).max())[row[solved]].sum())
    rival = "" if suspect.rival_of is None else f"Another reading of the misfit of suspect {suspect.rival_of + 1}. "
    return (
        f"{rival}The mending moves the loads at {counted(moved, 'count')}, on the whole toward them: {where} counts "
        f"{counts[shown]:,.0f}, and its load would go from {loads[shown]:,.0f} to {mended[shown]:,.0f}."
    )


class _Words:
    def __init__(self, run: Run, places: Places) -> None:
        self._run = run
        self._places = places

    def of(self, mending: Mending) -> _Described:
        match mending:
            case LineMending():
                return self._of_line(mending)
            case LinkMending():
                return self._of_link(mending)
            case StopMending():
                return self._of_stop(mending)

    def _of_line(self, mending: LineMending) -> _Described:
        first = mending.lines[0]
        if mending.kind == "headway":
            coded = self._places.headway[first]
        else:
            coded = np.nansum(self._run.start.router.services[0].minutes[self._places.segments_of((first,))])
        what = "the headway" if mending.kind == "headway" else "the running time from end to end"
        whose = f" on {self._name(first)}" if len(mending.lines) > 1 else ""
        advice = (
            f"Check {what}: {coded:.3g} minutes are coded{whose}, and the counts ask for "
            f"{'less' if mending.factor < 1 else 'more'}. Of those tried, {coded * mending.factor:.3g} fit best."
        )
        return _Described(self._lines(mending.lines), advice, lines=mending.lines)

    def _of_link(self, mending: LinkMending) -> _Described:
        start, end = map(self._place, mending.ends)
        if mending.coded is None:
            advice = f"Check whether a {mending.kind} is missing: none is coded, and one of about "
            advice += f"{mending.minutes:.1f} minutes fits."
        elif mending.minutes >= mending.coded + CLOSED_MINUTES:
            advice = f"Check whether riders can use this {mending.kind}: the counts fit better without it."
        else:
            advice = f"Check the {mending.kind}'s length: {mending.coded:.1f} minutes are coded, and about "
            advice += f"{mending.minutes:.1f} fit."
        return _Described(f"{start} to {end}", advice, places=mending.ends)

    def _of_stop(self, mending: StopMending) -> _Described:
        if mending.opens:
            advice = (
                "Check whether riders get on and off here: the coding bars that, but the counts fit better with it."
            )
        else:
            advice = "Check whether the stop is closed or skipped: the counts fit better without it."
        element = f"{self._place(mending.place, 'stop')} of {self._lines(mending.lines)}"
        return _Described(element, advice, lines=mending.lines, places=(mending.place,))

    def _name(self, line: int) -> str:
        return str(self._places.network.lines["line"].iloc[line])

    def _lines(self, lines: tuple[int, ...]) -> str:
        first = self._name(lines[0])
        if len(lines) == 1:
            return f"line {first}"
        return f"lines {first} and {self._name(lines[1]) if len(lines) == 2 else f'{len(lines) - 1} more'}"

    def _place(self, place: int, word: str = "node") -> str:
        number = int(self._places.numbers[place])
        if self._places.centroid[place]:
            zone = with_ids(pd.DataFrame({"zone": [number]}), self._run.scenario.demand.ids)
            return f"zone {zone['zone'].iloc[0]}"
        if timetable := self._places.network.timetable:
            stop = timetable.stops.set_index("node").loc[number]
            return f"stop {stop['shown_id']}" + (f" ({stop['name']})" if stop["name"] else "")
        name = names_by_node(self._places.network, self._run.scenario.counts.matches).get(number)
        if not name:
            return f"{word} {number}"
        return f"{word} {name}" if str(number) in name else f"{word} {number} ({name})"
