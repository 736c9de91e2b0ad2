"""The values in a Stock Synthesis 3.30 report."""

import re
from typing import Any

import numpy as np
import pandas as pd

from mseteach.readers.programs import pooling
from mseteach.readers.programs.imported import ImportedAssessment
from mseteach.readers.programs.pooling import Unrepresentable
from mseteach.readers.programs.synthesis_ages import age_samples, age_tables
from mseteach.readers.programs.synthesis_curve import recruitment_curve
from mseteach.readers.programs.synthesis_report import Report, Table
from mseteach.readers.programs.synthesis_stock import pooled_stock
from mseteach.readers.spans import year_span
from mseteach.support.arrays import cv_of_sd, sd_of_cv
from mseteach.support.errors import InputError
from mseteach.textfiles.text import Source

_FOLLOWS = {0: "numbers", 1: "biomass", 30: "spawning biomass", 33: "recruits"}
_CODES = ["catch_units", "catch_mult", "survey_units", "survey_error"]
_NORMAL = -1
_GROWTH = {
    "asymptotic_length": "linf", "growth_rate": "k", "age_at_length_0": "a_a_l0",
    "weight_coefficient": "wtlen1", "weight_exponent": "wtlen2",
}  # fmt: skip


def read_synthesis(file: Source, samples: Source | None) -> ImportedAssessment:
    """``samples`` is the CompReport.sso beside the report, if there is one."""
    report = Report(file)
    version = _version(report)
    rows = _time_series(report)
    history = rows.where(era="time").once()
    years = _years(report, history)
    fleets = _fleets(report, rows)
    catches = _catches(history, fleets)
    columns = {"ssb": "spawnbio", "recruits": "recruit_0"}
    series = pd.DataFrame({name: _yearly(history, column) for name, column in columns.items()})
    series["total_biomass"] = _yearly(history.where(seas="1"), "bio_all")
    series["catch"] = catches.groupby("year").catch.sum(min_count=1)
    parameters = _parameters(report, rows)
    tables = {"fleets": fleets, "catches": catches, "indices": _indices(report, fleets)}
    tables |= age_tables(report, years, fleets)
    notes = _notes(report, tables)
    if samples:
        tables |= age_samples(Report(samples), years, fleets.index[fleets.fishes], notes)
    parts: dict[str, Any] = {}
    obstacles = {}
    r0 = parameters["r0"]
    try:
        parts["age_data"], r0 = pooled_stock(report, history, parameters, tables, series, notes)
    except Unrepresentable as error:
        obstacles["age_data"] = str(error)
    try:
        parts["recruitment"] = recruitment_curve(report, parameters, r0, notes)
    except InputError as error:
        obstacles["recruitment"] = f"{error} Give stock() a recruitment=RecruitmentCurve(...)."
    life = pooling.life_history(_life(report, parameters, tables, notes), notes)
    return ImportedAssessment(
        name=file.name, program=f"Stock Synthesis {version}", unit="t", series=series,
        parameters={name: value for name, value in parameters.items() if value == value},
        tables=tables, life_history=life, notes=tuple(notes), _obstacles=obstacles, **parts,
    )  # fmt: skip


def _version(report: Report) -> str:
    found = re.search(r"(?i)#V(\d[\d.]*\d)", "\n".join(report.lines[:20]))
    if not found or not found[1].startswith("3.30"):
        named = f"is from Stock Synthesis {found[1][:20]}" if found else "does not give its version"
        raise InputError(f"{report.name} {named}; only reports of version 3.30 can be read.")
    return found[1]


def _time_series(report: Report) -> Table:
    rows = report.table("time_series", ["area", "yr", "era", "seas", "spawnbio"])
    if rows is None or not rows.where(era="time") or not rows.where(era="virg"):
        raise InputError(
            f"{report.name} has no whole TIME_SERIES table. It must be the Report.sso of a "
            "finished run."
        )
    listed = re.search(r"(?m)^Y[ \t]+MEAN_BODY_WT\(Begin\)", "\n".join(report.lines[:300]))
    if "spawn_recruit" not in report or (listed and "mean_body_wt(begin)" not in report):
        absent = "MEAN_BODY_WT(Begin)" if "spawn_recruit" in report else "SPAWN_RECRUIT"
        raise InputError(f"{report.name} has no section {absent}. It seems to be cut short.")
    return rows


