"""Each doubt is raised by the fault that it is about, and by none in the sound stock beside it."""

from dataclasses import replace

import numpy as np
import pytest

import mseteach as mse
from mseteach.evaluating import doubts
from tests.evaluating.test_evaluate import schaefer_table


@pytest.fixture(scope="module")
def sound():
    return mse.evaluate(mse.read_catch_data(schaefer_table()[0]), replicates=20)._findings


def doubts_of(table):
    return " ".join(mse.evaluate(mse.read_catch_data(table), replicates=20).doubts)


def test_an_index_that_ignores_the_catches():
    table = schaefer_table()[0]
    table["cpue"] = np.exp(0.1 * np.random.default_rng(2).standard_normal(len(table)))
    assert "flat line" in doubts_of(table)


def test_a_short_index():
    table = schaefer_table()[0]
    table.loc[table.index % 5 > 0, "cpue"] = np.nan
    assert "only 8 years" in doubts_of(table)


def test_a_short_record_that_starts_in_the_middle_of_a_fishery():
    table = mse.albacore().table().reset_index()
    assert "already over half of its largest" in doubts_of(table[table.year >= 1980])
    assert "short-lived" in doubts_of(table[table.year.between(1975, 1984)])


def test_tables_by_age_that_cannot_be_right():
    data, _ = mse.plaice_like()
    total = (data["catch_numbers"] * data["catch_weight"]).sum("age")
    assert doubts.about_tables(data.adding(catch=total)) == []
    for tables, words in (
        ({"catch": total / 1000}, "1,000 times the catch"),
        ({"maturity": 100 * data["maturity"]}, "maturity reaches 100"),
        ({"landings_numbers": 3 * data["catch_numbers"]}, "landed reaches 3"),
    ):
        assert words in " ".join(doubts.about_tables(data.adding(**tables)))


def test_old_fish_that_nobody_sees_and_a_strong_retrospective():
    data, surveys = mse.plaice_like()
    with pytest.warns(mse.MseWarning):
        assessed = mse.assess(data, surveys)
    assert doubts.about_assessment(assessed) == []
    old = np.array(data.ages) >= 9
    hidden = data.adding(
        stock_numbers=data["stock_numbers"] * np.where(old, 1000, 1),
        fishing_mortality=data["fishing_mortality"] * np.where(old, 0.001, 1),
    )
    assert "old fish" in doubts.about_assessment(replace(assessed, data=hidden))[0]
    assert "60% higher" in doubts.about_assessment(replace(assessed, mohns_rho=0.6))[0]


@pytest.mark.parametrize(
    ("change", "words"),
    [({"msy": 900}, "largest catch"), ({"msy": 9}, "usual catch"), ({"f_target": 2}, "outside")],
)
def test_points_out_of_scale(sound, change, words):
    assert doubts.about_points(sound.basis) == []
    basis = replace(sound.basis, points=replace(sound.basis.points, **change))
    assert words in doubts.about_points(basis)[0]


def test_a_history_out_of_scale(sound):
    biomass = sound.basis.biomass.copy()
    biomass[1981] = 1e9
    assert "in 1981" in doubts.about_points(replace(sound.basis, biomass=biomass))[0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"risk": 0.6}, "60% of futures"),
        ({"mean_catch": 1}, "catches only 1% of MSY"),
        ({"highest_f": 1}, "leaps"),
        ({"final_biomass": 9000}, "times anything seen"),
    ],
)
def test_a_cautious_rule_that_misbehaves(sound, change, words):
    assert doubts.about_futures(sound.basis, sound.results[0]) == []
    assert words in doubts.about_futures(sound.basis, replace(sound.results[0], **change))[0]
