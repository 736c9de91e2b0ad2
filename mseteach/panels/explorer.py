"""The live explorer: move a slider, and the whole MSE runs again."""

from collections.abc import Mapping
from html import escape
from itertools import count
from typing import Any, Literal

import ipywidgets as widgets

from mseteach.deciding.one_future import default_rivals
from mseteach.loop.procedure import Procedure, Setup
from mseteach.loop.run import Run
from mseteach.loop.simulate import run_setup
from mseteach.panels.explorer_sliders import Choice, Knob, knobs, with_values
from mseteach.panels.explorer_words import conflict_html, conflict_words, verdict_html
from mseteach.panels.panel import Panel
from mseteach.panels.parts import dropdown, row, styled
from mseteach.panels.slider import Slider
from mseteach.performance.objectives import (
    Goals,
    Objective,
    Score,
    plain_objectives,
)
from mseteach.performance.scorecard import Scorecard, goal_list
from mseteach.plots.chart import Sheet
from mseteach.plots.exploring import OTHER_CHARTS, START, View, explorer_sheet
from mseteach.project.folder import Project
from mseteach.project.results import same_settings
from mseteach.project.tracker import free_procedure_label, require_label
from mseteach.stocks.age_structured import AgeStructuredStock
from mseteach.stocks.base import Stock
from mseteach.support.errors import InputError, counted, shown
from mseteach.textfiles.text import FilePath

Futures = Literal[1, 10, "all"]

_NOW = "Now"
_REPLICATES, _SEED = 200, 1234
_MOST_PINS = 6
_OPEN_SLIDERS = 3


