"""Extended Survivors Analysis (Shepherd 1999), alone or as a procedure's estimator."""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from mseteach.assessment.age_data import AgeData, SurveyData
from mseteach.assessment.catch_gaps import filled_catch
from mseteach.assessment.old_fish import unseen_old_fish
from mseteach.assessment.real_surveys import Surveys, in_order, observed, survey_list
from mseteach.assessment.xsa_passes import Passes, Tuning
from mseteach.assessment.xsa_settings import XSASettings
from mseteach.observe.assessment import Assessment
from mseteach.observe.at_age import AtAge, SeenSurvey
from mseteach.observe.data import Data
from mseteach.observe.plan import Plan
from mseteach.stocks.catch_equation import Mortality, next_numbers, share_caught
from mseteach.stocks.life_history import Schedules
from mseteach.stocks.outlook import Outlook, usual_recruits
from mseteach.stocks.reference import MAIN_POINTS
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError, counted, shown, warn

_FARTHEST = 0.1  # the last ln N's root mean square error; half of what ICES assumes of SSB
_CHECKING_PASSES = 40
_NOT_IN_A_REAL_SURVEY = (
    "quantity", "season", "catchability", "bias", "power", "error", "cv", "autocorrelation",
)  # fmt: skip


def cannot_tune(data: AgeData, survey: SurveyData) -> str:
    """What keeps XSA from using a survey that a statistical model could use, if anything."""
    if survey.follows != "numbers":
        return "is an index of biomass"
    seen = ~np.isnan(observed(data, survey))
    return "sees only the plus group" if seen.any() and not seen[:, :-1].any() else ""


def _usable(data: AgeData, surveys: list[SurveyData]) -> list[SurveyData]:
    reasons = [cannot_tune(data, survey) for survey in surveys]
    for survey, reason in zip(surveys, reasons, strict=True):
        problem = f"Survey {survey.name!r} {reason}, which XSA cannot use"
        if all(reasons):
            raise InputError(f"{problem}. mse.assess has a model that can.")
        if reason:
            warn(f"{problem}, so it is left out.")
    return [survey for survey, reason in zip(surveys, reasons, strict=True) if not reason]


@dataclass(frozen=True, eq=False, repr=False)
class XSAFit:
    """``data`` is the stock with the estimated stock_numbers and fishing_mortality added."""

    data: AgeData
    passes: int
    converged: bool

    def summary(self) -> dict[str, Any]:
        """Give the results as plain values, which JSON can hold.

        Returns
        -------
        dict
            model, converged, iterations, age and year; and numbers ``n`` and fishing mortality
            ``f`` (per year) as lists by age, then year.

        Examples
        --------
        >>> import mseteach as mse
        >>> mse.XSA(accelerate=True).fit(*mse.plaice_like()).summary()["age"]
        [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
        """
        tables = {"n": "stock_numbers", "f": "fishing_mortality"}
        head = {"model": "XSA", "converged": self.converged, "iterations": self.passes}
        labels = {"age": list(self.data.ages), "year": list(self.data.years)}
        return (
            head
            | labels
            | {key: self.data[name].to_numpy().T.tolist() for key, name in tables.items()}
        )

    def __repr__(self) -> str:
        state = "converged after" if self.converged else "DID NOT CONVERGE: stopped after"
        last = self.data["fishing_mortality"][-1].to_series().round(3).to_dict()
        passes = counted(self.passes, "pass", "passes")
        return f"XSA {state} {passes}\nF at age in {self.data.years[-1]}: {last}"


