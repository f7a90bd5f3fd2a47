"""The macro and the Modeller tool, end to end on stand-ins for EMME."""

import ast
import runpy
import sys
from types import SimpleNamespace

import pytest

from tests.support.fake_inro import modeller_on
from tests.support.files import edit, summary, table, write
from tests.support.macro_interpreter import Emme
from tests.support.stand_in import Database


@pytest.fixture
def desk(sample, run, tmp_path):
    """A scenario folder with what is put there by hand, and a database that has the rest."""
    folder, database = sample("town_emme", "my transit model (2030)"), Database(tmp_path / "inside emme")
    for name in ("base.211", "transit.221", "demand.311"):
        (folder / name).unlink()
    write(folder, settings="[adjustment]|method = 'exact'")
    run("init", folder, "--emme")
    counts = table(folder / "counts.csv")
    database.assign("mf1")
    return SimpleNamespace(
        folder=folder,
        database=database,
        counts=counts,
        before=database.count_rmse(counts),
        seed=dict(database.matrices["mf1"]),
    )


@pytest.fixture
def emme(desk, tmp_path):
    home = write(tmp_path / "Database folder", assign_mac="~+;5.11;%1%;5.31|~z=77|~t9=")
    (home / "emme_bridge.mac").write_bytes((desk.folder / "emme_bridge.mac").read_bytes())
    return Emme(desk.database, home)


@pytest.fixture
def tool(desk, monkeypatch):
    modeller = modeller_on(desk.database)
    monkeypatch.setitem(sys.modules, "inro", SimpleNamespace(modeller=modeller))
    monkeypatch.setitem(sys.modules, "inro.modeller", modeller)
    return runpy.run_path(str(desk.folder / "emme_bridge_tool.py"))["AdjustTransitDemand"]()


def assert_three_good_rounds(desk):
    assert desk.database.assigned[1:] == ["mf1", "mf9", "mf9", "mf9"]
    assert desk.database.matrices["mf1"] == desk.seed
    assert desk.database.count_rmse(desk.counts) < 0.25 * desk.before
    assert summary(desk.folder / "adjusted")["trips_before"] == pytest.approx(sum(desk.seed.values()), rel=1e-5)


def test_the_macro_runs_its_rounds_and_never_imports_a_stale_result(desk, emme):
    emme.call("emme_bridge.mac", ["mf1", "mf9", "3", "assign.mac"])
    assert emme.t9 == "1", emme.printed
    assert emme.printed[-1].startswith("emme-bridge: done"), emme.printed
    assert_three_good_rounds(desk)
    write(desk.folder, counts_csv="line,inode,jnode,count|50% ~!x,1,2,3")
    emme.call("emme_bridge.mac", ["mf1", "mf8", "3", "assign.mac"])
    assert emme.t9 == "0"
    assert "counts.csv, row 2: there is no line '50 percent ?!x'" in " ".join(emme.printed)
    assert set(desk.database.matrices) == {"mf1", "mf9"}
    assert desk.database.assigned[5:] == ["mf1"]


def test_the_macro_stops_if_the_result_is_the_seed_or_the_program_is_missing(desk, emme):
    emme.call("emme_bridge.mac", ["mf1", "mf1", "1", "assign.mac"])
    assert "would delete the seed" in " ".join(emme.printed)
    edit(emme.folder / "emme_bridge.mac", "~t3=", "~t3=gone")
    emme.call("emme_bridge.mac", ["mf1", "mf9", "1", "assign.mac"])
    assert emme.t9 == "0"
    assert "imported nothing" in emme.printed[-1]
    assert desk.database.matrices == {"mf1": desk.seed}


def test_the_tool_runs_its_rounds(desk, tool):
    for name in ("modes.201", "vehicles.202", "functions.411"):
        (desk.folder / name).unlink()
    specification = {"type": "STANDARD_TRANSIT_ASSIGNMENT", "demand": "mf5", "waiting_time": {"perception_factor": 2}}
    specification |= {"aux_transit_time": {"perception_factor": 2}, "boarding_time": {"penalty": 4}}
    assert "wait_weight 2," in tool("mf1", "mf9", specification)
    assert_three_good_rounds(desk)


def test_the_tool_stops_with_our_message(desk, tool):
    with pytest.raises(ValueError, match="not the seed"):
        tool("mf1", "mf01", macro="assign.mac")
    write(desk.folder, counts_csv="line,inode,jnode,count|Nowhere,1,2,3")
    tool.seed, tool.result, tool.macro = "mf1", "mf9", "assign.mac"
    with pytest.raises(RuntimeError, match="exit code 2"):
        tool.run()
    assert "counts.csv, row 2: there is no line 'Nowhere'" in tool.page()
    assert desk.database.matrices == {"mf1": desk.seed}


def test_the_tool_has_no_syntax_that_python_2_lacks(desk):
    nodes = list(ast.walk(ast.parse((desk.folder / "emme_bridge_tool.py").read_text("ascii"), feature_version=(3, 4))))
    assert not any(isinstance(node, ast.JoinedStr | ast.Starred | ast.Nonlocal) for node in nodes)
    assert not any(
        getattr(node, part, None) for node in nodes for part in ("annotation", "returns", "cause", "kwonlyargs")
    )
