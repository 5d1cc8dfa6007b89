"""Writing a chart as a pgfplots figure, in one TeX file that holds its data."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from matplotlib.colors import to_hex

from lpdec.report.backends import style
from lpdec.report.backends.cropping import cropped
from lpdec.report.backends.placing import Label, Placement
from lpdec.report.charts.chart import BAND_OPACITY, CAP_POINTS, Appearance, Chart, Panel, Trace
from lpdec.report.charts.ticks import Ticks, number_ticks, rate_ticks
from lpdec.report.tex import escaped

_HEAD = r"""% Written by lpdec. Compile it, or \input it after \usepackage{amsmath,pgfplots}.
% It needs pgfplots 1.16. On its own, it is cropped to the figure if the class standalone is there.
\ifdefined\pgfplotsset\let\lpdecend\relax\else
  \IfFileExists{standalone.cls}{\documentclass[tikz,border=2pt]{standalone}}
    {\documentclass{article}\usepackage[landscape,margin=5mm]{geometry}\pagestyle{empty}}
  \usepackage{amsmath,pgfplots}
  \def\lpdecend{\end{document}}\begin{document}
\fi
\begin{tikzpicture}[font=\footnotesize]
\pgfplotsset{compat=1.16}"""
_FOOT = r"\end{tikzpicture}%" + "\n" + r"\lpdecend"

# For each of Matplotlib's markers: pgfplots' mark, its options, and its size relative to a circle.
_MARKS: dict[Any, tuple[str, str, float]] = {
    "o": ("*", "", 1),
    ".": ("*", "", 0.5),
    "s": ("square*", "", 0.9),
    "D": ("square*", "rotate=45", 0.9),
    "d": ("diamond*", "", 1.3),
    "^": ("triangle*", "", 1.3),
    **{
        x: ("triangle*", f"rotate={angle}", 1.3) for x, angle in (("<", 90), ("v", 180), (">", 270))
    },
    7: ("triangle*", "rotate=180", 1.3),
    "p": ("pentagon*", "", 1.1),
    "h": ("pentagon*", "rotate=180", 1.1),
    "H": ("halfcircle*", "", 1.1),
    "8": ("halfsquare*", "", 1.3),
    "*": ("star", "", 1.3),
    "+": ("+", "", 1),
    "x": ("x", "", 1.3),
    "P": ("+", "line width=1.3pt", 1.2),
    "X": ("x", "line width=1.3pt", 1.4),
    **{
        x: ("Mercedes star", f"rotate={a}", 1)
        for x, a in zip("2314", range(0, 360, 90), strict=True)
    },
    (3, 1, 0): ("Mercedes star", "line width=1pt", 1.3),
    (4, 1, 0): ("halfdiamond*", "", 1.3),
    (4, 1, 45): ("otimes", "", 1.1),
    (6, 1, 0): ("asterisk", "", 1.3),
}
_DASHES = {"-": "solid", "--": "densely dashed", "-.": "dashdotted", ":": "densely dotted"}
# Inches for the labels beside the panels, and for those above and below them. These two and the gap
# between panels were chosen so that the figure has about the size of Matplotlib's.
_MARGINS = 0.7, 0.65
_GAP = 0.22
_LEGEND_LINE = 0.16  # inches for a line of the legend


def source(chart: Chart, placement: Placement) -> str:
    """Return the text of the file.

    `placement` is where Matplotlib found room for the legend or the labels in the same chart.
    """
    appearances = [x.appearance for panel in chart.panels for x in panel.traces]
    appearances += [appearance for appearance, _ in (*chart.curves, *chart.notes)]
    colours = dict.fromkeys(_colour(appearance.color) for appearance in appearances)
    lines = [_HEAD, *(rf"\definecolor{{{x}}}{{HTML}}{{{x[-6:]}}}" for x in colours)]
    inside = placement.where not in ("below", "curves")
    entries = [*(() if placement.labels else chart.curves), *chart.notes]
    entries = [] if placement.where == "none" else entries
    for number, panel in enumerate(chart.panels):
        holds_legend = bool(entries) and number == (0 if inside else len(chart.panels) - 1)
        options = [*_frame(chart, number, 0 if inside else len(entries)), *_scales(chart, panel)]
        options += _legend_options(chart, placement.where, entries) if holds_legend else ()
        lines += [r"\begin{axis}[", *(f"  {option}," for option in options), "]"]
        for trace in panel.traces:
            lines += _plots(trace, panel, chart)
        if not panel.limits:
            lines.append(r"\node at (rel axis cs:0.5,0.5) {none};")
        lines += [_label(x, chart.spec.math) for x in placement.labels if number == 0]
        for appearance, text in entries if holds_legend else ():
            lines.append(rf"\addlegendimage{{{_options(appearance)}}}")
            lines.append(rf"\addlegendentry{{{{}}{escaped(text, chart.spec.math)}}}")
        lines.append(r"\end{axis}")
    return "\n".join([*lines, _FOOT, ""])


def _label(label: Label, math_too: bool) -> str:
    """Return the TikZ for a label on a curve. With `math_too`, $...$ in its text is mathematics."""
    anchor, tip, centre = (f"({x:.6g},{y:.6g})" for x, y in (label.anchor, label.tip, label.centre))
    options = rf"font=\scriptsize, inner sep=0.3pt, rotate={label.degrees:.0f}"
    node = f"node[{options}{', fill=white' * label.in_line}] {{{escaped(label.text, math_too)}}}"
    leader = f"{anchor} -- {tip} " * (anchor != tip)
    return rf"\draw[{_colour(label.color)}, very thin] {leader}{centre} {node};"


def _frame(chart: Chart, number: int, entries_below: int) -> Iterator[str]:
    """Yield the options for a panel's size, place, title and axis labels."""
    inches, math_too = [panel.inches for panel in chart.panels], chart.spec.math
    width, height = chart.spec.size or (style.COLUMN_INCHES, sum(inches) + 0.5)
    if chart.spec.size and entries_below:
        height -= _LEGEND_LINE * math.ceil(entries_below / _columns(chart))
    height = max(1.0, height - _MARGINS[1] - _GAP * (len(inches) - 1))
    yield f"name=panel{number}, scale only axis"
    yield f"width={width - _MARGINS[0]:.2f}in, height={height * inches[number] / sum(inches):.2f}in"
    if number:
        yield f"at={{(panel{number - 1}.south)}}, anchor=north, yshift=-{_GAP}in"
    elif chart.title:
        yield f"title={{{escaped(chart.title, math_too)}}}"
        yield f"title style={{align=center, text width={width - _MARGINS[0]:.2f}in, yshift=-1ex}}"
    yield f"xlabel={{{chart.x_label}}}" if number == len(inches) - 1 else "xticklabel=\\empty"
    label = r"\\{}".join(escaped(x, math_too) for x in chart.panels[number].label.splitlines())
    yield f"ylabel={{{label}}}, ylabel style={{align=center}}"
    if len(inches) > 1:
        letter = rf"\node[anchor=south west, inner xsep=0] at (0,1) {{({'abcdefgh'[number]})}};"
        yield f"extra description/.code={{{letter}}}"


