"""Searching for the value of one setting that meets objectives."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from html import escape
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from mseteach.loop.bundles import Stocks, setup_for
from mseteach.loop.procedure import Procedure
from mseteach.loop.simulate import run_setup
from mseteach.performance.objectives import NOT_MET, Goals, Maximise, Objective
from mseteach.performance.scorecard import Scorecard, goal_list, scorecard
from mseteach.stocks.base import Stock
from mseteach.support import ties
from mseteach.support.errors import InputError, shown
from mseteach.support.progress import Progress, reporter

if TYPE_CHECKING:
    import pandas as pd

_SCAN = 9
_HALVINGS = 8


@dataclass(frozen=True)
class _Trial:
    margin: float
    """How far the weakest objective's probability is above its certainty."""
    gain: float
    scores: dict[str, float]


@dataclass(frozen=True, eq=False, repr=False)
class Tuning:
    """The outcome of `tune`. If no value meets the objectives, ``value`` and ``procedure`` are None."""

    setting: str
    value: float | None
    procedure: Procedure | None
    message: str
    trials: "pd.DataFrame"
    """The score on each objective of every value tried."""
    confirmation: Scorecard | None
    """The tuned procedure on draws that the search never saw."""

    def __repr__(self) -> str:
        return "\n".join([self.message, *([repr(self.confirmation)] if self.confirmation else [])])

    def _repr_html_(self) -> str:
        card = self.confirmation._repr_html_() if self.confirmation else ""
        return f'<p class="mathjax_ignore">{escape(self.message)}</p>{card}'


class _Search:
    """Tries values on the same draws, so that scores change smoothly with the value."""

    def __init__(self, judge: Callable[[float], _Trial], whole: bool) -> None:
        self.trials: dict[float, _Trial] = {}
        self._judge, self._whole = judge, whole

    def attempt(self, value: float) -> float:
        value = round(value) if self._whole else float(f"{value:.6g}")
        if value not in self.trials:
            self.trials[value] = self._judge(value)
        return value

    def meets(self, value: float) -> bool:
        return self.trials[value].margin >= 0

    def best(self) -> float:
        """The most gain among values that meet the objectives, or else the nearest miss."""
        return max(self.trials, key=lambda v: (min(self.trials[v].margin, 0), self.trials[v].gain))

    def close_in_on_best(self) -> None:
        values, best = sorted(self.trials), self.best()
        at = values.index(best)
        for neighbour in values[max(at - 1, 0) : at + 2]:
            self.attempt((best + neighbour) / 2)

    def edge(self) -> float | None:
        """The last value to meet the objectives before they fail; of several, the best for gain."""
        edges = [
            (one, other) if self.meets(one) else (other, one)
            for one, other in pairwise(sorted(self.trials))
            if self.meets(one) != self.meets(other)
        ]
        if not edges:
            return None
        inside, outside = max(edges, key=lambda pair: self.trials[pair[0]].gain)
        for _ in range(_HALVINGS):
            middle = self.attempt((inside + outside) / 2)
            inside, outside = (middle, outside) if self.meets(middle) else (inside, middle)
        return inside


