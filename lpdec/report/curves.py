"""The figure of error rates against the noise, and below it the cost of decoding."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from lpdec.channels.catalog import Axis
from lpdec.experiment.figures import FigureSpec
from lpdec.report import cast, costs, drawing, style
from lpdec.report.cast import Member
from lpdec.report.chart import Chart, Ink, Panel, Range, Trace, heights, linear_range, log_range
from lpdec.report.overlays import Overlay
from lpdec.results.collection import CodeResults, timing_caveats
from lpdec.results.summary import Measurement
from lpdec.statistics.intervals import Estimate

log = logging.getLogger(__name__)

SNR_LABEL = "$E_b/N_0$ (dB)"

_GREY = "0.3"
_WEIGHTED, _NO_FER, _NO_BER = (
    "importance sampling",
    "no errors: 95% limit",
    "no errors: BER not measured",
)
#: The marks that a point may carry, by the text that explains them in the legend.
_MARKS = {
    _WEIGHTED: Ink(_GREY, "o", face="white"),
    _NO_FER: Ink(_GREY, "v", size=5, face="none"),
    _NO_BER: Ink(_GREY, 7, size=5, face="none"),
    "unfinished": Ink(_GREY, "o", size=8, face="none"),
    "unreliable": Ink(_GREY, "x", size=8),
}
_PERCENTILE = Ink(_GREY, "o", "-", width=0.5, size=2.2, opacity=0.55)
_BOUND_DASHES = ((0, (6, 2)), (0, (1, 1.5)), (0, (6, 1.5, 1, 1.5, 1, 1.5)))
_HIGHEST_RATE = 1.3


def draw_curves(results: CodeResults, spec: FigureSpec, overlays: Sequence[Overlay]) -> Figure:
    """The figure of one code."""
    with style.house_style():
        return drawing.draw(curves_chart([results], spec, overlays))[0]


def curves_chart(
    codes: Sequence[CodeResults], spec: FigureSpec, overlays: Sequence[Overlay]
) -> Chart:
    """Panel (a) is the error rate, and there is one more for each measure of cost."""
    members, axis = cast.members(codes, spec), codes[0].axis
    levels = [x.point.level for one in members for x in one.series.points if x.totals.frames]
    span = spec.xlim or levels
    is_log = not axis.in_db and 0 < 10 * min(span) <= max(span)  # probabilities over a decade
    x_limits = limits_of(spec.xlim) or (is_log and log_range(levels)) or linear_range(levels)

    marks: set[str] = set()
    traces = [trace for one in members for trace in _rates(one, spec.ber, marks)]
    low, high = log_range(heights(traces, x_limits)) or (1e-6, 1.0)
    others = list(_overlaid(overlays, spec, axis, x_limits, is_log))
    measured = heights([x for x in others if x.ink.marker != "none"], x_limits)
    if seen := [y for y in measured if y > 0]:  # room for references, up to two decades
        low, high = (
            min(low, max(min(seen) / 1.3, low / 100)),
            max(high, min(max(seen) * 1.3, high * 100)),
        )
    name = f"{'Bit' if spec.ber else 'Frame'} error rate" + ", information bits" * spec.info
    y_limits = limits_of(spec.ylim) or (low, min(high, _HIGHEST_RATE))
    if spec.xlim + spec.ylim and not any(
        y_limits[0] <= y <= y_limits[1] for y in heights(traces, x_limits)
    ):
        log.warning(
            "No point of %s lies within xlim and ylim.", cast.title(codes, spec) or "a figure"
        )
    panels = [Panel(name, [*others, *traces], y_limits, 2.7, shows_rates=True)]
    panels += [_cost_panel(members, cost, spec, x_limits) for cost in spec.cost]

    curves = [(x.ink, x.label) for x in members] + [(x.ink, x.label) for x in others]
    notes = [(ink, text) for text, ink in _MARKS.items() if text in marks]
    notes += [(_PERCENTILE, "99th percentile")] * (spec.percentile and "time" in spec.cost)
    x_label = axis_label(*(results.axis for results in codes))
    return Chart(cast.title(codes, spec), x_label, x_limits, is_log, panels, curves, notes, spec)


def limits_of(given: tuple[float, ...]) -> Range | None:
    """A setting such as `xlim`, if it is set."""
    return (given[0], given[1]) if given else None


def axis_label(axis: Axis, *others: Axis) -> str:
    """What the levels are."""
    labels = {"ebn0_db": SNR_LABEL, "esn0_db": "$E_s/N_0$ (dB)"}
    events = " or ".join(dict.fromkeys(x.kind.event for x in (axis, *others)))
    return labels.get(axis.column) or f"{events.capitalize()} probability"


def _rates(member: Member, ber: bool, used: set[str]) -> Iterator[Trace]:
    """Adds the marks that it makes to `used`."""

    def rate(found: Measurement) -> float:
        return (found.row()["ber"] if ber else found.fer.value) or math.nan

    def with_intervals(ink: Ink, points: Sequence[Measurement]) -> Trace:
        ys = [rate(found) for found in points]
        ends = [(found.fer.low, found.fer.high) for found in points if not ber]
        ranges = [(max(a, y / 100), min(b, y * 100)) for (a, b), y in zip(ends, ys, strict=False)]
        return Trace(member.label, ink, [x.point.level for x in points], ys, y_ranges=ranges)

    points = [found for found in member.series.points if found.totals.frames]
    with_errors = [found for found in points if found.totals.errors]
    yield from _with_faces(member, member.series.best_points(), with_errors, with_intervals)
    used |= {_WEIGHTED for found in with_errors if found.sampling != "plain"}
    for mark, marked in (
        (_NO_BER if ber else _NO_FER, [x for x in points if not x.totals.errors]),
        ("unfinished", [x for x in (with_errors if ber else points) if not x.complete]),
        ("unreliable", [x for x in (with_errors if ber else points) if not x.reliable]),
    ):
        if marked:  # on a BER figure, a point with no errors has no height to misread
            ys = [rate(x) if x.totals.errors else x.fer.high for x in marked]
            ink, xs = replace(_MARKS[mark], color=member.ink.color), [x.point.level for x in marked]
            yield Trace(member.label, ink, xs, ys, on_edge=mark == _NO_BER)
            used.add(mark)


def _with_faces(
    member: Member,
    line: Sequence[Measurement],
    points: Sequence[Measurement],
    trace_of: Callable[[Ink, Sequence[Measurement]], Trace],
) -> Iterator[Trace]:
    """A line, and its markers: full for plain points, and hollow for weighted ones."""
    plain = [found for found in points if found.sampling == "plain"]
    weighted = [found for found in points if found.sampling != "plain"]
    yield trace_of(replace(member.ink, marker="none") if weighted else member.ink, line)
    for face, some in (("", plain), ("white", weighted)) if weighted else ():
        if some:
            yield trace_of(replace(member.ink, linestyle="none", face=face), some)


def _cost_panel(members: Sequence[Member], cost: str, spec: FigureSpec, x_limits: Range) -> Panel:
    name = costs.per_frame(cost)
    baseline = next((member.baseline for member in members if member.baseline), None)
    if baseline:
        shown = spec.labels.get(baseline.label) or baseline.label[:24]
        name = f"{costs.title(cost)} relative to\n{shown}"
    traces: list[Trace] = []
    for member in members:
        if baseline and not member.baseline:
            log.warning("%s has no %s to be relative to.", member.label, baseline.label)
            continue
        points = member.series.cost_points()
        traces += _with_faces(member, points, points, partial(_costs, member, cost, False))
        if spec.percentile and cost == costs.TIME:
            ink = replace(member.ink, width=0.5, size=_PERCENTILE.size, opacity=_PERCENTILE.opacity)
            traces.append(_costs(member, cost, True, ink, points))
    name += timing_note(members) if cost == costs.TIME else ""
    return Panel(name, traces, log_range(heights(traces, x_limits)), 1.6)


def timing_note(members: Sequence[Member]) -> str:
    """Lines for the label of a runtime axis, if its runtimes are not of one machine and pass."""
    curves = [series for x in members for series in (x.series, x.baseline) if series]
    points = list({id(found): found for x in curves for found in x.cost_points()}.values())
    name = " and ".join(dict.fromkeys(found.point.curve.code.name for found in points))
    return "".join(f"\n{caveat}" for caveat in timing_caveats(name, points))


def _costs(
    member: Member, cost: str, percentile: bool, ink: Ink, points: Sequence[Measurement]
) -> Trace:
    base, values = member.baseline, []
    units = {x.point.level: costs.cost_of(x, cost) for x in base.cost_points()} if base else {}
    for found in points:
        value, unit = costs.cost_of(found, cost), units.get(found.point.level, costs.UNKNOWN)
        if percentile:
            value = Estimate(*[found.row()["p99_time_us"]] * 3)
        if base is member.series:  # over itself, a cost has no error
            value, unit = Estimate(*[value.value] * 3), Estimate(*[unit.value] * 3)
        values.append(costs.ratio(value, unit) if base else value)
    has_intervals = not percentile and any(x.low < x.high for x in values)
    ranges = [(x.low, x.high) for x in values] if has_intervals else []
    levels = [found.point.level for found in points]
    return Trace(member.label, ink, levels, [x.value for x in values], y_ranges=ranges)


def _overlaid(
    overlays: Sequence[Overlay], spec: FigureSpec, axis: Axis, x_limits: Range, is_log: bool
) -> Iterator[Trace]:
    """Overlays are drawn within the levels that the measured points set."""
    left, right = sorted(x_limits)
    for number, overlay in enumerate(overlay for overlay in overlays if overlay.points):
        points = [(x, y) for x, y in zip(*overlay.points or (), strict=True) if y > 0]
        xs, ys = np.array(points).reshape(-1, 2).T.tolist()
        if not xs or xs[0] > right or xs[-1] < left:
            log.warning("The reference %s lies outside the levels that are drawn.", overlay.label)
        ink = Ink(_GREY, "+x1234"[number % 6], "-", width=0.4, size=5)
        yield Trace(overlay.shown(spec), cast.chosen_ink(ink, overlay.keys, spec), xs, ys)
    levels = (np.geomspace if is_log else np.linspace)(left, right, 100)
    levels = levels if axis.in_db else levels.clip(0, axis.kind.most)
    for number, overlay in enumerate(overlay for overlay in overlays if overlay.formula):
        assert overlay.formula
        ink = Ink(("0.5", "0.15")[number // 3 % 2], linestyle=_BOUND_DASHES[number % 3])
        ys = np.asarray(overlay.formula(levels), float).tolist()
        yield Trace(
            overlay.shown(spec), cast.chosen_ink(ink, overlay.keys, spec), levels.tolist(), ys
        )
