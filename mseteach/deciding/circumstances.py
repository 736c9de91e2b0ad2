"""Exceptional circumstances: holding what has really happened against what was simulated."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from html import escape
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from mseteach.loop.run import Run
from mseteach.performance.wording import as_given, figures, percent
from mseteach.stocks.catch_data import CatchData
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError, counted, shown, unknown, warn
from mseteach.support.ties import exceeds

if TYPE_CHECKING:
    import pandas as pd

INDEX, CATCH = "Index", "Catch"
_WRONG_UNIT = 20
Yearly = dict[int, float]
"""Values by year, NaN where one is missing."""


@dataclass(frozen=True)
class Finding:
    """One observation, held against what was expected of it."""

    year: int
    check: str
    observed: float
    expected: str
    exceptional: bool
    words: str
    tac: float = np.nan


@dataclass(frozen=True, eq=False, repr=False)
class Circumstances:
    """What `exceptional_circumstances` found. It shows itself as a verdict and a table."""

    run: Run
    quantity: str
    """The run's name for the index."""
    coverage: float
    findings: tuple[Finding, ...]
    by_chance: float
    """The share of the run's own futures whose index leaves the band in one of the years checked."""

    @property
    def exceptional(self) -> bool:
        """Whether any check was failed."""
        return any(finding.exceptional for finding in self.findings)

    @property
    def message(self) -> str:
        """The verdict, in words."""
        failed = [finding for finding in self.findings if finding.exceptional]
        if not failed:
            return "No exceptional circumstances were found."
        years = ", ".join(dict.fromkeys(str(finding.year) for finding in failed))
        message = f"Exceptional circumstances in {years}: the procedure should be reviewed."
        if any(each.check == INDEX and not np.isnan(each.observed) for each in failed):
            message += (
                f" By chance alone, the index leaves the range at least once in the years checked "
                f"in {self.by_chance:.0%} of the simulated futures."
            )
        return message

    def table(self) -> "pd.DataFrame":
        """Tabulate the checks.

        Returns
        -------
        pandas.DataFrame
            A row for each year and check: observed, expected, exceptional, and the finding in words.

        Examples
        --------
        >>> import mseteach as mse
        >>> run = mse.simulate(mse.AgeStructuredStock(), mse.Procedure(rule=mse.IndexSlopeRule()), 5)
        >>> mse.exceptional_circumstances(run, catch=[5], tac=4).table().exceptional.tolist()
        [True]
        """
        import pandas as pd

        table = pd.DataFrame([vars(finding) for finding in self.findings])
        table = table.drop(columns="tac").rename(columns={"words": "finding"})
        return table.set_index(["year", "check"])

    def _shown(self) -> "pd.DataFrame":
        table = self.table()
        table["observed"] = ["none" if np.isnan(v) else as_given(v) for v in table["observed"]]
        table["exceptional"] = ["YES" if failed else "no" for failed in table["exceptional"]]
        return table.reset_index().rename(columns=str.capitalize)

    def __repr__(self) -> str:
        return f"{self.message}\n{self._shown().to_string(index=False)}"

    def _repr_html_(self) -> str:
        table = self._shown().to_html(index=False, border=0)
        for cell in ("td", "th"):
            table = table.replace(f"<{cell}>", f'<{cell} style="text-align:left">')
        return f'<div class="mathjax_ignore"><p>{escape(self.message)}</p>{table}</div>'


