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


# The height inside the axes of each chart in a panel.
FRAMES = """root => Object.values(Bokeh.index).filter(view => root.contains(view.el))
    .flatMap(view => [...view.views.query(part => part.model.name?.startsWith("chart "))])
    .map(view => view.frame.bbox.height)"""


def show(book, tab):
    book.page.get_by_role("tab", name=tab, exact=True).click()
    return Panel(book)


def label(part, name):
    return part.spec(name).label


def test_the_guides_exercise_by_mouse_then_a_reload(notebook):
    book = notebook("import mseteach as mse", 'mse.gui("p")')
    expect(show(book, "View").plot).to_contain_text("no runs yet")
    sim, names = show(book, "Simulate"), ("MP1", "MP2", "MP3", "MP4")
    for name in names:
        sim.button(name).click()
        expect(sim.status).to_contain_text(f"now holds {name}")
        sim.button("Run").click()
        expect(sim.status).to_have_text(f"S1: {name} is done and saved.")
    setups = [mse.mser_example(name) for name in names]
    runs = {f"S1{s.procedure.name}": mse.simulate(s.stock, s.procedure) for s in setups}
    sim.expect_plot(f"Mean catch: {runs['S1MP4'].catch.sel(year=slice(50, 100)).mean():.2f}")
    drawn = pd.read_csv(io.BytesIO(sim.download("Save data (CSV)")))
    assert {"S1: MP1", "S1: MP2", "S1: MP3", "S1: MP4, median"} <= set(drawn.series)

    sim.button("View one future at a time").click()
    expect(sim.root).not_to_contain_text("Archive runs")
    view = Panel(book)
    view.expect_plot("S1: MP4, replicate 1")
    view.field("Run").fill("1")
    view.expect_plot("S1: MP1, replicate 1")
    view.button("Next run").click()
    view.button("Next replicate").click()
    view.expect_plot("S1: MP2, replicate 2")
    view.field("Replicate").fill("48")
    view.expect_plot("S1: MP2, replicate 48")
    plotted = pd.read_csv(io.BytesIO(view.download("Save data (CSV)")))
    assert plotted.y[:100].tolist() == pytest.approx(runs["S1MP2"].biomass.sel(replicate=48).values)
    assert view.download("Save image").startswith(b"\x89PNG")

    show(book, "Simulate").button("Compare the runs").click()
    expect(sim.root).to_contain_text("Download report")
    perf = Panel(book)
    with perf.redraw():
        perf.field("S1: MP1").uncheck()
    expect(perf.plot).not_to_have_attribute("aria-label", re.compile("S1: MP1"))
    perf.button("Select all").click()
    perf.field("Depletion at least").fill("0,154")
    perf.field("Certainty").fill("95%")
    in_full = "depletion ≥ 0.154 in each year of 60-100, with 95% certainty"
    expect(perf.root.locator(".mse-objective")).to_contain_text(in_full)
    chance = (runs["S1MP2"].depletion >= 0.154).mean("replicate").sel(year=slice(60, 100))
    perf.expect_plot(
        rf"S1: MP2[^:]*: {chance.min():.0%} in\sworst\syear\s\({chance.idxmin():.0f}\)"
    )
    drawn = pd.read_csv(io.BytesIO(perf.download("Save data (CSV)")))
    line = drawn[drawn.series == "Depletion ≥ 0.154, 95% sure"]
    assert (set(line.x), set(line.y), line.chart.nunique()) == ({60, 100}, {0.154}, 4)

    perf.button("Tables").click()
    table = perf.root.locator(".mse-statistics")
    expect(table).to_contain_text("10th percentile of final depletion")
    book_rows = openpyxl.load_workbook(io.BytesIO(perf.download("Download workbook")))
    header, *rows = book_rows["Sim_Summary1"].values
    found = pd.DataFrame(rows, columns=header).query("period == 'Long-term'").set_index("simLabel")
    expected = mse.statistics(runs, (50, 100), target=(0.154, 60, 0.95))
    assert found[expected.columns].to_numpy(float) == pytest.approx(
        expected.to_numpy(), nan_ok=True
    )
    assert in_full in perf.download("Download report").decode()

    book.save_and_reload()
    assert book.path.stat().st_size < 4_000_000
    perf = Panel(book)
    perf.expect_plot("S1: MP1")
    perf.field("Plot").select_option("Bars: catch variation (AAV)")
    perf.expect_plot("AAV")


