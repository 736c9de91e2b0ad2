"""Teaching plots of a stock with ages. Each shows one step on the way to its reference points."""

import numpy as np

from mseteach.plots import layers
from mseteach.plots.chart import BLUE, GREEN, GREY, ORANGE, VERMILION, Axis, Chart, Layer, Sheet
from mseteach.plots.draw import Plot
from mseteach.plots.models import require_age_structured, with_ages
from mseteach.stocks.age_structured import AgeStructuredStock
from mseteach.stocks.catch_equation import MAX_FISHING_MORTALITY, share_caught
from mseteach.stocks.with_ages import StockWithAges
from mseteach.support.errors import InputError, shown

_RATE = "Fishing mortality F (per year)"
_YEAR_CLASS = 1000


def _mark(x: float, y: float, colour: str, legend: str, marker: str = "circle") -> Layer:
    return layers.points([x], [y], colour, legend, marker=marker, size=13)


@Plot
def year_class(stock: AgeStructuredStock, fishing_mortality: float = 0.0) -> Sheet:
    """Follow 1,000 recruits through their lives: how many are left, and what they weigh together.

    Parameters
    ----------
    stock : AgeStructuredStock
        The stock, for its growth, natural mortality and selectivity.
    fishing_mortality : float
        How hard the fully selected ages are fished, per year.

    Returns
    -------
    Bokeh layout
        Numbers and total weight at each age, with no fishing for comparison.

    Examples
    --------
    >>> import mseteach as mse
    >>> figure = mse.plots.year_class(mse.AgeStructuredStock(), fishing_mortality=0.2)
    """
    require_age_structured(stock)
    if not 0 <= fishing_mortality <= MAX_FISHING_MORTALITY:
        raise InputError(
            f"fishing_mortality is {shown(fishing_mortality)}; it must be a number from 0 to "
            f"{MAX_FISHING_MORTALITY:g}."
        )
    table, natural = stock.at_age(), stock.natural_mortality
    ages, weight = table.index.to_numpy(), table.weight.to_numpy()
    fishing = fishing_mortality * table.selectivity.to_numpy()
    unfished, fished = (
        _YEAR_CLASS * np.exp(rates - rates.cumsum())
        for rates in (np.full(len(ages), natural), natural + fishing)
    )
    landed = float((fished * share_caught(fishing, natural) * weight).sum())

    def chart(title: str, label: str, each: np.ndarray | float, note: str = "") -> Chart:
        drawn = [layers.line(ages, unfished * each, BLUE, "With no fishing", line_width=3)]
        if fishing_mortality:
            legend = f"Fished at F = {fishing_mortality:.2f}"
            drawn.append(layers.line(ages, fished * each, VERMILION, legend, line_dash="dashed"))
        return Chart(title, Axis("Age (years)"), Axis(label), drawn, note)

    note = f"The fishery lands {landed:.0f} kg in all" if fishing_mortality else ""
    charts = [
        chart("How many are left", "Fish alive (number)", 1.0, note and f"Of {_YEAR_CLASS:,}"),
        chart("What they weigh together", "Total weight (kg)", weight, note),
    ]
    return Sheet(charts, columns=2, height=280)


@Plot
def per_recruit(stock: StockWithAges) -> Sheet:
    """What one recruit gives to the catch and to spawning over its life, at each F.

    Parameters
    ----------
    stock : stock with ages
        The stock. Its stock-recruitment curve plays no part.

    Returns
    -------
    Bokeh layout
        Yield per recruit with Fmax and F0.1, and spawners per recruit with F40%.

    Examples
    --------
    >>> import mseteach as mse
    >>> figure = mse.plots.per_recruit(mse.AgeStructuredStock())
    """
    curves, points = with_ages(stock).equilibrium(), stock.reference_points
    rates, unfished = curves.index.to_numpy(), curves.spawners_per_recruit.iloc[0]
    catch = [layers.line(rates, curves.yield_per_recruit.to_numpy(), line_width=3)]
    spawn = [
        layers.line(rates, 100 * curves.spawners_per_recruit.to_numpy() / unfished, line_width=3)
    ]
    for rate, name, colour, marker in (
        (points.f_01, "F0.1", GREEN, "triangle"),
        (points.f_max, "Fmax", ORANGE, "diamond"),
    ):
        if rate is not None:
            height = stock.equilibrium([rate]).yield_per_recruit.iloc[0]
            catch.append(_mark(rate, height, colour, f"{name} = {rate:.2f}", marker))
    if points.f_40 is not None:
        spawn.append(_mark(points.f_40, 40, BLUE, f"F40% = {points.f_40:.2f}", "square"))
    charts = [
        Chart("Yield per recruit", Axis(_RATE), Axis("Lifetime catch (kg)"), catch),
        Chart(
            "Spawners per recruit", Axis(_RATE), Axis("Lifetime spawning (% of unfished)"), spawn
        ),
    ]
    return Sheet(charts, columns=2, height=280)


