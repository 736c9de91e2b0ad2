"""ICES's rules for stocks with an index but no assessment, which it calls category 3.

They follow Fischer et al. (2020 to 2023), as the R package cat3advice applies them.
"""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from mseteach.observe.data import Data
from mseteach.observe.plan import Plan
from mseteach.plugins.recent import latest_known, mean_of_known, newest_mean, observed_columns
from mseteach.plugins.survey_based import SurveyRule
from mseteach.stocks.biology import LifeHistory
from mseteach.support import limits
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError, warn
from mseteach.support.settings import setting
from mseteach.support.ties import exceeds

_SLOW_GROWTH, _FAST_GROWTH = 0.2, 0.32


def _multiplier(default: float | None, more: str = "") -> Any:
    help = f"The advice is multiplied by this, to stay on the safe side{more}."
    return setting(default, "Precautionary multiplier", help, unit="×", ge=0, le=5)


def _period(default: int) -> Any:
    help = "The rule keeps each TAC for at least this many years."
    return setting(default, "Advice stands for", help, unit="years", ge=1, le=limits.YEARS)


def _reference_length() -> Any:
    help = (
        "A mean length above this is taken as a sign of light fishing or, if this is empty, above "
        "the length expected when fishing and natural deaths are equal."
    )
    return setting(None, "Reference length", help, unit="cm", gt=0, le=1e5)


class Category3Rule(SurveyRule):
    """What the three rules share: the safeguard, the hold on change, and when advice is due."""

    reads_ages = False
    positional = ("multiplier",)

    multiplier: float | None = _multiplier(None)
    # fmt: off
    trigger_multiple: float = setting(
        1.4, "Index trigger",
        "The advice is cut in proportion when the index is below this multiple of its lowest value "
        "before the rule started.", unit="× lowest index", gt=0, le=100)
    largest_cut: float = setting(
        0.3, "Largest cut",
        "While the index is at or above its trigger, the TAC falls by at most this share at a time.",
        unit="share of TAC", ge=0, le=1)
    largest_rise: float = setting(
        0.2, "Largest rise",
        "While the index is at or above its trigger, the TAC rises by at most this share at a time.",
        unit="share of TAC", ge=0, le=100)
    period: int = _period(2)
    # fmt: on

    @abstractmethod
    def precaution(self, life: LifeHistory) -> float:
        """The multiplier m."""

    @abstractmethod
    def _base(self, index: Array, data: Data) -> Array:
        """The advice before the safeguard, the multiplier and the hold."""

    def latest(self, index: Array) -> Array:
        """The value of the index that is compared with the trigger."""
        return newest_mean(index, 1)

    def safeguard(self, level: Array) -> Array:
        """The factor b, for an index given as a multiple of its lowest value."""
        below = exceeds(self.trigger_multiple, level)
        return np.where(below, np.maximum(level, 0) / self.trigger_multiple, 1.0)

    def held(self, advice: Array, last: Array, safeguard: Array) -> Array:
        """The advice after the hold, which is lifted below the trigger and after a closure."""
        within = np.clip(advice, (1 - self.largest_cut) * last, (1 + self.largest_rise) * last)
        return np.where((safeguard == 1) & (last > 0), within, advice)

    def _memory(self, data: Data) -> dict[str, Any]:
        return data.memory.setdefault(repr(self), {})  # type: ignore[no-any-return]

    def __call__(self, estimate: Array, data: Data) -> Array:
        index, memory = self.followed(data), self._memory(data)
        surveys = len(observed_columns(index))
        year, seen = memory.get("last advice", (-np.inf, 0))
        if data.year != year and (data.year - year < self.period or surveys == seen):
            return data.last_tac
        memory["last advice"] = data.year, surveys
        lowest = memory.setdefault("lowest index", lowest_index(index))
        safeguard = self.safeguard(self.latest(index) / lowest)
        advice = self._base(index, data) * safeguard * self.precaution(data.life_history)
        return self.held(advice, data.last_tac, safeguard)


def lowest_index(index: Array) -> Array:
    """Each replicate's lowest value above 0, since a trigger of 0 would never act."""
    return np.min(index, axis=1, where=index > 0, initial=np.inf)


def trend(index: Array) -> Array:
    """The mean of the newest 2 values over that of up to 3 before them; 1 if those are 0 or absent."""
    before = newest_mean(index, 3, skip=2)
    return np.divide(newest_mean(index, 2), before, out=np.ones(len(index)), where=before > 0)


def length_ratio(data: Data, reference: float | None) -> Array:
    """The factor f in each year: the mean length over 0.75 Lc + 0.25 L∞ (Jardim et al. 2015)."""
    if (lengths := data.lengths) is None:
        raise InputError("This rule needs lengths, and the data have none")
    if reference is not None:
        return lengths.mean / reference
    asymptote = data.life_history.need("asymptotic_length")
    return lengths.mean / (0.75 * lengths.first_capture[:, None] + 0.25 * asymptote)


