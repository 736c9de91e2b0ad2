"""Our written-out derivatives beside libraries': python -m benchmarks.derivative_libraries

The libraries are not dependencies, and one that is missing is skipped. In a spare environment, on
Linux: pip install -e . jax casadi numba

Each gets a fresh process on one core, and a catch-at-age likelihood with as many parameters as
`mse.CatchAtAge`. It is built for one length of series, unpadded; a closed loop meets 13 lengths.
Times are CPU seconds for all replicates. A "step" is the value, the gradient and the Gauss-Newton
matrix. The data are arbitrary, since nothing is fitted.
"""

import os
import subprocess
import sys
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module, metadata, util
from pathlib import Path
from statistics import median
from time import process_time
from timeit import repeat
from types import SimpleNamespace
from typing import Any

import numpy as np

import mseteach as mse
from mseteach.assessment.fitting.evidence import Evidence
from mseteach.assessment.fitting.problem import Problem, _keep_freed_memory

REPLICATES, YEARS, AGES, M, FISH = 48, 74, 26, 0.2, 200
AGE = np.arange(AGES, dtype=float)
WEIGHT, UNFISHED = (1 - np.exp(-0.2 * (AGE + 1))) ** 3, np.exp(-M * AGE)
UNFISHED[-1] /= 1 - np.exp(-M)
SPAWN = WEIGHT * (AGE >= 5) / (WEIGHT * UNFISHED)[5:].sum()
SCHEDULES = np.array([AGE, WEIGHT, SPAWN, UNFISHED])
FIRST = (
    AGES + 2
)  # ln r0, two for selectivity and the first deviations; then ln F and the deviations
RANDOM = np.random.default_rng(0)
POINTS = RANDOM.normal(0, 0.1, (REPLICATES, FIRST + 2 * YEARS))
DATA = RANDOM.uniform(0.5, 2, (REPLICATES, YEARS, 2 + AGES))  # ln index, ln catch, root counts
PACKAGES = {"jax": "jax jaxlib ml_dtypes opt_einsum", "casadi": "casadi", "numba": "numba llvmlite"}
Calls = dict[str, Callable[[], Any]]


def residuals(xp: Any, scan: Any, x: Any, data: Any, schedules: Any = SCHEDULES) -> Any:
    """The objective is half their sum of squares. Root counts give a multinomial's information."""
    age, weight, spawn, unfished = schedules
    r0, selected = xp.exp(x[:1]), 1 / (1 + xp.exp((4 + x[1] - age) * xp.exp(x[2])))

    def year(numbers: Any, given: Any) -> tuple[Any, Any]:
        rate, deviation, seen = given
        spawners = xp.sum(numbers * spawn, 0)
        recruits = r0 * spawners / (0.1 * r0 + 0.9 * spawners) * xp.exp(deviation)
        numbers = xp.concatenate([recruits, numbers[1:]])
        fishing = 0.1 * xp.exp(rate) * selected
        alive = numbers * xp.exp(-M - fishing)
        caught = (numbers - alive) * fishing / (M + fishing)
        index = (xp.log(xp.sum(numbers * weight, 0)) - seen[:1]) / 0.2
        catch = (xp.log(xp.sum(caught * weight, 0)) - seen[1:2]) / 0.01
        ages = 2 * (xp.sqrt(FISH * caught / xp.sum(caught, 0)) - seen[2:])
        older = xp.concatenate([recruits, alive[:-2], alive[-2:-1] + alive[-1:]])
        return older, xp.concatenate([index, catch, ages])

    first = xp.concatenate([r0, r0 * unfished[1:] * xp.exp(x[3:FIRST])])
    _, yearly = scan(year, first, (x[FIRST:-YEARS], x[-YEARS:], data))
    return xp.concatenate([*yearly, x[3:FIRST] / 0.5, x[-YEARS:] / 0.5])


def loop(year: Any, numbers: Any, given: Any) -> tuple[Any, list[Any]]:
    found = []
    for at in range(YEARS):
        numbers, misfit = year(numbers, [series[at] for series in given])
        found.append(misfit)
    return numbers, found


def in_numpy(points: Any, data: Any) -> Any:
    """The residuals, with the replicates as the last axis."""
    x, seen = np.ascontiguousarray(points.T), np.ascontiguousarray(np.moveaxis(data, 0, -1))
    return residuals(np, loop, x, seen, SCHEDULES[..., None])


def in_loops(x: Any, data: Any) -> float:
    """The same objective as Numba likes it, one number at a time. One build serves any length."""
    r0, selected = np.exp(x[0]), 1 / (1 + np.exp((4 + x[1] - AGE) * np.exp(x[2])))
    numbers, caught = r0 * UNFISHED * np.exp(x[2:FIRST]), np.empty(AGES)
    total = ((x[3:FIRST] ** 2).sum() + (x[-len(data) :] ** 2).sum()) / 0.5**2
    for at, seen in enumerate(data):
        spawners, rate = (numbers * SPAWN).sum(), 0.1 * np.exp(x[FIRST + at])
        numbers[0] = r0 * spawners / (0.1 * r0 + 0.9 * spawners) * np.exp(x[at - len(data)])
        total += ((np.log((numbers * WEIGHT).sum()) - seen[0]) / 0.2) ** 2
        for age in range(AGES - 1, -1, -1):
            fishing = rate * selected[age]
            alive = numbers[age] * np.exp(-M - fishing)
            caught[age] = (numbers[age] - alive) * fishing / (M + fishing)
            numbers[age] = 0
            numbers[min(age + 1, AGES - 1)] += alive
        total += ((np.log((caught * WEIGHT).sum()) - seen[1]) / 0.01) ** 2
        total += 4 * ((np.sqrt(FISH * caught / caught.sum()) - seen[2:]) ** 2).sum()
    return float(total / 2)


