"""What `python start.py` does in a checkout: open the course, run a command, or run every check."""

import os
import shutil
import subprocess
import tomllib
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir
from pathlib import Path

from .environment import Environment
from .processes import hand_over

_LINTERS = (
    ("-m", "ruff", "check"),
    ("-m", "ruff", "format", "--check", "--quiet"),
    ("-m", "mypy"),
    ("-c", "from importlinter.cli import lint_imports_command as lint; lint()"),
)


def install(root: Path, extra: str = "") -> Environment:
    """Fill .venv once. Later starts need no network, unless the requirements have changed."""
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needs = {"mseteach", *project["dependencies"]}
    if extra:
        needs |= set(project["optional-dependencies"][extra])
    environment = Environment(root / ".venv")
    environment.activate()
    with chdir(root):  # installers misread a path with brackets or a # in it
        environment.provide(needs, ["--editable", f".[{extra}]" if extra else "."], source=root)
    return environment


def _lint(root: Path, python: Path) -> list[str]:
    """What each linter that fails has to say."""
    runs = [subprocess.run([python, *words], cwd=root, capture_output=True) for words in _LINTERS]
    return [
        f"{' '.join(words)} failed:\n{(run.stdout + run.stderr).decode(errors='replace')}"
        for words, run in zip(_LINTERS, runs, strict=True)
        if run.returncode
    ]


def _test(root: Path, arguments: list[str]) -> int | str:
    """Run the linters and the tests side by side."""
    python = install(root, "test").python
    if arguments == ["--install-only"]:
        return 0
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the two workers already fill two cores
    if os.name == "nt" and not str(root).isascii():  # or pytest's workers misread the path
        os.environ.setdefault("PYTHONIOENCODING", "utf-8")
    if not any(map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))):
        # If this download fails, the browser tests skip and say why.
        subprocess.call([python, "-m", "playwright", "install", "chromium"])
    with ThreadPoolExecutor() as pool:
        faults = pool.submit(_lint, root, python)
        status = subprocess.call([python, "-m", "pytest", "-n", "2", *arguments], cwd=root)
    return "\n".join(faults.result()) or status


def main(root: Path, arguments: list[str]) -> int | str:
    """The exit status, or the complaint to exit with."""
    if arguments[:1] == ["test"]:
        return _test(root, arguments[1:])
    if arguments[:1] == ["mseteach"]:
        return hand_over([install(root).python, "-m", *arguments])
    return install(root).run_mseteach(arguments)
