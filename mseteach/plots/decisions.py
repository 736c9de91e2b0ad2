"""Plots for choosing between procedures."""

from collections.abc import Sequence
from dataclasses import replace
from textwrap import fill

import numpy as np

from mseteach.loop.run import Period, Run, Runs
from mseteach.performance.glossary import SUMMARY, UNFISHED
from mseteach.performance.objectives import WHOLE_PERIOD, Goal, Goals, Objective, Score
from mseteach.performance.scorecard import MARKS, goal_list, non_dominated, scorecard
from mseteach.performance.statistics import summary_row, unit_of
from mseteach.performance.wording import figures, percent
from mseteach.plots import layers
from mseteach.plots.chart import (
    BLACK,
    BLUE,
    GREY,
    PURPLE,
    Axis,
    Chart,
    Layer,
    Sheet,
    columns_for,
    pick,
)
from mseteach.plots.draw import Plot
from mseteach.plots.names import by_title
from mseteach.plots.point_labels import with_names
from mseteach.support import ties
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError

_PALEST, _DARKEST = np.array([247, 251, 255]), np.array([158, 202, 225])
_FAR, _HIGHEST_KOBE_RATE = 1e4, 5.0
_ACCEPTED = {
    "worst_year": "Risk accepted",
    "average": "Risk accepted, as a mean over years",
    "ever": "Risk accepted, for all years together",
}
_LEAST_SPAN = 0.1
"""A trade-off's axis covers at least this share of its values, so that a tiny gap looks tiny."""


def _in_full(goal: Goal, run: Run) -> str:
    """An objective's threshold, years, certainty and meaning of risk."""
    return str(goal if goal.period else goal.replace(period=run.period()))


def _titled(goal: Goal, run: Run, width: int) -> str:
    """An objective's name over its full wording."""
    return "\n".join(fill(words, width) for words in (goal.name, _in_full(goal, run)) if words)


def _measure(runs: dict[str, Run], measure: str | Goal) -> tuple[Array, Axis, int, str]:
    """Each run's value, an axis around them, 1 if more is better or -1 if less, and a definition."""
    first, unit, marked = next(iter(runs.values())), unit_of(runs.values()), []
    if isinstance(measure, Objective):
        values = np.array([measure.score(run).value for run in runs.values()])
        label = f"{measure.name or 'Objective'} ({measure.measure_words()})"
        words, marked = (
            f"{measure.name or 'Objective'}: {_in_full(measure, first)}",
            [measure.certainty],
        )
    elif isinstance(measure, Goal):
        values = np.array([measure.score(run).value for run in runs.values()])
        unit = UNFISHED if measure.quantity == "depletion" else unit
        label, words = f"{measure.name or f'Mean {measure.quantity}'} ({unit})", ""
    else:
        pick("measure", measure, list(SUMMARY))
        values = np.array([summary_row(run)[measure] for run in runs.values()])
        label = SUMMARY[measure].heading(unit)
        limits_used = dict.fromkeys(figures(m.stock.limit_share) for m in first.models.values())
        words = f"Blim is {' or '.join(limits_used)} Bmsy" * (measure == "years_above_blim")
    low, high = min([*values, *marked]), max([*values, *marked])
    pad = max(0.2 * (high - low), (_LEAST_SPAN * high - (high - low)) / 2) or 1
    limits = (float(low - pad), float(high + 1.5 * pad))
    sign = -1 if measure in ("aav", "change_per_decision") else 1
    return values, Axis(label, limits=limits), sign, words


