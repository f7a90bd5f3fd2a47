"""What a newcomer meets between `init` and a first result."""

import json
import shutil

import pandas as pd

import emme_bridge
from tests.support.files import SAMPLES, table, warned


def copy_of(name, tmp_path):
    return shutil.copytree(SAMPLES / name, tmp_path / name, ignore=shutil.ignore_patterns("adjusted*", "assigned*"))


def test_with_no_weights_set_the_doubts_are_of_the_reported_routes_and_a_worse_fit_is_explained(tmp_path):
    folder = copy_of("town_emme", tmp_path)
    (folder / "emme-bridge.toml").unlink()
    result = emme_bridge.adjust(folder)
    assert result.summary["riders"]["learnt_weights"]["adopted"]
    assert bool(warned(result, "Out of reach")) == result.fit["flags"].str.contains("out of reach").any()
    assert result.summary["rmse_after"] > result.summary["rmse_before"]
    assert any("RMSE rose" in finding for finding in result.findings)
    assert any("Set the weights of your own" in step.text for step in result.verdict.next_steps)


def test_after_init_the_advice_is_to_fill_in_its_table(tmp_path, run):
    folder = copy_of("town_emme", tmp_path)
    (folder / "counts.csv").unlink()
    assert "init FOLDER" in run("check", folder).out
    run("init", folder)
    for said in run("check", folder).out, run("adjust", folder, code=2).err:
        assert "Fill in the column count of counts.csv" in said
        assert "init FOLDER" not in said


def test_check_takes_the_counts_that_a_run_would(tmp_path, run):
    few = tmp_path / "few.csv"
    table(SAMPLES / "town_emme/counts.csv").head(3).to_csv(few, index=False)
    assert json.loads(run("check", SAMPLES / "town_emme", "--counts", few, "--json").out)["counts"] == 3
    assert "--counts" in run("check", few, "--counts", few, code=2).err


def test_an_edit_of_a_feeds_stop_in_the_wrong_column_is_not_passed_over(tmp_path, run):
    folder = copy_of("feed", tmp_path)
    out = emme_bridge.adjust(folder, method="exact").write(tmp_path / "out")
    matches = pd.read_csv(out / "matches.csv", dtype=str, keep_default_na=False)

    def warnings():
        matches.to_csv(folder / "matches.csv", index=False)
        return [text for text in json.loads(run("check", folder, "--json").out)["warnings"] if "feed_stop" in text]

    assert warnings() == []
    stops = matches["feed_stop"][matches["feed_stop"] != ""]
    matches.loc[stops.index[0], "feed_stop"] = stops[stops != stops.iloc[0]].iloc[0]
    (warning,) = warnings()
    assert f"row {stops.index[0] + 2}" in warning
