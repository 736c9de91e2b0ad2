"""Reference points that allow for chance, found as ICES finds them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from mseteach.deciding.blim import BPA_OVER_BLIM, chosen_limit
from mseteach.deciding.long_run import LongRun
from mseteach.performance.wording import amount
from mseteach.plugins.ices import ICESAdviceRule
from mseteach.plugins.short_cut import ShortCut
from mseteach.stocks.base import Stock
from mseteach.stocks.with_ages import StockWithAges
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError, shown, warn
from mseteach.support.settings import require_whole
from mseteach.support.streams import LARGEST_SEED, Streams
from mseteach.support.ties import below, exceeds

if TYPE_CHECKING:
    import pandas as pd

ACCEPTED_RISK = 0.05

_GRID = np.linspace(0, 1, 11) ** 1.5
_HALVINGS = 2
_LEAST_SPAWNERS = 0.03
"""The grid ends where this share of the unfished spawners per recruit is left, if not before."""


@dataclass(frozen=True, eq=False, repr=False)
class SafePoints:
    """What `safe_points` found. Biomass and catch are in the stock's unit, and rates per year."""

    b_lim: float
    """Below this spawning biomass, recruitment may suffer."""
    b_pa: float
    """Blim with a margin for the error of an assessment."""
    trigger: float
    """Below this, the rule cuts fishing."""
    f_msy: float
    """The target: the lower of ``uncapped_f_msy`` and ``f_p05``, unless it was given."""
    uncapped_f_msy: float
    """The constant rate with the highest median landings."""
    f_p05: float | None
    """The target with a 5% risk under the rule. None if every rate tried was safer."""
    msy: float
    """The median long-run landings at ``f_msy``."""
    b_msy: float
    """The median long-run spawning biomass at ``f_msy``."""
    risk: float
    """The long-run chance of being below Blim under `rule`."""
    curve: "pd.DataFrame"
    """By fishing rate: median landings and biomass, risk, and risk_with_rule."""
    notes: tuple[str, ...]
    """How Blim and the target were chosen, a sentence for each."""
    stock: Stock = field(repr=False)

    def rule(self) -> ICESAdviceRule:
        """Make ICES's advice rule with these points.

        Returns
        -------
        ICESAdviceRule
            With this ``f_msy``, ``trigger`` and ``b_lim``.

        Examples
        --------
        >>> import mseteach as mse
        >>> points = mse.safe_points(mse.AgeStructuredStock(), b_lim=15, trigger=25, replicates=20)
        >>> points.rule().trigger
        25.0
        """
        return ICESAdviceRule(f_msy=self.f_msy, trigger=self.trigger, b_lim=self.b_lim)

    def __repr__(self) -> str:
        def size(value: float) -> str:
            return f"{amount(value)} {self.stock.unit}"

        f_p05 = amount(self.f_p05) if self.f_p05 is not None else "not reached"
        rows = (
            ("Blim", size(self.b_lim), "recruitment may suffer below this"),
            ("Bpa", size(self.b_pa), "Blim with a margin for error"),
            ("Trigger", size(self.trigger), "the rule cuts fishing below this"),
            ("Fmsy", amount(self.f_msy), f"the target; {self.risk:.1%} risk of being below Blim"),
            ("Uncapped Fmsy", amount(self.uncapped_f_msy), "gives the most landings"),
            ("Fp05", f_p05, "gives a 5% risk under the rule"),
            ("MSY", size(self.msy), "median landings at the target"),
            ("Bmsy", size(self.b_msy), "median spawning biomass at the target"),
        )
        width = max(len(value) for _, value, _ in rows)
        table = [f"{name:<14} {value:<{width}}  {meaning}" for name, value, meaning in rows]
        return "\n".join([*table, *self.notes])


