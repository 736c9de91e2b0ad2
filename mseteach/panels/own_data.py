"""The panel that goes from a participant's own files to a first MSE."""

import os
from contextlib import suppress
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import ipywidgets as widgets

from mseteach.evaluating.basis import sentences
from mseteach.evaluating.evaluation import Evaluation
from mseteach.evaluating.first_look import evaluate
from mseteach.evaluating.inputs import is_report
from mseteach.examples.albacore import albacore
from mseteach.panels.form import typed_number
from mseteach.panels.job import Job
from mseteach.panels.panel import Panel
from mseteach.panels.parts import dropdown, row
from mseteach.readers.age_files import AgeFiles
from mseteach.readers.catch_table import table_headings
from mseteach.support import limits
from mseteach.support.errors import InputError, shown
from mseteach.support.progress import Report
from mseteach.textfiles.atomic import write_whole
from mseteach.textfiles.names import portable_name
from mseteach.textfiles.text import FilePath

_AUTOMATIC = ("Work it out", None)
_MOST_FILES = 60
_OPTIONS = ("--columns", "--name", "--fbar", "name=", "fbar_ages")
_WELCOME = """
<p>Add the files of one stock, as you keep them. They may be any of these:</p>
<ul>
<li><b>Yearly catches and an index</b>, such as catch per unit effort, in CSV or Excel files.</li>
<li><b>Catches and surveys by age</b>, with weights and maturity: tables, Lowestoft files or FLR's.</li>
<li><b>An assessment's output</b>, from Stock Synthesis (Report.sso) or iSCAM.</li>
</ul>
<p>Choose several files at once with Ctrl or Shift. With none at hand, try the example.</p>
"""


