"""Numbers at age, year by year."""

from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from mseteach.arrays import Array, sum_over_ages
from mseteach.stocks.base import Population
from mseteach.stocks.catch_equation import Mortality, next_numbers, take_catch
from mseteach.stocks.life_history import Schedules
from mseteach.stocks.recruitment import BevertonHolt


@dataclass(frozen=True, eq=False)
class AgeDynamics:
    """The biology that takes numbers at age from one year to the next."""

    schedules: Schedules
    recruitment: BevertonHolt
    first_numbers: Array

    def biomass(self, numbers: Array) -> Array:
        """Spawning biomass."""
        return sum_over_ages(numbers, self.schedules.spawning_weight)

    def advance(self, numbers: Array, mortality: Mortality, multiplier: Array) -> Array:
        """Next year's numbers. Recruits come from this year's spawners, times ``multiplier``."""
        recruits = self.recruitment.recruits(self.biomass(numbers)) * multiplier
        return next_numbers(numbers, mortality.survival, recruits)


class AgePopulation(Population):
    """Replicates of an age-structured stock. ``multipliers`` scale each year's recruitment."""

    def __init__(self, dynamics: AgeDynamics, multipliers: Array) -> None:
        self._dynamics = dynamics
        self._multipliers = multipliers
        schedules = dynamics.schedules
        ages = np.arange(len(schedules.weight))
        self._totals = {
            "biomass": schedules.spawning_weight,
            "spawning_numbers": schedules.maturity,
            "total_biomass": schedules.weight,
            "total_numbers": np.ones(len(ages)),
        }
        names = [*self._totals, "recruitment", "catch", "fishing_mortality"]
        self.series = {name: np.zeros(multipliers.shape) for name in names}
        self.series["numbers"] = np.zeros((*multipliers.shape, len(ages)))
        self.constants = {}
        self._open_year(0, np.tile(dynamics.first_numbers, (multipliers.shape[1], 1)))

    def fish(self, row: int, wanted: Array) -> None:
        numbers = self.series["numbers"][row]
        self._close_year(row, *take_catch(numbers, self._dynamics.schedules, wanted))

    def fish_at_rate(self, row: int, fishing_mortality: Array) -> None:
        """As `fish`, but at a given F."""
        mortality = Mortality(self._dynamics.schedules, fishing_mortality)
        self._close_year(row, mortality, mortality.catch(self.series["numbers"][row]))

    def catch_at(self, row: int, rate: Array) -> Array:
        return Mortality(self._dynamics.schedules, rate).catch(self.series["numbers"][row])

    def caught_at_age(self, rows: slice) -> Array:
        rates = self.series["fishing_mortality"][rows]
        shares = (
            Mortality(self._dynamics.schedules, rates).caught_per_unit_rate() * rates[..., None]
        )
        return self.series["numbers"][rows] * shares

    def branch(self, row: int, regime: Array) -> Self:
        """A copy that goes its own way from year ``row``, with recruitment times ``regime``."""
        other = copy(self)
        other.series = {name: values.copy() for name, values in self.series.items()}
        other.constants = dict(self.constants)
        other._multipliers = self._multipliers * regime[:, None]
        numbers = other.series["numbers"][row]
        numbers[:, 0] *= regime[row]
        other._open_year(row, numbers)
        return other

    def _close_year(self, row: int, mortality: Mortality, catch: Array) -> None:
        self.series["catch"][row] = catch
        self.series["fishing_mortality"][row] = mortality.fishing_mortality
        if row + 1 < len(self._multipliers):
            numbers, multiplier = self.series["numbers"][row], self._multipliers[row + 1]
            self._open_year(row + 1, self._dynamics.advance(numbers, mortality, multiplier))

    def _open_year(self, row: int, numbers: Array) -> None:
        self.series["numbers"][row] = numbers
        self.series["recruitment"][row] = numbers[:, 0]
        for name, weights in self._totals.items():
            self.series[name][row] = sum_over_ages(numbers, weights)
