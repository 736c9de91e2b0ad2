"""Delay-difference and continuous delay-differential models."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from math import ceil
from typing import Literal, NamedTuple

import numpy as np

from mseteach.assessment.fitting.evidence import Evidence
from mseteach.assessment.fitting.likelihood import (
    MAX_RATE,
    Parameter,
    Values,
    deviation_multipliers,
    solve_rate,
)
from mseteach.assessment.fitting.problem import Problem
from mseteach.assessment.fitting.slopes import Neighbourhood, Slopes, recruit_slopes
from mseteach.assessment.models.model import Model
from mseteach.assessment.models.pool_slopes import entering
from mseteach.assessment.models.production import (
    FIRST_DEPLETION,
    one_pool,
    smooth_start,
    with_first_depletions,
)
from mseteach.assessment.models.suitability import Reliance
from mseteach.stocks.biology import LifeHistory
from mseteach.stocks.catch_equation import share_caught
from mseteach.stocks.equilibrium import peak
from mseteach.stocks.recruitment import CURVES, Recruitment
from mseteach.support.arrays import Array
from mseteach.support.settings import setting


@dataclass(frozen=True)
class _Growth:
    """Fish recruit at ``age`` with ``weight``; each year, the gap to ``largest`` shrinks by ``kept``."""

    age: int
    weight: float
    largest: float
    kept: float


class _Beginning(NamedTuple):
    """All that the parameters settle before the first year is fished."""

    curve: Recruitment
    biomass: Array
    numbers: Array
    recruits: Array
    """Expected in each year whose parents spawned before the data."""
    luck: Array
    """Each year's recruits over those expected, with years as the first axis."""


def _continuous_rate(share: Array, rise: Array, loss: Array) -> Array:
    """The F that catches a share of the first biomass, which unfished would grow at ``rise``.

    The share is F (1 + (rise - F) h), where h changes slowly with F + ``loss``.
    """

    def lag(rate: Array) -> Array:
        total = rate + loss
        return (total + np.expm1(-total)) / total / total

    nearly = lag(share)
    middle = 0.5 + 0.5 * rise * nearly
    guess = share / (middle + np.sqrt(np.maximum(middle * middle - nearly * share, 0)))
    return solve_rate(lambda rate: (rate * (1 + (rise - rate) * lag(rate)),), share, guess)[0]


def _effects(
    year: Callable[..., tuple[Array, ...]], inputs: tuple[Array, ...], capped: Array
) -> Array:
    """The slopes of a year's results against its inputs: (year, row, result, input).

    The last input is F, which moves to keep the first result, the catch, unless it is ``capped``.
    """
    effects = np.empty((len(inputs), 3, *capped.shape))
    for at, nudged in enumerate(inputs):
        results = year(*inputs[:at], nudged + 1e-30j, *inputs[at + 1 :])
        effects[at] = [result.imag * 1e30 for result in results]
    effects -= effects[-1] * np.where(capped, 0, effects[:, :1] / effects[-1, 0])
    return np.ascontiguousarray(effects.transpose(2, 3, 1, 0))


@lru_cache(maxsize=32)
def _growth(life: LifeHistory, continuous: bool) -> _Growth:
    oldest = int(life.need("max_age"))
    age = ceil(round(life.age_at("mature_length_50"), 9))
    age = ceil(oldest / 2) if age > oldest / 2 else age
    largest = float(life.weight(np.inf))
    gaps = life.weight(np.arange(age, max(oldest, age + 2) + 1)) - largest
    kept = gaps[:-1] @ gaps[1:] / (gaps[:-1] @ gaps[:-1]) if continuous else gaps[2] / gaps[1]
    return _Growth(age, float(life.weight(age)), largest, float(kept))


@lru_cache(maxsize=8)
def _survival_table(mortality: float) -> tuple[Array, Array]:
    """Shares of the biomass that are caught, and the survival with each.

    Straight lines between them solve the catch equation to about 1e-11, at a tenth of the cost.
    """
    rates = np.linspace(0, MAX_RATE, 2**16)
    return share_caught(rates, mortality), np.exp(-rates - mortality)


