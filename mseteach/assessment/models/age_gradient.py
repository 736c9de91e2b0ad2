"""The slope of a catch-at-age model's objective alone, by the chain rule from the last year back.

It carries one number for each age, where `age_slopes` carries one for each age and parameter.
"""

import numpy as np

from mseteach.assessment.fitting.slopes import Pulls
from mseteach.assessment.models.age_effects import AgeEffects
from mseteach.support.arrays import Array, sum_over_ages


def age_gradient(effects: AgeEffects, pulls: Pulls) -> Array:
    """The slope through the stock, the age samples' included: (row, parameter).

    Each ``on_...`` is the slope of the objective against the log of that quantity.
    """
    near, sources, killed = effects.near, effects.sources, effects.killed
    of_index = effects.of_spawners if near.evidence.spawning_index else effects.of_biomass
    on_catch = effects.misfit + pulls.catch.T[..., None] * effects.of_catch
    on_numbers = pulls.biomass.T[..., None] * effects.of_biomass
    on_numbers += pulls.indexed.T[..., None] * of_index
    on_numbers[:-1] += on_catch
    on_survival, fed = np.empty(killed.shape), sources.elasticity[..., None] * effects.of_spawners
    oldest_two = np.concatenate([1 - effects.stayed, effects.stayed], axis=-1)
    on_rate = sum_over_ages(on_catch, effects.caught)
    exact_catches = "rates" not in near.columns
    eased = effects.of_catch * ~effects.capped[..., None]  # how more fish lower Pope's rate
    for year in reversed(range(len(killed))):
        later, surviving = on_numbers[year + 1], on_survival[year]
        later += later[:, :1] * fed[year + 1]
        surviving[:, :-2], surviving[:, -2:] = later[:, 1:-1], later[:, -1:] * oldest_two[year]
        on_rate[year] -= sum_over_ages(surviving, killed[year])
        on_numbers[year] += surviving
        if exact_catches:
            on_numbers[year] -= on_rate[year, :, None] * eased[year]
    if exact_catches:
        on_catch -= on_rate[..., None] * eased

    on_selectivity = (on_catch * effects.caught - on_survival * killed).sum(axis=0)
    on_mortality = (on_catch * effects.natural - on_survival).sum(axis=0).sum(axis=-1)
    on_recruits = np.ascontiguousarray(on_numbers[..., 0].T)
    slope = np.zeros((len(near.step), near.size))
    slope[:, near.singles] = (
        (on_numbers[0, :, None] @ sources.first + on_selectivity[:, None] @ sources.selectivity)
        + on_recruits[:, None, 1:] @ np.ascontiguousarray(sources.recruits[1:].swapaxes(0, 1))
        + on_mortality[:, None, None] * sources.mortality
    )[:, 0]
    if not exact_catches:
        slope[:, near.columns["rates"]] = on_rate.T
    acted_on = {"deviations": on_recruits[:, :-1], "first_deviations": on_numbers[0, :, 1:]}
    for name, active in sources.active.items():
        slope[:, near.columns[name]] = active * acted_on[name]
    return slope
