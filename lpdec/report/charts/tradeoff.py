"""The chart of what each decoder costs, against the SNR that it needs for a target FER."""

import math
from collections.abc import Sequence
from dataclasses import replace

from lpdec.experiment.figures import FigureSpec
from lpdec.report import costs, gains
from lpdec.report.charts import curve_styles
from lpdec.report.charts.chart import Chart, Panel, Trace, heights, linear_range, log_range
from lpdec.report.charts.curves import axis_label, limits_of, timing_note
from lpdec.results.collection import CodeResults


def tradeoff_chart(codes: Sequence[CodeResults], spec: FigureSpec) -> Chart:
    """Return the chart, with a panel for each measure of cost.

    The target FER is `spec.tradeoff`. A decoder's cost is taken at the SNR that it needs for it.
    """
    assert spec.tradeoff
    traces: dict[str, list[Trace]] = {cost: [] for cost in spec.cost or (costs.TIME,)}
    curves, levels, styled_curves = [], [], curve_styles.styled_curves(codes, spec)
    for curve in styled_curves:
        snr = gains.snr_at(curve.series, spec.tradeoff)
        hollow = (
            curve.appearance.linestyle != "-" and len(codes) > 1
        )  # there is no line to tell codes by
        appearance = replace(curve.appearance, linestyle="none", size=5, face="white" * hollow)
        curves.append((appearance, curve.label + " (outside the data)" * math.isnan(snr.value)))
        low, high = (snr.value if math.isnan(x) else x for x in (snr.low, snr.high))
        levels += [low, high]
        for cost, some in traces.items():
            y = costs.cost_between(curve.series, cost, snr.value)
            y_ranges = [(y.low, y.high)] * (y.low < y.high)
            some.append(
                Trace(curve.label, appearance, [snr.value], [y.value], [(low, high)], y_ranges)
            )
    # ML is drawn last, or the marker of a decoder that is nearly as good would hide it.
    of_ml = {curve.label for curve in styled_curves if curve.series.choice.name == "ML"}
    for some in traces.values():
        some.sort(key=lambda trace: trace.label in of_ml)
    x_limits = limits_of(spec.xlim) or linear_range(levels)
    where = "SNR" if codes[0].axis.in_db else "probability"
    panels = []
    for cost, some in traces.items():
        note = timing_note(styled_curves) if cost == costs.TIME else ""
        label = f"{costs.per_frame(cost)} at that {where}{note}"
        panels.append(Panel(label, some, log_range(heights(some, x_limits)), 2.6))
    panels[0] = replace(panels[0], limits=limits_of(spec.ylim) or panels[0].limits)
    x_label = f"{axis_label(*(x.axis for x in codes))} for FER {spec.tradeoff:g}"
    return Chart(
        curve_styles.title(codes, spec), x_label, x_limits, False, panels, curves, spec=spec
    )
