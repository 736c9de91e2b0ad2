"""An operating model whose history is a real stock's assessment."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Literal

import numpy as np

from mseteach import limits
from mseteach.arrays import Array, sum_over_ages
from mseteach.errors import InputError
from mseteach.settings import Settings, setting
from mseteach.stocks.age_data import AgeData, Block
from mseteach.stocks.base import MAIN_POINTS, Population, ReferencePoints, Zones
from mseteach.stocks.catch_equation import Mortality, next_numbers, take_catch
from mseteach.stocks.equilibrium import Equilibrium
from mseteach.stocks.from_data import StockFromData
from mseteach.stocks.life_history import Schedules
from mseteach.stocks.recruitment import (
    BevertonHolt,
    HockeyStick,
    MeanRecruitment,
    Recruitment,
    Ricker,
    recruitment_multipliers,
)
from mseteach.stocks.with_ages import StockWithAges
from mseteach.streams import Streams

Shape = Literal["beverton_holt", "ricker", "hockey_stick", "mean"]


class RecruitmentCurve(Settings):
    """A curve in FLR's terms, with lognormal errors around it as the median.

    beverton_holt is a S / (b + S); ricker a S exp(-b S); hockey_stick a min(S, b); mean is a.
    """

    positional = ("shape",)
    # fmt: off
    shape: Shape = setting(..., "Recruitment curve", "The form of the curve.")
    a: float = setting(..., "Recruitment a", "The curve's scale.", gt=0)
    b: float = setting(1.0, "Recruitment b", "The curve's bend.", gt=0)
    sd: float = setting(0.0, "Recruitment error", "Long-run SD of log residuals.", ge=0, le=5)
    autocorrelation: float = setting(
        0.0, "Recruitment autocorrelation", "Lag-1 correlation of log residuals.", gt=-1, lt=1)
    # fmt: on

    def curve(self) -> Recruitment:
        return flr_curve(self.shape, self.a, self.b)


def flr_curve(shape: Shape, a: Array | float, b: Array | float) -> Recruitment:
    """A curve from FLR's two parameters."""
    if shape == "beverton_holt":
        return BevertonHolt(a / b, 1 / b)
    if shape == "ricker":
        return Ricker(a, b)
    return HockeyStick(a, 1 / b) if shape == "hockey_stick" else MeanRecruitment(a, 0 * b)


