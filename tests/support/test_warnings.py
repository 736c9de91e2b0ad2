import subprocess
import sys
from types import SimpleNamespace

import pytest
from jupyter_client.manager import start_new_kernel

import mseteach as mse
from mseteach.support import shell

WARNS = """\
import warnings
import mseteach as mse
warnings.warn("Look <here>.", mse.MseWarning)
warnings.warn("Not ours.")
with warnings.catch_warnings(record=True) as caught:
    warnings.warn("Recorded.", mse.MseWarning)
assert len(caught) == 1
warnings.filterwarnings("ignore", category=mse.MseWarning)
warnings.warn("Hidden.", mse.MseWarning)
"""


def test_a_script_shows_our_warnings_as_one_line_and_others_as_usual(tmp_path):
    (script := tmp_path / "script.py").write_text(WARNS)
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert done.stderr.splitlines() == [
        "Warning: Look <here>.",
        f"{script}:4: UserWarning: Not ours.",
        '  warnings.warn("Not ours.")',
    ]


def test_a_notebook_shows_our_warnings_as_plain_text_and_others_as_usual():
    manager, client = start_new_kernel()
    try:
        request = client.session.msg(
            "execute_request", {"code": WARNS, "silent": False}, metadata={"cellId": "first"}
        )
        client.shell_channel.send(request)
        outputs = []
        while not outputs or outputs[-1].get("execution_state") != "idle":
            message = client.get_iopub_msg(timeout=120)
            if message["parent_header"].get("msg_id") == request["msg_id"]:
                outputs.append(message["content"])
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert not any("traceback" in output for output in outputs)
    assert [output["data"] for output in outputs if "data" in output] == [
        {"text/plain": "Warning: Look <here>."}
    ]
    stderr = "".join(output["text"] for output in outputs if output.get("name") == "stderr")
    assert ":4: UserWarning: Not ours." in stderr and "Look" not in stderr


def test_a_long_sentence_is_broken_between_words_only_in_a_notebook(monkeypatch):
    sentence = "The delay-difference model did not converge. " * 5 + "It was tried twice."
    assert shell.wrapped(sentence) == sentence
    monkeypatch.setattr(shell, "ipython_shell", lambda: SimpleNamespace(kernel=None))
    lines = shell.wrapped(sentence).splitlines()
    assert " ".join(lines) == sentence and max(map(len, lines)) < 100


def test_a_grid_warns_from_the_line_that_asked_for_it():
    procedure = mse.Procedure(rule=lambda *_: float("nan"), name="Broken")
    with pytest.warns(mse.MseWarning, match="Usual: Broken: The rule gave no") as caught:
        mse.robustness({"Usual": mse.AgeStructuredStock()}, procedure, 2)
    assert {warning.filename for warning in caught} == {__file__}


def test_a_warning_keeps_scenario_and_procedure_apart():
    procedure = mse.Procedure(rule=lambda *_: float("nan"), name="Broken")
    with pytest.warns(mse.MseWarning, match="^Usual: Broken: The rule gave no"):
        mse.simulate(mse.AgeStructuredStock(name="Usual"), procedure, 2)
