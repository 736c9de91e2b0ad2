"""The procedures that a first look compares."""

from collections.abc import Callable

import pandas as pd

from mseteach.evaluating.basis import Basis, Candidate, Points, weight
from mseteach.loop.procedure import Procedure
from mseteach.performance.wording import rounded
from mseteach.plugins.empirical import CATCH_YEARS, IndexSlopeRule
from mseteach.rules.harvest import ConstantCatch
from mseteach.rules.tac_limits import TACLimits
from mseteach.support.errors import warn

CAUTIOUS_SHARE = 0.7
PRESENT_YEARS = 3
FOLLOW, PRESENT, NO_FISHING = "Follow the index", "Present catch", "No fishing"
_CLOSED = 0.001
"""Recent catches under this share of the largest are no fishery."""


def line_up(ramp: Callable[[float, str], Candidate], points: Points) -> list[Candidate]:
    """Four feedback procedures, from a function that makes the data's own rule at any rate."""
    target = ramp(points.f_target, "Target rate")
    limits = TACLimits(up=0.15, down=0.15, when_above=points.b_lim)
    return [
        ramp(rounded(CAUTIOUS_SHARE * points.f_target), "Cautious"),
        target,
        Candidate(
            target.procedure.replace(limits=limits, name="Steady"),
            "As Target rate, but the catch limit changes by at most 15% a year while the stock "
            "seems to be above its limit.",
        ),
        Candidate(
            Procedure(rule=IndexSlopeRule(), name=FOLLOW),
            "Start from 80% of recent catches, then follow the trend of an index of biomass. It "
            "needs no model.",
        ),
    ]


def compared(basis: Basis) -> list[Candidate]:
    """All the procedures to run. In a closed fishery, two of them would only repeat no fishing."""
    everything = [*basis.candidates, *_yardsticks(basis.catch, basis.stock.unit)]
    if basis.catch.iloc[-CATCH_YEARS:].max() > _CLOSED * basis.catch.max():
        return everything
    warn(
        f"Next to nothing was caught in the last {CATCH_YEARS} years, so '{FOLLOW}' and "
        f"'{PRESENT}', which start from recent catches, are left out."
    )
    return [each for each in everything if each.procedure.name not in (FOLLOW, PRESENT)]


def _yardsticks(catch: pd.Series, unit: str) -> list[Candidate]:
    """The present catch and no fishing, which give the others a scale."""
    present = rounded(catch.iloc[-PRESENT_YEARS:].mean())
    return [
        Candidate(
            Procedure(rule=ConstantCatch(tac=present), name=PRESENT),
            f"For scale: take {weight(present, unit)} a year, the mean of the last "
            f"{PRESENT_YEARS} years, for as long as the stock lasts.",
        ),
        Candidate(
            Procedure(rule=ConstantCatch(tac=0), name=NO_FISHING), "For scale: catch nothing."
        ),
    ]
