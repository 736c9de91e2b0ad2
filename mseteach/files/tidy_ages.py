"""Stocks and surveys from tidy tables: one row for each name, age and year."""

import warnings
from pathlib import Path

import numpy as np

from mseteach import limits
from mseteach.arrays import Array
from mseteach.errors import InputError, MseWarning, shown, unknown
from mseteach.files.tables import Row, read_table
from mseteach.files.text import MISSING, Source
from mseteach.stocks.age_data import QUANTITIES, TOTALS, AgeData, Block, SurveyData

STOCK_COLUMNS = {"quantity": ("slot",), "age": (), "year": (), "value": ("data",)}
SURVEY_COLUMNS = {"survey": ("index", "fleet"), "age": (), "year": (), "value": ("data",)}
_NAMES = {key: name for name, slot in QUANTITIES.items() for key in (name, slot)}

Cells = dict[tuple[int, int | None], float]


def _grouped(source: Source, rows: list[Row], names: list[str]) -> dict[str, Cells]:
    if not rows:
        raise InputError(f"{source.name} has a header but no rows of data.")
    groups: dict[str, Cells] = {}
    for row, name in zip(rows, names, strict=True):
        total = name in TOTALS and row.cells["age"].lower() in {"all", *MISSING}
        year, age, value = (
            row.whole_number("year"),
            None if total else row.whole_number("age"),
            row.number("value"),
        )
        if not (0 <= year <= 9999 and 0 <= (age or 0) <= limits.AGES and (name in TOTALS) == total):
            raise InputError(
                f"{row.place}: {name} cannot have year {year} and age {shown(row.cells['age'])}."
            )
        if (year, age) in groups.setdefault(name, {}):
            raise InputError(f"{row.place}: {name} in {year} at age {age} is repeated.")
        groups[name][year, age] = np.nan if value is None else value
    return groups


def _spans(source: Source, groups: list[Cells]) -> tuple[range, range]:
    years = {year for cells in groups for year, _ in cells}
    ages = {age for cells in groups for _, age in cells if age is not None}
    if not ages or max(years) - min(years) >= limits.YEARS:
        raise InputError(
            f"{source.name} must have values by age, over at most {limits.YEARS} years."
        )
    return range(min(years), max(years) + 1), range(min(ages), max(ages) + 1)


def _filled(cells: Cells, years: range, ages: range) -> Array:
    table = np.full((len(years), len(ages)), np.nan)
    for (year, age), value in cells.items():
        table[year - years[0], 0 if age is None else age - ages[0]] = value
    return table


def read_tidy_stock(source: Source) -> AgeData:
    """Columns quantity, age, year and value. Totals have the age "all"."""
    rows, names = read_table(source, STOCK_COLUMNS), []
    for row in rows:
        given = row.cells["quantity"].lower().replace(" ", "_")
        if given not in (*_NAMES, "stock"):  # FLR's total biomass follows from the rest
            raise InputError(f"{row.place}: {unknown('quantity', given, QUANTITIES)}")
        names.append(_NAMES.get(given, ""))
    groups = _grouped(
        source,
        [row for row, name in zip(rows, names, strict=True) if name],
        list(filter(None, names)),
    )
    years, ages = _spans(source, list(groups.values()))
    tables = {
        name: _filled(cells, years, ages)[:, 0 if name in TOTALS else slice(None)]
        for name, cells in groups.items()
    }
    return AgeData.of(tables, name=Path(source.name).stem, first_year=years[0], first_age=ages[0])


def read_tidy_surveys(source: Source) -> list[SurveyData]:
    """Columns survey, age, year and value, and for the season, start and end."""
    rows = read_table(source, SURVEY_COLUMNS, also="start|end")
    groups, surveys = _grouped(source, rows, [f" {row.cells['survey']}" for row in rows]), []
    timed = {"start", "end"} <= rows[0].cells.keys()
    if not timed:
        message = f"{source.name} has no columns start and end, so mid-year is assumed."
        warnings.warn(message, MseWarning, stacklevel=3)
    for name, cells in groups.items():
        years, ages = _spans(source, [cells])
        first = next(row for row in rows if row.cells["survey"] == name[1:])
        season = {key: first.number(key) if timed else 0.5 for key in ("start", "end")}
        index = _filled(cells, years, ages)
        settings = {"name": name[1:], "first_year": years[0], "first_age": ages[0], **season}
        surveys.append(SurveyData(index=Block.of(np.where(index < 0, np.nan, index)), **settings))  # type: ignore[arg-type]
    return surveys
