"""Diagnostics of one fit."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from mseteach.assessment.fitting.diagnostics import Retrospective, status_series
from mseteach.assessment.fitting.fit import Fit, numbered
from mseteach.assessment.schaefer_fit import SchaeferFit
from mseteach.plots import layers
from mseteach.plots.chart import (
    BLACK,
    BLUE,
    ORANGE,
    SKY,
    VERMILION,
    Axis,
    Chart,
    Layer,
    Sheet,
    colour,
    columns_for,
)
from mseteach.plots.decisions import kobe_chart
from mseteach.plots.draw import Plot
from mseteach.plots.models import data_chart, index_points
from mseteach.support.errors import InputError, unknown
from mseteach.support.settings import require_whole
from mseteach.support.streams import Streams

if TYPE_CHECKING:
    import pandas as pd

_BANDS = {0.5: "#08519c", 1.0: "#3182bd", 3.0: "#9ecae1", 10.0: "#deebf7", np.inf: "#f7f7f7"}


def _year_axis(fit: Fit, since: int | None = None) -> Axis:
    first = fit.data.first_year if since is None else since
    return Axis("Year", limits=(first - 1, fit.data.years.stop + 1))


def _marked(fit: Fit, charts: list[Chart], height: int = 240) -> Sheet:
    """A sheet on which a fit that has not converged cannot pass for one that has."""
    if not fit.converged:
        charts = [replace(chart, note="THIS FIT DID NOT CONVERGE") for chart in charts]
    return Sheet(charts, columns_for(len(charts)), height=height if len(charts) > 1 else 320)


def _with_draws(fit: SchaeferFit) -> Chart:
    years, chart = fit.biomass.index.to_numpy(), data_chart(fit.data)
    draws = fit.stock().start(Streams(0, 0, 1000)).series["biomass"][: len(years)]
    low, lower, upper, high = np.quantile(draws, (0.05, 0.25, 0.75, 0.95), axis=1)
    drawn = [
        layers.band(years, low, high, SKY, "90% of draws"),
        layers.band(years, lower, upper, BLUE, "50% of draws"),
        layers.line(years, fit.biomass.to_numpy(), BLACK, "Best fit"),
        *chart.layers,
    ]
    return replace(chart, title="Schaefer model fitted to the data", layers=drawn)


@Plot
def fit(fit: Fit) -> Sheet:
    """Draw a fitted model beside its data: index, biomass, catch and fishing rate.

    Parameters
    ----------
    fit
        A model's fit. One from `fit_schaefer` is drawn as biomass alone, with the range of 1000
        parameter draws.

    Returns
    -------
    Bokeh figure or layout
        It draws itself at the end of a notebook cell.

    Examples
    --------
    >>> import mseteach as mse
    >>> fit = mse.fit_schaefer(mse.redfish())
    >>> figure = mse.plots.fit(fit)
    """
    if isinstance(fit, SchaeferFit):
        return _marked(fit, [_with_draws(fit)])
    table, unit = fit.series, fit.data.unit
    years = table.index.to_numpy()

    def chart(title: str, label: str, fitted: str, observed: str = "", level: str = "") -> Chart:
        drawn = [layers.line(years, table[fitted].to_numpy(), BLACK, "Fitted")]
        if observed:
            drawn.append(layers.points(years, table[observed].to_numpy(), SKY, "Observed", size=6))
        if level:
            drawn.append(layers.level(fit.derived[level], years, "Level at MSY"))
        return Chart(title, _year_axis(fit), Axis(label), drawn)

    charts = [
        chart("Index", "Index", "fitted_index", observed="index"),
        chart("Biomass", f"Total biomass ({unit})", "biomass", level="b_msy"),
        chart("Catch", f"Catch ({unit})", "fitted_catch", observed="catch", level="msy"),
        chart("Fishing", "Fishing rate (per year)", "fishing_mortality", level="f_msy"),
    ]
    if len(fit.index_names) > 1:
        scaled = {
            name: table[numbered("index", at)].to_numpy()
            / fit.derived[numbered("catchability", at)]
            for at, name in enumerate(fit.index_names)
        }
        fitted = table.fitted_index.to_numpy() / fit.derived["catchability"]
        drawn = [*index_points(years, scaled), layers.line(years, fitted, BLACK, "Fitted")]
        charts[0] = Chart("Indices", _year_axis(fit), Axis(f"Index as biomass ({unit})"), drawn)
    return _marked(fit, charts)


@Plot
def residuals(fit: Fit) -> Sheet:
    """Draw what a model leaves unexplained. Long runs on one side of zero mean that it misses something.

    Parameters
    ----------
    fit
        A model's fit. Yearly deviations and residuals at age are drawn if it has them.

    Returns
    -------
    Bokeh figure or layout
        It draws itself at the end of a notebook cell.

    Examples
    --------
    >>> import mseteach as mse
    >>> fit = mse.fit_schaefer(mse.redfish())
    >>> figure = mse.plots.residuals(fit)
    """
    table, years = fit.series, fit.series.index.to_numpy()

    def chart(title: str, label: str, values: "pd.Series") -> Chart:
        reach = 1.1 * float(np.nan_to_num(np.abs(values)).max()) or 1.0
        drawn = [layers.bars(years, values.to_numpy(), BLUE), layers.level(0, years, "", "solid")]
        return Chart(title, _year_axis(fit), Axis(label, limits=(-reach, reach)), drawn)

    titles = fit.index_names if len(fit.index_names) > 1 else ["Index"]
    charts = [
        chart(
            title,
            "ln(observed / fitted)",
            np.log(table[numbered("index", at)] / table[numbered("fitted_index", at)]),
        )
        for at, title in enumerate(titles)
    ]
    if "deviation" in table:
        charts.append(chart("Yearly deviations", "Log deviation", table.deviation))
    if (shares := fit.age_shares) is not None:
        charts.append(_age_residuals(fit, shares))
    return _marked(fit, charts)


def _age_residuals(fit: Fit, shares: np.ndarray) -> Chart:
    counts = np.array(fit.data.catch_at_age)
    expected = counts.sum(axis=1, keepdims=True) * shares
    pearson = np.divide(
        counts - expected, np.sqrt(expected), out=np.zeros_like(shares), where=expected > 0
    )
    years, ages = np.meshgrid(fit.data.years, np.arange(shares.shape[1]), indexing="ij")
    drawn = []
    for side, shade, legend in (
        (pearson > 0, BLUE, "More than fitted"),
        (pearson < 0, ORANGE, "Fewer than fitted"),
    ):
        data = {
            "x": years[side],
            "y": ages[side],
            "size": 4 * np.sqrt(np.minimum(abs(pearson[side]), 9)),
        }
        look = {"fill_color": shade, "line_color": None, "fill_alpha": 0.7}
        drawn.append(
            Layer("Scatter", data, look, legend, table={"pearson_residual": pearson[side]})
        )
    return Chart(
        "Catch at age", _year_axis(fit), Axis("Age (years)", limits=(-1, shares.shape[1])), drawn
    )


@Plot
def fit_kobe(fit: Fit) -> Sheet:
    """Draw a fitted stock's path through the Kobe quadrants, as B / Bmsy and F / Fmsy.

    Parameters
    ----------
    fit
        A model's fit.

    Returns
    -------
    Bokeh figure or layout
        It draws itself at the end of a notebook cell.

    Examples
    --------
    >>> import mseteach as mse
    >>> fit = mse.fit_schaefer(mse.redfish())
    >>> figure = mse.plots.fit_kobe(fit)
    """
    status, years = status_series(fit).iloc[:-1], fit.data.years
    path = status.b_over_b_msy.to_numpy(), status.f_over_f_msy.to_numpy()
    return _marked(fit, [kobe_chart("Estimated status", path, (years[0], years[-1]))])


@Plot
def retrospective(
    result: Retrospective, quantity: str | None = None, last: int | None = None
) -> Sheet:
    """Draw a fit and its peels. Lines that fan out to one side show a retrospective pattern.

    Parameters
    ----------
    result
        What `mse.retrospective` gave.
    quantity
        One of the names in its ``mohns_rho``, such as "biomass". By default all are drawn.
    last
        How many of the latest years to draw, for a closer look. The scale then need not start at 0.

    Returns
    -------
    Bokeh figure or layout
        It draws itself at the end of a notebook cell.

    Examples
    --------
    >>> import mseteach as mse
    >>> fit = mse.fit_schaefer(mse.redfish())
    >>> figure = mse.plots.retrospective(mse.retrospective(fit, peels=2))
    """
    full, rho = result.fits[0], result.mohns_rho
    if quantity is not None and quantity not in list(rho):
        raise unknown("quantity", quantity, rho)
    if last is not None:
        require_whole("last", last, len(result.fits) + 1, len(full.data.years))
    since = None if last is None else full.data.years.stop - last
    tables = [status_series(fit).loc[since:] for fit in result.fits if fit.converged]
    along = _year_axis(full, since)
    labels = (
        f"Total biomass ({full.data.unit})",
        "Fishing rate (per year)",
        "Biomass (× Bmsy)",
        "Fishing rate (× Fmsy)",
    )
    charts = []
    for name, label in zip(rho, labels, strict=True):
        if quantity not in (None, name):
            continue
        drawn = [
            layers.line(
                t.index.to_numpy(),
                t[name].to_numpy(),
                colour(n - 1) if n else BLACK,
                f"To {t.index[-2]}",
            )
            for n, t in enumerate(tables)
        ]
        low, high = min(t[name].min() for t in tables), max(t[name].max() for t in tables)
        up = Axis(label, limits=None if last is None else (0.97 * low, 1.03 * high))
        charts.append(Chart(f"Mohn's rho {rho[name]:+.3f}", along, up, drawn))
    return _marked(full, charts)


def _around(name: str, values: np.ndarray) -> tuple[Axis, float]:
    """An axis that holds a grid's cells, and the width of a cell."""
    step = float(np.diff(np.unique(values)).min(initial=np.ptp(values) or 1))
    return Axis(name, limits=(values.min() - step / 2, values.max() + step / 2)), step


