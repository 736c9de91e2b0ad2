"""Checks for the exercise on a wrong assessment model."""

from typing import Any

import mseteach as mse
from mseteach.course.checks import Variant, need, need_number, need_type, sampling_error, task

STOCK = mse.AgeStructuredStock(first_managed_year=51, initial_depletion=0.5, recruitment_sd=0.3)
MISLED = mse.DelayDifference(fixed={"natural_mortality": 0.22})


def _need_misled(answer: Any) -> None:
    need(
        not isinstance(answer, mse.AgeStructuredStock),
        "Leave the true stock alone: mislead the model.",
    )
    need_type(answer, mse.Procedure, "an mse.Procedure")
    need_type(
        answer.estimator, mse.DelayDifference, "a procedure whose estimator is a DelayDifference"
    )
    need(
        answer.estimator == MISLED,
        "The estimator should hold only natural_mortality, at 0.22.",
    )
    need(answer.interval == 4, "Start from the procedure above, which assesses every fourth year.")


@task()
def wrong(answer: Any, variant: Variant) -> None:
    _need_misled(answer)
    need(answer.rule == mse.MSYRule(), "Keep the rule as it is for now.")


@task(points=2)
def depletion(answer: Any, variant: Variant) -> str:
    procedure = mse.model_procedure("DD_MSY").replace(estimator=MISLED)
    run = mse.simulate(STOCK, procedure, 48, variant.seed, progress=False)
    final = mse.replicate_statistics(run)["final_depletion"]
    within = 1.25 * sampling_error(final, 24)  # a median varies a quarter more than a mean
    mistakes = {"That is the biomass. Depletion is a share of B0.": 100 * final.median()}
    need_number(answer, final.median(), within, "Run `wrong`, and look at mse.summary.", mistakes)
    return "Bmsy is at a depletion of 0.30."


@task()
def careful(answer: Any, variant: Variant) -> None:
    _need_misled(answer)
    need_type(answer.rule, mse.MSYRule, "a procedure whose rule is an mse.MSYRule")
    need(
        answer.rule.fraction == 1, "The two numbers of '60-20' are depletions, not shares of Fmsy."
    )
    need(
        (answer.rule.limit, answer.rule.upper) == (0.2, 0.6),
        "Full F from 60% of B0, and none at 20%.",
    )