@Plot
def tradeoff(
    runs: Runs, x: str | Goal = "average_catch", y: str | Goal = "years_above_blim"
) -> Sheet:
    """Two measures against each other. Filled points are those that no other beats on both.

    An axis spans at least a tenth of its values, so that a tiny gap looks tiny.

    Parameters
    ----------
    runs
        A run, a list of runs, or a dictionary of them by name.
    x
        The measure across: an objective, or the name of a column of `summary`.
    y
        The measure up. An objective's axis also shows the certainty that it asks for.

    Returns
    -------
    bokeh.models.LayoutDOM
        A figure, which draws itself when it ends a notebook cell.

    Examples
    --------
    >>> import mseteach as mse
    >>> run = mse.simulate(mse.AgeStructuredStock(), mse.Procedure(rule=mse.FixedRate(0.1)), 5)
    >>> figure = mse.plots.tradeoff(run, mse.Maximise("catch"), "final_depletion")
    """
    listed = by_title(runs)
    across, x_axis, x_sign, x_words = _measure(listed, x)
    up, y_axis, y_sign, y_words = _measure(listed, y)
    best = non_dominated(np.column_stack([x_sign * across, y_sign * up]))
    names, order = np.array(list(listed)), np.argsort(across[best])

    def marks(which: Array, shade: str, legend: str) -> Layer:
        look = {"fill_color": shade, "line_color": BLACK, "size": 11}
        data = {"x": across[which], "y": up[which]}
        return Layer("Scatter", data, look, legend, table={"run": names[which]})

    drawn = [
        layers.line(across[best][order], up[best][order], GREY, line_dash="dotted", line_width=1),
        marks(best, BLUE, "Not beaten on both"),
        marks(~best, "white", "Beaten on both by another"),
    ]
    for side, goal in enumerate((x, y)):
        if isinstance(goal, Objective):
            ends = [x_axis.limits, y_axis.limits]
            ends[side] = (goal.certainty, goal.certainty)
            needed = layers.line(ends[0], ends[1], PURPLE, "Certainty needed", line_dash="dashed")
            drawn.append(needed)
    drawn = with_names(drawn, across, up, names, (x_axis, y_axis))
    note = "\n".join(fill(words, 95) for words in (x_words, y_words) if words)
    return Sheet([Chart("Trade-off", x_axis, y_axis, drawn, note)], height=380)


@Plot
def kobe(runs: Runs, period: Period | None = None) -> Sheet:
    """Biomass and F as multiples of their MSY levels: the median path, and where replicates end.

    Parameters
    ----------
    runs
        A run, a list of runs, or a dictionary of them by name.
    period
        The first and last year. By default, all managed years.

    Returns
    -------
    bokeh.models.LayoutDOM
        A figure, which draws itself when it ends a notebook cell.

    Examples
    --------
    >>> import mseteach as mse
    >>> run = mse.simulate(mse.AgeStructuredStock(), mse.Procedure(rule=mse.FixedRate(0.1)), 5)
    >>> figure = mse.plots.kobe(run)
    """
    charts = []
    for name, run in by_title(runs).items():
        first, last = run.period(period)
        size = run.values("biomass", (first, last)) / run.values("b_msy")[:, None]
        rate = run.values("fishing_mortality", (first, last)) / run.values("f_msy")[:, None]
        path, few = (run.pooling.median(size), run.pooling.median(rate)), run.pooling.sample(200)
        highest = max(_HIGHEST_KOBE_RATE, path[1].max())  # or one collapse would flatten the rest
        last_rates = np.minimum(rate[few, -1], highest)
        ends = layers.points(size[few, -1], last_rates, "white", "Replicates at the end", size=4)
        green = Objective(quantity="green", period=last).chances(run)[0]
        note = f"Sustainable in year {last}: {percent(green)} of futures"
        if (rate[few, -1] > highest).any():
            note += f". Rates over {figures(highest)} are drawn there"
        charts.append(kobe_chart(name, path, (first, last), [ends], note))
    height = 360 if len(charts) == 1 else 280
    return Sheet(charts, columns_for(len(charts)), height=height).on_shared_scales()


def kobe_chart(
    title: str,
    path: tuple[Array, Array],
    period: Period,
    under: Sequence[Layer] = (),
    note: str = "",
) -> Chart:
    """A path of (B/Bmsy, F/Fmsy) over the four named quadrants."""
    critical, cautious, healthy = layers.ZONE_COLOURS.values()
    quadrants = {
        "left": [0, 1, 0, 1], "right": [1, _FAR, 1, _FAR], "bottom": [0, 0, 1, 1],
        "top": [1, 1, _FAR, _FAR], "fill_color": [cautious, healthy, critical, "#fde3c4"],
    }  # fmt: skip
    look = {"text_font_size": "11px", "text_color": "#444444", "x_offset": 3}
    look |= {"background_fill_color": "white", "background_fill_alpha": 0.8}  # dots may lie under
    upper = layers.labels(
        [0, 1],
        [0, 0],
        ["Overfished and\noverfishing", "Overfishing"],
        False,
        text_baseline="top",
        **look,
    )
    drawn = [
        Layer("Quad", quadrants, {"line_color": "white"}, guide=True),
        *under,
        layers.labels([0, 1], [0, 0], ["Overfished", "Sustainable"], False, **look),
        replace(upper, at_top=True),
        layers.line(*path, BLUE, "Median path" if under else "Path"),
        layers.points(
            path[0][:1], path[1][:1], "white", f"Year {period[0]}", marker="square", size=9
        ),
        layers.points(path[0][-1:], path[1][-1:], BLUE, f"Year {period[1]}", size=11),
    ]
    reach = [
        max(2.5, room * float(np.nanmax(np.concatenate([values, *(u.data[side] for u in under)]))))
        for side, values, room in zip("xy", path, (1.05, 1.2), strict=True)
    ]  # Collapsed futures lie at the top left, so the room above keeps them clear of the name.
    x = Axis("Biomass (× Bmsy)", "b_ratio", (0, reach[0]))
    y = Axis("Fishing rate (× Fmsy)", "f_ratio", (0, reach[1]))
    return Chart(title, x, y, drawn, note)


