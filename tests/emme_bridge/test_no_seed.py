import json
import re
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

import emme_bridge
from emme_bridge.drop import worker
from emme_bridge.drop.watcher import Watcher
from emme_bridge.pipeline.pattern import make, pairs
from tests.support import feeds
from tests.support.files import SAMPLES, cells, corridor, line, refusal, summary, table, warned, write

BOTH_WAYS = line("A", "11 12 13 14") + line("B", "14 13 12 11")
# No other matrix has these ons and offs: 1 to 2 is 30, 1 to 4 is 70, 3 to 4 is 20, and 4 to 1 is 50.
ONS_AND_OFFS = "line,inode,ons,offs|A,11,100,|A,12,0,30|A,13,20,0|A,14,,90|B,14,50,|B,13,0,0|B,12,0,0|B,11,,50"
GATES = "inode,entries,exits|11,100,40|12,60,50|13,30,70|14,20,50"
NO_SEED = "[adjustment]|no_seed = true"


@pytest.fixture
def street(tmp_path):
    """Four zones along one street, with no matrix."""

    def folder(counts=GATES, **files):
        made = corridor(tmp_path / "street", BOTH_WAYS, counts=counts, **files)
        (made / "demand.311").unlink()
        return made

    return folder


def adjusted(folder, **options):
    return emme_bridge.adjust(folder, no_seed=True, **options)


def large(result):
    return {cell: trips for cell, trips in cells(result).items() if trips > 2}


def test_counts_that_fix_the_matrix_give_it(street):
    found = adjusted(street(ONS_AND_OFFS), trust_routes=True)
    assert large(found) == pytest.approx({(1, 2): 30, (1, 4): 70, (3, 4): 20, (4, 1): 50}, abs=1.5)


def test_gates_are_met_and_the_decay_is_not_claimed(street):
    found = adjusted(street())
    assert found.trip_ends["productions_after"].tolist() == pytest.approx([100, 60, 30, 20], abs=0.5)
    assert found.trip_ends["attractions_after"].tolist() == pytest.approx([40, 50, 70, 50], abs=0.5)
    assert not found.summary["pattern"]["decay_is_learnt"]
    assert any("say little of the decay" in finding for finding in found.findings)
    changes = found.changes
    assert (changes["origin"] != changes["destination"]).all()
    assert ((changes["low"] < 0.8 * changes["trips"]) & (1.2 * changes["trips"] < changes["high"])).all()


def test_the_review_says_that_there_was_no_seed(street, run):
    folder = street(ONS_AND_OFFS)
    said = run("adjust", folder, "--no-seed", "--compare").err
    out = folder / "adjusted"
    record = summary(out)
    assert record["no_seed"] is True
    assert record["verdict"]["level"] == "explain"
    assert record["rmse_left_out"] is None
    assert set(table(out / "acceptance.csv")["topic"]) == {"fit"}
    assert {"low", "high"} < set(table(out / "changes.csv"))

    book = openpyxl.load_workbook(out / "review.xlsx")
    assert "Largest cells" in book.sheetnames
    sheets = [sheet for sheet in book if sheet.title != "Run record"]  # That lists the settings by name.
    in_book = " ".join(str(value) for sheet in sheets for row in sheet.values for value in row if value)
    page = re.sub(r"<script>.*?</script>", "", (out / "report.html").read_text(encoding="utf-8"), flags=re.S)
    in_summary = json.dumps([record[key] for key in ("findings", "notices", "warnings", "verdict", "reason")])
    for text in (said.replace(str(folder), ""), in_book, page, in_summary):
        text = " ".join(text.split())
        assert "here was no seed" in text
        assert not re.findall(r".{20}(?<!no )seed|Demand (?:rose|fell)|\bnan\b", text, re.I)

    assert cells(adjusted(folder, counts=out / "review.xlsx")) == pytest.approx(cells(adjusted(folder)), abs=0.3)
    future = write(folder.parent, future_csv="origin,destination,trips|1,4,50") / "future.csv"
    assert "made with --no-seed" in run("apply", out, future, folder.parent / "f.csv", code=2).err


def test_a_missing_matrix_names_the_flag(street):
    assert "--no-seed" in refusal(street())


