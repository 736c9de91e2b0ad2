"""ICES's advice rule, which acts on a forecast."""

from collections.abc import Iterator

import numpy as np

from mseteach.observe.data import Data
from mseteach.rules.harvest import Rule, ramp
from mseteach.stocks.outlook import Outlook
from mseteach.stocks.reference import ReferencePoints
from mseteach.support.arrays import Array
from mseteach.support.settings import setting
from mseteach.support.ties import below

_SEARCH_STEPS = 5


class ICESAdviceRule(Rule):
    """ICES's rule: fish at Fmsy, less below a trigger, and below Blim only if the stock recovers.

    Its estimator must be an assessment, such as `ShortCut`, `XSA` or `PerfectKnowledge`.
    `safe_points` finds its three settings. `ICESRule` is the simpler rule of FLR's tutorial.

    Notes
    -----
    With S the spawning biomass forecast for the year of the advice, the TAC is the catch at::

        F = f_msy × min(1, S / trigger)

    If S is below ``b_lim`` and would still be a year later, F is cut to what just brings it to
    ``b_lim``, or to 0 if nothing does. A model without ages makes no forecast: S is then its latest
    estimate, and F is 0 below ``b_lim``.

    Examples
    --------
    >>> import mseteach as mse
    >>> rule = mse.ICESAdviceRule(f_msy=0.15, trigger=20, b_lim=14)
    >>> procedure = mse.Procedure(estimator=mse.PerfectKnowledge(), rule=rule)
    >>> run = mse.simulate(mse.AgeStructuredStock(), procedure, 20)
    >>> run.fishing_mortality.sel(year=100).median().round(2).item()
    0.15
    """

    needs_assessment = True
    rate_label = "Fishing mortality"
    positional = ("f_msy", "trigger", "b_lim")
    # fmt: off
    f_msy: float = setting(
        ..., "Target fishing rate, Fmsy", "At or above the trigger, the rule fishes at this rate.",
        unit="per year", ge=0, le=5)
    trigger: float = setting(
        ..., "Trigger biomass",
        "Fishing is cut in proportion when the spawning biomass is forecast to be below this, "
        "which ICES calls MSY Btrigger.", unit="stock's unit", gt=0)
    b_lim: float = setting(
        ..., "Limit biomass, Blim",
        "Below this spawning biomass, the rule allows only the fishing that lets the stock regain "
        "it in a year.", unit="stock's unit", ge=0)
    # fmt: on

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        if self.b_lim > self.trigger:
            yield "b_lim", f"at most the trigger ({self.trigger:g})"

    def control_points(self, reference: ReferencePoints) -> tuple[float, ...]:
        return self.b_lim, self.trigger

    def target_rate(self, estimate: Array, reference: ReferencePoints) -> Array:
        return self.f_msy * ramp(estimate, 0, self.trigger)

    def __call__(self, estimate: Array, data: Data) -> Array:
        assessment = data.assessment
        with np.errstate(all="ignore"):
            if assessment.outlook is None:
                rate = self.target_rate(estimate, data.reference)
                return assessment.catch_at(np.where(below(estimate, self.b_lim), 0, rate))
            outlook = assessment.outlook.at(data.year - data.years.start)
            spawners = outlook.spawners()
            rate = self.target_rate(spawners, data.reference)
            if (low := below(spawners, self.b_lim)).any():
                rate = np.where(low, self._rebuilding_rate(outlook, rate), rate)
            return outlook.catch(rate)

    def _rebuilding_rate(self, outlook: Outlook, highest: Array) -> Array:
        """The highest rate, up to the one given, that leaves Blim a year later; or 0."""

        def margin(rate: Array) -> Array:
            return np.log(outlook.after(rate).spawners() / self.b_lim)

        none = np.zeros(len(highest))
        unfished, fished = margin(none), margin(highest)
        between = (unfished > 0) & (fished < 0)
        last, last_margin, rate, rate_margin = none, unfished, highest, fished
        for _ in range(_SEARCH_STEPS * between.any()):  # secants: the margin is nearly straight
            step = np.nan_to_num(
                rate_margin * (rate - last) / (rate_margin - last_margin), posinf=0, neginf=0
            )
            last, last_margin, rate = rate, rate_margin, np.clip(rate - step, 0, highest)
            rate_margin = margin(rate)
        return np.where(between, rate, np.where(fished >= 0, highest, 0))
