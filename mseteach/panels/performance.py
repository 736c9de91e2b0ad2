"""guiPerf: compare the runs of a project."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import ipywidgets as widgets
import numpy as np

from mseteach.loop.run import Run
from mseteach.panels.form import Field, Form, number_field
from mseteach.panels.objective_form import ObjectiveForm
from mseteach.panels.parts import (
    beside,
    checkbox,
    close_all,
    dropdown,
    heading,
    row,
    styled,
    tabs,
    without_math,
)
from mseteach.panels.performance_plots import OFFERS, SCORECARD, Asked
from mseteach.panels.project_panel import ProjectPanel
from mseteach.panels.setup_words import changes_html
from mseteach.panels.statistics_table import outcomes_html, statistics_html
from mseteach.performance.objectives import Goal
from mseteach.performance.statistics import default_periods
from mseteach.plots.chart import Sheet
from mseteach.project.folder import Project, WholeRuns
from mseteach.project.workbook import ProjectStatistics
from mseteach.report import report_html
from mseteach.stocks.reference import Zones
from mseteach.support.errors import InputError, counted
from mseteach.textfiles.text import FilePath

_PERIODS, _ALL_PERIODS = ("Short-term", "Medium-term", "Long-term"), "All periods"
_AXES = {
    "depletion": ("Depletion", "as a share of the unfished stock"),
    "catch": ("Catch", "in the stock's unit"),
    "fishing_mortality": ("Fishing rate", "per year (mseR's F)"),
    "biomass": ("Biomass", "in the stock's unit (mseR's SSB)"),
}
_OPTIONS = {
    "objective": ("Your objective", True, "Draw its threshold and verdict on depletion envelopes."),
    "reference_points": ("Levels at MSY", True, "Mark them on plots (mseR's Reference Points)."),
    "annotate": ("Titles and legends", True, "Show them on plots (mseR's Annotate)."),
    "projection_only": ("Managed years only", True, "Hide the history (mseR's Projection Only)."),
    "grid": ("Grid lines", False, "Draw a grid, to compare one plot with another."),
}
_LABEL_WIDTH = 128


class Span:
    """Two fields, the second of which must be above the first."""

    def __init__(
        self, label: str, help: str, kind: type, ends: tuple[Any, Any], **bounds: Any
    ) -> None:
        self.fields = (
            number_field(f"{label} from", help, kind, ends[0], _LABEL_WIDTH, **bounds),
            number_field("to", help, kind, ends[1], 0, **bounds),
        )
        self.fields[1].known_as = f"{label} to"
        self.row = styled(row(*self.fields), "span")

    def write(self, ends: tuple[Any, Any]) -> None:
        for field, end in zip(self.fields, ends, strict=True):
            field.write(end)

    def read(self) -> tuple[Any, Any]:
        first, last = self.fields
        low, high = first.number(), last.number()
        if high < low or (high == low and last.spec.type is float):
            last.refuse(f"is {high:g}; it must be above {low:g}")
        return low, high


class PerformancePanel(ProjectPanel):
    """The panel of `gui_perf`.

    Given ``agreed`` objectives, it opens on their scorecard, and adds the user's own only if asked.
    """

    def __init__(self, project: FilePath | Project, agreed: Sequence[Goal] = ()) -> None:
        super().__init__(project, plot_height=520)
        self._agreed = list(agreed)
        self.form = Form(self.handler(self.refresh))
        self.objective = ObjectiveForm(_LABEL_WIDTH)
        # fmt: off
        self.plot = dropdown("Plot", list(OFFERS), 280, "Which comparison of the runs to draw.")
        self.period = dropdown(
            "Period", [*_PERIODS, _ALL_PERIODS], 175, "The years to draw, as set on the Periods tab.")
        self.periods = {
            name: Span(name, f"The years of the {name.lower()} bars, boxes and tables.", int, (1, 2))
            for name in _PERIODS
        }
        self.quantiles = Span(
            "Quantiles", "Where the thin lines, whiskers and boxes end: 0.1 has a tenth of the "
            "futures below it.", float, (0.1, 0.9), ge=0, le=1)
        self.limits = {
            quantity: Span(label, f"The ends of that axis, {unit}.", float, (0, 1))
            for quantity, (label, unit) in _AXES.items()
        }
        self.traces = number_field(
            "Single replicates", "How many single futures to draw on envelopes (mseR's Traces).",
            int, 3, _LABEL_WIDTH, "lines", ge=0, le=100)
        self.fix_axes = checkbox(
            "Use these axis limits", False, "Fix the axes at the limits below (mseR's Fix Y-axis).")
        self.override = checkbox(
            "Use these zones for all runs", False, "Judge by the bounds below, not each run's own "
            "(mseR's Use GUI Zone Mult.).")
        self._table_period = dropdown(
            "Statistics for", _PERIODS, 230, "The years that the table covers.")
        self.own = checkbox(
            "Add an objective of your own", not agreed, "Judge the runs by one more objective.")
        # fmt: on
        if agreed:
            self.plot.value = SCORECARD
        self._changes = widgets.HTML()
        self.period.value = self._table_period.value = _PERIODS[-1]
        self.options = {key: checkbox(*declared) for key, declared in _OPTIONS.items()}
        self.selectors: dict[str, Any] = {}
        self._selector_box = styled(row(), "selectors")
        self._constants, self._table = widgets.HTML(), widgets.HTML(layout={"width": "100%"})
        self._outcomes = styled(widgets.HTML(), "outcomes")
        self._years: object = None
        self._assemble()

    def _assemble(self) -> None:
        spans = [*self.periods.values(), self.quantiles, *self.limits.values()]
        fields: list[Field] = [self.traces, *(field for span in spans for field in span.fields)]
        switches = (self.own, self.override, self.fix_axes, *self.options.values())
        lists = (self.plot, self.period, self._table_period)
        self.watch(self.refresh, *lists, *switches, *fields, *self.objective.controls)
        zones = self.form.add(Zones, "limit_bound upper_bound", label_width=150, entry_width=60)
        self._own_box = widgets.VBox(
            [*self.objective.controls, self.objective.words, self._outcomes]
        )
        for part in (self.own, self._changes):
            part.layout.display = None if self._agreed else "none"
        pages = {
            "Objective": [self.own, self._own_box, self._changes],
            "Periods": [span.row for span in self.periods.values()],
            "Show": [*self.options.values(), self.traces, self.quantiles.row],
            "Axes": [self.fix_axes, *(span.row for span in self.limits.values())],
            "Zones": [self.override, *zones],
        }
        everything = self.button("Select all", self.select_all, "Tick every run.")
        controls = [row(heading("Runs"), self._constants, everything), self._selector_box]
        self._table_page = self.drawer_page(
            self._table_period,
            self.button(
                "Download workbook", self.workbook, "Save all periods and settings for Excel.", True
            ),
            under=self._table,
        )
        buttons = [
            self.plot,
            self.period,
            self.button("Tables", self.tables, "Show every run's statistics, and save them."),
            self.button("Download report", self.report, "Save one page about the ticked runs."),
        ]
        self.lay_out(buttons, beside([*controls, tabs(pages)], [self.canvas], 315))

    def project_changed(self) -> None:
        with self.form.quietly():
            self._list_runs()
            self._reset_for_years()
        self.refresh()

    def _list_runs(self) -> None:
        if list(self.selectors) != [entry.label for entry in self.entries]:
            old = self._selector_box.children
            self.selectors = {entry.label: checkbox("", True, "") for entry in self.entries}
            self.watch(self._save_selection, *self.selectors.values())
            self._selector_box.children = list(self.selectors.values())
            for box in old:
                close_all(box)
        for entry in self.entries:
            box = self.selectors[entry.label]
            box.description, box.value = without_math(entry.title), entry.selected
            box.tooltip = f"Compare this run, which has {counted(entry.replicates, 'replicate')}."

    def _reset_for_years(self) -> None:
        """Fill in periods and axes that suit the runs, when the project's years change."""
        years = [(entry.first_managed_year, entry.last_year) for entry in self.entries[:1]]
        self._constants.value = "managed in years {} to {}".format(*years[0]) if years else ""
        if not years or years == self._years:
            return
        self._years = years
        for name, ends in default_periods(years[0]).items():
            for field in self.periods[name].fields:
                field.bound(*years[0])
            self.periods[name].write(ends)
        self.objective.reset(years[0])
        try:
            points = self.project.open(self.entries[0]).stock.reference_points
        except InputError:  # the plot will say so, if that run is selected
            return
        tops = (1, 2.5 * points.msy, 4 * points.f_msy, points.b0)
        for span, top in zip(self.limits.values(), tops, strict=True):
            span.write((0, float(np.format_float_positional(top, precision=2, fractional=False))))

    def select_all(self) -> None:
        self._select(list(self.selectors))

    def show_run(self, label: str) -> None:
        """Make sure that a run is among those compared."""
        self.check_project()
        self._select([e.label for e in self.entries if e.selected or e.label == label])

    def _save_selection(self) -> None:
        if not self.form.writing:
            self._select([label for label, box in self.selectors.items() if box.value])

    def _select(self, labels: list[str]) -> None:
        if self.entries:
            unseen = [
                e.label
                for e in self.project.entries()
                if e.selected and e.label not in self.selectors
            ]
            self.project.select([*labels, *unseen])
            self.check_project()

    def selected_runs(self) -> WholeRuns:
        return WholeRuns(self.project, [entry for entry in self.entries if entry.selected])

    def choices(self) -> dict[str, Any]:
        """The periods, target, quantiles and zones, as `ProjectStatistics` takes them."""
        if not self.entries:
            raise InputError(self.no_runs)
        self.form.enable(Zones, self.override.value)
        zones = self.form.build(Zones) if self.override.value else None
        self.form.require_valid()
        return {
            "periods": {name: span.read() for name, span in self.periods.items()},
            "target": self.objective.target(),
            "quantiles": self.quantiles.read(),
            "zones": zones,
        }

    def refresh(self) -> None:
        """Check the fields and redraw."""
        if self.form.writing:
            return
        offer = OFFERS[self.plot.value]
        self.say(offer.help if self.entries else "")
        self.period.disabled = not offer.by_period
        # Beside any other plot, it would name years that the plot does not cover.
        self.period.layout.display = None if offer.by_period else "none"
        faulty = any(getattr(control, "problem", "") for control in self.objective.controls)
        self._own_box.layout.display = None if self.own.value or faulty else "none"
        if not self.entries:
            self._outcomes.value = self.objective.words.value = self._table.value = ""
            self._changes.value = ""
            self.canvas.show(lambda: self.no_runs)
            return
        choices, traces = self.choices(), self.traces.number()
        if self._table_page in self.drawer.children:
            self._fill_table()
        if offer.by_period and self.period.value != _ALL_PERIODS:
            choices["periods"] = {self.period.value: choices["periods"][self.period.value]}
        on = {key: box.value for key, box in self.options.items()}
        limits = {quantity: span.read() for quantity, span in self.limits.items()}
        look = {key: on.pop(key) for key in ("annotate", "grid")}
        look["limits"] = limits if self.fix_axes.value else None

        def sheet() -> Sheet:
            runs = self.selected_runs().by_label()
            first = next(iter(runs.values()))
            self.objective.describe(first)
            self._outcomes.value = outcomes_html(runs, choices["target"])
            self._changes.value = changes_html(list(runs.values())) if self._agreed else ""
            asked = Asked(runs, self.goals(first), traces=traces, look=look, **choices, **on)
            return offer.draw(asked if self.own.value else replace(asked, target=None))

        self.canvas.show(sheet)

    def goals(self, run: Run) -> list[Goal]:
        """What the runs are judged by."""
        if not self._agreed:
            return self.objective.goals(run)
        return [self.objective.objective(run), *self._agreed] if self.own.value else self._agreed

    def report(self) -> None:
        """Download the report on the selected runs, judged as the panel judges them."""
        choices, runs = self.choices(), self.selected_runs()
        goals = self.goals(next(iter(runs))[1])
        del choices["periods"]
        page = report_html(runs, goals, score_target=False, **choices)
        self.canvas.download("report.html", page.encode())
        self.say("Your browser is saving report.html, which opens with no internet.")

    def tables(self) -> None:
        """Show the statistics of every run, selected or not."""
        self._fill_table()
        self.open_drawer(self._table_page)

    def _fill_table(self) -> None:
        found = ProjectStatistics(self.project, **self.choices())
        self._table.value = statistics_html(found, self._table_period.value)

    def workbook(self) -> None:
        """Download the statistics and settings of every run."""
        found = ProjectStatistics(self.project, **self.choices())
        self.canvas.download("mseRStatistics.xlsx", found.workbook())
        self.say("Your browser is saving mseRStatistics.xlsx.")


def gui_perf(project: FilePath | Project = "project") -> PerformancePanel:
    """Open a panel that compares a project's runs against an objective: mseR's guiPerf.

    Parameters
    ----------
    project
        The folder of runs. The panel notices runs that are added to it later.

    Returns
    -------
    PerformancePanel
        A widget, which shows itself when it ends a notebook cell.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     gui_perf(folder).exit()
    """
    return PerformancePanel(project)
