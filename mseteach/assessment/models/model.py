"""What all assessment models share. A model fits a table on its own, or serves as an estimator."""

from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np

from mseteach.assessment.fitting.evidence import Evidence
from mseteach.assessment.fitting.fit import Fit, numbered
from mseteach.assessment.fitting.likelihood import (
    Parameter,
    Term,
    Values,
    errors_by_index,
    normal,
    shortfall,
)
from mseteach.assessment.fitting.problem import Problem
from mseteach.assessment.fitting.refit import refit
from mseteach.assessment.models.suitability import Reliance, warn_of_bad_match
from mseteach.observe.assessment import Assessment
from mseteach.observe.data import Data
from mseteach.observe.plan import Plan
from mseteach.stocks.biology import LifeHistory
from mseteach.stocks.catch_data import CatchData
from mseteach.stocks.outlook import Outlook
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError, counted, shown, unknown, warn
from mseteach.support.settings import Settings, setting

_USUAL_INDEX_CV = 0.3


def warn_of_unused(fit: Fit) -> None:
    """Name each index that a fit left out."""
    for name in fit.data.indices:
        if name not in fit.index_names:
            warn(f"The index {shown(name)} was left out, as it has fewer than two values.")


class Model(Settings):
    """Subclasses give the parameters, the dynamics and the reference points."""

    is_assessment: ClassVar[bool] = True
    relative_index: ClassVar[bool] = True
    fewest_surveys: ClassVar[int] = 4
    fit_class: ClassVar[type[Fit]] = Fit
    scale: ClassVar[dict[str, int]] = {"r0": 1}
    """The stock's size is in proportion to the product of these parameters, to these powers."""

    # fmt: off
    deviations: Literal["none", "penalised", "laplace"] = setting(
        "none", "Yearly deviations",
        "Natural ups and downs are left out, fitted under a penalty, or integrated out by the "
        "Laplace approximation (much slower).")
    fixed: dict[str, float] = setting(
        {}, "Fixed parameters", "These parameters are held at these values.",
        takes="a dictionary such as {'steepness': 0.8}")
    estimated: tuple[str, ...] = setting(
        (), "Also estimated", "These parameters, which are usually held, are estimated too.",
        takes="a list such as ['steepness']")
    priors: dict[str, tuple[float, float]] = setting(
        {}, "Priors",
        "These parameters are estimated with lognormal priors; one on 'harvest_rate', the share of "
        "the biomass caught in a usual year, keeps the stock's size believable.",
        takes="a dictionary of (median, SD of the log), such as {'f_msy': (0.2, 0.5)}")
    restarts: int = setting(
        0, "Restarts", "A search that finds no best fit is made again from this many other starts.",
        unit="starts", ge=0, le=10)
    # fmt: on

    @property
    @abstractmethod
    def title(self) -> str:
        """The model's name in summaries."""

    @abstractmethod
    def parameters(self, evidence: Evidence) -> list[Parameter]:
        """Every parameter, before the user's choices."""

    @abstractmethod
    def starts(self, problem: Problem) -> Values:
        """Candidate starting values, shaped (candidate, replicate) or able to broadcast to it."""

    @abstractmethod
    def project(self, values: Values, evidence: Evidence) -> Values:
        """The stock through the data years.

        Gives biomass, spawning and indexed (one year past the data), and rate and catch.
        """

    @abstractmethod
    def reference(self, values: Values, state: Values, evidence: Evidence) -> Values:
        """msy, f_msy, b_msy, b0, and spawning_msy and spawning_0 if those differ."""

    @abstractmethod
    def catch_at(self, rate: Array, values: Values, state: Values, evidence: Evidence) -> Array:
        """The catch in the year after the data, at a fishing rate."""

    def samtool_catch_at(
        self, rate: Array, values: Values, state: Values, evidence: Evidence
    ) -> Array:
        """The same, by the formula that SAMtool uses for this model."""
        return -np.expm1(-rate) * state.get("vulnerable", state["biomass"])[..., -1]

    def outlook(self, values: Values, state: Values, evidence: Evidence) -> Outlook | None:
        """The start of a forecast by age, if the model has ages."""
        return None

    def terms(self, values: Values, state: Values, evidence: Evidence) -> dict[str, Term]:
        """The parts of the objective. As in SAMtool, a fixed survey error leaves out constants."""
        terms, smooth = {}, self.deviations == "none"
        errors = errors_by_index(state["indexed"], evidence, self.relative_index)
        for at, name in enumerate(evidence.error_names):
            sd = name if name in values else "survey_sd"
            terms[numbered("index", at)] = normal(
                errors[at][0], values[sd], self.estimates(sd, smooth)
            )
        terms["penalty"] = shortfall(state["catch"], evidence)
        if self.deviations != "none":
            terms["deviations"] = normal(values["deviations"], values["deviation_sd"])
        return terms

    @property
    def reliance(self) -> Reliance:
        """What the model leans on, which some stocks cannot give."""
        return Reliance()

    def ages_modelled(self, evidence: Evidence) -> int:
        return 1

    def prepared(self, evidence: Evidence) -> Evidence:
        """The data as the model uses them. Raises what it lacks."""
        count = sum(map(len, evidence.surveyed))
        if self.fewest_surveys and count < (fewest := self.fewest_surveys + len(evidence.more)):
            raise InputError(
                f"The {'indices have' if evidence.more else 'index has'} {counted(count, 'value')}; "
                f"the {self.title} model needs at least {fewest}."
            )
        return evidence

    def estimates(self, name: str, usually: bool) -> bool:
        """Whether a parameter is estimated, given the user's choices."""
        return name not in self.fixed and (usually or name in self.estimated or name in self.priors)

    def known(
        self, evidence: Evidence, name: str, life_input: str = "", **bounds: float | None
    ) -> Parameter:
        """A parameter that is held at its life-history input, unless the user says otherwise."""
        value = self.fixed[name] if name in self.fixed else evidence.life.need(life_input or name)
        return Parameter(name, value, free=False, **bounds)  # type: ignore[arg-type]

    def known_steepness(self, evidence: Evidence, curve: str) -> Parameter:
        """Steepness as `known`. Only a Ricker curve's may pass 1."""
        return self.known(evidence, "steepness", low=0.2, high=None if curve == "ricker" else 1)

    def noise_parameters(
        self, evidence: Evidence, deviation_sd: Parameter | None
    ) -> list[Parameter]:
        """The survey errors and, in a state-space form, the yearly deviations."""
        if self.deviations == "none" or deviation_sd is None:
            names = ["survey_sd"] if "survey_sd" in self.fixed else sorted({*evidence.error_names})
            return [Parameter(name, 0.3) for name in names]
        life = (
            evidence.life
            if evidence.life.index_cv is not None
            else LifeHistory(index_cv=_USUAL_INDEX_CV)
        )
        sd = max(life.log_sd("index_cv"), 0.01)
        return [
            Parameter("survey_sd", sd, free=False),
            deviation_sd,
            Parameter("deviations", 0, low=None, length=evidence.years, random=True),
        ]

    def chosen_parameters(self, evidence: Evidence) -> list[Parameter]:
        """The parameters with the user's choices applied and checked."""
        parameters = {parameter.name: parameter for parameter in self.parameters(evidence)}
        single = [name for name, parameter in parameters.items() if not parameter.length]
        if min(usual := self.priors.get("harvest_rate", (1, 1))) <= 0:
            raise InputError(f"harvest_rate is {usual}; its median and SD must be above 0.")
        with_priors = (name for name in self.priors if name != "harvest_rate")
        for name in (*self.estimated, *with_priors, *self.fixed):
            if name not in single:
                raise unknown(f"parameter of the {self.title} model called", name, single)
            parameter = parameters[name]
            median, sd = self.priors.get(name, (parameter.value, 1))
            value = self.fixed.get(name, median)
            if not (parameter.allows(value) and sd > 0):
                raise InputError(
                    f"{name} is {shown(self.fixed.get(name, self.priors.get(name)))}; it must be "
                    f"{parameter.allowed} (and a prior's SD above 0)."
                )
            parameters[name] = replace(parameter, value=value, free=self.estimates(name, True))
        return list(parameters.values())

    def fit(self, data: CatchData) -> Fit:
        """Fit the model to one stock's data. It warns if the fit has not converged.

        Parameters
        ----------
        data
            Catches and an index, from `read_catch_data` or ``run.catch_data()``, with the life
            history and age samples that the model needs.

        Returns
        -------
        Fit
            Estimates, standard errors, reference points and fitted series. Check ``converged``
            first.

        Examples
        --------
        >>> import mseteach as mse
        >>> fit = mse.SchaeferModel().fit(mse.redfish())
        >>> fit.converged, round(fit.estimates["growth_rate"], 3)
        (True, 0.066)
        """
        fit = self.quiet_fit(data)
        warn_of_unused(fit)
        if not fit.converged:
            warn(f"The {self.title} model did not converge. {fit.advice}")
        return fit

    def quiet_fit(self, data: CatchData) -> Fit:
        """As `fit`, with no warning."""
        if not isinstance(data, CatchData):
            raise InputError(
                f"data is {shown(type(data).__name__)}; pass your file or table through "
                "mse.read_catch_data(...) first."
            )
        if not any(data.catch):
            raise InputError(
                "Every catch is 0, so the data say nothing about how productive the stock is."
            )
        problem = Problem(self, self.prepared(Evidence.of_table(data)))
        return self.fit_class(self, data, problem, problem.solve())

    def require_plan(self, plan: Plan) -> None:
        """Raise what the model lacks, by trying it on a mock-up of a run's data; warn of a bad match."""
        problem = Problem(self, self.prepared(Evidence.mock_up(plan)))
        with np.errstate(all="ignore"):
            problem.objective(problem.points({}, (1, 1)), problem.rows)
        warn_of_bad_match(self.title, self.reliance, plan.stock)

    def __call__(self, data: Data) -> Array:
        """Fit all replicates, starting from their last fits, and give the spawning biomass."""
        try:
            problem = Problem(self, self.prepared(Evidence.in_loop(data)))
        except InputError:  # too few surveys so far; `require_plan` has ruled out all else
            data.report(Assessment.failed(len(data.index)))
            return data.assessment.biomass
        values, converged = refit(problem, data.memory)
        data.report(self.assessment(values, problem.evidence, converged))
        return data.assessment.biomass

    def assessment(self, values: Values, evidence: Evidence, converged: Array) -> Assessment:
        """What a rule needs, from parameters with one row for each replicate."""
        with np.errstate(all="ignore"):
            state = self.project(values, evidence)
            points = self.reference(values, state, evidence)
            outlook = self.outlook(values, state, evidence)

        def usable(array: Array) -> Array:
            return np.where(converged, array.T, np.nan).T

        return Assessment(
            biomass=usable(state["spawning"][:, -1]),
            b0=usable(points.get("spawning_0", points["b0"])),
            b_msy=usable(points.get("spawning_msy", points["b_msy"])),
            msy=usable(points["msy"]),
            f_msy=usable(points["f_msy"]),
            converged=converged,
            trajectory=usable(state["spawning"]),
            catch_at=lambda rate: self.catch_at(rate, values, state, evidence),
            samtool_catch_at=lambda rate: self.samtool_catch_at(rate, values, state, evidence),
            outlook=outlook,
        )
