"""A stock from life history, and stocks at the edges of real biology."""

import warnings

import numpy as np
import pytest

import mseteach as mse
from mseteach.project.results import read_run, write_run
from mseteach.project.script import script
from tests.stocks.test_ranges import RULE, SCHAEFER, SHORT, assert_like_fixed_stocks, ranged

pytestmark = pytest.mark.filterwarnings("ignore::mseteach.MseWarning")

ALBACORE = {
    "asymptotic_length": 128, "growth_rate": 0.19, "age_at_length_0": -1.6, "steepness": 0.8,
    "mature_length_50": 86, "mature_length_95": 97, "first_managed_year": 25, "last_year": 35,
}  # fmt: skip
RANGES = {
    "asymptotic_length": (120, 135), "growth_rate": (0.16, 0.22), "age_at_length_0": (-1.8, -1.4),
    "mature_length_50": (81, 91),
}  # fmt: skip


def albacore(**changes):
    return mse.LifeHistoryStock(**ALBACORE | changes)


def test_the_worked_numbers():
    stock = albacore()
    found = [stock.length_at_age_1, stock.maturity_50, stock.maturity_95, stock.natural_mortality]
    assert found == pytest.approx([49.8969, 4.2651, 5.8634, 0.2471], abs=1e-4)
    assert albacore(greatest_age=20).natural_mortality == pytest.approx(0.3150, abs=1e-4)
    assert albacore(natural_mortality=0.4).max_age == 12
    assert (stock.selectivity_50, stock.selectivity_95) == (stock.maturity_50, stock.maturity_95)


def test_assessments_are_told_the_inputs():
    told = albacore().known_life_history()
    for name in ("age_at_length_0", "mature_length_50", "mature_length_95"):
        assert getattr(told, name) == pytest.approx(ALBACORE[name])


def test_what_is_worked_out_follows_a_change_and_what_is_given_stays():
    assert albacore().replace(growth_rate=0.3) == albacore(growth_rate=0.3)
    assert albacore().replace(greatest_age=20) == albacore(greatest_age=20)
    given = albacore(natural_mortality=0.4, max_age=25).replace(growth_rate=0.3)
    assert (given.natural_mortality, given.max_age) == (0.4, 25)


def test_each_assumption_is_told_once():
    with warnings.catch_warnings(record=True, action="always") as caught:
        albacore(greatest_age=20).replace(steepness=0.7)
        albacore(natural_mortality=0.3, selected_length_50=60, selected_length_95=70)
    first, second = (str(warning.message) for warning in caught)
    assert "0.315 a year, from its greatest age" in first and "caught as they mature" in second


@pytest.mark.parametrize(
    "more", [{}, {"greatest_age": (15, 25)}, {"natural_mortality": (0.2, 0.4)}]
)
def test_what_is_worked_out_follows_each_draw(more):
    assert_like_fixed_stocks(albacore(max_age=14), RANGES | more, RULE)


@pytest.mark.parametrize("given", [{}, {"max_age": 25, "natural_mortality": 0.15}])
def test_it_is_stored_and_written_as_code(given, tmp_path):
    run = mse.simulate(ranged(albacore(**given), RANGES), RULE, 2)
    exec(script(run.setup), made := {})
    stored = read_run(write_run(run, tmp_path / "run.nc"))
    assert stored.stock == made["stock"] == run.stock
    np.testing.assert_array_equal(mse.simulate(stored.stock, RULE, 2).catch, run.catch)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mature_length_95": 128}, r"\(mature_length_95\) is 128.*below the length of old fish"),
        ({"mature_length_50": 130}, r"\(mature_length_50\) is 130.*below the length of old fish"),
        ({"mature_length_50": 8.6}, r"\(mature_length_50\).*above the length at age 0 \(33.6\)"),
        ({"mature_length_95": 80}, r"\(mature_length_95\) is 80.*above 86"),
        ({"selected_length_50": 60}, r"\(selected_length_95\).*along with selected_length_50"),
        ({"maturity_50": 4}, r"\(maturity_50\) is 4.*follows from mature_length_50"),
        ({"maturity_50": mse.Between(3, 4)}, r"\(maturity_50\).*follows from mature_length_50"),
        ({"greatest_age": 20, "natural_mortality": 0.2}, r"\(greatest_age\) is 20.*None if"),
        ({"asymptotic_length": mse.Between(90, 140)}, r"\(mature_length_95\).*\(90\), whatever"),
        ({"growth_rate": "fast"}, r"\(growth_rate\) is 'fast'"),
    ],
)
def test_bad_inputs_name_the_field(changes, message):
    with pytest.raises(mse.InputError, match=message):
        albacore(**changes)


