"""A run as the R list of mseR (Kronlund, Cox and Cleary 2012, Table 13). See docs/r-export.md."""

import gzip
import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mseteach.estimate.smoothers import KalmanFilter, MovingAverage
from mseteach.loop.run import Run
from mseteach.loop.stages import name_of
from mseteach.plugins.ices import ICESAdviceRule
from mseteach.plugins.msy import ICESRule
from mseteach.rules.harvest import DFORule, FixedRate, Ramp, Rule
from mseteach.stocks.extras import DRAWN
from mseteach.stocks.with_ages import StockWithAges
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError, shown
from mseteach.textfiles.atomic import write_whole
from mseteach.textfiles.text import FilePath

FORMAT_VERSION = 1

# Each matrix of blob$om, with the stem of its column names and the quantity that it holds.
_TRUTH = {
    "Bt": ("B", "biomass"),
    "Nt": ("N", "spawning_numbers"),
    "Btot": ("Btot", "total_biomass"),
    "Ntot": ("Ntot", "total_numbers"),
    "Rt": ("R", "recruitment"),
    "It": ("I", "survey_biomass"),
    "Dt": ("D", "catch"),
    "Ft": ("F", "fishing_mortality"),
    "surveyCV": ("surveyCV", "survey_cv"),
}
_POINTS = {"B0": "b0", "Bmsy": "b_msy", "MSY": "msy", "Fmsy": "f_msy"}
_CURVES = {
    "F": "fishing_mortality", "yield": "catch", "ssb": "biomass", "recruits": "recruits",
    "ypr": "yield_per_recruit", "ssbpr": "spawners_per_recruit",
}  # fmt: skip
_SMOOTHERS: dict[type, str] = {KalmanFilter: "kalman", MovingAverage: "movinAvg"}


@dataclass(frozen=True)
class _Matrix:
    """A row for each replicate. In R, a first column iRep is added."""

    values: Array
    columns: list[str]


def write_rdata(run: Run, file: FilePath) -> Path:
    """Write a run for R scripts. In R, ``load(file)`` gives mseR's list ``blob``.

    Parameters
    ----------
    run
        One result of `simulate`.
    file
        Where to write it. A file that is there is replaced.

    Returns
    -------
    pathlib.Path
        The file.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> import mseteach as mse
    >>> run = mse.simulate(mse.AgeStructuredStock(), mse.Procedure(rule=mse.FixedRate()), 5)
    >>> with TemporaryDirectory() as folder:
    ...     mse.write_rdata(run, f"{folder}/run.Rdata").name
    'run.Rdata'
    """
    return write_whole(file, rdata_bytes(run))


def rdata_bytes(run: Run) -> bytes:
    """The content of a run's .Rdata file."""
    from rdata.conversion import convert_python_to_r_data
    from rdata.unparser import unparse_fileobj

    if not isinstance(run, Run):
        raise InputError(f"run is {shown(run)}; it must be one result of mse.simulate.")
    run.require_one_model("An .Rdata file")
    content = convert_python_to_r_data(
        {"blob": _for_r(_blob(run), "blob")}, constructor_dict={_Matrix: _r_matrix}, file_type="rda"
    )
    packed = io.BytesIO()
    with gzip.GzipFile(fileobj=packed, mode="wb", compresslevel=1, mtime=0) as stream:
        unparse_fileobj(stream, content, file_type="rda")
    return packed.getvalue()


def _blob(run: Run) -> dict[str, Any]:
    settings = _settings(run)
    return {
        "pars": settings["pars"] | settings["other"] | _additions(run),
        "om": {name: _series(run, *source) for name, source in _TRUTH.items()},
        "mp": {
            "data": {"It": _series(run, "I", "index")},
            "assess": {"Bt": _series(run, "B", "estimate")},
            "hcr": _control_rule(run),
        },
        "simGuiPars": settings,
    }


def _time(run: Run, year: int) -> int:
    """mseR's t, which counts the run's years from 1."""
    return year - run.stock.years[0] + 1


def _series(run: Run, stem: str, quantity: str) -> _Matrix:
    years = len(run.stock.years)
    missing = np.broadcast_to(np.nan, (run.replicates, years))
    return _Matrix(run.arrays.get(quantity, missing), [f"{stem}{t + 1}" for t in range(years)])


