"""Splitting a run's replicates into chunks, and joining their records."""

from math import ceil

import numpy as np

from mseteach.loop.closed_loop import ClosedLoop
from mseteach.loop.decision_log import KEPT_VALUES
from mseteach.loop.procedure import Setup
from mseteach.support.arrays import Array
from mseteach.support.progress import Report
from mseteach.support.streams import Streams

_MOST_REPLICATES = 1000
_CHUNK_VALUES = 25_000_000
"""Bounds replicates × years × ages in a chunk's numbers and samples by age together."""


def _fitting(values: int, each: int) -> int:
    return min(_MOST_REPLICATES, max(1, values // each))


def _kept_at_age(record: dict[str, Array], total: int) -> int:
    """How many replicates the run keeps of its series by age, area or assessment."""
    largest = max((v.shape[1] * v.shape[2] for v in record.values() if v.ndim == 3), default=0)
    return min(total, _fitting(KEPT_VALUES, largest)) if largest else total


def split(setup: Setup, pieces: int) -> list[Streams]:
    """Chunks of equal size that fit in memory, and at least about this many."""
    stock, procedure, total = setup.stock, setup.procedure, setup.replicates
    samples = sum(bool(s.at_age or s.fish_aged) for s in procedure.surveys.values())
    ages = len(stock.ages) * (1 + samples + procedure.uses_survey_at_age)
    ages += 60 * bool(procedure.survey.fish_measured)  # the bins of length, expected and sampled
    largest = _fitting(_CHUNK_VALUES, len(stock.years) * max(ages, stock.area_count))
    size = ceil(total / max(pieces, ceil(total / largest)))
    return [Streams(setup.seed, first, min(size, total - first)) for first in range(0, total, size)]


def run_chunk(setup: Setup, chunk: Streams, report: Report | None = None) -> dict[str, Array]:
    """What the run keeps of these replicates. The procedure has been checked on the stock."""
    loop = ClosedLoop(setup.stock, setup.procedure, chunk, checked=True)
    years = len(setup.stock.managed_years)
    for done in range(1, years + 1):
        loop.step()
        if report:
            report(done / years)
    record = loop.record()
    rows = max(_kept_at_age(record, setup.replicates) - chunk.first, 0)
    return {name: v[:rows] if v.ndim == 3 else v for name, v in record.items()}


def dynamic_b0(setup: Setup) -> Array:
    """Each replicate's biomass had it never been fished, shaped (replicate, year)."""
    return np.hstack([setup.stock.dynamic_b0(chunk) for chunk in split(setup, 1)]).T


class Joiner:
    """Copies chunks into place, in whatever order they come."""

    def __init__(self, setup: Setup) -> None:
        self.arrays: dict[str, Array] = {}
        self.missing = self._total = setup.replicates

    def add(self, chunk: Streams, record: dict[str, Array]) -> None:
        """Take in a record from `run_chunk`."""
        self.missing -= chunk.count
        kept = _kept_at_age(record, self._total)
        if chunk.count == kept == self._total:
            self.arrays = record
            return
        for name, values in record.items():
            if name not in self.arrays:
                self.arrays[name] = _blank(values, kept if values.ndim == 3 else self._total)
            self.arrays[name][chunk.first : chunk.first + len(values)] = values


def _blank(values: Array, rows: int) -> Array:
    """Year by year in memory, as in a lone chunk, so that sums round the same way."""
    nothing = np.nan if values.dtype.kind == "f" else 0
    if values.ndim == 1:
        return np.full(rows, nothing, values.dtype)
    years, *rest = values.shape[1:]
    return np.full((years, rows, *rest), nothing, values.dtype).swapaxes(0, 1)
