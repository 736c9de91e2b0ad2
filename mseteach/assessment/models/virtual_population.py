"""Virtual population analysis: each cohort is rebuilt backwards from its catches."""

from dataclasses import replace
from functools import partial
from typing import ClassVar, Literal

import numpy as np

from mseteach.assessment.fitting.evidence import Evidence
from mseteach.assessment.fitting.likelihood import (
    Parameter,
    Term,
    Values,
    index_errors,
    normal,
    solve_rate,
)
from mseteach.assessment.fitting.problem import Problem
from mseteach.assessment.models import at_age
from mseteach.stocks.catch_equation import Mortality, next_numbers
from mseteach.stocks.equilibrium import peak
from mseteach.stocks.life_history import Schedules
from mseteach.stocks.recruitment import CURVES, Recruitment
from mseteach.support.arrays import Array, sum_over_ages
from mseteach.support.errors import InputError, counted
from mseteach.support.settings import setting

_FEWEST_FISH = 0.1
"""Stands in for a class with no fish in a sample, whose cohort would otherwise vanish."""


def cohort_catch(survivors: Array, mortality: Array, rate: Array) -> tuple[Array, Array]:
    """The catch and the starting numbers of a cohort that ends the year with ``survivors``."""
    total = rate + mortality
    start = survivors * np.exp(total)
    return (start - survivors) * rate / total, start


