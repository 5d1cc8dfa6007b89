"""The figure of what each decoder costs, against the SNR that it needs for a target FER."""

import math
from collections.abc import Sequence
from dataclasses import replace

from matplotlib.figure import Figure

from lpdec.experiment.figures import FigureSpec
from lpdec.report import cast, costs, drawing, gains, style
from lpdec.report.chart import Chart, Panel, Trace, heights, linear_range, log_range
from lpdec.report.curves import axis_label, limits_of, timing_note
from lpdec.results.collection import CodeResults


def draw_tradeoff(results: CodeResults, spec: FigureSpec) -> Figure:
    """The figure of one code."""
    with style.house_style():
        return drawing.draw(tradeoff_chart([results], spec))[0]


def tradeoff_chart(codes: Sequence[CodeResults], spec: FigureSpec) -> Chart:
    """A panel for each measure of cost. A decoder's cost is taken at the SNR that it needs."""
    assert spec.tradeoff
    traces: dict[str, list[Trace]] = {cost: [] for cost in spec.cost or (costs.TIME,)}
    curves, levels, members = [], [], cast.members(codes, spec)
    for member in members:
        snr = gains.snr_at(member.series, spec.tradeoff)
        hollow = member.ink.linestyle != "-" and len(codes) > 1  # there is no line to tell codes by
        ink = replace(member.ink, linestyle="none", size=5, face="white" * hollow)
        curves.append((ink, member.label + " (outside the data)" * math.isnan(snr.value)))
        low, high = (snr.value if math.isnan(x) else x for x in (snr.low, snr.high))
        levels += [low, high]
        for cost, some in traces.items():
            y = costs.cost_between(member.series, cost, snr.value)
            y_ranges = [(y.low, y.high)] * (y.low < y.high)
            some.append(Trace(member.label, ink, [snr.value], [y.value], [(low, high)], y_ranges))
    for some in traces.values():  # a near-ML decoder's marker would hide the thin star of ML
        some.sort(key=lambda trace: trace.ink.marker == "*")
    x_limits = limits_of(spec.xlim) or linear_range(levels)
    where = "SNR" if codes[0].axis.in_db else "probability"
    panels = []
    for cost, some in traces.items():
        note = timing_note(members) if cost == costs.TIME else ""
        label = f"{costs.per_frame(cost)} at that {where}{note}"
        panels.append(Panel(label, some, log_range(heights(some, x_limits)), 2.6))
    panels[0] = replace(panels[0], limits=limits_of(spec.ylim) or panels[0].limits)
    x_label = f"{axis_label(*(x.axis for x in codes))} for FER {spec.tradeoff:g}"
    return Chart(cast.title(codes, spec), x_label, x_limits, False, panels, curves, spec=spec)
