"""Checks for the survey-design exercise."""

from typing import Any

import mseteach as mse
from mseteach.course.checks import Variant, need, need_number, need_type, sampling_error, task


def _need_like(answer: Any, name: str, rule_hint: str) -> None:
    need_type(answer, mse.Procedure, "an mse.Procedure")
    expected, survey = mse.mser_example(name).procedure, answer.survey
    need((survey.old_every, survey.old_stations) == (1, 50), "Only the new survey should change.")
    need(survey.every == 3, "How often does this survey go out? That is the setting `every`.")
    need(survey.stations == 150, "A survey that goes out less often can afford more `stations`.")
    need(answer.interval == 1, "The TAC is still set every year.")
    need(answer.rule == expected.rule, rule_hint)
    need(answer.estimator == expected.estimator, "Keep the estimator of MP1.")
    need(answer.name == name, f"Name it {name}, so that the plots tell it apart.")


@task()
def mp2(answer: Any, variant: Variant) -> None:
    _need_like(answer, "MP2", "MP2 cuts fishing when the stock is low. Which other procedure does?")


@task()
def mp4(answer: Any, variant: Variant) -> None:
    _need_like(answer, "MP4", "MP4 keeps the fishing rate constant. Which other procedure does?")


@task()
def later(answer: Any, variant: Variant) -> None:
    need_type(answer, mse.Objective, "an mse.Objective")
    need(
        answer.quantity == "biomass" and answer.of == "b_msy",
        "Compare biomass with Bmsy: see `of`.",
    )
    need(
        answer.above == 0.5,
        "The stock should stay above the critical level. What multiple is that?",
    )
    need(answer.period == (65, 100), "Give the period as (first year, last year).")
    need(answer.certainty == 0.95, "The certainty is the chance of being safe, not the risk.")
    need(
        answer.risk == "worst_year", "'In each year' is one of the three meanings of `risk`. Which?"
    )


@task(points=2)
def at_least_once(answer: Any, variant: Variant) -> str:
    setup = mse.mser_example("MP1")
    run = mse.simulate(setup.stock, setup.procedure, 2000, seed=1, progress=False)
    low = (run.biomass < 0.5 * run.b_msy).sel(year=slice(65, 100))
    ever = low.any("year").to_numpy()
    mistakes = {
        "That is the chance that it never happens.": 1 - ever.mean(),
        "That is the risk in a single year. Over many years the chances add up.": low.mean().item(),
    }
    hint = 'Try the objective with risk="ever", and think about what its score means.'
    need_number(answer, ever.mean(), sampling_error(ever, 200), hint, mistakes)
    return "That is far more than the risk in any one year."
