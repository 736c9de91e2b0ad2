"""A model and its data as a function of one vector, and the search for its minimum."""

from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, ClassVar, Protocol, runtime_checkable

import numpy as np

from mseteach.assessment.fitting.derivatives import Derivatives
from mseteach.assessment.fitting.evidence import Evidence
from mseteach.assessment.fitting.laplace import laplace_fit
from mseteach.assessment.fitting.likelihood import (
    Parameter,
    Term,
    Values,
    harvest_rate,
    index_errors,
    normal,
)
from mseteach.assessment.fitting.slopes import Sloped
from mseteach.assessment.fitting.verdict import (
    Fault,
    leaves_size_open,
    misses_catch,
    misses_index,
    rebounds_unseen,
)
from mseteach.support.arrays import Array
from mseteach.support.minimise import Minimum, covariance_at, invert_in_part
from mseteach.support.newton import ShapeAt, descend, differenced

_MOST_CELLS = 400_000
"""Trials × replicates × years × ages in one call of a model, which bounds its memory."""
_MOST_CELLS_IN_A_GROUP = 5_000_000
_EXACT_CHECK_UP_TO = 10
_WIDEST_VARIANCE = 100
_CUSHION_POWER = 8
_QUICK: dict[str, Any] = {"tolerance": 3e-3, "iterations": 30}
"""The last step starts within a twelfth of a standard error: enough for fits in the loop."""
_PATIENT = {"iterations": 90}


class Fittable(Protocol):
    """What the search asks of a model. `models.model.Model` describes each member."""

    relative_index: ClassVar[bool]
    scale: ClassVar[dict[str, int]]

    @property
    def restarts(self) -> int: ...
    @property
    def deviations(self) -> str: ...
    @property
    def priors(self) -> dict[str, tuple[float, float]]: ...
    def chosen_parameters(self, evidence: Evidence) -> list[Parameter]: ...
    def ages_modelled(self, evidence: Evidence) -> int: ...
    def starts(self, problem: "Problem") -> Values: ...
    def project(self, values: Values, evidence: Evidence) -> Values: ...
    def terms(self, values: Values, state: Values, evidence: Evidence) -> dict[str, Term]: ...


@runtime_checkable
class Resuming(Protocol):
    """A model that can improve on its last estimates as a start, when years have been added."""

    def resumed(self, values: Values, evidence: Evidence) -> Values: ...


@dataclass(frozen=True, eq=False)
class Solution:
    """One row for each replicate."""

    minimum: Minimum
    fault: Array
    """A `Fault`."""
    covariance: Array | None
    """Of the scaled parameters. None if it is still to be worked out."""

    @property
    def converged(self) -> Array:
        """Whether the fit can be believed."""
        return self.fault == Fault.NONE

    @property
    def settled(self) -> Array:
        """Whether the search found a minimum, believable or not."""
        return self.converged | (self.fault >= Fault.BOUND)