@Plot
def quilt(runs: Runs, objectives: Goals | None = None) -> Sheet:
    """Every run against every objective, coloured by its verdict.

    A mean has no verdict. It is shaded on a scale from zero to the best run's, and says how far it
    falls short of that.

    Parameters
    ----------
    runs
        A run, a list of runs, or a dictionary of them by name.
    objectives
        An `Objective` or `Maximise`, or a list of them. By default, four standard ones.

    Returns
    -------
    bokeh.models.LayoutDOM
        A figure, which draws itself when it ends a notebook cell.

    Examples
    --------
    >>> import mseteach as mse
    >>> run = mse.simulate(mse.AgeStructuredStock(), mse.Procedure(rule=mse.FixedRate(0.1)), 5)
    >>> figure = mse.plots.quilt(run)
    """
    listed = by_title(runs)
    card, first = scorecard(listed, objectives), next(iter(listed.values()))
    goals = card.objectives[::-1]
    cells = []
    for y, goal in enumerate(goals):
        scores = [row[goal.label] for row in card.scores.values()]
        best = max(score.value for score in scores)
        cells += [(x, y, s.value, s.verdict, *_patch(s, best)) for x, s in enumerate(scores)]
    xs, ys, values, verdicts, shades, words = map(list, zip(*cells, strict=True))
    look = {"width": 1, "height": 1, "line_color": "white", "line_width": 2}
    numbers = {"value": values, "verdict": verdicts}
    drawn = [
        Layer("Rect", {"x": xs, "y": ys, "fill_color": shades}, look, table=numbers),
        layers.labels(xs, ys, words, False, text_align="center", text_baseline="middle"),
    ]
    names = tuple(_titled(goal, first, 36) for goal in goals)
    x_axis = Axis(names=tuple(listed), limits=(-0.5, len(listed) - 0.5))
    y_axis = Axis(names=names, limits=(-0.5, len(goals) - 0.5))
    row_height = 14 * max(3, *(name.count("\n") + 1 for name in names)) + 10
    chart = Chart("Scores against each objective", x_axis, y_axis, drawn)
    return Sheet([chart], height=110 + row_height * len(goals))


def _patch(score: Score, best: float) -> tuple[str, str]:
    """A quilt cell's colour and words. A mean is shaded on a scale from zero to the best."""
    if score.verdict:
        mark, shade = MARKS[score.verdict]
        return shade, f"{percent(score.value)}\n{mark} {score.verdict.removesuffix(' to call')}"
    share = score.value / best if best > 0 else 1
    red, green, blue = np.round(_PALEST + share * (_DARKEST - _PALEST)).astype(int)
    gap = "highest" if ties.at_least(share, 1) else f"{percent(1 - share)} less"
    return f"#{red:02x}{green:02x}{blue:02x}", f"{figures(score.value)}\n{gap}"


