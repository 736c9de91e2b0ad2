"""What counts as converged, and the ready-made procedures that rely on it."""

import warnings

import numpy as np
import pytest
from pytest import approx

import mseteach as mse
from mseteach.assessment.fitting.evidence import Evidence
from mseteach.assessment.fitting.problem import Problem
from mseteach.assessment.models.suitability import Reliance, warn_of_bad_match
from mseteach.examples.model_recipes import RECIPES
from tests.assessment.cpue_cases import DEPLETED, RELATIVE, SEVERAL, fished_at

pytestmark = pytest.mark.filterwarnings("ignore::mseteach.MseWarning")
YEARLY = mse.SurplusProduction(steps=1)
DEFAULT = mse.AgeStructuredStock(last_year=70)
STEADY = DEFAULT.replace(history="equilibrium", initial_depletion=0.4)
HERRING = mse.herring_like().replace(last_year=42)


def test_a_size_that_the_data_do_not_determine_is_no_result():
    lightly, _ = fished_at(np.linspace(0.001, 0.01, 20), seed=0, sd=0)
    lightly = lightly.replace(index=lightly.index_array() * np.tile([0.9, 1.1, 1.1, 0.9], 5))
    fit = YEARLY.replace(fixed={"f_msy": 0.15}).fit(lightly)
    assert fit.solution.settled[0] and not fit.converged
    assert "do not determine how large" in repr(fit)
    helped = YEARLY.replace(fixed={"f_msy": 0.15}, priors={"harvest_rate": (0.005, 0.5)}).fit(
        lightly
    )
    assert helped.derived["b0"] == approx(1000, rel=0.2)
    assert helped.prior_shares["harvest_rate"] > 0.8


def test_an_estimate_on_a_bound_is_no_result():
    fit = YEARLY.replace(priors={"f_msy": (1.99, 0.0005)}).fit(RELATIVE)
    assert fit.on_bound == ["f_msy"] and not fit.converged


def test_a_model_that_misses_a_collapse_is_no_result():
    run = mse.simulate(STEADY, mse.Procedure(rule=mse.FixedRate()), 1)
    data = run.catch_data(until=49)
    fallen = data.replace(index=[*data.index[:-1], data.index[-1] / 20])
    assert mse.SimpleSynthesis().fit(data).converged
    assert "far above what the latest index shows" in mse.SimpleSynthesis().fit(fallen).fault


@pytest.mark.parametrize("model", [RECIPES["DD"], mse.DelayDifference(), mse.SimpleSynthesis()])
def test_no_converged_estimate_is_twenty_times_the_truth(model):
    # An estimate is for the start of the year, and the run's own biomass is of autumn spawners.
    exact = mse.Survey(name="exact", season=1, cv=0)
    procedure = mse.model_procedure("DD_MSY").replace(estimator=model, more_surveys=[exact])
    run = mse.simulate(HERRING, procedure, 12)
    ratios = run.values("estimate") / run.values("index_exact")
    assert (ratios[run.values("converged") == 1] < 20).all()
    assert (run.values("converged") == 0).any()


@pytest.mark.parametrize("seed", [1234, 6])
@pytest.mark.parametrize("time", ["discrete", "continuous"])
def test_expected_recruits_do_not_stand_in_for_a_stock_that_was_fished_out(time, seed):
    model = mse.DelayDifference(deviations="penalised", time=time)
    procedure = mse.model_procedure("DD_MSY").replace(estimator=model)
    run = mse.simulate(mse.condition(*mse.plaice_like()), procedure, 6, seed=seed)
    ratios = run.values("estimate") / run.values("biomass")
    assert ratios[run.values("converged") == 1].max() < 20


@pytest.mark.parametrize("deviations", ["none", "penalised"])
def test_searching_from_both_ends_finds_the_same_fit(deviations):
    model = RECIPES["SP"].replace(deviations=deviations)
    problem = Problem(model, Evidence.of_table(DEPLETED))
    start = problem.points({"f_msy": 0.15, "msy": 90, "first_depletion": 0.5}, (1,))
    with np.errstate(all="ignore"):
        forwards = problem._search(start, quick=False).minimum
    anchored = model._anchored().fit(DEPLETED)
    assert anchored.nll == approx(forwards.value[0], abs=1e-6)
    assert anchored.derived["msy"] == approx(np.exp(forwards.parameters[0, 1]), rel=1e-4)


