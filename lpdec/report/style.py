"""How figures look, and which colour and marker each label gets."""

import logging
import textwrap
import warnings
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from lpdec.decoders.catalog import DECODERS
from lpdec.decoders.definition import Look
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
    "lines.linewidth": 0.9,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.7,
    "savefig.dpi": 300,
    "pdf.fonttype": 42,  # embedded TrueType, which publishers ask for
    "svg.hashsalt": "lpdec",
}
# With no date in it, a figure drawn again from the same results is the same file.
_METADATA: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


_SPARE_MARKERS = ("8", "<", ">", "d", "p", "P", "X", "h", (4, 1, 0), (6, 1, 0), (4, 1, 45))
_SPARE_COLOURS = ("#332288", "#CC79A7", "#56B4E9", "#882255", "#999933", "#44AA99", "#117733")
_DASHES = ("-", "--", "-.", ":")


def looks(series: Sequence[Series]) -> dict[str, Look]:
    """The look of each label. It is the same in every figure, unless two would clash in one."""
    chosen = {one.label: DECODERS[one.label].look for one in series if one.label in DECODERS}
    for one in sorted(series, key=lambda one: one.label):
        if one.label not in chosen:
            look = _own_look(one)
            for part, spares in (("marker", _SPARE_MARKERS), ("color", _SPARE_COLOURS)):
                used = [getattr(other, part) for other in chosen.values()]
                least_used = min((getattr(look, part), *spares), key=used.count)
                look = replace(look, **{part: least_used})
            chosen[one.label] = look
    return chosen


def _own_look(series: Series) -> Look:
    """A sweep over an option runs along a colour map. Other labels get a look from their text."""
    options = series.choice.options
    level = next(
        (options[name] for name in ("attempts", "depth", "order") if name in options), None
    )
    if isinstance(level, int) and 0 <= level < len(_SPARE_MARKERS):
        return Look(mpl.colormaps["viridis"](0.09 * level), _SPARE_MARKERS[level])
    number = zlib.crc32(series.label.encode())
    return Look(*(each[number % len(each)] for each in (_SPARE_COLOURS, _SPARE_MARKERS, _DASHES)))


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and save within this. The user's matplotlib settings have no effect."""
    with mpl.style.context(["default", _SETTINGS]):
        yield


def add_title(figure: Figure, *parts: str) -> None:
    """A title that is never read as mathematics."""
    figure.suptitle(textwrap.fill(": ".join(filter(None, parts)), 50), fontsize=9, parse_math=False)


def add_legend(figure: Figure, entries: Sequence[tuple[Artist, str]]) -> None:
    """A legend below the panels, where it hides no data. The figure grows to hold it."""
    labels = [textwrap.fill(label, 44) for _, label in entries]
    longest = max(len(label) for label in labels)
    columns = min(len(entries), max(1, 64 // (longest + 9)))
    # Matplotlib drops a label that starts with "_" and parses one with "$", so they go in after.
    legend = figure.legend(
        [handle for handle, _ in entries],
        ["?"] * len(entries),
        loc="outside lower center",
        ncols=columns,
        columnspacing=1.0,
        handlelength=2.6,
        handletextpad=0.5,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)
    lines = sum(label.count("\n") + 1 for label in labels)
    figure.set_figheight(figure.get_figheight() + 0.15 * -(-lines // columns))


def save(figure: Figure, path: Path) -> None:
    """Write the figure in the format that the path's suffix names."""
    kind = path.suffix[1:]
    with warnings.catch_warnings(record=True) as caught, publishing(path) as file:
        warnings.simplefilter("always")
        figure.savefig(file, format=kind, metadata=_METADATA.get(kind))
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        log.warning("%s: %s", path, message)
