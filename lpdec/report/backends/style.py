"""The house style of lpdec's Matplotlib figures: fonts, titles, legends and saving."""

import io
import logging
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.ticker import NullFormatter, NullLocator

from lpdec.results.files import publishing

log = logging.getLogger(__name__)

#: The default width of a figure, which is that of a column in an IEEE paper.
COLUMN_INCHES = 3.5

# Letters per inch, as measured in these fonts: in a title, in a legend's columns, and in one label
# that fills the width. A legend's line sample is as wide as so many letters.
_TITLE_LETTERS, _LEGEND_LETTERS, _LABEL_LETTERS, _SAMPLE_LETTERS = 14.5, 18.3, 12.6, 9
_LEGEND_LINE_INCHES = 0.15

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


class HouseFigure(Figure):
    """A figure that keeps the house style when a program saves it, or a notebook shows it."""

    def savefig(self, *args: Any, **keywords: Any) -> None:
        with house_style():
            super().savefig(*args, **keywords)

    def _repr_png_(self) -> bytes:
        self.savefig(out := io.BytesIO(), format="png", dpi=150)
        return out.getvalue()


class _Layout(ConstrainedLayoutEngine):
    """Matplotlib's constrained layout, which is spared the minor ticks that have no labels.

    They take no room, but measuring them would take most of the layout's time.
    """

    def execute(self, fig: Figure) -> Any:
        with ExitStack() as stack:
            for axis in (x for axes in fig.axes for x in (axes.xaxis, axes.yaxis)):
                if isinstance(axis.get_minor_formatter(), NullFormatter):
                    stack.callback(axis.set_minor_locator, axis.get_minor_locator())
                    axis.set_minor_locator(NullLocator())
            return super().execute(fig)


def new_figure(width: float, height: float) -> HouseFigure:
    """Return an empty figure of so many inches, which lays itself out whenever it is drawn."""
    figure = HouseFigure(figsize=(width, height), layout=_Layout())
    FigureCanvasAgg(figure)  # it keeps one renderer, which measures each text only once
    return figure


def lay_out(figure: Figure) -> None:
    """Move the panels to their places, so that what they hold can be measured. Nothing is drawn."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)


@contextmanager
def house_style() -> Iterator[None]:
    """Apply lpdec's settings in place of the user's, for drawing and for saving."""
    with mpl.style.context(["default", _SETTINGS]):
        yield


def add_title(figure: Figure, *parts: str, math: bool = False) -> None:
    """Add a title of some parts. Dollar signs in it mean mathematics only with `math`."""
    title = wrapped(": ".join(filter(None, parts)), _TITLE_LETTERS * figure.get_figwidth(), math)
    figure.suptitle(title, fontsize=9, parse_math=math)


def wrapped(text: str, width: float, math: bool = False) -> str:
    """Break a text into lines of `width` letters. A text with mathematics is never broken."""
    if math and "$" in text:
        return text
    return "\n".join(textwrap.fill(line, int(width)) for line in text.splitlines())


def legend_columns(labels: Sequence[str], inches: float) -> int:
    """Return how many columns of labels fit below the panels of a figure that is so wide."""
    return min(
        len(labels),
        max(1, int(_LEGEND_LETTERS * inches) // (max(map(len, labels)) + _SAMPLE_LETTERS)),
    )


def add_legend(
    figure: Figure, entries: Sequence[tuple[Artist, str]], math: bool = False, grow: bool = True
) -> None:
    """Add a legend below the panels, where it hides no data. With `grow`, the figure grows to hold
    it.
    """
    labels = [wrapped(label, _LABEL_LETTERS * figure.get_figwidth(), math) for _, label in entries]
    columns = legend_columns(labels, figure.get_figwidth())
    handles = [handle for handle, _ in entries]
    legend = figure.legend(handles, ["?"] * len(entries), loc="outside lower center", ncols=columns)
    set_labels(legend, labels, math)
    lines = sum(label.count("\n") + 1 for label in labels)
    figure.set_figheight(figure.get_figheight() + grow * _LEGEND_LINE_INCHES * -(-lines // columns))


def set_labels(legend: Legend, labels: Sequence[str], math: bool) -> None:
    """Set the texts of a finished legend.

    Matplotlib would drop a label that starts with "_", and parse one with "$", if given them
    before.
    """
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
