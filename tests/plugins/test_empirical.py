"""The slope and target rules, against DLMtool 6.0.7's answers for South Atlantic albacore."""

from dataclasses import replace

import numpy as np
import pytest

import mseteach as mse

# Polacheck, Hilborn and Punt (1993)
CATCH = [
    15.9, 25.7, 28.5, 23.7, 25, 33.3, 28.2, 19.7, 17.5, 19.3, 21.6, 23.1, 22.5, 22.5, 23.6, 29.1,
    14.4, 13.2, 28.4, 34.6, 37.5, 25.9, 25.3,
]  # fmt: skip
CPUE = [
    61.89, 78.98, 55.59, 44.61, 56.89, 38.27, 33.84, 36.13, 41.95, 36.63, 36.33, 38.82, 34.32,
    37.64, 34.01, 32.16, 26.88, 36.61, 30.07, 30.75, 23.36, 22.36, 21.91,
]  # fmt: skip
RULES = [mse.IndexSlopeRule(), mse.IndexTargetRule()]
STOCK = mse.AgeStructuredStock(last_year=70)


def decide(rule, started_after):
    """The TAC after all 23 years, from a rule that first decided after some of them."""
    first = mse.made_up_data(CPUE[:started_after], 20, CATCH[:started_after])
    rule(None, first)
    return rule(None, replace(mse.made_up_data(CPUE, 20, CATCH), memory=first.memory))[0]


@pytest.mark.parametrize(
    ("rule", "started_after", "expected"),
    [
        (mse.IndexSlopeRule(), 23, 23.34792998),
        (mse.IndexSlopeRule(), 22, 19.23857117),
        (mse.IndexTargetRule(), 23, 16.65750634),
        (mse.IndexTargetRule(), 14, 7.359040138),
    ],
)
def test_the_answers_of_dlmtool(rule, started_after, expected):
    assert decide(rule, started_after) == pytest.approx(expected)


def test_the_slope_is_per_year_across_gaps_and_zeros():
    index = 50 * np.exp(-0.1 * np.arange(12.0))
    index[[1, 2, 5, 8, 9, 11]], index[6] = np.nan, 0
    tac = mse.IndexSlopeRule(1, catch_multiple=1)(None, mse.made_up_data(index, 10))
    assert tac == pytest.approx([9])


def test_the_slope_rule_waits_for_a_new_survey():
    procedure = mse.Procedure(rule=mse.IndexSlopeRule(), survey=mse.Survey(every=3))
    tac = mse.simulate(STOCK, procedure, 1).tac.sel(replicate=1, year=range(50, 58)).values
    assert (np.diff(tac) != 0).tolist() == [True, False, False] * 2 + [True]


@pytest.mark.parametrize("rule", RULES)
def test_the_unit_of_any_index_does_not_matter(rule):
    random = np.random.default_rng(1)
    for _ in range(50):
        index = random.lognormal(size=(3, random.integers(1, 30)))
        index[:, random.random(index.shape[1]) < 0.4] = np.nan
        plain = rule(None, mse.made_up_data(index, 7))
        scaled = rule(None, mse.made_up_data(index * 10 ** random.uniform(-9, 9), 7))
        assert np.isfinite(plain).all() and scaled == pytest.approx(plain)


@pytest.mark.parametrize("rule", RULES)
def test_a_run_depends_on_neither_the_unit_nor_the_number_of_replicates(rule):
    late = mse.Procedure(rule=rule, survey=mse.Survey(old_start=53, start=53, every=2))
    run = mse.simulate(STOCK, late, 9)
    assert not run.notes
    scaled = mse.simulate(STOCK, late.replace(catchability=1e-4), 9)
    np.testing.assert_allclose(scaled.catch, run.catch)
    np.testing.assert_array_equal(mse.simulate(STOCK, late, 1).catch[0], run.catch[0])


@pytest.mark.parametrize("rule", RULES)
def test_it_can_be_tuned_on_a_real_index_with_gaps(rule):
    index = [None if year in (3, 18, 19, 22) else value for year, value in enumerate(CPUE)]
    data = mse.CatchData(first_year=1967, catch=CATCH, index=index)
    stock = mse.ProductionStock(data=data, f_msy=0.164, msy=19.7, index_scale=0.27)
    healthy = mse.Objective("biomass", above=0.5, of="b_msy", certainty=0.8)
    procedure = mse.Procedure(rule=rule)
    tuned = mse.tune(stock, procedure, "catch_multiple", (0.1, 2), healthy, replicates=20)
    assert "just meets" in tuned.message
    assert not mse.simulate(stock, tuned.procedure, 20).notes
