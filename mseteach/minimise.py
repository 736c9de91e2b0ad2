"""Minimise many small problems at once, one for each replicate."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from mseteach.arrays import Array

Objective = Callable[[Array, Array], Array]
"""Takes points (trial, problem, parameter) and the problems' row numbers; gives (trial, problem)."""

_DIFFERENCE = 1e-4
_LONGEST_STEP = 1.0
_STEP_FRACTIONS = 2.0 ** -np.array([0, 1, 2, 4, 6, 9, 13])


@dataclass(frozen=True)
class Minimum:
    """Where each search ended. ``converged`` needs a flat slope and a positive definite Hessian."""

    parameters: Array
    value: Array
    hessian: Array
    converged: Array


def minimise(
    objective: Objective, start: Array, *, tolerance: float = 1e-10, iterations: int = 100
) -> Minimum:
    """Newton's method with a line search, from one row of ``start`` for each problem.

    Derivatives are central differences, so parameters should be few and on a log-like scale.
    A problem stops when Newton's step promises to gain less than ``tolerance``, and its answer
    does not depend on the other problems.

    >>> targets = np.array([[1.0, 2.0], [-3.0, 0.5]])
    >>> bowl = lambda points, rows: ((points - targets[rows]) ** 2).sum(axis=-1)
    >>> minimise(bowl, np.zeros((2, 2))).parameters.round(6).tolist()
    [[1.0, 2.0], [-3.0, 0.5]]
    """
    points = np.array(start, dtype=float)
    count, size = points.shape
    values, hessians = np.empty(count), np.empty((count, size, size))
    converged = np.zeros(count, dtype=bool)
    rows = np.arange(count)
    with np.errstate(all="ignore"):  # trial points may lie where the model is undefined
        for _ in range(iterations):
            values[rows], slope, hessians[rows] = _derivatives(objective, points[rows], rows)
            step, positive = _newton_step(slope, hessians[rows])
            gain = -0.5 * (slope * step).sum(axis=-1)
            flat = ~(gain > tolerance)
            moved = np.zeros_like(flat)
            if not flat.all():
                moved[~flat] = _line_search(objective, points, values, rows[~flat], step[~flat])
            # Rounding in the differences can stall a search within a hair of the minimum.
            converged[rows] = positive & ~moved & (gain < 1e4 * tolerance)
            rows = rows[moved]
            if not rows.size:
                break
    return Minimum(points, values, hessians, converged)


@cache
def _stencil(size: int) -> Array:
    axes = np.eye(size)
    corners = [axes[i] + axes[j] for i, j in combinations(range(size), 2)]
    offsets = np.vstack([axes, *corners])
    return _DIFFERENCE * np.vstack([np.zeros(size), offsets, -offsets])


def _derivatives(objective: Objective, points: Array, rows: Array) -> tuple[Array, Array, Array]:
    size = points.shape[1]
    found = objective(points + _stencil(size)[:, None, :], rows)
    centre, (ahead, behind) = found[0], np.split(found[1:], 2)
    bend = (ahead + behind - 2 * centre) / _DIFFERENCE**2
    hessian = np.empty((len(rows), size, size))
    hessian[:, range(size), range(size)] = bend[:size].T
    for corner, (i, j) in enumerate(combinations(range(size), 2), start=size):
        hessian[:, i, j] = hessian[:, j, i] = (bend[corner] - bend[i] - bend[j]) / 2
    return centre, ((ahead - behind)[:size] / (2 * _DIFFERENCE)).T, hessian


def _newton_step(slope: Array, hessian: Array) -> tuple[Array, Array]:
    """A downhill step (negative curvature is flipped), and whether all curvature is positive."""
    usable = np.isfinite(hessian).all(axis=(1, 2))
    curvature, axes = np.linalg.eigh(np.where(usable[:, None, None], hessian, 0.0))
    along = (axes * slope[:, :, None]).sum(axis=1) / np.maximum(np.abs(curvature), 1e-8)
    return -(axes * along[:, None, :]).sum(axis=2), usable & (curvature[:, 0] > 1e-4)


def _line_search(
    objective: Objective, points: Array, values: Array, rows: Array, step: Array
) -> Array:
    """Move ``points`` to the best of several step lengths. Returns which rows improved."""
    step = step * np.minimum(1, _LONGEST_STEP / np.abs(step).max(axis=1, keepdims=True))
    trials = points[rows] + _STEP_FRACTIONS[:, None, None] * step
    found = objective(trials, rows)
    best = np.where(np.isnan(found), np.inf, found).argmin(axis=0), np.arange(len(rows))
    better = found[best] < values[rows]
    points[rows[better]], values[rows[better]] = trials[best][better], found[best][better]
    return better
