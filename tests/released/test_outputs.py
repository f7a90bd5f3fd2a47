"""Each command still writes every file, column, sheet and JSON key that it wrote in format 1. It may add more."""

import json
import shutil
import sys

import pytest
from openpyxl import load_workbook

from tests.support.files import STORED, summary, table, write

RESULTS = STORED / "results"
CLASSES = (
    "[controls]|total = 9000|[crowding]|enabled = true|[[classes]]|name = 'adults'|matrix = 'demand.311'|"
    "[[classes]]|name = 'pupils'|matrix = 'pupils.omx'|assignment.walk_weight = 1.2"
)
HOST = (
    "import sys, emme_bridge|"
    "loads = emme_bridge.assign(sys.argv[1], matrix=sys.argv[2], boarding_minutes=9).segments|"
    "loads.to_csv(sys.argv[3], index=False)"
)


@pytest.fixture
def town(tmp_path):
    return shutil.copytree(STORED / "town", tmp_path / "town")


def json_kind(value):
    return float if type(value) is int else type(value)


def assert_same_shape(stored, now, path=""):
    """Every stored key is still there, with the same kind of value. A figure that was null may now exist."""
    if stored is None:
        return
    assert json_kind(now) is json_kind(stored), path
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert key in now, f"{path}.{key}"
            assert_same_shape(value, now[key], f"{path}.{key}")
    elif isinstance(stored, list) and stored and now:
        assert_same_shape(stored[0], now[0], f"{path}[0]")


def headings(workbook):
    """The titles of each sheet's main table."""
    sheets = {}
    for sheet in load_workbook(workbook):
        sheets[sheet.title] = (
            {cell.value for cell in sheet[sheet.auto_filter.ref][0]} if sheet.auto_filter.ref else set()
        )
    return sheets


def assert_holds_all_of(stored, out):
    assert_same_shape(summary(stored), summary(out))
    for name in summary(stored)["outputs"]:
        assert (out / name).is_file(), name
    for path in stored.glob("*.csv"):
        released = list(table(path))
        assert [column for column in table(out / path.name) if column in released] == released, path.name
    if (stored / "review.xlsx").exists():
        now = headings(out / "review.xlsx")
        for sheet, titles in headings(stored / "review.xlsx").items():
            assert titles <= now[sheet], sheet


def test_adjust(town, run):
    run("adjust", town)
    assert_holds_all_of(RESULTS / "auto", town / "adjusted")


def test_adjust_with_classes_a_total_crowding_and_all_methods(town, run):
    run("convert", town / "demand.311", town / "pupils.omx")
    write(town, settings=(town / "emme-bridge.toml").read_text() + CLASSES)
    run("adjust", town, "--compare")
    assert_holds_all_of(RESULTS / "classes", town / "adjusted")
    assert {"volume_adults", "volume_pupils"} <= set(table(town / "adjusted/segments.csv"))


def test_adjust_with_a_host(town, run, tmp_path):
    script = write(tmp_path, host_py=HOST) / "host.py"
    command = f'"{sys.executable}" "{script}" "{town}"'
    run("adjust", town, "--method", "damm", "--host-command", command, "--rounds", 1, "--max-steps", 1, code=3)
    assert_holds_all_of(RESULTS / "hosted", town / "adjusted")
    assert list(summary(town / "adjusted")["host"]["best_weights_by_class"]) == ["demand"]


