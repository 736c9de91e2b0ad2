"""Checks for the exercise on ICES's advice rule."""

import warnings
from typing import Any

import mseteach as mse
from mseteach.course.checks import Variant, need, need_like, need_number, task

DATA, SURVEYS = mse.plaice_like()
with warnings.catch_warnings(action="ignore", category=mse.MseWarning):
    ASSESSED = mse.assess(DATA.cut(years=(1969, 1995)), SURVEYS[0].cut(years=(1985, 1995)))
    STOCK = ASSESSED.stock(projection_years=20)
RULE = mse.ICESAdviceRule(f_msy=0.15, trigger=500_000, b_lim=360_000)
USUAL = mse.Procedure(estimator=mse.ShortCut(), rule=RULE)
SAFE = mse.Objective("biomass", above=RULE.b_lim, period=(2006, 2015), risk="worst_year")


def exercise_brief(variant: Variant) -> dict[str, Any]:
    thousands = round(variant.between("stock", 375, 470)) if variant.name else 420
    return {"later_stock": 1000 * thousands, "precautionary": SAFE}


def _run(procedure: mse.Procedure) -> mse.Run:
    return mse.simulate(STOCK, procedure, 1000, progress=False)


@task()
def rule_f(answer: Any, variant: Variant) -> None:
    spawners = exercise_brief(variant)["later_stock"]
    from_the_limit = (spawners - RULE.b_lim) / (RULE.trigger - RULE.b_lim)
    mistakes = {
        "That is Fmsy. Is the stock above the trigger?": RULE.f_msy,
        "Divide by the trigger, and not by Blim.": RULE.f_msy * spawners / RULE.b_lim,
        "That is the share of Fmsy. Multiply Fmsy by it.": spawners / RULE.trigger,
        "ICES's slope starts from zero biomass, and not from Blim.": RULE.f_msy * from_the_limit,
    }
    right = RULE.f_msy * spawners / RULE.trigger
    need_number(answer, right, 0.0006, "Use the formula of lesson 12's branch 2.", mistakes)


@task(points=2)
def experiment(answer: Any, variant: Variant) -> None:
    hints = {
        "trigger": "Keep the trigger as it is: the test is of what happens with that alone.",
        "f_msy": "Keep Fmsy as it is. Another F would not switch off any branch.",
    }
    design = need_like(answer, USUAL, hints, free=["b_lim"])
    need(
        design.rule.b_lim < 20_000,
        "The clause below Blim can still act, since an estimate may fall below this b_lim.",
    )


@task(points=2)
def ices_risk(answer: Any, variant: Variant) -> None:
    run = _run(USUAL.replace(limits=mse.TACLimits(floor=10_000)))

    def risk(**changes: Any) -> float:
        return 1 - SAFE.replace(**changes).score(run).value

    mistakes = {
        "That is her figure, the average over the years.": risk(risk="average"),
        "That is the chance of success. The risk is 100% minus that.": 1 - risk(),
        "Keep to the agreed years. The stock starts below Blim.": risk(period=None),
    }
    need_number(answer, risk(), 0.003, "ICES asks for Prob3.", mistakes, unit="share")


@task(points=3)
def plan(answer: Any, variant: Variant) -> str:
    hints = {"rule": "The rule must stay as it is. Change only the limits."}
    run = _run(need_like(answer, USUAL, hints, free=["limits", "max_change"]))
    early = run.catch.sel(year=[1996, 1997, 1998]).mean("year").median().item()
    lowest, risk = run.values("tac", run.period()).min(), 1 - SAFE.score(run).value
    missed = {
        f"The early catch is only {early:,.0f} t, and needs 9,500.": early < 9500,
        f"The TAC can fall to {lowest:,.0f} t, and must stay at 3,000 or more.": lowest < 2999.5,
        f"Prob3 is {risk:.1%}, which is not precautionary.": round(risk, 6) > 0.05,
    }
    need(not any(missed.values()), " ".join(words for words, failed in missed.items() if failed))
    return f"It meets all three conditions, with a Prob3 of {risk:.1%}."
