"""Reading yearly catches and indices of abundance."""

import re
from os import PathLike
from typing import TYPE_CHECKING

from mseteach.readers.assessment_inputs import read_catch_at_age, read_life_history
from mseteach.readers.catch_and_index import Headings, catch_and_index, headings_in
from mseteach.readers.catch_columns import names
from mseteach.readers.gathering import Gathered, Tables
from mseteach.readers.programs.reading import read_data_sheet, read_model_output
from mseteach.readers.user_columns import Columns, parse_columns
from mseteach.stocks.biology import LifeHistory
from mseteach.stocks.catch_data import CatchData
from mseteach.support.errors import InputError, warn
from mseteach.textfiles.tables import MissingColumns, grids_of, plain_heading
from mseteach.textfiles.text import FilePath, Source, open_source, path_to_read

if TYPE_CHECKING:
    from mseteach.readers.programs.imported import ImportedAssessment

__all__ = [
    "msetool_sheet",
    "parse_columns",
    "read_catch_data",
    "read_with_headings",
    "table_headings",
]

_MSETOOL_ROWS = re.compile(
    r"name|units|m|mort|max(?:imum)?age|steepness|durationt|(?:spawning|vulnerable)?abundanceindex|"
    r"cvcatch|caa\d+|cal\d+|vonbertalanffy\w+"
)


def read_catch_data(
    table: Tables,
    unit: str | None = None,
    *,
    life_history: LifeHistory | FilePath | Source | None = None,
    ages: FilePath | Source | None = None,
    index: str | None = None,
    columns: Columns | None = None,
) -> CatchData:
    """Read yearly catches and one or more indices of abundance.

    The years may run down or across, and the headings may be in English, Spanish, French or
    Portuguese. Fleets are added up, and catch and effort give a CPUE. A warning names each such
    step, and each column or row that was not used.

    Parameters
    ----------
    table
        A CSV file, an Excel workbook or a DataFrame with the year, the catch and an index; or a
        list or a folder of them, in any order. Leave an index empty in years with no survey. It also
        takes whatever `read_assessment` does.
    unit
        The name of the catch's unit. By default the file's own, or else "t".
    life_history
        A `LifeHistory`, or a JSON file or table of one, which some models need. It replaces what
        the file has.
    ages
        A file of fish counted by year and age, which models with ages need. It replaces what the
        file has.
    index
        The name of the one index to use, in a file that has several.
    columns
        Which heading is which, as in ``{"year": "Año", "catch": "Captura", "index": "CPUE"}``. Give
        a list for several fleets or indices, "effort" in place of an index, and "stock" to choose
        one of several in a file. Whatever you leave out is worked out.

    Returns
    -------
    CatchData
        Data for `fit_schaefer`, or for any model's ``fit``.

    Examples
    --------
    >>> import pandas as pd
    >>> import mseteach as mse
    >>> table = pd.DataFrame({"Year": [2001, 2000], "Catch": [5, 3], "Index": [None, 90]})
    >>> mse.read_catch_data(table).catch
    (3.0, 5.0)
    >>> table = pd.DataFrame({"Jahr": [2000, 2001], "Fang": [3, 5], "N": [9, 8], "S": [2, None]})
    >>> columns = {"year": "Jahr", "catch": "Fang", "index": ["N", "S"]}
    >>> mse.read_catch_data(table, columns=columns).indices
    {'N': (9.0, 8.0), 'S': (2.0, None)}
    """
    data, _ = read_with_headings(table, parse_columns(columns), index)
    if unit is not None:
        data = data.replace(unit=unit)
    if life_history is not None:
        if not isinstance(life_history, LifeHistory):
            life_history = read_life_history(life_history)
        given = life_history.model_dump(exclude_none=True)
        data = data.replace(life_history=data.life_history.replace(**given))
    if ages is None:
        return data
    return data.replace(catch_at_age=read_catch_at_age(ages, data.years, data.life_history.max_age))


def table_headings(files: Tables) -> list[str]:
    """The headings that ``columns`` may name, in a file, a folder or a list of them."""
    return headings_in(Gathered(files))


def msetool_sheet(source: Source) -> "ImportedAssessment | None":
    """MSEtool's Data file, told from a plain table with the years across by rows of its own."""
    if not (source.is_workbook or any(re.match(r"(?i)\W*year.*\d", line) for line in source.lines)):
        return None
    labels = (next(filter(None, row), "") for grid in grids_of(source) for row in grid.rows)
    is_sheet = any(_MSETOOL_ROWS.fullmatch(plain_heading(label)) for label in labels)
    return read_data_sheet(source) if is_sheet else None


def _sheet_among(given: Gathered) -> "ImportedAssessment | None":
    """An MSEtool Data file in a folder or a list. Read as a plain table, its rows would mislead."""
    sheets = [sheet for source in given.sources if (sheet := msetool_sheet(source))]
    if len(sheets) > 1:
        raise InputError(
            f"{given.name} holds several MSEtool Data files: {names(s.name for s in sheets)}. "
            "Give one."
        )
    if sheets and (others := [s.name for s in given.sources if s.name != sheets[0].name]):
        warn(f"Not used, since {sheets[0].name} is a whole MSEtool Data file: {', '.join(others)}.")
    return next(iter(sheets), None)


def read_with_headings(
    table: Tables, columns: dict[str, list[str]], index: str | None = None
) -> tuple[CatchData, Headings | None]:
    """The data, and the headings that they came from unless the file is another program's."""
    if isinstance(table, list | tuple) and len(table) == 1:
        table = table[0]
    source = None
    if isinstance(table, str | PathLike | Source):
        imported = read_model_output(table)
        if not imported and (isinstance(table, Source) or not path_to_read(table).is_dir()):
            table = source = open_source(table)
            imported = None if columns.keys() - {"index"} else msetool_sheet(source)
        if imported:
            if columns.keys() - {"index"} or len(columns.get("index", [])) > 1:
                raise InputError(
                    f"{imported.name} is another program's file: choose just one index."
                )
            return imported.catch_data(columns.get("index", [index])[0]), None
    if index is not None:
        columns = columns | parse_columns({"index": index})
    given = Gathered(table, columns.get("year", [None])[0])
    if not source and not columns.keys() - {"index"} and (sheet := _sheet_among(given)):
        return sheet.catch_data(columns.get("index", [None])[0]), None
    try:
        return catch_and_index(given, columns)
    except MissingColumns:
        only_catch = [len(found.columns) for found in given.tables] == [1]
        if source and only_catch and not columns and (sheet := read_data_sheet(source)):
            return sheet.catch_data(), None
        raise
