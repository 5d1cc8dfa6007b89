"""The work of `lpdec plot`: from results folders to charts, and from charts to files."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from lpdec.errors import InputError, suggest
from lpdec.experiment.figures import BY_LABEL, COSTS, FigureSpec, checked_settings
from lpdec.report import costs, tex
from lpdec.report.backends import drawing, pgfplots, style
from lpdec.report.charts import curve_styles
from lpdec.report.charts.chart import Chart, as_asked
from lpdec.report.charts.curves import curves_chart
from lpdec.report.charts.overlays import Overlay, Overlays
from lpdec.report.charts.plans import Plan, plans_of
from lpdec.report.charts.tradeoff import tradeoff_chart
from lpdec.report.references.request import ReferenceFile
from lpdec.results.collection import CodeResults
from lpdec.results.files import publishing
from lpdec.results.runs import find_runs
from lpdec.textfiles import text

log = logging.getLogger(__name__)

FORMATS = ("png", "pdf", "svg", "tex")

#: Files: on their own, after the label that their curves are to have, or with more settings.
References = Sequence[Path | tuple[str, Path] | ReferenceFile]


def plot(
    folders: Sequence[Path],
    out: Path | None = None,
    formats: Sequence[str] = ("png",),
    settings: Mapping[str, Any] | None = None,
    references: References = (),
    weights: Sequence[Path] = (),
    only: str | None = None,
) -> Iterator[Path]:
    """Draw every figure of the runs below the folders, and yield each file as it is written.

    `settings` are fields of `FigureSpec` that take the place of the specs' own.
    """
    check_folder(out or Path())
    for stem, chart in charts(folders, settings or {}, references, weights, only).items():
        yield from drawn(chart, (out or folders[0] / "figures") / stem, formats)[1]


def check_folder(out: Path) -> None:
    """Refuse an output folder whose name looks like that of a figure's file."""
    if out.is_file() or (out.suffix[1:].lower() in FORMATS and not out.is_dir()):
        cure = "Each figure gets a file of its own in it, in the formats that are asked for."
        raise InputError(f"out must be a folder, and {out} names a file. {cure}")


def drawn(chart: Chart, stem: Path, formats: Sequence[str]) -> tuple[Figure, list[Path]]:
    """Draw a chart, and write it in each format beside `stem`. Return the figure and the files."""
    paths = [stem.with_name(f"{stem.name}.{kind}") for kind in formats]
    with style.house_style():
        figure, placement = drawing.draw(chart)
        for path in paths:
            if path.suffix == ".tex":
                _write_tex(pgfplots.source(chart, placement), path)
            else:
                style.save(figure, path)
    return figure, paths


def _write_tex(source: str, path: Path) -> None:
    if unknown := tex.beyond_latin(source):
        log.warning("%s holds %s, which may need LuaLaTeX and a font for it.", path, unknown)
    with publishing(path) as file:
        file.write(source.encode(errors="replace"))


def charts(
    folders: Sequence[Path],
    settings: Mapping[str, Any],
    references: References = (),
    weights: Sequence[Path] = (),
    only: str | None = None,
    panels: int = 0,
) -> dict[str, Chart]:
    """Return the charts of all figures, or of the one named `only`, by the stems of their files.

    `panels` is the number of a caller's own axes, if there are any. All runs and codes then go into
    one chart, with as many costs as fit, unless the settings name the costs.
    """
    given = checked_settings(settings)
    plans = plans_of(find_runs(folders), given, only, as_one=panels > 0)
    if panels and "cost" not in given:
        plans = [replace(plan, spec=_fitted(plan.spec, panels)) for plan in plans]
    codes = [results for plan in plans for results in plan.codes]
    plans = [_with_known_costs(plan, codes, "cost" in given) for plan in plans]
    paths = [ReferenceFile(x[1], x[0]) if isinstance(x, tuple) else x for x in references]
    files = Overlays(paths, weights, [x.code for x in codes], [x.axis for x in codes])
    overlays = [[] if plan.spec.tradeoff else _overlays(plan, files) for plan in plans]
    _check_labels(plans, [x for some in overlays for x in some], given)
    for spec in dict.fromkeys(plan.spec for plan in plans if plan.spec.tradeoff):
        _warn_of_unused(spec, {"references": references, "weights": weights})
    found = {}
    for stem, plan, others in zip(_file_stems(plans), plans, overlays, strict=True):
        if plan.spec.tradeoff:
            found[stem] = as_asked(tradeoff_chart(plan.codes, plan.spec))
        else:
            found[stem] = as_asked(curves_chart(plan.codes, plan.spec, others))
    return found


