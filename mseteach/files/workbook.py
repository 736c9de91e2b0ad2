"""A project's statistics as a table, and as the five-sheet workbook of the mseR guide."""

import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple
from math import isfinite
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mseteach.files.atomic import write_whole
from mseteach.files.project import Project
from mseteach.files.text import FilePath, as_text_cell
from mseteach.files.tracker import COLUMNS, Entry
from mseteach.loop.run import Period, Run
from mseteach.loop.stages import name_of
from mseteach.performance.statistics import (
    QUANTILES,
    Target,
    as_target,
    default_periods,
    statistics,
)
from mseteach.settings import Settings
from mseteach.stocks.base import Zones

if TYPE_CHECKING:
    import pandas as pd

Sheets = Mapping[str, Iterable[Sequence[Any]]]


class ProjectStatistics:
    """Table 11 for every simulation in a project and every period."""

    def __init__(
        self,
        project: FilePath | Project,
        periods: Mapping[str, Period] | Sequence[Period] | None = None,
        target: Target | tuple[float, int, float] | None = None,
        quantiles: Sequence[float] = QUANTILES,
        zones: Zones | None = None,
    ) -> None:
        import pandas as pd

        project = Project(project)
        self._runs: dict[Entry, Run] = {
            entry: project.open(entry) for entry in project.require_entries()
        }
        first = next(iter(self._runs.values()))
        if not isinstance(periods, Mapping):
            periods = {"{}-{}".format(*first.period(period)): period for period in periods or ()}
        self._periods = {
            k: first.period(v) for k, v in (periods or default_periods(first.period())).items()
        }
        self._target = as_target(target).replace(year=as_target(target).year_in(first))
        self._quantiles, self._zones = quantiles, zones
        self.table: pd.DataFrame = pd.DataFrame(
            self._row(entry, name) for entry in self._runs for name in self._periods
        )

    def _row(self, entry: Entry, name: str) -> dict[str, Any]:
        period = self._periods[name]
        found = statistics(
            self._runs[entry],
            period,
            target=self._target,
            quantiles=self._quantiles,
            zones=self._zones,
        )
        labels = dict(zip(COLUMNS[:4], astuple(entry), strict=False))
        return labels | {"period": name, "t1": period[0], "t2": period[1]} | found.iloc[0].to_dict()

    def csv(self) -> str:
        """simLabel, the period and the statistics."""
        table = self.table.assign(
            simLabel=self.table.simLabel.map(as_text_cell),
            period=self.table.t1.astype(str) + "-" + self.table.t2.astype(str),
            yearAtDepProb=self.table.yearAtDepProb.astype("Int64"),
        )
        table = table.drop(columns=["simID", "scenario", "procedure", "t1", "t2"])
        return str(table.drop_duplicates().to_csv(index=False, lineterminator="\n"))

    def workbook(self) -> bytes:
        """The content of the .xlsx file."""
        tidy = self.table.melt(list(self.table.columns[:7]), var_name="statistic")
        return workbook_bytes(
            {
                "Tracking": [COLUMNS, *map(astuple, self._runs)],
                "Sim_Parameters": self._simulation_parameters(),
                "Perf_Parameters": self._performance_parameters(),
                "Sim_Summary1": frame_rows(self.table),
                "Sim_Summary2": frame_rows(tidy),
            }
        )

    def _simulation_parameters(self) -> list[Sequence[Any]]:
        columns = [parameters(run) for run in self._runs.values()]
        names = dict.fromkeys(name for column in columns for name in column)
        header = ["parameter", *(entry.id for entry in self._runs)]
        return [header, *([name, *(column.get(name) for column in columns)] for name in names)]

    def _performance_parameters(self) -> list[Sequence[Any]]:
        rows: list[Sequence[Any]] = [("parameter", "value")]
        for name, (first, last) in self._periods.items():
            rows += [(f"{name} first year", first), (f"{name} last year", last)]
        rows += [(f"Objective {name}", value) for name, value in self._target]
        rows += zip(("Lower quantile", "Upper quantile"), self._quantiles, strict=True)
        rows.append(("Zone multipliers overridden", self._zones is not None))
        if self._zones:
            rows += [(spec.label, value) for _, spec, value in self._zones.walk()]
        return rows


def parameters(run: Run, in_words: bool = False) -> dict[str, Any]:
    """Every setting and reference point, under its label, or its .par key where it has one."""
    found = {}
    for path, spec, value in (*run.setup.walk(), *run.stock.reference_points.walk()):
        told = "Told " * path.startswith("procedure.reference.")
        name = (
            f"{told}{spec.label} ({spec.name})" if in_words else path if told else spec.par or path
        )
        if callable(value):
            found[name] = name_of(value)
        elif not isinstance(value, Settings) and value != ():
            found[name] = value
    return found


def write_workbook(
    project: FilePath | Project,
    file: FilePath,
    periods: Mapping[str, Period] | Sequence[Period] | None = None,
    *,
    target: Target | tuple[float, int, float] | None = None,
    quantiles: Sequence[float] = QUANTILES,
    zones: Zones | None = None,
) -> Path:
    """Write a project's settings and statistics to Excel. Keywords are as for `statistics`."""
    return write_whole(
        file, ProjectStatistics(project, periods, target, quantiles, zones).workbook()
    )


def frame_rows(table: "pd.DataFrame") -> list[Sequence[Any]]:
    """A table's header and rows."""
    return [list(table.columns), *table.itertuples(index=False)]


def workbook_bytes(sheets: Sheets) -> bytes:
    """An .xlsx file in which text is always text, and each sheet's first row is its header."""
    from xlsxwriter import Workbook

    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, value in enumerate(cells):
                    _write_cell(sheet, row, column, value, None if row else bold)
            sheet.freeze_panes(1, 0)
            sheet.autofit(300)
    return buffer.getvalue()


def _write_cell(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value, style)
    elif isinstance(value, Real):
        if isfinite(value):
            sheet.write_number(row, column, value, style)
    elif value is not None:
        sheet.write_string(row, column, str(value), style)
