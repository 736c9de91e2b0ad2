import os
import re
import shutil
import subprocess
import sys
from itertools import product
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell

from tests.course.claims import disagreements

ROOT = Path(__file__).parents[2]
FOLDERS = ("notebooks", "exercises")
NOTEBOOKS = sorted(
    path.relative_to(ROOT).as_posix()
    for folder in FOLDERS
    for path in (ROOT / folder).rglob("*.ipynb")
    if ".ipynb_checkpoints" not in path.parts
)
BATCHES = 6  # starting nbval takes seconds, so notebooks share it
ABSOLUTE_PATH = re.compile(r"(?<![\w./<])/[\w.-]+/[\w.-]+|\b[A-Za-z]:[\\/]+\w+")
LESSONS = [name for name in NOTEBOOKS if re.match(r"notebooks/\d", name)]
SOLUTIONS = [name for name in NOTEBOOKS if name.startswith("exercises/solutions/")]


def prose_of(path):
    cells = nbformat.read(path, 4).cells
    return "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def add_check_of_prose(path):
    notebook = nbformat.read(path, 4)
    check = f"""from tests.course import claims
names = claims.names_for({path.name.split("-")[0]!r}, globals())
faults = claims.disagreements({prose_of(path)!r}, names)
assert not faults, faults"""
    notebook.cells.append(new_code_cell(check))
    nbformat.write(notebook, path)


def add_check_of_solution(path):
    notebook = nbformat.read(path, 4)
    strict = 'import warnings\nwarnings.simplefilter("error", RuntimeWarning)'
    check = f"""from tests.course.claims.exercises import check_solution
check_solution({path.stem!r}, dict(globals()), {prose_of(path)!r})"""
    notebook.cells = [new_code_cell(strict), *notebook.cells, new_code_cell(check)]
    nbformat.write(notebook, path)


def test_a_quoted_number_that_has_drifted_is_reported():
    prose = "Of 1,250<!--= 1250.4 --> fish, $0.61$<!--= x --> or 61%<!--= x --> live."
    assert disagreements(prose, {"x": 0.613}) == []
    assert len(disagreements(prose, {"x": 0.616})) == 2
    assert disagreements("Many<!--= 1 --> fish.", {}) == ["A check follows no number."]


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_hides_its_answers_and_describes_its_diagrams(name):
    cells = nbformat.read(ROOT / name, 4).cells
    prose = prose_of(ROOT / name)
    assert "<!--=" in prose and ":::" not in prose and "![](" not in prose
    assert all(
        cell.metadata.get("editable") is False for cell in cells if "<details" in cell.source
    )


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_terms_lead_to_their_glossary_entries(name):
    headings = re.findall(r"^#+ (.+)", prose_of(ROOT / "notebooks/glossary.ipynb"), re.MULTILINE)
    page = "" if "glossary" in name else r"[./\w]*glossary\.ipynb"
    terms = re.findall(rf"\]\({page}#([^)]+)\)", prose_of(ROOT / name))
    assert set(terms) <= {heading.replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("batch", range(BATCHES))
def test_notebooks_run_and_print_their_stored_numbers(batch, tmp_path):
    """nbval compares the cells tagged nbval-check-output, and a last cell checks the prose.

    That of a solution also checks its answers. Each runs in its own copy of the course.
    """
    names = [name for name in NOTEBOOKS if "glossary" not in name][batch::BATCHES]  # it has no code
    for number, folder in product(range(len(names)), FOLDERS):
        shutil.copytree(ROOT / folder, tmp_path / str(number) / folder)
    copies = [f"{number}/{name}" for number, name in enumerate(names)]
    for name, copy in zip(names, copies, strict=True):
        if name in LESSONS:
            add_check_of_prose(tmp_path / copy)
        elif name in SOLUTIONS:
            add_check_of_solution(tmp_path / copy)
    shutil.copy(ROOT / "conftest.py", tmp_path)
    options = ["-q", "--nbval-lax", "-p", "nbval.plugin"]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *options, *copies],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-4000:]


@pytest.mark.parametrize(
    "name",
    [*NOTEBOOKS, "README.md", *(str(p.relative_to(ROOT)) for p in ROOT.glob("docs/**/*.md"))],
)
def test_links_resolve(name):
    path = ROOT / name
    text = prose_of(path) if path.suffix == ".ipynb" else path.read_text(encoding="utf-8")
    links = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", text)
    assert [link for link in links if not (path.parent / link).exists()] == []


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_saved_outputs_hold_no_stderr_and_no_absolute_path(name):
    cells = nbformat.read(ROOT / name, 4).cells
    for output in (output for cell in cells for output in cell.get("outputs", ())):
        assert output.get("name") != "stderr", output.text
        parts = [output.get("text", ""), *output.get("traceback", ())]
        parts += [text for kind, text in output.get("data", {}).items() if kind.startswith("text/")]
        assert ABSOLUTE_PATH.findall("\n".join(parts)) == []
