"""Finds room in a panel for a legend, or for a label beside each curve. Lengths are in points."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from numpy.typing import NDArray

from lpdec.arrays import FloatRows, Floats
from lpdec.report import style
from lpdec.report.chart import Chart, Trace

CORNERS = ("lower left", "upper right", "lower right", "upper left")

_CLEARANCE = 2.4  # over half a marker
_LEADERS = (6.0, 11.0, 18.0, 28.0, 42.0)
_DIRECTIONS = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y], float)
_ANCHORS = 40
_STEEPEST = np.radians(65)
_NOWHERE = np.array([[-1e6, -1e6]])

Spot = tuple[float, float]


@dataclass(frozen=True)
class Label:
    """A text, and a line from its curve to it. Places are in the units of the data."""

    text: str
    color: Any
    anchor: Spot
    tip: Spot
    centre: Spot
    degrees: float
    #: It stands in a gap of its own curve's line, between two points.
    in_line: bool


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
        covered[corner] = int(_covers(box[None], ink, _CLEARANCE + 1).sum()) + 10**6 * (not fits)
    best = min(covered, key=covered.__getitem__)
    legend = legend_at(best)
    if covered[best] and not insist:
        legend.remove()
        return ""
    return best


def labels_on_curves(chart: Chart, axes: Axes, insist: bool) -> list[Label]:
    """One for each curve, or none if some curve has no place where it is plain which is meant."""
    from scipy.spatial import KDTree

    traces, frame, written = chart.panels[0].traces, _box(axes, axes.patch), [_NOWHERE]
    labels: dict[str, Label] = {}
    sizes = {text: _size(axes, text, chart.spec.math) for _, text in chart.curves}
    for ink, text in sorted(chart.curves, key=lambda entry: -sizes[entry[1]][0]):
        ours = [trace for trace in traces if trace.label == text]
        if not len(line := _inked(axes, ours, bars=False)):
            return []
        theirs = _inked(axes, [trace for trace in traces if trace.label != text])
        points = _inked(
            axes,
            [
                replace(x, ink=replace(x.ink, linestyle="none"))
                for x in ours
                if x.ink.marker != "none"
            ],
        )
        others, own, markers = (KDTree(np.vstack([x, *written])) for x in (theirs, line, points))
        places = _candidates(line, sizes[text])
        boxes = places.filled(sizes[text])
        leaders = np.linspace(places.starts, places.tips, 24, axis=1)
        clear = others.query(leaders)[0].min(axis=1)
        room, nearest = (tree.query(boxes)[0].min(axis=1) for tree in (others, own))
        free = (room > _CLEARANCE) & (markers.query(boxes)[0].min(axis=1) > _CLEARANCE)
        free &= ((frame[0] + 1 < boxes) & (boxes < frame[1] - 1)).all(axis=(1, 2))
        free &= places.in_line | (nearest > 1.2)
        # With no leader, it must lie clearly nearer to its own curve than to any other.
        plain = np.where(places.lengths > 0, clear > 1.5, places.in_line | (room > nearest + 2))
        if not (free := free & (plain | insist)).any():
            return []
        cost = places.lengths + 9 * places.in_line - room.clip(0, 8) + 100 * ~plain
        best = int(np.where(free, cost, np.inf).argmin())
        spots = np.array([places.starts[best], places.tips[best], places.centres[best]])
        anchor, tip, centre = map(tuple, _in_data(axes, spots).tolist())
        angle = float(np.degrees(places.angles[best]))
        labels[text] = Label(
            text, ink.color, anchor, tip, centre, angle, bool(places.in_line[best])
        )
        written += [leaders[best], boxes[best]]
    return [labels[text] for _, text in chart.curves]


@dataclass(frozen=True)
class _Places:
    """Where a label might go, with an entry for each. A leader runs from start to tip."""

    starts: FloatRows
    tips: FloatRows
    centres: FloatRows
    angles: Floats
    in_line: NDArray[np.bool_]

    @property
    def lengths(self) -> Floats:
        return np.linalg.norm(self.tips - self.starts, axis=1)

    def filled(self, size: Floats) -> Any:
        """For each, places all over its text."""
        xs, ys = (np.linspace(-x / 2, x / 2, 2 + int(x / 2.5)) for x in size)
        turned = np.add.outer(xs, 1j * ys).ravel() * np.exp(1j * self.angles)[:, None]
        return self.centres[:, None] + np.stack([turned.real, turned.imag], axis=2)


def _candidates(line: FloatRows, size: Floats) -> _Places:
    """Along the curve, on either side or in a gap of its line, or level at the end of a leader."""
    found = []
    for anchor in line[np.unique(np.linspace(0, len(line) - 1, _ANCHORS).astype(int))]:
        near = line[np.linalg.norm(line - anchor, axis=1) < max(size[0] / 2, 6)]
        dx, dy = near[near[:, 0].argmax()] - near[near[:, 0].argmin()]
        if dx > 0 and abs(angle := np.arctan2(dy, dx)) < _STEEPEST:
            aside = np.array([-np.sin(angle), np.cos(angle)])
            for away in (0, *(side * (size[1] / 2 + x) for side in (1, -1) for x in (2, 3.5))):
                found.append((anchor, anchor, anchor + away * aside, angle, away == 0))
        for way, length in product(_DIRECTIONS, _LEADERS):
            tip = anchor + way / np.linalg.norm(way) * length
            found.append((anchor, tip, tip + way * (size / 2 + 0.5), 0.0, False))
    return _Places(*map(np.array, zip(*found, strict=True)))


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
    return high - low - (0, 1)  # few letters reach both ends


def _box(axes: Axes, artist: Any) -> FloatRows:
    return artist.get_window_extent().get_points() * 72 / axes.figure.dpi


def _on_page(axes: Axes, spots: FloatRows) -> FloatRows:
    with np.errstate(all="ignore"):
        return axes.transData.transform(spots) * 72 / axes.figure.dpi


def _in_data(axes: Axes, spots: FloatRows) -> FloatRows:
    return axes.transData.inverted().transform(spots * axes.figure.dpi / 72)
