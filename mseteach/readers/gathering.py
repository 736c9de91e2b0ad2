"""The tables by year in whatever a user hands over: files, folders, uploads or DataFrames."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from mseteach.readers.yearly import YearlyTable, tables_in, yearly_tables
from mseteach.support import limits
from mseteach.support.errors import InputError
from mseteach.textfiles.sheets import cell_text
from mseteach.textfiles.tables import Grid
from mseteach.textfiles.text import FilePath, Source, files_in, open_source, path_to_read

if TYPE_CHECKING:
    import pandas as pd

Table: TypeAlias = "FilePath | Source | pd.DataFrame"
Tables: TypeAlias = "Table | Sequence[Table]"

_SUFFIXES = {".csv", ".tsv", ".txt", ".tab", ".dat", ".prn", ".xlsx", ".xlsm", ".xls", ".ods"}
_MOST_FILES = 100


class Gathered:
    """``tables`` in an order that the files' own does not affect, and notes on what held none."""

    def __init__(self, given: Tables, year: str | None = None) -> None:
        self.tables: list[YearlyTable] = []
        self.sources: list[Source] = []
        self.notes: list[str] = []
        self._year = year
        items: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
        if not 0 < len(items) <= _MOST_FILES:
            raise InputError(f"There are {len(items)} files; there must be 1 to {_MOST_FILES}.")
        self.name = " and ".join(map(_name, items[:3])) + " and more" * (len(items) > 3)
        for number, item in enumerate(sorted(items, key=_order), start=1):
            if hasattr(item, "itertuples"):
                name = "The table" if len(items) == 1 else f"Table {number}"
                self._add(name, tables_in(_frame_grid(item, name), name, [name], year))
            elif isinstance(item, Source) or not path_to_read(item).is_dir():
                self._read(open_source(item))
            else:
                self._read_folder(path_to_read(item))

    def _read_folder(self, folder: Path) -> None:
        for file in _tables_in(folder):
            if file.stem.casefold() in ("readme", "license", "licence"):
                continue
            try:
                self._read(replace(open_source(file), name=file.name))
            except InputError as error:
                if "limit" in str(error):
                    raise
                self.notes.append(f"A file in the folder was not used: {error}")

    def _read(self, source: Source) -> None:
        if any(source.content == other.content for other in self.sources):
            self.notes.append(f"{source.name} was not used, as it repeats another file.")
            return
        self.sources.append(source)
        if sum(len(other.content) for other in self.sources) > 2 * limits.TEXT_BYTES:
            raise InputError(
                f"Together, the files of {self.name} are past the limit of "
                f"{2 * limits.TEXT_BYTES // 10**6} MB. Name just those with the catch and indices."
            )
        tables = yearly_tables(source, self._year)
        self._add(source.name, tables)
        if tables and source.is_workbook:
            for title, rows in source.sheets.items():
                if rows and not any(table.titles[-2] == title for table in tables):
                    self._add(f"{source.name}, sheet {title!r}", [])

    def _add(self, name: str, tables: list[YearlyTable]) -> None:
        self.tables += tables
        if not tables:
            self.notes.append(f"{name} was not used, as no table by year was found in it.")


def _name(item: Table) -> str:
    if hasattr(item, "itertuples"):
        return "The table"
    return item.name if isinstance(item, Source) else str(item)


def _order(item: Table) -> str:
    return Path(_name(item)).name.casefold()


def _tables_in(folder: Path) -> Iterator[Path]:
    files = [f for f in files_in(folder) if f.suffix.lower() in _SUFFIXES and f.name[0] != "~"]
    if len(files) > _MOST_FILES:
        raise InputError(f"{folder} is past the limit of {_MOST_FILES} tables. Name the files.")
    yield from sorted(files, key=_order)


def _frame_grid(frame: "pd.DataFrame", name: str) -> Grid:
    if len(frame) > limits.LINES or frame.size > limits.CELLS:
        raise InputError(
            f"{name} is past the limit of {limits.LINES:,} rows or {limits.CELLS:,} cells."
        )
    counted = frame.index.dtype.kind == "i" and not (len(frame) and frame.index.min() >= 1800)
    if any(frame.index.names) or not counted:
        frame = frame.reset_index(names=[n or "" for n in frame.index.names], allow_duplicates=True)
    values = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    rows = [[cell_text(cell) for cell in row] for row in (frame.columns, *values)]
    return Grid(f"{name}, counting its header, row", rows)
