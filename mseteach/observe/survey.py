"""The design of a survey: when it is made, what it counts, and how it errs."""

import re
from collections.abc import Iterator
from typing import Literal

import numpy as np

from mseteach.observe.length_samples import require_growth
from mseteach.observe.proportions import ProportionError
from mseteach.observe.varying import Varying
from mseteach.stocks.base import Stock
from mseteach.stocks.own_index import SURVEY_NAME, SURVEY_NAME_IN_WORDS
from mseteach.support import limits
from mseteach.support.arrays import Array, sd_of_cv
from mseteach.support.errors import InputError
from mseteach.support.settings import Settings, setting

_LARGEST = {"catchability": 1e12, "bias": 1e3, "power": 5, "cv": 10}


class Survey(Settings):
    """When a stock is surveyed, what is counted, and how the count errs.

    An old design runs until the year before the new one starts. Where the stock has real survey
    values, they stand in for the main survey's years before management.

    Notes
    -----
    The index is, after Hillary (2009, equation 17)::

        index = truth ^ power × catchability × bias × error

    The error has mean 1. By default it is exp(σ ε - σ² / 2), where ε is standard normal and σ is
    the stock's error for one station over the square root of the stations (Kronlund, Cox and Cleary
    2012, Appendix A).

    Examples
    --------
    >>> import mseteach as mse
    >>> procedure = mse.Procedure(survey=mse.Survey(every=3, stations=150), rule=mse.FixedRate())
    >>> run = mse.simulate(mse.AgeStructuredStock(), procedure, 2)
    >>> run.index.sel(replicate=1, year=[50, 51, 52, 53]).notnull().values.tolist()
    [True, False, False, True]
    """

    # fmt: off
    start: int | None = setting(
        None, "New survey starts",
        "The new survey design begins in this year or, if it is empty, in the first managed year.",
        unit="year", par="mp$data$t2Survey", ge=1, le=20_000)
    every: int = setting(
        1, "New survey every",
        "Under the new design, this many years pass from one survey to the next.",
        unit="years", par="mp$data$k2Survey", ge=1, le=limits.YEARS)
    stations: int = setting(
        50, "New survey stations",
        "Each new survey samples this many places, and four times as many halve its error.",
        unit="stations", par="mp$data$nStations2", ge=1, le=10**9)
    old_start: int | None = setting(
        None, "Old survey starts",
        "The old survey design begins in this year or, if it is empty, in the stock's first year.",
        unit="year", par="mp$data$t1Survey", ge=1, le=20_000)
    old_every: int = setting(
        1, "Old survey every",
        "Under the old design, this many years pass from one survey to the next.",
        unit="years", par="mp$data$k1Survey", ge=1, le=limits.YEARS)
    old_stations: int = setting(
        50, "Old survey stations", "Each survey before the new design samples this many places.",
        unit="stations", par="mp$data$nStations1", ge=1, le=10**9)
    reporting_sd: float = setting(
        0.0, "Catch reporting error",
        "The reported catch misses the true catch by about this much: 0.1 is roughly 10%.",
        unit="log SD", par="mp$data$sigmaCatch", ge=0, le=2)
    fish_aged: int = setting(
        0, "Fish aged each year",
        "This many fish from each year's catch are aged, for assessment models with ages.",
        unit="fish", par="mp$data$nAged", ge=0, le=10**6)
    fish_measured: int = setting(
        0, "Fish measured each year",
        "This many fish from each year's catch are measured, for rules that read lengths.",
        unit="fish", ge=0, le=10**6)
    quantity: Literal["biomass", "total_biomass", "recruitment", "numbers"] = setting(
        "biomass", "Survey counts",
        "The survey counts the stock's biomass (of spawners, if it has ages), all of its biomass, "
        "its recruits, or its numbers at age.")
    ages: tuple[int, int] | None = setting(
        None, "Ages surveyed",
        "A survey at age sees the ages from the first of these to the last or, if this is empty, "
        "all.", takes="a pair (first, last), or None for all", unit="years")
    season: int | None = setting(
        None, "Survey season",
        "The survey is made as this season starts or, if it is empty, counts spawners as they "
        "spawn, recruits as they arrive, and all else on 1 January.",
        unit="season", ge=1, le=limits.SEASONS)
    catchability: float | Varying = setting(
        1.0, "This survey's catchability",
        "This survey sees this multiple of the truth, on top of the stock's own catchability.",
        takes="a number, or a Varying", unit="×")
    bias: float | Varying = setting(
        1.0, "Survey bias", "The index is also multiplied by this, so 1.2 reads 20% too high.",
        takes="a number, or a Varying", unit="×")
    power: float | Varying = setting(
        1.0, "Response to the stock",
        "The index follows the stock raised to this power, so below 1 it hides a decline "
        "(hyperstability).", takes="a number, or a Varying", unit="power")
    error: Literal["lognormal", "normal", "gamma"] = setting(
        "lognormal", "Shape of survey error", "The survey's errors follow this distribution.")
    cv: float | Varying | None = setting(
        None, "Size of survey error",
        "The index misses by about this share of its value or, if this is empty, by what its "
        "stations imply.", takes="a number, a Varying, or None", unit="CV")
    additive_sd: float | None = setting(
        None, "Fixed survey error",
        "Normal errors have this standard deviation whatever the stock's size, in place of a "
        "relative one.", unit="unit of the index", ge=0)
    autocorrelation: float = setting(
        0.0, "Runs of survey error",
        "A survey's error resembles last year's this closely (autocorrelation), where 0 is not at "
        "all.", unit="correlation", gt=-1, lt=1)
    ageing_error: ProportionError | None = setting(
        None, "Ageing error",
        "This error blurs the ages in a survey at age or, for the main survey, in the catch.",
        takes="a ProportionError, or None")
    name: str = setting(
        "main", "Survey name", "A rule finds this survey under this name in data.indices.")
    # fmt: on

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        if self.start and self.old_start and self.start < self.old_start:
            yield "start", f"no earlier than the start of the old survey ({self.old_start})"
        if not re.fullmatch(SURVEY_NAME, self.name):
            yield "name", SURVEY_NAME_IN_WORDS
        if self.ages and not self.at_age:
            yield "ages", "left out unless the quantity is 'numbers'"
        if self.additive_sd is not None and (self.error != "normal" or self.cv is not None):
            yield "additive_sd", "left out unless the error is 'normal' and there is no cv"
        for name, largest in _LARGEST.items():
            value = getattr(self, name)
            if isinstance(value, Varying) and value.age and not self.at_age:
                yield name, "the same at all ages unless the quantity is 'numbers'"
            highest = value.highest if isinstance(value, Varying) else value or 0
            if name == "cv" and not 0 <= highest <= largest:
                yield name, f"at least 0 and at most {largest:g}"
            elif name != "cv" and not 0 < highest <= largest:
                yield name, f"above 0 and at most {largest:g}"

    @property
    def at_age(self) -> bool:
        """Whether the index has a value for each age."""
        return self.quantity == "numbers"

    def stations_by_year(self, stock: Stock) -> Array:
        """The stations sampled in each year of the simulation, NaN where there is no survey."""
        years = np.array(stock.years)
        start = self.start or stock.managed_years[0]
        old_start = self.old_start or stock.years[0]
        new = (years >= start) & ((years - start) % self.every == 0)
        old = (years >= old_start) & (years < start) & ((years - old_start) % self.old_every == 0)
        stations = np.where(new, self.stations, np.where(old, self.old_stations, np.nan))
        if (recorded := stock.recorded_index()) is not None:
            stations[: len(recorded)] = np.where(np.isnan(recorded), np.nan, self.old_stations)
        return stations

    def log_sd(self, stock: Stock) -> float:
        """The error that the new design is believed to have, in the first managed year."""
        cv = self.cv
        if isinstance(cv, Varying):
            cv = float(cv.table(stock.managed_years[:1], range(1), self.season or 1)[0, 0])
        return stock.index_sd(self.stations) if cv is None else float(sd_of_cv(cv))

    def require(self, stock: Stock, lag: int) -> None:
        """Say what is missing if this survey cannot be made on the stock."""
        title, ages = f"Survey {self.name!r}", stock.ages
        if not ages and (self.fish_aged or self.ageing_error):
            raise InputError(f"{title} samples the catch for ages, but this stock has none.")
        if self.fish_measured:
            require_growth(stock, title)
        if not ages and self.quantity != "biomass":
            raise InputError(
                f"{title} has the quantity {self.quantity!r}; for a stock without ages it must be "
                "'biomass'."
            )
        season = self.season or 1
        if season > stock.season_count:
            raise InputError(
                f"{title} is in season {season}; it must be at most {stock.season_count}, the stock's "
                "number of seasons."
            )
        if season > 1 and lag == 0:
            raise InputError(
                f"{title} is in season {season}, after the TAC is set; lag must be 1 or more."
            )
        if self.quantity == "recruitment" and self.season and season < stock.recruitment_season:
            raise InputError(
                f"{title} is in season {season}; to see recruits it must be in season "
                f"{stock.recruitment_season} or later."
            )
        if self.ages and not ages[0] <= self.ages[0] <= self.ages[1] <= ages[-1]:
            raise InputError(
                f"{title} has the ages {self.ages}; they must be a first and a last within "
                f"{ages[0]} to {ages[-1]}."
            )
        if self.ageing_error:
            self.ageing_error.require(len(stock.years), len(ages))
