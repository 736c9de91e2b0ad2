"""Pooled results against hand calculations from plain runs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mseteach as mse
from mseteach.loop.run import Run
from mseteach.sets.weighted import Weighted

BASE = mse.AgeStructuredStock(last_year=64)
MODELS = {
    "usual": BASE,
    "poor": BASE.replace(steepness=0.5, zones=mse.Zones(0.5, 1)),
    "short lived": BASE.replace(natural_mortality=0.25, regime_shift=0.7),
}
WEIGHTS = {"poor": 3, "usual": 5, "short lived": 2}
COPIES, W = [5, 3, 2], np.array([0.5, 0.3, 0.2])
SET = mse.ReferenceSet(MODELS, weights=WEIGHTS)
PROCEDURE, N = mse.Procedure(rule=mse.FixedRate(0.12)), 20


@pytest.fixture(scope="module")
def plain():
    return [mse.simulate(stock, PROCEDURE, N) for stock in MODELS.values()]


@pytest.fixture(scope="module")
def run():
    return mse.simulate(SET, PROCEDURE, N)


def quantile(by_model, percent):
    """Whole weights are copies, and ranks are counted in whole numbers."""
    copies = np.sort(np.concatenate(np.repeat(np.array(by_model), COPIES, axis=0)), axis=0)
    return copies[-(-percent * len(copies) // 100) - 1]


def test_each_model_is_its_plain_run(run, plain):
    assert list(run.models) == list(MODELS)
    for model, alone in zip(run.models.values(), plain, strict=True):
        for name in alone.quantities:
            assert_array_equal(model.values(name), alone.values(name))


def test_each_meaning_of_risk(run, plain):
    passed = np.array([(r.fishing_mortality < r.f_msy).sel(year=slice(50, 64)) for r in plain])
    by_year = W @ passed.mean(axis=1)
    expected = {
        "average": by_year.mean(),
        "worst_year": by_year.min(),
        "ever": W @ passed.all(axis=2).mean(axis=1),
    }
    assert len(set(expected.values())) == 3
    for risk, value in expected.items():
        goal = mse.Objective("fishing_mortality", below=1, of="f_msy", risk=risk)
        assert goal.score(run).value == pytest.approx(value)


def made_up(passed, weights):
    """A pooled run whose catch is 1 where ``passed``, shaped (model, replicate, year), is true."""
    names = [f"model {n}" for n in range(len(passed))]
    stock = BASE.replace(last_year=49 + passed.shape[2])
    models = mse.ReferenceSet(dict.fromkeys(names, stock), dict(zip(names, weights, strict=True)))
    setup = models.bundle(PROCEDURE, passed.shape[1], 1)
    catches = np.pad(passed.astype(float), ((0, 0), (0, 0), (49, 0)))
    return setup.joined([Run(s, {"catch": c}) for s, c in zip(setup.parts(), catches, strict=True)])


def test_years_are_pooled_before_the_worst_is_taken():
    passed = np.array([[[0, 1]] * 4, [[1, 0]] * 4])  # each model fails in its own year
    goal = mse.Objective("catch", above=0.5, risk="worst_year")
    assert goal.score(made_up(passed, [3, 1])).value == 0.25


def test_the_error_allows_for_shared_luck():
    passed = np.arange(100) < np.array([[90], [60], [30]])
    run = made_up(np.repeat(passed[..., None], 2, axis=2), W)
    goal = mse.Objective("catch", above=0.5, period=50)
    score = goal.score(run)
    assert score.value == pytest.approx(0.69)
    assert goal.by_replicate(run).std() / 10 == pytest.approx(0.0302, abs=1e-4)
    independent, yes_or_no = 0.0229, np.sqrt(0.69 * 0.31 / 100)
    assert independent < 0.0302 < (score.high - score.low) / 2 / 1.96 < yes_or_no
    mean, z = mse.Maximise("catch").score(run), W @ passed
    assert_allclose((mean.low, mean.high), stats.t.interval(0.95, 99, z.mean(), stats.sem(z)))


def test_copies_of_one_model_add_no_certainty(plain):
    copies = mse.simulate(mse.ReferenceSet(dict.fromkeys("abcdefg", BASE)), PROCEDURE, N)
    for level in (0, 0.7):
        goal = mse.Objective("biomass", above=level, of="b_msy", period=64)
        assert vars(goal.score(copies)) == pytest.approx(vars(goal.score(plain[0])))
    assert mse.Objective("biomass", above=0).score(copies).value == 1


def test_quantiles_and_shares_in_the_tables(run, plain):
    catch = [r.values("catch", (50, 64)).mean(axis=1) for r in plain]
    final = [r.values("depletion")[:, -1] for r in plain]
    row = mse.statistics(run, target=(0.2, 64, 0.9)).iloc[0]
    assert_allclose(
        row[["Q1AvgCatch", "medAvgCatch", "Q2AvgCatch", "depAtYearProb"]],
        [*(quantile(catch, level) for level in (10, 50, 90)), quantile(final, 10)],
    )
    shares = ["criticalP", "cautiousP", "healthyP", "probGteDmsy", "probAtDepYear"]
    alone = mse.statistics(plain, target=(0.2, 64, 0.9))[shares]
    assert_allclose(row[shares], W @ alone.to_numpy())
    short = mse.summary(run).iloc[0]
    assert short.final_depletion == quantile(final, 50)
    assert short.years_above_blim == pytest.approx(W @ mse.summary(plain).years_above_blim)
    bad = mse.outcomes(run).loc["Final stock, bad future (% of unfished)", "MP"]
    assert bad == round(100 * quantile(final, 5))


def test_a_quantile_passes_over_missing_values_and_models_with_no_weight():
    values = np.array([[-9, np.nan], [9, 1], [1, np.nan], [2, np.nan], [3, np.nan], [np.nan] * 2])
    found = Weighted([0, 1, 2], replicates=2).quantile(values, (0, 0.25, 0.5, 0.51, 1))
    assert_array_equal(found.T, [[1, 1, 2, 3, 3], [np.nan] * 5])


def test_compare_pairs_the_pooled_replicates(run, plain):
    other = mse.simulate(SET, PROCEDURE.replace(rate=0.1, name="Less"), N)
    gaps = W @ np.array(
        [
            (one.catch - two.catch).sel(year=slice(50, 64)).mean("year")
            for one, two in zip(plain, other.models.values(), strict=True)
        ]
    )
    found = mse.compare(run, other, mse.Maximise("catch")).iloc[0]
    interval = stats.t.interval(0.95, N - 1, gaps.mean(), stats.sem(gaps))
    assert_allclose([found.difference, found.low, found.high], [gaps.mean(), *interval])


def test_labelled_results_carry_the_model_and_its_weight(run, plain):
    assert run.catch.dims == ("model", "replicate", "year")
    assert_array_equal(run.catch.sel(model="poor"), plain[1].catch)
    mean = run.catch.sel(year=slice(50, 64)).weighted(run.weights).mean()
    assert float(mean) == pytest.approx(mse.Maximise("catch").score(run).value)
    for table, column in ((run.table(), "catch"), (mse.replicate_statistics(run), "aav")):
        poor = table[table.model == "poor"]
        assert set(poor.weight) == {0.3} and set(poor.replicate) == set(range(1, N + 1))
        alone = plain[1].table() if column == "catch" else mse.replicate_statistics(plain[1])
        assert_array_equal(poor[column], alone[column])


def drawn(plot, legend, *arguments, **keywords):
    layers = plot.sheet(*arguments, **keywords).charts[0].layers
    return next(layer.data for layer in layers if layer.legend == legend)


def test_plots_draw_weighted_quantiles(run, plain):
    plots, catch = mse.plots, [r.values("catch") for r in plain]
    median, average = quantile(catch, 50), [c[:, 49:].mean(axis=1) for c in catch]
    assert_allclose(drawn(plots.envelope, "Median", run, "catch")["y"], median)
    band = drawn(plots.envelope, "90% of replicates", run, "catch")
    assert_allclose(band["y1"], quantile(catch, 5))
    assert_allclose(drawn(plots.medians, "MP", run, "catch")["y"], median[49:])
    assert_allclose(drawn(plots.yearly_boxes, "Median", run, "catch")["y0"], median)
    assert_allclose(drawn(plots.box, "Median", run)["y0"], quantile(average, 50))
    bars = drawn(plots.bars, "Median", run, "average_catch", (50, 64))
    assert_allclose(bars["top"], quantile(average, 50))
    ratio = [r.values("biomass", (50, 64)) / r.values("b_msy")[:, None] for r in plain]
    assert_allclose(drawn(plots.kobe, "Median path", run)["x"], quantile(ratio, 50))
    failing = W @ (np.array(ratio) < 0.5).mean(axis=1)
    assert_allclose(drawn(plots.risk, "MP", run)["y"], failing, atol=1e-12)


def test_dots_are_shared_out_by_weight():
    rows = Weighted(W, replicates=100).sample(10)
    assert np.bincount(rows // 100).tolist() == COPIES
    assert len(set(rows % 100)) == 10


def test_a_procedure_does_not_know_which_model_is_true():
    procedure, poor = mse.Procedure(rule=mse.DFORule()), MODELS["poor"]
    misled = mse.simulate(poor, procedure.replace(reference=BASE.reference_points), 3)
    informed = mse.simulate(poor, procedure, 3)
    assert not np.allclose(misled.catch, informed.catch)
    for told, expected in (("first", misled), ("own", informed)):
        found = mse.simulate(SET.replace(told=told), procedure, 3).models["poor"]
        assert_array_equal(found.catch, expected.catch)


def test_the_same_past_gives_the_same_first_tac_in_every_model():
    data = mse.albacore()
    stocks = {
        s: mse.SurplusProduction(steps=1, shape=s).fit(data).stock() for s in ("schaefer", "fox")
    }
    share = mse.Procedure(estimator=mse.MovingAverage(3), rule=mse.FixedRate(0.1))

    def first_tacs(procedure, **settings):
        run = mse.simulate(mse.ReferenceSet(stocks, **settings), procedure, 2)
        return [model.values("tac", 1990).mean() for model in run.models.values()]

    tenth, scales = 0.1 * np.mean(data.index[-3:]), [s.index_scale for s in stocks.values()]
    assert first_tacs(share) == pytest.approx([tenth / scales[0]] * 2)
    in_a_grid = [
        run.values("tac", 1990).mean() for run in mse.robustness(stocks, share, 2).values()
    ]
    assert in_a_grid == pytest.approx([tenth / scales[0]] * 2)
    assert first_tacs(share, told="own") == pytest.approx([tenth / scale for scale in scales])
    assert first_tacs(share.replace(told_catchability=0.5)) == pytest.approx([tenth / 0.5] * 2)


def test_replicates_are_the_same_with_fewer_of_them_and_with_workers(run):
    shared = mse.simulate(SET, PROCEDURE, 7, workers=2)
    assert_array_equal(shared.biomass, run.biomass.sel(replicate=slice(1, 7)))


def test_tuning_meets_the_pooled_objective():
    green = mse.Objective("green", certainty=0.3, period=(60, 64))
    tuned = mse.tune(SET, PROCEDURE, "rate", (0, 0.2), green, replicates=10)

    def by_hand(rate):
        runs = [mse.simulate(stock, PROCEDURE.replace(rate=rate), 10) for stock in MODELS.values()]
        inside = [(r.biomass >= r.b_msy) & (r.fishing_mortality < r.f_msy) for r in runs]
        return W @ [float(each.sel(year=slice(60, 64)).mean()) for each in inside]

    assert by_hand(tuned.value) + 1e-12 >= 0.3 > by_hand(tuned.value + 0.001)


def test_robustness_shows_a_set_model_by_model_or_as_one_scenario(run, plain):
    catch = mse.Maximise("catch")
    by_model = mse.robustness(SET, PROCEDURE, N).table(catch)["MP"]
    assert by_model.to_dict() == {
        n: catch.score(r).value for n, r in zip(MODELS, plain, strict=True)
    }
    beside = mse.robustness({"Reference": SET, "Poor": MODELS["poor"]}, PROCEDURE, N).table(catch)
    assert beside["MP"].to_dict() == {"Reference": catch.score(run).value, "Poor": by_model["poor"]}
