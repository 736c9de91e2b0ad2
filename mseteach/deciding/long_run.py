"""A stock's long run under chance, for `safe_points`."""

from typing import Any

import numpy as np

from mseteach.assessment.age_data import Block, RecruitmentData
from mseteach.assessment.conditioned_stock import ConditionedStock
from mseteach.assessment.recruitment_curve import RecruitmentCurve, flr_curve
from mseteach.loop.closed_loop import ClosedLoop
from mseteach.loop.procedure import Procedure
from mseteach.plugins.ices import ICESAdviceRule
from mseteach.plugins.short_cut import ShortCut
from mseteach.stocks.age_structured import AgeStructuredStock
from mseteach.stocks.with_ages import StockWithAges
from mseteach.support.arrays import Array, correlated
from mseteach.support.errors import InputError, shown
from mseteach.support.streams import Streams

YEARS, SETTLED_YEARS = 100, 50
"""The stock is projected for the first number of years, and judged on the last of them."""

_BENDS = 60
_BEND_RANGE = 10.0
"""A refitted Beverton-Holt or Ricker curve's b stays within this factor of the stock's own."""


class LongRun:
    """Runs the closed loop until the stock has settled. Every run meets the same luck."""

    def __init__(self, stock: object, errors: ShortCut, streams: Streams) -> None:
        self.stock, self._errors, self._streams = _prolonged(stock, streams), errors, streams

    def under(self, rule: ICESAdviceRule) -> tuple[Array, Array]:
        """Landings and spawning biomass, by replicate and settled year."""
        procedure = Procedure(estimator=self._errors, rule=rule, lag=0)
        loop = ClosedLoop(self.stock, procedure, self._streams, checked=True)
        while not loop.finished:
            loop.step()
        record, settled = loop.record(), np.s_[:, -SETTLED_YEARS:]
        return record.get("landings", record["catch"])[settled], record["biomass"][settled]

    def at(self, rate: float) -> tuple[Array, Array]:
        """The same, aiming at one fishing rate whatever the stock's size."""
        return self.under(ICESAdviceRule(f_msy=rate, trigger=1e-300, b_lim=0))


def _prolonged(stock: object, streams: Streams) -> StockWithAges:
    """The stock as it is today, projected for `YEARS`, with the doubt in a real one's curve."""
    if not isinstance(stock, AgeStructuredStock | ConditionedStock):
        raise InputError(
            f"stock is {shown(type(stock).__name__)}; it must be a stock with ages, such as "
            "mse.AgeStructuredStock() or one from mse.condition(...). Of a reference set, give "
            "one model."
        )
    first = stock.managed_years[0]
    past = tuple(change for change in stock.selectivity_changes if change[0] < first)
    today: dict[str, Any] = {"selectivity_changes": past, "areas": None}
    today |= {"regime_shift": 1, "regime_shift_year": None, "changes": ()}
    if isinstance(stock, AgeStructuredStock):
        return stock.replace(**today, last_year=first + YEARS - 1)
    today |= {"projection_years": YEARS, "given_residuals": None, "given_catchability": None}
    curve = stock.recruitment
    if curve.recruitment_sd and not (stock.curve_errors or curve.resampled_recruits):
        refits = _refitted(curve, np.array(RecruitmentData.of(stock.data).ssb), streams)
        today["curve_errors"] = Block.of(refits / (curve.a, curve.b))
    return stock.replace(**today)


def _refitted(curve: RecruitmentCurve, spawners: Array, streams: Streams) -> Array:
    """A row of (a, b) for each replicate, fitted to recruits that the curve might have given.

    This is a parametric bootstrap at the spawning biomasses on record.
    """
    noise = streams.normal("recruitment curve", len(spawners))
    luck = curve.recruitment_sd * correlated(noise, curve.recruitment_autocorrelation)
    logs = np.log(curve.curve().recruits(spawners)) + luck.T
    if curve.shape == "hockey_stick":
        ends = min(spawners.min(), curve.b), max(spawners.max(), curve.b)
    else:
        ends = curve.b / _BEND_RANGE, curve.b * _BEND_RANGE
    bends = np.geomspace(*ends, _BENDS)
    shapes = np.log(
        np.maximum(flr_curve(curve.shape, 1.0, bends[:, None]).recruits(spawners), 1e-300)
    )
    gaps = logs[:, None] - shapes
    best = gaps.var(axis=-1).argmin(axis=-1)
    return np.column_stack([np.exp(gaps[np.arange(len(best)), best].mean(axis=-1)), bends[best]])
