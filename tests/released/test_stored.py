"""What users stored with format 1 must keep opening. Never regenerate the files in tests/stored: add new ones."""

import re
import runpy
import shutil
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import emme_bridge
from tests.support.fake_inro import modeller_on
from tests.support.files import STORED, edit, summary, table, write
from tests.support.macro_interpreter import Emme
from tests.support.stand_in import Database

# The stored macro and tool name the folder and the Python for which `init` wrote them.
STORED_FOLDER = "/srv/models/town"
STORED_PYTHON = "/opt/python/bin/python"


@pytest.fixture
def book(sample):
    folder = sample("textbook")
    for name in ("counts.csv", "emme-bridge.toml"):
        shutil.copy(STORED / name, folder)
    shutil.copytree(STORED / "result", folder / "result")
    return folder


@pytest.fixture
def town(tmp_path):
    """The stored town, with its stored result of `auto` in place."""
    folder = shutil.copytree(STORED / "town", tmp_path / "town")
    shutil.copytree(STORED / "results" / "auto", folder / "adjusted")
    return folder


@pytest.mark.parametrize("counts", ["counts.csv", "result/review.xlsx"])
def test_settings_and_counts_give_the_stored_result(book, counts):
    result, stored = emme_bridge.adjust(book, counts=book / counts), summary(book / "result")
    assert result.summary["trips_after"] == pytest.approx(stored["trips_after"])
    assert set(stored) - {"outputs"} <= set(result.summary)


def test_a_stored_result_can_be_applied(book, run):
    run("apply", book / "result", book / "demand.311", book / "again.csv")
    assert table(book / "again.csv")["trips"].sum() == pytest.approx(summary(book / "result")["trips_after"])


@pytest.mark.parametrize("rule", ["ratio", "difference", "pivot"])
def test_a_stored_result_of_auto_applied_to_its_seed_gives_its_matrix(town, run, rule):
    run("apply", town / "adjusted", town / "demand.311", town / "again.csv", "--by", rule)
    np.testing.assert_allclose(table(town / "again.csv"), table(town / "adjusted/adjusted.csv"))


def test_one_class_of_a_stored_result_can_be_applied(town, run):
    stored = STORED / "results" / "classes"
    run("apply", stored, town / "demand.311", town / "again.csv", "--class", "pupils")
    np.testing.assert_allclose(table(town / "again.csv"), table(stored / "adjusted_pupils.csv"))


@pytest.mark.parametrize(
    ("stored", "same"),
    [("auto/adjusted.311", "auto/adjusted.csv"), ("classes/adjusted_pupils.omx", "classes/adjusted_pupils.csv")],
)
def test_stored_matrices_open(tmp_path, run, stored, same):
    run("convert", STORED / "results" / stored, tmp_path / "matrix.csv")
    np.testing.assert_allclose(table(tmp_path / "matrix.csv"), table(STORED / "results" / same))


def test_the_stored_workbook_of_auto_gives_back_its_counts(town):
    again = emme_bridge.adjust(town, counts=town / "adjusted/review.xlsx").fit
    stored = table(town / "adjusted/fit.csv")
    assert dict(again[["label", "count"]].to_numpy()) == dict(stored[["label", "count"]].to_numpy())


def test_a_stored_result_is_known_as_ours_and_replaced(town, run):
    run("adjust", town, "--method", "exact")
    assert summary(town / "adjusted")["method"] == "exact"
    assert not list((town / "adjusted").glob("*kept*"))
    assert not (town / "adjusted/next_counts.csv").exists()


def test_the_stored_templates_work_once_filled_in(town, run):
    for name in ("counts.csv", "emme-bridge.toml"):
        shutil.copy(STORED / "init" / name, town)
    template = table(town / "counts.csv")
    template.loc[0, "count"] = 130
    template.to_csv(town / "counts.csv", index=False)
    assert emme_bridge.adjust(town).fit["count"].tolist() == [130]

    settings = town / "emme-bridge.toml"
    settings.write_text(re.sub(r"^# (\w+ = )", r"\1", settings.read_text(), flags=re.M))
    run("check", settings)


def test_a_stored_drop_folder_runs_only_the_job_that_changed(tmp_path, run):
    inbox = shutil.copytree(STORED / "inbox", tmp_path / "inbox")

    def jobs_that_run():
        said = run("watch", inbox, "--once", "--settle", 0).err
        return re.findall(r"^(.+): running", said, re.M)

    assert jobs_that_run() == []
    edit(inbox / "broken/counts.csv", "many", "130")
    assert jobs_that_run() == ["broken"]
    assert not (inbox / "broken/FAILED.txt").exists()

    shutil.rmtree(inbox / "autumn/adjusted")
    assert jobs_that_run() == ["autumn.zip"]
    assert table(inbox / "autumn/adjusted/fit.csv")["count"].tolist() == [150]


@pytest.fixture
def desk(town, tmp_path):
    """The town without what EMME exports in each round, and a stand-in for EMME's database."""
    for name in ("base.211", "transit.221", "demand.311"):
        (town / name).unlink()
    write(town, settings="[adjustment]|method = 'exact'")
    database = Database(tmp_path / "inside emme")
    database.assign("mf1")
    counts = table(town / "counts.csv")
    before = database.count_rmse(counts)
    return SimpleNamespace(folder=town, database=database, error_left=lambda: database.count_rmse(counts) / before)


def test_the_stored_macro_still_runs(desk, tmp_path):
    macro = (STORED / "init" / "emme_bridge.mac").read_text()
    for first, second, old, new in (
        ("t1", "t2", STORED_FOLDER, desk.folder),
        ("t3", "t4", STORED_PYTHON, sys.executable),
    ):
        registers = f"~{first}={old[:-1]}\n~{second}={old[-1]}"
        assert registers in macro
        half = len(str(new)) // 2
        macro = macro.replace(registers, f"~{first}={str(new)[:half]}\n~{second}={str(new)[half:]}")
    home = write(tmp_path / "database", assign_mac="~+;5.11;%1%;5.31")
    (home / "emme_bridge.mac").write_text(macro)

    emme = Emme(desk.database, home)
    emme.call("emme_bridge.mac", ["mf1", "mf9", "1", "assign.mac"])
    assert emme.t9 == "1", emme.printed
    assert desk.error_left() < 0.5


def test_the_stored_modeller_tool_still_runs(desk, monkeypatch):
    modeller = modeller_on(desk.database)
    monkeypatch.setitem(sys.modules, "inro", SimpleNamespace(modeller=modeller))
    monkeypatch.setitem(sys.modules, "inro.modeller", modeller)
    tool = runpy.run_path(str(STORED / "init" / "emme_bridge_tool.py"))["AdjustTransitDemand"]()
    specification = {"type": "STANDARD_TRANSIT_ASSIGNMENT", "waiting_time": {"perception_factor": 2}}
    specification |= {"aux_transit_time": {"perception_factor": 2}, "boarding_time": {"penalty": 4}}

    tool("mf1", "mf9", specification, rounds=1, folder=str(desk.folder), python=sys.executable)
    assert desk.database.assigned[-1] == "mf9"
    assert desk.error_left() < 0.5
