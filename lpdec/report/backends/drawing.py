"""Drawing a chart with Matplotlib, in a figure of its own or on a caller's axes."""

import logging
from collections.abc import Callable, Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, Locator, NullFormatter

from lpdec.errors import InputError
from lpdec.report.backends import placing, style
from lpdec.report.backends.placing import Placement
from lpdec.report.charts.chart import (
    BAND_OPACITY,
    CAP_POINTS,
    Appearance,
    Chart,
    Panel,
    Range,
    Trace,
)
from lpdec.report.charts.ticks import Ticks, number_ticks, rate_ticks
from lpdec.report.tex import check_mathematics

log = logging.getLogger(__name__)

#: For a caller's axes, the charts that have been drawn on them.
_drawn: WeakKeyDictionary[Axes, list[Chart]] = WeakKeyDictionary()


def draw(chart: Chart) -> tuple[Figure, Placement]:
    """Return a new figure of the chart, and where its legend or its labels were placed.

    Call it within `style.house_style()`.
    """
    spec, inches = chart.spec, [panel.inches for panel in chart.panels]
    size = spec.size or (style.COLUMN_INCHES, sum(inches) + 0.5)
    figure = style.new_figure(size[0], size[1])
    panels = figure.subplots(len(inches), sharex=True, squeeze=False, height_ratios=inches)[:, 0]
    _fill(chart, list(panels))
    for letter, axes in zip("abcdefgh", panels if len(panels) > 1 else [], strict=False):
        axes.set_title(f"({letter})", loc="left", pad=3, y=1)  # with y, no place is sought
    for panel, axes in zip(chart.panels, panels, strict=True):
        axes.grid(panel.shows_rates, which="minor", axis="y")
        axes.tick_params(which="minor", grid_color="0.94")
    if chart.title:
        style.add_title(figure, chart.title, math=spec.math)
    return figure, _name_curves(chart, figure, panels[0])


def draw_on(chart: Chart, panels: Sequence[Axes]) -> None:
    """Draw a chart on a caller's axes, in the caller's style, beside what is there already."""
    first, spec = panels[0], chart.spec
    earlier = _drawn.get(first, []) if first.has_data() else []
    _check_beside(chart, earlier)
    _fill(chart, panels)
    _drawn[first] = [*earlier, chart]
    if any(other.title != chart.title for other in earlier):
        if first.get_title() == earlier[0].title:
            first.set_title("")
    elif chart.title and not first.get_title():
        first.set_title(chart.title, parse_math=spec.math)
    on_curves = spec.legend == "curves" and _label_curves(chart, first, insist=True)
    known = first.get_legend_handles_labels()[1]
    for appearance, label in [*(() if on_curves else chart.curves), *chart.notes]:
        # The caller may call `legend()` again, which drops a label that starts with "_" and parses
        # one with "$". An invisible first character and escapes prevent both.
        label = "\u200b" * label.startswith("_") + (
            label if spec.math else label.replace("$", r"\$")
        )
        if label not in known or (appearance, label) not in chart.notes:
            first.plot([], [], label=label, **_keywords(appearance))
    if spec.legend == "below":
        first.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2)
    elif spec.legend != "none" and first.get_legend_handles_labels()[1]:
        first.legend()


def _check_beside(chart: Chart, earlier: Sequence[Chart]) -> None:
    """Refuse, or warn of, a chart that does not go with those that the axes hold already."""
    for other in earlier:
        if other.x_label != chart.x_label:
            kinds = f"{other.x_label}, and these runs are against {chart.x_label}"
            raise InputError(f"ax holds curves against {kinds}. Give other axes.")
    if any(other.panels[0].label != chart.panels[0].label for other in earlier):
        log.warning("Warning: ax now holds unlike quantities. Set its y label yourself.")
    taken = {label for other in earlier for _, label in other.curves}
    if twice := [label for _, label in chart.curves if label in taken]:
        cure = "Name all folders in one call, or give labels and colors."
        log.warning("Warning: ax already has a curve called %s. %s", twice[0], cure)


def _name_curves(chart: Chart, figure: Figure, axes: Axes) -> Placement:
    """Identify the curves: by a legend in a free corner, or labels on them, or a legend below.

    The first of these that fits is used, unless the setting `legend` asks for one.
    """
    spec, wanted = chart.spec, chart.spec.legend
    entries = [
        (Line2D([], [], **_keywords(appearance)), x)
        for appearance, x in (*chart.curves, *chart.notes)
    ]
    if wanted == "none":
        return Placement("none")
    if tries_corners := wanted in ("auto", "inside"):
        style.lay_out(figure)
        if corner := placing.legend_in_corner(chart, axes, entries, insist=wanted == "inside"):
            return Placement(corner)
    if wanted == "curves" or (wanted != "below" and len(spec.shown_rates) == 1):
        height = figure.get_figheight()
        if chart.notes:
            style.add_legend(figure, entries[len(chart.curves) :], spec.math, not spec.size)
        if chart.notes or not tries_corners:
            style.lay_out(figure)
        if labels := _label_curves(chart, axes, insist=wanted == "curves"):
            return Placement("curves", labels)
        figure.legends.clear()
        figure.set_figheight(height)
    style.add_legend(figure, entries, spec.math, not spec.size)
    return Placement("below")


