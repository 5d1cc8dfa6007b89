"""Finds room in a panel for a legend, or for a label beside each curve. Lengths are in points."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties

from lpdec.arrays import FloatRows, Floats
from lpdec.report import style
from lpdec.report.chart import Chart, Trace

CORNERS = ("lower left", "upper right", "lower right", "upper left")

_CLEARANCE = 3.0  # about half a marker
_LEADERS = (6.0, 11.0, 18.0, 28.0, 42.0)
_DIRECTIONS = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y], float)
_ANCHORS = 30

Spot = tuple[float, float]


@dataclass(frozen=True)
class Label:
    """A text, and a line from its curve to it. Places are in the units of the data."""

    text: str
    color: Any
    anchor: Spot
    tip: Spot
    centre: Spot


@dataclass(frozen=True)
class Placement:
    """One of `CORNERS`, or "curves", "below" or "none"."""

    where: str
    labels: Sequence[Label] = ()


def font_size() -> float:
    """That of a legend."""
    return FontProperties(size=mpl.rcParams["legend.fontsize"]).get_size_in_points()


def legend_in_corner(
    chart: Chart, axes: Axes, entries: Sequence[tuple[Artist, str]], insist: bool
) -> str:
    """Draw it where it covers nothing or, if that is insisted on, least. Returns that corner."""

    def legend_at(corner: Any) -> Any:
        frame: Any = {"frameon": True, "edgecolor": "0.8", "framealpha": 1, "fancybox": False}
        legend = axes.legend([x for x, _ in entries], ["?"] * len(entries), loc=corner, **frame)
        style.set_labels(legend, [label for _, label in entries], chart.spec.math)
        legend.set_in_layout(False)
        legend.get_frame().set_linewidth(0.5)
        return legend

    ink, covered = _inked(axes, chart.panels[0].traces), {}
    for corner in CORNERS:
        box = _box(axes, legend_at(corner))
        fits = _within(box[None], _box(axes, axes.patch))[0]
        covered[corner] = int(_covers(box[None], ink, _CLEARANCE).sum()) + 10**6 * (not fits)
    best = min(covered, key=covered.__getitem__)
    legend = legend_at(best)
    if covered[best] and not insist:
        legend.remove()
        return ""
    return best


def labels_on_curves(chart: Chart, axes: Axes, insist: bool) -> list[Label]:
    """One for each curve, or none if some curve has no place where it is plain which is meant."""
    from scipy.spatial import KDTree

    traces, frame = chart.panels[0].traces, _box(axes, axes.patch)
    taken = _inked(axes, traces)
    labels: list[tuple[Label, FloatRows]] = []  # each with the places that it fills
    for ink, text in chart.curves:
        own = _inked(axes, [trace for trace in traces if trace.label == text], bars=False)
        if not len(own):
            return []
        anchors = own[np.unique(np.linspace(0, len(own) - 1, _ANCHORS).astype(int))]
        starts, tips, boxes, lengths = _candidates(anchors, _size(axes, text, chart.spec.math))
        others = _inked(axes, [trace for trace in traces if trace.label != text], bars=False)
        others = KDTree(np.vstack([others, *(x[1] for x in labels), [[-1e6, -1e6]]]))
        leaders = np.linspace(starts, tips, 24, axis=1)
        room = others.query(leaders)[0].min(axis=1)
        cost = lengths - 2 * room.clip(0, 6) + 100 * (room < 1.5)
        usable = _within(boxes, frame) & (insist | (room >= 1.5))
        usable[usable] = ~_covers(boxes[usable], taken, _CLEARANCE - 1).any(axis=1)
        if not usable.any():
            return []
        best = int(np.where(usable, cost, np.inf).argmin())
        spots = _in_data(axes, np.array([starts[best], tips[best], boxes[best].mean(axis=0)]))
        filled = np.vstack([leaders[best], _filled(boxes[best])])
        labels.append((Label(text, ink.color, *map(tuple, spots.tolist())), filled))
        taken = np.vstack([taken, filled])
    return [label for label, _ in labels]


def _candidates(anchors: FloatRows, size: Floats) -> tuple[FloatRows, FloatRows, Any, Floats]:
    """For each anchor, direction and length: the leader's ends, the box at its tip, the length."""
    grid = np.indices((len(anchors), len(_DIRECTIONS), len(_LEADERS))).reshape(3, -1)
    starts, ways, lengths = anchors[grid[0]], _DIRECTIONS[grid[1]], np.array(_LEADERS)[grid[2]]
    tips = starts + ways / np.linalg.norm(ways, axis=1, keepdims=True) * lengths[:, None]
    centres = tips + ways * (size / 2 + 0.5)
    return starts, tips, np.stack([centres - size / 2, centres + size / 2], axis=1), lengths


def _inked(axes: Axes, traces: Sequence[Trace], bars: bool = True) -> FloatRows:
    """Places about a point apart on all that the traces draw within the axes."""
    frame, pieces = _box(axes, axes.patch), [np.zeros((0, 2))]
    for trace in traces:
        ys = [axes.get_ylim()[0] * 1.001] * len(trace.x) if trace.on_edge else trace.y
        spots = _on_page(axes, np.column_stack([trace.x, ys]))
        strokes = list(pairwise(spots)) if trace.ink.linestyle != "none" else []
        for x, ends in zip(trace.x, trace.y_ranges if bars else (), strict=False):
            strokes.append(tuple(_on_page(axes, np.array([(x, end) for end in ends]))))
        for y, ends in zip(trace.y, trace.x_ranges if bars else (), strict=False):
            strokes.append(tuple(_on_page(axes, np.array([(end, y) for end in ends]))))
        pieces.append(spots)
        for start, end in strokes:
            if np.isfinite(length := float(np.linalg.norm(end - start))):
                pieces.append(np.linspace(start, end, 2 + int(min(length, 2000))))
    spots = np.vstack(pieces)
    return spots[_covers(frame[None], spots, 0.01)[0]]


def _filled(box: FloatRows) -> FloatRows:
    xs, ys = (np.linspace(low, high, 2 + int((high - low) / 2)) for low, high in box.T)
    return np.array(np.meshgrid(xs, ys)).reshape(2, -1).T


def _covers(boxes: Any, spots: FloatRows, margin: float) -> Any:
    """For each box, whether each of the places is in it."""
    low, high = boxes[:, None, 0] - margin, boxes[:, None, 1] + margin
    return ((low <= spots) & (spots <= high)).all(axis=2)


def _within(boxes: Any, frame: FloatRows) -> Any:
    return ((boxes[:, 0] >= frame[0] + 1) & (boxes[:, 1] <= frame[1] - 1)).all(axis=1)


def _size(axes: Axes, text: str, math: bool) -> Floats:
    probe = axes.text(0, 0, text, fontsize=font_size(), parse_math=math, transform=axes.transAxes)
    low, high = _box(axes, probe)
    probe.remove()
    return high - low


def _box(axes: Axes, artist: Any) -> FloatRows:
    return artist.get_window_extent().get_points() * 72 / axes.figure.dpi


def _on_page(axes: Axes, spots: FloatRows) -> FloatRows:
    with np.errstate(all="ignore"):
        return axes.transData.transform(spots) * 72 / axes.figure.dpi


def _in_data(axes: Axes, spots: FloatRows) -> FloatRows:
    return axes.transData.inverted().transform(spots * axes.figure.dpi / 72)
