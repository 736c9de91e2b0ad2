import io
import re

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

import mseteach as mse
from tests.browser.panels import FOUR_RUNS, SPILLS, Panel

COUNT_WIDGETS = "len(__import__('ipywidgets').widgets.widget._instances)"
COUNT_MODELS = (
    "[Bokeh.documents.length, Bokeh.documents.reduce((n, d) => n + d._all_models.size, 0)]"
)


def show(book, tab):
    book.page.get_by_role("tab", name=tab, exact=True).click()
    return Panel(book)


def test_the_guides_exercise_by_mouse_then_a_reload(notebook):
    book = notebook("import mseteach as mse", 'mse.gui("p")')
    expect(show(book, "View").plot).to_contain_text("no runs yet")
    sim = show(book, "Simulate")
    edits = {
        "MP1": {},
        "MP2": {"New survey every": "3", "New survey stations": "150"},
        "MP4": {"Limit reference": "0,005", "Upper reference": "0.01"},
        "MP3": {"New survey every": "1", "New survey stations": "50"},
    }
    for name, fields in edits.items():
        for label, text in (fields | {"Procedure label": name}).items():
            sim.field(label).fill(text)
        expect(sim.status).to_have_text(f"Ready to run S1{name}.")
        sim.button("Run").click()
        expect(sim.status).to_contain_text(f"Saved S1{name}")

    view = show(book, "View")
    expect(view.root.locator(".mse-table")).to_contain_text("S1MP3")
    view.titled("Next simulation").click()
    view.titled("Next replicate").click()
    view.expect_plot("S1: MP2, replicate 2")
    view.field("Replicate").fill("48")
    view.expect_plot("S1: MP2, replicate 48")
    plotted = pd.read_csv(io.BytesIO(view.download("Save data (CSV)")))
    assert view.download("Save image").startswith(b"\x89PNG")

    perf = show(book, "Performance")
    with perf.redraw():
        perf.field("S1MP1 (100 replicates)").uncheck()
    expect(perf.plot).not_to_have_attribute("aria-label", re.compile("S1: MP1"))
    perf.button("All").click()
    perf.field("Depletion").fill("0.31")
    perf.field("Year").fill("63")
    setups = [mse.mser_example(name) for name in edits]
    runs = {f"S1{s.procedure.name}": mse.simulate(s.stock, s.procedure) for s in setups}
    expected = mse.statistics(runs, (50, 100), target=(0.31, 63, 0.9))
    perf.expect_plot(f"S1: MP1.*chance {expected.probAtDepYear['S1MP1']:.2f}")
    header, *rows = openpyxl.load_workbook(io.BytesIO(perf.download("Tables")))[
        "Sim_Summary1"
    ].values
    found = pd.DataFrame(rows, columns=header).query("period == 'Long-term'").set_index("simLabel")
    assert found[expected.columns].to_numpy(float) == pytest.approx(
        expected.to_numpy(), nan_ok=True
    )
    assert plotted.y[:100].tolist() == pytest.approx(runs["S1MP2"].biomass.sel(replicate=48).values)

    assert b"Depletion 0.31 in 63" in perf.download("Report")

    book.save_and_reload()
    assert book.path.stat().st_size < 4_000_000
    perf = Panel(book)
    perf.expect_plot("S1: MP1")
    perf.field("Plot").select_option("Barplots: AAV")
    perf.expect_plot("AAV")


def test_every_plot_is_drawn_and_nothing_is_cut_off(notebook):
    book = notebook(FOUR_RUNS, 'mse.gui("p")')

    def drawn_whole(panel, change, *arguments):
        with panel.redraw():
            change(*arguments)
        panel.expect_plot()
        assert panel.root.evaluate(SPILLS) == []
        assert panel.root.bounding_box()["height"] < 620  # what JupyterLab leaves of 768 pixels

    sim = Panel(book)
    plots = ("Life History Schedules", "Reference Points", "Harvest Control Rule")
    for tab, plot in zip(("Stock", "Life history", "Zones, more"), plots, strict=True):
        sim.tab(tab)
        drawn_whole(sim, sim.button(plot).click)
    view = show(book, "View")
    for radio in reversed(view.root.get_by_role("radio").all()):
        drawn_whole(view, radio.check)
    for box in view.root.get_by_role("checkbox").all():
        drawn_whole(view, box.click)
    perf = show(book, "Performance")
    for box in (
        "Objective",
        "Reference Points",
        "Annotate",
        "Projection Only",
        "Fix Y-axis",
        "Grid",
    ):
        drawn_whole(perf, perf.root.get_by_role("checkbox", name=box).click)
    perf.tab("Axes")
    for plot in perf.field("Plot").locator("option").all_inner_texts()[1:]:
        drawn_whole(perf, perf.field("Plot").select_option, plot)
        if perf.field("Period").is_enabled():
            for period in ("All periods", "Short-term"):
                drawn_whole(perf, perf.field("Period").select_option, period)


