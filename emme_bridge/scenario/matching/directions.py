"""Which way each run of a route goes: by the lookup, its order, its stops, its name, or the other direction."""

from dataclasses import dataclass, replace

import numpy as np

from emme_bridge.scenario.matching.direction_words import way_called
from emme_bridge.scenario.matching.feed_directions import FeedDirections
from emme_bridge.scenario.matching.gains import Gains
from emme_bridge.scenario.matching.in_order import align_run
from emme_bridge.scenario.matching.itineraries import BOTH_WAYS, RouteCalls
from emme_bridge.scenario.matching.stop_table import Run, StopTable
from emme_bridge.scenario.matching.surroundings import Surroundings
from formats.arrays import Flags, Floats

_MIN_ORDERED_CALLS = 4  # Fewer rows are often in order by chance.
_SURELY_ORDERED_CALLS = 12  # So many never are.
_ROWS_PER_STRAY = 8  # Of rows in order of travel, one in so many may be out of it.
_MIN_LEAD = 0.5  # of gain, by which a stop is nearer to one way
_MIN_STATIONS = 0.75  # of the rows of a list of stations have one to themselves, which both ways serve.
_SIGNIFICANT = 3.0  # standard deviations of the number of stops that are


@dataclass(frozen=True)
class Course:
    run: Run
    gain: Floats  # [row of the run, call]; only on the lines that the lookup allows
    way: int | None = None  # None if it cannot be told
    taken: Flags | None = None  # [row of the run, call], if its stops are in order of travel


@dataclass
class RowOrder:
    """What the routes so far have shown of the order of a table's rows. A short route cannot show it by itself."""

    in_order: int = 0  # routes
    out_of_order: int = 0

    def is_of_travel(self, *, fits: bool, calls: int) -> bool:
        """Of a route whose rows fit its lines in their order, at so many calls, or do not."""
        if not fits or calls >= _MIN_ORDERED_CALLS:
            self.in_order += fits
            self.out_of_order += not fits
        return fits and (calls >= _SURELY_ORDERED_CALLS or self.in_order > self.out_of_order)


def find_courses(
    gains: Gains, lines_of: dict[str, list[int]], row_order: RowOrder, around: Surroundings, feed: FeedDirections | None
) -> list[Course]:
    """`lines_of` has the lines of each direction that the lookup names."""
    calls, table = gains.calls, around.table
    courses = []
    for run in table.runs(gains.stops):
        gain = gains.gain[run.rows]
        if run.direction in lines_of:
            gain = gain * np.isin(calls.line, lines_of[run.direction])
        courses.append(Course(run, gain))
    if around.itineraries.are_in_order and not (feed and _is_list_of_stations(courses, gains, feed)):
        aligned = _by_order(courses, calls, table, row_order)
        courses = [
            old if feed and _is_by_chance(new, table) else new for old, new in zip(courses, aligned, strict=True)
        ]

    ways: dict[str, int | None] = {course.run.direction: course.way for course in courses if course.way is not None}
    ordered = set(ways)
    for course in courses:
        direction = course.run.direction
        if direction and ways.get(direction) is None:
            way = way_of_lines(lines_of[direction], calls) if direction in lines_of else _by_stops(course, calls)
            if way is None and feed:
                way = feed.way_of(direction, gains.stops[course.run.rows], course.gain, calls)
            elif way is None:
                way = way_called(direction, calls, around)
            ways[direction] = way
    ways = settled({name: way for name, way in ways.items() if name}, sure=ordered | lines_of.keys())
    if feed:
        feed.learn(ways, calls)
    return [replace(course, way=ways.get(course.run.direction)) if course.way is None else course for course in courses]


