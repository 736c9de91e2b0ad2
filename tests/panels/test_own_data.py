from threading import Event

import pytest

import mseteach as mse
from mseteach.panels import own_data
from tests.evaluating.test_evaluate import schaefer_table


def evaluated(panel):
    panel.start()
    panel.job.wait()
    return panel.evaluation


def test_uploads_are_known_by_their_names_and_the_boxes_say_which_column_is_which():
    panel = mse.gui_data()
    table = schaefer_table()[0].assign(A=1.0).rename(columns={"catch": "B"})
    panel.add_file("../my ling.csv", table.to_csv(index=False).encode())
    assert evaluated(panel) is None
    assert "boxes below" in panel.status.value and panel._uploads.name not in panel.status.value
    panel._columns["catch"].value = "B"
    look = evaluated(panel)
    assert look.msy == pytest.approx(75, rel=0.05)
    assert "'_my ling.csv'" in look.script and panel._uploads.name not in panel._report.value
    panel.exit()


def test_clearing_leaves_the_users_own_file(tmp_path):
    file = tmp_path / "ling.csv"
    schaefer_table()[0].to_csv(file, index=False)
    panel = mse.gui_data(file)
    assert evaluated(panel).doubts == []
    panel.clear()
    assert panel.evaluation is None and file.exists()
    panel.exit()


def test_stop_says_at_once_that_a_fit_must_end(monkeypatch):
    fit = Event()
    monkeypatch.setattr(own_data, "evaluate", lambda *_, **__: fit.wait(60))
    panel = mse.gui_data()
    panel._example()
    panel.job.stop()
    said = panel.status.value
    fit.set()
    panel.job.wait()
    assert "must end first" in said and "Stopped" in panel.status.value
    panel.exit()
