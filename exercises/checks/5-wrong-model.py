"""Checks for the exercise on a wrong assessment model."""

from contextlib import suppress
from functools import cache
from typing import Any

import mseteach as mse
from mseteach.course.checks import NotRight, Variant, need, need_fair, need_like, need_number, task
from mseteach.course.forms import number

STOCK = mse.AgeStructuredStock(
    first_managed_year=51, last_year=90, initial_depletion=0.5, recruitment_sd=0.3
)
RIGHT = mse.Procedure(estimator=mse.DelayDifference(), rule=mse.MSYRule(), interval=4)


def exercise_brief(variant: Variant) -> dict[str, Any]:
    return {"other_m": round(variant.between("m", 0.08, 0.125), 3) if variant.name else 0.1}


def _told(m: float) -> mse.DelayDifference:
    return mse.DelayDifference(fixed={"natural_mortality": m})


@cache
def _outcomes(rule: Any, m: float | None) -> list[float]:
    procedure = RIGHT.replace(rule=rule, estimator=_told(m) if m else RIGHT.estimator)
    return list(mse.outcomes(mse.simulate(STOCK, procedure, 48, progress=False)).iloc[:, 0])


@task()
def other_fmsy(answer: Any, variant: Variant) -> None:
    watch = mse.Procedure(rule=mse.ConstantCatch(4))
    data = mse.simulate(STOCK, watch, 1, progress=False).catch_data(until=50)
    m = exercise_brief(variant)["other_m"]
    other, usual, high = (_told(each).fit(data).reference_points for each in (m, 0.15, 0.22))
    mistakes = {
        "That is Fmsy with the true M. Tell the model the other one.": usual.f_msy,
        "That is Fmsy with an M of 0.22. Read it from your new fit.": high.f_msy,
    }
    given = number(answer) or 0
    need(abs(given - other.msy) > 0.06, "That is MSY, a catch. Fmsy is a rate, called `f_msy`.")
    need_number(
        answer, other.f_msy, 0.005, "Fit the model with `other_m`, and read its Fmsy.", mistakes
    )


@task()
def wrong(answer: Any, variant: Variant) -> None:
    need(
        not isinstance(answer, mse.AgeStructuredStock),
        "Leave the true stock alone. It is the procedure's model that is misled.",
    )
    hints = {
        "estimator": "The estimator should be a DelayDifference that is told only M, as 0.22.",
        "rule": "Keep the rule as it is for now.",
    }
    need_like(answer, RIGHT.replace(estimator=_told(0.22)), hints)


@task(points=2)
def evidence(answer: Any, variant: Variant) -> None:
    misled, sound = _outcomes(RIGHT.rule, 0.22), _outcomes(RIGHT.rule, None)
    mistakes = {
        "That is the bad future with the right M. Run the procedure `wrong`.": sound[4],
        "That is the median with the right M. Run `wrong`, and read its bad future.": sound[3],
        "That is the median, as in your colleague's table. Look at the unlucky futures.": misled[3],
    }
    hint = "Show the whole table of outcomes for `wrong_run`. Which rows about the stock differ?"
    with suppress(NotRight):  # the share of futures that collapse shows it too
        return need_number(answer, misled[5], 0.5, hint, unit="percent")
    need_number(answer, misled[4], 0.6, hint, mistakes, unit="percent")


@task(points=3)
def careful(answer: Any, variant: Variant) -> str:
    design = need_fair(answer, RIGHT)
    kept = "Nobody knows the true M, so the model stays as it is. Change only the rule."
    hints = dict.fromkeys(("estimator", "interval", "max_change"), kept)
    need(
        design.estimator != RIGHT.estimator,
        "This procedure is told the true M, which nobody knows. Put your rule into `wrong`, as "
        "`trial` does. The check will try it with both values of M.",
    )
    need_like(design, RIGHT.replace(estimator=_told(0.22)), hints, free=("rule",))
    for m, case in ((0.22, "With the wrong M"), (None, "With the right M")):
        catch, _, change, _, bad, _ = _outcomes(design.rule, m)
        need(bad >= 20, f"{case}, the bad future ends at {bad}% of unfished, and needs 20%.")
        need(change <= 10, f"{case}, the catch changes by {change}% a year, and 10% is allowed.")
        need(catch >= 4.9, f"{case}, the median catch is only {catch} thousand t, and needs 4.9.")
    return (
        "It meets all three conditions, whether the model's M is right or wrong. But the bad "
        "future rests on two or three futures of the 48, so a narrow pass could be luck."
    )
