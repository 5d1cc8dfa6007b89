"""The figure of one code: error rate against the noise, and below it the cost of decoding."""

import logging
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from lpdec.channels.catalog import Axis
from lpdec.decoders.definition import Look
from lpdec.experiment.figures import FigureSpec
from lpdec.report import style
from lpdec.report.overlays import Overlay
from lpdec.results.collection import CodeResults, Series
from lpdec.results.summary import Measurement

log = logging.getLogger(__name__)

SNR_LABEL = "$E_b/N_0$ (dB)"
#: For each measure of cost: its axis label, and its column of the summary.
COSTS = {
    "time": ("Runtime per frame (µs)", "mean_time_us"),
    "lp_solves": ("LP solves per frame", "mean_lp_solves"),
    "pivots": ("Pivots per frame", "mean_pivots"),
}

_GREY = "0.3"
_NO_BER = "no errors: BER not measured"
#: The marks that a point may carry, by the text that explains them in the legend.
_MARKS: dict[str, dict[str, Any]] = {
    "no errors: 95% limit": {"marker": "v", "ms": 5, "mfc": "none"},
    _NO_BER: {"marker": 7, "ms": 5, "mfc": "none", "clip_on": False},
    "unfinished": {"marker": "o", "ms": 8, "mfc": "none", "mew": 0.5},
    "unreliable": {"marker": "x", "ms": 8},
}


def draw_curves(results: CodeResults, spec: FigureSpec, overlays: Sequence[Overlay]) -> Figure:
    """Panel (a) is the error rate, and there is one more for each measure of cost."""
    heights = [2.7] + [1.6] * len(spec.cost)
    figure = Figure(figsize=(style.COLUMN_INCHES, sum(heights) + 0.6), layout="constrained")
    rate_axes, *cost_axes = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    looks = style.looks(results.series)
    legend: list[tuple[Artist, str]] = []
    marks: set[str] = set()
    baseline = results.labelled(spec.relative_to) if spec.relative_to else None
    for series in results.chosen(spec.decoders):
        look = looks[series.label]
        legend.append((Line2D([], [], **asdict(look)), series.label))
        marks |= _draw_rates(rate_axes, series, look, spec.ber)
        for axes, cost in zip(cost_axes, spec.cost, strict=True):
            _draw_costs(axes, series, look, cost, baseline, spec.percentile)

    if not any(x.totals.errors for one in results.chosen(spec.decoders) for x in one.points):
        rate_axes.set_ylim((1e-6, 1) if spec.ber else None, auto=not spec.ber)
    rate_axes.set(
        yscale="log",
        ylabel=("Bit error rate" if spec.ber else "Frame error rate")
        + ", information bits" * spec.info,
    )
    _scale_levels(rate_axes, results)
    rate_axes.grid(which="minor", axis="y", color="0.94")
    rate_axes.set_ylim(top=min(rate_axes.get_ylim()[1], 1.3))
    legend += _draw_overlays(rate_axes, overlays, results.axis)
    for axes, cost in zip(cost_axes, spec.cost, strict=True):
        name = COSTS[cost][0]
        axes.set_ylabel(
            f"{name.partition(' per')[0]} relative to\n{baseline.label[:24]}" if baseline else name
        )
        axes.yaxis.label.set_parse_math(False)
        scale_costs(axes)
    for letter, axes in zip("abcdefgh", figure.axes, strict=False):
        axes.set_title(f"({letter})", loc="left", pad=3)
    figure.axes[-1].set_xlabel(axis_label(results.axis))
    style.add_title(figure, title_of(results), spec.title)
    style.add_legend(figure, legend + _explanations(marks, spec))
    return figure


def axis_label(axis: Axis) -> str:
    """What the levels are."""
    labels = {"ebn0_db": SNR_LABEL, "esn0_db": "$E_s/N_0$ (dB)"}
    return labels.get(axis.column) or f"{axis.kind.event} probability"


def title_of(results: CodeResults) -> str:
    """The code, and the channel unless it is AWGN."""
    return ", ".join(filter(None, (results.name, results.axis.note)))


def _scale_levels(axes: Axes, results: CodeResults) -> None:
    """Probabilities that span a decade get a log axis."""
    levels = [found.point.level for series in results.series for found in series.points]
    if not results.axis.in_db and 0 < 10 * min(levels) <= max(levels):
        axes.set_xscale("log")
        _plain_ticks(axes.xaxis, max(levels) / min(levels), "g")


def _plain_ticks(axis: Any, spread: float, style: str) -> None:
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if spread < 200 else (1,), numticks=12))
    axis.set_major_formatter(FuncFormatter(lambda value, _: format(value, style)))
    axis.set_minor_formatter(NullFormatter())


def scale_costs(axes: Axes) -> None:
    """A log axis with plain numbers on it, or a note if there is nothing to show."""
    values = np.concatenate([[], *(np.asarray(line.get_ydata(), float) for line in axes.lines)])
    values = values[values > 0]
    if not len(values):
        axes.text(0.5, 0.5, "none", ha="center", transform=axes.transAxes)
        return
    axes.set_yscale("log")
    spread = values.max() / values.min()
    if spread < 3:
        axes.set_ylim(values.min() / 1.7, values.max() * 1.7)
    _plain_ticks(axes.yaxis, spread, ",.10g")