def _fitted(spec: FigureSpec, panels: int) -> FigureSpec:
    """Return the settings with as many costs as fill so many panels."""
    names = tuple(dict.fromkeys((*spec.cost, *COSTS)))
    return replace(spec, cost=names[: panels if spec.tradeoff else panels - 1])


def _with_known_costs(plan: Plan, codes: Sequence[CodeResults], insist: bool) -> Plan:
    """Spell each cost as the results do. An unknown one is an error with `insist`, and else a
    warning.
    """
    known = costs.known_costs(x for one in codes for series in one.series for x in series.points)
    names = []
    for cost in plan.spec.cost:
        alike = [x for x in known if x == cost] or [x for x in known if x.lower() == cost.lower()]
        names += alike[:1]
        if not alike:
            message = f"No decoder of these runs counts {cost!r}. {suggest(cost, known)}"
            if insist:
                raise InputError(message)
            log.warning("Warning: %s", message)
    return replace(plan, spec=replace(plan.spec, cost=tuple(names)))


def _warn_of_unused(tradeoff: FigureSpec, files: Mapping[str, Any]) -> None:
    """Warn of the settings and files that a trade-off figure ignores."""
    settings = {**tradeoff.to_dict(), **files}
    of_curves = "ber", "rates", "bounds", "relative_to", "percentile", *files
    if unused := ", ".join(key for key in of_curves if settings.get(key)):
        log.warning("Warning: a tradeoff shows mean costs at a FER, and ignores: %s.", unused)


def _overlays(plan: Plan, files: Overlays) -> list[Overlay]:
    """Return the overlays of a figure.

    A reference is drawn once, and so is a bound that is the same for all codes. Any other bound is
    drawn for each code.
    """
    found: list[Overlay] = []
    are_alike = len({(x.code.transmitted, x.code.k, x.axis) for x in plan.codes}) == 1
    for results in plan.codes:
        for overlay in files.of(results.code, plan.spec, results.axis):
            if overlay.is_general and are_alike:
                found += [overlay] * (results is plan.codes[0])
            elif overlay.formula:
                suffix = curve_styles.suffix(results, plan.codes, plan.spec)
                found.append(replace(overlay, code=suffix))
            elif repr(overlay) not in map(repr, found):  # NaN is not equal to itself
                found.append(overlay)
    return found


def _check_labels(plans: list[Plan], overlays: list[Overlay], given: Mapping[str, Any]) -> None:
    """Check that each label in a setting such as `colors` belongs to a curve.

    An unknown label is an error if it was `given` just now. In a spec it is only a warning, because
    it may be meant for a run that is still to come.
    """
    curves = [(x, series) for plan in plans for x in plan.codes for series in x.series]
    known = [key for results, series in curves for key in curve_styles.keys_of(results, series)]
    known += [key for overlay in overlays for key in overlay.keys]
    short = [series.label for _, series in curves] + [overlay.label for overlay in overlays]
    for setting in BY_LABEL:
        for label in dict.fromkeys(x for plan in plans for x in getattr(plan.spec, setting)):
            if label not in known:
                message = f"{setting}: no curve has the label {label!r}. {suggest(label, short)}"
                if label in given.get(setting, ()):
                    raise InputError(message)
                log.warning("Warning: %s", message)


def _file_stems(plans: Sequence[Plan]) -> list[str]:
    """Return a readable file name for each figure, with a hash where two would be the same."""
    names = []
    for plan in plans:
        first, alone = plan.codes[0], len(plan.codes) == 1
        what = (
            (first.name, first.axis.note) if alone else ("together", "p" * (not first.axis.in_db))
        )
        parts = plan.spec.name, *what, "EsN0" * (first.axis.column == "esn0_db")
        names.append(list(filter(None, parts)))
    stems = ["_".join(map(text.readable, parts)) for parts in names]
    folded = [stem.lower() for stem in stems]
    return [
        stem if folded.count(stem.lower()) == 1 else text.slug("\n".join(parts))
        for stem, parts in zip(stems, names, strict=True)
    ]
