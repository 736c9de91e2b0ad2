"""The one fitting routine: it minimises many problems at once, one for each replicate."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mseteach.arrays import Array

Objective = Callable[[Array, Array], tuple[Array, Array]]
"""Takes points (trial, problem, parameter) and the problems' row numbers.

Gives the values (trial, problem), and residuals (trial, problem, any number) whose Jacobian J
makes JᵀJ a fair guess at the Hessian. For a normal likelihood they are the standardised residuals.
"""

_DIFFERENCE = 1e-6
_LONGEST_STEP = 1.0
# Each trial step is a Gauss-Newton step with some damping, times a length.
_DAMPINGS = np.array([0, 0, 0, 0, 1e-6, 1e-4, 1e-2, 1])
_LENGTHS = np.array([1, 0.5, 0.15, 0.02, 1, 1, 1, 0.3])


@dataclass(frozen=True)
class Minimum:
    """Where each search ended, and whether the slope is flat there."""

    parameters: Array
    value: Array
    information: Array
    """JᵀJ, shaped (problem, parameter, parameter)."""
    flat: Array


def minimise(
    objective: Objective, start: Array, *, tolerance: float = 1e-10, iterations: int = 200
) -> Minimum:
    """Levenberg-Marquardt steps from one row of ``start`` for each problem.

    Derivatives are central differences, all taken in one call, so parameters should be on a
    log-like scale. A problem stops when a full step promises to gain less than ``tolerance``,
    and its answer does not depend on the other problems.

    >>> targets = np.array([[1.0, 2.0], [-3.0, 0.5]])
    >>> def bowl(points, rows):
    ...     return 0.5 * ((points - targets[rows]) ** 2).sum(axis=-1), points - targets[rows]
    >>> minimise(bowl, np.zeros((2, 2))).parameters.round(6).tolist()
    [[1.0, 2.0], [-3.0, 0.5]]
    """
    points = np.array(start, dtype=float)
    count, size = points.shape
    values, information = np.empty(count), np.empty((count, size, size))
    gain, rows = np.empty(count), np.arange(count)
    with np.errstate(all="ignore"):  # trial points may lie where the model is undefined
        for _ in range(iterations):
            values[rows], slope, information[rows] = local_shape(objective, points[rows], rows)
            steps = _trial_steps(slope, information[rows])
            gain[rows] = -0.5 * (slope * steps[0]).sum(axis=-1)
            going = gain[rows] > tolerance
            if going.any():
                going[going] = _take_best(objective, points, values, rows[going], steps[:, going])
            if not (rows := rows[going]).size:
                break
    # Rounding can stall a search within a hair of the minimum.
    return Minimum(points, values, information, flat=gain < 1e4 * tolerance)


def local_shape(objective: Objective, points: Array, rows: Array) -> tuple[Array, Array, Array]:
    """The value, the slope and JᵀJ."""
    size = points.shape[1]
    offsets = _DIFFERENCE * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
    values, residuals = objective(points + offsets[:, None, :], rows)
    slope = (values[1 : size + 1] - values[size + 1 :]).T / (2 * _DIFFERENCE)
    change = (residuals[1 : size + 1] - residuals[size + 1 :]) / (2 * _DIFFERENCE)
    jacobian = np.ascontiguousarray(change.swapaxes(0, 1))
    return values[0], slope, jacobian @ jacobian.swapaxes(1, 2)


def _axes(information: Array) -> tuple[Array, Array]:
    """Curvatures, kept above zero, and their directions as columns."""
    curvature, axes = np.linalg.eigh(np.nan_to_num(information, posinf=0, neginf=0))
    return np.maximum(curvature, 1e-8), axes


def _trial_steps(slope: Array, information: Array) -> Array:
    curvature, axes = _axes(information)
    damped = curvature + _DAMPINGS[:, None, None] * curvature[:, -1:]
    along = (axes * slope[:, :, None]).sum(axis=1) / damped
    return -(axes * along[:, :, None, :]).sum(axis=-1)


def _take_best(
    objective: Objective, points: Array, values: Array, rows: Array, steps: Array
) -> Array:
    """Move ``points`` by the best of the trial steps. Returns which rows improved."""
    shortening = np.minimum(1, _LONGEST_STEP / np.abs(steps).max(axis=-1, keepdims=True))
    trials = points[rows] + _LENGTHS[:, None, None] * shortening * steps
    found, _ = objective(trials, rows)
    best = np.where(np.isnan(found), np.inf, found).argmin(axis=0), np.arange(len(rows))
    better = found[best] < values[rows]
    points[rows[better]], values[rows[better]] = trials[best][better], found[best][better]
    return better


def hessian_at(objective: Objective, points: Array, values: Array, information: Array) -> Array:
    """Each problem's Hessian. The objective's residuals are not used.

    It is differenced along the axes of JᵀJ, each scaled to its own curvature, so that a narrow
    valley costs no accuracy.
    """
    count, size = points.shape
    curvature, axes = _axes(information)
    lengths = np.minimum(5e-3 / np.sqrt(curvature), 1e-2)[:, None, :]
    first, second = np.triu_indices(size)
    offsets = np.moveaxis((axes * lengths)[:, :, first] + (axes * lengths)[:, :, second], -1, 0) / 2
    with np.errstate(all="ignore"):
        sides = objective(points + np.concatenate([offsets, -offsets]), np.arange(count))[0]
        bend = np.empty((count, size, size))
        bend[:, first, second] = bend[:, second, first] = (
            np.add(*np.split(sides, 2)) - 2 * values
        ).T
        straight = np.diagonal(bend, axis1=1, axis2=2)
        along_axes = 2 * bend - (straight[:, :, None] + straight[:, None, :]) / 2
        return (axes / lengths) @ along_axes @ (axes / lengths).swapaxes(1, 2)


def invert(hessians: Array, usable: Array) -> Array:
    """The inverse of each matrix that is usable and positive definite, and NaN for the rest."""
    curvature, axes = np.linalg.eigh(np.nan_to_num(hessians, posinf=0, neginf=0))
    positive = usable & (curvature.min(axis=1, initial=1) > 1e-8)
    return axes / np.where(positive[:, None], curvature, np.nan)[:, None, :] @ axes.swapaxes(1, 2)


def covariance_at(objective: Objective, minimum: Minimum) -> Array:
    """The inverse Hessians; NaN unless the slope is flat and the Hessian positive definite."""
    if not minimum.parameters.size:
        return minimum.information
    return invert(
        hessian_at(objective, minimum.parameters, minimum.value, minimum.information), minimum.flat
    )
