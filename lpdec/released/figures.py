"""Calls of earlier releases that draw the figure of one code."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lpdec.experiment.figures import FigureSpec
from lpdec.report.backends import drawing, style
from lpdec.report.charts.chart import Panel, log_range
from lpdec.report.charts.curves import curves_chart
from lpdec.report.charts.overlays import Overlay
from lpdec.report.charts.tradeoff import tradeoff_chart
from lpdec.results.collection import CodeResults


def draw_curves(results: CodeResults, spec: FigureSpec, overlays: Sequence[Overlay]) -> Figure:
    with style.house_style():
        return drawing.draw(curves_chart([results], spec, overlays))[0]


def draw_tradeoff(results: CodeResults, spec: FigureSpec) -> Figure:
    with style.house_style():
        return drawing.draw(tradeoff_chart([results], spec))[0]


def scale_costs(axes: Axes) -> None:
    limits = log_range(y for line in axes.lines for y in np.asarray(line.get_ydata(), float))
    drawing.set_y_axis(axes, Panel("", [], limits, 0), limits)
