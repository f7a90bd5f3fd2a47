from dataclasses import replace

import numpy as np
import pytest

from benchmarks import accuracy
from emme_bridge.experiments.city import WINNIPEG
from solvers.adjustment.auto import fit
from solvers.adjustment.auto.effects import Covariates, build_prior
from solvers.adjustment.auto.model import Model
from solvers.adjustment.auto.variances import Covariance
from solvers.adjustment.methods import solve
from solvers.adjustment.problem import Options
from tests.support.problems import city_case, random_problem


def drawn(number, fault="growth", noise=0.05):
    return replace(city_case(WINNIPEG), fault=fault).draw(number, noise)


@pytest.mark.parametrize("number", range(3))
def test_it_comes_nearer_the_truth_than_msd_after_uneven_growth(number):
    case, counted, counts = drawn(number)
    left = accuracy.against_msd(case, counted, counts, accuracy.auto(case, counted, counts))
    assert left["auto cells"] < 0.85 * min(left["msd cells"], left["factor cells"])
    assert left["auto segments"] < 0.7 * min(left["msd segments"], left["factor segments"])


def test_it_learns_the_overall_change_and_the_count_error():
    case, counted, counts = drawn(1, "uniform")
    found = accuracy.auto(case, counted, 0.4 * counts)
    assert found.solution.demand.sum() / case.truth.sum() == pytest.approx(0.4, rel=0.03)
    assert np.sqrt(found.posterior.count_variance(400.0)) / 400 == pytest.approx(0.05, abs=0.015)
    assert np.array_equal(found.solution.demand, accuracy.auto(case, counted, 0.4 * counts).solution.demand)


@pytest.mark.parametrize("fault", ["growth", "uniform"])
def test_exact_counts_are_met(fault):
    assert accuracy.with_exact_counts(*drawn(1, fault)[:2])["worst GEH"] < 1


@pytest.mark.parametrize("factor", [10, 0.1])
def test_a_wild_count_is_named_and_bends_nothing_unless_its_error_is_stated(factor):
    case, counted, counts = drawn(2)
    clean, wild = accuracy.auto(case, counted, counts), counts[counted].argsort()[100]
    problem = case.problem(counted, counts)
    problem.counts[wild] *= factor
    found = solve(problem, "auto", Options(), case.covariates)
    assert np.flatnonzero(found.in_reach)[found.posterior.wild].tolist() == [wild] and not clean.posterior.wild.any()
    assert case.errors(found.solution.demand, counted)[1] < 1.1 * case.errors(clean.solution.demand, counted)[1]
    problem.errors[wild] = 0.1
    insisted = solve(problem, "auto", Options(), case.covariates).solution
    assert insisted.converged and problem.loads(insisted.demand)[wild] == pytest.approx(problem.counts[wild], abs=0.5)


def test_intervals_hold_the_truth_and_the_next_counts_beat_random_ones():
    runs = [accuracy.with_draws(*d, accuracy.auto(*d), np.random.default_rng(0)) for d in map(drawn, range(3))]
    mean = {key: np.mean([run[key] for run in runs]) for key in runs[0]}
    assert all(0.8 <= mean[f"held: {what}"] <= 0.97 for what in ("segments", "trip ends", "sectors")), mean
    assert mean["next: chosen"] < mean["next: random"]


def test_left_out_loads_are_near_those_of_fitting_again():
    case, counted, counts = drawn(1)
    problem, found = case.problem(counted, counts), accuracy.auto(case, counted, counts)
    rows, claimed = np.flatnonzero(found.in_reach), found.solution.left_out()
    for k in np.argsort(-np.abs(claimed - problem.counts[rows]))[:4]:
        again = accuracy.auto(case, np.delete(counted, rows[k]), counts).solution.demand
        assert claimed[k] == pytest.approx(problem.loads(again)[rows[k]], rel=0.05)


def test_very_many_counts_take_the_sampled_route_to_much_the_same_matrix(monkeypatch):
    case, counted, counts = replace(city_case(WINNIPEG), fault="growth", counts=1000).draw(1)
    counts[counted[counts[counted].argsort()[700]]] *= 10
    whole = accuracy.auto(case, counted, counts)
    monkeypatch.setattr(fit, "MAX_LEARNT_ROWS", 500)
    monkeypatch.setattr(fit, "_SAMPLE", 400)
    sampled = accuracy.auto(case, counted, counts)
    assert sampled.posterior.approximate and sampled.solution.converged and not whole.posterior.approximate
    assert np.array_equal(sampled.posterior.wild, whole.posterior.wild) and whole.posterior.wild.sum() == 1
    np.testing.assert_allclose(*(case.errors(found.solution.demand, counted) for found in (sampled, whole)), rtol=0.1)
    misses = [
        (found.solution.left_out() - counts[counted][found.in_reach])[~found.posterior.wild]
        for found in (sampled, whole)
    ]
    assert np.linalg.norm(misses[0]) == pytest.approx(np.linalg.norm(misses[1]), rel=0.15)


def test_the_likelihoods_gradient_and_the_two_forms_of_the_covariance_agree():
    case, counted, counts = drawn(1)
    problem = case.problem(counted, counts)
    model, prior = Model(problem), build_prior(problem.seed, problem.cell_variance, case.covariates)
    point = model.at(np.zeros(len(problem.seed)))
    covariance = Covariance(prior, point.jacobian(np.arange(len(counted)), problem.shares.matrix()), model.noise_laws)
    variances = np.r_[prior.spreads, 0.04, 0.2] ** 2
    state = covariance.state(variances, point.misfit, model.known_noise)
    applied = (
        point.dot(prior.times(variances[:-2], point.tdot(state.weights)))
        + (model.known_noise + covariance.noise(variances)) * state.weights
    )
    np.testing.assert_allclose(applied, point.misfit, atol=1e-8)
    nudged = [
        covariance.state(variances * np.exp(1e-6 * unit), point.misfit, model.known_noise).deviance
        for unit in np.eye(len(variances))
    ]
    np.testing.assert_allclose(covariance.slopes(state)[0], (state.deviance - np.array(nudged)) / 2e-6, atol=1e-3)


@pytest.mark.parametrize("seed", range(40))
def test_awkward_problems_end_within_their_bounds(seed):
    rng = np.random.default_rng(seed)
    problem, _ = random_problem(
        seed, rows=rng.choice([1, 2, 6, 40]), cells=rng.choice([8, 50]), noise=rng.choice([0, 0.1, 1])
    )
    m, n = problem.shares.shape
    counts = problem.counts * rng.choice([0.01, 1, 1, 30]) * (rng.random(m) > 0.1)
    limits = (
        {"lower": problem.seed * rng.choice([0, 0.8, 1]), "upper": problem.seed * rng.choice([np.inf, 1.2], n)}
        if seed % 2
        else {}
    )
    problem = replace(
        problem,
        counts=counts,
        errors=np.where(rng.random(m) < rng.choice([0, 0.3]), 0.02 * counts + 0.5, np.nan),
        **limits,
    )
    solution = solve(problem, "auto", Options(), Covariates(rng.integers(0, 5, n), rng.integers(0, 5, n))).solution
    assert solution.converged or "No count is in reach" in solution.reason, solution.reason
    assert ((problem.lower <= solution.demand) & (solution.demand <= problem.upper) & (solution.demand < 1e6)).all()
