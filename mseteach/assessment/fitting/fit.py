"""The result of fitting any assessment model to one stock's data."""

from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from mseteach.assessment.fitting.evidence import Evidence
from mseteach.assessment.fitting.likelihood import Values, errors_by_index, harvest_rate
from mseteach.assessment.fitting.problem import Fittable, Problem, Solution
from mseteach.assessment.fitting.verdict import Fault
from mseteach.observe.assessment import Assessment
from mseteach.performance.wording import figures
from mseteach.stocks.catch_data import CatchData
from mseteach.stocks.reference import ReferencePoints
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = {
    "biomass": "biomass", "spawning": "spawning_biomass", "rate": "fishing_mortality",
    "recruits": "recruitment", "catch": "fitted_catch",
}  # fmt: skip
_POINTS = ("msy", "f_msy", "b_msy", "b0")

_figures = partial(figures, digits=4, smallest=0)


def _share(share: float) -> str:
    """A prior's share is capped at 1, though the data always count for something."""
    return f"{share:.0%}" if share < 0.95 else "nearly all"


def numbered(name: str, at: int) -> str:
    """What a fit calls a quantity of the index at this place: name, name_2, name_3 and so on."""
    return f"{name}_{at + 1}" if at else name


class FittedModel(Fittable, Protocol):
    """What a fit and its diagnostics also ask of their model."""

    @property
    def title(self) -> str: ...
    @property
    def fixed(self) -> dict[str, float]: ...
    def reference(self, values: Values, state: Values, evidence: Evidence) -> Values: ...
    def assessment(self, values: Values, evidence: Evidence, converged: Array) -> Assessment: ...
    def quiet_fit(self, data: CatchData) -> "Fit": ...


