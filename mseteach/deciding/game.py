"""The game: the learner sets each year's TAC, and is then compared with rules."""

from collections.abc import Callable, Iterable, Sequence
from numbers import Real
from typing import Any
from zlib import crc32

import numpy as np

from mseteach.deciding import debrief
from mseteach.deciding.one_future import OneFuture, default_rivals, one_stock
from mseteach.deciding.room import Result, player_name, read_results
from mseteach.estimate.smoothers import KalmanFilter
from mseteach.loop.procedure import Procedure, Setup
from mseteach.loop.run import Run, named
from mseteach.loop.simulate import run_setup
from mseteach.rules.harvest import ConstantCatch
from mseteach.stocks.base import Stock
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError, shown, warn

PLAYER = "You"


def rival_list(stock: Stock, rivals: Procedure | Sequence[Procedure] | None) -> list[Procedure]:
    """One rival or several as a list; the default ones for none."""
    listed = list(rivals) if isinstance(rivals, Sequence) else [rivals] if rivals else []
    return listed or default_rivals(stock)


def _by_hand(like: Procedure, rule: Callable[..., Any]) -> Procedure:
    """A procedure's survey and fleet, under a rule that is free to set any TAC in any year."""
    return like.replace(
        rule=rule,
        estimator=KalmanFilter() if like.assesses else like.estimator,
        name=PLAYER,
        interval=1,
        limits=None,
        wait=0,
        max_change=None,
    )


def fishery_code(setup: Setup) -> str:
    """Four hex digits from how a stock and its survey answer a fixed catch under one seed."""
    rule = ConstantCatch(tac=setup.stock.reference_points.msy / 4)
    run = run_setup(setup.replace(procedure=_by_hand(setup.procedure, rule)))
    series = (run.values(name, run.period())[0] for name in ("biomass", "index", "catch"))
    digits = " ".join(f"{value:.3g}" for values in series for value in values)
    return f"{crc32(digits.encode()) % 16**4:04x}"


def room_outcomes(
    pasted: str | Iterable[str], stock: Stock, rivals: Sequence[Procedure], seed: int | None = None
) -> tuple[int, dict[str, debrief.Outcome], dict[str, debrief.Outcome]]:
    """The seed of a room's game, and by name how its players and the rivals did."""
    results = read_results(pasted, seed)
    seed, players = results[0].seed, {result.name: result.outcome for result in results}
    setups = [Setup(stock=stock, procedure=rival, replicates=1, seed=seed) for rival in rivals]
    if fishery_code(setups[0]) != results[0].fishery:
        warn(
            "These games were played on another stock or survey, so no rules are shown. To see "
            "them, give the stock and rivals that the players had."
        )
        return seed, players, {}
    runs = named(map(run_setup, setups))
    return seed, players, {name: debrief.Outcome.of(run) for name, run in runs.items()}


class _Player:
    """The rule that gives whatever TAC the learner chose."""

    uses_estimate = False
    tac = 0.0

    def __call__(self, estimate: Array) -> float:
        return self.tac


class Game(OneFuture):
    """Set each year's TAC yourself, then see what rules would have done with the same luck.

    Parameters
    ----------
    stock
        The true stock, which stays hidden. By default, the mseR groundfish for twenty years.
    rivals
        The procedures to compare yourself with. You get the survey, data lag and implementation
        error of the first. By default, a precautionary rule and a constant catch of MSY.
    seed
        Everyone who uses the same seed meets the same good and bad years.

    Attributes
    ----------
    years : range
        The years to manage.
    reference : ReferencePoints
        The MSY and Bmsy that you are told, in the stock's unit.

    Examples
    --------
    >>> game = Game(seed=7)
    >>> while not game.finished:
    ...     game.set_tac(0.1 * game.known()["index"].iloc[-1])
    >>> list(game.reveal())
    ['You', 'Precautionary rule', 'Constant MSY']
    """

    def __init__(
        self,
        stock: Stock | None = None,
        rivals: Procedure | Sequence[Procedure] | None = None,
        seed: int = 1,
    ) -> None:
        stock = one_stock(stock)
        self._rivals = [
            Setup(stock=stock, procedure=rival, replicates=1, seed=seed)
            for rival in rival_list(stock, rivals)
        ]
        self._player = _Player()
        self._revealed: dict[str, Run] | None = None
        super().__init__(stock, _by_hand(self._rivals[0].procedure, self._player), seed)

    def set_tac(self, tac: float) -> None:
        """Fish the current year under this TAC, and move to the next.

        Parameters
        ----------
        tac
            The total allowable catch, in the stock's unit. 0 closes the fishery.

        Examples
        --------
        >>> game = Game()
        >>> game.set_tac(2.5)
        >>> game.year
        51
        """
        if not (isinstance(tac, Real) and 0 <= tac < np.inf):
            raise InputError(f"The TAC is {shown(tac)}; it must be a number, 0 or more.")
        self._player.tac = float(tac)
        self._step()

    def reveal(self) -> dict[str, Run]:
        """Your run and the rivals', true stock included, once the last year has been fished.

        Returns
        -------
        dict of str to Run
            Runs of one replicate, yours first. Score them with `summary`.

        Examples
        --------
        >>> game = Game()
        >>> while not game.finished:
        ...     game.set_tac(3)
        >>> game.reveal()["You"].replicates
        1
        """
        if self._revealed is None:
            self._revealed = named([self._run(), *map(run_setup, self._rivals)])
        return dict(self._revealed)

    def verdict(self) -> str:
        """How the finished game went, beside the first rival.

        The target is Bmsy and the limit is Blim. Under a tenth of Bmsy counts as a collapse.

        Returns
        -------
        str
            One sentence, on the stock in the last year and the mean catch.

        Examples
        --------
        >>> game = Game(seed=1)
        >>> while not game.finished:
        ...     game.set_tac(8)
        >>> game.verdict().split(",")[0]
        'The stock collapsed: it ended at under 1% of the target'
        """
        return debrief.verdict(self.reveal())

    def result(self, name: str) -> str:
        """The finished game as one line to send to an instructor, for `plots.room`.

        Parameters
        ----------
        name
            What to call you on the room's plot, in up to 30 characters.

        Returns
        -------
        str

        Examples
        --------
        >>> game = Game(seed=1)
        >>> while not game.finished:
        ...     game.set_tac(3)
        >>> game.result("Ana")[:27]
        '[MSE1 Ana; game 1; catch 3;'
        """
        outcome = debrief.Outcome.of(self._run())
        return str(Result(player_name(name), self.seed, fishery_code(self._setup), outcome))
