"""Rules that need only catches and an index, in any unit (Geromont and Butterworth 2015)."""

from collections.abc import Iterator

import numpy as np

from mseteach.observe.data import Data
from mseteach.plugins.recent import log_slope, newest_mean, observed_columns
from mseteach.plugins.survey_based import SurveyRule
from mseteach.support import limits
from mseteach.support.arrays import Array
from mseteach.support.settings import setting

CATCH_YEARS = 5
"""The recent catch is the mean of this many years."""
USUAL_SURVEYS = 10
"""The usual index is the mean of this many surveys before the rule starts."""


class IndexSlopeRule(SurveyRule):
    """A rule that raises the TAC while the index is rising, and cuts it while the index is falling.

    It aims to hold the stock level, not to rebuild it. The TAC stays as it is until there is a new
    survey. Where surveys skip years the rule looks further back, and the slope is still per year.

    Notes
    -----
    With s the least-squares slope of ln(index) on year over the newest surveys, leaving out any of
    0 (Geromont and Butterworth 2015; the defaults are DLMtool's Islope1)::

        TAC = last TAC × (1 + responsiveness × s)

    At the first decision, ``catch_multiple`` × the mean of the newest 5 catches stands for the last
    TAC.

    Examples
    --------
    >>> import mseteach as mse
    >>> falling = mse.made_up_data([100, 90, 81, 73, 66], last_tac=50)
    >>> mse.IndexSlopeRule()(None, falling).round(1).tolist()
    [38.3]
    >>> run = mse.simulate(mse.AgeStructuredStock(), mse.Procedure(rule=mse.IndexSlopeRule()), 2)
    """

    reads_ages = False
    positional = ("responsiveness",)

    # fmt: off
    responsiveness: float = setting(
        0.4, "Response to the trend",
        "The TAC changes by this multiple of the index's yearly trend, so at 0.4 a fall of 10% a "
        "year cuts it by 4%.", unit="×", ge=0, le=10)
    catch_multiple: float = setting(
        0.8, "Starting catch",
        "The rule starts from this multiple of the mean catch of the last 5 years.",
        unit="× recent catch", ge=0, le=10)
    span: int = setting(
        5, "Surveys in the trend", "The trend is fitted to this many of the newest surveys.",
        unit="surveys", ge=2, le=limits.YEARS)
    # fmt: on

    def change(self, slope: Array) -> Array:
        """The new TAC over the last, for a slope of ln(index) per year."""
        return np.maximum(1 + self.responsiveness * slope, 0)

    def __call__(self, estimate: Array, data: Data) -> Array:
        index = self.followed(data)
        seen = data.memory.setdefault("surveys seen by the slope rule", {})
        seen[data.year] = len(observed_columns(index))
        before = max((count for year, count in seen.items() if year < data.year), default=None)
        if before == seen[data.year]:
            return data.last_tac
        start = self.catch_multiple * newest_mean(data.catch, CATCH_YEARS)
        last = start if before is None else data.last_tac
        return last * self.change(log_slope(index, self.span))


class IndexTargetRule(SurveyRule):
    """A rule that sets the TAC by how far the index is from a target, fixed when the rule starts.

    With the defaults it aims to rebuild the stock by half, and starts with a deep cut. Where surveys
    skip years, its means reach further back to take in as many surveys.

    Notes
    -----
    At the first decision it fixes the usual index, the mean of the newest 10 surveys, and
    T = ``catch_multiple`` × the mean of the newest 5 catches. With J the mean of the newest surveys
    over the usual index (Geromont and Butterworth 2015; the defaults are DLMtool's Itarget1)::

        TAC = T / 2 × (1 + (J - limit) / (target - limit))    if J is above the limit
        TAC = T / 2 × (J / limit)²                            if it is not

    Examples
    --------
    >>> import mseteach as mse
    >>> steady = mse.made_up_data([30] * 10, last_tac=50)
    >>> mse.IndexTargetRule()(None, steady).round(1).tolist()
    [32.1]
    >>> mse.IndexTargetRule(index_target=1)(None, steady).round(1).tolist()
    [50.0]
    """

    reads_ages = False
    positional = ("index_target",)

    # fmt: off
    index_target: float = setting(
        1.5, "Target index",
        "The full catch is allowed when the index is this multiple of its mean before the rule "
        "started.", unit="× usual index", gt=0, le=20)
    index_limit: float = setting(
        0.8, "Limit index",
        "Half of the full catch is allowed at this multiple of the index's earlier mean, and below "
        "it the TAC falls steeply.", unit="× usual index", gt=0, le=20)
    catch_multiple: float = setting(
        1.0, "Catch at the target",
        "The full catch is this multiple of the mean catch of the 5 years before the rule started.",
        unit="× recent catch", ge=0, le=10)
    span: int = setting(
        5, "Surveys averaged", "The rule acts on the mean of this many of the newest surveys.",
        unit="surveys", ge=1, le=limits.YEARS)
    # fmt: on

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        if self.index_target <= self.index_limit:
            yield "index_target", f"above the limit index ({self.index_limit:g})"

    def catch_share(self, level: Array) -> Array:
        """The TAC over the recent catch, for an index given as a multiple of the usual one."""
        limit = self.index_limit
        above = 1 + (level - limit) / (self.index_target - limit)
        below = (np.maximum(level, 0) / limit) ** 2
        return self.catch_multiple / 2 * np.where(level > limit, above, below)

    def __call__(self, estimate: Array, data: Data) -> Array:
        index, key = self.followed(data), f"start of the target rule on {self.survey_name}"
        if np.isnan(index).all():
            return data.last_tac
        if key not in data.memory:
            data.memory[key] = (
                newest_mean(index, USUAL_SURVEYS),
                newest_mean(data.catch, CATCH_YEARS),
            )
        usual, catch = data.memory[key]
        level = newest_mean(index, self.span) / np.where(usual > 0, usual, np.nan)
        return catch * self.catch_share(level)
