"""Public files that others wrote, and what EMME or a separate implementation made of them."""

import json
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest

import emme_bridge
from tests.support.files import KEY, refusal, summary, table, warned


def test_strategy_city_has_emmes_own_results(data):
    ours = emme_bridge.assign(data / "strategy-city")
    with zipfile.ZipFile(data / "strategy-city" / "AM_Transit.nwp") as package:
        theirs = pd.read_csv(package.open("segment_results.csv"), dtype={"line": str}).query("j > 0")
    both = ours.segments.merge(theirs, left_on=KEY, right_on=["line", "i", "j", "loop"])
    assert len(both) == len(theirs) == len(ours.segments)
    assert not any("attribute" in str(r) for r in ours.summary["roles"].values())
    np.testing.assert_allclose(
        both[["volume", "boardings", "minutes"]],
        both[["transit_volume", "transit_boardings", "transit_time"]],
        atol=1e-4,
        rtol=1e-6,
    )


def test_jakarta_assigns_as_a_separate_implementation_does(data):
    ours = emme_bridge.assign(data / "jakarta")
    costs = table(data / "jakarta/expected/costs.csv").merge(ours.costs, on=["origin", "destination"], how="outer")
    np.testing.assert_allclose(costs["minutes_y"], costs["minutes_x"], atol=1e-4, equal_nan=False)
    loads = table(data / "jakarta/expected/volumes.csv").merge(ours.segments, on=KEY)
    assert len(loads) == 27002
    np.testing.assert_allclose(loads["volume_y"], loads["volume_x"], atol=1e-3)
    assert [ours.summary[key] for key in ("trips", "unassigned_trips")] == pytest.approx([399171.9, 56133.4], abs=0.05)
    assert warned(ours, "111 zones")
    assert warned(ours, "ttft")


def test_jakarta_adjusts_to_the_known_optimum(data, run, tmp_path):
    run("adjust", data / "jakarta", "--method", "exact", "--out", tmp_path)
    found = summary(tmp_path)
    assert [found["rmse_before"], found["objective"], found["measures"]["after"]["demand_norm"]] == pytest.approx(
        [17.48, 11398.8, 150.84], rel=5e-4
    )
    assert found["rmse_after"] < 0.01
    assert max((tmp_path / name).stat().st_size for name in ("review.xlsx", "report.html")) < 10e6


@pytest.mark.parametrize("method", ["auto", "exact", "msd", "mcg", "damm"])
def test_london(data, method):
    dlr, underground = (emme_bridge.adjust(data / name, method=method) for name in ("london-dlr", "london-underground"))
    assert dlr.converged
    assert dlr.summary["rmse_after"] < (1 if method == "exact" else dlr.summary["rmse_before"] / 5)
    assert "conflict" in underground.summary["reason"]
    assert underground.summary["rmse_after"] > 10
    assert underground.matrix["trips"].min() >= 0
    assert underground.converged == ("limit" not in underground.summary["reason"])


def test_the_dlrs_true_matrix_gives_the_published_loads(data):
    loads = emme_bridge.assign(data / "london-dlr", matrix=data / "london-dlr/expected/truth.csv").segments
    both = table(data / "london-dlr/counts.csv").merge(
        loads.groupby(["inode", "jnode"], as_index=False)["volume"].sum()
    )
    assert len(both) == 92
    assert both["count"].corr(both["volume"]) > 0.9985


@pytest.mark.parametrize(("name", "left"), [("bart-saturday", [0.52, 0.22]), ("london-underground", [0.97, 0.61])])
def test_msd_leaves_the_known_error_and_auto_less(data, name, left):
    truth = table(data / name / "expected/truth.csv").set_index(["origin", "destination"])["trips"]
    loads = emme_bridge.assign(data / name, matrix=data / name / "expected/truth.csv").segments
    uncounted = loads.merge(table(data / name / "counts.csv"), how="left")["count"].isna()

    def share_left(method):
        result = emme_bridge.adjust(data / name, method=method)
        cells = result.changes.set_index(["origin", "destination"])
        by_cell = [np.linalg.norm(cells[column].sub(truth, fill_value=0)) for column in ("trips", "seed")]
        by_segment = [
            np.linalg.norm((result.segments[column] - loads["volume"])[uncounted])
            for column in ("volume", "seed_volume")
        ]
        return np.array([np.divide(*by_cell), np.divide(*by_segment)])

    assert share_left("msd") == pytest.approx(left, abs=0.03)
    assert (share_left("auto") < 1.05 * np.array(left)).all()


@pytest.mark.parametrize(
    ("name", "settings", "sizes"),
    [
        ("frabitztown", "", [40, 155, 408, 14, 215]),
        ("jakarta", None, [552, 5190, 11889, 776, 44199]),
        (
            "finland",
            '[assignment]\nexclude_modes = "u"\n[files]\nmatrix_name = "transit_work"',
            [34, 1851, 5843, 38, 782],
        ),
        (
            "helsinki",
            '[assignment]\nheadway = "@hw_aht"\nparameters.timau = 1\n[files]\nmatrix_name = "transit_work"',
            [13, 611, 1283, 12, 1026],
        ),
    ],
)
def test_networks_have_their_sizes_and_assign(data, run, tmp_path, name, settings, sizes):
    folder = shutil.copytree(data / name, tmp_path / name, copy_function=shutil.copyfile)
    folder.chmod(0o755)
    if settings:
        (folder / "emme-bridge.toml").write_text(settings)
    found = json.loads(run("check", folder, "--json").out)
    assert [found[key] for key in ("zones", "nodes", "links", "lines", "segments")] == sizes
    assert emme_bridge.assign(folder).segments["volume"].sum() > 0


def test_a_need_for_auto_times_is_explained(data):
    finland, helsinki = (
        refusal(data / name, emme_bridge.assign, matrix_name="transit_work") for name in ("finland", "helsinki")
    )
    assert "walk mode 'u' needs timau" in finland
    assert 'exclude_modes = "u"' in finland
    assert all(words in helsinki for words in ("ft1 needs timau", ".nwp", "inode, jnode", "timtr"))


def test_single_files_from_other_agencies(data, run):
    assert "ensemble" in run("check", data / "dialects/am_fares_farebox.in", code=2).err
    found = {
        p.name: json.loads(run("check", p, "--json").out)
        for p in (data / "dialects").iterdir()
        if "fares" not in p.name
    }
    assert [found["d221.RTP18_2015_Base_pktr"][key] for key in ("lines", "segments")] == [237, 17684]
    assert [found["mfatrnwa.in"][key] for key in ("cells", "trips")] == pytest.approx([406, 100893.8], abs=0.05)
    assert [found["basenet.in"][key] for key in ("zones", "nodes", "links")] == [25, 333, 508]
