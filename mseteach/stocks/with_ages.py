"""What all stocks with ages offer."""

from abc import abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from mseteach.arrays import Array
from mseteach.errors import InputError, shown
from mseteach.stocks.base import Stock
from mseteach.stocks.catch_equation import MAX_FISHING_MORTALITY
from mseteach.stocks.equilibrium import Equilibrium

if TYPE_CHECKING:
    import pandas as pd


class StockWithAges(Stock):
    """Its biomass is the spawning biomass."""

    biomass_label = "Spawning biomass"

    @abstractmethod
    def _equilibrium(self) -> Equilibrium: ...

    def equilibrium(self, fishing_mortality: Array | list[float] | None = None) -> "pd.DataFrame":
        """Where the stock settles under each constant F (by default, from 0 to past Fcrash)."""
        import pandas as pd

        if fishing_mortality is None:
            points = self.reference_points
            highest = 1.1 * (points.f_crash or max(4 * points.f_msy, points.f_max or 0))
            fishing_mortality = np.linspace(0, min(highest, MAX_FISHING_MORTALITY), 201)
        rates = np.atleast_1d(np.asarray(fishing_mortality, dtype=float))
        if not (rates >= 0).all():
            raise InputError(f"fishing_mortality is {shown(rates)}; each must be at least 0.")
        curves = self._equilibrium()
        names = ("catch", "biomass", "recruits", "yield_per_recruit", "spawners_per_recruit")
        columns = {name: getattr(curves, name)(rates) for name in names}
        return pd.DataFrame(columns, index=pd.Index(rates, name="fishing_mortality"))

    def expected_recruits(self, spawning_biomass: Array) -> Array:
        """The stock-recruitment curve."""
        return self._equilibrium().recruitment.recruits(np.asarray(spawning_biomass))
