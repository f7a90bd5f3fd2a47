"""Small inputs of the kinds that went wrong for users, from ../shared/data/faults. Each kind has its own tests too."""

import json
import shutil

import pytest

from emme_bridge import adjust, assign
from tests.support.files import cells, refusal, table
from tests.support.ridership import pasted


@pytest.fixture
def fault(data, tmp_path):
    return lambda name: shutil.copytree(data / "faults" / name, tmp_path / name)


@pytest.mark.parametrize(
    ("name", "options", "trips", "warns"),
    [
        ("count-of-one-mode", {}, {(1, 3): 150}, False),
        ("counts-by-interval", {}, {(1, 3): 150}, False),
        ("ons-offs-and-load", {}, {(1, 3): 150, (2, 3): 30}, False),
        ("empty-extra-zone", {}, {(1, 3): 150}, True),
        ("group-of-all-zones", {}, {(1, 3): 150}, False),
        ("more-words-on-t-line", {}, {(1, 3): 150}, False),
        ("omx-no-value", {}, {(1, 3): 150, (1, 2): 0}, True),
        ("omx-of-many-matrices", {"matrix_name": "m299"}, {(1, 3): 150}, False),
        ("origins-across", {}, {(1, 3): 100}, True),
        ("repeated-link", {}, {(1, 3): 150}, True),
        ("segment-id-as-line", {"volumes": "loads.csv"}, {(1, 3): 140}, False),
        ("stop-to-stop-count", {}, {(1, 3): 150}, False),
        ("stray-byte", {}, {(1, 3): 150, (2, 3): 30}, True),
    ],
)
def test_the_matrix_is_right(fault, name, options, trips, warns):
    result = adjust(fault(name), method="exact", **options)
    assert {cell: cells(result).get(cell, 0) for cell in trips} == pytest.approx(trips, abs=0.02)
    assert result.warnings or not warns


@pytest.mark.parametrize("name", ["doubts-reach-the-run", "missed-total"])
def test_doubts_reach_the_verdict(fault, run, name):
    folder = fault(name)
    result = adjust(folder)
    assert set(json.loads(run("check", folder, "--json").out)["warnings"]) <= set(result.warnings)
    assert result.verdict.level != "accept"


@pytest.mark.parametrize(
    ("name", "words"),
    [("counts-of-several-periods", "column 'period': 'AM', 'PM'"), ("unknown-headings", "AVG_DAILY_UPT")],
)
def test_counts_that_leave_a_choice_stop_the_run_and_the_printed_block_runs(fault, name, words):
    folder = fault(name)
    message = refusal(folder)
    assert message.startswith("counts.csv") and words in message
    folder.chmod(0o755)
    (folder / "emme-bridge.toml").write_text(pasted(message))
    assert cells(adjust(folder, method="exact"))[1, 3] == pytest.approx(150, abs=0.02)


def test_a_short_row_is_named(fault):
    assert "demand.csv, row 2" in refusal(fault("short-row-in-square"))


def test_a_job_with_unread_counts_fails(fault, run):
    inbox = fault("job-with-unread-counts")
    run("watch", inbox, "--once")
    assert (inbox / "autumn" / "FAILED.txt").is_file()


def test_loads_by_class(fault):
    segments = assign(fault("loads-by-class")).segments
    assert segments[["volume", "volume_adult", "volume_pupil"]].values.tolist() == [[110, 100, 10]] * 2


def test_a_parameter_is_an_expression(fault):
    assert assign(fault("parameter-is-expression")).segments["minutes"].tolist() == [30, 30]


def test_a_new_zone_keeps_its_forecast(fault, run):
    folder = fault("new-zone-in-forecast")
    run("adjust", folder, "--method", "exact")
    run("apply", folder / "adjusted", folder / "future" / "demand.csv", folder / "out.csv")
    assert table(folder / "out.csv").set_index(["origin", "destination"])["trips"][2, 3] == 40