def test_redraws_leak_nothing_and_animation_leaves_the_kernel_free(notebook):
    book = notebook(FOUR_RUNS, 'view = mse.gui_view("p")\nview')
    view = Panel(book)

    def counts():
        return book.page.evaluate(COUNT_MODELS), book.evaluate(COUNT_WIDGETS)

    before = counts()
    for _ in range(25):
        for control in (view.field("Survey against biomass"), view.field("SSB, catch, F")):
            with view.redraw():
                control.check()
            with view.redraw():
                view.titled("Next replicate").press("Enter")
    assert counts() == before

    view.button("Animate").click()
    expect(view.root.locator(".widget-readout")).to_have_text(re.compile(r"^\d\d$"))
    assert book.evaluate("view.animate.description") == "Pause"  # answered while it plays
    view.button("Pause").click()
    expect(view.button("Animate")).to_be_visible()
    year = book.evaluate("view.year.value")
    book.page.wait_for_timeout(500)
    assert book.evaluate("view.year.value") == year < 100


def test_errors_files_stopping_and_a_project_round_trip(notebook):
    book = notebook(FOUR_RUNS, 'mse.gui_sim("p")')
    sim, project = Panel(book), mse.Project(book.path.parent / "p")
    sim.field("Kalman gain").fill("4")
    expect(sim.root.locator(".mse-invalid")).to_contain_text("at most 1")
    expect(sim.button("Run")).to_be_disabled()
    sim.field("Method").select_option("Moving average")
    expect(sim.field("Kalman gain")).to_be_disabled()
    sim.button("Run").click()
    expect(sim.status).to_contain_text("'MP1_2'")

    sim.button("Save").click()
    saved = sim.download("Download")
    sim.button("Load").click()
    sim.upload("Upload a .par file", "bad.par", saved.replace(b"0.69", b"7"))
    expect(sim.status).to_contain_text("bad.par, line")
    edited = saved.replace(b'"MP1"', b'"<b>big</b>"').replace(b"nReps 100", b"nReps 50000")
    sim.upload("Upload a .par file", "good.par", edited)
    expect(sim.status).to_have_text("Ready to run S1<b>big</b>.")
    sim.button("Run").click()
    sim.button("Stop").click()
    expect(sim.status).to_have_text("Stopped. The project is unchanged.")

    sim.button("Project").click()
    bundle = sim.download("Download project")
    assert len(bundle) > 10 * 2**20  # more than one Jupyter message can carry
    sim.button("Restart").click()
    assert len(project.entries()) == 4
    sim.button("Yes, restart").click()
    expect(sim.status).to_contain_text("archive")
    assert project.entries() == []
    sim.button("Project").click()
    sim.upload("Upload project", "p.zip", bundle)
    expect(sim.status).to_contain_text("Added 4 of")
    assert list(project.runs()) == ["S1MP1", "S1MP2", "S1MP3", "S1MP4"]
    sim.button("Exit").click()
    expect(sim.root).to_contain_text("Closed")


def test_the_schaefer_panel_feeds_the_other_two(notebook):
    book = notebook("import mseteach as mse", 'mse.gui("p", stock="schaefer")')
    sim = Panel(book)
    sim.upload("Upload a table", "mine.csv", b"year;catch;index\n2000;1;5")
    expect(sim.status).to_contain_text("at least 4")
    sim.upload("Upload a table", "mine.csv", (mse.redfish().table() * 2).to_csv().encode())
    expect(sim.root.locator(".mse-table")).to_contain_text("2840")
    assert sim.root.evaluate(SPILLS) == []
    sim.button("Run").click()
    expect(sim.status).to_contain_text("Saved S1MP1")
    view = show(book, "View")
    view.expect_plot("Harvest rate")
    expect(view.root.get_by_role("radio")).to_have_count(4)
    show(book, "Performance").expect_plot("S1: MP1")


def test_a_model_is_chosen_run_and_diagnosed(notebook):
    book = notebook("import mseteach as mse", 'mse.gui("p")')
    sim = Panel(book)
    sim.field("Rule").select_option("Share of the model's Fmsy")
    expect(sim.status).to_contain_text("choose an assessment model")
    sim.field("Method").select_option("Catch at age")
    expect(sim.status).to_contain_text("fish_aged")
    sim.field("Method").select_option("Delay-difference")
    sim.field("Number of replicates").fill("4")
    sim.field("Share of Fmsy").fill("0.5")
    sim.field("Procedure label").fill("DD")
    expect(sim.status).to_have_text("Ready to run S1DD.")
    assert sim.root.evaluate(SPILLS) == []
    sim.button("Run").click()
    expect(sim.status).to_contain_text("Saved S1DD")
    view = show(book, "View")
    for plot, words in (
        ("Assessments against the truth", "Estimated Fmsy"),
        ("Convergence", "of 204 fits"),
    ):
        view.field(plot).check()
        view.expect_plot(words)


def test_a_run_on_a_conditioned_stock_opens_in_both_panels(notebook):
    run = "mse.simulate(mse.condition(*mse.plaice_like()), mse.ices_procedure(), 3)"
    book = notebook(f'import mseteach as mse\nmse.Project("p").add({run})', 'mse.gui("p")')
    view = show(book, "View")
    expect(view.root.get_by_role("radio")).to_have_count(10)
    for radio in reversed(view.root.get_by_role("radio").all()):
        with view.redraw():
            radio.check()
        view.expect_plot()
    perf = show(book, "Performance")
    perf.expect_plot("S1: ICES")
    assert perf.download("Tables").startswith(b"PK") and b"S1ICES" in perf.download("Report")
