"""The macro and the Modeller tool, end to end on stand-ins for EMME."""

import ast
import re
import runpy
import shutil
import sys
from contextlib import chdir
from pathlib import Path
from types import SimpleNamespace

import pytest

from emme_bridge.host import kit
from tests.support import macro_interpreter
from tests.support.fake_inro import modeller_on
from tests.support.files import edit, summary, table, write
from tests.support.machine import held_open, spare_the_waits
from tests.support.macro_interpreter import Emme
from tests.support.specifications import charge, congested, extended
from tests.support.stand_in import Database

CALLERS_FILES = {"batchin": "mine.in", "batchout": "mine.out"}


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
    emme = Emme(desk.database, home)
    emme.files = dict(CALLERS_FILES)
    return emme


@pytest.fixture
def tool(desk, monkeypatch):
    modeller = modeller_on(desk.database)
    monkeypatch.setitem(sys.modules, "inro", SimpleNamespace(modeller=modeller))
    monkeypatch.setitem(sys.modules, "inro.modeller", modeller)
    return runpy.run_path(str(desk.folder / "emme_bridge_tool.py"))["AdjustTransitDemand"]()


@pytest.fixture
def in_this_process(run, monkeypatch):
    """Stands for `subprocess` in a run that succeeds. It is quicker, and a test can hold the program's files."""

    def start(command, cwd=".", **streams):
        with chdir(cwd):
            said = run(*command[command.index("emme_bridge") + 1 :]).err
        return SimpleNamespace(returncode=0, communicate=lambda: (said.encode(), None))

    processes = SimpleNamespace(run=start, Popen=start, PIPE=None, STDOUT=None)
    monkeypatch.setattr(macro_interpreter, "subprocess", processes)
    return processes


@pytest.fixture
def open_in_excel(desk, monkeypatch):
    workbook = write(desk.folder / "adjusted", review_xlsx="earlier results") / "review.xlsx"
    spare_the_waits(monkeypatch)
    with held_open(lambda path: path == workbook):
        yield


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
    assert emme.files == CALLERS_FILES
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


@pytest.mark.usefixtures("in_this_process", "open_in_excel")
def test_the_macro_exports_times_for_auto_times_and_names_the_folder_that_was_written(desk, emme):
    write(desk.folder, functions_411="t functions|a ft1 =1.1 * timau")
    emme.call("emme_bridge.mac", ["mf1", "mf9", "1", "assign.mac"])
    assert emme.t9 == "1", emme.printed
    assert desk.database.count_rmse(desk.counts) < 0.25 * desk.before
    assert re.search(r"The review is in.*adjusted-2", "".join(emme.printed))
    assert "take EMME's exported times" in " ".join(emme.printed)


@pytest.mark.usefixtures("in_this_process")
def test_a_failed_import_leaves_t9_at_0_and_the_callers_files(desk, emme):
    desk.database.read_matrices("a matrix=mf9 old 0")
    desk.database.protected = {"mf9"}
    emme.call("emme_bridge.mac", ["mf1", "mf9", "2", "assign.mac"])
    assert (emme.t9, emme.files) == ("0", CALLERS_FILES)
    assert "could not import mf9" in emme.printed[-1]
    assert "mf9" not in desk.database.assigned


@pytest.mark.parametrize(
    "refused", ["network.211", "lines.221", "voltr+board+inboai+fialii+timtr", "volumes.txt", "mf7"]
)
def test_a_failed_export_does_so_too_and_ends_at_the_main_menu(desk, emme, refused):
    write(emme.folder, assign_mac="~t9=1")  # The loads are there already.
    emme.refused = {refused}
    emme.call("emme_bridge.mac", ["mf7", "mf9", "1", "assign.mac"])
    assert (emme.t9, emme.files, emme.module) == ("0", CALLERS_FILES, None)
    assert "error in the export" in emme.printed[-1]


@pytest.mark.parametrize("macro", ["assign.mac", "missing.mac"])
def test_a_failed_assignment_leaves_t9_at_0(emme, macro):
    emme.t9, emme.refused = "1", {"mf1"}
    emme.call("emme_bridge.mac", ["mf1", "mf9", "1", macro])
    assert (emme.t9, emme.files) == ("0", CALLERS_FILES)


@pytest.mark.parametrize(("name", "cause"), [("Łódź 東京", "code page"), ("100% growth", "has a %")])
def test_where_a_macro_cannot_name_the_folder_the_tool_is_still_written(tmp_path, run, monkeypatch, name, cause):
    monkeypatch.setattr(kit, "_CODE_PAGE", "cp1252")
    said = run("init", tmp_path / name, "--emme").err
    assert "emme_bridge.mac is not written" in said
    assert cause in said
    assert not (tmp_path / name / "emme_bridge.mac").exists()
    assert ascii(str((tmp_path / name).resolve())) in (tmp_path / name / "emme_bridge_tool.py").read_text("ascii")


@pytest.mark.usefixtures("open_in_excel")
def test_the_tools_page_shows_the_warnings_and_the_folder_that_was_written(desk, tool, in_this_process):
    with_paths = SimpleNamespace(rmtree=lambda folder, ignore_errors: shutil.rmtree(Path(folder), ignore_errors))
    tool.run.__globals__.update(subprocess=in_this_process, shutil=with_paths)
    write(desk.folder, spare_csv="line,inode,jnode,volume|A,1,2,3")
    tool.seed, tool.result, tool.macro, tool.rounds = "mf1", "mf9", "assign.mac", 1
    tool.run()
    assert f"Written to {desk.folder / 'adjusted-2'}" in tool.page()
    assert "Warning: spare.csv: has volumes" in tool.page()
    written = table(desk.folder / "adjusted-2/adjusted.csv")
    assert sum(desk.database.matrices["mf9"].values()) == pytest.approx(written["trips"].sum(), rel=1e-5)


def test_the_tool_runs_its_rounds(desk, tool):
    for name in ("modes.201", "vehicles.202", "functions.411"):
        (desk.folder / name).unlink()
    specification = {"type": "STANDARD_TRANSIT_ASSIGNMENT", "demand": "mf5", "waiting_time": {"perception_factor": 2}}
    specification |= {"aux_transit_time": {"perception_factor": 2}, "boarding_time": {"penalty": 4}}
    assert "wait_weight 2," in tool("mf1", "mf9", specification)
    assert_three_good_rounds(desk)


def test_the_tool_passes_a_congested_specification_through_with_its_network_fields(desk, tool, in_this_process):
    tool.run.__globals__.update(subprocess=in_this_process)
    inner = extended(modes=["*"], boarding_cost={"on_lines": charge("#fare")}, in_vehicle_cost=charge("#toll", 0.1))
    wrapper = congested(inner, stopping_criteria={"relative_gap": 0.01})
    tool("mf1", "mf9", wrapper, rounds=1)
    settings = summary(desk.folder / "adjusted")["settings"]
    assert settings["assignment"]["boarding_fare"] == [{"amount": "#fare", "weight": 1}]
    assert settings["crowding"]["enabled"]
    assert desk.database.assigned[1:] == ["mf1", "mf9"]

    inner["in_vehicle_time"] = {"perception_factor": "@gone"}
    with pytest.raises(AssertionError, match="has the attribute '@gone'"):  # The run ends with another exit code.
        tool("mf1", "mf9", wrapper, rounds=1)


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
