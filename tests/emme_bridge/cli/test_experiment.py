import pytest

from tests.support.files import table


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
    assert len(runs) == 16
    assert "damm k=inf, noise 0.2" in said.out
    assert (town / "experiment/experiment.html").is_file()
    assert means["truth_norm"]["seed, noise 0.2"] == pytest.approx(2 * means["truth_norm"]["seed, noise 0.1"])
    assert means["truth_norm"]["damm k=100, noise 0.2"] < 0.9 * means["truth_norm"]["seed, noise 0.2"]
    assert "--methods has 'best'" in run("experiment", town, "--methods", "best", code=2).err
