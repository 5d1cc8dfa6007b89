"""One job's progress on one point: which frames to hand out, and when to stop.

Units finish in any order, but count in the order of their frames, and the point ends on the very
frame that meets the stop rule. So the result does not depend on the number or speed of workers.
"""

import logging
import math
import time
from dataclasses import replace
from pathlib import Path

from lpdec.errors import InputError
from lpdec.experiment import Stop
from lpdec.experiment.points import Task
from lpdec.results.blocks import Shard, block_start
from lpdec.results.columns import header
from lpdec.results.completion import is_complete, share_of
from lpdec.results.store import BlockWriter, PointStore, Saved
from lpdec.simulation.jobs.outcome import Outcome
from lpdec.simulation.jobs.units import Unit
from lpdec.statistics.stopping import enough_errors, precise_enough, precision_of
from lpdec.statistics.totals import Totals

log = logging.getLogger(__name__)

_UNIT_SECONDS = 0.25
_FIRST_UNIT_FRAMES = 4
_MAX_UNIT_FRAMES = 2**17


class PointScheduler:
    """The blocks of a point that fall to one shard, in order."""

    def __init__(
        self, task: Task, store: PointStore, shard: Shard, earlier: "PointScheduler | None" = None
    ) -> None:
        """`earlier` is a scheduler of the same point, which this run has saved and closed."""
        point = task.point
        self.point, self.stop = point, share_of(point.stop, shard)
        self.totals = Totals()  # of the frames before the cursor
        self.finished = False
        self.running = 0  # units with a worker
        self._shard, self._store = shard, store
        self._block = first = shard.first_block(point.shard_offset)
        self._cursor = block_start(first)
        self._writer: BlockWriter | None = None
        self._claimed: dict[int, int] = {}  # start -> stop, of units not yet counted
        self._waiting: dict[int, Outcome] = {}
        self._timed_frames: int = earlier._timed_frames if earlier else 0
        self._timed_seconds: float = earlier._timed_seconds if earlier else 0.0
        self._counters: set[str] = earlier._counters if earlier else set()

        self._store.take_back_surplus(point.stop.to_dict())
        self._saved = self._store.read(
            self._discard, lambda block: not earlier and block % shard.count == first
        )
        self._store.remove_shorter_versions()
        counts_info = all("info_bit_errors" in saved.totals.sums for saved in self._saved.values())
        self._task = replace(task, counts_info=counts_info).pack()
        self._header = header(task.proposal is not None, point.axis.column, counts_info)
        if shard.count > 1 and is_complete(point, self._saved):
            self.totals = sum((saved.totals for saved in self._saved.values()), Totals())
            self.finished = True
        else:
            self._enter_block()
        self.started = time.monotonic()
        self.frames_at_start: int = earlier.frames_at_start if earlier else self.totals.frames

    @property
    def share_done(self) -> float:
        """How far the scheduler has got, from 0 to 1."""
        shares = [
            self._cursor / self.stop.frames,
            self.totals.errors / (self.stop.errors or math.inf),
        ]
        if self.stop.precision and self.totals.errors:
            share = (self.stop.precision / precision_of(self.totals, self.stop)) ** 2
            least = self.stop.least_weighted_frames if self.totals.weighted else 1
            shares.append(min(share, self.totals.frames / least))
        return min(1.0, max(shares))

    @property
    def seconds_spent(self) -> float:
        """The workers' time on this point, in this run."""
        return self._timed_seconds

    @property
    def seconds_left(self) -> float:
        """A forecast of the workers' time that the point still needs. NaN until it has frames."""
        if not (self._timed_frames and self.totals.frames and (share := self.share_done)):
            return math.nan
        return self.totals.frames * (1 - share) / share * self._timed_seconds / self._timed_frames

    @property
    def incomplete_counters(self) -> list[str]:
        """The counters that some frames have and others lack, so that they have no mean."""
        return sorted(self._counters - self.totals.mean_counts().keys())

    def claim(self, most_ahead: int) -> Unit | None:
        """The first frames that are neither saved nor handed out, if they may be needed."""
        start, block, errors = self._cursor, self._block, self.totals.errors
        while start < self.stop.frames:
            if start == block_start(block + 1):
                block += self._shard.count
                start = block_start(block)
                if saved := self._saved.get(block):
                    start, errors = saved.stop, errors + saved.totals.errors
            elif start in self._claimed:
                errors += self._waiting[start].totals.errors if start in self._waiting else 0
                start = self._claimed[start]
            else:
                break
        missing = None if self.stop.errors is None else self.stop.errors - errors
        if start >= self.stop.frames or (missing is not None and missing <= 0):
            return None
        if start > self._cursor and len(self._claimed) >= most_ahead:
            return None
        ends = [start + self._unit_frames(), block_start(block + 1), self.stop.frames]
        self._claimed[start] = min(ends + [other for other in self._claimed if other > start])
        self.running += 1
        return Unit(self._task, start, self._claimed[start], missing)

    def receive(self, unit: Unit, outcome: Outcome) -> None:
        """Take a unit's outcome. `count_in_order` counts it."""
        self.running -= 1
        self._timed_frames += outcome.totals.frames
        self._timed_seconds += outcome.seconds
        self._waiting[unit.start] = outcome

    def count_in_order(self) -> None:
        """Count the outcomes that follow on from the cursor."""
        while not self.finished and self._writer and self._cursor in self._waiting:
            outcome = self._waiting.pop(self._cursor)
            del self._claimed[self._cursor]
            if self._overshoots(outcome.totals, self._cursor + outcome.totals.frames):
                return  # `claim` hands it out again, now with the exact number of errors missing
            self._writer.append(outcome.rows, outcome.totals, outcome.cpu, outcome.counters)
            self._counters.update(outcome.counters)
            self.totals += outcome.totals
            self._cursor += outcome.totals.frames
            if self._cursor == block_start(self._block + 1) or self._rule_met():
                self.save()
                self.close()
                if self._all_shards_suffice():
                    return self._finish()
                self._enter_block()
            elif outcome.failure:
                raise InputError(f"{outcome.failure}\nThe frames before it are saved.")

    def save(self) -> None:
        """Publish the counted frames."""
        if self._writer:
            self._writer.publish()

    def close(self) -> None:
        """Let go of the block in hand."""
        if self._writer:
            self._writer.close()
        self._writer = None

    def _unit_frames(self) -> int:
        frames = _FIRST_UNIT_FRAMES + 16 * self._timed_frames
        if self._timed_seconds:
            frames = min(frames, int(_UNIT_SECONDS * self._timed_frames / self._timed_seconds) + 1)
        return min(frames, _MAX_UNIT_FRAMES)

    def _rule_met(self) -> bool:
        # Precision is looked at between blocks only: there every run sees the same totals.
        return (
            self._cursor >= self.stop.frames
            or enough_errors(self.totals, self.stop)
            or (self._cursor == block_start(self._block) and precise_enough(self.totals, self.stop))
        )

    def _all_shards_suffice(self) -> bool:
        """A shard's own frames may be too few to vouch for a precision that all together have."""
        if self._shard.count == 1 or self.stop.precision is None:
            return False
        return is_complete(self.point, self._store.glance())

    def _overshoots(self, more: Totals, stop: int) -> bool:
        """Whether the next frames, which end at `stop`, go on after the last error wanted."""
        missing = (self.stop.errors or math.inf) - self.totals.errors
        return more.errors > missing or (more.errors == missing and more.last_error < stop - 1)

    def _enter_block(self) -> None:
        """Move over saved blocks to the first that needs work, or finish."""
        while True:
            if self._cursor == block_start(self._block + 1):
                self._block += self._shard.count
                self._cursor = block_start(self._block)
            if self._rule_met():
                return self._finish()
            saved = self._saved.pop(self._block, None)
            if saved and self._may_be_surplus(saved) and self._overshoots(saved.totals, saved.stop):
                self._store.set_aside_surplus(saved, self.point.stop.to_dict())
                saved = None
            if saved is None or not self._needs_no_work(saved):
                return self._open(saved)
            self.totals, self._cursor = self.totals + saved.totals, saved.stop

    def _needs_no_work(self, saved: Saved) -> bool:
        whole = saved.stop >= min(self.stop.frames, block_start(self._block + 1))
        return whole or enough_errors(self.totals + saved.totals, self.stop)

    def _open(self, saved: Saved | None) -> None:
        sharding = {"shards": self._shard.count, "stop": self.point.stop.to_dict()}
        self._writer = BlockWriter(
            self._store, self._cursor, self._header, sharding if self._shard.count > 1 else None
        )
        if saved and self._writer.resume(saved):
            self.totals, self._cursor = self.totals + saved.totals, saved.stop

    def _finish(self) -> None:
        self.finished = True
        for saved in filter(self._may_be_surplus, self._saved.values()):
            self._store.set_aside_surplus(saved, self.point.stop.to_dict())
        self._saved, self._waiting = {}, {}

    def _may_be_surplus(self, saved: Saved) -> bool:
        """Shards cannot know where the single run stops, so the single run trims their work."""
        if self._shard.count > 1 or saved.sharding is None:
            return False
        return self.stop.asks_no_less_than(Stop(**saved.sharding["stop"]))

    def _discard(self, path: Path) -> None:
        log.warning("%s is damaged. It moves to damaged/, and is computed again.", path)
        self._store.set_aside(path, "damaged")
