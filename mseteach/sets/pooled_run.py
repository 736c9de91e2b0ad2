"""The runs of one procedure on every model of a reference set, as one run."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from mseteach.loop.procedure import Setup
from mseteach.loop.run import DYNAMIC, Run
from mseteach.sets.weighted import Weighted
from mseteach.support.arrays import Array, read_only
from mseteach.support.errors import InputError, counted, unknown

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_MODELS_NOTED = 3


class ByModel(dict[str, Run]):
    """Runs by the name of their model. A wrong name is answered with the right ones."""

    def __missing__(self, name: str) -> Run:
        raise unknown("model in this set called", name, self)


class _Stacked(Mapping[str, Array]):
    """The quantities that all models have, but for those by age or area. Joined when asked for."""

    def __init__(self, runs: list[Run]) -> None:
        self._runs = runs
        self._names = [
            name
            for name, values in runs[0].arrays.items()
            if values.ndim < 3 and all(name in run.arrays for run in runs)
        ]

    def __getitem__(self, name: str) -> Array:
        if name not in self._names:
            raise KeyError(name)
        return read_only(np.concatenate([run.arrays[name] for run in self._runs]))

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


class PooledRun(Run):
    """What `simulate` gives for a `ReferenceSet`. Scores, tables and plots weigh its models.

    ``models`` has each model's own run, and ``replicates`` counts those of one model. Labelled
    arrays gain the dimension ``model``; `values` stacks the models' rows, one after another.
    """

    def __init__(self, setup: Setup, runs: Mapping[str, Run], weights: Mapping[str, float]) -> None:
        self.setup, self._runs, self._weights = setup, dict(runs), dict(weights)
        self.arrays = _Stacked(list(runs.values()))
        self.pooling = Weighted(list(weights.values()), setup.replicates)

    @property
    def models(self) -> dict[str, Run]:
        """Each model's own run, by its name."""
        return ByModel(self._runs)

    @property
    def weights(self) -> "xr.DataArray":
        """The models' weights, summing to 1, as ``run.catch.weighted(run.weights)`` takes them."""
        import xarray as xr

        shares = list(self._weights.values())
        return xr.DataArray(shares, {"model": list(self._runs)}, "model", "weight")

    @property
    def notes(self) -> list[str]:
        """What did not go to plan in each model, in words."""
        each = {name: run.notes for name, run in self._runs.items()}
        first = next(iter(each.values()))
        shared = [note for note in first if all(note in notes for notes in each.values())]
        own = {name: [note for note in notes if note not in shared] for name, notes in each.items()}
        noted = [name for name, notes in own.items() if notes]
        said = [f"In every model: {note}" for note in shared]
        said += [f"Model {name}: {note}" for name in noted[:_MODELS_NOTED] for note in own[name]]
        if (rest := len(noted) - _MODELS_NOTED) > 0:
            said.append(
                f"There are notes on {rest} more of the models: see run.models[name].notes."
            )
        return said

    def require_one_model(self, what: str) -> None:
        raise InputError(
            f"{what} needs the run of one model, and this run pools a reference set. "
            f"Pick one, as in run.models[{next(iter(self._runs))!r}]."
        )

    def values(self, quantity: str, period: tuple[int, int] | int | None = None) -> Array:
        """As `Run.values`, with a row for each replicate of each model."""
        runs = self._runs.values()
        if quantity not in (*self.quantities, *DYNAMIC):
            if any(quantity in run.arrays for run in runs):
                self.require_one_model(f"The quantity {quantity!r}")
            raise unknown("quantity in this run called", quantity, self.quantities)
        return np.concatenate([run.values(quantity, period) for run in runs])

    def describe(self, quantity: str) -> tuple[str, str]:
        """As `Run.describe`. Where the models' words differ, it gives them all."""
        labels, units = zip(*(run.describe(quantity) for run in self._runs.values()), strict=True)
        return " or ".join(dict.fromkeys(labels)), " or ".join(dict.fromkeys(units))

    def __getitem__(self, quantity: str) -> "xr.DataArray":
        import xarray as xr

        values = np.stack(np.split(self.values(quantity), len(self._runs)))
        axes = [
            ("model", list(self._runs)),
            ("replicate", np.arange(1, self.replicates + 1)),
            ("year", np.array(self.stock.years)),
        ]
        label, unit = self.describe(quantity)
        attributes = {"long_name": label, "units": unit}
        return xr.DataArray(values, axes[: values.ndim], name=quantity, attrs=attributes)

    def dataset(self) -> "xr.Dataset":
        """As `Run.dataset`, by model, and with each model's ``weight``."""
        import xarray as xr

        return xr.Dataset({"weight": self.weights} | {name: self[name] for name in self.quantities})

    def table(self) -> "pd.DataFrame":
        """As `Run.table`, with the columns ``model`` and ``weight``."""
        dataset = self.dataset()
        kept = ["weight", *(name for name in self.quantities if dataset[name].ndim == 3)]
        return dataset[kept].to_dataframe(["model", "replicate", "year"]).reset_index()

    def __repr__(self) -> str:
        return (
            super()
            .__repr__()
            .replace(f"{self.label}: ", f"{self.label}: {counted(len(self._runs), 'model')} × ", 1)
        )
