"""The chart of error rates against the SNR or the probability, with panels of costs below it.

A level is a value on the x axis: an SNR in dB, or a probability.
"""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from lpdec.channels.catalog import Axis
from lpdec.errors import InputError
from lpdec.experiment.figures import FigureSpec
from lpdec.report import costs
from lpdec.report.charts import curve_styles
from lpdec.report.charts.chart import (
    Appearance,
    Chart,
    Panel,
    Range,
    Trace,
    heights,
    linear_range,
    log_range,
)
from lpdec.report.charts.curve_styles import StyledCurve
from lpdec.report.charts.overlays import Overlay
from lpdec.report.timing_caveats import timing_caveats
from lpdec.results.collection import CodeResults
from lpdec.results.measurement import Measurement
from lpdec.statistics.intervals import Estimate

log = logging.getLogger(__name__)

SNR_LABEL = "$E_b/N_0$ (dB)"

_GREY = "0.3"
_WEIGHTED, _NO_FER, _NO_BER = (
    "importance sampling",
    "no errors: 95% limit",
    "no errors: BER not measured",
)
# On an axis, and in a legend.
_RATE_NAMES = {
    "fer": ("Frame error rate", "FER"),
    "ber": ("Bit error rate", "BER"),
    "undetected": ("Undetected error rate", "undetected"),
}
#: The marks that a point may carry, by the text that explains them in the legend.
_MARKS = {
    _WEIGHTED: Appearance(_GREY, "o", face="white"),
    _NO_FER: Appearance(_GREY, "v", size=5, face="none"),
    _NO_BER: Appearance(_GREY, 7, size=5, face="none"),
    "unfinished": Appearance(_GREY, "o", size=8, face="none"),
    "unreliable": Appearance(_GREY, "x", size=8),
}
_PERCENTILE = Appearance(_GREY, "o", "-", width=0.5, size=2.2, opacity=0.55)
_BOUND_DASHES = ((0, (6, 2)), (0, (1, 1.5)), (0, (6, 1.5, 1, 1.5, 1, 1.5)))
# The y axis ends at this rate at most, which leaves room for a marker at 1.
_HIGHEST_RATE = 1.3
# A reference widens the y axis, and an interval extends from its point, by at most this factor.
_FARTHEST = 100
# The factor between the outermost point of a reference and the edge of the panel.
_ROOM = 1.3
# The heights of the panels, for a figure that is one column of a paper wide.
_RATE_INCHES, _COST_INCHES = 2.7, 1.6


def curves_chart(
    codes: Sequence[CodeResults], spec: FigureSpec, overlays: Sequence[Overlay]
) -> Chart:
    """Return the chart. Its first panel is the error rate, and each measure of cost has another."""
    styled_curves, axis = curve_styles.styled_curves(codes, spec), codes[0].axis
    levels = [x.point.level for one in styled_curves for x in one.series.points if x.totals.frames]
    span = spec.xlim or levels
    is_log = not axis.in_db and 0 < 10 * min(span) <= max(span)  # probabilities over a decade
    x_limits = limits_of(spec.xlim) or (is_log and log_range(levels)) or linear_range(levels)

    marks: set[str] = set()
    rates, dashes = spec.shown_rates, {}
    if len(rates) > 1:
        if len(codes) > 1 and any(len(x.chosen(spec.decoders)) > 1 for x in codes):
            problem = "Dashes tell the codes apart here, so they cannot tell the rates apart too"
            raise InputError(f"{problem}. Draw one rate, one decoder, or each code on its own.")
        if spec.linestyles:
            log.warning("Warning: dashes tell the rates apart, so linestyles is ignored.")
        dashes = dict(zip(rates, ("-", "--", ":"), strict=False))
        styled_curves = [_dashed(curve, "-") for curve in styled_curves]
    traces = [
        trace
        for rate in rates
        for curve in styled_curves
        for trace in _rates(_dashed(curve, dashes.get(rate)), rate, marks)
    ]
    low, high = log_range(heights(traces, x_limits)) or (1e-6, 1.0)
    others = list(_overlaid(overlays, spec, axis, x_limits, is_log))
    measured = heights([x for x in others if x.appearance.marker != "none"], x_limits)
    if seen := [y for y in measured if y > 0]:  # make room for the references
        low, high = (
            min(low, max(min(seen) / _ROOM, low / _FARTHEST)),
            max(high, min(max(seen) * _ROOM, high * _FARTHEST)),
        )
    name = ("Error rate" if dashes else _RATE_NAMES[rates[0]][0]) + ", information bits" * spec.info
    y_limits = limits_of(spec.ylim) or (low, min(high, _HIGHEST_RATE))
    if spec.xlim + spec.ylim and not any(
        y_limits[0] <= y <= y_limits[1] for y in heights(traces, x_limits)
    ):
        log.warning(
            "No point of %s lies within xlim and ylim.",
            curve_styles.title(codes, spec) or "a figure",
        )
    panels = [Panel(name, [*others, *traces], y_limits, _RATE_INCHES, shows_rates=True)]
    panels += [_cost_panel(styled_curves, cost, spec, x_limits) for cost in spec.cost]

    curves = [(x.appearance, x.label) for x in styled_curves] + [
        (x.appearance, x.label) for x in others
    ]
    notes = [(Appearance(_GREY, linestyle=x), _RATE_NAMES[rate][1]) for rate, x in dashes.items()]
    notes += [(appearance, text) for text, appearance in _MARKS.items() if text in marks]
    notes += [(_PERCENTILE, "99th percentile")] * (spec.percentile and "time" in spec.cost)
    x_label = axis_label(*(results.axis for results in codes))
    return Chart(
        curve_styles.title(codes, spec), x_label, x_limits, is_log, panels, curves, notes, spec
    )


