"""Load profiles: ons, offs and the riders on board along a line, counted against modelled."""

from collections.abc import Iterator

import numpy as np

from emme_bridge.outputs.charts.model import BLACK, BLUE, GREEN, ORANGE, PURPLE, Chart, Series, Style
from emme_bridge.results.profiles import stop_table
from emme_bridge.results.result import AdjustmentResult
from formats.errors import counted

MAX_NAMES = 45  # along the axis. A longer line has every second or third.
NO_PROFILES = "A proportions table does not give the order of a line's segments, so there are no load profiles."
_PALE_GREEN = "A9D8B8"
_PALE_PURPLE = "D9BCE0"
_LONGEST_NAME = 30  # letters. Longer ones would leave the plot no room.
# By its column of the table of stops: each series' name, colour and style.
_SERIES: dict[str, tuple[str, str, Style]] = {
    "ons": ("Ons", _PALE_GREEN, "bars"),
    "offs": ("Offs", _PALE_PURPLE, "bars"),
    "load_before": ("Load before", ORANGE, "dashes"),
    "load": ("Load after", BLUE, "line"),
    "counted_ons": ("Counted ons", GREEN, "triangles"),
    "counted_offs": ("Counted offs", PURPLE, "diamonds"),
    "counted_load": ("Counted load", BLACK, "dots"),
    "summed_load": ("Counted ons less offs", BLACK, "dots"),
    "shared_ons": ("Share of counted ons", GREEN, "crosses"),
    "shared_offs": ("Share of counted offs", PURPLE, "crosses"),
    "shared_load": ("Share of counted load", BLACK, "crosses"),
}


def lines_to_profile(result: AdjustmentResult) -> list[str]:
    """The counted lines, with the largest misfit first; and then the others, with the busiest first."""
    if result.provenance.network_form == "proportions":
        return []
    peaks = result.tables.segments.groupby("line", sort=False)["volume"].max()
    busiest = peaks.sort_values(ascending=False, kind="stable").index
    return list(dict.fromkeys([*result.tables.routes["line"], *busiest]))


def profile_charts(result: AdjustmentResult, lines: list[str]) -> Iterator[Chart]:
    """Each is made when it is asked for."""
    if not lines:
        return
    stops = stop_table(result)
    nodes = stops["node"].to_numpy()
    flows = {key: stops[key].to_numpy() * (-1 if key.endswith("offs") else 1) for key in _SERIES}
    rows_of = stops.groupby("line").indices
    fit_of = {row["line"]: row for row in result.tables.routes.to_dict("records")}
    for line in lines:
        rows = rows_of[line]
        names = [result.stop_names.get(node) or str(node) for node in nodes[rows].tolist()]
        ticks = [_short(name) for name in names]
        drawn = {key: values[rows] for key, values in flows.items() if not np.isnan(values[rows]).all()}
        series = []
        for key, values in drawn.items():
            name, colour, style = _SERIES[key]
            series.append(Series(name, ticks, values.tolist(), colour, style, labels=names))

        note = "No count is of this line."
        if fit := fit_of.get(line):
            note = (
                f"{counted(fit['counts'], 'count')}, with an RMSE of {fit['rmse_before']:,.1f} before and "
                f"{fit['rmse_after']:,.1f} after."
            )
            if all(each.style == "bars" or each.has_line for each in series):
                note += " Totals over many stops are not drawn."
        if any(each.style == "crosses" for each in series):
            note += " A count of several lines or visits is shared as the modelled riders are."
        yield Chart(f"Line {line}", "", "Passengers (offs below 0)", series, note, is_profile=True)


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
