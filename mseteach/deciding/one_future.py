"""One future, a year at a time: what the game and the walkthrough share."""

from typing import TYPE_CHECKING

from mseteach.deciding import debrief
from mseteach.estimate.smoothers import KalmanFilter
from mseteach.loop.closed_loop import ClosedLoop
from mseteach.loop.procedure import Procedure, Setup
from mseteach.loop.run import Run
from mseteach.rules.harvest import ConstantCatch, DFORule
from mseteach.sets.reference_set import ReferenceSet
from mseteach.stocks.age_structured import AgeStructuredStock
from mseteach.stocks.base import Stock
from mseteach.support.errors import InputError
from mseteach.support.streams import Streams

if TYPE_CHECKING:
    import pandas as pd


def default_stock() -> Stock:
    """The mseR groundfish, with twenty years to manage."""
    return AgeStructuredStock(last_year=69)


def one_stock(stock: Stock | None) -> Stock:
    """The stock to play on. A game is one future, so it cannot pool several."""
    if isinstance(stock, ReferenceSet):
        raise stock.refusal("A game is one future of one stock, so it cannot take a reference set.")
    return stock or default_stock()


def default_rivals(stock: Stock) -> list[Procedure]:
    """A rule that follows the survey, and one that ignores it."""
    return [
        Procedure(name="Precautionary rule", estimator=KalmanFilter(), rule=DFORule()),
        Procedure(name="Constant MSY", rule=ConstantCatch(tac=stock.reference_points.msy)),
    ]


class OneFuture:
    """Replicate 1 of a set-up, showing only what a manager could know until it has ended."""

    def __init__(self, stock: Stock, procedure: Procedure, seed: int) -> None:
        self._setup = Setup(stock=stock, procedure=procedure, replicates=1, seed=seed)
        self._loop = ClosedLoop(stock, procedure, Streams(self._setup.seed, 0, 1))
        self.reference = procedure.told(stock)
        self.years, self.unit, self.seed = stock.managed_years, stock.unit, self._setup.seed
        self.limit = stock.limit_share * self.reference.b_msy
        self.surveys_biomass = debrief.measures_biomass(procedure.survey)
        self.catchability = stock.told_catchability

    @property
    def year(self) -> int:
        """The year that needs a TAC next."""
        return self._loop.year

    @property
    def finished(self) -> bool:
        """Whether the last year has been fished."""
        return self._loop.finished

    def known(self) -> "pd.DataFrame":
        """The surveys and catches that have been reported so far.

        Returns
        -------
        pandas.DataFrame
            A row for each year. ``index`` is the survey, NaN where there was none, and ``catch``
            is in the stock's unit. An index in its own unit, such as a catch rate, is divided by
            the catchability that a procedure is told.

        Examples
        --------
        >>> import mseteach as mse
        >>> int(mse.Game().known().index[-1])
        49
        """
        import pandas as pd

        data = self._loop.observe()
        index = data.index[0] / self.catchability
        columns = {"index": pd.Series(index), "catch": pd.Series(data.catch[0])}
        return pd.DataFrame(columns).set_axis(pd.Index(data.years, name="year"))

    def _step(self) -> None:
        if self.finished:
            raise InputError(f"The last year, {self.years[-1]}, has been fished. Call reveal().")
        self._loop.step()

    def _run(self) -> Run:
        if not self.finished:
            raise InputError(
                f"The true stock stays hidden until year {self.years[-1]} has been fished; "
                f"this is year {self.year}."
            )
        return Run(self._setup, self._loop.record())
