"""Diagnostics of the assessments made during a run."""

import numpy as np

from mseteach.loop.run import Run
from mseteach.plots import layers
from mseteach.plots.chart import BLACK, BLUE, ORANGE, VERMILION, Axis, Chart, Sheet
from mseteach.plots.draw import Plot
from mseteach.plots.names import run_title
from mseteach.plots.replicates import Replicate
from mseteach.support.errors import InputError


def _require_assessments(run: Run) -> None:
    if not isinstance(run, Run) or "converged" not in run.arrays:
        raise InputError("This plot needs one run whose estimator is an assessment model.")
    run.require_one_model("A plot of single assessments")


@Plot
def convergence(run: Run) -> Sheet:
    """Draw the share of a run's assessments that converged in each year, and which ones failed.

    Parameters
    ----------
    run
        One run whose estimator is an assessment model.

    Returns
    -------
    Bokeh figure or layout
        It draws itself at the end of a notebook cell.

    Examples
    --------
    >>> import mseteach as mse
    >>> run = mse.simulate(mse.AgeStructuredStock(last_year=55), mse.model_procedure("DD_MSY"), 2)
    >>> figure = mse.plots.convergence(run)
    """
    _require_assessments(run)
    period, years, year_axis = layers.shown_years(run, projection_only=True)
    flags = run.values("converged", period)
    assessed = ~np.isnan(flags[0])
    rows, columns = np.nonzero(flags == 0)
    shares = [layers.bars(years[assessed], flags[:, assessed].mean(axis=0), BLUE, "Converged")]
    failures = [
        layers.points(years[columns], rows + 1, VERMILION, "Failed", marker="square", size=6)
    ]
    note = f"{len(rows)} of {flags[:, assessed].size} fits failed"
    charts = [
        Chart(run_title(run), year_axis, Axis("Share of fits", limits=(0, 1.05)), shares, note),
        Chart("", year_axis, Axis("Replicate", limits=(0, run.replicates + 1)), failures),
    ]
    return Sheet(charts, height=220)


@Plot
def assessments(
    run: Run,
    replicate: int = 1,
    *,
    projection_only: bool = False,
    shared_scale: bool = False,
    until: int | None = None,
) -> Sheet:
    """Draw each assessment's view of one replicate's past, and of its Fmsy, against the truth.

    Parameters
    ----------
    run
        One run whose estimator is an assessment model.
    replicate
        Which future, counted from 1.
    projection_only
        Whether to leave out the years before management.
    shared_scale
        Whether the axes are the same for all replicates.
    until
        The last year to draw. By default, the run's last.

    Returns
    -------
    Bokeh figure or layout
        It draws itself at the end of a notebook cell.

    Examples
    --------
    >>> import mseteach as mse
    >>> run = mse.simulate(mse.AgeStructuredStock(last_year=55), mse.model_procedure("DD_MSY"), 2)
    >>> figure = mse.plots.assessments(run, replicate=2)
    """
    _require_assessments(run)
    one = Replicate(run, replicate, projection_only, shared_scale, until)
    kept = run.values("assessed_biomass", one.period)
    if one.row >= len(kept):
        raise InputError(f"Successive assessments are kept for replicates 1 to {len(kept)} only.")
    made = np.array(run.procedure.decision_years(run.stock)) <= one.years[one.visible].max(
        initial=0
    )
    rate, seasonal = one["estimated_f_msy"], run.stock.season_count > 1
    biomass = [
        layers.lines(one.years, kept[one.row].T[made], ORANGE, "One assessment"),
        layers.points(
            one.years,
            np.where(np.isnan(rate), np.nan, one["estimate"]),
            ORANGE,
            "Its estimate, as a year starts" if seasonal else "Its latest estimate",
        ),
        layers.line(one.years, one["biomass"], BLACK, "Truth" + ", at spawning" * seasonal),
        one.start_of_management(),
    ]
    f_msy = [
        layers.points(one.years, rate, ORANGE),
        layers.line(one.period, [one.true("f_msy")] * 2),
    ]
    highest = float(np.nan_to_num(kept[one.row]).max())
    charts = [
        Chart(one.title, one.year_axis, one.axis("biomass", at_least=highest, short=True), biomass),
        Chart("", one.year_axis, one.axis("estimated_f_msy", at_least=one.true("f_msy")), f_msy),
    ]
    return Sheet(charts, height=240)
