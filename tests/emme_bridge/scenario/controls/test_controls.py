import numpy as np
import pandas as pd
import pytest

from emme_bridge import adjust, assign
from tests.support.files import cells, corridor, line, refusal, table, warned, write

BOTH = pytest.mark.parametrize("method", ["auto", "exact"])
SECTORS = "zone,sector|" + "|".join(f"{zone},{'west' if zone <= 6 else 'east'}" for zone in range(1, 13))
GROUPS = "t groups|a gb: halves| gb01: 1 2 3 4 5 6| gb02: 7 8 9 10 11 12"


@pytest.fixture
def town(sample):
    """Its counts ask for half as many trips again as it has."""
    folder = sample("town_emme")
    table(folder / "counts.csv").eval("count = count * 1.5").to_csv(folder / "counts.csv", index=False)
    return folder


def written(result, folder):
    """The cells as the .311 file holds them, beside their seed."""
    text = (result.write(folder / "adjusted") / "adjusted.311").read_text().split("\n")[2:]
    trips = {
        (int(row.split()[0]), int(pair.split(":")[0])): float(pair.split(":")[1])
        for row in text
        for pair in row.split()[1:]
    }
    return result.changes.assign(
        trips=[trips.get(pair, 0) for pair in zip(result.changes["origin"], result.changes["destination"], strict=True)]
    )


@pytest.mark.parametrize("method", ["auto", "exact", "msd", "mcg", "damm"])
def test_trip_ends_from_a_table_or_from_matrices(sample, method):
    town = sample("town_emme")
    ends = adjust(town, method="exact").trip_ends.set_index("zone")[["productions_after", "attractions_after"]].round(3)
    ends.set_axis(["productions", "attractions"], axis=1).to_csv(town / "ends.csv")
    from_table = adjust(town, method=method)
    np.testing.assert_allclose(from_table.trip_ends[list(ends)], ends, rtol=0.01)
    rows = (
        [f" {z} all: {v}" for z, v in ends.iloc[:, 0].items()]
        + ["a md1 in 0"]
        + [f" all {z}: {v}" for z, v in ends.iloc[:, 1].items()]
    )
    write(town, ends_311="|".join(["t matrices|a mo1 out 0", *rows]))
    assert adjust(town, method=method, ignore="ends.csv", productions="mo1", attractions="ends.311:in").matrix.equals(
        from_table.matrix
    )


def test_k_productions_weighs_the_trip_ends(tmp_path):
    corridor(
        tmp_path, line("A"), "1 3:100 1:20", "line,inode,jnode,count|A,11,12,100", ends_csv="zone,productions|1,220"
    )
    assert cells(adjust(tmp_path, method="exact", k=3000, k_productions=1000)) == {
        (1, 1): 20,
        (1, 3): pytest.approx(125, abs=0.01),
    }


@BOTH
def test_a_total_and_sector_totals(town, method):
    write(town, sectors_csv=SECTORS, flows_csv="from_sector,to_sector,trips|west,east,3000")
    result = adjust(town, method=method, total=13000)
    flows = result.sectors.set_index(["from_sector", "to_sector"])["after"]
    assert [result.matrix["trips"].sum(), flows["west", "east"]] == pytest.approx([13000, 3000], rel=0.005)


@BOTH
def test_sector_totals_by_emmes_zone_groups(town, method):
    write(town, groups_301=GROUPS, flows_311="t matrices|a mf5 flows 0| gb01 gb02: 3000")
    result = adjust(town, method=method, sector_totals="mf5")
    assert result.matrix.query("origin <= 6 < destination")["trips"].sum() == pytest.approx(3000, rel=0.005)


@BOTH
def test_keeping_the_trip_lengths(sample, method):
    city = sample("city")
    free, kept = (adjust(city, method=method, keep_trip_lengths=keep) for keep in (False, True))
    costs = assign(city).costs["minutes"]

    def drift(result):
        bands = result.changes.groupby(pd.qcut(costs, 4), observed=True)[["seed", "trips"]].sum()
        return np.abs(np.diff((bands / bands.sum()).to_numpy())).max()

    assert drift(kept) < drift(free) / 2 and kept.fit["geh_after"].max() < 5


