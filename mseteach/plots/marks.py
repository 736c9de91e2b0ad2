"""The layers of a chart as SVG, following what Bokeh draws for the same glyphs."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from html import escape
from itertools import groupby
from typing import Any
from zlib import crc32

import numpy as np

from mseteach.plots.chart import Limits
from mseteach.support.arrays import Array

_FAR = 9999
"""Pixels beyond which a coordinate is cut short."""
_DEFAULTS = {
    "line_color": "black", "line_width": 1, "line_alpha": 1, "line_dash": "solid",
    "fill_color": "gray", "fill_alpha": 1, "size": 4, "marker": "circle",
}  # fmt: skip
_STAR = [(0.38 if i % 2 else 1) * -1j * np.exp(1j * np.pi * i / 5) for i in range(10)]
_OUTLINES = {  # corners as complex numbers, in radii
    "square": [-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j],
    "triangle": [-1 + 0.58j, 1 + 0.58j, -1.15j],
    "inverted_triangle": [-1 - 0.58j, 1 - 0.58j, 1.15j],
    "diamond": [1j, 0.67, -1j, -0.67],
    "star": _STAR,
    "cross": [1j, -1j, 0, 1, -1, 0],
    "x": [0.7 + 0.7j, -0.7 - 0.7j, 0, 0.7 - 0.7j, -0.7 + 0.7j, 0],
    "dash": [-1, 1],
}

Values = Mapping[str, Any]
"""A glyph's properties: columns, and values that all its rows share."""


@dataclass(frozen=True)
class Frame:
    """The area inside a pair of axes: its size in pixels, and the values at its edges."""

    width: float
    height: float
    x_limits: Limits
    y_limits: Limits

    def x(self, values: Any) -> Array:
        """Pixels from the left."""
        return _scaled(values, *self.x_limits, self.width)

    def y(self, values: Any) -> Array:
        """Pixels from the top."""
        return _scaled(values, *self.y_limits[::-1], self.height)


def _scaled(values: Any, start: float, end: float, length: float) -> Array:
    with np.errstate(all="ignore"):
        pixels = (np.asarray(values, dtype=float) - start) / (end - start) * length
    return np.where(np.isfinite(pixels), pixels.clip(-_FAR, _FAR) + 0.0, np.nan)


def tag(name: str, content: str = "", /, **attributes: Any) -> str:
    """An element. ``content`` is markup; attributes are escaped, and left out if None."""
    written = "".join(
        f" {key.replace('_', '-')}='{_number(v) if isinstance(v, float) else escape(str(v))}'"
        for key, v in attributes.items()
        if v is not None
    )
    return f"<{name}{written}>{content}</{name}>" if content else f"<{name}{written}/>"


def _number(value: float) -> str:
    return f"{round(value, 2):g}"


def plain(words: str) -> str:
    """Text as the content of an element, without the characters that XML forbids."""
    return escape("".join(c if c.isprintable() else " " for c in words), quote=False)


def text(
    words: str, x: float, y: float, size: float = 12, lift: float = 0, turn: float = 0, **look: Any
) -> str:
    """Lines of text, turned anticlockwise by radians. ``lift`` is 0 to hang from y, 1 to stand."""
    lines, step = words.split("\n"), 1.2 * size
    first = y + 0.9 * size - lift * step * len(lines)
    turned = f"rotate({-np.degrees(turn):.0f} {x:.0f} {y:.0f})" if turn else None
    return "".join(
        tag("text", plain(line), x=round(x), y=round(first + number * step), font_size=size,
            transform=turned, **look)
        for number, line in enumerate(lines)
        if line
    )  # fmt: skip


def _pairs(x: Array, y: Array) -> list[str]:
    """Points to a tenth of a pixel, with an empty string for each that is missing."""
    return [
        f"{a:g},{b:g}" if a == a and b == b else ""
        for a, b in zip(x.round(1).tolist(), y.round(1).tolist(), strict=True)
    ]


def _path(x: Array, y: Array, end: str = "") -> str:
    """A line that breaks at missing values."""
    return "".join(f"M{' '.join(run)}{end}" for whole, run in groupby(_pairs(x, y), bool) if whole)


