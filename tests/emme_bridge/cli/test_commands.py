import hashlib
import json
import os
import random
import re
import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse

import emme_bridge
from emme_bridge.cli.apply import carried
from emme_bridge.support import memory
from tests.support.files import ROOT, SAMPLES, corridor, edit, line, refusal, summary, table, write


def test_adjust_writes_the_files_of_the_contract(sample, run):
    town = sample("town_emme")
    said, out = run("adjust", town), town / "adjusted"
    assert said.out == "" and all(
        words in said.err for words in ("RMSE of 24 counts", "Trips", "our assignment", str(out))
    )
    assert list(table(out / "adjusted.csv")) == ["origin", "destination", "trips"]
    assert list(table(out / "segments.csv"))[:9] == [
        "line",
        "inode",
        "jnode",
        "loop_idx",
        "minutes",
        "volume",
        "boardings",
        "alightings",
        "seed_volume",
    ]
    found, fit = summary(out), table(out / "fit.csv")
    assert (found["format"], found["method"], found["converged"]) == (1, "auto", True) and {
        "read",
        "assign",
        "solve",
        "write",
    } <= set(found["seconds"])
    assert found["inputs"]["counts.csv"] == hashlib.sha256((town / "counts.csv").read_bytes()).hexdigest()
    assert found["rmse_after"] == pytest.approx(np.sqrt(((fit["after"] - fit["count"]) ** 2).mean()))
    run("assign", town, "--matrix", out / "adjusted.311", "--costs")
    np.testing.assert_allclose(
        table(town / "assigned/segments.csv")["volume"], table(out / "segments.csv")["volume"], atol=1e-8
    )
    assert list(table(town / "assigned/costs.csv")) == ["origin", "destination", "minutes"]


def test_no_command_destroys_an_input_or_anothers_results(sample, run):
    book = sample("textbook")
    run("adjust", book)
    out, first = book / "adjusted", (book / "adjusted/adjusted.311").read_bytes()
    assert "results of another command" in run("assign", book, "--out", out, code=2).err
    assert "must stay as it is" in run("apply", out, out / "adjusted.311", book / "counts.csv", code=2).err
    run("adjust", book, "--matrix", out / "adjusted.311")
    assert next(out.glob("adjusted-kept-*.311")).read_bytes() == first


def test_running_out_of_steps_exits_3_with_the_results(sample, run):
    town = sample("town_emme")
    assert "limit of 2 steps" in run("adjust", town, "--method", "msd", "--max-steps", 2, "--quiet", code=3).err
    assert summary(town / "adjusted")["converged"] is False


def test_the_seed_is_never_the_output_matrix(sample, run):
    book = write(sample("textbook"), demand_311="t matrices|a matrix=mf7 adjdem 0| 1 4:240")
    assert "would delete the seed" in run("adjust", book, "--output-matrix", "mf07", code=2).err
    assert run("adjust", book, "--quiet").err == ""
    assert (book / "adjusted/adjusted.311").read_text().startswith('t matrices\na matrix=mf"newdem"')
    assert "holds the inputs" in run("adjust", book, "--out", book, code=2).err


@pytest.mark.parametrize("form", ["omx", "mtx"])
def test_a_binary_seed_comes_back_in_its_format(sample, run, form):
    book = sample("textbook")
    run("convert", book / "demand.311", book / f"seed.{form}")
    run("adjust", book, "--matrix", f"seed.{form}")
    run("convert", book / f"adjusted/adjusted.{form}", book / "back/x.csv")
    np.testing.assert_allclose(table(book / "back/x.csv"), table(book / "adjusted/adjusted.csv"), rtol=1e-6)
    assert "inputs are never changed" in run("convert", book / "demand.311", book / "demand.311", code=2).err


