"""The whole class on one trade-off plot."""

from dataclasses import dataclass

import numpy as np

from mseteach.course.exercise import RIGHT, Outcome
from mseteach.course.results import Marks
from mseteach.plots import layers
from mseteach.plots.chart import BLUE, ORANGE, Axis, Chart, Sheet
from mseteach.plots.point_labels import with_names
from mseteach.support.arrays import Array


@dataclass(frozen=True)
class Entry:
    """One student's place. ``number`` is theirs in the gradebook."""

    number: int
    marks: Marks
    x: float
    y: float
    outcome: Outcome | None

    @property
    def passed(self) -> bool:
        return self.outcome is not None and self.outcome.verdict == RIGHT


@dataclass(frozen=True)
class ClassPlot:
    """Everyone's answers to one task."""

    exercise: str
    task: str
    across: str
    up: str
    entries: list[Entry]

    def sheet(self, reader: Marks | None = None) -> Sheet:
        """With every point numbered, or for one reader, with only their own picked out."""
        x, y, passed = (
            np.array([getattr(e, name) for e in self.entries]) for name in ("x", "y", "passed")
        )
        axes = _axis(self.across, x), _axis(self.up, y)
        drawn = [
            layers.points(x[~passed], y[~passed], "white", "Did not pass", size=10, line_width=1),
            layers.points(x[passed], y[passed], BLUE, "Passed the check", size=10),
        ]
        if reader:
            own = np.array([entry.marks is reader for entry in self.entries])
            drawn.append(layers.points(x[own], y[own], ORANGE, "Yours", size=20, marker="star"))
        else:
            drawn = with_names(drawn, x, y, [str(e.number) for e in self.entries], axes)
        title = f"{self.exercise}: the class's answers for {self.task}"
        return Sheet([Chart(title, *axes, drawn)], height=380 if reader else 500)


def _axis(label: str, values: Array) -> Axis:
    """It spans at least a tenth of its values, so that a tiny gap looks tiny."""
    low, high = float(values.min()), float(values.max())
    pad = max(0.08 * (high - low), (0.1 * max(-low, high) - (high - low)) / 2) or 1
    return Axis(label, limits=(low - pad, high + pad))


def class_plots(results: list[Marks]) -> list[ClassPlot]:
    """One for each task whose check gave its answers a place."""
    groups: dict[tuple[str, str, str, str], list[Entry]] = {}
    for number, marks in enumerate(results, start=1):
        for task, place in marks.tradeoffs.items():
            (across, x), (up, y) = place.items()
            outcome = next((o for o in marks.outcomes if o.task == task), None)
            key = marks.exercise, task, across, up
            groups.setdefault(key, []).append(Entry(number, marks, x, y, outcome))
    return [ClassPlot(*key, entries) for key, entries in groups.items()]
