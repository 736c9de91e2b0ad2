"""The Schaefer surplus-production stock."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mseteach.stocks.base import Population
from mseteach.stocks.biology import LifeHistory
from mseteach.stocks.catch_data import CatchData
from mseteach.stocks.from_data import (
    STANDARD_STATIONS,
    StockFromData,
    process_sd_setting,
    projection_years_setting,
)
from mseteach.stocks.ranges import Ranged
from mseteach.stocks.reference import ReferencePoints
from mseteach.support.arrays import Array, lognormal
from mseteach.support.settings import setting
from mseteach.support.streams import Streams

FLOOR = 1e-6
"""The share of K that no catch can remove, so that biomass stays above zero."""


def surplus_production(biomass: Array, capacity: Array | float, growth: Array | float) -> Array:
    """r B (1 - B / K)."""
    return growth * biomass * (1 - biomass / capacity)


def schaefer_points(capacity: Any, growth: Any) -> dict[str, Any]:
    """The reference points, where F is the share of the biomass caught."""
    return {
        "b0": capacity,
        "b_msy": capacity / 2,
        "msy": growth * capacity / 4,
        "f_msy": growth / 2,
    }


class SchaeferStock(Ranged, StockFromData):
    """A stock that is one pool of biomass, with no ages.

    It starts unfished and lives through the catches in ``data``; management starts the year after.
    It usually comes from ``fit_schaefer(data).stock()``. Its unit is by default that of the data.

    Notes
    -----
    With biomass B, catch C, growth rate r and carrying capacity K (Fay 2022)::

        B[t+1] = B[t] + r B[t] (1 - B[t] / K) - C[t]

    So Bmsy = K / 2, Fmsy = r / 2 and MSY = r K / 4.

    Examples
    --------
    >>> import mseteach as mse
    >>> stock = mse.SchaeferStock(data=mse.redfish(), carrying_capacity=1400, growth_rate=0.1)
    >>> stock.reference_points.msy
    35.0
    """

    history_note = "drew parameters under which the recorded catches could not all be taken"
    changeable = ("growth", "carrying_capacity")

    # fmt: off
    data: CatchData = setting(
        ..., "Catches and surveys",
        "The stock lives through these catches before management, and these are its past surveys.",
        takes="a CatchData object, such as mse.redfish()", by_path=True)
    carrying_capacity: float = setting(
        ..., "Carrying capacity K", "The stock settles at this size when it is not fished.",
        unit="stock's unit", gt=0, le=1e18)
    growth_rate: float = setting(
        ..., "Growth rate r", "A very small stock grows by this share of itself in a year.",
        unit="per year", gt=0, le=3)
    survey_sd: float = setting(
        0.2, "Survey error",
        "A survey of 50 stations misses the true biomass by about this much: 0.2 is roughly 20%.",
        unit="log SD", ge=0, le=5)
    covariance: tuple[tuple[float, ...], ...] | None = setting(
        None, "Uncertainty of the fit",
        "Each replicate draws its own ln K, ln r and ln survey_sd with this covariance or, if it "
        "is empty, takes the values above.", takes="a 3 × 3 covariance matrix, or None")
    process_sd: float = process_sd_setting()
    projection_years: int = projection_years_setting(21)
    # fmt: on

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        yield from super()._conflicts()
        if self.covariance is not None and not _is_covariance(self.covariance):
            yield "covariance", "3 × 3, symmetric and positive definite, with variances below 100"

    @property
    def reference_points(self) -> ReferencePoints:
        """Those of the central K and r. A procedure never learns a replicate's own."""
        points = schaefer_points(self.carrying_capacity, self.growth_rate)
        return ReferencePoints(**points, f_crash=self.growth_rate)

    def known_life_history(self) -> LifeHistory:
        return self.data.life_history

    def recorded_index(self) -> Array:
        return self.data.index_array()

    def start(self, streams: Streams) -> Population:
        population = _SchaeferPopulation(self.drawn(streams), streams)
        population.replay(self.data.catch)
        population.constants |= self.draws(streams)
        return population

    def dynamic_b0(self, streams: Streams) -> Array:
        population = _SchaeferPopulation(self.drawn(streams), streams)
        for row in range(len(self.years)):
            population.fish(row, np.zeros(1))
        return population.series["biomass"]

    def notes(self) -> list[str]:
        notes = super().notes()
        if self.growth_rate > 2:
            notes.append(
                f"Growth rate r (growth_rate) is {self.growth_rate:g}. Above 2, an unfished stock "
                "overshoots K and swings for ever, so B0 is no size that it settles at."
            )
        return notes

    def _draw_parameters(self, streams: Streams) -> Array:
        """K, r and the survey error, shaped (3, replicate)."""
        values = self.carrying_capacity, self.growth_rate, self.survey_sd
        central = np.array([np.full(streams.count, value) for value in values])
        if self.covariance is None:
            return central
        root = np.linalg.cholesky(self.covariance)
        return central * np.exp((root[:, :, None] * streams.normal("parameters", 3)).sum(axis=1))


def _is_covariance(rows: tuple[tuple[float, ...], ...]) -> bool:
    if [len(row) for row in rows] != [3, 3, 3]:
        return False
    matrix = np.array(rows)
    return bool(
        np.allclose(matrix, matrix.T) and np.linalg.eigvalsh(matrix)[0] > 0 and matrix.max() < 100
    )


class _SchaeferPopulation(Population):
    def __init__(self, stock: SchaeferStock, streams: Streams) -> None:
        capacity, growth, survey_sd = stock._draw_parameters(streams)
        self._capacity, self._growth, self._floor = capacity, growth, FLOOR * capacity
        self._regime, self._room = stock.regime(), stock.changed("carrying_capacity")
        self._shocks = np.ones((len(stock.years), 1))
        if np.any(stock.process_sd):
            self._shocks = lognormal(streams.normal("process", len(stock.years)), stock.process_sd)
            self._shocks[: len(stock.data.years)] = 1
        names = ("biomass", "catch", "fishing_mortality")
        self.series = {name: np.zeros((len(stock.years), streams.count)) for name in names}
        self.series["biomass"][0] = capacity
        self.constants = {
            **schaefer_points(capacity, growth),
            "growth_rate": growth,
            "station_error": survey_sd * np.sqrt(STANDARD_STATIONS),
        }

    def catch_at(self, row: int, rate: Array) -> Array:
        return rate * self.series["biomass"][row]

    def fish(self, row: int, wanted: Array) -> None:
        biomass = self.series["biomass"][row]
        growth, capacity = self._growth * self._regime[row], self._capacity * self._room[row]
        grown = np.maximum(biomass + surplus_production(biomass, capacity, growth), self._floor)
        catch = np.minimum(np.minimum(wanted, biomass), grown - self._floor)
        self.series["catch"][row] = catch
        self.series["fishing_mortality"][row] = catch / biomass
        if row + 1 < len(self._shocks):
            self.series["biomass"][row + 1] = (grown - catch) * self._shocks[row]
