"""What a figure shows, in terms that Matplotlib and pgfplots can both draw."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from matplotlib.ticker import MaxNLocator

from lpdec.experiment.figures import FigureSpec

Range = tuple[float, float]

LINE_POINTS, MARKER_POINTS, CAP_POINTS = 0.9, 3.6, 2.6
BAND_OPACITY = 0.16


@dataclass(frozen=True)
class Ink:
    """How points are drawn. Markers and line styles have Matplotlib's names."""

    color: Any
    marker: Any = "none"
    linestyle: Any = "none"
    width: float = LINE_POINTS
    size: float = MARKER_POINTS
    #: What fills a marker in place of the colour: "white" or "none".
    face: str = ""
    opacity: float = 1.0


@dataclass(frozen=True)
class Trace:
    """Points in one ink. A line breaks at a NaN."""

    #: The curve that they belong to.
    label: str
    ink: Ink
    x: Sequence[float]
    y: Sequence[float]
    #: Each point's interval, if it has one.
    x_ranges: Sequence[Range] = ()
    y_ranges: Sequence[Range] = ()
    #: They have no y, and stand on the lower edge.
    on_edge: bool = False


@dataclass(frozen=True)
class Panel:
    """A pair of axes. Its y is logarithmic."""

    label: str
    traces: Sequence[Trace]
    #: None if there is nothing to show.
    limits: Range | None
    inches: float
    #: Its ticks are powers of ten, and not plain numbers.
    shows_rates: bool = False


@dataclass(frozen=True)
class Chart:
    """Panels above one another, which share their x."""

    title: str
    x_label: str  # may hold mathematics of ours
    x_limits: Range
    x_is_log: bool
    panels: Sequence[Panel]
    #: For the legend: the curves, and what their marks mean.
    curves: Sequence[tuple[Ink, str]]
    notes: Sequence[tuple[Ink, str]] = ()
    spec: FigureSpec = field(default_factory=FigureSpec)


def linear_range(values: Iterable[float]) -> Range:
    """That of the finite values, with a margin."""
    known = [x for x in values if math.isfinite(x)] or [0.0]
    low, high = min(known), max(known)
    margin = 0.05 * ((high - low) or abs(high) or 1)
    return low - margin, high + margin


def log_range(values: Iterable[float], least_spread: float = 3.0) -> Range | None:
    """That of the positive values, with a margin."""
    if not (logs := [math.log(x) for x in values if 0 < x < math.inf]):
        return None
    low, high = min(logs), max(logs)
    margin = max(0.05 * (high - low), (math.log(least_spread) - (high - low)) / 2)
    return math.exp(low - margin), math.exp(high + margin)


def heights(traces: Iterable[Trace], within: Range) -> list[float]:
    """The y of every point and interval that lies within a range of x."""
    return [
        y
        for trace in traces
        for index, x in enumerate(trace.x)
        if min(within) <= x <= max(within) and not trace.on_edge
        for y in (trace.y[index], *(trace.y_ranges[index] if trace.y_ranges else ()))
    ]


def plain_ticks(limits: Range) -> list[float]:
    """For a log axis that is labelled with plain numbers.

    >>> plain_ticks((0.7, 30))
    [1.0, 2.0, 5.0, 10.0, 20.0]
    >>> plain_ticks((0.11, 0.19))
    [0.12, 0.14, 0.16, 0.18]
    """
    low, high = sorted(limits)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    steps = (1, 2, 5) if high / low < 300 else (1,)
    ticks = [float(f"{step}e{power}") for power in powers for step in steps]
    inside = [x for x in ticks if low <= x <= high]
    if len(inside) < 2:
        even = MaxNLocator(4, steps=(1, 2, 5)).tick_values(low, high)
        inside = [float(f"{x:.10g}") for x in even if low <= x <= high]
    return inside[:: len(inside) // 9 + 1]
