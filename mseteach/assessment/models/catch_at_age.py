"""Statistical catch-at-age models, and their data-poor relative, simple stock synthesis."""

from dataclasses import replace
from functools import partial
from typing import ClassVar, Literal

import numpy as np

from mseteach.assessment.fitting.evidence import Evidence
from mseteach.assessment.fitting.likelihood import (
    HALF_LOG_2_PI,
    MAX_RATE,
    Parameter,
    Term,
    Values,
    index_errors,
    normal,
    shortfall,
)
from mseteach.assessment.fitting.problem import Problem
from mseteach.assessment.fitting.slopes import Backwards, Neighbourhood, Slopes
from mseteach.assessment.models import at_age
from mseteach.assessment.models.age_effects import AgeEffects, Beginning
from mseteach.assessment.models.age_gradient import age_gradient
from mseteach.assessment.models.age_slopes import age_slopes
from mseteach.assessment.models.age_terms import composition, fitted_curve, informed_years
from mseteach.assessment.models.suitability import Reliance
from mseteach.stocks.catch_equation import MidYearHarvest, Mortality, next_numbers
from mseteach.stocks.equilibrium import survivorship
from mseteach.stocks.life_history import Schedules
from mseteach.stocks.recruitment import CURVES, Recruitment
from mseteach.support.arrays import Array, lognormal, sum_over_ages
from mseteach.support.errors import InputError
from mseteach.support.settings import setting

_MAX_HARVEST = 0.975


def _multipliers(name: str, values: Values, active: Values) -> Array:
    sd = values["deviation_sd"][..., None]
    return np.where(active[name], lognormal(values[name] / sd, sd), 1)


