"""A management procedure, and the set-up of a whole simulation."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from mseteach import limits
from mseteach.errors import InputError
from mseteach.estimate.evidence import Evidence
from mseteach.estimate.model import Model
from mseteach.estimate.smoothers import MovingAverage
from mseteach.estimate.xsa import XSA
from mseteach.loop.stages import arguments_taken
from mseteach.observe.survey import Survey
from mseteach.rules.implementation import Implementation
from mseteach.settings import Settings, setting
from mseteach.stocks.base import ReferencePoints, Stock
from mseteach.stocks.biology import LifeHistory


class Procedure(Settings):
    """A survey, an estimator and a rule, and how closely the fleet follows the TAC.

    Plain functions serve too. Each returns one number for each replicate:

    - ``estimator(data)`` gives the biomass;
    - ``rule(estimate)`` or ``rule(estimate, data)`` gives the TAC;
    - ``implementation(tac)`` or ``implementation(tac, fishery)`` gives the catch attempted.

    >>> Procedure(rule=lambda estimate: 0.1 * estimate, name="tenth").interval
    1
    """

    # fmt: off
    rule: Callable[..., Any] = setting(
        ..., "Harvest rule", "A rule such as mse.FixedRate(0.1), or a function of (estimate) or "
        "(estimate, data).")
    estimator: Callable[..., Any] = setting(
        MovingAverage(), "Estimator", "An estimator such as mse.KalmanFilter(0.4), or a function "
        "of (data).")
    survey: Survey = setting(Survey(), "Survey", "A survey such as mse.Survey(every=2).")
    implementation: Callable[..., Any] = setting(
        Implementation(), "Implementation", "An object such as mse.Implementation(overshoot=0.2), "
        "or a function of (tac) or (tac, fishery).")
    lag: int = setting(
        1, "Data lag", "The TAC for year t uses data up to year t minus this.",
        unit="years", par="mp$data$lag", ge=0, le=100)
    interval: int = setting(
        1, "TAC set every", "Years for which each TAC stands.",
        unit="years", par="mp$hcr$interval", ge=1, le=limits.YEARS)
    wait: int = setting(
        0, "Years before the first TAC", "Managed years in which the last catch stands as the TAC.",
        unit="years", par="mp$hcr$wait", ge=0, le=limits.YEARS)
    max_change: float | None = setting(
        None, "Cap on TAC change", "Largest change from one TAC to the next: 0.2 is 20%. "
        "If empty, no cap.", par="mp$hcr$maxChange", ge=0, le=100)
    reference: ReferencePoints | None = setting(
        None, "Reference points", "The reference points that the rule is told, such as those of "
        "another stock, or None for this stock's own.")
    life_history: LifeHistory | None = setting(
        None, "Life history", "What an assessment is told, or None for the stock's own.")
    name: str = setting("MP", "Procedure label", "A short name.", par="other$mpLabel")
    # fmt: on

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        for name, most in (("estimator", 1), ("rule", 2), ("implementation", 2)):
            stage = getattr(self, name)
            if isinstance(stage, type):
                yield name, f"called with brackets and its settings: {stage.__name__}(...)"
            elif not 1 <= arguments_taken(stage) <= most:
                yield name, self.spec(name).allowed
        if getattr(self.rule, "needs_assessment", False) and not self.assesses:
            yield "estimator", "an assessment model, such as mse.SurplusProduction(), for this rule"

    @property
    def assesses(self) -> bool:
        """Whether the estimator is an assessment model."""
        return getattr(self.estimator, "is_assessment", False)

    @property
    def uses_survey_at_age(self) -> bool:
        """Whether the estimator asks for ``data.at_age``."""
        return getattr(self.estimator, "needs_survey_at_age", False)

    def decision_years(self, stock: Stock) -> range:
        """The years for which a new TAC is set."""
        return stock.managed_years[self.wait :: self.interval]

    def told_life_history(self, stock: Stock) -> LifeHistory:
        """The life history that this procedure works with, with the CVs of its own survey."""
        life, survey = self.life_history or stock.known_life_history(), self.survey
        sds = {"index_cv": stock.index_sd(survey.stations), "catch_cv": survey.reporting_sd}
        given = self.life_history or LifeHistory()
        return life.model_copy(
            update={
                name: float(np.sqrt(np.expm1(sd**2)))
                for name, sd in sds.items()
                if getattr(given, name) is None
            }
        )

    def told(self, stock: Stock) -> ReferencePoints:
        """The reference points that this procedure works with on a stock."""
        return self.reference or stock.reference_points

    def require_data(self, stock: Stock) -> None:
        """Say what is missing if the stock cannot give this procedure its data."""
        history = len(stock.years) - len(stock.managed_years)
        if self.lag > history:
            raise InputError(
                f"Data lag (lag) is {self.lag}; it must be at most {history}, the number of years "
                "before management starts."
            )
        stations = self.survey.stations_by_year(stock)[: len(stock.years) - self.lag]
        if np.isnan(stations).all() and getattr(self.rule, "uses_estimate", True):
            raise InputError(
                f"Procedure {self.name!r} would never see a survey: the first is in year "
                f"{self.survey.old_start or self.survey.start}, and this stock runs from "
                f"{stock.years[0]} to {stock.years[-1]}. Change the survey's old_start or start."
            )
        ages = getattr(stock, "ages", 0)
        if self.survey.fish_aged and not ages:
            raise InputError(
                f"Procedure {self.name!r} samples the catch for ages, but this stock has none."
            )
        if not self.decision_years(stock):
            raise InputError(
                f"wait is {self.wait}; it must be below the {len(stock.managed_years)} managed years."
            )
        surveyed_ages = [age for age, *_ in getattr(stock, "log_catchability", ())]
        if self.uses_survey_at_age and not surveyed_ages:
            raise InputError(
                f"Procedure {self.name!r} needs a survey at age, which this stock lacks. Make the stock "
                "with mse.condition(history, survey)."
            )
        if isinstance(self.estimator, XSA):
            seen = np.isin(np.arange(ages) + stock.first_age, surveyed_ages)
            self.estimator.require("at age", stations[:, None] * seen, stock.first_age)
        if isinstance(self.estimator, Model):
            shape = (1, len(stations))
            counts = np.ones((*shape, ages + 1)) if self.survey.fish_aged else None
            self.estimator.require(
                Evidence(
                    np.ones(shape),
                    stations[None],
                    counts,
                    self.told_life_history(stock),
                    spawning_index=True,
                )
            )


class Setup(Settings):
    """All that defines a simulation. The same set-up always gives the same run."""

    positional = ("stock", "procedure")
    # fmt: off
    stock: Stock = setting(..., "Stock", "A stock such as mse.AgeStructuredStock().")
    procedure: Procedure = setting(
        ..., "Procedure", "A procedure such as mse.Procedure(rule=mse.FixedRate(0.1)).")
    replicates: int = setting(
        100, "Number of replicates", "How many possible futures to simulate.",
        par="pars$nReps", ge=1, le=limits.REPLICATES)
    seed: int = setting(
        1234, "Random number seed", "The same seed gives the same good and bad years.",
        par="pars$rseed", ge=0, le=2**32 - 1)
    extra: tuple[tuple[str, str], ...] = setting(
        (), "Unknown keys", "Pairs of key and text, kept from a .par file but not used.")
    # fmt: on

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        years = len(self.stock.years)
        if self.replicates * years > limits.REPLICATE_YEARS:
            yield "replicates", f"at most {limits.REPLICATE_YEARS // years} for {years} years"
