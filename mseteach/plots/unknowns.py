"""Which of a stock's unknown settings decides the outcome most."""

import numpy as np

from mseteach.loop.quantities import meaning
from mseteach.loop.run import Period, Run
from mseteach.performance.statistics import replicate_values
from mseteach.plots import layers
from mseteach.plots.chart import BLACK, SKY, Axis, Chart, Sheet, columns_for
from mseteach.plots.distributions import statistic_axis
from mseteach.plots.draw import Plot
from mseteach.stocks.extras import DRAWN
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError

_MOST_DOTS = 1000
_GROUPS = 5


def _rank_correlation(drawn: Array, outcome: Array) -> float:
    """Spearman's, or 0 for an outcome that does not vary."""
    from scipy.stats import spearmanr

    varies = np.ptp(outcome) > 1e-9 * np.abs(outcome).max()
    return float(spearmanr(drawn, outcome).statistic) if varies else 0.0


@Plot
def unknowns(run: Run, statistic: str = "average_catch", period: Period | None = None) -> Sheet:
    """Each replicate's outcome against each setting that it drew, the most telling setting first.

    A steep, tight cloud marks an unknown that is worth research. The charts are ordered by the size
    of Spearman's rank correlation; one below about 2 / √replicates could be chance.

    Parameters
    ----------
    run
        One result of `simulate`, for a stock with settings given as `Between`.
    statistic
        A column of `replicate_statistics`.
    period
        The first and last year. By default, all managed years.

    Returns
    -------
    bokeh.models.LayoutDOM
        A figure, which draws itself when it ends a notebook cell.

    Examples
    --------
    >>> import mseteach as mse
    >>> stock = mse.AgeStructuredStock(
    ...     steepness=mse.Between(0.5, 0.9), natural_mortality=mse.Between(0.1, 0.2))
    >>> figure = mse.plots.unknowns(mse.simulate(stock, mse.Procedure(rule=mse.DFORule()), 30))
    """
    if isinstance(run, Run):
        run.require_one_model("This plot")
    ranges = getattr(getattr(run, "stock", None), "ranges", ())
    if not (isinstance(run, Run) and ranges and run.replicates >= _GROUPS):
        raise InputError(
            f"This plot needs one run, of at least {_GROUPS} replicates, of a stock with a range, "
            "such as mse.AgeStructuredStock(steepness=mse.Between(0.5, 0.9))."
        )
    y = statistic_axis(run, statistic)
    outcome = replicate_values(run, period)[statistic]
    draws = {name: run.values(DRAWN + name) for name, *_ in ranges}
    links = {name: _rank_correlation(drawn, outcome) for name, drawn in draws.items()}
    charts: list[Chart] = []
    for name, low, high in sorted(ranges, key=lambda span: -abs(links[span[0]])):
        drawn, link = draws[name], links[name]
        groups = np.array_split(np.argsort(drawn), _GROUPS)
        along, typical = ([np.median(v[group]) for group in groups] for v in (drawn, outcome))
        dots = drawn[:_MOST_DOTS], outcome[:_MOST_DOTS]
        shapes = [
            layers.points(*dots, SKY, "One future", size=5, line_color=None, fill_alpha=0.7),
            layers.line(along, typical, BLACK, "Median of each fifth"),
        ]
        label, unit = meaning(run.stock, DRAWN + name)
        x = Axis(f"{label} ({unit.format(unit=run.stock.unit)})", limits=(low, high))
        chance = ", could be chance" * (abs(link) < 2 / run.replicates**0.5)
        note = f"Rank correlation {link:+.2f}{chance}"
        charts.append(Chart(f"{len(charts) + 1}. {label}", x, y, shapes, note))
    return Sheet(charts, columns_for(len(charts)), height=280)