def safe_points(
    stock: Stock,
    *,
    b_lim: float | None = None,
    trigger: float | None = None,
    f_msy: float | None = None,
    errors: ShortCut | None = None,
    replicates: int = 200,
    seed: int = 1234,
) -> SafePoints:
    """Find reference points that are safe to fish at, by simulating the long run as ICES does.

    A stock's own ``reference_points`` ignore chance, so their Fmsy can be the very rate at which
    it collapses. These allow for good and bad years, for error in the advice and, in a real stock,
    for doubt about the recruitment curve. It takes a few seconds.

    Parameters
    ----------
    stock
        A stock with ages. A shift or trend in its future is left out.
    b_lim
        Your own limit, in the stock's unit. By default, the bend of a hockey stick or else the
        lowest spawning biomass seen. The result's ``notes`` say which.
    trigger
        Your own trigger, in the stock's unit. By default, Bpa.
    f_msy
        Your own target, per year. It is not capped, but draws a warning if it is not safe.
    errors
        The errors in the advice. By default, ``mse.ShortCut(biomass_sd=0)``.
    replicates
        How many futures to simulate at each fishing rate, up to 1000.
    seed
        A whole number. The same seed gives the same points.

    Returns
    -------
    SafePoints
        It has ``b_lim``, ``b_pa``, ``trigger``, ``f_msy``, ``uncapped_f_msy``, ``f_p05``, ``msy``,
        ``b_msy``, ``risk``, ``notes`` and the ``curve`` that `plots.safe_points` draws. Its
        ``rule()`` is the `ICESAdviceRule` with these points.

    Notes
    -----
    After ICES's EqSim, over the last 50 of 100 years::

        Bpa = Blim × exp(1.645 × 0.2)
        Fp05 = the target at which, under the rule, 5% of years are below Blim
        Fmsy = min(the constant F with the highest median landings, Fp05)

    Examples
    --------
    >>> import mseteach as mse
    >>> stock = mse.condition(*mse.plaice_like())
    >>> points = mse.safe_points(stock, replicates=20)
    >>> points.f_msy < stock.reference_points.f_crash
    True
    >>> procedure = mse.Procedure(estimator=mse.ShortCut(), rule=points.rule())
    """
    import pandas as pd

    require_whole("replicates", replicates, 1, 1000)
    require_whole("seed", seed, 0, LARGEST_SEED)
    if not isinstance(errors, ShortCut | None):
        raise InputError(f"errors is {shown(errors)}; it must be like mse.ShortCut(f_sd=0.3).")
    own = _checked(b_lim=b_lim, trigger=trigger, f_msy=f_msy)
    future = LongRun(
        stock, errors or ShortCut(biomass_sd=0), Streams(int(seed), 0, int(replicates))
    )
    constant = cache(future.at)
    b_lim, limit_note = _limit(stock, constant(0.0)[1], own)
    trigger = own.get("trigger", BPA_OVER_BLIM * b_lim)

    def landings(rate: float) -> float:
        return float(np.median(constant(rate)[0]))

    @cache
    def risk(rate: float) -> float:
        rule = ICESAdviceRule(f_msy=rate, trigger=trigger, b_lim=b_lim)
        return _share_below((future.under(rule) if rate else constant(0.0))[1], b_lim)

    rates = (_highest_rate(future.stock) * _GRID).tolist()
    best, f_p05 = _peak(landings, rates), _crossing(risk, rates)
    f_msy, target_note = _target(own.get("f_msy"), best, f_p05, best == rates[-1])
    rates = sorted({*rates, best, f_msy, f_p05 or 0.0})
    columns = {
        "landings": [landings(rate) for rate in rates],
        "biomass": [float(np.median(constant(rate)[1])) for rate in rates],
        "risk": [_share_below(constant(rate)[1], b_lim) for rate in rates],
        "risk_with_rule": [risk(rate) for rate in rates],
    }
    return SafePoints(
        b_lim=b_lim,
        b_pa=BPA_OVER_BLIM * b_lim,
        trigger=trigger,
        f_msy=f_msy,
        uncapped_f_msy=best,
        f_p05=f_p05,
        msy=landings(f_msy),
        b_msy=columns["biomass"][rates.index(f_msy)],
        risk=risk(f_msy),
        curve=pd.DataFrame(columns, index=pd.Index(rates, name="fishing_mortality")),
        notes=(limit_note, target_note),
        stock=stock,
    )


