"""The sections and tables of a Stock Synthesis report, under older and newer 3.30 headings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mseteach.readers.programs.admb import number, report_lines
from mseteach.support.arrays import Array
from mseteach.support.errors import InputError, counted, shown
from mseteach.textfiles.text import Source

_HEADING = re.compile(
    r"\s*(DEFINITIONS|PARAMETERS|DERIVED_QUANTITIES|CATCH|TIME_SERIES|SPAWN_RECRUIT|INDEX_2|"
    r"AGE_SELEX|NUMBERS_AT_AGE|CATCH_AT_AGE|Natural_Mortality|Growth_Parameters|"
    r"Z_AT_AGE_Annual_1|"
    r"Biology_at_age(?:_in_endyr\S*)?|MEAN_BODY_WT\(begin\)|Composition_Database)(?:\s|$)",
    re.IGNORECASE,
)
_OLDER_NAMES = {"year": "yr", "gender": "sex", "age": "int_age", "n": "nsamp_in"}
_ROW_LABELS = ("area", "fleet", "morph", "yr", "seas", "type")
_HEADER_WITHIN = 60


@dataclass(frozen=True)
class Table:
    """Cells as text, indexed by line number, under lower-case headings."""

    name: str
    cells: pd.DataFrame

    def where(self, **wanted: str) -> "Table":
        cells = self.cells
        for column, text in wanted.items():
            cells = cells[cells[column].str.lower() == text]
        return Table(self.name, cells)

    def in_season(self, season: int) -> "Table":
        return self.where(seas=str(season)) if "seas" in self.cells else self

    def once(self) -> "Table":
        """The table, if no row is for the same year, area, fleet and so on as another."""
        labels = self.cells[[column for column in _ROW_LABELS if column in self.cells]]
        if (repeated := labels.yr[labels.duplicated()]).size:
            raise InputError(
                f"{self.name}, line {repeated.index[0]}: the row for {repeated.iloc[0]} is repeated."
            )
        return self

    def text(self, column: str) -> pd.Series:
        if column not in self.cells:
            raise InputError(f"{self.name}: a table has no column {column}.")
        return self.cells[column]

    def __getitem__(self, column: str) -> Array:
        cells = self.text(column).items()
        return np.array([number(cell, f"{self.name}, line {at}: {column}") for at, cell in cells])

    def whole(self, column: str) -> Any:
        """A column of years, ages or codes."""
        values = self[column]
        if (faults := self.text(column)[~((values % 1 == 0) & (abs(values) < 1e4))]).size:
            raise InputError(
                f"{self.name}, line {faults.index[0]}: {column} is {shown(faults.iloc[0])}; it "
                "must be a whole number below 10000."
            )
        return values.astype(int)

    def at_age(self, ages: range) -> Array:
        """Shaped (row, age)."""
        return np.column_stack([self[str(age)] for age in ages])

    def __len__(self) -> int:
        return len(self.cells)


class Report:
    """A Report.sso or CompReport.sso. Sections are named in lower case."""

    def __init__(self, source: Source) -> None:
        self.name, self.lines = source.name, report_lines(source)
        self._starts: dict[str, int] = {}
        for at, line in enumerate(self.lines):
            if (found := _HEADING.match(line)) and self._is_heading(line):
                self._starts.setdefault(found[1].lower().split("_in_endyr")[0], at)

    @staticmethod
    def _is_heading(line: str) -> bool:
        """The likelihood has a row called Catch."""
        return not re.match(r"\s*catch\s+[-\d]", line, re.IGNORECASE)

    def __contains__(self, section: str) -> bool:
        return section in self._starts

    def section(self, section: str) -> range:
        """The line indices from a heading to the next that is known."""
        start = self._starts.get(section, len(self.lines))
        return range(
            start, min((at for at in self._starts.values() if at > start), default=len(self.lines))
        )

    def text(self, section: str, pattern: str) -> str | None:
        """The pattern's group in the first line of a section that it matches."""
        wanted = re.compile(rf"\s*(?:{pattern})", re.IGNORECASE)
        found = (wanted.match(" ".join(self.lines[at].split())) for at in self.section(section))
        return next((match[1] for match in found if match), None)

    def value(self, section: str, label: str, otherwise: float = np.nan) -> float:
        """The number after a label, given as a pattern. In PARAMETERS a count comes first."""
        cell = self.text(section, rf"(?:\d+\s+)?(?:{label})\s+(\S+)")
        return (
            otherwise
            if cell is None
            else number(cell, f"{self.name}: a value in {section.upper()}")
        )

    def table(self, section: str, columns: Sequence[str], ragged: bool = False) -> Table | None:
        """The first table of a section that has the columns, or None."""
        lines = self.section(section)
        for at in lines if section == "definitions" else lines[:_HEADER_WITHIN]:
            header = [_OLDER_NAMES.get(word, word) for word in self.lines[at].lower().split()]
            if set(columns) <= set(header):
                rows = self._rows(range(at + 1, lines.stop), len(header), ragged)
                cells = pd.DataFrame(list(rows.values()), list(rows), header, dtype=object)
                return Table(self.name, cells.loc[:, ~cells.columns.duplicated()]) if rows else None
        return None

    def _rows(self, lines: range, width: int, ragged: bool) -> dict[int, list[str]]:
        """A blank line ends the table, unless a whole row follows it."""
        rows, blank = {}, False
        for at in lines:
            cells, after_blank = self.lines[at].split(), blank
            if blank := not cells:
                continue
            if after_blank and not (len(cells) == width and any(map(str.isdigit, cells[:2]))):
                break
            if len(cells) < 3 or cells[0].startswith("#") or cells[1].startswith("report:"):
                break
            if len(cells) == width + 1 and "BENCH" in cells:  # some versions give it two eras
                continue
            if len(cells) != width and not ragged:
                raise InputError(
                    f"{self.name}, line {at + 1} has {counted(len(cells), 'value')} but its header has "
                    f"{width}. The file is damaged or cut short."
                )
            if 2 * len(cells) >= width:
                rows[at + 1] = (cells + [""] * width)[:width]
        return rows
