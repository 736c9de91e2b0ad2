"""Plots that need no simulation: data, rules and a stock's biology."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np

from mseteach.loop.procedure import Procedure
from mseteach.loop.stages import name_of
from mseteach.plots import layers
from mseteach.plots.chart import (
    BLACK,
    BLUE,
    DASHES,
    GREEN,
    ORANGE,
    SKY,
    Axis,
    Chart,
    Layer,
    Sheet,
    colour,
)
from mseteach.plots.draw import Plot
from mseteach.rules.harvest import Rule
from mseteach.stocks.age_structured import AgeStructuredStock
from mseteach.stocks.base import Stock
from mseteach.stocks.catch_data import CatchData
from mseteach.stocks.reference import ReferencePoints
from mseteach.stocks.with_ages import StockWithAges
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError, shown


def data_chart(data: CatchData) -> Chart:
    """Catches as bars, and the index as dots."""
    years = np.array(data.years)
    drawn = [
        layers.bars(years, data.catch, ORANGE, "Catch"),
        layers.points(years, data.index_array(), BLUE, "Survey index", size=9),
    ]
    year_axis = Axis("Year", limits=(years[0] - 1, years[-1] + 1.5))
    return Chart("Catches and surveys", year_axis, Axis(f"Biomass ({data.unit})", "biomass"), drawn)


def index_points(years: Array, indices: dict[str, Array]) -> list[Layer]:
    """Dots for several indices, told apart by both colour and shape."""
    shapes = cycle(("circle", "triangle", "square", "diamond", "inverted_triangle"))
    return [
        layers.points(years, values, colour(number), name, marker=shape, size=7)
        for number, ((name, values), shape) in enumerate(zip(indices.items(), shapes, strict=False))
    ]


def _relative_charts(data: CatchData) -> list[Chart]:
    """The catch, and beside it indices that have units of their own."""
    shared = data_chart(data)
    indices = {name: np.array(values, dtype=float) for name, values in data.indices.items()}
    label = "Index"
    if data.more_indices:
        indices = {n: v / np.nanmean(v) for n, v in indices.items() if np.isfinite(v).any()}
        label = "Index (× its own mean)"
    dots = index_points(np.array(data.years), indices)
    return [
        Chart("Catches", shared.x, Axis(f"Catch ({data.unit})"), shared.layers[:1]),
        Chart("Indices" if data.more_indices else "Index", shared.x, Axis(label), dots),
    ]


@Plot
def data(data: CatchData) -> Sheet:
    """A fishery's catches and survey index.

    Parameters
    ----------
    data
        Yearly catches and an index. Several indices, or one that cannot be a biomass in the unit
        of the catch, get a chart of their own.

    Returns
    -------
    bokeh.models.LayoutDOM
        A figure, which draws itself when it ends a notebook cell.

    Examples
    --------
    >>> import mseteach as mse
    >>> figure = mse.plots.data(mse.redfish())
    """
    index, catch = data.index_array(), np.array(data.catch)
    no_biomass = (index < catch).any() or (index > 1000 * catch.max()).any()
    if data.more_indices or no_biomass or "cpue" in data.index_name.lower():
        return Sheet(_relative_charts(data), 2, height=300)
    return Sheet([data_chart(data)])


def rule_curve(
    rule: Rule, reference: ReferencePoints, highest: float
) -> tuple[np.ndarray, np.ndarray]:
    """Estimates from 0 to ``highest``, with the rule's corners among them, and its rates."""
    estimates = np.union1d(np.linspace(0, highest, 200), rule.control_points(reference))
    estimates = estimates[estimates <= highest]
    return estimates, rule.target_rate(estimates, reference)


@Plot
def rule(rules: Rule | Procedure | Sequence[Rule | Procedure], stock: Stock) -> Sheet:
    """The fishing rate that rules ask for at each estimate, over the stock's three zones.

    Parameters
    ----------
    rules
        A rule or a procedure, or a list of them.
    stock
        The stock whose reference points and zones set the scale.

    Returns
    -------
    bokeh.models.LayoutDOM
        A figure, which draws itself when it ends a notebook cell.

    Examples
    --------
    >>> import mseteach as mse
    >>> figure = mse.plots.rule(mse.DFORule(), mse.AgeStructuredStock())
    """
    points = stock.reference_points
    curves, rate_labels = [], set()
    listed: list[Any] = list(rules) if isinstance(rules, Sequence) else [rules]
    for number, given in enumerate(listed):
        own = isinstance(given, Procedure)
        shape, told = (given.rule, given.told(stock)) if own else (given, points)
        if not isinstance(shape, Rule):
            raise InputError(
                f"{shown(name_of(shape))} has no fixed shape to draw. Plot what it did with "
                "mse.plots.harvest(run)."
            )
        name = given.name if own else f"{type(shape).__name__} {number + 1}"
        curve = rule_curve(shape, told, points.b0)
        shade = BLACK if colour(number) == GREEN else colour(number)  # the Healthy zone is green
        dashes = DASHES[number % len(DASHES)]
        curves.append(layers.line(*curve, shade, name, line_dash=dashes, line_width=3))
        rate_labels.add(shape.rate_label)
    top = 1.4 * max(points.f_msy, *(float(curve.data["y"][20:].max()) for curve in curves))
    as_share = rate_labels == {Rule.rate_label}  # with ages, the share caught is less than F
    at_msy = points.msy / points.b_msy if as_share else points.f_msy
    legend = "Stock and rate at MSY" if as_share else "Bmsy and Fmsy"
    drawn = [
        *layers.zone_layers(points.b_msy, stock.zones),
        *curves,
        layers.points([points.b_msy], [at_msy], "white", legend, size=12, line_width=2),
    ]
    x = Axis(f"Estimated {stock.biomass_label.lower()} ({stock.unit})", "biomass", (0, points.b0))
    y = Axis(f"{' or '.join(sorted(rate_labels))} (per year)", "fishing_mortality", (0, top))
    return Sheet([Chart("Harvest control rule", x, y, drawn)])