def _is_list_of_stations(courses: list[Course], gains: Gains, feed: FeedDirections) -> bool:
    """With no direction, and each station once. It is of both directions, unless it is numbered as a trip would be."""
    if len(courses) > 1 or courses[0].run.direction or not gains.calls.runs_both_ways:
        return False
    run, calls = courses[0].run, gains.calls
    fits = courses[0].gain > 0
    is_placed = fits.any(axis=1)
    both_ways = fits[:, calls.way >= 0].any(axis=1) & fits[:, calls.way <= 0].any(axis=1)
    stations = set(calls.station[courses[0].gain[is_placed].argmax(axis=1)].tolist())
    if min(both_ways.sum(), len(stations)) <= _MIN_STATIONS * is_placed.sum():
        return False
    return not run.is_numbered or feed.are_both_ways(gains.stops[run.rows])


def _is_by_chance(course: Course, table: StopTable) -> bool:
    """A few names in the order of the alphabet may go out and back. A feed has better evidence of a direction."""
    run = course.run
    return not run.is_numbered and (table.may_be_sorted or (bool(run.direction) and course.way == BOTH_WAYS))


def way_of_lines(lines: list[int], calls: RouteCalls) -> int | None:
    ways = {leg.way for leg in calls.legs if leg.line in lines}
    return ways.pop() if len(ways) == 1 else None


def settled(ways: dict[str, int | None], sure: set[str]) -> dict[str, int | None]:
    """Of two directions, each runs against the other. If both seem to run one way, only a `sure` one is believed."""
    if len(ways) != 2:
        return ways
    if len(set(ways.values())) == 1:
        ways = {name: way if name in sure else None for name, way in ways.items()}
    told = [way for way in ways.values() if way]
    return {name: -told[0] if way is None and told else way for name, way in ways.items()}


def _by_order(courses: list[Course], calls: RouteCalls, table: StopTable, row_order: RowOrder) -> list[Course]:
    """As they were, where their order is not that of travel."""
    aligned = []
    for course in courses:
        run = course.run
        alignment = align_run(run, course.gain, calls)
        recognised = np.count_nonzero(course.gain.any(axis=1))
        strays = recognised - np.count_nonzero(alignment.taken.any(axis=1))
        if alignment.way is not None and (run.is_numbered or strays <= recognised // _ROWS_PER_STRAY):
            course = replace(course, way=alignment.way, taken=alignment.taken)
        elif alignment.is_against and run.is_numbered and not calls.runs_both_ways:
            course = replace(course, way=-1)
        aligned.append(course)

    ordered = [course for course in aligned if course.taken is not None]
    ways = {course.way for course in ordered}
    goes_both_ways = BOTH_WAYS in ways or len(ways) > 1
    reached = [course.taken.any(axis=0) for course in aligned if course.taken is not None]
    directions = {course.run.direction for course in ordered}
    # On a loop, two directions may run the same way, and meet at their ends.
    most_shared = 0 if calls.runs_both_ways and len(directions) == 2 else 2
    if len(directions) > 1 and not goes_both_ways and np.logical_and.reduce(reached).sum() > most_shared:
        return courses  # Both directions are listed from the same end.
    if all(course.run.is_numbered or not course.gain.any() for course in courses):
        return aligned

    fits = not all(course.run.is_numbered for course in ordered)
    is_telling = row_order.is_of_travel(fits=fits, calls=sum(int(own.sum()) for own in reached))
    has_no_choice = goes_both_ways or not calls.runs_both_ways
    # A list of stations with no direction is in their order too, but is of both directions.
    if is_telling and (has_no_choice or ("" not in directions and not table.may_be_sorted)):
        return aligned
    return [new if old.run.is_numbered else old for old, new in zip(courses, aligned, strict=True)]


def _by_stops(course: Course, calls: RouteCalls) -> int | None:
    """Where the two ways have their own nodes, as on one-way streets or on each side of a street."""
    if not calls.runs_both_ways:
        return None
    one, other = (course.gain[:, calls.way != -way].max(axis=1) for way in (1, -1))
    wins, losses = int((one > other + _MIN_LEAD).sum()), int((other > one + _MIN_LEAD).sum())
    is_plain = max(wins, losses) > 1 and min(wins, losses) == 0
    if is_plain or abs(wins - losses) > _SIGNIFICANT * (wins + losses) ** 0.5:
        return 1 if wins > losses else -1
    return None
