"""Placing names by points, so that it is plain which name goes with which."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from mseteach.plots import layers
from mseteach.plots.chart import GREY, Axis, Layer
from mseteach.plots.spacing import CHARACTER_WIDTH
from mseteach.support.arrays import Array

# All in pixels.
_HEIGHT, _MARKER, _GAP = 13, 7, 2
_NEAR = 14
"""A name this near to another point could be taken for that one's."""
_ANGLES = np.radians([0, 180, 90, -90, 45, 135, -45, -135, 20, 160, 70, 110, -20, -160, -70, -110])
_WAYS = np.tile(np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]), (5, 1))
_REACH = np.repeat([_MARKER, 22, 36, 52, 70], len(_ANGLES))
"""With `_WAYS`, the places to try, the best first. Beyond the marker, a line leads to the name."""
_SIDES = np.sign(_WAYS.round(6)) * (abs(_WAYS) > [0.1, 0.5])
_ALIGN = {1: "left", 0: "center", -1: "right"}


def with_names(
    drawn: list[Layer],
    x: Any,
    y: Any,
    names: Any,
    axes: tuple[Axis, Axis],
    size: tuple[int, int] = (560, 270),
    every_name: bool = True,
) -> list[Layer]:
    """The layers, with each name beside its point or, in a crowd, at the end of a line from it.

    ``size`` is the least that the area inside the axes is likely to be. Unless ``every_name``, one
    that has no free place is left off.
    """
    limits = np.array([axis.limits for axis in axes], dtype=float)
    origin, scale = limits[:, 0], np.array(size) / (limits[:, 1] - limits[:, 0])
    spots = np.column_stack([x, y])
    known = np.isfinite(spots).all(axis=1)
    spots, names = spots[known], np.array(names)[known]
    points, strokes = ((each - origin) * scale for each in (spots, _along_lines(drawn)))
    place, shown = _places(points, names, strokes, size, every_name)

    way, side, led = _WAYS[place], _SIDES[place], _REACH[place] > _MARKER
    anchors = spots + way * (led * _REACH[place])[:, None] / scale
    offsets = way * np.where(led, _GAP, _MARKER + _GAP)[:, None] + side * [0, _HEIGHT / 2]
    texts = []
    for sign, align in _ALIGN.items():
        own = shown & (side[:, 0] == sign)
        text = layers.labels(
            anchors[own, 0], anchors[own, 1], names[own], False, text_align=align,
            text_baseline="middle",
        )  # fmt: skip
        moved = {"x_offset": offsets[own, 0], "y_offset": -offsets[own, 1]}
        texts.append(replace(text, data={**text.data, **moved}))
    (x0, y0), (x1, y1) = spots[shown & led].T, anchors[shown & led].T
    ends, look = {"x0": x0, "y0": y0, "x1": x1, "y1": y1}, {"line_color": GREY, "line_width": 1}
    return [Layer("Segment", ends, look, guide=True), *drawn, *texts]


def _along_lines(drawn: list[Layer]) -> Array:
    """Close points along the lines of a chart, which a name had better not lie on."""
    lines = (np.column_stack([d.data["x"], d.data["y"]]) for d in drawn if d.glyph == "Line")
    steps = (np.linspace(start, end, 60) for line in lines for start, end in pairwise(line))
    return np.vstack([np.empty((0, 2)), *steps])


def _places(
    points: Array, names: Array, strokes: Array, size: tuple[int, int], every_name: bool
) -> tuple[Array, Array]:
    """Each name's place among those to try, and whether it is shown."""
    place, shown = np.zeros(len(points), int), np.zeros(len(points), bool)
    centres, halves, leaders = np.empty((3, 0, 2))  # of the names so far, and along their lines
    led = _REACH > _MARKER
    for at, (point, name) in enumerate(zip(points, names, strict=True)):
        others = np.delete(points, at, axis=0)
        half = np.array([CHARACTER_WIDTH * len(name), _HEIGHT]) / 2
        centre = point + _WAYS * (_REACH[:, None] + _GAP) + _SIDES * half
        line = point + _WAYS[:, None] * np.linspace(_MARKER, _REACH, 8).T[..., None]
        covers = (
            _meets(centre, centres, half + halves + [2 * _GAP, 0])
            | _meets(centre, others, half + _MARKER)
            | ((centre < half) | (centre + half > size)).any(axis=1)
        )
        crosses = (
            _meets(line, centres, halves + _GAP)
            | _meets(line, others, _MARKER - 1)
            | _meets(line, leaders, 2 * _GAP)
        )
        muddles = _meets(centre, leaders, half + _GAP) | (led & crosses.any(axis=1))
        misleads = ~led & _meets(centre, others, half + _NEAR)
        # Better a name on a line than one that needs a long line of its own.
        unsightly = _meets(centre, strokes, half) + _REACH / 30
        place[at] = best = np.argmin(20 * covers + 10 * misleads + 5 * muddles + unsightly)
        shown[at] = every_name or not (covers[best] or misleads[best])
        if shown[at]:
            centres, halves = np.vstack([centres, centre[best]]), np.vstack([halves, half])
            leaders = np.vstack([leaders, line[best]]) if led[best] else leaders
    return place, shown


def _meets(places: Array, things: Array, reach: Array | float) -> Array:
    """For each place, whether any of the things is within reach, both across and up."""
    limits = np.broadcast_to(reach, things.shape)
    across, up = (abs(places[..., None, n] - things[:, n]) < limits[:, n] for n in (0, 1))
    return np.asarray((across & up).any(axis=-1))
