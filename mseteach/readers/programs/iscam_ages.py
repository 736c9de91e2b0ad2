"""An iSCAM model, age-structured or delay-difference, as one stock with ages."""

import numpy as np

from mseteach.assessment.age_data import AgeData
from mseteach.readers.programs import pooling
from mseteach.readers.programs.iscam_report import Report
from mseteach.readers.programs.pooling import Unrepresentable
from mseteach.readers.spans import age_span
from mseteach.stocks.catch_equation import next_numbers, share_caught
from mseteach.support.arrays import Array

_REACH_PLUS_GROUP = 1e-5


def age_structured(report: Report, ssb: Array) -> AgeData:
    """Summed over any areas and sexes."""
    numbers, mortality, fishing, spawn = map(report.by_group, ("N", "M", "F", "d3_wt_mat"))
    maturity, curve = (
        report.matrix(label, len(report.ages), len(numbers))[:, None] for label in ("ma", "wa")
    )
    weight = np.where(maturity > 0, spawn / maturity, curve)
    caught = numbers * share_caught(fishing, mortality)
    tables = pooling.pooled_biology(numbers, mortality, weight, spawn)
    escaping = pooling.weighted(np.exp(-fishing), numbers * np.exp(-mortality))
    tables |= {
        "fishing_mortality": np.abs(np.log(escaping)),
        "catch_numbers": caught.sum(axis=0),
        "catch_weight": pooling.weighted(weight, caught),
    }
    timing = _spawning_time(numbers * spawn, fishing + mortality, ssb)
    return pooling.age_data(
        tables, timing, name=report.name, first_year=report.years[0], first_age=report.ages[0]
    )


def _spawning_time(mature: Array, deaths: Array, ssb: Array) -> float:
    """The share of mortality before spawning, to 0.01. Its place in the control file varies."""
    times = np.arange(101) / 100
    misses = [
        np.abs((mature * np.exp(-time * deaths)).sum(axis=(0, 2)) - ssb).sum() for time in times
    ]
    return float(times[np.argmin(misses)])


def delay_difference(report: Report, growth: dict[str, float] | None) -> AgeData:
    """The age-structured stock that the model sums: all ages mature and selected, w' = α + ρ w."""
    if growth is None:
        raise Unrepresentable(
            "A delay-difference model needs the growth in its data file, which is absent."
        )
    if report.value("narea") * report.value("nsex") > 1:
        raise Unrepresentable("It is a delay-difference model with several areas or sexes.")
    years = len(report.years)
    fishing, mortality = (report.matrix(label, years, 1)[0] for label in ("F_dd", "M_dd"))
    total, biomass = (report.matrix(label, years + 1, 1)[0] for label in ("numbers", "biomass"))
    first, intercept, slope, youngest = growth.values()
    mean_weight = biomass[0] / total[0]
    early_survival = (mean_weight - youngest) / (intercept - youngest + slope * mean_weight)
    if not (0 < early_survival < 1 and mortality.min() > 0 and 0 <= slope <= 1):
        raise Unrepresentable("No age structure gives its first mean weight with its growth and M.")
    slowest = min(mortality.min(), -np.log(early_survival))
    count = np.clip(np.ceil(-np.log(_REACH_PLUS_GROUP) / slowest), 3, min(200, 90_000 // years))
    ages = age_span(report.name, first, first + count, report.years)
    weight = np.full(len(ages), youngest)
    for age in range(1, len(ages)):
        weight[age] = intercept + slope * weight[age - 1]
    numbers = np.empty((years, len(ages)))
    numbers[0] = total[0] * (1 - early_survival) * early_survival ** np.arange(len(ages))
    numbers[0, -1] /= 1 - early_survival
    for row, survival in enumerate(np.exp(-fishing - mortality)[:-1], start=1):
        recruits = max(total[row] - survival * total[row - 1], 0)
        numbers[row] = next_numbers(numbers[row - 1], survival, recruits)
    ones = np.ones(numbers.shape)
    tables = {
        "stock_numbers": numbers,
        "stock_weight": ones * weight,
        "maturity": ones,
        "natural_mortality": ones * mortality[:, None],
        "fishing_mortality": ones * fishing[:, None],
        "catch_numbers": numbers * share_caught(fishing, mortality)[:, None],
    }
    return pooling.age_data(
        tables, 0.0, name=report.name, first_year=report.years[0], first_age=ages[0]
    )
