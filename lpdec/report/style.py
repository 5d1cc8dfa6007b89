"""How figures look, and which colour and marker each label gets."""

import io
import logging
import textwrap
import warnings
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from lpdec.decoders.catalog import DECODERS
from lpdec.decoders.definition import Look
from lpdec.report.colours import PALETTE, distance
from lpdec.results.collection import Series
from lpdec.results.files import publishing

log = logging.getLogger(__name__)

COLUMN_INCHES = 3.5

_SETTINGS = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.85",
    "grid.linewidth": 0.5,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.columnspacing": 1.0,
    "legend.handlelength": 2.6,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.35,
    "lines.linewidth": 0.9,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.7,
    "savefig.dpi": 300,
    "pdf.fonttype": 42,  # embedded TrueType, which publishers ask for
    "svg.hashsalt": "lpdec",
}
# With no date in it, a figure drawn again from the same results is the same file.
_METADATA: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


_MARKERS = ("o", "s", "^", "D", "X", "<", "P", ">", "*", "d", "p", "x", "+", "h")
#: Those that are hard to tell apart at this size.
_ALIKE = {"8": "o", "H": "h"}
DASHES = ("-", "--", "-.", ":", (0, (8, 2)), (0, (5, 1.5, 1, 1.5, 1, 1.5)))
_APART = 14.0  # in CIELAB


def looks(series: Sequence[Series]) -> dict[str, Look]:
    """The look of each label. It is the same in every figure, unless two would clash in one."""
    return looks_of([one.label for one in series])


def looks_of(labels: Sequence[str]) -> dict[str, Look]:
    """Built-in decoders choose first. No two have the same marker, or colours that are close."""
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
    if label in DECODERS:
        return DECODERS[label].look
    number = zlib.crc32(label.encode(errors="replace"))
    return Look(PALETTE[number % 6], _MARKERS[number % 8])


def _colour_apart(own: str, others: Sequence[str]) -> str:
    """Its own, or the first of the palette that is clear of the others, or else the clearest."""

    def room(colour: str) -> tuple[int, float]:
        unlike = (distance(colour, other) for other in others if other != colour)
        return -others.count(colour), min((*unlike, _APART))

    return max((own, *PALETTE), key=room)


class HouseFigure(Figure):
    """A figure that keeps the house style when a program saves it, or a notebook shows it."""

    def savefig(self, *args: Any, **keywords: Any) -> None:
        with house_style():
            super().savefig(*args, **keywords)

    def _repr_png_(self) -> bytes:
        self.savefig(out := io.BytesIO(), format="png", dpi=150)
        return out.getvalue()


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and save within this. The user's matplotlib settings have no effect."""
    with mpl.style.context(["default", _SETTINGS]):
        yield


def add_title(figure: Figure, *parts: str, math: bool = False) -> None:
    """A title that is read as mathematics only if that is asked for."""
    title = wrapped(": ".join(filter(None, parts)), 14.5 * figure.get_figwidth(), math)
    figure.suptitle(title, fontsize=9, parse_math=math)


def wrapped(text: str, width: float, math: bool = False) -> str:
    """Mathematics is never broken."""
    if math and "$" in text:
        return text
    return "\n".join(textwrap.fill(line, int(width)) for line in text.splitlines())


def legend_columns(labels: Sequence[str], inches: float) -> int:
    """As many as fit below the panels."""
    return min(len(labels), max(1, int(18.3 * inches) // (max(map(len, labels)) + 9)))


def add_legend(
    figure: Figure, entries: Sequence[tuple[Artist, str]], math: bool = False, grow: bool = True
) -> None:
    """A legend below the panels, where it hides no data. The figure grows to hold it."""
    labels = [wrapped(label, 12.6 * figure.get_figwidth(), math) for _, label in entries]
    columns = legend_columns(labels, figure.get_figwidth())
    handles = [handle for handle, _ in entries]
    legend = figure.legend(handles, ["?"] * len(entries), loc="outside lower center", ncols=columns)
    set_labels(legend, labels, math)
    lines = sum(label.count("\n") + 1 for label in labels)
    figure.set_figheight(figure.get_figheight() + grow * 0.15 * -(-lines // columns))


def set_labels(legend: Legend, labels: Sequence[str], math: bool) -> None:
    """Matplotlib drops a label that starts with "_" and parses one with "$": set them after."""
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=math)


def save(figure: Figure, path: Path) -> None:
    """Write the figure in the format that the path's suffix names."""
    kind = path.suffix[1:]
    with warnings.catch_warnings(record=True) as caught, publishing(path) as file:
        warnings.simplefilter("always")
        figure.savefig(file, format=kind, metadata=_METADATA.get(kind))
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        log.warning("%s: %s", path, message)
