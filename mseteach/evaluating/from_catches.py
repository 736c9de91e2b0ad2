"""A first look at catches and indices, by a production model."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mseteach.assessment.choosing_production import fit_production, supplies_catches
from mseteach.assessment.fitting.fit import Fit, numbered
from mseteach.assessment.models.production import SurplusProduction
from mseteach.estimate.smoothers import MovingAverage
from mseteach.evaluating import doubts
from mseteach.evaluating.basis import (
    PROJECTION_YEARS,
    Basis,
    Candidate,
    OwnPoints,
    Points,
    relative_indices,
    weight,
)
from mseteach.evaluating.candidates import line_up
from mseteach.evaluating.rival_start import about_start
from mseteach.loop.procedure import Procedure
from mseteach.performance.wording import amount, rounded
from mseteach.readers.catch_and_index import Headings
from mseteach.readers.catch_columns import names
from mseteach.rules.harvest import Ramp
from mseteach.stocks.catch_data import CatchData
from mseteach.support.errors import InputError, counted, shown, warn

_PROCESS_SD = 0.1
_LIMIT = 0.4
"""Blim, as a share of Bmsy."""


def from_catches(data: CatchData, own: OwnPoints, headings: Headings | None = None) -> Basis:
    """Fit what the data can support, and carry it on as an operating model."""
    values = sum(value is not None for index in data.indices.values() for value in index)
    if values < SurplusProduction.fewest_surveys:
        raise InputError(
            f"The index has {counted(values, 'value')} in the years of the catch, and a model "
            f"needs at least {SurplusProduction.fewest_surveys}. Add more years, or choose another "
            "column (--columns)."
        )
    fit = fit_production(data)
    if not (fit.converged and supplies_catches(fit)):
        raise InputError(
            f"No production model fits the catches and index of {data.years[0]}-{data.years[-1]}, "
            "even with priors. Check that the right columns were taken (--columns), that catches "
            "are complete, and that the index falls when catches are large."
        )
    shocks = fit.model.fixed.get("deviation_sd", _PROCESS_SD)
    stock = fit.stock(projection_years=PROJECTION_YEARS, process_sd=shocks)
    why = (
        "As was assumed for its past,"
        if "deviation_sd" in fit.model.fixed
        else "The fit does not measure good and bad years, so"
    )
    warn(f"{why} the future stock is given random ups and downs of about {shocks:.0%} a year.")
    points, indices = _points(fit, own, data.unit), _indices(fit)
    headings = headings or Headings([], [], list(data.indices))
    indices["name"] = indices.name.map(dict(zip(data.indices, headings.indices, strict=True)))
    return Basis(
        data_words=_data_words(data, headings),
        method="a Schaefer production model, which treats the stock as one pool of biomass",
        catch=pd.Series(data.catch, data.years),
        biomass=fit.biomass.loc[: data.years[-1]],
        indices=indices,
        points=points,
        stock=stock,
        candidates=_candidates(points, data.unit),
        doubts=[
            *(doubts.about_production(fit) or about_start(fit)),
            *doubts.about_indices(indices),
            *doubts.about_history(fit),
        ],
        code=[
            "fit = mse.fit_production(data)",
            f"stock = fit.stock(projection_years={PROJECTION_YEARS}, process_sd={shocks})",
        ],
        msy_words=f"The largest lasting catch (MSY) is about {weight(points.msy, data.unit)} a "
        f"year, from a stock of {amount(points.b_msy)}.",
    )


def _data_words(data: CatchData, headings: Headings) -> str:
    """What was read, with enough numbers to check against the file."""

    def ends(values: Sequence[float | None]) -> str:
        seen = [
            f"{amount(value, max(6, len(f'{value:.0f}')))} in {year}"
            for year, value in zip(data.years, values, strict=True)
            if value is not None
        ]
        return " and ".join(dict.fromkeys(seen[:1] + seen[-1:])) or "empty"

    years = f", from {names(headings.years)}," if headings.years else ""
    source = "the sum of" if len(headings.catches) > 1 else "from"
    catch = f", {source} {names(headings.catches)}," if headings.catches else ""
    said = [
        f"The years{years} are {data.years[0]}-{data.years[-1]}.",
        f"The catch{catch} is {ends(data.catch)} (unit: {data.unit}).",
    ]
    for name, values in zip(headings.indices, data.indices.values(), strict=True):
        called = "" if name == "index" else f" {shown(name)}"
        said.append(f"The index of abundance{called} is {ends(values)}.")
    return " ".join(said)


def _points(fit: Fit, own: OwnPoints, unit: str) -> Points:
    found = fit.reference_points
    b_lim = own.b_lim or rounded(min(_LIMIT * found.b_msy, _LIMIT * (own.trigger or np.inf)))
    trigger = own.trigger or rounded(max(found.b_msy, b_lim / _LIMIT / 2))
    if own.f_target and own.f_target > 1:
        raise InputError(
            f"f_target is {own.f_target:g}; for catch and index it is the share of the stock "
            "caught each year, so it must be at most 1."
        )
    if not own.b_lim:
        warn(
            f"The limit Blim is taken to be {weight(b_lim, unit)}, which is "
            f"{b_lim / found.b_msy:.0%} of the stock that gives MSY."
        )
    if not own.f_target:
        warn(f"The target is to catch {found.f_msy:.1%} of the stock a year, the fit's own Fmsy.")
    f_target = own.f_target or rounded(found.f_msy)
    return Points(found.b0, found.b_msy, found.msy, f_target, b_lim, trigger)


def _indices(fit: Fit) -> pd.DataFrame:
    columns = {"observed": "index", "fitted": "fitted_index"}
    tables = [
        pd.DataFrame({key: fit.series[numbered(column, at)] for key, column in columns.items()})
        .assign(name=name)
        .reset_index()
        for at, name in enumerate(fit.index_names)
    ]
    return relative_indices(pd.concat(tables))


def _candidates(points: Points, unit: str) -> list[Candidate]:
    def ramp(rate: float, name: str) -> Candidate:
        rule = Ramp(rate=rate, limit=0, upper=points.trigger)
        return Candidate(
            Procedure(rule=rule, estimator=MovingAverage(points=3), name=name),
            f"Catch {rate:.1%} of the stock, as the last three years of the index show it, and a "
            f"smaller share when it is below {weight(points.trigger, unit)}.",
        )

    return line_up(ramp, points)
