"""Saying, before a run starts, what a stock cannot give a procedure."""

from collections.abc import Sequence

import numpy as np

from mseteach.loop.protocol import Stage
from mseteach.observe.plan import Plan
from mseteach.stocks.base import Stock
from mseteach.support.errors import InputError, counted


def require_timing(stock: Stock, lag: int, wait: int) -> None:
    """There must be data for the first decision, and a year in which to make it."""
    managed = len(stock.managed_years)
    if lag > (history := len(stock.years) - managed):
        raise InputError(
            f"Data lag (lag) is {lag}; it must be at most {history}, the number of years "
            "before management starts."
        )
    if wait >= managed:
        raise InputError(
            f"wait is {wait}; it must be below the {counted(managed, 'managed year')}."
        )


def require_measures(stock: Stock, closed_areas: Sequence[int], minimum_size: float | None) -> None:
    """A closure needs areas, and a size limit needs lengths."""
    stock.require_areas(closed_areas)
    if minimum_size:
        stock.retained(np.array(minimum_size))


def require_observations(plan: Plan, estimator: Stage, rule: Stage) -> None:
    """The surveys must suit the stock, and give each stage what it says that it needs."""
    for survey in plan.surveys.values():
        survey.require(plan.stock, plan.lag)
    if plan.survey.ageing_error and not (plan.survey.fish_aged or estimator.needs_survey_at_age):
        raise InputError(
            f"Procedure {plan.name!r} has an ageing_error but ages no fish. Set fish_aged, or "
            'give the error to a survey with quantity="numbers".'
        )
    if any(survey.fish_measured for survey in list(plan.surveys.values())[1:]):
        raise InputError(
            f"Procedure {plan.name!r} has fish_measured in more_surveys; it belongs in the main "
            "survey, which samples the catch."
        )
    if rule.uses_estimate:
        _require_same_quantity(plan.name, estimator, rule)
        if estimator.gives == "biomass":
            plan.require_seen(plan.survey)
    rule.require_plan(plan)
    if estimator.needs_survey_at_age and not plan.stock.surveyed_ages:
        raise InputError(
            f"Procedure {plan.name!r} needs a real stock's survey at age, which this stock "
            "lacks. Make the stock with mse.condition(history, surveys)."
        )
    estimator.require_plan(plan)


def _require_same_quantity(name: str, estimator: Stage, rule: Stage) -> None:
    if rule.acts_on not in ("", estimator.gives):
        raise InputError(
            f"The estimator of procedure {name!r} gives {estimator.gives!r}, but its rule acts on "
            f"{rule.acts_on!r}. estimator=mse.LBSPR() goes with rule=mse.SPRRule()."
        )
