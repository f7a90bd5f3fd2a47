"""Where on the network a count was taken, and so which loads it sums."""

from emme_bridge.scenario.counts.kinds import KIND_BY_NAME, SEGMENT, CountKind
from emme_bridge.scenario.counts.links import LinkFinder
from emme_bridge.scenario.counts.model import CountRow, Place
from emme_bridge.scenario.counts.modes import LineModes
from emme_bridge.scenario.counts.segment_index import SegmentIndex
from emme_bridge.scenario.matching.lookup import Lookup
from emme_bridge.scenario.network.line_names import LineNames
from emme_bridge.scenario.network.model import Network
from formats.errors import BadValue, Notes, shown


class PlaceFinder:
    """Finds the places of counts on one network."""

    def __init__(self, network: Network, line_names: LineNames, lookup: Lookup, notes: Notes) -> None:
        self._line_names = line_names
        self._lookup = lookup
        self._notes = notes
        self._index = SegmentIndex(network.segments)
        self._modes = LineModes(network.lines, notes)
        self._links = LinkFinder(network, self._index, self._modes, notes)
        # A proportions table lists only the segments that trips use, so a place that it lacks is not a mistake.
        self._is_partial = network.form == "proportions"

    def loads_of(self, row: CountRow, *, explain: bool) -> list[int]:
        """The columns of the flattened table of loads that a row sums. Raises BadValue if it has no place.

        The search for a line with a like name is slow. Without `explain`, that fault comes with no message.
        """
        kind = KIND_BY_NAME[row.type]
        place = self._place_of(row, explain=explain)
        segments = self._on_board(kind, place) if kind.end is None else self._on_or_off(kind, place)
        first_column = kind.load * len(self._index.loop_idx)
        return [first_column + segment for segment in segments]

    def is_zero_on_hidden_segment(self, row: CountRow) -> bool:
        """EMME's tables have a row for each line's last node, with no jnode. Nobody rides on from there."""
        if row.count != 0 or row.group or row.type != SEGMENT.name or row.jnode:
            return False
        try:
            place = self._place_of(row, explain=False)
        except BadValue:
            return False
        return bool(place.inodes) and (self._is_partial or self._index.ends_at(place.inodes, place.lines))

    def _place_of(self, row: CountRow, *, explain: bool) -> Place:
        return Place(
            line_name=row.line,
            lines=self._lines_named(row.line, explain=explain),
            inodes=self._lookup.nodes(row.inode),
            jnodes=self._lookup.nodes(row.jnode),
            loop_idx=row.loop_idx,
            mode=row.mode,
            file=row.file,
            stop_names=self._lookup.feed.stop_names if self._lookup.feed else {},
        )

    def _lines_named(self, name: str, *, explain: bool) -> list[int] | None:
        if not name:
            return None
        index = self._line_names.index
        lines = self._lookup.lines(name)
        if lines[0] in index:
            return [index[line] for line in lines]
        if self._is_partial and name.casefold() not in map(str.casefold, index):
            return []  # No trip uses this line. A name that differs only in case is taken for a slip.
        raise BadValue(self._line_names.unknown_line_message(name) if explain else "")

    def _on_board(self, kind: CountKind, place: Place) -> list[int]:
        """The segments of a count of riders on board."""
        if place.lines and not place.jnodes and self._index.ends_at(place.inodes, place.lines):
            raise BadValue(
                f"line {shown(place.line_name)} ends at {place.stop_name}, so nobody rides on from there. "
                "Give the segment's inode and jnode; for those who get off, add a type column with alightings."
            )
        lacks_line = kind is SEGMENT and not place.line_name
        if lacks_line or not place.inodes or not place.jnodes:
            raise BadValue(
                "a count of riders on board needs inode and jnode, and line if it is of one line. "
                "For a stop or a whole line, add a type column: boardings, alightings, entries or exits."
            )
        return self._links.segments_of(place, at_end=False)

    def _on_or_off(self, kind: CountKind, place: Place) -> list[int]:
        """The segments of a count of riders who get on or off: on one link, at a stop, or along a whole line."""
        if self._is_partial:
            raise BadValue(
                f"a proportions table does not show {kind.name}. Give the network itself, or remove this count."
            )
        if place.inodes and place.jnodes:
            segments = self._links.segments_of(place, at_end=kind.end == "jnode")
            if kind.end == "jnode":
                self._notes.warn(
                    f"Counts of {kind.name} on a segment are taken at its jnode. For the inode, leave jnode blank."
                )
            return segments
        if place.inodes:
            return self._modes.segments_of(place, self._at_stop(kind, place), self._index.line.values)
        if place.mode and not place.jnodes:
            return self._modes.segments_of(place, list(range(len(self._index.loop_idx))), self._index.line.values)
        if place.lines and not place.jnodes:
            return self._index.line.segments_with(place.lines)
        raise BadValue(f"a count of {kind.name} needs the stop as inode, or a line, or both. Fill one in.")

    def _at_stop(self, kind: CountKind, place: Place) -> list[int]:
        leaving = self._index.leaving(place.inodes, place.lines)
        arriving = self._index.arriving(place.inodes, place.lines)
        if not leaving and not arriving:
            subject = f"line {shown(place.line_name)} does not pass" if place.line_name else "no line passes"
            remedy = "Check the stop and the period" if place.stop_names else "Give the stop's node, not its zone"
            raise BadValue(f"{subject} {place.stop_name}. {remedy}, or set its use to no.")
        return leaving if kind.end == "inode" else arriving
