"""Large runs: chunks, local processes, a Dask cluster, and grids that resume."""

import logging
import os
import runpy
import subprocess
import sys
import threading
import time
import tracemalloc
from contextlib import closing
from dataclasses import replace
from functools import partial

import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mseteach as mse
from mseteach.loop import chunks
from mseteach.project.captured import digest
from mseteach.support import pools

pytestmark = pytest.mark.filterwarnings("ignore::mseteach.MseWarning")

STOCK = mse.AgeStructuredStock(first_managed_year=10, last_year=30, history="equilibrium")
WORLDS = {
    "Base": STOCK,
    "Steep": STOCK.replace(steepness=0.9),
    "Flat": STOCK.replace(steepness=0.5),
}
PLAIN = mse.Procedure(rule=mse.FixedRate(0.1), estimator=mse.KalmanFilter())


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    import dask
    from distributed import Client, LocalCluster

    with (
        # A worker that takes longer than this to restart is given up. The default is 15 s.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "5m"}),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=tmp_path_factory.mktemp("dask"),
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def assert_same(one, other):
    assert list(one.arrays) == list(other.arrays)
    for name, values in one.arrays.items():
        assert_array_equal(values, other.arrays[name], name, strict=True)
    pd.testing.assert_frame_equal(mse.statistics(one), mse.statistics(other), check_exact=True)


def logged(folder, name="MP"):
    """A procedure that leaves a file each time it starts on a chunk, in whatever process."""

    def rule(estimate, data):
        if data.year == 10:
            (folder / f"{len(estimate)} {os.getpid()} {os.urandom(8).hex()}.call").touch()
        return 0.1 * estimate

    return mse.Procedure(rule=rule, name=name)


def calls(folder):
    """The replicates in each chunk that a `logged` procedure has started on."""
    return [int(file.name.split()[0]) for file in folder.glob("*.call")]


def test_every_series_joins_in_any_order_and_only_the_first_are_kept_at_age(monkeypatch):
    stock = mse.herring_like().replace(last_year=36)
    procedure = mse.model_procedure("FMSYref").replace(
        survey=mse.Survey(fish_aged=50, reporting_sd=0.1),
        more_surveys=[mse.Survey(name="acoustic", quantity="numbers"), mse.Survey(name="eggs")],
        closed_areas=[1],
    )
    whole = mse.simulate(stock, procedure, 7)
    deep = {name for name, values in whole.arrays.items() if values.ndim == 3}
    assert deep == {"numbers", "area_biomass", "catch_at_age", "index_acoustic", "assessed_biomass"}

    monkeypatch.setattr(chunks, "KEPT_VALUES", 4 * 36 * 10)
    kept = mse.Run(whole.setup, {k: v[:4] if k in deep else v for k, v in whole.arrays.items()})
    for pieces in (1, 3):
        joiner = chunks.Joiner(whole.setup)
        for chunk in reversed(chunks.split(whole.setup, pieces)):
            joiner.add(chunk, chunks.run_chunk(whole.setup, chunk))
        assert_same(kept, mse.Run(whole.setup, joiner.arrays))


def test_a_run_needs_its_own_size_and_one_chunk_more():
    def beyond_the_result(replicates):
        tracemalloc.start()
        run = mse.simulate(STOCK, PLAIN, replicates, seed=replicates, progress=False)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - sum(values.nbytes for values in run.arrays.values())

    assert beyond_the_result(8000) < 1.2 * beyond_the_result(3000)


def test_chunks_of_the_largest_model_are_not_tiny():
    stock = mse.AgeStructuredStock(last_year=2000, max_age=50)
    setup = mse.Setup(stock, PLAIN, replicates=1000)
    assert min(chunk.count for chunk in chunks.split(setup, 1)) >= 128


def test_yearly_assessments_are_logged_only_for_the_replicates_that_are_kept():
    stock, procedure = STOCK.replace(last_year=309), mse.model_procedure("FMSYref")
    [chunk] = chunks.split(mse.Setup(stock, procedure, replicates=200), 1)
    record = chunks.run_chunk(mse.Setup(stock, procedure, replicates=200), chunk)
    assessed = record["assessed_biomass"]
    assert assessed.shape == (2_500_000 // (309 * 300), 309, 300)
    assert assessed.base.size == assessed.size
    assert_array_equal(assessed[:, :, -1], record["biomass"][: len(assessed)])


def test_a_kalman_filter_shared_between_indices_gives_each_its_weighted_mean():
    kalman, years = mse.KalmanFilter(0.3), []

    def estimator(data):
        indices = [data.index, data.indices["other"], data.index[:, -4:], 2 * data.index]
        for index in [data.index, *indices, data.index]:
            surveys = index[:, ~np.isnan(index[0])]
            weights = 0.7 ** np.arange(surveys.shape[1])[::-1]
            weights[1:] *= 0.3
            estimate = kalman(replace(data, index=index))
            assert_allclose(estimate, surveys @ weights, rtol=1e-12)
            estimate[:] = 0
        years.append(data.year)
        return kalman(data)

    other = mse.Survey(name="other", every=3)
    mse.simulate(STOCK, PLAIN.replace(estimator=estimator, more_surveys=[other]), 3)
    assert years == list(STOCK.managed_years)


def test_a_local_worker_that_dies_is_reported():
    with pytest.raises(mse.StageError, match=r"worker process died.*fewer workers"):
        mse.simulate(STOCK, mse.Procedure(rule=lambda estimate: os._exit(1)), 4, workers=2)


def test_a_cluster_that_loses_a_worker_gives_the_serial_run(client, tmp_path):
    here, victim = os.getpid(), tmp_path / "victim"

    def rule(estimate, data):
        midway = data.year == 20 and 2500 in data.replicates
        if midway and os.getpid() != here and not victim.exists():
            victim.write_text(str(os.getpid()))
            os._exit(1)
        return 0.1 * estimate

    procedure, fractions = PLAIN.replace(rule=rule), []
    before = client.run(os.getpid).values()
    run = mse.simulate(STOCK, procedure, 4500, client=client, progress=fractions.append)
    assert int(victim.read_text()) in set(before) - set(client.run(os.getpid).values())
    assert_same(run, mse.simulate(STOCK, procedure, 4500))
    assert fractions == sorted(fractions) and fractions[-1] == 1
    client.wait_for_workers(2, timeout=60)


def test_a_learners_error_comes_back_from_a_cluster_as_usual(client):
    class Awkward(Exception):
        def __init__(self, first, second):
            super().__init__(f"{first} {second}")
            self.lock = threading.Lock()

    def broken(estimate):
        raise Awkward("no", "fish")

    words = "The rule 'broken' failed in year 10 with Awkward: no fish."
    with pytest.raises(mse.StageError) as caught:
        mse.simulate(STOCK, mse.Procedure(rule=broken), 4, client=client)
    assert str(caught.value) == words and "in broken" in caught.value.__notes__[0]


def test_few_jobs_are_out_at_once_and_closing_cancels_them(client, tmp_path):
    def job(number):
        (tmp_path / str(number)).touch()
        return number

    jobs = [partial(job, number) for number in range(40)]
    with closing(pools.finish(jobs, pools.pool_for(1, client))) as results:
        position, result = next(results)
        time.sleep(0.3)  # room for the cluster to run ahead, if it could
    assert position == result and len(list(tmp_path.iterdir())) <= 4
    deadline = time.monotonic() + 30
    while client.cluster.scheduler.tasks and time.monotonic() < deadline:
        time.sleep(0.02)
    assert not client.cluster.scheduler.tasks


def test_an_interrupted_grid_has_saved_its_cells_and_resumes_on_a_cluster(client, tmp_path):
    def interrupt(fraction):
        if fraction > 0.3:
            raise KeyboardInterrupt

    procedures = [logged(tmp_path, "A"), logged(tmp_path, "B")]
    with pytest.warns(mse.MseWarning, match="Interrupted. 2 of 6"):
        grid = mse.robustness(
            WORLDS, procedures, 6, project=tmp_path, client=client, progress=interrupt
        )
    assert len(mse.Project(tmp_path).entries()) == 2
    finished = dict(grid)
    assert len(grid.resume(client=client)) == len(mse.Project(tmp_path).entries()) == 6
    assert all(grid[name] is run for name, run in finished.items())
    serial = mse.robustness(WORLDS, procedures, 6)
    assert list(grid) == list(serial)
    assert_same(grid["Steep: B"], serial["Steep: B"])


def test_a_grid_in_memory_resumes_without_repeating_a_cell(client, tmp_path):
    def interrupt(fraction):
        if len(calls(tmp_path)) == 2:
            raise KeyboardInterrupt

    grid = mse.robustness(WORLDS, logged(tmp_path), 6, progress=interrupt)
    assert grid.unfinished == ["Steep: MP", "Flat: MP"]
    assert len(grid.resume(client=client)) == 3 and calls(tmp_path) == [6] * 4


def test_a_notebooks_functions_run_on_a_cluster(client, tmp_path):
    cells = [
        "import mseteach as mse, numpy as np\nfrom distributed import Client\nrate = 0.05",
        "def capped(tac):\n    return np.minimum(tac, cap)",
        "def rule(estimate):\n    return capped(rate * estimate)",
        f"cap, rate = 3, 0.2\nclient = Client({client.scheduler.address!r})",
        "given = mse.AgeStructuredStock(history='equilibrium'), mse.Procedure(rule=rule), 9",
        "shared, alone = mse.simulate(*given, client=client), mse.simulate(*given)",
        "tacs = [run.values('tac', (50, 100)) for run in (shared, alone)]",
        "print(np.array_equal(*tacs), tacs[0].max())",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    nbclient.execute(notebook, cwd=tmp_path, timeout=120)
    assert notebook.cells[-1].outputs[0].text == "True 3.0\n"


SCRIPT = """
import os, sys
from pathlib import Path
import mseteach as mse

RATE = 0.1
def rule(estimate, data):
    if data.year == 10:
        Path(f"{len(estimate)} {os.getpid()} {os.urandom(8).hex()}.call").touch()
    return RATE * estimate

stock = mse.AgeStructuredStock(first_managed_year=10, last_year=30, history="equilibrium")
scenarios, workers = map(int, sys.argv[1:])
worlds = {f"h{n}": stock.replace(steepness=0.9 - n / 10) for n in range(scenarios)}
procedure = mse.Procedure(rule=rule)
grid = mse.robustness(worlds, procedure, 6, project="project", workers=workers)
print(len(grid.resume(workers=workers)), os.getpid())
"""
WITHOUT_DASK = """
import runpy, sys
from importlib.machinery import PathFinder
from importlib.util import find_spec

search = PathFinder.find_spec
hidden = "dask", "distributed"
PathFinder.find_spec = lambda name, *rest: None if name in hidden else search(name, *rest)
assert find_spec("dask") is None
runpy.run_path("script.py", run_name="__main__")
"""


def test_a_new_process_without_dask_shares_out_only_the_unfinished_cells(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["script.py", "2", "1"])
    (tmp_path / "script.py").write_text(SCRIPT)
    names = runpy.run_path(str(tmp_path / "script.py"), run_name="__main__")
    command = [sys.executable, "-c", WITHOUT_DASK, "5", "2"]
    cells, process = subprocess.check_output(command, text=True, timeout=120).split()
    assert cells == "5" and calls(tmp_path) == [6] * 5
    assert not list(tmp_path.glob(f"* {process} *.call"))

    stored = mse.Project("project").run("h4MP")
    told = names["procedure"].replace(reference=names["worlds"]["h0"].reference_points)
    for name, values in mse.simulate(stored.stock, told, 6).arrays.items():
        assert_array_equal(values, stored.arrays[name], name)


def test_what_cannot_be_shared_out_is_refused_clearly(client, monkeypatch):
    lock = threading.Lock()
    locked = mse.Procedure(rule=lambda estimate: estimate * lock.locked())
    for procedure, options, words in (
        (PLAIN, {"client": "cluster"}, "client is 'cluster'; it must be a dask"),
        (PLAIN, {"client": client, "workers": 2}, "workers is 2; it must be left out"),
        (locked, {"workers": 2}, "cannot be sent to workers.*lock"),
    ):
        with pytest.raises(mse.InputError, match=words):
            mse.simulate(STOCK, procedure, 4, **options)
    monkeypatch.setattr(pools, "__version__", "0.0")
    with pytest.raises(mse.InputError, match=r"A worker has mseteach .*; it must have 0\.0"):
        mse.simulate(STOCK, PLAIN, 4, client=client)


@pytest.mark.parametrize(
    "text",
    [
        "rate = {}\ndef rule(e): return rate * e",
        "def rule(e): return {} * e",
        "def rule(e, rate={}): return rate * e",
        "rule = (lambda rate: lambda e: rate * e)({})",
        "rate = {}\ndef helper(e): return rule(e) if e is None else rate\nrule = lambda e: helper(e)",
        "rates = dict(low=[np.array([{}])])\ndef rule(e): return [r for r in rates['low']][0] * e",
        "table = pd.DataFrame(dict(rate=[{}]))\ndef rule(e): return table.rate[0] * e",
        "inner = mse.FixedRate({})\ndef rule(e): return inner.rate * e",
        "rule = partial(np.multiply, {})",
        "rate = {}\nrule = np.vectorize(lambda e: rate * e)",
        "class Own:\n def __init__(s, r): s.r, s.n = r, 0\n"
        " def __call__(s, e):\n  s.n += 1\n  return s.r * e\nrule = Own({})",
        "log, count, n, rate = [], [0], 0, {}\n"
        "def rule(e):\n global n\n n += 1\n count[0] += 1\n log.append(e)\n return rate * e",
    ],
)
def test_a_function_is_known_by_what_it_reads_and_not_by_what_it_logs(text):
    def defined(rate):
        names = {"__name__": "__main__", "np": np, "pd": pd, "mse": mse, "partial": partial}
        exec(text.format(rate), names)
        return names["rule"]

    used = defined(0.1)
    used(np.ones(2))
    assert digest(used) == digest(defined(0.1)) != digest(defined(0.2))


def test_a_grid_does_not_mix_cells_from_before_and_after_a_variable_changed():
    def interrupt(fraction):
        if fraction > 0.5:
            raise KeyboardInterrupt

    rate = 0.1
    procedure = mse.Procedure(rule=lambda estimate: rate * estimate)
    grid = mse.robustness(WORLDS, procedure, 2, progress=interrupt)
    rate = 0.2
    with pytest.raises(mse.InputError, match=r"Base: MP was run when .* other values"):
        grid.resume()
    rate = 0.1
    assert len(grid.resume()) == 3


def test_a_stored_cell_is_not_taken_for_one_whose_function_reads_another_value(tmp_path):
    def grid(rate):
        def rule(estimate):
            years.append(rate)
            return rate * estimate

        return mse.robustness([STOCK], mse.Procedure(rule=rule), 2, project=tmp_path)

    years = []
    assert len(grid(0.1)) == len(grid(0.1)) == 1
    with pytest.raises(mse.InputError, match=r"already has .* variables that they read"):
        grid(0.2)
    assert years == [0.1] * len(STOCK.managed_years)


def test_a_cluster_shares_the_models_of_a_reference_set(client):
    stock = mse.AgeStructuredStock(last_year=55)
    models = mse.ReferenceSet.factorial(stock, steepness={0.7: 3, 0.5: 1, 0.9: 2})
    procedure = mse.Procedure(rule=mse.DFORule())
    assert_same(*(mse.simulate(models, procedure, 5, client=each) for each in (client, None)))