@Plot
def profile(table: "pd.DataFrame") -> Sheet:
    """Draw a likelihood profile, whose 95% limit is a rise of 1.92 for one parameter and 3 for two.

    The rise counts from the lowest point, which is below the fit's 0 if the fit held the parameter.

    Parameters
    ----------
    table
        What `mse.profile` gave.

    Returns
    -------
    Bokeh figure or layout
        It draws itself at the end of a notebook cell.

    Examples
    --------
    >>> import mseteach as mse
    >>> fit = mse.fit_schaefer(mse.redfish())
    >>> figure = mse.plots.profile(mse.profile(fit, growth_rate=[0.02, 0.06, 0.1]))
    """
    if list(getattr(table, "columns", [""]))[-1] != "delta_nll":
        raise InputError("This plot needs the table that mse.profile(fit, ...) gives.")
    names, rise = list(table.columns[:-1]), table.delta_nll.to_numpy()
    x, lowest = table[names[0]].to_numpy(), np.nanmin([0, *rise])
    x_axis, width = _around(names[0], x)
    if len(names) == 1:
        drawn = [
            layers.line(x, rise),
            layers.points(x, rise),
            layers.level(lowest + 1.92, x, "95% limit"),
        ]
        y_axis = Axis("How much worse the fit is")
        note = "In negative log-likelihood. The limit is 1.92 above the lowest point"
        return Sheet([Chart("Likelihood profile", x_axis, y_axis, drawn, note)])
    y = table[names[1]].to_numpy()
    (y_axis, height), drawn, below = _around(names[1], y), [], -np.inf
    for limit, shade in _BANDS.items():
        inside, legend = (
            (rise - lowest > below) & (rise - lowest <= limit),
            f"Up to {limit:g}" if limit < np.inf else "More",
        )
        look = {"width": width, "height": height, "fill_color": shade, "line_color": "#cccccc"}
        drawn.append(
            Layer(
                "Rect",
                {"x": x[inside], "y": y[inside]},
                look,
                legend,
                table={"delta_nll": rise[inside]},
            )
        )
        below = limit
    note = "Negative log-likelihood above the lowest; the 95% limit is 3. Blank: no fit"
    return Sheet([Chart("How much worse the fit is", x_axis, y_axis, drawn, note)])


