"""Both models written the obvious way, one replicate at a time.

This is the benchmarks' baseline and, sharing no arithmetic with the package, the tests' second
opinion. Like mseR, it works out the history again for each procedure.
"""

from typing import Any

import numpy as np
from scipy.optimize import brentq


def mser_replicate(stock: Any, procedure: Any, recruit_noise: Any, survey_noise: Any) -> Any:
    """Spawning biomass and catch by year, under a Kalman filter and the DFO rule."""
    ages, m = np.arange(1, stock.max_age + 1), stock.natural_mortality
    length = stock.asymptotic_length + (stock.length_at_age_1 - stock.asymptotic_length) * np.exp(
        -stock.growth_rate * (ages - 1)
    )
    c2 = stock.weight_exponent
    weight = stock.weight_coefficient * length**c2 * (1 + 0.5 * c2 * (c2 - 1) * stock.length_cv**2)

    def ogive(a50: float, a95: float) -> Any:
        return 1 / (1 + 19 ** (-(ages - a50) / (a95 - a50)))

    mature = ogive(stock.maturity_50, stock.maturity_95)
    selected = ogive(stock.selectivity_50, stock.selectivity_95)
    alive = np.exp(-m * (ages - 1))
    alive[-1] /= 1 - np.exp(-m)
    b0, h = stock.unfished_biomass, stock.steepness
    r0 = b0 / np.sum(alive * mature * weight)

    rho, sigma = stock.recruitment_autocorrelation, stock.recruitment_sd
    omega = [sigma / np.sqrt(1 - rho**2) * recruit_noise[0]]
    for noise in recruit_noise[1:]:
        omega.append(rho * omega[-1] + sigma * noise)
    luck = np.exp(np.append(omega, 0) - 0.5 * sigma**2 / (1 - rho**2))

    def spawners(numbers: Any) -> float:
        return float(np.sum(numbers * mature * weight))

    def catch_at(f: float, numbers: Any) -> float:
        z = m + selected * f
        return float(np.sum(numbers * weight * selected * f / z * (1 - np.exp(-z))))

    def advance(numbers: Any, f: float, year: int) -> Any:
        b = spawners(numbers)
        left = numbers * np.exp(-m - selected * f)
        recruits = 4 * h * r0 * b / (b0 * (1 - h) + (5 * h - 1) * b) * luck[year]
        return np.concatenate([[recruits], left[:-2], [left[-2] + left[-1]]])

    start = stock.first_managed_year

    def old_f(peak: float, year: int) -> float:
        turn = abs(2 * year - start)
        return peak / (2 * start) * (2 * (start - turn) + 0.5 * (turn + 2 * year - start))

    def miss(peak: float) -> float:
        numbers = r0 * alive
        for year in range(1, start - 1):
            numbers = advance(numbers, old_f(peak, year), year)
        return spawners(numbers) / b0 - stock.initial_depletion

    peak = brentq(miss, 0, 5, xtol=1e-10)
    survey, rule, b_msy = procedure.survey, procedure.rule, stock.reference_points.b_msy
    numbers, estimate, biomass, catch = r0 * alive, np.nan, [], []
    for year in range(1, stock.last_year + 1):
        biomass.append(spawners(numbers))
        if year < start:
            f = old_f(peak, year)
        else:
            share = (estimate / b_msy - rule.limit) / (rule.upper - rule.limit)
            aim = rule.removal_rate * min(max(share, 0), 1)
            advice = aim / (m + aim) * (1 - np.exp(-m - aim)) * estimate
            tac = rule.smoothing * catch[-1] + (1 - rule.smoothing) * advice
            f = 5.0
            if catch_at(5, numbers) > tac:
                f = brentq(lambda f, n, c: catch_at(f, n) - c, 0, 5, (numbers, tac), xtol=1e-10)
        catch.append(catch_at(f, numbers))
        first, every, stations = survey.start, survey.every, survey.stations
        if year < survey.start:
            first, every, stations = survey.old_start, survey.old_every, survey.old_stations
        if year >= first and (year - first) % every == 0:
            sd = stock.station_error / np.sqrt(stations)
            index = (
                stock.catchability * biomass[-1] * np.exp(sd * survey_noise[year - 1] - sd**2 / 2)
            )
            gain = procedure.estimator.gain
            estimate = index if np.isnan(estimate) else estimate + gain * (index - estimate)
        numbers = advance(numbers, f, year)
    return biomass, catch


def redfish_replicate(stock: Any, procedure: Any, random: np.random.Generator) -> Any:
    """Biomass and catch by year under a ramp with overshoot."""
    centre = np.log([stock.carrying_capacity, stock.growth_rate, stock.survey_sd])
    k, r, sd = np.exp(random.multivariate_normal(centre, stock.covariance))
    rule, biomass, catch = procedure.rule, [k], list(stock.data.catch)
    for row in range(len(stock.years)):
        b = biomass[-1]
        if row >= len(stock.data.catch):
            index = b * np.exp(random.normal(-(sd**2) / 2, sd))
            rate = rule.rate * min(max((index - rule.limit) / (rule.upper - rule.limit), 0), 1)
            catch.append(min(rate * index * (1 + procedure.implementation.overshoot), b))
        biomass.append(max(b + r * b * (1 - b / k) - catch[row], 0.001))
    return biomass[:-1], catch
