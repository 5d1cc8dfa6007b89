"""The timing pass as a worker runs it: all points take turns on one core.

Each point's slices are spread evenly over the pass, so a change in the machine's speed reaches all
points alike. The slices run in a thread of their own, because a single frame may outlast the pass.
The calling thread keeps the time. Each field has one thread that writes it, so no lock is needed.
"""

import copy
import heapq
import os
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from lpdec.errors import InputError
from lpdec.sampling.link import Link
from lpdec.simulation.jobs.work import forget_links, link_of
from lpdec.simulation.timing.request import Subject, Timed
from lpdec.simulation.timing.stopwatch import Pause, Stopwatch
from lpdec.statistics.runtime import MIN_SLICES

# A slice is long beside the refilling of the CPU's caches, and short beside a machine's drift.
# Slices of 0.4 to 4 ms gave the same runtimes, and those of 4 ms the widest scatter.
_SLICE_SECONDS = 0.001
_SHORTEST_SLICE_SECONDS = 0.0002  # where there are too many points for that
_BATCH_SECONDS = 0.25  # for a user's decoder of batches, which gets batches this long in a run
_WANTED_SLICES = 12  # of each point: enough for the jackknife's ten stretches
_PLANNED_SHARE = 0.7  # of the time limit. The rest allows for frames that are slower than expected.
_TICK_SECONDS = 0.05
_PAUSE_SECONDS = 0.5  # a tick this long shows that the process was stopped


class Turns:
    """One timing pass. It lasts `seconds`, or up to `limit` while a slow point lacks slices."""

    def __init__(self, subjects: Sequence[Subject], seconds: float, limit: float) -> None:
        self._subjects, self._seconds, self._limit = subjects, seconds, limit

        # The calling thread writes these, and the thread of the slices reads them.
        self._elapsed = 0.0  # in seconds, without the pauses
        self._stopped = False

        # The thread of the slices writes these, and the calling thread reads them once it has set
        # `_stopped`. A slice may then still be running, and is left to end by itself.
        self._watches: dict[int, Stopwatch] = {}  # by the subject's number
        self._failures: dict[int, str] = {}
        self._in_hand, self._since = -1, 0.0  # the subject whose slice is running, and its start
        self._error: Exception | None = None

    def run(self) -> list[Timed]:
        """Keep the time while the points take turns, and return an answer for each subject."""
        forget_links()
        thread = threading.Thread(target=self._work, daemon=True)
        pauses: list[Pause] = []
        before = time.perf_counter_ns()
        thread.start()
        while thread.is_alive() and self._elapsed < self._limit - _TICK_SECONDS:
            thread.join(_TICK_SECONDS)
            now = time.perf_counter_ns()
            if now - before > _PAUSE_SECONDS * 1e9:
                pauses.append((before, now))
            else:
                self._elapsed += (now - before) / 1e9
            before = now
        self._stopped = True
        if self._error:
            raise self._error
        return [self._result(number, pauses) for number in range(len(self._subjects))]

    def _result(self, number: int, pauses: list[Pause]) -> Timed:
        if number in self._failures or number not in self._watches:
            return Timed(failure=self._failures.get(number, ""))
        unfinished = (self._elapsed - self._since - _TICK_SECONDS) * (number == self._in_hand)
        return self._watches[number].result(pauses, int(1e9 * unfinished))

    def _work(self) -> None:
        try:
            _stay_on_this_core()
            self._set_up()
            self._take_turns()
        except Exception as error:
            self._error = error

    def _set_up(self) -> None:
        """Make a stopwatch for as many points as fit in the time, the quickest first."""
        subjects, limit = self._subjects, self._limit
        fair = 1 / (_WANTED_SLICES * len(subjects))
        slice_seconds = min(_SLICE_SECONDS, max(_SHORTEST_SLICE_SECONDS, fair * self._seconds))
        lengths = 1e9 * slice_seconds, 1e9 * min(_BATCH_SECONDS, max(slice_seconds, fair * limit))
        links: dict[int, Link] = {}  # the points of a curve share its decoder
        planned = 0.0
        for number in sorted(range(len(subjects)), key=lambda x: subjects[x].expected_ns):
            task, curve = subjects[number].task, subjects[number].task.point.curve
            try:
                if id(curve) not in links:
                    links[id(curve)] = link_of(task)
                watch = Stopwatch(subjects[number], copy.copy(links[id(curve)]), *lengths)
                needed = (MIN_SLICES + 1) * watch.slice_ns / 1e9
                if self._stopped or planned + needed > _PLANNED_SHARE * (limit - self._elapsed):
                    return
                watch.warm_up()
                self._watches[number], planned = watch, planned + needed
            except InputError as error:
                self._failures[number] = str(error)

    def _take_turns(self) -> None:
        """Each point gets an equal share of the time, but at least a few slices."""
        watches, end = self._watches, self._elapsed + self._seconds
        share_ns = 1e9 * self._seconds / max(1, len(watches))
        queue = [(0.0, number) for number in sorted(watches)]  # each is due at a share of the pass
        lacking = set(watches)
        while queue and not self._stopped and (self._elapsed < end or lacking):
            due, number = heapq.heappop(queue)
            self._in_hand, self._since = number, self._elapsed
            try:
                watches[number].measure()
                step = min(watches[number].slice_ns / share_ns, 1 / (MIN_SLICES + 1))
                heapq.heappush(queue, (due + step, number))
            except InputError as error:
                self._failures[number] = str(error)
            self._in_hand = -1
            if number in self._failures or watches[number].slices > MIN_SLICES:
                lacking.discard(number)


def _stay_on_this_core() -> None:
    """Cores may differ in speed. Only Linux can hold a thread on one."""
    with suppress(OSError, AttributeError, ValueError, IndexError):
        fields = Path("/proc/thread-self/stat").read_text().rpartition(")")[2].split()
        os.sched_setaffinity(0, {int(fields[36])})
