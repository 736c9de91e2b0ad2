"""What every operating model offers the loop."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import numpy as np

from mseteach.stocks.changes import Change
from mseteach.stocks.doubts import idle
from mseteach.stocks.extras import PopulationExtras, StockExtras
from mseteach.stocks.reference import ReferencePoints, Zones
from mseteach.support.arrays import Array
from mseteach.support.settings import setting
from mseteach.support.streams import Streams


class Population(PopulationExtras):
    """The true state of some replicates of a stock, filled in as the years pass."""

    series: dict[str, Array]
    """Arrays shaped (year, replicate) or (year, replicate, age).

    Always holds biomass, catch and fishing_mortality.
    """
    constants: dict[str, Array]
    """One value for each replicate.

    Always holds b0, b_msy, msy, f_msy, station_error and history_missed.
    """

    @abstractmethod
    def fish(self, row: int, wanted: Array) -> None:
        """Take as much of the wanted catch as can be taken in year ``row``, and start the next."""

    def replay(self, catches: Sequence[float]) -> None:
        """Take the recorded catches from the first year on, and flag the replicates that cannot."""
        recorded = np.array(catches)[:, None]
        for row, catch in enumerate(recorded):
            self.fish(row, catch)
        taken = self.series["catch"][: len(recorded)]
        self.constants["history_missed"] = (taken < recorded * (1 - 1e-5)).any(axis=0)

    def surveyed(self, quantity: str, rows: slice, season: int | None) -> Array:
        """The true value of what a survey counts."""
        return self.series[quantity][rows]

    def record(self) -> dict[str, Array]:
        """The series to keep with a run."""
        return self.series


class Stock(StockExtras):
    """An operating model: a hypothesis about the true stock, and how well it can be surveyed."""

    history_note: ClassVar[str]
    """Completes "n of N replicates ..." for the replicates flagged in history_missed."""
    biomass_label: ClassVar[str] = "Biomass"
    changeable: ClassVar[tuple[str, ...]] = ("growth",)
    """What a `Change` can change. The first is the productivity that `regime` gives."""

    # fmt: off
    name: str = setting(
        "S1", "Scenario label", "This short name stands for the stock in tables, plots and files.",
        par="other$scenarioLabel")
    unit: str = setting(
        "thousand t", "Unit of biomass",
        "Plots and tables name this as the unit of biomass and catch; it converts nothing.",
        par="other$unit")
    zones: Zones = setting(
        Zones(), "Stock status zones",
        "These bounds divide the true stock's sizes into the Critical, Cautious and Healthy zones.",
        takes="zones such as mse.Zones(0.4, 0.8)")
    catchability: float = setting(
        1.0, "Survey catchability",
        "Every survey sees this multiple of the true biomass, so 1 is unbiased and 2 sees double.",
        unit="× true biomass", par="pars$qSurvey", gt=0, le=1e6)
    catchability_drift: float = setting(
        0.0, "Drift in catchability",
        "Under management, surveys see this much more of the stock each year: 0.02 is 2% more.",
        unit="per year", par="pars$qDrift", ge=-0.2, le=0.2)
    regime_shift: float = setting(
        1.0, "Shift in productivity",
        "From the year of the shift, recruitment (in a Schaefer stock, growth) is multiplied by "
        "this, so 1 is no shift.", unit="×", par="pars$regimeMult", ge=0, le=10)
    regime_shift_year: int | None = setting(
        None, "Year of the shift",
        "Productivity shifts in this year or, if it is empty, in the first managed year.",
        unit="year", par="pars$tRegime")
    changes: tuple[Change, ...] = setting(
        (), "Changes in the sea",
        "Under management, the stock's biology shifts or trends like this, and no procedure is "
        "told.", takes='a list such as [mse.Change("growth", 0.8)]')
    # fmt: on

    @property
    @abstractmethod
    def years(self) -> range:
        """Every year of the simulation, the history included."""

    @property
    @abstractmethod
    def managed_years(self) -> range:
        """The years in which the procedure sets the TAC."""

    @property
    @abstractmethod
    def reference_points(self) -> ReferencePoints:
        """The reference points, which a procedure is told in advance."""

    @abstractmethod
    def start(self, streams: Streams) -> Population:
        """The replicates at the start of the first managed year, with their history."""

    @abstractmethod
    def index_sd(self, stations: int) -> float:
        """The error that a survey of this size is believed to have."""

    @property
    def fish_unit(self) -> str:
        """The unit of numbers of fish, given that weights are in kg."""
        known = {"kg": "fish", "t": "thousands", "thousand t": "millions", "million t": "billions"}
        return known.get(self.unit, f"{self.unit} per kg")

    def recorded_index(self) -> Array | None:
        """Real survey values for the years before management, if the stock has any."""
        return None

    def catchability_by_year(self) -> Array:
        """The multiple of the truth that all surveys see, with its drift under management."""
        years_managed = np.maximum(np.array(self.years) - self.managed_years[0], 0)
        years_managed = _by_year(years_managed, self.catchability, self.catchability_drift)
        return self.catchability * (1 + self.catchability_drift) ** years_managed

    def regime(self) -> Array:
        """The multiplier of productivity in each year."""
        shift = self.regime_shift_year
        shifted = np.array(self.years) >= (self.managed_years[0] if shift is None else shift)
        shifts = np.where(_by_year(shifted, self.regime_shift), self.regime_shift, 1.0)
        return shifts * _by_year(self.changed(self.changeable[0]), self.regime_shift)

    def changed(self, what: str) -> Array:
        """The multiplier that the stock's changes give to something in each year."""
        total = np.ones(len(self.years))
        for change in self.changes:
            if change.what == what:
                total *= change.multipliers(self.years, self.managed_years)
        return total

    def notes(self) -> list[str]:
        """Settings that do nothing here, or can hardly be meant, in words."""
        if self._as_given()["regime_shift"] != 1:
            return []
        return list(idle(self, ("regime_shift_year",), "regime_shift is 1"))

    @classmethod
    def _prepared(cls, values: dict[str, Any]) -> dict[str, Any]:
        if isinstance(values.get("changes"), Change):
            values["changes"] = [values["changes"]]
        return super()._prepared(values)

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        years = self.managed_years
        if years and self.regime_shift_year not in (None, *years):
            yield "regime_shift_year", f"a managed year, {years[0]} to {years[-1]}"
        for change in self.changes if years else ():
            start, end = change.span(years)
            if change.what not in self.changeable:
                yield "changes", f"of {' or '.join(map(repr, self.changeable))} for this stock"
            elif start not in years or end < start:
                yield "changes", f"in the managed years, {years[0]} to {years[-1]}, unlike {change}"


def _by_year(values: Array, *settings: Any) -> Array:
    """Yearly values, as a column if any of the settings has been drawn for each replicate."""
    return values[:, None] if any(map(np.ndim, settings)) else values
