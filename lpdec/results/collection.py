"""Several results folders, seen as one set of curves."""

import logging
import os
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lpdec.channels.catalog import Axis
from lpdec.codes import Code
from lpdec.decoders.choice import Choice
from lpdec.errors import InputError
from lpdec.experiment import Curve
from lpdec.results.manifest import MANIFEST, Manifest, read_manifest
from lpdec.results.summary import Measurement, measure
from lpdec.statistics.stopping import enough_errors
from lpdec.statistics.totals import Totals

log = logging.getLogger(__name__)

_INNER_FOLDERS = {"frames", "totals", "surplus", "damaged"}


@dataclass(frozen=True)
class Run:
    """One results folder."""

    manifest: Manifest
    measurements: list[Measurement]


@dataclass(frozen=True)
class Series:
    """One decoder on one code, from any number of runs."""

    label: str
    choice: Choice
    #: By rising level. One that was sampled both plainly and by importance stands twice.
    points: tuple[Measurement, ...]

    @property
    def axis(self) -> Axis:
        """The channel, which all its points share."""
        return self.points[0].point.axis

    def best_points(self) -> list[Measurement]:
        """One for each level with frames: of two, the reliable or else the more precise."""
        return self._one_per_level(lambda found: (not found.reliable, found.fer.precision))

    def cost_points(self) -> list[Measurement]:
        """One for each level with frames: of two, the one with more frames."""
        return self._one_per_level(lambda found: -found.totals.frames)

    def _one_per_level(self, rank: Callable[[Measurement], Any]) -> list[Measurement]:
        ranked = sorted((found for found in self.points if found.totals.frames), key=rank)
        best = {found.point.level: found for found in reversed(ranked)}
        return [best[level] for level in sorted(best)]


@dataclass(frozen=True)
class CodeResults:
    """The series of one code on one channel."""

    name: str
    code: Code
    series: tuple[Series, ...]

    @property
    def axis(self) -> Axis:
        """The channel."""
        return self.series[0].axis

    def on_information_bits(self) -> "CodeResults":
        """The same, with errors counted on the information bits."""
        series = (
            replace(one, points=tuple(x.on_information_bits() for x in one.points))
            for one in self.series
        )
        return replace(self, series=tuple(series))

    def labelled(self, label: str) -> Series | None:
        """The series with a label. Letter case matters only if it tells two apart."""
        exact = [series for series in self.series if series.label == label]
        loose = [series for series in self.series if series.label.lower() == label.lower()]
        return next(iter(exact + loose), None)

    def chosen(self, labels: Sequence[str]) -> list[Series]:
        """The series with some labels, or all of them for no labels."""
        return list(filter(None, map(self.labelled, labels)) if labels else self.series)


def find_runs(folders: Iterable[Path]) -> list[Run]:
    """Every run in or below the folders, once each."""
    return [Run(manifest, measure(manifest)) for manifest in find_manifests(folders)]


def find_manifests(folders: Iterable[Path]) -> list[Manifest]:
    """The same, without reading the frames."""
    found: dict[Path, Path] = {}
    for folder in folders:
        if not folder.is_dir():
            raise InputError(f"{folder} is not a folder. Name one that `lpdec simulate` wrote.")
        below = _run_folders(folder)
        if not below:
            raise InputError(f"No results in or below {folder}. Run `lpdec simulate` first.")
        found |= {path.resolve(): path for path in below}
    return [read_manifest(path) for path in found.values()]


def _run_folders(folder: Path) -> list[Path]:
    runs, seen = [], set()
    for parent, children, files in os.walk(folder, followlinks=True):
        if (real := Path(parent).resolve()) in seen:
            children.clear()
            continue
        seen.add(real)
        skipped = _INNER_FOLDERS if MANIFEST in files else set()
        children[:] = sorted(x for x in children if x not in skipped and not x.startswith("."))
        if MANIFEST in files:
            runs.append(Path(parent))
    return runs


def combine(runs: Iterable[Run]) -> list[CodeResults]:
    """Pool what is alike, and keep apart what is not."""
    groups: dict[tuple[str, Axis, str], list[tuple[int, Measurement]]] = defaultdict(list)
    for run in runs:
        for found in run.measurements:
            code = found.point.curve.code
            variant = f"H {code.matrix_fingerprint[:6]}"
            if code.punctured:
                variant += f", punctured {zlib.crc32(repr(code.punctured).encode()):08x}"
            if code.encoder_fingerprint:
                variant += f", G {code.encoder_fingerprint[:6]}"
            groups[code.name, found.point.axis, variant].append((run.manifest.seed, found))
    names = [key[:2] for key in groups]
    return [
        CodeResults(
            name if names.count((name, axis)) == 1 else f"{name} ({variant})",
            entries[0][1].point.curve.code,
            _series(entries),
        )
        for (name, axis, variant), entries in groups.items()
    ]


def warn_of_mixed_timing(results: CodeResults) -> None:
    """Say why the runtimes of a code's points may not be comparable."""
    timing_caveats(results.name, [found for series in results.series for found in series.points])