class ExplorerPanel(Panel):
    """The panel of `gui_explore`. ``current`` is the run on show, and ``basket`` the pinned ones."""

    exit_warning = "Your settings and any unsaved pins will be lost."

    def __init__(
        self,
        setup: Setup,
        objectives: Goals | None,
        project: Project,
        sliders: Choice | None,
        futures: Futures = "all",
    ) -> None:
        if isinstance(futures, bool) or futures not in (1, 10, "all"):
            raise InputError(f'futures is {shown(futures)}; it must be 1, 10 or "all".')
        self._setup = setup
        self._goals = plain_objectives() if objectives is None else goal_list(objectives)
        self._knobs = [(knob, _slider(knob, setup.stock)) for knob in knobs(setup, sliders)]
        super().__init__(plot_height=300)
        styled(self, "explorer")
        self.project, self.basket = project, dict[str, Run]()
        self.sliders = {knob.spec.name: slider for knob, slider in reversed(self._knobs)}
        self.current = self._start = run_setup(setup)
        self._scores = {START: self._score(self._start)}
        self._pinned_values: dict[str, str] = {}
        self._values_run: dict[str, float | None] = {}
        self._words_run = self._moved_words()
        self._first_future = 0
        self._verdict, self._card = widgets.HTML(), styled(widgets.HTML(), "card")
        self.name = widgets.Text(
            "Pin1", description="Name", tooltip="What to call these settings when you pin them.",
            layout={"width": "140px"}, style={"description_width": "initial"},
        )  # fmt: skip
        buttons = [
            self.name,
            self.button("Pin", self.pin, "Keep these settings to compare others with.", True),
            self.button("Back to start", self.reset, "Put every slider back. Pins are kept."),
            self.button("Remove last pin", self.unpin, "Forget the settings pinned last."),
            self.button("Save pins", self.save, "Keep the pinned runs for the other panels."),
        ]
        body = [*self._dials(fold=not sliders), self._view_row(futures), self._verdict, self.canvas]
        self.lay_out(buttons, widgets.VBox([*body, self._card]))
        self.say(
            "Move a slider to change the rule. Can you meet every objective, and at what cost?"
        )
        self.refresh()

    def _dials(self, fold: bool) -> list[Any]:
        """The sliders in view and the folded ones."""
        sliders = [slider for _, slider in self._knobs]
        self.watch(self.refresh, *sliders)
        first = _OPEN_SLIDERS if fold else len(sliders)
        rest = styled(widgets.Box(sliders[first:], layout={"display": "none"}), "dials")
        self.more = widgets.ToggleButton(
            description="More settings",
            tooltip="Show or hide the other sliders: the survey, and what can go wrong.",
            layout={"display": None if rest.children else "none"},
        )

        def unfold() -> None:
            rest.layout.display = None if self.more.value else "none"

        self.watch(unfold, self.more)
        return [styled(widgets.Box(sliders[:first]), "dials"), rest]

    def _view_row(self, futures: Futures) -> Any:
        total = self._setup.replicates
        options = {"One future": 1, "Ten futures": 10, f"All {counted(total, 'future')}": "all"}
        if total <= 10:
            del options["Ten futures"]
        self.futures = widgets.ToggleButtons(
            options=list(options.items()),
            value=futures if futures in options.values() else "all",
            tooltips=[
                f"Draw {name.lower()}. A future, or replicate, is one possible run of good and "
                f"bad years. The objectives are always judged on all {total}."
                for name in options
            ],
            style={"button_width": "auto"},
        )
        self._other = self.button("Other luck", self.other_futures, "Draw the next future, or ten.")
        judged = {"catch", *(goal.quantity for goal in self._goals if isinstance(goal, Objective))}
        charts = [(title, name) for name, title in OTHER_CHARTS.items() if name in judged]
        self.third = dropdown("Third plot", charts, 240, "Draw the catch, or another objective.")
        self.third.layout.display = None if len(charts) > 1 else "none"
        self.watch(self.refresh, self.futures, self.third)
        return row(self.more, self.futures, self._other, self.third)

    def refresh(self) -> None:
        """Ask for a redraw. The run is made only when the browser is ready, at the values by then."""
        self._other.disabled = self.futures.value == "all"
        self.canvas.show(self._rerun)

    def other_futures(self) -> None:
        self._first_future += self.futures.value
        self.refresh()

    def _moved(self) -> list[tuple[Knob, Slider]]:
        return [(knob, slider) for knob, slider in self._knobs if slider.value != knob.value]

    def _moved_words(self) -> str:
        words = (f"{s.label} {s.text or 'none'} {s.unit}".strip() for _, s in self._moved())
        return ", ".join(words) or "the starting settings"

    def _run(self) -> Run:
        values = {knob.path: slider.value for knob, slider in self._moved()}
        if values != self._values_run:
            try:
                self.current = run_setup(with_values(self._setup, values))
            except InputError as refusal:
                raise InputError(conflict_words(refusal), refusal.fields) from None
            self._values_run, self._words_run = values, self._moved_words()
        return self.current

    def _score(self, run: Run) -> dict[str, Score]:
        return {goal.label: goal.score(run) for goal in self._goals}

    def _rerun(self) -> Sheet:
        """Sliders that disagree leave the last run on show, under a line that says so."""
        conflict = None
        try:
            self._run()
        except InputError as refusal:
            conflict = refusal
        except Exception:
            self._card.value = self._verdict.value = ""
            self._mark({})
            raise
        self._mark(conflict.fields if conflict else {})
        run = self.current
        scores = self._score(run)
        card = Scorecard({_NOW: scores, **self._scores}, self._goals).html(compact=True)
        pins = "".join(
            f"<br>{escape(f'{n}: {words}.')}" for n, words in self._pinned_values.items()
        )
        self._card.value = f'{card}<small class="mathjax_ignore"> {self._terms()}{pins}</small>'
        self._verdict.value = (
            conflict_html(str(conflict), self._words_run)
            if conflict
            else verdict_html(scores, run, self._start if self._moved() else None)
        )
        if run.notes:
            self.say(" ".join(run.notes), problem=True)
        elif "alert" in self.status.value:
            self.say("")
        many, rows = self.futures.value, None
        if many != "all":
            rows = [(self._first_future + n) % run.replicates for n in range(many)]
        kept = {START: self._start, **self.basket}
        return explorer_sheet(View(run, kept, self._goals, rows, self.third.value))

    def _terms(self) -> str:
        """What the abbreviations on show mean."""
        terms = {
            "Bmsy": "is the stock that gives the largest lasting catch, MSY.",
            "B0": "is the stock with no fishing.",
            "AAV": "is the usual change in catch from one year to the next: 0.2 is 20%.",
        }
        used = " ".join(["Bmsy", *map(str, self._goals), *(s.unit for _, s in self._knobs)])
        return " ".join(f"<b>{term}</b> {text}" for term, text in terms.items() if term in used)

    def _mark(self, conflicts: Mapping[str, str]) -> None:
        """Put under each slider how its value disagrees with another's."""
        for knob, slider in self._knobs:
            if knob.spec.name in conflicts:
                slider.mark(f"This {conflicts[knob.spec.name]}.")
            elif slider.problem and slider.box.value == slider.text:
                slider.mark("")

    def reset(self) -> None:
        left = self._moved_words()
        self.say(f"Back at the start. You had {left}." if self._moved() else "This is the start.")
        for knob, slider in self._knobs:
            slider.value = knob.value
            slider.box.value = slider.text  # in place of any refused text

    def pin(self) -> None:
        name, run = "_".join(self.name.value.split()), self._run()
        require_label("The name", name)
        if name in (_NOW, *self._scores):
            raise InputError(f"The name {name!r} is in use; choose another.")
        if len(self.basket) == _MOST_PINS:
            raise InputError(f"There is room for {_MOST_PINS} pins. Press Remove last pin first.")
        self.basket[name], self._scores[name] = _under_name(run, name), self._score(run)
        self._pinned_values[name] = self._moved_words()
        self.say(f"Pinned {name}: {self._pinned_values[name]}.")
        self._pins_changed()

    def unpin(self) -> None:
        if not self.basket:
            raise InputError("Nothing is pinned.")
        name, _ = self.basket.popitem()
        del self._scores[name]
        self.say(f"Removed {name}: {self._pinned_values.pop(name)}.")
        self._pins_changed()

    def _pins_changed(self) -> None:
        names = (f"Pin{number}" for number in count(len(self.basket) + 1))
        self.name.value = next(name for name in names if name not in self.basket)
        self.refresh()

    def empty(self) -> None:
        """Remove every pin."""
        while self.basket:
            self.unpin()

    def save(self) -> None:
        """Add the pins that the project lacks, numbering any whose label is taken."""
        if not self.basket:
            raise InputError("Nothing is pinned. Press Pin first.")
        saved = []
        for name, run in self.basket.items():
            entries = self.project.entries()
            alike = (e for e in entries if e.procedure.startswith(name))
            if not any(
                same_settings(self.project.open(e).setup, _under_name(run, e.procedure).setup)
                for e in alike
            ):
                run = _under_name(run, free_procedure_label(run.stock.name, name, entries))
                self.project.add(run)
                saved.append(run.procedure.name)
        folder = self.project.folder.name
        where = f", in the folder {folder!r}" * (folder != "project")
        self.say(f"Saved {', '.join(saved) or 'nothing new'} with the runs to compare{where}.")