def test_a_matrix_in_the_folder_is_not_used(street, tmp_path):
    found = adjusted(corridor(tmp_path / "with", BOTH_WAYS, "1 3:5000", GATES))
    assert warned(found, "demand.311", "not used")
    assert "demand.311" in found.summary["unused_files"]
    assert cells(found) == cells(adjusted(street()))


def test_assign_still_needs_a_matrix(street):
    folder = street(settings=NO_SEED)
    assert "adjusted.csv with --matrix" in refusal(folder, emme_bridge.assign)
    found = emme_bridge.adjust(folder)
    found.write(folder / "adjusted", output_matrix="mf1")
    assert "mf1" in (folder / "adjusted/adjusted.311").read_text().replace("mf01", "mf1")
    again = emme_bridge.assign(folder, matrix=folder / "adjusted/adjusted.csv")
    assert again.segments["volume"].tolist() == pytest.approx(found.segments["volume"].tolist())


@pytest.mark.parametrize(
    ("files", "options", "words"),
    [
        ({}, {"matrix": "counts.csv"}, "--matrix names a seed"),
        ({"settings": "[[classes]]|name = 'a'|matrix = 'a.csv'"}, {}, "[[classes]]"),
        ({"settings": "[controls]|max_ratio = 2|frozen_zones = [1]"}, {}, "max_ratio, frozen_zones: goes by the seed"),
        ({"limits_csv": "origin,destination,max_ratio|1,2,2"}, {}, "limits.csv: min_ratio"),
        ({"loads_csv": "line,inode,jnode,volume|A,11,12,5"}, {"volumes": "loads.csv"}, "--assigned-matrix"),
        ({"counts": "inode,entries|11,0|12,0"}, {}, "nothing else says how many riders"),
    ],
)
def test_what_cannot_go_without_a_seed_is_refused(street, files, options, words):
    assert words in refusal(street(**files), no_seed=True, **options)


def test_a_network_on_which_nobody_rides_is_refused(tmp_path):
    network = {"lines_csv": "line,headway|A,60", "segments_csv": "line,inode,jnode,minutes|A,11,12,5"}
    write(tmp_path, walks_csv="inode,jnode,minutes|11,12,1", counts_csv="line,inode,jnode,count|A,11,12,40", **network)
    assert "no trip between two zones boards" in refusal(tmp_path, no_seed=True)


def test_the_macro_is_told_why_it_cannot(street, run, tmp_path):
    exchange = write(tmp_path / "exchange", seed_311="", volumes_txt="", assigned_311="")
    run("adjust", street(settings=NO_SEED), "--exchange", exchange, code=2)
    assert "--no-seed" in (exchange / "reply/status.mac").read_text()


@pytest.mark.parametrize("method", ["exact", "msd", "damm"])
def test_other_methods_start_from_the_pattern(street, method):
    found = adjusted(street(), method=method, complete=True)
    assert found.fit["after"].tolist() == pytest.approx(found.fit["count"].tolist(), abs=0.2)
    assert found.changes["low"].isna().all()
    assert warned(found, "--complete changes nothing")
    assert len(found.matrix) == 12


def test_trip_ends_and_limits_are_kept(street):
    ends = "zone,productions|1,200|2,100|3,50|4,40"
    limits = "origin,destination,lower,upper|1,4,,10|3,3,7,"
    found = adjusted(street("line,inode,jnode,count|A,11,12,200", ends_csv=ends, limits_csv=limits))
    assert found.trip_ends["productions_after"].tolist() == pytest.approx([200, 100, 50, 40], rel=0.01)
    assert cells(found)[1, 4] == pytest.approx(10)
    assert cells(found)[3, 3] == 7


def test_the_ons_set_the_level_where_the_offs_fall_short(street):
    found = adjusted(street("inode,entries,exits|11,100,36|12,60,45|13,30,63|14,20,45"))
    assert found.trip_ends["productions_after"].tolist() == pytest.approx([100, 60, 30, 20], abs=0.5)
    assert found.trip_ends["attractions_after"].tolist() == pytest.approx([40, 50, 70, 50], abs=0.5)
    assert warned(found, "offs are 90% of the ons")


