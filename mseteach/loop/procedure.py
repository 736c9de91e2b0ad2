"""A management procedure, and the set-up of a whole simulation."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from mseteach.estimate.smoothers import MovingAverage
from mseteach.loop.protocol import as_stage
from mseteach.loop.requirements import require_measures, require_observations, require_timing
from mseteach.loop.stages import arguments_taken
from mseteach.observe.own_index import design
from mseteach.observe.plan import Plan
from mseteach.observe.survey import Survey
from mseteach.rules.implementation import Implementation
from mseteach.rules.tac_limits import TACLimits
from mseteach.stocks.base import Stock
from mseteach.stocks.biology import LifeHistory
from mseteach.stocks.reference import ReferencePoints
from mseteach.support.arrays import cv_of_sd
from mseteach.support.limits import REPLICATE_YEARS, REPLICATES, SURVEYS, YEARS
from mseteach.support.settings import Settings, setting
from mseteach.support.streams import LARGEST_SEED


class Procedure(Settings):
    """A management procedure: a survey, an estimator, a rule, and how closely the fleet follows it.

    Plain functions serve too. Each returns one number for each replicate:

    - ``estimator(data)`` gives the biomass;
    - ``rule(estimate)`` or ``rule(estimate, data)`` gives the TAC, or else an `Advice`;
    - ``implementation(tac)`` or ``implementation(tac, fishery)`` gives the catch attempted.

    Examples
    --------
    >>> import mseteach as mse
    >>> built_in = mse.Procedure(estimator=mse.KalmanFilter(0.4), rule=mse.DFORule(), name="DFO")
    >>> own = mse.Procedure(rule=lambda estimate: 0.1 * estimate, name="Tenth")
    >>> mse.simulate(mse.AgeStructuredStock(), own, 2).label
    'S1Tenth'
    """

    # fmt: off
    rule: Callable[..., Any] = setting(
        ..., "Harvest rule",
        "The rule turns the estimate of the stock into a total allowable catch (TAC).",
        takes="a rule such as mse.FixedRate(0.1), or a function of (estimate) or (estimate, data)")
    estimator: Callable[..., Any] = setting(
        MovingAverage(), "Estimator",
        "The estimator turns the data into an estimate of the stock's biomass.",
        takes="an estimator such as mse.KalmanFilter(0.4), or a function of (data)")
    survey: Survey = setting(
        Survey(), "Survey", "The main survey says when the stock is observed, and how well.",
        takes="a survey such as mse.Survey(every=2)")
    more_surveys: tuple[Survey, ...] = setting(
        (), "More surveys", "These surveys are made beside the main one.",
        takes="a list of surveys, each with its own name")
    implementation: Callable[..., Any] = setting(
        Implementation(), "Implementation",
        "This says how closely the fleet's catch follows the TAC.",
        takes="an object such as mse.Implementation(overshoot=0.2), or a function of (tac) or "
        "(tac, fishery)")
    lag: int = setting(
        1, "Data lag", "The newest data are this many years old when a TAC is set.",
        unit="years", par="mp$data$lag", ge=0, le=100)
    interval: int = setting(
        1, "TAC set every", "Each TAC stands for this many years.",
        unit="years", par="mp$hcr$interval", ge=1, le=YEARS)
    wait: int = setting(
        0, "Years before the first TAC",
        "For this many managed years, the last catch stands as the TAC.",
        unit="years", par="mp$hcr$wait", ge=0, le=YEARS)
    max_change: float | None = setting(
        None, "Cap on TAC change",
        "The TAC moves by at most this share at a time (0.2 is 20%) or, if it is empty, freely.",
        unit="share of TAC", par="mp$hcr$maxChange", ge=0, le=100)
    limits: TACLimits | None = setting(
        None, "Limits on the TAC",
        "These clauses limit the TAC's rises and falls separately, or give it a least change, a "
        "floor or a ceiling.", takes="clauses such as mse.TACLimits(up=0.25, down=0.2), or None")
    closed_areas: tuple[int, ...] = setting(
        (), "Closed areas", "These areas are closed to fishing under management.",
        takes="a list of areas, counted from 1")
    minimum_size: float | None = setting(
        None, "Minimum size", "Under management, fish shorter than this are left in the sea.",
        unit="cm", ge=0)
    reference: ReferencePoints | None = setting(
        None, "Reference points",
        "The rule is told these reference points or, if this is empty, the stock's own.",
        takes="reference points, such as another stock's, or None")
    life_history: LifeHistory | None = setting(
        None, "Life history",
        "An assessment is told this about the species or, if it is empty, the stock's own life "
        "history.", takes="a LifeHistory object, or None")
    told_catchability: float | None = setting(
        None, "Catchability that is assumed",
        "A smoother divides the index by this to get a biomass or, if it is empty, by what the "
        "stock states.", unit="index per stock's unit", gt=0)
    name: str = setting(
        "MP", "Procedure label",
        "This short name stands for the procedure in tables, plots and files.",
        par="other$mpLabel")
    # fmt: on

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        for name, most in (("estimator", 1), ("rule", 2), ("implementation", 2)):
            stage = getattr(self, name)
            if isinstance(stage, type):
                yield name, f"called with brackets and its settings: {stage.__name__}(...)"
            elif not 1 <= arguments_taken(stage) <= most:
                yield name, self.spec(name).allowed
        if as_stage(self.rule).needs_assessment and not self.assesses:
            yield "estimator", "an assessment model, such as mse.SurplusProduction(), for this rule"
        if self.survey.at_age:
            yield "survey", "one with a single index a year; put a survey at age in more_surveys"
        if not len(self.more_surveys) < len(self.surveys) <= SURVEYS:
            names = f"named other than {self.survey.name!r} and each other"
            yield "more_surveys", f"fewer than {SURVEYS} surveys, {names}"
        for survey in self.more_surveys:
            if (
                survey.reporting_sd
                or survey.fish_aged
                or (survey.ageing_error and not survey.at_age)
            ):
                yield "more_surveys", "surveys that leave sampling the catch to the main survey"

    @property
    def surveys(self) -> dict[str, Survey]:
        """All surveys by name, the main one first."""
        return {survey.name: survey for survey in (self.survey, *self.more_surveys)}

    def surveys_on(self, stock: Stock) -> dict[str, Survey]:
        """These surveys, and then the stock's own indices that have other names."""
        own = (index for index in stock.own_indices if index.name not in self.surveys)
        return self.surveys | {index.name: design(index, stock) for index in own}

    @property
    def assesses(self) -> bool:
        """Whether the estimator is an assessment model."""
        return as_stage(self.estimator).is_assessment

    @property
    def uses_survey_at_age(self) -> bool:
        """Whether the estimator asks for ``data.at_age``."""
        return as_stage(self.estimator).needs_survey_at_age

    def decision_years(self, stock: Stock) -> range:
        """The years for which a new TAC is set."""
        return stock.managed_years[self.wait :: self.interval]

    def told_life_history(self, stock: Stock) -> LifeHistory:
        """The life history that this procedure works with, with the CVs of its own survey."""
        life, survey = self.life_history or stock.known_life_history(), self.survey
        sds = {"index_cv": survey.log_sd(stock), "catch_cv": survey.reporting_sd}
        given = self.life_history or LifeHistory()
        return life.model_copy(
            update={name: cv_of_sd(sd) for name, sd in sds.items() if getattr(given, name) is None}
        )

    def told(self, stock: Stock) -> ReferencePoints:
        """The reference points that this procedure works with on a stock."""
        return self.reference or stock.reference_points

    def require_data(self, stock: Stock) -> None:
        """Check, without running it, that a stock can give this procedure its data.

        It raises an `InputError` that says what is missing.

        Parameters
        ----------
        stock
            The stock that the procedure is to manage.

        Examples
        --------
        >>> import mseteach as mse
        >>> reserve = mse.Procedure(rule=mse.FixedRate(), closed_areas=[1])
        >>> reserve.require_data(mse.herring_like())
        >>> try:
        ...     reserve.require_data(mse.AgeStructuredStock())
        ... except mse.InputError as refusal:
        ...     print(refusal)
        Closing an area needs a stock with ages and areas=mse.Areas(...).
        """
        require_timing(stock, self.lag, self.wait)
        require_measures(stock, self.closed_areas, self.minimum_size)
        plan = Plan(
            self.name,
            stock,
            self.surveys_on(stock),
            self.lag,
            partial(self.told_life_history, stock),
        )
        require_observations(plan, as_stage(self.estimator), as_stage(self.rule))


