"""Checks for the redfish exercise."""

from math import isclose
from typing import Any

import mseteach as mse
from mseteach.course.checks import Variant, need, need_number, need_type, task


@task()
def surplus(answer: Any, variant: Variant) -> str:
    stock = mse.fit_schaefer(mse.redfish()).stock()
    growth = stock.growth_rate * 302 * (1 - 302 / stock.carrying_capacity)
    mistakes = {
        "That is r B alone. Crowding slows the growth too.": stock.growth_rate * 302,
        "That is MSY, the growth at half of K. The stock is smaller.": stock.reference_points.msy,
        "That is next year's biomass. Give only the growth.": 302 + growth,
    }
    need_number(
        answer, growth, 0.2, "Put B, r and K into the formula at the top of part 1.", mistakes
    )
    return "The catch in 2013 was 44, nearly three times as much."


def _need_ramp(procedure: Any) -> None:
    need(
        not isinstance(procedure, mse.Ramp),
        "That is only the rule. Put it in mse.Procedure(rule=...).",
    )
    need_type(procedure, mse.Procedure, "an mse.Procedure")
    rule = procedure.rule
    need_type(rule, mse.Ramp, "a procedure whose rule is an mse.Ramp")
    need(rule.upper > 1, "The ramp's points are survey values, not fractions. Multiply them out.")
    need(isclose(rule.limit, 211.4, abs_tol=1), "Look again at the lower point, `limit`.")
    need(isclose(rule.upper, 528.5, abs_tol=1), "Look again at the upper point, `upper`.")
    need(procedure.lag == 0, "Here the rule sees the same year's survey. See how `fixed` says so.")


@task()
def gentle(answer: Any, variant: Variant) -> None:
    _need_ramp(answer)
    need(isclose(answer.rule.rate, 0.05), "Look again at the full rate. 100% would be 1.")


@task(points=2)
def cases(answer: Any, variant: Variant) -> None:
    need(
        isinstance(answer, list | tuple) and len(answer) == 4, "Give a list of four: [a, b, c, d]."
    )
    for case in answer:
        _need_ramp(case)
    overshoots = {case.implementation.overshoot for case in answer}
    need(1.2 not in overshoots, "The overshoot is only the extra share, not the whole catch.")
    pairs = {(case.rule.rate, case.implementation.overshoot) for case in answer}
    wanted = {(rate, overshoot) for rate in (0.05, 0.15) for overshoot in (0, 0.2)}
    need(
        pairs == wanted, "Each of the two rates should appear once with overshoot and once without."
    )
    need(len({case.name for case in answer}) == 4, "Give each case its own name.")
