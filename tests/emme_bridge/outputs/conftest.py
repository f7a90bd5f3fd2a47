from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import emme_bridge
from emme_bridge.outputs.summary import adjustment_summary
from emme_bridge.results.matches import matching_of
from emme_bridge.results.verdict.model import NextStep
from emme_bridge.scenario.counts.matches import Matches
from tests.support.files import HOSTILE, SAMPLES, corridor, line


@pytest.fixture(scope="session")
def city_results(tmp_path_factory):
    return emme_bridge.adjust(SAMPLES / "city", compare=True, period_minutes=30).write(
        tmp_path_factory.mktemp("review") / "out"
    )


@pytest.fixture(scope="session")
def matched(tmp_path_factory):
    """A result with a made-up record of matches, and the folder that it is written to. The network spans x 1 to 4."""
    stops = [
        ("on.csv", "7", "in", "s1", "Mühle, west", 60, "position", 12.34, "", 1, 0),
        ("on.csv", "7", "in", "s2", "=1+1", 5, "none", np.nan, "it is <b>far</b> from any node.", 2.5, 0.5),
        ("on.csv", "", "", "s3", "", 15, "name", 80, "", 3, 0),
        ("on.csv", "8", "", "s4", "Null Island", 10, "none", np.nan, "it is off the map.", -9e6, 0),
        ("more.csv", "7", "", "", "", 9, "id", np.nan, "", np.nan, np.nan),
        ("more.csv", "9", "", "", "", 1, "none", np.nan, "no such route.", np.nan, np.nan),
    ]
    names = ["file", "route", "direction", "stop", "stop_name", "riders", "how", "metres", "why", "x", "y"]
    places = [(2, "", 13, 0), (0, "A", 11, 0), (4, "A", 0, 0), (0, "B", 11, 2)]
    record = Matches(
        stops=pd.DataFrame(stops, columns=names),
        places=pd.DataFrame(places, columns=["of", "line", "inode", "visit"]),
        rows=pd.DataFrame({"of": [0, 0, 1, 1, 2, 3, 4, 5], "row": [2, 6, 3, 7, 4, 5, 2, 3]}),
    )
    folder = corridor(tmp_path_factory.mktemp("matched"), line("A"), counts="line,inode,jnode,count|A,11,12,90")
    result = emme_bridge.adjust(folder, method="exact")
    whole = replace(result._record, matching=matching_of(record))
    result = replace(result, _record=whole, summary=adjustment_summary(whole))
    return result, result.write(folder / "out")


@pytest.fixture
def hostile(tmp_path):
    counts = (
        "line,inode,jnode,count,group|"
        + "|".join(f"{name},11,12,{20 + k}," for k, name in enumerate(HOSTILE))
        + "|,12,13,90,=A1"
    )
    return emme_bridge.adjust(corridor(tmp_path / "=x&y", "".join(map(line, HOSTILE)), counts=counts)).write(
        tmp_path / "out"
    )


@pytest.fixture(scope="session")
def reviewed(tmp_path_factory):
    """A result with made-up tests, trade-off, suspects, steps and many warnings, and the folder that it is in."""
    tests = [
        ("Passed", "pass", "", False, np.nan),
        ("First", "pass", "", True, 0.3),
        ("Second", "fail", "The counts support it.", False, 0.05),
        ("Third", "fail", "The counts support it.", False, 0.051),
        ("Fourth", "fail", "", False, 0.06),
    ]
    acceptance = pd.DataFrame(tests, columns=["test", "result", "explained", "binds", "fails_from"])
    tradeoff = {
        "point": ["seed", "", "without guidance", "closest", "chosen"],
        "strength": [0, 0.1, 1, 100, np.nan],
        "chosen": [False, False, False, False, True],
        "count_rmse": [50, 30, 10, 1, 12],
        "left_out_rmse": [50, 40, 35, np.nan, 45],
        "change": [0, 0.1, 0.2, 0.4, 0.15],
    }
    suspects = {
        "rank": [1, 2, 3],
        "kind": ["headway", "connector", "stop"],
        "element": ["=line <b>A</b>", "zone 1 to node 12", "stop 13 of line A"],
        "line": ["A", "", "A"],
        "inode": pd.Series([None, 1, 13], dtype=object),
        "jnode": pd.Series([None, 12, None], dtype=object),
        "misfit_removed": [0.6, 0.2, 0.1],
        "standard_errors": [12.0, 7.0, 6.0],
    }
    steps = [NextStep("Mend <it>.", "Suspects"), NextStep("Look.", "Sectors", "emme-bridge adjust FOLDER --compare")]

    folder = corridor(tmp_path_factory.mktemp("reviewed"), line("A"), counts="line,inode,jnode,count|A,11,12,90")
    result = emme_bridge.adjust(folder, method="exact")
    result = replace(
        result,
        acceptance=acceptance.assign(criterion="", value=1.0, see="Sectors"),
        tradeoff=pd.DataFrame(tradeoff).assign(geh_under_5=1.0, trips=90.0, tests_failed=0),
        suspects=pd.DataFrame(suspects).assign(other_lines="", evidence="So. " * 60, mending="Check."),
        verdict=replace(result.verdict, next_steps=steps),
        _record=replace(result._record, warnings=[f"Warning {k}. " * 30 for k in range(200)]),
    )
    return replace(result._record, tables=result), result.write(folder / "out")
