"""Between ages and lengths (Hillary 2009, equations 13 to 16). See docs/methods/lengths.md."""

from collections.abc import Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from mseteach.stocks.base import Stock
from mseteach.stocks.biology import GROWTH_CURVE, LifeHistory
from mseteach.support import limits
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError, shown, unknown

if TYPE_CHECKING:
    import xarray as xr

_GRID_POINTS = 100


def age_to_length(
    at_age: "xr.DataArray",
    growth: LifeHistory | Stock,
    edges: Sequence[float],
    *,
    plus_group: bool = True,
    minus_group: bool = True,
) -> "xr.DataArray":
    """Turn numbers at age into numbers at length.

    Parameters
    ----------
    at_age
        Numbers of fish with a dimension ``age``, such as ``run.numbers``.
    growth
        A stock with a growth curve, or a life history that has one.
    edges
        The bins' edges, in the growth curve's unit of length. ``[20, 30, 40]`` makes two bins,
        labelled 20 and 30.
    plus_group, minus_group
        Whether fish beyond the edges join the last bin, and the first. If not, they are left out.

    Returns
    -------
    xarray.DataArray
        The same fish, with ``length`` in place of ``age``.

    Notes
    -----
    All fish of age a go to the bin that holds their mean length (Hillary 2009, equations 13 to
    16)::

        length = L∞ (1 - exp(-K (a - t0)))

    Examples
    --------
    >>> import xarray as xr
    >>> import mseteach as mse
    >>> fish = xr.DataArray([100, 50, 20], {"age": [1, 2, 3]})  # 20, 30.9 and 39.8 cm long
    >>> mse.age_to_length(fish, mse.AgeStructuredStock(), [20, 30, 40]).to_series().to_dict()
    {20.0: 100.0, 30.0: 70.0}
    """
    ages = _labels("at_age", at_age, "age")
    asymptote, rate, start = _curve(growth)
    bounds = _rising("edges", edges, 2, limits.LENGTH_BINS + 1)
    lengths = asymptote * -np.expm1(-rate * np.maximum(ages - start, 0))
    # A length that is on an edge must not fall below it by rounding.
    bins = np.searchsorted(bounds, lengths * (1 + 1e-12), side="right") - 1
    return _regroup(at_age, "age", "length", bounds[:-1], bins, plus_group, minus_group)


def length_to_age(
    at_length: "xr.DataArray",
    growth: LifeHistory | Stock,
    ages: Sequence[int] | None = None,
    *,
    sd: float = 0.0,
    error: Literal["normal", "lognormal"] = "normal",
    plus_group: bool = True,
    minus_group: bool = True,
) -> "xr.DataArray":
    """Turn numbers at length into numbers at age.

    Parameters
    ----------
    at_length
        Numbers of fish with a dimension ``length``, in the growth curve's unit.
    growth
        A stock with a growth curve, or a life history that has one.
    ages
        The ages to give, in years. By default, those of ``growth``.
    sd
        The error in length: a length if ``error`` is "normal", and a log SD if it is "lognormal".
    error
        The distribution of that error.
    plus_group, minus_group
        Whether fish beyond the ages join the oldest, and the youngest. If not, they are left out.

    Returns
    -------
    xarray.DataArray
        The same fish, with ``age`` in place of ``length``.

    Notes
    -----
    All fish of length l get the inverse of the growth curve, averaged over the error and rounded to
    a whole year (Hillary 2009, equations 13 to 16)::

        age = t0 - ln(1 - l / L∞) / K

    Examples
    --------
    >>> import xarray as xr
    >>> import mseteach as mse
    >>> fish = xr.DataArray([100, 50, 20], {"length": [20, 30, 90]})
    >>> mse.length_to_age(fish, mse.AgeStructuredStock(), range(1, 4), sd=2).values.tolist()
    [100.0, 50.0, 20.0]
    """
    lengths = _labels("at_length", at_length, "length")
    asymptote, rate, start = _curve(growth)
    classes = _age_classes(ages, growth)
    grid, weights = _error_grid(lengths[:, None], sd, error)
    with np.errstate(all="ignore"):
        inverse = start - np.log1p(-grid / asymptote) / rate
    expected = np.average(np.where(grid < asymptote, inverse, classes[-1]), 1, weights)
    rounded = np.where(lengths < asymptote, np.floor(expected + 0.5), np.inf)
    bins = rounded - classes[0]
    return _regroup(at_length, "length", "age", classes, bins, plus_group, minus_group)


def mean_length(at_length: "xr.DataArray") -> "xr.DataArray":
    """Find the mean length of some fish.

    Parameters
    ----------
    at_length
        Numbers of fish with a dimension ``length``, as `age_to_length` gives.

    Returns
    -------
    xarray.DataArray
        The mean, in the unit of the bins, over the other dimensions. NaN where there are no fish.

    Notes
    -----
    With N fish in the bin labelled l (Hillary 2009, equations 13 to 16)::

        mean length = Σ l N / Σ N

    Examples
    --------
    >>> import xarray as xr
    >>> import mseteach as mse
    >>> mse.mean_length(xr.DataArray([3, 1], {"length": [20, 40]})).item()
    25.0
    """
    _labels("at_length", at_length, "length")
    total = at_length.sum("length", skipna=False)
    mean = at_length.dot(at_length["length"].astype(float)) / total.where(total != 0)
    mean.attrs = {"long_name": "Mean length"}
    return mean.rename("mean_length")