def timing_caveats(name: str, points: Sequence[Measurement]) -> list[str]:
    """Warn of what keeps some runtimes from being compared. Returns a few words for a figure."""
    points = [found for found in points if found.totals.frames]
    passes = {found.runtime.source for found in points if found.runtime}
    untimed = [found for found in points if not found.runtime]
    machines, caveats = {x.machine for x in passes}, []
    cpus = {cpu for found in untimed for cpu in found.cpus}
    machines |= {cpu for cpu in cpus if not any(x.startswith(cpu) for x in machines)}
    cure = "Run `lpdec time` on all the folders at once."
    if untimed:
        caveats.append("not timed in turns" if not passes else "partly not timed in turns")
        log.warning(
            "%d of the %d points of %s have not been timed in turns. They show the mean time of "
            "their frames, which moves with the machine's load. %s",
            *(len(untimed), len(points), name, cure),
        )
    if len(machines) > 1:
        caveats.append(f"from {len(machines)} machines")
        mixed = "; ".join(sorted(machines))
        log.warning("Warning: the runtimes of %s mix CPUs: %s. %s", name, mixed, cure)
    elif len(passes) > 1:
        log.warning("The runtimes of %s were not all measured at one time. %s", name, cure)
    if len(engines := {solver for found in points for solver in found.solvers}) > 1:
        log.warning(
            "Warning: the runtimes of %s mix engines: %s.", name, "; ".join(sorted(engines))
        )
    return caveats


def _series(entries: Sequence[tuple[int, Measurement]]) -> tuple[Series, ...]:
    groups: dict[Hashable, dict[tuple[float, bool], list[tuple[int, Measurement]]]] = {}
    edited = _edited([found.point.curve for _, found in entries])
    for seed, found in entries:
        curve = found.point.curve
        symmetries = curve.code.automorphisms if curve.choice.permutes else ()
        name = curve.label, str(curve.choice)
        source = curve.choice.digest if name in edited else ""
        points = groups.setdefault((name, symmetries, source), defaultdict(list))
        points[found.point.level, found.sampling != "plain"].append((seed, found))
    series = []
    for points in groups.values():
        pooled = tuple(_pool(points[key]) for key in sorted(points))
        series.append(Series(pooled[0].point.curve.label, pooled[0].point.curve.choice, pooled))
    return tuple(replace(one, label=_distinct_label(one, series)) for one in series)


def _edited(curves: Sequence[Curve]) -> set[tuple[str, str]]:
    """The labels and choices of users' decoders that are known to have had several sources."""
    known = {(x.label, str(x.choice), x.choice.digest) for x in curves if x.choice.digest}
    edited = {name for name, count in Counter(x[:2] for x in known).items() if count > 1}
    for label, _ in sorted(edited):
        log.warning(
            "Warning: the source of %s differs between runs, so they are not pooled.", label
        )
    return edited


def _distinct_label(one: Series, series: Sequence[Series]) -> str:
    """The label, with the settings in which it differs from others of that label."""
    namesakes = [other for other in series if other.label == one.label]
    if len(namesakes) == 1:
        return one.label
    notes = [one.choice.name] * any(other.choice.name != one.choice.name for other in namesakes)
    notes += [
        f"{option}={value}"
        for option, value in one.choice.all_options.items()
        if any(other.choice.all_options.get(option) != value for other in namesakes)
    ]
    if sum(other.choice == one.choice for other in namesakes) > 1 or not notes:
        notes.append(f"#{[id(other) for other in namesakes].index(id(one)) + 1}")
    return f"{one.label} ({', '.join(notes)})"


def _pool(entries: Sequence[tuple[int, Measurement]]) -> Measurement:
    """Runs with one seed hold the same frames, and those with different seeds add up."""
    by_seed: dict[int, list[Measurement]] = defaultdict(list)
    for seed, found in entries:
        by_seed[seed].append(found)
    parts = [_union(same) for same in by_seed.values()]
    runtimes = [found.runtime for _, found in entries if found.runtime]  # the latest one counts
    return replace(
        parts[0],
        totals=sum((part.totals for part in parts), Totals()),
        complete=all(part.complete for part in parts),
        weak_positions=any(part.weak_positions for part in parts),
        uncovered=any(part.uncovered for part in parts),
        predates_survey=any(part.predates_survey for part in parts),
        survey_frames=max(part.survey_frames for part in parts),
        aims_at_info=all(part.aims_at_info for part in parts),
        info_lost=any(part.info_lost for part in parts),
        pilot_lost=any(part.pilot_lost for part in parts),
        solvers=frozenset().union(*(part.solvers for part in parts)),
        cpus=frozenset().union(*(part.cpus for part in parts)),
        blocks={key: saved for part in parts for key, saved in part.blocks.items()},
        runtime=max(runtimes, key=lambda x: (x.source.started, -x.us.precision), default=None),
    )


def _union(same_seed: Sequence[Measurement]) -> Measurement:
    """Each frame once: the longest version of each block, unless a bare summary has more."""
    largest = max(same_seed, key=lambda found: found.totals.frames)
    blocks, solvers = dict(largest.blocks), set(largest.solvers)
    for found in same_seed:
        for key, saved in found.blocks.items():
            if key not in blocks or saved.stop > blocks[key].stop:
                blocks[key] = saved
                solvers |= found.solvers
    totals = sum((saved.totals for saved in blocks.values()), Totals())
    complete = any(found.complete for found in same_seed)
    if totals.frames <= largest.totals.frames:
        return replace(largest, complete=complete)
    stop = largest.point.stop
    complete = complete or totals.frames >= stop.frames or enough_errors(totals, stop)
    cpus = frozenset(cpu for saved in blocks.values() for cpu in saved.cpus)
    pooled = replace(largest, totals=totals, complete=complete, blocks=blocks)
    return replace(pooled, solvers=frozenset(solvers), cpus=cpus)