def exceptional_circumstances(
    run: Run,
    index: Any = None,
    *,
    catch: Any = None,
    tac: Any = None,
    coverage: float = 0.95,
    tolerance: float = 0.0,
    survey_name: str | None = None,
) -> Circumstances:
    """Check whether the fishery has moved outside what an adopted procedure was tested for.

    It flags an index outside the range simulated for its year, missing data, and a catch above the
    TAC. Every year from the first given to the last is checked.

    Parameters
    ----------
    run : Run
        The simulation of the adopted procedure. That of a `ReferenceSet` is pooled by its weights.
    index : dict, list or CatchData
        New index values by year, such as ``{1990: 24.1, 1991: None}``, in the unit of the run's
        index. A list starts in the first managed year. A `CatchData` gives the catches too.
    catch : dict or list
        The catches since the procedure was adopted, in the stock's unit.
    tac : dict, list or number
        The TACs that were really set, to compare the catches with.
    coverage : float
        The central share of simulated values that counts as expected.
    tolerance : float
        The share by which a catch may pass its TAC unflagged: 0.05 is 5%.
    survey_name : str, optional
        The name of the survey that the index is from. By default, the main one.

    Returns
    -------
    Circumstances
        Its ``exceptional``, ``message`` and ``table()``. ``mse.plots.circumstances`` draws it.

    Examples
    --------
    >>> import mseteach as mse
    >>> run = mse.simulate(mse.AgeStructuredStock(), mse.Procedure(rule=mse.IndexSlopeRule()))
    >>> check = mse.exceptional_circumstances(run, {50: 15, 51: None, 52: 2})
    >>> check.table().exceptional.tolist()
    [False, True, True]
    """
    if not isinstance(run, Run):
        raise InputError(f"run is {shown(run)}; it must be a result of mse.simulate.")
    if not (isinstance(coverage, Real) and 0 < coverage < 1):
        raise InputError(
            f"coverage is {shown(coverage)}; it must be above 0 and below 1, as 0.95 is."
        )
    if not (isinstance(tolerance, Real) and 0 <= tolerance <= 1):
        raise InputError(f"tolerance is {shown(tolerance)}; it must be from 0 to 1: 0.05 is 5%.")
    quantity = _index_name(run, survey_name)
    if isinstance(index, CatchData):
        index, reported = _new_years(run, quantity, index)
        catch = reported if catch is None else catch
    indices, catches = _yearly(run, "index", index), _yearly(run, "catch", catch)
    tacs = _yearly(run, "tac", dict.fromkeys(catches, tac) if isinstance(tac, Real) else tac)
    if tac is not None and not catches:
        raise InputError("tac is given without catch; give the catches to compare with it.")
    if not (indices or catches):
        raise InputError(
            "There is nothing to check: give index, or catch and tac, as in "
            f"index={{{run.period()[0]}: 24.1}}."
        )
    years = range(min([*indices, *catches]), max([*indices, *catches]) + 1)
    findings, by_chance = [], 0.0
    if indices:
        findings, by_chance = _index_findings(run, quantity, years, indices, coverage)
    if catches:
        findings += _catch_findings(years, catches, tacs, tolerance)
    findings.sort(key=lambda finding: finding.year)
    return Circumstances(run, quantity, coverage, tuple(findings), by_chance)


def simulated_range(run: Run, values: Array, coverage: float) -> Array:
    """The low end, the median and the high end of each column."""
    return run.pooling.quantile(values, [(1 - coverage) / 2, 0.5, (1 + coverage) / 2])


def _index_name(run: Run, survey: str | None) -> str:
    surveys = run.procedure.surveys_on(run.stock)
    names = [name for name, each in surveys.items() if not each.at_age]
    if survey not in (None, *names):
        raise unknown("survey with one value a year called", survey, names)
    return "index" if survey in (None, names[0]) else f"index_{survey}"


def _new_years(run: Run, quantity: str, data: CatchData) -> tuple[Yearly, Yearly]:
    """The index and the catches after the history, whose index should be as it was."""
    start, index = run.period()[0], dict(zip(data.years, data.index_array(), strict=True))
    if data.years[-1] < start:
        raise InputError(f"The data end in {data.years[-1]}; they must reach {start} or later.")
    then = run.values(quantity)
    for year, column in zip(range(run.stock.years[0], start), then.T, strict=False):
        if (column == column[0]).all() and abs(index.get(year, np.nan) - column[0]) > column[
            0
        ] / 20:
            warn(
                f"The index for {year} is now {index[year]:g}, but the run had {column[0]:g}. If "
                "the series has been rescaled, its new values cannot be compared with the run's."
            )
            break
    catch = dict(zip(data.years, data.catch, strict=True))
    new = [year for year in data.years if year >= start]
    return {year: index[year] for year in new}, {year: catch[year] for year in new}


