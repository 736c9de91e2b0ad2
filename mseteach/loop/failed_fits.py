"""Telling a learner what failed assessments did to a run's result."""

import numpy as np

from mseteach.support.arrays import Array
from mseteach.support.errors import counted

_MANY = 0.1
_COLLAPSED = 0.1


def effect_of_failed_fits(converged: Array, final_depletion: Array) -> str:
    """One sentence, from ``converged`` by (replicate, year) and each replicate's last depletion.

    >>> effect_of_failed_fits(np.array([[1, 0], [1, 1]]), np.array([0.02, 0.4]))
    ... # doctest: +NORMALIZE_WHITESPACE
    'That was 25% of the fits, so these results test a fixed TAC as much as the rule: the 1 of 2
    futures with a failed fit ended at a median 2% of unfished, and the others at 40%.'
    """
    failed = converged == 0
    hit, share = failed.any(axis=1), failed.sum() / np.isfinite(converged).sum()
    words = (
        f"That was {share:.0%} of the fits" if share >= 0.01 else "That was under 1% of the fits"
    )
    if share >= _MANY:
        words += ", so these results test a fixed TAC as much as the rule"
    theirs = f"ended at a median {np.median(final_depletion[hit]):.0%} of unfished"
    if hit.all():
        return f"{words}: every future had a failed fit, and they {theirs}."
    return (
        f"{words}: the {hit.sum()} of {len(hit)} futures with a failed fit {theirs}, and the others "
        f"at {np.median(final_depletion[~hit]):.0%}."
    )


def collapses_that_came_first(converged: Array, depletion: Array) -> str:
    """A further sentence, if failed fits were the result of collapses and not their cause.

    Both arrays are by (replicate, year), and ``converged`` is NaN in years with no fit.

    >>> collapses_that_came_first(np.array([[np.nan, 1, 0]]), np.array([[0.4, 0.05, 0]]))
    ... # doctest: +NORMALIZE_WHITESPACE
    " In 1 future the rule's own TACs had taken the stock below 10% of unfished before any fit
    failed; the failure then kept the TAC from being cut."
    """
    failed, rows = converged == 0, np.arange(len(converged))
    at_start, at_failure = (
        depletion[rows, np.maximum(years.argmax(axis=1) - 1, 0)]
        for years in (np.isfinite(converged), failed)
    )
    fallen = failed.any(axis=1) & (at_start >= _COLLAPSED) & (at_failure < _COLLAPSED)
    if not fallen.any():
        return ""
    return (
        f" In {counted(int(fallen.sum()), 'future')} the rule's own TACs had taken the stock below "
        f"{_COLLAPSED:.0%} of unfished before any fit failed; the failure then kept the TAC from "
        "being cut."
    )
