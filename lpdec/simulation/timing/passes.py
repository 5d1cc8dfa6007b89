"""Timing passes over results folders: which points to time, for how long, and what to store."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from lpdec.results.environment import machine_name
from lpdec.results.manifest import Manifest
from lpdec.results.measurement import Measurement
from lpdec.results.runs import Run
from lpdec.results.runtimes import Runtime, TimingPass, write_runtimes
from lpdec.simulation.executors.dispatch import Dispatcher
from lpdec.simulation.timing.request import Subject, Timed
from lpdec.statistics.runtime import MIN_SLICES, runtime

log = logging.getLogger(__name__)

# A run's own pass may take 5% of the run's time, or 5 s. These leave room to store the runtimes.
_SHARE_OF_RUN, _SHORT_LIMIT = 0.045, 4.5
_SECONDS_PER_POINT = 0.1  # that a pass aims for even after the shortest run
_LONG_SECONDS_PER_POINT = 1.0  # beyond this, the machine's drift rules the interval


@dataclass(frozen=True)
class TimePoints:
    """A job: time the subjects for `seconds`, or for up to `limit` if some are slow."""

    subjects: tuple[Subject, ...]
    seconds: float
    limit: float

    def __call__(self) -> tuple[list[Timed], str]:
        """An answer for each subject, and the name of the machine."""
        from lpdec.simulation.timing.turns import Turns  # this loads the compiler

        return Turns(self.subjects, self.seconds, self.limit).run(), machine_name()


@dataclass(frozen=True)
class _Entry:
    """A point of the pass, and the means of its counters that the run vouches for."""

    manifest: Manifest
    found: Measurement
    subject: Subject
    means: dict[str, float]


def allowance(run_seconds: float, points: int) -> tuple[float, float]:
    """The seconds that the pass at the end of a run aims for, and the most that it may take.

    >>> allowance(2, 4), allowance(60, 45), allowance(36_000, 45)
    ((0.4, 4.5), (4.5, 4.5), (45.0, 1620.0))
    """
    limit = max(_SHORT_LIMIT, _SHARE_OF_RUN * run_seconds)
    aim = max(_SECONDS_PER_POINT * points, run_seconds / 10)
    return min(limit, aim, _LONG_SECONDS_PER_POINT * points), limit


def time_in_turns(runs: Sequence[Run], dispatcher: Dispatcher, seconds: float, limit: float) -> int:
    """Time the points of some `timeable` runs, and store the runtimes. Return their number."""
    entries = [entry for run in runs for entry in _entries(run)]
    if not entries:
        return 0
    started = datetime.now(UTC).isoformat(timespec="milliseconds")
    job = TimePoints(tuple(entry.subject for entry in entries), seconds, limit)
    answers, machine = dispatcher.result_of(job, "the timing pass", limit)
    source, timed = (
        TimingPass(machine, started, round(seconds, 1)),
        list(zip(entries, answers, strict=True)),
    )
    for run in runs:
        runtimes = {
            entry.found.point.key: _runtime(entry, answer, source)
            for entry, answer in timed
            if entry.manifest is run.manifest and answer.stretches
        }
        if runtimes:
            write_runtimes(run.manifest, runtimes)
    _explain(timed)
    return sum(bool(answer.stretches) for answer in answers)


def _entries(run: Run) -> list[_Entry]:
    entries = []
    for found in run.measurements:
        totals = found.totals
        # Weighted means are too noisy to help, and format 1 counted another engine's pivots.
        vouches = not totals.weighted and "info_bit_errors" in totals.sums
        means = totals.mean_counts() if vouches else {}
        # A pause during the run is in its mean time, but not in its 99th percentile.
        expected = min(totals.mean("time_ns"), totals.time_quantile_ns(0.99))
        task = replace(run.manifest.task(found.point), proposal=None)
        entries.append(_Entry(run.manifest, found, Subject(task, expected, (*means,)), means))
    return entries


def _runtime(entry: _Entry, answer: Timed, source: TimingPass) -> Runtime:
    means = list(entry.means.values()) if answer.counted else []
    return Runtime(runtime(answer.stretches, entry.found.totals.frames, means), source)


def _explain(timed: Sequence[tuple[_Entry, Timed]]) -> None:
    """Tell the user of each point that was not timed, or not by the CPU clock."""
    failures = {entry.found.point.curve.label: x.failure for entry, x in timed if x.failure}
    for label, failure in failures.items():
        log.warning("Warning: %s could not be timed. %s", label, failure)
    for label in dict.fromkeys(entry.found.point.curve.label for entry, x in timed if x.waits):
        log.warning(
            "%s waits for other threads, processes or devices, so the wall clock has timed it. "
            "Time it on an idle machine.",
            label,
        )
    if left := [entry for entry, x in timed if not (x.stretches or x.failure)]:
        # Four times the least number of slices, each of at least a frame or of some milliseconds.
        needed = sum(4 * MIN_SLICES * max(x.subject.expected_ns / 1e9, 0.004) for x, _ in timed)
        log.warning(
            "There was too little time to time %d of the %d points, such as %s. "
            "Run `lpdec time` on the folder, with --seconds %d or more.",
            *(len(left), len(timed), left[-1].found.point, 10 * math.ceil(1 + needed / 10)),
        )
