"""The data that a model is fitted to, for one stock or for many replicates."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from mseteach.observe.data import Data
from mseteach.observe.plan import Plan
from mseteach.stocks.biology import LifeHistory
from mseteach.stocks.catch_data import CatchData
from mseteach.support.arrays import Array

_OWN_ERROR_FROM = 8
"""A model can match fewer values than this almost exactly, and would then trust them alone."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """Arrays have a row for each replicate. All rows have their surveys in the same years."""

    catch: Array
    index: Array
    """As long as the catch, or one year longer."""
    ages: Array | None
    """Counts by (replicate, year, age from 0); all zero in a year with no sample."""
    life: LifeHistory
    spawning_index: bool
    more: tuple[Array, ...] = ()
    """Further indices, shaped like the first."""
    names: tuple[str, ...] = ("index",)
    """Of all the indices."""
    unfitted: "Evidence | None" = None
    """The real indices, where a model fits a made-up one. They can still contradict it."""

    @classmethod
    def of_table(cls, data: CatchData) -> Self:
        ages = None if data.catch_at_age is None else np.array(data.catch_at_age)[None]
        catch, spawning = np.array(data.catch)[None], data.index_of == "spawning"
        given = {name: np.array([values], dtype=float) for name, values in data.indices.items()}
        # One value sets its own catchability, and so tells nothing.
        used = {name: index for name, index in given.items() if np.isfinite(index).sum() > 1}
        used = used or {data.index_name: given[data.index_name]}
        first, *more = used.values()
        return cls(catch, first, ages, data.life_history, spawning, tuple(more), tuple(used))

    @classmethod
    def in_loop(cls, data: Data) -> Self:
        ages = data.catch_at_age
        if ages is not None:
            ages = np.pad(ages, ((0, 0), (0, 0), (data.ages.start, 0)))
        catch, index = np.ascontiguousarray(data.catch), np.ascontiguousarray(data.index)
        return cls(catch, index, ages, data.life_history, spawning_index=True)

    @classmethod
    def mock_up(cls, plan: Plan) -> Self:
        """One replicate with the shape and the gaps of all the data that a run will collect."""
        stations = plan.stations(plan.survey)[None]
        ages = np.ones((*stations.shape, plan.stock.ages.stop)) if plan.survey.fish_aged else None
        return cls(np.ones(stations.shape), stations, ages, plan.life_history, spawning_index=True)

    @property
    def years(self) -> int:
        """The number of years with a catch."""
        return self.catch.shape[1]

    @property
    def positive_catch(self) -> Array:
        """The catch with next to nothing in place of 0, which has no logarithm."""
        return np.maximum(self.catch, 1e-6 * self.catch.mean(axis=1, keepdims=True))

    @property
    def indices(self) -> tuple[Array, ...]:
        return self.index, *self.more

    @cached_property
    def surveyed(self) -> list[Array]:
        """For each index, the columns that have a value."""
        return [np.flatnonzero(~np.isnan(index[0])) for index in self.indices]

    @cached_property
    def error_names(self) -> list[str]:
        """The parameter that is each index's error. A short index shares the longest one's."""
        counts = [len(columns) for columns in self.surveyed]
        own = [at for at, count in enumerate(counts) if count >= min(_OWN_ERROR_FROM, max(counts))]
        names = {at: f"survey_sd_{at + 1}" for at in own} | {own[0]: "survey_sd"}
        return [names.get(at, names[int(np.argmax(counts))]) for at in range(len(counts))]

    def take(self, rows: Array | slice) -> Self:
        """Some of the replicates."""
        ages = None if self.ages is None else self.ages[rows]
        more = tuple(index[rows] for index in self.more)
        catch, index = self.catch[rows], self.index[rows]
        unfitted = self.unfitted and self.unfitted.take(rows)
        return replace(self, catch=catch, index=index, ages=ages, more=more, unfitted=unfitted)
