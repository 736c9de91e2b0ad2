"""How a model with one pool of biomass moves with its parameters: the chain rule, year by year."""

import numpy as np

from mseteach.assessment.fitting.slopes import Neighbourhood
from mseteach.support.arrays import Array


def entering(
    near: Neighbourhood, singles: Array, deviation: Array | float, spare: int = 0
) -> Array:
    """What each parameter adds to a series in each year: (year, row, parameter and ``spare``).

    ``singles`` is shaped (year, row, single), and a year's own ``deviation`` (year, row).
    """
    slopes = np.zeros((*singles.shape[:2], near.size + spare))
    slopes[..., near.singles] = singles
    if "deviations" in near.columns:
        years = np.arange(near.evidence.years)
        slopes[years, :, near.columns["deviations"].start + years] = deviation
    return slopes


def carry(slopes: Array, kept: Array) -> Array:
    """In place, each year gains the last year's slopes times ``kept``, shaped (year, row)."""
    for before, after, share in zip(slopes, slopes[1:], kept[..., None], strict=False):
        after += share * before
    return slopes


def luck_slopes(near: Neighbourhood) -> Array:
    """Of the log of each year's multiplier, -τ² / 2, by single parameter: (year, row, single)."""
    slopes = np.zeros((near.evidence.years + 1, len(near.step), len(near.singles)))
    if "deviation_sd" in near.columns:
        slopes[:-1] = near.slope(-(near.values["deviation_sd"] ** 2) / 2).T
    return slopes
