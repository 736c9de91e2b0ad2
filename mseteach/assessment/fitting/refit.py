"""Fitting a model again at each assessment of a run, with little spent on hopeless replicates."""

from typing import Any

import numpy as np

from mseteach.assessment.fitting.evidence import Evidence
from mseteach.assessment.fitting.likelihood import Values
from mseteach.assessment.fitting.problem import Problem
from mseteach.support.arrays import Array

_LOST_BELOW = 1e-3
"""Of the highest index so far."""


def refit(problem: Problem, memory: dict[str, Any]) -> tuple[Values, Array]:
    """Each replicate's parameters, and whether they converged. Both go into ``memory``.

    A replicate starts from its last fit. If that had failed, restarts and all, it gets only one
    search, in turn from a fresh start and from where it was; and none while its stock is lost.
    """
    failures = memory.get("failed fits", np.zeros(len(problem.rows), dtype=int))
    converged = np.zeros(len(failures), dtype=bool)
    with np.errstate(all="ignore"):
        last = memory.get("last fit")
        points = problem.first_guess() if last is None else problem.resumed(last)
        wanted = ~((failures > 0) & _lost(problem.evidence))
        if (rows := np.flatnonzero(wanted & (failures % 2 == 1))).size:
            points[rows] = problem.take(rows).first_guess()
        if (rows := np.flatnonzero(wanted)).size:
            solution = problem.take(rows).search_from(
                points[rows], fresh=last is None, quick=True, once=failures[rows] > 0
            )
            points[rows], converged[rows] = solution.minimum.parameters, solution.converged
        values = problem.values(points, problem.rows)
    memory["last fit"], memory["failed fits"] = values, np.where(converged, 0, failures + 1)
    return values, converged


def _lost(evidence: Evidence) -> Array:
    """Whether the latest index finds next to nothing."""
    evidence = evidence.unfitted or evidence
    index = evidence.index[:, evidence.surveyed[0]]
    return (index[:, -1:] < _LOST_BELOW * index.max(axis=1, keepdims=True, initial=0)).any(axis=1)
