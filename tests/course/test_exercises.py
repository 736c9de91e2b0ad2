"""The exercises' checks, on wrong answers and other right ones. test_notebooks.py runs the solutions."""

from functools import cache
from pathlib import Path

import nbformat
import numpy as np
import pytest

import mseteach as mse
from mseteach.course.checks import Variant

pytestmark = pytest.mark.filterwarnings("ignore::mseteach.MseWarning")

EXERCISES = Path(__file__).parents[2] / "exercises"
RAMP = mse.Procedure(rule=mse.Ramp(0.05, limit=211.4, upper=528.5), lag=0)
OVER = RAMP.replace(overshoot=0.2)
REDFISH = mse.fit_schaefer(mse.redfish()).stock(projection_years=50)
MP1, MP2 = (mse.mser_example(name).procedure for name in ("MP1", "MP2"))
DESIGN = mse.Procedure(
    survey=mse.Survey(every=3, stations=100),
    estimator=mse.KalmanFilter(0.7),
    rule=mse.Ramp(0.045, limit=27, upper=91),
)
TOLD_RIGHT = mse.Procedure(estimator=mse.DelayDifference(), rule=mse.MSYRule(), interval=4)
MISLED = TOLD_RIGHT.replace(fixed={"natural_mortality": 0.22})
ICES = mse.Procedure(estimator=mse.ShortCut(), rule=mse.ICESAdviceRule(0.15, 500e3, 360e3))
BY_RATIO = mse.IndexRatioRule()
BREAM = mse.Procedure(rule=mse.ChrRule(), survey=mse.Survey(cv=0.25, fish_measured=500))


def by_rate(*rates, stock=REDFISH, **changes):
    """Made only when its test runs."""
    return lambda: [mse.simulate(stock, RAMP.replace(rate=r, **changes), 200) for r in rates]


def other_msy():
    stock = mse.AgeStructuredStock(
        first_managed_year=51, last_year=90, initial_depletion=0.5, recruitment_sd=0.3
    )
    data = mse.simulate(stock, mse.Procedure(rule=mse.ConstantCatch(4)), 1).catch_data(until=50)
    return mse.DelayDifference(fixed={"natural_mortality": 0.1}).fit(data).reference_points.msy


def net(**measures):
    return lambda estimate, data: mse.Advice(BY_RATIO(estimate, data), **measures)


