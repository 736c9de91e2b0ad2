"""Estimates of biomass that come straight from the survey index.

None divides by catchability, so a biased survey gives a biased estimate. All stay unchanged
between surveys, and give NaN before the first.
"""

from abc import abstractmethod

import numpy as np

from mseteach import limits
from mseteach.arrays import Array, sum_over_ages
from mseteach.observe.data import Data
from mseteach.settings import Settings, setting


class Smoother(Settings):
    """A weighted mean of the surveys so far."""

    @abstractmethod
    def weights(self, surveys: int) -> Array:
        """The weights of the latest surveys, oldest first, when there have been ``surveys``."""

    def __call__(self, data: Data) -> Array:
        surveyed = np.flatnonzero(data.index[0] == data.index[0])
        if not surveyed.size:
            return np.full(len(data.index), np.nan)
        weights = self.weights(surveyed.size)
        return sum_over_ages(
            np.ascontiguousarray(data.index[:, surveyed[-len(weights) :]]), weights
        )


class MovingAverage(Smoother):
    """The mean of the latest surveys. With one point, the latest survey as it is."""

    positional = ("points",)
    points: int = setting(
        1, "Points to average", "How many of the latest surveys are averaged.",
        unit="surveys", par="mp$assess$avgPoints", ge=1, le=limits.YEARS,
    )  # fmt: skip

    def weights(self, surveys: int) -> Array:
        count = min(self.points, surveys)
        return np.full(count, 1 / count)


class KalmanFilter(Smoother):
    """Start at the first survey; at each later one, estimate += gain × (survey - estimate).

    >>> KalmanFilter(0.4).weights(3).round(2).tolist()
    [0.36, 0.24, 0.4]
    """

    positional = ("gain",)
    gain: float = setting(
        0.4, "Kalman gain", "Weight of the newest survey: 1 follows it fully, near 0 hardly at all.",
        par="mp$assess$kfGain", gt=0, le=1,
    )  # fmt: skip

    def weights(self, surveys: int) -> Array:
        weights = (1 - self.gain) ** np.arange(surveys - 1, -1, -1.0)
        weights[1:] *= self.gain
        return weights
