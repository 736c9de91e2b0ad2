"""The closed loop: stock -> observe -> estimate -> rule -> implement -> stock.

`ClosedLoop.step` is the whole cycle. Every value in it is an array with one number for each
replicate, and a ``row`` is a year counted from the stock's first.
"""

from functools import cache, partial
from typing import Any

import numpy as np

from mseteach.loop.decision_log import DecisionLog
from mseteach.loop.procedure import Procedure
from mseteach.loop.protocol import as_stage
from mseteach.loop.regulations import Regulations
from mseteach.loop.stages import Caller
from mseteach.observe.data import Data, Reports
from mseteach.observe.observer import Observer
from mseteach.rules.implementation import Fishery
from mseteach.stocks.base import Stock
from mseteach.support.arrays import Array, read_only
from mseteach.support.streams import Streams


class ClosedLoop:
    """Some replicates of one stock under one procedure, advanced a year at a time."""

    year: int
    estimate: Array

    def step(self) -> None:
        """One year of management, for all replicates at once."""
        year, row, regulations, log = self.year, self._row, self._regulations, self._log
        if self.is_decision_year:
            # Observe, and estimate.
            data = self.observe()
            self.estimate = self._estimator(year, data)
            log.note_assessment(row, data.reported)

            # Apply the rule. Where a stage gave no number, the last advice stays.
            advice = self._rule.advice(year, self.estimate.copy(), data)
            orders, failed = regulations.read(advice, self._rule, year)
            log.note_failure(row, "rule", failed)
            if self._needs_estimate:
                failed |= log.note_failure(row, "estimator", np.isnan(self.estimate))
            regulations.adopt(row, orders, failed, self.estimate, data)

        # Implement the advice, and let the stock live through the year.
        allowed = regulations.allowed_catch(row)
        attempted = self._implementation(year, allowed.copy(), self._fishery())
        failed = log.note_failure(row, "implementation", np.isnan(attempted))
        self._population.fish(row, np.where(failed, allowed, attempted))

        log.note_year(row, self.estimate, self.tac)
        self.year += 1

    def __init__(
        self, stock: Stock, procedure: Procedure, streams: Streams, *, checked: bool = False
    ) -> None:
        if not checked:
            procedure.require_data(stock)
        self.procedure = procedure
        self._years, self._managed_years = stock.years, stock.managed_years
        self._ages = stock.ages
        self._replicates = range(streams.first + 1, streams.first + streams.count + 1)
        self._population = stock.start(streams)
        self._observer = Observer(
            list(procedure.surveys.values()),
            stock,
            self._population,
            streams,
            procedure.uses_survey_at_age,
        )
        self._decision_years = procedure.decision_years(stock)
        self._reference = procedure.told(stock)
        self._life_history = procedure.told_life_history(stock)
        self._catchability = procedure.told_catchability or stock.told_catchability
        self._estimator = Caller("estimator", procedure.estimator, streams.count)
        self._rule = Caller("rule", procedure.rule, streams.count)
        self._implementation = Caller("implementation", procedure.implementation, streams.count)
        self._needs_estimate = as_stage(procedure.rule).uses_estimate
        self._needs_truth = as_stage(procedure.estimator).needs_truth
        self._glimpse = as_stage(procedure.estimator).watch(
            self._population, streams, procedure.lag
        )
        self._reports = Reports()
        self._memory: dict[str, Any] = {}
        self._noise = cache(partial(streams.normal, "implementation", len(self._managed_years)))
        self._log = DecisionLog((len(self._years), streams.count), len(self._decision_years))
        self.year = self._managed_years[0]
        self.estimate = np.full(streams.count, np.nan)
        self._regulations = Regulations(stock, procedure, self._population, self._row)

    @property
    def tac(self) -> Array:
        """The TAC in force."""
        return self._regulations.tac

    @property
    def finished(self) -> bool:
        """Whether the last year has been fished."""
        return self.year == self._years.stop

    @property
    def is_decision_year(self) -> bool:
        """Whether a new TAC is set this year."""
        return self.year in self._decision_years

    @property
    def last_catch(self) -> Array:
        """The catch taken in the year before the current one."""
        return read_only(self._population.series["catch"][self._row - 1])

    @property
    def _row(self) -> int:
        return self.year - self._years.start

    def observe(self) -> Data:
        """What the procedure knows this year. It is blind, unless its estimator needs the truth."""
        surveyed = min(self._row + 1 - self.procedure.lag, len(self._years))
        fished = min(surveyed, self._row)
        self._observer.look(surveyed, fished)
        ages, indices = self._observer.catch_at_age, self._observer.indices(surveyed)
        data = Data(
            year=self.year,
            years=self._years[:surveyed],
            index=indices[self.procedure.survey.name],
            indices=indices,
            ages=self._ages,
            catch=read_only(self._observer.catch[:fished].T),
            catch_at_age=None if ages is None else read_only(ages[:fished].swapaxes(0, 1)),
            at_age=self._observer.by_age.seen(fished) if self._observer.by_age else None,
            last_tac=read_only(self.tac),
            reference=self._reference,
            life_history=self._life_history,
            replicates=self._replicates,
            memory=self._memory,
            catchability=self._catchability,
            lengths=self._observer.by_length.seen(fished) if self._observer.by_length else None,
            _reports=self._reports,
        )
        if self._needs_truth and not self.finished:
            data.report(self._glimpse(self._row))
        return data

    def _fishery(self) -> Fishery:
        managed = self.year - self._managed_years.start
        return Fishery(
            year=self.year,
            biomass=read_only(self._population.series["biomass"][self._row]),
            last_catch=self.last_catch,
            _draw=lambda: self._noise()[managed],
        )

    def record(self) -> dict[str, Array]:
        """Truth, observations and decisions of a finished loop, with replicates as the first axis."""
        series = {**self._population.record(), **self._observer.record(), **self._log.series}
        if (gives := as_stage(self.procedure.estimator).gives) != "biomass":
            series[f"estimated_{gives}"] = series["estimate"]
            series["estimate"] = np.full_like(series["estimate"], np.nan)
        return {name: v.swapaxes(0, 1) for name, v in series.items()} | self._population.constants
