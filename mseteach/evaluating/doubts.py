"""Reasons not to believe a first look. Each is a sentence or two that ends in something to try.

docs/own-data.md lists the thresholds.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mseteach.assessment.age_data import AgeData
from mseteach.assessment.assessed import Assessed
from mseteach.assessment.fitting.diagnostics import retrospective
from mseteach.assessment.fitting.fit import Fit, numbered
from mseteach.assessment.old_fish import unseen_old_fish
from mseteach.deciding.blim import BPA_OVER_BLIM
from mseteach.evaluating.basis import Basis, sentences, weight
from mseteach.evaluating.results import Result
from mseteach.performance.wording import amount
from mseteach.readers.programs.imported import ImportedAssessment
from mseteach.support.errors import InputError

_STRONG_RHO = BPA_OVER_BLIM - 1
"""A bias beyond this is more than the margin that ICES leaves for assessment error."""
_BETTER_THAN_FLAT = 3.0
"""The gain in log-likelihood that two more parameters make by chance once in twenty times."""
_FEWEST_INDEX_YEARS = 10
_SHORT_RECORD = 15
_HIGHEST_HARVEST = 0.7
"""The share of a stock that the highest believable target F, 1.2, would take."""
_UNSEEN_YEARS, _UNSEEN_CHANGE = 3, 1.5
_UNLIKE = 1.5
_SHARES = {
    "maturity": "maturity",
    "f_before_spawning": "the share of fishing before spawning",
    "m_before_spawning": "the share of natural deaths before spawning",
}
_PARAMETERS = {
    "msy": "MSY",
    "f_msy": "the growth rate",
    "first_depletion": "the stock's size in the first year",
    "last_depletion": "the stock's present size",
    "survey_sd": "the error of the index",
}


def about_tables(data: AgeData) -> list[str]:
    """Tables by age that disagree with each other, or with what their numbers can mean."""
    table = {name: data[name].to_numpy() for name in data.quantities}
    return [*_sums_of_products(table), *_shares(table)]


def _sums_of_products(table: dict[str, np.ndarray]) -> Iterator[str]:
    for total in ("catch", "landings"):
        weight = table.get(f"{total}_weight", table.get("catch_weight"))
        numbers = table.get(f"{total}_numbers", table.get("catch_numbers"))
        if total not in table or weight is None or numbers is None:
            continue
        product = (numbers * weight).sum(axis=1)
        both = (product > 0) & (table[total] > 0)
        ratio = np.median(product[both] / table[total][both]) if both.any() else 1
        if not 0.75 < ratio < 1 / 0.75:
            yield (
                f"Numbers at age times their weights come to {amount(ratio)} times the {total} on "
                "record. Check the units (thousands of fish, kg and tonnes go together), and "
                "whether one includes discards and the other does not."
            )
        return


def _shares(table: dict[str, np.ndarray]) -> Iterator[str]:
    shares = {words: table[name] for name, words in _SHARES.items() if name in table}
    if {"landings_numbers", "catch_numbers"} <= table.keys():
        caught = table["catch_numbers"]
        landed = table["landings_numbers"] / np.where(caught > 0, caught, np.nan)
        shares["the share of the catch that is landed"] = landed
    for words, values in shares.items():
        if (highest := np.nanmax(values, initial=0)) > 1.05:
            yield (
                f"In the files, {words} reaches {amount(highest)}, but a share cannot pass 1. "
                "Check whether that table holds percentages or numbers of fish."
            )


def about_assessment(assessed: Assessed) -> list[str]:
    """An assessment by age that has not settled, or that believes in fish which nobody sees."""
    found = []
    if not assessed.converged:
        found.append("The assessment did not converge. Try leaving out the shortest surveys.")
    if hidden := unseen_old_fish(assessed.data):
        found.append(
            f"The assessment puts {hidden} Try a younger plus group, or a survey that sees old fish."
        )
    if abs(rho := assessed.mohns_rho or 0) > _STRONG_RHO:
        found.append(_retrospective(rho, "spawning biomass"))
    return found


def _retrospective(rho: float, what: str) -> str:
    return (
        f"The fit has a strong retrospective pattern: with fewer years of data it puts the {what} "
        f"{abs(rho):.0%} {'higher' if rho > 0 else 'lower'}, on average, than it does now. Look "
        "for missing catches, or a change in how an index was made, and try without that index."
    )


def about_production(fit: Fit) -> list[str]:
    """A production fit that the data do not hold in place."""
    found = [
        f"The estimate of {_PARAMETERS.get(name, name)} lies on the edge of what the model allows, "
        "so the data have not settled it. Try more years, or give it a prior of your own with "
        "mse.SurplusProduction(priors=...)."
        for name in fit.on_bound
    ]
    if "msy" in fit.prior_shares or fit.prior_shares.get("harvest_rate", 0) > 0.5:
        share = max(fit.prior_shares.get(name, 0) for name in ("msy", "harvest_rate"))
        found.append(
            "The catches and index do not settle the size of the stock, so it, and with it MSY, is "
            f"{'mostly' if share > 0.5 else 'partly'} assumed. Look for earlier years of the index, "
            "or one survey of real biomass."
        )
    elif fit.prior_shares.get("f_msy", 0) > 0.5:
        found.append(
            "The growth rate comes more from its prior than from the data, and the target rate "
            "with it. Try a prior that suits your species: mse.SurplusProduction(priors=...)."
        )
    if (growth := 2 * fit.derived["f_msy"]) > 1:
        found.append(
            f"The fit has the stock growing at a rate r of {growth:.2g} a year, as only short-lived "
            "species can. If yours is not one, give a prior: mse.SurplusProduction(priors=...)."
        )
    catch = fit.data.catch
    if len(catch) < _SHORT_RECORD and np.mean(catch[:3]) > max(catch) / 2:
        found.append(
            f"The record is only {len(catch)} years long, and its first catches were already over "
            "half of its largest, so it says little of how depleted the stock is. Add any earlier "
            "catches, even if they are rough and have no index."
        )
    if abs(rho := _status_rho(fit)) > _STRONG_RHO:
        found.append(_retrospective(rho, "stock's status"))
    return found


def about_history(fit: Fit) -> list[str]:
    """A production model's history that no fishery could have had, or that no index saw."""
    found, biomass, last = [], fit.biomass, fit.data.years[-1]
    rates = fit.series["fishing_mortality"]
    if rates.max() > _HIGHEST_HARVEST:
        found.append(
            f"The fit has the fishery taking {rates.max():.0%} of the stock in {rates.idxmax()}, "
            "which few can, so the stock may be far larger and slower to grow than it says. Try a "
            "prior that suits your species: mse.SurplusProduction(priors=...)."
        )
    seen = max(
        fit.series[numbered("index", at)].last_valid_index() for at in range(len(fit.index_names))
    )
    change = biomass[last] / biomass[seen]
    if last - seen >= _UNSEEN_YEARS and not 1 / _UNSEEN_CHANGE < change < _UNSEEN_CHANGE:
        found.append(
            f"The last index is of {seen}, and the model has the stock changing to {change:.2g} "
            f"times that size by {last}, with nothing to check it by. Look for a later index."
        )
    return found