def limits_of(given: tuple[float, ...]) -> Range | None:
    """Return a setting such as `xlim` as a range, or None if it is not set."""
    return (given[0], given[1]) if given else None


def axis_label(axis: Axis, *others: Axis) -> str:
    """Return the label of an x axis that the curves of some channels share."""
    labels = {"ebn0_db": SNR_LABEL, "esn0_db": "$E_s/N_0$ (dB)"}
    events = " or ".join(dict.fromkeys(x.kind.event for x in (axis, *others)))
    return labels.get(axis.column) or f"{events.capitalize()} probability"


def _dashed(curve: StyledCurve, linestyle: str | None) -> StyledCurve:
    style = linestyle or curve.appearance.linestyle
    return replace(curve, appearance=replace(curve.appearance, linestyle=style))


def _rates(curve: StyledCurve, rate: str, used: set[str]) -> Iterator[Trace]:
    """Yield the traces of one rate of a curve. The notes that they need are added to `used`."""

    def with_intervals(appearance: Appearance, points: Sequence[Measurement]) -> Trace:
        rates = [found.rate(rate) for found in points]
        ys = [x.value or math.nan for x in rates]
        ranges = [
            (y, y)
            if math.isnan(x.high)
            else (max(x.low, y / _FARTHEST), min(x.high, y * _FARTHEST))
            for x, y in zip(rates, ys, strict=True)
        ]
        ranges = ranges if any(low < high for low, high in ranges) else []
        return Trace(curve.label, appearance, [x.point.level for x in points], ys, y_ranges=ranges)

    measured = [found for found in curve.series.points if found.totals.frames]
    points = [found for found in measured if not math.isnan(found.rate(rate).value)]
    if any(math.isnan(found.rate(rate).high) for found in measured):
        log.warning(
            "Warning: some points of %s need their frames files for this rate or its interval.",
            curve.label,
        )
    with_errors, ber = [found for found in points if found.rate(rate).value], rate == "ber"
    yield from _with_faces(curve, curve.series.best_points(), with_errors, with_intervals)
    used |= {_WEIGHTED for found in with_errors if found.sampling != "plain"}
    for mark, marked in (
        (_NO_BER if ber else _NO_FER, [x for x in points if not x.rate(rate).value]),
        ("unfinished", [x for x in (with_errors if ber else points) if not x.complete]),
        ("unreliable", [x for x in (with_errors if ber else points) if x.doubt_of(rate)]),
    ):
        if marked:  # a point with no errors goes at its upper limit, or for a BER on the edge
            ys = [x.rate(rate).value or x.rate(rate).high for x in marked]
            appearance, xs = (
                replace(_MARKS[mark], color=curve.appearance.color),
                [x.point.level for x in marked],
            )
            yield Trace(curve.label, appearance, xs, ys, on_edge=mark == _NO_BER)
            used.add(mark)


def _with_faces(
    curve: StyledCurve,
    line: Sequence[Measurement],
    points: Sequence[Measurement],
    trace_of: Callable[[Appearance, Sequence[Measurement]], Trace],
) -> Iterator[Trace]:
    """Yield a line through `line`, and markers at `points`: full for plain and hollow for weighted
    ones.

    `trace_of` makes a trace from an appearance and some points.
    """
    plain = [found for found in points if found.sampling == "plain"]
    weighted = [found for found in points if found.sampling != "plain"]
    yield trace_of(replace(curve.appearance, marker="none") if weighted else curve.appearance, line)
    for face, some in (("", plain), ("white", weighted)) if weighted else ():
        if some:
            yield trace_of(replace(curve.appearance, linestyle="none", face=face), some)


