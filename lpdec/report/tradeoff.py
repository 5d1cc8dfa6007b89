"""The figure of what each decoder costs, against the SNR that it needs for a target FER."""

import math

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from lpdec.experiment.figures import FigureSpec
from lpdec.report import gains, style
from lpdec.report.curves import COSTS, axis_label, scale_costs, title_of
from lpdec.results.collection import CodeResults


def draw_tradeoff(results: CodeResults, spec: FigureSpec) -> Figure:
    """A panel for each measure of cost. A decoder's cost is taken at the SNR that it needs."""
    assert spec.tradeoff
    height = 0.5 + 2.6 * len(spec.cost)
    figure = Figure(figsize=(style.COLUMN_INCHES, height), layout="constrained")
    panels = figure.subplots(len(spec.cost), sharex=True, squeeze=False)[:, 0]
    looks = style.looks(results.series)
    legend: list[tuple[Artist, str]] = []
    for series in results.chosen(spec.decoders):
        look, snr = looks[series.label], gains.snr_at(series, spec.tradeoff)
        label = f"{series.label} (outside the data)" if math.isnan(snr.value) else series.label
        legend.append((Line2D([], [], ls="", color=look.color, marker=look.marker, ms=5), label))
        bars = np.nan_to_num([[snr.value - snr.low], [snr.high - snr.value]]).clip(0)
        for axes, cost in zip(panels, spec.cost, strict=True):
            y = gains.cost_at(series, COSTS[cost][1], snr.value)
            axes.errorbar([snr.value], [y], xerr=bars, color=look.color, marker=look.marker, ms=5)
    for axes, cost in zip(panels, spec.cost, strict=True):
        axes.set_ylabel(
            f"{COSTS[cost][0]} at that {'SNR' if results.axis.in_db else 'probability'}"
        )
        scale_costs(axes)
    panels[-1].set_xlabel(f"{axis_label(results.axis)} for FER {spec.tradeoff:g}")
    style.add_title(figure, title_of(results), spec.title)
    style.add_legend(figure, legend)
    return figure
