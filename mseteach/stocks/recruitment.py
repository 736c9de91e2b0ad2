"""Stock and recruitment."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np

from mseteach.arrays import Array, lognormal

Value = Array | float


@dataclass(frozen=True, eq=False)
class Recruitment(ABC):
    """A stock-recruitment curve. Its two values may be arrays, one for each replicate."""

    slope: Value
    """Recruits for each unit of spawning biomass in a very small stock."""
    crowding: Value

    @abstractmethod
    def recruits(self, spawning_biomass: Array) -> Array:
        """Expected recruitment."""

    @abstractmethod
    def equilibrium(self, spawners_per_recruit: Array) -> Array:
        """Recruitment that replaces itself. Negative where the stock cannot persist."""


class BevertonHolt(Recruitment):
    """R = slope B / (1 + crowding B).

    >>> round(float(BevertonHolt.from_steepness(0.7, 100, 10).recruits(np.array(20))), 6)
    7.0
    """

    @classmethod
    def from_steepness(cls, steepness: Value, b0: Value, r0: Value) -> Self:
        """The curve through (B0, R0) that gives ``steepness`` × R0 at a fifth of B0."""
        scale = b0 * (1 - steepness)
        return cls(4 * steepness * r0 / scale, (5 * steepness - 1) / scale)

    def recruits(self, spawning_biomass: Array) -> Array:
        return self.slope * spawning_biomass / (1 + self.crowding * spawning_biomass)

    def equilibrium(self, spawners_per_recruit: Array) -> Array:
        return (self.slope - 1 / spawners_per_recruit) / self.crowding


class Ricker(Recruitment):
    """R = slope B exp(-crowding B).

    >>> round(float(Ricker.from_steepness(0.7, 100, 10).recruits(np.array(20))), 6)
    7.0
    """

    @classmethod
    def from_steepness(cls, steepness: Value, b0: Value, r0: Value) -> Self:
        compensation = 1.25 * np.log(5 * steepness)
        return cls(r0 / b0 * np.exp(compensation), compensation / b0)

    def recruits(self, spawning_biomass: Array) -> Array:
        return self.slope * spawning_biomass * np.exp(-self.crowding * spawning_biomass)

    def equilibrium(self, spawners_per_recruit: Array) -> Array:
        return np.log(self.slope * spawners_per_recruit) / (self.crowding * spawners_per_recruit)


class HockeyStick(Recruitment):
    """R = slope × min(B, 1 / crowding)."""

    def recruits(self, spawning_biomass: Array) -> Array:
        return self.slope * np.minimum(spawning_biomass, 1 / self.crowding)

    def equilibrium(self, spawners_per_recruit: Array) -> Array:
        return self.slope / self.crowding * np.sign(self.slope * spawners_per_recruit - 1)


class MeanRecruitment(Recruitment):
    """R = ``slope``, whatever the spawning biomass."""

    def recruits(self, spawning_biomass: Array) -> Array:
        return self.slope + 0 * (spawning_biomass + self.crowding)

    def equilibrium(self, spawners_per_recruit: Array) -> Array:
        return self.recruits(spawners_per_recruit)


CURVES: dict[str, type[BevertonHolt | Ricker]] = {"beverton_holt": BevertonHolt, "ricker": Ricker}


def recruitment_multipliers(noise: Array, sd: float, autocorrelation: float) -> Array:
    """Lognormal multipliers with mean 1, whose logs follow w[t] = ρ w[t-1] + sd noise[t]."""
    fresh = np.sqrt(1 - autocorrelation**2)
    standard = noise.copy()
    for row in range(1, len(noise)):
        standard[row] = autocorrelation * standard[row - 1] + fresh * noise[row]
    return lognormal(standard, sd / fresh)
