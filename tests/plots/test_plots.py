import numpy as np
import pandas as pd
import pytest
import xarray as xr
from bokeh.models import ColumnDataSource
from numpy.testing import assert_allclose, assert_array_equal

import mseteach as mse
from mseteach.assessment.age_data import Block
from tests.conftest import renamed


def drawn(chart, legend):
    (layer,) = (layer for layer in chart.layers if layer.legend.startswith(legend))
    return layer.data


def assert_boxes(chart, years, values, paths=5):
    whiskers, box, median = (drawn(chart, name) for name in ("Whiskers", "Box", "Median"))
    assert_array_equal(box["x"], years)
    assert_allclose(
        [whiskers["y0"], box["bottom"], median["y0"], box["top"], whiskers["y1"]],
        np.quantile(values, (0.05, 0.25, 0.5, 0.75, 0.95), axis=0),
    )
    assert_array_equal(drawn(chart, "Single")["ys"], values[:paths])


@pytest.fixture
def at_age():
    values = np.random.default_rng(1).lognormal(size=(40, 6, 12))
    values[:, 2] = values[:, :, 0] = np.nan
    labels = {"replicate": range(1, 41), "year": range(2001, 2007), "age": range(12)}
    return xr.DataArray(values, labels, attrs={"long_name": "Survey", "units": "per tow"})


def test_boxes_are_the_quantiles_of_each_surveyed_year(mp1):
    run = mse.simulate(mp1.stock, mp1.procedure.replace(**{"survey.every": 3}), 9)
    index = run.index.dropna("year")
    assert 10 < index.sizes["year"] < run.index.sizes["year"]
    (chart,) = mse.plots.yearly_boxes.sheet(run, "index").charts
    assert_boxes(chart, index.year, index.values)
    assert chart.y.label == "Survey index (thousand t)"


def test_boxes_of_runs_at_age_share_a_scale_at_each_age(small_run):
    double = mse.Run(small_run.setup, small_run.arrays | {"numbers": 2 * small_run.numbers.values})
    runs = [small_run, renamed(double, "Double")]
    charts = mse.plots.yearly_boxes.sheet(runs, "numbers", (60, 70), ages=[1, 9], paths=2).charts
    assert [c.title for c in charts] == [f"{n}, age {a}" for a in (1, 9) for n in ("MP1", "Double")]
    assert_boxes(charts[3], range(60, 71), double.numbers.sel(age=9, year=slice(60, 70)).values, 2)
    assert charts[0].limits("y") == charts[1].limits("y") != charts[3].limits("y")


def test_boxes_of_an_array_leave_out_empty_years_and_ages(at_age):
    charts = mse.plots.yearly_boxes.sheet(at_age.transpose("age", "year", "replicate")).charts
    assert [chart.title for chart in charts] == [f"Age {age}" for age in (1, 3, 5, 7, 9, 11)]
    assert charts[0].y.label == "Survey (per tow)"
    years = [2001, 2002, 2004, 2005, 2006]
    assert_boxes(charts[1], years, at_age.sel(age=3, year=years).values)
    assert [c.title for c in mse.plots.yearly_boxes.sheet(at_age, ages=range(2)).charts] == [
        "Age 1"
    ]


def test_a_box_is_of_the_replicates_that_have_a_value():
    bare = xr.DataArray([[1.0], [np.nan], [3.0], [np.inf]], dims=("replicate", "year"))
    box = drawn(mse.plots.yearly_boxes.sheet(bare).charts[0], "Box")
    assert (box["bottom"].item(), box["top"].item()) == (1.5, 2.5)


