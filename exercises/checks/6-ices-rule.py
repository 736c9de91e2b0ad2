"""Checks for the exercise on the ICES rule."""

from typing import Any

import mseteach as mse
from mseteach.course.checks import Variant, need, need_number, need_type, task


@task()
def advice(answer: Any, variant: Variant) -> None:
    data, _ = mse.plaice_like()
    table = mse.forecast(data, [("f", 0.4), ("f", 0.2)])
    mistakes = {
        "That is the catch of 2009.": table["catch"][2009],
        "Those are the landings. The TAC covers discards too.": table["landings"][2010],
        "You left out the year in between.": mse.forecast(data, [("f", 0.2)])["catch"][2009],
        "Give a catch, not an F.": 0.2,
    }
    need_number(
        answer, table["catch"][2010], 100, "Give two targets, and read 2010's row.", mistakes
    )


@task()
def careful(answer: Any, variant: Variant) -> None:
    need_type(answer, mse.Procedure, "an mse.Procedure")
    need_type(answer.rule, mse.ICESRule, "a procedure whose rule is an mse.ICESRule")
    need(answer.rule.trigger == 0.5, "Change the share of Fmsy, and leave the trigger as it is.")
    need(answer.rule.fraction == 0.7, "Which setting multiplies Fmsy?")
    need(
        (answer.lag, answer.wait) == (2, 1), "Start from mse.ices_procedure(), to keep its timing."
    )


@task()
def poor(answer: Any, variant: Variant) -> None:
    need(
        not isinstance(answer, mse.Procedure),
        "Recruitment belongs to the stock, not the procedure.",
    )
    need_type(answer, mse.ConditionedStock, "a copy of `stock`")
    need(answer.regime_shift == 0.5, "A lasting change in recruitment is called a regime shift.")
