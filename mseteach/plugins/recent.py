"""The newest values of an index or a catch series, whatever years are missing from it."""

import numpy as np

from mseteach.support.arrays import Array


def observed_columns(values: Array) -> Array:
    """The years, counted from 0, in which some replicate has a value."""
    return np.flatnonzero(~np.isnan(values).all(axis=0))


def total(values: Array) -> Array:
    """Sum each row from left to right, so that no replicate's rounding depends on the others."""
    return np.cumsum(values, axis=-1)[..., -1] if values.shape[-1] else values.sum(axis=-1)


def mean_of_known(values: Array) -> Array:
    """Each row's mean without its NaNs, and NaN if there is nothing else."""
    known = ~np.isnan(values)
    count = known.sum(axis=-1)
    return total(np.where(known, values, 0)) / np.where(count > 0, count, np.nan)


def newest_mean(values: Array, count: int, skip: int = 0) -> Array:
    """The mean of the newest ``count`` values, after leaving out the ``skip`` very newest."""
    return mean_of_known(values[:, observed_columns(values)[::-1][skip : skip + count]])


def latest_known(values: Array) -> Array:
    """Each row's last value that is not NaN."""
    return values[np.arange(len(values)), -1 - (~np.isnan(values))[:, ::-1].argmax(axis=1)]


def log_slope(index: Array, count: int) -> Array:
    """The least-squares slope of ln(index) on year over the newest values; 0 without two above 0."""
    columns = observed_columns(index)[-count:]
    logs = np.log(np.where(index[:, columns] > 0, index[:, columns], np.nan))
    years = np.where(np.isnan(logs), np.nan, columns)
    years -= mean_of_known(years)[:, None]
    spread = mean_of_known(years**2)
    return np.nan_to_num(mean_of_known(years * logs) / np.where(spread > 0, spread, np.nan))
