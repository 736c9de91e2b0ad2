"""Choosing the assessment that a real stock's data by age can support."""

import warnings
from collections.abc import Sequence
from functools import partial

import numpy as np

from mseteach.assessment.age_data import AgeData, SurveyData
from mseteach.assessment.assessed import DRAWS, Assessed
from mseteach.assessment.catch_gaps import gaps_in_words, with_fitted_catch
from mseteach.assessment.old_fish import unseen_old_fish
from mseteach.assessment.real_surveys import Surveys, in_order, log_ratios, observed, survey_list
from mseteach.assessment.smooth_ages import SmoothFit, fit_walking_ages
from mseteach.assessment.walking_ages import WalkingModel
from mseteach.assessment.xsa import XSA, cannot_tune
from mseteach.assessment.xsa_passes import Tuning
from mseteach.stocks.catch_equation import MAX_FISHING_MORTALITY
from mseteach.stocks.life_history import Schedules
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError, MseWarning, counted, shown, warn

_XSA = XSA(shrinkage_sd=0.5, shrink_years=3, shrink_ages=3, max_passes=500)
_LEAST_YEARS, _LEAST_SURVEY_YEARS, _PEELS = 6, 3, 5
_MOST_APART, _MOST_APART_EARLIER, _MOST_RHO, _MOST_FBAR = 0.15, 0.5, 0.3, 2.5
_MODEL = "a statistical catch-at-age model"


def assess(data: AgeData, surveys: Surveys | None = None) -> Assessed:
    """Find a real stock's history by the simplest method that its data support.

    It takes the stock's own numbers and F, if it has them. Otherwise it takes XSA, if that can use
    all the data and its result is believable, and else `fit_smooth_ages` with a random walk in F.
    A warning gives each choice.

    Parameters
    ----------
    data
        The stock's tables. The catch may have gaps.
    surveys
        One or a list, in any order, of numbers at age or of biomass. A stock with its own numbers
        and F needs none.

    Returns
    -------
    Assessed
        It has the assessed ``data``, the ``method``, ``converged``, the ``surveys`` used,
        ``survey_fits``, ``mohns_rho`` and ``hidden_share``. Its ``stock()`` is the operating model.

    Examples
    --------
    >>> import mseteach as mse
    >>> mse.assess(*mse.plaice_like()).method
    'the numbers and fishing rates in the files'
    """
    if not isinstance(data, AgeData):
        raise InputError(f"data is {shown(data)}; it must come from mse.read_stock.")
    if len(data.years) < (least := max(_LEAST_YEARS, data.first_age + 4)) or len(data.ages) < 3:
        raise InputError(
            f"The stock has {counted(len(data.years), 'year')} and "
            f"{counted(len(data.ages), 'age')}; an assessment needs at least {least} years and 3 ages."
        )
    data.biology()  # refuses a missing table before any fit is tried
    used = _informative(data, in_order(survey_list(data, surveys)) if surveys else [])
    if _has_own_history(data, can_refit=bool(used)):
        warn("The files hold an assessment's numbers and fishing rates, so those are used.")
        data = with_fitted_catch(data) if "catch_numbers" in data.quantities else data
        method = "the numbers and fishing rates in the files"
        return Assessed(data, method, True, tuple(used), None, None)
    if not used:
        raise InputError(
            "Catches at age alone cannot tell how large the stock is. Add a survey with at least "
            f"{_LEAST_SURVEY_YEARS} years, or an assessment's numbers and fishing rates at age."
        )
    last = max(np.flatnonzero((observed(data, s) > 0).any(axis=1))[-1] for s in used)
    if len(data.years) - last > _LEAST_SURVEY_YEARS:
        warn(
            f"No survey is later than {data.years[last]}, so the years since then rest on the "
            "catches alone, and on fishing having changed little."
        )
    by_xsa, objection = _by_xsa(data, used)
    try:
        by_model = _by_model(data, used)
    except InputError:
        if by_xsa is None:
            raise
        warn(f"The stock is assessed by XSA, since {_MODEL} could not be fitted.")
        return by_xsa
    if by_xsa and not (objection := objection or _disagreement(by_xsa, by_model)):
        warn(
            "The stock is assessed by XSA, with its latest fishing rates pulled towards those of "
            "the three years before."
        )
        return by_xsa
    warn(f"The stock is assessed by {_MODEL}, since {objection}")
    return by_model


