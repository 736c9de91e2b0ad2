"""The one table reader: delimited text or an Excel workbook, with the header found by name."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from mseteach import limits
from mseteach.errors import InputError, shown
from mseteach.files.text import MISSING, Numbers, Source

Columns = Mapping[str, Sequence[str]]
"""For each wanted column, the other headings that it may have."""

_HEADER_WITHIN = 100
_MOST_ROWS = 100_000
_MOST_COLUMNS = 1000


class MissingColumns(InputError):
    """No header names all the wanted columns, so the file may be a table of another kind."""


@dataclass(frozen=True)
class Row:
    """The wanted cells of one row, and where the row is, such as "data.csv, line 4"."""

    place: str
    cells: dict[str, str]
    numbers: Numbers

    def number(self, column: str) -> float | None:
        """A cell's value, or None if it is empty or says NA."""
        cell = self.cells[column]
        if cell.lower() in MISSING:
            return None
        return self.numbers.read(cell, f"{self.place}: {column}")

    def whole_number(self, column: str) -> int:
        """A cell that must hold a whole number."""
        value = self.number(column)
        if value is None or not value.is_integer():
            raise InputError(
                f"{self.place}: {column} is {shown(self.cells[column])}; it must be a whole number."
            )
        return int(value)


@dataclass(frozen=True)
class Grid:
    """One way to see a file as rows of cells: one sheet, or the text under one separator."""

    place: str
    rows: Iterable[Sequence[str]]
    point_is_usual: bool = True


def read_table(source: Source, columns: Columns, also: str = "") -> list[Row]:
    """The rows below the header. Title rows, blank rows and # comments are passed over.

    Columns whose plain headings match the pattern ``also`` are read too, under those headings.
    """
    return find_table(source.name, grids_of(source), columns, also)


def grids_of(source: Source) -> Iterator[Grid]:
    """Each sheet of a workbook, or the text under each separator."""
    if source.content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{source.name} is an old or protected Excel file. Save it as .xlsx or CSV."
        )
    return _sheets(source) if source.content.startswith(b"PK\x03\x04") else _splittings(source)


def find_table(name: str, grids: Iterable[Grid], columns: Columns, also: str = "") -> list[Row]:
    """The rows of the first grid that has all the columns."""
    nearest: dict[str, int] = {}
    nearest_header: Sequence[str] = ()
    for grid in grids:
        rows = enumerate(grid.rows, start=1)
        for number, header in islice(rows, _HEADER_WITHIN):
            positions = _positions(header, columns)
            if len(positions) == len(columns) and not header[0].startswith("#"):
                headings = enumerate(map(plain_heading, header[:_MOST_COLUMNS]))
                positions |= {
                    text: at for at, text in headings if also and re.fullmatch(also, text)
                }
                _require_one_of_each(f"{grid.place} {number}", header, positions)
                return _body(grid, rows, positions, len(header))
            if len(positions) > len(nearest):
                nearest, nearest_header = positions, header
    absent = ", ".join(column for column in columns if column not in nearest)
    found = f" Its nearest row has: {shown(', '.join(nearest_header))}." if nearest else ""
    raise MissingColumns(
        f"{name} has no column called {absent}. It needs a header row naming "
        f"{', '.join(columns)}.{found}"
    )


def plain_heading(heading: str) -> str:
    """A heading without its case, spacing or a bracketed unit."""
    return re.sub(r"\(.*|\[.*|[\W_]", "", heading.casefold())


def _positions(header: Sequence[str], columns: Columns) -> dict[str, int]:
    headings = [plain_heading(cell) for cell in header[:_MOST_COLUMNS]]
    positions = {}
    for column, others in columns.items():
        present = [name for name in map(plain_heading, (column, *others)) if name in headings]
        if present:
            positions[column] = headings.index(present[0])
    return positions


def _require_one_of_each(place: str, header: Sequence[str], positions: dict[str, int]) -> None:
    headings = [plain_heading(cell) for cell in header]
    for column, position in positions.items():
        if headings.count(headings[position]) > 1:
            raise InputError(f"{place}: more than one column could be {column}. Keep only one.")


def _body(
    grid: Grid, rows: Iterator[tuple[int, Sequence[str]]], positions: dict[str, int], width: int
) -> list[Row]:
    found: list[tuple[str, dict[str, str]]] = []
    for number, cells in rows:
        if not any(cells) or cells[0].startswith("#"):
            continue
        place = f"{grid.place} {number}"
        if len(found) == _MOST_ROWS:
            raise InputError(f"{place}: the table is past the limit of {_MOST_ROWS} rows.")
        if any(cells[width:]):
            raise InputError(
                f"{place} has {len(cells)} values but the header has {width}. Look for a stray "
                "separator, or a decimal comma in a comma-separated file."
            )
        padded = [*cells, *[""] * (width - len(cells))]
        found.append((place, {column: padded[at] for column, at in positions.items()}))
    numbers = Numbers((cell for _, row in found for cell in row.values()), grid.point_is_usual)
    return [Row(place, cells, numbers) for place, cells in found]


def _splittings(source: Source) -> Iterator[Grid]:
    lines = source.lines()
    if not any(line.strip() for line in lines):
        raise InputError(f"{source.name} is empty.")
    place = f"{source.name}, line"
    for separator in ",;\t|":
        rows = (_split(line, separator) for line in lines)
        yield Grid(place, rows, point_is_usual=separator != ";")
    yield Grid(place, (_split(line.strip(), " ") for line in lines))


def _split(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:  # a cell of absurd length
        cells = [line]
    return [cell.strip() for cell in cells]


def _sheets(source: Source) -> Iterator[Grid]:
    from openpyxl import load_workbook

    try:
        unpacked = sum(
            item.file_size for item in zipfile.ZipFile(io.BytesIO(source.content)).infolist()
        )
        if unpacked > limits.UNPACKED_WORKBOOK_BYTES:
            raise InputError(
                f"{source.name} unpacks to more than {limits.UNPACKED_WORKBOOK_BYTES // 10**6} MB, "
                "the limit for a workbook. Save the one table as CSV."
            )
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = load_workbook(io.BytesIO(source.content), read_only=True, data_only=True)
            sheets = {sheet.title: _sheet_rows(sheet) for sheet in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{source.name} is not a readable Excel workbook ({error}).") from None
    for title, rows in sheets.items():
        yield Grid(f"{source.name}, sheet {title!r}, row", rows)


def _sheet_rows(sheet: Any) -> list[list[str]]:
    sheet.reset_dimensions()
    rows = islice(sheet.values, _MOST_ROWS + _HEADER_WITHIN + 1)
    return [[cell_text(value) for value in row[:_MOST_COLUMNS]] for row in rows]


def cell_text(value: object) -> str:
    """A typed cell as text. Floats get an exponent, so that 1.057 cannot be read as 1057."""
    if isinstance(value, float) and value == value and not value.is_integer():
        text = repr(float(value))
        return text if "e" in text else text + "e0"
    return "" if value is None else str(value).strip()