class VirtualPopulation(at_age.AgeModel):
    """An assessment model (a VPA) that rebuilds each cohort backwards from its catches.

    Fit it to data, or make it a procedure's estimator. Its parameters are the last year's
    ``terminal_f``, ``selectivity_95`` and ``selectivity_width`` (counted in classes from the first
    age). ``steepness``, ``natural_mortality``, ``deviation_sd`` and ``survey_sd`` come from the
    life history.

    Notes
    -----
    As in SAMtool, it is tuned to the index, and the two oldest classes share one F. With Z = M + F,
    each earlier F solves::

        catch[a, t] = N[a+1, t+1] (exp(Z) - 1) F / Z

    Examples
    --------
    >>> import mseteach as mse
    >>> sampled = mse.Procedure(rule=mse.FixedRate(), survey=mse.Survey(fish_aged=200))
    >>> data = mse.simulate(mse.herring_like(), sampled, 1).catch_data(until=30)
    >>> mse.VirtualPopulation().fit(data).converged
    True
    """

    scale: ClassVar[dict[str, int]] = {"terminal_f": -1}
    # fmt: off
    deviations: Literal["none"] = setting(
        "none", "Yearly deviations",
        "This model needs none, since it rebuilds each year's recruits from the catches.")
    first_age: int = setting(
        1, "First age", "Younger fish are counted with this age.",
        unit="years", ge=0, le=100)
    last_age: int | None = setting(
        None, "Oldest age group",
        "Older fish are counted with this age, which if empty is just over half of the oldest age.",
        unit="years", ge=2, le=500)
    recruitment: Literal["beverton_holt", "ricker"] = setting(
        "beverton_holt", "Recruitment curve",
        "A curve of this form is fitted afterwards, only to find MSY.")
    selectivity_sd: float = setting(
        3.0, "Freedom of selectivity",
        "The prior on the last year's selectivity has this SD, and a smaller one keeps it off its "
        "bounds.", unit="SD on a log-like scale", gt=0, le=100)
    shrinkage_sd: float = setting(
        0.4, "Yearly change in selectivity",
        "Over the last three years selectivity is expected to change by about this much, which "
        "must be larger if few fish are aged.", unit="log SD", gt=0, le=100)
    # fmt: on

    @property
    def title(self) -> str:
        return "VPA"

    def _ages(self, evidence: Evidence) -> range:
        return range(
            self.first_age, (self.last_age or int(evidence.life.need("max_age")) // 2 + 1) + 1
        )

    def ages_modelled(self, evidence: Evidence) -> int:
        return len(self._ages(evidence))

    def prepared(self, evidence: Evidence) -> Evidence:
        """Turns the samples into the whole catch in numbers, by class."""
        evidence, ages = super().prepared(evidence), self._ages(evidence)
        assert evidence.ages is not None
        counts, oldest = evidence.ages, evidence.ages.shape[-1] - 1
        if len(ages) < 3 or ages[-1] > oldest or evidence.years <= max(5, ages[0]):
            raise InputError(
                f"The VPA has ages {ages[0]} to {ages.stop - 1} and "
                f"{counted(evidence.years, 'year')}; it needs at least 3 ages, none above {oldest}, "
                f"and more than {max(5, ages[0])} years."
            )
        aged = counts.sum(axis=-1, keepdims=True)
        counts = np.where(aged > 0, counts, counts.mean(axis=1, keepdims=True))
        catch = evidence.positive_catch
        raising = catch / sum_over_ages(counts, evidence.life.weight(np.arange(oldest + 1)))
        pooled = np.add.reduceat(counts, [0, *ages[1:]], axis=-1)
        return replace(
            evidence, ages=np.where(pooled > 0, pooled, _FEWEST_FISH) * raising[..., None]
        )

    def parameters(self, evidence: Evidence) -> list[Parameter]:
        classes = self.ages_modelled(evidence)
        return [
            Parameter("terminal_f", 0.2),
            *at_age.selectivity_parameters(classes, (classes - 1) / 2, 2),
            self.known(evidence, "natural_mortality"),
            self.known_steepness(evidence, self.recruitment),
            self.known(evidence, "deviation_sd", "recruitment_sd"),
            at_age.survey_error(evidence),
        ]

    def starts(self, problem: Problem) -> Values:
        return {"terminal_f": np.geomspace(0.01, 1.5, 12)[:, None]}

    def schedules(self, values: Values, state: Values, evidence: Evidence) -> Schedules:
        ages, oldest = self._ages(evidence), int(evidence.life.need("max_age"))
        weight, maturity = (
            np.append(at_all_ages[ages[0] : ages[-1]], at_all_ages[ages[-1] :].mean())
            for at_all_ages in (
                evidence.life.weight(np.arange(oldest + 1)),
                evidence.life.maturity(oldest),
            )
        )
        return Schedules(
            weight, maturity, state["selectivity"], values["natural_mortality"][..., None]
        )

    def project(self, values: Values, evidence: Evidence) -> Values:
        assert evidence.ages is not None
        catch, classes = evidence.ages, self.ages_modelled(evidence)
        last = self.schedules(
            values, {"selectivity": at_age.selectivity(values, classes)}, evidence
        )
        final, mortality = (
            Mortality(last, values["terminal_f"]),
            values["natural_mortality"][..., None],
        )
        numbers = np.empty((evidence.years + 1, *final.fishing.shape))
        rates = np.empty(numbers[1:].shape)
        rates[-1] = final.fishing
        numbers[-2] = catch[:, -1] / (
            values["terminal_f"][..., None] * final.caught_per_unit_rate()
        )
        for row in range(evidence.years - 2, -1, -1):
            # The two oldest classes both feed the plus group, so they are solved as one.
            taken, survivors = (
                np.add.reduceat(catch[:, row], range(classes - 1), axis=-1),
                numbers[row + 1, ..., 1:],
            )
            guess = np.log1p(taken / survivors * np.exp(-mortality / 2))
            rate, _, start = solve_rate(
                partial(cohort_catch, survivors, mortality), taken, guess, cap=20
            )
            rates[row, ..., :-1], rates[row, ..., -1] = rate, rate[..., -1]
            numbers[row, ..., :-2] = start[..., :-1]
            numbers[row, ..., -2:] = start[..., -1:] * catch[:, row, -2:] / taken[:, -1:]
        numbers[-1] = next_numbers(
            numbers[-2], final.survival, np.median(numbers[-6:-1, ..., 0], axis=0)
        )
        highest = rates.max(axis=-1)
        recent = rates[-3:] / highest[-3:, ..., None]
        selectivity = recent.mean(axis=0) / recent.mean(axis=0).max(axis=-1, keepdims=True)
        series = {
            "biomass": sum_over_ages(numbers, last.weight),
            "spawning": sum_over_ages(numbers, last.spawning_weight),
            "vulnerable": sum_over_ages(numbers, last.weight * selectivity),
            "recruits": numbers[..., 0],
            "rate": highest,
        }
        state = {name: np.moveaxis(array, 0, -1) for name, array in series.items()}
        return state | {
            "indexed": state["spawning" if evidence.spawning_index else "biomass"],
            "catch": np.broadcast_to(sum_over_ages(catch, last.weight), state["rate"].shape),
            "selectivity": selectivity,
            "selectivity_changes": np.concatenate(list(np.diff(np.log(recent), axis=0)), axis=-1),
            # SAMtool shrinks the second class, not the first; its fit cannot be matched otherwise.
            "recruit_changes": np.moveaxis(np.diff(np.log(numbers[-4:-1, ..., 1]), axis=0), 0, -1),
            "final_numbers": numbers[-1],
        }

    def terms(self, values: Values, state: Values, evidence: Evidence) -> dict[str, Term]:
        usual = at_age.selectivity_prior(values, self.ages_modelled(evidence))
        firmness = type(self).model_fields["selectivity_sd"].default / self.selectivity_sd
        return {
            "index": normal(
                index_errors(state["indexed"], evidence)[0],
                values["survey_sd"],
                self.estimates("survey_sd", False),
            ),
            "prior": (usual[0] * firmness**2, usual[1] * firmness),
            "selectivity shrinkage": normal(state["selectivity_changes"], self.shrinkage_sd, False),
            "recruit shrinkage": normal(
                state["recruit_changes"],
                values["deviation_sd"],
                self.estimates("deviation_sd", False),
            ),
        }

    def msy_curve(
        self, values: Values, state: Values, unfished_spawners: Array
    ) -> tuple[Recruitment, Array]:
        """R0 is fitted to the rebuilt stock and recruits, with a bias-corrected lognormal error."""
        recruits = np.ascontiguousarray(state["recruits"][..., self.first_age :])
        spawners, typical = state["spawning"][..., : recruits.shape[-1]], recruits.mean(axis=-1)
        make = CURVES[self.recruitment].from_steepness

        def likelihood(multiple: Array) -> Array:
            r0 = (multiple * typical)[..., None]
            curve = make(values["steepness"][..., None], r0 * unfished_spawners[..., None], r0)
            errors = np.ascontiguousarray(np.log(recruits / curve.recruits(spawners)))
            variance = (errors**2).mean(axis=-1)
            return -normal(errors + variance[..., None] / 2, np.sqrt(variance))[0]

        r0 = typical * peak(likelihood, typical.shape, 20)
        return make(values["steepness"], r0 * unfished_spawners, r0), r0
