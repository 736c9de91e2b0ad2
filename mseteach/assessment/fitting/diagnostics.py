"""Checks on one fit: retrospective patterns, likelihood profiles and the spread of its TAC."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from mseteach.assessment.fitting.fit import Fit
from mseteach.assessment.fitting.problem import Problem
from mseteach.loop.protocol import as_stage
from mseteach.support.errors import InputError, counted, shown, unknown
from mseteach.support.settings import require_whole
from mseteach.support.streams import LARGEST_SEED, Streams

if TYPE_CHECKING:
    import pandas as pd

_MOST_POINTS = 2500
_COMPARED = {
    "after_data": "Biomass is compared in the year after each peel's data, and F in its last year.",
    "last_data": "Biomass and F are compared in the last year of each peel's data.",
}


def status_series(fit: Fit) -> "pd.DataFrame":
    """Biomass and F, and each as a multiple of the fit's own MSY level."""
    table, derived = fit.series[["biomass", "fishing_mortality"]], fit.derived
    return table.assign(
        b_over_b_msy=table.biomass / derived["b_msy"],
        f_over_f_msy=table.fishing_mortality / derived["f_msy"],
    )


@dataclass(frozen=True, eq=False, repr=False)
class Retrospective:
    """``fits[i]`` leaves out the last i years. Peels that did not converge are left out of ρ."""

    fits: list[Fit]
    year: str = "after_data"

    @property
    def mohns_rho(self) -> dict[str, float]:
        """The mean relative gap between each peel's last value and the full fit's for that year.

        For F that is the peel's last year of data. For biomass it is the year after, as in
        SAMtool, unless `retrospective` was given ``year="last_data"``.
        """
        kept = slice(-1 if self.year == "last_data" else None)
        full, *peels = (status_series(fit).iloc[kept] for fit in self.fits if fit.converged)
        lasts = {name: [peel[name].dropna().tail(1) for peel in peels] for name in full}
        gaps = {
            name: [end.item() / full[name][end.index[0]] - 1 for end in ends]
            for name, ends in lasts.items()
        }
        return {name: float(np.mean(values)) if values else np.nan for name, values in gaps.items()}

    def __repr__(self) -> str:
        failed = [str(peel) for peel, fit in enumerate(self.fits) if not fit.converged]
        warning = f"\nPeels that DID NOT CONVERGE, and are left out: {', '.join(failed)}" * bool(
            failed
        )
        rho = ", ".join(f"{name} {value:+.3f}" for name, value in self.mohns_rho.items())
        count = len(self.fits) - 1 - len(failed)
        return f"Mohn's rho over {counted(count, 'peel')}: {rho}\n{_COMPARED[self.year]}{warning}"


def retrospective(
    fit: Fit, peels: int = 5, year: Literal["after_data", "last_data"] = "after_data"
) -> Retrospective:
    """Refit with the last one, two, ... years left out, to see if new data keep revising the past.

    Parameters
    ----------
    fit
        A fit that converged.
    peels
        The most years to leave out.
    year
        Where biomass is compared. "last_data", each peel's last year of data, is the usual
        definition. "after_data" is the year after, from which a TAC is set, as in SAMtool. F is
        always compared in the last year of data.

    Returns
    -------
    Retrospective
        Its ``fits[i]`` leaves out i years, and ``mohns_rho`` sums up the revisions.

    Notes
    -----
    Taking each peel's value in that year, and the full fit's for the same year::

        Mohn's ρ = mean over peels of (peel / full - 1)

    Examples
    --------
    >>> import mseteach as mse
    >>> fit = mse.fit_schaefer(mse.redfish())
    >>> [peel.data.years[-1] for peel in mse.retrospective(fit, peels=2).fits]
    [2013, 2012, 2011]
    """
    fit.require_converged("retrospective")
    if not (isinstance(year, str) and year in _COMPARED):
        raise unknown("year to compare called", year, _COMPARED)
    years = fit.data.years
    require_whole("peels", peels, 1, len(years) - 1)
    shorter = (fit.data.until(years[-1] - peel) for peel in range(1, peels + 1))
    return Retrospective([fit, *map(fit.model.quiet_fit, shorter)], year)