class ConditionedStock(StockWithAges, StockFromData):
    """Replicates start from draws of an assessment. It usually comes from `condition`.

    F is Fbar. The catch includes discards, while MSY is of landings. Its zones end at Blim and Bpa.
    """

    history_note = "missed their history"
    fishing_label = "Fbar"

    # fmt: off
    data: AgeData = setting(..., "Data", "An AgeData object with the stock's biology.")
    numbers: Block = setting(
        ..., "Numbers", "A Block shaped (draw, year, age). Replicates take the draws in turn.")
    fishing: Block = setting(..., "F at age", "A Block shaped like the numbers.")
    recruitment: RecruitmentCurve = setting(..., "Recruitment", "A RecruitmentCurve object.")
    projection_years: int = setting(
        12, "Years to project", "How long the procedure manages the stock.", ge=2, le=limits.YEARS)
    recent_years: int = setting(
        3, "Years averaged", "The last years, whose mean biology and selectivity go on.", ge=1)
    log_catchability: tuple[tuple[int, float, float], ...] = setting(
        (), "Survey at age", "For each surveyed age: (age, mean, SD) of ln(index / numbers).")
    survey_sd: float = setting(
        0.2, "Survey error", "Of a 50-station index of spawning biomass, for procedures that use one.",
        ge=0, le=5)
    given_residuals: Block | None = setting(
        None, "Given residuals", "Log recruitment residuals (draw, managed year) to replay, or None.")
    given_catchability: Block | None = setting(
        None, "Given catchability", "Log catchability (draw, year, surveyed age) to replay, or None.")
    zones: Zones = setting(Zones(limit_bound=0.5 / 1.4, upper_bound=0.5), "Zones", "A Zones object.")
    # fmt: on

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        yield from super()._conflicts()
        years = len(self.data.years)
        for name in ("numbers", "fishing"):
            block = getattr(self, name)
            if (
                block.shape != (self.numbers.shape[0], *self.data.shape)
                or not (block.array >= 0).all()
            ):
                yield name, f"0 or more, and shaped (draw, {years}, {self.ages})"
                return
        if self.recent_years > years or self.first_age > years:
            yield (
                "recent_years",
                f"at most the {years} years of data, which must also exceed the first age",
            )
        elif not (self.data.fbar(self.fishing.array[:, -self.recent_years :]) > 0).all():
            raise InputError(
                "Fbar is 0 in a recent year, so there is no selectivity to carry forward."
            )
        if self.first_age == 0 and self.data.need("maturity")[-self.recent_years :, 0].any():
            raise InputError(
                "Fish of age 0 are mature, so they would be their own parents. Set it to 0."
            )

    @property
    def ages(self) -> int:
        """The number of age classes."""
        return len(self.data.ages)

    @property
    def first_age(self) -> int:
        return self.data.first_age

    @property
    def reference_points(self) -> ReferencePoints:
        """Those of the median of the draws."""
        return _reference_points(self)

    def biology(self) -> dict[str, Array]:
        """`AgeData.biology` for every year, the recent means standing for the future."""
        return {
            name: np.vstack(
                [
                    table,
                    np.tile(table[-self.recent_years :].mean(axis=0), (self.projection_years, 1)),
                ]
            )
            for name, table in self.data.biology().items()
        }

    def _equilibrium(self) -> Equilibrium:
        recent = np.median(self.fishing.array[:, -self.recent_years :], axis=0)
        selectivity = (recent / self.data.fbar(recent)[:, None]).mean(axis=0)
        future = {name: table[-1] for name, table in self.biology().items()}
        return Equilibrium(Schedules(selectivity=selectivity, **future), self.recruitment.curve())

    def start(self, streams: Streams) -> "ConditionedPopulation":
        return ConditionedPopulation(self, streams)

    def catchability_at_age(self, streams: Streams) -> Array:
        """Index over numbers on 1 January, shaped (year, replicate, age); NaN at unsurveyed ages."""
        ages, means, sds = (np.array(column) for column in zip(*self.log_catchability, strict=True))
        noise = streams.normal("survey at age", len(self.years) * len(ages))
        logs = means + sds * noise.reshape(len(self.years), len(ages), -1).swapaxes(1, 2)
        if self.given_catchability:
            logs = _drawn(self.given_catchability, streams)[: len(self.years)]
        found = np.full((*logs.shape[:2], self.ages), np.nan)
        found[..., ages - self.first_age] = np.exp(logs)
        return found


def _drawn(block: Block, streams: Streams) -> Array:
    """Each replicate's draw, with years first."""
    draws = np.arange(streams.first, streams.first + streams.count) % block.shape[0]
    return block.array[draws].swapaxes(0, 1)


@lru_cache(maxsize=8)
def _reference_points(stock: ConditionedStock) -> ReferencePoints:
    curves = stock._equilibrium()
    if not curves.biomass(np.array(0.0)) > 0:
        raise InputError(
            "Under this recruitment curve the stock cannot replace itself, even unfished."
        )
    return curves.reference_points()


