"""--within-guidance. The tests of change are worked out again here, from the matrix alone."""

import numpy as np
import pytest
from scipy.stats import linregress

from benchmarks.guidance import shrunk_rmse
from emme_bridge import adjust, assign
from emme_bridge.pipeline.guidance.change_tests import ChangeTests
from emme_bridge.pipeline.prepare import prepare_adjustment
from emme_bridge.scenario.request import Request
from emme_bridge.support.progress import Progress
from tests.support.files import KEY, SAMPLES, corridor, line, summary, table, warned, write

TOWN = SAMPLES / "town_emme"


def of_change(result):
    return result.acceptance[result.acceptance["topic"] == "change"]


def assert_keeps_to_the_guidance(result):
    assert "fail" not in set(of_change(result)["result"])
    cells = result.changes
    fitted = linregress(cells["seed"], cells["trips"])
    assert abs(fitted.slope - 1) <= 0.02 and fitted.rvalue**2 >= 0.95
    for end in ("origin", "destination"):
        ends = cells.groupby(end)[["seed", "trips"]].sum()
        fitted = linregress(ends["seed"], ends["trips"])
        assert abs(fitted.slope - 1) <= 0.01 and fitted.rvalue**2 >= 0.98
        assert abs(fitted.intercept) <= 0.02 * ends["seed"].mean()


@pytest.fixture(scope="module")
def held():
    return adjust(TOWN, within_guidance=True)


def test_each_gradient_is_that_of_its_deviations():
    scenario, router = prepare_adjustment(Request(TOWN), 1, Progress())
    seed, rng = scenario.demand.seed, np.random.default_rng(0)
    tests = ChangeTests(scenario, router.route(seed).routes.costs)
    trips, step = seed * rng.lognormal(0, 0.2, len(seed)), 1e-6 * seed * rng.standard_normal(len(seed))
    for at, above, below in zip(*map(tests.of, (trips, trips + step, trips - step)), strict=True):
        weights = rng.uniform(1, 2, len(at.deviations))
        assert len(weights), at.name
        moved = weights @ (above.deviations - below.deviations) / 2
        assert at.gradient(weights) @ step == pytest.approx(moved, rel=1e-4), at.name


@pytest.mark.parametrize("method", ["auto", "exact", "msd"])
def test_it_passes_every_test_and_fits_better_than_shrinking(method):
    plain, result = adjust(TOWN, method=method), adjust(TOWN, method=method, within_guidance=True)
    assert "fail" in set(of_change(plain)["result"])
    assert_keeps_to_the_guidance(result)
    assert plain.summary["rmse_after"] < result.summary["rmse_after"] < 0.8 * shrunk_rmse(TOWN, plain)[1]


def test_the_review_says_what_binds_and_what_fit_was_given_up(held):
    binding = held.acceptance["test"][held.acceptance["binds"]].tolist()
    assert binding and binding == held.summary["guidance"]["binding"]
    assert held.summary["guidance"]["rmse_without"] == pytest.approx(adjust(TOWN).summary["rmse_after"], rel=1e-6)
    assert all(name in " ".join(held.findings) for name in binding)
    assert held.tradeoff[held.tradeoff["chosen"]]["tests_failed"].item() == 0


def test_the_loads_are_those_of_the_matrix_that_is_written(held, tmp_path):
    fresh = assign(TOWN, matrix=held.write(tmp_path / "out") / "adjusted.311").segments
    assert held.fit[KEY].merge(fresh)["volume"].to_numpy() == pytest.approx(held.fit["after"].to_numpy(), abs=1e-3)


def test_looser_thresholds_give_a_closer_fit(held):
    loose = {"sector_change": 0.2, "trip_end_slope": 0.1, "trip_end_r2": 0.9, "cell_slope": 0.1, "intercept": 0.1}
    result = adjust(TOWN, within_guidance=True, acceptance=loose)
    assert "fail" not in set(of_change(result)["result"])
    assert result.summary["rmse_after"] < held.summary["rmse_after"]


def test_a_result_that_passes_anyway_is_left_as_it_is(sample):
    town = sample("town_emme")
    counts = assign(town).segments[::5]
    counts[KEY].assign(count=1.002 * counts["volume"]).to_csv(town / "counts.csv", index=False)
    result = adjust(town, within_guidance=True)
    assert result.summary["guidance"] is None
    assert result.trips == pytest.approx(adjust(town).trips)


