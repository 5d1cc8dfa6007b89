"""What a worker does with a unit: transmit, decode, judge, add up and write rows."""

import pickle
import threading
import time
from functools import lru_cache

import numpy as np

from lpdec.decoders.decoder import Decoder
from lpdec.errors import FrameError
from lpdec.results.columns import row_prefix
from lpdec.results.environment import cpu_name
from lpdec.results.law import Law
from lpdec.results.rows import format_rows
from lpdec.results.totals import Columns, Totals
from lpdec.simulation.channel import Channel, judge, transmit
from lpdec.simulation.importance.sampler import Sampler, transmit_biased
from lpdec.simulation.units import Outcome, Task, Unit

_per_thread = threading.local()


class Link:
    """The channel and the decoder of one point."""

    def __init__(self, task: Task) -> None:
        curve = task.point.curve
        self.task = task
        self.decoder = Decoder(curve.choice, curve.code, task.solver)
        self.batch = self.decoder.new_batch()
        self.prefix = row_prefix(*task.point.key)
        self.tune(task.point.ebn0_db, task.seed, task.law)

    def tune(self, ebn0_db: float, seed: int | str, law: Law | None) -> None:
        """Choose the stream of frames."""
        code = self.task.point.curve.code
        self.channel = Channel(code, ebn0_db, seed, self.batch)
        self.sampler = Sampler(law, code, self.channel.sigma, self.batch.capacity) if law else None

    def transmit(self, first: int, count: int) -> None:
        """Put frames in the batch."""
        if self.sampler:
            transmit_biased(self.channel, self.sampler, first, count)
        else:
            transmit(self.channel, first, count)

    def run(self, first: int, count: int) -> tuple[Columns, str | None]:
        """The columns of up to a batch of frames and, if they end early, the reason."""
        self.transmit(first, count)
        failure = None
        try:
            self.decoder.core.run(self.batch, count)
        except FrameError as error:
            count = error.index
            failure = f"{self.task.point}, frame {first + count}: {error}"
        columns = judge(self.channel, first, count)
        if self.sampler:
            columns = {**columns, "weight": self.sampler.weight[:count]}
        return columns, failure


def link_for(task: bytes) -> Link:
    """This thread's set-up for a packed task."""
    if not hasattr(_per_thread, "links"):
        _per_thread.links = lru_cache(maxsize=4)(lambda packed: Link(pickle.loads(packed)))
    return _per_thread.links(task)


def compile_for(task: bytes) -> None:
    """Compile, or load, all that a task needs."""
    link = link_for(task)
    link.decoder.core.compile()
    link.transmit(0, 0)
    format_rows(link.prefix, judge(link.channel, 0, 0))


def compute(unit: Unit) -> Outcome:
    """Run a unit."""
    link = link_for(unit.task)
    started = time.perf_counter()
    totals, rows, failure = Totals(), [], None
    for first in range(unit.start, unit.stop, link.batch.capacity):
        columns, failure = link.run(first, min(link.batch.capacity, unit.stop - first))
        failed = np.flatnonzero(columns["frame_error"])
        if unit.most_errors and totals.errors + len(failed) >= unit.most_errors:
            failed, failure = failed[: unit.most_errors - totals.errors], None
            columns = {name: values[: failed[-1] + 1] for name, values in columns.items()}
        totals += Totals.of(columns)
        if link.task.record == "all":
            rows.append(format_rows(link.prefix, columns))
        elif len(failed):
            rows.append(format_rows(link.prefix, {name: x[failed] for name, x in columns.items()}))
        if failure or totals.errors == unit.most_errors:
            break
    return Outcome(totals, b"".join(rows), time.perf_counter() - started, cpu_name(), failure)