# For each task, plausible wrong answers, with words from the hint that each should get.
WRONG = {
    "1-redfish": [
        ("surplus", 23.37, "That is MSY"),
        ("surplus", 0.06581 * 302, "still free"),
        ("gentle", RAMP.replace(limit=0.2, upper=0.5), "not a share"),
        ("gentle", RAMP.replace(lowest_rate=0.05), "no fishing at all"),
        ("gentle", RAMP.replace(lag=1), "same year's survey"),
        ("gentle", RAMP.replace(overshoot=0.2), "`overshoot`"),
        ("gentle", RAMP.rule, "only the rule"),
        ("overtakes", 2015, "lines cross"),
        ("collapsed", 0, "what the consultant found"),
        ("collapsed", 74, "do not collapse"),
        ("proposal", OVER, "jumpy"),
        ("proposal", OVER.replace(rate=0.03), "first ten years"),
        ("proposal", OVER.replace(rule=mse.ConstantCatch(12)), "bad future"),
        ("proposal", RAMP.replace(rate=0.03, limit=150, upper=400), "keep `.replace(overshoot"),
        ("surplus", 0.07 * 302.1 * (1 - 302.1 / 1420), "r of 0.07"),
        ("surplus", 15_650_000, "a million times"),
        ("gentle", RAMP.replace(limit=284, upper=710), "share of K"),
        ("gentle", RAMP.replace(upper=600), "again at `upper`"),
        ("collapsed", 2, "after 21 years"),
    ],
    "2-survey-design": [
        ("mp2", MP2.replace(stations=50), "more `stations`"),
        ("mp2", MP2.replace(lag=3), "`lag`"),
        ("mp2", MP2.replace(overshoot=0.2), "`overshoot`"),
        ("mp2", MP1.replace(interval=3, stations=150), "`every`"),
        ("mp4", MP2, "F constant"),
        ("effect_yearly", 0.680 - 0.448, "differ only in their rule"),
        ("effect_third_year", 0.68, "a difference"),
        ("effect_third_year", 0.461 - 0.314, "differ only in their rule"),
        ("at_least_once", 0.889, "never happens"),
        ("at_least_once", 0.015, "single year"),
        ("at_least_once", 0.06, "meaning of risk"),
        ("at_least_once", 0.16, "meaning of risk"),
        ("affordable", 114, "paid for too"),
        ("plan", MP2.replace(gain=0.9), "over the budget"),
        ("plan", MP1.replace(every=3, stations=64), "too late"),
        ("plan", MP1.replace(every=2, stations=26, gain=0.7), "catch changes"),
        ("plan", MP1.replace(every=4, stations=1, cv=0), "`cv`"),
        ("plan", MP1.replace(every=4, stations=100, removal_rate=0.1), "settled on"),
        ("effect_third_year", 0.27, "guide's table"),
        ("effect_third_year", 0.2, "If you rounded"),
        ("effect_yearly", 0.448 / 0.314, "divided by"),
        ("at_least_once", 1 - 0.985**36, "come in runs"),
        ("at_least_once", 0.015 * 36, "adds up"),
        ("affordable", 256, "money left"),
        ("plan", MP1.replace(every=2, stations=26, gain=0.3), "Raising `every`"),
    ],
    "3-next-steps": [
        ("by_rate", {"a": RAMP}, "mse.simulate"),
        ("by_rate", by_rate(0.01, 0.02, 0.03, 0.04, 0.05), "turn down"),
        ("by_rate", by_rate(0.1, stock=REDFISH.replace(growth_rate=0.2)), "on `stock`"),
        ("by_rate", by_rate(0.1, overshoot=0.2), "`overshoot`"),
        ("at_fmsy", lambda estimate, data: data.assessment.msy, "catch at Bmsy"),
        ("at_fmsy", lambda estimate, data: data.reference.f_msy * estimate, "never learns"),
        ("slow", RAMP.replace(every=3), "changes the survey"),
        ("tempted", lambda tac: tac * (1 + 5 / (tac.mean() + 10)), "in the others too"),
        ("tempted", lambda tac: tac * 5 / (tac + 10), "Add the TAC"),
        ("tempted", lambda tac: max(tac, 1), "ValueError"),
        ("proposal", RAMP.replace(interval=3), "bad future"),
        ("proposal", RAMP.replace(interval=3, rate=0.015), "catch is only"),
        ("by_rate", by_rate(0, 0.25, 0.5, 0.75, 1), "in a gap"),
        ("at_fmsy", lambda estimate, data: data.assessment.f_msy * data.index[:, -1], "`estimate`"),
        ("at_fmsy", lambda b, data: (1 - np.exp(-data.assessment.f_msy)) * b, "catch equation"),
        ("at_fmsy", lambda b, data: (data.assessment.f_msy * b).round(), "Do not round"),
        ("tempted", lambda tac: tac * (1 + 5 / (np.mean(tac, axis=1) + 10)), "needs no mean"),
    ],
    "4-capstone": [
        ("survey_at_target", 47, "true biomass"),
        ("design", DESIGN.replace(estimator=mse.PerfectKnowledge()), "sees the true stock"),
        ("design", DESIGN.replace(survey=mse.Survey(cv=0)), "`cv`"),
        ("design", DESIGN.replace(stations=2000), "too dear"),
        ("design", DESIGN.replace(rate=0.065), "target too seldom"),
        ("design", DESIGN.replace(rate=0.029), "earns too little"),
        ("design", DESIGN.replace(rate=0.041, stations=30, gain=1), "not steady"),
        ("design", DESIGN.replace(rule=mse.ConstantCatch(3)), "below its limit"),
        ("survey_at_target", 99, "allow for the catchability"),
        ("design", DESIGN.replace(rate=0.029, stations=30, gain=1), "further apart.\nEarnings"),
    ],
    "5-wrong-model": [
        ("other_fmsy", 0.205, "true M"),
        ("wrong", mse.AgeStructuredStock(natural_mortality=0.22), "true stock alone"),
        ("wrong", TOLD_RIGHT, "told only M"),
        ("evidence", 0.31, "median with the right M"),
        ("evidence", 20, "bad future with the right M"),
        ("evidence", 28, "unlucky futures"),
        ("careful", MISLED.replace(limit=0.1, upper=0.4, fraction=0.85), "catch changes"),
        ("careful", TOLD_RIGHT, "into `wrong`"),
        ("careful", MISLED.replace(interval=2), "Change only the rule"),
        ("careful", MISLED.replace(fraction=0.5), "catch is only"),
        ("other_fmsy", other_msy, "That is MSY"),
    ],
    "6-ices-rule": [
        ("rule_f", 0.15, "That is Fmsy"),
        ("rule_f", 0.175, "not by Blim"),
        ("rule_f", 0.15 * 60 / 140, "from zero biomass"),
        ("experiment", ICES, "can still act"),
        ("experiment", ICES.replace(trigger=360e3), "Keep the trigger"),
        ("ices_risk", 0.015, "her figure"),
        ("ices_risk", 93.2, "chance of success"),
        ("plan", ICES.replace(limits=mse.TACLimits(floor=10_000)), "not precautionary"),
        ("plan", ICES.replace(limits=mse.TACLimits(floor=8000)), "early catch"),
        ("plan", ICES.replace(limits=mse.TACLimits(down=0.6)), "can fall to"),
        ("plan", ICES.replace(b_lim=0), "must stay"),
        ("plan", ICES.replace(estimator=mse.PerfectKnowledge()), "Look again"),
    ],
    "8-little-data": [
        ("advice", 1400, "only while b is 1"),
        ("advice", 1350, "left out b"),
        ("better_spr", 0.73, "his result"),
        ("better_spr", 0.12, "A record"),
        ("design", BREAM, "index creeps"),
        ("design", BREAM.replace(rule=mse.RfbRule(multiplier=0.9)), "averages only"),
        ("design", BREAM.replace(cv=0.01), "survey"),
    ],
    "7-herring": [
        ("next_tac", 337.5, "looks worse"),
        ("harvest_rate", 0.2, "honest index"),
        ("collapsed", 6, "still assumes"),
        ("with_net", net(closed_areas=[1]), "is poor, 63%"),
        ("with_net", net(closed_areas=[1], effort=1.75), "move more"),
        ("with_net", net(effort=0.8), "catch is only"),
        ("with_net", lambda estimate, data: mse.Advice(effort=1.2), "as it is"),
        ("next_tac", 300 * 0.66 / 0.55, "upside down"),
        ("next_tac", 255, "no cap"),
        ("collapsed", 67, "found 0.4"),
        ("with_net", net(effort=1), "needs 290. Loosen"),
    ],
}


