"""What all stocks with ages offer."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from mseteach.stocks.areas import Areas
from mseteach.stocks.base import Stock
from mseteach.stocks.biology import LENGTH_CV
from mseteach.stocks.catch_equation import Mortality
from mseteach.stocks.equilibrium import Equilibrium
from mseteach.stocks.life_history import logistic, share_longer
from mseteach.stocks.managed_population import ManagedPopulation
from mseteach.stocks.reference import MAIN_POINTS
from mseteach.stocks.seasonal_mortality import SeasonalHarvest, SeasonalMortality
from mseteach.stocks.seasons import Seasons
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError, shown
from mseteach.support.settings import setting
from mseteach.support.streams import Streams

if TYPE_CHECKING:
    import pandas as pd


class StockWithAges(Stock):
    """Its biomass is the spawning biomass."""

    biomass_label = "Spawning biomass"
    changeable = ("recruitment", "natural_mortality", "growth")

    # fmt: off
    seasons: Seasons | None = setting(
        None, "Seasons",
        "The year is divided into these seasons or, if this is empty, is one whole.",
        takes="a Seasons object, or None for one season")
    areas: Areas | None = setting(
        None, "Areas", "The fish live in these areas or, if this is empty, in one.",
        takes="an Areas object, or None for one area")
    catch_equation: Literal["baranov", "harvest_rate"] = setting(
        "baranov", "Catch equation",
        "Fishing runs alongside natural deaths (Baranov), or takes a share of the stock at the "
        "start of each season.")
    selectivity_changes: tuple[tuple[int, float, float], ...] = setting(
        (), "Selectivity changes",
        "Each change gives the ages at 50% and 95% selectivity from its year on.",
        takes="a list of (year, age at 50%, age at 95%)")
    # fmt: on

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        yield from super()._conflicts()
        allowed, earliest = self._changeable_years, -np.inf
        for year, age_50, age_95 in self.selectivity_changes:
            if not (year in allowed and year > earliest and age_50 < age_95):
                order = f"in order of year, within {allowed.start} to {allowed.stop - 1}"
                yield "selectivity_changes", f"{order}, each with its age at 50% below that at 95%"
            elif age_50 > self.ages[-1]:
                yield "selectivity_changes", f"with no age at 50% above {self.ages[-1]}"
            earliest = year

    @property
    def _changeable_years(self) -> range:
        return self.years

    @property
    def fishing_label(self) -> str:
        return "Harvest rate" if self.catch_equation == "harvest_rate" else "Fishing mortality"

    @property
    def season_count(self) -> int:
        return self.seasons.count if self.seasons else 1

    @property
    def recruitment_season(self) -> int:
        return self.seasons.recruitment_season if self.seasons else 1

    @property
    def area_count(self) -> int:
        return self.areas.count if self.areas else 1

    def start(self, streams: Streams) -> ManagedPopulation:
        population, drawn = self._after_history(streams), self.drawn(streams)
        population.growth = drawn._true_lengths
        if self.changes:
            deaths, weights = self.changed("natural_mortality"), self.changed("growth")
            population.change(self._first_managed_row, deaths, weights)
        if self.areas:
            population.spread(self._first_managed_row, self.areas)
        constants = self._constants(streams) | {"station_error": drawn.index_sd(1)}
        population.constants |= {name: np.full(streams.count, v) for name, v in constants.items()}
        return population

    def dynamic_b0(self, streams: Streams) -> Array:
        unfished = self.drawn(streams)._equilibrium().numbers(np.array(0.0))
        return self.start(streams).never_fished(self._first_managed_row, unfished)

    def retained(self, minimum_size: Array) -> Array:
        return share_longer(minimum_size, *self._growth()[:2])

    @property
    def _first_managed_row(self) -> int:
        return len(self.years) - len(self.managed_years)

    def _constants(self, streams: Streams) -> dict[str, Any]:
        """The true reference points, and whatever else a run keeps once for each replicate."""
        points = self.reference_points
        return {name: getattr(points, name) for name in MAIN_POINTS}

    def _growth(self) -> tuple[Array, Any, Any]:
        """Mean length at age, its CV, and the power of length that weight rises with."""
        life = self.known_life_history()
        needed = ("asymptotic_length", "growth_rate", "age_at_length_0")
        if any(getattr(life, name) is None for name in needed):
            raise InputError(
                "A minimum size needs growth, and so do samples of length: give the stock a "
                f"life_history with {', '.join(needed)}."
            )
        return life.length(np.array(self.ages)), LENGTH_CV, life.weight_exponent or 3

    def _true_lengths(self, row: int) -> tuple[Array, Array | float]:
        lengths, cv, exponent = self._growth()
        return lengths * self.changed("growth")[row] ** (1 / exponent), cv

    @abstractmethod
    def _after_history(self, streams: Streams) -> ManagedPopulation: ...

    @abstractmethod
    def _equilibrium(self) -> Equilibrium: ...

    def _fishing(self) -> type[Mortality]:
        if self.catch_equation == "harvest_rate":
            return SeasonalHarvest
        return SeasonalMortality if self.seasons else Mortality

    def _changed_selectivity(self) -> Iterator[tuple[int, Array]]:
        """The row from which each change holds, with its curve."""
        for year, age_50, age_95 in self.selectivity_changes:
            yield year - self.years.start, logistic(np.array(self.ages), age_50, age_95)

    def equilibrium(self, fishing_mortality: Array | list[float] | None = None) -> "pd.DataFrame":
        """Find where the stock settles under each constant fishing rate.

        Parameters
        ----------
        fishing_mortality
            The rates to try, per year. By default, 201 from 0 to past the rate of collapse.

        Returns
        -------
        pandas.DataFrame
            A row for each rate: catch and (spawning) biomass in the stock's unit, recruits, and
            yield_per_recruit and spawners_per_recruit in the unit of one fish's weight.

        Examples
        --------
        >>> import mseteach as mse
        >>> mse.AgeStructuredStock().equilibrium([0, 0.195]).biomass.round(1).tolist()
        [100.0, 29.8]
        """
        import pandas as pd

        curves = self._equilibrium()
        if fishing_mortality is None:
            points = self.reference_points
            highest = 1.1 * (points.f_crash or max(4 * points.f_msy, points.f_max or 0))
            fishing_mortality = np.linspace(0, min(highest, curves.highest_rate), 201)
        rates = np.atleast_1d(np.asarray(fishing_mortality, dtype=float))
        if not ((rates >= 0) & (rates <= curves.highest_rate)).all():
            raise InputError(
                f"fishing_mortality is {shown(rates)}; each must be at least 0 and at most "
                f"{curves.highest_rate:.3g}."
            )
        names = ("catch", "biomass", "recruits", "yield_per_recruit", "spawners_per_recruit")
        columns = {name: getattr(curves, name)(rates) for name in names}
        return pd.DataFrame(columns, index=pd.Index(rates, name="fishing_mortality"))

    def expected_recruits(self, spawning_biomass: Array) -> Array:
        """Read the stock-recruitment curve.

        Parameters
        ----------
        spawning_biomass
            One or more sizes of the spawning stock, in the stock's unit.

        Returns
        -------
        numpy.ndarray
            The recruits that each gives with no luck, in millions if biomass is in thousand t.

        Examples
        --------
        >>> import mseteach as mse
        >>> low, unfished = mse.AgeStructuredStock(steepness=0.8).expected_recruits([20, 100])
        >>> round(float(low / unfished), 2)
        0.8
        """
        return self._equilibrium().recruitment.recruits(np.asarray(spawning_biomass))