def test_adjust_with_an_operators_table(town, run):
    first = table(town / "counts.csv").iloc[0]
    rows = f"{first['line']},{first['inode']},Mill,90|{first['line']},999999,Nowhere,10"
    write(town, counts_csv="route,stop_id,stop_name,ons|" + rows)
    run("adjust", town, "--method", "exact")
    columns = ["file", "row", "line", "inode", "how", "metres"]
    columns += ["why", "visit", "route", "direction", "stop", "stop_name"]
    matches = table(town / "adjusted/matches.csv")
    assert list(matches)[: len(columns)] == columns
    assert matches["how"].tolist() == ["id", "none"]
    assert summary(town / "adjusted")["matches"] == {"rows": 2, "unmatched_rows": 1, "unmatched_share": 0.1}
    assert "Matches" in headings(town / "adjusted/review.xlsx")

    shutil.copy(STORED / "town/counts.csv", town)
    run("adjust", town, "--method", "exact")
    assert not (town / "adjusted/matches.csv").exists()
    assert summary(town / "adjusted")["matches"] is None


def test_assign_with_a_published_matrix(town, run):
    block = """[seed]|sheet = ""|where = { Year = 2016 }|origins = "down"|scale = 2|zones = "codes"
        columns = { origin = "From", destination = "To", trips = "AM" }"""
    rows = "Year,From,,To,,AM,PM|2016,A,Mill,B,Quay,5,1|2015,A,Mill,B,Quay,4,1"
    write(town, od_csv=rows, stations_csv="station,zone|A,1|B,2", settings=block)
    run("assign", town, "--costs")
    assert summary(town / "assigned")["trips"] == 10
    assert table(town / "assigned/zones.csv").iloc[0].to_dict() == {"number": 1, "id": "A", "name": "Mill"}
    costs = table(town / "assigned/costs.csv")
    assert costs[["origin", "destination", "origin_name", "destination_name"]].iloc[0].tolist() == [
        "A",
        "B",
        "Mill",
        "Quay",
    ]


def test_the_tradeoff_the_suspects_and_the_next_steps(town, run):
    run("adjust", town, "--within-guidance")
    released = {
        "tradeoff": "point strength chosen count_rmse left_out_rmse geh_under_5 trips change tests_failed "
        "starts_to_fail",
        "suspects": "rank kind element line other_lines inode jnode evidence mending misfit_removed standard_errors "
        "instead_of",
        "acceptance": "explained binds fails_from",
    }
    for name, columns in released.items():
        assert set(columns.split()) <= set(table(town / f"adjusted/{name}.csv")), name
    found = summary(town / "adjusted")
    assert set(found["verdict"]["next_steps"][0]) >= {"text", "sheet", "command"}
    assert set(found["guidance"]) >= {"binding", "rmse", "rmse_without", "rmse_left_out", "rmse_left_out_without"}
    assert set(found["expected_error"]) >= {"of_result", "of_auto", "routes_err"}


def test_assign(town, run):
    run("assign", town, "--costs")
    assert_holds_all_of(RESULTS / "assigned", town / "assigned")


def test_experiment(town, run):
    run("experiment", town, "--share", 0.2)
    assert_holds_all_of(RESULTS / "experiment", town / "experiment")


@pytest.mark.parametrize(("name", "stored"), [("", "check_folder.json"), ("demand.311", "check_file.json")])
def test_check(town, run, name, stored):
    now = json.loads(run("check", town / name, "--json").out)
    assert_same_shape(json.loads((RESULTS / stored).read_text()), now)


def test_the_words_that_programs_compare(town, run):
    run("adjust", town, "--method", "exact")
    found, tests = summary(town / "adjusted"), table(town / "adjusted/acceptance.csv")
    assert found["format"] == 1
    assert found["verdict"]["level"] in ("accept", "explain", "reject")
    assert (found["routes"], found["sectors"]) == ("emme", "coordinates")
    assert set(tests["result"]) == {"pass", "fail", "not applicable"}

    run("adjust", town, "--method", "exact", "--k", "inf")
    assert summary(town / "adjusted")["k"] == "inf"


@pytest.mark.parametrize("now", [{"a": {}}, {"a": {"b": "1"}}, {"a": {"b": None}}, {"a": [1]}])
def test_a_lost_or_changed_key_would_be_noticed(now):
    with pytest.raises(AssertionError):
        assert_same_shape({"a": {"b": 1}}, now)
