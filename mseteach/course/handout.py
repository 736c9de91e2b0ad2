"""Copying the course to a learner's folder, and opening it."""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from mseteach.files.atomic import write_whole

START_PAGE = "notebooks/00-start.ipynb"
_FOLDERS = ("notebooks", "exercises")


def material() -> Path:
    """The folder that holds the course: inside the package, or in a checkout beside it."""
    packaged = Path(__file__).parent / "material"
    return packaged if packaged.is_dir() else Path(__file__).parents[2]


def copy_course(folder: Path, solutions: bool = False) -> tuple[int, int]:
    """Copy the files that ``folder`` lacks. Returns how many were copied, and how many kept."""
    source = material()
    copied = kept = 0
    for file in sorted(path for name in _FOLDERS for path in (source / name).rglob("*")):
        relative = file.relative_to(source)
        if file.is_dir() or any(part.startswith((".", "__")) for part in relative.parts):
            continue
        if "solutions" in relative.parts and not solutions:
            continue
        target = folder / relative
        if target.exists() or target.is_symlink():
            kept += 1
            continue
        target.parent.mkdir(parents=True, exist_ok=True)
        content = file.read_bytes()
        write_whole(target, _without_outputs(content) if file.suffix == ".ipynb" else content)
        copied += 1
    return copied, kept


def _without_outputs(content: bytes) -> bytes:
    """The stored outputs are there for the tests, and would give the answers away."""
    notebook = json.loads(content)
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            cell.update(outputs=[], execution_count=None)
    return json.dumps(notebook, indent=1, ensure_ascii=False).encode()


def open_lab(folder: Path, jupyter_arguments: Sequence[str]) -> int:
    """Run JupyterLab on the start page, with Jupyter's own token and localhost-only defaults."""
    defaults = {
        "--ServerApp.root_dir": str(folder.resolve()),
        "--LabApp.default_url": f"/lab/tree/{START_PAGE}",
        "--LabApp.app_settings_dir": str(
            Path(__file__).with_name("lab-settings")
        ),  # no news pop-up
        "--LabApp.check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
    }
    given = {argument.split("=")[0] for argument in jupyter_arguments}
    options = [f"{name}={value}" for name, value in defaults.items() if name not in given]
    command = [sys.executable, "-m", "jupyterlab", *options, *jupyter_arguments]
    if os.name == "posix":  # let Jupyter take this process over, so that it gets Ctrl-C itself
        os.execv(sys.executable, command)
    return subprocess.call(command)
