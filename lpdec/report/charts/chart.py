"""A chart describes a figure, in terms that both Matplotlib and pgfplots can draw.

A chart has panels, and a panel has traces. One curve may take several traces, such as its line, its
hollow markers and its marks for unreliable points.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from lpdec.experiment.figures import FigureSpec

Range = tuple[float, float]

#: The width of a line and the sizes of a marker and of an error bar's cap, to suit 8-point text.
LINE_POINTS, MARKER_POINTS, CAP_POINTS = 0.9, 3.6, 1.6
#: The opacity of the band that joins the intervals of a curve. Several may overlap.
BAND_OPACITY = 0.16

_MARGIN = 0.05  # of a range, on each side, as in Matplotlib


@dataclass(frozen=True)
class Appearance:
    """How a trace is drawn, with Matplotlib's names for markers and lines, and sizes in points."""

    color: Any
    marker: Any = "none"
    linestyle: Any = "none"
    width: float = LINE_POINTS
    size: float = MARKER_POINTS
    #: What fills a marker: "white", "none", or "" for its own colour.
    face: str = ""
    opacity: float = 1.0


@dataclass(frozen=True)
class Trace:
    """Points that are drawn alike. A line breaks where y is NaN."""

    #: The label of the curve that the points belong to.
    label: str
    appearance: Appearance
    x: Sequence[float]
    y: Sequence[float]
    #: Each point's 95% interval in x and in y. Either may be empty.
    x_ranges: Sequence[Range] = ()
    y_ranges: Sequence[Range] = ()
    #: The points have no y, and are drawn on the lower edge of the panel.
    on_edge: bool = False
    #: Its intervals are drawn as a band, and not as bars.
    as_band: bool = False


@dataclass(frozen=True)
class Panel:
    """One pair of axes. Its y axis is logarithmic."""

    label: str
    traces: Sequence[Trace]
    #: The range of y, or None if the panel has nothing to show.
    limits: Range | None
    #: The height of the panel in a figure of the default size.
    inches: float
    #: The y axis shows error rates, so its ticks are powers of ten and not plain numbers.
    shows_rates: bool = False


@dataclass(frozen=True)
class Chart:
    """A figure: panels above one another, which share their x axis."""

    title: str
    x_label: str  # lpdec's own text, in which $...$ is always mathematics
    x_limits: Range
    x_is_log: bool
    panels: Sequence[Panel]
    #: The entries of the legend: the curves, and then notes that explain special markers.
    curves: Sequence[tuple[Appearance, str]]
    notes: Sequence[tuple[Appearance, str]] = ()
    spec: FigureSpec = field(default_factory=FigureSpec)


def as_asked(chart: Chart) -> Chart:
    """Return the chart with the title and the kind of intervals that its settings ask for."""

    def with_intervals(trace: Trace) -> Trace:
        is_doubled = trace.appearance.linestyle != "none" and trace.label in marked
        if chart.spec.intervals == "bars" and not is_doubled:
            return trace
        if chart.spec.intervals == "bands" and (trace.x_ranges or trace.label not in banded):
            return trace  # a lone point keeps its bars
        if chart.spec.intervals == "bands" and trace.appearance.linestyle != "none":
            return replace(trace, as_band=True)
        return replace(trace, x_ranges=(), y_ranges=())

    # The markers of a curve with weighted points are traces of their own, which have its bars.
    marked = {
        x.label for x in chart.panels[0].traces if x.y_ranges and x.appearance.linestyle == "none"
    }
    lines = (x for x in chart.panels[0].traces if x.appearance.linestyle != "none")
    banded = {x.label for x in lines if sum(map(math.isfinite, x.y)) > 1}
    panels = [replace(x, traces=list(map(with_intervals, x.traces))) for x in chart.panels]
    return replace(chart, panels=panels, title=chart.title * chart.spec.show_title)


def linear_range(values: Iterable[float]) -> Range:
    """Return limits for a linear axis that hold the finite values, with a margin."""
    known = [x for x in values if math.isfinite(x)] or [0.0]
    low, high = min(known), max(known)
    margin = _MARGIN * ((high - low) or abs(high) or 1)
    return low - margin, high + margin


def log_range(values: Iterable[float], least_spread: float = 3.0) -> Range | None:
    """Return limits for a logarithmic axis that hold the positive values, or None if there is none.

    The upper limit is at least `least_spread` times the lower.
    """
    if not (logs := [math.log(x) for x in values if 0 < x < math.inf]):
        return None
    low, high = min(logs), max(logs)
    margin = max(_MARGIN * (high - low), (math.log(least_spread) - (high - low)) / 2)
    return math.exp(low - margin), math.exp(high + margin)


def heights(traces: Iterable[Trace], within: Range) -> list[float]:
    """Return the y of every point whose x is within a range, and both ends of its interval."""
    return [
        y
        for trace in traces
        for index, x in enumerate(trace.x)
        if min(within) <= x <= max(within) and not trace.on_edge
        for y in (trace.y[index], *(trace.y_ranges[index] if trace.y_ranges else ()))
    ]