def _labels(name: str, values: Any, dimension: str) -> Array:
    """The ages or lengths that label an array."""
    import xarray as xr

    if not isinstance(values, xr.DataArray):
        found = f"is of type {type(values).__name__}"
    elif dimension not in values.dims:
        found = f"has the dimensions {values.dims}"
    elif dimension not in values.coords:
        found = f"has no labels for {dimension}"
    elif (labels := values[dimension].to_numpy()).dtype.kind not in "iuf" or not _usable(labels):
        found = f"has the {dimension}s {shown(labels.tolist())}"
    else:
        return labels.astype(float)
    source = "run.numbers" if dimension == "age" else "the result of age_to_length"
    raise InputError(
        f"{name} {found}; it must be an xarray array, such as {source}, with a dimension "
        f"{dimension!r} labelled by numbers of at least 0."
    )


def _usable(numbers: Array) -> bool:
    return bool((np.isfinite(numbers) & (numbers >= 0)).all())


def _curve(growth: LifeHistory | Stock) -> list[float]:
    """L∞, K and t0."""
    life = growth.known_life_history() if isinstance(growth, Stock) else growth
    if not isinstance(life, LifeHistory):
        raise InputError(f"growth is {shown(growth)}; it must be a stock or a LifeHistory.")
    if missing := [name for name in GROWTH_CURVE if getattr(life, name) is None]:
        raise InputError(
            f"growth ({type(growth).__name__}) has no {', '.join(missing)}; it must have a growth "
            f"curve, as in mse.LifeHistory({'=..., '.join(GROWTH_CURVE)}=...)."
        )
    return [life.need(name) for name in GROWTH_CURVE]


def _rising(name: str, given: Any, fewest: int, most: int) -> Array:
    try:
        values = np.asarray(given, dtype=float) if fewest <= len(given) <= most else None
    except (TypeError, ValueError):
        values = None
    if values is None or values.ndim != 1 or not _usable(values) or (np.diff(values) <= 0).any():
        raise InputError(
            f"{name} is {shown(given)}; it must be a list of {fewest} to {most} rising numbers, "
            "each at least 0."
        )
    return values


def _age_classes(ages: Sequence[int] | None, growth: LifeHistory | Stock) -> Array:
    if ages is None:
        youngest, life = (
            (growth.first_age, growth.known_life_history())
            if isinstance(growth, Stock)
            else (0, growth)
        )
        if life.max_age is None:
            raise InputError("growth has no max_age, so give the ages, such as ages=range(1, 11).")
        ages = range(youngest, life.max_age + 1)
    values = _rising("ages", ages, 1, limits.AGES + 1)
    if values[0] % 1 or (np.diff(values) != 1).any():
        raise InputError(f"ages is {shown(ages)}; it must be whole years with none left out.")
    return values.astype(int)


def _error_grid(lengths: Array, sd: float, error: str) -> tuple[Array, Array]:
    """For a column of lengths, evenly spaced lengths within 2 SD, and the density at each."""
    most = {"normal": 1e5, "lognormal": 5}
    if error not in most:
        raise unknown("error model", error, most)
    if not isinstance(sd, Real) or not 0 <= sd <= most[error]:
        raise InputError(f"sd is {shown(sd)}; for {error} error it must be 0 to {most[error]:g}.")
    if sd == 0:
        return lengths, np.ones_like(lengths)
    steps = np.linspace(0, 1, _GRID_POINTS)
    if error == "normal":
        lowest = np.maximum(lengths - 2 * sd, 0)
        grid = lowest + steps * (lengths + 2 * sd - lowest)
        return grid, np.exp(-0.5 * ((grid - lengths) / sd) ** 2)
    ratios = np.exp(-2 * sd) + steps * 2 * np.sinh(2 * sd)
    density = np.exp(-0.5 * (np.log(ratios) / sd) ** 2) / ratios
    return lengths * ratios, density * np.ones_like(lengths)


def _regroup(
    values: "xr.DataArray", old: str, new: str, labels: Array, bins: Array, plus: bool, minus: bool
) -> "xr.DataArray":
    """Add each class of the dimension ``old`` to its bin, a position along the dimension ``new``."""
    import xarray as xr

    if new in values.dims:
        raise InputError(f"The array has both {old} and {new}; first take its .sum({new!r}).")
    bins = np.clip(bins, 0 if minus else -1, len(labels) - 1 if plus else len(labels))
    belongs = (bins[:, None] == np.arange(len(labels))).astype(float)
    key = xr.DataArray(belongs, {new: labels}, (old, new))
    result = xr.dot(values.drop_vars(new, errors="ignore"), key, dim=old)
    result.attrs = dict(values.attrs)
    if label := values.attrs.get("long_name"):
        result.attrs["long_name"] = str(label).replace(f"at {old}", f"at {new}")
    order = [new if name == old else name for name in values.dims]
    return result.transpose(*order).rename(values.name)
