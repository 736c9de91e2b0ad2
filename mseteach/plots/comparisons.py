"""Managers side by side: during a game, after it, and across a room."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mseteach.deciding.debrief import (
    Outcome,
    measures_biomass,
    misleading_surveys,
    seen_surveys,
    surveyed_truth,
)
from mseteach.deciding.game import Game, rival_list, room_outcomes
from mseteach.deciding.one_future import one_stock
from mseteach.deciding.walkthrough import Walkthrough
from mseteach.loop.procedure import Procedure
from mseteach.loop.run import Run, Runs
from mseteach.plots import layers
from mseteach.plots.chart import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    Axis,
    Chart,
    Layer,
    Sheet,
)
from mseteach.plots.draw import Plot
from mseteach.plots.models import rule_curve
from mseteach.plots.names import by_title
from mseteach.plots.point_labels import with_names
from mseteach.rules.harvest import Rule
from mseteach.stocks.base import Stock
from mseteach.support.errors import InputError, shown

_TARGET, _LIMIT, _MSY = "Target (Bmsy)", "Limit (Blim)", "Largest lasting catch (MSY)"
_RIVAL_LOOKS = ((BLUE, "solid"), (ORANGE, "solid"), (PURPLE, "dotdash"), (GREY, "dotted"))


def _median_line(run: Run, quantity: str, name: str, number: int) -> Layer:
    period, years, _ = layers.shown_years(run, projection_only=True)
    median = run.pooling.median(run.values(quantity, period))
    return layers.nth_line(years, median, number, name, line_width=2.5)


def _chart(run: Run, quantity: str, drawn: list[Layer]) -> Chart:
    period, _, year_axis = layers.shown_years(run, projection_only=True)
    if reference := layers.reference_level(run, quantity):
        drawn = [*drawn, layers.level(reference[0], period, reference[1])]
    return Chart("", year_axis, layers.quantity_axis(run, quantity), drawn)


@Plot
def medians(runs: Runs, quantity: str | tuple[str, ...] = ("biomass", "catch")) -> Sheet:
    """The median of each run in each year, on shared axes.

    For runs of one replicate, that is what happened.

    Parameters
    ----------
    runs
        One run, a list of runs, or a dictionary that names each run.
    quantity
        One or more yearly series, such as "depletion" or "catch". Each gets a chart.

    Returns
    -------
    A Bokeh figure.

    Examples
    --------
    >>> import mseteach as mse
    >>> run = mse.simulate(mse.AgeStructuredStock(), mse.Procedure(rule=mse.FixedRate(0.1)), 10)
    >>> figure = mse.plots.medians(run, "catch")
    """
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


def _aims(target: float, limit: float, span: Sequence[float]) -> list[Layer]:
    return [
        layers.level(target, span, _TARGET, colour=GREEN),
        layers.level(limit, span, _LIMIT, "dotted", VERMILION),
    ]


def managers_sheet(play: Game | Walkthrough) -> Sheet:
    """What a manager can see so far. In a walkthrough, also the estimates and the point on the rule."""
    known = play.known()
    years, told = known.index.to_numpy(), play.reference
    span = (max(years[0], play.years[0] - 15), play.years[-1])
    known, years = known[years >= span[0]], years[years >= span[0]]
    today = layers.upright([min(play.year, span[1])])
    name = layers.survey_name(play.catchability)
    surveys = [layers.points(years, known["index"].to_numpy(), SKY, name), today]
    if play.surveys_biomass:
        surveys += _aims(told.b_msy, play.limit, span)
    catches = [
        layers.bars(years, known["catch"].to_numpy(), ORANGE, "Catch"),
        layers.level(told.msy, span, _MSY),
        today,
    ]
    year_axis = Axis("Year", limits=(span[0] - 1, span[1] + 1))
    stock_axis = Axis(f"Stock ({play.unit})" if play.surveys_biomass else "Survey index")
    charts = [
        Chart("What the surveys found", year_axis, stock_axis, surveys),
        Chart("What was caught", year_axis, Axis(f"Catch ({play.unit})"), catches),
    ]
    if isinstance(play, Walkthrough):
        decided = [step.year for step in play.steps]
        estimates = np.array([step.estimate for step in play.steps])
        surveys.append(layers.line(decided, estimates, BLUE, "Estimate", line_width=3))
        if isinstance(rule := play.procedure.rule, Rule):
            rates = [step.rate for step in play.steps]
            drawn = [
                layers.line(
                    *rule_curve(rule, told, max(told.b0, *estimates[-1:], 0)), legend="Rule"
                ),
                layers.points(estimates[-1:], rates[-1:], VERMILION, "This year", size=13),
            ]
            x, y = Axis(f"Estimated stock ({play.unit})"), Axis(f"{rule.rate_label} (per year)")
            charts.insert(1, Chart("Where on the rule", x, y, drawn))
    return Sheet(charts, len(charts))


def _truth_chart(run: Run) -> Chart:
    """The truth over the surveys that were seen, with the most misleading ones marked."""
    (first, last), years = run.period(), np.array(run.stock.years)
    missed = misleading_surveys(run)
    recent = years >= min([first - 5, *(miss.year for miss in missed)])
    at, said = [miss.year for miss in missed], [miss.survey for miss in missed]
    direct = measures_biomass(run.procedure.survey)
    name = layers.survey_name(run.stock.told_catchability)
    drawn = [
        layers.points(years[recent], seen_surveys(run)[recent], SKY, name),
        layers.line(years[recent], surveyed_truth(run)[recent], BLACK, line_width=3),
        layers.whiskers(at, [miss.truth for miss in missed], said),
        layers.points(at, said, VERMILION, "Most misleading", marker="diamond", size=13),
        layers.labels(at, said, np.array(at).astype(str), x_offset=7, text_baseline="middle"),
    ]
    y = Axis(f"Stock ({run.stock.unit})", "biomass") if direct else Axis("Survey index")
    x = Axis("Year", limits=(years[recent][0] - 1, last + 3))
    note = "The line is " + ("the true stock" if direct else "the survey without error")
    return Chart("The surveys and the truth", x, y, drawn, note)


@Plot
def debrief(game: Game | Walkthrough) -> Sheet:
    """A finished game: the truth over the surveys, and the stock and catch under each manager.

    The three surveys furthest from the truth are marked.

    Parameters
    ----------
    game
        A `Game` or `Walkthrough` whose last year has been fished.

    Returns
    -------
    A Bokeh figure.

    Examples
    --------
    >>> game = Game(seed=1)
    >>> while not game.finished:
    ...     game.set_tac(3)
    >>> figure = debrief(game)
    """
    if not isinstance(game, Game | Walkthrough):
        raise InputError(f"game is {shown(game)}; it must be a finished mse.Game.")
    (player, run), *rivals = game.reveal().items()
    period, years, year_axis = layers.shown_years(run, projection_only=True)

    def managers(quantity: str) -> list[Layer]:
        lines = [layers.line(years, run.values(quantity, period)[0], BLACK, player, line_width=3)]
        for number, (name, rival) in enumerate(rivals):
            colour, dash = _RIVAL_LOOKS[number % len(_RIVAL_LOOKS)]
            values = rival.values(quantity, period)[0]
            lines.append(layers.line(years, values, colour, name, line_dash=dash))
        return lines

    b_msy, msy = (float(run.values(point)[0]) for point in ("b_msy", "msy"))
    stocks = [*managers("biomass"), *_aims(b_msy, run.stock.limit_share * b_msy, period)]
    catches = [*managers("catch"), layers.level(msy, period, _MSY)]
    note = "All met the same luck" if rivals else "In this one future"
    charts = [
        _truth_chart(run),
        Chart("The true stock", year_axis, Axis(f"Stock ({game.unit})", "biomass"), stocks, note),
        Chart("The catch", year_axis, Axis(f"Catch ({game.unit})", "catch"), catches, note),
    ]
    return Sheet(charts, 3).on_shared_scales()


@Plot
def room(
    results: str | Iterable[str],
    stock: Stock | None = None,
    rivals: Procedure | Sequence[Procedure] | None = None,
    seed: int | None = None,
) -> Sheet:
    """The trade-off between catch and stock, for all who played one game and for the rules.

    A warning names any result that is left out, and says why.

    Parameters
    ----------
    results
        Text that holds the players' results, as `Game.result` gives them. Whatever else is in it,
        such as the rest of a chat, is passed over.
    stock, rivals
        As they were given to the game, if they were.
    seed
        The game to show. By default, the one that most results come from.

    Returns
    -------
    A Bokeh figure.

    Examples
    --------
    >>> game = Game(seed=1)
    >>> while not game.finished:
    ...     game.set_tac(3)
    >>> figure = room("10:42 Ana: here is mine " + game.result("Ana"))
    """
    stock = one_stock(stock)
    return room_sheet(*room_outcomes(results, stock, rival_list(stock, rivals), seed), stock)


def room_sheet(
    seed: int, players: Mapping[str, Outcome], rules: Mapping[str, Outcome], stock: Stock
) -> Sheet:
    """`room`, from results that have been read. With no rules, the stock is not the players'."""
    everyone = [*rules.items(), *players.items()]
    x, y = [own.catch for _, own in everyone], [100 * own.stock for _, own in everyone]
    margin = 0.15 * (max(x) - min(x)) + 0.05 * max(x) or 1
    span, top = (max(min(x) - margin, 0), max(x) + margin), 1.12 * max(*y, 100)
    drawn = _aims(100, 100 * stock.limit_share, span)[: 2 if rules else 1]
    for group, legend, colour, marker in (
        (rules, "Rules", ORANGE, "square"),
        (players, "Players", BLUE, "circle"),
    ):
        own = list(group.values())
        at = [each.catch for each in own], [100 * each.stock for each in own]
        table = {
            "name": list(group),
            "years_below_limit": [each.low_years for each in own],
            "aav": [each.change for each in own],
        }
        drawn.append(
            replace(layers.points(*at, colour, legend, marker=marker, size=11), table=table)
        )
    axes = (
        Axis(f"Average catch ({stock.unit if rules else 'their unit'} a year)", "catch", span),
        Axis("Stock at the end (% of target)", limits=(-0.05 * top, top)),
    )
    drawn = with_names(drawn, x, y, [name for name, _ in everyone], axes, every_name=False)
    chart = Chart(
        f"Game {seed}: catch against stock",
        *axes,
        drawn,
        "Higher is a safer stock; further right is more catch",
    )
    return Sheet([chart], height=400)
