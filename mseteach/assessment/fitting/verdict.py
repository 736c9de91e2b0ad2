"""Whether a fit can be believed, judged from its own data and never from the truth."""

from enum import IntEnum

import numpy as np

from mseteach.assessment.fitting.evidence import Evidence
from mseteach.assessment.fitting.likelihood import Values, errors_by_index
from mseteach.stocks.catch_equation import MAX_FISHING_MORTALITY
from mseteach.support.arrays import Array

_WIDEST_SCALE_ERROR = 1.0
"""Of the log of the stock's size. Its 95% interval then spans a factor of 50."""
_WIDEST_R0_ERROR = 0.5
"""With productivity given, fishing's effect goes as 1 / R0, so beyond this it may well be none."""
_LARGEST_MISS = {1: np.log(5), 2: np.log(3), 3: np.log(2.5), 4: np.log(2.25)}
"""For the mean of so many of the latest values of an index. It shrinks as that mean's error does."""
_LARGEST_SHORTFALL = 0.25
_NEARLY_ALL, _MOST = 0.8, 0.5


class Fault(IntEnum):
    """Why a fit does not count as converged. From `BOUND` on, the search itself did settle."""

    NONE = 0
    UNSETTLED = 1
    FLAT = 2
    BOUND = 3
    SCALE = 4
    CATCH = 5
    INDEX = 6
    REBOUND = 7

    @property
    def words(self) -> str:
        """Completes "It did not converge: ..."."""
        return _WORDS[self]


_WORDS = {
    Fault.NONE: "",
    Fault.UNSETTLED: "the search found no best fit",
    Fault.FLAT: "very different values fit the data equally well",
    Fault.BOUND: "an estimate ran to the end of its allowed range",
    Fault.SCALE: "the data do not determine how large the stock is",
    Fault.CATCH: "the fitted stock is too small to have supplied the catches",
    Fault.INDEX: "the fitted stock is far above what the latest index shows",
    Fault.REBOUND: "the fitted stock is said to rebound, on recruits that no data have shown",
}


def leaves_size_open(scale: dict[str, int], variance: Array) -> Array:
    """Whether the log of a model's ``scale`` is too uncertain."""
    return variance > (_WIDEST_R0_ERROR if "r0" in scale else _WIDEST_SCALE_ERROR) ** 2


def misses_catch(state: Values, evidence: Evidence) -> Array:
    """Whether a year's catch falls short by over a quarter of the largest, or the last needs an
    F that no fleet reaches."""
    short = (evidence.catch - state["catch"]).max(axis=-1)
    impossible = state["rate"][..., -1] > MAX_FISHING_MORTALITY
    return impossible | (short > _LARGEST_SHORTFALL * evidence.catch.max(axis=-1))


def rebounds_unseen(state: Values) -> Array:
    """Whether the stock grows past a last catch that all but emptied it, or turns from a fall to a
    size of which that catch left under half.

    The estimate is then made of recruits that the model expects, and that no data have shown.
    """
    biomass, catch = state["biomass"], state["catch"][..., -1]
    before, after = biomass[..., -2], biomass[..., -1]
    fell = before < biomass[..., -3:][..., 0]
    mostly_new = before - catch < _MOST * after
    return (after > before) & ((catch > _NEARLY_ALL * before) | (fell & mostly_new))


def misses_index(state: Values, evidence: Evidence, relative: bool) -> Array:
    """Whether the latest index is far under its fitted value, and too low for chance.

    A model that cannot follow a collapse still finds a best fit, with a stock that is not there.
    """
    evidence = evidence.unfitted or evidence
    ends = [columns[-1] if len(columns) else -1 for columns in evidence.surveyed]
    if max(ends) < 0:
        return np.zeros(len(evidence.catch), dtype=bool)
    found = errors_by_index(state["indexed"], evidence, relative)
    latest = [errors for (errors, _), end in zip(found, ends, strict=True) if end == max(ends)]
    # The earlier years give the catchability, and their jumps from year to year give the noise.
    missed = []
    for errors in latest:
        earlier = errors[..., : max(errors.shape[-1] // 2, 2)]
        noise = np.sqrt((np.diff(earlier) ** 2).sum(axis=-1) / max(2 * earlier.shape[-1] - 2, 1))
        gaps = np.maximum(earlier.mean(axis=-1, keepdims=True), 0) * relative - errors
        beyond = [
            gaps[..., -count:].mean(axis=-1) > np.maximum(largest, 3 * noise / np.sqrt(count))
            for count, largest in _LARGEST_MISS.items()
            if count <= max(errors.shape[-1] // 2, 2)
        ]
        missed.append(np.any(beyond, axis=0))
    return np.all(missed, axis=0)
