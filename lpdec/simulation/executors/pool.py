"""Worker processes on this machine.

`multiprocessing.Pool` hangs when a worker dies, and `ProcessPoolExecutor` then fails every job
without saying whose worker it was. With a pipe per worker, a death names its job.
"""

import ctypes
import gc
import logging
import multiprocessing
import os
import signal
import sys
import threading
import types
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any

from lpdec.signals import STOP_SIGNALS
from lpdec.simulation.executors.interface import OBJECTS_PER_COLLECTION, Job, WorkerDied, run_job
from lpdec.windows import IS_WINDOWS

# HiGHS can hang in a forked child.
_CONTEXT = multiprocessing.get_context("spawn")
# Windows can wait for only 64 things at once, and Python needs a few of those for itself.
_MOST_ON_WINDOWS = 60

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Worker:
    process: BaseProcess
    pipe: Connection


class LocalPool:
    """An `Executor`."""

    def __init__(self, workers: int) -> None:
        if IS_WINDOWS and workers > _MOST_ON_WINDOWS:
            workers = _MOST_ON_WINDOWS
            log.warning("Windows allows a run only %d workers. Shards can use more CPUs.", workers)
        self.slots = self.workers = workers
        self._idle: list[_Worker] = []
        self._busy: dict[Any, tuple[_Worker, int]] = {}
        self._idle.extend(_start_worker() for _ in range(workers))

    def submit(self, ticket: int, job: Job) -> None:
        while self._idle and not self._idle[-1].process.is_alive():
            _end(self._idle.pop())
        worker = self._idle.pop() if self._idle else _start_worker()
        self._busy[worker.pipe] = worker, ticket
        with suppress(OSError):  # `collect` will report the death
            worker.pipe.send(job)

    def collect(self, timeout: float) -> list[tuple[int, Any]]:
        results = []
        for pipe in wait(list(self._busy), timeout):
            worker, ticket = self._busy.pop(pipe)
            try:
                results.append((ticket, worker.pipe.recv()))
                self._idle.append(worker)
            except (EOFError, OSError):
                worker.process.join(1)
                results.append((ticket, WorkerDied(_cause_of_death(worker.process.exitcode))))
                _end(worker)
        return results

    def close(self) -> None:
        workers = [*self._idle, *(worker for worker, _ in self._busy.values())]
        self._idle, self._busy = [], {}
        for worker in workers:
            worker.process.kill()
        for worker in workers:
            _end(worker)


def _start_worker() -> _Worker:
    ours, theirs = _CONTEXT.Pipe()
    process = _CONTEXT.Process(target=_serve, args=(theirs,), name="lpdec worker")
    if not IS_WINDOWS:
        with _stop_signals_blocked():
            resource_tracker.ensure_running()  # its first start unblocks signals
    with _stop_signals_blocked(), _main_module_hidden(), _one_thread_each():
        process.start()
    theirs.close()
    return _Worker(process, ours)


@contextmanager
def _stop_signals_blocked() -> Iterator[None]:
    """A child inherits the block, so a signal to the whole job leaves the parent in charge."""
    with ExitStack() as stack:
        if sys.platform == "win32":
            ignore_ctrl_c = partial(ctypes.windll.kernel32.SetConsoleCtrlHandler, None)
            ignore_ctrl_c(True)
            stack.callback(ignore_ctrl_c, False)
        else:
            before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


@contextmanager
def _main_module_hidden() -> Iterator[None]:
    """Otherwise each child would run again a script that calls `simulate` at its top level."""
    main, sys.modules["__main__"] = sys.modules["__main__"], types.ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


@contextmanager
def _one_thread_each() -> Iterator[None]:
    """There is a worker for each CPU, so NumPy's own threads would only get in each other's way."""
    names = [x for x in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS") if x not in os.environ]
    os.environ.update(dict.fromkeys(names, "1"))
    try:
        yield
    finally:
        for name in names:
            del os.environ[name]


def _end(worker: _Worker) -> None:
    worker.process.kill()
    worker.process.join()
    worker.pipe.close()


def _cause_of_death(exit_code: int | None) -> str:
    if exit_code is not None and exit_code < 0:
        return signal.strsignal(-exit_code) or f"signal {-exit_code}"
    return f"exit status {exit_code}"


def _serve(pipe: Connection) -> None:
    if sys.platform == "win32":
        signal.signal(signal.SIGBREAK, signal.SIG_IGN)  # unlike Ctrl-C, it is not inherited
    with suppress(OSError):  # the child of a program with no console has neither stream
        os.dup2(2, 1)  # what a user's decoder prints is not a result
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(run_job(pipe.recv()))


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
