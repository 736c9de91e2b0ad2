import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mseteach as mse
from mseteach.assessment.lengths.conversion import age_to_length, length_to_age, mean_length

# Each year halves the gap to 80: ages 0 to 5 are 0, 40, 60, 70, 75 and 77.5 long.
LIFE = mse.LifeHistory(asymptotic_length=80, growth_rate=np.log(2), age_at_length_0=0, max_age=5)
AT_AGE = xr.DataArray([1, 2, 4, 8, 16], {"age": [1, 2, 3, 4, 5]})


def one_fish(length):
    return xr.DataArray([1], {"length": [length]})


def age_of(length, life=LIFE, **options):
    return length_to_age(one_fish(length), life, **options).idxmax("age").item()


@pytest.mark.parametrize(
    ("groups", "expected"),
    [
        ({}, [1, 2, 28]),
        ({"plus_group": False}, [1, 2, 4]),
        ({"minus_group": False}, [0, 2, 28]),
    ],
)
def test_ages_go_to_the_bin_of_their_mean_length(groups, expected):
    found = age_to_length(AT_AGE, LIFE, [50, 60, 70, 75], **groups)
    assert found.to_series().to_dict() == dict(zip([50, 60, 70], expected, strict=True))


@pytest.mark.parametrize(
    ("groups", "expected"),
    [({}, [3, 4, 56]), ({"plus_group": False}, [3, 4, 8]), ({"minus_group": False}, [2, 4, 56])],
)
def test_lengths_go_to_the_nearest_age(groups, expected):
    # Ages 0.5 and 1.5 are 23.4 and 51.7 long. 75 is age 4, and no age is 90 long.
    fish = xr.DataArray([1, 2, 4, 8, 16, 32], {"length": [23, 51, 52, 70, 75, 90]})
    found = length_to_age(fish, LIFE, [1, 2, 3], **groups)
    assert found.to_series().to_dict() == dict(zip([1, 2, 3], expected, strict=True))


@pytest.mark.parametrize(
    ("error", "sd", "length"),
    [("normal", 9, 50), ("normal", 12, 6), ("lognormal", 0.3, 35), ("lognormal", 0.1, 62)],
)
def test_the_expected_age_is_the_integral_of_equation_14(error, sd, length):
    # Slow growth makes a year small, so that rounding cannot hide the effect of the error.
    slow = LIFE.replace(growth_rate=0.005, max_age=500)
    if error == "normal":
        spread, ends = stats.norm(length, sd), (max(length - 2 * sd, 0), length + 2 * sd)
    else:
        spread, ends = stats.lognorm(sd, scale=length), length * np.exp([-2 * sd, 2 * sd])
    exact = spread.expect(
        lambda x: -200 * np.log(1 - x / 80), lb=ends[0], ub=ends[1], conditional=True
    )
    assert abs(age_of(length, slow) - exact) > 5
    # Half a year for rounding, and as much for the grid of 100 points.
    assert age_of(length, slow, sd=sd, error=error) == pytest.approx(exact, abs=1)


def test_lengths_past_the_asymptote_count_as_the_oldest_age():
    # Just below 80, half of the error lies above it. The other half, a gap d from 0 to 2 SD,
    # has a mean age of log2(80 / d), which is 7.3 for an SD of 1.
    assert age_of(79.999, ages=range(101), sd=1) == pytest.approx((100 + 7.3) / 2, abs=1)
    assert age_of(80, ages=range(101), sd=1) == 100


def test_mean_length_by_hand_and_with_no_fish():
    fish = xr.DataArray(
        [[1, 2, 1], [0, 0, 0], [1, np.nan, 1]], {"year": [1, 2, 3], "length": [10, 20, 50]}
    )
    assert_array_equal(mean_length(fish), [25, np.nan, np.nan])
    assert np.isnan(length_to_age(fish, LIFE).sel(year=3)).all()


@settings(max_examples=25)
@given(
    st.lists(st.integers(0, 120), min_size=2, max_size=30, unique=True).map(sorted),
    st.floats(0, 2),
    st.sampled_from(["normal", "lognormal"]),
)
def test_fish_are_conserved(small_run, edges, sd, error):
    at_length = age_to_length(small_run.numbers, small_run.stock, edges)
    back = length_to_age(at_length, small_run.stock, sd=sd, error=error)
    assert_allclose(at_length.sum("length"), small_run.total_numbers)
    assert_allclose(back.sum("age"), small_run.total_numbers)


def test_narrow_bins_give_back_a_runs_ages_and_labels(small_run):
    numbers, stock = small_run.numbers.transpose("year", "age", "replicate"), small_run.stock
    # Every bin is narrower than half a year of growth.
    at_length = age_to_length(numbers, stock, [*range(20, 70), *np.arange(70, 80, 0.02)])
    assert at_length.dims == ("year", "length", "replicate")
    assert at_length.long_name == "Numbers at length"
    assert_array_equal(at_length.sel(length=20), small_run.recruitment.T)
    xr.testing.assert_identical(length_to_age(at_length, stock), numbers)
    true = (numbers * stock.at_age()["length"].to_xarray()).sum("age") / numbers.sum("age")
    shortfall = true - mean_length(at_length)
    assert ((shortfall > 0) & (shortfall < 1)).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: age_to_length([1, 2], LIFE, [0, 1]), "at_age is of type list"),
        (lambda: age_to_length(xr.DataArray([1], dims="age"), LIFE, [0, 1]), "no labels for age"),
        (lambda: age_to_length(AT_AGE, 80, [0, 1]), "growth is 80"),
        (lambda: age_to_length(AT_AGE, mse.LifeHistory(), [0, 1]), "no asymptotic_length"),
        (lambda: age_to_length(AT_AGE, LIFE, [10, 10]), r"edges is \[10, 10\].*rising"),
        (lambda: age_to_length(AT_AGE, LIFE, 5), "edges is 5"),
        (lambda: age_to_length(AT_AGE, LIFE, range(10**12)), "2 to 1001"),
        (lambda: age_to_length(AT_AGE * one_fish(1), LIFE, [0, 1]), "both age and length"),
        (lambda: mean_length(AT_AGE), r"dimensions \('age',\).*age_to_length"),
        (lambda: mean_length(one_fish("10-20")), r"lengths \['10-20'\]"),
        (lambda: age_of(10, sd=-1), "sd is -1"),
        (lambda: age_of(10, error="log-normal"), "Did you mean 'lognormal'"),
        (lambda: age_of(10, ages=[1, 3]), "none left out"),
        (lambda: age_of(10, LIFE.replace(max_age=None)), "give the ages"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(mse.InputError, match=message):
        call()
