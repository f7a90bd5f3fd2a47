"""Place the rows that are of a whole route, or of one direction of it."""

from emme_bridge.scenario.matching.direction_words import way_called
from emme_bridge.scenario.matching.directions import Course, settled, way_of_lines
from emme_bridge.scenario.matching.feed_directions import FeedDirections
from emme_bridge.scenario.matching.outcomes import ADD_DIRECTIONS, Outcomes
from emme_bridge.scenario.matching.route_lines import RouteLines
from emme_bridge.scenario.matching.surroundings import Surroundings
from formats.errors import shown


def place_whole_route(
    directions: dict[int, str],
    found: RouteLines,
    *,
    lines_of: dict[str, list[int]],
    courses: list[Course],
    around: Surroundings,
    feed: FeedDirections | None,
    outcomes: Outcomes,
) -> None:
    """`directions` is by stop. `lines_of` has the lookup's lines by direction, and `courses` the route's own stops."""
    calls = found.gains.calls
    told: dict[str, int | None] = {course.run.direction: course.way for course in courses if course.way}
    told |= {direction: way_of_lines(lines, calls) for direction, lines in lines_of.items()}
    names = set(directions.values()) - {""}
    ways = {name: told.get(name) or way_called(name, calls, around) for name in names}
    if feed:
        ways = {name: way or feed.way_coded(name, calls) for name, way in ways.items()}
    ways = settled(ways, sure=set(told))
    is_parted = len(calls.legs) == len(calls.spans)  # No line runs both ways.
    is_loop = all(map(calls.is_closed, calls.spans))
    # The rows of all the directions add up to all the lines. A line that runs one way is of only one.
    add_up = len(names) > 1 if calls.runs_both_ways else len(names) == 1 or is_loop

    for stop, direction in directions.items():
        way = ways.get(direction)
        if direction in lines_of:
            lines = lines_of[direction]
        elif way and is_parted:
            lines = sorted(leg.line for leg in calls.legs if leg.way == way)
        else:
            lines = found.lines if add_up or not direction else []
        if lines:
            outcomes.place_whole(stop, lines, found.how)
        elif way and not is_parted:
            outcomes.refuse(stop, "the route's line runs out and back. Give the riders of both directions.")
        elif around.feed:
            why = f"no trip of the route is known to run in direction {shown(direction)} {around.feed.when}."
            outcomes.refuse(stop, f"{why} Call its directions by the feed's headsigns, or give both together.")
        else:
            outcomes.refuse(stop, f"no line is known to run in direction {shown(direction)}. {ADD_DIRECTIONS}")
