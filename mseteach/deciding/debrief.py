"""What a finished game shows: each manager's outcome, the misleading surveys, and a verdict."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from mseteach.loop.run import Run
from mseteach.observe.survey import Survey
from mseteach.performance.statistics import replicate_values
from mseteach.performance.wording import figures
from mseteach.support.arrays import Array
from mseteach.support.errors import counted
from mseteach.support.ties import at_least, exceeds

COLLAPSED = 0.1
"""A stock under this multiple of Bmsy is said to have collapsed."""


@dataclass(frozen=True)
class Outcome:
    """How one future went."""

    catch: float
    """The mean over the managed years."""
    stock: float
    """In the last year, as a multiple of Bmsy."""
    low_years: int
    """Managed years at or below Blim."""
    change: float
    """AAV, up to 99: beside a catch of next to nothing it has no bound."""

    @classmethod
    def of(cls, run: Run) -> Self:
        """The outcome of a run's first replicate."""
        values = {name: float(column[0]) for name, column in replicate_values(run).items()}
        return cls(
            catch=values["average_catch"],
            stock=values["final_biomass"] / float(run.values("b_msy")[0]),
            low_years=round((1 - values["years_above_blim"]) * len(run.stock.managed_years)),
            change=min(values["aav"], 99),
        )


@dataclass(frozen=True)
class Misreading:
    """A survey beside the truth that it measured."""

    year: int
    survey: float
    truth: float


def measures_biomass(survey: Survey) -> bool:
    """Whether a survey's index can be read against Bmsy."""
    return (survey.quantity, survey.catchability, survey.power) == ("biomass", 1, 1)


def surveyed_truth(run: Run) -> Array:
    """For every year of the first replicate, what the survey was trying to measure."""
    if measures_biomass(run.procedure.survey):
        return run.values("biomass")[0]
    return run.values("survey_biomass")[0] / run.stock.told_catchability


def seen_surveys(run: Run) -> Array:
    """The first replicate's index as a manager saw it, without what came too late for a decision."""
    years, index = np.array(run.stock.years), run.values("index")[0] / run.stock.told_catchability
    return np.where(years <= years[-1] - run.procedure.lag, index, np.nan)


def misleading_surveys(run: Run, count: int = 3) -> list[Misreading]:
    """Of the surveys that were the latest at some decision, those furthest from the truth."""
    years, index, truth = np.array(run.stock.years), seen_surveys(run), surveyed_truth(run)
    made = np.flatnonzero(~np.isnan(index))
    before = np.count_nonzero(years[made] <= run.stock.managed_years[0] - run.procedure.lag)
    acted_on = made[max(before - 1, 0) :]
    wrong = [at for at in acted_on if abs(index[at] - truth[at]) > 0.005 * truth[at]]
    worst = sorted(wrong, key=lambda at: -abs(index[at] - truth[at]))[:count]
    return [Misreading(int(years[at]), float(index[at]), float(truth[at])) for at in worst]


def more_or_less(value: float, other: float) -> str:
    """One amount against another, in words that go before the other's name.

    >>> more_or_less(9, 10), more_or_less(10.01, 10), more_or_less(1, 0)
    ('10% less than', 'about the same as', 'more than')
    """
    if abs(value - other) <= 0.005 * other:
        return "about the same as"
    if value > 10 * other:
        return "more than" if other == 0 else "over ten times as much as"
    return f"{100 * abs(value / other - 1):.0f}% {'more' if value > other else 'less'} than"


def share_of_target(stock: float) -> str:
    """A multiple of Bmsy as a percentage, which is never rounded up to 100%."""
    if stock < 0.01:
        return "under 1%"
    return "99%" if 0.99 <= stock < 1 else f"{round(stock, 3):.0%}"


def verdict(runs: Mapping[str, Run]) -> str:
    """The first run in a sentence addressed to its player, with the second as a yardstick."""
    (_, run), (rival, other), *_ = runs.items()
    mine, theirs = Outcome.of(run), Outcome.of(other)
    began = run.values("biomass", run.period()[0])[0, 0] / run.values("b_msy")[0]
    if at_least(mine.stock, 1):
        kept = at_least(began, 1) and not mine.low_years
        fate = "You kept the stock healthy" if kept else "You rebuilt the stock"
    elif exceeds(mine.stock, run.stock.limit_share):
        fate = "You left the stock above its limit but short of its target"
    elif mine.stock >= COLLAPSED:
        fate = "You left the stock below its limit"
    else:
        fate = "The stock collapsed"
    if mine.low_years and exceeds(mine.stock, run.stock.limit_share):
        fate += f", after {counted(mine.low_years, 'year')} below the limit"
    return (
        f"{fate}: it ended at {share_of_target(mine.stock)} of the target, and you caught "
        f"{figures(mine.catch)} {run.stock.unit} a year, {more_or_less(mine.catch, theirs.catch)} "
        f"“{rival}”, which ended at {share_of_target(theirs.stock)}."
    )


def last_year_note(run: Run) -> str:
    """A warning if the last catch was far the largest: no year is left to show what it did."""
    catch = run.values("catch", run.period())[0]
    if catch[-1] <= 2 * max(catch[:-1].max(initial=0), run.values("msy")[0]):
        return ""
    return (
        f"Your last catch was {figures(catch[-1])} {run.stock.unit}. The game ends before the stock "
        "shows its effect; a real fishery does not."
    )
