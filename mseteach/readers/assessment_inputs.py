"""Reading the further inputs of assessment models: a life history, and the catch at age."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import islice, pairwise
from typing import Any

from mseteach.readers.catch_columns import names
from mseteach.readers.header_rows import cell
from mseteach.readers.headings import age_in, is_units_row, meaning, without_brackets, words
from mseteach.readers.spans import age_span, skipped
from mseteach.readers.wide_ages import age_at
from mseteach.readers.yearly import Column, YearlyTable, is_gap, yearly_tables
from mseteach.stocks.biology import LifeHistory
from mseteach.support.errors import InputError, shown, warn
from mseteach.textfiles.tables import HEADER_WIDTH, Grid, MissingColumns, grids_of, plain_heading
from mseteach.textfiles.text import MISSING, FilePath, Numbers, Source, int_if_whole, open_source

_WORDINGS = {
    "max_age": r"(?:max|maximum|oldest) age|[at] ?max|(?:edad|idade) maxima|age maximal",
    "natural_mortality": r"(?:natural mortality|mortalidade? natural|mortalite naturelle)(?: rate| m)?",
    "steepness": r"h|steep|escarpamiento",
    "asymptotic_length": r"l ?(?:oo|inf|infinity)|(?:longitud|talla) asintotica|"
                         r"longueur asymptotique|comprimento assintotico",
    "growth_rate": r"(?:vb|von bertalanffy) ?k|growth coefficient|(?:tasa|taxa|taux|coefficient|"
                   r"coeficiente) de (?:crecimiento|crescimento|croissance)",
    "mature_length_50": r"l ?m(?:at)?(?: 50)?|(?:length|size) at (?:50 percent )?maturity|"
                        r"talla de (?:primera )?madurez|taille de (?:premiere )?maturite",
    "mature_length_95": r"l ?m(?:at)? 95",
}  # fmt: skip
_KEYS = {
    plain_heading(key): spec.name
    for spec in map(LifeHistory.spec, LifeHistory.model_fields)
    for key in (spec.name, spec.par, spec.label)
}


def read_life_history(file: FilePath | Source) -> LifeHistory:
    """Read a JSON object, or a table of names and values, with keys such as "M" or "Oldest age"."""
    source = open_source(file)
    is_json = not source.is_workbook and any(
        line.lstrip()[:1] in ("{", "[") for line in source.lines
    )
    values: dict[str, Any] = {}
    strays = []
    for key, value in _json_pairs(source) if is_json else _table_pairs(source):
        if (name := _setting(key)) is None:
            if not isinstance(value, tuple):  # a nested object is someone's notes
                strays.append(key)
        elif name in values:
            raise InputError(f"{source.name} gives {name} twice, the second time as {key!r}.")
        else:
            values[name] = _number(value, f"{source.name}: {key}")
    if strays:
        warn(f"{source.name}: unknown keys have no effect: {names(strays, 40)}.")
    try:
        return LifeHistory(**values)
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None


def _setting(key: str) -> str | None:
    plain = words(without_brackets(key))
    worded = (name for name, pattern in _WORDINGS.items() if re.fullmatch(pattern, plain))
    return _KEYS.get(plain_heading(key)) or next(worded, None)


def _table_pairs(source: Source) -> Sequence[tuple[str, Any]]:
    """Names down a column with their values beside them, or across a row with their values below."""
    for grid in grids_of(source):
        rows = [row for row in islice(grid.rows, HEADER_WIDTH) if any(row)]
        for above, below in pairwise(rows):
            known = sum(_setting(text) is not None for text in above[:HEADER_WIDTH])
            if known > 1 and is_units_row(above) and not any(map(_setting, below[:HEADER_WIDTH])):
                return _with_numbers(grid, [(key, cell(below, at)) for at, key in enumerate(above)])
        pairs = [_pair(source, grid, row) for row in rows if sum(map(bool, row)) > 1]
        if any(_setting(key) for key, _ in pairs):
            return _with_numbers(grid, [p for p in pairs if meaning(p[1]) != "value"])
    raise InputError(
        f'{source.name} must hold one JSON object, like {{"M": 0.2}}, or a table with a name and a '
        "value on each row."
    )


def _pair(source: Source, grid: Grid, row: Sequence[str]) -> tuple[str, str]:
    key, *rest = row[next(at for at, text in enumerate(row) if text) :]
    if grid.separator == "," and ";" in key:
        return "", ""
    if _setting(key) and sum(bool(re.fullmatch(r"-?[\d.,]+(?:e0)?", text)) for text in rest) > 1:
        raise InputError(
            f"{source.name}: {key} has several values, {shown(', '.join(rest))}; it must be one "
            "number. Look for a decimal comma in a comma-separated file."
        )
    return key, rest[1] if rest[0] == "=" and len(rest) > 1 else rest[0]


def _with_numbers(grid: Grid, pairs: list[tuple[str, str]]) -> list[tuple[str, Any]]:
    numbers = grid.numbers(text for _, text in pairs)
    place = grid.place.rpartition(",")[0]
    return [
        (key, numbers.read(text, f"{place}: {key}") if _setting(key) and not is_gap(text) else None)
        for key, text in pairs
        if key
    ]


def _json_pairs(source: Source) -> tuple[tuple[str, Any], ...]:
    """Title lines and comment lines are blanked, so that messages count lines as the file does."""
    start = next((at for at, line in enumerate(source.lines) if line.lstrip()[:1] in ("{", "[")), 0)
    text = "\n".join(
        "" if at < start or line.lstrip().startswith(("#", "//")) else line
        for at, line in enumerate(source.lines)
    )
    try:
        pairs = json.loads(text, object_pairs_hook=tuple, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(
            f'{source.name}, line {error.lineno}: {error.msg}. It must be JSON like {{"M": 0.2}}, '
            "with decimal points."
        ) from None
    except RecursionError:
        pairs = None
    if not isinstance(pairs, tuple):
        raise InputError(f'{source.name} must hold one JSON object, like {{"M": 0.2}}.')
    return pairs


def _number(value: Any, place: str) -> float | None:
    if isinstance(value, float):
        return None if value != value else int_if_whole(value)
    if isinstance(value, bool | list | tuple):
        given = value if isinstance(value, bool) else "a list or an object"
        raise InputError(f"{place} is {given}; it must be one number.")
    text = (value or "").strip()
    return None if text.lower() in MISSING else int_if_whole(Numbers([text]).read(text, place))


def read_catch_at_age(
    file: FilePath | Source, years: range, oldest: int | None
) -> list[list[float]]:
    """Counts by year and age, as one row for each of ``years``.

    The ages may run across, down, or in a column of a long table. Years with no row have no sample,
    and ages below the first have no fish.
    """
    source = open_source(file)
    tables = yearly_tables(source)
    if not tables:
        raise MissingColumns(
            f"{source.name} has no column called year. It needs the headings year, age0, age1 and so on."
        )
    table = next((table for table in tables if _by_age(table)), tables[0])
    table.accept()
    cells = _by_age(table)
    found = sorted({age for _, age, _, _ in cells})
    if len(found) < 2 or found != list(range(found[0], found[-1] + 1)):
        raise InputError(
            f"{source.name} has data for the ages {shown(found)}; it needs rows under the headings "
            "year, age0, age1 and so on, with no age skipped or repeated."
        )
    width = len(age_span(source.name, 0, found[-1], years))
    if oldest not in (None, found[-1]):
        raise InputError(
            f"{source.name} runs to age {found[-1]}, but max_age is {oldest}. They must agree."
        )
    counts = {year: [0.0] * width for year in years}
    for year, sample in _samples(cells, years).items():
        if any(column.value(at) is not None for column, at in sample.values()):
            for age, (column, at) in sample.items():
                counts[year][age] = _count(column, at)
    if absent := skipped(set(table.years)):
        warn(f"{source.name} has no row for {absent}, which is read as no sample.")
    used = {column for _, _, column, _ in cells}
    if spare := [c.heading for c in table.columns if c not in used and meaning(c.heading) != "age"]:
        warn(f"In {table.name}, these are not ages and were not used: {names(spare, 40)}.")
    if others := [other.name for other in tables if other is not table]:
        warn(f"Only the first table by age was used, and not those of {names(others)}.")
    return list(counts.values())


_Cell = tuple[int, int, Column, int]
"""A year and an age, and the column and row of their count."""


def _by_age(table: YearlyTable) -> list[_Cell]:
    ages = next((column for column in table.columns if meaning(column.heading) == "age"), None)
    if ages is None:
        aged = [(age, c) for c in table.columns if (age := age_in(c.heading)) is not None]
        return [(year, age, c, at) for at, year in enumerate(table.years) for age, c in aged]
    values = [column for column in table.columns if column is not ages and not column.is_text]
    if len(values) != 1:
        return []
    return [(year, age_at(ages, at), values[0], at) for at, year in enumerate(table.years)]


def _samples(cells: list[_Cell], years: range) -> dict[int, dict[int, tuple[Column, int]]]:
    samples: dict[int, dict[int, tuple[Column, int]]] = defaultdict(dict)
    for year, age, column, at in cells:
        place = column.places[at]
        if year not in years:
            raise InputError(f"{place}: year is {year}; it must be within {years[0]}-{years[-1]}.")
        if age in samples[year]:
            first, row = samples[year][age]
            raise InputError(f"{place}: age {age} in {year} is repeated; see {first.places[row]}.")
        samples[year][age] = column, at
    return samples


def _count(column: Column, at: int) -> float:
    value = column.value(at)
    if value is None or not 0 <= value < 1e18:
        raise InputError(
            f"{column.place(at)} is {shown(column.cells[at])}; it must be a count, 0 or more."
        )
    return value
