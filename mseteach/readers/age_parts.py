"""Telling what each of a stock's files holds."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from mseteach.assessment.age_data import TOTALS, Block, SurveyData
from mseteach.readers import flr, lowestoft
from mseteach.readers.age_names import (
    CUSTOMARY,
    OTHER,
    SURVEY,
    biomass_followed,
    biomass_taken,
    fleet_named,
    is_customary,
    quantity_named,
    season_named,
)
from mseteach.readers.age_tables import AgeTable, RawStock
from mseteach.readers.headings import has_word, meaning
from mseteach.readers.tidy_ages import read_tidy_stock, read_tidy_surveys
from mseteach.readers.wide_ages import Found, read_tables
from mseteach.support.errors import InputError, MseWarning, warn
from mseteach.textfiles.tables import MissingColumns
from mseteach.textfiles.text import FilePath, Source, file_in, files_in, open_source, path_to_read

STOCK, INDEX, UNNAMED = "stock", "index", "unnamed"
Season = tuple[float, float] | None

_MOST_FILES = 500
_SUFFIXES = {"", ".dat", ".txt", ".csv", ".tsv", ".tab", ".prn", ".xlsx", ".rdata", ".rda", ".rds",
             ".idx", ".ind", ".ndx", ".tun", ".vpa", ".low"}  # fmt: skip
_INNER_FOLDERS = ("data", "input", "inputs", "datos", "dados", "boot/data", "bootstrap/data",
                  "boot/initial/data", "bootstrap/initial/data")  # fmt: skip


@dataclass(eq=False)
class Part:
    """One thing in a file: a `STOCK`, an `INDEX` of files, a `SURVEY`, or one quantity's table."""

    kind: str
    place: str
    """How messages call it."""
    content: Any = None
    """An `AgeTable`, or a function that reads the stock or the surveys."""
    name: str = ""
    """An R object's name, or a catch's fleet."""
    doubt: int = 0
    """0 if its name is customary, 1 if worded otherwise, 2 if only a code tells."""
    tuning: bool = False
    """Whether it is a Lowestoft tuning file."""
    fault: InputError | None = None
    """Why its file cannot be read, to be raised if it is wanted."""
    by_age: bool = True
    given: bool = True
    """Whether its file was named by the user, not found in a folder."""
    path: Path = Path()
    notes: list[str] = field(default_factory=list)
    """The warnings about its file, to be given if it is used."""


def parts_of(paths: Sequence[FilePath], season: Season = None) -> list[Part]:
    """All that files and folders hold. What is of no use has the kind `OTHER`."""
    files: dict[Path, tuple[Path, bool]] = {}
    for path in map(path_to_read, paths):
        for file in _stock_files(path) if path.is_dir() else [path]:
            if file is path or file.resolve() not in files:
                files[file.resolve()] = file, file is path
    parts = [part for file, given in files.values() for part in _noted(file, given, season)]
    for listed in [file for part in parts if part.kind == INDEX for file in part.content[2]]:
        if listed.resolve() not in files:
            files[listed.resolve()] = listed, False
            parts += _noted(listed, False, season)
        for part in parts:
            part.doubt *= part.path.resolve() != listed.resolve()
    coded = [part for part in parts if part.doubt == 2]
    codes = {part.content.code for part in parts if isinstance(part.content, AgeTable)}
    for part in coded:
        part.kind = lowestoft.quantity_coded(part.content, codes) or OTHER
    for part in parts:
        if part.kind in TOTALS and part.content.values.ndim == 2:
            part.kind = OTHER
    return parts


def _stock_files(folder: Path, look_inside: bool = True) -> list[Path]:
    """Its files or, if none is named like a stock's table, also those of a folder such as "data"."""
    files = files_in(folder)
    if len(files) > _MOST_FILES:
        raise InputError(
            f"{folder} is past the limit of {_MOST_FILES} files. Put the stock's files in a "
            "folder of their own."
        )
    if not look_inside or any(is_customary(file.stem) for file in files):
        return files
    inner = [folder / name for name in _INNER_FOLDERS if (folder / name).is_dir()]
    if not inner:
        others = islice((f for f in sorted(folder.iterdir()) if f.is_dir()), _MOST_FILES)
        inner = [f for f in others if file_in(f, "cn.dat", "canum.txt", "catage.csv")]
        inner = inner if len(inner) == 1 else []
    return files + _stock_files(inner[0], look_inside=False) if inner else files