def test_limits_on_cells_hold_too():
    result = adjust(TOWN, within_guidance=True, controls={"max_ratio": 1.05, "min_ratio": 0.9})
    assert_keeps_to_the_guidance(result)
    assert (result.trips <= 1.05 * result.demand.seed + 1e-9).all()
    assert (result.trips >= 0.9 * result.demand.seed - 1e-9).all()


def test_limits_that_force_a_failure_are_named_as_the_cause(sample):
    town = write(sample("town_emme"), limits_csv="origin,destination,lower|1,2,5000")
    result = adjust(town, within_guidance=True)
    assert "fail" in set(of_change(result)["result"])
    assert result.verdict.level != "accept"
    assert any("limits on cells" in step.text for step in result.verdict.next_steps)


def test_a_test_that_a_limit_makes_impossible_does_not_spoil_the_fit(sample):
    result = adjust(write(sample("town_emme"), limits_csv="origin,destination,lower|1,3,900"), within_guidance=True)
    assert "fail" in set(of_change(result)["result"])
    assert result.summary["rmse_after"] < result.summary["rmse_before"] / 2


@pytest.mark.parametrize("limit", [{"cell_slope": 0}, {"cell_r2": 1}, {"coincidence": 1}, {"sector_change": 0}])
def test_a_threshold_that_allows_no_change_is_kept(limit):
    result = adjust(SAMPLES / "textbook", within_guidance=True, method="exact", acceptance=limit)
    assert "fail" not in set(of_change(result)["result"])


def test_a_count_that_is_missed_anyway_is_not_blamed_on_the_guidance(sample):
    town = sample("town_emme")
    counts = table(town / "counts.csv")
    counts.loc[counts["count"].nlargest(3).index[-1], "count"] //= 2
    counts.to_csv(town / "counts.csv", index=False)
    verdict = adjust(town, within_guidance=True).verdict
    assert verdict.level == "reject"
    assert [step.sheet for step in verdict.next_steps] == ["Counts"]


def test_a_new_zone_and_a_total_that_are_held_back_are_doubts(sample):
    town = sample("town_emme")
    seed = adjust(town, method="exact", second_opinion=False).changes
    (town / "demand.311").unlink()
    kept = seed[(seed["origin"] != 5) & (seed["destination"] != 5)]
    kept[["origin", "destination", "seed"]].rename(columns={"seed": "trips"}).to_csv(town / "demand.csv", index=False)
    result = adjust(town, within_guidance=True, controls={"new_zones": {"5": 4}, "total": 9000})
    assert result.verdict.level != "accept"
    assert warned(result, "new zones", "held back those of 5")
    assert warned(result, "could not be met", "--within-guidance")


def test_with_crowding():
    assert_keeps_to_the_guidance(adjust(TOWN, within_guidance=True, method="exact", crowding={"function": "bpr"}))


def test_with_classes_from_the_command_line(sample, run):
    town = sample("town_emme")
    run("convert", town / "demand.311", town / "pupils.omx")
    classes = '|[[classes]]|name = "adults"|matrix = "demand.311"|[[classes]]|name = "pupils"|matrix = "pupils.omx"'
    write(town, settings=(town / "emme-bridge.toml").read_text() + classes)
    said = run("adjust", town, "--within-guidance").err
    tests = table(town / "adjusted/acceptance.csv")
    assert "fail" not in set(tests[tests["topic"] == "change"]["result"])
    assert summary(town / "adjusted")["guidance"]["binding"]
    assert summary(town / "adjusted")["verdict"]["level"] == "reject", "The seed is now twice what the counts say."
    assert "Run again without --within-guidance" in said


def test_a_matrix_of_one_cell(tmp_path):
    result = adjust(corridor(tmp_path, line("A"), counts="line,inode,jnode,count|A,11,12,900"), within_guidance=True)
    assert "fail" not in set(of_change(result)["result"])


def test_without_a_seed_it_warns():
    assert warned(adjust(SAMPLES / "feed", within_guidance=True), "within")