class Setup(Settings):
    """All that defines a simulation. The same set-up always gives the same run.

    Examples
    --------
    >>> import mseteach as mse
    >>> setup = mse.Setup(mse.AgeStructuredStock(), mse.Procedure(rule=mse.DFORule()), replicates=2)
    >>> run = mse.simulate(setup.stock, setup.procedure, setup.replicates, setup.seed)
    >>> run.setup == setup
    True
    """

    positional = ("stock", "procedure")
    # fmt: off
    stock: Stock = setting(
        ..., "Stock", "This operating model plays the part of the true stock.",
        takes="a stock such as mse.AgeStructuredStock()")
    procedure: Procedure = setting(
        ..., "Procedure", "This management procedure sets the stock's TACs.",
        takes="a procedure such as mse.Procedure(rule=mse.FixedRate(0.1))")
    replicates: int = setting(
        100, "Number of replicates",
        "This many possible futures are simulated, each with its own luck.",
        unit="futures", par="pars$nReps", ge=1, le=REPLICATES)
    seed: int = setting(
        1234, "Random number seed", "The same seed gives the same good and bad years.",
        par="pars$rseed", ge=0, le=LARGEST_SEED)
    extra: tuple[tuple[str, str], ...] = setting(
        (), "Unknown keys", "These lines of a .par file are kept, but have no effect.",
        takes="pairs of key and text")
    # fmt: on

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        years = len(self.stock.years)
        if self.replicates * years > REPLICATE_YEARS:
            yield "replicates", f"at most {REPLICATE_YEARS // years} for {years} years"
