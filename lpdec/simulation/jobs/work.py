"""What a worker does with a job: transmit, decode, judge, add up and write rows."""

import math
import pickle
import threading
import time
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from lpdec.decoders.plugins.bundle import digest_of
from lpdec.decoders.running.decoder import Decoder
from lpdec.errors import InputError
from lpdec.experiment.points import Point, Task
from lpdec.results.blocks import AUTO_ROWS
from lpdec.results.columns import row_prefix, widened
from lpdec.results.environment import cpu_name
from lpdec.results.rows import format_rows
from lpdec.sampling.importance.noise import noise_at
from lpdec.sampling.importance.proposal import Proposal
from lpdec.sampling.ledger import Ledger
from lpdec.sampling.link import Link
from lpdec.simulation.jobs.outcome import Outcome
from lpdec.statistics.totals import Totals, counters_in

_per_thread = threading.local()


def link_of(task: Task) -> Link:
    """The channel and the decoder of a task."""
    link = Link(_decoder_at(task.point, task.solver))
    link.tune(task.point.axis, task.point.level, task.seed, task.proposal)
    return link


def _decoder_at(point: Point, solver: str) -> Decoder:
    code, choice = point.curve.code, point.curve.choice
    decoder = Decoder(choice, code, solver, point.axis.info(point.level, code.rate))
    if choice.folder and choice.digest and not choice.sources:
        for name, digest in zip(choice.references, choice.digest.split(","), strict=True):
            if name in choice.modules:
                _require_source(name.partition(":")[0], choice.folder, digest)
    return decoder


@cache
def _require_source(module: str, folder: Path, digest: str) -> None:
    """A worker may import a module long after the run has begun, as when it replaces another."""
    if digest_of(module, folder) not in ("", digest):
        raise InputError(f"{module} was edited during the run. The frames so far are saved.")


def _set_up(packed: bytes) -> tuple[Task, Link]:
    """Each thread keeps its last few."""
    if not hasattr(_per_thread, "set_up"):
        _per_thread.set_up = lru_cache(maxsize=4)(
            lambda packed: (task := pickle.loads(packed), link_of(task))
        )
    return _per_thread.set_up(packed)


def forget_links() -> None:
    """Free the memory of the links that this thread has kept."""
    vars(_per_thread).clear()


def _ledger() -> Ledger:
    if not hasattr(_per_thread, "ledger"):
        _per_thread.ledger = Ledger()
    return _per_thread.ledger


def compile_for(task: bytes) -> None:
    """Compile, or load, all that a task needs."""
    _set_up(task)[1].decoder.core.compile()
    compile_channel(task)


def compile_channel(task: bytes) -> None:
    """The same, for all but the decoder."""
    _, link = _set_up(task)
    link.transmit(0, 0)
    format_rows(b"", link.count_errors(0, 0))


def run_pilot(packed: bytes, auto: bool, pilot_state: bytes | None) -> tuple[Proposal, bytes]:
    """Return a task's proposal distribution, and the pilot's state.

    The pilot always uses the native engine, which decodes as HiGHS does and is quicker.
    """
    from lpdec.sampling.pilot.adaptation import proposal_at  # a plain run need not load it

    task: Task = pickle.loads(packed)
    point, curve = task.point, task.point.curve
    decoder, rule = _decoder_at(point, "native"), point.stop if auto else None
    at, before = (
        noise_at(curve.code, point.axis, point.level),
        pickle.loads(pilot_state) if pilot_state else None,
    )
    try:
        proposal, after = proposal_at(decoder, at, task.seed, before, rule)
    except InputError as error:
        raise InputError(f"In the pilot of {point}, {error}") from None
    return proposal, pickle.dumps(after)


def compute_frames(packed: bytes, start: int, stop: int, most_errors: int | None) -> Outcome:
    """Frames `start` to `stop`, ending early with the frame of error `most_errors`."""
    task, link = _set_up(packed)
    prefix, started = (
        row_prefix(*task.point.curve.stored_key, task.point.level),
        time.perf_counter(),
    )
    totals, pieces, failure, ledger = Totals(), [], None, _ledger()
    while start + totals.frames < stop:
        ledger.clear(start + totals.frames)
        failure = link.fill(ledger, stop, (most_errors or math.inf) - totals.errors)
        columns = ledger.columns()
        if not task.counts_info:
            columns = {name: x for name, x in columns.items() if not name.startswith("info_")}
        failed = np.flatnonzero(columns["frame_error"])
        if most_errors and totals.errors + len(failed) >= most_errors:
            failed, failure = failed[: most_errors - totals.errors], None
            columns = {name: values[: failed[-1] + 1] for name, values in columns.items()}
        totals += Totals.of(columns)
        names, rows = counters_in(columns), b""
        # A unit lies within a block, and so on one side of AUTO_ROWS.
        if task.record == "all" or (task.record == "auto" and start < AUTO_ROWS):
            rows = format_rows(prefix, columns, names)
        elif len(failed):
            rows = format_rows(prefix, {name: x[failed] for name, x in columns.items()}, names)
        pieces.append((names, rows))
        if failure or totals.errors == most_errors:
            break
    seconds, failure = time.perf_counter() - started, failure and f"{task.point}, {failure}"
    counters = tuple(sorted({name for names, _ in pieces for name in names}))
    text = b"".join(widened(rows, names, counters) for names, rows in pieces)
    return Outcome(totals, text, seconds, cpu_name(), failure, counters)
