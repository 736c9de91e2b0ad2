"""Running several set-ups at once, with their chunks shared among any workers."""

from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing
from functools import partial
from math import ceil
from pathlib import Path
from typing import Any

from mseteach.loop.bundles import Bundle, parts_of
from mseteach.loop.chunks import Joiner, run_chunk, split
from mseteach.loop.procedure import Setup
from mseteach.loop.run import Run
from mseteach.support.pools import finish, pool_for
from mseteach.support.progress import Gauge, Report


def run_setups(
    setups: Sequence[Setup], workers: int, client: Any, report: Report
) -> Generator[tuple[int, Run], None, None]:
    """Yield each set-up's position and run as it ends. Closing the generator cancels the rest."""
    parts = [parts_of(setup) for setup in setups]
    places = [(n, place) for n, own in enumerate(parts) for place in range(len(own))]
    ended: dict[int, dict[int, Run]] = {n: {} for n in range(len(setups))}
    with closing(_run_each([parts[n][at] for n, at in places], workers, client, report)) as runs:
        for position, run in runs:
            n, place = places[position]
            ended[n][place] = run
            if len(ended[n]) == len(parts[n]):
                own, setup = [run for _, run in sorted(ended.pop(n).items())], setups[n]
                yield n, setup.joined(own) if isinstance(setup, Bundle) else run


def _run_each(
    setups: Sequence[Setup], workers: int, client: Any, report: Report
) -> Generator[tuple[int, Run], None, None]:
    """Workers share the chunks of all. A small set-up is split only if some would be idle."""
    pool = pool_for(workers, client)
    for setup in setups:
        setup.procedure.require_data(setup.stock)
    pieces = ceil(pool.size() / len(setups)) if pool and setups else 1
    chunks = [(n, chunk) for n, setup in enumerate(setups) for chunk in split(setup, pieces)]
    if client is None and len(chunks) < workers:
        pool = pool_for(max(len(chunks), 1), None)
    total, done = sum(setup.replicates for setup in setups), 0

    def advance(replicates: int, part: float) -> None:
        report((done + replicates * part) / total)

    def waiting() -> None:
        advance(1, sum(chunks[at][1].count * gauge.read() for at, gauge in gauges.items()))

    joiners = {n: Joiner(setup) for n, setup in enumerate(setups)}
    with ExitStack() as stack:
        gauges: dict[int, Gauge] = {}
        if pool and client is None:  # a cluster's workers may not share our disk
            from tempfile import TemporaryDirectory

            folder = Path(stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True)))
            gauges = {at: Gauge(folder / str(at)) for at in range(len(chunks))}
        jobs = [
            partial(
                run_chunk,
                setups[n],
                chunk,
                gauges.get(at) if pool else partial(advance, chunk.count),
            )
            for at, (n, chunk) in enumerate(chunks)
        ]
        records = stack.enter_context(closing(finish(jobs, pool, waiting)))
        for position, record in records:
            n, chunk = chunks[position]
            joiners[n].add(chunk, record)
            del record  # or it would stay in memory while the next is made
            done += chunk.count
            gauges.pop(position, None)
            if not joiners[n].missing:
                yield n, Run(setups[n], joiners.pop(n).arrays)
            waiting()