def _years(report: Report, history: Table) -> range:
    given = set(history.whole("yr"))
    first = report.value("definitions", "Start_year:", min(given))
    last = report.value("definitions", "End_year:", max(given))
    years = year_span(report.name, first, last)
    if odd := given ^ set(years):
        raise InputError(
            f"{report.name}: TIME_SERIES must have the years {years[0]}-{years[-1]} and no others, "
            f"but differs at {min(odd)}."
        )
    rows = history.text("yr").value_counts()
    if rows.min() < rows.max():
        raise InputError(f"{report.name}: TIME_SERIES lacks an area or season of {rows.idxmin()}.")
    return years


def _yearly(rows: Table, column: str) -> pd.Series:
    """Summed over areas and seasons."""
    return (
        pd.Series(rows[column], rows.whole("yr"))
        .rename_axis("year")
        .groupby("year")
        .sum(min_count=1)
    )


def _fleets(report: Report, rows: Table) -> pd.DataFrame:
    """Units that an early report does not give are -1."""
    fishing = [int(c[9:]) for c in rows.cells if re.fullmatch(r"dead\(b\):_\d{1,4}", c)]
    if table := report.table("definitions", ["fleet", "catch_units", "survey_units", "fleet_name"]):
        columns = {name: table.whole(name) for name in _CODES if name in table.cells}
        fleets = pd.DataFrame(
            {"name": list(table.text("fleet_name"))} | columns, table.whole("fleet")
        )
    else:
        names = (report.text("definitions", r"fleet_names?:(.*)") or "").split()
        fleets = pd.DataFrame({"name": names}, range(1, len(names) + 1))
        fleets = fleets.join(_early_codes(report))
    defaults = dict(zip(_CODES, (-1, 0, -1, 0), strict=True))
    fleets = fleets.reindex(columns=["name", *_CODES]).fillna(defaults)
    fleets = fleets.astype(dict.fromkeys(_CODES, int))
    if not fishing or fleets.index.has_duplicates or set(fishing) - set(fleets.index):
        raise InputError(
            f"{report.name}: DEFINITIONS must name, once, each fleet that fishes in TIME_SERIES."
        )
    return fleets.assign(fishes=fleets.index.isin(fishing)).rename_axis("fleet")


def _early_codes(report: Report) -> pd.DataFrame:
    """Before 3.30.12, each fleet has a row with no headings that ends "# Fleet:_1_ name"."""
    code = r"\s+(-?\d{1,3})"
    row = re.compile(rf"(?:\s*\S+\s){{2}}\s*\d+{code}\s+\S+{code}{code}\s+#\s*Fleet:_(\d{{1,4}})_")
    lines = (report.lines[at] for at in report.section("definitions"))
    found = (row.match(" ".join(line.split())) for line in lines if "Fleet:_" in line)
    codes = {int(match[4]): list(map(int, match.groups()[:3])) for match in found if match}
    return pd.DataFrame.from_dict(
        codes, orient="index", columns=["catch_units", "survey_units", "survey_error"], dtype=float
    )


def _catches(history: Table, fleets: pd.DataFrame) -> pd.DataFrame:
    """The catch is the observed weight, or the model's if there is none, plus dead discards."""
    found = []
    for code, fleet in fleets[fleets.fishes].iterrows():
        observed, dead, kept = (
            _yearly(history, f"{c}:_{code}") for c in ("obs_cat", "dead(b)", "retain(b)")
        )
        as_given = fleet.catch_units == 1 and not fleet.catch_mult
        landed = observed.where(as_given & (observed > 0), kept)
        columns = {"observed": observed, "discards": dead - kept, "catch": landed + (dead - kept)}
        columns["fitted"] = dead
        if f"f:_{code}" in history.cells and history.text("seas").nunique() == 1:
            columns["f"] = _yearly(history, f"f:_{code}")
        found.append(pd.DataFrame({"fleet": fleet["name"]} | columns).reset_index())
    return pd.concat(found, ignore_index=True)