@contextmanager
def held_warnings() -> Iterator[list[str]]:
    """Keep back the package's warnings. The list has them once the block has ended."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True, action="always", category=MseWarning) as said:
        yield notes
    notes += [str(warning.message) for warning in said if warning.category is MseWarning]


def _noted(path: Path, given: bool, season: Season) -> list[Part]:
    """A file's parts, with its warnings and its fault held back."""
    parts: list[Part] = []
    if given or path.suffix.lower() in _SUFFIXES or is_customary(path.stem):
        with held_warnings() as notes:
            try:
                parts = list(_parts(open_source(path), path, season))
            except InputError as error:
                parts = [Part(OTHER, path.name, fault=error)]
        parts = [replace(part, notes=notes) for part in parts]
    return [replace(part, given=given, path=path) for part in parts or [Part(OTHER, path.name)]]


def _parts(source: Source, path: Path, season: Season) -> Iterator[Part]:
    if flr.is_rdata(source):
        for item in flr.objects_in(source):
            kind = {RawStock: STOCK, list: SURVEY}.get(item.holds, OTHER)
            yield Part(kind, f"{item.name} in {path.name}", item.read, item.name)
        return
    with suppress(MissingColumns):
        stock = read_tidy_stock(source)
        yield Part(STOCK, path.name, lambda: stock)
        return
    with suppress(MissingColumns):
        surveys = read_tidy_surveys(source, season)
        yield Part(SURVEY, path.name, lambda: surveys)
        return
    match lowestoft.kind_of(source):
        case "index":
            yield Part(INDEX, path.name, lowestoft.files_of_index(source, path.parent), path.stem)
        case "tuning":
            usual = path.stem.lower() in ("survey", "surveys", "fleet", "tun", "tuning")
            read = partial(lowestoft.read_tuning_file, source)
            yield Part(SURVEY, path.name, read, doubt=1 - usual, tuning=True)
        case "data":
            yield _lowestoft_part(lowestoft.read_data_file(source), path)
        case _:
            found, sheets = read_tables(source)
            if not found and path.stem.lower() in CUSTOMARY and path.suffix.lower() != ".csv":
                yield _lowestoft_part(lowestoft.read_data_file(source), path)
            yield from (_table_part(table, season) for table in found)
            yield from (Part(OTHER, f"{path.name}, sheet {sheet!r}") for sheet in sheets if found)


def _lowestoft_part(table: AgeTable, path: Path) -> Part:
    """By its name, as the codes of loose files are often those of the file they were copied from."""
    quantity = quantity_named(path.stem)
    if quantity is None:  # such as PLE7DCN.DAT
        quantity = CUSTOMARY.get(path.stem[-2:].lower()) if len(path.stem) > 3 else None
    if quantity in (None, SURVEY):
        return Part(OTHER, path.name, table, doubt=2)
    quantity = _fitted(quantity, table)
    return Part(quantity, path.name, table, fleet_named(path.stem), 1 - is_customary(path.stem))


def _fitted(quantity: str, table: AgeTable) -> str:
    """A table called "catch" holds numbers if it is by age, and else the total weight."""
    stem = quantity.removesuffix("_numbers")
    if stem not in TOTALS:
        return quantity
    return stem if table.values.ndim == 1 else f"{stem}_numbers"


