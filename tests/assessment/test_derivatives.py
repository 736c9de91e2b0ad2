"""The hand-made derivatives against differences of the objective itself."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import eigvalsh

import mseteach as mse
from mseteach.assessment.fitting.evidence import Evidence
from mseteach.assessment.fitting.problem import Problem
from mseteach.assessment.models.production import AnchoredProduction
from mseteach.support.minimise import covariance_at, invert_in_part
from mseteach.support.newton import differenced

RATE = {"harvest_rate": (0.15, 0.5)}
START = {"first_depletion": (0.6, 0.6), **RATE}
AGED = {"first_f": (0.05, 1.5), **RATE}
BIOLOGY = ["steepness", "natural_mortality"]
NOISE = ["survey_sd", "deviation_sd"]
MODELS = {
    "ages": mse.CatchAtAge(priors=AGED),
    "ages, all free": mse.CatchAtAge(estimated=[*BIOLOGY, *NOISE, "catch_sd"]),
    "ages, ricker": mse.CatchAtAge(recruitment="ricker", fixed={"selectivity_width": 1}),
    "ages, mean": mse.CatchAtAge(recruitment="mean", priors=AGED),
    "ages, smooth": mse.CatchAtAge(deviations="none"),
    "pope": mse.CatchAtAge(catch_equation="pope", priors=AGED, estimated=BIOLOGY),
    "schaefer": mse.SurplusProduction(deviations="penalised", priors=START, estimated=NOISE),
    "fox": mse.SurplusProduction(deviations="penalised", shape="fox", steps=1),
    "anchored": AnchoredProduction(steps=1, priors=START),
    "anchored, varied": AnchoredProduction(
        steps=1, priors=START, deviations="penalised", estimated=NOISE
    ),
    "delay": mse.DelayDifference(priors=START),
    "delay, varied": mse.DelayDifference(priors=START, deviations="penalised"),
    "delay, all free": mse.DelayDifference(deviations="penalised", estimated=BIOLOGY + NOISE),
    "continuous": mse.DelayDifference(
        time="continuous", recruitment="ricker", deviations="penalised", estimated=BIOLOGY
    ),
}


@pytest.fixture(scope="module")
def evidence():
    """Two replicates, with a gap in the survey, a year with no catch and one with no ages."""
    stock = mse.AgeStructuredStock(max_age=9, first_managed_year=15, recruitment_sd=0.4)
    watch = mse.Procedure(rule=mse.FixedRate(), survey=mse.Survey(fish_aged=200))
    run = mse.simulate(stock, watch, 2, progress=False)
    one, other = (Evidence.of_table(run.catch_data(row, until=21)) for row in (1, 2))
    catch, index, ages = (
        np.concatenate([getattr(one, name), getattr(other, name)])
        for name in ("catch", "index", "ages")
    )
    catch[:, 4], index[:, 7], ages[:, 9] = 0, np.nan, 0
    return replace(one, catch=catch, index=index, ages=ages)


def assert_same_shape(problem, points):
    step = np.full(len(points), 1e-6)
    with np.errstate(all="ignore"):
        derivatives = problem.derivatives()
        exact = derivatives(points, problem.rows, step)
        again = derivatives(points, problem.rows, step)  # backwards, where the model can
        rough = differenced(problem.objective, points, problem.rows, step)
    assert np.isfinite(rough.value).all()
    scale = np.sqrt(np.diagonal(rough.information, axis1=1, axis2=2))
    for found in (exact, again):
        np.testing.assert_allclose(found.value, rough.value, rtol=1e-11)
        np.testing.assert_allclose(found.slope / scale, rough.slope / scale, rtol=1e-4, atol=1e-4)
    pairs = scale[:, :, None] * scale[:, None]
    np.testing.assert_allclose(exact.information / pairs, rough.information / pairs, atol=1e-4)


def near_the_start(problem):
    with np.errstate(all="ignore"):
        start = problem.first_guess()
    return start + np.random.default_rng(0).normal(0, 0.05, start.shape)


@pytest.mark.parametrize("name", MODELS)
def test_slope_and_information_match_differences(name, evidence):
    problem = Problem(MODELS[name], evidence)
    assert_same_shape(problem, near_the_start(problem))


def test_a_rough_fit_forgets_old_years_and_keeps_nearly_the_same_curvature():
    stock = mse.AgeStructuredStock(max_age=14, initial_depletion=0.5, last_year=60)
    watch = mse.Procedure(rule=mse.FixedRate(), survey=mse.Survey(fish_aged=200))
    data = mse.simulate(stock, watch, 1, progress=False).catch_data(until=55)
    problem = Problem(MODELS["ages"], Evidence.of_table(data))
    best, step = problem.solve().minimum.parameters, np.full(1, 1e-6)
    with np.errstate(all="ignore"):
        exact, rough = (problem.derivatives(r)(best, problem.rows, step) for r in (False, True))
    np.testing.assert_array_equal(rough.slope, exact.slope)
    ratios = eigvalsh(rough.information[0], exact.information[0])
    assert 0.01 < np.abs(ratios - 1).max() < 0.5  # any under 1 leaves each step a gain


@pytest.mark.parametrize("columns", [[0, 2], []])
def test_part_of_an_inverse_matches_the_whole(columns):
    sound = np.cov(np.random.default_rng(0).normal(size=(4, 20)))
    found = invert_in_part(np.array([sound, -sound, sound]), np.array([True, True, False]), columns)
    np.testing.assert_allclose(found[0][:, columns], np.linalg.inv(sound)[:, columns])
    assert np.isnan(found[1:]).all()


def test_a_short_step_keeps_the_curvature_and_a_long_one_does_not(evidence):
    problem = Problem(MODELS["ages"], evidence)
    points, step = near_the_start(problem), np.full(2, 1e-6)
    moved = points + np.array([[1e-4], [0.2]])
    with np.errstate(all="ignore"):
        derivatives = problem.derivatives()
        before, after = (derivatives(at, problem.rows, step) for at in (points, moved))
        fresh = problem.derivatives()(moved, problem.rows, step)
    np.testing.assert_array_equal(after.information, [before.information[0], fresh.information[1]])
    np.testing.assert_allclose(after.slope, fresh.slope, rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize("name", ["pope", "schaefer", "delay, varied", "continuous"])
def test_they_match_when_the_stock_cannot_supply_a_catch(name, evidence):
    points = near_the_start(Problem(MODELS[name], evidence))
    catch = evidence.catch.copy()
    catch[0, 15] *= 200
    problem = Problem(MODELS[name], replace(evidence, catch=catch))
    with np.errstate(all="ignore"):
        terms = problem.terms(problem.values(points[None], problem.rows), problem.evidence)
    assert terms["penalty"][0][0, 0] > 1
    assert_same_shape(problem, points)


@pytest.mark.parametrize("name", ["ages", "schaefer", "delay"])
def test_they_match_with_a_second_index_of_spawners(name, evidence):
    second = evidence.index[::-1].copy()
    second[:, :9] = np.nan
    both = replace(evidence, more=(second,), names=("one", "two"), spawning_index=True)
    problem = Problem(MODELS[name], both)
    assert_same_shape(problem, near_the_start(problem))


@pytest.mark.parametrize("name", ["SCA", "SCAPOPE", "SP", "SPSS", "DD", "DDSS", "CDDSS"])
def test_a_fit_does_not_depend_on_its_neighbour(name, evidence):
    problem = Problem(mse.model_procedure(f"{name}_MSY").estimator, evidence)
    together, alone = problem.solve(quick=True), problem.take(np.array([1])).solve(quick=True)
    assert together.settled.all()
    np.testing.assert_array_equal(together.minimum.parameters[1], alone.minimum.parameters[0])


@pytest.mark.parametrize("name", ["SCA", "SCAPOPE", "SPSS", "DDSS"])
def test_the_covariance_from_slopes_matches_that_from_values(name, evidence):
    problem = Problem(mse.model_procedure(f"{name}_MSY").estimator, evidence.take([0]))
    minimum = problem.solve().minimum
    # Differences of values need short steps to be accurate where the catches are held tightly.
    closer = replace(minimum, information=100 * minimum.information + 25 * np.eye(problem.size))
    ours, rough = problem.covariance(minimum)[0], covariance_at(problem.value, closer)[0]
    errors = np.sqrt(np.diag(rough))
    assert np.isfinite(errors).all()
    np.testing.assert_allclose(*(c / np.outer(errors, errors) for c in (ours, rough)), atol=2e-3)
