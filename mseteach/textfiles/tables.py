"""The one table reader: delimited text or an Excel workbook, with the header found by name."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from mseteach.support import limits
from mseteach.support.errors import InputError, counted, shown
from mseteach.textfiles.text import MISSING, Numbers, Source

Columns = Mapping[str, Sequence[str]]
"""For each wanted column, the other headings that it may have."""

HEADER_WITHIN = 100
HEADER_WIDTH = 1000
_CELL_LINES = 20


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
    separator: str = ""

    def numbers(self, cells: Iterable[str]) -> Numbers:
        """Semicolons hint at a decimal comma."""
        return Numbers(cells, point_is_usual=self.separator != ";")


def read_table(source: Source, columns: Columns, also: str = "") -> list[Row]:
    """The rows below the header. Title rows, blank rows and # comments are passed over.

    Columns whose plain headings match the pattern ``also`` are read too, under those headings.
    """
    return find_table(source.name, grids_of(source), columns, also)


def grids_of(source: Source) -> Iterator[Grid]:
    """Each sheet of a workbook, or the text under each separator."""
    if source.is_workbook:
        for title, rows in source.sheets.items():
            yield Grid(f"{source.name}, sheet {title!r}, row", rows)
        return
    for separator in ",;\t| ":
        yield Grid(f"{source.name}, line", _rows(source.lines, separator), separator)


def find_table(name: str, grids: Iterable[Grid], columns: Columns, also: str = "") -> list[Row]:
    """The rows of the first grid that has all the columns."""
    nearest: dict[str, int] = {}
    nearest_header: Sequence[str] = ()
    for grid in grids:
        rows = enumerate(grid.rows, start=1)
        for number, header in islice(rows, HEADER_WITHIN):
            positions = _positions(header, columns)
            if len(positions) == len(columns) and not is_comment(header):
                headings = enumerate(map(plain_heading, header[:HEADER_WIDTH]))
                positions |= {
                    text: at for at, text in headings if also and re.fullmatch(also, text)
                }
                _require_one_of_each(f"{grid.place} {number}", header, positions)
                return _body(grid, rows, positions, len(header))
            if len(positions) > len(nearest):
                nearest, nearest_header = positions, header
    if len(nearest) == len(columns):
        raise MissingColumns(f"{name} has its header in a comment. Remove the # before it.")
    absent = ", ".join(column for column in columns if column not in nearest)
    found = f" Its nearest row has: {shown(', '.join(nearest_header))}." if nearest else ""
    raise MissingColumns(
        f"{name} has no column called {absent}. It needs a header row naming "
        f"{', '.join(columns)}.{found}"
    )


def is_comment(cells: Sequence[str]) -> bool:
    """Excel's #N/A and its other errors are values."""
    return bool(re.match(r"#(?!N/A$|[A-Z/0]+[!?]$)", cells[0]))


def plain_heading(heading: str) -> str:
    """A heading without its case, spacing or a bracketed unit."""
    return re.sub(r"\(.*|\[.*|[\W_]", "", heading[:200].casefold())


def _positions(header: Sequence[str], columns: Columns) -> dict[str, int]:
    headings = [plain_heading(cell) for cell in header[:HEADER_WIDTH]]
    positions = {}
    for column, others in columns.items():
        present = [name for name in map(plain_heading, (column, *others)) if name in headings]
        if present:
            positions[column] = headings.index(present[0])
    return positions


def _require_one_of_each(place: str, header: Sequence[str], positions: dict[str, int]) -> None:
    counts = Counter(map(plain_heading, header))
    for column, position in positions.items():
        if counts[plain_heading(header[position])] > 1:
            raise InputError(f"{place}: more than one column could be {column}. Keep only one.")


def _body(
    grid: Grid, rows: Iterator[tuple[int, Sequence[str]]], positions: dict[str, int], width: int
) -> list[Row]:
    found: list[tuple[str, dict[str, str]]] = []
    for number, cells in rows:
        if not any(cells) or is_comment(cells):
            continue
        place = f"{grid.place} {number}"
        if len(found) * len(positions) > limits.CELLS:
            raise InputError(f"{place}: the table is past the limit of {limits.CELLS:,} cells.")
        if fault := width_fault(place, cells, width, grid.separator):
            raise InputError(fault)
        wanted = {column: cells[at] if at < len(cells) else "" for column, at in positions.items()}
        found.append((place, wanted))
    numbers = grid.numbers(cell for _, row in found for cell in row.values())
    return [Row(place, cells, numbers) for place, cells in found]


def width_fault(place: str, cells: Sequence[str], width: int, separator: str) -> str:
    """The message for a row whose cells may have shifted, or else an empty one."""
    fault = f"{place} has {counted(len(cells), 'value')} but the header has {width}."
    if separator and any(cells[width:]):
        return f"{fault} Look for a stray separator, or a decimal comma in a comma-separated file."
    if separator == " " and len(cells) < width:
        return f"{fault} Between spaces an empty cell cannot be seen: write NA."
    return ""


def _rows(lines: Sequence[str], separator: str) -> Iterator[list[str]]:
    """One row for each line. A quoted cell that runs on leaves empty rows after its own."""
    taken = 0
    for at, line in enumerate(lines):
        if at < taken:
            yield []
        elif line.count('"') % 2 and (whole := _run_on(lines[at : at + _CELL_LINES], separator)):
            taken = at + len(whole)
            yield split_line(" ".join(whole), separator)
        else:
            yield split_line(line, separator)


def _run_on(lines: Sequence[str], separator: str) -> Sequence[str]:
    """The lines of the first row, or none if its quotes do not close."""
    reader = csv.reader(lines, delimiter=separator, strict=True)
    try:
        next(reader)
    except csv.Error:
        return ()
    return lines[: reader.line_num]


def split_line(line: str, separator: str) -> list[str]:
    """A line's cells, without quotes. A space stands for any run of spaces and tabs."""
    if separator == " ":  # a unit in brackets is part of the heading before it
        line = re.sub(r" (?=[(\[])", "", " ".join(line.split()))
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator) if line else []
    return list(map(str.strip, cells))
