"""Running the loop to its end, in chunks of replicates."""

from collections.abc import Iterator
from math import ceil

import numpy as np

from mseteach import limits
from mseteach.arrays import Array
from mseteach.errors import warn
from mseteach.loop.closed_loop import ClosedLoop
from mseteach.loop.procedure import Procedure, Setup
from mseteach.loop.run import Run
from mseteach.progress import Progress, Report, reporter
from mseteach.settings import require_whole
from mseteach.stocks.base import Stock
from mseteach.streams import Streams

_CHUNK = 1000
_CHUNK_VALUES = 2_500_000
"""Bounds replicates × years × ages in a chunk, and so the memory that one chunk takes."""


def simulate(
    stock: Stock,
    procedure: Procedure,
    replicates: int = 100,
    seed: int = 1234,
    *,
    workers: int = 1,
    progress: Progress = True,
) -> Run:
    """Manage a stock by a procedure in many possible futures.

    Procedures run with the same seed meet the same recruitment and survey errors, and replicate
    i is the same however many replicates or workers there are.

    Parameters
    ----------
    workers
        Local processes to share the replicates among. Worth it for runs of many seconds.
    progress
        True shows a bar on long runs. A function is called with the fraction done.

    Examples
    --------
    >>> import mseteach as mse
    >>> run = simulate(mse.AgeStructuredStock(), Procedure(rule=mse.ConstantCatch(2)), 10)
    >>> float(run.catch.sel(year=60, replicate=1))
    2.0
    """
    setup = Setup(stock=stock, procedure=procedure, replicates=replicates, seed=seed)
    run = run_setup(setup, workers=workers, progress=progress)
    for note in run.notes:
        warn(f"{stock.name}: {procedure.name}: {note}")
    return run


def run_setup(setup: Setup, *, workers: int = 1, progress: Progress = False) -> Run:
    """As `simulate`, leaving it to the caller to show the run's notes."""
    require_whole("workers", workers, 1, limits.WORKERS)
    setup.procedure.require_data(setup.stock)
    stock, total = setup.stock, setup.replicates
    assessments = len(setup.procedure.decision_years(stock)) * setup.procedure.assesses
    depth = max(len(stock.age_range), stock.area_count, assessments)
    largest = min(_CHUNK, max(1, _CHUNK_VALUES // (len(stock.years) * depth)))
    size = min(largest, ceil(total / workers))
    chunks = [
        Streams(setup.seed, first, min(size, total - first)) for first in range(0, total, size)
    ]
    with reporter(progress, setup.procedure.name) as report:
        if len(chunks) == 1:
            return Run(setup, _run_chunk(setup, chunks[0], report))
        records = _run_chunks(setup, chunks, workers, report)
        return Run(setup, _join(records, chunks, kept_at_age=min(total, largest)))


def _run_chunk(setup: Setup, streams: Streams, report: Report | None = None) -> dict[str, Array]:
    loop = ClosedLoop(setup.stock, setup.procedure, streams)
    years = len(setup.stock.managed_years)
    for done in range(1, years + 1):
        loop.step()
        if report:
            report((streams.first + streams.count * done / years) / setup.replicates)
    return loop.record()


def _run_chunks(
    setup: Setup, chunks: list[Streams], workers: int, report: Report
) -> Iterator[dict[str, Array]]:
    if workers == 1:
        yield from (_run_chunk(setup, chunk, report) for chunk in chunks)
        return
    from joblib import Parallel, delayed

    jobs = (delayed(_run_chunk)(setup, chunk) for chunk in chunks)
    pool = Parallel(min(workers, len(chunks)), return_as="generator")
    for done, record in enumerate(pool(jobs), start=1):
        report(done / len(chunks))
        yield record


def _join(
    records: Iterator[dict[str, Array]], chunks: list[Streams], kept_at_age: int
) -> dict[str, Array]:
    """Copy each chunk into place as it arrives. Series at age are kept for the first rows only."""
    total = sum(chunk.count for chunk in chunks)
    joined: dict[str, Array] = {}
    for record, chunk in zip(records, chunks, strict=True):
        for name, values in record.items():
            if name not in joined:
                rows = kept_at_age if values.ndim == 3 else total
                joined[name] = np.empty((rows, *values.shape[1:]), values.dtype)
            place = joined[name][chunk.first : chunk.first + chunk.count]
            place[...] = values[: len(place)]
    return joined
