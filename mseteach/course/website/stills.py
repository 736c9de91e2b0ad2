"""An IPython extension for the kernels that make the website: a panel shows as a picture."""

import re
from base64 import b64encode
from collections.abc import Iterator
from html import escape
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from mseteach.course.handout import material
from mseteach.panels.canvas import Canvas
from mseteach.panels.one_idea import SliderFigure

_SCREENSHOTS = {
    "SimulationPanel": "simulation",
    "ViewerPanel": "viewer",
    "PerformancePanel": "performance",
}
"""The manual's pictures of the panels whose controls the lessons name."""
_pictured: set[str] = set()
"""A kernel makes one page, which needs each of them once."""


def load_ipython_extension(shell: Any) -> None:
    """Take the place of the display that importing the panels has just set up."""
    shell.display_formatter.ipython_display_formatter.for_type(widgets.Box, _show)


def _show(panel: Any) -> None:
    canvases = [part for part in _parts(panel) if isinstance(part, Canvas)]
    picture = next(filter(None, (canvas.picture() for canvas in canvases)), None)
    if not picture:
        raise NotImplementedError  # tells IPython to display it as usual
    if isinstance(panel, SliderFigure):
        sliders = panel.sliders.values()
        values = "; ".join(f"{s.label}: {s.text} {s.unit}".strip() for s in sliders)
        words = f"This figure is live in the notebook. Here its sliders stand still ({values})."
    else:
        words = "This panel is live in the notebook. Here is the plot that it opens with."
    title = re.search("<title>(.*?)</title>", picture, re.DOTALL)
    alt = title[1].replace('"', "&quot;") if title else "Plot"
    html = _controls(panel) + _figure(words, alt, "svg+xml", picture.encode())
    display({"text/html": html}, raw=True)


def _controls(panel: Any) -> str:
    """A picture of the whole panel, if the manual has one and this page has not yet shown it."""
    name = _SCREENSHOTS.get(type(panel).__name__)
    if name is None or name in _pictured:
        return ""
    _pictured.add(name)
    words = "The panel's controls, as they look in the notebook after a few example runs."
    content = (material() / "docs" / "images" / f"{name}.png").read_bytes()
    return _figure(words, f"The {name} panel, with its buttons and boxes", "png", content)


def _figure(words: str, alt: str, kind: str, content: bytes) -> str:
    """The caption comes first, since it says what the picture stands in for."""
    return (
        f'<figure><figcaption class="on-the-website">{escape(words)}</figcaption>'
        f'<img alt="{alt}" src="data:image/{kind};base64,{b64encode(content).decode()}"></figure>'
    )


def _parts(widget: Any) -> Iterator[Any]:
    yield widget
    for child in getattr(widget, "children", ()):
        yield from _parts(child)
