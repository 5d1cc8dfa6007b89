"""What all compositions share. Each part decodes its own batch, which is merged into the whole.

A frame's time and counts are those of all the parts that have decoded it.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from lpdec.arrays import zeros
from lpdec.codes import Code
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.composed.merging import Merger, merge, move_frames
from lpdec.decoders.counters import OTHERS
from lpdec.decoders.running.core import Core, Part, Traits
from lpdec.decoders.running.trace import Node
from lpdec.errors import FrameError


class Composition(Core):
    """A subclass has `decode`, which calls `run_part` for each part in turn."""

    def __init__(
        self, code: Code, parts: Sequence[Part], own_counters: tuple[str, ...] = ()
    ) -> None:
        self.n, self.parts, self.merger = code.n, parts, Merger(code.n)
        traits = [part.core.traits for part in parts]
        self.traits = Traits(
            max(x.precision for x in traits),
            min(x.capacity for x in traits),
            solves_lps=any(x.solves_lps for x in traits),
            work=(lambda work: work) if any(x.work for x in traits) else None,
            counters=tuple({name: None for x in traits for name in (*own_counters, *x.counters)}),
            ignores_scale=all(x.ignores_scale for x in traits),
            is_users=any(x.is_users for x in traits),
            needs_channel=any(x.needs_channel for x in traits),
            takes_batches=any(x.takes_batches for x in traits),
        )
        self.merger.counts_lps, self._own_counters = self.traits.solves_lps, own_counters
        # The counters that each part has had so far. A user's decoder does not declare its own.
        self._names = [{*x.counters, *[OTHERS] * x.is_users} - {*own_counters} for x in traits]
        self._batch: Batch | None = None
        #: The frames that count. A part's error ends them, and is raised once they are decoded.
        self.count = 0

    def decode(self, batch: Batch) -> None:
        """Decode the first `count` frames."""
        raise NotImplementedError

    def attach(self, batch: Batch) -> None:
        """Make the parts' batches for a new whole batch."""
        self.batches = [Batch(self.n, batch.capacity) for _ in self.parts]

    def run(self, batch: Batch, count: int) -> None:
        if batch is not self._batch:
            self.attach(batch)
            self.merger.frames = zeros(batch.capacity, np.int64)
            self._batch, self.merger.costs = batch, zeros(batch.capacity)
            kind = np.float64 if self.traits.is_users else np.int64
            names = sorted({*self.traits.counters}.union(*self._names))
            self._counters = {name: zeros(batch.capacity, kind) for name in names}
        for values in (*self._counters.values(), batch.counts[0]):
            values[:count] = 0
        batch.used_slots, batch.counters = 0, self._counters
        self.merger.frames[:count] = np.arange(count)
        self.count, self._has_run = count, list[int]()
        self._error: FrameError | None = None
        self.decode(batch)
        if self._error:
            raise self._error

    def run_part(self, number: int, batch: Batch, count: int) -> int:
        """Decode the frames in hand, which the part's batch holds. Return how many it decoded."""
        core, own, frames = self.parts[number].core, self.batches[number], self.merger.frames
        try:
            core.run(own, count)
        except FrameError as error:
            count, error.index = error.index, int(frames[error.index])
            self.count, self._error = error.index, error
        merge(self.merger, batch, own, count, not self._has_run)
        self._has_run.append(number)
        rows = slice(count) if count == self.count else frames[:count]
        self._names[number] |= own.counters.keys() - self._own_counters
        for name in self._names[number]:
            if name not in self._counters:
                self._counters[name] = zeros(batch.capacity)
            values = own.counters.get(name, own.counters.get(OTHERS))
            self._counters[name][rows] += np.nan if values is None else values[:count]
        if core.traits.work:
            batch.counts[0][rows] += np.asarray(core.traits.work(own.counts[0][:count]), np.int64)
        return count

    def compile(self) -> None:
        for part in self.parts:
            part.core.compile()
        batch = Batch(self.n, 1)
        move_frames(self.merger, batch, batch, 0)
        merge(self.merger, batch, batch, 0, True)

    def start_timing(self) -> int:
        return max([part.core.start_timing() for part in self.parts])

    def traces(self, batch: Batch) -> Iterable[tuple[str, list[Node] | None]]:
        self.run(batch, 1)
        for number in self._has_run:
            yield f"Part {number + 1}: {self.parts[number].choice}", None
            yield from self.parts[number].core.traces(self.batches[number])
