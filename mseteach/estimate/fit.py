"""The result of fitting an assessment model to data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mseteach.arrays import Array
from mseteach.stocks.base import ReferencePoints
from mseteach.stocks.catch_data import CatchData

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Estimates with their uncertainty, the fitted biomass and the reference points."""

    model: str
    data: CatchData
    estimates: Mapping[str, float]
    covariance: Array
    """Of the logarithms of the estimates, in their order."""
    nll: float
    """The negative log-likelihood at the estimates."""
    biomass: "pd.Series"
    """At the start of each year, up to the year after the data."""
    reference_points: ReferencePoints
    converged: bool

    def table(self) -> "pd.DataFrame":
        """Each estimate with its standard error and 95% interval, both from the log scale."""
        import pandas as pd

        values = np.array(list(self.estimates.values()))
        log_sd = np.sqrt(np.diag(self.covariance))
        columns = {
            "estimate": values,
            "standard_error": values * log_sd,
            "lower_95": values * np.exp(-1.96 * log_sd),
            "upper_95": values * np.exp(1.96 * log_sd),
        }
        return pd.DataFrame(columns, index=list(self.estimates))

    def summary(self) -> dict[str, Any]:
        """The main results as plain numbers and lists."""
        points = self.reference_points
        return {
            "model": self.model,
            "converged": self.converged,
            "nll": self.nll,
            **{name: getattr(points, name) for name in ("msy", "f_msy", "b_msy", "b0")},
            "estimates": dict(self.estimates),
            "year": self.biomass.index.tolist(),
            "biomass": self.biomass.tolist(),
        }

    def __repr__(self) -> str:
        points, years, latest = self.reference_points, self.data.years, self.biomass.iloc[-1]
        state = "converged" if self.converged else "DID NOT CONVERGE"
        return "\n".join(
            [
                f"{self.model} model fitted to {years[0]}-{years[-1]}: {state}",
                self.table().to_string(float_format=_figures),
                f"Negative log-likelihood {self.nll:.4f}",
                f"MSY {_figures(points.msy)}, Bmsy {_figures(points.b_msy)}, "
                f"Fmsy {_figures(points.f_msy)}",
                f"Biomass in {years.stop}: {_figures(latest)}, or {latest / points.b0:.0%} of unfished",
            ]
        )


def _figures(value: float) -> str:
    """Four significant figures, without an exponent."""
    return np.format_float_positional(value, precision=4, fractional=False, trim="-")