def test_every_plot_is_drawn_tall_enough_and_nothing_is_cut_off(notebook):
    book = notebook(FOUR_RUNS, 'mse.gui("p")')

    def drawn_whole(panel, change, *arguments):
        with panel.redraw():
            change(*arguments)
        panel.expect_plot()
        assert panel.root.evaluate(SPILLS) == []
        assert min(panel.root.evaluate(FRAMES)) >= 220
        assert panel.plot.evaluate("plot => plot.scrollHeight <= plot.clientHeight + 1")
        controls, plot = (
            panel.root.locator(".mse-controls").bounding_box(),
            panel.plot.bounding_box(),
        )
        assert controls["x"] + controls["width"] <= plot["x"]
        assert controls["height"] < 570  # what JupyterLab and the buttons leave of 768 pixels

    sim = Panel(book)
    plots = ("Life history", "Reference points", "Results", "Harvest rule")
    for tab, plot in zip(("Stock", "Biology", "Management", "Errors"), plots, strict=True):
        sim.tab(tab)
        drawn_whole(sim, sim.button(plot).click)
    view = show(book, "View")
    for radio in reversed(view.root.get_by_role("radio").all()):
        drawn_whole(view, radio.check)
    for box in view.root.get_by_role("checkbox").all():
        drawn_whole(view, box.click)
    perf = show(book, "Compare")
    perf.tab("Show")
    for box in perf.root.locator(".widget-tab-contents").get_by_role("checkbox").all():
        drawn_whole(perf, box.click)
    drawn_whole(perf, perf.field("Titles and legends").click)
    perf.tab("Axes")
    drawn_whole(perf, perf.field("Use these axis limits").click)
    by_period = []
    for plot in perf.field("Plot").locator("option").all_inner_texts()[1:]:
        drawn_whole(perf, perf.field("Plot").select_option, plot)
        if perf.field("Period").is_visible():
            by_period.append(" ".join(plot.split()))
            for period in ("All periods", "Short-term"):
                drawn_whole(perf, perf.field("Period").select_option, period)
    assert "Depletion boxplots" in by_period

    book.command("application:toggle-left-area")
    book.page.set_viewport_size({"width": 911, "height": 512})  # 1366x768 at 150% zoom
    drawn_whole(perf, perf.field("Plot").select_option, "Envelopes: depletion")
    drawn_whole(show(book, "View"), view.button("Next run").click)
    drawn_whole(show(book, "Simulate"), sim.button("Results").click)
    book.page.set_viewport_size({"width": 1920, "height": 1080})
    expect(sim.root).to_have_css("width", re.compile(r"^1[6-9]\d\d"))


def test_settings_are_kept_runs_are_relabelled_and_help_comes_three_ways(notebook):
    book = notebook("import mseteach as mse", 'mse.gui_sim("p")')
    sim, page = Panel(book), book.page
    steepness, bubble = label(mse.AgeStructuredStock, "steepness"), page.get_by_role("tooltip")
    gain, every = sim.field(label(mse.KalmanFilter, "gain")), sim.field(label(mse.Survey, "every"))

    sim.field("Rule").hover()
    expect(bubble).to_contain_text("next year's catch limit")
    page.mouse.move(0, 0)
    sim.field("Method").press("Tab")
    expect(bubble).to_contain_text(mse.KalmanFilter.spec("gain").help)
    page.keyboard.press("Escape")
    expect(bubble).to_have_count(0)
    box = every.bounding_box()
    finger = {"x": box["x"] + 5, "y": box["y"] + 5}
    touch = page.context.new_cdp_session(page)
    touch.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [finger]})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    expect(bubble).to_contain_text("k2Survey")
    sim.button("Help").click()
    expect(sim.root.locator(".mse-help-list")).to_contain_text("A large survey every third year")
    sim.button("Close help").click()

    sim.tab("Stock")
    sim.field(steepness).fill("0,5")
    sim.field("Number of replicates").fill("200")
    sim.tab("Procedure")
    gain.fill("0.6")
    sim.button("MP2").click()
    expect(sim.status).to_contain_text("0.6 → 0.4")
    expect(every).to_have_value("3")
    sim.button("Undo").click()
    expect(gain).to_have_value("0.6")
    expect(every).to_have_value("1")
    sim.button("MP2").click()
    sim.button("Run").click()
    expect(sim.status).to_contain_text("S1: MP2 is done")
    gain.fill("0.7")
    sim.button("Run").click()
    expect(sim.status).to_contain_text(re.compile("S1: MP2_2 is done.*0.4 → 0.7"))
    first, second = mse.Project(book.path.parent / "p").runs().values()
    assert (first.stock.steepness, first.replicates, second.procedure.estimator.gain) == (
        0.5,
        200,
        0.7,
    )

    sim.button("Compare the runs").click()
    expect(sim.field("S1: MP2_2")).to_be_checked()
    Panel(book, 1).expect_plot("S1: MP2_2")
    sim.button("Back to the settings").click()
    expect(gain).to_have_value("0.7")