def _scales(chart: Chart, panel: Panel) -> Iterator[str]:
    """Yield the options for a panel's limits, ticks and grid."""
    left, right = chart.x_limits
    yield f"xmin={min(left, right):.6g}, xmax={max(left, right):.6g}" + ", x dir=reverse" * (
        left > right
    )
    if chart.x_is_log:
        ticks = number_ticks(chart.x_limits)
        is_lowest = panel is chart.panels[-1]  # only that panel has labels on its x axis
        yield "xmode=log, " + _tick_options("x", ticks if is_lowest else dict.fromkeys(ticks, ""))
    else:
        yield "scaled x ticks=false, xticklabel style={/pgf/number format/.cd, fixed, precision=6}"
    low, high = panel.limits or (1, 10)
    yield f"ymode=log, ymin={low:.6g}, ymax={high:.6g}, unbounded coords=jump"
    if not panel.limits:
        yield "ytick=\\empty"
    else:
        yield _tick_options("y", (rate_ticks if panel.shows_rates else number_ticks)((low, high)))
    grid = "both" if panel.shows_rates else "major"
    yield f"grid={grid}, major grid style={{black!15}}, minor grid style={{black!6}}"


def _tick_options(axis: str, ticks: Ticks) -> str:
    places, labels = (
        ",".join(f"{x:.10g}" for x in ticks),
        ",".join(f"{{{x}}}" for x in ticks.values()),
    )
    return f"{axis}tick={{{places}}}, {axis}ticklabels={{{labels}}}"


def _columns(chart: Chart) -> int:
    """Return the number of columns of a legend below the panels."""
    width = chart.spec.size[0] if chart.spec.size else style.COLUMN_INCHES
    return style.legend_columns([text for _, text in (*chart.curves, *chart.notes)], width)


def _legend_options(chart: Chart, where: str, entries: Sequence[Any]) -> list[str]:
    common = r"legend cell align=left, legend style={font=\scriptsize, row sep=-2pt, draw=black!20}"
    if where in ("below", "curves"):
        place = "at={(xticklabel cs:0.45,3.5ex)}, anchor=north, draw=none"
        return [
            common,
            f"legend style={{{place}}}, legend columns={min(_columns(chart), len(entries))}",
        ]
    sides = {"lower": "south", "upper": "north", "left": "west", "right": "east"}
    return [common, f"legend pos={' '.join(sides[word] for word in where.split())}"]


