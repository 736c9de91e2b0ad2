"""From a description of a plot to Bokeh models."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import update_wrapper
from inspect import Parameter, signature
from typing import Any, Generic, ParamSpec

import numpy as np
from bokeh import models
from bokeh.layouts import gridplot

from mseteach.plots.chart import Axis, Chart, Layer, Limits, Sheet

Arguments = ParamSpec("Arguments")

LEGEND_ROW_HEIGHT = 22
_LEGEND_CHARACTERS = 110
_TEXT = "#222222"


def as_written(text: str) -> str:
    """Text that Bokeh will not take for TeX."""
    return text.replace("$$", "$\u200b$").replace("\\(", "\\\u200b(").replace("\\[", "\\\u200b[")


def columns(layer: Layer, annotate: bool) -> dict[str, Any]:
    """A layer's data as lists or arrays. A hidden annotation has none."""
    if layer.annotation and not annotate:
        return {name: [] for name in layer.data}
    return {
        name: np.ascontiguousarray(values) if isinstance(values, np.ndarray) else list(values)
        for name, values in layer.data.items()
    }


def legend_shape(sheet: Sheet) -> tuple[int, int]:
    """The rows and columns of a sheet's legend."""
    entries = sheet.legend()
    if not entries:
        return 0, 1
    widths = [len(entry) + 7 for entry in entries]
    for across in range(len(widths), 0, -1):
        if sum(max(widths[column::across]) for column in range(across)) <= _LEGEND_CHARACTERS:
            break
    return -(-len(widths) // across), across


def legend_labels(sheet: Sheet) -> list[str]:
    """The legend's text, padded because Bokeh puts no gap between columns."""
    return [as_written(entry) + "   " for entry in sheet.legend()]


def draw(sheet: Sheet) -> Any:
    """A Bokeh figure, or a grid of them. Parts are named so that a panel can update them."""
    plots = [_plot(chart, number, sheet) for number, chart in enumerate(sheet.charts)]
    rows, across = legend_shape(sheet)
    if len(plots) == 1:
        if rows:
            plots[0].add_layout(_legend(sheet, plots, across), "below")
            plots[0].height += rows * LEGEND_ROW_HEIGHT
        return plots[0]
    grid = gridplot(
        plots, ncols=sheet.columns, toolbar_location="right", toolbar_options={"logo": None}
    )
    grid.update(sizing_mode="stretch_width", cols=["minmax(0, 1fr)"] * sheet.columns)
    if rows:
        strip = _legend_strip(sheet, across, rows)
        grid.children.append((strip, sheet.rows, 0, 1, sheet.columns))
    return grid


def _plot(chart: Chart, number: int, sheet: Sheet) -> Any:
    title = as_written(chart.title) if sheet.annotate else ""
    plot = models.Plot(
        name=f"chart {number}",
        title=models.Title(text=title, text_font_size="13px", text_color=_TEXT, standoff=2),
        x_range=models.Range1d(*chart.limits("x")),
        y_range=models.Range1d(*chart.limits("y")),
        height=sheet.height,
        sizing_mode="stretch_width",
        min_border_right=12,
        toolbar=models.Toolbar(
            logo=None,
            tools=[models.BoxZoomTool(), models.ResetTool(), models.SaveTool()],
            active_drag=None,
        ),
    )
    for dimension, (axis, place) in enumerate(((chart.x, "below"), (chart.y, "left"))):
        drawn = _axis(axis, crowded=place == "below" and _crowded(axis, sheet.columns))
        plot.add_layout(drawn, place)
        if sheet.grid:
            plot.add_layout(models.Grid(dimension=dimension, axis=drawn, grid_line_color="#9ecae1"))
    for position, layer in enumerate(chart.layers):
        _add(plot, layer, columns(layer, sheet.annotate), f"layer {number} {position}")
    return plot


def _add(plot: Any, layer: Layer, data: Mapping[str, Any], name: str | None = None) -> None:
    glyph = getattr(models, layer.glyph)(**{key: {"field": key} for key in data}, **layer.style)
    level = "underlay" if layer.glyph.endswith("Strip") else "glyph"
    plot.add_glyph(models.ColumnDataSource(data=data, name=name), glyph, level=level)


def _crowded(axis: Axis, across: int) -> bool:
    return bool(axis.names) and (max(map(len, axis.names)) + 2) * len(axis.names) * across > 90


def _axis(axis: Axis, crowded: bool) -> Any:
    drawn = models.LinearAxis(
        axis_label=as_written(axis.label),
        axis_label_text_font_style="normal",
        axis_label_text_font_size="12px",
        axis_label_text_color=_TEXT,
        axis_label_standoff=3,
        minor_tick_line_color=None,
        visible=axis.visible,
    )
    if axis.names:
        drawn.ticker = models.FixedTicker(ticks=list(range(len(axis.names))))
        drawn.major_label_overrides = dict(enumerate(map(as_written, axis.names)))
        drawn.major_label_orientation = 0.6 if crowded else "horizontal"
    else:
        drawn.ticker.desired_num_ticks = 5
        drawn.formatter.power_limit_high = 7
    return drawn


def _legend(sheet: Sheet, plots: list[Any], across: int) -> Any:
    """The legend of a single chart, or of a strip that holds one layer for each entry."""
    renderers = plots[0].renderers
    entries = zip(legend_labels(sheet), sheet.legend().values(), strict=True)
    items = [
        models.LegendItem(
            label={"value": text},
            renderers=[renderers[position if len(sheet.charts) == 1 else entry]],
        )
        for entry, (text, (_, position)) in enumerate(entries)
    ]
    return models.Legend(
        name="legend",
        items=items,
        ncols=across,
        orientation="horizontal",
        location="center",
        border_line_color=None,
        label_text_font_size="12px",
        label_text_color=_TEXT,
        padding=0,
        margin=2,
        spacing=2,
        label_standoff=4,
    )


def _legend_strip(sheet: Sheet, across: int, rows: int) -> Any:
    """A blank plot whose legend serves the whole grid. Its sample glyphs lie out of view."""
    strip = models.Plot(
        height=rows * LEGEND_ROW_HEIGHT + 8,
        sizing_mode="stretch_width",
        x_range=models.Range1d(-2e9, -1e9),
        y_range=models.Range1d(-2e9, -1e9),
        toolbar_location=None,
        outline_line_color=None,
        min_border=0,
        align="center",
    )
    for number, position in sheet.legend().values():
        layer = sheet.charts[number].layers[position]
        _add(strip, layer, {name: list(values[:1]) for name, values in layer.data.items()})
    strip.add_layout(_legend(sheet, [strip], across))
    return strip


class Plot(Generic[Arguments]):
    """Makes a function that describes a sheet into one that returns a Bokeh figure.

    Every plot gains three keywords: ``annotate`` (titles and legends), ``grid``, and ``limits``,
    which fixes axes by quantity, as in ``{"catch": (0, 10)}``.
    """

    def __init__(self, describe: Callable[Arguments, Sheet]) -> None:
        self._describe = describe
        update_wrapper(self, describe)
        own = signature(describe)
        shared = [
            p for p in signature(self.sheet).parameters.values() if p.kind is Parameter.KEYWORD_ONLY
        ]
        self.__signature__ = own.replace(
            parameters=[*own.parameters.values(), *shared], return_annotation=own.empty
        )

    def sheet(
        self,
        *arguments: Any,
        annotate: bool = True,
        grid: bool = False,
        limits: Mapping[str, Limits] | None = None,
        **keywords: Any,
    ) -> Sheet:
        """The description alone."""
        sheet = self._describe(*arguments, **keywords).with_limits(limits or {})
        return replace(sheet, annotate=annotate, grid=grid)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return draw(self.sheet(*arguments, **keywords))
