"""Long work in the background, with a progress bar and a Stop button.

Jupyter's interrupt does not reach widget callbacks, so a panel needs its own way to stop.
"""

import threading
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from mseteach.panels.panel import LOCK, Panel
from mseteach.support.progress import Report


class _Stopped(Exception):
    pass


class Job(widgets.HBox):
    """Runs ``work(report)`` on a thread, then hands the result to ``finish`` under the guard."""

    stopping_words = "Stopping..."
    stopped_words = "Stopped. The project is unchanged."

    def __init__(self, panel: Panel, on_state: Callable[[], None]) -> None:
        self._panel, self._on_state = panel, on_state
        self._bar = widgets.FloatProgress(0, max=1, layout={"width": "120px"})
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None
        self.running = False
        stop = panel.button("Stop", self.stop, "Stop now. Nothing is saved.")
        super().__init__([self._bar, stop], layout={"display": "none"})

    def start(self, work: Callable[[Report], Any], finish: Callable[[Any], None]) -> None:
        if self.running:
            return
        self._stop.clear()
        self._bar.value = 0
        self._set_running(True)
        self._thread = threading.Thread(target=self._run, args=(work, finish), daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        if self.running:
            self._panel.say(self.stopping_words)

    def wait(self) -> None:
        """Block until the work has ended."""
        if self._thread:
            self._thread.join()

    def _report(self, fraction: float) -> None:
        if self._stop.is_set():
            raise _Stopped
        if fraction - self._bar.value >= 0.1:
            self._bar.value = fraction

    def _run(self, work: Callable[[Report], Any], finish: Callable[[Any], None]) -> None:
        with LOCK:  # the guard that started this must first put the handling of warnings back
            pass
        try:
            outcome = work(self._report)
        except Exception as error:
            outcome = error
        with self._panel.guard():
            try:
                if self._stop.is_set():
                    self._panel.say(self.stopped_words)
                elif isinstance(outcome, Exception):
                    raise outcome
                else:
                    finish(outcome)
            finally:
                self._set_running(False)

    def _set_running(self, running: bool) -> None:
        self.running, self.layout.display = running, None if running else "none"
        self._on_state()