def require_age_structured(stock: Stock) -> None:
    """Refuse any other kind of stock."""
    if not isinstance(stock, AgeStructuredStock):
        raise InputError(f"This plot needs an AgeStructuredStock, not a {type(stock).__name__}.")


def with_ages(stock: Stock) -> StockWithAges:
    """The stock, if it has ages."""
    if not isinstance(stock, StockWithAges):
        raise InputError(f"This plot needs a stock with ages, not a {type(stock).__name__}.")
    return stock


@Plot
def life_history(stock: AgeStructuredStock) -> Sheet:
    """Length, weight, maturity, selectivity and unfished survival at age.

    Parameters
    ----------
    stock
        An age-structured stock.

    Returns
    -------
    bokeh.models.LayoutDOM
        A figure, which draws itself when it ends a notebook cell.

    Examples
    --------
    >>> import mseteach as mse
    >>> figure = mse.plots.life_history(mse.AgeStructuredStock())
    """
    require_age_structured(stock)
    table = stock.at_age()
    ages, age_axis = table.index.to_numpy(), Axis("Age (years)")
    shares = [
        layers.line(ages, table.maturity.to_numpy(), BLUE, "Maturity"),
        layers.line(ages, table.selectivity.to_numpy(), ORANGE, "Selectivity", line_dash="dashed"),
    ]
    alive = table.unfished_numbers.to_numpy() / table.unfished_numbers.iloc[0]
    charts = [
        Chart("Growth", age_axis, Axis("Length (cm)"), [layers.line(ages, table.length.to_numpy())]),
        Chart("Weight", age_axis, Axis("Weight (kg)"), [layers.line(ages, table.weight.to_numpy())]),
        Chart("Maturity and selectivity", age_axis, Axis("Share of fish"), shares),
        Chart("Survival with no fishing", age_axis, Axis("Fish per recruit"),
              [layers.bars(ages, alive, SKY)], "The last age holds all older fish too"),
    ]  # fmt: skip
    return Sheet(charts, columns=2, height=220)


@Plot
def reference_points(stock: StockWithAges) -> Sheet:
    """Equilibrium curves, marked with each reference point that exists.

    Parameters
    ----------
    stock
        A stock with ages.

    Returns
    -------
    bokeh.models.LayoutDOM
        A figure, which draws itself when it ends a notebook cell.

    Examples
    --------
    >>> import mseteach as mse
    >>> figure = mse.plots.reference_points(mse.AgeStructuredStock())
    """
    curves, points = with_ages(stock).equilibrium().reset_index(), stock.reference_points
    markers = {"f_msy": "circle", "f_01": "triangle", "f_40": "square", "f_max": "diamond",
               "f_crash": "inverted_triangle"}  # fmt: skip
    rates = {name: rate for name in markers if (rate := getattr(points, name)) is not None}
    marked = stock.equilibrium(list(rates.values())).reset_index()
    titles = {
        "fishing_mortality": "Fishing mortality (per year)",
        "yield_per_recruit": "Yield per recruit (kg)",
        "spawners_per_recruit": "Spawners per recruit (kg)",
        "catch": f"Yield ({stock.unit})",
        "biomass": f"Spawning biomass ({stock.unit})",
        "recruits": f"Recruits ({stock.fish_unit})",
    }

    def chart(x: str, y: str) -> Chart:
        drawn = [layers.line(curves[x].to_numpy(), curves[y].to_numpy())]
        for row, name in enumerate(rates):
            place, legend = ([marked[x][row]], [marked[y][row]]), points.spec(name).label
            size = (19, 13, 7, 13, 11)[list(markers).index(name)]  # the first three often overlap
            drawn.append(
                layers.points(*place, colour(row), legend, marker=markers[name], size=size)
            )
        return Chart("", Axis(titles[x]), Axis(titles[y]), drawn)

    against_f = ("yield_per_recruit", "spawners_per_recruit", "catch", "biomass")
    charts = [chart("fishing_mortality", y) for y in against_f]
    return Sheet([*charts, chart("biomass", "recruits"), chart("biomass", "catch")], 3, height=220)
