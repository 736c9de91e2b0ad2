"""`evaluate`: read, fit, condition, simulate, and say what is in doubt."""

from math import isfinite
from numbers import Real
from pathlib import Path
from typing import Any

from mseteach.assessment.age_data import AgeData
from mseteach.evaluating import doubts
from mseteach.evaluating.basis import PROJECTION_YEARS, Basis, OwnPoints, sentences
from mseteach.evaluating.candidates import compared
from mseteach.evaluating.evaluation import Evaluation
from mseteach.evaluating.findings import Findings
from mseteach.evaluating.from_ages import from_ages, from_assessment
from mseteach.evaluating.from_catches import from_catches
from mseteach.evaluating.inputs import Inputs, fbar_ages, gather
from mseteach.evaluating.page import report_path
from mseteach.evaluating.results import result_of
from mseteach.loop.procedure import Setup
from mseteach.loop.run import Run
from mseteach.loop.simulate import run_setup
from mseteach.readers.catch_columns import names
from mseteach.stocks.catch_data import CatchData
from mseteach.support import limits
from mseteach.support.errors import InputError, shown, warn
from mseteach.support.progress import Progress, reporter
from mseteach.support.settings import require_whole
from mseteach.textfiles.text import FilePath

_READ, _FITTED = 0.1, 0.7
"""Roughly the share of the work that is done by then."""


def evaluate(
    data: Any,
    *more: Any,
    fbar: tuple[int, int] | str | None = None,
    name: str | None = None,
    columns: Any = None,
    replicates: int = 200,
    output: FilePath | None = None,
    f_target: float | None = None,
    b_lim: float | None = None,
    trigger: float | None = None,
    progress: Progress = True,
) -> Evaluation:
    """Go from a stock's own files to a first MSE. It is a first look, and not advice.

    It works out what the files are, fits what they can support, builds an operating model, and
    compares four procedures with the present catch and no fishing, over 30 years.

    Parameters
    ----------
    data, *more
        Files or folders, in any order: catches and indices, tables by age and their surveys, or
        another program's output. Data that have been read already will do too.
    fbar
        For data by age, the first and last age of the mean fishing rate: ``(2, 6)`` or ``"2-6"``.
    name
        Which stock to take, from a file that holds several.
    columns
        For catches and indices, which heading is which: ``{"year": "Año", "catch": "Captura"}``.
    replicates
        How many futures to simulate.
    output
        An HTML file to write the report to.
    f_target, b_lim, trigger
        Your own target fishing rate, limit biomass, and biomass below which fishing is cut.
    progress
        True shows a bar if it takes long. A function is called with the fraction done.

    Returns
    -------
    Evaluation
        Read its ``doubts`` first. It also has the ``decisions`` made for you, ``table()``,
        ``plot(...)``, ``write(file)``, the ``stock`` and ``runs``, and a ``script`` to edit.

    Examples
    --------
    >>> import mseteach as mse
    >>> look = mse.evaluate(mse.albacore(), replicates=50)
    >>> round(look.msy, 2), look.doubts
    (19.45, [])
    """
    require_whole("replicates", replicates, 1, limits.FIRST_LOOK_REPLICATES)
    own, ages = _own_points(f_target=f_target, b_lim=b_lim, trigger=trigger), fbar_ages(fbar)
    report_file = None if output is None else report_path(output)
    with reporter(progress, "First look") as report, sentences() as decisions:
        report(0)
        inputs = gather([data, *more], ages, name, columns)
        report(_READ)
        try:
            basis, code = _basis(inputs, own)
        except InputError as refusal:
            if not inputs.paths:
                raise
            files = names(Path(path).resolve().name for path in inputs.paths)
            raise InputError(f"With the data in {files}: {refusal}") from None
        candidates = compared(basis)
        runs = {}
        for done, each in enumerate(candidates):
            report(_FITTED + (1 - _FITTED) * done / len(candidates))
            setup = Setup(stock=basis.stock, procedure=each.procedure, replicates=replicates)
            runs[each.procedure.name] = run_setup(setup)
        report(1)
    results = [result_of(run, basis.points.b_lim) for run in runs.values()]
    found = [*basis.doubts, *doubts.about_points(basis), *doubts.about_futures(basis, results[0])]
    said = [inputs.shortened(words) for words in decisions + _notes(runs)]
    evaluation = Evaluation(
        Findings(inputs.title, code, basis, candidates, runs, results, said, found)
    )
    if report_file:
        evaluation.write(report_file)
    return evaluation


def _notes(runs: dict[str, Run]) -> list[str]:
    """What the runs remarked on, each remark once."""
    whose: dict[str, list[str]] = {}
    for label, run in runs.items():
        for note in run.notes:
            whose.setdefault(note, []).append(label)
    return [
        f"Under {'every procedure' if len(labels) == len(runs) else ', '.join(labels)}: {note}"
        for note, labels in whose.items()
    ]


def _basis(inputs: Inputs, own: OwnPoints) -> tuple[Basis, str]:
    """The operating model that the data can support, and the code that gives its data."""
    data = inputs.data
    if isinstance(data, CatchData):
        return from_catches(data, own, inputs.headings), inputs.code
    if isinstance(data, AgeData):
        return from_ages(data, inputs.surveys, own), inputs.code
    try:
        stock = data.stock(projection_years=PROJECTION_YEARS)
    except InputError as refusal:
        warn(f"{refusal} So a production model is fitted to its catches and index instead.")
        return from_catches(data.catch_data(), own), f"{inputs.code}\ndata = data.catch_data()"
    return from_assessment(data, stock, own), inputs.code


def _own_points(**given: Any) -> OwnPoints:
    for name, value in given.items():
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if value is not None and not (is_number and isfinite(value) and value > 0):
            raise InputError(f"{name} is {shown(value)}; it must be a number above 0.")
    own = OwnPoints(**{name: float(value) for name, value in given.items() if value is not None})
    if own.b_lim and own.trigger and own.b_lim > own.trigger:
        raise InputError(
            f"b_lim is {own.b_lim:g}; it must be at most the trigger, {own.trigger:g}."
        )
    return own