def _cost_panel(
    styled_curves: Sequence[StyledCurve], cost: str, spec: FigureSpec, x_limits: Range
) -> Panel:
    """Return the panel of one cost, which is relative to the baseline decoder if there is one."""
    name = costs.per_frame(cost)
    baseline = next((curve.baseline for curve in styled_curves if curve.baseline), None)
    if baseline:
        labels = {curve.baseline.label for curve in styled_curves if curve.baseline}
        label = baseline.label if len(labels) == 1 else baseline.run_label
        shown = baseline.marked(spec.labels.get(label) or label[:24])
        name = f"{costs.title(cost)} relative to\n{shown}"
    traces: list[Trace] = []
    for curve in styled_curves:
        if baseline and not curve.baseline:
            log.warning("%s has no %s to be relative to.", curve.label, baseline.label)
            continue
        points = curve.series.cost_points()
        traces += _with_faces(curve, points, points, partial(_costs, curve, cost, False))
        if spec.percentile and cost == costs.TIME:
            appearance = replace(
                curve.appearance, width=0.5, size=_PERCENTILE.size, opacity=_PERCENTILE.opacity
            )
            traces.append(_costs(curve, cost, True, appearance, points))
    name += timing_note(styled_curves) if cost == costs.TIME else ""
    return Panel(name, traces, log_range(heights(traces, x_limits)), _COST_INCHES)


def timing_note(styled_curves: Sequence[StyledCurve]) -> str:
    """Return warnings for a runtime axis's label, if its runtimes are not from one timing pass."""
    curves = [series for x in styled_curves for series in (x.series, x.baseline) if series]
    points = list({id(found): found for x in curves for found in x.cost_points()}.values())
    name = " and ".join(dict.fromkeys(found.point.curve.code.name for found in points))
    return "".join(f"\n{caveat}" for caveat in timing_caveats(name, points))


def _costs(
    curve: StyledCurve,
    cost: str,
    percentile: bool,
    appearance: Appearance,
    points: Sequence[Measurement],
) -> Trace:
    """Return the trace of a curve's mean cost or, with `percentile`, of its 99th percentile of
    time.
    """
    base, values = curve.baseline, []
    units = {x.point.level: x for x in base.cost_points()} if base else {}
    for found in points:
        unit = units.get(found.point.level)
        if percentile:  # it is measured as the run goes, and so is the mean that it is divided by
            mean = unit.totals.mean("time_ns") if unit else math.nan
            high = found.totals.time_quantile_ns(0.99) / ((mean or math.nan) if base else 1000)
            values.append(Estimate(high, high, high))
        elif base:
            values.append(costs.relative(found, unit, cost) if unit else costs.UNKNOWN)
        else:
            values.append(costs.cost_of(found, cost))
    has_intervals = not percentile and any(x.low < x.high for x in values)
    ranges = [(x.low, x.high) for x in values] if has_intervals else []
    levels = [found.point.level for found in points]
    return Trace(curve.label, appearance, levels, [x.value for x in values], y_ranges=ranges)


def _overlaid(
    overlays: Sequence[Overlay], spec: FigureSpec, axis: Axis, x_limits: Range, is_log: bool
) -> Iterator[Trace]:
    """Yield the traces of references and bounds. They do not widen the x axis."""
    left, right = sorted(x_limits)
    for number, overlay in enumerate(overlay for overlay in overlays if overlay.points):
        points = [(x, y) for x, y in zip(*overlay.points or (), strict=True) if y > 0]
        xs, ys = np.array(points).reshape(-1, 2).T.tolist()
        if not xs or xs[0] > right or xs[-1] < left:
            log.warning("The reference %s lies outside the levels that are drawn.", overlay.label)
        appearance = Appearance(_GREY, "+x1234"[number % 6], "-", width=0.4, size=5)
        yield Trace(
            overlay.shown(spec),
            curve_styles.chosen_appearance(appearance, overlay.keys, spec),
            xs,
            ys,
        )
    levels = (np.geomspace if is_log else np.linspace)(left, right, 100)
    levels = levels if axis.in_db else levels.clip(0, axis.kind.most)
    for number, overlay in enumerate(overlay for overlay in overlays if overlay.formula):
        assert overlay.formula
        appearance = Appearance(
            ("0.5", "0.15")[number // 3 % 2], linestyle=_BOUND_DASHES[number % 3]
        )
        ys = np.asarray(overlay.formula(levels), float).tolist()
        yield Trace(
            overlay.shown(spec),
            curve_styles.chosen_appearance(appearance, overlay.keys, spec),
            levels.tolist(),
            ys,
        )
