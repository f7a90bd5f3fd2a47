"""The segments of a count that was taken between two nodes."""

import numpy as np

from emme_bridge.scenario.counts.model import Place
from emme_bridge.scenario.counts.modes import LineModes
from emme_bridge.scenario.counts.segment_index import SegmentIndex
from emme_bridge.scenario.network.model import Network
from formats.errors import BadValue, Notes, listed, shown


class LinkFinder:
    def __init__(self, network: Network, index: SegmentIndex, modes: LineModes, notes: Notes) -> None:
        self._names = network.lines["line"].to_numpy()
        self._is_partial = network.form == "proportions"
        self._index = index
        self._modes = modes
        self._notes = notes

    def segments_of(self, place: Place, *, at_end: bool) -> list[int]:
        """Raises BadValue if there are none.

        A line may also pass nodes on the way, if it does not stop there. Its first segment then stands for them all,
        or, `at_end`, its last. With no line named, such lines count only where none runs straight.
        """
        line_of = self._index.line.values
        straight = self._index.between(place.inodes, place.jnodes, place.lines)
        nonstop = self._index.runs(place.inodes, place.jnodes, place.lines, nonstop=True)
        through = [run[-1] if at_end else run[0] for run in nonstop if line_of[run[0]] not in line_of[straight]]
        if not straight and not through:
            self._refuse_missing_link(place)
            return []
        if place.line_name:
            return self._of_loop(straight + through, place)

        of_mode = self._modes.segments_of(place, straight + through, line_of)
        if on_link := [segment for segment in of_mode if segment in straight]:
            others = [segment for segment in of_mode if segment in through]
            self._warn_of_lines_left_out(place, "along that link", set(line_of[others]))
            return on_link
        runs = self._index.runs(place.inodes, place.jnodes, place.lines)
        stopping = {line_of[run[0]] for run in runs} - set(line_of[straight + through])
        self._warn_of_lines_left_out(place, "there without a stop", stopping)
        return of_mode

    def _warn_of_lines_left_out(self, place: Place, how: str, left_out: set[int]) -> None:
        if left_out:
            self._notes.warn(
                f"{place.file}: the count on {place.link_name} is taken as of the lines that run {how}, and not of "
                f"{listed(self._names[sorted(left_out)])}. So is any other like it. To count those too, use a group.",
                topic=f"lines that run {how}",
            )

    def _of_loop(self, segments: list[int], place: Place) -> list[int]:
        """Where a line runs along a link more than once, the row must say which time it means."""
        loops = self._index.loop_idx[segments]
        if place.loop_idx:
            if place.loop_idx in loops or self._is_partial:
                return [segment for segment in segments if self._index.loop_idx[segment] == place.loop_idx]
        else:
            once_for_each_line = len(segments) == len(set(self._index.line.values[segments]))
            if once_for_each_line or loops.max() == 1:
                return segments
        times = "once" if loops.max() == 1 else f"{loops.max()} times"
        raise BadValue(
            f"line {shown(place.line_name)} runs {place.link_name} {times}. "
            f"Give loop_idx, from 1 to {loops.max()}, to say which."
        )

    def _refuse_missing_link(self, place: Place) -> None:
        """Raises BadValue with what runs nearby. On a partial network, only for a line that runs the other way."""
        if self._is_partial and not place.line_name:
            return
        if place.line_name:
            message = f"line {shown(place.line_name)} has no segment {place.link_name}."
        else:
            message = f"no line runs {place.link_name}."

        if self._index.between(place.jnodes, place.inodes, place.lines):
            subject = "It runs" if place.line_name else "Lines run"
            reverse = f"{place.called(place.jnodes)} -> {place.called(place.inodes)}"
            raise BadValue(f"{message} {subject} {reverse}. Are inode and jnode swapped?")
        if self._is_partial:
            return

        for run in self._index.runs(place.inodes, place.jnodes, place.lines):
            raise BadValue(
                f"{message} Line {shown(self._names[self._index.line.values[run[0]]])} stops at "
                f"{place.called(self._index.stops_within(run))} on the way, so its load may change. "
                "Give the two stops between which the count was taken."
            )
        if leaving := self._index.leaving(place.inodes, place.lines):
            next_nodes = np.unique(self._index.jnode.values[leaving])
            word = "stop" if place.stop_names else "node"
            message += f" From {place.called(place.inodes)} the next {word} is {place.called(next_nodes)}."
        if on_link := self._index.between(place.inodes, place.jnodes, None):
            other_lines = dict.fromkeys(self._names[self._index.line.values[on_link]])
            message += f" The lines on that link are {listed(other_lines)}."
        raise BadValue(f"{message} Correct the row, or set its use to no.")