def _settings(run: Run) -> dict[str, Any]:
    """The settings that have a key in a .par file, nested at the key's dollar signs."""
    stock, procedure = run.stock, run.procedure
    first, last = run.period()
    fields = (*run.setup.walk(), *stock.reference_points.walk())
    entries = {spec.par: value for _, spec, value in fields if "$" in spec.par}
    years = {
        "pars$tMP": first,
        "pars$nT": last,
        "pars$tRegime": first,
        "mp$data$t1Survey": stock.years[0],
        "mp$data$t2Survey": first,
    }
    for key, default in years.items():
        entries[key] = _time(run, default if entries.get(key) is None else entries[key])
    entries["pars$B0"] = stock.reference_points.b0
    entries["mp$hcr$remRate"] = _removal_rate(run)
    entries["mp$assess$assessMethod"] = _SMOOTHERS.get(
        type(procedure.estimator), name_of(procedure.estimator)
    )
    nested: dict[str, Any] = {"pars": {}, "mp": {}, "other": {}}
    for key, value in entries.items():
        *lists, name = key.split("$")
        owner = nested
        for part in lists:
            owner = owner.setdefault(part, {})
        owner[name] = value
    return nested


def _additions(run: Run) -> dict[str, Any]:
    """What blob$pars holds besides the settings."""
    curves = {}
    if isinstance(run.stock, StockWithAges):
        table = run.stock.equilibrium().reset_index()
        curves = {name: table[column].to_numpy() for name, column in _CURVES.items()}
    columns = _POINTS | {name: name for name in run.arrays if name.startswith(DRAWN)}
    points = np.column_stack([run.arrays[quantity] for quantity in columns.values()])
    return curves | {
        "years": np.array(run.stock.years),
        "byReplicate": _Matrix(points, list(columns)),
        "rule": name_of(run.procedure.rule),
        "mseteachFormat": FORMAT_VERSION,
    }


def _removal_rate(run: Run) -> float | None:
    """The rule's rate for a large stock, if that is known before the run."""
    rule = run.procedure.rule
    if not isinstance(rule, DFORule | FixedRate | Ramp | ICESRule | ICESAdviceRule):
        return None
    return float(rule.target_rate(np.array(np.inf), run.procedure.told(run.stock)))


def _control_rule(run: Run) -> dict[str, float | None]:
    rule, told = run.procedure.rule, run.procedure.told(run.stock)
    points = rule.control_points(told) if isinstance(rule, Rule) else ()
    dfo = rule if isinstance(rule, DFORule) else None
    first, last = run.period()
    return {
        "limitRefMult": dfo.limit if dfo else None,
        "upperRefMult": dfo.upper if dfo else None,
        "remRate": _removal_rate(run),
        "lam1": dfo.smoothing if dfo else None,
        "tMP": _time(run, first),
        "nT": _time(run, last),
        "Bmsy": told.b_msy,
        "Fmsy": told.f_msy,
        "MSY": told.msy,
        "limitRefPt": points[0] if points else None,
        "upperStockRef": points[-1] if points else None,
    }


def _for_r(value: Any, place: str) -> Any:
    """Text as it is, and numbers as doubles, since a seed can be too large for R's integers."""
    if isinstance(value, dict):
        return {name: _for_r(item, f"{place}${name}") for name, item in value.items()}
    if isinstance(value, str) and any(c == "\0" or "\ud800" <= c <= "\udfff" for c in value):
        raise InputError(f"{place} is {shown(value)}; it must be text that R can hold.")
    if isinstance(value, str | bool | _Matrix):
        return value
    return _with_na(np.array(value, dtype=float))


def _with_na(values: Array) -> Array:
    """R tells NA, a missing value, from NaN."""
    from rdata.missing import R_FLOAT_NA

    return np.where(np.isnan(values), R_FLOAT_NA, values)


def _r_matrix(matrix: _Matrix, converter: Any) -> Any:
    """The rdata library writes no column names by itself."""
    from rdata.conversion.to_r import build_r_object
    from rdata.parser import RObjectType

    columns = np.vstack([np.arange(1.0, len(matrix.values) + 1), matrix.values.T])
    attributes = {
        "dim": np.array(columns.shape[::-1]),
        "dimnames": [None, np.array(["iRep", *matrix.columns])],
    }
    return build_r_object(
        RObjectType.REAL,
        value=_with_na(columns.ravel()),
        attributes=converter.convert_to_r_attributes(attributes),
    )