def test_check_reports_sizes_roles_and_doubts(tmp_path, run):
    corridor(
        tmp_path,
        line("A", minutes=300) + line("B", "13 14", 600),
        "1 3:100|4 1:5",
        "line,inode,jnode,count|A,11,12,900|B,13,14,7",
    )
    found = json.loads(run("check", tmp_path, "--json").out)
    assert [found[key] for key in ("zones", "nodes", "links", "lines", "segments", "cells", "trips", "counts")] == [
        4,
        8,
        14,
        2,
        3,
        2,
        105,
        2,
    ]
    assert all(
        words in " ".join(found["warnings"])
        for words in ("no path", "B (600)", "A (0.2)", "in seconds", "Out of reach", "9 times")
    )
    assert re.search(r"transit.221 +lines", run("check", tmp_path).out)
    assert json.loads(run("check", tmp_path / "counts.csv", "--json").out)["counts"] == 2
    (tmp_path / "demand.311").unlink()
    found = json.loads(run("check", tmp_path, "--json").out)
    assert (found["segments"], found["counts"]) == (3, 2) and "lacks a demand matrix" in found["warnings"][0]
    (tmp_path / "functions.411").unlink()
    found = json.loads(run("check", tmp_path, "--json", code=2).out)
    assert found["segments"] == 3 and "needs function ft1" in found["error"]


def test_init_writes_templates_that_work_and_overwrites_nothing(tmp_path, run):
    folder = corridor(tmp_path / "mine", line("=A"))
    run("init", folder)
    edit(folder / "counts.csv", "11,12,1,,", "11,12,1,130,")
    assert emme_bridge.adjust(folder).matrix["trips"][0] == pytest.approx(130, abs=0.5)
    settings = re.sub(r"^# (\w+ = )", r"\1", (folder / "emme-bridge.toml").read_text(), flags=re.M)
    (folder / "emme-bridge.toml").write_text(settings)
    run("check", folder / "emme-bridge.toml")
    assert "left as they are" in run("init", folder).err and (folder / "emme-bridge.toml").read_text() == settings
    assert "nothing is overwritten" in run("init", folder, "--sample", code=2).err


def test_the_sample_adjusts_in_a_plain_console_from_any_folder(tmp_path):
    environment = os.environ | {"PYTHONIOENCODING": "ascii", "PYTHONPATH": str(ROOT)}
    for words in (["init", "Łódź 東京", "--sample"], ["adjust", "Łódź 東京"]):
        subprocess.run(
            [sys.executable, "-m", "emme_bridge", *words],
            cwd=tmp_path,
            env=environment,
            check=True,
            capture_output=True,
        )
    found = summary(tmp_path / "Łódź 東京" / "adjusted")
    assert found["rmse_left_out"] < found["rmse_before"] / 2


def test_the_rules_of_apply():
    seed, adjusted, forecast = np.array([[10, 0.01, 0, 10, 0.01], [15, 0.04, 3, 2, 8], [20, 100, 5, 4, 0.02]])
    assert carried(seed, adjusted, forecast, "ratio") == pytest.approx([30, 400, 5, 0.8, 16])
    assert carried(seed, adjusted, forecast, "difference") == pytest.approx([25, 100.03, 8, -4, 8.01])
    assert carried(seed, adjusted, forecast, "pivot") == pytest.approx([30, 100.15, 8, 0.8, 8.05])
    assert carried(seed, adjusted, seed, "pivot") == pytest.approx(adjusted)


def test_apply_carries_the_adjustment_to_a_forecast(tmp_path, run):
    base = corridor(tmp_path / "base", line("A"), "1 3:100", "line,inode,jnode,count|A,11,12,40")
    run("adjust", base, "--method", "exact", "--k", "inf")
    future = write(tmp_path, future_csv="origin,destination,trips|1,3,50|1,9,7") / "future.csv"
    assert "lacks 1 zone" in run("apply", base / "adjusted", future, tmp_path / "a.csv").err
    assert table(tmp_path / "a.csv")["trips"].tolist() == pytest.approx([20, 7])
    assert "adds 10.0 trips" in run("apply", base, future, tmp_path / "b.csv", "--by", "difference").err