class CatchAtAge(at_age.AgeModel):
    """An assessment model of numbers at age, fitted to the index, the catch and samples of its ages.

    Fit it to data, or make it a procedure's estimator. Its parameters are ``r0``,
    ``selectivity_95``, ``selectivity_width``, the yearly F and the recruitment deviations.
    ``steepness``, ``natural_mortality``, ``deviation_sd``, ``survey_sd`` and ``catch_sd`` come from
    the life history. ``first_f``, the F that held the stock in equilibrium before the data, is 0
    unless it is fixed, estimated or given a prior.

    Notes
    -----
    As in SAMtool, the index and the catch are lognormal and the ages multinomial. With logistic
    selectivity s and Z = M + s F::

        N[a+1, t+1] = N[a, t] exp(-Z)
        catch in numbers = N s F (1 - exp(-Z)) / Z

    Examples
    --------
    >>> import mseteach as mse
    >>> sampled = mse.Procedure(rule=mse.FixedRate(), survey=mse.Survey(fish_aged=200))
    >>> data = mse.simulate(mse.herring_like(), sampled, 1).catch_data(until=30)
    >>> mse.CatchAtAge().fit(data).converged
    True
    """

    # fmt: off
    deviations: Literal["none", "penalised", "laplace"] = setting(
        "penalised", "Recruitment deviations",
        "Good and bad years of recruitment are fitted under a penalty, integrated out by the "
        "Laplace approximation (much slower), or left out.")
    recruitment: Literal["beverton_holt", "ricker", "mean"] = setting(
        "beverton_holt", "Recruitment curve",
        "Recruits depend on spawners by a curve of this form; with 'mean', a curve is fitted "
        "afterwards, only to find MSY.")
    catch_equation: Literal["baranov", "pope"] = setting(
        "baranov", "Catch equation",
        "Fishing runs through the year (Baranov), or takes the catch exactly at mid-year (Pope), "
        "which is faster to fit.")
    # fmt: on

    @property
    def title(self) -> str:
        return (
            "Pope " * self.mid_year
            + "mean-recruitment " * (self.recruitment == "mean")
            + "catch-at-age"
        )

    @property
    def mid_year(self) -> bool:
        return self.catch_equation == "pope"

    def ages_modelled(self, evidence: Evidence) -> int:
        return int(evidence.life.need("max_age")) + 1

    def parameters(self, evidence: Evidence) -> list[Parameter]:
        classes, life = self.ages_modelled(evidence), evidence.life
        half, nearly_all = life.maturity_ages(classes - 1)
        parameters = [
            Parameter("r0", 1),
            *at_age.selectivity_parameters(
                classes, nearly_all, nearly_all - half, free=self.needs_ages
            ),
            self.known(evidence, "natural_mortality"),
            at_age.survey_error(evidence),
        ]
        if "first_f" in (*self.fixed, *self.estimated, *self.priors):
            parameters.append(Parameter("first_f", 0.05, free=False))
        if self.recruitment != "mean":
            parameters.append(self.known_steepness(evidence, self.recruitment))
        if not self.mid_year:
            parameters.append(Parameter("catch_sd", max(0.01, life.log_sd("catch_cv")), free=False))
            parameters.append(Parameter("rates", 0.1, length=evidence.years))
        if self.deviations != "none":
            parameters.append(self.known(evidence, "deviation_sd", "recruitment_sd"))
            for name, length in (("deviations", evidence.years), ("first_deviations", classes - 1)):
                parameters.append(Parameter(name, 0, low=None, length=length, random=True))
        return parameters

    def starts(self, problem: Problem) -> Values:
        """Stock sizes from small to large, each with the F that would have taken the catches."""
        evidence = problem.evidence
        values = problem.values(problem.points({}, (16, len(problem.rows))), problem.rows)
        found = {}
        if {"selectivity_95", "selectivity_width"} <= problem.columns.keys():
            assert evidence.ages is not None
            commonest = evidence.ages.sum(axis=1).argmax(axis=1)
            age_95 = np.minimum(commonest + 1.0, 0.7 * (evidence.ages.shape[-1] - 1))
            found = {"selectivity_95": age_95[None], "selectivity_width": age_95[None] / 3}
            values |= {name: np.tile(start, (16, 1)) for name, start in found.items()}
        schedules = self.schedules(values, {}, evidence)
        per_recruit = sum_over_ages(self._unfished(schedules), schedules.weight)
        if "r0" in problem.columns:
            values["r0"] = (
                np.geomspace(5, 200, 16)[:, None] * evidence.catch.mean(axis=1) / per_recruit
            )
        if self.mid_year:
            return found | {"r0": values["r0"]}
        harvest = self.replace(catch_equation="pope").project(values, evidence)["rate"]
        return found | {"r0": values["r0"], "rates": np.maximum(-np.log1p(-harvest), 1e-7)}

    def resumed(self, values: Values, evidence: Evidence) -> Values:
        """The last estimates, with each F scaled towards its year's catch."""
        if self.mid_year:
            return values
        missed = np.clip(evidence.catch / self.project(values, evidence)["catch"], 1e-6, 1e6)
        wanted = np.clip(values["rates"] * missed, 1e-7, MAX_RATE)
        return values | {"rates": np.where(np.abs(missed - 1) > 0.03, wanted, values["rates"])}

    def schedules(self, values: Values, state: Values, evidence: Evidence) -> Schedules:
        classes = self.ages_modelled(evidence)
        maturity = evidence.life.maturity(classes - 1) * (np.arange(classes) > 0)
        weight, mortality = (
            evidence.life.weight(np.arange(classes)),
            values["natural_mortality"][..., None],
        )
        return Schedules(weight, maturity, at_age.selectivity(values, classes), mortality)

    def _unfished(self, schedules: Schedules) -> Array:
        return survivorship(np.exp(-schedules.natural_mortality) * np.ones_like(schedules.weight))

    def _active(self, evidence: Evidence) -> dict[str, Array]:
        """Which deviations the data can inform. The others have a multiplier of 1."""
        assert evidence.ages is not None
        yearly = informed_years(evidence.ages) | (self.recruitment == "mean")
        return {
            "deviations": yearly,
            "first_deviations": evidence.ages[:, 0].sum(axis=1, keepdims=True) > 0,
        }

    def _beginning(self, values: Values, evidence: Evidence) -> Beginning:
        schedules, r0 = self.schedules(values, {}, evidence), values["r0"]
        unfished, spawning_weight = self._unfished(schedules), schedules.spawning_weight
        curve = self._curve(values, sum_over_ages(unfished, spawning_weight))
        numbers, luck = r0[..., None] * unfished, np.ones((evidence.years + 1, *r0.shape))
        if "first_f" in values:
            alive = survivorship(Mortality(schedules, values["first_f"]).survival)
            numbers = curve.equilibrium(sum_over_ages(alive, spawning_weight))[..., None] * alive
        active = {} if self.deviations == "none" else self._active(evidence)
        if active:
            luck[:-1] = np.moveaxis(_multipliers("deviations", values, active), -1, 0)
            numbers[..., 0] *= luck[0]
            numbers[..., 1:] *= _multipliers("first_deviations", values, active)
        return Beginning(schedules, curve, numbers, luck, active)

    def project(self, values: Values, evidence: Evidence) -> Values:
        return self._follow(values, evidence)[0]

    def slopes(self, near: Neighbourhood) -> Slopes | None:
        if self.deviations == "none" and self.mid_year:
            return None
        return age_slopes(self._effects(near))

    def backwards(self, near: Neighbourhood) -> Backwards:
        effects = self._effects(near)
        return Backwards(effects.state, effects.sample_value, partial(age_gradient, effects))

    def _effects(self, near: Neighbourhood) -> AgeEffects:
        state, numbers, fishing = self._follow(near.centre, near.evidence)
        capped = state["rate"][0].T >= _MAX_HARVEST
        beginning = self._beginning(near.values, near.evidence)
        return AgeEffects(near, beginning, state, numbers[:, 0], fishing, capped)

    def _follow(self, values: Values, evidence: Evidence) -> tuple[Values, Array, Mortality]:
        """The state; and the numbers and the fishing, with years as their first axis."""
        schedules, curve, first, luck, _ = self._beginning(values, evidence)
        years, spawning_weight = evidence.years, schedules.spawning_weight
        numbers = np.zeros((years + 1, *first.shape))
        numbers[0] = first
        vulnerable_weight = schedules.weight * schedules.selectivity
        if self.mid_year:
            vulnerable_weight = vulnerable_weight * np.exp(-schedules.natural_mortality / 2)
            rates = np.empty(luck[1:].shape)
        else:
            fishing = Mortality(
                schedules, np.ascontiguousarray(np.moveaxis(values["rates"], -1, 0))
            )
        for row in range(years):
            if self.mid_year:
                share = evidence.catch[:, row] / sum_over_ages(numbers[row], vulnerable_weight)
                rates[row] = np.minimum(share, _MAX_HARVEST)
            survival = (
                MidYearHarvest(schedules, rates[row]).survival
                if self.mid_year
                else fishing.survival[row]
            )
            numbers[row + 1] = aged = next_numbers(numbers[row], survival, 0.0)
            expected = curve.recruits(sum_over_ages(aged, spawning_weight))
            numbers[row + 1, ..., 0] = expected * luck[row + 1]
        if self.mid_year:
            fishing = MidYearHarvest(schedules, rates)
        per_unit_rate = numbers[:-1] * fishing.caught_per_unit_rate()
        series = {
            "biomass": sum_over_ages(numbers, schedules.weight),
            "spawning": sum_over_ages(numbers, spawning_weight),
            "vulnerable": sum_over_ages(numbers, vulnerable_weight),
            "recruits": numbers[..., 0],
            "rate": fishing.fishing_mortality,
            "catch": fishing.fishing_mortality * sum_over_ages(per_unit_rate, schedules.weight),
        }
        state = {name: np.moveaxis(array, 0, -1) for name, array in series.items()}
        state["indexed"] = state["spawning" if evidence.spawning_index else "biomass"]
        shares = (
            per_unit_rate / sum_over_ages(per_unit_rate, np.ones_like(schedules.weight))[..., None]
        )
        state |= {"age_shares": np.moveaxis(shares, 0, -2), "final_numbers": numbers[-1]}
        return state, numbers, fishing

    def _curve(self, values: Values, unfished_spawners: Array) -> Recruitment:
        r0 = values["r0"]
        return CURVES[self.recruitment].from_steepness(
            values.get("steepness", 1), r0 * unfished_spawners, r0
        )

    def terms(self, values: Values, state: Values, evidence: Evidence) -> dict[str, Term]:
        terms = {
            "index": normal(index_errors(state["indexed"], evidence)[0], values["survey_sd"]),
            "prior": at_age.selectivity_prior(values, self.ages_modelled(evidence)),
        }
        if self.mid_year:
            terms["penalty"] = shortfall(state["catch"], evidence)
        else:
            misses = np.log(evidence.positive_catch / state["catch"])
            terms["catch"] = normal(misses, values["catch_sd"])
        if "age_shares" in state and evidence.ages is not None:
            terms["age_composition"] = composition(state["age_shares"], evidence.ages)
        if self.deviations != "none":
            sd, active = values["deviation_sd"], self._active(evidence)
            value, residuals = normal(
                np.concatenate([values[name] for name in active], axis=-1), sd
            )
            # An idle deviation stays at 0. Laplace's determinant cancels its constant; here we do.
            idle = sum(
                np.broadcast_to(~on, values[name].shape).sum(axis=-1) for name, on in active.items()
            )
            constant = idle * (HALF_LOG_2_PI + np.log(sd)) * (self.deviations == "penalised")
            terms["deviations"] = value - constant, residuals
        return terms

    def msy_curve(
        self, values: Values, state: Values, unfished_spawners: Array
    ) -> tuple[Recruitment, Array]:
        if self.recruitment != "mean":
            return self._curve(values, unfished_spawners), values["r0"]
        return fitted_curve(state, values["r0"], unfished_spawners), values["r0"]

    def samtool_catch_at(
        self, rate: Array, values: Values, state: Values, evidence: Evidence
    ) -> Array:
        if self.mid_year:
            return -np.log1p(-rate) * state["vulnerable"][..., -1]
        return self.catch_at(rate, values, state, evidence)


