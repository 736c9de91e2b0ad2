"""The slope and curvature of an objective with yearly parameters, without differencing them.

A model follows the slopes of its own stock through the years, and `jacobian` carries them on
through the likelihood. Only the few single parameters, such as r0 or an error's SD, are differenced.
"""

from typing import Protocol

import numpy as np

from mseteach.assessment.fitting.evidence import Evidence
from mseteach.assessment.fitting.jacobian import DEVIATIONS, Jacobian, pulls_on
from mseteach.assessment.fitting.likelihood import Parameter, Term, Values
from mseteach.assessment.fitting.slopes import Neighbourhood, Reversible, Sloped
from mseteach.support.arrays import Array
from mseteach.support.minimise import DIFFERENCE
from mseteach.support.newton import Shape, differenced

_POINTS_AT_ONCE = 50
_STALE_BEYOND = 0.1
"""The age samples' curvature is kept until the parameters have moved this far (root mean square)."""
_STALE_BEND = 100
"""So is the whole curvature, while the steepest, times the square of that move, is below this."""


class Differentiable(Protocol):
    """What `Derivatives` asks of a `Problem`."""

    evidence: Evidence
    free: list[Parameter]
    columns: dict[str, slice]
    size: int

    def values(self, points: Array, rows: Array) -> Values: ...
    def objective(self, points: Array, rows: Array) -> Term: ...
    def terms(self, values: Values, evidence: Evidence, state: Values) -> dict[str, Term]: ...


class Derivatives:
    """Gives `newton.descend` the shape of a problem's objective, during one search."""

    def __init__(
        self, problem: Differentiable, model: Sloped, harvest_sd: float | None, rough: bool
    ) -> None:
        self._rough = rough
        self._problem, self._model, self._harvest_sd = problem, model, harvest_sd
        single = [problem.columns[p.name].start for p in problem.free if not p.length]
        self._singles, count = np.array(single, dtype=int), len(problem.evidence.catch)
        along = np.eye(problem.size)[self._singles]
        self._offsets = np.vstack([np.zeros(problem.size), along, -along])[:, None, :]
        self._sampled, self._whole = _Kept(count, problem.size), _Kept(count, problem.size)

    def __call__(self, points: Array, rows: Array, step: Array) -> Shape:
        moved = self._whole.moved(points, rows)
        steepest = np.diagonal(self._whole.matrices, 0, 1, 2)[rows].max(axis=1)
        if not (close := (moved < _STALE_BEYOND) & (moved**2 * steepest < _STALE_BEND)).any():
            return self._afresh(points, rows, step)
        value, slope = np.empty(len(rows)), np.empty(points.shape)
        value[close], slope[close] = self._slope_alone(points[close], rows[close], step[close])
        if (far := ~close).any():
            value[far], slope[far], *_ = self._afresh(points[far], rows[far], step[far])
        return Shape(value, slope, self._whole.matrices[rows], None)

    def _afresh(self, points: Array, rows: Array, step: Array) -> Shape:
        stale = ~(self._sampled.moved(points, rows) < _STALE_BEYOND)
        if (found := self._first_order(self._near(points, rows, step, stale))) is None:
            return differenced(self._problem.objective, points, rows, step)
        value, slope, jacobian, sampled = found
        information = jacobian.information()
        if sampled is None:
            return Shape(value, slope, information, jacobian.times)
        self._sampled.keep(points[stale], rows[stale], sampled)
        for matrix, row in zip(information, rows, strict=True):
            matrix += self._sampled.matrices[row]
        if isinstance(self._model, Reversible):
            self._whole.keep(points, rows, information)
        return Shape(value, slope, information, None)

    def hessian(self, point: Array, row: int, information: Array) -> Array:
        """By differences of the slope along the axes of JᵀJ, each scaled to its own curvature."""
        curvature, axes = np.linalg.eigh(information)
        lengths = 2e-3 / np.sqrt(np.maximum(curvature, 1))
        points, slopes = point + np.vstack([(axes * lengths).T, -(axes * lengths).T]), []
        for some in np.array_split(points, -(-len(points) // _POINTS_AT_ONCE)):
            rows, step = np.full(len(some), row), np.full(len(some), DIFFERENCE)
            slopes.append(self._slope_alone(some, rows, step)[1])
        bend = np.subtract(*np.split(np.vstack(slopes), 2)) @ axes / (2 * lengths[:, None])
        # Of each pair, take the slope along the flatter axis, whose rounding error is the smaller.
        return np.asarray(axes @ (np.tril(bend) + np.tril(bend, -1).T) @ axes.T)

    def _near(self, points: Array, rows: Array, step: Array, stale: Array) -> Neighbourhood:
        problem, evidence = self._problem, self._problem.evidence.take(rows)
        values = problem.values(points + step[:, None] * self._offsets, rows)
        return Neighbourhood(
            values, evidence, step, self._singles, problem.columns, problem.size, stale, self._rough
        )

    def _terms(self, near: Neighbourhood, state: Values) -> tuple[dict[str, Term], Array]:
        """The terms and their total in every trial, with the stock held as it is at the point."""
        trials = len(self._offsets)
        held = {k: np.broadcast_to(v, (trials, *v.shape[1:])) for k, v in state.items()}
        terms = self._problem.terms(near.values, near.evidence, held)
        return terms, np.asarray(sum(value for value, _ in terms.values()))

    def _first_order(
        self, near: Neighbourhood
    ) -> tuple[Array, Array, Jacobian, Array | None] | None:
        """The value, the slope, J, and any age samples' information in the stale rows."""
        if (slopes := self._model.slopes(near)) is None:
            return None
        terms, total = self._terms(near, slopes.state)
        jacobian = Jacobian(near, terms, slopes, self._harvest_sd)
        slope = jacobian.indirect(jacobian.residuals[..., None])[..., 0]
        slope[:, self._singles] += near.slope(total).T
        sample_value, sample_slope, sampled = slopes.samples or (0, 0, None)
        return total[0] + sample_value, slope + sample_slope, jacobian, sampled

    def _slope_alone(self, points: Array, rows: Array, step: Array) -> tuple[Array, Array]:
        """The value and the slope, backwards if the model can."""
        near = self._near(points, rows, step, np.zeros(len(rows), dtype=bool))
        if not isinstance(self._model, Reversible):
            found = self._first_order(near)
            assert found is not None
            return found[:2]
        state, sample_value, gradient = self._model.backwards(near)
        terms, total = self._terms(near, state)
        slope = gradient(pulls_on(state, near, terms, self._harvest_sd))
        slope[:, self._singles] += near.slope(total).T
        for name in near.columns.keys() & DEVIATIONS:
            sd = near.values["deviation_sd"][0, :, None]
            slope[:, near.columns[name]] += near.values[name][0] / sd**2
        return total[0] + sample_value, slope


class _Kept:
    """A matrix for each row, and the point at which it was worked out."""

    def __init__(self, count: int, size: int) -> None:
        self._at, self.matrices = np.full((count, size), np.inf), np.zeros((count, size, size))

    def keep(self, points: Array, rows: Array, matrices: Array) -> None:
        self._at[rows], self.matrices[rows] = points, matrices

    def moved(self, points: Array, rows: Array) -> Array:
        """How far these points are from there, as a root mean square."""
        return np.asarray(np.sqrt(((points - self._at[rows]) ** 2).mean(axis=1)))
