"""The short-cut assessment: the truth, blurred by errors like an assessment's."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from mseteach.estimate.truth import SeesTruth
from mseteach.observe.assessment import Assessment
from mseteach.stocks.base import Population
from mseteach.stocks.outlook import Outlook
from mseteach.support.arrays import Array, correlated
from mseteach.support.settings import setting
from mseteach.support.streams import Streams


class ShortCut(SeesTruth):
    """An estimator that stands in for an assessment: the true stock, with errors that persist.

    It is fast, needs no survey and never fails, but it shows none of a real assessment's faults.
    It sees the stock only up to the procedure's data lag, and forecasts from there with recent
    recruitment and the last fishing rate. It is told the true reference points.

    Notes
    -----
    With u and v independent, standard normal, and each correlated from year to year::

        estimated spawning biomass = true × exp(biomass_sd u)
        catch forecast for F = true catch at F × exp(f_sd v)

    The defaults for F are the usual values in ICES's EqSim.

    Examples
    --------
    >>> import mseteach as mse
    >>> rule = mse.ICESAdviceRule(f_msy=0.15, trigger=20, b_lim=14)
    >>> procedure = mse.Procedure(estimator=mse.ShortCut(biomass_sd=0.3), rule=rule)
    >>> run = mse.simulate(mse.AgeStructuredStock(), procedure, 20)
    >>> run.fallbacks["estimator"]
    0
    """

    # fmt: off
    biomass_sd: float = setting(
        0.2, "Error in biomass",
        "The estimate of spawning biomass misses by about this much: 0.2 is roughly 20%.",
        unit="log SD", ge=0, le=2)
    biomass_autocorrelation: float = setting(
        0.423, "Runs of error in biomass",
        "The error in biomass resembles last year's this closely: 0 is not at all, and near 1 "
        "gives long runs.", unit="correlation", gt=-1, lt=1)
    f_sd: float = setting(
        0.212, "Error in fishing rate",
        "The catch advised for a fishing rate causes one that differs by about this much.",
        unit="log SD", ge=0, le=2)
    f_autocorrelation: float = setting(
        0.423, "Runs of error in fishing rate",
        "The error in the fishing rate resembles last year's this closely: 0 is not at all, and "
        "near 1 gives long runs.", unit="correlation", gt=-1, lt=1)
    # fmt: on

    def watch(
        self, population: Population, streams: Streams, lag: int
    ) -> Callable[[int], Assessment]:
        """Draw the run's errors, and give the assessment for any row."""
        years = len(population.series["biomass"])
        biomass, rate = (
            np.exp(sd * correlated(streams.normal(f"short cut {name}", years), correlation))
            for name, sd, correlation in (
                ("biomass", self.biomass_sd, self.biomass_autocorrelation),
                ("fishing", self.f_sd, self.f_autocorrelation),
            )
        )
        return partial(_blurred, population, lag, biomass, rate)


def _blurred(
    population: Population, lag: int, biomass_errors: Array, rate_errors: Array, row: int
) -> Assessment:
    """The assessment made for year ``row``, which reaches the year after the last catch seen."""
    seen, biomass_error, rate_error = min(row + 1 - lag, row), biomass_errors[row], rate_errors[row]
    truth = Assessment.perfect(population, seen)
    biomass, outlook = truth.biomass * biomass_error, truth.outlook
    if outlook:
        outlook = replace(outlook, biomass_error=biomass_error, rate_error=rate_error)
        outlook = _with_usual_recruits(outlook) if lag else outlook
        biomass, outlook = outlook.spawners(), outlook.at(row)

    def catch_at(rate: Array) -> Array:
        return outlook.catch(rate) if outlook else truth.catch_at(rate * rate_error)

    return replace(
        truth,
        biomass=biomass,
        trajectory=np.column_stack([truth.trajectory[:, :-1] * biomass_error[:, None], biomass]),
        catch_at=catch_at,
        samtool_catch_at=catch_at,
        outlook=outlook,
    )


def _with_usual_recruits(outlook: Outlook) -> Outlook:
    """The youngest fish arrived after the last data, so nobody has counted them."""
    return replace(outlook, numbers=np.column_stack([outlook.recruits, outlook.numbers[:, 1:]]))
