"""Limits on how far each cell may move."""

import numpy as np
import pytest

from emme_bridge import adjust
from tests.support.files import cells, corridor, line, refusal, write

AUTO_AND_EXACT = pytest.mark.parametrize("method", ["auto", "exact"])


def changes_as_written(result, folder):
    """The table of changes, with the trips as the .311 file holds them."""
    rows = (result.write(folder / "adjusted") / "adjusted.311").read_text().splitlines()
    trips = {}
    for row in rows[2:]:  # below the t line and the matrix's own
        origin, *entries = row.split()
        for entry in entries:
            destination, value = entry.split(":")
            trips[int(origin), int(destination)] = float(value)
    pairs = zip(result.changes["origin"], result.changes["destination"], strict=True)
    return result.changes.assign(trips=[trips.get(pair, 0) for pair in pairs])


@AUTO_AND_EXACT
def test_bounds_and_frozen_cells_hold_exactly_in_the_written_matrix(town_in_sectors, method):
    town = write(town_in_sectors, limits_csv="origin,destination,upper,max_ratio|3,,,1.01|4,5,1.2345678912345,")
    frozen = {"frozen_zones": [1], "frozen_cells": [[2, 3]], "frozen_sectors": [["east", "east"]]}
    result = adjust(town, method=method, max_ratio=4 / 3, min_ratio=0, max_change=300, **frozen)
    assert result.converged

    changes = changes_as_written(result, town)
    frozen_cells = changes.query(
        "origin == 1 or destination == 1 or (origin == 2 and destination == 3) or (origin > 6 and destination > 6)"
    )
    assert (frozen_cells["trips"] == frozen_cells["seed"]).all()
    max_ratio = np.where(changes["origin"] == 3, 1.01, 4 / 3)
    assert (changes["trips"] <= changes["seed"] * max_ratio).all()
    assert changes["difference"].abs().max() <= 300
    assert changes.query("origin == 4 and destination == 5")["trips"].item() <= 1.2345678912345
    assert (changes["ratio"] > 1.25).sum() > 10


@AUTO_AND_EXACT
def test_a_trusted_cell_moves_less(tmp_path, method):
    corridor(tmp_path, line("A"), demand="1 2:100 3:100", counts="line,inode,jnode,count|A,11,12,300")
    write(tmp_path, trust_311="t matrices|a mf2 trust 0| 1 2:9")
    trips = cells(adjust(tmp_path, method=method, confidence="trust.311"))
    assert sum(trips.values()) == pytest.approx(300, abs=1)
    assert trips[1, 2] - 100 < (trips[1, 3] - 100) / 2.5


def test_what_a_method_cannot_honour_is_refused(town):
    message = refusal(town, method="msd", max_ratio=2, total=9000)
    assert "Method msd cannot honour [controls] max_ratio, the total" in message


def test_a_lower_bound_above_the_upper_is_refused(town):
    write(town, limits_csv="origin,destination,lower,upper|4,5,9,1")
    assert "at least 9 trips and at most 1" in refusal(town)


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
    assert result.converged
    assert 7500 < result.summary["trips_after"] < 9100
    max_rmse_ratio = 1.5 if "total" in controls else 0.9  # The total pulls against the counts themselves.
    assert result.summary["rmse_after"] < max_rmse_ratio * result.summary["rmse_before"]
