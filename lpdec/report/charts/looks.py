"""Choosing a colour, a marker and dashes for each curve of a figure.

A built-in decoder has its look in the table of decoders. Any other label gets a look from a hash of
its text. A label therefore looks the same in every figure, unless it clashes with another curve.
"""

import zlib
from collections.abc import Sequence

from lpdec.decoders.catalog import DECODERS
from lpdec.decoders.definition import Look
from lpdec.report.charts.colours import PALETTE, distance
from lpdec.results.collection import Series

_MARKERS = ("o", "s", "^", "D", "X", "<", "P", ">", "*", "d", "p", "x", "+", "h")
# Octagons look like circles at this size, and the two hexagons like each other.
_ALIKE = {"8": "o", "H": "h"}
DASHES = ("-", "--", "-.", ":", (0, (8, 2)), (0, (5, 1.5, 1, 1.5, 1, 1.5)))
# Thin lines are easy to tell apart at this distance in CIELAB, as judged on sample figures.
_APART = 14.0


# A hash picks among the first entries of each list, which are the easiest to tell apart.
_FIRST_COLOURS, _FIRST_MARKERS = 6, 8


def looks(series: Sequence[Series]) -> dict[str, Look]:
    """Return the look of each decoder's label."""
    return looks_of([one.label for one in series])


def looks_of(labels: Sequence[str]) -> dict[str, Look]:
    """Return a look for each label, so that no two share a marker or have colours that are close.

    Built-in decoders choose first. If there are too many labels, the least used marker serves
    again.
    """
    chosen: dict[str, Look] = {}
    for label in dict.fromkeys([*(name for name in DECODERS if name in labels), *labels]):
        own, others = _own_look(label), list(chosen.values())
        markers = [_ALIKE.get(x.marker, x.marker) for x in others]
        marker = min((own.marker, *_MARKERS), key=lambda x: markers.count(_ALIKE.get(x, x)))
        dashes = min((own.linestyle, *DASHES), key=[x.linestyle for x in others].count)
        colour = _colour_apart(own.color, [x.color for x in others])
        chosen[label] = Look(colour, marker, own.linestyle if label in DECODERS else dashes)
    return chosen


def _own_look(label: str) -> Look:
    """Return the look that a label has when nothing clashes with it."""
    if label in DECODERS:
        return DECODERS[label].look
    number = zlib.crc32(label.encode(errors="replace"))
    return Look(PALETTE[number % _FIRST_COLOURS], _MARKERS[number % _FIRST_MARKERS])


def _colour_apart(own: str, others: Sequence[str]) -> str:
    """Return the label's own colour if it is far enough from the others.

    Otherwise return the first colour of the palette that is, or else the farthest.
    """

    def room(colour: str) -> tuple[int, float]:
        unlike = (distance(colour, other) for other in others if other != colour)
        return -others.count(colour), min((*unlike, _APART))

    return max((own, *PALETTE), key=room)
