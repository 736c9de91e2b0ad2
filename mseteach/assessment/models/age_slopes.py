"""How a catch-at-age model's stock moves with its parameters: the chain rule, year by year.

A cohort keeps its row of slopes as it ages, and a year's parameters are left out until that year.
"""

import numpy as np

from mseteach.assessment.fitting.slopes import Neighbourhood, Slopes
from mseteach.assessment.models.age_effects import AgeEffects
from mseteach.assessment.models.age_information import SampleInformation
from mseteach.support.arrays import Array

_BIOMASS, _SPAWNING, _CATCH, _SHARES, _MISFIT = range(5)


def _order(near: Neighbourhood, yearly: list[str]) -> Array:
    """The parameters' columns in the order in which they come to act."""
    first = np.r_[near.columns.get("first_deviations", slice(0))]
    by_year = np.array([np.r_[near.columns[name]] for name in yearly]).T.ravel()
    return np.concatenate([near.singles, first, by_year]).astype(int)


def age_slopes(effects: AgeEffects) -> Slopes:
    """The slopes of the stock's series, and the age samples' term."""
    near, sources, stayed = effects.near, effects.sources, effects.stayed
    caught, natural, killed = effects.caught, effects.natural, effects.killed
    (years, rows, ages), singles = killed.shape, len(near.singles)
    yearly: list[str] = [name for name in ("deviations", "rates") if name in near.columns]
    before = near.size - len(yearly) * years
    mortal = "natural_mortality" in near.columns
    weights = np.zeros((years + 1, rows, 5, ages))
    weights[:, :, _BIOMASS], weights[:, :, _SPAWNING] = effects.of_biomass, effects.of_spawners
    weights[:-1, :, _CATCH], weights[:-1, :, _SHARES] = effects.of_catch, effects.of_numbers
    weights[:-1, :, _MISFIT] = effects.misfit

    # The fishing of a year acts on its catches directly, as well as through the numbers.
    sums, of_catch = np.zeros((years + 1, rows, 5, near.size)), weights[:-1, :, _CATCH:]
    direct = of_catch * caught[:, :, None]
    sums[:-1, :, _CATCH:, :singles] = direct @ sources.selectivity + (
        of_catch @ natural[..., None] * sources.mortality
    )
    if "rates" in yearly:
        at = before + len(yearly) * np.arange(1, years + 1) - 1
        sums[np.arange(years), :, _CATCH:, at] = direct.sum(axis=-1)

    cohorts = np.zeros((rows, years + ages, near.size))
    cohorts[:, years:, :singles] = sources.first
    if sources.active:
        older = np.arange(ages - 1)
        cohorts[:, years + 1 + older, singles + older] = sources.active["first_deviations"]
    samples = SampleInformation(effects, before, len(yearly))
    for year in range(years + 1):
        acting = min(before + len(yearly) * (year + 1), near.size)
        now = cohorts[:, years - year : years - year + ages, :acting]
        if year:
            spawners = (weights[year, :, _SPAWNING, None] @ now)[:, 0]
            now[:, 0] = sources.elasticity[year, :, None] * spawners
            now[:, 0, :singles] += sources.recruits[year]
        if sources.active and year < years:
            now[:, 0, acting - len(yearly)] = sources.active["deviations"][:, year]
        sums[year, ..., :acting] += weights[year] @ now
        if year == years:
            break

        samples.add(year, now, sums[year, :, _SHARES])

        now[..., :singles] -= np.einsum("ra,rak->rak", killed[year], sources.selectivity)
        if mortal:
            now[..., :singles] -= sources.mortality
        if "rates" in yearly:
            now[..., -1] -= killed[year]
        else:
            rate = sums[year, :, _CATCH, :acting] * ~effects.capped[year, :, None]
            now += killed[year, :, :, None] * rate[:, None]
            sums[year, :, _CATCH, :acting] -= rate
        now[:, -2] += stayed[year] * (now[:, -1] - now[:, -2])

    back = np.argsort(_order(near, yearly))
    biomass, spawning, catch = (
        sums[:, :, kind].take(back, axis=-1).swapaxes(0, 1)
        for kind in (_BIOMASS, _SPAWNING, _CATCH)
    )
    slope = sums[:, :, _MISFIT].sum(axis=0).take(back, axis=1)
    indexed = spawning if near.evidence.spawning_index else biomass
    term = effects.sample_value, slope, samples.total.take(back, 1).take(back, 2)
    return Slopes(effects.state, biomass, indexed, catch[:, :-1], term)
