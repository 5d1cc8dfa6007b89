"""Finding room in a panel for a legend, or for a label at each curve.

All that the curves draw is turned into a cloud of dots about 1 pt apart, and a legend or a label
must keep clear of that cloud. A leader is the thin line from a curve to its label. Lengths are in
printer's points (pt), and a box is its lower left and upper right corner.
"""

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
from lpdec.report.backends import style
from lpdec.report.charts.chart import Chart, Trace

CORNERS = ("lower left", "upper right", "lower right", "upper left")

# These were chosen by looking at figures with up to a dozen curves.
_CLEARANCE = 2.4  # between a text and another curve: a little over half a marker
_OWN_CLEARANCE, _LEADER_CLEARANCE = 1.2, 1.5  # from a text to its own line, and a leader to others
_NEARER = 2  # a label with no leader is at least this much nearer to its own curve than to others
_LEADERS = (6.0, 11.0, 18.0, 28.0, 42.0)  # the lengths that are tried
_DIRECTIONS = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y], float)
_ANCHORS = 40  # the points of a curve at which a label is tried
_STEEPEST = np.radians(65)  # a label that is turned further is hard to read
# A place costs the length of its leader, plus these penalties, minus its distance from the other
# curves, which is capped at _AMPLE.
_IN_LINE_PENALTY, _UNCLEAR_PENALTY, _AMPLE = 9, 100, 8
_LEADER_DOTS, _TEXT_DOT_GAP = 24, 2.5  # the dots that stand for a leader, and their gap in a text
_SHORTEST_CHORD = 6  # a curve's slope is taken over at least this distance to either side
_GAPS = (2, 3.5)  # that are tried between a curve and a label that runs along it
_NOWHERE = np.array([[-1e6, -1e6]])  # keeps a cloud from being empty

Place = tuple[float, float]


@dataclass(frozen=True)
class Label:
    """A label on a curve. Its coordinates are in the units of the data.

    The leader runs from `anchor`, on the curve, to `tip`. They are equal if there is no leader.
    """

    text: str
    color: Any
    anchor: Place
    tip: Place
    centre: Place
    degrees: float
    #: It stands in a gap of its own curve's line, between two points.
    in_line: bool


@dataclass(frozen=True)
class Placement:
    """Where the curves are identified: in one of `CORNERS`, on the "curves", "below", or "none"."""

    where: str
    labels: Sequence[Label] = ()


def font_size() -> float:
    """Return the size of a legend's text."""
    return FontProperties(size=mpl.rcParams["legend.fontsize"]).get_size_in_points()


def legend_in_corner(
    chart: Chart, axes: Axes, entries: Sequence[tuple[Artist, str]], insist: bool
) -> str:
    """Draw the legend in a corner where it covers nothing, and return that corner.

    The result is "" if no corner is free. With `insist`, the legend goes where it covers least.
    """

    def legend_at(corner: Any) -> Any:
        frame: Any = {"frameon": True, "edgecolor": "0.8", "framealpha": 1, "fancybox": False}
        # Matplotlib drops a label that starts with an underscore, so the texts are set afterwards.
        legend = axes.legend([x for x, _ in entries], ["?"] * len(entries), loc=corner, **frame)
        style.set_labels(legend, [label for _, label in entries], chart.spec.math)
        legend.set_in_layout(False)
        legend.get_frame().set_linewidth(0.5)
        return legend

    cloud, covered = _cloud(axes, chart.panels[0].traces), {}
    for corner in CORNERS:
        box = _box(axes, legend_at(corner))
        fits = _within(box[None], _box(axes, axes.patch))[0]
        hidden = int(_covers(box[None], cloud, _CLEARANCE + 1).sum())
        covered[corner] = hidden if fits else hidden + 10**6
    best = min(covered, key=covered.__getitem__)
    legend = legend_at(best)
    if covered[best] and not insist:
        legend.remove()
        return ""
    return best


