"""A user's lengths, in whatever form, as counts in bins that suit the species."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np

from mseteach.support import limits
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError, counted, shown, warn

_USUAL_BINS, _MOST_BINS = 20, 100
"""Bins between 0 and L∞."""


def grid_step(lengths: Array) -> float | None:
    """The spacing of the grid that some lengths lie on, if they do and there are at least two."""
    gaps = np.diff(np.unique(lengths))
    if not gaps.size:
        return None
    steps = gaps / gaps.min()
    return float(gaps.min()) if np.allclose(steps, np.rint(steps), rtol=0, atol=0.02) else None


def _numbers(name: str, values: Any) -> Array:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        array = np.array(0.0)
    if array.ndim != 1 or not 0 < array.size <= limits.CELLS:
        hint = " Read a file with mse.read_lengths(...)." * isinstance(values, str | PathLike)
        raise InputError(
            f"{name} is {shown(values)}; it must be a list of 1 to {limits.CELLS:,} numbers.{hint}"
        )
    if (wrong := (array < 0) | np.isinf(array)).any():
        raise InputError(f"{name} holds {array[wrong][0]:g}; each must be a number, at least 0.")
    return array


def _apart(lengths: Any, counts: Any) -> tuple[Any, Any]:
    """The classes and their counts, where one object holds both."""
    if counts is None and isinstance(lengths, Mapping):
        return list(lengths), list(lengths.values())
    if counts is None and "length" in getattr(lengths, "dims", ()):  # such as run.catch_at_length
        return lengths["length"], lengths.sum([d for d in lengths.dims if d != "length"])
    if counts is None and getattr(lengths, "name", None) == "count":  # from pandas' value_counts
        return lengths.index, lengths
    return lengths, counts


def binned(lengths: Any, counts: Any, labels: str, asymptote: float) -> tuple[Array, Array]:
    """Edges, and the fish between them."""
    lengths, counts = _apart(lengths, counts)
    values = _numbers("lengths", lengths)
    fish = np.ones(len(values)) if counts is None else np.nan_to_num(_numbers("counts", counts))
    if len(fish) != len(values):
        raise InputError(
            f"counts has {counted(len(fish), 'number')}; it must have {len(values)}, as lengths has."
        )
    unknown = np.isnan(values) | ((values == 0) & (counts is None))
    if fish[unknown].any():
        warn(f"{fish[unknown].sum():g} fish with a missing length, or one of 0, were left out.")
    values, fish = values[~unknown], fish[~unknown]
    _require_the_species(values, fish, asymptote)
    step, width = grid_step(values), asymptote / _USUAL_BINS
    if counts is not None:
        if step is None:
            raise InputError(
                f"lengths is {shown(np.unique(values).tolist())}; classes with counts must be "
                "equally wide."
            )
        values = values + step / 2 * (labels == "lower")
    # A bin holds a whole number of the steps that were measured in, or some would get more fish.
    if step and counts is not None and step >= asymptote / _MOST_BINS:
        width = step
    elif step:
        width = step * max(1, round(width / step))
    start = (values.min() - step / 2) % width if step else 0.0
    bins = np.floor((np.minimum(values, 2 * asymptote) - start) / width).astype(int)[fish > 0]
    totals = np.bincount(bins - bins.min(), fish[fish > 0])
    return start + width * (bins.min() + np.arange(len(totals) + 1)), totals


def _require_the_species(values: Array, fish: Array, asymptote: float) -> None:
    if len(found := np.unique(values[fish > 0])) < 3:
        raise InputError(
            f"lengths has fish of {len(found)} different lengths; it needs at least 3."
        )
    order = np.argsort(values)
    middle = values[order][np.searchsorted(np.cumsum(fish[order]), fish.sum() / 2)]
    if not 0.15 * asymptote < middle < 1.2 * asymptote:
        raise InputError(
            f"The middle fish is {middle:g} long, but asymptotic_length is {asymptote:g}; it must "
            "be from 0.15 to 1.2 times that. Are both in the same unit, such as cm?"
        )
