"""The explorer without a browser. `drawn` is what the canvas would ask for."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

import mseteach as mse

pytestmark = pytest.mark.filterwarnings("ignore:.*recorded catches")
STOCK = mse.AgeStructuredStock(last_year=69)


def drawn(panel):
    """For each chart, its layers' data by legend."""
    charts = panel.canvas.describe().charts
    return [{layer.legend: layer.data for layer in chart.layers} for chart in charts]


def explore(rule, **options):
    return mse.gui_explore(STOCK, mse.Procedure(rule=rule), replicates=20, **options)


def test_the_default_starts_short_of_an_objective_and_says_what_meeting_it_costs():
    panel = mse.gui_explore()
    drawn(panel)
    assert "meets 2 of 3" in panel._verdict.value
    panel.sliders["removal_rate"].value = 0.15
    drawn(panel)
    start, now = (
        mse.simulate(
            mse.AgeStructuredStock(),
            mse.Procedure(rule=mse.DFORule(rate), estimator=mse.KalmanFilter()),
            200,
        ).catch.sel(year=slice(50, None))
        for rate in (None, 0.15)
    )
    loss, early = (1 - float(now[:, :n].mean() / start[:, :n].mean()) for n in (None, 10))
    for words in (
        "meets all 3",
        f"{loss:.0%} less than with the starting settings",
        f"it is {early:.0%} less.",
    ):
        assert words in panel._verdict.value
    today, first = (float(panel.current.catch.sel(year=year).mean()) for year in (49, 50))
    assert (
        f"Averaged over the futures, the catch falls from {today:.3g} in year 49 to {first:.3g} in"
        in panel._verdict.value
    )
    assert "whose catch changes by under 20% a year" in panel._card.value


