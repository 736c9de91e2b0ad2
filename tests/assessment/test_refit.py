"""Fitting again at each assessment of a run: what is spent on replicates that fail."""

from dataclasses import replace

import numpy as np
import pytest

import mseteach as mse
from mseteach.assessment.fitting.evidence import Evidence
from mseteach.assessment.fitting.problem import Problem
from mseteach.assessment.fitting.refit import refit
from mseteach.examples.model_recipes import RECIPES

pytestmark = pytest.mark.filterwarnings("ignore::mseteach.MseWarning")


def watched(stock, replicates, until):
    run = mse.simulate(stock, mse.Procedure(rule=mse.FixedRate(0.1)), replicates)
    each = [Evidence.of_table(run.catch_data(row + 1, until=until)) for row in range(replicates)]
    catch, index = (np.vstack([getattr(one, name) for one in each]) for name in ("catch", "index"))
    return replace(each[0], catch=catch, index=index)


@pytest.fixture(scope="module")
def evidence():
    """A sound replicate, one whose last index fell to a fiftieth, and one whose stock vanished."""
    found = watched(mse.AgeStructuredStock(initial_depletion=0.5, last_year=60), 3, until=49)
    found.index[:, -1] *= [1, 0.02, 1e-5]
    return found


@pytest.fixture
def searched(monkeypatch):
    """The number of rows in each search."""
    counts, search = [], Problem._search

    def counting(problem, start, *others, **named):
        counts.append(len(start))
        return search(problem, start, *others, **named)

    monkeypatch.setattr(Problem, "_search", counting)
    return counts


def test_a_failed_replicate_is_searched_once_and_a_lost_one_not_at_all(evidence, searched):
    problem, memory = Problem(RECIPES["DD"], evidence), {}
    assert refit(problem, memory)[1].tolist() == [True, False, False]
    assert searched[0] == 3
    for _ in range(2):
        searched.clear()
        assert refit(problem, memory)[1].tolist() == [True, False, False]
        assert searched == [2]


@pytest.mark.parametrize("failures", [1, 2])
def test_a_replicate_is_fitted_again_when_its_index_recovers(evidence, failures):
    memory = {}
    for _ in range(failures):
        refit(Problem(RECIPES["DD"], evidence), memory)
    index = evidence.index.copy()
    index[:, -1] = index[:, -2]
    recovered = Problem(RECIPES["DD"], replace(evidence, index=index))
    values, converged = refit(recovered, memory)
    assert converged.all() and not memory["failed fits"].any()
    assert values["r0"] == pytest.approx(refit(recovered, {})[0]["r0"], rel=0.02)


def test_failures_do_not_make_a_replicate_depend_on_its_neighbours():
    procedure = mse.model_procedure("SSS_MSY")
    few, many = (mse.simulate(mse.herring_like(), procedure, count) for count in (4, 9))
    assert ((few.values("converged") == 0).sum(axis=1) > 2).any()
    np.testing.assert_array_equal(few.values("biomass"), many.values("biomass")[:4])


def test_a_quick_fit_in_a_narrow_valley_gets_the_verdict_of_a_careful_one():
    problem = Problem(
        RECIPES["DD"].replace(restarts=0, fixed={}), watched(mse.AgeStructuredStock(), 12, 62)
    )
    quick, careful = problem.solve(quick=True), problem.solve()
    narrow = np.abs(careful.minimum.information).max(axis=(1, 2)) > 1e7
    assert (narrow & careful.converged).sum() > 2
    assert quick.converged[narrow & careful.converged].all()