def _area(along: Array, one: Array, other: Array, upright: bool = True) -> str:
    known = np.isfinite(along + one + other)
    sides = np.r_[along[known], along[known][::-1]], np.r_[one[known], other[known][::-1]]
    return _path(*(sides if upright else sides[::-1]), "Z")


def _boxes(left: Any, right: Any, bottom: Any, top: Any) -> str:
    edges = np.column_stack(np.broadcast_arrays(left, right, bottom, top)).round(1)
    return "".join(
        f"M{a:g},{c:g}H{b:g}V{d:g}H{a:g}Z" for a, b, c, d in edges[np.isfinite(edges).all(axis=1)]
    )


def _segments(x0: Any, y0: Any, x1: Any, y1: Any) -> str:
    ends = np.column_stack(np.broadcast_arrays(x0, y0, x1, y1))
    return "".join(_path(row[::2], row[1::2]) for row in ends)


def _either_side(scale: Callable[[Any], Array], middle: Any, size: Any) -> tuple[Array, Array]:
    half = np.asarray(size) / 2
    return scale(np.asarray(middle) - half), scale(np.asarray(middle) + half)


def _step(v: Values, f: Frame) -> str:
    x, y = f.x(v["x"]), f.y(v["y"])
    turns = {"before": x[:-1], "after": x[1:], "center": (x[:-1] + x[1:]) / 2}
    return _path(np.r_[x[:1], turns[v.get("mode", "before")].repeat(2), x[-1:]], y.repeat(2))


def _many(v: Values, f: Frame, end: str = "") -> str:
    return "".join(_path(f.x(x), f.y(y), end) for x, y in zip(v["xs"], v["ys"], strict=True))


_LINES: dict[str, Callable[[Values, Frame], str]] = {
    "Line": lambda v, f: _path(f.x(v["x"]), f.y(v["y"])),
    "Step": _step,
    "MultiLine": _many,
    "Segment": lambda v, f: _segments(f.x(v["x0"]), f.y(v["y0"]), f.x(v["x1"]), f.y(v["y1"])),
    "VSpan": lambda v, f: _segments(f.x(v["x"]), 0, f.x(v["x"]), f.height),
    "HSpan": lambda v, f: _segments(0, f.y(v["y"]), f.width, f.y(v["y"])),
}
_SHAPES: dict[str, Callable[[Values, Frame], str]] = {
    "VArea": lambda v, f: _area(f.x(v["x"]), f.y(v["y1"]), f.y(v["y2"])),
    "HArea": lambda v, f: _area(f.y(v["y"]), f.x(v["x1"]), f.x(v["x2"]), upright=False),
    "Patch": lambda v, f: _path(f.x(v["x"]), f.y(v["y"]), "Z"),
    "Patches": lambda v, f: _many(v, f, "Z"),
    "Quad": lambda v, f: _boxes(f.x(v["left"]), f.x(v["right"]), f.y(v["bottom"]), f.y(v["top"])),
    "VStrip": lambda v, f: _boxes(f.x(v["x0"]), f.x(v["x1"]), f.height, 0),
    "HStrip": lambda v, f: _boxes(0, f.width, f.y(v["y0"]), f.y(v["y1"])),
    "VBar": lambda v, f: _boxes(
        *_either_side(f.x, v["x"], v.get("width", 1)), f.y(v.get("bottom", 0)), f.y(v["top"])
    ),
    "HBar": lambda v, f: _boxes(
        f.x(v.get("left", 0)), f.x(v["right"]), *_either_side(f.y, v["y"], v.get("height", 1))
    ),
    "Rect": lambda v, f: _boxes(
        *_either_side(f.x, v["x"], v["width"]), *_either_side(f.y, v["y"], v["height"])
    ),
}
GLYPHS = frozenset({*_LINES, *_SHAPES, "Scatter", "Text"})
"""The Bokeh glyphs that a picture can hold."""


