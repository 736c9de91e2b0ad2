"""A procedure that shows its working, one year at a time."""

from dataclasses import dataclass

import numpy as np

from mseteach.deciding.one_future import OneFuture, default_rivals, one_stock
from mseteach.loop.procedure import Procedure
from mseteach.loop.run import Run, named
from mseteach.plugins.msy import MSYRule
from mseteach.rules.harvest import Rule
from mseteach.stocks.base import Stock


@dataclass(frozen=True)
class Working:
    """Each stage's number in one year, as `Walkthrough.step` returns it.

    Attributes
    ----------
    year
        The year that was managed.
    survey_year, survey
        The latest survey that had been reported, and its index. None and NaN if there was none.
    estimate
        The estimated biomass, in the stock's unit.
    rate
        The point on the rule, per year. NaN for a rule that is a plain function.
    tac, catch
        What was allowed and what was taken, in the stock's unit.
    new_decision
        False in a year that keeps an earlier TAC.
    """

    year: int
    survey_year: int | None
    survey: float
    estimate: float
    rate: float
    tac: float
    catch: float
    new_decision: bool


class Walkthrough(OneFuture):
    """Watch a procedure work, one year at a time.

    Parameters
    ----------
    stock
        The true stock. By default, that of `Game`.
    procedure
        What manages it. By default, the precautionary rule of `Game`.
    seed
        Chooses the good and bad years, as in `Game`.

    Attributes
    ----------
    steps : list of Working
        The years managed so far.

    Examples
    --------
    >>> Walkthrough().step().survey_year
    49
    """

    def __init__(
        self, stock: Stock | None = None, procedure: Procedure | None = None, seed: int = 1
    ) -> None:
        stock = one_stock(stock)
        self.procedure = procedure or default_rivals(stock)[0]
        self.steps: list[Working] = []
        super().__init__(stock, self.procedure, seed)

    def step(self) -> Working:
        """Manage one year.

        Returns
        -------
        Working
            The year's survey, estimate, rate, TAC and catch.

        Examples
        --------
        >>> step = Walkthrough().step()
        >>> step.year, step.tac < step.estimate
        (50, True)
        """
        loop, rule = self._loop, self.procedure.rule
        surveys, year, decided = self.known()["index"].dropna(), self.year, loop.is_decision_year
        seen = loop.observe()  # its memory will hold this year's assessment, if there is one
        self._step()
        rate = (
            rule.target_rate(loop.estimate, self.reference)[0] if isinstance(rule, Rule) else np.nan
        )
        survey_year, survey = (
            (int(surveys.index[-1]), surveys.iloc[-1]) if len(surveys) else (None, np.nan)
        )
        if isinstance(rule, MSYRule):
            rate = rule.assessed_rate(seen.assessment)[0] if decided else np.nan
        self.steps.append(
            Working(
                year=year,
                survey_year=survey_year,
                survey=float(survey),
                estimate=float(loop.estimate[0]),
                rate=float(rate),
                tac=float(loop.tac[0]),
                catch=float(loop.last_catch[0]),
                new_decision=decided,
            )
        )
        return self.steps[-1]

    def reveal(self) -> dict[str, Run]:
        """The finished run, true stock included.

        Returns
        -------
        dict of str to Run
            One run of one replicate, under the procedure's name.

        Examples
        --------
        >>> walkthrough = Walkthrough()
        >>> steps = [walkthrough.step() for _ in walkthrough.years]
        >>> list(walkthrough.reveal())
        ['Precautionary rule']
        """
        return named(self._run())
