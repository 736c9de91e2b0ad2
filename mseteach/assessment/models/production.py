"""Surplus-production models."""

from typing import ClassVar, Literal

import numpy as np

from mseteach.assessment.fitting.evidence import Evidence
from mseteach.assessment.fitting.fit import Fit
from mseteach.assessment.fitting.likelihood import (
    Parameter,
    Term,
    Values,
    by_year,
    deviation_multipliers,
)
from mseteach.assessment.fitting.problem import Problem
from mseteach.assessment.fitting.slopes import Neighbourhood, Slopes
from mseteach.assessment.models.anchored import between_ends
from mseteach.assessment.models.model import Model
from mseteach.assessment.models.pool_slopes import carry, entering, luck_slopes
from mseteach.assessment.models.production_curve import ProductionCurve
from mseteach.assessment.models.production_fit import ProductionFit
from mseteach.assessment.models.suitability import Reliance
from mseteach.observe.data import Data
from mseteach.stocks.schaefer import FLOOR, schaefer_points, surplus_production
from mseteach.support.arrays import Array
from mseteach.support.settings import setting

_HIGHEST_GROWTH = 2.0
"""Above this a yearly Schaefer model cycles on its own, and can follow any noise."""
_NUDGES, _TINY = np.array([[1e-5], [-1e-5]]), 1e-300
FIRST_DEPLETION = Parameter("first_depletion", 1, free=False, high=1.2, cushioned=True)


def smooth_start(model: Model, problem: Problem) -> Values:
    """A state-space form's start: the fit without deviations."""
    kept = {name: value for name, value in model.fixed.items() if name != "deviation_sd"}
    priors = {name: prior for name, prior in model.priors.items() if name != "deviation_sd"}
    estimated = [name for name in model.estimated if name != "deviation_sd"]
    plain = model.replace(
        deviations="none", fixed=kept, priors=priors, estimated=estimated, restarts=0
    )
    smooth = Problem(plain, problem.evidence, problem.held)
    guess = smooth.first_guess()
    solution = smooth.search_from(guess, fresh=True, quick=True)
    best = np.where(solution.settled[:, None], solution.minimum.parameters, guess)
    return smooth.values(best[None], smooth.rows)


def with_first_depletions(starts: Values, problem: Problem) -> Values:
    """Each candidate start from a high, a middling and a low stock, if that is estimated."""
    if "first_depletion" not in problem.columns:
        return starts
    levels = np.repeat([0.95, 0.55, 0.25], max(map(len, starts.values())))[:, None]
    return {name: np.tile(v, (3, 1)) for name, v in starts.items()} | {"first_depletion": levels}


def _grid(first: Array, second: Array) -> tuple[Array, Array]:
    one, other = np.meshgrid(first, second)
    return one.reshape(-1, 1), other.reshape(-1, 1)