def _paint(glyph: str, values: Values) -> dict[str, Any]:
    v = {**_DEFAULTS, **values}
    filled, stroked = glyph not in _LINES and v["fill_color"], not glyph.endswith("Area")
    dash = v["line_dash"]
    return {
        "fill": filled or "none",
        "fill_opacity": v["fill_alpha"] if v["fill_alpha"] != 1 else None,
        "stroke": v["line_color"] if stroked else None,
        "stroke_width": v["line_width"] if v["line_width"] != 1 else None,
        "stroke_opacity": v["line_alpha"] if v["line_alpha"] != 1 else None,
        "stroke_dasharray": None if isinstance(dash, str) else " ".join(map(str, dash)),
    }


def _scatter(values: Values, x: Array, y: Array) -> str:
    """One symbol, stamped at each pixel that holds a point, so that clouds stay small."""
    spots = dict.fromkeys(filter(None, _pairs(x.round(), y.round())))
    if not spots:
        return ""
    v, paint = {**_DEFAULTS, **values}, _paint("Scatter", values)
    symbol = tag("circle", r=v["size"] / 2, **paint)
    if v["marker"] in _OUTLINES:
        corners = np.array(_OUTLINES[v["marker"]], dtype=complex) * v["size"] / 2
        symbol = tag("path", d=_path(corners.real, corners.imag, "Z"), **paint)
    if len(spots) == 1:
        return tag("g", symbol, transform=f"translate({next(iter(spots))})")
    name = f"m{crc32(symbol.encode()):x}"
    stamps = {f"marker_{where}": f"url(#{name})" for where in ("start", "mid", "end")}
    marker = tag("marker", symbol, id=name, overflow="visible", markerUnits="userSpaceOnUse")
    return marker + tag("polyline", points=" ".join(spots), fill="none", **stamps)


def _labels(v: Values, frame: Frame) -> str:
    look = {
        "size": float(v.get("text_font_size", "16px").removesuffix("px")),
        "lift": {"top": 0, "hanging": 0, "middle": 0.5}.get(v.get("text_baseline", ""), 1),
        "turn": v.get("angle", 0),
        "fill": v.get("text_color", "#444444"),
        "text_anchor": {"center": "middle", "right": "end"}.get(v.get("text_align", "")),
        "font_weight": "bold" if "bold" in v.get("text_font_style", "") else None,
        "font_style": "italic" if "italic" in v.get("text_font_style", "") else None,
    }
    if halo := v.get("background_fill_color"):
        look |= {"stroke": halo, "stroke_width": 4, "paint_order": "stroke"}
    x, y = frame.x(v["x"]) + v.get("x_offset", 0), frame.y(v["y"]) + v.get("y_offset", 0)
    rows = zip(*np.broadcast_arrays(v["text"], x, y), strict=True)
    return "".join(text(str(words), a, b, **look) for words, a, b in rows if np.isfinite(a + b))


def _alike_rows(data: Values) -> Iterator[dict[str, Any]]:
    """The data in runs of rows that look the same, with each run's look as single values."""
    looks = [
        name
        for name in data
        if name.startswith(("line_", "fill_", "text_")) or name in ("size", "marker", "angle")
    ]
    count = len(next(iter(data.values())))
    for look, run in groupby(range(count), lambda row: [data[name][row] for name in looks]):
        rows = list(run)
        columns = {name: column[rows[0] : rows[-1] + 1] for name, column in data.items()}
        yield columns | dict(zip(looks, look, strict=True))


def layer_svg(glyph: str, data: Values, style: Values, frame: Frame) -> str:
    """One layer, in pixels from the top left of its frame."""

    def drawn(v: Values) -> str:
        if glyph == "Text":
            return _labels(v, frame)
        if glyph == "Scatter":
            return _scatter(v, frame.x(v["x"]), frame.y(v["y"]))
        return tag("path", d=(_LINES | _SHAPES)[glyph](v, frame), **_paint(glyph, v))

    return "".join(drawn({**style, **rows}) for rows in _alike_rows(data))


def symbol_svg(glyph: str, data: Values, style: Values) -> str:
    """A layer's symbol for the legend, 20 pixels square."""
    values = {**style, **next(_alike_rows(data))}
    if glyph == "Scatter":
        return _scatter(values, np.array([10.0]), np.array([10.0]))
    outline = "M0,10H20" if glyph in _LINES else "M2,2H18V18H2Z"
    return "" if glyph == "Text" else tag("path", d=outline, **_paint(glyph, values))
