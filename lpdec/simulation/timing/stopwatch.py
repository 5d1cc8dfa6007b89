"""Timing one point, a slice of about a millisecond at a time.

A slice is timed by the thread's CPU clock, which stands still while another process has the core.
That clock is too slow to read for each frame, so the wall clock says which share of the slice was
the decoder's own, and how that share is divided among the frames.

On Windows the CPU clock is too coarse for a slice, and only shows long interruptions.
"""

import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lpdec.decoders.counters import LP_COUNTERS, OTHERS
from lpdec.sampling.link import Link
from lpdec.simulation.timing.request import Subject, Timed
from lpdec.statistics.runtime import MIN_SLICES, Slice, stretches
from lpdec.windows import IS_WINDOWS

# A slice counts as interrupted if the thread ran for less than this share of it. On an idle
# machine the share is above 0.99.
_UNINTERRUPTED = 0.95
# The CPU clock of Windows ticks every 15.6 ms. A slice's reading may be off by two ticks.
_CPU_CLOCK_ERROR_NS = 32_000_000

#: The start and the end of a time in which the whole process was stopped, by the wall clock.
Pause = tuple[int, int]


@dataclass(frozen=True)
class _Reading:
    by_cpu_clock: Slice
    started: int
    ended: int
    cpu_ns: int
    #: The decoder's own time by the wall clock.
    own_ns: int
    #: The thread gave the core up of its own accord, and lost time by it.
    waited: bool

    def holds(self, pause: Pause) -> bool:
        overlap = min(self.ended, pause[1]) - max(self.started, pause[0])
        return min(overlap, self.ended - self.started - self.cpu_ns) > (pause[1] - pause[0]) / 2


class Stopwatch:
    """The slices of one point. Their frames come from a stream of their own, and count nowhere."""

    def __init__(self, subject: Subject, link: Link, slice_ns: float, batch_ns: float) -> None:
        """A slice aims to take `slice_ns`, or `batch_ns` for a user's decoder of batches."""
        point, self._link = subject.task.point, link
        link.tune(point.axis, point.level, f"timing {subject.task.seed}", None)
        self._counters, self._counted = subject.counters, True
        self._readings: list[_Reading] = []
        self._frames, self._frame_ns, self._spent_ns = 0, max(subject.expected_ns, 1.0), 0
        self._aim_ns = batch_ns if link.decoder.core.traits.takes_batches else slice_ns
        self._least_frames = link.decoder.core.start_timing()

    @property
    def slices(self) -> int:
        """How many slices have been timed."""
        return len(self._readings)

    @property
    def slice_ns(self) -> float:
        """The expected length of the next slice."""
        return self._slice_frames() * self._frame_ns

    def warm_up(self) -> None:
        """Decode a frame without timing it, because the first call of a decoder is often slow."""
        self._link.transmit(0, 1)
        self._link.decoder.core.run(self._link.batch, 1)

    def measure(self) -> None:
        """Time one more slice."""
        count, batch, core = self._slice_frames(), self._link.batch, self._link.decoder.core
        self._link.transmit(1 + self._frames, count)
        switches = _voluntary_switches()
        started, cpu_started = time.perf_counter_ns(), time.thread_time_ns()
        core.run(batch, count)
        cpu_ns, ended = time.thread_time_ns() - cpu_started, time.perf_counter_ns()
        if IS_WINDOWS and ended - started - cpu_ns < _CPU_CLOCK_ERROR_NS:
            cpu_ns = ended - started
        interrupted = cpu_ns < _UNINTERRUPTED * (ended - started)
        waited = interrupted and (IS_WINDOWS or _voluntary_switches() > switches)

        times, x = batch.time_ns[:count], np.ones((1 + len(self._counters), count))
        others = batch.counters.get(OTHERS)
        for row, name in enumerate(self._counters, 1):
            counts = (
                getattr(batch, name) if name in LP_COUNTERS else batch.counters.get(name, others)
            )
            x[row] = -1 if counts is None else counts[:count]
        self._counted &= bool(x.min() >= 0)
        own_ns, squares, fits = int(times.sum()), x @ x.T, not interrupted
        share = min(1.0, own_ns / max(1, ended - started))
        found = Slice(cpu_ns * share, squares, fits * squares, fits * (x @ times))
        self._readings.append(_Reading(found, started, ended, cpu_ns, own_ns, waited))
        self._frames += count
        self._spent_ns += min(ended - started, 10 * int(self.slice_ns)) if waited else cpu_ns
        self._frame_ns = max(self._spent_ns / self._frames, 1.0)

    def result(self, pauses: Sequence[Pause], unfinished_ns: int) -> Timed:
        """What the slices show. `unfinished_ns` is the age of a slice that has not ended."""
        readings = [x for x in self._readings[:] if not any(map(x.holds, pauses))]
        # A frame that outlasts all the others together would have changed the mean.
        if len(readings) < MIN_SLICES or unfinished_ns > self._spent_ns:
            return Timed()
        waits = self._link.decoder.core.traits.is_users
        waits &= 2 * sum(x.waited for x in readings) > len(readings)
        slices = [
            replace(x.by_cpu_clock, ns=x.own_ns) if waits else x.by_cpu_clock for x in readings
        ]
        if not self._counted:
            slices = [
                Slice(x.ns, x.squares[:1, :1], x.fit_squares[:1, :1], x.fit_times[:1])
                for x in slices
            ]
        return Timed(stretches(slices), self._counted, waits)

    def _slice_frames(self) -> int:
        wanted = max(self._least_frames, round(self._aim_ns / self._frame_ns))
        return min(wanted, self._link.batch.capacity)


def _voluntary_switches() -> int:
    """Return how often this thread has given up its core to wait. Windows does not count that."""
    if sys.platform == "win32":
        return 0
    import resource

    return resource.getrusage(getattr(resource, "RUSAGE_THREAD", resource.RUSAGE_SELF)).ru_nvcsw
