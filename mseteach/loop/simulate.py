"""Running the loop to its end.

`run_setups` splits the replicates into chunks and joins their records. For each chunk,
`chunks.run_chunk` makes a `ClosedLoop`, and calls its ``step`` once for each managed year.
"""

from typing import Any

from mseteach.loop.bundles import Stocks, setup_for
from mseteach.loop.procedure import Procedure, Setup
from mseteach.loop.run import Run
from mseteach.loop.sharing import run_setups
from mseteach.stocks.base import Stock
from mseteach.support.errors import warn
from mseteach.support.progress import Progress, reporter


def simulate(
    stock: Stock | Stocks,
    procedure: Procedure,
    replicates: int = 100,
    seed: int = 1234,
    *,
    workers: int = 1,
    client: Any = None,
    progress: Progress = True,
) -> Run:
    """Manage a stock by a procedure in many possible futures.

    Procedures run with the same seed meet the same recruitment and survey errors, and replicate i
    is the same however many replicates or workers there are.

    Parameters
    ----------
    stock
        The operating model that plays the true stock, such as ``mse.AgeStructuredStock()``; or a
        `ReferenceSet` of several.
    procedure
        The survey, estimator and rule that manage it.
    replicates
        How many futures to simulate, in each model of a set.
    seed
        A whole number. The same seed gives the same good and bad years.
    workers
        How many local processes share the replicates. Worth it for runs of many seconds.
    client
        A Dask distributed client, to share them among its workers instead.
    progress
        True shows a bar on long runs. A function is called with the fraction done.

    Returns
    -------
    Run
        The truth, the observations and the decisions in every replicate and year.

    Examples
    --------
    >>> import mseteach as mse
    >>> run = mse.simulate(mse.AgeStructuredStock(), mse.Procedure(rule=mse.ConstantCatch(2)), 10)
    >>> float(run.catch.sel(year=60, replicate=1))
    2.0
    """
    setup = setup_for(stock, procedure, replicates, seed)
    run = run_setup(setup, workers=workers, client=client, progress=progress)
    unnamed = run.stock.name == Stock.model_fields["name"].default
    for note in run.notes:
        warn(f"{run.stock.name}: " * (not unnamed) + f"{procedure.name}: {note}")
    return run


def run_setup(
    setup: Setup, *, workers: int = 1, client: Any = None, progress: Progress = False
) -> Run:
    """As `simulate`, leaving it to the caller to show the run's notes."""
    with reporter(progress, setup.procedure.name) as report:
        [(_, run)] = run_setups([setup], workers, client, report)
    return run
