"""Whole runs on a generated city whose counts are those of riders who do not follow the model."""

import shutil

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

from benchmarks.gates import gates_table
from benchmarks.rider_cases import city_case
from benchmarks.rider_trials import outcome_of
from emme_bridge import adjust, assign
from emme_bridge.experiments.city import Size
from solvers.adjustment.auto import learning
from tests.support.files import KEY, summary, table, write

CITY = Size(zones=60, nodes=350, links=1200, lines=48, segments=1100, cells=1500, trips=30_000, counts=40)


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """Its riders weigh waiting, walking and boarding more than the model does. A third of the lines are counted."""
    return city_case(tmp_path_factory.mktemp("riders"), "shared", "lines", number=1, size=CITY)


@pytest.fixture(scope="module")
def result(case):
    return adjust(case.folder)


@pytest.fixture
def city(case, tmp_path):
    """A copy, which a test may change."""
    return shutil.copytree(case.folder, tmp_path / "city")


def said(result):
    return " ".join([*result.verdict.sentences, *result.summary["findings"], *result.summary["notices"]])


def loads_at_counts(result, folder, **settings):
    """From a fresh assignment."""
    result.matrix.to_csv(folder.parent / "adjusted.csv", index=False)
    loads = assign(folder, matrix=folder.parent / "adjusted.csv", **settings).segments
    return result.fit[KEY].merge(loads)["volume"].to_numpy()


def test_the_matrix_improves_and_the_verdict_says_what_was_left_to_routes(case, result):
    outcome = outcome_of(result, case.truth)
    assert outcome.cells < 0.9
    assert abs(outcome.total) < 0.1
    assert outcome.held > 0.75
    assert result.verdict.level == "explain"
    assert result.summary["riders"]["route_share"] > 0.8
    assert "take other routes" in said(result)
    assert not result.fit["flags"].str.contains("wild").any()


@pytest.mark.parametrize("way", [{"trust_routes": True}, {"method": "msd"}])
def test_meeting_the_counts_does_harm_and_the_verdict_warns_of_it(case, result, way):
    met = adjust(case.folder, **way)
    assert met.summary["rmse_after"] < result.summary["rmse_after"]
    assert outcome_of(met, case.truth).cells > 1.2
    assert "took the model's routes as right" in said(met)
    assert met.summary["riders"] == {"routes_trusted": True, "route_share": 0, "learnt_weights": None}


def with_the_true_seed(case, city):
    (city / "demand.311").unlink()
    case.truth.to_csv(city / "demand.csv", index=False)
    return city


@pytest.mark.parametrize("method", ["auto", "msd", "exact"])
def test_harm_that_left_out_lines_show_is_rejected(case, city, method):
    """The counts are poor, but are said to be exact."""
    counts = assign(with_the_true_seed(case, city)).segments[::3]
    noise = np.random.default_rng(1).uniform(0.5, 1.5, len(counts))
    counts[KEY].assign(count=counts["volume"] * noise, error=1).to_csv(city / "counts.csv", index=False)
    harmed = adjust(city, method=method)
    assert harmed.summary["left_out_ratio"] > 1.05
    assert harmed.verdict.level == "reject"
    assert "done harm" in harmed.verdict.sentences[0]


def test_a_seed_that_is_right_is_changed_only_a_little(case, city, result):
    kept = adjust(with_the_true_seed(case, city))
    assert "nothing wrong with the seed" in said(kept)
    assert "nothing wrong with the seed" not in said(result)
    assert kept.changes["difference"].abs().sum() < 0.05 * kept.changes["seed"].sum()


