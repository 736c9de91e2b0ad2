"""The check for the capstone."""

from typing import Any

import mseteach as mse
from mseteach.course.checks import Variant, need, need_type, task

YEARS = (60, 100)
CATCH = mse.Maximise("catch")
PROMISES = {
    "The stock falls too low too often. Fish less, or ease off sooner.": mse.Objective(
        above=0.5, of="b_msy", period=YEARS, certainty=0.95, risk="worst_year"
    ),
    "The stock is not above Bmsy in half of the years. Fishing at Fmsy is too much.": mse.Objective(
        above=1, of="b_msy", period=YEARS, certainty=0.5
    ),
    "The catch is not steady enough. Smooth the estimate, the TAC or both.": mse.Objective(
        "aav", below=0.15, period=YEARS, certainty=0.8
    ),
}
# A design tuned on 500 replicates can miss a probability by about this much through luck alone.
LUCK = 0.04


def _simple_design(stock: mse.AgeStructuredStock) -> mse.Procedure:
    start = mse.Procedure(estimator=mse.KalmanFilter(0.3), rule=mse.DFORule(limit=0.1, upper=0.5))
    rates = (0.2 * stock.reference_points.f_msy, stock.reference_points.f_msy)
    goals = [*PROMISES.values(), CATCH]
    return mse.tune(
        stock, start, "removal_rate", rates, goals, replicates=300, progress=False
    ).procedure


@task(points=5)
def design(answer: Any, variant: Variant) -> str:
    need_type(answer, mse.Procedure, "an mse.Procedure (from tuning, use its .procedure)")
    survey = answer.survey
    need(
        survey.stations <= 50 * survey.every,
        "That survey is over the budget of 50 stations a year.",
    )
    old = survey.old_stations <= 50 and survey.start in (None, 50)
    need(old, "The old survey is in the past, and cannot be improved.")
    need(answer.lag >= 1, "The data arrive a year late: `lag` cannot be 0.")
    need(
        answer.implementation == mse.Implementation(),
        "The fleet catches the TAC: leave that as it is.",
    )
    unseen = variant.seed + 1000
    run, simple = (
        mse.simulate(variant.stock, procedure, 2000, unseen, progress=False)
        for procedure in (answer, _simple_design(variant.stock))
    )
    for hint, promise in PROMISES.items():
        allowed = LUCK * 2 * (promise.certainty * (1 - promise.certainty)) ** 0.5
        need(promise.score(run).high >= promise.certainty - allowed, hint)
    share = CATCH.score(run).value / CATCH.score(simple).value
    need(
        share >= 0.97, f"The promises hold, but the catch is only {share:.0%} of a simple design's."
    )
    return f"It catches {share:.0%} of what a simple tuned design does."
