"""A first look at a stock with ages: from its own tables, or from another program's assessment."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mseteach.assessment.age_data import AgeData, SurveyData
from mseteach.assessment.choosing import assess
from mseteach.deciding.safe_points import safe_points
from mseteach.evaluating import doubts
from mseteach.evaluating.basis import (
    PROJECTION_YEARS,
    Basis,
    Candidate,
    OwnPoints,
    Points,
    relative_indices,
    sentences,
    weight,
)
from mseteach.evaluating.candidates import line_up
from mseteach.loop.procedure import Procedure
from mseteach.performance.wording import amount, rounded
from mseteach.plugins.ices import ICESAdviceRule
from mseteach.plugins.short_cut import ShortCut
from mseteach.readers.programs.imported import ImportedAssessment
from mseteach.stocks.base import Stock
from mseteach.stocks.catch_equation import share_caught
from mseteach.support.errors import warn


def from_ages(data: AgeData, surveys: Sequence[SurveyData], own: OwnPoints) -> Basis:
    """Assess the stock by what its data can support, and carry it on."""
    first_doubts = doubts.about_tables(data)
    assessed = assess(data, list(surveys))
    stock = assessed.stock(projection_years=PROJECTION_YEARS)
    points, point_doubts = _points(stock, own)
    indices = relative_indices(assessed.survey_fits.rename(columns={"survey": "name"}))
    names = ", ".join(survey.name for survey in assessed.surveys)
    first, last = data.fbar_ages or (data.ages[0], data.ages[-1])
    return Basis(
        data_words=f"Catches at ages {data.ages[0]}-{data.ages[-1]} for {data.years[0]}-"
        f"{data.years[-1]}, in {data.unit}. Fishing rates are means over ages {first}-{last}. "
        + (f"Surveys: {names}." if names else "No survey was used."),
        method=assessed.method,
        catch=_catch_of(assessed.data),
        biomass=assessed.data.summary().ssb,
        indices=indices,
        points=points,
        stock=stock,
        candidates=_candidates(points, stock.unit),
        doubts=[*first_doubts, *doubts.about_assessment(assessed), *point_doubts],
        code=[
            "fit = mse.assess(data, surveys)",
            f"stock = fit.stock(projection_years={PROJECTION_YEARS})",
            _points_code(own),
        ],
        msy_words=_msy_words(points, stock.unit) + _discard_words(assessed.data),
    )


def from_assessment(imported: ImportedAssessment, stock: Stock, own: OwnPoints) -> Basis:
    """Carry on another program's assessment as it stands."""
    assert imported.age_data is not None
    points, point_doubts = _points(stock, own)
    rows = imported.tables["indices"].rename(columns={"survey": "name", "value": "observed"})
    rows = rows[rows.year.between(imported.years[0], imported.years[-1])]
    rows = rows.assign(fitted=rows.get("fitted", np.nan))[rows.observed > 0]
    yearly = rows.groupby(["name", "year"], sort=False)[["observed", "fitted"]].mean()
    years, msy_words = imported.years, _msy_words(points, stock.unit)
    if reported := imported.parameters.get("msy"):
        msy_words += (
            f" The assessment's own MSY is {amount(reported)}; it counts all the catch, and takes "
            "no care to stay above the limit."
        )
    return Basis(
        data_words=f"The output of {imported.program} for {years[0]}-{years[-1]}, in "
        f"{imported.unit}.",
        method=f"the {imported.program} assessment as it stands, which was not fitted again",
        catch=imported.series.catch,
        biomass=imported.series.ssb,
        indices=relative_indices(yearly.reset_index()),
        points=points,
        stock=stock,
        candidates=_candidates(points, stock.unit),
        doubts=[*doubts.about_unfished(points.b0, imported), *point_doubts],
        code=[f"stock = data.stock(projection_years={PROJECTION_YEARS})", _points_code(own)],
        msy_words=msy_words + _discard_words(imported.age_data),
    )


def _msy_words(points: Points, unit: str) -> str:
    return (
        f"Fishing at the target rate lands about {weight(points.msy, unit)} a year in the long run "
        f"(called MSY here), from a stock of {amount(points.b_msy)}."
    )


def _discard_words(data: AgeData) -> str:
    if not {"landings_numbers", "catch_numbers"} <= set(data.quantities):
        return ""
    landed, caught = (float(data[f"{kind}_numbers"][-3:].sum()) for kind in ("landings", "catch"))
    return " The catches below also count the fish that are discarded." * (landed < 0.95 * caught)


def _catch_of(data: AgeData) -> pd.Series:
    """Numbers times weights; an assessment with no catch table gives its own by Baranov's equation."""
    biology, fishing = data.biology(), data.need("fishing_mortality")
    natural = np.maximum(biology["natural_mortality"], 1e-12)  # an age may have no deaths at all
    numbers = data.need("stock_numbers") * share_caught(fishing, natural)
    if "catch_numbers" in data.quantities:
        given = data["catch_numbers"].to_numpy()
        numbers = np.where(np.isnan(given), numbers, given)
    return pd.Series((numbers * biology["weight"]).sum(axis=1), data.years)


def _points(stock: Stock, own: OwnPoints) -> tuple[Points, list[str]]:
    """ICES's points, and whatever their search had against them."""
    with sentences() as found_doubts:
        found = safe_points(stock, b_lim=own.b_lim, trigger=own.trigger, f_msy=own.f_target)
    for note in found.notes:
        warn(note)
    warn(
        "Future assessments are not fitted: each is the true stock with an error of about 20%, "
        "which shows none of a real assessment's own failures."
    )
    points = Points(
        b0=stock.reference_points.b0,
        b_msy=found.b_msy,
        msy=found.msy,
        f_target=own.f_target or rounded(found.f_msy),
        b_lim=own.b_lim or min(rounded(found.b_lim), own.trigger or np.inf),
        trigger=own.trigger or rounded(found.trigger),
    )
    return points, found_doubts


def _points_code(own: OwnPoints) -> str:
    given = {"b_lim": own.b_lim, "trigger": own.trigger, "f_msy": own.f_target}
    keywords = "".join(f", {name}={value!r}" for name, value in given.items() if value)
    return f"print(mse.safe_points(stock{keywords}))  # where the rules' numbers come from"


def _candidates(points: Points, unit: str) -> list[Candidate]:
    def ices_rule(rate: float, name: str) -> Candidate:
        rule = ICESAdviceRule(f_msy=rate, trigger=points.trigger, b_lim=points.b_lim)
        return Candidate(
            Procedure(rule=rule, estimator=ShortCut(), name=name),
            f"ICES's rule: fish at a rate of {rate:g}, less below {weight(points.trigger, unit)}, "
            "and below the limit only if the stock can regain it in a year.",
        )

    return line_up(ices_rule, points)