def test_experiment_runs_its_grids(sample, run):
    town = sample("town_tables")
    said = run(
        "experiment",
        town,
        "--share",
        0.2,
        "--methods",
        "damm,auto",
        "--k",
        "100,inf",
        "--spread",
        "0.1,0.2",
        "--draws",
        2,
        "--trip-ends",
    )
    runs, means = table(town / "experiment/experiment.csv"), table(town / "experiment/means.csv").set_index("case")
    assert len(runs) == 16 and "damm k=inf, noise 0.2" in said.out and (town / "experiment/experiment.html").is_file()
    assert means["truth_norm"]["seed, noise 0.2"] == pytest.approx(2 * means["truth_norm"]["seed, noise 0.1"])
    assert means["truth_norm"]["damm k=100, noise 0.2"] < 0.9 * means["truth_norm"]["seed, noise 0.2"]
    assert "--methods has 'best'" in run("experiment", town, "--methods", "best", code=2).err


def test_solve_from_python():
    solution = emme_bridge.solve(sparse.csr_matrix([[1.0, 1, 0]]), [10, 20, 5], [40], method="exact", k=20000)
    assert (
        solution.converged
        and solution.demand == pytest.approx([15, 25, 5], abs=1e-3)
        and len(solution.history) == solution.iterations + 1
    )
    for seed, counts, method in (
        ([1, 2], [4], "exact"),
        ([1, 2, np.nan], [4], "exact"),
        ([1, 2, 3], [4], "best"),
        ([0, 0, 1], [4], "msd"),
    ):
        with pytest.raises(emme_bridge.InputError):
            emme_bridge.solve([[1, 1, 0]], seed, counts, method)
    assert "Did you mean 'method'" in refusal(SAMPLES / "textbook", mehtod="exact")


def test_a_run_too_large_for_the_machine_is_refused_with_advice(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 10**9)
    rows = "|".join(f"{zone},{zone % 5000 + 1},1" for zone in range(1, 5001))
    write(
        tmp_path,
        lines_csv="line,headway|A,5",
        segments_csv="line,inode,jnode,minutes|A,1,2,3",
        demand_csv="origin,destination,trips|" + rows,
    )
    assert "needs about 3.8 GB, and 1.0 GB is free. Run without --complete" in refusal(tmp_path, complete=True)


_SCRAPS = [
    b"",
    b"-",
    b"0",
    b"'",
    b'"',
    b",",
    b";",
    b"\n",
    b"\0",
    b"\xff",
    b"*",
    b"=",
    b"1e308",
    b"nan",
    b"99999999999999999999",
    b" all ",
    b"(",
    b"%",
]


@pytest.mark.parametrize("name", ["town_emme", "town_tables", "town_proportions", "textbook"])
def test_mutated_inputs_give_a_result_or_our_own_error(sample, run, name):
    folder, rng, outcomes = sample(name), random.Random(name), set()
    if name == "textbook":
        run("convert", folder / "demand.311", folder / "demand.mtx")
        (folder / "demand.311").unlink()
    for _ in range(60):
        path = rng.choice(sorted(folder.iterdir()))
        whole = data = path.read_bytes()
        for _ in range(rng.choice([1, 1, 3])):
            at = rng.randrange(min(len(data), rng.choice([200, 10**6])) + 1)
            data = data[:at] + rng.choice([*_SCRAPS, data[at // 2 : at]]) + data[at + rng.choice([0, 1, 4, 10**6]) :]
        path.write_bytes(data)
        try:
            outcomes.add(
                bool(
                    np.isfinite(emme_bridge.adjust(folder, method=rng.choice(["auto", "exact"])).matrix["trips"]).all()
                )
            )
        except emme_bridge.InputError:
            outcomes.add("refused")
        path.write_bytes(whole)
    assert outcomes == {True, "refused"}