@Plot
def recruitment_curve(stock: AgeStructuredStock) -> Sheet:
    """Average recruitment against the spawning stock, both as shares of their unfished levels.

    Parameters
    ----------
    stock : AgeStructuredStock
        The stock, for its steepness and its depletion when management starts.

    Returns
    -------
    Bokeh layout
        The curve, the point that defines steepness, and the stock's starting point.

    Examples
    --------
    >>> import mseteach as mse
    >>> figure = mse.plots.recruitment_curve(mse.AgeStructuredStock(steepness=0.4))
    """
    require_age_structured(stock)
    unfished = stock.reference_points.b0

    def percent(spawners: np.ndarray) -> np.ndarray:
        recruits = stock.expected_recruits(np.append(spawners, 100) * unfished / 100)
        return 100 * recruits[:-1] / recruits[-1]

    spawners, start = np.linspace(0, 100, 201), 100 * stock.initial_depletion
    at_a_fifth, at_start = percent(np.array([20, start]))
    drawn = [
        layers.line([0, 100], [0, 100], GREY, "No cushion", line_dash="dashed", line_width=1),
        layers.line(spawners, percent(spawners), BLUE, "Average recruitment", line_width=3),
        _mark(20, at_a_fifth, ORANGE, f"At a fifth of the spawners: {at_a_fifth:.0f}%", "square"),
        _mark(start, at_start, VERMILION, f"Our stock, at {start:.0f}%: {at_start:.0f}%"),
    ]
    x = Axis("Spawning biomass (% of unfished)", limits=(0, 102))
    return Sheet([Chart("Parents and young", x, Axis("Recruits (% of unfished)"), drawn)])


@Plot
def yield_curve(stock: StockWithAges) -> Sheet:
    """The catch and the spawning biomass at which a stock settles, at each constant F.

    Parameters
    ----------
    stock : stock with ages
        The stock.

    Returns
    -------
    Bokeh layout
        The two curves, with Fmsy and Fcrash marked and MSY and Bmsy written above them.

    Examples
    --------
    >>> import mseteach as mse
    >>> figure = mse.plots.yield_curve(mse.AgeStructuredStock())
    """
    curves, points = with_ages(stock).equilibrium(), stock.reference_points

    def chart(title: str, quantity: str, label: str, name: str, at_msy: float) -> Chart:
        drawn = [
            layers.line(curves.index.to_numpy(), curves[quantity].to_numpy(), line_width=3),
            _mark(points.f_msy, at_msy, BLUE, f"Fmsy = {points.f_msy:.3f}"),
        ]
        if points.f_crash is not None:
            drawn.append(
                _mark(points.f_crash, 0, VERMILION, f"Fcrash = {points.f_crash:.2f}", "triangle")
            )
        x, y = Axis(_RATE, "fishing_mortality"), Axis(f"{label} ({stock.unit})", quantity)
        return Chart(title, x, y, drawn, f"{name} = {at_msy:,.1f} {stock.unit}")

    charts = [
        chart("The catch that lasts", "catch", "Yearly catch", "MSY", points.msy),
        chart("The stock that is left", "biomass", "Spawning biomass", "Bmsy", points.b_msy),
    ]
    return Sheet(charts, columns=2, height=280)