def _yearly(run: Run, name: str, given: Any) -> Yearly:
    years = run.stock.managed_years
    if given is None:
        return {}
    if hasattr(given, "to_series"):  # from xarray
        given = given.to_series()
    if isinstance(given, Mapping) or hasattr(given, "items"):
        pairs = list(given.items())
    elif isinstance(given, list | tuple | np.ndarray) and np.ndim(given) == 1:
        pairs = list(enumerate(given, start=years[0]))
    else:
        raise InputError(
            f"{name} is {shown(given)}; it must give values by year, such as {{{years[0]}: 24.1}}."
        )
    for year, value in pairs:
        if year not in years:
            raise InputError(
                f"{name} has the year {shown(year)}; its years must be among those managed in the "
                f"run, {years[0]} to {years[-1]}."
            )
        if not (value is None or (isinstance(value, Real) and not (value < 0 or value == np.inf))):
            raise InputError(
                f"{name} is {shown(value)} in {year}; it must be a number at least 0, or None."
            )
    return {int(year): np.nan if value is None else float(value) for year, value in pairs}


def _index_findings(
    run: Run, quantity: str, years: range, observed: Yearly, coverage: float
) -> tuple[list[Finding], float]:
    if exceeds(needed := 2 / (1 - coverage), run.replicates):
        warn(
            f"The run has {counted(run.replicates, 'replicate')}, too few to show a "
            f"{100 * coverage:g}% range; it needs at least {needed:.0f}."
        )
    simulated = run.values(quantity, (years[0], years[-1]))
    findings, strayed, ratios = [], np.zeros(len(simulated), dtype=bool), []
    for year, column in zip(years, simulated.T, strict=True):
        value = observed.get(year, np.nan)
        if np.isnan(column).all():
            if not np.isnan(value):
                words = "Not checked: the run has no survey in this year."
                findings.append(Finding(year, INDEX, value, "no survey", False, words))
            continue
        low, middle, high = simulated_range(run, column[:, None], coverage)[:, 0]
        below, above = exceeds(low, value), exceeds(value, high)
        words = f"Within the central {100 * coverage:g}% of simulated values."
        if np.isnan(value):
            words = "Missing: the procedure was tested with a survey in this year."
        elif below or above:
            share = float(run.pooling.mean(column <= value if below else column >= value))
            side, way = ("Below", "low") if below else ("Above", "high")
            some = f"{percent(share)} of futures were" if share else "no future was"
            words = f"{side} the simulated range: {some} as {way}."
        if not np.isnan(value):
            strayed |= exceeds(low, column) | exceeds(column, high)
            ratios += [value / middle] if value and middle > 0 else []
        failed = bool(np.isnan(value) or below or above)
        expected = " to ".join(figures(end, smallest=0) for end in (low, high))
        findings.append(Finding(year, INDEX, value, expected, failed, words))
    if ratios and (min(ratios) > _WRONG_UNIT or max(ratios) < 1 / _WRONG_UNIT):
        warn(
            f"The new index values are about {np.median(ratios):.3g} times the simulated ones. "
            "Check that they are in the same unit."
        )
    return findings, float(run.pooling.mean(strayed))


def _catch_findings(
    years: range, catches: Yearly, tacs: Yearly, tolerance: float
) -> Iterator[Finding]:
    for year in years:
        catch, tac = catches.get(year, np.nan), tacs.get(year, np.nan)
        failed = bool(np.isnan(catch) or exceeds(catch, tac * (1 + tolerance)))
        if np.isnan(catch):
            words = "Missing: no catch was reported."
        elif np.isnan(tac):
            words = "Not checked: no TAC was given for this year."
        elif not exceeds(catch, tac):
            words = "Within the TAC."
        elif tac == 0:
            words = "Fish were caught although the fishery was closed."
        else:
            words = f"{figures(100 * (catch / tac - 1))}% above the TAC"
            words += "." if failed else ", which is within the tolerance."
        expected = "no TAC given" if np.isnan(tac) else f"at most {as_given(tac)}"
        yield Finding(year, CATCH, catch, expected, failed, words, tac)