def each(function: Any) -> Callable[[], Any]:
    """One replicate at a time, so that finished ones could be dropped without building again."""
    return lambda: [np.asarray(function(*one)) for one in zip(POINTS, DATA, strict=True)]


def with_jax(jax: Any) -> Calls:
    jax.config.update("jax_enable_x64", True)

    def scan(*arguments: Any) -> tuple[Any, list[Any]]:
        numbers, found = jax.lax.scan(*arguments)
        return numbers, [found.ravel()]

    def step(x: Any, data: Any) -> Any:
        jacobian, found = jax.jacfwd(lambda x: (misfit(x, data),) * 2, has_aux=True)(x)
        pull = (found @ jacobian)[None]
        return jax.numpy.block([[jacobian.T @ jacobian, pull.T], [pull, found @ found]])

    misfit = partial(residuals, jax.numpy, scan)
    gradient = jax.grad(lambda x, data: (misfit(x, data) ** 2).sum() / 2)
    return {"gradient": each(jax.jit(gradient)), "step": each(jax.jit(step))}


def with_casadi(ca: Any) -> Calls:
    xp = SimpleNamespace(exp=ca.exp, log=ca.log, sqrt=ca.sqrt, sum=ca.sum, concatenate=ca.vcat)

    @cache
    def built(step: bool) -> Any:
        x, data = ca.SX.sym("x", POINTS.shape[1]), ca.SX.sym("data", 2 + AGES, YEARS)
        r = residuals(xp, loop, x, ca.horzsplit(data), [ca.DM(part) for part in SCHEDULES])
        found = ca.horzcat(ca.jacobian(r, x), r) if step else ca.gradient(ca.sumsqr(r) / 2, x)
        return *ca.Function("f", [x, data], [ca.densify(found)]).buffer(), np.empty(
            found.shape[::-1]
        )

    def call(step: bool, x: Any, data: Any) -> Any:
        buffer, run, found = built(step)  # a plain call spends most of its time converting
        buffer.set_arg(0, x.data)
        buffer.set_arg(1, data.data)
        buffer.set_res(0, found.data)
        run()
        return found @ found.T if step else found[0].copy()

    return {"gradient": each(partial(call, False)), "step": each(partial(call, True))}


def with_numba(numba: Any) -> Calls:
    return {"value": each(numba.njit(in_loops))}


def with_numpy(_: Any) -> Calls:
    return {"value": lambda: (in_numpy(POINTS, DATA) ** 2).sum(axis=0) / 2}


def with_mseteach(_: Any) -> Calls:
    """A search keeps the age samples' part of the matrix while the parameters move little."""
    life = mse.AgeStructuredStock().known_life_history().replace(index_cv=0.2, catch_cv=0.01)
    seen = np.exp(DATA)
    evidence = Evidence(seen[..., 1], seen[..., 0], DATA[..., 2:] ** 2, life, spawning_index=False)
    problem = Problem(mse.CatchAtAge(), evidence)
    assert problem.size == POINTS.shape[1]
    at = (
        problem.points({}, (REPLICATES,)) + POINTS,
        problem.rows,
        np.full(REPLICATES, 1e-6),
    )
    kept = problem.derivatives()
    return {"step": lambda: problem.derivatives()(*at), "step, part kept": lambda: kept(*at)}


def check(task: str, found: Any) -> None:
    """The last replicate against NumPy, whose slopes by complex steps are exact to rounding."""
    stepped = in_numpy(POINTS[-1] + 1e-30j * np.eye(POINTS.shape[1]), DATA[-1:])
    both = np.column_stack([stepped.imag / 1e-30, stepped[:, 0].real])
    step = both.T @ both
    right = {"value": step[-1, -1] / 2, "gradient": step[-1, :-1], "step": step}
    np.testing.assert_allclose(found[-1], right[task], rtol=1e-8, atol=1e-6)


def megabytes(field: str) -> float:
    return int(Path("/proc/self/status").read_text().split(field)[1].split()[0]) * 1024 / 1e6


def measure(name: str) -> None:
    _keep_freed_memory()  # as every fit does
    before, start = megabytes("VmRSS:"), process_time()
    library = import_module(name)
    imported = process_time() - start
    files = [f for part in PACKAGES.get(name, "").split() for f in metadata.files(part) or ()]
    size = sum(file.size or 0 for file in files) / 1e6
    print(f"{name} {library.__version__}: adds {size:.0f} MB on disk, {imported:.2f} s to import")
    calls = globals()[f"with_{name}"](library)
    for task, call in calls.items():
        first, *later = repeat(call, timer=process_time, repeat=10, number=1)
        print(
            f"  {task}: {1000 * median(later):.1f} ms; {first - median(later):.2f} s more at first"
        )
    print(f"  peak memory: {megabytes('VmHWM:') - before:.0f} MB more")
    for task, call in calls.items() if name != "mseteach" else ():  # the tests check ours
        check(task, call())


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(sys.argv[1])
    else:
        os.sched_setaffinity(
            0, {max(os.sched_getaffinity(0))}
        )  # thread pools take their size from it
        for name in filter(util.find_spec, ("mseteach", "numpy", *PACKAGES)):
            subprocess.run([sys.executable, "-m", __spec__.name, name], check=True)
