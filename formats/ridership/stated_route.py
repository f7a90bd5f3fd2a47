"""The route of a table that has no column for it: as its block says, or else its sheet's name or its title."""

import re

import numpy as np

from formats.errors import counted, shown
from formats.ridership.choices import Choices
from formats.ridership.coded import Coded
from formats.ridership.grid import Grid
from formats.ridership.heads import RidershipTable
from formats.ridership.layout import Layout

_ROUTE = re.compile(r"\b(?:route|rte|line)[ .:#_-]*(?:no\.? ?)?([a-z]{0,2}\d{1,3}[a-z]?)\b", re.I)
_DIRECTION = re.compile(r"\b(?:north|south|east|west|in|out)bound\b", re.I)


def add_stated_route(
    table: RidershipTable, grid: Grid, layout: Layout, choices: Choices, *, on_feed: bool
) -> dict[str, str]:
    """Give the grid the columns route and direction, where they are stated. Returns what to tell the user."""
    if "route" in layout.fields:
        return {}
    titles = f"{table.found.sheet or ''} {table.title}"
    routes = [choices.route] if choices.route else list(dict.fromkeys(_ROUTE.findall(titles)))
    if len(routes) != 1:
        is_open = layout.first("direction", "sequence") and not layout.is_plain and "trip" not in layout.fields
        if is_open and not (on_feed and "direction" in layout.fields):  # A feed may tell the directions.
            table.found.source.notes.doubt(
                f"{table.found.name}: has a direction or a sequence, but no route, so each stop's count is taken as "
                'of all its lines. If it is of one route, say so in a [[counts]] block: route = "NAME".'
            )
        return {}
    stated = {"route": routes[0]}
    directions = set(_DIRECTION.findall(titles))
    if len(directions) == 1 and "direction" not in layout.fields:
        stated["direction"] = directions.pop()
    for name, value in stated.items():
        grid[name] = Coded(np.zeros(len(grid), np.int64), np.array([value], object))
    return {name: f"{shown(value)}, for all {counted(len(grid), 'row')}" for name, value in stated.items()}
