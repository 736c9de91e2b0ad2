"""A yearly Schaefer stock that is found from both of its ends.

Below Bmsy a stock is unstable: after decades there, a millionth less productivity is the
difference between recovery and collapse, and a search over MSY crawls along a knife's edge.
Searching over the last depletion instead, and solving for the stock's size, is smooth.
"""

import numpy as np

from mseteach.support.arrays import Array

_PASSES = 30
_CLOSE = 3e-5  # a Newton step this short leaves an error of about its square


def between_ends(
    first: Array, last: Array, growth: Array, catch: Array, shocks: Array | None
) -> tuple[Array, Array]:
    """The depletion x in every year, and K, such that x[t+1] = x + r x (1 - x) - C[t] / K.

    Years are the last axis, and ``shocks`` multiply x at the start of each year with a catch.
    Newton's method improves the whole path at once. K is NaN where no stock joins the ends.

    >>> path, capacity = between_ends(*np.array([[1], [0.625], [0.5]]), np.array([[50, 0]]), None)
    >>> path.round(6).tolist(), capacity.round(6).tolist()
    ([[1.0, 0.5, 0.625]], [100.0])
    """
    years, usual = catch.shape[-1], catch.mean(axis=-1, keepdims=True)
    after = np.ones(years)
    if shocks is not None:
        first = first * shocks[..., 0]
        after = np.concatenate([shocks[..., 1:], np.ones_like(shocks[..., :1])], axis=-1)
    path = first[..., None] + (last - first)[..., None] * np.linspace(0, 1, years + 1)
    crowding = after * growth[..., None]
    yearly = (
        np.broadcast_to(part, path[..., 1:].shape).reshape(-1, years)
        for part in (after + crowding, crowding, after * catch / usual)
    )
    pressure = _improve(path.reshape(-1, years + 1), *yearly).reshape(path.shape[:-1])
    return path, np.where(pressure > 0, usual[..., 0] / pressure, np.nan)


def _improve(paths: Array, kept: Array, crowding: Array, taken: Array) -> Array:
    """Bring each row to x[t+1] = x (kept - crowding x) - p taken, in place, and give its p."""
    found, rows = np.full(len(paths), np.nan), np.arange(len(paths))
    path, pressure = paths.copy(), np.zeros((len(paths), 1))
    for _ in range(_PASSES):
        now, inner = path[:, :-1], path[:, 1:-1]
        lost = crowding * now
        grown = kept - lost
        gaps = now * grown - pressure * taken - path[:, 1:]
        carried = np.cumprod(grown - lost, axis=1)
        drift, pull = np.cumsum(gaps / carried, axis=1), np.cumsum(taken / carried, axis=1)
        change = drift[:, -1:] / pull[:, -1:]
        pressure += change
        share = (carried * (drift - change * pull))[:, :-1] / inner
        inner *= 1 + np.minimum(np.maximum(share, -0.75), 0.5 / inner)
        if (done := ~(np.abs(share).max(axis=1, initial=0) > _CLOSE)).any():
            paths[rows[done]], found[rows[done]] = path[done], pressure[done, 0]
            if done.all():
                break
            rows, path, pressure, kept, crowding, taken = (
                part[~done] for part in (rows, path, pressure, kept, crowding, taken)
            )
    return found