def _informative(data: AgeData, surveys: list[SurveyData]) -> list[SurveyData]:
    """The surveys with enough years to show a change. It names all that is left out."""
    used = []
    for survey in surveys:
        if (observed(data, survey) > 0).sum(axis=0).max() < _LEAST_SURVEY_YEARS:
            warn(
                f"Survey {survey.name!r} is left out, since it has fewer than "
                f"{_LEAST_SURVEY_YEARS} years within the stock's years and ages."
            )
        else:
            used.append(survey)
    outside = {
        f"after {data.years[-1]}, the last year of the catch,": lambda s: (
            s.years[-1] > data.years[-1]
        ),
        f"of fish younger than {data.first_age}, the first age of the catch,": (
            lambda s: s.follows == "numbers" and s.first_age < data.first_age
        ),
    }
    for words, has in outside.items():
        if names := [repr(survey.name) for survey in used if has(survey)]:
            warn(f"Survey values {words} are not used ({', '.join(names)}).")
    return used


def _has_own_history(data: AgeData, can_refit: bool) -> bool:
    if not {"stock_numbers", "fishing_mortality"} <= set(data.quantities):
        return False
    try:
        if not data.need("stock_numbers")[:, 0].all():
            raise InputError("stock_numbers has a year with no recruits.")
        if not data.fbar(data.need("fishing_mortality")).any():
            raise InputError("fishing_mortality is 0 in every year.")
    except InputError as fault:
        if not can_refit:
            raise
        warn(f"The numbers and fishing rates in the files are set aside, since {fault}")
        return False
    return True


def _spawners(data: AgeData, numbers: Array, fishing: Array) -> Array:
    biology = {name: table[: len(numbers)] for name, table in data.biology().items()}
    return Schedules(selectivity=fishing, **biology).spawners(numbers, np.array(1.0))


def _peels(data: AgeData, surveys: Sequence[SurveyData]) -> range:
    """How many years may be peeled off, with enough left of the longest survey."""
    years = max(int((observed(data, s) > 0).any(axis=1).sum()) for s in surveys)
    return range(1, min(_PEELS, years - _LEAST_YEARS) + 1)


def _rho(data: AgeData, peeled: list[tuple[Array, Array]]) -> float | None:
    """Mohn's rho of SSB, from the numbers and F of fits that end early."""
    full = data.summary().ssb.to_numpy()
    errors = [_spawners(data, n, f)[-1] / full[len(n) - 1] - 1 for n, f in peeled]
    return float(np.mean(errors)) if errors else None


def _by_model(data: AgeData, surveys: list[SurveyData]) -> Assessed:
    fit, peeled = fit_walking_ages(data, surveys), []
    model, point = fit._model, fit.estimate
    assert isinstance(model, WalkingModel)
    for peel in _peels(data, surveys):
        if (found := model.solve(point, peel)).converged:
            point = found.point
            numbers, fishing = (np.exp(logs[0, :-peel]) for logs in model.stock(point[None]))
            peeled.append((numbers, fishing))
    rho = _rho(fit.data, peeled)
    return Assessed(fit.data, _MODEL, True, tuple(surveys), rho, partial(_from_fit, fit))


def _from_fit(fit: SmoothFit, random: np.random.Generator) -> tuple[Array, Array]:
    draws = fit.draws(DRAWS, "normal", seed=int(random.integers(2**31)))
    return draws.numbers, np.minimum(draws.fishing, MAX_FISHING_MORTALITY)


