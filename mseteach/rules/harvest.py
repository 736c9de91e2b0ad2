"""Harvest control rules: from an estimate of biomass to a TAC."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from mseteach.observe.data import Data
from mseteach.stocks.catch_equation import share_caught
from mseteach.stocks.reference import ReferencePoints
from mseteach.support.arrays import Array
from mseteach.support.settings import Settings, setting


class Rule(Settings):
    """A rule that fishes the estimated biomass at a rate that may depend on it."""

    uses_estimate: ClassVar[bool] = True
    needs_assessment: ClassVar[bool] = False
    acts_on: ClassVar[str] = "biomass"
    rate_label: ClassVar[str] = "Harvest rate"
    assessed_points: ClassVar[bool] = False
    """Whether it takes its reference points from the assessment, and not from those told."""

    @abstractmethod
    def target_rate(self, estimate: Array, reference: ReferencePoints) -> Array:
        """The intended fishing rate at each estimate."""

    def control_points(self, reference: ReferencePoints) -> tuple[float, ...]:
        """Give the biomasses at which the rule bends.

        Parameters
        ----------
        reference
            The reference points that the rule is told, such as ``stock.reference_points``.

        Returns
        -------
        tuple of float
            Biomasses in the stock's unit, the limit first. Empty for a rule that does not bend.

        Examples
        --------
        >>> import mseteach as mse
        >>> points = mse.ReferencePoints(b0=100, b_msy=50, msy=5, f_msy=0.1)
        >>> mse.DFORule(limit=0.4, upper=0.8).control_points(points)
        (20.0, 40.0)
        """
        return ()

    def __call__(self, estimate: Array, data: Data) -> Array:
        return self.target_rate(estimate, data.reference) * estimate


def ramp(estimate: Array, limit: float, upper: float) -> Array:
    """0 up to ``limit``, 1 from ``upper``, and a straight line between."""
    return np.interp(estimate, (limit, upper), (0.0, 1.0))


class FixedRate(Rule):
    """A rule that takes the same share of the estimated biomass every year.

    Notes
    -----
    As in Fay (2022)::

        TAC = rate × estimate

    Examples
    --------
    >>> import mseteach as mse
    >>> run = mse.simulate(mse.AgeStructuredStock(), mse.Procedure(rule=mse.FixedRate(0.1)), 2)
    >>> (run.tac / run.estimate).sel(year=60).values.round(2).tolist()
    [0.1, 0.1]
    """

    positional = ("rate",)
    # fmt: off
    rate: float = setting(
        0.1, "Harvest rate", "The TAC is this share of the estimated biomass.",
        unit="per year", ge=0, le=1)
    # fmt: on

    def target_rate(self, estimate: Array, reference: ReferencePoints) -> Array:
        return np.full(np.shape(estimate), self.rate)


class Ramp(Rule):
    """A rule whose harvest rate falls in a straight line as the estimate drops from upper to limit.

    Notes
    -----
    After Fay (2022), with x = (estimate - limit) / (upper - limit) kept within 0 and 1::

        TAC = (lowest_rate + (rate - lowest_rate) x) × estimate

    Examples
    --------
    >>> import mseteach as mse
    >>> stock, rule = mse.AgeStructuredStock(), mse.Ramp(0.2, limit=10, upper=30)
    >>> rule.target_rate([5, 20, 40], stock.reference_points).tolist()
    [0.0, 0.1, 0.2]
    """

    positional = ("rate",)
    # fmt: off
    rate: float = setting(
        0.05, "Harvest rate",
        "Above the upper point, the TAC is this share of the estimated biomass.",
        unit="per year", ge=0, le=1)
    limit: float = setting(
        ..., "Limit point", "When the estimate is below this, the harvest rate is at its lowest.",
        unit="stock's unit", ge=0)
    upper: float = setting(
        ..., "Upper point", "When the estimate is above this, the full harvest rate applies.",
        unit="stock's unit", gt=0)
    lowest_rate: float = setting(
        0.0, "Lowest rate",
        "This harvest rate applies below the limit point, where 0 closes the fishery.",
        unit="per year", ge=0, le=1)
    # fmt: on

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        if self.upper <= self.limit:
            yield "upper", f"above the limit point ({self.limit:g})"
        if self.lowest_rate > self.rate:
            yield "lowest_rate", f"at most the harvest rate ({self.rate:g})"

    def control_points(self, reference: ReferencePoints) -> tuple[float, ...]:
        return self.limit, self.upper

    def target_rate(self, estimate: Array, reference: ReferencePoints) -> Array:
        rise = self.rate - self.lowest_rate
        return self.lowest_rate + rise * ramp(estimate, self.limit, self.upper)


class ConstantCatch(Rule):
    """A rule that sets the same TAC every year, whatever the survey says.

    Examples
    --------
    >>> import mseteach as mse
    >>> run = mse.simulate(mse.AgeStructuredStock(), mse.Procedure(rule=mse.ConstantCatch(2)), 2)
    >>> run.tac.sel(year=60).values.tolist()
    [2.0, 2.0]
    """

    uses_estimate = False
    positional = ("tac",)
    # fmt: off
    tac: float = setting(
        ..., "Constant TAC", "This much catch is allowed every year.",
        unit="stock's unit", ge=0)
    # fmt: on

    def target_rate(self, estimate: Array, reference: ReferencePoints) -> Array:
        return np.minimum(self.tac / np.maximum(estimate, 1e-9 * reference.b0), 1)

    def __call__(self, estimate: Array, data: Data) -> Array:
        return np.full(len(estimate), self.tac)


class DFORule(Rule):
    """Canada's precautionary rule (DFO 2006), as mseR applies it.

    Notes
    -----
    The fishing rate F rises in a straight line from 0 at the limit point to its full value at
    the upper one. With Z = M + F and λ the smoothing (Kronlund, Cox and Cleary 2012)::

        TAC = λ × last catch + (1 - λ) × estimate × F (1 - exp(-Z)) / Z

    Examples
    --------
    >>> import mseteach as mse
    >>> points = mse.ReferencePoints(b0=100, b_msy=50, msy=10, f_msy=0.2)
    >>> mse.DFORule().target_rate([10, 30, 60], points).tolist()
    [0.0, 0.1, 0.2]
    """

    rate_label = "Fishing mortality"
    positional = ("removal_rate",)
    # fmt: off
    removal_rate: float | None = setting(
        None, "Full fishing rate",
        "Above the upper point the rule fishes at this rate (the removal reference) or, if it "
        "is empty, at the rate that gives MSY.", unit="per year", par="mp$hcr$remRate", ge=0, le=5)
    limit: float = setting(
        0.4, "Limit point",
        "The rule stops fishing when the estimate is below this multiple of the biomass that gives "
        "MSY (mseR's limit reference).", unit="× Bmsy", par="mp$hcr$limitRefMult", ge=0)
    upper: float = setting(
        0.8, "Upper point",
        "The rule fishes at its full rate when the estimate is above this multiple of the biomass "
        "that gives MSY (mseR's upper reference).", unit="× Bmsy", par="mp$hcr$upperRefMult", gt=0)
    smoothing: float = setting(
        0.0, "Weight of last catch",
        "This share of the TAC comes from last year's catch and the rest from the rule, which "
        "smooths changes.", unit="share", par="mp$hcr$lam1", ge=0, lt=1)
    # fmt: on

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        if self.upper <= self.limit:
            yield "upper", f"above the limit point ({self.limit:g})"

    def control_points(self, reference: ReferencePoints) -> tuple[float, ...]:
        return self.limit * reference.b_msy, self.upper * reference.b_msy

    def target_rate(self, estimate: Array, reference: ReferencePoints) -> Array:
        full = reference.f_msy if self.removal_rate is None else self.removal_rate
        return full * ramp(estimate, *self.control_points(reference))

    def __call__(self, estimate: Array, data: Data) -> Array:
        rate = self.target_rate(estimate, data.reference)
        advised = estimate * share_caught(rate, max(data.reference.natural_mortality, 1e-12))
        return self.smoothing * data.last_catch + (1 - self.smoothing) * advised


def cap_change(tac: Array, last_tac: Array, max_change: float | None) -> Array:
    """Keep the TAC within a fraction of the last one. A closed fishery reopens at any level.

    >>> cap_change(np.array([20.0, 1.0, 5.0]), np.array([10.0, 10.0, 0.0]), 0.2).tolist()
    [12.0, 8.0, 5.0]
    """
    if max_change is None:
        return tac
    capped = np.clip(tac, last_tac * (1 - max_change), last_tac * (1 + max_change))
    return np.where(last_tac > 0, capped, tac)