@pytest.mark.parametrize("paths", [0, 100])
def test_boxes_are_bokeh_figures(at_age, paths):
    sources = mse.plots.yearly_boxes(at_age, ages=[1, 2], paths=paths).select(
        {"type": ColumnDataSource}
    )
    assert max(len(source.data.get("ys", ())) for source in sources) == min(paths, 40)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda a: a, {"ages": [1, 30]}, r"ages is \[1, 30\].*1 to 11"),
        (lambda a: a, {"ages": 0}, "ages is 0.*1 to 11"),
        (lambda a: a, {"ages": [1] * 61}, "61 charts; the most is 60"),
        (lambda a: a, {"paths": -1}, "paths is -1"),
        (lambda a: a, {"period": (1, 50)}, "2001 to 2006"),
        (lambda a: a, {"quantity": "index"}, "leave it out"),
        (lambda a: a.sel(age=1), {"ages": 1}, "Survey is not by age"),
        (lambda a: a.sel(age=0), {}, "all are missing"),
        (lambda a: a.sel(replicate=1), {}, r"dimensions \(year, age\)"),
        (lambda a: a.assign_coords(year=list("abcdef")), {}, "years .* must be numbers"),
        (lambda a: a.values, {}, "runs is"),
    ],
)
def test_boxes_say_what_is_wrong(at_age, change, options, message):
    with pytest.raises(mse.InputError, match=message):
        mse.plots.yearly_boxes.sheet(change(at_age), **options)


def test_profile_limits_are_measured_from_the_lowest_point():
    table = pd.DataFrame({"a": [1, 2, 3, 4, 5], "delta_nll": [np.nan, -1.8, -1, 0, 2]})
    (chart,) = mse.plots.profile.sheet(table).charts
    assert_allclose(drawn(chart, "95% limit")["y"], 0.12)
    table.insert(1, "b", 1)
    bands = mse.plots.profile.sheet(table).charts[0].layers
    assert [band.data["x"].tolist() for band in bands] == [[2], [3], [4], [5], []]


@pytest.mark.parametrize("rise", [[0.7, 3], [np.nan, np.nan]])
def test_a_profile_that_misses_the_best_fit_is_measured_from_the_fit(rise):
    (chart,) = mse.plots.profile.sheet(pd.DataFrame({"a": [1, 2], "delta_nll": rise})).charts
    assert_allclose(drawn(chart, "95% limit")["y"], 1.92)


def test_a_conditioned_stock_shows_blim_and_bpa(small_run):
    stock = mse.ConditionedStock(
        data=(data := mse.plaice_like()[0]),
        numbers=Block.of([data.need("stock_numbers")]),
        fishing=Block.of([data.need("fishing_mortality")]),
        recruitment=mse.RecruitmentCurve("mean", a=1e6),
        zones=mse.Zones(0.3, 0.6),
    )
    run = mse.simulate(stock, mse.Procedure(rule=mse.FixedRate(0.2)), 2)
    biomass, depletion, catch = mse.plots.envelope.sheet(
        run, ["biomass", "depletion", "landings"]
    ).charts
    points = stock.reference_points
    for name, multiple in (("Blim", 0.3), ("Bpa", 0.6)):
        assert_allclose(drawn(biomass, name)["y"], multiple * points.b_msy)
        assert_allclose(drawn(depletion, name)["y"], multiple * points.b_msy / points.b0)
    without = (
        catch,
        *mse.plots.envelope.sheet(run, "biomass", reference_points=False).charts,
        *mse.plots.envelope.sheet(small_run, "biomass").charts,
    )
    assert not any(layer.legend == "Blim" for chart in without for layer in chart.layers)


def test_plots_keep_scenario_and_procedure_apart(small_run):
    runs = [renamed(small_run, "ICES", "Flatfish"), renamed(small_run, "Right M")]
    names = ["Flatfish: ICES", "S1: Right M"]
    assert mse.plots.series.sheet(runs[1]).charts[0].title == "S1: Right M, replicate 1"
    for given in (runs, {run.label: run for run in runs}):
        assert [chart.title for chart in mse.plots.kobe.sheet(given).charts] == names
        assert list(mse.plots.risk.sheet(given).legend())[:2] == names
        assert list(mse.plots.quilt.sheet(given).charts[0].x.names) == names
    twice = mse.plots.box.sheet([*runs, runs[1]]).charts[0].x.names
    assert twice == ("Flatfish: ICES", "S1: Right M (2)", "S1: Right M (3)")
    clash = {"S1: Right M": runs[0], "S1Right M": runs[1]}
    assert mse.plots.box.sheet(clash).charts[0].x.names == tuple(clash)
    assert list(mse.summary(runs).index) == ["FlatfishICES", "S1Right M"]