@pytest.mark.parametrize("futures", [1, 10, "all"])
def test_any_stock_shows_its_rule_its_futures_and_its_thresholds(any_stock, futures):
    goals = [mse.Objective("depletion", above=0.2, name="Fifth"), mse.Objective("catch", above=2)]
    procedure = mse.Procedure(rule=mse.FixedRate(0.03))
    panel = mse.gui_explore(any_stock, procedure, goals, replicates=12, futures=futures)
    panel.sliders["rate"].value = 0.02
    rule, stock, catch = drawn(panel)
    run = mse.simulate(any_stock, procedure.replace(rate=0.02), 12)
    rows = slice(None if futures == "all" else futures)
    assert_allclose(stock["Now"]["y"], np.median(run.values("biomass", run.period())[rows], axis=0))
    assert len(stock.get("Single futures", {"ys": []})["ys"]) == 10 * (futures == 10)
    assert ("90% of futures" in stock) == (futures == "all")
    assert stock["Objective: Fifth"]["y"] == approx([0.2 * np.median(run.b0[rows])] * 2)
    assert catch["Objective: catch ≥ 2"]["y"] == [2, 2]
    assert set(rule["Now"]["y"]) == {0.02} and set(rule["Start"]["y"]) == {0.03}
    estimates = np.sort(run.values("estimate", run.period()[0])[rows, 0])
    assert rule["Stock today"]["x"] == estimates[(len(estimates) - 1) // 2]


def test_a_conditioned_stock_takes_the_default_rule():
    stock = mse.condition(*mse.plaice_like())
    panel = mse.gui_explore(stock, replicates=5)
    panel.sliders["removal_rate"].value = 0.1
    assert max(drawn(panel)[0]["Now"]["y"]) == 0.1


def test_other_luck_draws_the_next_future():
    panel = explore(mse.FixedRate(), futures=1)
    panel.other_futures()
    assert_array_equal(drawn(panel)[2]["Now"]["y"], panel.current.values("catch", (50, 69))[1])


def test_a_users_function_is_drawn_and_its_keywords_get_sliders(tmp_path):
    def surplus(estimate, share=0.2, floor=10):
        return share * np.maximum(estimate - floor, 0)

    panel = explore(surplus, project=tmp_path)
    for share in (0.3, 0.25):
        panel.sliders["share"].value = share
        panel.pin()
    line = drawn(panel)[0]["Now"]
    assert_allclose(line["y"], 0.25 * np.maximum(line["x"] - 10, 0))
    panel.save()
    same = mse.Procedure(rule=lambda estimate: surplus(estimate, 0.3))
    assert_array_equal(panel.project.run("S1Pin1").catch, mse.simulate(STOCK, same, 20).catch)
    assert len(panel.project.entries()) == 2


def test_a_rule_with_no_fixed_shape_shows_its_decisions():
    dots = drawn(explore(lambda estimate, data: estimate / 8))[0]["Decisions"]
    assert len(dots["x"]) == 400
    assert_allclose(dots["y"], dots["x"] / 8)


def test_a_survey_rule_is_drawn_against_the_change_in_the_survey():
    panel = explore(mse.IndexRatioRule(), futures=1)
    panel.sliders["max_change"].box.value = "20%"
    today, run = drawn(panel)[0]["Stock today"], panel.current
    assert today["x"] == approx(run.values("index", 49)[0] / run.values("index", 48)[0])
    assert today["y"] == approx(run.values("tac", 50)[0] / run.values("catch", 49)[0])
    panel.sliders["max_change"].box.value = ""
    drawn(panel)
    assert panel.current.procedure.max_change is None


@pytest.mark.parametrize("quantity", ["aav", "catch_change", "fishing_mortality", "average_catch"])
def test_every_kind_of_objective_has_a_plot_with_its_threshold(quantity):
    goal = mse.Objective(quantity, below=0.3, name="Low")
    panel = explore(mse.FixedRate(), objectives=goal)
    panel.third.value = quantity
    assert drawn(panel)[2]["Objective: Low"]["y"] == [0.3, 0.3]


def test_sliders_are_chosen_by_name_or_by_range():
    listed = explore(mse.FixedRate(), sliders=["rate", "steepness", "natural_mortality"])
    assert set(listed.sliders) == {"rate", "steepness", "natural_mortality"}
    for end in ("low", "high"):
        for slider in listed.sliders.values():
            slider.value = getattr(slider, end)
        drawn(listed)
        assert listed.current.stock.natural_mortality == listed.sliders["natural_mortality"].value
    ranged = explore(mse.FixedRate(), sliders={"rate": (0.05, 0.2)}).sliders["rate"]
    assert (ranged.low, ranged.high) == (0.05, 0.2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"futures": 5}, 'futures is 5; it must be 1, 10 or "all"'),
        ({"sliders": ["rat"]}, "Did you mean 'rate'"),
        ({"sliders": ["unit"]}, "'unit' is not one"),
        ({"sliders": 3}, "sliders is 3"),
        ({"sliders": {"rate": 0.3}}, "a lower and a higher number"),
        ({"sliders": {"rate": (0.3, 0.1)}}, "a lower and a higher number"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(mse.InputError, match=message):
        explore(mse.FixedRate(), **options)


def test_sliders_that_disagree_say_so_and_the_last_plots_stay_without_their_verdict():
    panel = explore(mse.DFORule())
    panel.sliders["limit"].value = 0.6
    before = drawn(panel)[1]["Now"]["y"]
    panel.sliders["limit"].value = 1.0
    assert_array_equal(drawn(panel)[1]["Now"]["y"], before)
    said = panel._verdict.value
    assert "above the limit" in panel.sliders["upper"].problem
    assert "Lower the limit point" in said and "still those of Limit point 0.6 × Bmsy" in said
    assert "(upper)" not in said and "meets" not in said
    with pytest.raises(mse.InputError, match=r"Upper point is 0\.8"):
        panel.pin()
    panel.reset()
    drawn(panel)
    assert "1 × Bmsy" in panel.status.value and not panel.sliders["upper"].problem
    assert "this rule meets" in panel._verdict.value


def test_a_catch_slider_is_in_the_stocks_unit():
    assert explore(mse.ConstantCatch(2)).sliders["tac"].unit == "thousand t"


MEASURED = {"survey": mse.Survey(fish_measured=50)}


@pytest.mark.parametrize(
    ("rule", "parts", "x", "y"),
    [
        (mse.IndexSlopeRule(), {}, 0.9, 1 + 0.4 * np.log(0.9)),
        (mse.IndexTargetRule(), {}, 0.4, 0.125),
        (mse.RbRule(), {}, [0.7, 2], [0.25, 0.7]),
        (mse.RfbRule(), MEASURED, [0.7, 2], [0.45, 0.9]),
        (mse.ChrRule(), MEASURED, [0.7, 2], [0.25, 0.5]),
        (mse.SPRRule(), MEASURED | {"estimator": mse.LBSPR()}, [0.1, 0.44], [0.9, 1.03]),
        (mse.ICESAdviceRule(0.2, 20, 14), {"estimator": mse.ShortCut()}, [15, 30], [0.15, 0.2]),
    ],
    ids=lambda value: type(value).__name__ if callable(value) else "",
)
def test_a_newer_rule_is_drawn_and_follows_its_first_slider(rule, parts, x, y):
    stock = STOCK.replace(last_year=57)
    panel = mse.gui_explore(stock, mse.Procedure(rule=rule, **parts), replicates=9)
    chart, start = drawn(panel)[0], panel.current.values("catch")
    line, today = (chart["Now"]["x"], chart["Now"]["y"]), chart["Stock today"]
    assert_allclose(np.interp(x, *line), y)
    assert_allclose(np.interp(today["x"], *line), today["y"], rtol=1e-3)
    for knob, _ in panel._knobs:
        low, high = knob.spec.bounds.get("gt", -np.inf), knob.spec.bounds.get("lt", np.inf)
        assert low < knob.ends[0] >= knob.spec.bounds.get("ge", low) and knob.ends[1] < high
    knob, slider = panel._knobs[0]
    slider.value = 0.7 * knob.value
    assert not np.array_equal(drawn(panel)[0]["Now"]["y"], line[1])
    assert not np.array_equal(panel.current.values("catch"), start)


def test_sliders_that_would_do_nothing_are_left_out():
    ranged = STOCK.replace(recruitment_sd=mse.Between(0.3, 0.9))
    procedure = mse.Procedure(
        rule=mse.ICESAdviceRule(0.2, 20, 14), estimator=mse.ShortCut(), limits=mse.TACLimits(up=0.2)
    )
    sliders = mse.gui_explore(ranged, procedure, replicates=3).sliders
    assert {"b_lim", "biomass_sd", "up"} <= set(sliders) and sliders["b_lim"].unit == "thousand t"
    assert not {"recruitment_sd", "stations", "catchability", "down", "fish_measured"} & set(
        sliders
    )


@pytest.mark.parametrize(
    ("rule", "closes"),
    [(mse.RbRule(), True), (mse.FixedRate(0.03), False), (mse.ConstantCatch(30), False)],
)
def test_it_says_when_a_rule_closes_the_fishery_which_a_collapse_does_not(rule, closes):
    panel = mse.gui_explore(procedure=mse.Procedure(rule=rule), replicates=20)
    drawn(panel)
    assert ("closed the fishery" in panel._verdict.value) == closes