class SurplusProduction(Model):
    """An assessment model of one pool of biomass, which needs only catches and a relative index.

    Fit it to data, or make it a procedure's estimator. Its parameters are ``f_msy``, ``msy`` and
    ``survey_sd``; with deviations, also ``deviation_sd``. ``first_depletion``, the first biomass
    as a share of unfished, is 1 unless it is fixed, estimated or given a prior. Further indices
    have their own catchability and error. A fit's ``stock()`` is an operating model.

    Notes
    -----
    As in SAMtool, biomass B starts at ``first_depletion`` × K, and changes in a year at the rate::

        Schaefer:  2 Fmsy B (1 - B / K) - F B,  with K = 2 MSY / Fmsy
        Fox:       -Fmsy B ln(B / K) - F B,     with K = e MSY / Fmsy

    Examples
    --------
    >>> import mseteach as mse
    >>> run = mse.simulate(mse.AgeStructuredStock(), mse.Procedure(rule=mse.FixedRate()), 5)
    >>> data = run.catch_data(until=49)
    >>> sorted(mse.SurplusProduction().fit(data).estimates)
    ['f_msy', 'msy', 'survey_sd']
    """

    fit_class: ClassVar[type[Fit]] = ProductionFit
    scale: ClassVar[dict[str, int]] = {"msy": 1, "f_msy": -1}
    # fmt: off
    shape: Literal["schaefer", "fox"] = setting(
        "schaefer", "Production curve",
        "Growth peaks at 50% of the unfished stock on Schaefer's curve, and at 37% on Fox's.")
    steps: int = setting(
        4, "Steps a year",
        "Growth and fishing are worked out in this many equal (Euler) steps within each year.",
        unit="steps", ge=1, le=52)
    # fmt: on

    @property
    def title(self) -> str:
        return f"{'state-space ' * (self.deviations != 'none')}{self.shape.title()} production"

    def parameters(self, evidence: Evidence) -> list[Parameter]:
        noise = self.noise_parameters(evidence, Parameter("deviation_sd", 0.1, free=False))
        return [
            Parameter("f_msy", 0.2, high=_HIGHEST_GROWTH),
            Parameter("msy", 1),
            FIRST_DEPLETION,
            *noise,
        ]

    @property
    def reliance(self) -> Reliance:
        return Reliance(contrast=True, exact_catches=self._anchored() is None)

    def _anchored(self) -> "AnchoredProduction | None":
        """The same model in a form that is easier to search, where it has one."""
        free_size = "harvest_rate" in self.priors and "msy" not in (*self.fixed, *self.priors)
        if (self.shape, self.steps) != ("schaefer", 1) or not free_size or "msy" in self.estimated:
            return None
        return AnchoredProduction(**dict(self))

    def __call__(self, data: Data) -> Array:
        return Model.__call__(self._anchored() or self, data)

    def starts(self, problem: Problem) -> Values:
        if (easier := self._anchored()) and "msy" not in problem.held:
            other = Problem(easier, problem.evidence, problem.held)
            found = other.values(other.solve().minimum.parameters[None], other.rows)
            return found | {"msy": easier.project(found, problem.evidence)["msy"]}
        if self.deviations != "none":
            return smooth_start(self, problem)
        rates, sizes = _grid(np.geomspace(0.03, 0.6, 7), np.geomspace(0.4, 4, 9))
        starts = {"f_msy": rates, "msy": sizes * problem.evidence.catch.mean(axis=1)}
        return with_first_depletions(starts, problem)

    def _curve(self, values: Values) -> ProductionCurve:
        return ProductionCurve(self.shape, self.steps, values["f_msy"], values["msy"])

    def project(self, values: Values, evidence: Evidence) -> Values:
        curve, multipliers = self._curve(values), deviation_multipliers(values)
        biomass, rates, catches = [curve.capacity * values["first_depletion"]], [], []
        for row in range(evidence.years):
            if multipliers is not None:
                biomass[-1] = biomass[-1] * multipliers[..., row]
            rate, catch, after = curve.take(biomass[-1], evidence.catch[:, row])
            biomass.append(after)
            rates.append(rate)
            catches.append(catch)
        return one_pool(by_year(biomass), by_year(rates), by_year(catches))

    def slopes(self, near: Neighbourhood) -> Slopes | None:
        if self.deviations == "none":
            return None
        state = self.project(near.centre, near.evidence)
        biomass, wanted = state["biomass"][0].T[:-1, None], near.evidence.catch.T[:, None]
        curve = self._curve(near.values)
        _, catch, after = curve.take(biomass, wanted)
        _, *nudged = self._curve(near.centre).take(biomass * np.exp(_NUDGES), wanted)
        caught, kept = (
            np.log((found[:, 0] + _TINY) / (found[:, 1] + _TINY)) / np.ptp(_NUDGES)
            for found in nudged
        )
        singles = luck_slopes(near)
        singles[0] += near.slope(np.log(curve.capacity * near.values["first_depletion"])).T
        singles[1:] += near.slope(np.log(after).transpose(1, 2, 0)).T
        slopes = carry(entering(near, singles, 1), kept).swapaxes(0, 1)
        of_catch = slopes[:, :-1] * caught.T[..., None]
        of_catch[..., near.singles] += near.slope(
            np.log(catch + _TINY).swapaxes(0, 1).swapaxes(1, 2)
        ).transpose(1, 2, 0)
        return Slopes(state, slopes, slopes, of_catch)

    def reference(self, values: Values, state: Values, evidence: Evidence) -> Values:
        return self._curve(values).points

    def catch_at(self, rate: Array, values: Values, state: Values, evidence: Evidence) -> Array:
        return self._curve(values).year(state["biomass"][..., -1], rate)[0]


