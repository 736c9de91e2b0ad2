"""The one fitting routine: it minimises many problems at once, one for each replicate."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mseteach.support.arrays import Array

Objective = Callable[[Array, Array], tuple[Array, Array]]
"""Takes points (trial, problem, parameter) and the problems' row numbers.

Gives the values (trial, problem), and residuals (trial, problem, any number) whose Jacobian J
makes JᵀJ a fair guess at the Hessian. For a normal likelihood they are the standardised residuals.
"""

DIFFERENCE = 1e-6
_LONGEST_STEP = 1.0
# Each trial step is a Gauss-Newton step with some damping, times a length.
DAMPINGS = np.array([0, 0, 0, 0, 0, 0, 1e-6, 1e-4, 1e-2, 1])
LENGTHS = np.array([1, 0.5, 0.25, 0.1, 0.04, 0.01, 1, 1, 1, 0.3])
NARROW, _NARROWEST = 1e6, 1e9
STALLED_GAIN = 1e-5
FLATTEST = 1e-8
_FEW = 20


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
    difference = np.full(count, DIFFERENCE / 10)
    with np.errstate(all="ignore"):  # trial points may lie where the model is undefined
        for _ in range(iterations):
            values[rows], slope, jacobian = local_shape(
                objective, points[rows], rows, difference[rows]
            )
            information[rows] = jacobian @ jacobian.swapaxes(1, 2)
            curvature, axes = _axes(information[rows])
            steps = _solve(curvature + DAMPINGS[:, None, None] * curvature[:, -1:], axes, -slope)
            gain[rows] = -0.5 * (slope * steps[0]).sum(axis=-1)
            steepest = curvature.max(axis=1, initial=1)
            difference[rows] = difference_for(steepest)
            going = gain[rows] > tolerance
            if not going.any():
                break
            steps *= allowed_share(steps)
            moves = LENGTHS[:, None, None] * steps
            if (narrow := going & (steepest > NARROW)).any():
                at = rows[narrow]
                bend = residual_bend(objective, points[at], at, steps[0, narrow])
                pull = (jacobian[narrow] * bend[:, None, :]).sum(axis=-1)
                turn = _solve(curvature[narrow], axes[narrow], -0.5 * pull)
                moves[:, narrow] += (LENGTHS**2 * (DAMPINGS == 0))[:, None, None] * turn
            going[going] = take_best(objective, points, values, rows[going], moves[:, going])
            if not (rows := rows[going]).size:
                break
    # Rounding can stall a search within a hair of the minimum.
    return Minimum(points, values, information, flat=gain < max(tolerance, STALLED_GAIN))


def local_shape(
    objective: Objective, points: Array, rows: Array, difference: Array | float = DIFFERENCE
) -> tuple[Array, Array, Array]:
    """The value, the slope, and the residuals' Jacobian shaped (problem, parameter, residual)."""
    size, step = points.shape[1], np.reshape(difference, (-1, 1))
    offsets = np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
    values, residuals = objective(points + step * offsets[:, None, :], rows)
    slope = (values[1 : size + 1] - values[size + 1 :]).T / (2 * step)
    change = (residuals[1 : size + 1] - residuals[size + 1 :]) / (2 * step)
    return values[0], slope, np.ascontiguousarray(change.swapaxes(0, 1))


def difference_for(steepest: Array) -> Array:
    """A differencing step that is short enough for this curvature."""
    return np.clip(1e-3 / np.sqrt(steepest), DIFFERENCE / 100, DIFFERENCE)


def allowed_share(steps: Array) -> Array:
    """How much of each step may be taken."""
    return np.minimum(1, _LONGEST_STEP / np.abs(steps).max(axis=-1, keepdims=True, initial=0))


def residual_bend(objective: Objective, points: Array, rows: Array, step: Array) -> Array:
    """The residuals' second derivative along a step, which lets the step follow a curved valley.

    This is geodesic acceleration. A heavily fished stock makes such valleys: a hair less
    productivity, and the modelled stock cannot supply its catches.
    """
    share = np.minimum(0.1, 2e-4 / np.abs(step).max(axis=1, keepdims=True))
    behind, here, ahead = objective(points + np.arange(-1, 2)[:, None, None] * share * step, rows)[
        1
    ]
    return np.nan_to_num((ahead + behind - 2 * here) / share**2)


def _axes(information: Array) -> tuple[Array, Array]:
    """Curvatures, kept above zero, and their directions as columns."""
    curvature, axes = np.linalg.eigh(np.nan_to_num(information, posinf=0, neginf=0))
    return np.maximum(curvature, FLATTEST), axes


def _solve(curvature: Array, axes: Array, vector: Array) -> Array:
    """The inverse of the matrix with these curvatures and axes, times a vector."""
    along = (axes * vector[:, :, None]).sum(axis=1) / curvature
    return (axes * along[..., None, :]).sum(axis=-1)


def take_best(
    objective: Objective, points: Array, values: Array, rows: Array, moves: Array
) -> Array:
    """Move ``points`` by the best of the trial moves. Returns which rows improved."""
    trials = points[rows] + moves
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
    if hessians.shape[-1] > _FEW:
        return _invert_large(hessians, usable)
    curvature, axes = np.linalg.eigh(np.nan_to_num(hessians, posinf=0, neginf=0))
    positive = usable & (curvature.min(axis=1, initial=1) > FLATTEST)
    return axes / np.where(positive[:, None], curvature, np.nan)[:, None, :] @ axes.swapaxes(1, 2)


def _invert_large(hessians: Array, usable: Array) -> Array:
    """By Cholesky factors, at a tenth of the cost."""
    from scipy.linalg.lapack import dpotrf, dtrtri

    inverses = np.full(hessians.shape, np.nan)
    for at in np.flatnonzero(usable):
        root, failed = dpotrf(hessians[at], lower=True)
        if not failed:
            root = dtrtri(root, lower=True)[0]
            if (inverse := root.T @ root).trace() < 1 / FLATTEST:
                inverses[at] = inverse
    return inverses


def invert_in_part(hessians: Array, usable: Array, columns: list[int]) -> Array:
    """As `invert`, but only these columns of each inverse are worked out. The others hold 0."""
    from scipy.linalg.lapack import dposv

    inverses, units = np.zeros(hessians.shape), np.eye(hessians.shape[-1])[:, columns]
    for inverse, hessian, wanted in zip(inverses, hessians, usable, strict=True):
        _, found, failed = dposv(hessian.T, units, lower=True)
        inverse[:, columns] = found
        if failed or not wanted:
            inverse[:] = np.nan
    return inverses


def covariance_at(
    objective: Objective, minimum: Minimum, hessians: Array | None = None, rough: bool = False
) -> Array:
    """The inverse Hessians; NaN unless the slope is flat and the Hessian positive definite.

    In the narrowest valleys rounding swamps second differences, and JᵀJ is the better guess. So it
    is in any narrow valley after a ``rough`` search: a hair off the floor, its bend looks concave.
    """
    if not minimum.parameters.size:
        return minimum.information
    if hessians is None:
        hessians = hessian_at(objective, minimum.parameters, minimum.value, minimum.information)
    steepest = np.abs(minimum.information).max(axis=(1, 2), keepdims=True)
    too_narrow = steepest > (NARROW if rough else _NARROWEST)
    return invert(np.where(too_narrow, minimum.information, hessians), minimum.flat)
