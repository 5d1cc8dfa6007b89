"""From results folders to figure files."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from lpdec.errors import InputError, suggest
from lpdec.experiment.figures import FigureSpec
from lpdec.report import style
from lpdec.report.curves import draw_curves
from lpdec.report.overlays import Overlays
from lpdec.report.tradeoff import draw_tradeoff
from lpdec.results.collection import CodeResults, Run, combine, find_runs, warn_of_mixed_timing
from lpdec.textfiles import text


def plot(
    folders: Sequence[Path],
    out: Path | None = None,
    formats: Sequence[str] = ("png",),
    settings: Mapping[str, Any] | None = None,
    references: Sequence[Path] = (),
    weights: Sequence[Path] = (),
) -> Iterator[Path]:
    """Draw every figure of the runs below the folders, and yield each file as it is written.

    `settings` are fields of `FigureSpec` that take the place of the specs' own.
    """
    figures = _figures(find_runs(folders), settings or {})
    drawn = [results for results, _ in figures]
    overlays = Overlays(references, weights, [x.code for x in drawn], [x.axis for x in drawn])
    out = out or folders[0] / "figures"
    for stem, (results, spec) in zip(_file_stems(figures), figures, strict=True):
        if "time" in spec.cost:
            warn_of_mixed_timing(results)
        with style.house_style():
            if spec.tradeoff:
                figure = draw_tradeoff(results, spec)
            else:
                figure = draw_curves(results, spec, overlays.of(results.code, spec, results.axis))
            paths = [out / f"{stem}.{kind}" for kind in formats]
            for path in paths:
                style.save(figure, path)
        yield from paths


def _figures(runs: list[Run], settings: Mapping[str, Any]) -> list[tuple[CodeResults, FigureSpec]]:
    members: dict[str, list[Run]] = {}
    specs: dict[str, dict[str, Any]] = {}
    for run in runs:
        for spec in run.manifest.figures:
            members.setdefault(spec.name, []).append(run)
            specs.setdefault(spec.name, {}).update(spec.to_dict())
    figures = [
        (results, replace(FigureSpec(**specs[name]), **settings))
        for name, group in members.items()
        for results in combine(group)
    ]
    labels = [series.label for results, _ in figures for series in results.series]
    for label in (*settings.get("decoders", ()), *filter(None, [settings.get("relative_to")])):
        if not any(results.labelled(label) for results, _ in figures):
            raise InputError(f"No decoder has the label {label!r}. {suggest(label, labels)}")
    drawable = [
        (results.on_information_bits() if spec.info else results, spec)
        for results, spec in figures
        if _has_frames(results, spec)
    ]
    if not drawable:
        raise InputError("There are no finished frames to draw yet. Try again in a moment.")
    return drawable


def _has_frames(results: CodeResults, spec: FigureSpec) -> bool:
    chosen = results.chosen(spec.decoders)
    return any(found.totals.frames for series in chosen for found in series.points)


def _file_stems(figures: Sequence[tuple[CodeResults, FigureSpec]]) -> list[str]:
    """Readable names, with a hash where two would be the same."""
    names = [
        list(filter(None, (spec.name, x.name, x.axis.note, "EsN0" * (x.axis.column == "esn0_db"))))
        for x, spec in figures
    ]
    stems = ["_".join(map(text.readable, parts)) for parts in names]
    folded = [stem.lower() for stem in stems]
    return [
        stem if folded.count(stem.lower()) == 1 else text.slug("\n".join(parts))
        for stem, parts in zip(stems, names, strict=True)
    ]