@Plot
def tac_distribution(tacs: "pd.Series", unit: str = "unit of the catch") -> Sheet:
    """Draw a histogram of uncertain TACs, without the top 1% so that the rest can be seen.

    Parameters
    ----------
    tacs
        What `mse.tac_distribution` gave.
    unit
        The name of their unit, for the axis.

    Returns
    -------
    Bokeh figure or layout
        It draws itself at the end of a notebook cell.

    Examples
    --------
    >>> import mseteach as mse
    >>> fit = mse.fit_schaefer(mse.redfish())
    >>> tacs = mse.tac_distribution(fit, mse.MSYRule(), draws=100)
    >>> figure = mse.plots.tac_distribution(tacs, "million t")
    """
    values = np.asarray(tacs, dtype=float)
    values = values[np.isfinite(values)]
    if not values.size:
        raise InputError("There is no TAC to plot: every draw failed.")
    counts, edges = np.histogram(values, 30, (0, np.quantile(values, 0.99) or 1))
    low, median, high = np.quantile(values, (0.05, 0.5, 0.95))
    drawn = [
        layers.bars((edges[1:] + edges[:-1]) / 2, counts, SKY, "Draws", width=edges[1] * 0.95),
        layers.line([median, median], [0, counts.max()], VERMILION, "Median"),
    ]
    note = f"Median {median:.4g}; 90% from {low:.4g} to {high:.4g}"
    return Sheet(
        [
            Chart(
                "TAC under parameter uncertainty", Axis(f"TAC ({unit})"), Axis("Draws"), drawn, note
            )
        ]
    )
