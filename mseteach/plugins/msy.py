"""Rules that fish at a share of an assessment's own Fmsy."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from mseteach.observe.assessment import Assessment
from mseteach.observe.data import Data
from mseteach.rules.harvest import Rule, ramp
from mseteach.stocks.reference import ReferencePoints
from mseteach.support.arrays import Array
from mseteach.support.settings import setting


class MSYRule(Rule):
    """A rule that fishes at a share of the estimated Fmsy, and less when the stock seems depleted.

    ``MSYRule()`` is the MSY rule, ``MSYRule(0.75)`` takes 75% of Fmsy, ``MSYRule(limit=0.1,
    upper=0.4)`` is the 40-10 rule and ``MSYRule(limit=0.2, upper=0.6)`` the 60-20 rule. Its
    estimator must be an assessment model.

    Notes
    -----
    After SAMtool's rules, with x = (B / B0 - limit) / (upper - limit) kept within 0 and 1, or 1 if
    ``upper`` is 0, the TAC is what the model expects to be caught at::

        F = fraction × Fmsy × x

    Examples
    --------
    >>> import mseteach as mse
    >>> procedure = mse.Procedure(estimator=mse.PerfectKnowledge(), rule=mse.MSYRule(0.75))
    >>> run = mse.simulate(mse.AgeStructuredStock(), procedure, 1)
    >>> (run.fishing_mortality / run.f_msy).sel(year=60).round(2).item()
    0.75
    """

    needs_assessment = True
    rate_label = "Fishing mortality"
    assessed_points = True
    positional = ("fraction",)
    # fmt: off
    fraction: float = setting(
        1.0, "Share of the MSY rate",
        "The rule fishes at this multiple of the rate that the assessment expects to give MSY.",
        unit="× Fmsy", ge=0, le=5)
    limit: float = setting(
        0.0, "Limit depletion",
        "The rule stops fishing when the assessment puts the stock below this share of its "
        "unfished size.", unit="× B0", ge=0, le=1)
    upper: float = setting(
        0.0, "Upper depletion",
        "The rule fishes at its full rate when the assessment puts the stock above this share of "
        "its unfished size.", unit="× B0", ge=0, le=1)
    formula: Literal["model", "samtool"] = setting(
        "model", "TAC formula",
        "The fishing rate becomes a TAC by the model's own catch equation, or by SAMtool's "
        "formula.")
    # fmt: on

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        if self.limit and self.upper <= self.limit:
            yield "upper", f"above the limit depletion ({self.limit:g})"

    def control_points(self, reference: ReferencePoints) -> tuple[float, ...]:
        return (self.limit * reference.b0, self.upper * reference.b0) if self.upper else ()

    def _share(self, depletion: Array) -> Array:
        return self.fraction * (
            ramp(depletion, self.limit, self.upper) if self.upper else 1 + 0 * depletion
        )

    def target_rate(self, estimate: Array, reference: ReferencePoints) -> Array:
        return reference.f_msy * self._share(estimate / reference.b0)

    def assessed_rate(self, assessment: Assessment) -> Array:
        """The fishing rate that follows from an assessment."""
        return assessment.f_msy * self._share(assessment.biomass / assessment.b0)

    def tac(self, assessment: Assessment) -> Array:
        """The TAC that follows from an assessment; NaN where its fit failed."""
        rate = self.assessed_rate(assessment)
        samtool = assessment.samtool_catch_at if self.formula == "samtool" else None
        with np.errstate(all="ignore"):
            return (samtool or assessment.catch_at)(rate)

    def __call__(self, estimate: Array, data: Data) -> Array:
        return self.tac(data.assessment)


class MSYRampRule(Rule):
    """A rule whose share of Fmsy rises with the stock's size against Bmsy, both as assessed.

    The defaults are those of ICCAT's rule for North Atlantic albacore. Its estimator must be an
    assessment model.

    Notes
    -----
    With x = (B / Bmsy - limit) / (upper - limit) kept within 0 and 1::

        F = (lowest_fraction + (fraction - lowest_fraction) x) × Fmsy

    The TAC is F × B, or else what the model expects to be caught at F.

    Examples
    --------
    >>> import mseteach as mse
    >>> points = mse.ReferencePoints(b0=100, b_msy=50, msy=10, f_msy=0.2)
    >>> mse.MSYRampRule().target_rate([10, 35, 60], points).round(2).tolist()
    [0.02, 0.09, 0.16]
    """

    needs_assessment = True
    rate_label = "Fishing mortality"
    assessed_points = True
    positional = ("fraction",)
    # fmt: off
    fraction: float = setting(
        0.8, "Share of the MSY rate",
        "Above the upper point, the rule fishes at this multiple of the rate that the assessment "
        "expects to give MSY.", unit="× Fmsy", ge=0, le=5)
    lowest_fraction: float = setting(
        0.1, "Lowest share of the MSY rate",
        "Below the limit point, the rule fishes at this multiple of that rate, where 0 closes the "
        "fishery.", unit="× Fmsy", ge=0, le=5)
    limit: float = setting(
        0.4, "Limit point",
        "Fishing is at its lowest when the stock seems below this multiple of the biomass that "
        "gives MSY.", unit="× Bmsy", ge=0, le=5)
    upper: float = setting(
        1.0, "Upper point",
        "Fishing is at its full rate when the stock seems above this multiple of the biomass that "
        "gives MSY.", unit="× Bmsy", gt=0, le=5)
    formula: Literal["product", "model"] = setting(
        "product", "TAC formula",
        "The TAC is the fishing rate times the biomass, or comes from the model's own catch "
        "equation, which suits a model with ages.")
    # fmt: on

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        if self.upper <= self.limit:
            yield "upper", f"above the limit point ({self.limit:g})"
        if self.lowest_fraction > self.fraction:
            yield "lowest_fraction", f"at most the share of the MSY rate ({self.fraction:g})"

    def control_points(self, reference: ReferencePoints) -> tuple[float, ...]:
        return self.limit * reference.b_msy, self.upper * reference.b_msy

    def _share(self, status: Array) -> Array:
        return np.interp(status, (self.limit, self.upper), (self.lowest_fraction, self.fraction))

    def target_rate(self, estimate: Array, reference: ReferencePoints) -> Array:
        return reference.f_msy * self._share(np.asarray(estimate) / reference.b_msy)

    def __call__(self, estimate: Array, data: Data) -> Array:
        fit = data.assessment
        with np.errstate(all="ignore"):
            rate = fit.f_msy * self._share(fit.biomass / fit.b_msy)
            return rate * fit.biomass if self.formula == "product" else fit.catch_at(rate)


class ICESRule(Rule):
    """The rule of FLR's tutorial: Fmsy, and in proportion less when the estimate is below a trigger.

    The reference points are those told in advance. Its estimator must be an assessment model.
    ICES's own rule, which acts on a forecast and has a clause below Blim, is `ICESAdviceRule`.

    Notes
    -----
    As in FLR's MSE tutorial (2017), the TAC is the assessment's forecast of the catch at::

        F = fraction × Fmsy × min(1, estimate / (trigger × Bmsy))

    Examples
    --------
    >>> import mseteach as mse
    >>> points = mse.ReferencePoints(b0=100, b_msy=40, msy=8, f_msy=0.2)
    >>> mse.ICESRule().target_rate([10, 20, 30], points).tolist()
    [0.1, 0.2, 0.2]
    """

    needs_assessment = True
    rate_label = "Fishing mortality"
    positional = ("fraction",)
    # fmt: off
    fraction: float = setting(
        1.0, "Share of the MSY rate",
        "Above the trigger, the rule fishes at this multiple of the rate that gives MSY.",
        unit="× Fmsy", ge=0, le=5)
    trigger: float = setting(
        0.5, "Trigger biomass",
        "Fishing is cut in proportion when the estimate is below this multiple (Bpa) of the "
        "biomass that gives MSY.", unit="× Bmsy", gt=0)
    # fmt: on

    def control_points(self, reference: ReferencePoints) -> tuple[float, ...]:
        return 0.0, self.trigger * reference.b_msy

    def target_rate(self, estimate: Array, reference: ReferencePoints) -> Array:
        return self.fraction * reference.f_msy * ramp(estimate, *self.control_points(reference))

    def __call__(self, estimate: Array, data: Data) -> Array:
        with np.errstate(all="ignore"):
            return data.assessment.catch_at(self.target_rate(estimate, data.reference))