def _indices(report: Report, fleets: pd.DataFrame) -> pd.DataFrame:
    rows = report.table("index_2", ["fleet", "yr", "obs", "se", "use"])
    if rows is None:
        return pd.DataFrame(columns=pooling.INDEX_COLUMNS)
    codes = rows.whole("fleet")
    if strays := set(codes) - set(fleets.index):
        raise InputError(f"{report.name}: INDEX_2 has fleet {min(strays)}, which is not defined.")
    survey = fleets.loc[codes]
    follows = [_FOLLOWS.get(units, "other") for units in survey.survey_units]
    cv = np.where(rows["obs"] > 0, rows["se"] / rows["obs"], np.nan)
    errors = np.where(survey.survey_error == _NORMAL, sd_of_cv(cv), rows["se"])
    columns = (list(survey["name"]), rows.whole("yr"), rows["obs"], errors, follows)
    indices = pd.DataFrame(dict(zip(pooling.INDEX_COLUMNS, columns, strict=True)))
    for date in {"time", "yr.frac"} & set(rows.cells):
        indices["timing"] = rows[date] % 1
    if "exp" in rows.cells:
        indices["fitted"] = rows["exp"]
    return indices[rows["use"] > 0].reset_index(drop=True)


def _parameters(report: Report, rows: Table) -> dict[str, float]:
    virgin = rows.where(era="virg")
    # TIME_SERIES has no virgin recruits in early versions, and too many in some with seasons.
    r0 = np.exp(report.value("parameters", r"SR_LN\(R0\)"))
    r0 = report.value("derived_quantities", "Recr_Virgin", r0)
    return {
        "sexes": len({c.split("_gp")[0] for c in rows.cells if c.startswith("smrybio_sx:")}) or 1,
        "areas": rows.text("area").nunique(),
        "seasons": rows.text("seas").nunique(),
        "r0": float(r0 if r0 > 0 else np.nansum(virgin["recruit_0"])),
        "steepness": report.value("parameters", "SR_BH_steep|SR_BH_flat_steep"),
        "recruitment_sd": report.value("parameters", "SR_sigmaR"),
        "autocorrelation": report.value("parameters", "SR_autocorr", 0.0),
        "unfished_ssb": float(np.nansum(virgin["spawnbio"])),
        "initial_ssb": float(np.nansum(rows.where(era="init")["spawnbio"])),
        "ssb_msy": report.value("derived_quantities", "SSB_MSY|SPB_MSY"),
        "msy": report.value("derived_quantities", "Dead_Catch_MSY|TotYield_MSY"),
    }


def _notes(report: Report, tables: dict[str, pd.DataFrame]) -> list[str]:
    fishing = tables["fleets"][tables["fleets"].fishes]
    said = {
        f"The {len(fishing)} fleets are one, with their summed catch and F at age.": len(fishing) > 1,
        "Catches not given in weight are the model's estimates.": (fishing.catch_units != 1).any(),
        "Catches that the assessment multiplies are the model's estimates.": fishing.catch_mult.any(),
        "Dead discards count as catch, and so as yield.": tables["catches"].discards.any(),
        "An index with several values in a year is fitted by their mean.":
            tables["indices"].duplicated(["survey", "year"]).any(),
        "The report has no INDEX_2 section, so there is no index.": "index_2" not in report,
        "The report's forecast and its length data are not used.": True,
    }  # fmt: skip
    return [note for note, applies in said.items() if applies]


def _life(
    report: Report, parameters: dict[str, float], tables: dict[str, pd.DataFrame], notes: list[str]
) -> dict[str, Any]:
    values: dict[str, Any] = {name: parameters[name] for name in ("steepness", "recruitment_sd")}
    if catches := report.table("catch", ["yr", "se"], ragged=True):
        errors = catches["se"][catches.text("yr").str.isdigit().to_numpy(bool)]
        values["catch_cv"] = cv_of_sd(pd.Series(errors[errors > 0]).median())
    growth = report.table("growth_parameters", ["sex", *_GROWTH.values()], ragged=True)
    plain = report.value("definitions", "GrowthModel:", 1) == 1
    if report.value("definitions", r"Empirical_wt_at_age\S*", 0) or not plain:
        notes.append("Growth is not a von Bertalanffy curve, so the life history has none.")
    elif growth and (females := growth.where(sex="1")):
        values |= {name: float(females[column][-1]) for name, column in _GROWTH.items()}
    if "biology" in tables:
        biology = tables["biology"]
        first = biology[biology.morph == biology.morph.iloc[0]]
        maturity = first.maturity.to_numpy()
        mortality = pooling.weighted(first.natural_mortality.to_numpy(), maturity)
        values |= {"max_age": len(first) - 1, "natural_mortality": float(mortality)}
        values |= pooling.mature_lengths(values, range(len(first)), maturity)
        whose = " are the females'" if parameters["sexes"] > 1 else " are the last year's"
        notes.append(f"The life history has one M, that of mature fish; it and growth{whose}.")
    return values
