"""The pictures of the explorer and the game."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mseteach.deciding.game import Game, Walkthrough
from mseteach.loop.run import Run, Runs
from mseteach.performance.statistics import QUANTILES
from mseteach.plots import layers
from mseteach.plots.chart import (
    BLUE,
    GREEN,
    ORANGE,
    VERMILION,
    Axis,
    Chart,
    Layer,
    Sheet,
)
from mseteach.plots.draw import Plot
from mseteach.plots.envelopes import envelope_layers
from mseteach.plots.models import rule_curve
from mseteach.plots.names import by_title
from mseteach.rules.harvest import Rule


def _median_line(run: Run, quantity: str, name: str, number: int) -> Layer:
    period, years, _ = layers.shown_years(run, projection_only=True)
    median = np.median(run.values(quantity, period), axis=0)
    return layers.nth_line(years, median, number, name, line_width=2.5)


def _chart(run: Run, quantity: str, drawn: list[Layer]) -> Chart:
    period, _, year_axis = layers.shown_years(run, projection_only=True)
    if reference := layers.reference_level(run, quantity):
        drawn = [*drawn, layers.level(reference[0], period, reference[1])]
    return Chart("", year_axis, layers.quantity_axis(run, quantity), drawn)


@Plot
def medians(runs: Runs, quantity: str | tuple[str, ...] = ("biomass", "catch")) -> Sheet:
    """The median of each run on shared axes. For runs of one replicate, that is what happened."""
    listed = by_title(runs)
    charts = [
        _chart(
            next(iter(listed.values())),
            shown,
            [_median_line(run, shown, name, n) for n, (name, run) in enumerate(listed.items())],
        )
        for shown in ([quantity] if isinstance(quantity, str) else quantity)
    ]
    return Sheet(charts, min(len(charts), 2))


def explorer_sheet(current: Run, basket: Mapping[str, Run]) -> Sheet:
    """The current run's envelopes under the medians of the pinned runs, on axes that hold still."""
    period, years, _ = layers.shown_years(current, projection_only=True)
    charts = []
    for quantity in ("depletion", "catch"):
        band, _, traces, median = envelope_layers(
            years, current.values(quantity, period), QUANTILES, 1
        )
        pins = [
            _median_line(run, quantity, name, n) for n, (name, run) in enumerate(basket.items(), 1)
        ]
        charts.append(
            _chart(
                current, quantity, [band, replace(traces, legend="One replicate"), median, *pins]
            )
        )
    limits = {"depletion": (0, 1.1), "catch": (0, 2.5 * current.stock.reference_points.msy)}
    return Sheet(charts, 2).with_limits(limits)


def managers_sheet(play: Game | Walkthrough) -> Sheet:
    """What a manager can see so far. In a walkthrough, also the estimates and the point on the rule."""
    known = play.known()
    years, told = known.index.to_numpy(), play.reference
    span = (max(years[0], play.years[0] - 15), play.years[-1])
    known, years = known[years >= span[0]], years[years >= span[0]]
    surveys = [
        layers.points(years, known["index"].to_numpy(), BLUE, "Survey"),
        layers.level(told.b_msy, span, "Level at MSY"),
        layers.upright([min(play.year, span[1])]),
    ]
    catches = [
        layers.bars(years, known["catch"].to_numpy(), ORANGE, "Catch"),
        layers.level(told.msy, span, "Level at MSY"),
    ]
    year_axis = Axis("Year", limits=(span[0] - 1, span[1] + 1))
    charts = [
        Chart("What the surveys found", year_axis, Axis(f"Biomass ({play.unit})"), surveys),
        Chart("What was caught", year_axis, Axis(f"Catch ({play.unit})"), catches),
    ]
    if isinstance(play, Walkthrough):
        decided = [step.year for step in play.steps]
        estimates = np.array([step.estimate for step in play.steps])
        surveys.append(layers.line(decided, estimates, GREEN, "Estimate", line_width=3))
        if isinstance(rule := play.procedure.rule, Rule):
            rates = [step.rate for step in play.steps]
            drawn = [
                layers.line(
                    *rule_curve(rule, told, max(told.b0, *estimates[-1:], 0)), legend="Rule"
                ),
                layers.points(estimates[-1:], rates[-1:], VERMILION, "This year", size=13),
            ]
            x, y = Axis(f"Estimate ({play.unit})"), Axis(f"{rule.rate_label} (per year)")
            charts.insert(1, Chart("Where on the rule", x, y, drawn))
    return Sheet(charts, len(charts))