@Plot
def spider(runs: Runs, objectives: Goals | None = None) -> Sheet:
    """One spoke for each objective: a probability from 0 to 1, or a share of the best run's score.

    Parameters
    ----------
    runs
        A run, a list of runs, or a dictionary of them by name.
    objectives
        Three or more of `Objective` and `Maximise`. By default, four standard ones.

    Returns
    -------
    bokeh.models.LayoutDOM
        A figure, which draws itself when it ends a notebook cell.

    Examples
    --------
    >>> import mseteach as mse
    >>> run = mse.simulate(mse.AgeStructuredStock(), mse.Procedure(rule=mse.FixedRate(0.1)), 5)
    >>> figure = mse.plots.spider(run)
    """
    goals, listed = goal_list(objectives), by_title(runs)
    if len(goals) < 3:
        raise InputError(f"A spider plot needs at least 3 objectives; there are {len(goals)}.")
    values = np.array([[goal.score(run).value for goal in goals] for run in listed.values()])
    probability = [isinstance(goal, Objective) for goal in goals]
    values /= np.where(probability, 1, np.maximum(values.max(axis=0), 1e-300))
    around = [*range(len(goals)), 0]
    angles = 2 * np.pi * np.array(around) / len(goals)
    x, y, rings = np.sin(angles), np.cos(angles), np.array([0.25, 0.5, 0.75, 1])[:, None]
    faint = {"line_color": "#cccccc"}
    names = [_titled(goal, next(iter(listed.values())), 21) for goal in goals]
    needs = np.array([getattr(goal, "certainty", np.nan) for goal in goals])
    drawn = [
        Layer("MultiLine", {"xs": rings * x, "ys": rings * y}, faint, guide=True),
        Layer("Segment", {"x0": 0 * x, "y0": 0 * y, "x1": x, "y1": y}, faint, guide=True),
        layers.labels(
            [0.02] * 2, [0.5, 1], ["50%", "100%"], False, text_color=GREY, text_baseline="top"
        ),
        layers.labels(
            1.75 * x[:-1],
            1.35 * y[:-1],
            names,
            False,
            text_align="center",
            text_baseline="middle",
            text_font_size="11px",
        ),
    ]
    for number, (name, row) in enumerate(zip(listed, values[:, around], strict=True)):
        outline = layers.nth_line(row * x, row * y, number, name)
        drawn.append(
            replace(outline, table={"objective": [goals[i].label for i in around], "score": row})
        )
    needed = layers.points(needs * x[:-1], needs * y[:-1], "white", "Certainty needed", size=9)
    drawn.append(replace(needed, guide=True))
    axes = Axis(limits=(-2.45, 2.45), visible=False), Axis(limits=(-1.7, 1.7), visible=False)
    note = "An objective's spoke is its score; a mean is shown as a share of the best run's"
    return Sheet([Chart("Further out is better", *axes, drawn, note)], height=460)


@Plot
def risk(runs: Runs, objective: Objective | None = None) -> Sheet:
    """The chance, year by year, of breaking an objective's threshold.

    Parameters
    ----------
    runs
        A run, a list of runs, or a dictionary of them by name.
    objective
        An objective on a yearly quantity. By default, at least half of Bmsy in each year, with 95%
        certainty.

    Returns
    -------
    bokeh.models.LayoutDOM
        A figure, which draws itself when it ends a notebook cell.

    Examples
    --------
    >>> import mseteach as mse
    >>> run = mse.simulate(mse.AgeStructuredStock(), mse.Procedure(rule=mse.FixedRate(0.1)), 5)
    >>> figure = mse.plots.risk(run, mse.Objective("depletion", above=0.2, certainty=0.9))
    """
    goal = objective or Objective(above=0.5, of="b_msy", certainty=0.95, risk="worst_year")
    if not isinstance(goal, Objective) or goal.quantity in WHOLE_PERIOD:
        raise InputError("Risk by year needs an Objective on a yearly quantity, such as biomass.")
    listed, one_year = by_title(runs), isinstance(goal.period, int)
    yearly = goal.replace(period=None) if one_year else goal
    drawn, ends = [], []
    for number, (name, run) in enumerate(listed.items()):
        first, last = run.period(yearly.period)
        years, chance = yearly.years(run), 1 - yearly.chances(run)
        drawn.append(layers.nth_line(years, chance, number, name))
        ends += [first - 0.5, last + 0.5]
    span, first_run = (min(ends), max(ends)), next(iter(listed.values()))
    if one_year:
        year = first_run.period(goal.period)[0]
        drawn.append(layers.points([year], [1 - goal.certainty], GREY, "Risk accepted", size=10))
    else:
        drawn.append(layers.level(1 - goal.certainty, span, _ACCEPTED[goal.risk]))
    axes = Axis("Year", limits=span), Axis("Share of futures that fail", "risk")
    note = fill(f"Objective: {_in_full(goal, first_run)}", 95)
    return Sheet([Chart(f"Risk of failing: {goal.threshold_words()}", *axes, drawn, note)])
