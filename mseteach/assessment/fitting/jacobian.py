"""The chain rule between a modelled stock and the residuals of its likelihood, in both directions."""

import numpy as np

from mseteach.assessment.fitting.likelihood import Term, Values, shortfall
from mseteach.assessment.fitting.slopes import Neighbourhood, Pulls, Slopes
from mseteach.support.arrays import Array

DEVIATIONS = ("deviations", "first_deviations")


class Jacobian:
    """The residuals' slopes, kept in three parts because most of them are 0.

    Single parameters act directly on any residual; all parameters act on some through the stock;
    and each deviation has a residual of its own.
    """

    def __init__(
        self, near: Neighbourhood, terms: dict[str, Term], slopes: Slopes, harvest_sd: float | None
    ) -> None:
        blocks = _through_the_stock(list(terms), near, slopes, harvest_sd)
        residuals = np.concatenate([residual for _, residual in terms.values()], axis=-1)
        self.residuals, self._singles = np.ascontiguousarray(residuals[0]), near.singles
        self._direct = np.ascontiguousarray(near.slope(residuals).transpose(1, 2, 0))
        ends = np.cumsum([0, *(residual.shape[-1] for _, residual in terms.values())])
        starts = dict(zip(terms, ends, strict=False))
        # The penalty is there only if some row needs it, so it is added last: others round the same.
        names = sorted(blocks, key=lambda name: name == "penalty")
        self._blocks = [(starts[name], np.ascontiguousarray(blocks[name])) for name in names]
        self._stacked = self._blocks[: len(names) - ("penalty" in blocks)]
        random = [np.r_[near.columns[name]] for name in DEVIATIONS if name in near.columns]
        self._random = np.concatenate([np.empty(0, dtype=int), *random])
        self._own = starts.get("deviations", 0) + np.arange(len(self._random))
        self._weight = 1 / near.values["deviation_sd"][0, :, None] if random else np.ones((1, 1))

    def indirect(self, vectors: Array) -> Array:
        """Jᵀ times vectors shaped (row, residual, any), without the single parameters' direct part."""
        found = np.asarray(
            sum(b.swapaxes(1, 2) @ vectors[:, at : at + b.shape[1]] for at, b in self._blocks)
        )
        found[:, self._random] += self._weight[..., None] * vectors[:, self._own]
        return found

    def times(self, vector: Array) -> Array:
        """Jᵀ times one vector of residuals for each row."""
        found = self.indirect(vector[..., None])[..., 0]
        found[:, self._singles] += (vector[:, None] @ self._direct)[:, 0]
        return found

    def information(self) -> Array:
        """JᵀJ."""
        stacked = np.concatenate([block for _, block in self._stacked], axis=1)
        found = stacked.swapaxes(1, 2) @ stacked
        for _, block in self._blocks[len(self._stacked) :]:
            found += block.swapaxes(1, 2) @ block
        found[:, self._random, self._random] += self._weight**2
        cross = self.indirect(self._direct)
        cross[:, self._singles] += self._direct.swapaxes(1, 2) @ self._direct / 2
        found[:, :, self._singles] += cross
        found[:, self._singles] += cross.swapaxes(1, 2)
        return found


def _through_the_stock(
    terms: list[str], near: Neighbourhood, slopes: Slopes, harvest_sd: float | None
) -> Values:
    """For each term that the stock moves, its residuals' slopes: (row, residual, parameter)."""
    evidence, state = near.evidence, slopes.state

    def over(name: str) -> Array:
        return 1 / near.values[name if name in near.values else "survey_sd"][0, :, None, None]

    errors = [np.ascontiguousarray(slopes.indexed[:, years]) for years in evidence.surveyed]
    for slope in errors:
        np.subtract(slope.mean(axis=1, keepdims=True), slope, out=slope)
    indices = [name for name in terms if name.startswith("index")]
    if len(indices) < len(errors):
        errors = [np.concatenate(errors, axis=1)]
    names = evidence.error_names if len(errors) > 1 else ["survey_sd"]
    found = {term: errors[at] * over(names[at]) for at, term in enumerate(indices)}
    if slopes.catch is not None and "catch" in terms:
        found["catch"] = slopes.catch * -over("catch_sd")
    elif slopes.catch is not None:
        _, per_log = shortfall(evidence.catch + state["catch"][0], evidence)  # it is linear
        found["penalty"] = slopes.catch * per_log[..., None]
    if harvest_sd:
        biomass = np.ascontiguousarray(state["biomass"][0, :, None, :-1])
        shares = biomass / (-harvest_sd * biomass.sum(axis=-1, keepdims=True))
        found["prior on harvest_rate"] = shares @ np.ascontiguousarray(slopes.biomass[:, :-1])
    return found


def pulls_on(
    state: Values, near: Neighbourhood, terms: dict[str, Term], harvest_sd: float | None
) -> Pulls:
    """`_through_the_stock` in reverse. A reversible model has one term for its indices."""
    evidence, biomass = near.evidence, state["biomass"][0]
    residuals = {name: found[0] for name, (_, found) in terms.items()}
    pulls = Pulls(np.zeros(biomass.shape), np.zeros(biomass.shape), np.zeros(evidence.catch.shape))
    ends = np.cumsum([len(years) for years in evidence.surveyed])
    errors = np.split(residuals["index"] / near.values["survey_sd"][0, :, None], ends, axis=1)
    for years, error in zip(evidence.surveyed, errors, strict=False):
        pulls.indexed[:, years] -= error  # they sum to 0, so the catchability adds nothing
    if "catch" in terms:
        pulls.catch[:] = residuals["catch"][:, :-1] / -near.values["catch_sd"][0, :, None]
    else:
        per_log = shortfall(evidence.catch + state["catch"][0], evidence)[1]
        pulls.catch[:] = residuals["penalty"] * per_log
    if harvest_sd:
        past = np.ascontiguousarray(biomass[:, :-1])
        shares = past / (-harvest_sd * past.sum(axis=-1, keepdims=True))
        pulls.biomass[:, :-1] = residuals["prior on harvest_rate"][:, :1] * shares
    return pulls