def _slider(knob: Knob, stock: Stock) -> Slider:
    return Slider.for_setting(knob.spec, knob.value, *knob.ends, stock)


def _under_name(run: Run, name: str) -> Run:
    return Run(run.setup.replace(procedure=run.procedure.replace(name=name)), run.arrays)


def starting_setup(
    stock: Stock | None = None,
    procedure: Procedure | None = None,
    replicates: int = _REPLICATES,
    seed: int = _SEED,
) -> Setup:
    """Where the explorer's sliders start."""
    stock = stock or AgeStructuredStock()
    procedure = procedure or default_rivals(stock)[0]
    return Setup(stock=stock, procedure=procedure, replicates=replicates, seed=seed)


def gui_explore(
    stock: Stock | None = None,
    procedure: Procedure | None = None,
    objectives: Goals | None = None,
    *,
    replicates: int = _REPLICATES,
    seed: int = _SEED,
    project: FilePath | Project = "project",
    sliders: Choice | None = None,
    futures: Futures = "all",
) -> ExplorerPanel:
    """Sliders that rerun an MSE on the same luck, with the rule, its results and its verdicts.

    Parameters
    ----------
    stock
        Any stock. By default, the mseR groundfish.
    procedure
        Where the sliders start. By default, Canada's precautionary rule at Fmsy. If its rule is
        your own function, each further argument whose default is a number gets a slider.
    objectives
        What to judge by. By default, the four of `standard_objectives` under plain names.
    replicates
        How many futures each move simulates.
    seed
        Chooses the good and bad years, which are the same after every move.
    project
        The folder that Save pins adds runs to.
    sliders
        The only settings to offer: a list of names, such as ``["rate", "stations"]``, or a range
        for each in its own unit, such as ``{"steepness": (0.4, 0.9)}``. By default three are in
        view, the rule's first, and the rest are folded.
    futures
        How many to draw at first: 1, 10 or "all". Objectives are always judged on all.

    Returns
    -------
    ExplorerPanel
        It appears if it ends a notebook cell. Its ``current`` is the run on show.

    Examples
    --------
    >>> import mseteach as mse
    >>> tenth = mse.Procedure(rule=mse.FixedRate(0.1))
    >>> panel = mse.gui_explore(procedure=tenth, sliders=["rate"], futures=10)
    >>> panel.current.replicates
    200
    """
    setup = starting_setup(stock, procedure, replicates, seed)
    return ExplorerPanel(setup, objectives, Project(project), sliders, futures)
