"""Stock and recruitment."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from mseteach import limits
from mseteach.arrays import Array, correlated, lognormal

Value = Array | float
Shape = Literal["beverton_holt", "ricker", "hockey_stick", "mean"]


@dataclass(frozen=True, eq=False)
class Recruitment(ABC):
    """A stock-recruitment curve. Its two values may be arrays, one for each replicate."""

    slope: Value
    """Recruits for each unit of spawning biomass in a very small stock."""
    crowding: Value

    @classmethod
    @abstractmethod
    def from_steepness(cls, steepness: Value, b0: Value, r0: Value) -> Self:
        """The curve through (B0, R0) that gives ``steepness`` × R0 at a fifth of B0."""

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

    @classmethod
    def from_steepness(cls, steepness: Value, b0: Value, r0: Value) -> Self:
        return cls(5 * steepness * r0 / b0, 5 * steepness / b0)

    def recruits(self, spawning_biomass: Array) -> Array:
        return self.slope * np.minimum(spawning_biomass, 1 / self.crowding)

    def equilibrium(self, spawners_per_recruit: Array) -> Array:
        return self.slope / self.crowding * np.sign(self.slope * spawners_per_recruit - 1)


class MeanRecruitment(Recruitment):
    """R = ``slope``, whatever the spawning biomass."""

    @classmethod
    def from_steepness(cls, steepness: Value, b0: Value, r0: Value) -> Self:
        return cls(r0, 0 * b0)

    def recruits(self, spawning_biomass: Array) -> Array:
        return self.slope + 0 * (spawning_biomass + self.crowding)

    def equilibrium(self, spawners_per_recruit: Array) -> Array:
        return self.recruits(spawners_per_recruit)


CURVES: dict[str, type[Recruitment]] = {
    "beverton_holt": BevertonHolt,
    "ricker": Ricker,
    "hockey_stick": HockeyStick,
    "mean": MeanRecruitment,
}


def recruitment_multipliers(
    noise: Array, sd: float, autocorrelation: float, bias_correction: bool = True
) -> Array:
    """Lognormal multipliers with a long-run log SD of ``sd``: of mean 1, or else of median 1."""
    standard = correlated(noise, autocorrelation)
    return lognormal(standard, sd) if bias_correction else np.exp(sd * standard)


def resampled_multipliers(noise: Array, series: tuple[float, ...], block_years: int) -> Array:
    """Runs of ``block_years`` values from a series, over its mean.

    A run starts anywhere and wraps round the end, so that every value is equally likely.
    """
    from scipy.special import ndtr

    rows = np.arange(len(noise))
    within = rows % block_years
    starts = (ndtr(noise[rows - within]) * len(series)).astype(int)
    return (np.array(series) / np.mean(series))[(starts + within[:, None]) % len(series)]


def resampling_faults(series: tuple[float, ...], block_years: int) -> Iterator[tuple[str, str]]:
    """What is wrong with the settings ``resampled_recruits`` and ``block_years``."""
    if series and not (min(series) > 0 and len(series) <= limits.YEARS):
        yield "resampled_recruits", f"up to {limits.YEARS} numbers, all above 0"
    elif block_years > max(len(series), 1):
        yield "block_years", f"at most the number of resampled_recruits ({len(series)})"
