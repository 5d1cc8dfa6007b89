"""The curves of a figure: which decoders are drawn, with which label and which appearance.

`codes` is a list with the results of each code in the figure, and `spec` holds the user's settings.
A `Look` is a curve's default colour, marker and dashes, and an `Appearance` is how it is drawn in
the end. An `axis` is a channel with the unit of its SNR, and a cost is a runtime or a counter.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from lpdec.decoders.definition import Look
from lpdec.experiment.figures import FigureSpec
from lpdec.report.charts.chart import Appearance
from lpdec.report.charts.looks import DASHES, looks, looks_of
from lpdec.results.collection import CodeResults, Series


@dataclass(frozen=True)
class StyledCurve:
    """The results of one decoder on one code, with the curve's label and appearance."""

    label: str
    series: Series
    appearance: Appearance
    #: With the setting `relative_to`, the decoder by whose costs this curve's costs are divided.
    baseline: Series | None


def title_of(results: CodeResults) -> str:
    """Return the code's name, and the channel's unless it is AWGN."""
    return ", ".join(filter(None, (results.name, results.axis.note)))


def title(codes: Sequence[CodeResults], spec: FigureSpec) -> str:
    """Return a figure's title: the code and channel that all curves share, and the user's text.

    AWGN goes without saying.
    """
    words = [word for word in _shared(codes, spec) if word != "AWGN"]
    return ": ".join(filter(None, (", ".join(words), spec.title)))


def suffix(results: CodeResults, codes: Sequence[CodeResults], spec: FigureSpec) -> str:
    """Return the words that tell one code's curves from those of the figure's other codes."""
    shared = _shared(codes, spec)
    return ", ".join(x for x in _words(results, spec) if x not in shared)


def _words(results: CodeResults, spec: FigureSpec) -> list[str]:
    """Return the code's label and the channel's name."""
    return [spec.labels.get(results.name, results.name), results.axis.kind.title]


def _shared(codes: Sequence[CodeResults], spec: FigureSpec) -> list[str]:
    """Return those of `_words` that are the same for all codes."""
    columns = zip(*(_words(results, spec) for results in codes), strict=True)
    return [words[0] for words in columns if len(set(words)) == 1]


def styled_curves(codes: Sequence[CodeResults], spec: FigureSpec) -> list[StyledCurve]:
    """Return the curves to draw.

    In a figure of several codes, the colour and the marker show the decoder, and the dashes show
    the code. If each code has only one decoder, all three show the code.
    """
    by_decoder = looks([series for results in codes for series in results.series])
    by_code = looks_of([title_of(results) for results in codes])
    one_decoder = all(len(results.chosen(spec.decoders)) == 1 for results in codes)
    found = []
    for number, results in enumerate(codes):
        for series in results.chosen(spec.decoders):
            baseline = results.labelled(spec.relative_to, series) if spec.relative_to else None
            look = by_decoder[series.label]
            if len(codes) > 1:
                look = replace(look, linestyle=DASHES[number % len(DASHES)])
                look = by_code[title_of(results)] if one_decoder else look
            names = keys_of(results, series)
            shown = spec.labels.get(series.label, series.label), suffix(results, codes, spec)
            label = series.marked(spec.labels.get(names[0]) or ", ".join(filter(None, shown)))
            found.append(StyledCurve(label, series, chosen_appearance(look, names, spec), baseline))
    return found


def keys_of(results: CodeResults, series: Series) -> list[str]:
    """Return the names by which a setting such as `colors` may refer to a curve.

    The most specific name comes first.
    """
    return [f"{series.label}, {results.name}", series.label, results.name]


def chosen_appearance(
    look: Look | Appearance, names: Sequence[str], spec: FigureSpec
) -> Appearance:
    """Return the look with the user's colour, marker and line style.

    Each of these three settings maps names to values, and the first of `names` in it counts.
    """

    def chosen(setting: Mapping[str, str], default: Any) -> Any:
        return next((setting[name] for name in names if name in setting), default)

    return replace(
        look if isinstance(look, Appearance) else Appearance(look.color),
        color=chosen(spec.colors, look.color),
        marker=chosen(spec.markers, look.marker),
        linestyle=chosen(spec.linestyles, look.linestyle),
    )
