"""What the readers share: sexes and areas as one stock, and a life history from loose values."""

from typing import Any

import numpy as np

from mseteach.assessment.age_data import AgeData
from mseteach.stocks.biology import LifeHistory
from mseteach.stocks.catch_equation import next_numbers
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError

UNSTATED_UNIT = "catch units"
INDEX_COLUMNS = ["survey", "year", "value", "log_sd", "follows"]


class Unrepresentable(InputError):
    """The file is sound and its data can be used, but no operating model can stand for it."""


def weighted(values: Array, weights: Array) -> Array:
    """The mean over the first axis, which is a plain one where all the weights are 0."""
    weights = np.where(weights.sum(axis=0) > 0, weights, 1.0)
    return (values * weights).sum(axis=0) / weights.sum(axis=0)


def pooled_biology(
    numbers: Array, mortality: Array, weight: Array, spawn: Array
) -> dict[str, Array]:
    """Tables by (year, age) from those by (group, year, age). ``spawn`` is SSB for each fish."""
    mean_weight = weighted(weight, numbers)
    return {
        "stock_numbers": numbers.sum(axis=0),
        "natural_mortality": -np.log(weighted(np.exp(-mortality), numbers)),
        "stock_weight": mean_weight,
        "maturity": np.where(mean_weight > 0, weighted(spawn, numbers) / mean_weight, 0.0),
    }


def age_data(tables: dict[str, Array], spawning_time: float, **settings: Any) -> AgeData:
    """A stock whose Fbar covers the ages fished at 95% or more of the peak in the last fished year."""
    fishing = tables["fishing_mortality"]
    timing = np.full(fishing.shape, spawning_time)
    data = AgeData.of(
        tables | {"f_before_spawning": timing, "m_before_spawning": timing}, **settings
    )
    try:
        for name in tables:
            data.need(name)
    except InputError as error:
        raise Unrepresentable(f"Its {error}") from None
    if not (fished := fishing[fishing.any(axis=1)]).size:
        raise Unrepresentable("It was never fished, so it has no selectivity.")
    full = np.flatnonzero(fished[-1] >= 0.95 * fished[-1].max()) + data.first_age
    return data.replace(fbar_ages=(int(full[0]), int(full[-1])))


def closure_notes(data: AgeData) -> list[str]:
    """What stands in for selectivity if the last year had no fishing."""
    last = data.years[np.flatnonzero(data.need("fishing_mortality").any(axis=1))[-1]]
    words = f"There was no fishing after {last}, so that year's selectivity goes on."
    return [words] if last < data.years[-1] else []


def spawning_gap(data: AgeData, reported: Array) -> float:
    """The largest relative miss of a projection from the first numbers, with stored F and recruits."""
    numbers = data.need("stock_numbers").copy()
    with np.errstate(all="ignore"):
        survival = np.exp(-data.need("fishing_mortality") - data.need("natural_mortality"))
        for row in range(1, len(numbers)):
            numbers[row] = next_numbers(numbers[row - 1], survival[row - 1], numbers[row, 0])
        projected = data.adding(stock_numbers=numbers).summary().ssb.to_numpy()
        return float(np.abs(projected / reported - 1).max())


def life_history(values: dict[str, Any], notes: list[str]) -> LifeHistory:
    """A life history of the values that it allows. Any other is named in ``notes``."""
    values = {name: value for name, value in values.items() if value is not None and value == value}
    try:
        return LifeHistory(**values)
    except InputError as error:
        notes += [
            f"Left out of the life history: {name} {why}." for name, why in error.fields.items()
        ]
        return life_history({k: v for k, v in values.items() if k not in error.fields}, notes)


def mature_lengths(values: dict[str, Any], ages: range, maturity: Array) -> dict[str, float]:
    """The lengths on the growth curve at the ages of 50% and 95% maturity (of its peak, if lower)."""
    if "growth_rate" not in values or not maturity.max() > 0:
        return {}
    rising = np.append(0, np.maximum.accumulate(maturity))
    found = {}
    for percent in (50, 95):
        share = percent / 100 * (1 if rising[-1] >= percent / 100 else rising[-1])
        at = int(np.argmax(rising >= share))
        age = ages[0] - 2 + at + np.interp(share, rising[at - 1 : at + 1], [0, 1])
        grown = -np.expm1(-values["growth_rate"] * (age - values["age_at_length_0"]))
        found[f"mature_length_{percent}"] = float(values["asymptotic_length"] * grown)
    return found