class DataPanel(Panel):
    """The panel of `gui_data`."""

    exit_warning = "Its report will be lost, unless you have downloaded it."

    def __init__(self, *files: FilePath) -> None:
        super().__init__(0)
        self.evaluation: Evaluation | None = None
        """The last first look, for use in Python."""
        self._uploads = TemporaryDirectory(ignore_cleanup_errors=True)
        self._files = [os.fspath(file) for file in files]
        self.job = Job(self, self._show_state)
        self.job.stopping_words = (
            "Stopping. A fit that has begun must end first, which can take up to a minute."
        )
        self.job.stopped_words = "Stopped. Press Evaluate to start again."
        self._listing, self._report = widgets.HTML(), widgets.HTML(_WELCOME)
        self._columns = {
            role: dropdown(role.capitalize(), [_AUTOMATIC], 215, f"The heading of the {role}.")
            for role in ("year", "catch", "index")
        }
        self._fbar = _text(
            "Main ages", "2-6", "For data by age: the ages of the mean fishing rate."
        )
        self._name = _text("Stock", "its name", "Which stock to take, from a file of several.")
        self._points = {
            "f_target": _text("Target F", "", "Your own target fishing rate (f_target), a year."),
            "b_lim": _text("Limit", "", "Your own limit biomass (b_lim), in the catch's unit."),
            "trigger": _text("Trigger", "", "Your own biomass below which fishing is cut."),
        }
        add = self.upload("Add files", "", limits.REPORT_BYTES, self.add_file)
        add.multiple = True
        self._buttons = [
            self.button("Evaluate", self.start, "Fit the data and compare rules.", main=True),
            self.button("Download report", self._download, "Save the page, to print or send."),
            self.button("Clear files", self.clear, "Start again with other files."),
            self.button("Try the example", self._example, "Use the published albacore series."),
        ]
        self._options = widgets.VBox(
            [row(*self._columns.values(), self._fbar, self._name), row(*self._points.values())]
        )
        self.canvas.layout.display = "none"  # it only carries the download
        body = widgets.VBox([self._listing, self._options, self._report, self.canvas])
        self.lay_out([add, *self._buttons, self.job], body)
        with self.guard():
            self._show_files()

    def add_file(self, name: str, content: bytes) -> None:
        """Keep an uploaded file beside the others. One of the same name is replaced."""
        path = str(Path(self._uploads.name, portable_name(name)))
        if self.job.running:
            raise InputError("Wait for this evaluation, or press Stop, before adding files.")
        if path not in self._files and len(self._files) >= _MOST_FILES:
            raise InputError(f"{name} was not added: at most {_MOST_FILES} files are allowed.")
        write_whole(path, content)
        self._files = list(dict.fromkeys([*self._files, path]))
        self._show_files()

    def clear(self) -> None:
        """Forget the files. The user's own are not touched."""
        for uploaded in Path(self._uploads.name).iterdir():
            uploaded.unlink()
        self._files = []
        for box in (self._fbar, self._name, *self._points.values()):
            box.value = ""
        self._show_files()

    def _show_files(self) -> None:
        names, headings = ", ".join(Path(file).name for file in self._files), []
        self._listing.value = f'<span class="mathjax_ignore"><b>Files:</b> {escape(names)}</span>'
        by_age = False
        with suppress(InputError, OSError), sentences():  # Evaluate says what is wrong
            if self._files and not any(map(is_report, self._files)):
                by_age = AgeFiles(self._files).by_age
                headings = [] if by_age else table_headings(self._files)
        self._fbar.layout.display = None if by_age else "none"
        for control in self._columns.values():
            control.options = [_AUTOMATIC, *((heading, heading) for heading in headings)]
            control.index, control.layout.display = 0, None if headings else "none"
        for part in (self._listing, self._options):
            part.layout.display = None if self._files else "none"
        self._show(None)
        self.say("Press Evaluate. Use the boxes only if it gets something wrong." * bool(names))

    def _show(self, evaluation: Evaluation | None) -> None:
        self.evaluation = evaluation
        self._report.value = evaluation._body() if evaluation else _WELCOME
        self._show_state()

    def _show_state(self) -> None:
        ready = (self._files, self.evaluation, self._files, True)
        for button, needed in zip(self._buttons, ready, strict=True):
            button.disabled = self.job.running or not needed

    def start(self) -> None:
        """Evaluate the files in the background."""
        columns = {role: box.value for role, box in self._columns.items() if box.value is not None}
        fbar, name = self._fbar.value.strip() or None, self._name.value.strip() or None
        points = {key: _number(box) for key, box in self._points.items() if box.value.strip()}
        self._start(list(self._files), columns=columns, fbar=fbar, name=name, **points)

    def _example(self) -> None:
        self._start(albacore())

    def _start(self, data: Any, **options: Any) -> None:
        folder = self._uploads.name

        def work(report: Report) -> Evaluation:
            try:
                found = evaluate(data, progress=report, **options)._findings
            except InputError as refusal:
                words = str(refusal).replace(folder + os.sep, "")
                hint = " Here, use the boxes below." * any(o in words for o in _OPTIONS)
                raise InputError(words + hint) from None
            if isinstance(data, list):
                return Evaluation(found.without_folder(folder))
            return Evaluation(found.renamed("South Atlantic albacore", "data = mse.albacore()"))

        def finish(evaluation: Evaluation) -> None:
            self._show(evaluation)
            self.say(
                "Done. Read the doubts first, and check that the data are as you know them."
                if isinstance(data, list)
                else "Done. This is the example: the albacore of the South Atlantic."
            )

        self._show(None)
        self.say("Working. This can take up to a minute.")
        self.job.start(work, finish)

    def _download(self) -> None:
        if self.evaluation:
            self.canvas.download("first-look.html", self.evaluation._document().encode())

    def exit(self) -> None:
        self.job.stop()
        super().exit()
        self._uploads.cleanup()


def _number(box: Any) -> float:
    try:
        return typed_number(box.value)
    except InputError:
        raise InputError(
            f"{box.description} is {shown(box.value)}; it must be a number above 0, or empty."
        ) from None


def _text(label: str, example: str, help: str) -> Any:
    look = {"style": {"description_width": "initial"}, "layout": {"width": "150px"}}
    return widgets.Text(description=label, placeholder=example, tooltip=help, **look)


def gui_data(*files: FilePath) -> DataPanel:
    """Open a panel that takes a stock's own files, and gives the report of `evaluate`.

    Parameters
    ----------
    *files
        Any files or folders to start with. More can be uploaded.

    Returns
    -------
    DataPanel
        A widget, which shows itself when it ends a notebook cell. Its ``evaluation`` is the last
        result.

    Examples
    --------
    >>> gui_data().exit()
    """
    return DataPanel(*files)