@pytest.mark.parametrize("time", ["discrete", "continuous"])
def test_a_delay_model_starts_in_equilibrium(time):
    """At Bmsy, it yields MSY for ever."""
    data = SEVERAL.replace(life_history=DEFAULT.known_life_history())
    model = mse.DelayDifference(time=time, fixed={"r0": 500})
    points = model.fit(data).derived
    held = model.replace(fixed={"r0": 500, "first_depletion": points["b_msy"] / points["b0"]})
    biomass = held.fit(data.replace(catch=[points["msy"]] * 18)).biomass
    assert biomass.to_numpy() == approx(points["b_msy"], rel=1e-6)


def test_catch_at_age_finds_the_fishing_before_its_data():
    calm = STEADY.replace(recruitment_sd=0, max_age=14, first_managed_year=21, station_error=0.2)
    watch = mse.Procedure(rule=mse.ConstantCatch(0), survey=mse.Survey(fish_aged=5000))
    run = mse.simulate(calm, watch, 1)
    fit = mse.CatchAtAge(estimated=["first_f"]).fit(run.catch_data(until=26))
    assert fit.estimates["first_f"] == approx(run.values("fishing_mortality")[0, 0], rel=0.1)


@pytest.mark.parametrize("stock", [DEFAULT, STEADY, HERRING], ids=["default", "steady", "herring"])
def test_ready_made_production_converges_on_the_example_stocks(stock):
    few, many = (mse.simulate(stock, mse.model_procedure("SP_MSY"), n) for n in (2, 24))
    assert np.nanmean(many.values("converged")) >= 0.9
    assert (few.values("biomass") == many.values("biomass")[:2]).all()


@pytest.mark.parametrize(
    ("name", "stock", "reason"),
    [
        ("DD", DEFAULT, ""),
        ("SCA", STEADY, ""),
        ("DD", STEADY, "fishing was steady"),
        ("DD", STEADY.replace(initial_depletion=0.05), "far below Bmsy"),
        ("SSS", STEADY.replace(recruitment_sd=0.05), ""),
        ("SSS", STEADY, "good and bad years"),
        ("SSS", DEFAULT, "assumes that the stock is at 40%"),
    ],
)
def test_a_bad_match_is_told_before_the_run(name, stock, reason):
    with warnings.catch_warnings(record=True, action="always") as caught:
        mse.model_procedure(f"{name}_MSY").require_data(stock)
    assert [reason in str(warning.message) for warning in caught] == [True] * bool(reason)


def reasons(model, stock):
    with warnings.catch_warnings(record=True, action="always") as caught:
        warn_of_bad_match("any", model, stock)
    return " ".join(words for warning in caught if "not suit" in (words := str(warning.message)))


def test_late_spawning_is_a_reason_only_after_most_of_the_fishing():
    model, seasons = RECIPES["SCA"].reliance, HERRING.seasons
    assert "spawn after 80% of it" in reasons(model, HERRING)
    winter = seasons.replace(fishing_shares=(0, 0, 0, 1))
    assert not reasons(model, HERRING.replace(seasons=winter))
    late = winter.replace(f_before_spawning=0.9)
    assert "spawn after 90% of it" in reasons(model, HERRING.replace(seasons=late))


def test_the_fmsy_that_a_delay_model_is_warned_of_is_the_one_it_finds():
    found = mse.trial(HERRING, mse.model_procedure("DD_MSY"), 2).table.estimated_f_msy.median()
    assert f"Fmsy near {found:.2f}" in reasons(Reliance(knife_edge=True), HERRING)
    sharp = {
        f"{name}_{at}": 2.5 + at / 1000 for name in ("maturity", "selectivity") for at in (50, 95)
    }
    assert not reasons(Reliance(knife_edge=True), HERRING.replace(seasons=None, **sharp))