def test_the_planners_weights_give_the_loads_and_the_learnt_ones_are_offered(case, result):
    learnt = result.summary["riders"]["learnt_weights"]
    (weights,) = learnt["by_class"].values()
    assert not learnt["adopted"]
    assert weights["wait_weight"] > 1.3 and weights["walk_weight"] > 1.3 and weights["boarding_minutes"] > 3
    np.testing.assert_allclose(result.fit["after"], loads_at_counts(result, case.folder), atol=1e-4)
    misses = loads_at_counts(result, case.folder, **weights) - result.fit["count"]
    assert learnt["rmse"] == pytest.approx(np.sqrt(np.mean(misses**2)))
    assert learnt["rmse"] < 0.7 * result.summary["rmse_after"]


def test_learnt_weights_are_adopted_where_none_were_set(city):
    (city / "emme-bridge.toml").unlink()
    result = adjust(city)
    learnt = result.summary["riders"]["learnt_weights"]
    (weights,) = learnt["by_class"].values()
    assert learnt["adopted"]
    assert f"wait_weight = {weights['wait_weight']:g}" in result.verdict.next_steps[-1].text
    np.testing.assert_allclose(result.fit["after"], loads_at_counts(result, city, **weights), atol=1e-4)
    assert adjust(city, search_weights=False).summary["riders"]["learnt_weights"] is None


def test_any_number_of_threads_gives_the_same_matrix(case, result):
    for threads in (1, 3):
        pd.testing.assert_frame_equal(adjust(case.folder, threads=threads).matrix, result.matrix, rtol=1e-9)


def test_very_many_counts_take_the_sampled_route_to_much_the_same_matrix(case, result, monkeypatch):
    monkeypatch.setattr(learning, "MAX_LEARNT_ROWS", 300)
    monkeypatch.setattr(learning, "SAMPLE_ROWS", 250)
    sampled = adjust(case.folder)
    assert sampled.converged
    assert "come from a sample" in said(sampled)
    assert outcome_of(sampled, case.truth).cells == pytest.approx(outcome_of(result, case.truth).cells, abs=0.1)
    assert sampled.summary["left_out_ratio"] == pytest.approx(result.summary["left_out_ratio"], abs=0.1)


def test_routes_csv_and_its_sheet_add_up_the_counts_of_each_line(result, tmp_path):
    out = result.write(tmp_path / "out")
    routes = table(out / "routes.csv").set_index("line")
    by_line = result.fit.groupby("line")[["count", "before", "after"]].sum().loc[routes.index]
    assert len(routes) == result.fit["line"].nunique()
    np.testing.assert_allclose(routes[["counted", "before", "after"]], by_line, rtol=1e-5, atol=1e-3)
    np.testing.assert_allclose(routes["gap"], by_line["count"] - by_line["after"], rtol=1e-5, atol=1e-3)
    assert np.abs(routes["gap"] - routes["route_gap"]).sum() < 0.2 * np.abs(routes["gap"]).sum()
    assert set(routes.index) <= {row[0] for row in load_workbook(out / "review.xlsx")["Routes"].values}


def test_only_a_count_with_a_tight_error_is_insisted_on(city, result):
    worst = result.fit["difference"].abs().where(result.fit["before"] > 50).idxmax()
    counts = table(city / "counts.csv")
    misses = []
    for share in (0.01, 0.03):
        counts.assign(error=(share * counts["count"]).where(counts.index == worst)).to_csv(
            city / "counts.csv", index=False
        )
        misses.append(abs(adjust(city).fit["difference"][worst]) / (share * counts["count"][worst]))
    assert misses[0] < 2 and misses[1] > 5


def test_trip_ends_and_limits_are_kept(case, city):
    ends = pd.DataFrame({"productions": case.truth.groupby("origin")["trips"].sum()}).rename_axis("zone")
    ends.to_csv(city / "trip_ends.csv")
    result = adjust(city, min_ratio=0.4, max_ratio=2.5)
    np.testing.assert_allclose(result.matrix.groupby("origin")["trips"].sum(), ends["productions"], rtol=0.01)
    assert result.changes["ratio"].between(0.4 - 1e-9, 2.5 + 1e-9).all()
    assert outcome_of(result, case.truth).cells < 0.75


