"""The names, arguments and attributes that `emme_bridge` has released. It may add more."""

import inspect
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import emme_bridge
from tests.support.files import STORED, summary, table

TOWN = STORED / "town"
NEEDED = inspect.Parameter.empty
# Each function's arguments with their defaults: those that may be given by position, and the keyword-only ones.
ARGUMENTS = {
    "adjust": ({"folder": NEEDED}, {"threads": None}),
    "assign": ({"folder": NEEDED}, {"threads": None}),
    "solve": (
        {"proportions": NEEDED, "seed": NEEDED, "counts": NEEDED, "method": "exact", "k": None},
        {"rho": None, "tolerance": None, "max_steps": None, "complete": False, "printed_rule": False},
    ),
    "Result.write": ({"self": NEEDED, "directory": NEEDED, "output_matrix": None}, {}),
    "Assigned.write": ({"self": NEEDED, "directory": NEEDED, "costs": True}, {}),
}
SHARED_ATTRIBUTES = {
    "summary": dict,
    "segments": pd.DataFrame,
    "warnings": list,
    "converged": bool,
    "folders": list,
    "inputs": list,
}
# The tables of a result that are also written, by the name of their file.
WRITTEN_TABLES = {
    "adjusted": "matrix",
    "segments": "segments",
    "fit": "fit",
    "changes": "changes",
    "trip_ends": "trip_ends",
    "sectors": "sectors",
    "trip_lengths": "trip_lengths",
    "controls": "controls",
    "next_counts": "next_counts",
    "acceptance": "acceptance",
    "history": "history",
    "methods": "methods",
}
OTHER_TABLES = {
    "largest_changes": {"origin", "destination", "seed", "trips", "difference", "change", "driven_by"},
    "members": {"type", "line", "inode", "jnode", "loop_idx", "group", "of"},
    "matches": {"file", "row", "line", "inode", "how", "metres", "why", "visit", "route", "direction", "stop"},
    "nodes": {"node", "x", "y"},
    "counted_segments": {"count", "segment", "end"},
}


@pytest.fixture(scope="module")
def result():
    return emme_bridge.adjust(str(TOWN), threads=1, compare=True, total=9000)


def test_the_exported_names():
    names = {"adjust", "assign", "solve", "Result", "Assigned", "Solution", "InputError", "__version__"}
    assert names <= set(emme_bridge.__all__) & set(dir(emme_bridge))
    assert issubclass(emme_bridge.InputError, Exception)
    assert isinstance(emme_bridge.__version__, str)


@pytest.mark.parametrize("name", ARGUMENTS)
def test_arguments_keep_their_places_and_defaults_and_new_ones_are_optional(name):
    function = emme_bridge
    for part in name.split("."):
        function = getattr(function, part)
    parameters = inspect.signature(function).parameters
    positional, keywords = ARGUMENTS[name]
    released = positional | keywords

    by_position = [key for key, each in parameters.items() if each.kind == each.POSITIONAL_OR_KEYWORD]
    assert by_position[: len(positional)] == list(positional)
    assert {key: parameters[key].default for key in released} == released
    for key, each in parameters.items():
        assert key in released or each.default is not NEEDED or each.kind == each.VAR_KEYWORD


def test_files_are_given_as_text_or_paths(tmp_path):
    emme_bridge.assign(TOWN).write(tmp_path)
    for kind in (str, Path):
        files = {"matrix": TOWN / "demand.311", "counts": TOWN / "counts.csv", "volumes": tmp_path / "segments.csv"}
        files = {key: kind(path) for key, path in files.items()}
        found = emme_bridge.adjust(kind(TOWN), method="exact", assigned_matrix=files["matrix"], **files)
        assert found.summary["host"]["rmse"] == pytest.approx(0, abs=1e-6)
    assert len(emme_bridge.adjust(TOWN, method="exact", counts=["counts.csv"]).fit) == 24


