"""report.html: the verdict and charts of the workbook, a map, and the load profile of any line."""

from typing import IO, Any

import numpy as np
import pandas as pd

from emme_bridge.outputs import content
from emme_bridge.outputs.charts import busiest_lines, charts_of, segment_counts, used_counts
from emme_bridge.outputs.page.render import numbers, plotly_text, write_page
from emme_bridge.results.acceptance import CHOICES
from emme_bridge.results.result import Result

MAX_LINKS = 20_000
MAX_MARKERS = 3000
MAX_SEGMENTS = 150_000
WORST_COUNTS = 15


def _map(result: Result) -> dict[str, Any] | None:
    places = result.nodes.dropna().set_index("node")
    if len(places) < 2 or not np.ptp(places.to_numpy(), axis=0).any():
        return None
    places = (places - places.min()) / np.ptp(places.to_numpy(), axis=0).max() * 1000
    if (
        result.nodes["x"].abs().max() <= 180
        and result.nodes["y"].abs().max() < 85
        and np.ptp(result.nodes[["x", "y"]].dropna(), axis=0).max() < 3
    ):
        places["x"] *= np.cos(np.radians(result.nodes["y"].mean()))  # Degrees of longitude shrink toward the poles.

    def at(nodes: Any) -> np.ndarray:
        return places.reindex(nodes).to_numpy()

    segments, cut = result.segments, []
    links = segments.groupby(["inode", "jnode"], as_index=False)[["seed_volume", "volume"]].sum()
    links = links[links["inode"].isin(places.index) & links["jnode"].isin(places.index)]
    if len(links) > MAX_LINKS:
        cut.append(f"The busiest {MAX_LINKS:,} of {len(links):,} links are drawn; segments.csv has all.")
        links = links.nlargest(MAX_LINKS, "volume")
    entries = result.counted_segments
    tails, heads = (at(segments[end].to_numpy()[entries["segment"]]) for end in ("inode", "jnode"))
    # A count of riders on board stands off the middle of its link, so that the two directions can be told apart.
    share = entries["end"].map({"": 0.4, "inode": 0.0, "jnode": 1.0}).to_numpy(float)[:, None]
    spots = (
        pd.DataFrame(tails + share * (heads - tails), entries["count"].to_numpy(), ["x", "y"]).groupby(level=0).mean()
    )
    counts = used_counts(result).join(spots).dropna(subset=["x"]).sort_values("geh_after")
    if len(counts) > MAX_MARKERS:
        cut.append(f"The worst {MAX_MARKERS:,} of {len(counts):,} counts are drawn; fit.csv has all.")
        counts = counts.tail(MAX_MARKERS)
    ends = result.trip_ends
    zones = {when: ends[f"productions_{when}"] + ends[f"attractions_{when}"] for when in ("before", "after")}
    nodes = np.union1d(links["inode"], links["jnode"])
    return {
        "nodes": {"id": nodes.tolist(), "x": numbers(at(nodes)[:, 0]), "y": numbers(at(nodes)[:, 1])},
        "links": {end: np.searchsorted(nodes, links[end]).tolist() for end in ("inode", "jnode")}
        | {"before": numbers(links["seed_volume"], 5), "after": numbers(links["volume"], 5)},
        "counts": {
            key: numbers(counts[key]) for key in ("x", "y", "count", "before", "after", "geh_before", "geh_after")
        }
        | {key: list(map(plotly_text, counts[key])) for key in ("label", "flags")},
        "zones": {
            "id": ends["zone"].tolist(),
            "x": numbers(at(ends["zone"])[:, 0]),
            "y": numbers(at(ends["zone"])[:, 1]),
        }
        | {when: numbers(values) for when, values in zones.items()},
        "geh": result.summary["settings"]["acceptance"]["geh"],
        "cut": " ".join(cut),
    }


def _profiles(result: Result) -> tuple[list[dict[str, Any]], str]:
    segments, counts, drawn = result.segments, segment_counts(result), 0
    lines: list[dict[str, Any]] = []
    rows_of, names = segments.groupby("line").indices, busiest_lines(result)
    tails, heads = segments["inode"].to_numpy(), segments["jnode"].to_numpy()
    before, after = (np.array(numbers(segments[column], 5), object) for column in ("seed_volume", "volume"))
    counted = {
        line: counts.iloc[at] for line, at in counts.groupby(segments["line"].to_numpy()[counts.index]).indices.items()
    }
    for name in names:
        if (drawn := drawn + len(rows := rows_of[name])) > MAX_SEGMENTS and lines:
            break
        here = counted.get(name, counts.iloc[:0])
        line = {"name": name, "nodes": [*tails[rows].tolist(), int(heads[rows[-1]])], "before": before[rows].tolist()}
        lines.append(
            line | {"after": after[rows].tolist(), "at": (here.index - rows[0]).tolist(), "counts": numbers(here)}
        )
    return lines, f"The busiest {len(lines):,} of {len(names):,} lines are listed; segments.csv has all." * (
        len(lines) < len(names)
    )


def write_report(out: IO[bytes], result: Result) -> None:
    lines, cut = _profiles(result) if result.summary["routes"] != "proportions" else ([], "")
    write_page(
        out,
        "report.html",
        charts_of(result, profiles=False),
        result=result,
        subtitle=content.subtitle(result),
        key_figures=content.key_figures(result),
        remarks=content.remarks(result),
        marks=content.MARKS,
        choices=CHOICES,
        glossary=content.GLOSSARY,
        worst=list(used_counts(result).nlargest(WORST_COUNTS, ["geh_after", "geh_before"]).to_dict("records")),
        network={"map": _map(result), "lines": lines},
        lines_cut=cut,
    )
