"""Deciding which runs and codes go into which figure, and with which settings.

Each run's spec may describe figures. Runs that give a figure the same name are drawn together. A
figure holds one code, unless it has the setting `together`.
"""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from lpdec.errors import InputError, suggest
from lpdec.experiment.figures import FigureSpec
from lpdec.results.collection import CodeResults, combine
from lpdec.results.runs import Run

log = logging.getLogger(__name__)

#: Runs, each with what its own spec asks of the figure.
_Members = list[tuple[Run, FigureSpec]]


@dataclass(frozen=True)
class Plan:
    """The results and the settings of one figure."""

    codes: list[CodeResults]
    spec: FigureSpec


def plans_of(
    runs: Sequence[Run], given: Mapping[str, Any], only: str | None, as_one: bool
) -> list[Plan]:
    """Return the plans of all figures, or of those with the name `only`.

    The `given` settings, from the command line or a program, override those of the specs. With
    `as_one`, all runs and codes go into one figure, as for a caller's own axes.
    """
    given = {**given, "together": True} if as_one else given
    figures = [
        (combine(run for run, _ in members), _merged(members).updated(given))
        for members in _figures(runs, only, as_one, given.get("together", False))
    ]
    for message in _absent([x for codes, _ in figures for x in codes], given):
        raise InputError(message)
    plans = []
    for codes, spec in figures:
        own = {key: x for key, x in spec.to_dict().items() if key not in given}
        for message in _absent(codes, own):
            log.warning("Warning: the figure of %s: %s", spec.name or codes[0].name, message)
        groups: dict[Any, list[CodeResults]] = {}
        for number, results in enumerate(x for x in codes if _has_frames(x, spec)):
            group = groups.setdefault(results.axis.column if spec.together else number, [])
            group.append(results.on_information_bits() if spec.info else results)
        plans += [Plan(group, spec) for group in groups.values()]
    if not plans:
        raise InputError("There are no finished frames to draw yet. Try again in a moment.")
    return plans


def _figures(runs: Sequence[Run], only: str | None, as_one: bool, together: bool) -> list[_Members]:
    """Group the runs by the figure that they belong to."""
    named: dict[str, _Members] = {}
    for run in runs:
        for spec in run.manifest.figures:
            named.setdefault(spec.name, []).append((run, spec))
    if only is not None and only not in named:
        names = [name for name in named if name]
        hint = suggest(only, names) if names else "The specs name none."
        raise InputError(f"No figure has the name {only!r}. {hint}")
    if only is not None:
        named = {only: named[only]}
    if as_one and len(named) > 1:
        return [[(run, FigureSpec()) for run in runs]]
    return [
        group
        for name, members in named.items()
        for group in ([members] if name or together else _related(members))
    ]


def _related(members: _Members) -> list[_Members]:
    """Group the runs whose figures have no name.

    Two such runs share a figure, and so their settings, if they have a code in common or both ask
    for `together`. A group is kept as its codes, with None for `together`, and the numbers of its
    runs.
    """
    groups: list[tuple[set[str | None], list[int]]] = []
    for number, (run, spec) in enumerate(members):
        places = {curve.code.name for curve in run.manifest.curves} | {*[None] * spec.together}
        met = [group for group in groups if group[0] & places]
        groups = [group for group in groups if group not in met]
        numbers = sorted([number, *(x for group in met for x in group[1])])
        groups.append((places.union(*(group[0] for group in met)), numbers))
    return [[members[x] for x in numbers] for numbers in sorted(group[1] for group in groups)]


def _merged(members: _Members) -> FigureSpec:
    """Merge the settings of a figure's runs, where a later run overrides an earlier one.

    In a figure with no name, a run's setting `decoders` selects only among that run's own decoders.
    """
    merged = FigureSpec()
    for _, spec in members:
        merged = merged.updated(spec.to_dict())
    if merged.name or not merged.decoders:
        return merged
    chosen = (spec.decoders or [x.label for x in run.manifest.curves] for run, spec in members)
    return replace(merged, decoders=tuple(dict.fromkeys(x for some in chosen for x in some)))


def _absent(codes: Sequence[CodeResults], settings: Mapping[str, Any]) -> list[str]:
    """Return a message for each decoder that the settings name and the results lack."""
    labels = [series.label for results in codes for series in results.series]
    return [
        f"No decoder has the label {label!r}. {suggest(label, labels)}"
        for label in (*settings.get("decoders", ()), *filter(None, [settings.get("relative_to")]))
        if not any(results.labelled(label) for results in codes)
    ]


def _has_frames(results: CodeResults, spec: FigureSpec) -> bool:
    chosen = results.chosen(spec.decoders)
    return any(found.totals.frames for series in chosen for found in series.points)
