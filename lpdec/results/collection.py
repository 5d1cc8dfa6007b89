"""Several results folders, seen as one set of curves."""

import logging
import zlib
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from lpdec.channels.catalog import Axis
from lpdec.codes import Code
from lpdec.decoders.choice import Choice
from lpdec.experiment.points import Point
from lpdec.results.measurement import Measurement
from lpdec.results.runs import Run
from lpdec.results.runtimes import TimingPass
from lpdec.results.summary import with_pass_number
from lpdec.statistics.stopping import enough_errors
from lpdec.statistics.totals import Totals

log = logging.getLogger(__name__)

_SUPERSEDED = "superseded"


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

    @property
    def run_label(self) -> str:
        """The label in its runs, without the words that tell it from namesakes."""
        return self.points[0].point.curve.label

    @property
    def engine(self) -> str:
        """The LP engine, or "" for a decoder that uses none."""
        return _engine(self.points[0])

    @property
    def is_superseded(self) -> bool:
        """Whether its points are superseded. Such points never share a series with others."""
        return bool(self.points[0].superseded)

    def marked(self, text: str) -> str:
        """A text that names the series, with a mark if it is superseded and has none yet."""
        is_unmarked = self.is_superseded and f"{_SUPERSEDED})" not in text
        return f"{text} ({_SUPERSEDED})" if is_unmarked else text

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

    def labelled(self, label: str, like: Series | None = None) -> Series | None:
        """The series with a label. Of namesakes, it is a current one on the engine of `like`."""

        def rank(series: Series) -> tuple[bool, bool]:
            return bool(like and series.engine != like.engine), series.is_superseded

        return min(self.chosen([label]), key=rank, default=None)

    def chosen(self, labels: Sequence[str]) -> list[Series]:
        """The series with some labels, or all of them for no labels.

        Letter case matters only if it tells two apart.
        """
        found = [] if labels else list(self.series)
        for label in labels:
            exact = [x for x in self.series if label in (x.label, x.run_label)]
            lower = label.lower()
            found += exact or [
                x for x in self.series if lower in (x.label.lower(), x.run_label.lower())
            ]
        return found


def combine(runs: Iterable[Run]) -> list[CodeResults]:
    """Pool what is alike, and keep apart what is not."""
    groups: dict[tuple[str, Axis, str], list[_Entry]] = defaultdict(list)
    for number, run in enumerate(runs):
        for found in run.measurements:
            code = found.point.curve.code
            variant = f"H {code.matrix_fingerprint[:6]}"
            if code.punctured:
                variant += f", punctured {zlib.crc32(repr(code.punctured).encode()):08x}"
            if code.encoder_fingerprint:
                variant += f", G {code.encoder_fingerprint[:6]}"
            groups[code.name, found.point.axis, variant].append(
                _Entry(number, run.manifest.seed, found)
            )
    names = [key[:2] for key in groups]
    passes: dict[TimingPass, int] = {}
    return [
        CodeResults(
            name if names.count((name, axis)) == 1 else f"{name} ({variant})",
            entries[0].found.point.curve.code,
            _series(entries, passes),
        )
        for (name, axis, variant), entries in groups.items()
    ]


@dataclass(frozen=True)
class _Entry:
    """A point of the run with this number and seed."""

    run: int
    seed: int
    found: Measurement

    @property
    def name(self) -> tuple[str, str]:
        """The label, and the decoder with its options."""
        return self.found.point.curve.label, str(self.found.point.curve.choice)


def _engine(found: Measurement) -> str:
    return " ".join(sorted(found.solvers)) if found.point.curve.choice.solves_lps else ""


def _series(entries: Sequence[_Entry], passes: dict[TimingPass, int]) -> tuple[Series, ...]:
    groups: dict[Hashable, dict[tuple[float, bool], list[_Entry]]] = {}
    versions = _versions(entries)
    for entry in entries:
        found, curve = entry.found, entry.found.point.curve
        symmetries = curve.code.automorphisms if curve.choice.permutes else ()
        version = versions.get((entry.name, entry.run))
        key = entry.name, symmetries, _engine(found), version, bool(found.superseded)
        points = groups.setdefault(key, defaultdict(list))
        points[found.point.level, found.sampling != "plain"].append(entry)
    series = []
    for points in groups.values():
        pooled = tuple(with_pass_number(_pool(points[key]), passes) for key in sorted(points))
        series.append(Series(pooled[0].point.curve.label, pooled[0].point.curve.choice, pooled))
    return tuple(replace(one, label=_distinct_label(one, series)) for one in series)


def _versions(entries: Sequence[_Entry]) -> dict[tuple[tuple[str, str], int], int]:
    """Number the versions of each user's decoder, by its name and by the run.

    A run joins a version only if that is the one version which it does not contradict.
    """
    curves: dict[tuple[tuple[str, str], int], list[Point]] = defaultdict(list)
    for entry in entries:
        if not entry.found.point.curve.choice.is_built_in:
            curves[entry.name, entry.run].append(entry.found.point)
    known: dict[tuple[str, str], list[list[Point]]] = defaultdict(list)
    numbers = {}
    for key in sorted(curves, key=lambda key: not curves[key][0].curve.choice.digest):
        versions = known[key[0]]
        fitting = [i for i, points in enumerate(versions) if _may_be_alike(points, curves[key])]
        if len(fitting) != 1:
            fitting = [len(versions)]
            versions.append([])
        numbers[key] = fitting[0]
        versions[fitting[0]] += curves[key]
    for label in sorted({name[0] for name, versions in known.items() if len(versions) > 1}):
        log.warning(
            "The source or the data of %s differs between runs: they are not pooled.", label
        )
    return numbers


def _may_be_alike(ours: Sequence[Point], theirs: Sequence[Point]) -> bool:
    return not ours[0].curve.choice.has_other_source(theirs[0].curve.choice) and all(
        a.probe.agrees(b.probe)
        for a in ours
        for b in theirs
        if a.probe and b.probe and (a.level == b.level or not a.probe.by_level)
    )


def _shown(choice: Choice, option: str) -> str:
    parts = choice.parts_by_option.get(option)
    return " + ".join(map(str, parts)) if parts else str(choice.all_options[option])


def _distinct_label(one: Series, series: Sequence[Series]) -> str:
    """The label, with what tells the series from others of that label."""
    namesakes = [other for other in series if other.label == one.label]
    notes = [one.choice.name] * any(other.choice.name != one.choice.name for other in namesakes)
    notes += [
        f"{option}={_shown(one.choice, option)}"
        for option, value in one.choice.all_options.items()
        if any(other.choice.all_options.get(option) != value for other in namesakes)
    ]
    if one.engine and any(other.engine not in ("", one.engine) for other in namesakes):
        notes.append(one.engine)
    facts = one.choice, one.engine, one.is_superseded
    twins = [id(x) for x in namesakes if (x.choice, x.engine, x.is_superseded) == facts]
    if len(twins) > 1:
        notes.append(f"#{twins.index(id(one)) + 1}")
    if one.is_superseded and not all(other.is_superseded for other in namesakes):
        notes.append(_SUPERSEDED)
    return f"{one.label} ({', '.join(notes)})" if notes else one.label


def _pool(entries: Sequence[_Entry]) -> Measurement:
    """Runs with one seed hold the same frames, and those with different seeds add up."""
    by_seed: dict[int, list[Measurement]] = defaultdict(list)
    for entry in entries:
        by_seed[entry.seed].append(entry.found)
    parts = [_union(same) for same in by_seed.values()]
    runtimes = [x.found.runtime for x in entries if x.found.runtime]  # the latest one counts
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
