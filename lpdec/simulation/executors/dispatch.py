"""Jobs on an executor, with a second try for those whose worker dies."""

import logging
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from lpdec.decoders.plugins import loading
from lpdec.errors import RunError
from lpdec.signals import StopSignals
from lpdec.simulation.executors.interface import Executor, Job, WorkerDied

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.2


@dataclass(frozen=True)
class _Pending:
    job: Job
    what: str
    on_result: Callable[[Any], None]
    died_before: bool = False
    started: float = field(default_factory=time.monotonic)
    warnings: int = 0


class Dispatcher:
    """Submits jobs, and hands each result to its callback."""

    def __init__(self, executor: Executor, signals: StopSignals) -> None:
        self.executor, self.signals = executor, signals
        self._pending: dict[int, _Pending] = {}
        self._tickets = count()

    @property
    def has_room(self) -> bool:
        """Whether a worker is free."""
        return len(self._pending) < self.executor.slots

    def submit(self, job: Job, what: str, on_result: Callable[[Any], None]) -> None:
        """Start a job. `what` names it in messages."""
        self._start(_Pending(job, what, on_result))

    def wait(self) -> None:
        """Wait a moment for results. Raises what a job raised, or `Interrupted`."""
        self.signals.check()
        self._name_the_silent()
        for ticket, result in self.executor.collect(_POLL_SECONDS):
            pending = self._pending.pop(ticket)
            if isinstance(result, Exception):
                raise result
            if not isinstance(result, WorkerDied):
                pending.on_result(result)
            elif not pending.died_before:
                self._start(replace(pending, died_before=True))
            else:
                self.signals.check()
                raise RunError(
                    f"A worker died twice on {pending.what} ({result.how}). The decoder may crash "
                    "there, or memory may have run out. Finished frames are saved."
                )

    def run_all(self, jobs: Iterable[tuple[Job, str, Callable[[Any], None]]]) -> None:
        """Run jobs to their end, each given as the arguments of `submit`."""
        for job in jobs:
            while not self.has_room:
                self.wait()
            self.submit(*job)
        while self._pending:
            self.wait()

    def result_of(self, job: Job, what: str, seconds: float = 0.0) -> Any:
        """Run one job, which is expected to take so many seconds, and return its result."""
        results: list[Any] = []
        while not self.has_room:
            self.wait()
        self._start(_Pending(job, what, results.append, started=time.monotonic() + seconds))
        while not results:
            self.wait()
        return results[0]

    def _name_the_silent(self) -> None:
        for ticket, pending in self._pending.items():
            waited = time.monotonic() - pending.started
            if waited > loading.PATIENCE_SECONDS * 4**pending.warnings:
                log.warning("No result for %.0f s from %s. Still waiting.", waited, pending.what)
                self._pending[ticket] = replace(pending, warnings=pending.warnings + 1)

    def _start(self, pending: _Pending) -> None:
        ticket = next(self._tickets)
        self._pending[ticket] = pending
        self.executor.submit(ticket, pending.job)
