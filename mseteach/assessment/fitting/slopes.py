"""What a model may offer to make its fit fast: the slopes of its own stock through the years."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from mseteach.assessment.fitting.evidence import Evidence
from mseteach.assessment.fitting.likelihood import Values
from mseteach.stocks.recruitment import Recruitment
from mseteach.support.arrays import Array

_STEP = 1e-5


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """One point for each row, and its neighbours along each single parameter."""

    values: Values
    """The trials are the point, then a step up in each single parameter, then a step down."""
    evidence: Evidence
    step: Array
    singles: Array
    """The columns of the single parameters."""
    columns: dict[str, slice]
    size: int
    stale: Array
    """The rows for which `Slopes.samples` must give the information."""
    rough: bool
    """Whether that may be approximate. The slope never is."""

    @property
    def centre(self) -> Values:
        """The point alone, as one trial."""
        return {name: value[:1] for name, value in self.values.items()}

    def slope(self, found: Array) -> Array:
        """From a result for each trial, its slopes, with the single parameters as the first axis."""
        count = len(self.singles)
        step = self.step.reshape(-1, *[1] * (found.ndim - 2))
        return (found[1 : count + 1] - found[count + 1 :]) / (2 * step)


@dataclass(frozen=True, eq=False)
class Slopes:
    """A modelled stock, and how the logs of its series move, shaped (row, year, parameter)."""

    state: Values
    """At the point alone, as one trial."""
    biomass: Array
    indexed: Array
    catch: Array | None
    """None if the model takes every catch exactly."""
    samples: tuple[Array, Array, Array] | None = None
    """The age samples' term: its value, its slope, and its information in the stale rows."""


def recruit_slopes(
    near: Neighbourhood, curve: Recruitment, spawners: Array, luck: Array | float
) -> tuple[Array, Array]:
    """The slopes of ln recruits: (year, row, single) with spawners held, and against ln spawners.

    ``curve`` and ``luck`` are of every trial, and ``spawners`` are shaped (year, row).
    """
    logs = np.log(curve.recruits(spawners[:, None]) * luck)
    centre = type(curve)(*(np.asarray(part)[0] for part in (curve.slope, curve.crowding)))
    rise = np.log(
        centre.recruits(spawners * np.exp(_STEP)) / centre.recruits(spawners / np.exp(_STEP))
    )
    return near.slope(logs.transpose(1, 2, 0)).transpose(2, 1, 0), rise / (2 * _STEP)


@runtime_checkable
class Sloped(Protocol):
    """A model that gives its own slopes. Any other is differenced, as is one that gives None."""

    def slopes(self, near: Neighbourhood) -> Slopes | None: ...


class Pulls(NamedTuple):
    """The slopes of the objective against the logs of a stock's series, shaped (row, year)."""

    biomass: Array
    indexed: Array
    catch: Array


class Backwards(NamedTuple):
    """A modelled stock, its age samples' term, and the slope that given `Pulls` make."""

    state: Values
    sample_value: Array
    gradient: Callable[[Pulls], Array]


@runtime_checkable
class Reversible(Protocol):
    """A `Sloped` model of age samples that can give the objective's slope alone, at less cost."""

    def backwards(self, near: Neighbourhood) -> Backwards: ...
