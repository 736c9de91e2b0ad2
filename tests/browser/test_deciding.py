import re

import pytest
from playwright.sync_api import expect

import mseteach as mse
from tests.browser.lab import offline_page
from tests.browser.panels import SPILLS, Panel
from tests.conftest import renamed


def test_a_fast_drag_skips_values_and_ends_on_the_last(notebook):
    book = notebook('import mseteach as mse\npanel = mse.gui_explore(project="p")\npanel')
    panel = Panel(book)
    assert panel.root.evaluate(SPILLS) == []
    panel.button("Pin").click()
    expect(panel.root.locator(".mse-scorecard")).to_contain_text("Pin1")
    slider = panel.root.get_by_role("slider").first
    # Far faster than a redraw: one move in every frame of the browser.
    slider.evaluate("""async handle => {
        const {x, y} = handle.getBoundingClientRect();
        const send = (target, type, dx) => target.dispatchEvent(
            new MouseEvent(type, {clientX: x + dx, clientY: y, buttons: 1, bubbles: true}));
        send(handle, "mousedown", 0);
        for (let dx = 1; dx <= 60; dx++) {
            send(document.documentElement, "mousemove", dx);
            await new Promise(requestAnimationFrame);
        }
        send(document.documentElement, "mouseup", 60);
    }""")
    rate = float(panel.root.locator(".widget-readout").first.inner_text())
    assert rate > 0.3
    procedure = mse.Procedure(rule=mse.DFORule(rate), estimator=mse.KalmanFilter())
    run = mse.simulate(mse.AgeStructuredStock(), procedure, 200)
    score = mse.scorecard(run).scores["MP"]["Above Bmsy"]
    expect(panel.root.locator(".mse-scorecard")).to_contain_text(
        f"({score.low:.3f} to {score.high:.3f})"
    )
    panel.button("Pin").click()
    panel.button("Save basket").click()
    expect(panel.status).to_contain_text("Saved S1Pin1, S1Pin2")
    assert book.evaluate("panel.canvas._sent") < 50
    saved = mse.Project(book.path.parent / "p").run("S1Pin2")
    assert saved.catch.values == pytest.approx(run.catch.values)


def test_a_game_is_played_to_its_end_and_a_rule_is_watched(notebook):
    panel = Panel(notebook("import mseteach as mse\nmse.gui_game(seed=5)"))
    panel.field("TAC (thousand t)").fill("-1")
    panel.button("Next year").click()
    expect(panel.status).to_contain_text("at least 0")
    game = mse.Game(seed=5)
    for turn, tac in enumerate((1, 2, 3, 4)):
        panel.field("TAC (thousand t)").fill(str(tac))
        expect(panel.plot).to_have_attribute("aria-label", re.compile("What the surveys found"))
        panel.button("Next 5 years").click()
        expect(panel.status).to_contain_text(f"Year {55 + 5 * turn}" if turn < 3 else "true stock")
        for _ in range(5):
            game.set_tac(tac)
    panel.expect_plot("Spawning biomass")
    depletion = mse.summary(game.reveal()).final_depletion["You"]
    expect(panel.root.locator("tr", has_text="You")).to_contain_text(f"{depletion:.4g}")
    panel.button("Watch a rule").click()
    panel.button("Next year").click()
    expect(panel.root.locator(".mse-current")).to_contain_text(
        f"{mse.Walkthrough(seed=5).step().tac:.4g}"
    )
    panel.expect_plot("Where on the rule")


def test_a_fit_report_draws_every_diagnostic(chromium, tmp_path):
    watch = mse.Procedure(rule=mse.ConstantCatch(0), survey=mse.Survey(fish_aged=100))
    data = mse.simulate(mse.AgeStructuredStock(), watch, 1).catch_data(until=40)
    page, errors, blocked = offline_page(chromium)
    page.goto(
        mse.write_fit_report(mse.CatchAtAge().fit(data), tmp_path / "f.html", peels=2).as_uri()
    )
    page.wait_for_function("Bokeh.documents.filter(d => d.is_idle).length == 4")
    expect(page.locator("h1")).to_have_text("Catch-at-age model fitted to 1-40: converged")
    assert errors + blocked == []
    page.context.close()


def test_the_report_draws_with_no_network(chromium, small_run, tmp_path):
    label = "<img/src=x/onerror=alert(1)>$$x$$"
    page, errors, blocked = offline_page(chromium)
    page.goto(
        mse.write_report([renamed(small_run, label), small_run], tmp_path / "r.html").as_uri()
    )
    page.wait_for_function("Bokeh.documents.filter(d => d.is_idle).length == 4")
    expect(page.locator(".mse-scorecard")).to_contain_text(label)
    assert errors + blocked == []
    page.context.close()
