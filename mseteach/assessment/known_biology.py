"""The life history that follows from a conditioned stock's tables and recruitment curve."""

from typing import Any

import numpy as np

from mseteach.assessment.recruitment_curve import RecruitmentCurve
from mseteach.stocks.biology import GROWTH_CURVE, LifeHistory
from mseteach.stocks.equilibrium import Equilibrium, survivorship
from mseteach.stocks.life_history import logistic
from mseteach.support.arrays import Array

_CUBIC = 1e-5
"""Tables by age have no lengths, so a fish of L cm is taken to weigh this times L³, in kg."""
_STEEPNESS = (0.25, 0.95)  # the models' curves are undefined at 0.2 and at 1


def told_life_history(
    given: LifeHistory, ages: range, curves: Equilibrium, recruitment: RecruitmentCurve
) -> LifeHistory:
    """``given``, with what it leaves empty worked out from the stock's future biology."""
    schedules, age = curves.schedules, np.array(ages, dtype=float)
    mortality = schedules.natural_mortality + 0 * age
    spawners = survivorship(np.exp(-mortality)) * schedules.spawning_weight + 1e-300
    found: dict[str, Any] = {
        "max_age": max(ages[-1], 3),
        "natural_mortality": float(np.clip(np.average(mortality, weights=spawners), 0.001, 5)),
    }
    if (unfished := curves.biomass(np.array(0.0))) > 0:
        low, full = curves.recruitment.recruits(unfished * np.array([0.2, 1]))
        found["steepness"] = float(np.clip(low / full, *_STEEPNESS))
    resampled = recruitment.resampled_recruits
    if sd := float(np.log(resampled).std()) if resampled else recruitment.recruitment_sd:
        found["recruitment_sd"] = sd
    told = {name: value for name, value in given if value is not None}
    own_lengths = any("length" in name or name.startswith(("growth", "weight")) for name in told)
    if not own_lengths:
        found |= _growth(age, schedules.living_weight)
    life = LifeHistory(**found | told)
    if any(getattr(life, name) is None for name in GROWTH_CURVE):
        return life
    return life.replace(**_maturity(age, schedules.maturity, life) | told)


def _growth(ages: Array, weight: Array) -> dict[str, float]:
    """Von Bertalanffy's curve through the cube roots of the weights; nothing if they do not rise."""
    ages, length = ages[weight > 0], (weight[weight > 0] / _CUBIC) ** (1 / 3)
    if len(ages) < 3 or length[-1] <= length[0]:
        return {}
    rate, start = np.meshgrid(
        np.geomspace(0.03, 2, 120), np.linspace(-6, min(ages[0], 1) - 0.05, 120)
    )
    shape = -np.expm1(-rate.reshape(-1, 1) * (ages - start.reshape(-1, 1)))
    misses = np.log(length / shape)
    best = misses.var(axis=1).argmin()
    return {
        "asymptotic_length": float(np.exp(misses[best].mean())),
        "growth_rate": float(rate.flat[best]),
        "age_at_length_0": float(start.flat[best]),
        "weight_coefficient": _CUBIC,
        "weight_exponent": 3,
    }


def _maturity(ages: Array, mature: Array, life: LifeHistory) -> dict[str, float]:
    """The lengths at the ages where the best logistic curve passes 50% and 95%."""
    half, width = np.meshgrid(np.linspace(1, max(ages[-1], 2), 150), np.geomspace(0.2, 15, 60))
    fitted = logistic(ages, half.reshape(-1, 1), (half + width).reshape(-1, 1))
    best = ((fitted - mature) ** 2).sum(axis=1).argmin()
    lengths = life.length(np.array([half.flat[best], (half + width).flat[best]]))
    lengths = np.minimum(lengths, np.array([0.998, 0.999]) * life.need("asymptotic_length"))
    return {"mature_length_50": float(lengths[0]), "mature_length_95": float(lengths[1])}