def test_riders_of_a_line_that_the_model_leaves_empty_stay_in_the_total(tmp_path):
    slow = line("S", "11 12 13 14", minutes=40)
    counts = ONS_AND_OFFS + "|S,11,25,|S,12,0,0|S,13,0,0|S,14,,25"
    found = adjusted(corridor(tmp_path, BOTH_WAYS + slow, counts=counts), search_weights=False)
    assert found.segments.query("line == 'S'")["boardings"].sum() == 0
    assert found.segments["boardings"].sum() == pytest.approx(195, rel=0.01)


def test_crowding_is_solved_from_the_pattern(street):
    vehicles = "t vehicles|a 1 'bus' b 10 10 20 0 0 0 0 0"
    found = adjusted(street(vehicles_202=vehicles, settings="[crowding]|enabled = true"))
    assert found.converged
    assert found.summary["trips_after"] == pytest.approx(210, rel=0.01)
    assert found.segments["minutes"].max() > 5.5


def test_a_host_is_given_the_pattern_and_its_loads_are_fitted(street, run):
    """The host puts on A's first segment 20 riders more than leave zone 1."""
    folder = street("line,inode,jnode,count|A,11,12,80")
    script = (
        "import csv, sys|rows = csv.DictReader(open(sys.argv[1]))|"
        "trips = sum(float(row['trips']) for row in rows if row['origin'] == '1')|"
        "open(sys.argv[2], 'w').write(f'line,inode,jnode,volume\\nA,11,12,{trips + 20}')"
    )
    write(folder, host_py=script)
    command = f'"{sys.executable}" "{folder / "host.py"}" {{matrix_csv}} {{volumes}}'
    run("adjust", folder, "--no-seed", "--method", "exact", "--host-command", command, "--rounds", 1)
    assert table(folder / "adjusted/trip_ends.csv")["productions_after"][0] == pytest.approx(60, abs=0.1)

    write(folder, loads_csv="line,inode,jnode,volume|A,11,12,130", old_csv="origin,destination,trips|1,3,100|2,2,9")
    found = adjusted(folder, method="exact", volumes="loads.csv", assigned_matrix="old.csv")
    assert found.trip_ends["productions_after"][0] == pytest.approx(50, abs=0.1)
    assert not warned(found, "holds a matrix")


def test_a_drop_folder_job_passes_over_the_shared_matrix(tmp_path, monkeypatch):
    inbox = corridor(tmp_path, BOTH_WAYS)
    write(inbox / "job", counts_csv=GATES, settings=NO_SEED)
    monkeypatch.setattr(Watcher, "_work", lambda self, job: worker.run_job(job, 1))
    Watcher(inbox, 0.0, 1, lambda text: None).run(once=True)
    record = summary(inbox / "job/adjusted")
    assert record["no_seed"]
    assert record["trips_after"] == pytest.approx(210, abs=0.5)


@pytest.mark.parametrize("name", ["town_tables", "town_proportions"])
def test_loads_alone_will_do_and_the_zones_are_found(name):
    found = adjusted(SAMPLES / name, search_weights=False)
    seed = table(SAMPLES / name / "demand.csv")
    assert set(found.demand.zones) == set(seed["origin"])
    assert found.summary["measures"]["after"]["geh_under_5"] == 1
    with_seed = emme_bridge.adjust(SAMPLES / name, trust_routes=True)
    assert np.corrcoef(found.segments["volume"], with_seed.segments["volume"])[0, 1] > 0.8
    assert found.summary["pattern"]["has_costs"] == (name == "town_tables")


@pytest.mark.parametrize(
    ("files", "zones"),
    [
        ({}, [11, 12, 13]),
        ({"walks_csv": "inode,jnode,minutes|21,11,1|13,23,1"}, [21, 23]),
        ({"walks_csv": "inode,jnode,minutes|11,99,90|99,12,90"}, [11, 12, 13]),
        ({"sectors_csv": "zone,sector|11,West|13,East"}, [11, 13]),
    ],
)
def test_the_zones_of_plain_tables(tmp_path, files, zones):
    network = {"lines_csv": "line,headway|A,10", "segments_csv": "line,inode,jnode,minutes|A,11,12,5|A,12,13,5"}
    found = adjusted(write(tmp_path, counts_csv="line,inode,jnode,count|A,11,12,40", **network, **files))
    assert found.demand.zones.tolist() == zones
    assert found.trip_ends["productions_after"][0] == pytest.approx(40, rel=0.02)