def _label_curves(chart: Chart, axes: Axes, insist: bool) -> list[placing.Label]:
    """Write a label at each curve, and return the labels. There are none if they do not all fit."""
    labels = placing.labels_on_curves(chart, axes, insist)
    if insist and not labels:
        log.warning("There is no room to label every curve, so they get a legend.")
    for label in labels:
        if label.anchor != label.tip:
            xs, ys = zip(label.anchor, label.tip, strict=True)
            axes.plot(xs, ys, color=label.color, lw=0.4, scalex=False, scaley=False)
        text = axes.text(*label.centre, label.text, ha="center", va="center", color=label.color)
        text.set(rotation=label.degrees, rotation_mode="anchor", fontsize=placing.font_size())
        text.set(parse_math=chart.spec.math, in_layout=False)
        if label.in_line:
            text.set_bbox({"facecolor": "white", "linewidth": 0, "boxstyle": "square,pad=0.03"})
    return labels


def _fill(chart: Chart, panels: Sequence[Axes]) -> None:
    """Draw the panels, with limits that also hold what the axes showed before."""
    if chart.spec.math:
        _check_mathematics(chart)
    in_use = [(x.get_xlim(), x.get_ylim()) if x.has_data() else None for x in panels]
    for panel, axes, before in zip(chart.panels, panels, in_use, strict=True):
        x_limits, y_limits = chart.x_limits, panel.limits
        if before:
            x_limits = x_limits if chart.spec.xlim else _joined(x_limits, before[0], chart.x_is_log)
            if y_limits and not (chart.spec.ylim and panel is chart.panels[0]):
                y_limits = _joined(y_limits, before[1], True)
        if chart.x_is_log:
            axes.set_xscale("log")
            _set_ticks(axes.xaxis, number_ticks)
        axes.set_xlim(x_limits)
        set_y_axis(axes, panel, y_limits)
        axes.set_ylabel(panel.label, parse_math=chart.spec.math)
        for trace in panel.traces:
            _trace(axes, trace)
    panels[-1].set_xlabel(chart.x_label)


def _joined(ours: Range, theirs: Range, is_log: bool) -> Range:
    ends = [x for x in (*ours, *theirs) if x > 0 or not is_log]
    return min(ends), max(ends)


def set_y_axis(axes: Axes, panel: Panel, limits: Range | None) -> None:
    """Set the limits and the ticks of a y axis. With no limits, the panel reads "none"."""
    if not limits:
        axes.text(0.5, 0.5, "none", ha="center", transform=axes.transAxes)
        axes.set_yticks([])
        return
    axes.set_yscale("log")
    axes.set_ylim(limits)
    _set_ticks(axes.yaxis, rate_ticks if panel.shows_rates else number_ticks)


class _RuleLocator(Locator):
    """Applies one of the rules in `charts.ticks`, again whenever a caller changes the limits."""

    def __init__(self, rule: Callable[[Range], Ticks]) -> None:
        self.rule = rule

    def ticks(self) -> Ticks:
        assert self.axis
        low, high = sorted(self.axis.get_view_interval())
        return self.rule((low, high)) if 0 < low < high else {}

    def __call__(self) -> list[float]:
        return list(self.ticks())

    def label(self, value: float, position: Any = None) -> str:
        return self.ticks().get(value, f"{value:g}")


def _set_ticks(axis: Any, rule: Callable[[Range], Ticks]) -> None:
    axis.set_major_locator(locator := _RuleLocator(rule))
    axis.set_major_formatter(FuncFormatter(locator.label))
    axis.set_minor_formatter(NullFormatter())


def _keywords(appearance: Appearance) -> dict[str, Any]:
    looks = {
        "color": appearance.color,
        "marker": appearance.marker,
        "linestyle": appearance.linestyle,
    }
    sizes = {"linewidth": appearance.width, "markersize": appearance.size, "markeredgewidth": 0.7}
    return (
        looks
        | sizes
        | {"markerfacecolor": appearance.face or appearance.color, "alpha": appearance.opacity}
    )


def _trace(axes: Axes, trace: Trace) -> None:
    """Draw a trace, with a band or bars for its intervals."""
    appearance, x, y = trace.appearance, np.array(trace.x, float), np.array(trace.y, float)
    if trace.on_edge:
        edge = axes.get_xaxis_transform()
        x = x[(min(axes.get_xlim()) <= x) & (x <= max(axes.get_xlim()))]
        axes.plot(x, 0 * x, transform=edge, clip_on=False, **_keywords(appearance))
        return
    if trace.y_ranges and trace.as_band:
        ends = np.array(trace.y_ranges).T + 0 * y
        axes.fill_between(x, *ends, color=appearance.color, alpha=BAND_OPACITY, linewidth=0)
    elif np.isfinite(y).any() and (trace.x_ranges or trace.y_ranges):
        y_bars, x_bars = (
            np.abs(np.array(ranges).T - middle) if ranges else None
            for ranges, middle in ((trace.y_ranges, y), (trace.x_ranges, x))
        )
        bars: Any = {"elinewidth": 0.5, "capthick": 0.5, "capsize": CAP_POINTS}
        axes.errorbar(x, y, y_bars, x_bars, fmt="none", ecolor=appearance.color, zorder=1.9, **bars)
    axes.plot(x, y, **_keywords(appearance))


def _check_mathematics(chart: Chart) -> None:
    """Raise a clear error if Matplotlib cannot read the mathematics in a user's label."""
    texts = [chart.title, *(label for _, label in chart.curves), *(x.label for x in chart.panels)]
    for line in (line for text in texts for line in text.splitlines() if "$" in line):
        check_mathematics(line)