def tune(
    stock: Stock | Stocks,
    procedure: Procedure,
    setting: str,
    between: tuple[float, float],
    objectives: Goals,
    *,
    replicates: int = 500,
    seed: int = 1234,
    workers: int = 1,
    client: Any = None,
    progress: Progress = True,
) -> Tuning:
    """Find the value of a procedure's setting that just meets the objectives.

    With a `Maximise` among them, find instead the value that scores highest on it while meeting the
    rest. Either way, the answer is then tried on fresh random draws.

    Parameters
    ----------
    stock
        The operating model, or a `ReferenceSet`, on which the scores are pooled.
    procedure
        The procedure whose setting is varied.
    setting
        Its name, as for ``procedure.replace``, such as "removal_rate".
    between
        The lowest and highest values to try, in the setting's unit.
    objectives
        One `Objective` or a list, with at most one `Maximise`.
    replicates
        How many futures to simulate for each value, in each model of a set.
    seed
        All values meet the draws of this seed. The fresh draws are those of the next one.
    workers, client
        A number of local processes, or a Dask distributed client, to share each trial among.
    progress
        True shows a bar on long searches. A function is called with the fraction done.

    Returns
    -------
    Tuning
        The ``value``, the tuned ``procedure``, a ``message``, all ``trials`` and the
        ``confirmation``. The first two are None if no value meets the objectives.

    Examples
    --------
    >>> import mseteach as mse
    >>> stock, procedure = mse.AgeStructuredStock(), mse.Procedure(rule=mse.FixedRate())
    >>> healthy = mse.Objective("biomass", above=1, of="b_msy", certainty=0.5)
    >>> tuned = mse.tune(stock, procedure, "rate", (0, 0.4), healthy, replicates=20)
    >>> 0.1 < tuned.value < 0.2
    True
    """
    import pandas as pd

    goals = goal_list(objectives)
    bars = [goal for goal in goals if isinstance(goal, Objective)]
    aims = [goal for goal in goals if isinstance(goal, Maximise)]
    if len(aims) > 1:
        raise InputError(f"There are {len(aims)} Maximise objectives; only one can be maximised.")
    setup = setup_for(stock, procedure, replicates, seed)
    whole = _check_range(setup.procedure, setting, between)
    aim = aims[0] if aims else Maximise()
    run_of = partial(run_setup, workers=workers, client=client)
    certainties = np.array([bar.certainty for bar in bars])

    with reporter(progress, f"Tuning {setting}") as report:

        def judge(value: float) -> _Trial:
            run = run_of(setup.replace(procedure=procedure.replace(**{setting: value})))
            scores = {goal.label: float(goal.by_replicate(run).mean()) for goal in (*bars, aim)}
            report(min(len(search.trials) / (_SCAN + 2 * _HALVINGS), 1))
            margins = ties.difference(np.array([scores[bar.label] for bar in bars]), certainties)
            return _Trial(float(min(margins, default=0.0)), scores[aim.label], scores)

        search = _Search(judge, whole)
        for value in np.linspace(between[0], between[1], _SCAN):
            search.attempt(value)
        for _ in range(_HALVINGS):
            if aims or not search.meets(search.best()):
                search.close_in_on_best()
        found, message = _conclusion(search, setting, aim.label if aims else "")

    trials = pd.DataFrame({v: t.scores for v, t in sorted(search.trials.items())}).T.rename_axis(
        setting
    )
    if found is None:
        return Tuning(setting, None, None, message, trials, None)
    tuned = procedure.replace(**{setting: found})
    fresh = run_of(setup.replace(procedure=tuned, seed=(setup.seed + 1) % 2**32))
    card = scorecard({"Fresh draws": fresh}, goals)
    return Tuning(
        setting,
        found,
        tuned,
        " ".join([message, _on_fresh_draws(card), *fresh.notes]),
        trials,
        card,
    )


def _check_range(procedure: Procedure, setting: str, between: tuple[float, float]) -> bool:
    """Refuse a setting or range that cannot be searched. Returns whether values are whole."""
    spec, _ = procedure.find(setting)
    if spec.type not in (int, float):
        raise InputError(f"{setting!r} is not a number, so it cannot be tuned.")
    if np.shape(between) != (2,):
        raise InputError(f"between is {shown(between)}; it must be a lower and a higher value.")
    for end in between:
        procedure.replace(**{setting: end})
    if not between[0] < between[1]:
        raise InputError(f"between is {shown(between)}; the second value must be the higher.")
    return spec.type is int


def _conclusion(search: _Search, setting: str, aim: str) -> tuple[float | None, str]:
    best, ends = search.best(), (min(search.trials), max(search.trials))
    span = "from {:g} to {:g}".format(*ends)
    if not search.meets(best):
        return None, (
            f"No value of {setting} tried {span} meets the objectives. The least bad is "
            f"{best:.4g}, where the worst score is still {-search.trials[best].margin:.3f} too low."
        )
    if aim:
        at_end = " It is at the end of the range, so a better value may lie beyond." * (
            best in ends
        )
        return best, f"{setting} = {best:.4g} does best on '{aim}' within the objectives.{at_end}"
    if (edge := search.edge()) is None:
        return best, (
            f"Every value of {setting} tried {span} meets the objectives; {best:.4g} catches the "
            "most. Widen the range to find where they fail."
        )
    return edge, f"{setting} = {edge:.4g} just meets the objectives."


def _on_fresh_draws(card: Scorecard) -> str:
    (scores,) = card.scores.values()
    if failed := [label for label, score in scores.items() if score.verdict == NOT_MET]:
        return f"Fresh draws do NOT confirm it ({'; '.join(failed)}). Tune with more replicates."
    return "Fresh draws are consistent with that; a value on the edge is usually too close to call."
