"""Equilibrium curves and reference points of an age-structured stock."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mseteach.arrays import Array, sum_over_ages
from mseteach.stocks.base import ReferencePoints
from mseteach.stocks.catch_equation import MAX_FISHING_MORTALITY, Mortality
from mseteach.stocks.life_history import Schedules
from mseteach.stocks.recruitment import BevertonHolt

Curve = Callable[[Array], Array]
_GRID = np.append(0, np.geomspace(1e-6, MAX_FISHING_MORTALITY, 200))


def survivorship(survival: Array) -> Array:
    """Fish alive at each age for one recruit, the plus group being an infinite sum."""
    alive = np.ones_like(survival)
    alive[..., 1:] = np.cumprod(survival[..., :-1], axis=-1)
    alive[..., -1] /= 1 - survival[..., -1]
    return alive


def spawners_per_recruit(schedules: Schedules, fishing_mortality: Array) -> Array:
    """Spawning biomass that one recruit contributes over its life."""
    alive = survivorship(Mortality(schedules, fishing_mortality).survival)
    return sum_over_ages(alive, schedules.spawning_weight)


@dataclass(frozen=True)
class Equilibrium:
    """Where a stock settles under a constant F. Each method takes an array of F."""

    schedules: Schedules
    recruitment: BevertonHolt
    approximate_yield: bool = False
    """Use mseR's B F (1 - exp(-Z)) / Z, with B the spawning biomass, for the yield."""

    def spawners_per_recruit(self, rate: Array) -> Array:
        return spawners_per_recruit(self.schedules, rate)

    def yield_per_recruit(self, rate: Array) -> Array:
        mortality = Mortality(self.schedules, rate)
        return mortality.catch(survivorship(mortality.survival))

    def recruits(self, rate: Array) -> Array:
        return np.maximum(self._signed_recruits(rate), 0)

    def biomass(self, rate: Array) -> Array:
        return self.recruits(rate) * self.spawners_per_recruit(rate)

    def catch(self, rate: Array) -> Array:
        if not self.approximate_yield:
            return self.recruits(rate) * self.yield_per_recruit(rate)
        total = rate + self.schedules.natural_mortality
        return self.biomass(rate) * rate / total * -np.expm1(-total)

    def _signed_recruits(self, rate: Array) -> Array:
        return self.recruitment.equilibrium(self.spawners_per_recruit(rate))

    def reference_points(self) -> ReferencePoints:
        """Search F from 0 to the cap. A point that lies beyond the cap is None."""
        zero = np.array(0.0)
        unfished = self.spawners_per_recruit(zero)
        yield_slope = _slope(self.yield_per_recruit)
        first_slope = yield_slope(zero)
        f_msy = np.array(_peak(self.catch) or MAX_FISHING_MORTALITY)
        return ReferencePoints(
            b0=float(self.biomass(zero)),
            b_msy=float(self.biomass(f_msy)),
            msy=float(self.catch(f_msy)),
            f_msy=float(f_msy),
            f_01=_first_root(lambda rate: yield_slope(rate) - 0.1 * first_slope),
            f_40=_first_root(lambda rate: self.spawners_per_recruit(rate) - 0.4 * unfished),
            f_max=_peak(self.yield_per_recruit),
            f_crash=_first_root(self._signed_recruits),
            natural_mortality=float(np.mean(self.schedules.natural_mortality)),
        )


def _slope(curve: Curve) -> Curve:
    step = 1e-6
    return lambda rate: (curve(rate + step) - curve(rate - step)) / (2 * step)


def _first_root(curve: Curve) -> float | None:
    """The lowest F at which a curve that starts above zero falls to zero."""
    from scipy.optimize import brentq

    fallen = int(np.argmax(curve(_GRID) <= 0))
    if not fallen:
        return None
    return float(brentq(lambda rate: curve(np.array(rate)), _GRID[fallen - 1], _GRID[fallen]))


def _peak(curve: Curve) -> float | None:
    """The F at which a curve is highest, or None if it is still rising at the cap."""
    from scipy.optimize import minimize_scalar

    top = int(np.argmax(curve(_GRID)))
    found = minimize_scalar(
        lambda rate: -curve(np.array(rate)),
        bounds=(_GRID[max(top - 1, 0)], _GRID[min(top + 1, len(_GRID) - 1)]),
        options={"xatol": 1e-12},
    )
    return None if found.x > 0.9999 * MAX_FISHING_MORTALITY else float(found.x)
