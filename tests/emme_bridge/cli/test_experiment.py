import pytest

from tests.support.files import summary, table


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


@pytest.mark.parametrize(
    ("riders", "counted"),
    [("shared", "lines"), ("scattered", "stops"), ("logit", "segments"), ("headways", "lines"), ("walks", "lines")],
)
def test_experiment_counts_riders_who_do_not_follow_the_model(sample, run, riders, counted):
    town = sample("town_emme")

    def misfit_of_the_truth(kind):
        flags = f"--methods auto --riders {kind} --counted {counted} --share 0.5 --spread 0.0001"
        run("experiment", town, *flags.split())
        assert summary(town / "experiment")["protocol"]["riders"] == kind
        return table(town / "experiment/means.csv").set_index("case")["count_norm"]["seed"]

    assert misfit_of_the_truth(riders) > 2 * misfit_of_the_truth("model")


def test_experiment_refuses_riders_that_it_cannot_make(sample, run):
    assert "--riders" in run("experiment", sample("town_tables"), "--riders", "lost", code=2).err
    assert "needs a network" in run("experiment", sample("town_proportions"), "--riders", "logit", code=2).err
