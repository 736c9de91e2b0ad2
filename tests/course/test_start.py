"""start.py and the bundle's starter where something is wrong. test_install.py has the downloads."""

import json
import os
import shutil
import socket
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from mseteach.cli import main
from mseteach.course import bundle
from mseteach.course.starter import checkout as start_here
from mseteach.course.starter import environment
from mseteach.course.starter.environment import Environment
from mseteach.course.starter.pip_settings import OnlyPip, for_uv
from mseteach.course.starter.processes import one_at_a_time

ROOT = Path(__file__).parents[2]
THIS_PYTHON = f"3.{sys.version_info.minor}"


@pytest.fixture
def checkout(tmp_path):
    starter = "mseteach/course/starter"
    shutil.copytree(ROOT / starter, tmp_path / "é a" / starter, copy_function=shutil.copyfile)
    for name in ("start.py", "pyproject.toml"):
        shutil.copyfile(ROOT / name, tmp_path / "é a" / name)
    return tmp_path / "é a"


@pytest.fixture
def no_network(monkeypatch):
    """pip's only index is a port of our own on which nothing listens."""
    for name in [name for name in os.environ if name.startswith(("PIP_", "UV_"))]:
        monkeypatch.delenv(name)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{closed.getsockname()[1]}/simple")
        monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
        monkeypatch.setenv("PIP_RETRIES", "1")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        yield


def last_words(*command, **variables):
    done = subprocess.run(
        command,
        capture_output=True,
        stdin=subprocess.DEVNULL,
        encoding="utf-8",
        env=os.environ | {"PYTHONIOENCODING": "utf-8"} | variables,
    )
    assert done.returncode == 1 and "Traceback" not in done.stderr, done.stderr
    return done.stderr.splitlines()[-1]


def test_no_network_ends_in_a_sentence(checkout, no_network):
    assert "connect to the internet" in last_words(sys.executable, checkout / "start.py")


@pytest.mark.parametrize("missing", [["venv"], ["ensurepip", "pip"]])
def test_a_python_that_lacks_a_module_ends_in_a_sentence(checkout, no_network, tmp_path, missing):
    for name in missing:
        (tmp_path / f"{name}.py").write_text(f"raise ImportError('No module named {name}')")
    words = last_words(sys.executable, checkout / "start.py", PYTHONPATH=str(tmp_path))
    assert f"lacks its {missing[0]} module" in words and "apt install python3-venv" in words


def test_an_old_python_is_told_which_is_needed(checkout):
    old = (
        "import runpy, sys; sys.version_info = (3, 10); runpy.run_path(sys.argv[1], {}, '__main__')"
    )
    assert "needs Python 3.11" in last_words(sys.executable, "-c", old, checkout / "start.py")


def test_pips_settings_reach_uv(tmp_path, no_network):
    (tmp_path / "pip.conf").write_text(
        "[global]\nindex-url = https://overruled.example\nproxy = http://proxy.example:3128\n"
        "timeout = 5\nquiet = 1\nextra-index-url =\n  https://a.example\n  https://b.example\n"
        "[install]\ntimeout = 99\ntrusted-host = a.example b.example\nno-index = false\n"
        "[wheel]\nno-binary = :all:\n"
    )
    os.environ["PIP_CONFIG_FILE"] = str(tmp_path / "pip.conf")
    here = Environment(tmp_path)
    here.python = sys.executable
    uv = for_uv(here.pip_settings())
    assert uv.variables["UV_DEFAULT_INDEX"] == os.environ["PIP_INDEX_URL"]
    assert uv.variables["UV_EXTRA_INDEX_URL"] == "https://a.example https://b.example"
    assert uv.variables["HTTPS_PROXY"] == "http://proxy.example:3128"
    assert uv.variables["UV_HTTP_TIMEOUT"] == "99"
    assert "--allow-insecure-host=b.example" in uv.options and "--no-index" not in uv.options


@pytest.mark.parametrize(
    "listing", ["global.keyring-provider='import'", "global.cert='a.pem'\nglobal.cert='b.pem'"]
)
def test_a_setting_that_uv_might_not_honour_is_left_to_pip(listing):
    with pytest.raises(OnlyPip):
        for_uv(listing)


def test_only_whole_packages_count_as_installed(tmp_path):
    files = {"whole": "abc", "lost": None, "empty": "", "unrecorded": "abc"}
    for name, text in files.items():
        (listed := tmp_path / f"{name}-1.dist-info").mkdir()
        (listed / "INSTALLER").write_text("uv")
        if name != "unrecorded":
            (listed / "RECORD").write_text(f"{name}.py,sha256=x,3\n{listed.name}/RECORD,,\n")
        if text is not None:
            (tmp_path / f"{name}.py").write_text(text)
    environment._forget_broken(tmp_path)
    assert [folder.name for folder in tmp_path.glob("*.dist-info")] == ["whole-1.dist-info"]


