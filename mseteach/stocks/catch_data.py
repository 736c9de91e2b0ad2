"""A real fishery's yearly catches and survey index."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from pydantic import field_validator

from mseteach.stocks.biology import LifeHistory
from mseteach.support import limits
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError, counted, shown
from mseteach.support.settings import Settings, setting

if TYPE_CHECKING:
    import pandas as pd


def _is_counts(rows: tuple[tuple[float, ...], ...], years: int) -> bool:
    return (
        len(rows) == years
        and len(set(map(len, rows))) == 1
        and min(rows[0], default=-1) >= 0 <= min(map(min, rows))
    )


def _gaps_as_none(values: Any) -> Any:
    if isinstance(values, str) or not hasattr(values, "__iter__"):
        return values
    return [None if value != value else value for value in values]


class CatchData(Settings):
    """A fishery's yearly catches and survey index, for a model to fit.

    It usually comes from `read_catch_data`.

    Examples
    --------
    >>> import mseteach as mse
    >>> mse.CatchData(first_year=2020, catch=[5, 7, 6], index=[90, None, 80]).years
    range(2020, 2023)
    """

    # fmt: off
    first_year: int = setting(
        ..., "First year", "The first catch was taken in this year.",
        unit="year", ge=0, le=9999)
    catch: tuple[float, ...] = setting(
        ..., "Catch", "These are the yearly catches, with no year left out.",
        takes="a list of numbers, one for each year", unit="stock's unit")
    index: tuple[float | None, ...] = setting(
        ..., "Survey index",
        "These are the yearly survey results, with None where there was no survey.",
        takes="a list with a number or None for each year", unit="biomass, or relative")
    unit: str = setting(
        "t", "Unit of biomass",
        "The catch is in this unit, and so is an index of absolute biomass.")
    index_of: Literal["total", "spawning"] = setting(
        "total", "The index follows",
        "Models with ages compare the index with the total biomass or with the spawning biomass.")
    catch_at_age: tuple[tuple[float, ...], ...] | None = setting(
        None, "Catch at age",
        "These are the fish counted at each age in each year's sample of the catch.",
        takes="for each year, a list of the fish counted at ages 0, 1, 2 and so on", unit="fish")
    life_history: LifeHistory = setting(
        LifeHistory(), "Life history",
        "Assessment models take these facts about the species as known.",
        takes="a LifeHistory object")
    index_name: str = setting(
        "index", "Name of the index", "Plots and messages call the survey index by this name.")
    more_indices: tuple[tuple[str, tuple[float | None, ...]], ...] = setting(
        (), "More indices", "These are further surveys or catch rates of the same stock.",
        takes="a list of pairs: a name, and a list with a number or None for each year",
        unit="biomass, or relative")
    # fmt: on

    @field_validator("index", mode="before")
    @classmethod
    def _read_index(cls, values: Any) -> Any:
        return _gaps_as_none(values)

    @field_validator("more_indices", mode="before")
    @classmethod
    def _read_more_indices(cls, pairs: Any) -> Any:
        try:
            named = pairs.items() if hasattr(pairs, "items") else pairs
            return [(name, _gaps_as_none(values)) for name, values in named]
        except (TypeError, ValueError):
            return pairs

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        if not 0 < len(self.catch) <= limits.YEARS:
            yield "catch", f"1 to {limits.YEARS} numbers, one for each year"
        elif len(self.index) != len(self.catch):
            yield "index", f"as long as the catch ({counted(len(self.catch), 'year')})"
        elif any(len(values) != len(self.catch) for _, values in self.more_indices):
            yield "more_indices", f"each as long as the catch ({counted(len(self.catch), 'year')})"
        elif not len(self.more_indices) < len(self.indices) <= limits.SURVEYS:
            yield "more_indices", f"under {limits.SURVEYS} indices, each with a name of its own"
        elif self.catch_at_age is not None and not _is_counts(self.catch_at_age, len(self.catch)):
            yield "catch_at_age", f"{len(self.catch)} equally long rows of counts, none negative"
        else:
            self._require_signs()

    def _require_signs(self) -> None:
        for year, catch in zip(self.years, self.catch, strict=True):
            if catch < 0:
                raise InputError(f"The catch in {year} is {catch:g}; it must be at least 0.")
        for name, values in self.indices.items():
            called = "index" if name == "index" else f"index {shown(name)}"
            for year, index in zip(self.years, values, strict=True):
                if index is not None and index <= 0:
                    raise InputError(
                        f"The {called} in {year} is {index:g}; it must be above 0. "
                        "Leave it empty if there was no survey."
                    )

    @property
    def indices(self) -> dict[str, tuple[float | None, ...]]:
        """Every index by its name, the main one first."""
        return {self.index_name: self.index, **dict(self.more_indices)}

    @property
    def years(self) -> range:
        """The years with a catch."""
        return range(self.first_year, self.first_year + len(self.catch))

    def until(self, year: int) -> Self:
        """Cut the data short, to see what was known at the time.

        Parameters
        ----------
        year
            The last year to keep.

        Returns
        -------
        CatchData
            The data up to and including that year.

        Examples
        --------
        >>> import mseteach as mse
        >>> mse.redfish().until(2005).years
        range(1991, 2006)
        """
        kept = slice(max(year - self.first_year + 1, 0))
        ages = self.catch_at_age and self.catch_at_age[kept]
        more = [(name, values[kept]) for name, values in self.more_indices]
        return self.replace(
            catch=self.catch[kept], index=self.index[kept], more_indices=more, catch_at_age=ages
        )

    def index_array(self) -> Array:
        """The index, with NaN between surveys."""
        return np.array(self.index, dtype=float)

    def table(self) -> "pd.DataFrame":
        """Give the data as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each year, with the catch (in ``unit``) and the index, which is NaN between
            surveys. Several indices have a column each, under their names.

        Examples
        --------
        >>> import mseteach as mse
        >>> mse.redfish().table().loc[2013].to_dict()
        {'catch': 44.0, 'index': 280.0}
        """
        import pandas as pd

        indices = self.indices if self.more_indices else {"index": self.index}
        values = np.array([self.catch, *indices.values()], dtype=float).T
        return pd.DataFrame(values, pd.Index(self.years, name="year"), ["catch", *indices])

    def _repr_html_(self) -> str:
        return str(self.table().to_html(na_rep=""))
