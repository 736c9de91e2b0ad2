"""Cost at ten times the replicates, years and ages, and of a large run: python -m benchmarks.scale"""

import tempfile
import tracemalloc
import warnings
from collections.abc import Callable
from itertools import count
from pathlib import Path
from time import process_time

import mseteach as mse
from benchmarks.loop import peak_megabytes

MP1 = mse.mser_example("MP1")
SURVEY_AT_AGE = mse.Survey(name="acoustic", quantity="numbers", cv=0.2)
PROCEDURES = {
    "MP1": MP1.procedure,
    "Survey at age": mse.Procedure(
        rule=mse.TotalMortalityRule(
            juvenile_limit=0.3, adult_limit=0.3, juvenile_ages=(2, 4), adult_ages=(6, 12)
        ),
        more_surveys=[SURVEY_AT_AGE],
        max_change=0.15,
    ),
    "FMSYref": mse.model_procedure("FMSYref"),
}
SEEDS = count()  # each run has a new seed, so nothing is cached


def cost(work: Callable[[], object]) -> tuple[float, float]:
    """The least processor time of three tries, and the peak of the megabytes allocated."""
    times = []
    for _ in range(3):
        start = process_time()
        work()
        times.append(process_time() - start)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak / 2**20


def costs(setup: mse.Setup, afterwards: bool) -> dict[str, tuple[float, float]]:
    def simulate() -> mse.Run:
        seed = next(SEEDS)
        return mse.simulate(setup.stock, setup.procedure, setup.replicates, seed, progress=False)

    def store() -> None:
        with tempfile.TemporaryDirectory() as folder:
            mse.Project(folder).add(run)

    found = {"simulate": cost(simulate)}
    if afterwards:
        run = simulate()
        found |= {"statistics": cost(lambda: mse.statistics(run)), "store": cost(store)}
    return found


def growth(name: str, replicates: int, afterwards: bool = False) -> None:
    usual = MP1.replace(procedure=PROCEDURES[name], replicates=replicates)
    larger = {
        "replicates": usual.replace(replicates=10 * replicates),
        "years": usual.replace(last_year=1000, first_managed_year=491),
        "ages": usual.replace(**{"stock.max_age": 250}),
    }
    ratios = {size: costs(setup, afterwards) for size, setup in larger.items()}
    for task, (seconds, megabytes) in costs(usual, afterwards).items():
        print(
            f"{name}, {replicates} replicates, {task}: {1000 * seconds:.1f} ms, {megabytes:.1f} MB"
        )
        for size, found in ratios.items():
            time, memory = found[task][0] / seconds, found[task][1] / megabytes
            print(f"  10 x {size}: {time:.1f}x the time, {memory:.1f}x the memory", flush=True)


def large_run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        par = str(mse.write_par(MP1, Path(folder) / "MP1.par"))
        command = (
            f"from mseteach.cli import main; assert not main({{}} + ['--project', {folder!r}])"
        )
        tasks = {
            "simulate and statistics": "s = mse.mser_example()\n"
            "mse.statistics(mse.simulate(s.stock, s.procedure, 100_000, progress=False))",
            "mseteach run": command.format(["run", par, "--replicates", "100000"]),
            "mseteach stats": command.format(["stats"]),
            "mseteach report": command.format(["report", "--output", f"{folder}/report.html"]),
        }
        for task, code in tasks.items():
            print(f"100,000 mseR replicates, {task}: {peak_megabytes(code):.0f} MB", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", mse.MseWarning)
    growth("MP1", 100, afterwards=True)
    growth("MP1", 1000, afterwards=True)
    growth("Survey at age", 100)
    growth("FMSYref", 100)
    large_run()