def labels_on_curves(chart: Chart, axes: Axes, insist: bool) -> list[Label]:
    """Return a label for each curve, or an empty list if some curve has no clear place.

    The longest labels are placed first. A place is clear if it is free and leaves no doubt which
    curve is meant. With `insist`, a free place is enough.
    """
    from scipy.spatial import KDTree

    traces, frame, written = chart.panels[0].traces, _box(axes, axes.patch), [_NOWHERE]
    labels: dict[str, Label] = {}
    sizes = {text: _size(axes, text, chart.spec.math) for _, text in chart.curves}
    for appearance, text in sorted(chart.curves, key=lambda entry: -sizes[entry[1]][0]):
        ours = [trace for trace in traces if trace.label == text]
        if not len(line := _cloud(axes, ours, bars=False)):
            return []
        theirs = _cloud(axes, [trace for trace in traces if trace.label != text])
        points = _cloud(
            axes,
            [
                replace(x, appearance=replace(x.appearance, linestyle="none"))
                for x in ours
                if x.appearance.marker != "none"
            ],
        )
        others, own, markers = (KDTree(np.vstack([x, *written])) for x in (theirs, line, points))
        places = _candidates(line, sizes[text])
        boxes = places.filled(sizes[text])
        leaders = np.linspace(places.starts, places.tips, _LEADER_DOTS, axis=1)
        leader_room = _distances(others, leaders, _LEADER_CLEARANCE)
        room, nearest = (_distances(tree, boxes, _AMPLE + _NEARER) for tree in (others, own))
        free = (room > _CLEARANCE) & (_distances(markers, boxes, _CLEARANCE) > _CLEARANCE)
        free &= ((frame[0] + 1 < boxes) & (boxes < frame[1] - 1)).all(axis=(1, 2))
        free &= places.in_line | (nearest > _OWN_CLEARANCE)
        is_nearer = places.in_line | (room > nearest + _NEARER)
        is_clear = np.where(places.lengths > 0, leader_room > _LEADER_CLEARANCE, is_nearer)
        if not (free := free & (is_clear | insist)).any():
            return []
        cost = places.lengths + _IN_LINE_PENALTY * places.in_line - room.clip(0, _AMPLE)
        cost = cost + _UNCLEAR_PENALTY * ~is_clear
        best = int(np.where(free, cost, np.inf).argmin())
        dots = np.array([places.starts[best], places.tips[best], places.centres[best]])
        anchor, tip, centre = map(tuple, _in_data(axes, dots).tolist())
        angle = float(np.degrees(places.angles[best]))
        labels[text] = Label(
            text, appearance.color, anchor, tip, centre, angle, bool(places.in_line[best])
        )
        written += [leaders[best], boxes[best]]
    return [labels[text] for _, text in chart.curves]


def _distances(cloud: Any, shapes: Any, enough: float) -> Floats:
    """Return the distance of each shape of dots from a cloud's tree, or inf if it is over `enough`.

    The search for a far neighbour would take much longer, and any such distance is as good.
    """
    return cloud.query(shapes, distance_upper_bound=enough)[0].min(axis=1)


@dataclass(frozen=True)
class _Places:
    """The places where one label might go. Each array has an entry for each place."""

    starts: FloatRows
    tips: FloatRows
    centres: FloatRows
    angles: Floats
    in_line: NDArray[np.bool_]

    @property
    def lengths(self) -> Floats:
        return np.linalg.norm(self.tips - self.starts, axis=1)

    def filled(self, size: Floats) -> Any:
        """Return, for each place, dots all over a text of the given size."""
        xs, ys = (np.linspace(-x / 2, x / 2, 2 + int(x / _TEXT_DOT_GAP)) for x in size)
        turned = np.add.outer(xs, 1j * ys).ravel() * np.exp(1j * self.angles)[:, None]
        return self.centres[:, None] + np.stack([turned.real, turned.imag], axis=2)


