"""MSEtool's Data file: a name and its values on each row. The newer layout adds headings and rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mseteach.readers.programs import pooling
from mseteach.readers.programs.imported import ImportedAssessment
from mseteach.readers.spans import skipped, year_span
from mseteach.support import limits
from mseteach.support.arrays import Array, sd_of_cv
from mseteach.support.errors import InputError, counted, shown
from mseteach.textfiles.tables import Grid, plain_heading
from mseteach.textfiles.text import MISSING, Numbers, int_if_whole

_LIFE = {
    "maximumage": "max_age", "m": "natural_mortality", "steepness": "steepness",
    "sigmar": "recruitment_sd", "vonbertalanffylinfparameter": "asymptotic_length",
    "vonbertalanffykparameter": "growth_rate", "vonbertalanffyt0parameter": "age_at_length_0",
    "lengthweightparametera": "weight_coefficient", "lengthweightparameterb": "weight_exponent",
    "lengthat50maturity": "mature_length_50", "lengthat95maturity": "mature_length_95",
}  # fmt: skip
_RENAMED = _LIFE | {"lhyear": "last_historical_year", "lasthistoricalyear": "last_historical_year"}
_SYNONYMS = {"maxage": "maximumage", "mort": "m"}
_TEXT = {"name", "commonname", "species", "region", "units", "referenceofltype"}
_FOLLOWS = {"spawningabundanceindex": "spawning biomass", "recruitmentindex": "recruits"}
_INDEX_CODES = {
    "addiunits": ((0, 1), "0 (numbers) or 1 (biomass)"),
    "addindtype": ((1, 2, 3), "1 (total), 2 (spawning) or 3 (vulnerable)"),
}
_INDEX = r"(spawning|vulnerable)?abundanceindex|recruitmentindex|index\d{1,9}"
_SERIES = rf"(cv)?(catch|effort|{_INDEX})|meanlength(abovelc)?|modallength(lc)?"


@dataclass(frozen=True)
class _Row:
    place: str
    label: str
    cells: list[str]
    numbers: Numbers

    def values(self) -> Array:
        place = f"{self.place}: {self.label[:60]}"
        values = np.array(
            [np.nan if c.lower() in MISSING else self.numbers.read(c, place) for c in self.cells]
        )
        if (abs(values) > 1e18).any():
            raise InputError(f"{place} has a value beyond 1e18, the limit.")
        return values

    def counts(self, width: int, what: str) -> Array:
        """Exactly ``width`` values, none negative. Empty cells at the end are missing values."""
        values = self.values()
        if not np.isnan(values[width:]).all():
            raise InputError(
                f"{self.place}: {self.label} has {counted(len(values), 'value')} for {width} {what}. "
                f"Look for a stray separator, or a decimal comma in a comma-separated file."
            )
        if (values < 0).any():
            raise InputError(
                f"{self.place}: {self.label} has {np.nanmin(values):g}; each must be 0 or more."
            )
        return np.append(values, np.full(width, np.nan))[:width]


def read_rows(name: str, grid: Grid, lines: list[Sequence[str]]) -> ImportedAssessment:
    """From the rows of a grid that is known to have a Year row and a Catch row."""
    rows = _labelled(grid, lines)
    if "year" not in rows or "catch" not in rows:
        raise InputError(f"{name} needs a row called Year and one called Catch, each with values.")
    years, order = _years(rows.pop("year"))
    if (
        len({key.removeprefix("cv") for key in rows if re.match(r"(cv)?index", key)})
        > limits.SURVEYS
    ):
        raise InputError(f"{name} is past the limit of {limits.SURVEYS} surveys.")
    yearly = {key: rows.pop(key) for key in list(rows) if re.fullmatch(_SERIES, key)}
    values = {key: _by_year(key, row, years)[order] for key, row in yearly.items()}
    names = {key: row.label for key, row in yearly.items()} | {
        "catch": "catch",
        "abundanceindex": "index",
    }
    series = pd.DataFrame({names[key]: values[key] for key in values}, pd.Index(years, name="year"))
    samples = {kind: _samples(rows, kind, years) for kind in ("caa", "cal")}
    parameters = {_RENAMED.get(key, row.label): _parameter(key, row) for key, row in rows.items()}
    notes = [
        "A fit uses the catch, one index, the life history and the catch at age.",
        "Nothing that is missing is filled in.",
    ]
    life = {field: parameters.get(field) for field in _LIFE.values()}
    life["catch_cv"] = float(pd.Series(values.get("cvcatch", [np.nan])).dropna().median())
    known = pooling.life_history(life, notes)
    tables = {"indices": _indices(yearly, values, years, rows)}
    if (ages := samples["caa"]) is not None:
        tables |= _aged(ages, known.max_age, notes)
    if (lengths := samples["cal"]) is not None:
        tables["catch_at_length"] = _binned(lengths, rows)
    unit = rows["units"].cells[0] if "units" in rows else pooling.UNSTATED_UNIT
    obstacle = "It holds data and no assessment. Fit a model to its catch_data() first."
    return ImportedAssessment(
        name=name, program="MSEtool Data", unit=unit,
        series=series, parameters=parameters, tables=tables, life_history=known, notes=tuple(notes),
        _obstacles={"age_data": obstacle},
    )  # fmt: skip


def _labelled(grid: Grid, lines: list[Sequence[str]]) -> dict[str, _Row]:
    """The rows that have values, by their names in lower case without spaces or signs."""
    numbers = grid.numbers(cell for line in lines for cell in line[1:])
    rows: dict[str, _Row] = {}
    for number, line in enumerate(lines, start=1):
        label, *cells = line or [""]
        place, key = f"{grid.place} {number}", _key(label)
        while cells and not cells[-1]:
            cells.pop()
        heading = key == "name" and [cell.lower() for cell in cells] == ["data"] and key not in rows
        if heading or label.startswith("#") or all(cell.lower() in MISSING for cell in cells):
            continue
        if not key or key in rows:
            fault = (
                f"{shown(label)} is repeated; see {rows[key].place}"
                if key
                else "it has values but no name"
            )
            raise InputError(f"{place}: {fault}.")
        if len(cells) > limits.YEARS:
            raise InputError(f"{place} has {len(cells)} values; the limit is {limits.YEARS}.")
        rows[key] = _Row(place, label, cells, numbers)
    return rows


def _key(label: str) -> str:
    """A row that is read for its meaning may have a unit in brackets."""
    plain = _SYNONYMS.get(plain_heading(label), plain_heading(label))
    known = plain in ("year", *_RENAMED) or re.fullmatch(_SERIES, plain)
    return plain if known else re.sub(r"[\W_]", "", label.casefold())


def _years(row: _Row) -> tuple[range, Any]:
    """The years, and the order that sorts a row by them."""
    values, given = row.values(), list[int]()
    for cell, year in zip(
        row.cells, values[: np.flatnonzero(values == values)[-1] + 1], strict=False
    ):
        if year % 1 != 0 or year in given:
            fault = "repeated" if year in given else "not a whole number"
            raise InputError(f"{row.place}: Year has {shown(cell)}, which is {fault}.")
        given.append(int(year))
    years = year_span(row.place, min(given), max(given))
    if absent := skipped(set(given)):
        raise InputError(f"{row.place}: Year lacks {absent}. No year may be skipped.")
    return years, np.argsort(given)


def _by_year(key: str, row: _Row, years: range) -> Array:
    """In the older layout, one CV stands for every year."""
    values = row.counts(len(years), "years")
    return (
        np.full(len(years), values[0]) if key.startswith("cv") and len(row.cells) == 1 else values
    )


def _parameter(key: str, row: _Row) -> Any:
    """Text, a number or a list of numbers. A row that MSEtool does not define may hold anything."""
    try:
        if key in _TEXT:
            return ", ".join(row.cells)
        values = [None if np.isnan(value) else int_if_whole(float(value)) for value in row.values()]
    except InputError:
        if key in _RENAMED:
            raise
        return ", ".join(row.cells)
    if key in _RENAMED and any(value is not None for value in values[1:]):
        raise InputError(
            f"{row.place}: {row.label} has {len(values)} values; it must have one. Look for a "
            "decimal comma in a comma-separated file."
        )
    return values[0] if len(values) == 1 or key in _RENAMED else values


def _follows(key: str, rows: dict[str, _Row]) -> str:
    """AddIunits and AddIndType have a code for each of Index 1, Index 2 and so on."""
    if not key.startswith("index"):
        return _FOLLOWS.get(key, "biomass")
    codes = []
    for name, (allowed, meanings) in _INDEX_CODES.items():
        given = dict(enumerate(rows[name].values(), start=1)) if name in rows else {}
        codes.append(code := given.get(int(key[5:]), np.nan))
        if code == code and code not in allowed:
            row = rows[name]
            raise InputError(f"{row.place}: {row.label} has {code:g}; each must be {meanings}.")
    return "numbers" if codes[0] == 0 else "spawning biomass" if codes[1] == 2 else "biomass"


def _indices(
    yearly: dict[str, _Row], values: dict[str, Array], years: range, rows: dict[str, _Row]
) -> pd.DataFrame:
    found = []
    for key in (key for key in yearly if re.fullmatch(_INDEX, key)):
        errors = sd_of_cv(values.get(f"cv{key}", np.full(len(years), np.nan)))
        label = "Abundance index" if key == "abundanceindex" else yearly[key].label
        follows = _follows(key, rows)
        found += [
            (label, *cells, follows) for cells in zip(years, values[key], errors, strict=True)
        ]
    indices = pd.DataFrame(found, columns=pooling.INDEX_COLUMNS)
    return indices.dropna(subset="value", ignore_index=True)


def _samples(rows: dict[str, _Row], kind: str, years: range) -> pd.DataFrame | None:
    """Take out the rows such as "CAA 1984", as a table by year."""
    own = {
        int(key[3:]): rows.pop(key) for key in list(rows) if re.fullmatch(kind + r"\d{1,9}", key)
    }
    if not own:
        return None
    first, most = own[min(own)], limits.AGES + 1 if kind == "caa" else limits.LENGTH_BINS
    for year, row in own.items():
        if year not in years:
            raise InputError(
                f"{row.place}: {row.label} is not within the years {years[0]}-{years[-1]}."
            )
        if len(row.cells) != len(first.cells) or len(row.cells) > most:
            raise InputError(
                f"{row.place}: {row.label} has {counted(len(row.cells), 'value')} and {first.label} has "
                f"{len(first.cells)}. They must agree, and be at most {most}."
            )
    counts = {year: own[year].counts(len(first.cells), "classes") for year in sorted(own)}
    return pd.DataFrame.from_dict(counts, orient="index").rename_axis("year")


def _aged(counts: pd.DataFrame, oldest: int | None, notes: list[str]) -> dict[str, pd.DataFrame]:
    """Columns start at age 0, or at 1 in files from before MSEtool had an age 0."""
    width = counts.shape[1]
    if oldest == width:
        notes.append(f"The catch at age has {width} columns, so they are read as ages 1-{oldest}.")
        return {"catch_at_age": counts.set_axis(range(1, width + 1), axis=1)}
    if oldest not in (None, width - 1):
        notes.append(
            f"The catch at age has {counted(width, 'column')}, but the maximum age is {oldest}. "
            f"Its ages are unknown, so a fit does not use it."
        )
        return {"catch_at_unknown_ages": counts}
    return {"catch_at_age": counts}


def _binned(counts: pd.DataFrame, rows: dict[str, _Row]) -> pd.DataFrame:
    """Columns are labelled by the lower edge of each length bin, or else its middle."""
    bins = rows.get("calbins") or rows.get("calmids")
    if bins is None:
        return counts
    edges = bins.values()
    if (
        len(edges) < counts.shape[1]
        or not (np.diff(edges[: counts.shape[1]], prepend=-1) > 0).all()
    ):
        raise InputError(
            f"{bins.place}: {bins.label} must give a rising length for each of the "
            f"{counted(counts.shape[1], 'column')} of CAL."
        )
    return counts.set_axis(edges[: counts.shape[1]], axis=1)
