"""Checks for EXERCISE_NAME. Each is named after the notebook variable that holds the answer."""

from typing import Any

import mseteach as mse
from mseteach.course.checks import Variant, need_number, sampling_error, task


@task(points=1)
def msy(answer: Any, variant: Variant) -> None:
    points = variant.stock.reference_points
    mistakes = {"That is the biomass that gives MSY, not the yield.": points.b_msy}
    need_number(answer, points.msy, 0.01, "Look at stock.reference_points.", mistakes)


@task(points=2)
def mean_catch(answer: Any, variant: Variant) -> None:
    run = mse.simulate(
        variant.stock, mse.Procedure(rule=mse.FixedRate(rate=0.05)), 1000, variant.seed
    )
    catches = mse.replicate_statistics(run)["average_catch"]
    hint = "Use a rate of 0.05, and average over the managed years only."
    need_number(answer, catches.mean(), sampling_error(catches, 200), hint)
