"""Saying, before a run, why a model will not suit a stock's data.

This is advice to whoever designs the run, so it may look at the true history. No fit ever does.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil

import numpy as np

from mseteach.stocks.base import Population, Stock
from mseteach.stocks.biology import LifeHistory
from mseteach.stocks.equilibrium import Equilibrium, peak, survivorship
from mseteach.stocks.life_history import Schedules
from mseteach.stocks.recruitment import BevertonHolt
from mseteach.stocks.seasons import Seasons
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError, shown, warn
from mseteach.support.streams import Streams

_HISTORIES = 16
_STEADY = 0.1
_OVERFISHED, _FOR_YEARS = 0.3, 10
_FAR_OUT = 1.5
_USUAL_BUFFER = 0.75
"""A cautious rule fishes at this share of Fmsy, which a larger error in Fmsy undoes."""
_VISIBLE_GAP = 1.1


@dataclass(frozen=True)
class Reliance:
    """What a model leans on."""

    contrast: bool = False
    """It learns the stock's size only from how the index answers changes in fishing."""
    exact_catches: bool = False
    """It runs forwards, taking each catch exactly."""
    spawners: bool = False
    """It works out Fmsy from the life history, with spawning at the start of the year."""
    knife_edge: bool = False
    """It takes all fish to mature at one age, and none to be caught younger."""
    depletion: float | None = None
    """The depletion that it assumes."""


def warn_of_bad_match(title: str, model: Reliance, stock: Stock) -> None:
    """Say why a model will fail on a stock, and if its estimate is not of the stock's biomass."""
    population = stock.start(Streams(0, 0, _HISTORIES))
    if reasons := list(_mismatches(model, stock, population)):
        warn(
            f"The {title} model does not suit the stock {shown(stock.name)}, because "
            f"{'; and because '.join(reasons)}. Its fits may fail or mislead."
        )
    past = _past(stock)
    mature, spawners = population.surveyed("biomass", past, 1), population.series["biomass"][past]
    if mature.sum() > _VISIBLE_GAP * spawners.sum():
        warn(
            f"A model's estimate is for the start of a year, but the biomass of {shown(stock.name)} "
            "is counted later, at spawning. So even a perfect estimate would be about "
            f"{mature.sum() / spawners.sum():.1f} times that biomass, and more under harder fishing."
        )


def _mismatches(model: Reliance, stock: Stock, population: Population) -> Iterator[str]:
    """Each reason, as a clause that follows "because"."""
    past = _past(stock)
    biomass, constants = population.series["biomass"][past], population.constants
    rates = np.median(population.series["fishing_mortality"][past], axis=1)
    if model.contrast and np.ptp(rates) <= _STEADY * rates.mean():
        yield (
            "fishing was steady before management, so the catches and the index cannot show how "
            "large the stock is"
        )
    low = np.median(biomass, axis=1) < _OVERFISHED * np.median(constants["b_msy"])
    if model.exact_catches and low.sum() >= _FOR_YEARS:
        yield (
            f"the stock spent {low.sum()} years far below Bmsy, where a model that subtracts each "
            "catch exactly balances on a knife's edge"
        )
    if model.knife_edge:
        yield from _early_catches(stock, float(np.median(constants["f_msy"])))
    if model.spawners and (share := _fishing_before_spawning(stock)) > 0.5:
        yield (
            f"it takes fish to spawn before the year's fishing, and these spawn after {share:.0%} "
            "of it, so it overrates Fmsy, and a TAC that stands for years can empty the stock"
        )
    if model.depletion:
        yield from _other_depletion(model.depletion, biomass / constants["b0"])


def _past(stock: Stock) -> slice:
    return slice(0, len(stock.years) - len(stock.managed_years))


def _fishing_before_spawning(stock: Stock) -> float:
    seasons = getattr(stock, "seasons", None) or Seasons()
    *earlier, during = seasons.fishing_shares[: seasons.spawning_season]
    return float(sum(earlier) + seasons.f_before_spawning * during)


def _early_catches(stock: Stock, f_msy: float) -> Iterator[str]:
    if stock.fishing_label != "Fishing mortality":  # a harvest rate is on another scale
        return
    try:
        age, believed = _knife_edge(stock.known_life_history())
    except InputError:  # the procedure brings a life history that the stock lacks
        return
    if _USUAL_BUFFER * believed > f_msy:
        yield (
            f"it takes every fish to spawn at age {age} before any is caught, and so puts Fmsy "
            f"near {believed:.2f}, where this stock's is {f_msy:.2f}"
        )


def _knife_edge(life: LifeHistory) -> tuple[int, float]:
    """The age of maturity, and Fmsy if fish became mature and catchable all at once at that age."""
    age = ceil(round(life.age_at("mature_length_50"), 9))
    ages, mortality = np.arange(4 * int(life.need("max_age"))), life.need("natural_mortality")
    adult = 1.0 * (ages >= age)
    schedules = Schedules(life.weight(ages), adult, adult, mortality)
    unfished = survivorship(np.full(len(ages), np.exp(-mortality))) @ schedules.spawning_weight
    curve = BevertonHolt.from_steepness(life.need("steepness"), unfished, 1.0)
    return age, float(peak(Equilibrium(schedules, curve).catch, ()))


def _other_depletion(assumed: float, depletion: Array) -> Iterator[str]:
    """``depletion`` is by (year, history)."""
    words = f"it assumes that the stock is at {assumed:.0%} of unfished whatever the index shows"
    low, high = np.quantile(depletion[-_FOR_YEARS:], [0.05, 0.95])
    if not 1 / _FAR_OUT < (last := np.median(depletion[-1])) / assumed < _FAR_OUT:
        yield f"{words}, and this one is near {last:.0%}"
    elif high > _FAR_OUT * low:
        yield f"{words}, and good and bad years move this one between {low:.0%} and {high:.0%}"
