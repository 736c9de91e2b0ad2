"""Carrying on a real stock's own indices of biomass."""

import numpy as np

from mseteach.observe.index import IndexObserver
from mseteach.observe.survey import Survey
from mseteach.stocks.base import Population, Stock
from mseteach.stocks.own_index import OwnIndex
from mseteach.support.arrays import Array, cv_of_sd
from mseteach.support.streams import Streams


def design(index: OwnIndex, stock: Stock) -> Survey:
    """The survey that goes on in step with the real one. Its catchability is left to the observer."""
    last = max(row for row, value in enumerate(index.values) if value is not None)
    return Survey(
        name=index.name,
        quantity="biomass" if index.follows == "spawning" else "total_biomass",
        start=stock.managed_years[0] + (last - len(index.values)) % index.every,
        every=index.every,
        cv=cv_of_sd(index.log_sd),
    )


class OwnIndexObserver(IndexObserver):
    """Gives the real values for the past, and simulated ones after them."""

    def __init__(
        self, index: OwnIndex, stock: Stock, population: Population, streams: Streams
    ) -> None:
        survey = design(index, stock)
        super().__init__(survey, stock, population, streams, f"survey {index.name}")
        self._index, self._real = index, np.array(index.values, dtype=float)
        # The errors have a mean of 1, while the fitted catchability is a median.
        self._catchability = np.exp(index.log_catchability + index.log_sd**2 / 2)
        self.errors.multipliers[len(self._real) : (survey.start or 0) - stock.years[0]] = np.nan
        self.within_year = index.follows == "biomass" and index.timing > 0

    def look(self, years: int) -> None:
        real = self._real[:years, None]
        self.values[: len(real)] = real
        self._seen = max(self._seen, len(real))
        if years > self._seen:
            super().look(years)

    def _truth(self, rows: slice) -> Array:
        if self.within_year:
            return self._catchability * self._population.biomass_at(rows, self._index.timing)
        return self._catchability * super()._truth(rows)