class SimpleSynthesis(CatchAtAge):
    """An assessment model that uses catches alone, and an assumed depletion in the last data year.

    As SAMtool's does, it finds the ``r0`` that gives that depletion. Selectivity follows maturity.
    The index is not fitted, so it never learns anything that it was not told. A fit that the
    latest index plainly contradicts does not count as converged.

    Examples
    --------
    >>> import mseteach as mse
    >>> run = mse.simulate(mse.AgeStructuredStock(), mse.Procedure(rule=mse.FixedRate()), 5)
    >>> data = run.catch_data(until=49)
    >>> fit = mse.SimpleSynthesis(depletion=0.3).fit(data)
    >>> round(float(fit.biomass[49] / fit.derived["b0"]), 2)
    0.3
    """

    needs_ages: ClassVar[bool] = False
    fewest_surveys: ClassVar[int] = 0
    positional = ("depletion",)
    # fmt: off
    depletion: float = setting(
        0.4, "Assumed depletion",
        "The total biomass in the last year of data is assumed to be this share of its unfished "
        "size.", unit="× B0", gt=0, lt=1)
    deviations: Literal["none"] = setting(
        "none", "Recruitment deviations", "This model has no good or bad years of recruitment.")
    recruitment: Literal["beverton_holt", "ricker"] = setting(
        "beverton_holt", "Recruitment curve",
        "Recruits depend on spawners by a curve of this form.")
    catch_equation: Literal["pope"] = setting(
        "pope", "Catch equation", "This model always takes the catch at mid-year.")
    # fmt: on

    @property
    def title(self) -> str:
        return "simple stock synthesis"

    def ages_modelled(self, evidence: Evidence) -> int:
        mortality = self.known(evidence, "natural_mortality").value
        return int(np.clip(np.log(100) / mortality, 3, 500)) + 1

    @property
    def reliance(self) -> Reliance:
        return replace(super().reliance, depletion=self.depletion)

    def prepared(self, evidence: Evidence) -> Evidence:
        if evidence.years < 2:
            raise InputError(f"The {self.title} model needs at least 2 years of catch.")
        index = np.full(evidence.catch.shape, np.nan)
        index[:, 0], index[:, -1] = 1, self.depletion
        return replace(
            evidence,
            index=index,
            more=(),
            unfitted=replace(evidence, ages=None),
            ages=None,
            spawning_index=False,
            life=evidence.life.replace(index_cv=0),
        )

    def parameters(self, evidence: Evidence) -> list[Parameter]:
        return [
            replace(p, value=0.01) if p.name == "survey_sd" else p
            for p in super().parameters(evidence)
        ]

    def samtool_catch_at(
        self, rate: Array, values: Values, state: Values, evidence: Evidence
    ) -> Array:
        return rate * state["vulnerable"][..., -1]
