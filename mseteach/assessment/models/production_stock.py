"""The operating model that comes from a production model fitted to catches and a relative index."""

from collections.abc import Iterator
from typing import Any, Literal, Self

import numpy as np

from mseteach.assessment.age_data import Block
from mseteach.assessment.models.production_curve import ProductionCurve
from mseteach.stocks.base import Population
from mseteach.stocks.biology import LifeHistory
from mseteach.stocks.catch_data import CatchData
from mseteach.stocks.from_data import (
    STANDARD_STATIONS,
    StockFromData,
    process_sd_setting,
    projection_years_setting,
)
from mseteach.stocks.reference import ReferencePoints
from mseteach.support import limits
from mseteach.support.arrays import Array, lognormal
from mseteach.support.settings import require_whole, setting
from mseteach.support.streams import Streams

DRAWN = ("f_msy", "msy", "first_depletion", "index_scale", "survey_sd")
"""The settings that differ between replicates: the first columns of ``draws``."""


class ProductionStock(StockFromData):
    """A stock that is one pool of biomass, seen through a relative index such as a catch rate.

    It usually comes from ``fit_production(data).stock()``. It lives through the catches in
    ``data``, whose index stands for its past; management starts the year after. A procedure is
    told ``index_scale`` as ``data.catchability``, and `MovingAverage` and `KalmanFilter` divide
    by it. An estimator of your own must do so too.

    Notes
    -----
    It grows as `SurplusProduction` does. With one step a year, Schaefer's curve and catchability q
    (Polacheck, Hilborn and Punt 1993)::

        B[t+1] = B[t] + r B[t] (1 - B[t] / K) - C[t],  with r = 2 Fmsy and K = 2 MSY / Fmsy
        index[t] = q B[t] exp(ε),  with ε normal

    Examples
    --------
    >>> import mseteach as mse
    >>> stock = mse.SurplusProduction(steps=1).fit(mse.albacore()).stock()
    >>> round(stock.reference_points.b0), round(stock.index_scale, 3)
    (243, 0.264)
    >>> stock.replace(last_year=2000).managed_years
    range(1990, 2001)
    """

    history_note = "drew parameters under which the recorded catches could not all be taken"
    changeable = ("growth", "carrying_capacity")

    # fmt: off
    data: CatchData = setting(
        ..., "Catches and index",
        "The stock lives through these catches before management, and this is its past index.",
        takes="a CatchData object, such as mse.albacore()", by_path=True)
    f_msy: float = setting(
        ..., "Fishing rate at MSY, Fmsy",
        "Fishing at this rate gives the largest lasting catch; on Schaefer's curve it is half of r.",
        unit="per year", gt=0, le=2)
    msy: float = setting(
        ..., "Largest lasting catch, MSY", "The stock can yield this much year after year.",
        unit="stock's unit", gt=0, le=1e18)
    first_depletion: float = setting(
        1.0, "First depletion", "In the first year the stock is this share of its unfished size.",
        unit="× B0", gt=0, le=2)
    index_scale: float = setting(
        1.0, "Estimated catchability q",
        "The index reads this much for one unit of biomass, and procedures are told so.",
        unit="index per stock's unit", gt=0)
    survey_sd: float = setting(
        0.2, "Survey error",
        "A survey of 50 stations misses by about this much: 0.2 is roughly 20%.",
        unit="log SD", ge=0, le=5)
    shape: Literal["schaefer", "fox"] = setting(
        "schaefer", "Production curve",
        "Growth peaks at 50% of the unfished stock on Schaefer's curve, and at 37% on Fox's.")
    steps: int = setting(
        1, "Steps a year",
        "Growth and fishing are worked out in this many equal (Euler) steps within each year.",
        unit="steps", ge=1, le=52)
    past_shocks: tuple[float, ...] = setting(
        (), "Past ups and downs",
        "The biomass was multiplied by these in the years of the data or, if this is empty, by 1.",
        takes="a number above 0 for each year of the data, or an empty list", unit="×")
    draws: Block | None = setting(
        None, "Uncertainty of the fit",
        "Each replicate multiplies the values above by one row of these or, if this is empty, "
        "takes them as they are.", takes="the draws that a fit's stock() made, or None")
    process_sd: float = process_sd_setting()
    projection_years: int = projection_years_setting(21)
    # fmt: on

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        yield from super()._conflicts()
        shocks, draws = self.past_shocks, self.draws
        if shocks and (len(shocks) != len(self.data.years) or min(shocks) <= 0):
            yield "past_shocks", f"{len(self.data.years)} numbers above 0, or none"
        if draws and not (draws.shape[1:] == (len(DRAWN) + len(shocks),) and draws.shape[0]):
            yield "draws", self.spec("draws").allowed

    def replace(self, **changes: Any) -> Self:
        """Make a checked copy with some settings changed.

        Parameters
        ----------
        **changes
            New values by name. ``last_year`` may stand in for ``projection_years``.

        Returns
        -------
        ProductionStock
            A copy. The original stays as it is.

        Examples
        --------
        >>> import mseteach as mse
        >>> stock = mse.ProductionStock(data=mse.albacore(), f_msy=0.16, msy=20)
        >>> stock.replace(last_year=1999).projection_years
        10
        """
        if "last_year" in changes:
            last, end = changes.pop("last_year"), changes.get("data", self.data).years[-1]
            require_whole("last_year", last, end + 2, end + limits.YEARS)
            changes["projection_years"] = last - end
        return super().replace(**changes)

    @property
    def reference_points(self) -> ReferencePoints:
        """Those of the central estimates. A procedure never learns a replicate's own."""
        curve = ProductionCurve(self.shape, self.steps, np.array(self.f_msy), np.array(self.msy))
        crash = None if self.shape == "fox" else 2 * self.f_msy
        return ReferencePoints(**{k: float(v) for k, v in curve.points.items()}, f_crash=crash)

    @property
    def told_catchability(self) -> float:
        return self.index_scale

    @property
    def fishing_label(self) -> str:
        return "Harvest rate" if self.steps == 1 else "Fishing mortality"

    def known_life_history(self) -> LifeHistory:
        return self.data.life_history

    def recorded_index(self) -> Array:
        return self.data.index_array()

    def start(self, streams: Streams) -> Population:
        population = _ProductionPopulation(self, streams)
        population.replay(self.data.catch)
        return population

    def dynamic_b0(self, streams: Streams) -> Array:
        population = _ProductionPopulation(self, streams)
        biomass = population.series["biomass"]
        biomass[0] /= self._draw_parameters(streams)[DRAWN.index("first_depletion")]
        for row in range(len(self.years)):
            population.fish(row, np.zeros(1))
        return biomass

    def _draw_parameters(self, streams: Streams) -> Array:
        """The values of `DRAWN` and then the past shocks, shaped (value, replicate)."""
        from scipy.special import ndtr

        central = np.array([*(getattr(self, name) for name in DRAWN), *self.past_shocks])[:, None]
        if self.draws is None:
            return np.tile(central, streams.count)
        count = self.draws.shape[0]
        rows = (ndtr(streams.normal("parameters", 1)[0]) * count).astype(int) % count
        return central * self.draws.array[rows].T


