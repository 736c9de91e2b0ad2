"""The curvature that age samples give a catch-at-age fit, gathered as `age_slopes` passes each year."""

import numpy as np

from mseteach.assessment.models.age_effects import AgeEffects
from mseteach.support.arrays import Array

_YEARS_AT_ONCE = 8


class SampleInformation:
    """The covariance over ages of the slopes of ln catch, times each sample's worth, in stale rows.

    Parameters are in the order in which they come to act: the single ones, others up to ``before``,
    and then so many ``a_year``. A year that no living cohort has met moves all ages nearly alike,
    so a rough fit leaves it out, and the matrix is banded. Exact catches magnify it, and keep it.
    """

    def __init__(self, effects: AgeEffects, before: int, a_year: int) -> None:
        near, self._effects, self._before, self._a_year = effects.near, effects, before, a_year
        self._stale, self._singles = np.flatnonzero(near.stale), len(near.singles)
        self._free_rates = "rates" in near.columns
        self._years, _, self._ages = effects.killed.shape
        self._memory = self._ages if near.rough and self._free_rates else self._years
        worth, shares = effects.worth[:, self._stale], effects.of_numbers[:, self._stale]
        self._roots, self._mean_roots = np.sqrt(worth * shares)[..., None], np.sqrt(worth)
        self.total = np.zeros((len(self._stale), near.size, near.size))

    def add(self, year: int, of_numbers: Array, of_mean: Array) -> None:
        """Take a year's slopes of ln N, (row, age, parameter), and the mean of those of ln catch."""
        if not len(self._stale):
            return
        if not (slot := year % _YEARS_AT_ONCE):
            self._begin(year)
        effects, singles, first = self._effects, self._singles, self._first
        rows = self._stale if len(self._stale) < len(of_numbers) else slice(None)
        root, acting = self._roots[year], of_numbers.shape[-1]
        block = self._recent[:, slot, :, : singles + acting - first]
        direct = (
            effects.caught[year, :, :, None] * effects.sources.selectivity
            + effects.natural[year, :, :, None] * effects.sources.mortality
        )
        block[..., :singles] = root * (of_numbers[..., :singles] + direct)[rows]
        np.multiply(of_numbers[rows, :, first:], root, out=block[..., singles:])
        if self._free_rates:
            block[..., -1] += root[..., 0] * effects.caught[year, rows]
        self._means[:, slot] = self._mean_roots[year] * of_mean[rows][:, self._columns]
        if slot == self._recent.shape[1] - 1:
            self._gather(acting)

    def _begin(self, year: int) -> None:
        length, forgotten = min(_YEARS_AT_ONCE, self._years - year), year - self._memory
        self._first = self._before + self._a_year * forgotten if forgotten > 0 else self._singles
        last = self._before + self._a_year * (year + length)
        self._columns = np.r_[: self._singles, self._first : last]
        self._means = np.zeros((len(self._stale), length, len(self._columns)))
        self._recent = np.zeros((len(self._stale), length, self._ages, len(self._columns)))

    def _gather(self, acting: int) -> None:
        flat, means = self._recent.reshape(len(self._stale), -1, len(self._columns)), self._means
        found = flat.swapaxes(1, 2) @ flat
        found -= means.swapaxes(1, 2) @ means
        singles = slice(self._singles)
        parts = (singles, singles), (slice(self._first, acting), slice(self._singles, None))
        for down, found_down in parts:
            for across, found_across in parts:
                self.total[:, down, across] += found[:, found_down, found_across]