def test_a_second_set_up_waits_for_the_first(tmp_path, capsys):
    order = []

    def second():
        with one_at_a_time(tmp_path / "lock"):
            order.append("second")

    with one_at_a_time(tmp_path / "lock"):
        (thread := threading.Thread(target=second)).start()
        while thread.is_alive() and "waiting" not in capsys.readouterr().err:
            thread.join(0.05)
        order.append("first")
    thread.join()
    assert order == ["first", "second"]


@pytest.mark.parametrize(
    ("typed", "passed"),
    [
        ("", "lab"),
        ("--app", "app"),
        ("room --app --no-browser -- --x", "app room --no-browser -- --x"),
        ("room -- --app", "lab room -- --app"),
    ],
)
def test_arguments_are_handed_over(tmp_path, monkeypatch, typed, passed):
    monkeypatch.setattr(environment, "hand_over", lambda command: command[3:])
    assert Environment(tmp_path).run_mseteach(typed.split()) == passed.split()


def test_any_command_can_follow_start_py(tmp_path, monkeypatch):
    monkeypatch.setattr(start_here, "install", Environment)
    monkeypatch.setattr(start_here, "hand_over", lambda command: command[1:])
    typed = ["mseteach", "site", "my site"]
    assert start_here.main(tmp_path, typed) == ["-m", *typed]


@pytest.fixture
def make(tmp_path, monkeypatch):
    """Makes a bundle whose one wheel is never installed."""

    def gather(scratch, wheels, *_):
        wheels.mkdir()
        (wheels / "a.whl").write_bytes(b"whole")

    def make(*words):
        assert main(["bundle", str(tmp_path / "clé USB"), *words]) == 0
        return tmp_path / "clé USB"

    monkeypatch.setattr(bundle, "_gather_wheels", gather)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    return make


@pytest.mark.skipif(os.name == "nt", reason="the batch file waits for a key")
def test_the_starter_names_the_python_that_it_needs(make):
    stick = make("--python", "3.99")
    (starter,) = stick.glob("open-course.*")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.defpath}"
    assert f"needs Python 3.99, and found Python {THIS_PYTHON}" in last_words(starter, PATH=path)


def test_the_starter_names_the_system_that_it_needs(make):
    stick = make("--platform", "linux" if os.name == "nt" else "windows")
    system = json.loads((stick / "setup/bundle.json").read_bytes())["system"]
    assert f"{THIS_PYTHON} on {system}" in last_words(sys.executable, stick / "start.py")


def test_the_starter_names_a_damaged_wheel(make):
    (make() / "wheels/a.whl").write_bytes(b"half")
    (start,) = Path.home().glob("*/start.py")
    assert "a.whl is missing or damaged" in last_words(sys.executable, start)


@pytest.mark.parametrize(
    ("system", "starter", "ending"),
    [("windows", "open-course.bat", b"\r\n"), ("macos", "open-course.command", b"\n")],
)
def test_a_starter_has_its_own_systems_line_endings(make, system, starter, ending):
    stick = make("--platform", system, "--python", "3.13.2")
    lines = (stick / starter).read_bytes().splitlines(keepends=True)
    assert {line[len(line.rstrip(b"\r\n")) :] for line in lines} == {ending}
    assert b"Python 3.13," in b"".join(lines) and not list(stick.rglob("solutions"))


@pytest.mark.parametrize("python", ["3.10", "3", "2.7", "three", "3.13; x"])
def test_a_bundle_for_no_such_python_is_refused(tmp_path, capsys, python):
    assert main(["bundle", str(tmp_path / "stick"), "--python", python]) == 2
    assert "3.11 or later" in capsys.readouterr().err and not (tmp_path / "stick").exists()


def test_a_bundle_never_goes_over_other_files(tmp_path, capsys):
    (tmp_path / "README.txt").write_text("mine")
    assert main(["bundle", str(tmp_path)]) == 2
    assert "not an empty folder" in capsys.readouterr().err
    assert (tmp_path / "README.txt").read_text() == "mine"


def test_with_no_network_no_half_bundle_is_left(tmp_path, capsys, no_network):
    assert main(["bundle", str(tmp_path / "stick")]) == 2
    assert "internet connection" in capsys.readouterr().err and not (tmp_path / "stick").exists()