def bus_route(folder, lost=()):
    """Ten places 1 km apart, each with a stop E and a stop W across the street. Returns the true trips too."""
    places = range(10)
    stops = {f"{side}{k}": (k, 0.02 * (side == "W")) for side in "EW" for k in places}
    east, west = " ".join(f"E{k}" for k in places), " ".join(f"W{k}" for k in reversed(places))
    texts = feeds.feed(feeds.route("1", east), feeds.route("1", west, direction="1"), stops=feeds.stops_at(**stops))
    trips = np.random.default_rng(1).poisson(30, (10, 10))
    rows = ["route_id,direction_id,stop_id,ons,offs"]
    for direction, (side, way) in enumerate({"E": np.triu(trips, 1), "W": np.tril(trips, -1)}.items()):
        rows += [
            f"1,{direction},{side}{k},{way[k].sum()},{way[:, k].sum()}" for k in places if f"{side}{k}" not in lost
        ]
    return feeds.scenario(folder, texts, demand=None, ridership_csv="|".join(rows)), trips.sum() - trips.trace()


def test_bus_riders_start_on_the_right_side_of_the_street(tmp_path):
    folder, total = bus_route(tmp_path)
    matrix = adjusted(folder, search_weights=False).matrix
    one_side = matrix["origin"].str[0] == matrix["destination"].str[0]
    assert matrix["trips"][one_side].sum() == pytest.approx(total, rel=0.05)
    assert matrix["trips"][~one_side].sum() < 0.03 * total


def test_a_stop_that_the_table_lacks_adds_few_riders(tmp_path):
    found = adjusted(bus_route(tmp_path, lost=["E2", "W7"])[0], search_weights=False)
    counted = found.fit.query("type == 'boardings'")["count"].sum()
    assert found.segments["boardings"].sum() == pytest.approx(counted, rel=0.03)
    assert warned(found, "E2, W7", "few trips")


def test_too_many_cells_are_sampled_with_the_trip_ends_kept(tmp_path, monkeypatch):
    folder, _ = bus_route(tmp_path)
    whole = adjusted(folder, trust_routes=True)
    monkeypatch.setattr(make, "MAX_CELLS", 160)
    monkeypatch.setattr(pairs, "_MAX_PAIRS", 300)
    monkeypatch.setattr(pairs, "_PAIRS_AT_ONCE", 150)
    found = adjusted(folder, trust_routes=True)
    assert len(found.matrix) <= 161 < len(whole.matrix)
    assert any("stand for the others" in notice for notice in found.summary["notices"])
    for side in ("productions_after", "attractions_after"):
        assert found.trip_ends[side].tolist() == pytest.approx(whole.trip_ends[side].tolist(), rel=0.05, abs=6)


def test_boston_keeps_its_boardings(data):
    found = adjusted(data / "mbta-gtfs")
    assert found.segments["boardings"].sum() == pytest.approx(129_546, rel=0.01)
    assert found.fit.query("type == 'boardings'")["after"].sum() == pytest.approx(129_546, rel=0.01)
    assert found.summary["measures"]["after"]["geh_under_5"] > 0.85
    assert found.summary["pattern"]["decay_is_learnt"]


def test_bart_is_nearer_than_fitting_from_a_flat_matrix(data):
    truth = pd.read_csv(data / "bart-gtfs/expected/truth.csv").set_index(["origin", "destination"])["trips"]
    found = adjusted(data / "bart-gtfs").changes.set_index(["origin", "destination"])
    square = truth.unstack(fill_value=0)
    flat = 1 - np.eye(len(square))
    for _ in range(50):
        flat *= (square.sum(axis=1).to_numpy() / flat.sum(axis=1))[:, None]
        flat *= square.sum(axis=0).to_numpy() / flat.sum(axis=0)
    assert (found["trips"].sub(truth, fill_value=0) ** 2).sum() < 0.9**2 * ((flat - square.to_numpy()) ** 2).sum()
    assert 0.85 < truth.reindex(found.index, fill_value=0).between(found["low"], found["high"]).mean() < 0.99