def about_unfished(b0: float, imported: ImportedAssessment) -> list[str]:
    """A future, with the biology of recent years, that is unlike the assessment's own stock."""
    reported = imported.parameters["unfished_ssb"]
    if not reported > 0 or 1 / _UNLIKE < b0 / reported < _UNLIKE:
        return []
    return [
        f"With the mortality and weights of recent years, the unfished stock is "
        f"{weight(b0, imported.unit)}, where the assessment reports {amount(reported)}. If that "
        "biology is the cause, every target rests on its lasting. Try that of all years in the "
        "script: data.stock(recent_years=len(data.years))."
    ]


def _status_rho(fit: Fit) -> float:
    """Of B / Bmsy, which the rules steer by. A production model's absolute scale always wanders."""
    try:
        with sentences():
            rho = retrospective(fit, 3, year="last_data").mohns_rho["b_over_b_msy"]
    except InputError:  # too short to peel, which about_indices reports
        return 0
    return float(np.nan_to_num(rho))


def about_indices(indices: pd.DataFrame) -> list[str]:
    """Indices that are too short for a production model, or that it cannot follow."""
    found, years = [], indices.year.nunique()
    if years < _FEWEST_INDEX_YEARS:
        found.append(
            f"There are only {years} years with an index, which is too few to show how the stock "
            "answers to fishing. Look for earlier years, even from another index."
        )
    logs = np.log(indices[["observed", "fitted"]]).assign(name=indices.name)
    by_name = logs.assign(error=logs.observed - logs.fitted).groupby("name")
    misfit, spread = by_name["error"].std(ddof=0), by_name["observed"].std(ddof=0)
    with np.errstate(all="ignore"):
        gain = (by_name.size() * np.log(spread / misfit)).sum()
    if gain < _BETTER_THAN_FLAT or misfit.min() > 0.5:
        fault = "little or no better than a flat line" if misfit.min() <= 0.5 else "very loosely"
        found.append(
            f"The model follows the index {fault}, so the data say little about the stock. Check "
            "that the index is of this stock, and try each index alone."
        )
    return found


