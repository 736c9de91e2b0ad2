"""The length-based spawning potential ratio, LBSPR (Hordyk, Ono, Prince and Walters 2016).

Lengths here are shares of L∞. See docs/methods/lengths.md.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mseteach.stocks.biology import LENGTH_CV, LifeHistory
from mseteach.support.arrays import Array, sum_over_ages
from mseteach.support.minimise import Minimum, minimise

NEEDS = (
    "asymptotic_length", "natural_mortality", "growth_rate", "mature_length_50", "mature_length_95",
)  # fmt: skip
_SPREAD = np.linspace(-2, 2, 13)
_ASYMPTOTES, _RECRUITS = 1 + LENGTH_CV * _SPREAD, np.exp(-0.5 * _SPREAD**2)
LONGEST = float(_ASYMPTOTES[-1])
_USUAL, _LOOSENESS = np.log([1, 0.5, 0.1]), 5
"""A faint pull on the log parameters, which ends a search that would run to 0 or infinity."""
_FLOOR = 1e-6


def _rise(length: Array, half: Array | float, gap: Array | float) -> Array:
    """A logistic curve that is 0.5 at ``half``, and 0.95 a ``gap`` further."""
    return 0.5 + 0.5 * np.tanh(np.log(19) / 2 * (length - half) / gap)


@dataclass(frozen=True, eq=False)
class LengthModel:
    """A stock in balance with its fishery, by length bin.

    A point holds ln(F/M), ln S50 and ln(S95 - S50) along its last axis.
    """

    edges: Array
    """From 0 to beyond `LONGEST`."""
    m_over_k: float
    mature_50: float
    mature_95: float

    @classmethod
    def of(cls, edges: Array, life: LifeHistory) -> "LengthModel":
        """For bins in the life history's own unit."""
        asymptote, mortality, growth, half, most = map(life.need, NEEDS)
        return cls(edges / asymptote, mortality / growth, half / asymptote, most / asymptote)

    @cached_property
    def _middles(self) -> Array:
        return (self.edges[:-1] + self.edges[1:]) / 2

    @cached_property
    def _log_room(self) -> Array:
        """ln of the share of a growth group's remaining growth that is left after each bin."""
        room = np.maximum(_ASYMPTOTES - self.edges[:, None], 0)
        return np.log(np.maximum(room[1:] / np.maximum(room[:-1], 1e-12), 1e-300))

    def _standing(self, points: Array, starts: Array) -> Array:
        """The fish of each (bin, growth group) per recruit, with selection taken at ``starts``."""
        pressure, half, gap = np.exp(np.moveaxis(points, -1, 0))[..., None]
        deaths = self.m_over_k * (1 + pressure * _rise(starts, half, gap))
        alive = np.exp(np.maximum(np.cumsum(deaths[..., None] * self._log_room, axis=-2), -100))
        lost = np.empty_like(alive)
        np.subtract(1, alive[..., 0, :], out=lost[..., 0, :])
        np.subtract(alive[..., :-1, :], alive[..., 1:, :], out=lost[..., 1:, :])
        return np.divide(lost, deaths[..., None], out=lost)

    def sample(self, points: Array) -> Array:
        """The expected share of the catch in each bin."""
        _, half, gap = np.exp(np.moveaxis(points, -1, 0))[..., None]
        standing = sum_over_ages(self._standing(points, self.edges[:-1]), _RECRUITS)
        caught = standing * _rise(self._middles, half, gap)
        return caught / caught.sum(axis=-1, keepdims=True)

    def spr(self, points: Array) -> Array:
        """The eggs from one recruit, as a share of those with no fishing."""
        middles, gap = self._middles[:, None], max(self.mature_95 - self.mature_50, 1e-9)
        eggs = _RECRUITS * middles**3 * _rise(middles / _ASYMPTOTES, self.mature_50, gap)
        starts = self.edges[:-1] - np.diff(self.edges) / 2  # as the authors' own package has it
        fished, unfished = (
            sum_over_ages(self._standing(each, starts), eggs).sum(axis=-1)
            for each in (points, np.array([-np.inf, 0, 0]))
        )
        return fished / unfished

    def first_guess(self, counts: Array) -> Array:
        """F = M, and selection that rises across the shortest half of the fish."""
        shares = np.cumsum(counts, axis=1) / counts.sum(axis=1, keepdims=True)
        short, half = (self._middles[(shares >= q).argmax(axis=1)] for q in (0.05, 0.3))
        return np.log(np.column_stack([np.ones(len(half)), half, np.maximum(half - short, 0.05)]))

    def fit(self, counts: Array, tolerance: float = 1e-8) -> Minimum:
        """The most likely point for each row of counts, all of which hold some fish."""
        fish = counts.sum(axis=1, keepdims=True)

        def misfit(points: Array, rows: Array) -> tuple[Array, Array]:
            shares, pull = self.sample(points) + _FLOOR, (points - _USUAL) / _LOOSENESS
            value = 0.5 * (pull**2).sum(axis=-1) - sum_over_ages(np.log(shares), counts[rows])
            return value, np.concatenate([2 * np.sqrt(fish[rows] * shares), pull], axis=-1)

        return minimise(misfit, self.first_guess(counts), tolerance=tolerance, iterations=60)


def whole_range(edges: Array, counts: Array, life: LifeHistory) -> tuple[Array, Array]:
    """Edges and counts with empty bins added, as wide as the outer ones, to reach 0 and `LONGEST`."""
    first, last = np.diff(edges)[[0, -1]]
    below = edges[0] - first * np.arange(np.ceil(edges[0] / first - 1e-9), 0, -1)
    missing = LONGEST * life.need("asymptotic_length") - edges[-1]
    above = edges[-1] + last * np.arange(1, np.ceil(missing / last) + 1)
    padding = [(0, 0)] * (counts.ndim - 1) + [(len(below), len(above))]
    return np.maximum(np.concatenate([below, edges, above]), 0), np.pad(counts, padding)
