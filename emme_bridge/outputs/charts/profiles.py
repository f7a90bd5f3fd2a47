"""Load profiles: the riders on board along a line."""

import numpy as np
import pandas as pd

from emme_bridge.outputs.charts.model import BLACK, BLUE, ORANGE, Chart, Series
from emme_bridge.outputs.content import used_counts
from emme_bridge.results.result import AdjustmentResult

_CHARTED_LINES = 4


def segment_counts(result: AdjustmentResult) -> "pd.Series[float]":
    """The used counts that are of one segment's riders alone, by the segment's row."""
    entries = _used_entries(result)
    alone = entries[~entries["fit_row"].duplicated(keep=False) & (entries["end"] == "")]
    counts = result.tables.fit["count"].to_numpy(float)
    return pd.Series(counts[alone["fit_row"]], alone["segment"].to_numpy(), float)


def lines_to_profile(result: AdjustmentResult) -> list[str]:
    """Those with a count come first, and the busiest first among them."""
    if result.provenance.network_form == "proportions":  # The table does not give the order of a line's segments.
        return []
    segments = result.tables.segments
    has_count = set(segments["line"].to_numpy()[_used_entries(result)["segment"]])
    peaks = segments.groupby("line", sort=False)["volume"].max()
    return sorted(peaks.index, key=lambda line: (line not in has_count, -peaks[line]))


def _used_entries(result: AdjustmentResult) -> pd.DataFrame:
    entries = result.tables.counted_segments.rename(columns={"count": "fit_row"})
    return entries[entries["fit_row"].isin(used_counts(result).index)]


def profile_charts(result: AdjustmentResult) -> list[Chart]:
    segments, counts = result.tables.segments, segment_counts(result)
    charts = []
    for line in lines_to_profile(result)[:_CHARTED_LINES]:
        rows = segments[segments["line"] == line]
        # Each segment is a level step, from its position to the next.
        edges = np.repeat(np.arange(len(rows) + 1), 2)[1:-1].tolist()
        series = [
            Series("Before", edges, rows["seed_volume"].repeat(2).tolist(), ORANGE, "dashes"),
            Series("After", edges, rows["volume"].repeat(2).tolist(), BLUE, "line"),
        ]
        on_line = counts[counts.index.isin(rows.index)]
        if len(on_line):
            middles = on_line.index - rows.index[0] + 0.5
            series.append(Series("Counted", middles.tolist(), on_line.tolist(), BLACK, "dots"))
        names = result.stop_names
        first, last = (names.get(node, f"node {node}") for node in (rows["inode"].iloc[0], rows["jnode"].iloc[-1]))
        along = f"Segments from {first} to {last}"
        charts.append(Chart(f"Load along line {line}", along, "Passengers on board", series))
    return charts
