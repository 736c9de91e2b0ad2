"""The survey that gives an index of biomass."""

from collections.abc import Iterator

import numpy as np

from mseteach import limits
from mseteach.arrays import Array, lognormal
from mseteach.observe.ageing import sample_ages
from mseteach.observe.at_age import AgeObserver
from mseteach.settings import Settings, setting
from mseteach.stocks.base import Population, Stock
from mseteach.stocks.conditioned import ConditionedStock
from mseteach.streams import Streams


class Survey(Settings):
    """When the stock is surveyed, and with how many stations: I = q B exp(σ ε - σ² / 2).

    σ is the stock's error for one station over the square root of the stations. An old design
    runs until the year before the new one starts. Where the stock has real survey values, they
    stand in for the years before management.
    """

    # fmt: off
    start: int | None = setting(
        None, "New survey starts", "First year of the new design. If empty, the first managed year.",
        unit="year", par="mp$data$t2Survey", ge=1, le=20_000)
    every: int = setting(
        1, "New survey every", "Years from one survey to the next.",
        unit="years", par="mp$data$k2Survey", ge=1, le=limits.YEARS)
    stations: int = setting(
        50, "New survey stations", "More stations give a more precise index.",
        par="mp$data$nStations2", ge=1, le=10**9)
    old_start: int | None = setting(
        None, "Old survey starts", "First year of the old design. If empty, the stock's first year.",
        unit="year", par="mp$data$t1Survey", ge=1, le=20_000)
    old_every: int = setting(
        1, "Old survey every", "Years from one survey to the next, before the new design.",
        unit="years", par="mp$data$k1Survey", ge=1, le=limits.YEARS)
    old_stations: int = setting(
        50, "Old survey stations", "Stations in each survey before the new design.",
        par="mp$data$nStations1", ge=1, le=10**9)
    reporting_sd: float = setting(
        0.0, "Catch reporting error", "Standard deviation of log reported catch around the true catch.",
        par="mp$data$sigmaCatch", ge=0, le=2)
    fish_aged: int = setting(
        0, "Fish aged each year", "Size of the yearly sample of the catch, for models with ages.",
        unit="fish", par="mp$data$nAged", ge=0, le=10**6)
    # fmt: on

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        if self.start and self.old_start and self.start < self.old_start:
            yield "start", f"no earlier than the start of the old survey ({self.old_start})"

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


class Observer:
    """Carries out a survey on a population. Its arrays hold only what has been seen so far."""

    def __init__(
        self, survey: Survey, stock: Stock, population: Population, streams: Streams, at_age: bool
    ) -> None:
        self._truth = population.series
        self._recorded = stock.recorded_index()
        self._seen = 0
        years_managed = np.maximum(np.array(stock.years) - stock.managed_years[0], 0)[:, None]
        self._catchability = stock.catchability * (1 + stock.catchability_drift) ** years_managed
        stations = survey.stations_by_year(stock)[:, None]
        self._sd = population.constants["station_error"] / np.sqrt(stations)
        noise = streams.normal("survey", len(stations))
        self._multipliers = self._catchability * lognormal(noise, self._sd)
        self.index = np.full(noise.shape, np.nan)
        self.catch = np.full(noise.shape, np.nan)
        self._population, self._fished, self._fish_aged = population, 0, survey.fish_aged
        self._reporting: Array | None = None
        if survey.reporting_sd:
            self._reporting = lognormal(
                streams.normal("reporting", len(noise)), survey.reporting_sd
            )
            self._reporting[: 0 if self._recorded is None else len(self._recorded)] = 1
        self.by_age: AgeObserver | None = None
        if at_age and isinstance(stock, ConditionedStock):
            self.by_age = AgeObserver(
                stock, population, streams, (self._catchability + 0 * stations)[:, 0]
            )
        self.catch_at_age: Array | None = None
        if survey.fish_aged:
            years, _, ages = population.series["numbers"].shape
            self._age_noise = (
                streams.normal("ageing", years * ages).reshape(years, ages, -1).swapaxes(1, 2)
            )
            self.catch_at_age = np.full(self._age_noise.shape, np.nan)

    def look(self, surveyed: int, fished: int) -> None:
        """Take in the first ``surveyed`` years of the index and ``fished`` years of catch."""
        rows = slice(self._seen, surveyed)
        self.index[rows] = self._truth["biomass"][rows] * self._multipliers[rows]
        if self._recorded is not None and self._seen < len(self._recorded):
            real = self._recorded[:surveyed, None]
            self.index[: len(real)] = real
        rows = slice(self._fished, fished)
        self.catch[rows] = self._truth["catch"][rows]
        if self._reporting is not None:
            self.catch[rows] *= self._reporting[rows]
        if self.catch_at_age is not None:
            caught = self._population.caught_at_age(rows)
            self.catch_at_age[rows] = sample_ages(caught, self._fish_aged, self._age_noise[rows])
        self._seen, self._fished = surveyed, fished

    def record(self, surveyed: int) -> dict[str, Array]:
        """The series to keep with a run."""
        self.look(surveyed, surveyed)
        expected = self._catchability * self._truth["biomass"]
        series = {"index": self.index, "survey_cv": self._sd, "survey_biomass": expected}
        if self._reporting is not None:
            series["reported_catch"] = self.catch
        if self.catch_at_age is not None:
            series["catch_at_age"] = self.catch_at_age
        return series
