import hashlib

import numpy as np
import pytest

from tests.support.files import summary, table, write


def test_adjust_writes_the_files_of_the_contract(sample, run):
    town = sample("town_emme")
    said, out = run("adjust", town), town / "adjusted"
    assert said.out == ""
    assert all(words in said.err for words in ("RMSE of 24 counts", "Trips", "our assignment", str(out)))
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
    assert (found["format"], found["method"], found["converged"]) == (1, "auto", True)
    assert {"read", "assign", "solve", "write"} <= set(found["seconds"])
    assert found["inputs"]["counts.csv"] == hashlib.sha256((town / "counts.csv").read_bytes()).hexdigest()
    assert found["rmse_after"] == pytest.approx(np.sqrt(((fit["after"] - fit["count"]) ** 2).mean()))
    run("assign", town, "--matrix", out / "adjusted.311", "--costs")
    np.testing.assert_allclose(
        table(town / "assigned/segments.csv")["volume"], table(out / "segments.csv")["volume"], atol=1e-8
    )
    parts = ["in_vehicle_minutes", "wait_minutes", "walk_minutes", "boardings", "fare"]
    assert list(table(town / "assigned/costs.csv")) == ["origin", "destination", "minutes", *parts]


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
