import json
import shutil
import sys
import tomllib
import warnings
from hashlib import sha256
from pathlib import Path
from tempfile import gettempdir

import pytest

import mseteach as mse
from mseteach.cli import main
from mseteach.course import handout
from mseteach.course.website import making, publishing, stills
from mseteach.course.website.markdown import prose
from tests.course.tiny_course import (
    SECRET,
    broken_links,
    code,
    read_page,
    text,
    write_course,
    write_notebook,
)


def files_in(folder):
    files = (file for file in folder.rglob("*") if file.is_file())
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs `mseteach site` on tmp_path/course, and gives its status and what it said."""
    monkeypatch.setattr(handout, "material", lambda: tmp_path / "course")
    return lambda folder: (main(["site", str(folder)]), capsys.readouterr().err)


@pytest.fixture
def unrun(monkeypatch):
    monkeypatch.setattr(making, "run_notebook", lambda notebook, *_: notebook)


def test_each_of_the_three_windows_is_pictured_whole_once_on_a_page(tmp_path, monkeypatch):
    shown = []
    monkeypatch.setattr(stills, "display", lambda data, raw: shown.append(data["text/html"]))
    monkeypatch.setattr(stills, "_pictured", set())
    example = mse.mser_example("MP1")
    mse.Project(tmp_path).add(mse.simulate(example.stock, example.procedure, 3))
    for window in (mse.gui_sim, mse.gui_view, mse.gui_perf, mse.gui_sim):
        stills._show(panel := window(tmp_path))
        panel.exit()
    assert [html.count("data:image/png") for html in shown] == [1, 1, 1, 0]
    assert all("data:image/svg" in html for html in shown)


def test_a_course_becomes_a_website(tmp_path, command):
    course, site = write_course(tmp_path / "course"), tmp_path / "mon site é"
    before = files_in(course)
    status, said = command(site)
    assert status == 0 and "Warning" not in said
    assert "[2/4] Running notebooks/10-last.ipynb" in said and str(site / "index.html") in said
    assert files_in(course) == before
    assert broken_links(site) == []

    listed = [link.text for link in read_page(site / "index.html").select(".sidebar-tree a")]
    assert listed[:2] == ["2. Counting cod", "10. The end"] and listed[2].startswith("Exercise 1. ")
    assert listed[3:] == ["Glossary", "The loop"]

    lesson = read_page(site / "notebooks/2-cod.html").article
    assert {link.text: link["href"] for link in lesson.select("p a")} == {
        "the term": "glossary.html#spawning-biomass-ssb",
        "the year": "glossary.html#ano",
        "below": "2-cod.html#what-next",
        "the file": "data/my%20catch.csv",
        "the method": "../docs/methods/loop.html#the-year",
        "the end": "10-last.html",
        "the exercise": "../exercises/1-own.html",
    }
    assert [tex.text for tex in lesson.select(".tex")] == [
        "B_{t+1} < a_1 * b_2 * c",
        r"\frac{R}{R_0} = \frac{4 h d}{(1 - h) + (5h - 1) d}",
        "|x|",
        "h^2",
        "h = 0.69",
    ]
    assert "costs $5, and $HOME <!-- kept --> $PATH is code" in lesson.text
    assert lesson.select_one("details strong").text == "Yes"
    assert lesson.select_one(".output td").text == "42"
    printed = "\n".join(output.text for output in lesson.select("pre.output"))
    assert str(Path("my-course/notebooks")) in printed and "<b>plain</b> ```" in printed
    assert "careful" in printed and "ZeroDivisionError: division by zero" in printed
    assert [image["alt"][:5] for image in lesson.select(".output img")] == ["Plot:"] * 3
    assert {figure.find().name for figure in lesson.select(".output figure")} == {"figcaption"}
    assert "python start.py" in read_page(site / "index.html").article.pre.text
    sliders, panel, empty = (note.text for note in lesson.select(".on-the-website"))
    assert "Steepness" in sliders and "0.55" in sliders
    assert all("live in the notebook" in note for note in (sliders, panel, empty))
    assert "slider" not in panel and "not running" not in lesson.text

    exercise = read_page(site / "exercises/1-own.html").article.text
    assert "YOUR CODE HERE" in exercise and "this cell checks your answer" in exercise
    assert "not answered yet" not in exercise
    method = read_page(site / "docs/methods/loop.html").article.text
    assert "See speed (docs/performance.md in the course's folder)." in method

    package = Path(mse.__file__).parents[1]
    private = [SECRET, "hidden_sum", str(package), sys.prefix, str(Path(gettempdir(), "x"))[:-1]]
    published = files_in(site)
    assert [(n, word) for n in published for word in private if word.encode() in published[n]] == []
    assert [
        name for name in published if name.endswith((".ipynb", ".py", ".md", "scribble.txt"))
    ] == []


def test_a_real_lesson_is_drawn(tmp_path, command):
    lesson = "notebooks/00-start.ipynb"
    (tmp_path / "course/notebooks").mkdir(parents=True)
    shutil.copy(Path(__file__).parents[2] / lesson, tmp_path / "course" / lesson)
    assert command(tmp_path / "site")[0] == 0
    assert read_page(tmp_path / "site/notebooks/00-start.html").select(".mse-figure img")
    assert broken_links(tmp_path / "site") == []


def test_every_link_of_the_real_course_resolves(tmp_path, unrun):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mse.MseWarning)
        making.make_site(handout.material(), tmp_path, lambda _: None)
    assert [str(w.message) for w in caught if w.category is mse.MseWarning] == []
    assert broken_links(tmp_path) == []
    for folder in ("notebooks", "exercises"):
        books = {file.stem for file in (handout.material() / folder).glob("*.ipynb")}
        assert {file.stem for file in (tmp_path / folder).rglob("*.html")} == books


def test_links_that_cannot_be_published_are_named_and_left_as_words(tmp_path, command, unrun):
    course, site = write_course(tmp_path / "course"), tmp_path / "site"
    (tmp_path / "outside.txt").write_text(SECRET)
    targets = [
        "../exercises/solutions/1-own.ipynb",
        "../exercises/checks/1-own.py",
        "../../outside.txt",
        (tmp_path / "outside.txt").as_posix(),
        "C:/data/catch.csv",
        "gone.ipynb",
        "glossary.ipynb#Gone",
    ]
    links = " ".join(f"[words](<{target}>)" for target in targets)
    pictures = "![far](https://example.org/far.png) ![lost](images/lost.svg)"
    write_notebook(course / "notebooks/3-bad.ipynb", text(f"{links} {pictures}"))
    status, said = command(site)
    assert status == 0
    assert [target for target in targets if f"3-bad links to {target}," not in said] == []
    assert "images/lost.svg" in said
    assert broken_links(site) == []
    assert not any(SECRET.encode() in content for content in files_in(site).values())
    assert read_page(site / "notebooks/3-bad.html").article.text.count("words") == len(targets)


@pytest.mark.parametrize(
    ("source", "fault"),
    [("quota", "gave NameError: name 'quota'"), ("import os; os._exit(1)", "made Python end")],
)
def test_a_failing_cell_is_named(tmp_path, command, source, fault):
    cells = text("# One"), code("x = 1"), code(source), code("x")
    write_notebook(tmp_path / "course/notebooks/1-one.ipynb", *cells)
    status, said = command(tmp_path / "site")
    assert status == 2 and f"notebooks/1-one.ipynb, cell 3 ({source!r}), {fault}" in said
    assert not (tmp_path / "site").exists()


def test_a_missing_extra_gives_the_command_for_this_python(tmp_path, command, monkeypatch):
    monkeypatch.setitem(sys.modules, "furo", None)
    status, said = command(tmp_path / "site")
    assert status == 2 and said.count("\n") == 1 and sys.executable in said
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    extra = project["project"]["optional-dependencies"]["site"]
    assert said.split(" -m pip install ")[1].split() == [need.split(">=")[0] for need in extra]


@pytest.mark.parametrize("mine", ["site", "site/index.html", "site/notebooks"])
def test_a_file_in_the_way_is_refused_before_anything_runs(tmp_path, command, mine):
    write_notebook(tmp_path / "course/notebooks/1-one.ipynb", text("# One"))
    (tmp_path / mine).parent.mkdir(exist_ok=True)
    (tmp_path / mine).write_text("mine")
    before = files_in(tmp_path)
    status, said = command(tmp_path / "site")
    assert status == 2 and f"{tmp_path / mine} is " in said and "Running" not in said
    assert files_in(tmp_path) == before


@pytest.fixture
def publish(tmp_path):
    """Publishes a website of these files in tmp_path/site, and gives what is then there."""

    def publish_files(**files):
        shutil.rmtree(built := tmp_path / "built", ignore_errors=True)
        built.mkdir()
        for name, content in files.items():
            (built / name).write_bytes(content)
        publishing.publish(built, tmp_path / "site")
        return {n: c for n, c in files_in(tmp_path / "site").items() if n != publishing.RECORD}

    (tmp_path / "site").mkdir()
    return publish_files


def test_building_again_replaces_and_removes_only_its_own_files(tmp_path, publish):
    (tmp_path / "site/notes").write_bytes(b"mine")
    (tmp_path / "site/same").write_bytes(b"1")
    publish(page=b"1", dropped=b"1", edited=b"1", same=b"1")
    (tmp_path / "site/edited").write_bytes(b"mine")
    kept = {"page": b"2", "notes": b"mine", "edited": b"mine", "same": b"1"}
    assert publish(page=b"2") == kept
    for name in ("notes", "edited", "same"):
        with pytest.raises(mse.InputError, match=f"{name} is in the way"):
            publish(page=b"3", **{name: b"3"})
    assert files_in(tmp_path / "site").items() > kept.items()


def test_an_interrupted_build_can_be_run_again(publish, monkeypatch):
    publish(a=b"1", b=b"1")
    write = publishing.write_whole

    def interrupted_at_b(file, content):
        if file.name == "b":
            raise KeyboardInterrupt
        write(file, content)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(publishing, "write_whole", interrupted_at_b)
        publish(a=b"2", b=b"2")
    assert publish(a=b"3", b=b"3") == {"a": b"3", "b": b"3"}


def test_the_record_is_read_as_first_written_and_only_within_its_folder(tmp_path, publish):
    for name in ("outside", "site/old"):
        (tmp_path / name).write_bytes(b"1")
    files = [[name, sha256(b"1").hexdigest()] for name in ("../outside", "old")]
    (tmp_path / "site/.mseteach-site.json").write_text(json.dumps({"format": 1, "files": files}))
    assert publish(new=b"2") == {"new": b"2"}
    assert (tmp_path / "outside").exists()


@pytest.mark.parametrize("record", ["", "[]", '{"format": 2, "files": []}', '{"format": 1}'])
def test_an_unreadable_record_is_refused(tmp_path, publish, record):
    (tmp_path / "site" / publishing.RECORD).write_text(record)
    with pytest.raises(mse.InputError, match="damaged or from a newer"):
        publish(page=b"1")


@pytest.mark.parametrize(
    "markdown", ["It costs $5.\n\nOr $6.", "```\n$a$ <!-- b -->\n\n$c$\n```", "``a ` $b$``"]
)
def test_dollars_that_are_not_maths_are_left_alone(markdown):
    assert prose(markdown) == markdown


def test_an_equation_in_a_quotation_loses_the_marks_of_the_quotation():
    assert prose("> $$\n> a\n> b\n> $$") == '> <span class="tex displayed">a b</span>'