class ConditionedPopulation(Population):
    """Replicates of a `ConditionedStock`."""

    def __init__(self, stock: ConditionedStock, streams: Streams) -> None:
        self._stock, self._biology, self._curve = stock, stock.biology(), stock.recruitment.curve()
        past, shape = len(stock.data.years), (len(stock.years), streams.count)
        fishing, spread = _drawn(stock.fishing, streams), stock.recruitment
        recent = np.ascontiguousarray(fishing[-stock.recent_years :].mean(axis=0))
        self._selectivity = recent / stock.data.fbar(recent)[:, None]
        fresh = spread.sd * np.sqrt(1 - spread.autocorrelation**2)
        noise = streams.normal("recruitment", stock.projection_years)
        luck = recruitment_multipliers(noise, fresh, spread.autocorrelation) * np.exp(
            spread.sd**2 / 2
        )
        if stock.given_residuals:
            luck = np.exp(_drawn(stock.given_residuals, streams)[: stock.projection_years])
        self._luck = np.vstack([np.ones((past, streams.count)), luck]) * stock.regime()[:, None]
        names = (
            "biomass",
            "total_biomass",
            "recruitment",
            "catch",
            "landings",
            "fishing_mortality",
        )
        self.series = {name: np.zeros(shape) for name in names}
        self.series["numbers"], self._caught = np.zeros((2, *shape, stock.ages))
        self.series["numbers"][:past] = _drawn(stock.numbers, streams)
        for row in range(past):
            self._record(row, Mortality(self._schedules(row, fishing[row]), np.ones(streams.count)))
        self._open_year(
            past, Mortality(self._schedules(past - 1, fishing[-1]), np.ones(streams.count))
        )
        points = stock.reference_points
        constants = {name: getattr(points, name) for name in MAIN_POINTS}
        constants |= {"station_error": stock.index_sd(1), "history_missed": False}
        self.constants = {name: np.full(streams.count, value) for name, value in constants.items()}

    def _schedules(self, row: int, selectivity: Array | None = None) -> Schedules:
        chosen = self._selectivity if selectivity is None else np.ascontiguousarray(selectivity)
        return Schedules(
            selectivity=chosen, **{name: table[row] for name, table in self._biology.items()}
        )

    def fish(self, row: int, wanted: Array) -> None:
        mortality, catch = take_catch(self.series["numbers"][row], self._schedules(row), wanted)
        self.fish_at_rate(row, mortality.fishing_mortality)
        self.series["catch"][row] = catch

    def fish_at_rate(self, row: int, rate: Array) -> None:
        """As `fish`, but at a given Fbar."""
        mortality = Mortality(self._schedules(row), rate)
        self._record(row, mortality)
        if row + 1 < len(self._luck):
            self._open_year(row + 1, mortality)

    def catch_at(self, row: int, rate: Array) -> Array:
        return Mortality(self._schedules(row), rate).catch(self.series["numbers"][row])

    def caught_at_age(self, rows: slice) -> Array:
        return self._caught[rows]

    def _record(self, row: int, mortality: Mortality) -> None:
        numbers, schedules, rate = (
            self.series["numbers"][row],
            mortality.schedules,
            mortality.fishing_mortality,
        )
        self._caught[row] = numbers * mortality.caught_per_unit_rate() * rate[:, None]
        self.series["biomass"][row] = schedules.spawners(numbers, rate)
        self.series["total_biomass"][row] = sum_over_ages(
            numbers, self._biology["stock_weight"][row]
        )
        self.series["recruitment"][row] = numbers[:, 0]
        self.series["catch"][row] = sum_over_ages(self._caught[row], schedules.weight)
        self.series["landings"][row] = mortality.landings(numbers)
        self.series["fishing_mortality"][row] = self._stock.data.fbar(mortality.fishing)

    def _open_year(self, row: int, last: Mortality) -> None:
        """Until the year has been fished, its spawning biomass assumes last year's Fbar."""
        numbers = self.series["numbers"][row]
        numbers[:] = next_numbers(self.series["numbers"][row - 1], last.survival, 0.0)
        schedules, rate = self._schedules(row), self.series["fishing_mortality"][row - 1]
        self.series["biomass"][row] = schedules.spawners(numbers, rate)
        numbers[:, 0] = (
            self._curve.recruits(self.series["biomass"][row - self._stock.first_age])
            * self._luck[row]
        )
        self.series["biomass"][row] = schedules.spawners(numbers, rate)
