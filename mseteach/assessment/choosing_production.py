"""Fitting the production model that a stock's catches and indices can support."""

import numpy as np

from mseteach.assessment.fitting.diagnostics import profile
from mseteach.assessment.fitting.fit import Fit
from mseteach.assessment.models.model import warn_of_unused
from mseteach.assessment.models.production import AnchoredProduction, SurplusProduction
from mseteach.assessment.models.production_fit import ProductionFit
from mseteach.performance.wording import amount, rounded
from mseteach.stocks.catch_data import CatchData
from mseteach.support.errors import warn

CLEARLY_BETTER = 1.92
"""The gain in log-likelihood that one more parameter makes by chance once in twenty times."""
_BEYOND_DOUBT = 5.4
"""The same, once in a thousand times: what is asked of unusually fast growth."""
_WIDEST_ERROR = {"f_msy": 0.5, "first_depletion": 0.5, "msy": 0.7}
"""A parameter whose log has a larger standard error is given a prior, in this order."""
_BELIEVABLE = {"f_msy": (0.01, 0.75), "first_depletion": (0.03, 1.15), "msy": (0, np.inf)}
_USUAL_F_MSY, _UNUSUAL_F_MSY = 0.15, 0.4
_NEW_FISHERY = 0.2
"""A fishery whose first catches are below this share of its largest is taken to be new."""
_HARD_FISHING, _LONG_RECORD = 0.6, 20
_YEARLY_SD, _USUAL_HARVEST, _NEARLY_ALL = 0.2, 0.15, 0.9
_HARVEST_SDS = (1.0, 0.5, 0.25)
"""The prior is narrowed while the fit still has a year in which nearly all the stock is caught."""

Priors = dict[str, tuple[float, float]]


def fit_production(data: CatchData) -> ProductionFit:
    """Fit a Schaefer model to catches and relative indices, assuming no more than they need.

    The stock starts unfished unless the data clearly fit better otherwise. A parameter that they
    cannot settle is given a weak prior. Each such choice is told in a warning.

    Parameters
    ----------
    data
        Catches, and one or more indices such as catch rates. They may have gaps.

    Returns
    -------
    ProductionFit
        Its ``model`` is the `SurplusProduction` that was chosen, and ``stock()`` is an operating
        model. Check ``converged``, ``on_bound``, ``prior_shares`` and `retrospective`.

    Notes
    -----
    The model takes one step a year. The first depletion is estimated if that gains 1.92 in
    log-likelihood. Priors are lognormal, and are added one at a time while an estimate is loose
    or not believable:

    - Fmsy (r / 2): median 0.15, or 0.8 M if M is known; log SD 0.7.
    - First depletion: median 0.5; log SD 0.6.
    - MSY: median the mean of the larger half of the catches; log SD 0.7.

    If a record of 20 years or more has no such fit, or one that takes over 60% of the stock in a
    year, the model is given yearly deviations with a log SD of 0.2. It then has the first two
    priors, and one on the usual harvest rate: median 0.15; log SD 1, halved at most twice while a
    year's catch is still over 90% of the stock.

    Examples
    --------
    >>> import warnings
    >>> import mseteach as mse
    >>> with warnings.catch_warnings(action="ignore"):
    ...     fit = mse.fit_production(mse.albacore())
    >>> round(fit.derived["msy"], 2), fit.model.priors
    (19.45, {})
    """
    unfished = _supported(data, depleted=False)
    depleted = _supported(data, depleted=True)
    fit = steady = depleted if _calls_for_depletion(unfished, depleted) else unfished
    if _is_on_an_edge(fit) and (freer := _with_good_and_bad_years(data)):
        fit = freer
    warn_of_unused(fit)
    for sentence in _choices(fit, steady, unfished):
        warn(sentence)
    if not fit.converged:
        warn(f"The {fit.model.title} model did not converge, even with priors. {fit.advice}")
    return fit


def supplies_catches(fit: Fit) -> bool:
    """Whether the fitted stock yields every recorded catch."""
    series = fit.series.dropna(subset="catch")
    return bool((series.fitted_catch >= series.catch * (1 - 1e-6)).all())


def _is_on_an_edge(fit: Fit) -> bool:
    """With no chance in its growth, a model can explain a low spell only by all but emptying the
    stock. Its search then fails, or its estimates look far surer than they are."""
    is_hard = fit.series.fishing_mortality.max() > _HARD_FISHING
    return len(fit.data.years) >= _LONG_RECORD and (is_hard or not fit.converged)


def _with_good_and_bad_years(data: CatchData) -> ProductionFit | None:
    """The state-space fit, if it has one. It is searched from both ends of the history."""
    weak = _weak_priors(data)
    names = ("f_msy", "first_depletion")[: 1 if _is_new(data) else 2]
    for sd in _HARVEST_SDS:
        fit = AnchoredProduction(
            steps=1,
            deviations="penalised",
            fixed={"deviation_sd": _YEARLY_SD},
            priors={name: weak[name] for name in names} | {"harvest_rate": (_USUAL_HARVEST, sd)},
        ).quiet_fit(data)
        assert isinstance(fit, ProductionFit)
        if fit.converged and fit.series.fishing_mortality.max() < _NEARLY_ALL:
            return fit
    return None


