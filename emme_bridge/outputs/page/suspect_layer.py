"""The map's layer of suspects."""

import math
import textwrap
from typing import TypedDict

import pandas as pd

from emme_bridge.outputs.page.figures import HOVER_WIDTH, plotly_text, short_numbers
from emme_bridge.results.result import AdjustmentTables

_OF_A_LINE = ("headway", "running time")
_WALKED = ("connector", "walk link")


class SuspectShape(TypedDict):
    rank: int
    x: list[float | None]  # of the nodes along it. A stop has one, and None parts a line from another.
    y: list[float | None]
    at: list[float | None]  # x and y of its number
    dashed: bool  # It is walked, so that it is on the map only as a suspect.
    text: str


def suspect_layer(tables: AdjustmentTables, coordinates: pd.DataFrame) -> list[SuspectShape]:
    """Those that have a position. `coordinates` has x and y by node."""
    shapes = []
    for suspect in tables.suspects.to_dict("records"):
        nodes = [node for node in (suspect["inode"], suspect["jnode"]) if pd.notna(node)]
        if suspect["kind"] in _OF_A_LINE:
            nodes = []
            for line in [suspect["line"], *filter(None, suspect["other_lines"].split("; "))]:
                segments = tables.segments[tables.segments["line"] == line]
                nodes += [*segments["inode"], *segments["jnode"].tail(1), math.nan]
        path = coordinates.reindex(nodes)
        known = path.dropna()
        if known.empty:
            continue
        # Not the middle of a line, where the line that runs the other way would have its number too.
        spot = known.mean() if len(nodes) <= 2 else known.iloc[len(known) // 3]
        words = (
            f"Suspect {suspect['rank']}: {suspect['element']}",
            suspect["evidence"],
            f"{suspect['mending']} That would remove {suspect['misfit_removed']:.0%} of the misfit.",
        )
        shape = SuspectShape(
            rank=suspect["rank"],
            x=short_numbers(path["x"]),
            y=short_numbers(path["y"]),
            at=short_numbers(spot),
            dashed=suspect["kind"] in _WALKED,
            text="<br>".join(plotly_text(line) for text in words for line in textwrap.wrap(text, HOVER_WIDTH)),
        )
        shapes.append(shape)
    return shapes