def _checked(**values: float | None) -> dict[str, float]:
    """The values that were given, as the rule would take them."""
    given = {name: value for name, value in values.items() if value is not None}
    rule = ICESAdviceRule(**{"f_msy": 0, "trigger": 1e300, "b_lim": 0} | given)
    if "b_lim" in given and not rule.b_lim:
        raise InputError("b_lim is 0; it must be above 0, or be left out.")
    return {name: getattr(rule, name) for name in given}


def _limit(stock: Stock, unfished: Array, own: dict[str, float]) -> tuple[float, str]:
    """Blim, with a sentence on where it comes from."""
    b0 = float(np.median(unfished))
    for name in ("b_lim", "trigger"):
        if name in own and not b0 / 1000 < own[name] < b0:
            warn(
                f"{name} is {amount(own[name])}, but the unfished stock is about {amount(b0)} "
                f"{stock.unit}. Check that it is a spawning biomass in {stock.unit}."
            )
    if "b_lim" in own:
        b_lim, words = own["b_lim"], "the value given"
    else:
        b_lim, words = chosen_limit(stock, unfished)
        if b_lim > own.get("trigger", np.inf):
            b_lim, words = (
                own["trigger"] / BPA_OVER_BLIM,
                "the limit whose Bpa is the trigger given",
            )
    return b_lim, f"The limit Blim is {amount(b_lim)} {stock.unit}: {words}."


def _target(own: float | None, best: float, f_p05: float | None, rising: bool) -> tuple[float, str]:
    """The target rate, with a sentence on where it comes from."""
    safest = np.inf if f_p05 is None else f_p05
    if f_p05 == 0:
        warn(
            "Even with no fishing, the stock is below Blim in over 5% of years. Give a lower b_lim."
        )
    elif own is not None and exceeds(own, safest):
        warn(
            f"The f_msy given, {amount(own)}, leaves the stock below Blim in over 5% of years. "
            f"The highest rate that does not is {amount(safest)}."
        )
    if own is not None:
        rate, words = own, "the value given"
    elif safest < best:
        rate = safest
        words = (
            "the highest that keeps the long-run chance of being below Blim to 5%, though "
            f"{amount(best)} would land more"
        )
    else:
        rate, words = best, "the rate with the highest median landings in the long run"
        if rising:
            warn(
                f"Landings still rise at the highest fishing rate tried, {amount(best)}, so the "
                "stock has no clear Fmsy. Check its recruitment curve, or give your own f_msy."
            )
    return rate, f"The target fishing rate Fmsy is {amount(rate)} per year: {words}."


def _highest_rate(stock: StockWithAges) -> float:
    """A little past collapse, or where hardly a fish is left to spawn."""
    highest = stock._equilibrium().highest_rate
    rates = np.append(0, np.geomspace(1e-3, 1, 300)) * highest
    curves = stock.equilibrium(rates)
    left = curves.spawners_per_recruit / curves.spawners_per_recruit.iloc[0]
    ends = rates[((curves.biomass <= 0) | (left < _LEAST_SPAWNERS)).to_numpy()]
    return float(min([highest, *(1.15 * ends)]))


def _peak(height: Callable[[float], float], rates: list[float]) -> float:
    """Where a curve is highest: on the grid, and then between the best rate's neighbours."""
    for _ in range(_HALVINGS + 1):
        top = int(np.argmax([height(rate) for rate in rates]))
        best, near = rates[top], rates[max(top - 1, 0) : top + 2]
        rates = sorted({*near, *((best + rate) / 2 for rate in near)})
    return best


def _crossing(risk: Callable[[float], float], rates: list[float]) -> float | None:
    """The last safe rate before the risk first passes what is accepted."""
    unsafe = next((n for n, rate in enumerate(rates) if exceeds(risk(rate), ACCEPTED_RISK)), None)
    if not unsafe:
        return None if unsafe is None else 0.0
    low, high = rates[unsafe - 1 : unsafe + 1]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if exceeds(risk(middle), ACCEPTED_RISK) else (middle, high)
    line = float(np.interp(ACCEPTED_RISK, (risk(low), risk(high)), (low, high)))
    tries = (line, (low + 3 * line) / 4, (low + line) / 2)
    return next((rate for rate in tries if not exceeds(risk(rate), ACCEPTED_RISK)), low)


def _share_below(biomass: Array, b_lim: float) -> float:
    return float(below(biomass, b_lim).mean())