class Fit:
    """Estimates, their uncertainty, the fitted series, reference points and status.

    Check ``converged`` first. "Current" biomass is that of the year after the data.
    """

    def __init__(
        self, model: FittedModel, data: CatchData, problem: Problem, solution: Solution
    ) -> None:
        self.model, self.data = model, data
        self.problem, self.solution = problem, solution
        self.converged = bool(solution.converged[0])
        self.fault = Fault(solution.fault[0]).words
        """Why it did not converge, or else empty."""
        self.nll = float(solution.minimum.value[0])
        """The minimised objective: the negative log-likelihood, with any priors and penalties."""
        self._values, self._state, self._derived = self._describe(solution.minimum.parameters[None])

    def _describe(self, points: Array) -> tuple[Values, Values, Values]:
        model, evidence = self.model, self.problem.evidence
        with np.errstate(all="ignore"):
            values = self.problem.values(points, self.problem.rows)
            state = model.project(values, evidence)
            derived = model.reference(values, state, evidence)
            errors = errors_by_index(state["indexed"], evidence, model.relative_index)
            if "harvest_rate" in model.priors:
                derived["harvest_rate"] = harvest_rate(state, evidence)
            status = {
                **{numbered("catchability", at): np.exp(e[1]) for at, e in enumerate(errors)},
                "depletion": state["spawning"][..., -1] / derived.get("spawning_0", derived["b0"]),
                "b_over_b_msy": state["biomass"][..., -1] / derived["b_msy"],
                "f_over_f_msy": state["rate"][..., -1] / derived["f_msy"],
            }
        return values, state, derived | status

    @property
    def advice(self) -> str:
        """What to say of a fit that has not converged."""
        held = "first_depletion" in self._values and "first_depletion" not in self.estimates
        start = " If the stock was fished before the data, use estimated=['first_depletion']."
        return (
            f"{self.fault.capitalize()}. Do not use its numbers. Try fixing a parameter, giving "
            f"one a prior, or a simpler model.{start * held}"
        )

    @property
    def estimates(self) -> dict[str, float]:
        """The estimated parameters that are single numbers."""
        return {p.name: self._values[p.name].item() for p in self.problem.free if not p.length}

    @property
    def derived(self) -> dict[str, float]:
        """Reference points, catchability and status. b0 and b_msy are of total biomass."""
        return {name: value.item() for name, value in self._derived.items()}

    @property
    def status(self) -> dict[str, float]:
        """Current spawning depletion and B / Bmsy, and the last data year's F / Fmsy."""
        return {name: self.derived[name] for name in ("depletion", "b_over_b_msy", "f_over_f_msy")}

    @property
    def reference_points(self) -> ReferencePoints:
        """The estimated B0, Bmsy, MSY and Fmsy. A fit that did not converge has none."""
        self.require_converged("reference points")
        return ReferencePoints(**{name: self.derived[name] for name in _POINTS})  # type: ignore[arg-type]

    @property
    def index_names(self) -> tuple[str, ...]:
        """The indices that were fitted. The second has ``catchability_2``, ``index_2`` and so on."""
        return self.problem.evidence.names

    @property
    def on_bound(self) -> list[str]:
        """The estimates that ran to the end of their allowed range."""
        return [p.name for p in self.problem.free if p.at_bound(self._values[p.name]).any()]

    @property
    def prior_shares(self) -> dict[str, float]:
        """How much of what is known of each parameter comes from its prior, from 0 to 1 (all).

        It is the variance of the estimate's log over the prior's.
        """
        found = self.derived | self.estimates
        return {
            name: min((self.standard_errors[name] / found[name] / sd) ** 2, 1.0)
            for name, (_, sd) in self.model.priors.items()
            if name not in self.model.fixed
        }

    @property
    def nll_parts(self) -> dict[str, float]:
        """The joint objective, term by term."""
        with np.errstate(all="ignore"):
            terms = self.problem.terms(self._values, self.problem.evidence)
        return {name: value.item() for name, (value, _) in terms.items()}

    @cached_property
    def series(self) -> "pd.DataFrame":
        """The fitted stock by year, beside the data, up to the year after them."""
        import pandas as pd

        columns = {
            label: self._state[name].ravel()
            for name, label in _COLUMNS.items()
            if name in self._state
        }
        for at, index in enumerate(self.problem.evidence.indices):
            fitted = self.derived[numbered("catchability", at)] * self._state["indexed"].ravel()
            columns |= {numbered("fitted_index", at): fitted, numbered("index", at): index[0]}
        columns["catch"] = np.array(self.data.catch)
        if "deviations" in self._values:
            columns["deviation"] = self._values["deviations"].ravel()
        table = pd.DataFrame({name: pd.Series(values) for name, values in columns.items()})
        return table.set_axis(
            pd.RangeIndex(self.data.first_year, self.data.years.stop + 1, name="year")
        )

    @property
    def biomass(self) -> "pd.Series":
        """Total biomass at the start of each year."""
        return self.series["biomass"]

    @property
    def age_shares(self) -> Array | None:
        """The fitted shares of the catch at age, shaped (year, age), if the model fits them."""
        return self._state["age_shares"][0, 0] if "age_composition" in self.nll_parts else None

    @cached_property
    def covariance(self) -> Array:
        """Of all free parameters on their estimation scales (mostly logs). NaN if not converged."""
        found = self.solution.covariance
        found = self.problem.covariance(self.solution.minimum) if found is None else found
        return (found[0] + found[0].T) / 2 * (1 if self.converged else np.nan)

    @cached_property
    def standard_errors(self) -> dict[str, float]:
        """Of the estimates and the derived quantities, by the delta method."""
        names = [*self.estimates, *self.derived]
        if not np.isfinite(self.covariance).all() or not self.problem.size:
            return dict.fromkeys(names, np.nan if self.problem.size else 0.0)
        steps = 0.01 * np.linalg.cholesky(self.covariance).T[:, None]
        values, _, derived = self._describe(
            self.solution.minimum.parameters + np.vstack([steps, -steps])
        )
        changes = {
            name: np.subtract(*np.split((values | derived)[name], 2)) / 0.02 for name in names
        }
        return {name: float(np.linalg.norm(change)) for name, change in changes.items()}

    def table(self, derived: bool = False) -> "pd.DataFrame":
        """Tabulate the estimates with their uncertainty.

        Parameters
        ----------
        derived
            Whether to add the reference points, catchability and status.

        Returns
        -------
        pandas.DataFrame
            A row for each value, in its own unit: estimate, standard_error, and a 95% interval
            worked out on the log scale.

        Examples
        --------
        >>> import mseteach as mse
        >>> fit = mse.fit_schaefer(mse.redfish())
        >>> fit.table().index.tolist()
        ['carrying_capacity', 'growth_rate', 'survey_sd']
        """
        import pandas as pd

        values = pd.Series(self.estimates | (self.derived if derived else {}), dtype=float)
        errors = pd.Series(self.standard_errors)[values.index]
        with np.errstate(all="ignore"):
            spread = np.exp(1.96 * errors / values)
        columns = {"estimate": values, "standard_error": errors}
        return pd.DataFrame(columns | {"lower_95": values / spread, "upper_95": values * spread})

    def require_converged(self, wanted: str) -> None:
        """Refuse to build on a fit that has not converged."""
        if not self.converged:
            raise InputError(f"This fit did not converge, so it has no {wanted}. {self.advice}")

    def assessment(self, points: Array | None = None) -> Assessment:
        """The fit as a rule gets it; with ``points``, one row for each set of scaled parameters."""
        self.require_converged("TAC")
        points = self.solution.minimum.parameters if points is None else points
        rows = np.zeros(len(points), dtype=int)
        with np.errstate(all="ignore"):
            values = self.problem.values(points, rows)
        return self.model.assessment(values, self.problem.evidence.take(rows), rows == 0)

    def summary(self) -> dict[str, Any]:
        """Give the main results as plain values, which JSON can hold.

        Returns
        -------
        dict
            model, converged and nll. If it converged, also msy, f_msy, b_msy, b0, estimates,
            standard_errors, status, year and biomass. Biomass is in the unit of the catch.

        Examples
        --------
        >>> import mseteach as mse
        >>> fit = mse.fit_schaefer(mse.redfish())
        >>> round(fit.summary()["b_msy"])
        710
        """

        def plain(values: dict[str, float]) -> dict[str, float | None]:
            return {name: value if np.isfinite(value) else None for name, value in values.items()}

        head = {"model": self.model.title, "converged": self.converged, **plain({"nll": self.nll})}
        if not self.converged:
            return head
        return head | {
            **{name: self.derived[name] for name in _POINTS},
            "estimates": self.estimates,
            "standard_errors": plain(self.standard_errors),
            "status": self.status,
            "year": self.biomass.index.tolist(),
            "biomass": self.biomass.tolist(),
        }

    @property
    def heading(self) -> str:
        """The model, the years, and whether it converged."""
        title, years = self.model.title, self.data.years
        state = "converged" if self.converged else "DID NOT CONVERGE"
        return f"{title[0].upper()}{title[1:]} model fitted to {years[0]}-{years[-1]}: {state}"

    def __repr__(self) -> str:
        if not self.converged:
            return f"{self.heading}\n{self.advice}"
        found, latest = (
            {name: _figures(value) for name, value in self.derived.items()},
            self.biomass.iloc[-1],
        )
        return "\n".join(
            [
                self.heading,
                self.table().to_string(float_format=_figures)
                if self.estimates
                else "All parameters fixed",
                *(
                    f"Prior on {name}: median {_figures(self.model.priors[name][0])}, log SD "
                    f"{self.model.priors[name][1]:g}; it gives {_share(share)} of what is known of it"
                    for name, share in self.prior_shares.items()
                ),
                f"Negative log-likelihood {self.nll:.4f}",
                f"MSY {found['msy']}, Bmsy {found['b_msy']}, Fmsy {found['f_msy']}",
                f"Biomass in {self.data.years.stop}: {_figures(latest)}, "
                f"or {latest / self.derived['b0']:.0%} of unfished",
            ]
        )