class RbRule(Category3Rule):
    """ICES's rb rule, for a stock with an index and no lengths. It keeps cutting the catch.

    Notes
    -----
    With the trend r and the safeguard b of `RfbRule`, and its hold on change::

        TAC = last TAC × r × b × multiplier

    Examples
    --------
    >>> import mseteach as mse
    >>> steady = mse.made_up_data([10, 20, 20, 20, 20, 20], last_tac=100)
    >>> mse.RbRule()(None, steady).round().tolist()  # halved, but held to a cut of 30%
    [70.0]
    """

    multiplier: float = _multiplier(0.5)

    def precaution(self, life: LifeHistory) -> float:
        return self.multiplier

    def _base(self, index: Array, data: Data) -> Array:
        return data.last_tac * trend(index)


class RfbRule(Category3Rule):
    """ICES's rfb rule, for a slow-growing stock with an index and lengths from the catch.

    The survey must measure fish: ``mse.Survey(fish_measured=200)``. New advice waits for a new
    survey.

    Notes
    -----
    After Fischer et al. (2020 to 2023), with Lc the length at first capture::

        r = mean of the newest 2 surveys / mean of the 3 before them
        f = latest mean length above Lc / (0.75 Lc + 0.25 L∞)
        b = min(1, latest survey / trigger)
        TAC = last TAC × r × f × b × multiplier

    Lc and the trigger are fixed when the rule starts. Only if b is 1 is the TAC held within
    ``largest_cut`` and ``largest_rise`` of the last.

    Examples
    --------
    >>> import mseteach as mse
    >>> procedure = mse.Procedure(rule=mse.RfbRule(), survey=mse.Survey(fish_measured=200))
    >>> run = mse.simulate(mse.AgeStructuredStock(last_year=55), procedure, 2)
    >>> bool((run.tac.sel(year=50) == run.tac.sel(year=51)).all())
    True
    """

    needs_life_history: ClassVar[bool] = True

    multiplier: float | None = _multiplier(
        None, ", and if it is empty by 0.95 where the growth rate K is below 0.2 and else by 0.9"
    )
    reference_length: float | None = _reference_length()

    def require_plan(self, plan: Plan) -> None:
        super().require_plan(plan)
        told = ["asymptotic_length"] * (self.reference_length is None)
        plan.require_lengths("RfbRule", *told, *["growth_rate"] * (self.multiplier is None))
        if self.multiplier is None and (k := plan.life_history.need("growth_rate")) >= _FAST_GROWTH:
            warn(
                f"ICES gives the rfb rule no multiplier for a growth rate of {k:.3g} (from "
                f"{_FAST_GROWTH} it uses the chr rule), so 0.9 was used."
            )

    def precaution(self, life: LifeHistory) -> float:
        if self.multiplier is not None:
            return self.multiplier
        return 0.95 if life.need("growth_rate") < _SLOW_GROWTH else 0.9

    def _base(self, index: Array, data: Data) -> Array:
        ratio = latest_known(length_ratio(data, self.reference_length))
        return data.last_tac * trend(index) * ratio


class ChrRule(Category3Rule):
    """ICES's chr rule: a constant harvest rate on the index, for a stock that grows faster.

    ICES uses it where the growth rate K is from 0.32 to 0.45. Unless the target rate is given, the
    survey must measure fish: ``mse.Survey(fish_measured=200)``. Until some year's fish have been
    long enough to give a target rate, there is no advice, and the run's notes say so.

    Notes
    -----
    With the length ratio f and the safeguard b of `RfbRule`, and its hold on change::

        H = mean of catch / index over the years in which f was above 1
        TAC = latest survey × H × b × multiplier

    H is fixed when the rule starts.

    Examples
    --------
    >>> import mseteach as mse
    >>> data = mse.made_up_data([10, 30, 40], last_tac=9)
    >>> mse.ChrRule(catch_per_index=0.5)(None, data).tolist()
    [10.0]
    """

    needs_life_history: ClassVar[bool] = True

    multiplier: float = _multiplier(0.5)
    period: int = _period(1)
    reference_length: float | None = _reference_length()
    # fmt: off
    catch_per_index: float | None = setting(
        None, "Target rate",
        "The target is this much catch for each unit of the index or, if it is empty, what was "
        "taken in the years when the fish were long.", unit="catch per unit of index", ge=0)
    span: int = setting(
        1, "Surveys averaged", "The rule acts on the mean of this many of the newest surveys.",
        unit="surveys", ge=1, le=limits.YEARS)
    # fmt: on

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        if self.catch_per_index is not None and self.reference_length is not None:
            yield "reference_length", "left out when the target rate (catch_per_index) is given"

    def require_plan(self, plan: Plan) -> None:
        super().require_plan(plan)
        if self.catch_per_index is None:
            told = ["asymptotic_length"] * (self.reference_length is None)
            plan.require_lengths("ChrRule, without a catch_per_index,", *told)

    def precaution(self, life: LifeHistory) -> float:
        return self.multiplier

    def latest(self, index: Array) -> Array:
        return newest_mean(index, self.span)

    def _base(self, index: Array, data: Data) -> Array:
        if self.catch_per_index is not None:
            return self.latest(index) * self.catch_per_index
        memory = self._memory(data)
        rate = memory.get("target rate", np.full(len(index), np.nan))
        if np.isnan(rate).any():
            past = index[:, : data.catch.shape[1]]
            light = exceeds(length_ratio(data, self.reference_length), 1) & (past > 0)
            found = mean_of_known(data.catch / np.where(light, past, np.nan))
            rate = memory["target rate"] = np.where(np.isnan(rate), found, rate)
        return self.latest(index) * rate
