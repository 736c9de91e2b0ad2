"""Checks for the five next steps."""

from typing import Any

import numpy as np

import mseteach as mse
from mseteach.course.checks import Variant, need, need_number, need_type, task


@task()
def by_rate(answer: Any, variant: Variant) -> None:
    need_type(answer, dict, "a dictionary, such as {'label': run}")
    for run in answer.values():
        need(isinstance(run, mse.Run), "Its values should be runs: pass each through mse.simulate.")
        need_type(run.procedure.rule, mse.Ramp, "a run of the ramp")
    rates = sorted(run.procedure.rule.rate for run in answer.values())
    need(
        rates == [0.02, 0.05, 0.1, 0.2, 0.4],
        "It needs one run for each rate, each under its own key.",
    )
    luck = {(run.seed, run.replicates) for run in answer.values()}
    need(
        len(luck) == 1, "Give all runs the same seed and replicates, so that only the rate differs."
    )


@task(points=2)
def fmsy_tac(answer: Any, variant: Variant) -> None:
    fit = mse.fit_schaefer(mse.redfish())
    points = fit.reference_points
    for year in (2005, 2014):
        mistakes = {
            "MSY is the catch at Bmsy. Scale the catch to the biomass that there is.": points.msy,
            "Use the biomass of `year`, not the last one.": points.f_msy * fit.biomass[2014],
            "Fmsy is half of r.": 2 * points.f_msy * fit.biomass[year],
        }
        expected = points.f_msy * fit.biomass[year]
        need_number(answer(fit, year), expected, 0.01, "Multiply a rate by a biomass.", mistakes)
    try:
        no_fit = answer(None, 2014)
    except AttributeError:
        no_fit = 0
    need(no_fit is not None and np.isnan(no_fit), "What should it give when `fit is None`?")


@task()
def slow(answer: Any, variant: Variant) -> None:
    need_type(answer, mse.Procedure, "an mse.Procedure")
    need(answer.survey.every == 1, "`every` changes the survey. Another setting times the TAC.")
    need(answer.lag == 0, "`lag` delays the data. Another setting times the TAC.")
    need(answer.interval == 3, "Look for the setting that says how long each TAC stands.")
    need_type(answer.rule, mse.Ramp, "a copy of `base`, with its ramp")


@task()
def tempted(answer: Any, variant: Variant) -> None:
    tac = np.array([0.0, 10.0, 30.0])
    catch, excess = answer(tac.copy()), 10 / (tac + 10)
    need(not np.allclose(catch, tac * excess / 2), "That is only the extra catch. Add the TAC.")
    need(not np.allclose(catch, tac * (1 + excess)), "The overshoot is half of the price's excess.")
    need(
        np.allclose(catch, tac * (1 + excess / 2)),
        "By hand: what is the price at a TAC of 10? The catch?",
    )


@task()
def noisy(answer: Any, variant: Variant) -> None:
    need(
        not isinstance(answer, mse.Procedure),
        "Process error belongs to the stock, not the procedure.",
    )
    need_type(answer, mse.SchaeferStock, "a Schaefer stock")
    need(
        answer.survey_sd != 0.1,
        "`survey_sd` blurs what we see. Process error changes what is there.",
    )
    need(answer.process_sd == 0.1, "Look again at `process_sd`.")
    need(answer.covariance is not None, "Keep the parameter uncertainty: start from `stock`.")