def test_growth_and_steepness_are_never_guessed():
    with pytest.raises(mse.InputError) as refusal:
        mse.LifeHistoryStock(mature_length_50=30, mature_length_95=40)
    assert set(refusal.value.fields) == {"asymptotic_length", "growth_rate", "steepness"}


def test_an_anchovy_has_the_msy_of_a_calculation_by_hand():
    stock = mse.AgeStructuredStock(
        max_age=4, natural_mortality=1.1, growth_rate=1.2, asymptotic_length=18,
        length_at_age_1=12, maturity_50=0.7, maturity_95=1.0, selectivity_50=1.2, selectivity_95=2,
        initial_depletion=0.6,
    )  # fmt: skip
    age, rate = np.arange(1, 5), np.linspace(0, 5, 5001)[:, None]
    weight, mature = (18 - 6 * np.exp(-1.2 * (age - 1))) ** 3, 1 / (1 + 19 ** ((0.7 - age) / 0.3))
    fishing = rate / (1 + 19 ** ((1.2 - age) / 0.8))
    total = fishing + 1.1
    alive = np.exp(total - total.cumsum(axis=1))
    alive[:, -1] /= 1 - np.exp(-total[:, -1])
    spawners = alive @ (weight * mature)
    biomass = 100 * (4 * 0.69 * spawners / spawners[0] - 0.31) / (5 * 0.69 - 1)
    catch = biomass / spawners * ((alive * fishing / total * (1 - np.exp(-total))) @ weight)
    assert stock.reference_points.msy == pytest.approx(catch.max(), rel=1e-6)


@pytest.mark.parametrize(
    ("length", "rate", "mature", "oldest"), [(18, 1.2, 9, 4), (6, 8, 3, 0.5), (45, 0.04, 32, 150)]
)
def test_species_from_gobies_to_roughy_run(length, rate, mature, oldest):
    stock = albacore(
        asymptotic_length=length, growth_rate=rate, age_at_length_0=0, greatest_age=oldest,
        mature_length_50=mature, mature_length_95=1.2 * mature,
    )  # fmt: skip
    run = mse.simulate(stock, RULE, 2)
    assert stock.reference_points.msy > 0 and (run.values("catch", (25, 35)) > 0).all()


def test_a_ricker_curve_may_be_steeper_than_1():
    stock = SHORT.replace(recruitment="ricker", steepness=1.4)
    low, unfished = stock.expected_recruits([20, 100])
    assert low / unfished == pytest.approx(1.4)
    assert mse.simulate(stock, RULE, 2).catch.sel(year=35).all()


@pytest.mark.parametrize(
    ("stock", "note"),
    [
        (SHORT.replace(recruitment="mean", steepness=0.5), "(steepness) is 0.5, which has no eff"),
        (SHORT.replace(recruitment="mean", steepness=mse.Between(0.5, 0.88)), "is Between(0.5,"),
        (SHORT.replace(resampled_recruits=[1, 2], recruitment_sd=0.2), "recruits are resampled"),
        (SHORT.replace(regime_shift_year=30), "because regime_shift is 1"),
        (SHORT.replace(length_cv=10), "0.1 is 10%"),
        (SHORT.replace(weight_coefficient=0.01), "divide it by 1000"),
        (SCHAEFER.replace(growth_rate=2.5), "swings for ever"),
    ],
)
def test_a_setting_that_does_nothing_or_cannot_be_meant_is_noted(stock, note):
    [found] = stock.notes()
    assert note in found


def test_the_ready_made_stocks_have_no_notes():
    stocks = (mse.AgeStructuredStock(), mse.herring_like(), SCHAEFER, albacore())
    assert [stock.notes() for stock in stocks] == [[]] * 4


def test_a_schaefer_stock_takes_the_unit_of_its_data():
    tonnes = mse.redfish().replace(unit="t")
    assert SCHAEFER.unit == mse.redfish().unit != "t"
    assert SCHAEFER.replace(data=tonnes).unit == SCHAEFER.replace(**{"data.unit": "t"}).unit == "t"
    named = SCHAEFER.replace(data=tonnes, unit="thousand t")
    exec(script(mse.Setup(named, RULE, replicates=1)), made := {})
    assert made["stock"].unit == "thousand t"