def test_good_and_bad_years_are_why_an_assumed_depletion_fails():
    calm = HERRING.replace(recruitment_sd=0.05)
    for stock, troubled in (HERRING, True), (calm, False):
        run = mse.simulate(stock, mse.model_procedure("SSS_MSY"), 24)
        assert (run.values("converged") == 0).any() == troubled
        assert ("good and bad years" in reasons(Reliance(depletion=0.4), stock)) == troubled


def test_the_gap_between_an_estimate_and_late_spawners_is_told():
    with pytest.warns(mse.MseWarning, match="perfect estimate would be about") as caught:
        warn_of_bad_match("any", Reliance(), HERRING)
    exact = mse.Survey(name="exact", season=1, cv=0)
    run = mse.simulate(HERRING, mse.Procedure(rule=mse.FixedRate(), more_surveys=[exact]), 8)
    gap = run.values("index_exact")[:, :30].sum() / run.values("biomass")[:, :30].sum()
    assert f"about {gap:.1f} times" in str(caught[0].message)
    with warnings.catch_warnings(action="error"):
        warn_of_bad_match("any", Reliance(), DEFAULT)


def test_years_of_low_indices_contradict_a_fit_where_one_such_year_does_not():
    data = mse.simulate(STEADY, mse.Procedure(rule=mse.FixedRate()), 1).catch_data(until=49)
    model = mse.SimpleSynthesis()
    path = model.fit(data).series["spawning_biomass"].to_numpy()[:49]
    for years, converged in (1, True), (4, False):
        index = path * np.where(np.arange(49) < 49 - years, 1, 0.38)
        assert model.fit(data.replace(index=index)).converged == converged


def test_a_vpa_does_not_fit_the_noise_of_thin_samples_with_a_wild_f():
    ready = mse.model_procedure("VPA_MSY")
    firm = ready.replace(estimator=ready.estimator.replace(shrinkage_sd=0.4, restarts=0))
    short = STEADY.replace(last_year=62)
    shares = [np.nanmean(mse.simulate(short, p, 6).values("converged")) for p in (firm, ready)]
    assert shares[0] < 0.9 <= shares[1]


def test_ready_made_delay_estimates_stay_near_a_stock_with_no_contrast():
    run = mse.simulate(STEADY.replace(last_year=100), mse.model_procedure("DD_MSY"), 24)
    assert (run.values("estimate") / run.values("biomass"))[run.values("converged") == 1].max() < 20


def test_the_notes_say_what_failed_fits_did():
    run = mse.simulate(HERRING, mse.model_procedure("SSS_MSY"), 24)
    hit = (run.values("converged") == 0).any(axis=1)
    final = run.values("depletion")[:, -1]
    assert (
        f"the {hit.sum()} of 24 futures with a failed fit ended at a median "
        f"{np.median(final[hit]):.0%} of unfished, and the others at {np.median(final[~hit]):.0%}"
    ) in " ".join(run.notes)


def test_the_notes_say_when_collapses_came_before_the_failed_fits():
    run = mse.simulate(HERRING, mse.model_procedure("DD_MSY"), 8)
    fallen = 0
    for converged, depletion in zip(run.values("converged"), run.values("depletion"), strict=True):
        fallen += 0 in converged and depletion[list(converged).index(0) - 1] < 0.1
    assert f"In {fallen} futures the rule's own TACs had taken the stock" in " ".join(run.notes)
    already_low = mse.simulate(mse.condition(*mse.plaice_like()), run.procedure, 2)
    assert (already_low.values("converged") == 0).any()
    assert "own TACs" not in " ".join(already_low.notes)


def test_plots_show_every_index():
    fit = YEARLY.fit(SEVERAL)
    assert [chart.title for chart in mse.plots.residuals.sheet(fit).charts] == ["north", "south"]
    for chart in (mse.plots.fit.sheet(fit).charts[0], mse.plots.data.sheet(SEVERAL).charts[1]):
        assert [layer.legend for layer in chart.layers[:2]] == ["north", "south"]
    assert len(mse.plots.data.sheet(mse.albacore()).charts) == 2
    assert len(mse.plots.data.sheet(mse.redfish()).charts) == 1
