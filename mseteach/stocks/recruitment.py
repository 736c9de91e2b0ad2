"""Stock and recruitment."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mseteach.arrays import Array, lognormal


@dataclass(frozen=True)
class BevertonHolt:
    """R = slope B / (1 + crowding B)."""

    slope: float
    crowding: float

    @classmethod
    def from_steepness(cls, steepness: float, b0: float, r0: float) -> Self:
        """The curve through (B0, R0) that gives ``steepness`` × R0 at a fifth of B0.

        >>> round(float(BevertonHolt.from_steepness(0.7, 100, 10).recruits(np.array(20))), 6)
        7.0
        """
        scale = b0 * (1 - steepness)
        return cls(4 * steepness * r0 / scale, (5 * steepness - 1) / scale)

    def recruits(self, spawning_biomass: Array) -> Array:
        """Expected recruitment."""
        return self.slope * spawning_biomass / (1 + self.crowding * spawning_biomass)

    def equilibrium(self, spawners_per_recruit: Array) -> Array:
        """Recruitment that replaces itself. Negative where the stock cannot persist."""
        return (self.slope - 1 / spawners_per_recruit) / self.crowding


def recruitment_multipliers(noise: Array, sd: float, autocorrelation: float) -> Array:
    """Lognormal multipliers with mean 1, whose logs follow w[t] = ρ w[t-1] + sd noise[t]."""
    fresh = np.sqrt(1 - autocorrelation**2)
    standard = noise.copy()
    for row in range(1, len(noise)):
        standard[row] = autocorrelation * standard[row - 1] + fresh * noise[row]
    return lognormal(standard, sd / fresh)