@cache
def exercise(name, student=""):
    return mse.Exercise(name, student, folder=EXERCISES)


def cells_of(name, kind):
    cells = nbformat.read(EXERCISES / "solutions" / f"{name}.ipynb", 4).cells
    return [cell.source for cell in cells if cell.cell_type == kind]


@pytest.mark.parametrize(
    ("name", "task", "answer", "hint"),
    [pytest.param(name, *row, id=f"{row[0]}: {row[2]}") for name in WRONG for row in WRONG[name]],
)
def test_a_plausible_wrong_answer_gets_its_hint(name, task, answer, hint):
    answer = answer() if task in ("by_rate", "other_fmsy") and callable(answer) else answer
    outcome = exercise(name).judge(task, answer)
    assert outcome.verdict == "not right yet" and hint in outcome.words


@pytest.mark.parametrize(
    ("name", "task", "answer"),
    [
        ("1-redfish", "surplus", 16),
        ("1-redfish", "gentle", RAMP.replace(rate=0.15 / 3, limit=211, upper=529)),
        ("1-redfish", "collapsed", 0.26),
        ("1-redfish", "proposal", OVER.replace(rule=mse.FixedRate(0.02))),
        ("2-survey-design", "effect_yearly", 0.45 - 0.31),
        ("2-survey-design", "at_least_once", 11),
        ("2-survey-design", "at_least_once", "11%"),
        ("2-survey-design", "plan", MP1.replace(every=3, stations=64, gain=0.7)),
        ("3-next-steps", "by_rate", by_rate(0.02, 0.05, 0.1, 3 * 0.05, 0.5)),
        ("3-next-steps", "tempted", lambda tac: [t + 5 * t / (t + 10) for t in tac]),
        ("4-capstone", "survey_at_target", 91200),
        ("4-capstone", "design", DESIGN),
        ("5-wrong-model", "evidence", 0.09),
        ("5-wrong-model", "evidence", 6),
        ("6-ices-rule", "ices_risk", "6.8%"),
        ("6-ices-rule", "plan", ICES.replace(limits=mse.TACLimits(floor=5000, down=0.7))),
        ("8-little-data", "advice", 1.157),
        ("8-little-data", "design", BREAM.replace(multiplier=0.35)),
        ("8-little-data", "design", BREAM.replace(rule=mse.IndexSlopeRule(catch_multiple=0.6))),
        ("1-redfish", "gentle", RAMP.replace(limit=210, upper=530)),
        ("3-next-steps", "at_fmsy", lambda b, data: (data.assessment.f_msy * b).round(1)),
        ("3-next-steps", "tempted", lambda tac: (tac * (1 + 5 / (tac + 10))).round(1)),
        ("7-herring", "harvest_rate", 46),
        ("7-herring", "with_net", net(effort=1.3, closed_areas=[1])),
    ],
)
def test_another_right_answer_passes(name, task, answer):
    answer = answer() if task == "by_rate" else answer
    outcome = exercise(name).judge(task, answer)
    assert outcome.verdict == "right", outcome.words