def _plots(trace: Trace, panel: Panel, chart: Chart) -> Iterator[str]:
    """Yield the lines that draw a trace, with its band or its error bars."""
    appearance, (low, high) = trace.appearance, panel.limits or (1, 10)
    trace = replace(trace, y=[low] * len(trace.x)) if trace.on_edge else trace
    trace = cropped(trace, chart.x_limits, (low, high), chart.x_is_log)
    ys = [y if math.isfinite(x) else math.nan for x, y in zip(trace.x, trace.y, strict=True)]
    if all(map(math.isnan, ys)):
        return
    yield f"% {escaped(trace.label)}"
    if trace.y_ranges and trace.as_band:
        yield from _band(appearance, trace.x, ys, trace.y_ranges)
    columns, options, reading = {"x": trace.x, "y": ys}, _options(appearance) + ", forget plot", ""
    bars = {axis: x for axis, x in (("x", trace.x_ranges), ("y", trace.y_ranges)) if x}
    if bars and not trace.as_band:
        ends = []
        for axis, ranges in bars.items():
            below, above = (axis * (len(bars) > 1) + end for end in ("low", "high"))
            columns |= {below: [x for x, _ in ranges], above: [x for _, x in ranges]}
            ends.append(rf"{axis} error minus expr=\thisrow{{{axis}}}-\thisrow{{{below}}}")
            ends.append(rf"{axis} error plus expr=\thisrow{{{above}}}-\thisrow{{{axis}}}")
        cap = f"rotate=90, mark size={CAP_POINTS}pt, line width=0.5pt, solid"
        directions = "".join(f"{axis} dir=both, {axis} explicit, " for axis in bars)
        options += f",\n  error bars/.cd, {directions}error mark options={{{cap}}},"
        options += "\n  error bar style={solid, line width=0.5pt}"
        reading = f"[{', '.join(ends)}]"
    yield rf"\addplot[{options}]"
    yield f"  table{reading} {{"
    yield "    " + " ".join(columns)
    for row in zip(*columns.values(), strict=True):
        if math.isfinite(row[0]):
            yield "    " + " ".join(f"{x:.6g}" for x in row)
    yield "  };"


def _band(
    appearance: Appearance,
    xs: Sequence[float],
    ys: Sequence[float],
    ranges: Sequence[tuple[float, float]],
) -> Iterator[str]:
    """Yield a polygon for each unbroken stretch of a curve's intervals."""
    for known, group in groupby(zip(xs, ys, ranges, strict=True), lambda row: row[1] > 0):
        if known and len(rows := list(group)) > 1:
            around = [(x, a) for x, _, (a, _) in rows] + [(x, b) for x, _, (_, b) in rows[::-1]]
            fill = f"fill={_colour(appearance.color)}, fill opacity={BAND_OPACITY}"
            yield rf"\addplot[draw=none, {fill}, forget plot] coordinates {{"
            yield "  " + " ".join(f"({x:.6g},{y:.3g})" for x, y in around) + "} -- cycle;"


def _options(appearance: Appearance) -> str:
    """Return the TikZ options for an appearance."""
    options = [_colour(appearance.color), f"line width={appearance.width}pt"]
    if appearance.linestyle == "none":
        options.append("only marks")
    elif appearance.linestyle in _DASHES:
        options.append(_DASHES[appearance.linestyle])
    else:
        steps = (
            f"{'off' if i % 2 else 'on'} {x * appearance.width:.2f}pt"
            for i, x in enumerate(appearance.linestyle[1])
        )
        options.append(f"dash pattern={' '.join(steps)}")
    if appearance.marker == "none":
        options.append("mark=none")
    else:
        mark, extra, scale = _MARKS[appearance.marker]
        mark = mark.replace("*", "") or "o" if appearance.face == "none" else mark
        face = ["fill=white"] * (appearance.face == "white")
        own = ", ".join(["solid", "line width=0.6pt", *face, *filter(None, [extra])])
        options += [
            f"mark={mark}",
            f"mark size={scale * appearance.size / 2:.2f}pt",
            f"mark options={{{own}}}",
        ]
    return ", ".join(options + [f"opacity={appearance.opacity}"] * (appearance.opacity < 1))


def _colour(colour: Any) -> str:
    """Return the name under which the file defines a colour."""
    return f"lpdec{to_hex(colour)[1:].upper()}"
