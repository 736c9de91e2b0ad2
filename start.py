"""Set up mseteach in .venv beside this file, then open the course or run the tests.

python start.py [DIR] [-- JUPYTER_ARGS]    open the course
python start.py test [PYTEST_ARGS]         run every check
"""

from __future__ import annotations  # so that an old Python gets as far as the message below

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / ("python.exe" if os.name == "nt" else "python"))
LINTERS = (
    (PYTHON, "-m", "ruff", "check"),
    (PYTHON, "-m", "ruff", "format", "--check", "--quiet"),
    (PYTHON, "-m", "mypy"),
    (str(PROGRAMS / "lint-imports"),),
)


def call(*command: str) -> None:
    """Run a command in the checkout, and stop if it fails."""
    if status := subprocess.call(command, cwd=ROOT):
        sys.exit(status)


def install(extras: str, *options: str) -> None:
    """Install once. Later starts need no network, unless the requirements have changed."""
    wanted = (
        hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest().encode()
    )
    stamp = ENVIRONMENT / f"installed{extras}"
    if stamp.exists() and stamp.read_bytes() == wanted:
        return
    print("Setting up. This needs the internet once, and takes a few minutes.", flush=True)
    venv.create(ENVIRONMENT, with_pip=True)
    call(PYTHON, "-m", "pip", "install", "--quiet", *options, "--editable", f".{extras}")
    for done in {stamp, ENVIRONMENT / "installed"}:
        done.write_bytes(wanted)


def lint() -> list[str]:
    """What each linter that fails has to say."""
    runs = [subprocess.run(command, cwd=ROOT, capture_output=True) for command in LINTERS]
    return [
        f"{' '.join(run.args)} failed:\n{(run.stdout + run.stderr).decode(errors='replace')}"
        for run in runs
        if run.returncode
    ]


def install_for_tests() -> None:
    """The tests start about a hundred Pythons. Each module is compiled once, when first imported."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    install("[test]", "--no-compile")


def test(arguments: list[str]) -> None:
    """Run the linters and the tests side by side."""
    install_for_tests()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the two workers already fill two cores
    if not any(map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))):
        # If this download fails, the browser tests skip and say why.
        subprocess.call([PYTHON, "-m", "playwright", "install", "chromium"])
    with ThreadPoolExecutor() as pool:
        faults = pool.submit(lint)
        status = subprocess.call([PYTHON, "-m", "pytest", "-n", "2", *arguments], cwd=ROOT)
    sys.exit("\n".join(faults.result()) or status)


def open_course(arguments: list[str]) -> None:
    """Hand over to `mseteach lab`."""
    install("")
    command = [PYTHON, "-m", "mseteach", "lab", *arguments]
    if os.name == "posix":
        os.execv(PYTHON, command)
    sys.exit(subprocess.call(command))


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"mseteach needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    os.environ["PATH"] = f"{PROGRAMS}{os.pathsep}{os.environ.get('PATH', '')}"
    if sys.argv[1:2] == ["test"]:
        test(sys.argv[2:])
    else:
        open_course(sys.argv[1:])
