"""Reading the further inputs of assessment models: a life history, and the catch at age."""

import json
import re
import warnings
from typing import Any

from mseteach import limits
from mseteach.errors import InputError, MseWarning, shown
from mseteach.files.tables import read_table
from mseteach.files.text import MISSING, FilePath, Numbers, Source, open_source
from mseteach.stocks.biology import LifeHistory

_AGE_HEADING = r"(?:age|a|x)?(\d{1,3})(?:plus)?"


def read_life_history(file: FilePath | Source) -> LifeHistory:
    """Read a JSON object whose keys are `LifeHistory`'s names, or their short forms such as "M"."""
    source = open_source(file)
    specs = [LifeHistory.spec(name) for name in LifeHistory.model_fields]
    names = {key.lower(): spec.name for spec in specs for key in (spec.name, spec.par)}
    values: dict[str, Any] = {}
    strays = []
    for key, value in _pairs(source):
        if (name := names.get(key.strip().lower())) is None:
            strays += (
                [] if isinstance(value, tuple) else [key]
            )  # a nested object is someone's notes
        elif name in values:
            raise InputError(f"{source.name} gives {name} twice, the second time as {key!r}.")
        else:
            values[name] = _number(value, f"{source.name}: {key}")
    if strays:
        warnings.warn(
            f"{source.name}: unknown keys have no effect: {shown(strays)}.",
            MseWarning,
            stacklevel=2,
        )
    try:
        return LifeHistory(**values)
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None


def _pairs(source: Source) -> tuple[tuple[str, Any], ...]:
    try:
        pairs = json.loads("\n".join(source.lines()), object_pairs_hook=tuple)
    except json.JSONDecodeError as error:
        raise InputError(
            f'{source.name}, line {error.lineno}: {error.msg}. It must be JSON like {{"M": 0.2}}, '
            "with decimal points."
        ) from None
    except (RecursionError, OverflowError):
        pairs = None
    if not isinstance(pairs, tuple):
        raise InputError(f'{source.name} must hold one JSON object, like {{"M": 0.2}}.')
    return pairs


def _number(value: Any, place: str) -> Any:
    if isinstance(value, bool):
        raise InputError(f"{place} is {value}; it must be a number.")
    if not isinstance(value, str):
        return value
    return (
        None
        if value.strip().lower() in MISSING
        else Numbers([value.strip()]).read(value.strip(), place)
    )


def read_catch_at_age(
    file: FilePath | Source, years: range, oldest: int | None
) -> list[list[float]]:
    """Counts from a table with the columns year, age0, age1 and so on, as one row for each of ``years``.

    Years with no row have no sample, and ages below the first column have no fish.
    """
    source = open_source(file)
    rows = read_table(source, {"year": ("years", "yr")}, also=_AGE_HEADING)
    ages = {
        name: int(re.sub(r"\D", "", name))
        for name in (rows[0].cells if rows else ())
        if name != "year"
    }
    found = sorted(ages.values())
    if len(found) < 2 or found != list(range(found[0], found[-1] + 1)) or found[-1] > limits.AGES:
        raise InputError(
            f"{source.name} has data for the ages {shown(found)}; it needs rows under the headings "
            "year, age0, age1 and so on, with no age skipped or repeated."
        )
    if oldest not in (None, found[-1]):
        raise InputError(
            f"{source.name} runs to age {found[-1]}, but max_age is {oldest}. They must agree."
        )
    counts: dict[int, list[float]] = {}
    for row in rows:
        if (year := row.whole_number("year")) in counts or year not in years:
            raise InputError(
                f"{row.place}: year is {year}; each must appear once, within {years[0]}-{years[-1]}."
            )
        cells = {name: row.number(name) for name in ages}
        blank = all(value is None for value in cells.values())
        counts[year] = [0.0] * (found[-1] + 1)
        for name, value in () if blank else cells.items():
            if value is None or not 0 <= value < 1e18:
                raise InputError(
                    f"{row.place}: {name} is {shown(row.cells[name])}; it must be a count, 0 or more."
                )
            counts[year][ages[name]] = value
    return [counts.get(year, [0.0] * (found[-1] + 1)) for year in years]
