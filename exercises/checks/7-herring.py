"""Checks for the exercise on managing the herring by survey alone."""

from typing import Any

import numpy as np

import mseteach as mse
from mseteach.course.checks import Variant, need, need_number, need_type, task


@task()
def next_tac(answer: Any, variant: Variant) -> None:
    mistakes = {
        "That obeys the juveniles. The rule takes the smaller ratio.": 300 * 0.45 / 0.4,
        "Divide the limit by Z: a high Z must cut the TAC.": 300 * 0.4 / 0.45,
        "That is the ratio. Multiply the TAC by it.": 0.55 / 0.66,
    }
    need_number(answer, 250, 0.5, "Work out limit / Z for both groups.", mistakes)


@task()
def tac_left(answer: Any, variant: Variant) -> None:
    mistakes = {
        "That is what is left of the stock. What is left of the index?": 0.25,
        "Raise to the power with **; do not multiply.": 0.1,
        "That is the share that is lost.": 1 - 0.25**0.4,
    }
    need_number(answer, 0.25**0.4, 0.006, "The TAC changes as the index does.", mistakes)


@task()
def fooled(answer: Any, variant: Variant) -> None:
    need_type(answer, mse.Procedure, "an mse.Procedure")
    need_type(answer.rule, mse.IndexRatioRule, "a copy of `ratio`, with its rule")
    need(answer.survey.bias == 1, "A bias multiplies the index. This one is raised to a power.")
    need(answer.survey.power == 0.4, "Set the survey's `power` to 0.4.")
    need((answer.survey.cv, answer.lag) == (0.27, 2), "Keep the CV and the lag of `ratio`.")


@task()
def acoustic(answer: Any, variant: Variant) -> None:
    need_type(answer, mse.Survey, "an mse.Survey")
    need(answer.quantity == "numbers", "This survey counts biomass. Look at `quantity`.")
    need((answer.name, answer.cv) == ("acoustic", 0.1), "Check its `name` and its `cv`.")
    error = answer.ageing_error
    need(error and error.sd == 0.2, "Its `ageing_error` is an mse.ProportionError with sd 0.2.")


@task()
def with_net(answer: Any, variant: Variant) -> None:
    need(callable(answer), "Give the function itself, with no brackets after its name.")
    stock, first = mse.herring_like().replace(regime_shift=0.5), 31
    plain = mse.Procedure(survey=mse.Survey(power=0.4), rule=mse.IndexRatioRule())
    run, usual = (mse.simulate(stock, p, 20) for p in (plain.replace(rule=answer), plain))
    need(
        np.allclose(run.tac.sel(year=first), usual.tac.sel(year=first)),
        "Pass the TAC on as it is: tac=tac.",
    )
    need(np.isclose(run.effort.max(), 1.5), "Return an mse.Advice with the effort limited to 1.5.")
    share = run.area_biomass.sel(area=1, year=55) / run.total_biomass.sel(year=55)
    need(share.median() > 0.21, "Area 1 is still fished. Give `closed_areas` a list.")
