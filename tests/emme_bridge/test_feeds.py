"""Whole runs on a GTFS feed, and what they show."""

import json
import math
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

import emme_bridge
from tests.support.feeds import SETTINGS, feed, route, scenario, stops_at
from tests.support.files import SAMPLES, cells, table, warned

GATES = "stop_id,entries|A,150|B,40"


def test_bart_is_adjusted_about_as_well_as_by_biproportional_fitting(data, run):
    found = json.loads(run("check", data / "bart-gtfs", "--json").out)
    assert (found["vehicle_trips"], found["zones"], found["unmatched_rows"]) == (1025, 50, 0)

    def square(cells):
        return cells.pivot_table("trips", "origin", "destination").reindex(index=ids, columns=ids).fillna(0).to_numpy()

    gates = pd.read_csv(data / "bart-gtfs/gates.csv")
    ids = gates["stop_id"]
    fitted, truth = (square(pd.read_csv(data / "bart-gtfs" / name)) for name in ("demand.csv", "expected/truth.csv"))
    for _ in range(100):
        fitted = fitted * (gates["entries"].to_numpy() / fitted.sum(axis=1))[:, None]
        fitted = fitted * gates["exits"].to_numpy() / fitted.sum(axis=0)
    ours = square(emme_bridge.adjust(data / "bart-gtfs").matrix)
    assert np.linalg.norm(ours - truth) < 1.05 * np.linalg.norm(fitted - truth)


def test_boston_has_its_trips_and_all_its_rows_are_placed(data, run):
    found = json.loads(run("check", data / "mbta-gtfs", "--json").out)
    assert [found[key] for key in ("vehicle_trips", "zones", "unmatched_rows")] == [304, 114, 0]
    assert found["counted_boardings"] == 129_546


def test_the_sample_carries_its_counted_riders_and_its_review_reads_back(tmp_path):
    result = emme_bridge.adjust(SAMPLES / "feed")
    counted = pd.read_csv(SAMPLES / "feed/ridership.csv").query("Period == 'AM'")["Avg Ons"].sum()
    assert result.segments["boardings"].sum() == pytest.approx(counted, rel=0.01)
    out = result.write(tmp_path / "out")
    matches = table(out / "matches.csv").set_index("stop_name")
    assert set(matches["feed_name"]["ST ANNES STN"]) == {"Saint Anne's"}
    assert set(table(out / "adjusted.csv").query("origin == 'WES'")["origin_name"]) == {"Westgate"}
    again = emme_bridge.adjust(SAMPLES / "feed", counts=out / "review.xlsx", method="exact")
    assert sorted(zip(again.fit["label"], again.fit["count"], strict=True)) == sorted(
        zip(result.fit["label"], result.fit["count"], strict=True)
    )
    assert not warned(again, "not read")


def test_check_says_when_its_trips_are_of_no_seed(tmp_path, run):
    assert "There is no seed" in run("check", SAMPLES / "feed").out
    assert "no_seed" not in json.loads(run("check", scenario(tmp_path, feed(), gates_csv=GATES), "--json").out)


def test_the_table_that_init_writes_can_be_filled_in(tmp_path, run):
    run("init", scenario(tmp_path, feed()))
    counts = table(tmp_path / "counts.csv")
    assert counts["from_name"].tolist() == ["Stop A", "Stop B"]
    counts.assign(count=[130, None]).to_csv(tmp_path / "counts.csv", index=False)
    result = emme_bridge.adjust(tmp_path, method="exact")
    assert cells(result) == {("A", "C"): pytest.approx(130, abs=0.1)}
    assert result.warnings == []


def test_tables_of_controls_go_by_the_stations_ids(tmp_path):
    files = {"ends_csv": "zone,attractions|B,30|C,160", "sectors_csv": "zone,sector|A,west|B,west|C,east"}
    result = emme_bridge.adjust(scenario(tmp_path, feed(), "A,B,20|A,C,80|B,C,50", gates_csv=GATES, **files))
    assert cells(result) == pytest.approx({("A", "B"): 30, ("A", "C"): 120, ("B", "C"): 40}, abs=1.5)
    assert result.trip_ends["sector"].tolist() == ["west", "west", "east"]


def test_without_a_seed_only_the_counted_routes_run(tmp_path):
    texts = feed(route("1", "A B C"), route("1", "C B A", direction="1"), route("2", "C D E"))
    scenario(tmp_path, texts, demand=None, ons_csv="route,stop_id,ons|1,A,100|1,B,50|1,C,80")
    result = emme_bridge.adjust(tmp_path, no_seed=True)
    assert result.trip_ends["zone"].tolist() == ["A", "B", "C"]
    assert warned(result, "no counts are left out (1 route): 2")
    assert len(emme_bridge.adjust(tmp_path, no_seed=True, only_routes="*").trip_ends) == 5


def test_without_a_seed_a_route_with_few_counted_stops_does_not_invent_riders(tmp_path):
    ways = [
        route(name, stops)
        for name, own in (("1", "ABCDEFGH"), ("2", "ABSTUVWXYZ"))
        for stops in (" ".join(own), " ".join(own[::-1]))
    ]
    rows = [f"{name},{stop},100" for name, stops in (("1", "ABCDEFGH"), ("2", "AB")) for stop in stops]
    scenario(tmp_path, feed(*ways), demand=None, gates_csv="|".join(["route,stop_id,entries", *rows]))
    assert emme_bridge.adjust(tmp_path, no_seed=True).matrix["trips"].sum() == pytest.approx(1000, rel=0.06)


def test_the_map_has_true_proportions_and_names_stay_text(tmp_path):
    stops = "stop_id,stop_name,stop_lat,stop_lon|A,=1+1,58,10|B,<script>,58,18|C,@x,62,18"
    out = emme_bridge.adjust(scenario(tmp_path, feed(stops=stops), gates_csv="stop_id,entries|A,150")).write(
        tmp_path / "o"
    )
    page = (out / "report.html").read_text(encoding="utf-8")
    nodes = json.loads(re.search(r'id="network">(.*?)</script>', page)[1])["map"]["nodes"]
    assert np.ptp(nodes["x"]) / np.ptp(nodes["y"]) == pytest.approx(8 * math.cos(math.radians(60)) / 4, rel=0.03)
    assert "<script>" not in nodes["id"]
    assert "'=1+1" in (out / "segments.csv").read_text()
    book = openpyxl.load_workbook(out / "review.xlsx")
    named = [cell for sheet in book for row in sheet for cell in row if cell.value == "=1+1"]
    assert {cell.data_type for cell in named} == {"s"}


def test_a_matrix_for_emme_comes_back_by_its_numbers(tmp_path):
    texts = feed(stops=stops_at(C=(2, 0), B=(1, 0), A=(0, 0)))
    result = emme_bridge.adjust(scenario(tmp_path, texts, "A,C,100|B,C,10", SETTINGS, gates_csv=GATES))
    out = result.write(tmp_path / "adjusted")
    again = emme_bridge.assign(tmp_path, matrix=out / "adjusted.311")
    assert again.segments["volume"].tolist() == pytest.approx(result.segments["volume"].tolist())
    assert again.costs["origin"].tolist() == ["A", "B"]


def test_a_stop_called_none_stays_an_id_among_numbers(tmp_path):
    texts = feed(route("1", "1 2 None"), stops=stops_at(**{"1": (0, 0), "2": (1, 0), "None": (2, 0)}))
    result = emme_bridge.assign(scenario(tmp_path, texts, "1,2,10|1,None,100"))
    assert set(result.costs["destination"]) == {"2", "None"}
