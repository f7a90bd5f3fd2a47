"""report.html: the verdict and charts of the workbook, a map, and the load profile of any line."""

from typing import IO, TypedDict

import numpy as np

from emme_bridge.outputs import content
from emme_bridge.outputs.charts.profiles import lines_to_profile, segment_counts
from emme_bridge.outputs.charts.review import review_charts
from emme_bridge.outputs.glossary import glossary_of
from emme_bridge.outputs.page.figures import short_numbers
from emme_bridge.outputs.page.network_map import LOAD_DIGITS, as_shown, network_map
from emme_bridge.outputs.page.render import write_page
from emme_bridge.results.result import AdjustmentResult

_MAX_SEGMENTS = 150_000  # in all the profiles
_WORST_COUNTS = 15
_WORST_LINES = 10


class _Profile(TypedDict):
    """One line, as `templates/network.js` draws it."""

    name: str
    nodes: list[int | str]
    before: list[float | None]  # by segment
    after: list[float | None]
    at: list[int]  # the segments that have a count of their own
    counts: list[float | None]


def write_report(out: IO[bytes], result: AdjustmentResult) -> None:
    lines = lines_to_profile(result)
    profiles = _profiles(result, lines)
    lines_cut = ""
    if len(profiles) < len(lines):
        lines_cut = f"The busiest {len(profiles):,} of {len(lines):,} lines are listed; segments.csv has all."
    worst = content.used_counts(result).nlargest(_WORST_COUNTS, ["geh_after", "geh_before"])
    write_page(
        out,
        "report.html",
        review_charts(result),
        result=result,
        subtitle=content.subtitle(result),
        key_figures=content.key_figures(result),
        remarks=content.remarks(result),
        placed_rows=content.placed_rows(result.matching) if result.matching else "",
        marks=content.MARKS,
        choices=content.choices(result),
        glossary=glossary_of(result),
        worst=worst.to_dict("records"),
        worst_lines=result.tables.routes.head(_WORST_LINES).to_dict("records"),
        route_notes=content.route_notes(result),
        network={"map": network_map(result), "lines": profiles},
        lines_cut=lines_cut,
    )


def _profiles(result: AdjustmentResult, lines: list[str]) -> list[_Profile]:
    """Of as many of these lines as the page has room for, and always of the first."""
    segments, counts = result.tables.segments, segment_counts(result)
    tails, heads = segments["inode"].to_numpy(), segments["jnode"].to_numpy()
    before = np.array(short_numbers(segments["seed_volume"], LOAD_DIGITS), object)
    after = np.array(short_numbers(segments["volume"], LOAD_DIGITS), object)
    names = result.stop_names
    rows_of = segments.groupby("line").indices
    counted_rows, count_values = counts.index.to_numpy(), counts.to_numpy()
    counts_of = counts.groupby(segments["line"].to_numpy()[counted_rows]).indices

    profiles: list[_Profile] = []
    drawn = 0
    for line in lines:
        rows = np.asarray(rows_of[line])
        drawn += len(rows)
        if drawn > _MAX_SEGMENTS and profiles:
            break
        on_line = np.asarray(counts_of.get(line, []), int)
        profile = _Profile(
            name=line,
            nodes=as_shown([*tails[rows].tolist(), int(heads[rows[-1]])], names),
            before=before[rows].tolist(),
            after=after[rows].tolist(),
            at=(counted_rows[on_line] - rows[0]).tolist(),
            counts=short_numbers(count_values[on_line]),
        )
        profiles.append(profile)
    return profiles
