"""Measuring some fish from each year's catch. See docs/methods/lengths.md."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mseteach.observe.sampling import sample_catch
from mseteach.stocks.base import Population, Stock
from mseteach.stocks.biology import GROWTH_CURVE, LENGTH_CV
from mseteach.support.arrays import Array, read_only, sum_over_ages
from mseteach.support.errors import InputError, warn
from mseteach.support.streams import Streams

_BINS, _BINS_TO_ASYMPTOTE = 30, 20
_POOLED_YEARS = 5


@dataclass(frozen=True, eq=False)
class Lengths:
    """The fish measured so far, as a rule finds them in ``data.lengths``."""

    counts: Array
    """Shaped (replicate, year, bin). All 0 in a year with no catch."""
    edges: Array
    """The bins' edges, one more than there are bins."""
    first_capture: Array
    """Each replicate's length at first capture, Lc, as it was at the first decision."""
    mean: Array
    """The mean length of the fish at or above Lc, shaped (replicate, year); NaN with no fish."""

    @classmethod
    def of(cls, counts: Array, edges: Array) -> Self:
        """Counts as they would be summed up at a first decision."""
        smallest = first_capture(counts, edges)
        return cls(counts, edges, smallest, mean_above(counts, edges, smallest[:, None]))


def require_growth(stock: Stock, survey: str) -> None:
    """Refuse a stock whose fish have no length, and say if their lengths are only a guess."""
    life, names = stock.known_life_history(), ", ".join(GROWTH_CURVE)
    if not stock.ages or any(getattr(life, name) is None for name in GROWTH_CURVE):
        raise InputError(
            f"{survey} measures fish, which needs a stock with ages and a growth curve ({names}), "
            "such as mse.AgeStructuredStock()."
        )
    try:
        stock.retained(np.array(0.0))
    except InputError:  # a size limit is refused where lengths are not really known
        warn(
            "The stock has no growth curve, so the lengths of its fish were guessed from their "
            f"weights and may not be in cm; give it a life_history with {names} for real ones."
        )


def length_edges(stock: Stock) -> Array:
    """Bins a twentieth of L∞ wide, from 0 to 1.5 L∞. The last holds all longer fish too."""
    width = stock.known_life_history().need("asymptotic_length") / _BINS_TO_ASYMPTOTE
    return width * np.arange(_BINS + 1)


def first_capture(counts: Array, edges: Array) -> Array:
    """Where the first bin starts that is at least half as full as the fullest, in the last 5 years."""
    pooled = counts[:, -_POOLED_YEARS:].sum(axis=1)
    fullest = pooled.max(axis=1)
    return np.where(fullest > 0, edges[(pooled >= fullest[:, None] / 2).argmax(axis=1)], np.nan)


def mean_above(counts: Array, edges: Array, smallest: Array) -> Array:
    """The mean length in the bins from ``smallest`` up, each fish being at its bin's middle."""
    kept = counts * (edges[:-1] >= smallest[..., None])
    fish = kept.sum(axis=-1)
    return sum_over_ages(kept, (edges[:-1] + edges[1:]) / 2) / np.where(fish > 0, fish, np.nan)


class LengthObserver:
    """Its arrays, shaped (year, replicate) or with bins as well, hold only what has been seen."""

    def __init__(self, fish: int, stock: Stock, population: Population, streams: Streams) -> None:
        self._fish, self._population, self._edges = fish, population, length_edges(stock)
        self._noise = streams.normal_at_age("lengths", len(stock.years), _BINS)
        self._first_capture = np.full(streams.count, np.nan)
        self.counts = np.full(self._noise.shape, np.nan)
        self.mean = np.full(self._noise.shape[:2], np.nan)

    def take(self, rows: slice) -> None:
        """Measure the catches of some finished years."""
        caught = np.array([self._caught_at_length(row) for row in range(rows.start, rows.stop)])
        self.counts[rows] = sample_catch(caught, self._fish, self._noise[rows])
        if (unset := np.isnan(self._first_capture)).any():
            found = first_capture(self.counts[: rows.stop].swapaxes(0, 1), self._edges)
            self._first_capture = np.where(unset, found, self._first_capture)
            rows = slice(rows.stop)
        self.mean[rows] = mean_above(self.counts[rows], self._edges, self._first_capture)

    def _caught_at_length(self, row: int) -> Array:
        from scipy.special import ndtr

        mean = np.maximum(self._population.lengths(row)[0], 1e-9)[..., None, :]
        shorter = ndtr((self._edges[1:-1, None] / mean - 1) / LENGTH_CV)
        shares = np.diff(shorter, axis=-2, prepend=0, append=1)
        return sum_over_ages(self._population.caught_at_age(row)[:, None], shares)

    def seen(self, years: int) -> Lengths:
        counts, mean = (read_only(v[:years].swapaxes(0, 1)) for v in (self.counts, self.mean))
        return Lengths(counts, read_only(self._edges), read_only(self._first_capture), mean)
