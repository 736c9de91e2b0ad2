import re
from pathlib import Path

import pytest

from mseteach.course.bundle import _SYSTEMS

ROOT = Path(__file__).parents[2]
EXAMPLE = re.compile(r"```python\n(.*?)```", re.DOTALL)
TEXTS = {
    page: page.read_text(encoding="utf-8")
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))
}
PAGES = [
    page.relative_to(ROOT).as_posix()
    for page, text in TEXTS.items()
    if EXAMPLE.search(text) and page.name != "api.md"  # test_public_api.py runs it
]


@pytest.mark.filterwarnings("ignore::mseteach.MseWarning")
@pytest.mark.parametrize("page", PAGES)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(EXAMPLE.findall((ROOT / page).read_text(encoding="utf-8"))), names)
    assert names["mse"].__name__ == "mseteach"


def links():
    """Each link's own page, the file that it leads to, and any heading there."""
    for page, text in TEXTS.items():
        for file, heading in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
            yield page, (page.parent / file).resolve() if file else page, heading


def test_links_lead_to_headings_that_exist():
    def anchors(page):
        titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
        return [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]

    lost = [
        (p.name, heading) for p, to, heading in links() if heading and heading not in anchors(to)
    ]
    assert lost == []


def test_every_page_and_picture_is_linked_from_another_page():
    linked = {to for page, to, _ in links() if to != page}
    files = [*ROOT.glob("docs/**/*.md"), *ROOT.glob("docs/images/*.png")]
    assert [file.name for file in files if file.resolve() not in linked] == []


def test_the_manual_names_the_starters_that_bundles_have():
    named = re.findall(r"`([\w-]+\.(?:bat|command|sh))`", TEXTS[ROOT / "docs/installing.md"])
    assert set(named) == {system.starter for system in _SYSTEMS.values()}
