"""The Baranov catch equation, forwards and backwards. Ages are the last axis."""

import numpy as np

from mseteach.arrays import Array, sum_over_ages
from mseteach.stocks.life_history import Schedules

MAX_FISHING_MORTALITY = 5.0
_TOLERANCE = 1e-11


class Mortality:
    """A year of fishing at rate F: Z = M + s F, and catch = Σ N w s F (1 - exp(-Z)) / Z."""

    def __init__(self, schedules: Schedules, fishing_mortality: Array) -> None:
        self.schedules = schedules
        self.fishing_mortality = fishing_mortality
        self.fishing = fishing_mortality[..., None] * schedules.selectivity
        self.total = self.fishing + schedules.natural_mortality
        self.survival = np.exp(-self.total)

    def catch(self, numbers: Array) -> Array:
        """The catch in weight."""
        per_unit_rate = sum_over_ages(numbers * self.caught_per_unit_rate(), self.schedules.weight)
        return self.fishing_mortality * per_unit_rate

    def landings(self, numbers: Array) -> Array:
        """The weight of the part of the catch that is not discarded."""
        schedules = self.schedules
        weight = schedules.weight if schedules.landed_weight is None else schedules.landed_weight
        per_unit_rate = sum_over_ages(
            numbers * self.caught_per_unit_rate(), weight * schedules.landed_share
        )
        return self.fishing_mortality * per_unit_rate

    def caught_per_unit_rate(self) -> Array:
        """The share of each age that is caught, divided by F so that it is defined at F = 0."""
        return self.schedules.selectivity * (1 - self.survival) / self.total

    def _catch(self, vulnerable: Array) -> Array:
        self._mean_alive = (1 - self.survival) / self.total
        return self.fishing_mortality * sum_over_ages(vulnerable, self._mean_alive)

    def _catch_slope(self, vulnerable: Array) -> Array:
        """d catch / d F. Follows `_catch`."""
        deaths = self.schedules.natural_mortality * self._mean_alive + self.fishing * self.survival
        return sum_over_ages(vulnerable, deaths / self.total)


class MidYearHarvest(Mortality):
    """Pope's approximation: a share s U of each age is taken at mid-year. The rate is U."""

    def __init__(self, schedules: Schedules, fishing_mortality: Array) -> None:
        self.schedules, self.fishing_mortality = schedules, fishing_mortality
        escaping = 1 - fishing_mortality[..., None] * schedules.selectivity
        self.survival = np.exp(-schedules.natural_mortality) * escaping

    def caught_per_unit_rate(self) -> Array:
        return self.schedules.selectivity * np.exp(-self.schedules.natural_mortality / 2)


def _vulnerable(numbers: Array, schedules: Schedules) -> Array:
    return numbers * (schedules.weight * schedules.selectivity)


def take_catch(numbers: Array, schedules: Schedules, wanted: Array) -> tuple[Mortality, Array]:
    """The mortality that takes the wanted catch, with F capped, and the catch really taken.

    Catch is concave in F, so Newton's method closes in from below. Each replicate stops at its
    own step, which keeps it independent of the others.
    """
    vulnerable = _vulnerable(numbers, schedules)
    rate = _pope_guess(vulnerable, schedules, wanted)
    allowed = _TOLERANCE * wanted
    for _ in range(200):
        mortality = Mortality(schedules, rate)
        catch = mortality._catch(vulnerable)
        shortfall = wanted - catch
        met = np.abs(shortfall) <= allowed
        done = met | ((rate == MAX_FISHING_MORTALITY) & (shortfall > 0))
        if done.all():
            break
        with np.errstate(all="ignore"):  # an empty stock has no slope: F goes to the cap
            moved = rate + shortfall / mortality._catch_slope(vulnerable)
        rate = np.where(done, rate, np.minimum(np.maximum(moved, 0), MAX_FISHING_MORTALITY))
    return mortality, np.where(met, wanted, catch)


def _pope_guess(vulnerable: Array, schedules: Schedules, wanted: Array) -> Array:
    """F if the catch were taken at mid-year from fish that all have the mean selectivity."""
    alive = np.exp(-0.5 * schedules.natural_mortality) * np.ones_like(schedules.selectivity)
    available = sum_over_ages(vulnerable, alive)
    with np.errstate(all="ignore"):
        selected = sum_over_ages(vulnerable, alive * schedules.selectivity) / available
        guess = np.log1p(-selected * wanted / available) / -selected
    return np.where(wanted > 0, np.fmin(guess, MAX_FISHING_MORTALITY), 0.0)


def next_numbers(numbers: Array, survival: Array, recruits: Array | float) -> Array:
    """Numbers at age a year later: survivors move up, and the oldest stay in the plus group."""
    survivors = numbers * survival
    aged = np.empty_like(survivors)
    aged[..., 0] = recruits
    aged[..., 1:] = survivors[..., :-1]
    aged[..., -1] += survivors[..., -1]
    return aged
