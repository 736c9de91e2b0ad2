import re
from unittest.mock import Mock

import pytest

import mseteach as mse
from mseteach.app import server
from mseteach.app.frame import App
from mseteach.app.pages import PAGES, Page
from mseteach.cli import main
from mseteach.panels.performance_plots import OFFERS
from mseteach.project.par import par_text


@pytest.fixture(autouse=True)
def no_signal_handler(monkeypatch):
    monkeypatch.setattr("signal.signal", Mock())


def configured(folder, *arguments, room=False):
    return server.configured(folder, arguments, None, room, True)


def words_on(widget):
    own = [
        getattr(widget, name, "") for name in ("description", "value", "titles", "options", "_esm")
    ]
    return " ".join([*map(str, own), *map(words_on, getattr(widget, "children", ()))])


@pytest.mark.parametrize(
    "page", [page for page in PAGES if page.panel], ids=lambda page: page.title
)
def test_guidance_names_only_controls_that_its_panel_has(tmp_path, page):
    panel = App(tmp_path).turn_to(page.title)
    shown = words_on(panel)
    panel.exit()
    assert [name for name in re.findall("<b>(.*?)</b>", page.guidance) if name not in shown] == []


def test_a_closed_panel_comes_back_and_an_open_one_is_kept(tmp_path):
    app = App(tmp_path)
    game = app.turn_to("Play")
    app.turn_to("Welcome")
    assert app.turn_to("Play") is game
    game.exit()
    app.turn_to("Welcome")
    assert app.turn_to("Play") is not game


@pytest.fixture
def app(tmp_path):
    opened = App(tmp_path)
    yield opened
    for panel in opened.panels.values():
        panel.exit()


def explore(app, **values):
    explorer = app.turn_to("Explore")
    for name, value in values.items():
        explorer.sliders[name].value = value
    explorer.canvas.describe()
    return explorer.current


def run(app, **texts):
    panel = app.turn_to("Simulate")
    for name, text in texts.items():
        panel.form.fields[mse.Survey, name].entry.value = text
    panel.run_button.click()
    panel.job.wait()


def test_simulate_takes_the_explored_rule_and_keeps_edits_until_that_changes(app):
    panel = app.turn_to("Simulate")
    assert par_text(panel.setup)
    panel.form.fields[mse.Survey, "every"].entry.value = "3"
    explore(app)
    assert app.turn_to("Simulate").setup.procedure.survey.every == 3
    found = explore(app, removal_rate=0.165, stations=80, recruitment_sd=0.5)
    setup = app.turn_to("Simulate").setup
    assert (
        setup.replace(procedure=setup.procedure.replace(name=found.procedure.name)) == found.setup
    )
    panel.undo()
    assert panel.setup.procedure.survey.every == 3


def test_compare_opens_on_the_explorers_objectives_and_scores(app):
    found = explore(app, removal_rate=0.165)
    run(app)
    run(app, every="3")
    panel, goals = app.turn_to("Compare"), app.panels["Explore"]._goals
    (chart,) = panel.canvas.describe().charts
    assert [name.split("\n")[0] for name in chart.y.names[::-1]] == [goal.name for goal in goals]
    assert list(chart.layers[0].table["value"][::2]) == [g.score(found).value for g in goals[::-1]]
    assert "New survey every 1 → 3" in words_on(panel)
    panel.own.value = True
    assert panel.canvas.describe().charts[0].y.names[-1].startswith("Your objective")
    assert "higher is better" in words_on(panel)
    panel.own.value = False
    for plot in OFFERS:
        panel.plot.value = plot
        assert not any("≥ 0.2" in name for name in panel.canvas.describe().legend())
    panel.report()


@pytest.mark.parametrize("rule", [{}, {"removal_rate": 0.165, "limit": 0.3}])
def test_the_suggested_experiment_shows_what_a_poor_survey_costs(app, rule):
    guidance = next(page.guidance for page in PAGES if page.title == "Simulate")
    usual, few = re.search(r"stations</b> from (\d+) to (\d+)", guidance).groups()
    good = explore(app, **rule)
    assert good.procedure.survey.stations == int(usual)
    poor = mse.simulate(good.stock, good.procedure.replace(stations=int(few)), good.replicates)
    safe, _, steady, catch = app.panels["Explore"]._goals
    for goal in (safe, steady, catch):
        assert goal.score(poor).value < 0.95 * goal.score(good).value


def test_the_period_is_shown_only_with_plots_that_use_it(app):
    run(app)
    panel = app.turn_to("Compare")
    assert panel.period.layout.display == "none"
    panel.plot.value = "Depletion boxplots"
    assert panel.period.layout.display is None


def test_view_turns_to_a_new_run_and_otherwise_stays(app):
    run(app)
    run(app, every="3")
    viewer = app.turn_to("View")
    assert viewer.simulation.number() == 2
    viewer.simulation.write(1)
    app.turn_to("Welcome")
    assert app.turn_to("View").simulation.number() == 1
    run(app, every="2")
    assert app.turn_to("View").simulation.number() == 3


def test_a_page_that_fails_says_why(tmp_path):
    app = App(tmp_path, [PAGES[0], Page("New", "On", "", lambda visit: 1 / 0)])
    app.turn_to("New")
    assert "division by zero" in words_on(app)


def test_only_arguments_open_the_app_to_others(tmp_path, monkeypatch):
    (tmp_path / "voila.json").write_text('{"Voila": {"ip": "0.0.0.0", "token": "known"}}')
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(server, "public_ips", lambda: ["192.0.2.7"])
    (own,) = configured(tmp_path, "--token=", "--port=9001").addresses()
    assert re.fullmatch(r"http://127\.0\.0\.1:9001/\?token=[0-9a-f]{48}", own)
    assert configured(tmp_path, "--token=cod", room=True).addresses() == [
        "http://127.0.0.1:8866/?token=cod",
        "http://192.0.2.7:8866/?token=cod",
    ]


def test_a_cookie_only_ever_picks_a_visitors_folder(tmp_path):
    def folder(cookie):
        return server.visitor_folder(tmp_path, Mock(get_cookie=lambda name: cookie))

    assert folder("a" * 32) == folder("a" * 32) != folder("b" * 32)
    assert folder(None) != folder(None)
    assert folder("../other").parent == tmp_path


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--port", "70000"], "from 1 to 65535"),
        (["--", "folder"], "goes before --"),
        (["file"], "folder that you can write to"),
    ],
)
def test_bad_input_is_explained(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    assert main(["app", *words]) == 2
    assert message in capsys.readouterr().err
