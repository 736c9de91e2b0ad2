"""Click-to-drawn times, measured in the browser: python -m benchmarks.panels

The baseline is the round trip of a click that only changes a label.
"""

from itertools import cycle, islice
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from tests.browser import lab
from tests.browser.panels import FOUR_RUNS, Panel

BASELINE = """import ipywidgets
ping = ipywidgets.Button(description="ping 0")
ping.on_click(lambda b: setattr(b, "description", f"ping {int(b.description[5:]) + 1}"))
ping"""

CHANGED = "element.dispatchEvent(new Event('change', {bubbles: true}))"
TIMER = """([control, watched, action, done]) => new Promise(resolve => {
    const [act, finished] = [action, done].map(code => new Function("element", code));
    const observer = new MutationObserver(() => {
        if (finished(watched)) { observer.disconnect(); resolve(performance.now() - start); }
    });
    const attributes = {attributeFilter: ["data-drawn"]};
    observer.observe(watched, watched.dataset.drawn ? attributes : {childList: true, subtree: true});
    const start = performance.now();
    act(control);
})"""


def milliseconds(
    control: Any, watched: Any, action: str = "element.click()", done: str = "return true"
) -> float:
    """From acting on a control until the watched element changes."""
    control.page.wait_for_timeout(200)
    handles = [control.element_handle(), watched.element_handle()]
    return float(control.page.evaluate(TIMER, [*handles, action, done]))


def report(name: str, times: list[float], baseline: float) -> None:
    typical = median(times)
    print(
        f"{name}: median {typical:.0f} ms, slowest {max(times):.0f}; {typical / baseline:.1f}x baseline"
    )


def mser_panels(book: lab.Notebook, baseline: float) -> None:
    def show(tab: str) -> Panel:
        book.page.get_by_role("tab", name=tab, exact=True).click()
        return Panel(book)

    view = show("View")
    clicks = [view.titled("Next replicate")] * 20
    report("Next replicate", [milliseconds(click, view.canvas) for click in clicks], baseline)
    radios = islice(cycle(view.root.get_by_role("radio").all()), 1, 17)
    report("Plot switch, viewer", [milliseconds(radio, view.canvas) for radio in radios], baseline)

    perf, times = show("Performance"), []
    for index in [*range(1, 10), 0]:
        choose = f"element.selectedIndex = {index}; {CHANGED}"
        times.append(milliseconds(perf.field("Plot"), perf.canvas, choose))
    report("Plot switch, performance, four runs", times, baseline)

    sim, times = show("Simulate"), []
    for number in range(7):
        sim.field("Procedure label").fill(f"new{number}")
        sim.field("Random number seed").fill(str(number))
        saved = "return element.textContent.includes('Saved')"
        times.append(milliseconds(sim.button("Run"), sim.status, done=saved))
    report("Run and save, 100 replicates", times, baseline)


def explorer(book: lab.Notebook, baseline: float) -> None:
    panel = Panel(book, 1)
    slider = panel.root.get_by_role("slider").first
    key = "element.dispatchEvent(new KeyboardEvent('keydown', {key: 'ArrowRight'}))"
    times = [milliseconds(slider, panel.canvas, key) for _ in range(30)]
    report("Explorer slider, 200 replicates", times, baseline)


def main() -> None:
    with TemporaryDirectory() as folder, lab.browser() as chromium:
        server = lab.Server(folder)
        try:
            cells = [FOUR_RUNS, BASELINE, 'mse.gui("p")', "mse.gui_explore()"]
            book = lab.Notebook(server, chromium, "panels.ipynb", cells)
            book.run_all()
            Panel(book)
            ping = book.page.get_by_role("button", name="ping")
            baseline = median(milliseconds(ping, ping) for _ in range(20))
            print(f"Baseline: {baseline:.0f} ms")
            mser_panels(book, baseline)
            explorer(book, baseline)
        finally:
            server.stop()


if __name__ == "__main__":
    main()
