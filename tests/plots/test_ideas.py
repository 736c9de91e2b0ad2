"""The teaching plots, their sliders and the table of outcomes, against hand calculations."""

import numpy as np
import pytest

import mseteach as mse

STOCK = mse.AgeStructuredStock()
TOY = mse.SchaeferStock(
    data=mse.CatchData(first_year=0, catch=[700], index=[None]),
    carrying_capacity=1000,
    growth_rate=0.4,
)


def layer(sheet, legend, chart=0):
    (found,) = (each for each in sheet.charts[chart].layers if each.legend.startswith(legend))
    return found.data


def test_a_year_class_follows_the_catch_equation():
    knife_edge = STOCK.replace(selectivity_50=1.5, selectivity_95=1.51)
    alive = layer(mse.plots.year_class.sheet(knife_edge, 0.2), "Fished")["y"]
    assert alive[:4] == pytest.approx(1000 * np.exp([0, -0.15, -0.5, -0.85]))
    landed = float(mse.plots.year_class.sheet(STOCK, 0.4).charts[1].note.split()[3])
    assert landed == pytest.approx(1000 * STOCK.equilibrium([0.4]).yield_per_recruit.item(), abs=1)


def test_the_recruitment_curve_passes_through_the_steepness():
    sheet = mse.plots.recruitment_curve.sheet(STOCK.replace(steepness=0.4))
    assert layer(sheet, "At a fifth")["y"] == pytest.approx([40])
    assert layer(sheet, "Our stock")["y"] == pytest.approx([100 * 0.24 / 0.75])


def test_points_that_a_stock_lacks_are_left_off():
    tough = STOCK.replace(steepness=0.99, selectivity_50=12, selectivity_95=13)
    assert [name[:4] for name in mse.plots.yield_curve.sheet(tough).legend()] == ["Fmsy"]
    assert not any("Fmax" in name for name in mse.plots.per_recruit.sheet(tough).legend())


def test_a_constant_catch_crosses_the_dome_at_the_roots_of_its_quadratic():
    sheet = mse.plots.production.sheet(TOY, mse.ConstantCatch(75))
    assert layer(sheet, "Point of no return")["x"] == pytest.approx([250])
    assert layer(sheet, "The stock settles")["x"] == pytest.approx([750])
    assert len(mse.plots.production.sheet(TOY, mse.ConstantCatch(101)).legend()) == 2


def test_a_fixed_rate_has_no_point_of_no_return():
    sheet = mse.plots.production.sheet(TOY, mse.FixedRate(0.15))
    assert list(sheet.legend())[2:] == ["The stock settles at 625"]


def test_a_rules_plot_marks_msy_in_the_unit_of_its_axis():
    as_share = layer(mse.plots.rule.sheet(mse.FixedRate(0.1), STOCK), "Stock and rate")
    as_mortality = layer(mse.plots.rule.sheet(mse.DFORule(), STOCK), "Bmsy and Fmsy")
    assert [*as_share["y"], *as_mortality["y"]] == pytest.approx([4.999 / 29.817, 0.195], abs=1e-4)


def test_smoothing_gives_what_the_loop_gave_a_year_later(small_run):
    sheet = mse.plots.smoothing.sheet(small_run, small_run.procedure.estimator, 3)
    in_loop = small_run.estimate.sel(replicate=3, year=slice(51, 100))
    assert layer(sheet, "Estimate")["y"][:-1] == pytest.approx(in_loop.to_numpy())


def test_the_misfit_at_the_tutorials_estimates_is_eight_times_its_variance():
    best = mse.SchaeferStock(data=mse.redfish(), carrying_capacity=1420.2, growth_rate=0.0658)
    assert f"Misfit {8 * 0.1705**2:.2f}" in mse.plots.fit_by_eye.sheet(best).charts[0].note
    assert (
        "too small"
        in mse.plots.fit_by_eye.sheet(best.replace(carrying_capacity=500)).charts[0].note
    )


def test_the_risk_grid_marks_each_failure_with_the_first_future_on_top(small_run):
    failed = small_run.depletion.sel(year=slice(50, 59)).to_numpy() < 0.25
    objective = mse.Objective("depletion", above=0.25, period=(50, 59))
    marks = layer(mse.plots.risk_grid.sheet(small_run, objective), "Fails")
    assert failed.any() and not failed.all()
    assert np.argwhere(failed).tolist() == np.transpose([7 - marks["y"], marks["x"]]).tolist()


def test_lines_sum_up_futures_by_year():
    sheet = mse.plots.lines.sheet([np.arange(101), 2 * np.arange(101)], band=True, x=[2020, 2021])
    band = layer(sheet, "90%")
    assert np.allclose([band["x"], band["y1"], band["y2"]], [[2020, 2021], [5, 10], [95, 190]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mse.plots.lines("text"), "values is 'text'"),
        (lambda: mse.plots.lines({"Catch": [[1, 2], [3]]}), "'Catch' is"),
        (lambda: mse.plots.lines([1, 2], x=[1]), "x has 1 number;"),
        (lambda: mse.plots.year_class(STOCK, -1), "from 0 to 5"),
        (lambda: mse.plots.year_class(TOY), "needs an AgeStructuredStock"),
        (lambda: mse.plots.production(TOY, np.sqrt), "no fixed shape"),
        (lambda: mse.made_up_data([[1, 2], [3]]), "equally long"),
        (lambda: mse.made_up_data([1, 2], last_tac=[1, 2]), "last_tac is"),
        (lambda: mse.gui_sliders(mse.plots.yield_curve(STOCK)), "no brackets"),
        (lambda: mse.gui_sliders(mse.plots.yield_curve, STOCK), "no slider"),
        (lambda: mse.gui_sliders(mse.plots.yield_curve, STOCK, steepness=0.5), "lowest, highest"),
        (
            lambda: mse.gui_sliders(mse.plots.yield_curve, STOCK, stepness=(0, 1)),
            "mean 'steepness'",
        ),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(mse.InputError, match=message):
        call()


def test_sliders_move_the_curve_but_not_the_axes():
    panel = mse.gui_sliders(
        mse.plots.year_class, STOCK, fishing_mortality=(0, 1), natural_mortality=(0.1, 0.3)
    )
    before = panel.canvas.describe()
    panel.sliders["fishing_mortality"].value = 0.5
    panel.sliders["natural_mortality"].value = 0.3
    after = panel.canvas.describe()
    assert layer(after, "With no")["y"][1] == pytest.approx(1000 * np.exp(-0.3))
    assert "Fished at F = 0.50" in after.legend()
    assert after.charts[1].limits("y") == before.charts[1].limits("y")
    panel.reset()
    assert panel.canvas.describe().legend() == before.legend()


def test_outcomes_show_the_collapses_that_a_median_hides():
    stock = STOCK.replace(initial_depletion=0.25)
    run = mse.simulate(stock, mse.Procedure(rule=mse.ConstantCatch(4.5)), 201)
    final = np.sort(run.depletion.sel(year=100))
    catch = np.sort(run.catch.sel(year=slice(50, 100)).mean("year"))
    found = mse.outcomes(run)["MP"].tolist()
    assert found[:2] == pytest.approx(catch[[100, 10]], abs=0.005)
    assert found[3:] == pytest.approx(
        100 * np.append(final[[100, 10]], np.mean(final < 0.1)), abs=0.5
    )
