"""Plots: functions from results to Bokeh figures. A figure that ends a notebook cell is drawn."""

from mseteach.plots.display import show_figures_in_notebook
from mseteach.plots.distributions import bars, box
from mseteach.plots.envelopes import envelope
from mseteach.plots.models import data, fit, life_history, reference_points, rule

__all__ = ["bars", "box", "data", "envelope", "fit", "life_history", "reference_points", "rule"]

show_figures_in_notebook()