def about_points(basis: Basis) -> list[str]:
    """Reference points that are out of scale with the fishery, or with any fish."""
    points, unit, found = basis.points, basis.stock.unit, []
    largest, usual = basis.catch.max(), basis.catch.median()
    if points.msy > 2 * largest:
        found.append(
            f"MSY comes out at {weight(points.msy, unit)}, but the largest catch on record is "
            f"{amount(largest)}. Check the units, and treat any catch beyond the record as untested."
        )
    elif points.msy < usual / 3:
        found.append(
            f"MSY comes out at {weight(points.msy, unit)}, but the usual catch has been "
            f"{amount(usual)}. Check the units. If they are right, the stock may have been mined or "
            "become less productive, so try the recent years alone."
        )
    biomass = basis.biomass
    dwarfs_catch = biomass.median() > 100 * largest
    if dwarfs_catch or not 0 < biomass.max() < 30 * biomass.median():
        beside = (
            f"catches of at most {amount(largest)}"
            if dwarfs_catch
            else f"its usual size of {amount(biomass.median())}"
        )
        found.append(
            f"The fitted stock reaches {weight(biomass.max(), unit)} in {biomass.idxmax()}, out of "
            f"all scale with {beside}. Check the units, and try leaving "
            "out the years or ages with the poorest data."
        )
    if not 0.02 <= points.f_target <= 1.2:
        found.append(
            f"The target fishing rate, {points.f_target:g} a year, is outside what most stocks have "
            "(0.02 to 1.2). Check the natural mortality and the ages of the mean rate, or give your "
            "own f_target."
        )
    return found


def about_futures(basis: Basis, cautious: Result) -> list[str]:
    """A cautious rule should neither wreck the stock, nor stop the fishery, nor work wonders."""
    points, unit, found = basis.points, basis.stock.unit, []
    if cautious.risk > 0.25:
        found.append(
            f"Even the cautious rule leaves the stock below its limit in {cautious.risk:.0%} of "
            "futures, at worst, in the last ten years. It may recover very slowly, or its limit "
            "may be too high: compare with no fishing, and try your own b_lim or a lower f_target."
        )
    if cautious.mean_catch < 0.2 * points.msy:
        found.append(
            f"The cautious rule catches only {cautious.mean_catch / points.msy:.0%} of MSY on average. "
            "Check the stock's present size against its limit, and try your own b_lim and trigger."
        )
    if cautious.highest_f > 3 * points.f_target:
        found.append(
            f"Under the cautious rule the fishing rate leaps to {cautious.highest_f:.2g} or more in "
            "one future in five. The stock's size may be too poorly known to steer by. Try a "
            "lower f_target, or a more precise index."
        )
    if (growth := cautious.final_biomass / basis.biomass.max()) > 5:
        found.append(
            f"Under the cautious rule the stock grows to {weight(cautious.final_biomass, unit)}, "
            f"which is {growth:.1f} times anything seen. Fish may grow and survive less well when "
            "so crowded, so trust the first years most, and try a higher natural mortality."
        )
    return found
