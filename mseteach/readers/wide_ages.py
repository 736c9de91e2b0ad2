"""Tables by age as a spreadsheet holds them: ages across, years across, or a column of ages."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice, pairwise
from pathlib import Path

import numpy as np

from mseteach.readers.age_tables import AgeTable, without_gap_codes
from mseteach.readers.header_rows import calendar_year
from mseteach.readers.headings import (
    age_in,
    is_summary,
    is_units_row,
    meaning,
    without_brackets,
    words,
    year_rank,
)
from mseteach.readers.spans import age_span, runs, year_span
from mseteach.readers.yearly import Column, YearlyTable, tables_in, yearly_tables
from mseteach.support import limits
from mseteach.support.errors import InputError, shown, warn
from mseteach.textfiles.tables import HEADER_WITHIN, Grid, grids_of, is_comment
from mseteach.textfiles.text import Source

_MOST_TABLES = 200
_EXTRAS = {"start": "start", "startf": "start", "end": "end", "endf": "end"}
Cells = dict[tuple[int, int], float]


@dataclass(frozen=True)
class Found:
    """A table, and the names that may say what it holds."""

    table: AgeTable
    column: str
    label: str
    holders: Sequence[str]
    """The names of its sheet, file and titles, the most telling first."""
    extras: dict[str, AgeTable] = field(default_factory=dict)
    """Its effort, start and end, if it has such columns."""


def read_tables(source: Source) -> tuple[list[Found], list[str]]:
    """Every table by age or by year in a file, and the titles of the sheets that have none."""
    sheets = {f"{source.name}, sheet {title!r}": title for title in _sheets(source)}
    tables, found = _yearly_tables(source, sheets), list[Found]()
    names = [table.name for table in tables]
    for table in tables:
        own = 2 if sheets else 1  # the last titles are the names of the sheet and the file
        above, (nearest, *rest) = table.titles[:-own], table.titles[-own:]
        alone = names.count(table.name) == 1
        holders = [nearest, *above, *rest] if alone else table.titles
        try:
            found += _split(table, holders)
        except InputError:
            if not sheets or _is_by_age(table):
                raise
            names.remove(table.name)  # a sheet of notes or results, which is not needed
        if len(found) > _MOST_TABLES:
            raise InputError(f"{source.name} is past the limit of {_MOST_TABLES} tables.")
    stem = Path(source.name).stem
    for name, grid in zip(sheets or [source.name] * 9, grids_of(source), strict=False):
        if name not in names and (ageless := _for_all_years(name, grid)):
            names.append(name)
            found += _split(ageless, [sheets.get(name, stem), stem])
    return found, [title for name, title in sheets.items() if name not in names]


def _yearly_tables(source: Source, sheets: dict[str, str]) -> list[YearlyTable]:
    stem = Path(source.name).stem
    if sheets:
        return [
            table
            for (name, title), grid in zip(sheets.items(), grids_of(source), strict=True)
            for table in tables_in(
                replace(grid, rows=_spelled(grid.rows)), name, [title, stem], None
            )
        ]
    for trial, grid in zip(grids_of(source), grids_of(source), strict=True):
        opening = list(islice(trial.rows, HEADER_WITHIN))
        if list(_spelled(opening)) != opening:
            return tables_in(replace(grid, rows=_spelled(grid.rows)), source.name, [stem], None)
    return yearly_tables(source)


def _spelled(rows: Iterable[Sequence[str]]) -> Iterator[Sequence[str]]:
    """The rows, with each header of ages above a column of years spelled out as "Year", "age 1", ..."""
    for row, below in pairwise(chain(rows, [[]])):
        year = next((at for at, cell in enumerate(below[:3]) if calendar_year(cell)), None)
        if year is None or len(row) > limits.AGES + 10 or any(map(calendar_year, row[: year + 2])):
            yield row
            continue
        named = year == 0 and len(below) == len(row) + 1 > 1 and age_in(row[0]) is not None
        cells = ["", *row] if named else list(row)  # R gives its row names no heading
        ages = {
            at: n for at, cell in enumerate(cells) if at > year and (n := age_in(cell)) is not None
        }
        if set(np.diff(list(ages.values()))) != {1} or age_in(cells[year]) is not None:
            yield row
            continue
        corner = cells[year]
        cells[year] = corner if year_rank(corner) > 1 else "Year"
        yield [
            f"age {ages[at]}{cell[len(without_brackets(cell)) :]}" if at in ages else cell
            for at, cell in enumerate(cells)
        ]


def _sheets(source: Source) -> list[str]:
    return list(source.sheets) if source.is_workbook else []


def _for_all_years(name: str, grid: Grid) -> YearlyTable | None:
    """A table with no years: a column of ages, or ages across. Its year is 0."""
    rows = islice(enumerate(grid.rows, start=1), HEADER_WITHIN + limits.AGES)
    lines = [(number, row) for number, row in rows if any(row) and not is_comment(row)]
    for at, (_, header) in enumerate(lines[:HEADER_WITHIN]):
        filled = [cell for cell in header[: limits.AGES + 2] if cell]
        named = any(meaning(cell) == "age" for cell in filled[:20])
        worded = all(age_in(cell) is not None and not cell[0].isdigit() for cell in filled)
        ages = [age_in(cell) for cell in filled]
        counted = len(lines) == at + 2 and len(ages) > 2 and None not in ages
        worded |= counted and set(np.diff(np.array(ages))) == {1}
        if len(filled) > 1 and (named or worded) and (body := lines[at + 1 :]):
            body = body[len(body) > 1 and is_units_row(body[0][1]) :]
            places = [f"{grid.place} {number}" for number, _ in body]
            numbers = grid.numbers(cell for _, row in body for cell in row)
            columns = [
                Column(
                    heading, [row[n] if n < len(row) else "" for _, row in body], places, numbers
                )
                for n, heading in enumerate(header[: limits.AGES + 2])
                if heading
            ]
            return YearlyTable(name, [], columns[0], [0] * len(body), columns)
    return None


def _split(table: YearlyTable, holders: Sequence[str]) -> Iterator[Found]:
    """One table for each label in the rows, and for each column that is not an age."""
    extras = {kind: c for c in table.columns if (kind := _extra(c.heading))}
    columns = [c for c in table.columns if not _extra(c.heading)]
    down = next((c for c in columns if meaning(c.heading) == "age" and _has_ages(c)), None)
    rest = [c for c in columns if c is not down]
    across = [] if down else [(c, key) for c in rest if (key := _label_and_age(c.heading))]
    if len(across) == 1 and sum(not c.is_text for c in rest) > 1:  # such as E1 beside the catch
        across = []
    if len(across) > 2 and 1 not in np.diff(sorted(age for _, (_, age) in across)):  # lengths
        return
    rest = [c for c in rest if not any(c is column for column, _ in across)]
    coded = ("fleet", "survey", "sex", "area") if across or down else ()
    worded = [c.is_text or words(c.heading) in coded for c in rest]
    labels = [c for c, text in zip(rest, worded, strict=True) if text and _is_label(c)]
    rest = [c for c, text in zip(rest, worded, strict=True) if not text]
    if not (across or down or rest):
        return
    table.accept()
    if across or down:  # the limits, before any number is read
        ages = [age_in(c) or 0 for c in set(down.cells)] if down else [a for _, (_, a) in across]
        years = year_span(table.name, min(table.years), max(table.years))
        age_span(table.name, min(ages), max(ages), years)
    if across and (unused := [shown(c.heading) for c in rest[:10]]):
        warn(
            f"In {Path(table.name).name}, these are no ages, and were not used: {', '.join(unused)}."
        )
    wanted = across or [(c, (c.heading, 0)) for c in rest]
    groups: dict[tuple[str, str], Cells] = {}
    beside: dict[tuple[str, str], Cells] = {}
    for at, year in enumerate(table.years):
        label = " ".join(column.cells[at] for column in labels)
        if down and is_summary(down.cells[at]):
            continue
        row_age = age_at(down, at) if down else 0
        for column, (heading, age) in wanted:
            group = groups.setdefault((heading, label), {})
            if (year, age + row_age) in group:
                where = f"{year or 'the row'}" + f" at age {age + row_age}" * bool(across or down)
                raise InputError(f"{column.places[at]}: {where} is repeated.")
            group[year, age + row_age] = _value(column, at)
        for kind, column in extras.items():
            if not np.isnan(value := _value(column, at)):
                beside.setdefault((kind, label), {})[year, 0] = value
        if len(groups) > _MOST_TABLES:
            raise InputError(f"{table.name} is past the limit of {_MOST_TABLES} tables.")
    for (heading, label), cells in groups.items():
        unit = " ".join([heading or wanted[0][0].heading, label, *holders[:2]])
        own = {k: _table(table.name, c) for (k, whose), c in beside.items() if whose == label}
        yield Found(
            _table(table.name, cells, bool(across or down), unit), heading, label, holders, own
        )


def _is_by_age(table: YearlyTable) -> bool:
    return any(meaning(c.heading) == "age" or _label_and_age(c.heading) for c in table.columns)


def _extra(heading: str) -> str | None:
    return "effort" if meaning(heading) == "effort" else _EXTRAS.get(words(heading))


def _is_label(column: Column) -> bool:
    return meaning(column.heading) not in ("other", "unit")


def _has_ages(column: Column) -> bool:
    return any(age_in(cell) is not None for cell in column.cells[:5])


def _label_and_age(heading: str) -> tuple[str, int] | None:
    """A heading such as "3" or "Age 3", or one that also names its table, as "catch_age3" does."""
    if (age := age_in(heading)) is not None:
        return "", age
    match = re.fullmatch(r"(.+?) (?:at )?(?:age|edad|idade) (\d{1,3})(?: plus)?", words(heading))
    return (match[1], int(match[2])) if match else None


def age_at(column: Column, at: int) -> int:
    """A cell of a column of ages."""
    if (age := age_in(column.cells[at])) is None:
        raise InputError(
            f"{column.place(at)} is {shown(column.cells[at])}; it must be a whole number."
        )
    return age


def _value(column: Column, at: int) -> float:
    return np.nan if (value := column.value(at)) is None else value


def _table(name: str, cells: Cells, by_age: bool = False, unit: str = "") -> AgeTable:
    present, aged = ({key[axis] for key in cells} for axis in (0, 1))
    years = year_span(name, min(present), max(present))
    ages = age_span(name, min(aged), max(aged), years)
    values = np.full((len(years), len(ages)), np.nan)
    for (year, age), value in cells.items():
        values[year - years.start, age - ages.start] = value
    if by_age and (absent := [year for year in years if year not in present]):
        warn(f"{Path(name).name} has no rows for {runs(absent)}. Those values are missing.")
    values = without_gap_codes(values if by_age else values[:, 0])
    return AgeTable(name, years if max(present) else range(0), ages, values, unit=unit)
