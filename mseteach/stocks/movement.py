"""Movement between areas, solved from where unfished fish are and how likely they are to stay."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from mseteach.arrays import Array
from mseteach.errors import InputError, shown

_YEARS = 50  # MSEtool judges a matrix by where an even spread of fish is after this long
_TOLERANCE = 0.01  # how far a result may be from its target, relative to the target


def movement_matrix(distribution: Sequence[float], staying: Sequence[float] | float) -> Array:
    """The yearly probability of moving from each area (row) to each area (column).

    ``distribution`` is each area's share of the unfished stock. ``staying`` is the probability of
    staying, for each area or as one mean over areas. In the gravity model of MSEtool's simmov,

        P[i, j] ∝ exp(attraction[j] + viscosity[i] × (i = j))

    The parameters minimise the squared log ratios of results to targets. The distribution that is
    fitted is that of an even spread after 50 years or, if fish mix too slowly for that to have
    settled, the settled one. Targets that cannot be met together, within 1%, are refused.

    >>> movement_matrix([0.25, 0.75], 0.8).round(3).tolist()
    [[0.7, 0.3], [0.1, 0.9]]
    """
    shares, stay = _numbers("distribution", distribution), _numbers("staying", staying)
    if not (shares > 0).all() or abs(shares.sum() - 1) > _TOLERANCE + 1e-9:
        raise _refusal("distribution", distribution, "shares above 0 that add up to 1")
    if len(stay) not in (1, len(shares)):
        raise _refusal("staying", staying, f"one number, or one for each area ({len(shares)})")
    if len(shares) == 1:
        return np.ones((1, 1))
    if not ((stay > 0) & (stay < 1)).all():
        raise _refusal("staying", staying, "above 0 and below 1")
    return _solve(tuple(shares / shares.sum()), tuple(stay)).copy()


def settled(matrix: Array) -> Array:
    """Each area's share of the fish once movement no longer changes it.

    >>> settled(np.array([[0.7, 0.3], [0.1, 0.9]])).round(3).tolist()
    [0.25, 0.75]
    """
    areas = len(matrix)
    # π P = π and Σ π = 1 add up to π (I − P + 1) = 1.
    return np.linalg.solve((np.eye(areas) - matrix + 1).T, np.ones(areas))


def _refusal(field: str, value: object, allowed: str) -> InputError:
    problem = f"is {shown(value)}, but must be {allowed}"
    return InputError(f"{field} {problem}.", {field: problem})


def _numbers(field: str, given: Sequence[float] | float) -> Array:
    try:
        values = np.atleast_1d(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        raise _refusal(field, given, "made of numbers") from None
    if values.ndim > 1:
        raise _refusal(field, given, "a plain list of numbers")
    return values


@lru_cache(maxsize=128)
def _solve(distribution: tuple[float, ...], staying: tuple[float, ...]) -> Array:
    shares, stay = np.array(distribution), np.array(staying)
    for years in (_YEARS, None):
        matrix = _fit(shares, stay, years)
        if not (misses := _misses(matrix, shares, stay)):
            return matrix
    problem = (
        "cannot be met together with the distribution, because as many fish must enter each area "
        f"as leave it. In the nearest fit, {'; '.join(misses)}"
    )
    hint = " With two areas, one staying probability is enough." if len(stay) == 2 else ""
    raise InputError(f"staying {problem}.{hint}", {"staying": problem})


def _fit(shares: Array, stay: Array, years: int | None) -> Array:
    """The nearest matrix, judged by the distribution after ``years``, or by the settled one."""
    from scipy.optimize import least_squares

    areas = len(shares)

    def weights(parameters: Array) -> Array:
        attraction, viscosity = np.append(0, parameters[: areas - 1]), parameters[areas - 1 :]
        return np.exp(attraction + np.eye(areas) * viscosity)

    def log_ratios(parameters: Array) -> Array:
        weight = weights(parameters)
        matrix = _shares(weight)
        if years:
            reached = np.linalg.matrix_power(matrix, years).mean(axis=0)
        else:  # flows between two areas balance; unlike settled(), this keeps tiny shares positive
            reached = _shares(weight.sum(axis=1) * np.exp(np.append(0, parameters[: areas - 1])))
        return np.log(np.append(reached / shares, _staying(matrix, stay) / stay))

    # Start with attraction in proportion to the fish that leave, and with staying on target.
    pull = _shares(shares * (1 - stay))
    viscosity = np.log(stay / (1 - stay)) + np.log((pull.sum() - pull + 1e-12) / pull)
    start = np.append(np.log(pull[1:] / pull[0]), viscosity if len(stay) > 1 else viscosity.mean())
    best = least_squares(
        log_ratios, start.clip(-49, 49), bounds=(-50, 50), ftol=1e-12, gtol=1e-14, max_nfev=200
    )
    return _shares(weights(best.x))


def _shares(weights: Array) -> Array:
    return weights / weights.sum(axis=-1, keepdims=True)


def _staying(matrix: Array, targets: Array) -> Array:
    """What the targets for staying refer to: the diagonal, or its mean if there is one target."""
    return matrix.diagonal() if len(targets) > 1 else matrix.diagonal().mean(keepdims=True)


def _misses(matrix: Array, shares: Array, stay: Array) -> list[str]:
    """The targets that a matrix misses, in words. Staying near 1 is judged by the fish that leave."""
    staying = "staying in area {}" if len(stay) > 1 else "mean staying"
    return [
        f"{name.format(area)} is {value:.4g} instead of {target:.4g}"
        for name, values, targets in (
            ("the share in area {}", settled(matrix), shares),
            (staying, _staying(matrix, stay), stay),
        )
        for area, (value, target) in enumerate(zip(values, targets, strict=True), start=1)
        if abs(value - target) > _TOLERANCE * min(target, 1 - target)
    ]