@pytest.mark.parametrize(
    ("threshold", "words"),
    [({"above": 0.5 / 1.4, "of": "b_msy"}, "≥ 0.357 Bmsy"), ({"below": 12345.6}, "< 12346")],
)
def test_the_risk_title_is_rounded(small_run, threshold, words):
    (chart,) = mse.plots.risk.sheet(small_run, mse.Objective(**threshold)).charts
    assert chart.title == f"Risk of failing: biomass {words}"


def test_an_envelope_draws_the_threshold_and_crosses_the_years_that_fall_short(small_run):
    goal = mse.Objective(above=0.7, of="b_msy", period=(52, 90), certainty=0.9, risk="worst_year")
    depletion, biomass, catch = mse.plots.envelope.sheet(
        small_run, ["depletion", "biomass", "catch"], objectives=goal
    ).charts
    points = small_run.stock.reference_points
    assert_allclose(drawn(biomass, "Biomass ≥")["y"], 0.7 * points.b_msy)
    assert_allclose(drawn(depletion, "Biomass ≥")["y"], 0.7 * points.b_msy / points.b0)
    assert list(drawn(biomass, "Biomass ≥")["x"]) == [52, 90] and not catch.note
    chance = (small_run.biomass >= 0.7 * points.b_msy).mean("replicate").sel(year=slice(52, 90))
    assert 0 < (chance < 0.9).sum() < chance.size
    assert_array_equal(drawn(biomass, "Year that falls")["x"], chance.year[chance < 0.9])
    assert f"worst year ({chance.idxmin():.0f})" in biomass.note


def test_a_targets_caption_does_not_hide_a_later_breach():
    setup = mse.mser_example("MP2")
    run = mse.simulate(setup.stock, setup.procedure)
    (chart,) = mse.plots.envelope.sheet(run, "depletion", target=(0.154, 60, 0.95)).charts
    chance = (run.depletion >= 0.154).mean("replicate").sel(year=slice(60, 100))
    assert chance.sel(year=60) > 0.95 > chance.min()
    assert f"{chance.min():.0%} in the worst year" in chart.note
    assert_allclose(drawn(chart, "Depletion ≥")["y"], 0.154)


@pytest.fixture
def close_catches(small_run):
    def scaled(share):
        return mse.Run(
            small_run.setup, small_run.arrays | {"catch": share * small_run.catch.values}
        )

    return {"all": scaled(1), "nearly": scaled(0.99), "half": scaled(0.5)}


def test_a_small_gap_gets_a_small_change_of_shade(close_catches):
    patches, words = mse.plots.quilt.sheet(close_catches, mse.Maximise()).charts[0].layers
    full, nearly, half = (int(colour[1:3], 16) for colour in patches.data["fill_color"])
    assert 0 <= nearly - full <= 2 and half - full > 30
    assert words.data["text"][1].endswith("1% less")


def test_a_small_gap_takes_little_of_a_trade_off_and_hides_no_name(close_catches):
    del close_catches["half"]
    (chart,) = mse.plots.tradeoff.sheet(close_catches).charts
    catches = mse.summary(close_catches).average_catch
    assert np.ptp(catches) < 0.11 * np.ptp(chart.limits("x"))
    assert chart.x.label == "Median of average catch (thousand t)"
    crowd = dict.fromkeys("abcd", close_catches["all"])
    texts = [
        part for part in mse.plots.tradeoff.sheet(crowd).charts[0].layers if part.glyph == "Text"
    ]
    assert sorted(name for part in texts for name in part.data["text"]) == list("abcd")


def test_a_collapse_does_not_flatten_the_kobe_plot():
    risky = mse.Procedure(rule=mse.ConstantCatch(4))
    run = mse.simulate(mse.AgeStructuredStock(initial_depletion=0.3), risky, 60)
    assert (run.values("fishing_mortality")[:, -1] > 10 * run.values("f_msy")).any()
    (chart,) = mse.plots.kobe.sheet(run).charts
    assert chart.y.limits[1] < 10 and "Rates over 5 are drawn there" in chart.note
