"""A plot of numbers that a learner has worked out for themselves."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mseteach.plots import layers
from mseteach.plots.chart import BLACK, Axis, Chart, Sheet, colour
from mseteach.plots.draw import Plot
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError, counted, shown

_MOST_LINES = 1000


def _columns(name: str, values: Any) -> Array:
    """A row for each step along x, and a column for each future."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        array = np.array(0.0)
    if array.ndim not in (1, 2) or not array.size or array[0].size > _MOST_LINES:
        raise InputError(
            f"{name} is {shown(values)}; it must be a list of numbers, or of equally long arrays "
            f"of at most {_MOST_LINES} numbers."
        )
    return array.reshape(len(array), -1)


@Plot
def lines(
    values: Any, y_label: str = "", x_label: str = "Year", x: Any = None, band: bool = False
) -> Sheet:
    """Draw your own numbers as lines.

    Parameters
    ----------
    values : list, array, or a dictionary of them by name
        One entry for each year. An entry may be an array with a number for each future, which
        gives a line for each future.
    y_label, x_label : str
        What the axes show, with their units.
    x : list or array, optional
        Where the entries stand along the bottom; by default at 1, 2, 3 and so on.
    band : bool
        Sum up many futures as their median and the band that holds 90% of them, with the first
        future drawn on top.

    Returns
    -------
    Bokeh layout
        One chart.

    Examples
    --------
    >>> import mseteach as mse
    >>> figure = mse.plots.lines({"Stock": [300, 340, 375], "Catch": [45, 51, 56]}, "Tonnes")
    """
    named = values if isinstance(values, Mapping) else {"": values}
    drawn, ends = [], []
    for number, (key, given) in enumerate(named.items()):
        name, table = str(key), _columns(shown(key) if key else "values", given)
        along = np.arange(1.0, len(table) + 1) if x is None else _columns("x", x).ravel()
        if len(along) != len(table):
            raise InputError(
                f"x has {counted(len(along), 'number')}; it must have {len(table)}, as values has."
            )
        ends += [along.min(), along.max()]
        if band:
            low, middle, high = np.percentile(table, [5, 50, 95], axis=1)
            start = f"{name}: " if name else ""
            drawn += [
                layers.band(along, low, high, colour(number), f"{start}90% of futures"),
                layers.line(along, middle, colour(number), f"{start}Median", line_width=3),
                layers.line(along, table[:, 0], BLACK, "The first future", line_width=1),
            ]
        elif table.shape[1] == 1:
            drawn.append(layers.nth_line(along, table[:, 0], number, name, line_width=3))
        else:
            drawn.append(layers.lines(along, table.T, colour(number), name, line_alpha=0.7))
    if not drawn:
        raise InputError("values is empty; it must hold at least one list of numbers.")
    span = (min(ends), max(ends)) if min(ends) < max(ends) else None
    return Sheet([Chart("", Axis(x_label, limits=span), Axis(y_label), drawn)], height=280)