def test_a_pass_that_hides_something_says_so():
    jumpy_at_first = OVER.replace(rate=0.03, limit=211, upper=400)
    assert "warn the processors" in exercise("1-redfish").judge("proposal", jumpy_at_first).words
    assert "only just" in exercise("4-capstone").judge("design", DESIGN.replace(rate=0.05)).words


def test_every_check_has_a_wrong_answer_above():
    tasks = {file.stem: set(exercise(file.stem).tasks) for file in EXERCISES.glob("checks/*.py")}
    assert tasks == {name: {row[0] for row in rows} for name, rows in WRONG.items()}
    assert tasks.keys() == {file.stem for file in EXERCISES.glob("solutions/*.ipynb")}


@pytest.mark.parametrize("seed", range(10, 15))
def test_a_right_answer_from_other_draws_passes(seed):
    run = mse.simulate(mse.mser_example("MP1").stock, MP1, 1000, seed)
    answer = (run.biomass < 0.5 * run.b_msy).sel(year=slice(65, 100)).any("year").mean()
    assert exercise("2-survey-design").judge("at_least_once", answer).verdict == "right"


@pytest.mark.parametrize("student", [f"Group {number}" for number in range(6)])
def test_the_designs_of_exercises_2_and_3_work_for_other_names(student):
    surveyor = exercise("2-survey-design", student)
    plan = MP1.replace(every=4, stations=surveyor.brief["budget"] - 50, gain=0.85)
    assert surveyor.judge("plan", plan).verdict == "right"
    proposal = RAMP.replace(rate=0.04, limit=300, upper=700, interval=3)
    assert exercise("3-next-steps", student).judge("proposal", proposal).verdict == "right"


def test_the_capstone_has_no_survey_so_near_the_truth_that_catchability_can_be_forgotten():
    mine = exercise("4-capstone", "Kenji")  # whose draw of the catchability is 1.01
    true_biomass = mine.brief["target"] * mine.brief["stock"].unfished_biomass
    assert "true biomass" in mine.judge("survey_at_target", true_biomass).words


def test_each_of_20_names_has_a_capstone_design_that_few_others_can_copy():
    students = [exercise("4-capstone", f"Group {number}") for number in range(20)]
    answers = [c for c in cells_of("4-capstone", "code") if c.startswith("### BEGIN SOLUTION")]
    designs = []
    for mine in students:
        names = {"mse": mse, "brief": mine.brief, **mine.brief}
        exec("\n".join(answers), names)
        designs.append(names["design"])
        assert mine.judge("design", names["design"]).verdict == "right", mine.student
        assert len(mine._variant.tradeoff) == 2

    def passes(design, mine):
        """A quick look rules out designs that miss the target or earnings by far."""
        run = mse.simulate(mine.brief["stock"], design, 100).dataset().sel(year=slice(60, 100))
        near = (run.depletion > mine.brief["target"]).mean() > 0.35
        near &= 1000 * run.catch.mean() > 0.95 * mine.brief["earnings"]
        return bool(near) and mine.judge("design", design).verdict == "right"

    # Of all 20 designs tried on all 20 names, none passes for more names than these three do.
    # Canada's rule scales itself to each stock's Bmsy, so it is the likeliest to suit many.
    scaled = [DESIGN.replace(rule=mse.DFORule(f, limit=0.4, upper=1.5)) for f in (0.08, 0.11)]
    for design in [designs[0], designs[3], designs[5], *scaled]:
        assert sum(passes(design, mine) for mine in students) <= 5


def test_a_blank_name_is_mentioned_plainly_once_and_only_after_an_answer(capsys):
    for student, reminders in (("", 1), ("Group 1", 0)):
        mine = mse.Exercise("7-herring", student, folder=EXERCISES)
        mine.check(next_tac=...)
        assert capsys.readouterr() == ("… next_tac: not answered yet.\n", "")
        mine.check(next_tac=1, harvest_rate=1)
        plain, pink = capsys.readouterr()
        assert plain.count("type your name") == reminders and not pink


def test_variants_differ_and_never_change():
    variants = [Variant(f"group {number}") for number in range(30)]
    assert len({v.seed for v in variants}) == len({v.stock for v in variants}) == 30
    # From `printf 'group 1\nseed' | sha256sum`: answers handed in earlier must stay checkable.
    assert variants[1].seed == int(1e9 * 0x7CF2CF48B45F / 2**48)