class _ProductionPopulation(Population):
    def __init__(self, stock: ProductionStock, streams: Streams) -> None:
        drawn, years = stock._draw_parameters(streams), len(stock.years)
        f_msy, msy, first_depletion, index_scale, survey_sd = drawn[: len(DRAWN)]
        self._stock, self._f_msy, self._msy = stock, f_msy, msy
        self._growth = np.maximum(stock.regime(), 1e-9)
        self._room = np.maximum(stock.changed("carrying_capacity"), 1e-9)
        # The fit's q is that of the median index, and a survey's errors have a mean of 1.
        self._index_scale = index_scale * np.exp(survey_sd**2 / 2)
        self._shocks = lognormal(streams.normal("process", years), stock.process_sd)
        self._shocks[: len(stock.data.years)] = drawn[len(DRAWN) :] if stock.past_shocks else 1
        names = ("biomass", "catch", "fishing_mortality")
        self.series = {name: np.zeros((years, streams.count)) for name in names}
        usual = ProductionCurve(stock.shape, stock.steps, f_msy, msy)
        self.series["biomass"][0] = usual.capacity * first_depletion * self._shocks[0]
        self.constants = usual.points | {"station_error": survey_sd * np.sqrt(STANDARD_STATIONS)}

    def _curve(self, row: int) -> ProductionCurve:
        f_msy, msy = self._f_msy * self._growth[row], self._msy * self._growth[row]
        return ProductionCurve(self._stock.shape, self._stock.steps, f_msy, msy * self._room[row])

    def surveyed(self, quantity: str, rows: slice, season: int | None) -> Array:
        return self._index_scale * self.series[quantity][rows]

    def catch_at(self, row: int, rate: Array) -> Array:
        curve = self._curve(row)
        return curve.year(self.series["biomass"][row], np.minimum(rate, curve.highest_rate))[0]

    def fish(self, row: int, wanted: Array) -> None:
        biomass = self.series["biomass"]
        with np.errstate(divide="ignore", invalid="ignore"):
            rate, catch, after = self._curve(row).take(biomass[row], wanted)
        self.series["catch"][row] = np.clip(catch, 0, wanted)
        self.series["fishing_mortality"][row] = rate
        if row + 1 < len(biomass):
            biomass[row + 1] = after * self._shocks[row + 1]
