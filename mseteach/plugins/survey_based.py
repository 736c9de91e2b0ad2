"""Rules that move the TAC up or down from a survey alone (Hillary 2009, section 5)."""

from collections.abc import Iterator, Mapping
from typing import ClassVar

import numpy as np

from mseteach.observe.data import Data
from mseteach.observe.plan import Plan
from mseteach.observe.survey import Survey
from mseteach.stocks.base import Stock
from mseteach.support import limits
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError, unknown
from mseteach.support.settings import Settings, setting


class SurveyRule(Settings):
    """A rule that reads a survey itself, and so needs no estimate of the stock."""

    uses_estimate: ClassVar[bool] = False
    reads_ages: ClassVar[bool]

    # fmt: off
    survey_name: str | None = setting(
        None, "Survey to follow",
        "The rule follows the survey of this name or, if it is empty, the first that suits it.")
    # fmt: on

    def require_plan(self, plan: Plan) -> None:
        """Refuse a run in which the rule would have no survey to follow."""
        plan.require_seen(self.require(plan.surveys, plan.stock))

    def require(self, surveys: Mapping[str, Survey], stock: Stock) -> Survey:
        """The survey that the rule will follow, or an error that says what is missing."""
        suitable = [name for name, survey in surveys.items() if survey.at_age == self.reads_ages]
        if not suitable:
            raise InputError(
                f"{type(self).__name__} needs a survey at age. Give the procedure "
                'more_surveys=[mse.Survey(name="acoustic", quantity="numbers")].'
            )
        if self.survey_name not in (None, *suitable):
            raise unknown("survey that suits the rule called", self.survey_name, suitable)
        return surveys[self.survey_name or suitable[0]]

    def followed(self, data: Data) -> Array:
        """The index of the survey that the rule follows."""
        suitable = (name for name, v in data.indices.items() if (v.ndim == 3) == self.reads_ages)
        return data.indices[self.survey_name or next(suitable)]


class MultiplyingRule(SurveyRule):
    """Multiplies the last TAC. It stays as it is until there is a new survey to act on."""

    def multiplier(self, index: Array, surveyed: Array, data: Data) -> Array:
        """The change in TAC, from the columns of the index that have a survey."""
        raise NotImplementedError

    def __call__(self, estimate: Array, data: Data) -> Array:
        index = self.followed(data)
        surveyed = np.flatnonzero(~np.isnan(index[0]).reshape(len(data.years), -1).all(axis=1))
        if len(surveyed) < 2 or data.memory.get("survey acted on") == surveyed[-1]:
            return data.last_tac
        data.memory["survey acted on"] = surveyed[-1]
        with np.errstate(all="ignore"):  # an index of 0 gives no number, so the TAC stays
            return data.last_tac * self.multiplier(index, surveyed, data)


class IndexRatioRule(MultiplyingRule):
    """A rule that moves the TAC up or down in step with the survey index.

    The TAC stays as it is until there is a new survey to act on.

    Notes
    -----
    After Hillary (2009, section 5)::

        TAC = last TAC × (latest index / the index `span` surveys earlier) ^ (1 / span)

    With ``lag=2`` in the procedure, this is TAC[y+1] = TAC[y] × I[y-1] / I[y-2].

    Examples
    --------
    >>> import mseteach as mse
    >>> procedure = mse.Procedure(rule=mse.IndexRatioRule())
    >>> run = mse.simulate(mse.herring_like(), procedure, 1).table().set_index("year")
    >>> bool(abs(run.tac[40] / run.tac[39] - run["index"][39] / run["index"][38]) < 1e-9)
    True
    """

    reads_ages = False
    positional = ("span",)

    # fmt: off
    span: int = setting(
        1, "Surveys compared",
        "The TAC follows the index's mean change over this many of the latest steps between "
        "surveys.", unit="steps", ge=1, le=limits.YEARS)
    # fmt: on

    def multiplier(self, index: Array, surveyed: Array, data: Data) -> Array:
        steps = min(self.span, len(surveyed) - 1)
        latest, earlier = index[:, surveyed[-1]], index[:, surveyed[-1 - steps]]
        return np.where(earlier > 0, latest / earlier, np.nan) ** (1 / steps)


class TotalMortalityRule(MultiplyingRule):
    """A rule that cuts the TAC when a survey at age shows fish dying too fast, and else raises it.

    Noise can bring the measured mortality near 0, so give the procedure a ``max_change``.

    Notes
    -----
    For juveniles and for adults, from the last two surveys I, k years apart (Hillary 2009, section
    5)::

        Z = ln(Σ I[a] then / Σ I[a + k] now) / k
        TAC = last TAC × the smaller of the two limit / Z

    Examples
    --------
    >>> import mseteach as mse
    >>> procedure = mse.Procedure(
    ...     rule=mse.TotalMortalityRule(juvenile_limit=0.4, adult_limit=0.55),
    ...     more_surveys=[mse.Survey(name="acoustic", quantity="numbers", cv=0.05)],
    ...     max_change=0.2,
    ... )
    >>> run = mse.simulate(mse.herring_like(), procedure, 2)
    """

    reads_ages = True

    # fmt: off
    juvenile_limit: float = setting(
        ..., "Juvenile mortality limit",
        "The TAC is cut when young fish die, of all causes together, faster than this.",
        unit="per year", gt=0, le=10)
    adult_limit: float = setting(
        ..., "Adult mortality limit",
        "The TAC is cut when adults die, of all causes together, faster than this.",
        unit="per year", gt=0, le=10)
    juvenile_ages: tuple[int, int] = setting(
        (1, 2), "Juvenile ages",
        "Fish from the first of these ages to the last count as juveniles.",
        takes="a pair: (first, last)", unit="years")
    adult_ages: tuple[int, int] = setting(
        (3, 6), "Adult ages", "Fish from the first of these ages to the last count as adults.",
        takes="a pair: (first, last)", unit="years")
    # fmt: on

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        for name in ("juvenile_ages", "adult_ages"):
            if not 0 <= getattr(self, name)[0] <= getattr(self, name)[1]:
                yield name, "a first age, 0 or more, and a last age no younger"

    def require(self, surveys: Mapping[str, Survey], stock: Stock) -> Survey:
        survey = super().require(surveys, stock)
        gap = np.diff(np.flatnonzero(~np.isnan(survey.stations_by_year(stock)))).max(initial=1)
        first, last = survey.ages or (stock.first_age, stock.ages[-1])
        if (survey.season or 1) < stock.recruitment_season:
            first = max(first, stock.first_age + 1)
        last = min(last, stock.ages[-2]) - gap
        for name in ("juvenile_ages", "adult_ages"):
            if not first <= (ages := getattr(self, name))[0] <= ages[1] <= last:
                raise InputError(
                    f"{name} is {ages}; it must be within {first} to {last}, the ages that survey "
                    f"{survey.name!r} sees and sees again, short of the plus group."
                )
        return survey

    def multiplier(self, index: Array, surveyed: Array, data: Data) -> Array:
        before, after = surveyed[-2:]
        ratios = []
        for limit, (first, last) in (
            (self.juvenile_limit, self.juvenile_ages),
            (self.adult_limit, self.adult_ages),
        ):
            ages, gap = np.arange(first, last + 1) - data.ages.start, after - before
            survival = index[:, after, ages + gap].sum(axis=1) / index[:, before, ages].sum(axis=1)
            ratios.append(limit / np.maximum(-np.log(survival) / gap, 0))
        return np.minimum(*ratios)
