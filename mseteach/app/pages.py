"""The app's pages, in order. To add one, add a `Page` to `PAGES`."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import mseteach as mse


class Visit(Protocol):
    """What a page may use of the app that holds it."""

    project: Path
    """The visitor's own project folder."""
    panels: dict[str, Any]
    """The panels made so far, by the titles of their pages."""
    carried: dict[str, Any]
    """What each page last took from the others, so that it takes nothing twice."""

    def turn_to(self, title: str) -> Any:
        """Show another page, and return its panel."""


@dataclass(frozen=True)
class Page:
    """A tab. Its panel is made when the visitor first turns to it."""

    title: str
    invitation: str
    """The words of the button that leads to it from the page before."""
    guidance: str
    """HTML, shown above the panel."""
    panel: Callable[[Visit], Any] | None = None
    arrive: Callable[[Visit, Any], None] | None = None
    """Called with the panel each time that the visitor turns to the page."""


def _simulation(visit: Visit) -> Any:
    panel = mse.gui_sim(visit.project)
    panel.go_on = lambda title, label: visit.turn_to(title).show_run(label)
    return panel


def _take_explored_rule(visit: Visit, panel: Any) -> None:
    """Fill Simulate with what Explore shows, if that has changed since the last time."""
    from mseteach.panels.explorer import starting_setup

    explorer, before = visit.panels.get("Explore"), visit.carried.get("Simulate")
    setup = explorer.current.setup if explorer else starting_setup()
    if setup == before:
        return
    visit.carried["Simulate"] = setup
    setup = setup.replace(procedure=setup.procedure.replace(name="MyRule"))
    words = "These are the stock and the rule from Explore."
    if before is None:
        panel.load(setup)
        panel.say(words)
    else:
        with panel.replacing(words):
            panel.load(setup)


def _show_new_run(visit: Visit, panel: Any) -> None:
    """Turn View to the latest run, if one has been made since the last time."""
    panel.check_project()
    labels = [entry.label for entry in panel.entries]
    if labels and labels != visit.carried.get("View"):
        panel.show_run(labels[-1])
    visit.carried["View"] = labels


def _comparison(visit: Visit) -> Any:
    from mseteach.panels.performance import PerformancePanel
    from mseteach.performance.objectives import plain_objectives

    return PerformancePanel(visit.project, plain_objectives())


_WELCOME = """
<h1>How much fish should we catch?</h1>
<p>Nobody can count the fish in the sea, or say how many young will survive next year. Yet every year
somebody must set a catch limit. <b>Management strategy evaluation (MSE)</b> is a way to choose a rule
for doing so. The people involved first agree on what they want, such as a healthy stock and a good,
steady catch. Each rule is then tried on a simulated fishery, through hundreds of possible futures, with
surveys that err as real ones do. The results show which rules meet the objectives, and at what cost.</p>
<p><b>Begin with the game.</b> You need no code and no mathematics, and you cannot break anything.</p>
<ol>
<li><b>Play</b>: set the catch yourself, year by year, and then see what really happened.</li>
<li><b>Explore</b>: let a rule set the catch. Find one that meets the objectives, and see its cost.</li>
<li><b>Simulate</b>, <b>View</b> and <b>Compare</b> go further: change the stock, the survey or the rule,
follow one future, and weigh your runs against each other. They are the three windows of mseR, an earlier
teaching program.</li>
<li><b>Your data</b> takes the files of a real stock, and compares some rules on it.</li>
</ol>
<p>The fishery is made up. Your saved runs are yours alone, and are here when you come back in this
browser; a game or a slider starts afresh if you reload the page. Point at any control, or press
<b>Help</b>, to learn what it does.</p>
"""

PAGES = (
    Page("Welcome", "", _WELCOME),
    Page(
        "Play",
        "Play the game",
        "You manage an overfished stock, and see only its surveys, which can be far off. Type a "
        "<b>Catch limit</b> and press Enter to fish for a year, or press <b>Next 5 years</b>. At the "
        "end you see the true stock, and what simple rules would have done with the same luck.",
        lambda visit: mse.gui_game(),
    ),
    Page(
        "Explore",
        "Find a rule",
        "Here a rule sets the catch, in 200 possible futures, each with its own past; Play had just "
        "one. Move <b>Full fishing rate</b> until the verdict turns green: the rule then meets every "
        "objective, and you see what that costs in catch. Can the other two sliders do it for less? "
        "They only steer the rule: the stock's own limit stays at half its target. <b>Pin</b> keeps "
        "a rule in view.",
        lambda visit: mse.gui_explore(project=visit.project),
    ),
    Page(
        "Simulate",
        "Run a full simulation",
        "Press <b>Run</b> to try your rule from Explore in many futures. Then see what a poor "
        "survey costs: cut <b>New survey stations</b> from 50 to 5, and press <b>Run</b> again. Change "
        "one thing at a time. Every run is kept, and <b>Project</b> lets you download them all.",
        _simulation,
        _take_explored_rule,
    ),
    Page(
        "View",
        "Follow one future",
        "Each run that you make under Simulate holds many futures, called replicates. Step through "
        "them with <b>Next replicate</b>, and choose <b>Stock, surveys and estimate</b> to see how far "
        "the manager's view strays from the truth. One future may be lucky: do not judge a rule by it.",
        lambda visit: mse.gui_view(visit.project),
        _show_new_run,
    ),
    Page(
        "Compare",
        "Compare your runs",
        "Each run is judged on all its futures, by the same objectives as in Explore. Does it meet "
        "them, and how much catch does it give up? Read every row: a poorer or rarer survey can "
        "lift a score, by leaving fish uncaught or the catch slow to change. Bmsy is the stock's "
        "target, and AAV is the usual change in catch from year to year (0.2 is 20%). Choose "
        "another <b>Plot</b> to see why; <b>Download report</b> saves the comparison.",
        _comparison,
    ),
    Page(
        "Your data",
        "Try your own stock",
        "Leave the made-up fishery, and take a first look at a real one. Press <b>Add files</b>, then "
        "<b>Evaluate</b>. Your files are sent to the computer that serves this page, and are not "
        "kept after your visit.",
        lambda visit: mse.gui_data(),
    ),
)
