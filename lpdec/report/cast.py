"""The curves of a figure: which they are, what each is called, and how it looks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from lpdec.decoders.definition import Look
from lpdec.experiment.figures import FigureSpec
from lpdec.report import style
from lpdec.report.chart import Ink
from lpdec.results.collection import CodeResults, Series


@dataclass(frozen=True)
class Member:
    """One decoder on one code."""

    label: str
    series: Series
    ink: Ink
    #: What its costs are divided by.
    baseline: Series | None


def title_of(results: CodeResults) -> str:
    """The code, and the channel unless it is AWGN."""
    return ", ".join(filter(None, (results.name, results.axis.note)))


def title(codes: Sequence[CodeResults], spec: FigureSpec) -> str:
    """What all curves have in common, and the spec's own words."""
    words = [word for word in _shared(codes, spec) if word != "AWGN"]
    return ": ".join(filter(None, (", ".join(words), spec.title)))


def suffix(results: CodeResults, codes: Sequence[CodeResults], spec: FigureSpec) -> str:
    """What tells one code's curves from those of the others."""
    shared = _shared(codes, spec)
    return ", ".join(x for x in _words(results, spec) if x not in shared)


def _words(results: CodeResults, spec: FigureSpec) -> list[str]:
    return [spec.labels.get(results.name, results.name), results.axis.kind.title]


def _shared(codes: Sequence[CodeResults], spec: FigureSpec) -> list[str]:
    columns = zip(*(_words(results, spec) for results in codes), strict=True)
    return [words[0] for words in columns if len(set(words)) == 1]


def members(codes: Sequence[CodeResults], spec: FigureSpec) -> list[Member]:
    """With several codes, a decoder has its colour and marker, and a code its dashes.

    If there is only one decoder, the codes have all three.
    """
    by_decoder = style.looks([series for results in codes for series in results.series])
    by_code = style.looks_of([title_of(results) for results in codes])
    one_decoder = len({x.label for results in codes for x in results.chosen(spec.decoders)}) == 1
    found = []
    for number, results in enumerate(codes):
        baseline = results.labelled(spec.relative_to) if spec.relative_to else None
        for series in results.chosen(spec.decoders):
            look = by_decoder[series.label]
            if len(codes) > 1:
                look = replace(look, linestyle=style.DASHES[number % len(style.DASHES)])
                look = by_code[title_of(results)] if one_decoder else look
            names = keys_of(results, series)
            shown = spec.labels.get(series.label, series.label), suffix(results, codes, spec)
            label = spec.labels.get(names[0]) or ", ".join(filter(None, shown))
            found.append(Member(label, series, chosen_ink(look, names, spec), baseline))
    return found


def keys_of(results: CodeResults, series: Series) -> list[str]:
    """What settings may call a curve, the most specific first."""
    return [f"{series.label}, {results.name}", series.label, results.name]


def chosen_ink(look: Look | Ink, names: Sequence[str], spec: FigureSpec) -> Ink:
    """The look, with what the spec sets for the first of these names that it knows."""

    def chosen(setting: Mapping[str, str], default: Any) -> Any:
        return next((setting[name] for name in names if name in setting), default)

    return replace(
        look if isinstance(look, Ink) else Ink(look.color),
        color=chosen(spec.colors, look.color),
        marker=chosen(spec.markers, look.marker),
        linestyle=chosen(spec.linestyles, look.linestyle),
    )
