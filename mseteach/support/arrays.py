"""The array type, and the array helpers that every part uses."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def read_only(array: Array) -> Array:
    """A view that a user's function cannot write through."""
    view = array.view()
    view.flags.writeable = False
    return view


def lognormal(noise: Array, sd: Array | float) -> Array:
    """Turn standard normal noise into multipliers whose mean is 1: exp(sd noise - sd²/2)."""
    return np.exp(sd * noise - 0.5 * sd * sd)


def sd_of_cv(cv: Any) -> Any:
    """A lognormal error's SD on the log scale, from its CV: √ln(1 + CV²)."""
    return np.sqrt(np.log1p(cv**2))


def cv_of_sd(sd: float) -> float:
    """A lognormal error's CV, from its SD on the log scale: √(exp(SD²) - 1)."""
    return float(np.sqrt(np.expm1(sd**2)))


def correlated(noise: Array, correlation: Array | float) -> Array:
    """Standard normal noise in which each row is correlated with the one before."""
    if not np.any(correlation):
        return noise
    fresh, linked = np.sqrt(1 - correlation**2), noise.copy()
    for row in range(1, len(noise)):
        linked[row] = correlation * linked[row - 1] + fresh * noise[row]
    return linked


def for_each_age(value: Any) -> Any:
    """A number as it is, or one for each replicate as a column that goes with arrays by age."""
    return value[:, None] if isinstance(value, np.ndarray) else value


def sum_over_ages(values: Array, weights: Array) -> Array:
    """A weighted sum along the last axis.

    Not a matrix product, whose rounding depends on how many replicates are summed together.
    """
    return np.einsum("...a,...a->...", values, weights)
