"""The course's notebooks and texts as Markdown pages for Sphinx."""

import re
from pathlib import Path
from typing import Any

from mseteach.course.website.markdown import fenced, html_block, note, prose
from mseteach.course.website.outputs import outputs_markdown

_HOME = """# Management strategy evaluation

How do you know that a way of setting fishing quotas will work, before you try it on a real stock?
You try it on a simulated one, hundreds of times. This course shows how, and why.

These pages are the course's notebooks, already run. You can read the lessons, see their figures,
open the folded answers and try the questions, with no Python and no network. Where a lesson asks
you to predict, do so before you scroll on.

To change the code, move a slider, use a panel or do an exercise, you need the notebooks
themselves. Ask whoever gave you these pages for the mseteach folder, and install Python 3.11 or
later. Then open a terminal in that folder, and type:

```
python start.py
```

It installs all else, which needs the internet the first time, and opens the course in your browser.
On some systems Python is called `python3` or `py`. If you were given a memory stick with a file
called `open-course`, double-click that instead.
"""

_EXERCISE = (
    "This is the exercise as it is handed out. Each <code>...</code> is a blank for you to fill. "
    "Do it in the notebook <code>{}</code>, which checks your answers and then shows the results "
    "that depend on them."
)
_CHECK = re.compile(r"^\s*exercise\.check\(", re.MULTILINE)


def contents(course: Path) -> dict[str, list[Path]]:
    """The parts of the website, each with its files in order, relative to ``course``."""

    def found(pattern: str) -> list[Path]:
        files = (file for file in course.glob(pattern) if not file.name.startswith((".", "__")))
        return sorted((file.relative_to(course) for file in files), key=_place)

    notebooks = found("notebooks/*.ipynb")
    return {
        "Lessons": [file for file in notebooks if _number(file)],
        "Exercises": found("exercises/*.ipynb"),
        "Reference": [file for file in notebooks if not _number(file)],
        "Methods": found("docs/methods/*.md"),
    }


def _number(file: Path) -> str:
    return re.split(r"\D", file.name)[0]


def _place(file: Path) -> tuple[int, str]:
    return int(_number(file) or 0), file.name


def write_home_page(source: Path, parts: dict[str, list[Path]]) -> None:
    """Write the first page, whose lists are also every page's navigation."""
    lists = [
        fenced(
            f":caption: {caption}\n:maxdepth: 1\n\n"
            + "\n".join(file.with_suffix("").as_posix() for file in files),
            "{toctree}",
        )
        for caption, files in parts.items()
        if files
    ]
    (source / "index.md").write_text("\n\n".join([_HOME, *lists]), encoding="utf-8")


def write_text_page(source: Path, file: Path) -> None:
    """Rewrite a Markdown file in ``source`` as a page."""
    _write(source, file, prose((source / file).read_text(encoding="utf-8-sig")))


def write_notebook_page(notebook: Any, source: Path, file: Path) -> None:
    """Write a notebook's page beside where the notebook lies in ``source``."""
    blocks = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            blocks.append(prose(cell.source))
        elif cell.cell_type == "code" and cell.source.strip():
            blocks += _code(cell)
    _write(source, file, "\n\n".join(blocks))


def _code(cell: Any) -> list[str]:
    code = [fenced(cell.source, "python")]
    if cell.metadata.get("jupyter", {}).get("source_hidden"):
        opening = html_block('<details class="code"><summary>Show the code</summary>')
        code = [opening, *code, html_block("</details>")]
    if _CHECK.search(cell.source):
        return [*code, note("In the notebook, this cell checks your answer.")]
    if "exercise.passed(" in cell.source:
        return [*code, note("In the notebook, this cell runs once your answer is right.")]
    return [*code, *outputs_markdown(cell.outputs)]


def _write(source: Path, file: Path, text: str) -> None:
    """A page starts with its title, which is the file's name if the text gives none."""
    titled = re.match(r"\s*# +(.+)\n?", text)
    title, rest = (titled[1], text[titled.end() :]) if titled else (file.stem, text)
    if file.parts[0] == "exercises":
        if _number(file) and not title.startswith("Exercise"):
            title = f"Exercise {_number(file)}. {title.removeprefix(f'{_number(file)}. ')}"
        rest = f"{note(_EXERCISE.format(file.as_posix()))}\n\n{rest}"
    (source / file).with_suffix(".md").write_text(f"# {title}\n\n{rest}\n", encoding="utf-8")