class AnchoredProduction(SurplusProduction):
    """`SurplusProduction` with ``last_depletion`` for ``msy``, as `anchored` explains.

    Its prior on the harvest rate settles the stock's size.
    """

    scale: ClassVar[dict[str, int]] = {}

    def _anchored(self) -> None:
        return None

    def parameters(self, evidence: Evidence) -> list[Parameter]:
        last = Parameter("last_depletion", 0.5)
        return [last if p.name == "msy" else p for p in super().parameters(evidence)]

    def starts(self, problem: Problem) -> Values:
        if self.deviations != "none":
            return smooth_start(self, problem)
        rates, lasts = _grid(np.geomspace(0.04, 0.4, 4), np.geomspace(0.02, 0.9, 6))
        return with_first_depletions({"f_msy": rates, "last_depletion": lasts}, problem)

    def project(self, values: Values, evidence: Evidence) -> Values:
        ends, growth = (values["first_depletion"], values["last_depletion"]), 2 * values["f_msy"]
        path, capacity = between_ends(*ends, growth, evidence.catch, deviation_multipliers(values))
        biomass = path * capacity[..., None]
        rate = evidence.catch / biomass[..., :-1]
        catch = np.minimum(evidence.catch, biomass[..., :-1])
        return one_pool(biomass, rate, catch) | {"msy": growth * capacity / 4}

    def slopes(self, near: Neighbourhood) -> Slopes:
        """The slopes of ln depletion at a fixed K; then K moves to bring the last one to its value."""
        state, growth = self.project(near.centre, near.evidence), 2 * near.values["f_msy"][0]
        path, rate = state["biomass"][0].T[:-1] * growth / (4 * state["msy"][0]), state["rate"][0].T
        grown = 1 + growth * (1 - path) - rate
        first, of_growth, last = (
            near.slope(np.log(near.values[name])).T
            for name in ("first_depletion", "f_msy", "last_depletion")
        )
        singles = luck_slopes(near)
        singles[0] += first
        singles[1:] += (growth * (1 - path) / grown)[..., None] * of_growth
        slopes = entering(near, singles, 1, spare=1)
        slopes[1:, :, -1] = rate / grown
        carry(slopes, (1 + growth * (1 - 2 * path)) / grown)
        slopes, by_capacity = slopes[..., :-1], slopes[..., -1:]
        missing = -slopes[-1]
        missing[:, near.singles] += last
        slopes = (slopes + missing / by_capacity[-1] * (1 + by_capacity)).swapaxes(0, 1)
        short = (rate > 1).T[..., None]
        return Slopes(state, slopes, slopes, slopes[:, :-1] * short if short.any() else None)

    def reference(self, values: Values, state: Values, evidence: Evidence) -> Values:
        return super().reference(values | {"msy": state["msy"]}, state, evidence)

    def catch_at(self, rate: Array, values: Values, state: Values, evidence: Evidence) -> Array:
        return rate * state["biomass"][..., -1]


def one_pool(biomass: Array, rate: Array, catch: Array) -> Values:
    """The state of a model in which all fish spawn and are surveyed."""
    return {
        "biomass": biomass,
        "spawning": biomass,
        "indexed": biomass,
        "rate": rate,
        "catch": catch,
    }


class SchaeferModel(Model):
    """The assessment model of the redfish tutorial: yearly steps, and an index of absolute biomass.

    Fit it to data, or make it a procedure's estimator. Its parameters are ``carrying_capacity``,
    ``growth_rate`` and ``survey_sd``.

    Notes
    -----
    Biomass B starts at K, and ln(index) is normal around ln B (Fay 2022)::

        B[t+1] = B[t] + r B[t] (1 - B[t] / K) - C[t]

    Examples
    --------
    >>> import mseteach as mse
    >>> round(mse.SchaeferModel().fit(mse.redfish()).estimates["carrying_capacity"])
    1420
    """

    relative_index: ClassVar[bool] = False
    fit_class: ClassVar[type[Fit]] = ProductionFit
    scale: ClassVar[dict[str, int]] = {"carrying_capacity": 1}
    shape: ClassVar[str] = "schaefer"
    steps: ClassVar[int] = 1
    # fmt: off
    deviations: Literal["none"] = setting(
        "none", "Yearly deviations", "This model has no natural ups and downs.")
    # fmt: on

    @property
    def title(self) -> str:
        return "Schaefer"

    def parameters(self, evidence: Evidence) -> list[Parameter]:
        return [
            Parameter("carrying_capacity", 1),
            Parameter("growth_rate", 0.2),
            Parameter("survey_sd", 0.3),
        ]

    def starts(self, problem: Problem) -> Values:
        evidence = problem.evidence
        sizes, rates = _grid(np.geomspace(0.5, 30, 25), np.geomspace(0.01, 1.5, 15))
        scale = np.maximum(np.nanmax(evidence.index, axis=1), evidence.catch.max(axis=1))
        return {"carrying_capacity": sizes * scale, "growth_rate": rates}

    def project(self, values: Values, evidence: Evidence) -> Values:
        capacity, growth = values["carrying_capacity"], values["growth_rate"]
        floor, sizes = FLOOR * capacity, [capacity]
        for row in range(evidence.years):
            grown = sizes[-1] + surplus_production(sizes[-1], capacity, growth)
            sizes.append(np.maximum(grown - evidence.catch[:, row], floor))
        biomass = by_year(sizes)
        catch = np.broadcast_to(evidence.catch, biomass[..., 1:].shape)
        return one_pool(biomass, catch / biomass[..., :-1], catch)

    def terms(self, values: Values, state: Values, evidence: Evidence) -> dict[str, Term]:
        terms = super().terms(values, state, evidence)
        del terms["penalty"]
        value, residuals = terms["index"]
        steady = values["growth_rate"] < _HIGHEST_GROWTH
        return terms | {"index": (np.where(steady, value, np.inf), residuals)}

    def reference(self, values: Values, state: Values, evidence: Evidence) -> Values:
        return schaefer_points(values["carrying_capacity"], values["growth_rate"])

    def catch_at(self, rate: Array, values: Values, state: Values, evidence: Evidence) -> Array:
        return rate * state["biomass"][..., -1]