class XSA(XSASettings):
    """Extended Survivors Analysis, which rebuilds each cohort to agree with surveys at age.

    Fit it to a real stock's tables, or make it the estimator for a conditioned stock. The defaults
    are those of FLR's MSE tutorial, whose search is slow: ``accelerate=True`` settles it in a few
    dozen passes.

    Notes
    -----
    This is Shepherd's (1999) method as FLXSA 2.6.0 computes it. Each pass lets the surveys predict
    each cohort's survivors, and works back through its catches C, by default with Pope's
    approximation::

        N[a, t] = N[a+1, t+1] exp(M) + C[a, t] exp(M / 2)

    Examples
    --------
    >>> import mseteach as mse
    >>> mse.XSA(accelerate=True).fit(*mse.plaice_like()).converged
    True
    """

    is_assessment: ClassVar[bool] = True
    needs_survey_at_age: ClassVar[bool] = True

    def require_plan(self, plan: Plan) -> None:
        """Refuse, before a run, survey settings that would do nothing, or too few surveys."""
        survey, stock = plan.survey, plan.stock
        for name in _NOT_IN_A_REAL_SURVEY:
            if (value := getattr(survey, name)) != survey.spec(name).default:
                raise InputError(
                    f"The survey's {name} is {shown(value)}, but XSA uses the stock's own survey at "
                    "age. Leave it out, and change the stock's log_catchability, surveys or "
                    "catchability_drift."
                )
        seen = np.isin(stock.ages, stock.surveyed_ages)
        self.require("at age", plan.stations(survey)[:, None] * seen, stock.first_age)

    def require(self, name: str, index: Array, first_age: int) -> None:
        """Refuse a survey, shaped (year, age), that XSA's formulas do not cover."""
        seen = index[:, :-1] > 0
        if min(seen.shape) < 2:
            raise InputError("XSA needs at least 2 years, and 3 ages with the plus group.")
        plateau, ages = (
            self.plateau(first_age, seen.shape[1]),
            np.flatnonzero(seen.any(axis=0)) + first_age,
        )
        if plateau <= self.recruit_age:
            raise InputError(
                f"plateau_age is {plateau}; it must be above recruit_age ({self.recruit_age})."
            )
        if not ages.size:
            raise InputError(
                f"Survey {name!r} has no positive value within the stock's years and true ages."
            )
        if ages[-1] > plateau and not (self.taper(len(seen)) * seen[:, plateau - first_age]).any():
            raise InputError(
                f"Survey {name!r} has no usable value at age {plateau}, whose "
                "catchability its older ages "
                "borrow. Change plateau_age."
            )

    def solve(
        self, catch: Array, mortality: Array, tunings: list[Tuning], first_age: int
    ) -> tuple[Array, ...]:
        """Numbers and F like the catch (replicate, year, age), the passes made, and convergence."""
        catch = catch + self.catch_offset * catch.any(axis=-1, keepdims=True)  # closures stay 0
        true_ages = [Tuning(np.moveaxis(t.index[..., :-1], -1, 0), t.start, t.end) for t in tunings]
        given = np.moveaxis(catch[..., :-1], -1, 0), mortality[:, :-1].T, true_ages, first_age
        numbers, fishing, made, converged = Passes(self, *given).run()
        if (
            converged.any() and not self.accelerate
        ):  # slow passes may look still, far from their end
            leaping = self.model_copy(update={"accelerate": True, "max_passes": _CHECKING_PASSES})
            settled = Passes(leaping, *given).run((numbers, fishing))[0]
            with np.errstate(all="ignore"):
                errors = np.nan_to_num(np.log(numbers[..., -1] / settled[..., -1]))
                converged &= sum(errors**2) / len(errors) <= _FARTHEST**2
        plus_f = np.where(fishing[-1] > 0, fishing[-1], fishing[-2])
        share = share_caught(plus_f, np.maximum(mortality[:, -2], 1e-300))
        plus = np.divide(catch[..., -1], share, out=0 * share, where=plus_f > 0)
        for row in np.flatnonzero((plus_f[:, 1:] == 0).any(axis=0)):  # no catch to go by
            alive = plus[:, row] * np.exp(-plus_f[:, row] - mortality[row, -1])
            alive += numbers[-1, :, row] * np.exp(-fishing[-1, :, row] - mortality[row, -2])
            plus[:, row + 1] = np.where(plus_f[:, row + 1] > 0, plus[:, row + 1], alive)
        tables = (
            np.stack([*table, last], axis=-1)
            for table, last in ((numbers, plus), (fishing, plus_f))
        )
        return *tables, made, converged

    def fit(self, data: AgeData, surveys: Surveys) -> XSAFit:
        """Assess one stock. It warns if it stops short of its answer, or leaves artefacts.

        Parameters
        ----------
        data
            The stock's tables, with catch_numbers and natural_mortality. A few gaps in the catch
            are filled from their neighbours.
        surveys
            One survey at age, or a list of them. Those of biomass, or of the plus group alone, are
            left out.

        Returns
        -------
        XSAFit
            Its ``data`` is the stock with the estimated stock_numbers (in the unit of
            catch_numbers) and fishing_mortality (per year).

        Examples
        --------
        >>> import mseteach as mse
        >>> data, surveys = mse.plaice_like()
        >>> mse.XSA(accelerate=True).fit(data, surveys).data["fishing_mortality"].shape
        (40, 10)
        """
        tunings, doubts = [], []
        for survey in _usable(data, in_order(survey_list(data, surveys))):
            index = survey.aligned(data)
            self.require(survey.name, index, data.first_age)
            tunings.append(Tuning(index[None], survey.start, survey.end))
            weights = self.taper(len(index))[:, None] * (index[:, :-1] > 0)
            if ((weights.sum(axis=0) <= 1) & ((weights > 0).sum(axis=0) >= 2)).any():
                doubts.append(
                    f"Survey {survey.name!r} has too little weight at some age; its "
                    "error there is least_sd."
                )
        data = filled_catch(data)
        catch = data.need("catch_numbers")
        numbers, fishing, made, converged = self.solve(
            catch[None], data.need("natural_mortality"), tunings, data.first_age
        )
        if not converged[0]:
            when = (
                "at its limit of" if made[0] == self.max_passes else "while still drifting, after"
            )
            remedy = "" if self.accelerate else " Try mse.XSA(accelerate=True)."
            doubts.append(
                f"XSA stopped {when} {counted(made[0], 'pass', 'passes')}, and may be far from "
                f"its answer.{remedy}"
            )
        if unseen := np.count_nonzero((fishing[0] == 0) & (catch > 0)):
            doubts.append(
                f"{counted(unseen, 'cell has', 'cells have')} a catch but an F of 0: no survey saw "
                f"{'its cohort' if unseen == 1 else 'their cohorts'}. Use shrink_f."
            )
        fitted = data.adding(stock_numbers=numbers[0], fishing_mortality=fishing[0])
        if hidden := unseen_old_fish(fitted):
            doubts.append(
                f"XSA puts {hidden} Weak shrinkage lets that happen: try shrinkage_sd=0.5, or "
                "mse.assess."
            )
        for doubt in doubts:
            warn(doubt)
        return XSAFit(fitted, int(made[0]), bool(converged[0]))

    def __call__(self, data: Data) -> Array:
        """The spawning biomass in the last year of data. Reference points are those told in advance."""
        seen, count = data.at_age, len(data.index)
        assert seen is not None
        tunings = [
            Tuning(s.index, s.timing, s.timing) for s in seen.surveys if self._takes(s, seen)
        ]
        if not tunings:  # no survey yet; the procedure has checked the whole run's
            data.report(Assessment.failed(count))
            return data.assessment.biomass
        mortality = seen.biology["natural_mortality"]
        numbers, fishing, _, converged = self.solve(
            seen.catch_numbers, mortality, tunings, seen.first_age
        )
        spawners = Schedules(selectivity=fishing, **seen.biology).spawners(numbers, np.array(1.0))
        ahead = partial(self._outlook, seen, numbers, fishing, data.year - data.years[0])
        recruits = np.ascontiguousarray(numbers[..., 0])
        tutorials = ahead(np.exp(np.log(recruits).mean(axis=1)))  # its mean is of every year
        assessment = Assessment(
            **{name: np.full(count, getattr(data.reference, name)) for name in MAIN_POINTS},
            biomass=spawners[:, -1],
            converged=converged,
            trajectory=spawners,
            catch_at=tutorials.catch,
            samtool_catch_at=tutorials.catch,
            outlook=ahead(usual_recruits(recruits.T)),
        )
        data.report(assessment)
        return assessment.biomass

    def _takes(self, survey: SeenSurvey, seen: AtAge) -> bool:
        try:
            self.require("", survey.index[0], seen.first_age)
        except InputError:
            return False
        return True

    def _outlook(
        self, seen: AtAge, numbers: Array, fishing: Array, row: int, recruits: Array
    ) -> Outlook:
        """The stock in year ``row``, after years at the recent mean F, with these recruits."""
        recent, unit = slice(-self.recent_years, None), np.ones(len(numbers))
        last = Schedules(
            selectivity=fishing[:, -1], **{name: table[-1] for name, table in seen.biology.items()}
        )
        means = {name: table[recent].mean(axis=0) for name, table in seen.biology.items()}
        status_quo = Schedules(selectivity=fishing[:, recent].mean(axis=1), **means)
        ahead = numbers[:, -1]
        for schedules in (last, *[status_quo] * (row - numbers.shape[1])):
            ahead = next_numbers(ahead, Mortality(schedules, unit).survival, recruits)
        # A closed year shows no selectivity, so that comes from the last years with fishing.
        fished = np.argsort(fishing.any(axis=2), axis=1, kind="stable")[:, recent, None]
        usual = Schedules(selectivity=np.take_along_axis(fishing, fished, 1).mean(axis=1), **means)
        fbar, last_rate = (
            s.selectivity[:, seen.fbar_columns].mean(axis=1) for s in (usual, status_quo)
        )
        return Outlook(row, ahead, lambda rate: Mortality(usual, rate / fbar), last_rate, recruits)
