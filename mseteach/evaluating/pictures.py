"""The four pictures of a first look."""

from collections.abc import Callable

import numpy as np

from mseteach.evaluating.basis import weight
from mseteach.evaluating.findings import Findings
from mseteach.plots import layers
from mseteach.plots.chart import (
    BLACK,
    BLUE,
    ORANGE,
    VERMILION,
    Axis,
    Chart,
    Layer,
    Sheet,
    colour,
)
from mseteach.plots.point_labels import with_names

_MARKERS = ("circle", "triangle", "square", "diamond")
_WIDTH = 900


def _years(first: float, last: float) -> Axis:
    return Axis("Year", limits=(first - 1, last + 1))


def _scale(values: np.ndarray, unit: str) -> tuple[float, str]:
    """What to divide by, so that an axis has short numbers, and the unit that follows."""
    most = np.nanmax(values)
    factor, word = (
        (1e6, "million ") if most >= 5e6 else (1e3, "thousand ") if most >= 1e4 else (1, "")
    )
    return factor, f"{word}{'× ' * bool(word and unit[:1].isdigit())}{unit}"


def _limit(findings: Findings, years: np.ndarray, factor: float) -> Layer:
    return layers.level(findings.basis.points.b_lim / factor, years, "Limit", "dotted", VERMILION)


def data(findings: Findings) -> Sheet:
    """The catches and indices, as they were understood."""
    basis = findings.basis
    years, (factor, unit) = basis.catch.index.to_numpy(), _scale(basis.catch, basis.stock.unit)
    x = _years(years[0], years[-1])
    bars = layers.bars(years, basis.catch.to_numpy() / factor, ORANGE)
    charts, drawn = [Chart("Catch", x, Axis(f"Catch ({unit})"), [bars])], []
    for number, (name, rows) in enumerate(basis.indices.groupby("name", sort=False)):
        along, values = rows.year.to_numpy(), rows.observed.to_numpy()
        marker = _MARKERS[number // 2 % len(_MARKERS)]
        drawn += [
            layers.line(along, values, colour(number), line_width=1),
            layers.points(along, values, colour(number), str(name), size=6, marker=marker),
        ]
    if drawn:
        charts.append(Chart("Index of abundance", x, Axis("Index (× its own mean)"), drawn))
    return Sheet(charts, len(charts), height=250, width=_WIDTH)


def fit(findings: Findings) -> Sheet:
    """The fitted stock against its reference points, and each index against its fit."""
    basis = findings.basis
    years, (factor, unit) = basis.biomass.index.to_numpy(), _scale(basis.biomass, basis.stock.unit)
    x = _years(years[0], years[-1])
    drawn = [
        layers.line(years, basis.biomass.to_numpy() / factor, BLACK, "Fitted", line_width=3),
        layers.level(basis.points.b_msy / factor, years, "Stock that gives MSY"),
        _limit(findings, years, factor),
    ]
    charts = [Chart("The stock", x, Axis(f"{basis.stock.biomass_label} ({unit})"), drawn)]
    for name, rows in basis.indices.dropna().groupby("name", sort=False):
        along = rows.year.to_numpy()
        drawn = [
            layers.points(along, rows.observed.to_numpy(), BLUE, "Observed", size=6),
            layers.line(along, rows.fitted.to_numpy(), BLACK, "Fitted"),
        ]
        charts.append(Chart(str(name), x, Axis("Index (× its own mean)"), drawn))
    columns = min(len(charts), 2 if len(charts) in (2, 4) else 3)
    return Sheet(charts, columns, height=250 if len(charts) <= 3 else 215, width=_WIDTH)


def tradeoff(findings: Findings) -> Sheet:
    """Each procedure's catch against its risk."""
    results, feedback = findings.results, len(findings.feedback)
    catch = np.array([result.mean_catch for result in results])
    factor, unit = _scale(catch, findings.basis.stock.unit)
    catch, risk = catch / factor, np.array([100 * result.risk for result in results])
    right, top = catch.max() or 1, max(risk.max(), 10)
    x = Axis(f"Mean catch ({unit} a year)", limits=(-0.04 * right, 1.2 * right))
    y = Axis("Risk of being below the limit (%)", limits=(-0.16 * top, 1.12 * top))
    drawn = [
        layers.level(5, x.limits, "5% risk"),
        layers.points(catch[:feedback], risk[:feedback], BLUE, "Responds to the data", size=11),
        layers.points(
            catch[feedback:], risk[feedback:], "white", "For scale", size=11, line_width=1
        ),
    ]
    drawn = with_names(drawn, catch, risk, [result.name for result in results], (x, y), (820, 270))
    chart = Chart("", x, y, drawn, "Lower and further right is better.")
    return Sheet([chart], height=360, width=_WIDTH)


def futures(findings: Findings) -> Sheet:
    """The stock under each procedure, after its history."""
    basis, charts = findings.basis, []
    bands = [
        np.percentile(run.values("biomass"), [5, 50, 95], axis=0) for run in findings.runs.values()
    ]
    years = np.array(basis.stock.years)
    factor, unit = _scale(np.array(bands), basis.stock.unit)
    for result, percentiles in zip(findings.results, bands, strict=True):
        low, middle, high = percentiles / factor
        drawn = [
            layers.upright([basis.stock.managed_years[0]]),
            layers.band(years, low, high, BLUE, "90% of futures"),
            layers.line(years, middle, BLACK, "Median"),
            _limit(findings, years, factor),
        ]
        note = f"Mean catch {weight(result.mean_catch, basis.stock.unit)}"
        y = Axis(f"Stock ({unit})", "biomass")
        charts.append(Chart(result.name, _years(years[0], years[-1]), y, drawn, note))
    return Sheet(charts, 3, height=225, width=_WIDTH).on_shared_scales()


PICTURES: dict[str, Callable[[Findings], Sheet]] = {
    draw.__name__: draw for draw in (data, fit, tradeoff, futures)
}
