"""What the order of a table's rows says of their stations, where it is the order along the lines.

It tells namesakes apart, throws out a similar name that lies elsewhere, and places a stop that has been renamed.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from emme_bridge.scenario.matching.model import BY_ORDER, BY_SIMILAR_NAME
from emme_bridge.scenario.matching.station_names import Named

_MIN_ADJACENT = 0.6  # of the pairs of rows that follow each other, where the rows are in order
_MIN_PAIRS = 3  # to show that, unless the table numbers its rows
_LEEWAY = 3  # stations between two rows' that the table may lack

Stations = tuple[int, ...]


class Paths:
    """The stations of each line, in order."""

    def __init__(self, paths: Iterable[Sequence[int]]) -> None:
        self._calls: dict[int, list[tuple[Stations, int]]] = {}
        for path in dict.fromkeys(map(tuple, paths)):
            for k, station in enumerate(path):
                self._calls.setdefault(station, []).append((path, k))

    def between(self, first: Named, last: Named, most: int) -> set[Stations]:
        """The ways from one to the other, past at most so many stations. With none, those on which lines come back."""
        return self._onward(first, last, most) or {way[::-1] for way in self._onward(last, first, most)}

    def _onward(self, first: Named, last: Named, most: int) -> set[Stations]:
        ways: set[Stations] = set()
        for station in first.stations:
            for path, k in self._calls.get(station, []):
                ahead = path[k + 1 : k + most + 2]
                ways.update(ahead[:end] for end, other in enumerate(ahead) if other in last.stations)
        return ways

    def to_ends(self, first: Named, size: int) -> set[Stations]:
        """The ways outwards from it to an end of a line that is so many stations away."""
        calls = [call for station in first.stations for call in self._calls.get(station, [])]
        return {way for path, k in calls for way in (path[k + 1 :], path[:k][::-1]) if len(way) == size}


def in_order(
    rows: Sequence[Named | None], may_move: Sequence[bool], paths: Paths, *, taken: set[int], is_numbered: bool
) -> list[Named | None]:
    """The rows again. Only those that `may_move` can get a station that their names do not give, and none `taken`."""
    run = _Run(list(rows), paths)
    if not run.follows_lines(is_numbered):
        return list(rows)
    run.tell_namesakes_apart()
    freed = run.drop_strays()
    own = {station for row in run.rows if row and row.is_settled for station in row.stations}
    run.fill_gaps(may_move, (taken - freed) | own)
    return run.rows


class _Run:
    def __init__(self, rows: list[Named | None], paths: Paths) -> None:
        self.rows = rows
        self._paths = paths

    def _settled(self, k: int) -> Named | None:
        row = self.rows[k] if 0 <= k < len(self.rows) else None
        return row if row and row.is_settled else None

    def follows_lines(self, is_numbered: bool) -> bool:
        pairs = pairwise(map(self._settled, range(len(self.rows))))
        adjacent = [bool(self._paths.between(one, two, 0)) for one, two in pairs if one and two and one != two]
        return sum(adjacent) >= _MIN_ADJACENT * len(adjacent) and (is_numbered or len(adjacent) >= _MIN_PAIRS)

    def tell_namesakes_apart(self) -> None:
        """Forwards and then backwards, so that each may help the next."""
        for k in [*range(len(self.rows)), *reversed(range(len(self.rows)))]:
            row = self.rows[k]
            if row and not row.is_settled:
                beside = list(filter(None, (self._settled(k - 1), self._settled(k + 1))))
                options = [Named((station,), row.how, is_settled=True) for station in row.stations]
                options = [own for own in options if any(self._paths.between(other, own, 0) for other in beside)]
                if len(options) == 1:
                    self.rows[k] = options[0]

    def drop_strays(self) -> set[int]:
        """Those with only a similar name, that are not between their neighbours. Returns their stations."""
        placed = [(k, row) for k, row in enumerate(self.rows) if row and row.is_settled]
        freed: set[int] = set()
        for (start, before), (k, row), (stop, after) in zip(placed, placed[1:], placed[2:], strict=False):
            if row.how == BY_SIMILAR_NAME:
                most = stop - start - 1 + _LEEWAY
                is_beside = self._paths.between(before, row, _LEEWAY) or self._paths.between(row, after, _LEEWAY)
                if self._paths.between(before, after, most) and not is_beside:
                    self.rows[k] = None
                    freed.update(row.stations)
        return freed

    def fill_gaps(self, may_move: Sequence[bool], taken: set[int]) -> None:
        """Where just as many stations with no row lie between the neighbours', or between one and the line's end."""
        placed = [k for k in range(len(self.rows)) if self._settled(k)]
        for before, after in pairwise([-1, *placed, len(self.rows)]):
            gap = range(before + 1, after)
            if not gap or not all(may_move[k] or self.rows[k] for k in gap):
                continue
            ways = {way for way in self._ways_through(gap, taken) if self._fits(way, gap, taken)}
            if len(ways) == 1:
                for k, station in zip(gap, ways.pop(), strict=True):
                    row = self.rows[k]
                    self.rows[k] = Named((station,), row.how if row else BY_ORDER, is_settled=True)
                    taken.add(station)

    def _ways_through(self, gap: range, taken: set[int]) -> set[Stations]:
        before, after = self._settled(gap.start - 1), self._settled(gap.stop)
        if before and after and (ways := self._paths.between(before, after, len(gap) + _LEEWAY)):
            # A list of a system's stations has each interchange on only one of its lines.
            return {tuple(station for station in way if station not in taken) for way in ways}
        ways = self._paths.to_ends(before, len(gap)) if before else set()
        return ways | ({way[::-1] for way in self._paths.to_ends(after, len(gap))} if after else set())

    def _fits(self, way: Stations, gap: range, taken: set[int]) -> bool:
        if len(way) != len(gap) or not taken.isdisjoint(way):
            return False
        rows = self.rows[gap.start : gap.stop]
        return all(row is None or station in row.stations for station, row in zip(way, rows, strict=True))
