"""ICES's advice rule and the short-cut assessment, against what the true stock then does."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mseteach as mse
from mseteach.loop.chunks import run_chunk
from mseteach.support.streams import Streams

pytestmark = pytest.mark.filterwarnings("ignore::mseteach.MseWarning")

STOCK = mse.AgeStructuredStock(first_managed_year=31, last_year=60, initial_depletion=0.15)
RULE = mse.ICESAdviceRule(f_msy=0.3, trigger=24, b_lim=17)
STEADY = mse.ICESAdviceRule(f_msy=0.15, trigger=1e-6, b_lim=0)
MANAGED = (31, 60)


def run(estimator, rule=RULE, stock=STOCK, replicates=40, **settings):
    return mse.simulate(
        stock, mse.Procedure(estimator=estimator, rule=rule, **settings), replicates
    )


@pytest.fixture(scope="module")
def plaice():
    return mse.condition(*mse.plaice_like(), projection_years=6)


def test_every_branch_of_the_rule_acts_as_its_table_says():
    """With recruits that do not spawn, the forecast for a year later is exact."""
    stock = STOCK.replace(maturity_95=6.5)
    found = run(mse.PerfectKnowledge(), stock=stock)
    now, later = found.values("biomass", (31, 59)), found.values("biomass", (32, 60))
    now = now.round(7)  # a stock that was brought just to Blim is not below it
    rate, sliding = found.values("fishing_mortality", (31, 59)), 0.3 * now / 24
    full, reduced, low = now >= 24, (now < 24) & (now >= 17), now < 17
    closed, recovers = low & (rate == 0), low & np.isclose(rate, sliding)
    cut = low & ~closed & ~recovers
    assert all(branch.any() for branch in (full, reduced, closed, recovers, cut))
    assert_allclose(rate[full], 0.3)
    assert_allclose(rate[reduced], sliding[reduced])
    assert (later[closed] < 17).all() and (later[recovers] >= 17).all()
    assert_allclose(later[cut], 17, rtol=1e-8)
    assert (rate[cut] < sliding[cut]).all()


def test_the_rule_acts_on_the_forecast_and_not_on_the_last_data_year(plaice):
    """An assessment two years behind, against `forecast` of the same stock at the same F."""
    data = plaice.data
    stock = mse.condition(data, recruitment=mse.RecruitmentCurve("mean", a=1), projection_years=3)
    rule = mse.ICESAdviceRule(f_msy=0.2, trigger=3e6, b_lim=0)
    seen = {}

    def spy(estimate, data):
        seen[data.year] = estimate[0], data.assessment.outlook.spawners()[0]
        return rule(estimate, data)

    exact = mse.ShortCut(biomass_sd=0, f_sd=0)
    found = run(exact, spy, stock, 1, lag=2, wait=1)
    recruits = np.exp(np.log(data.need("stock_numbers")[-10:, 0]).mean())
    usual = mse.RecruitmentCurve("mean", a=recruits)
    status_quo = data.summary().fbar.iloc[-1]
    ahead = mse.forecast(data, [("f", status_quo)] * 2, usual)
    assert_allclose(seen[2010], ahead.ssb)
    rate = 0.2 * ahead.ssb[2010] / 3e6
    advised = mse.forecast(data, [("f", status_quo), ("f", rate)], usual).catch[2010]
    assert_allclose(found.values("tac", 2010), advised)


@pytest.mark.parametrize("lag", [1, 2])
def test_with_xsa_the_rate_comes_near_the_rule_at_the_true_stock(plaice, lag):
    trigger = 4 * plaice.data.summary().ssb.iloc[-1]
    rule = mse.ICESAdviceRule(f_msy=0.3, trigger=trigger, b_lim=0)
    found = run(mse.XSA(max_passes=300), rule, plaice, 10, lag=lag)
    wanted = 0.3 * np.minimum(found.values("biomass", (2011, 2014)) / trigger, 1)
    assert 0.8 < np.median(found.values("fishing_mortality", (2011, 2014)) / wanted) < 1.25


def test_a_catch_at_age_model_forecasts_a_recovery_that_a_production_model_cannot():
    stock = STOCK.replace(
        last_year=32, recruitment_sd=0.3, station_error=0.3, initial_depletion=0.2
    )
    survey, seen = mse.Survey(fish_aged=500, old_start=5, old_every=1), []

    def just_below(estimate, data):
        seen.append(data.assessment.outlook is not None)
        b_lim = 1.001 * estimate[0]
        return mse.ICESAdviceRule(f_msy=0.1, trigger=b_lim, b_lim=b_lim)(estimate, data)

    by_age, pooled = (
        run(model, just_below, stock, 1, survey=survey, interval=2).values("tac", 31).item()
        for model in (mse.CatchAtAge(), mse.SurplusProduction())
    )
    assert seen == [True, False]
    assert by_age > 0 and pooled == 0


def test_the_short_cut_without_errors_or_lag_is_perfect_knowledge():
    exact = run(mse.ShortCut(biomass_sd=0, f_sd=0), lag=0)
    assert_allclose(exact.values("tac"), run(mse.PerfectKnowledge()).values("tac"))


def test_the_short_cuts_errors_have_the_size_and_persistence_asked_for():
    errors = mse.ShortCut(
        biomass_sd=0.3, biomass_autocorrelation=0.7, f_sd=0.1, f_autocorrelation=-0.2
    )
    found = run(errors, STEADY, replicates=400, lag=0)
    in_biomass = np.log(found.values("estimate", MANAGED) / found.values("biomass", MANAGED))
    in_rate = np.log(found.values("fishing_mortality", MANAGED) / 0.15)
    for logs, sd, correlation in ((in_biomass, 0.3, 0.7), (in_rate, 0.1, -0.2)):
        assert abs(logs.mean()) < 0.1 * sd  # four standard errors or more, as are the next
        assert logs.std() == pytest.approx(sd, rel=0.05)
        found_correlation = np.corrcoef(logs[:, 1:].ravel(), logs[:, :-1].ravel())[0, 1]
        assert found_correlation == pytest.approx(correlation, abs=0.04)


@pytest.mark.parametrize("lag", [1, 2, 4])
def test_the_short_cut_learns_of_a_failed_year_class_only_after_the_lag(lag):
    failing = STOCK.replace(regime_shift=0.1, regime_shift_year=40)
    usual, changed = (
        run(mse.ShortCut(), STEADY, stock, 3, lag=lag).values("tac", MANAGED)
        for stock in (STOCK, failing)
    )
    assert 31 + np.flatnonzero((usual != changed).any(axis=0))[0] == 40 + lag


def test_the_short_cut_works_on_a_stock_without_ages(redfish_stock):
    found = run(mse.ShortCut(biomass_sd=0, f_sd=0), mse.FixedRate(0.02), redfish_stock, 3, lag=3)
    first, last = found.period()
    assert_allclose(
        found.values("estimate", (first, last)), found.values("biomass", (first - 2, last - 2))
    )


def test_a_replicate_is_the_same_in_any_chunk(plaice):
    low = plaice.data.summary().ssb.iloc[-1]
    for stock, rule in ((STOCK, RULE), (plaice, mse.ICESAdviceRule(0.6, 1.5 * low, 1.3 * low))):
        whole = run(mse.ShortCut(), rule, stock, 130, lag=2)
        for first, count in ((0, 1), (126, 4)):
            part = run_chunk(whole.setup, Streams(whole.seed, first, count))
            assert_array_equal(part["tac"], whole.values("tac")[first : first + count])


def test_a_run_with_the_new_parts_is_stored_and_reopened(tmp_path):
    limits = mse.TACLimits(up=0.2, down=0.3, when_above=24)
    found = run(mse.ShortCut(f_sd=0.1), replicates=3, limits=limits)
    mse.Project(tmp_path).add(found)
    again = mse.Project(tmp_path).run(found.label)
    assert again.setup == found.setup
    assert_array_equal(again.values("tac"), found.values("tac"))


def test_the_rule_is_drawn_and_its_limit_is_blim():
    line = next(iter(mse.plots.rule.sheet(RULE, STOCK).charts)).layers[2].data
    assert_allclose(np.interp([12, 24, 50], line["x"], line["y"]), [0.15, 0.3, 0.3])
    found = run(mse.ShortCut())
    expected = (found.values("biomass", MANAGED) >= 17).mean()
    assert mse.statistics(found).probGteLimit.item() == expected


def test_a_rule_without_a_limit_has_no_chance_of_being_above_it():
    assert np.isnan(mse.statistics(run(mse.ShortCut(), mse.ICESRule())).probGteLimit.item())


def test_bad_settings_are_named():
    with pytest.raises(mse.InputError, match=r"b_lim\) is 30.*at most the trigger \(24\)"):
        RULE.replace(b_lim=30)
    with pytest.raises(mse.InputError, match=r"estimator.*an assessment model"):
        mse.Procedure(rule=RULE)
    with pytest.raises(mse.InputError, match=r"f_sd\) is 20"):
        mse.ShortCut(f_sd=20)
