"""Take the manual's pictures again: python -m tests.browser.pictures [GROUP ...]

The groups are the functions that `main` lists; by default, all. Look at each picture afterwards.
"""

import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from bokeh.embed import file_html
from bokeh.layouts import grid
from playwright.sync_api import expect

import mseteach as mse
from tests.browser import lab
from tests.browser.app import App, Visitor
from tests.browser.panels import Panel

IMAGES = Path(__file__).parents[2] / "docs/images"
EXAMPLES = ("MP1", "MP2", "MP3", "MP4")
TUNING = """setup = mse.mser_example("MP1")
healthy = mse.Objective("biomass", above=1, of="b_msy", certainty=0.5)
mse.tune(setup.stock, setup.procedure, "removal_rate", (0.05, 0.3), healthy, replicates=200)"""
SCORECARD = """safe = mse.Objective(
    "biomass", above=0.5, of="b_msy", period=(65, 100), certainty=0.95, risk="worst_year"
)
steady = mse.Objective("aav", below=0.2, certainty=0.5, name="Steady")
runs = [mse.simulate(s.stock, s.procedure, 200) for s in map(mse.mser_example, ("MP1", "MP2"))]
mse.scorecard(runs, [safe, steady, mse.Maximise("catch")])"""


def save(page, name, part=None):
    """The window, or the whole of one part, for which the window is made tall enough."""
    page.mouse.move(0, 0)
    page.evaluate("document.activeElement.blur()")
    size = page.viewport_size
    if part:
        page.set_viewport_size(size | {"height": 1400})
    page.wait_for_timeout(2000)
    (part or page).screenshot(path=IMAGES / f"{name}.png")
    page.set_viewport_size(size)


def enter(panel, label, value):
    panel.field(label).fill(str(value))
    panel.field(label).press("Enter")


def lower_the_rate(panel):
    enter(panel, mse.DFORule.spec("removal_rate").label, 0.17)
    expect(panel.root).to_contain_text("meets all 3 objectives")


def panels(book):
    panel = Panel(book("mse.gui('project')"))
    page = panel.page
    enter(panel, "Number of replicates", 500)
    for name in EXAMPLES:
        panel.button(name).click()
        expect(panel.status).to_contain_text(f"now holds {name}")
        panel.button("Run").click()
        expect(panel.status).to_contain_text(f"{name} is done and saved")
    save(page, "simulation", panel.root)
    page.get_by_role("tab", name="View", exact=True).click()
    enter(panel, "Run", 1)
    panel.root.get_by_text("Harvest control rule").click()
    panel.expect_plot("Share of years")
    save(page, "viewer", panel.root)
    page.get_by_role("tab", name="Compare", exact=True).click()
    enter(panel, "Depletion at least", 0.154)
    enter(panel, "Certainty", 0.95)
    expect(panel.root).to_contain_text("with 95% certainty")
    save(page, "performance", panel.root)


def schaefer(book):
    panel = Panel(book("mse.gui_schaefer()"))
    save(panel.page, "schaefer", panel.root)


def explorer(book):
    panel = Panel(book("mse.gui_explore()"))
    lower_the_rate(panel)
    save(panel.page, "explorer", panel.root)


def game(book):
    panel = Panel(book("mse.gui_game()"))
    for tac in (2.5, 5.5, 5, 4):
        panel.root.get_by_role("textbox", name="Catch limit").fill(str(tac))
        with panel.redraw():
            panel.button("Next 5 years").click()
    panel.field("Your name").fill("Table 8")
    save(panel.page, "game", panel.root)
    panel.button("Watch a rule").click()
    expect(panel.status).to_contain_text("Press Next year")
    panel.button("Next 5 years").click()
    expect(panel.status).to_contain_text("year 55")
    save(panel.page, "walkthrough", panel.root)
    results = []
    for table, share in enumerate((0.04, 0.08, 0.12, 0.18, 0.25, 0.32, 0.6), start=1):
        played = mse.Game()
        while not played.finished:
            played.set_tac(share * played.known()["index"].iloc[-1])
        results.append(played.result(f"Table {table}"))
    panel.button("Compare players").click()
    panel.field("Results").fill("\n".join(results))
    panel.field("Results").blur()
    expect(panel.status).to_contain_text("7 players")
    save(panel.page, "room", panel.root)


def tables(book):
    for name, code in {"tuning": TUNING, "scorecard": SCORECARD}.items():
        page = book(code).page
        save(page, name, page.locator(".jp-OutputArea-executeResult .jp-OutputArea-output"))


def app(chromium, folder):
    served = App(folder)
    try:
        visitor = Visitor(served, chromium)
        lower_the_rate(visitor.turn_to("Explore"))
        last_tab = visitor.page.get_by_role("tab", name="Your data")
        last_tab.scroll_into_view_if_needed()
        save(visitor.page, "app")
        last_tab.click()
        visitor.page.get_by_role("button", name="Try the example").click()
        expect(visitor.page.get_by_text("This is the example")).to_be_visible(timeout=90_000)
        save(visitor.page, "first-look")
    finally:
        served.stop()


def pages(chromium, folder):
    runs = [mse.simulate(s.stock, s.procedure, 200) for s in map(mse.mser_example, EXAMPLES)]
    mse.write_report(runs, folder / "report.html", mse.mser_objectives())
    safe = mse.Objective(above=0.5, of="b_msy", certainty=0.95, risk="worst_year")
    plots = mse.plots
    rows = [
        [plots.tradeoff(runs), plots.kobe(runs[0])],
        [plots.quilt(runs), plots.spider(runs)],
        [plots.risk(runs, safe), None],
    ]
    html = file_html(grid(rows, sizing_mode="stretch_width"), "inline")
    (folder / "decisions.html").write_text(html, encoding="utf-8")
    page = lab.offline_page(chromium)[0]
    page.goto((folder / "report.html").as_uri())
    save(page, "report")
    page.goto((folder / "decisions.html").as_uri())
    save(page, "decisions", page.locator("[data-root-id] > *").first)


def in_notebooks(chromium, folder, takers):
    server, opened = lab.Server(folder), []

    def book(code):
        if opened:
            opened[-1].close()
        cells = ["import mseteach as mse", code]
        opened.append(lab.Notebook(server, chromium, f"{len(opened)}/picture.ipynb", cells))
        opened[-1].run_all()
        return opened[-1]

    try:
        for take in takers:
            take(book)
        opened[-1].close()
    finally:
        server.stop()


def main(names):
    def chosen(*takers):
        return [take for take in takers if not names or take.__name__ in names]

    with TemporaryDirectory() as folder, lab.browser() as chromium, closing(chromium):
        if takers := chosen(panels, schaefer, explorer, game, tables):
            in_notebooks(chromium, Path(folder), takers)
        for take in chosen(app, pages):
            take(chromium, Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