def profile(fit: Fit, **grids: Sequence[float]) -> "pd.DataFrame":
    """See how much worse a fit gets when one or two parameters are held at each of some values.

    Parameters
    ----------
    fit
        A fit that converged.
    **grids
        For one or two parameters, by name, a list of values in that parameter's unit. All other
        parameters are fitted again.

    Returns
    -------
    pandas.DataFrame
        A row for each point. ``delta_nll`` is the rise in the negative log-likelihood, or NaN where
        the fit failed.

    Examples
    --------
    >>> import mseteach as mse
    >>> fit = mse.fit_schaefer(mse.redfish())
    >>> mse.profile(fit, growth_rate=[0.02, 0.0658])["delta_nll"].round(1).tolist()
    [1.3, 0.0]
    """
    import pandas as pd

    fit.require_converged("profile")
    points = _grid_points(fit, grids)
    rows = np.zeros(len(next(iter(points.values()))), dtype=int)
    problem = Problem(fit.model, fit.problem.evidence.take(rows), held=points)
    nearby = problem.solve(fit.problem.values(fit.solution.minimum.parameters[rows], rows))
    found = [np.where(s.settled, s.minimum.value, np.nan) for s in (nearby, problem.solve())]
    return pd.DataFrame(points | {"delta_nll": np.fmin(*found) - fit.nll})


def _grid_points(fit: Fit, grids: dict[str, Any]) -> dict[str, Any]:
    parameters = {p.name: p for p in fit.problem.parameters if not p.length}
    if len(grids) not in (1, 2):
        raise InputError(f"Give values for one or two of: {', '.join(parameters)}.")
    for name, values in grids.items():
        if name not in parameters:
            raise unknown("parameter", name, parameters)
        if np.ndim(values) != 1 or not len(values) or not all(map(parameters[name].allows, values)):
            raise InputError(
                f"{name} is {shown(values)}; it must be a list of numbers {parameters[name].allowed}."
            )
    if np.prod([len(values) for values in grids.values()]) > _MOST_POINTS:
        raise InputError(f"A profile may have at most {_MOST_POINTS} points.")
    mesh = np.meshgrid(*(np.asarray(values, dtype=float) for values in grids.values()))
    return {name: values.ravel() for name, values in zip(grids, mesh, strict=True)}


def tac_distribution(fit: Fit, rule: Any, draws: int = 1000, seed: int = 1234) -> "pd.Series":
    """See how uncertain a rule's TAC is, by drawing parameters from a fit's covariance.

    Parameters
    ----------
    fit
        A fit that converged.
    rule
        An `MSYRule`.
    draws
        How many sets of parameters to draw. With 1, the estimates themselves are used.
    seed
        The same seed gives the same draws.

    Returns
    -------
    pandas.Series
        Next year's TAC under each draw, in the unit of the catch.

    Examples
    --------
    >>> import mseteach as mse
    >>> fit = mse.fit_schaefer(mse.redfish())
    >>> mse.tac_distribution(fit, mse.MSYRule(), draws=1).round(1).tolist()
    [9.9]
    """
    import pandas as pd

    if not as_stage(rule).needs_assessment:
        raise InputError(f"rule is {shown(rule)}; it must be an mse.MSYRule.")
    require_whole("draws", draws, 1, 10_000)
    require_whole("seed", seed, 0, LARGEST_SEED)
    fit.require_converged("TAC")
    points = fit.solution.minimum.parameters
    if draws > 1:
        noise = Streams(seed, 0, draws).normal("parameters", fit.problem.size)
        points = points + (np.linalg.cholesky(fit.covariance) @ noise).T
    groups = np.array_split(points, -(-draws // 250))
    return pd.Series(
        np.concatenate([rule.tac(fit.assessment(group)) for group in groups]), name="tac"
    )