def _table_part(found: Found, season: Season) -> Part:
    table = found.table
    place = ", ".join(filter(None, [Path(table.name).name, found.label, found.column]))
    holder = next((name for name in found.holders if quantity_named(name)), found.holders[0])
    held, own = quantity_named(holder), quantity_named(found.column) or quantity_named(found.label)
    if table.values.ndim == 1:
        return _yearly_part(found, place, held, season)
    if OTHER in (held, own) or meaning(found.column) in ("spread", "effort"):
        return Part(OTHER, place)
    if held == SURVEY and (found.label or own in (None, "catch", "catch_numbers", "stock_numbers")):
        own = SURVEY
    elif own and held and held.endswith("_weight") and own.removesuffix("_numbers") in TOTALS:
        own = own.removesuffix("_numbers") + "_weight"
    elif own == "stock_numbers" and held:  # a column called N holds what its table's name says
        own = None
    name = found.label or (found.column if own and quantity_named(found.column) == SURVEY else "")
    surveys = partial(_survey, found, name or holder or found.holders[-1], season)
    if (quantity := own or held) in (None, SURVEY):
        return Part(quantity or UNNAMED, place, surveys) if table.years else Part(OTHER, place)
    wording = found.column or found.label if own else f"{holder} {found.label}"
    return Part(
        _fitted(quantity, table), place, table, fleet_named(wording), 1 - is_customary(wording)
    )


def _yearly_part(found: Found, place: str, held: str | None, season: Season) -> Part:
    """A column by year alone: the catch in weight, or an index of biomass."""
    wording = f"{found.label} {found.column}".strip()
    kind, quantity = meaning(wording), quantity_named(wording)
    usable = found.table.years and not np.isnan(found.table.values).all()
    if held != OTHER and usable and kind not in ("spread", "effort", "other"):
        if kind == "catch" and held != SURVEY and quantity:
            total = _fitted(quantity, found.table)
            if total in TOTALS:
                return Part(total, place, found.table, doubt=1, by_age=False)
        if held == SURVEY or (kind == "index" and quantity == SURVEY):
            name = f"{found.holders[0]} {wording}" if held == SURVEY else wording
            return Part(SURVEY, place, partial(_survey, found, name, season), by_age=False)
        if held == "natural_mortality" or quantity == "natural_mortality":
            return Part("natural_mortality", place, found.table, doubt=1, by_age=False)
        if (kind == "index" or biomass_followed(wording)) and np.nanstd(found.table.values) > 0:
            return Part(UNNAMED, place, partial(_survey, found, wording, season), by_age=False)
    return Part(OTHER, place, by_age=False)


def _survey(found: Found, name: str, season: Season) -> list[SurveyData]:
    table = found.table
    values = np.where(table.values < 0, np.nan, table.values).reshape(len(table.years), -1)
    if "effort" in found.extras and not has_word(f"{name} {found.column}", "[cl]pue|index"):
        effort = found.extras["effort"].on(table.years, table.ages)[:, None]
        values = values / np.where(effort > 1e-100, effort, np.nan)
        warn(f"The survey {name!r} was divided by its column of effort.")
    if {"start", "end"} <= found.extras.keys():
        first, last = (float(np.nanmedian(found.extras[end].values)) for end in ("start", "end"))
        if not 0 <= first <= last <= 1:
            raise InputError(
                f"{table.name}: start and end are {first:g} and {last:g}; they must be in order "
                "within 0 to 1, as shares of the year."
            )
        season = first, last
    if not season:
        season = season_named(name)
        taken = "the quarter in its name" if season else "mid-year"
        warn(
            f"The survey {name!r} does not say when in the year it is made, so {taken} is assumed. "
            "To say so, add the columns start and end, as shares of the year."
        )
    start, end = season or (0.5, 0.5)
    follows: Any = biomass_taken(name, "biomass") if table.values.ndim == 1 else "numbers"
    return [
        SurveyData(
            name=name, first_year=table.years[0], first_age=table.ages[0], index=Block.of(values),
            start=start, end=end, follows=follows,
        )
    ]  # fmt: skip


def one_table(file: FilePath) -> AgeTable:
    """The table in a file whose content the user has named."""
    source = open_source(file)
    if lowestoft.kind_of(source) or not (found := read_tables(source)[0]):
        return lowestoft.read_data_file(source)
    if len(found) > 1:
        raise InputError(f"{source.name} holds {len(found)} tables; here it must hold one.")
    return found[0].table
