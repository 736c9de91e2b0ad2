"""All that stands between the truth and a survey's index (Hillary 2009, equation 17)."""

import numpy as np

from mseteach.observe.survey import Survey
from mseteach.observe.varying import Varying
from mseteach.stocks.base import Population, Stock
from mseteach.support.arrays import Array, correlated, lognormal, sd_of_cv
from mseteach.support.streams import Streams


class IndexErrors:
    """Drawn in advance for every year, so that all procedures meet the same errors.

    ``scale`` is catchability × bias, and ``multipliers`` is that times the random error.
    """

    def __init__(
        self, survey: Survey, stock: Stock, population: Population, streams: Streams, source: str
    ) -> None:
        self._survey, self._stock = survey, stock
        years, ages = len(stock.years), len(stock.ages)
        by_year = (years, 1, 1) if survey.at_age else (years, 1)
        stations = survey.stations_by_year(stock).reshape(by_year)
        seen = stock.drawn(streams).catchability_by_year()  # by replicate too, if from a range
        self.scale = seen.reshape(years, -1, *by_year[2:])
        self.scale = self.scale * self._table(survey.catchability) * self._table(survey.bias)
        self.power = self._table(survey.power)

        if survey.cv is None:
            error = population.constants["station_error"]
            self.log_sd = (error[:, None] if survey.at_age else error) / np.sqrt(stations)
        else:
            cv = self._table(survey.cv) + 0 * stations
            self.log_sd = sd_of_cv(cv)
        if survey.at_age:
            noise = streams.normal_at_age(source, years, ages)
            first, last = survey.ages or (0, np.inf)
            self.log_sd = self.log_sd * [1 if first <= a <= last else np.nan for a in stock.ages]
        else:
            noise = streams.normal(source, years)
        noise = correlated(noise, survey.autocorrelation)
        self.multipliers = self.scale * self._error(noise)
        self._added = None if survey.additive_sd is None else survey.additive_sd * noise

        self._ageing: Array | None = None
        if survey.at_age and survey.ageing_error:
            standard = streams.normal_at_age(f"{source}: ageing error", years, ages)
            self._ageing = survey.ageing_error.draw(standard)

    def _table(self, value: float | Varying) -> Array:
        """A setting's values, shaped to go with the index."""
        stock, survey = self._stock, self._survey
        if not isinstance(value, Varying):
            return np.array(value)
        if survey.at_age:
            return value.table(stock.years, stock.ages, survey.season or 1)[:, None]
        return value.table(stock.years, range(1), survey.season or 1)

    def _error(self, noise: Array) -> Array:
        """Multipliers with mean 1, and NaN wherever there is no survey."""
        if self._survey.additive_sd is not None:
            return 1 + 0 * self.log_sd * noise
        if self._survey.error == "lognormal":
            return lognormal(noise, self.log_sd)
        variance = np.expm1(self.log_sd**2)
        if self._survey.error == "normal":
            return 1 + np.sqrt(variance) * noise
        from scipy.special import gammaincinv, ndtr

        shape = 1 / np.maximum(variance, 1e-12)
        return np.where(variance == 0, 1, gammaincinv(shape, ndtr(np.minimum(noise, 8))) / shape)

    def raised(self, truth: Array, rows: slice) -> Array:
        """The truth to the survey's power."""
        if self._survey.power == 1:
            return truth
        return truth ** (self.power[rows] if self.power.ndim else self.power)

    def disturbed(self, values: Array, rows: slice) -> Array:
        """An index with its additive error and its ageing error, if it has them."""
        if self._added is not None:
            values = values + self._added[rows]
        if self._ageing is not None and self._survey.ageing_error:
            values = self._survey.ageing_error.blur(values, self._ageing[rows])
        return values