class DelayDifference(Model):
    """An assessment model of fish that recruit, mature and become catchable at one age.

    Fit it to data, or make it a procedure's estimator. Its parameters are ``r0`` and ``survey_sd``.
    ``steepness``, ``natural_mortality`` and, with deviations, ``deviation_sd`` come from the life
    history. ``first_depletion`` is 1 unless it is fixed, estimated or given a prior; the stock
    starts in equilibrium at that share of its unfished size.

    Notes
    -----
    As in SAMtool, with survival S = exp(-M - F), recruits R of weight w, and α and ρ from the
    growth curve, biomass B and numbers N move in yearly steps by::

        B[t+1] = S (α N[t] + ρ B[t]) + w R
        N[t+1] = S N[t] + R

    Examples
    --------
    >>> import mseteach as mse
    >>> run = mse.simulate(mse.AgeStructuredStock(), mse.Procedure(rule=mse.FixedRate()), 5)
    >>> data = run.catch_data(until=49)
    >>> sorted(mse.DelayDifference().fit(data).estimates)
    ['r0', 'survey_sd']
    """

    # fmt: off
    time: Literal["discrete", "continuous"] = setting(
        "discrete", "Passage of time",
        "The model moves in yearly steps (delay-difference) or in continuous time "
        "(delay-differential).")
    recruitment: Literal["beverton_holt", "ricker"] = setting(
        "beverton_holt", "Recruitment curve",
        "Recruits depend on spawners by a curve of this form.")
    # fmt: on

    @property
    def title(self) -> str:
        kind = "delay-difference" if self.time == "discrete" else "delay-differential"
        return "state-space " * (self.deviations != "none") + kind

    @property
    def reliance(self) -> Reliance:
        return Reliance(contrast=True, exact_catches=True, spawners=True, knife_edge=True)

    def parameters(self, evidence: Evidence) -> list[Parameter]:
        smooth = self.deviations == "none"
        return [
            Parameter("r0", 1),
            FIRST_DEPLETION,
            self.known_steepness(evidence, self.recruitment),
            self.known(evidence, "natural_mortality"),
            *self.noise_parameters(
                evidence, None if smooth else self.known(evidence, "deviation_sd", "recruitment_sd")
            ),
        ]

    def starts(self, problem: Problem) -> Values:
        if self.deviations != "none":
            return smooth_start(self, problem)
        mortality = next(p.value for p in problem.parameters if p.name == "natural_mortality")
        per_recruit = self._per_recruit(np.array(mortality), problem.evidence)
        sizes = np.geomspace(4, 300, 40)[:, None] * problem.evidence.catch.mean(axis=1)
        return with_first_depletions({"r0": sizes / per_recruit}, problem)

    def _growth(self, evidence: Evidence) -> _Growth:
        return _growth(evidence.life, self.time == "continuous")

    def _per_recruit(self, total_mortality: Array, evidence: Evidence) -> Array:
        """Equilibrium biomass for one recruit."""
        growth = self._growth(evidence)
        if self.time == "continuous":
            pace = -np.log(growth.kept)
            return (growth.weight + pace * growth.largest / total_mortality) / (
                total_mortality + pace
            )
        alive = np.exp(-total_mortality)
        gain = growth.largest * (1 - growth.kept)
        return (growth.weight + gain * alive / (1 - alive)) / (1 - growth.kept * alive)

    def _numbers_per_recruit(self, per_recruit: Array, evidence: Evidence) -> Array:
        """In the equilibrium with this biomass for one recruit: `_per_recruit`, solved for Z."""
        growth = self._growth(evidence)
        if self.time == "continuous":
            pace = -np.log(growth.kept)
            middle = growth.weight - per_recruit * pace
            root = np.sqrt(middle**2 + 4 * per_recruit * pace * growth.largest)
            return 2 * per_recruit / (middle + root)
        gain, older = growth.largest * (1 - growth.kept), per_recruit - growth.weight
        middle = older + per_recruit * growth.kept + gain
        alive = 2 * older / (middle + np.sqrt(middle**2 - 4 * per_recruit * growth.kept * older))
        return 1 / (1 - alive)

    def _curve(self, values: Values, evidence: Evidence) -> tuple[Recruitment, Array]:
        b0 = values["r0"] * self._per_recruit(values["natural_mortality"], evidence)
        return CURVES[self.recruitment].from_steepness(values["steepness"], b0, values["r0"]), b0

    def _year(
        self,
        growth: _Growth,
        mortality: Array,
        biomass: Array,
        numbers: Array,
        recruits: Array,
        rate: Array,
    ) -> tuple[Array, Array, Array]:
        """The catch, and next year's biomass and numbers. In discrete time, before its recruits."""
        total = rate + mortality
        alive = np.exp(-total)
        if self.time == "discrete":
            grown = growth.largest * (1 - growth.kept) * numbers + growth.kept * biomass
            return biomass * (1 - alive) * rate / total, alive * grown, alive * numbers
        pace = -np.log(growth.kept)
        both, surplus = total + pace, numbers - recruits / total
        level = (recruits * growth.weight + pace * growth.largest * numbers) / both
        gap, left = biomass - level, alive * growth.kept
        return (
            rate * (level + gap * (1 - left) / both),
            level + gap * left,
            numbers - surplus * (1 - alive),
        )

    def _beginning(self, values: Values, evidence: Evidence) -> _Beginning:
        (curve, b0), multipliers = self._curve(values, evidence), deviation_multipliers(values)
        first, luck = b0 * values["first_depletion"], np.ones((evidence.years + 1, *b0.shape))
        if multipliers is not None:
            luck[:-1] = np.moveaxis(multipliers, -1, 0)
        recruits = values["r0"] * (curve.recruits(first) / curve.recruits(b0))
        numbers = recruits * self._numbers_per_recruit(first / recruits, evidence)
        return _Beginning(curve, first, numbers, recruits, luck)

    def project(self, values: Values, evidence: Evidence) -> Values:
        return self._follow(values, evidence)[0]

    def _follow(self, values: Values, evidence: Evidence) -> tuple[Values, Array]:
        """The state, and the numbers in every year, which is their first axis."""
        growth, mortality = self._growth(evidence), values["natural_mortality"]
        curve, first, first_numbers, early, luck = self._beginning(values, evidence)
        biomass, numbers, born = np.empty((3, *luck.shape))
        rates, catches = np.empty((2, *luck[1:].shape))
        biomass[0], numbers[0], born[: growth.age] = (
            first,
            first_numbers,
            early * luck[: growth.age],
        )
        discrete, gain = self.time == "discrete", growth.largest * (1 - growth.kept)
        held = not self.estimates("natural_mortality", False) and not any(mortality.strides)
        table = _survival_table(float(mortality.flat[0])) if discrete and held else None
        loss = mortality + (pace := -np.log(growth.kept))
        for row, wanted in enumerate(evidence.catch.T):
            if not (row + 1) % growth.age:  # the spawners of this many years' recruits are known
                ahead = slice(row + 1, row + 1 + growth.age)
                parents = biomass[row + 1 - growth.age :][: len(born[ahead])]
                born[ahead] = curve.recruits(parents) * luck[ahead]
            now, count = biomass[row], numbers[row]
            if table:
                rates[row] = alive = np.interp(wanted / now, *table)
                after, count = alive * (gain * count + growth.kept * now), alive * count
            elif not discrete:
                rise = (growth.weight * born[row] + pace * growth.largest * count) / now - loss
                rates[row] = rate = _continuous_rate(wanted / now, rise, loss)
                catches[row], after, count = self._year(
                    growth, mortality, now, count, born[row], rate
                )
            else:
                year = partial(self._year, growth, mortality, now, count, born[row])
                guess = -np.log1p(-wanted / now * np.exp(mortality / 2))
                rates[row], catches[row], after, count = solve_rate(year, wanted, guess)
            if discrete:
                after, count = after + growth.weight * born[row + 1], count + born[row + 1]
            biomass[row + 1], numbers[row + 1] = after, count
        biomass, rates, catches, born = (
            np.ascontiguousarray(np.moveaxis(series, 0, -1))
            for series in (biomass, rates, catches, born)
        )
        if table:
            rates = np.maximum(-np.log(rates) - mortality[..., None], 0)
            catches = np.minimum(evidence.catch, table[0][-1] * biomass[..., :-1])
        state = one_pool(biomass, rates, catches) | {"recruits": born, "numbers": numbers[-1]}
        return state, numbers

    def slopes(self, near: Neighbourhood) -> Slopes:
        evidence, growth = near.evidence, self._growth(near.evidence)
        state, numbers = self._follow(near.centre, evidence)
        biomass, born, rates = (state[name][0].T for name in ("biomass", "recruits", "rate"))
        mortality = near.values["natural_mortality"]
        inputs = mortality[0], biomass[:-1], numbers[:-1, 0], born[:-1], rates
        effects = _effects(partial(self._year, growth), inputs, capped := rates > MAX_RATE - 1e-9)
        curve, first, first_numbers, early, luck = self._beginning(near.values, evidence)
        parents = biomass[np.maximum(np.arange(len(biomass)) - growth.age, 0)]
        singles, elasticity = recruit_slopes(near, curve, parents, luck)
        singles[: growth.age] = near.slope(np.log(early * luck[: growth.age]).transpose(1, 2, 0)).T

        recruits = entering(near, singles * born[..., None], born[:-1])
        fed = (elasticity * born / parents)[..., None]
        effects[..., 4] = (0, growth.weight, 1) if self.time == "discrete" else 0

        # The slopes of M, B, N, this year's recruits and next year's.
        now = np.zeros((len(near.step), 5, near.size))
        for at, trials in enumerate((mortality, first, first_numbers)):
            now[:, at, near.singles] = near.slope(trials).T
        found = np.empty((len(biomass), len(now), 3, near.size))
        found[0] = now[:, :3]
        for row in range(evidence.years):
            if not (row + 1) % growth.age:
                ahead = slice(row + 1, row + 1 + growth.age)
                recruits[ahead] += (
                    fed[ahead] * found[row + 1 - growth.age :][: len(fed[ahead]), :, 1]
                )
            now[:, 3:] = recruits[row : row + 2].swapaxes(0, 1)
            now[:, 1:3] = np.matmul(effects[row], now, out=found[row + 1])[:, 1:]
        of_biomass, of_catch = (found[:, :, 1] / biomass[..., None]).swapaxes(0, 1), None
        if capped.any():
            share = capped.T / np.maximum(state["catch"][0], 1e-300)
            of_catch = found[1:, :, 0].swapaxes(0, 1) * share[..., None]
        return Slopes(state, of_biomass, of_biomass, of_catch)

    def reference(self, values: Values, state: Values, evidence: Evidence) -> Values:
        curve, b0 = self._curve(values, evidence)

        def biomass(rate: Array) -> Array:
            per_recruit = self._per_recruit(rate + values["natural_mortality"], evidence)
            return curve.equilibrium(per_recruit) * per_recruit

        def catch(rate: Array) -> Array:
            discrete, mortality = self.time == "discrete", values["natural_mortality"]
            return biomass(rate) * (share_caught(rate, mortality) if discrete else rate)

        f_msy = peak(catch, b0.shape)
        return {"msy": catch(f_msy), "f_msy": f_msy, "b_msy": biomass(f_msy), "b0": b0}

    def catch_at(self, rate: Array, values: Values, state: Values, evidence: Evidence) -> Array:
        latest = state["biomass"][..., -1], state["numbers"], state["recruits"][..., -1]
        return self._year(self._growth(evidence), values["natural_mortality"], *latest, rate)[0]
