"""What `benchmarks.accuracy` measures where riders do not follow the model. Each figure is from a whole run."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import emme_bridge
from benchmarks.rider_cases import RiderCase

WAYS_TO_RUN: dict[str, dict[str, object]] = {
    "auto": {},
    "trust": {"trust_routes": True},
    "msd": {"method": "msd"},
}


class Outcome(NamedTuple):
    cells: float  # the share of the seed's error that is left
    trip_ends: float  # the same
    total: float  # the trips over the truth's, less 1
    held: float  # the share of the trip ends whose 90% interval holds the truth; NaN without intervals
    rejected: bool


def outcome_of(result: emme_bridge.Result, truth: pd.DataFrame) -> Outcome:
    cells = pd.concat(
        [result.changes[["origin", "destination", "seed", "trips"]], truth.rename(columns={"trips": "true"})]
    )
    cells = cells.groupby(["origin", "destination"]).sum()
    ends = pd.concat([cells.groupby(level=side).sum() for side in ("origin", "destination")])

    def error_left(table: pd.DataFrame) -> float:
        return float(np.linalg.norm(table["trips"] - table["true"]) / np.linalg.norm(table["seed"] - table["true"]))

    return Outcome(
        cells=error_left(cells),
        trip_ends=error_left(ends),
        total=float(cells["trips"].sum() / cells["true"].sum() - 1),
        held=_share_held(result.trip_ends, truth),
        rejected=result.verdict.level == "reject",
    )


def _share_held(trip_ends: pd.DataFrame, truth: pd.DataFrame) -> float:
    """Among the trip ends that have any trips."""
    if "productions_low" not in trip_ends:
        return np.nan
    holds = []
    for side, end in (("productions", "origin"), ("attractions", "destination")):
        ends = trip_ends[trip_ends[f"{side}_after"] > 0]
        true = truth.groupby(end)["trips"].sum().reindex(ends["zone"], fill_value=0).to_numpy()
        holds.append((ends[f"{side}_low"] <= true) & (true <= ends[f"{side}_high"]))
    return float(np.concatenate(holds).mean())


def runs_of(case: RiderCase) -> list[dict[str, object]]:
    """A row for each way to run it."""
    rows = []
    for way, overrides in WAYS_TO_RUN.items():
        outcome = outcome_of(emme_bridge.adjust(case.folder, threads=1, **overrides), case.truth)
        rows.append({"group": case.group, "case": case.name, "way": way, **outcome._asdict()})
    return rows


def _geometric_mean(values: "pd.Series[float]") -> float:
    return float(np.exp(np.log(values).mean()))


def accuracy_table(runs: pd.DataFrame) -> pd.DataFrame:
    tastes = runs[runs["group"].str.startswith(("spread", "shared"))]
    runs = pd.concat([runs, tastes.assign(group="spread and shared")])
    auto, trust, msd = (runs[runs["way"] == way].groupby("group", sort=False) for way in WAYS_TO_RUN)
    table = {
        "cases": auto.size(),
        "msd": msd["cells"].agg(_geometric_mean),
        "--trust-routes": trust["cells"].agg(_geometric_mean),
        "auto": auto["cells"].agg(_geometric_mean),
        "worst": auto["cells"].max(),
        "trip ends": auto["trip_ends"].agg(_geometric_mean),
        "total, mean": auto["total"].mean(),
        "total, worst": auto["total"].agg(lambda totals: max(totals, key=abs)),
        "held": auto["held"].mean(),
        "held, least": auto["held"].min(),
    }
    return pd.DataFrame(table).reset_index()