@BOTH
def test_bounds_and_frozen_cells_hold_exactly_in_the_written_matrix(town, method):
    write(town, sectors_csv=SECTORS, limits_csv="origin,destination,upper,max_ratio|3,,,1.01|4,5,1.2345678912345,")
    frozen = {"frozen_zones": [1], "frozen_cells": [[2, 3]], "frozen_sectors": [["east", "east"]]}
    result = adjust(town, method=method, max_ratio=4 / 3, min_ratio=0, max_change=300, **frozen)
    found = written(result, town)
    held = found.eval(
        "origin == 1 or destination == 1 or (origin == 2 and destination == 3) or (origin > 6 and destination > 6)"
    )
    assert result.converged and (found["trips"] == found["seed"])[held].all()
    assert (found["trips"] <= found["seed"] * np.where(found["origin"] == 3, 1.01, 4 / 3)).all() and found[
        "difference"
    ].abs().max() <= 300
    assert found.query("origin == 4 and destination == 5")["trips"].item() <= 1.2345678912345
    assert (found["ratio"] > 1.25).sum() > 10


@BOTH
def test_a_trusted_cell_moves_less(tmp_path, method):
    corridor(
        tmp_path,
        line("A"),
        "1 2:100 3:100",
        "line,inode,jnode,count|A,11,12,300",
        trust_311="t matrices|a mf2 trust 0| 1 2:9",
    )
    trips = cells(adjust(tmp_path, method=method, confidence="trust.311"))
    assert sum(trips.values()) == pytest.approx(300, abs=1) and trips[1, 2] - 100 < (trips[1, 3] - 100) / 2.5


@BOTH
@pytest.mark.parametrize("way", [{"complete": True}, {"new_zones": {2: 1}}], ids=["complete", "new zone"])
def test_an_empty_zone_can_gain_trips(tmp_path, method, way):
    corridor(tmp_path, line("A"), "1 3:100", "line,inode,jnode,count|A,11,12,100", ends_csv="zone,productions|2,60")
    assert warned(adjust(tmp_path, method=method), "productions of zone 2", "new_zones")
    assert cells(adjust(tmp_path, method=method, **way))[2, 3] == pytest.approx(60, rel=0.01)


def test_what_a_method_cannot_honour_is_refused(town):
    assert "Method msd cannot honour [controls] max_ratio, the total" in refusal(
        town, method="msd", max_ratio=2, total=9000
    )
    assert "at least 9 trips and at most 1" in refusal(write(town, limits_csv="origin,destination,lower,upper|4,5,9,1"))


@BOTH
def test_classes_have_their_own_routes_and_meet_counts_of_their_sum(tmp_path, run, method):
    classes = (
        "[[classes]]|name = 'all'|matrix = 'demand.311'|[[classes]]|name = 'thrifty'|matrix "
        "= 'b.csv'|assignment.by_line.A.boarding_penalty = 30"
    )
    counts = "line,inode,jnode,count,error|A,11,12,60,0.1|B,11,12,130,0.1"
    corridor(tmp_path, line("A") + line("B"), counts=counts, settings=classes, b_csv="origin,destination,trips|1,3,40")
    run("adjust", tmp_path, "--method", method, "--output-matrix", "mf8,mf9")
    out = tmp_path / "adjusted"
    assert table(out / "fit.csv")["before"].tolist() == [50, 90]
    totals = [table(out / f"adjusted{name}.csv")["trips"].sum() for name in ("", "_all", "_thrifty")]
    assert (
        totals == pytest.approx([190, 120, 70], abs=0.2)
        and (out / "adjusted.311").read_text().count("a matrix=mf") == 2
    )


@pytest.mark.parametrize(
    "controls",
    [
        {
            "complete": True,
            "total": 9000,
            "keep_trip_lengths": True,
            "min_ratio": 0.9,
            "max_ratio": 1.1,
            "frozen_zones": [1, 2],
        },
        {"complete": True, "total": 9000, "max_ratio": 1.1},
        {"keep_trip_lengths": True, "max_change": 2},
        {"keep_trip_lengths": True, "max_change": 10},
        {"keep_trip_lengths": True, "frozen_zones": [1]},
    ],
)
def test_auto_settles_under_controls_that_pull_against_each_other(sample, controls):
    result = adjust(sample("town_tables"), **controls)
    assert result.converged and 7500 < result.summary["trips_after"] < 9100
    assert result.summary["rmse_after"] < (1.5 if "total" in controls else 0.8) * result.summary["rmse_before"]