def _early_share(data: CatchData) -> float:
    return float(np.mean(data.catch[:3]) / (max(data.catch) or 1))


def _is_new(data: CatchData) -> bool:
    return _early_share(data) <= _NEW_FISHERY


def _weak_priors(data: CatchData) -> Priors:
    mortality, caught = data.life_history.natural_mortality, [c for c in data.catch if c]
    larger = np.mean(sorted(caught)[len(caught) // 2 :])
    return {
        "f_msy": (min(rounded(0.8 * mortality, 2), 0.6) if mortality else _USUAL_F_MSY, 0.7),
        "first_depletion": (0.5, 0.6),
        "msy": (rounded(float(larger)), 0.7),
    }


def _supported(data: CatchData, depleted: bool) -> ProductionFit:
    """The fit with the fewest priors in which every estimate is settled."""
    model = SurplusProduction(steps=1, estimated=("first_depletion",) * depleted)
    fit = model.quiet_fit(data)
    weak = _weak_priors(data)
    while wanted := _loose(fit):
        model = model.replace(priors=model.priors | {wanted[0]: weak[wanted[0]]})
        fit = model.quiet_fit(data)
    assert isinstance(fit, ProductionFit)
    return fit


def _loose(fit: Fit) -> list[str]:
    """The parameters without a prior that a fit has not settled: all, if it has not converged."""
    return [
        name
        for name, widest in _WIDEST_ERROR.items()
        if name in fit.estimates
        and name not in fit.model.priors
        and not (
            fit.standard_errors[name] < widest * fit.estimates[name]
            and _BELIEVABLE[name][0] < fit.estimates[name] < _BELIEVABLE[name][1]
            and (name != "f_msy" or _rules_out_slower_growth(fit))
        )
    ]


def _rules_out_slower_growth(fit: Fit) -> bool:
    """A standard error sees only the top of the likelihood, which may have a long shoulder."""
    best = fit.estimates["f_msy"]
    needed = CLEARLY_BETTER if best < _UNUSUAL_F_MSY else _BEYOND_DOUBT
    return not profile(fit, f_msy=[best / 3]).delta_nll.item() < needed


def _calls_for_depletion(unfished: Fit, depleted: Fit) -> bool:
    if not (unfished.converged and depleted.converged):
        return depleted.converged
    gain = _misfit(unfished) - _misfit(depleted)
    return gain > CLEARLY_BETTER and depleted.estimates["first_depletion"] < 1


def _misfit(fit: Fit) -> float:
    """The negative log-likelihood of the data alone."""
    return sum(value for name, value in fit.nll_parts.items() if not name.startswith("prior"))


def _choices(fit: Fit, steady: Fit, unfished: Fit) -> list[str]:
    """A sentence for each thing that was assumed, with the test that led to it.

    ``steady`` is the chosen fit without good and bad years, and ``unfished`` starts unfished.
    """
    data, priors, said = fit.data, fit.model.priors, []
    freed, first = fit is not steady, fit.data.first_year

    def likely(name: str, times: float = 1) -> str:
        median, sd = priors[name]
        low, middle, high = (amount(times * median * np.exp(z * sd), 2) for z in (-1.64, 0, 1.64))
        return f"probably near {middle}, and from {low} to {high} nine times in ten"

    if freed:
        fault = (
            f"has the fishery taking {steady.series.fishing_mortality.max():.0%} of it in one year"
            if steady.converged
            else "does not converge"
        )
        said.append(
            f"If the stock grows steadily, the fit {fault}. So it was allowed good and bad "
            f"years of about {_YEARLY_SD:.0%}, and the share caught in a usual year was given a "
            f"prior: {likely('harvest_rate')}."
        )
    early = f"the first three years' catches averaged {_early_share(data):.0%} of the largest"
    if "first_depletion" in fit.estimates:
        if freed:
            why = f"As {early}, the stock may have been fished before {first}"
        elif unfished.converged:
            why = f"The data clearly fit better if the stock was not unfished in {first}"
        else:
            why = f"The fit does not converge if the stock was unfished in {first}"
        said.append(
            f"{why}, so its size then was estimated, at "
            f"{fit.estimates['first_depletion']:.0%} of unfished."
        )
    elif not _is_new(data):
        said.append(
            f"The stock was taken to be unfished in {first}, because no smaller start was found "
            f"that clearly fits the data better. It may have been fished before: {early}."
        )
    subjects = {
        "f_msy": ("The growth rate r", 2),
        "first_depletion": (f"The stock's share of its unfished size in {first}", 1),
        "msy": (f"MSY (in {data.unit})", 1),
    }
    why = (
        "as it always is with good and bad years"
        if freed
        else "because the data gave no firm and believable value"
    )
    for name, (what, times) in subjects.items():
        if name in priors:
            source = " from the larger catches" * (name == "msy")
            said.append(f"{what} was given a prior{source}, {why}: {likely(name, times)}.")
    return said
