"""ICES's rfb, rb and chr rules, against cat3advice's printed example of western Channel plaice."""

from dataclasses import replace

import numpy as np
import pytest

import mseteach as mse
from mseteach.plugins.category_3 import length_ratio, trend

LOWEST = 0.28033723
INDEX = [LOWEST, 1.35799902, 1.332365879, 1.132759577, 0.840727708, 0.599632573, 1.028429723]
CATCH = [1000, 2631, 1000, 1000, 2091, 1000, 1000]
MEAN_LENGTH = [300, 340, 300, 300, 340, 300, 319.19736311]
PLAICE = mse.AgeStructuredStock(asymptotic_length=585, growth_rate=0.11)
RULES = [mse.RfbRule(), mse.RbRule(), mse.ChrRule(reference_length=330)]
STOCK, MEASURED = mse.AgeStructuredStock(last_year=62), mse.Survey(fish_measured=100)


def plaice(index=INDEX):
    """Two bins from 264 mm, with middles of 274 and 374, filled to give each mean length."""
    counts = [[374 - mean, mean - 274] for mean in MEAN_LENGTH]
    return mse.made_up_data(
        index, 1742, CATCH, PLAICE, length_counts=counts, length_edges=[264, 284, 464]
    )


def test_the_published_parts():
    data, unheld = plaice(), {"multiplier": 1, "largest_rise": 100, "largest_cut": 1}
    assert trend(data.index) == pytest.approx([0.73871806])
    assert length_ratio(data, None)[0, -1] == pytest.approx(0.92722546)
    assert RULES[2].replace(**unheld)(None, data) / INDEX[-1] == pytest.approx([2212.2702])


@pytest.mark.parametrize(("rule", "unheld"), list(zip(RULES, [1134, 643, 1138], strict=True)))
def test_the_published_advice_in_any_unit(rule, unheld):
    for unit in (1, 1e-6, 1e9):
        data = plaice(unit * np.array(INDEX))
        assert rule.replace(largest_cut=1)(None, data).round() == [unheld]
        assert rule(None, data) == pytest.approx([1219.4])


def test_the_published_tuned_advice_is_not_held_below_the_trigger():
    rule = mse.ChrRule(1, trigger_multiple=3.7, catch_per_index=1395.32308, span=2)
    (dead,) = rule(None, mse.made_up_data([LOWEST, 0.7578545, 0.6750191], 1056.5))
    assert rule.safeguard((0.7578545 + 0.6750191) / 2 / LOWEST) == pytest.approx(0.6907094)
    assert round(dead) == 690 and dead / (1 - 0.2643168 / 2) == pytest.approx(795.62347)


def test_an_index_exactly_on_its_trigger_is_held():
    for lowest in np.arange(1, 50) / 7:
        data = mse.made_up_data([lowest, *[1.4 * lowest] * 5], 100)
        assert mse.RbRule()(None, data) == pytest.approx([70])


def test_the_trigger_and_the_target_rate_stay_as_they_were_at_the_start():
    rule, long_fish = mse.ChrRule(1), {"length_counts": [1, 1], "length_edges": [40, 60, 80]}
    first = mse.made_up_data([10, 20], 4, [2, 4], **long_fish)
    assert rule(None, first) == pytest.approx([4])
    later = mse.made_up_data([10, 20, 7], 4, [2, 4, 7], **long_fish)
    assert rule(None, replace(later, memory=first.memory)) == pytest.approx([7 * 0.2 * 7 / 14])


@pytest.mark.parametrize(
    ("rule", "every", "years"),
    [(mse.RfbRule(), 1, 2), (mse.RbRule(), 1, 2), (mse.ChrRule(), 1, 1), (mse.RbRule(), 3, 3)],
)
def test_advice_stands_for_its_period_and_until_a_new_survey(rule, every, years):
    survey = MEASURED.replace(start=49, every=every)
    run = mse.simulate(STOCK, mse.Procedure(rule=rule, survey=survey), 1)
    changed = np.flatnonzero(np.diff(run.values("tac", run.period())[0])) + 1
    assert changed.tolist() == list(range(years, 13, years)) and not run.notes


@pytest.mark.parametrize("rule", [mse.RfbRule(), mse.ChrRule()])
def test_a_rule_that_needs_lengths_says_so_before_the_run(rule):
    with pytest.raises(mse.InputError, match=r"needs the lengths.*fish_measured=200"):
        mse.Procedure(rule=rule).require_data(STOCK)


def test_the_multiplier_of_rfb_follows_growth():
    lives = [mse.LifeHistory(growth_rate=k) for k in (0.199, 0.2)]
    assert [mse.RfbRule().precaution(life) for life in lives] == [0.95, 0.9]
    with pytest.warns(mse.MseWarning, match="growth rate of 0.4"):
        procedure = mse.Procedure(rule=mse.RfbRule(), survey=MEASURED)
        procedure.require_data(STOCK.replace(growth_rate=0.4))