def _by_xsa(data: AgeData, surveys: list[SurveyData]) -> tuple[Assessed | None, str]:
    """XSA's result if it has one, and the end of a sentence against it if there is any."""
    if gaps := gaps_in_words(data):
        return None, f"the catch at age is missing {gaps}, which XSA cannot allow for."
    for survey in surveys:
        if reason := cannot_tune(data, survey):
            return None, f"survey {survey.name!r} {reason}, which XSA cannot use."
    try:
        with warnings.catch_warnings(action="ignore", category=MseWarning):
            fit = _XSA.fit(data, surveys)
        table = fit.data.summary()
    except InputError:
        return None, "XSA cannot be fitted to these data."
    if not (table.ssb > 0).all() or not (table.recruits > 0).all():
        return None, "XSA finds no fish in year classes with no catch."
    indices, peeled = [survey.aligned(data)[None] for survey in surveys], []
    for peel in _peels(data, surveys) if fit.converged else ():
        numbers, fishing = _solve(data, surveys, indices, len(data.years) - peel)
        peeled.append((numbers[0], fishing[0]))
    rho, method = _rho(fit.data, peeled), "Extended Survivors Analysis (XSA)"
    sampler = partial(_resurveyed, fit.data, surveys)
    found = Assessed(fit.data, method, fit.converged, tuple(surveys), rho, sampler)
    if not fit.converged:
        return found, "XSA did not converge."
    if hidden := unseen_old_fish(fit.data):
        return found, f"XSA puts {hidden}"
    if table.fbar.max() > _MOST_FBAR:
        return (
            found,
            f"XSA gives a fishing rate of {table.fbar.max():.1f} in {table.fbar.idxmax()}.",
        )
    if rho is not None and not abs(rho) <= _MOST_RHO:
        return found, f"XSA revises its spawning biomass by {abs(rho):.0%} as years are added."
    return found, ""


def _disagreement(by_xsa: Assessed, by_model: Assessed) -> str:
    """The last years matter most, since the future starts from them."""
    apart = by_xsa.data.summary().ssb / by_model.data.summary().ssb - 1
    allowed = np.where(apart.index >= apart.index[-3], _MOST_APART, _MOST_APART_EARLIER)
    excess = apart.abs() / allowed
    if excess[year := excess.idxmax()] <= 1:
        return ""
    return (
        f"XSA, which takes every catch at age as exact, puts the spawning biomass of {year} "
        f"{abs(apart[year]):.0%} {'higher' if apart[year] > 0 else 'lower'}."
    )


def _solve(
    data: AgeData, surveys: list[SurveyData], indices: list[Array], years: int
) -> tuple[Array, ...]:
    """XSA's numbers and F for the first years, from indices shaped (draw, year, age)."""
    tunings = [
        Tuning(index[:, :years], survey.start, survey.end)
        for survey, index in zip(surveys, indices, strict=True)
        if (index[:, :years, :-1] > 0).any()
    ]
    catch = np.tile(data.need("catch_numbers")[:years], (len(indices[0]), 1, 1))
    mortality = data.need("natural_mortality")[:years]
    return _XSA.solve(catch, mortality, tunings, data.first_age)[:2]


def _resurveyed(
    data: AgeData, surveys: list[SurveyData], random: np.random.Generator
) -> tuple[Array, Array]:
    """XSA again, with each survey's residuals redrawn a whole year at a time."""
    indices = []
    for survey in surveys:
        ratios = log_ratios(data, survey)
        residuals = (ratios - ratios.mean(axis=0)).filled(0)
        rows = random.choice(np.flatnonzero(ratios.count(axis=1)), (DRAWS, len(residuals)))
        indices.append(survey.aligned(data) * np.exp(residuals[rows] - residuals))
    numbers, fishing = _solve(data, surveys, indices, len(data.years))
    return numbers, fishing