class Problem:
    """``held`` gives some parameters a value of their own in each row, as a profile does."""

    def __init__(self, model: Fittable, evidence: Evidence, held: Values | None = None) -> None:
        self.model, self.evidence, self.held = model, evidence, held or {}
        self.parameters = [
            replace(parameter, free=False) if parameter.name in self.held else parameter
            for parameter in model.chosen_parameters(evidence)
        ]
        self.free = [parameter for parameter in self.parameters if parameter.free]
        ends = np.cumsum([0, *(parameter.length or 1 for parameter in self.free)])
        self.columns = {p.name: slice(*ends[at : at + 2]) for at, p in enumerate(self.free)}
        self.size, self.rows = int(ends[-1]), np.arange(len(evidence.catch))
        self._cells = evidence.years * model.ages_modelled(evidence)
        self.yearly = any(parameter.length for parameter in self.free)

    def take(self, rows: Array) -> "Problem":
        return Problem(
            self.model, self.evidence.take(rows), {k: v[rows] for k, v in self.held.items()}
        )

    def values(self, points: Array, rows: Array) -> Values:
        """Every parameter by name, from points shaped (trial, row, size)."""
        values = {}
        for p in self.parameters:
            if p.free:
                scaled = points[..., self.columns[p.name]]
                values[p.name] = p.natural(scaled if p.length else scaled[..., 0])
            else:
                value = self.held[p.name][rows] if p.name in self.held else p.value
                values[p.name] = np.broadcast_to(
                    value, points.shape[:-1] + (p.length,) * bool(p.length)
                )
        return values

    def points(self, values: Values, shape: tuple[int, ...]) -> Array:
        """Undo `values`. Missing parameters take their starting values, and short vectors grow."""
        points = np.empty((*shape, self.size))
        for p in self.free:
            scaled = p.scaled(np.asarray(values.get(p.name, p.value), dtype=float))
            if p.length and scaled.ndim:
                growth = [(0, 0)] * (scaled.ndim - 1) + [(0, p.length - scaled.shape[-1])]
                scaled = np.pad(scaled, growth, "constant" if p.random else "edge")
            points[..., self.columns[p.name]] = scaled if p.length else scaled[..., None]
        return points

    def terms(
        self, values: Values, evidence: Evidence, state: Values | None = None
    ) -> dict[str, Term]:
        """The parts of the objective, the user's priors included."""
        state = state or self.model.project(values, evidence)
        terms = self.model.terms(values, state, evidence)
        for name, (median, sd) in self.model.priors.items():
            value = harvest_rate(state, evidence) if name == "harvest_rate" else values[name]
            terms[f"prior on {name}"] = normal(np.log(value / median)[..., None], sd)
        for p in self.free:
            if p.cushioned and p.high and p.name in self.model.priors:
                room = np.log1p(-((values[p.name] / p.high) ** _CUSHION_POWER))
                terms[f"prior below the bound of {p.name}"] = normal(room[..., None], 1.0, False)
        return terms

    def objective(self, points: Array, rows: Array) -> Term:
        """See `minimise.Objective`."""
        evidence = self.evidence.take(rows)
        at_once = max(1, _MOST_CELLS // (self._cells * len(rows)))
        parts = []
        for first in range(0, len(points), at_once):
            terms = self.terms(
                self.values(points[first : first + at_once], rows), evidence
            ).values()
            residuals = np.concatenate([term[1] for term in terms], axis=-1)
            parts.append((sum(term[0] for term in terms), residuals))
        values, residuals = (
            np.concatenate(part) if len(part) > 1 else part[0] for part in zip(*parts, strict=True)
        )
        return values, residuals

    def value(self, points: Array, rows: Array) -> Term:
        """The objective without its residuals, which for many trials would fill the memory."""
        at_once = max(1, _MOST_CELLS // (self._cells * len(rows)))
        parts = [
            self.objective(points[at : at + at_once], rows)[0]
            for at in range(0, len(points), at_once)
        ]
        return np.concatenate(parts), np.empty(0)

    def derivatives(self, rough: bool = False) -> ShapeAt:
        """The objective's slope and curvature, exact where the model gives its `slopes`."""
        if not (self.size and isinstance(self.model, Sloped)):
            return partial(differenced, self.objective)
        _, harvest_sd = self.model.priors.get("harvest_rate", (0, None))
        return Derivatives(self, self.model, harvest_sd, rough)

    def covariance(self, minimum: Minimum) -> Array:
        """See `minimise.covariance_at`. With yearly parameters, exact slopes save most of the work."""
        shape = self.derivatives()
        if not (self.yearly and isinstance(shape, Derivatives) and minimum.flat.all()):
            return covariance_at(self.value, minimum)
        with np.errstate(all="ignore"):
            rows = self.rows.tolist()
            hessians = map(shape.hessian, minimum.parameters, rows, minimum.information)
            return covariance_at(self.value, minimum, np.array(list(hessians)))

    def first_guess(self, rank: int = 0) -> Array:
        """The best of the model's candidate starts, or a later one, with the index error to suit."""
        if len(groups := self._groups()) > 1:
            return np.concatenate([self.take(rows).first_guess(rank) for rows in groups])
        candidates = self.model.starts(self)
        shape = (max(map(len, candidates.values())), len(self.rows))
        trials = self.points(candidates, shape)
        found = self.value(trials, self.rows)[0]
        order = np.argsort(found, axis=0, kind="stable")
        best = trials[order[min(rank, len(order) - 1)], self.rows]
        if names := self.columns.keys() & self.evidence.error_names:
            state = self.model.project(self.values(best[None], self.rows), self.evidence)
            errors, _ = index_errors(state["indexed"], self.evidence, self.model.relative_index)
            spread = np.sqrt((errors[0] ** 2).mean(axis=-1, keepdims=True))
            for name in names:
                best[:, self.columns[name]] = np.log(np.maximum(spread, 1e-3))
        return best

    def resumed(self, last: Values) -> Array:
        """Starting points from estimates that may have been made with fewer years."""
        start = self.points(last, self.rows.shape)
        if not isinstance(self.model, Resuming):
            return start
        values = self.model.resumed(self.values(start[None], self.rows), self.evidence)
        return self.points(values, (1, len(start)))[0]

    def solve(self, last: Values | None = None, quick: bool = False) -> Solution:
        """Fit every row, from the ``last`` estimates if given, and afresh where that fails."""
        with np.errstate(all="ignore"):
            start = self.first_guess() if last is None else self.resumed(last)
            return self.search_from(start, last is None, quick)

    def search_from(
        self, start: Array, fresh: bool, quick: bool, once: Array | None = None
    ) -> Solution:
        """Search from ``start``, which is ``fresh`` if it is the first guess.

        Rows that fail are searched again from other starts, except those marked ``once``.
        """
        _keep_freed_memory()
        once = np.zeros(len(start), dtype=bool) if once is None else once
        if len(groups := self._groups()) > 1:
            return _joined(
                [self.take(r).search_from(start[r], fresh, quick, once[r]) for r in groups]
            )
        solution = self._search(start, quick, patient=fresh)
        for rank in range(fresh, self.model.restarts + 1):
            # A fit that settled would end in the same place, unless it came from an old one.
            failed = self.rows[~(once | (solution.settled if rank else solution.converged))]
            if not failed.size:
                break
            again = self.take(failed)
            retried = again._search(again.first_guess(rank**2), quick, patient=rank > 0)
            for array, better in zip(_arrays(solution), _arrays(retried), strict=True):
                array[failed] = better
        return solution

    def _groups(self) -> list[Array]:
        """The rows, in as few equal groups as the memory allows."""
        exact = self.yearly and isinstance(self.model, Sloped)
        each = 4 * self.size**2 + 20 * self._cells if exact else self._cells * (2 * self.size + 1)
        together = max(1, _MOST_CELLS_IN_A_GROUP // each)
        return np.array_split(self.rows, -(-len(self.rows) // together))

    def _search(self, start: Array, quick: bool, patient: bool = False) -> Solution:
        covariance: Array | None
        if self.model.deviations == "laplace":
            random = np.concatenate([np.full(p.length or 1, p.random) for p in self.free])
            single = np.concatenate([np.full(p.length or 1, not p.length) for p in self.free])
            fits = [laplace_fit(self, int(row), start[row], random, single) for row in self.rows]
            minimum = Minimum(
                *(np.array(field) for field in zip(*(fit[0] for fit in fits), strict=True))
            )
            covariance = spread = np.array([fit[1] for fit in fits])
        else:
            limits = _QUICK | _PATIENT if patient else _QUICK
            minimum = descend(
                self.objective, self.derivatives(quick), start, **(limits if quick else {})
            )
            few = self.size <= _EXACT_CHECK_UP_TO
            covariance = covariance_at(self.value, minimum, rough=quick) if few else None
            spread = self._spread_of_singles(minimum) if covariance is None else covariance
        return Solution(minimum, self._judge(minimum, spread), covariance)

    def _spread_of_singles(self, minimum: Minimum) -> Array:
        """The inverse of JᵀJ, in the single parameters' columns only; the rest are left at 0.

        A yearly parameter has a penalty or a catch of its own, so it is never the one that is loose.
        """
        wanted = [self.columns[p.name].start for p in self.free if not p.length]
        return invert_in_part(minimum.information, minimum.flat, wanted)

    def _judge(self, minimum: Minimum, spread: Array) -> Array:
        """Each row's first `Fault`, given the covariance of its parameters."""
        values = self.values(minimum.parameters, self.rows)
        state = self.model.project(values, self.evidence)
        powers = np.zeros(self.size)
        for name in self.columns.keys() & self.model.scale:
            powers[self.columns[name]] = self.model.scale[name]
        bound = np.zeros(len(self.rows), dtype=bool)
        for p in self.free:
            bound |= p.at_bound(values[p.name]).reshape(len(bound), -1).any(axis=1)
        found = {
            Fault.UNSETTLED: ~(minimum.flat & np.isfinite(minimum.value)),
            Fault.FLAT: ~(np.diagonal(spread, axis1=1, axis2=2) < _WIDEST_VARIANCE).all(axis=1),
            Fault.BOUND: bound,
            Fault.SCALE: leaves_size_open(self.model.scale, spread @ powers @ powers),
            Fault.CATCH: misses_catch(state, self.evidence),
            Fault.INDEX: misses_index(state, self.evidence, self.model.relative_index),
            Fault.REBOUND: rebounds_unseen(state),
        }
        return np.select(list(found.values()), list(found), Fault.NONE)


@cache
def _keep_freed_memory() -> None:
    """Free one large block, untouched, after which Linux's allocator reuses smaller ones.

    Otherwise each step's arrays are fetched from the system anew, which takes a fifth of the time.
    """
    np.empty(30_000_000, dtype=np.uint8)


def _arrays(solution: Solution) -> list[Array]:
    extra = [] if solution.covariance is None else [solution.covariance]
    return [*vars(solution.minimum).values(), solution.fault, *extra]


def _joined(solutions: list[Solution]) -> Solution:
    arrays = [np.concatenate(parts) for parts in zip(*map(_arrays, solutions), strict=True)]
    return Solution(Minimum(*arrays[:4]), arrays[4], arrays[5] if len(arrays) > 5 else None)
