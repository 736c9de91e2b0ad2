"""Maximum-likelihood fit of the Schaefer model to catches and an absolute index (Fay 2022)."""

from typing import Any

import numpy as np

from mseteach.arrays import Array
from mseteach.errors import InputError, shown
from mseteach.estimate.fit import Fit
from mseteach.minimise import Minimum, covariance_at, minimise
from mseteach.stocks.catch_data import CatchData
from mseteach.stocks.schaefer import (
    FLOOR,
    SchaeferStock,
    schaefer_reference_points,
    surplus_production,
)

_PARAMETERS = ("carrying_capacity", "growth_rate", "survey_sd")
_FEWEST_SURVEYS = 4
_HIGHEST_GROWTH = 2.0
"""Above this the model's biomass cycles on its own, and can follow any noise."""
_WIDEST_LOG_SD = 3.0


class SchaeferFit(Fit):
    """A fitted Schaefer model."""

    def stock(self, **settings: Any) -> SchaeferStock:
        """An operating model in which each replicate draws its own K, r and survey error.

        Keywords are settings of `SchaeferStock`, such as ``process_sd=0.1``, or
        ``covariance=None`` to give every replicate the best estimates.
        """
        fitted = {"data": self.data, "unit": self.data.unit, "covariance": self.covariance.tolist()}
        return SchaeferStock(**{**fitted, **self.estimates, **settings})


def fit_schaefer(data: CatchData) -> SchaeferFit:
    """Estimate K, r and the survey error σ.

    The stock starts at K, and ln(index) is normal around ln(biomass) with standard deviation σ.
    Data that cannot settle the three values are refused, with the reason.

    >>> from mseteach import redfish
    >>> round(fit_schaefer(redfish()).estimates["carrying_capacity"])
    1420
    """
    import pandas as pd

    _require_information(data)
    catch, index = np.array(data.catch), data.index_array()
    found, covariances = fit_replicates(catch[None], index[None])
    capacity, growth = np.exp(found.parameters[0])
    _require_minimum(found, covariances[0], data)
    surveys = np.count_nonzero(~np.isnan(index))
    biomass = schaefer_biomass(capacity, growth, catch)
    # At the optimum ln σ is uncorrelated with the rest, and its curvature is 2 n.
    covariance = np.diag([0, 0, 1 / (2 * surveys)])
    covariance[:2, :2] = (covariances[0] + covariances[0].T) / 2
    survey_sd = np.sqrt(np.nanmean(np.log(index / biomass[:-1]) ** 2))
    years = pd.RangeIndex(data.first_year, data.years.stop + 1, name="year")
    return SchaeferFit(
        model="Schaefer",
        data=data,
        estimates=dict(zip(_PARAMETERS, map(float, (capacity, growth, survey_sd)), strict=True)),
        covariance=covariance,
        nll=float(found.value[0]),
        biomass=pd.Series(biomass, years, name="biomass"),
        reference_points=schaefer_reference_points(capacity, growth),
        converged=True,
    )


def schaefer_biomass(capacity: Array, growth: Array, catch: Array) -> Array:
    """Biomass from K through the catches (years on their last axis), with years as the first."""
    biomass = np.empty((catch.shape[-1] + 1, *np.shape(capacity)))
    biomass[0] = capacity
    floor = FLOOR * capacity
    for row in range(catch.shape[-1]):
        grown = biomass[row] + surplus_production(biomass[row], capacity, growth)
        biomass[row + 1] = np.maximum(grown - catch[..., row], floor)
    return biomass


def fit_replicates(catch: Array, index: Array, start: Array | None = None) -> tuple[Minimum, Array]:
    """Fit (ln K, ln r) to each row of data, with covariance. σ takes its best value throughout."""
    surveyed = np.flatnonzero(~np.isnan(index[0]))
    log_index = np.log(index[:, surveyed])

    def nll(points: Array, rows: Array) -> tuple[Array, Array]:
        capacity, growth = np.exp(points[..., 0]), np.exp(points[..., 1])
        biomass = schaefer_biomass(capacity, growth, catch[rows])
        errors = np.ascontiguousarray(
            log_index[rows] - np.moveaxis(np.log(biomass[surveyed]), 0, -1)
        )
        variance = np.maximum((errors**2).mean(axis=-1), 1e-12)
        value = surveyed.size / 2 * (1 + np.log(2 * np.pi * variance))
        return np.where(growth < _HIGHEST_GROWTH, value, np.inf), errors / np.sqrt(variance)[
            ..., None
        ]

    if start is None:
        scale = np.maximum(log_index.max(axis=1), np.log(catch.max(axis=1)))
        grid = np.meshgrid(np.log(np.geomspace(0.5, 30, 25)), np.log(np.geomspace(0.01, 1.5, 15)))
        trials = np.stack(grid, axis=-1).reshape(-1, 1, 2) + scale[:, None] * [1, 0]
        rows = np.arange(len(index))
        start = trials[nll(trials, rows)[0].argmin(axis=0), rows]
    found = minimise(nll, start)
    return found, covariance_at(nll, found)


def _require_information(data: CatchData) -> None:
    if not isinstance(data, CatchData):
        raise InputError(
            f"data is {shown(type(data).__name__)}; pass your file or table through "
            "mse.read_catch_data(...) first."
        )
    surveys = sum(value is not None for value in data.index)
    if surveys < _FEWEST_SURVEYS:
        raise InputError(
            f"The index has {surveys} values; estimating K, r and the survey error needs at "
            f"least {_FEWEST_SURVEYS}."
        )
    if not any(data.catch):
        raise InputError("Every catch is 0, so the data say nothing about the growth rate r.")


def _require_minimum(found: Minimum, covariance: Array, data: CatchData) -> None:
    capacity, growth = np.exp(found.parameters[0])
    biomass = schaefer_biomass(capacity, growth, np.array(data.catch))
    largest_index = np.nanmax(data.index_array())
    if (np.diag(covariance) < _WIDEST_LOG_SD**2).all() and (biomass > FLOOR * capacity).all():
        return
    if largest_index < max(data.catch):
        cause = (
            f"the largest index ({largest_index:g}) is below the largest catch "
            f"({max(data.catch):g}). This model needs an index of absolute biomass, in the "
            "unit of the catch"
        )
    elif found.value[0] < -9 * np.count_nonzero(~np.isnan(data.index_array())):
        cause = "the model matches the index exactly, so there is no survey error to estimate"
    elif growth < 0.02:
        cause = "the index falls as if the stock did not grow at all, so r runs to 0"
    elif (biomass <= FLOOR * capacity).any():
        cause = "the stock that matches the index is too small to have supplied the catches"
    else:
        cause = "the index does not respond to the catches enough to settle K and r"
    raise InputError(f"The Schaefer model cannot be fitted to these data: {cause}.")