def _face(found: Measurement, look: Look) -> Any:
    return look.color if found.sampling == "plain" else "white"


def _draw_rates(axes: Axes, series: Series, look: Look, ber: bool) -> set[str]:
    """Returns the marks that it used."""

    def rate(found: Measurement) -> float:
        return (found.row()["ber"] if ber else found.fer.value) or math.nan

    line = series.best_points()
    levels = [found.point.level for found in line]
    axes.plot(levels, [rate(found) for found in line], color=look.color, linestyle=look.linestyle)
    used = set()
    for found in series.points:
        if not found.totals.frames:
            continue
        x, y, fer = found.point.level, rate(found), found.fer
        marks = ["unfinished"] * (not found.complete) + ["unreliable"] * (not found.reliable)
        if math.isnan(y) and ber:  # on the lower edge, where it has no height to misread
            edge = axes.get_xaxis_transform()
            axes.plot([x], [0], color=look.color, transform=edge, scaley=False, **_MARKS[_NO_BER])
            used.add(_NO_BER)
            continue
        if math.isnan(y):
            y = fer.high
            marks.append("no errors: 95% limit")
        else:
            low, high = np.clip(fer.low, y / 100, y), np.clip(fer.high, y, y * 100)
            bars = None if ber else [[y - low], [high - y]]
            ink = {"color": look.color, "marker": look.marker, "mfc": _face(found, look)}
            axes.errorbar([x], [y], bars, elinewidth=0.6, capsize=1.5, zorder=3, **ink)
        for mark in marks:
            axes.plot([x], [y], color=look.color, **_MARKS[mark])
        used |= {*marks, found.sampling}
    return used


def _draw_costs(
    axes: Axes, series: Series, look: Look, cost: str, baseline: Series | None, percentile: bool
) -> None:
    line, column = series.cost_points(), COSTS[cost][1]
    levels = [found.point.level for found in line]
    units = {x.point.level: x.row()[column] for x in baseline.cost_points()} if baseline else {}

    def values(name: str) -> list[float]:
        return [
            (found.row()[name] or math.nan) / ((units.get(level) or math.nan) if baseline else 1)
            for level, found in zip(levels, line, strict=True)
        ]

    means = values(column)
    axes.plot(levels, means, color=look.color, linestyle=look.linestyle)
    for level, mean, found in zip(levels, means, line, strict=True):
        axes.plot([level], [mean], color=look.color, marker=look.marker, mfc=_face(found, look))
    if percentile and cost == "time":
        axes.plot(levels, values("p99_time_us"), **asdict(look), lw=0.5, ms=2.2, alpha=0.55)


def _draw_overlays(axes: Axes, overlays: Sequence[Overlay], axis: Axis) -> list[tuple[Artist, str]]:
    """Overlays are drawn within the limits that the measured points set."""
    entries: list[tuple[Artist, str]] = []
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    axes.set(xlim=(left, right), ylim=(bottom, top))
    for number, overlay in enumerate(overlay for overlay in overlays if overlay.points):
        points = [(x, y) for x, y in zip(*overlay.points or (), strict=True) if y > 0]
        xs, ys = np.array(points).reshape(-1, 2).T
        if not len(xs) or xs[0] > right or xs[-1] < left:
            log.warning("The reference %s lies outside the levels that are drawn.", overlay.label)
        elif len(seen := ys[(left <= xs) & (xs <= right)]):  # room for it, up to two decades
            low, high = axes.get_ylim()
            low = min(low, max(seen.min() / 1.3, bottom / 100))
            axes.set_ylim(low, max(high, min(seen.max() * 1.3, top * 100, 1.3)))
        marker = "+x1234"[number % 6]
        lines = axes.plot(xs, ys, color=_GREY, marker=marker, ms=5, lw=0.4, zorder=4)
        entries.append((lines[0], overlay.label))
    levels = (np.geomspace if axes.get_xscale() == "log" else np.linspace)(left, right, 200)
    levels = levels if axis.in_db else levels.clip(0, axis.kind.most)
    for number, overlay in enumerate(overlay for overlay in overlays if overlay.formula):
        assert overlay.formula
        dashes = [(6, 2), (1, 1.5), (6, 1.5, 1, 1.5, 1, 1.5)][number % 3]
        lines = axes.plot(levels, overlay.formula(levels), color="0.5", dashes=dashes, zorder=1.8)
        entries.append((lines[0], overlay.label))
    return entries


def _explanations(marks: set[str], spec: FigureSpec) -> list[tuple[Artist, str]]:
    hollow: dict[str, Any] = {"marker": "o", "mfc": "white"}
    shown = {"importance sampling": hollow} if "importance" in marks else {}
    shown |= {text: ink for text, ink in _MARKS.items() if text in marks}
    if spec.percentile and "time" in spec.cost:
        shown["99th percentile"] = {"ls": "-", "lw": 0.5, "marker": "o", "ms": 2.2, "alpha": 0.55}
    return [(Line2D([], [], color=_GREY, **{"ls": "", **ink}), text) for text, ink in shown.items()]