def test_the_attributes_of_a_result(result):
    assert isinstance(result, emme_bridge.Result)
    for name, kind in (SHARED_ATTRIBUTES | {"findings": list, "trips": np.ndarray}).items():
        assert type(getattr(result, name)) is kind, name
    assert result.inputs and result.folders == [TOWN]
    verdict = result.verdict
    assert (type(verdict.level), type(verdict.headline), type(verdict.sentences)) == (str, str, list)
    assert verdict.level == result.summary["verdict"]["level"]

    demand = result.demand
    assert demand.zones[demand.origins].tolist() == result.changes["origin"].tolist()
    assert demand.zones[demand.destinations].tolist() == result.changes["destination"].tolist()
    assert demand.seed.tolist() == result.changes["seed"].tolist()
    assert demand.cells(result.trips).dense().sum() == pytest.approx(result.matrix["trips"].sum())
    assert demand.classes[0].origin.form == "311"


def test_the_tables_of_a_result(result):
    for file, name in WRITTEN_TABLES.items():
        released = set(table(STORED / "results" / "classes" / f"{file}.csv")) - {"class"}
        assert released <= set(getattr(result, name).columns), name
    for name, released in OTHER_TABLES.items():
        assert released <= set(getattr(result, name).columns), name
    assert emme_bridge.adjust(TOWN, method="exact").methods is None


def test_the_summary_is_what_is_written(result, tmp_path):
    out = result.write(str(tmp_path / "out"), "mf12")
    written = summary(out)
    assert out == tmp_path / "out"
    assert set(written) == {*result.summary, "outputs"}
    assert all(written[key] == value for key, value in result.summary.items() if key != "seconds")


def test_a_result_can_be_pickled_and_amended_before_it_is_written(result, tmp_path):
    copy = pickle.loads(pickle.dumps(result))
    copy.summary["study"] = "spring"
    out = replace(copy, history=copy.history.head(1)).write(tmp_path)
    assert summary(out)["study"] == "spring"
    assert len(table(out / "history.csv")) == 1


def test_an_amended_table_of_tests_reaches_the_review(result, tmp_path):
    amended = result.acceptance.assign(source="the client's brief", checked="no").drop(columns="topic")
    out = replace(result, acceptance=amended).write(tmp_path)
    assert "the client&#39;s brief" in (out / "report.html").read_text(encoding="utf-8")


def test_the_attributes_of_an_assignment(tmp_path):
    assigned = emme_bridge.assign(TOWN, threads=1)
    assert isinstance(assigned, emme_bridge.Assigned)
    for name, kind in (SHARED_ATTRIBUTES | {"costs": pd.DataFrame}).items():
        assert type(getattr(assigned, name)) is kind, name
    assert (assigned.write(tmp_path / "with") / "costs.csv").exists()
    assert not (assigned.write(tmp_path / "without", costs=False) / "costs.csv").exists()


def test_the_attributes_of_a_solution():
    solution = emme_bridge.solve([[1, 1], [0, 1]], [10, 20], [40, 25])
    assert isinstance(solution, emme_bridge.Solution)
    kinds = {"demand": np.ndarray, "reason": str, "iterations": int, "history": list, "objective": float, "gap": float}
    for name, kind in kinds.items():
        assert isinstance(getattr(solution, name), kind), name
    assert solution.converged
    assert solution.left_out().shape == (2,)
    step, count_norm, demand_norm = last = solution.history[-1]
    assert (step, count_norm, demand_norm) == (last.step, last.count_norm, last.demand_norm)
    assert emme_bridge.solve([[1, 1]], [10, 20], [40], "damm").inner_steps >= 1


def test_the_keyword_specification():
    result = emme_bridge.assign(TOWN, specification={"modes": ["*"], "in_vehicle_time": {"perception_factor": 1.25}})
    assert result.summary["settings"]["assignment"]["in_vehicle_weight"] == 1.25