def test_two_classes_learn_weights_from_their_own(case, city):
    seed = adjust(city, method="msd", max_steps=1).changes
    (city / "demand.311").unlink()
    seed[["origin", "destination"]].assign(adults=0.7 * seed["seed"], pupils=0.3 * seed["seed"]).to_csv(
        city / "demand.csv", index=False
    )
    classes = "|".join(
        f"[[classes]]|name = '{name}'|matrix = 'demand.csv'|matrix_name = '{name}'" for name in ("adults", "pupils")
    )
    write(city, settings=f"[assignment]|boarding_minutes = 2|{classes}|assignment.walk_weight = 1.1")
    result = adjust(city)
    weights = result.summary["riders"]["learnt_weights"]["by_class"]
    assert weights["pupils"]["walk_weight"] == pytest.approx(1.1 * weights["adults"]["walk_weight"], abs=0.02)
    assert outcome_of(result, case.truth).cells < 0.9


def test_crowded_rounds_settle(case):
    result = adjust(case.folder, crowding={"enabled": True, "weight": 0.2})
    assert result.converged
    assert outcome_of(result, case.truth).cells < 0.9


def test_a_hosts_rounds_converge(case, city):
    matrix, volumes = city / "demand.311", city.parent / "loads.csv"
    matrices = []
    for _ in range(3):
        assign(city, matrix=matrix, wait_weight=1.3).segments.to_csv(volumes, index=False)
        result = adjust(city, volumes=volumes, assigned_matrix=matrix)
        matrix = city.parent / "last.csv"
        result.matrix.to_csv(matrix, index=False)
        matrices.append(result.matrix["trips"])
    assert np.abs(matrices[2] - matrices[1]).sum() < 0.01 * matrices[1].sum()
    assert outcome_of(result, case.truth).cells < 0.9


def test_ons_and_offs_at_stops_neither_lose_trips_nor_look_wild(tmp_path):
    stops = city_case(tmp_path, "scattered", "stops", number=1, size=CITY)
    result = adjust(stops.folder)
    outcome = outcome_of(result, stops.truth)
    assert outcome.cells < 1
    assert abs(outcome.total) < 0.1
    assert not outcome.rejected
    assert result.fit["flags"].str.contains("wild").mean() < 0.005


def test_where_the_routes_are_right_no_gap_is_put_down_to_them(tmp_path):
    right = city_case(tmp_path, "model", "lines", number=1, size=CITY)
    result, trusting = adjust(right.folder), adjust(right.folder, trust_routes=True)
    assert result.summary["riders"] == {"routes_trusted": False, "route_share": 0, "learnt_weights": None}
    assert "no sign that riders take other routes" in said(result)
    assert outcome_of(result, right.truth).cells < 1.03 * outcome_of(trusting, right.truth).cells


def test_a_proportions_table_says_what_it_cannot_know(sample, run):
    town = sample("town_proportions")
    run("adjust", town)
    assert any("no network to assign on" in notice for notice in summary(town / "adjusted")["notices"])
    run("adjust", town, "--trust-routes", "--seed-kind", "survey")
    found = summary(town / "adjusted")
    assert not any("no network to assign on" in notice for notice in found["notices"])
    assert any("The seed is a survey" in finding for finding in found["findings"])


def test_real_riders_routes_leave_less_error_than_the_seed_had(data):
    folder = data / "london-loads"
    outcome = outcome_of(adjust(folder), table(folder / "expected/truth.csv"))
    assert outcome.cells < 0.7
    assert not outcome.rejected


@pytest.mark.usefixtures("data")
def test_exact_gates_do_as_well_as_biproportional_fitting(tmp_path):
    rmse = gates_table(tmp_path).iloc[0]
    assert rmse["biproportional"] == pytest.approx(10.1, abs=0.05)
    assert rmse["auto"] < 1.05 * rmse["biproportional"]