def _candidates(line: FloatRows, size: Floats) -> _Places:
    """Return places for a label at points along a curve.

    At each point it may run along the curve, on either side or in a gap of the line, or it may
    stand level at the end of a leader.
    """
    found = []
    for anchor in line[np.unique(np.linspace(0, len(line) - 1, _ANCHORS).astype(int))]:
        near = line[np.linalg.norm(line - anchor, axis=1) < max(size[0] / 2, _SHORTEST_CHORD)]
        dx, dy = near[near[:, 0].argmax()] - near[near[:, 0].argmin()]
        if dx > 0 and abs(angle := np.arctan2(dy, dx)) < _STEEPEST:
            aside = np.array([-np.sin(angle), np.cos(angle)])
            for away in (0, *(side * (size[1] / 2 + x) for side in (1, -1) for x in _GAPS)):
                found.append((anchor, anchor, anchor + away * aside, angle, away == 0))
        for way, length in product(_DIRECTIONS, _LEADERS):
            tip = anchor + way / np.linalg.norm(way) * length
            found.append((anchor, tip, tip + way * (size / 2 + 0.5), 0.0, False))
    return _Places(*map(np.array, zip(*found, strict=True)))


def _cloud(axes: Axes, traces: Sequence[Trace], bars: bool = True) -> FloatRows:
    """Return dots about 1 pt apart on all that the traces draw within the axes."""
    frame, pieces = _box(axes, axes.patch), [np.zeros((0, 2))]
    for trace in traces:
        # A point with no errors is drawn on the bottom edge of the axes.
        ys = [axes.get_ylim()[0] * 1.001] * len(trace.x) if trace.on_edge else trace.y
        dots = _on_page(axes, np.column_stack([trace.x, ys]))
        strokes = list(pairwise(dots)) if trace.appearance.linestyle != "none" else []
        for x, ends in zip(trace.x, trace.y_ranges if bars else (), strict=False):
            strokes.append(tuple(_on_page(axes, np.array([(x, end) for end in ends]))))
        for y, ends in zip(trace.y, trace.x_ranges if bars else (), strict=False):
            strokes.append(tuple(_on_page(axes, np.array([(end, y) for end in ends]))))
        pieces.append(dots)
        for start, end in strokes:
            if np.isfinite(length := float(np.linalg.norm(end - start))):
                pieces.append(np.linspace(start, end, 2 + int(min(length, 2000))))
    dots = np.vstack(pieces)
    return dots[_covers(frame[None], dots, 0.01)[0]]


def _covers(boxes: Any, dots: FloatRows, margin: float) -> Any:
    """Return, for each box and each dot, whether the dot is within `margin` of the box."""
    low, high = boxes[:, None, 0] - margin, boxes[:, None, 1] + margin
    return ((low <= dots) & (dots <= high)).all(axis=2)


def _within(boxes: Any, frame: FloatRows) -> Any:
    """Return, for each box, whether it lies inside the frame with 1 pt to spare."""
    return ((boxes[:, 0] >= frame[0] + 1) & (boxes[:, 1] <= frame[1] - 1)).all(axis=1)


def _size(axes: Axes, text: str, math: bool) -> Floats:
    """Return the width and the height of a text."""
    probe = axes.text(0, 0, text, fontsize=font_size(), parse_math=math, transform=axes.transAxes)
    low, high = _box(axes, probe)
    probe.remove()
    return high - low - (0, 1)  # the box leaves room for ascenders and descenders


def _box(axes: Axes, artist: Any) -> FloatRows:
    """Return the box of something that is drawn."""
    return artist.get_window_extent().get_points() * 72 / axes.figure.dpi


def _on_page(axes: Axes, dots: FloatRows) -> FloatRows:
    """Convert dots from the units of the data to pt."""
    with np.errstate(all="ignore"):
        return axes.transData.transform(dots) * 72 / axes.figure.dpi


def _in_data(axes: Axes, dots: FloatRows) -> FloatRows:
    """Convert dots from pt to the units of the data."""
    return axes.transData.inverted().transform(dots * axes.figure.dpi / 72)
