"""Keeping what each assessment in a run believed."""

import numpy as np

from mseteach.arrays import Array
from mseteach.observe.assessment import Assessment
from mseteach.stocks.base import MAIN_POINTS


class AssessmentLog:
    """``series`` is empty until there is an assessment, and then NaN in the years without one."""

    def __init__(self, shape: tuple[int, int], decisions: int) -> None:
        self.series: dict[str, Array] = {}
        self._shape, self._decisions, self._count = shape, decisions, 0

    def note(self, row: int, assessment: Assessment | None) -> None:
        """Record the assessment made in year ``row``, if there is one."""
        if not isinstance(assessment, Assessment):
            return
        if not self.series:
            names = ("converged", *(f"estimated_{name}" for name in MAIN_POINTS))
            self.series = {name: np.full(self._shape, np.nan) for name in names}
            self.series["assessed_biomass"] = np.full((*self._shape, self._decisions), np.nan)
        self.series["converged"][row] = assessment.converged
        for name in MAIN_POINTS:
            self.series[f"estimated_{name}"][row] = getattr(assessment, name)
        trajectory = assessment.trajectory.T
        self.series["assessed_biomass"][: len(trajectory), :, self._count] = trajectory
        self._count += 1
