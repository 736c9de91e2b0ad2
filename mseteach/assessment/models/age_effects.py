"""How one year of a catch-at-age model answers small changes.

With g the slopes of ln N at age, and u those of ln(selectivity × the year's rate)::

    d ln catch    = g + caught × u + natural × dM
    d ln survival = -dM - killed × u

`age_slopes` chains these forwards through the years, and `age_gradient` backwards.
"""

from typing import NamedTuple

import numpy as np

from mseteach.assessment.fitting.likelihood import Values
from mseteach.assessment.fitting.slopes import Neighbourhood, recruit_slopes
from mseteach.assessment.models.age_terms import composition, weighted
from mseteach.stocks.catch_equation import MidYearHarvest, Mortality
from mseteach.stocks.life_history import Schedules
from mseteach.stocks.recruitment import Recruitment
from mseteach.support.arrays import Array


class Beginning(NamedTuple):
    """All that the parameters settle before the first year is fished."""

    schedules: Schedules
    curve: Recruitment
    numbers: Array
    luck: Array
    """Each year's recruits over the curve's, with years as the first axis."""
    active: Values
    """Which deviations act."""


class Sources:
    """Where slopes enter the stock. The single parameters are the last axis."""

    def __init__(self, near: Neighbourhood, beginning: Beginning, spawners: Array) -> None:
        def slope(found: Array) -> Array:
            return np.ascontiguousarray(np.moveaxis(near.slope(found), 0, -1))

        schedules, curve, numbers, luck, self.active = beginning
        self.first = slope(np.log(numbers))
        self.selectivity = slope(np.log(schedules.selectivity))
        self.mortality = slope(np.asarray(schedules.natural_mortality))
        self.recruits, self.elasticity = recruit_slopes(near, curve, spawners, luck)


class AgeEffects:
    """Arrays are shaped (year, row, age).

    ``beginning`` is of every trial, and the rest of the point alone, with years first. Under
    Pope's equation the rate follows the stock, except in the years that are ``capped``.
    """

    def __init__(
        self,
        near: Neighbourhood,
        beginning: Beginning,
        state: Values,
        numbers: Array,
        fishing: Mortality,
        capped: Array,
    ) -> None:
        assert near.evidence.ages is not None
        self.near, self.state, self.capped = near, state, capped
        self.sources = Sources(near, beginning, state["spawning"][0].T)
        self.caught, self.natural, self.killed = (found[:, 0] for found in _responses(fishing))
        age_shares, weight = state.pop("age_shares"), fishing.schedules.weight
        self.sample_value = composition(age_shares, near.evidence.ages)[0][0]
        # What each age makes up of the biomass, the spawners, and the catch in numbers and weight.
        self.of_biomass = _shares(numbers * weight)
        self.of_spawners = _shares(numbers * fishing.schedules.spawning_weight)
        self.of_numbers = age_shares[0].swapaxes(0, 1)
        self.of_catch = _shares(self.of_numbers * weight)
        observed, self.worth = (part.swapaxes(0, 1) for part in weighted(near.evidence.ages))
        self.misfit = observed.sum(axis=-1, keepdims=True) * self.of_numbers - observed
        """The slope of the samples' term against the log of the catch at each age."""
        self.stayed = _shares(numbers[:-1, :, -2:] * fishing.survival[:, 0, :, -2:])[..., 1:]
        """The share of next year's plus group that is in it already."""


def _shares(values: Array) -> Array:
    return values / np.einsum("...a->...", values)[..., None]


def _responses(fishing: Mortality) -> tuple[Array, Array, Array]:
    """caught, natural and killed."""
    if isinstance(fishing, MidYearHarvest):
        taken = fishing.fishing_mortality[..., None] * fishing.schedules.selectivity
        return np.ones(taken.shape), np.full(taken.shape, -0.5), taken / (1 - taken)
    natural = fishing.survival / (1 - fishing.survival) - 1 / fishing.total
    return 1 + natural * fishing.fishing, natural, fishing.fishing