def test_redraws_leak_nothing_and_animation_leaves_the_kernel_free(notebook):
    book = notebook(FOUR_RUNS, 'view = mse.gui_view("p")\nview')
    view = Panel(book)

    def counts():
        return book.page.evaluate(COUNT_MODELS), book.evaluate(COUNT_WIDGETS)

    before = counts()
    for _ in range(25):
        for control in (view.field("Survey against stock"), view.field("Stock, catch and fishing")):
            with view.redraw():
                control.check()
            with view.redraw():
                view.button("Next replicate").press("Enter")
    assert counts() == before

    view.button("Animate").click()
    expect(view.field("Up to year")).to_have_value(re.compile(r"^\d\d$"))
    assert book.evaluate("view.animate.description") == "Pause"  # answered while it plays
    view.button("Pause").click()
    expect(view.button("Animate")).to_be_visible()
    year = book.evaluate("view.year.value")
    book.page.wait_for_timeout(500)
    assert book.evaluate("view.year.value") == year < 100


def test_errors_files_stopping_and_a_project_round_trip(notebook):
    book = notebook(FOUR_RUNS, 'mse.gui_sim("p")')
    sim, project = Panel(book), mse.Project(book.path.parent / "p")
    sim.field(label(mse.KalmanFilter, "gain")).fill("4")
    expect(sim.root.locator(".mse-invalid")).to_contain_text("at most 1")
    expect(sim.button("Run")).to_be_disabled()
    sim.field("Method").select_option("Average the latest surveys")
    expect(sim.field(label(mse.KalmanFilter, "gain"))).to_be_disabled()
    expect(sim.button("Run")).to_be_enabled()

    sim.button("Save settings").click()
    saved = sim.download("Download")
    sim.button("Load settings").click()
    sim.upload("Upload a .par file", "bad.par", saved.replace(b"0.69", b"7"))
    expect(sim.status).to_contain_text("bad.par, line")
    edited = saved.replace(b'"MP1"', b'"<b>big</b>"').replace(b"nReps 100", b"nReps 50000")
    sim.upload("Upload a .par file", "good.par", edited)
    expect(sim.status).to_contain_text("Number of replicates 100 → 50000")
    sim.button("Run").click()
    sim.button("Stop").click()
    expect(sim.status).to_have_text("Stopped. The project is unchanged.")

    sim.button("Project").click()
    bundle = sim.download("Download project")
    assert len(bundle) > 10 * 2**20  # more than one Jupyter message can carry
    sim.button("Archive runs").click()
    assert len(project.entries()) == 4
    sim.button("Yes, archive them").click()
    expect(sim.status).to_contain_text("archive")
    assert project.entries() == []
    sim.button("Project").click()
    sim.upload("Upload project", "p.zip", bundle)
    expect(sim.status).to_contain_text("Added 4 of")
    assert list(project.runs()) == ["S1MP1", "S1MP2", "S1MP3", "S1MP4"]
    sim.button("Exit").click()
    sim.button("Yes, close it").click()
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
    expect(sim.status).to_contain_text("S1: MP1 is done")
    view = show(book, "View")
    view.expect_plot("Harvest rate")
    expect(view.root.get_by_role("radio")).to_have_count(4)
    show(book, "Compare").expect_plot("S1: MP1")


def test_a_model_is_chosen_run_and_diagnosed(notebook):
    book = notebook("import mseteach as mse", 'mse.gui("p")')
    sim = Panel(book)
    sim.field("Rule").select_option("Share of the model's Fmsy")
    expect(sim.status).to_contain_text("choose an assessment model")
    sim.field("Method").select_option("Catch at age")
    expect(sim.status).to_contain_text("fish_aged")
    sim.field("Method").select_option("Delay-difference")
    sim.field("Number of replicates").fill("4")
    sim.field(label(mse.MSYRule, "fraction")).fill("0.5")
    sim.field("Procedure label").fill("DD")
    expect(sim.status).to_have_text("Ready to run S1: DD.")
    assert sim.root.evaluate(SPILLS) == []
    sim.button("Run").click()
    expect(sim.status).to_contain_text("S1: DD is done")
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
    perf = show(book, "Compare")
    perf.expect_plot("S1: ICES")
    perf.button("Tables").click()
    assert perf.download("Download workbook").startswith(b"PK")
    assert b"S1: ICES" in perf.download("Download report")
