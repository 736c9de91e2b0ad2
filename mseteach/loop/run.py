"""The labelled record of a simulation."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from mseteach.loop.chunks import dynamic_b0
from mseteach.loop.notes import fallbacks, notes_on
from mseteach.loop.pooling import Pooling
from mseteach.loop.procedure import Procedure, Setup
from mseteach.loop.quantities import QUANTITIES, meaning
from mseteach.observe.length_samples import length_edges
from mseteach.stocks.base import Stock
from mseteach.stocks.catch_data import CatchData
from mseteach.support.arrays import Array, read_only
from mseteach.support.errors import InputError, counted, shown, unknown

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

Period = tuple[int, int]
"""A first and a last year, both included."""
DYNAMIC = ("dynamic_b0", "dynamic_b_msy")
"""Yearly series that are worked out when they are first asked for, and never stored."""


class Run:
    """What happened in every replicate and year: truth, observations and decisions.

    It comes from `simulate`. Each name in ``run.quantities`` is an attribute that gives a labelled
    array, such as ``run.biomass``, ``run.depletion``, ``run.catch`` and ``run.tac``. Replicates
    count from 1. Series by age or area are kept for the first 1000 replicates, or fewer in a very
    large model.

    Parameters
    ----------
    setup
        The stock, procedure, number of replicates and seed.
    arrays
        Each quantity by name, with replicates as the first axis. `describe` gives their units.

    Examples
    --------
    >>> import mseteach as mse
    >>> run = mse.simulate(mse.AgeStructuredStock(), mse.Procedure(rule=mse.FixedRate()), 5)
    >>> dict(run.biomass.sizes)
    {'replicate': 5, 'year': 100}
    """

    pooling = Pooling()

    def __init__(self, setup: Setup, arrays: Mapping[str, Array]) -> None:
        self.setup = setup
        self.arrays: Mapping[str, Array] = {name: read_only(v) for name, v in arrays.items()}

    @property
    def models(self) -> "dict[str, Run]":
        """The run of each model of a `ReferenceSet`, by name. For one stock, just this run."""
        return {self.stock.name: self}

    def require_one_model(self, what: str) -> None:
        """The run of a reference set refuses here what cannot be pooled."""

    @property
    def stock(self) -> Stock:
        """The stock that was simulated."""
        return self.setup.stock

    @property
    def procedure(self) -> Procedure:
        """The procedure that managed it."""
        return self.setup.procedure

    @property
    def replicates(self) -> int:
        """How many futures were simulated."""
        return self.setup.replicates

    @property
    def seed(self) -> int:
        """The seed of the random draws."""
        return self.setup.seed

    @property
    def label(self) -> str:
        """The scenario label joined to the procedure label, as in mseR."""
        return self.stock.name + self.procedure.name

    @property
    def quantities(self) -> list[str]:
        """The names of all that this run recorded."""
        return ["depletion", *self.arrays]

    @property
    def fallbacks(self) -> dict[str, int]:
        """For each stage, in how many years of all replicates it gave no usable number."""
        return fallbacks(self.arrays)

    @property
    def notes(self) -> list[str]:
        """What did not go to plan, in words."""
        return notes_on(self.setup, self.arrays)

    def period(self, period: Period | int | None = None) -> Period:
        """Check a period, or a single year, against the run. By default, all managed years."""
        years = self.stock.years
        if period is None:
            return self.stock.managed_years[0], years[-1]
        ends: Any = (period, period) if np.isscalar(period) else period
        ends = (ends[0], ends[-1]) if isinstance(ends, range) and ends else ends
        if not (
            isinstance(ends, tuple | list)
            and len(ends) == 2
            and all(end in years for end in ends)
            and ends[0] <= ends[1]
        ):
            raise InputError(
                f"The period is {shown(period)}; it must be a year, or a first and a last year, "
                f"within {years[0]} to {years[-1]}."
            )
        return int(ends[0]), int(ends[1])

    def values(self, quantity: str, period: Period | int | None = None) -> Array:
        """Give a quantity as a plain array, which is quicker than a labelled one.

        Parameters
        ----------
        quantity
            One of ``run.quantities``; or "dynamic_b0" or "dynamic_b_msy".
        period
            A year, or a first and a last year, both included. By default, every year.

        Returns
        -------
        numpy.ndarray
            Shaped (replicate, year) for a yearly series, in the unit that `describe` gives.

        Examples
        --------
        >>> import mseteach as mse
        >>> run = mse.simulate(mse.AgeStructuredStock(), mse.Procedure(rule=mse.FixedRate()), 5)
        >>> run.values("catch", (50, 59)).shape
        (5, 10)
        """
        if quantity == "depletion":
            return self.values("biomass", period) / self.arrays["b0"][:, None]
        if quantity not in self.arrays and quantity not in DYNAMIC:
            raise unknown("quantity in this run called", quantity, self.quantities)
        values = (self._dynamic if quantity in DYNAMIC else self.arrays)[quantity]
        if period is None or values.ndim == 1:
            return values
        first, last = (year - self.stock.years[0] for year in self.period(period))
        return values[:, first : last + 1]

    @cached_property
    def _dynamic(self) -> dict[str, Array]:
        unfished, share = dynamic_b0(self.setup), self.arrays["b_msy"] / self.arrays["b0"]
        return dict(
            zip(DYNAMIC, map(read_only, (unfished, unfished * share[:, None])), strict=True)
        )

    def describe(self, quantity: str) -> tuple[str, str]:
        """Say what a quantity is.

        Parameters
        ----------
        quantity
            One of ``run.quantities``.

        Returns
        -------
        tuple of str
            Its label and its unit.

        Examples
        --------
        >>> import mseteach as mse
        >>> run = mse.simulate(mse.AgeStructuredStock(), mse.Procedure(rule=mse.FixedRate()), 5)
        >>> run.describe("biomass")
        ('Spawning biomass', 'thousand t')
        """
        stock = self.stock
        words = {
            "biomass": stock.biomass_label,
            "fishing": stock.fishing_label,
            "unit": stock.unit,
            "fish": stock.fish_unit,
        }
        label, unit = meaning(stock, quantity)
        for index in stock.own_indices:
            if quantity == f"index_{index.name}":
                label, unit = f"Survey {index.name}", "relative"
        for survey in self.procedure.surveys.values():
            if quantity == ("index" if survey is self.procedure.survey else f"index_{survey.name}"):
                label = label if quantity == "index" else f"Survey {survey.name}"
                if quantity == "index" and stock.told_catchability != 1:
                    label = "Abundance index"  # a real one, which may be a catch rate
                plain = survey.catchability == survey.power == stock.told_catchability == 1
                unit = QUANTITIES[survey.quantity][1] if plain else "relative"
        return label.format(**words), unit.format(**words)

    def __getitem__(self, quantity: str) -> "xr.DataArray":
        import xarray as xr

        values = self.values(quantity)
        axes: dict[str, Any] = {"replicate": range(1, len(values) + 1), "year": self.stock.years}
        if quantity == "assessed_biomass":
            axes["assessed_in"] = self.procedure.decision_years(self.stock)
        elif quantity == "area_biomass":
            axes["area"] = range(1, self.stock.area_count + 1)
        elif quantity == "catch_at_length":
            axes["length"] = length_edges(self.stock)[:-1]
        else:
            axes["age"] = self.stock.ages
        dimensions = list(axes)[: values.ndim]
        coordinates = {name: np.array(axes[name]) for name in dimensions}
        label, unit = self.describe(quantity)
        attributes = {"long_name": label, "units": unit}
        return xr.DataArray(values, coordinates, dimensions, quantity, attributes)

    def __getattr__(self, name: str) -> "xr.DataArray":
        if name.startswith("_") or "arrays" not in vars(self):
            raise AttributeError(name)
        try:
            return self[name]
        except InputError as error:
            raise AttributeError(str(error)) from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.quantities]

    def catch_data(self, replicate: int = 1, until: int | None = None) -> CatchData:
        """Give one replicate's observations as data that a model can be fitted to.

        Parameters
        ----------
        replicate
            Which future, counted from 1.
        until
            The last year to include. By default, the run's last.

        Returns
        -------
        CatchData
            The reported catches, the main survey, any age samples, and the life history as told.

        Examples
        --------
        >>> import mseteach as mse
        >>> run = mse.simulate(mse.AgeStructuredStock(), mse.Procedure(rule=mse.FixedRate()), 5)
        >>> run.catch_data(replicate=2, until=49).years
        range(1, 50)
        """
        row = self.row(replicate)
        period = self.period(
            (self.stock.years[0], self.stock.years[-1] if until is None else until)
        )
        ages = None
        if row < len(self.arrays.get("catch_at_age", ())):
            ages = np.pad(
                self.values("catch_at_age", period)[row], ((0, 0), (self.stock.first_age, 0))
            ).tolist()
        catch = self.values(
            "reported_catch" if "reported_catch" in self.arrays else "catch", period
        )
        return CatchData(
            first_year=period[0],
            catch=tuple(catch[row]),
            index=tuple(self.values("index", period)[row]),
            unit=self.stock.unit,
            index_of="spawning",
            catch_at_age=ages,  # type: ignore[arg-type]
            life_history=self.procedure.told_life_history(self.stock),
        )

    def row(self, replicate: int) -> int:
        """Where a replicate is in the arrays of `values`."""
        self.require_one_model("Looking at a single replicate")
        if replicate not in range(1, self.replicates + 1):
            raise InputError(
                f"The replicate is {shown(replicate)}; it must be from 1 to {self.replicates}."
            )
        return int(replicate) - 1

    def dataset(self) -> "xr.Dataset":
        """Gather all that the run recorded.

        Returns
        -------
        xarray.Dataset
            Every quantity, with its unit. Series at age have their own axis, ``replicate_at_age``.

        Examples
        --------
        >>> import mseteach as mse
        >>> run = mse.simulate(mse.AgeStructuredStock(), mse.Procedure(rule=mse.FixedRate()), 5)
        >>> run.dataset().catch.attrs["units"]
        'thousand t'
        """
        import xarray as xr

        arrays = (self[name] for name in self.quantities)
        return xr.Dataset(
            {a.name: a.rename(replicate="replicate_at_age") if a.ndim == 3 else a for a in arrays}
        )

    def table(self) -> "pd.DataFrame":
        """Give the yearly series as a tidy table.

        Returns
        -------
        pandas.DataFrame
            A row for each replicate and year, and a column for each series, in the unit that
            `describe` gives.

        Examples
        --------
        >>> import mseteach as mse
        >>> run = mse.simulate(mse.AgeStructuredStock(), mse.Procedure(rule=mse.FixedRate()), 5)
        >>> len(run.table())
        500
        """
        yearly = [name for name in self.quantities if self.values(name).ndim == 2]
        return self.dataset()[yearly].to_dataframe(["replicate", "year"]).reset_index()

    def __repr__(self) -> str:
        first, last = self.period()
        head = f"Run {self.label}: {counted(self.replicates, 'replicate')}, managed {first}-{last}"
        return "\n".join([f"{head}, seed {self.seed}", *self.notes])

    def _repr_html_(self) -> str:
        lines = [*repr(self).splitlines(), "Holds: " + ", ".join(self.quantities)]
        return f'<div class="mathjax_ignore">{"<br>".join(map(escape, lines))}</div>'


Runs = Run | Iterable[Run] | Mapping[str, Run]
"""One run, a list of runs, or a dictionary that names each run."""


def named(runs: Runs) -> dict[str, Run]:
    """Runs under distinct names: their procedures', with the scenario where scenarios differ."""
    given: Any = runs.values() if isinstance(runs, Mapping) else runs
    listed = list(given) if isinstance(given, Iterable) else [given]
    if not listed or not all(isinstance(run, Run) for run in listed):
        raise InputError(
            f"runs is {shown(runs)}; it must be a result of mse.simulate, or a list or "
            "dictionary of them."
        )
    if isinstance(runs, Mapping):
        return {str(name): run for name, run in runs.items()}
    one_scenario = len({run.stock.name for run in listed}) == 1
    names = [run.procedure.name if one_scenario else run.label for run in listed]
    counts = Counter(names)
    return {
        name if counts[name] == 1 else f"{name} ({number})": run
        for number, (name, run) in enumerate(zip(names, listed, strict=True), start=1)
    }
