"""What the two simulation panels share: a form that spells a set-up, Run, and its result."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from html import escape
from typing import Any

import ipywidgets as widgets

from mseteach.estimate.smoothers import KalmanFilter, MovingAverage, Smoother
from mseteach.loop.procedure import Procedure, Setup
from mseteach.loop.run import Run
from mseteach.loop.simulate import run_setup
from mseteach.observe.survey import Survey
from mseteach.panels.choice import Choice, Options
from mseteach.panels.form import Form
from mseteach.panels.job import Job
from mseteach.panels.parts import beside, heading, row, styled, tabs
from mseteach.panels.performance import gui_perf
from mseteach.panels.project_panel import ProjectPanel
from mseteach.panels.setup_words import differences, points_html
from mseteach.panels.viewer import gui_view
from mseteach.plots.chart import Sheet
from mseteach.plots.latest import latest_sheet
from mseteach.plots.names import run_title
from mseteach.plugins.msy import MSYRule
from mseteach.project.folder import Project, WholeRuns
from mseteach.project.script import script
from mseteach.project.tracker import free_procedure_label, require_label
from mseteach.rules.implementation import Implementation
from mseteach.stocks.base import Stock
from mseteach.support.errors import InputError, counted
from mseteach.support.settings import Settings
from mseteach.textfiles.text import FilePath

_SMOOTHERS: Options = {
    "Smooth the surveys (Kalman filter)": (KalmanFilter, "gain"),
    "Average the latest surveys": (MovingAverage, "points"),
}
_MSY_RULE: Options = {"Share of the model's Fmsy": (MSYRule, "fraction limit upper")}
RESULTS, ALL_POINTS = "Results", "Reference points"
VIEW, COMPARE = "View", "Compare"
_MOST_EARLIER = 5


class SetupPanel(ProjectPanel):
    """Subclasses add their fields, and say how they make a set-up.

    ``go_on(name, label)`` leads to the viewer or the comparison. By default it shows that panel in
    this one's place.
    """

    exit_warning = "Settings that you have not run or saved will be lost."

    def __init__(
        self,
        project: FilePath | Project,
        stock_class: type[Stock],
        plots: Mapping[str, Callable[[Setup], Sheet]],
        models: Options,
        rules: Options,
    ) -> None:
        super().__init__(project, plot_height=440)
        self.setup: Setup | None = None
        self.go_on: Callable[[str, str], None] = self._show_in_place
        self.form = Form(self.handler(self.update))
        # fmt: off
        self.estimator = Choice(
            self.form, "Method", "How the surveys become an estimate of the stock.",
            {**_SMOOTHERS, **models}, always_shown=len(_SMOOTHERS))
        self.rule = Choice(
            self.form, "Rule", "How the estimate becomes next year's catch limit (TAC).",
            {**rules, **_MSY_RULE})
        self.run_button = self.button(
            "Run", self.run, "Simulate these settings, keep the run, and show its result.", True)
        self._undo = self.button("Undo", self.undo, "Bring back the settings that were replaced.")
        self.plot_choice = widgets.ToggleButtons(
            options=[*plots, RESULTS], style={"button_width": "auto"},
            tooltips=[*(f"Draw the {name.lower()} of these settings." for name in plots),
                      "Draw the stock and catch of the latest run, beside earlier ones."])
        self._onward = row(
            self.button("View one future at a time", lambda: self._go_on(VIEW),
                        "Look at this run's replicates one by one."),
            self.button("Compare the runs", lambda: self._go_on(COMPARE),
                        "Judge all runs against an objective."))
        self._restart_page = self.drawer_page(
            widgets.HTML("Move all runs to the project's archive folder, and start afresh?"),
            self.button("Yes, archive them", self.restart, "Nothing is deleted."), close="Cancel")
        self._years_page = self.drawer_page(
            widgets.HTML("The earlier runs cover other years, so this one cannot join them."),
            self.button("Archive them and run", self._restart_and_run, "Nothing is deleted."),
            close="Cancel")
        # fmt: on
        self.job = Job(self, self._enable_run)
        self._undo.layout.display = "none"
        self.watch(self._draw, self.plot_choice)
        self._plots, self._stock_class = plots, stock_class
        self._points, self._code = widgets.HTML(), widgets.HTML(layout={"flex": "1"})
        self._code_page = self.drawer_page(self._code)
        self._latest = ""
        self._before: tuple[Any, ...] = ()
        self._followers: dict[str, Any] = {}
        self.source: Any = None
        """What the set-up rests on besides the fields: a loaded file, or a fit."""

    def build(self) -> Setup | None:
        """The set-up that the form spells, or None if a field is faulty."""
        raise NotImplementedError

    def code(self, setup: Setup) -> str:
        """Python that reproduces the run."""
        return script(setup)

    def procedure_fields(self) -> list[Any]:
        """The estimator and the rule."""
        return [
            heading("Estimating the stock"),
            *self.estimator.widgets,
            heading("Harvest control rule"),
            *self.rule.widgets,
        ]

    def build_procedure(self) -> Any:
        """The procedure that the form spells, or None if a field is faulty."""
        build, estimator, rule = self.form.build, self.estimator.build(), self.rule.build()
        if isinstance(rule, MSYRule) and isinstance(estimator, Smoother):
            raise InputError(
                "This rule uses a model's own Fmsy: choose an assessment model as the Method."
            )
        return build(
            Procedure,
            survey=build(Survey),
            estimator=estimator,
            rule=rule,
            implementation=build(Implementation),
        )

    def all_fields(self, part: type[Settings], title: str = "") -> list[Any]:
        return self.form.add(part, " ".join(part.model_fields), title)

    def assemble(self, buttons: list[Any], pages: Mapping[str, list[Any]]) -> None:
        """Lay out the subclass's buttons and tabs, with all that the two panels share."""
        description = [
            *self.form.add(self._stock_class, "name", entry_width=140),
            *self.form.add(Procedure, "name", entry_width=140),
            *self.form.add(Setup, "replicates seed"),
        ]
        controls = [tabs(pages), styled(widgets.VBox(description), "description")]
        display = [self.plot_choice, self._points, self._onward, self.canvas]
        shared = [
            self.button("Show code", self.show_code, "Python that gives exactly this run."),
            self.button(
                "Archive runs",
                lambda: self.open_drawer(self._restart_page),
                "Put all runs aside and start afresh (mseR's Restart).",
            ),
        ]
        update = self.button(
            "Check settings", self.update, "Check the fields and redraw (mseR's Update)."
        )
        self.lay_out(
            [self.run_button, self.job, update, *buttons, *shared, self._undo],
            beside(controls, display, 370),
        )
        self._own_parts = self.children

    def update(self) -> None:
        """Check every field, then refresh the reference points and the plot."""
        self.setup = None
        try:
            setup = self.build()
            for part in (self._stock_class, Procedure):
                self._check_label(part)
            self.form.require_valid()
            assert setup is not None
            setup.procedure.require_data(setup.stock)
            self.setup = setup
        finally:
            self._enable_run()
        self.say(f"Ready to run {setup.stock.name}: {setup.procedure.name}.")
        self._code.value = f'<pre class="mse-scroll" tabindex="0">{escape(self.code(setup))}</pre>'
        self._draw()

    def _draw(self) -> None:
        setup, plot = self.setup, self.plot_choice.value
        self._onward.layout.display = None if plot == RESULTS and self.entries else "none"
        if plot == RESULTS:
            self._points.value = ""
            self.canvas.show(self._results)
        elif setup:
            self._points.value = points_html(setup.stock, every=plot == ALL_POINTS)
            self.canvas.show(lambda: self._plots[plot](setup))
        else:
            self.canvas.show(lambda: "Correct the settings to see this plot.")

    def project_changed(self) -> None:
        if self.entries and self._latest not in [entry.label for entry in self.entries]:
            self._latest = self.entries[-1].label
        if self.plot_choice.value == RESULTS:
            self._draw()

    def _results(self) -> Sheet | str:
        if not self.entries:
            return self.no_runs
        others = [entry for entry in self.entries if entry.label != self._latest][-_MOST_EARLIER:]
        latest = self.project.run(self._latest)
        earlier = []
        with suppress(InputError):  # if none can be opened, the latest stands alone
            earlier = [run for _, run in WholeRuns(self.project, others)]
        return latest_sheet(latest, earlier)

    @contextmanager
    def replacing(self, what: str) -> Iterator[None]:
        """Around code that fills in the form: says what it changed, and offers Undo."""
        old, source, fields = self.setup, self.source, self.form.snapshot()
        with self.form.quietly():
            yield
        replaced = {control: value for control, value in fields.items() if control.value != value}
        if changed := bool(replaced) or source != self.source:
            self._before, self._undo.layout.display = (replaced, source), None
        self.update()
        changes = differences(old, self.setup) if old and self.setup else ""
        self.say(" ".join(filter(None, [what, changes, "Undo takes this back." * changed])))

    def undo(self) -> None:
        """Bring back what the last example, file or data set replaced. Other fields stay."""
        (fields, self.source), self._undo.layout.display = self._before, "none"
        self.form.restore(fields)

    def valid_setup(self) -> Setup:
        """The current set-up. Raises what is wrong if there is none."""
        self.update()
        assert self.setup is not None
        return self.setup

    def run(self) -> None:
        """Run the settings, under a new label if theirs is taken by other settings."""
        setup, renamed = self.valid_setup(), ""
        entries, years = self.project.entries(), setup.stock.managed_years
        if entries and (entries[0].first_managed_year, entries[0].last_year) != (
            years[0],
            years[-1],
        ):
            self.open_drawer(self._years_page)
            return
        for entry in entries:
            if entry.label == setup.stock.name + setup.procedure.name:
                with suppress(InputError):  # a damaged run keeps its label
                    if (stored := self.project.open(entry)).setup == setup:
                        self._show_result(stored, "has been run with exactly these settings.")
                        return
                    renamed = f" Against {entry.title}: {differences(stored.setup, setup)}"
                free = free_procedure_label(setup.stock.name, setup.procedure.name, entries)
                self.form.fields[Procedure, "name"].write(free)
                setup = self.valid_setup()
                break
        self.project.require_room([setup])
        self.say(f"Running {counted(setup.replicates, 'replicate')}...")
        self.job.start(
            lambda report: run_setup(setup, progress=report), lambda run: self._store(run, renamed)
        )

    def _store(self, run: Run, more: str) -> None:
        self.project.add(run)
        self._show_result(run, f"is done and saved.{more}")

    def _show_result(self, run: Run, words: str) -> None:
        self._latest = run.label
        self.check_project()
        if self.plot_choice.value == RESULTS:
            self._draw()
        self.plot_choice.value = RESULTS
        self.say(" ".join([run_title(run), words, *run.notes]), problem=bool(run.notes))

    def _go_on(self, name: str) -> None:
        self.go_on(name, self._latest)

    def _show_in_place(self, name: str, label: str) -> None:
        if name not in self._followers:
            back = self.button(
                "Back to the settings", self._come_back, "They are as you left them."
            )
            follower = {VIEW: gui_view, COMPARE: gui_perf}[name](self.project)
            follower.lead_with(back)
            self._followers[name] = follower
            self.children = [*self.children, follower]
        self._followers[name].show_run(label)
        self._reveal([self._followers[name]])

    def _come_back(self) -> None:
        self._reveal([part for part in self._own_parts if part is not self.drawer])

    def _reveal(self, parts: list[Any]) -> None:
        for part in self.children:
            part.layout.display = None if part in parts else "none"

    def show_code(self) -> None:
        self.valid_setup()
        self.open_drawer(self._code_page)

    def restart(self) -> None:
        archive = self.project.restart()
        self.close_drawer()
        self.check_project()
        where = (
            f"The old runs are in the project's folder archive/{archive.name}." if archive else ""
        )
        self.say(where or "The project was already empty.")

    def _restart_and_run(self) -> None:
        self.restart()
        self.run()

    def exit(self) -> None:
        self.job.stop()
        for follower in self._followers.values():
            follower.exit()
        super().exit()

    def _enable_run(self) -> None:
        self.run_button.disabled = self.setup is None or self.job.running

    def _check_label(self, part: type[Settings]) -> None:
        field = self.form.fields[part, "name"]
        try:
            require_label("", field.read())
        except InputError as error:
            field.mark(str(error).strip(" ."))
