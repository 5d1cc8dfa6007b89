"""Workers of a Dask scheduler. They send back their rows, so they need no shared disk."""

import hashlib
import logging
import pickle
import queue
import uuid
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from time import monotonic
from typing import Any

from lpdec import version
from lpdec.errors import InputError, RunError
from lpdec.simulation.executors.interface import Job, WorkerDied, run_job

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 2.0


class DaskExecutor:
    """An `Executor`. Workers may join and leave at any time."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            cure = "Run: pip install distributed"
            raise InputError(f"--scheduler needs Dask, which is not installed. {cure}") from None
        try:
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
        self._killed = distributed.KilledWorker
        self._running: dict[int, Any] = {}
        self._done: queue.SimpleQueue[int] = queue.SimpleQueue()
        self._threads, self._counted = 0, -_RECOUNT_SECONDS
        if not self._client.nthreads():
            log.warning("Waiting for a worker to join the Dask scheduler at %s.", address)

    @property
    def slots(self) -> int:
        return 2 * self.workers  # a job in waiting hides the round trip to the scheduler

    @property
    def workers(self) -> int:
        if monotonic() - self._counted > _RECOUNT_SECONDS:
            with suppress(OSError):
                self._threads, self._counted = sum(self._client.nthreads().values()), monotonic()
        return max(1, self._threads)

    def submit(self, ticket: int, job: Job) -> None:
        self._check_connection()
        future = self._client.submit(pickle.loads, pickle.dumps(_Call(job)), pure=False)
        self._running[ticket] = future
        future.add_done_callback(lambda _: self._done.put(ticket))

    def collect(self, timeout: float) -> list[tuple[int, Any]]:
        tickets = []
        with suppress(queue.Empty):
            tickets.append(self._done.get(timeout=timeout))
            while True:
                tickets.append(self._done.get_nowait())
        self._check_connection()
        return [(ticket, self._result(self._running.pop(ticket))) for ticket in tickets]

    def close(self) -> None:
        self._running.clear()
        with suppress(OSError):
            self._client.close(timeout=2)

    def _result(self, future: Any) -> Any:
        try:
            result = future.result(timeout=_CONNECT_SECONDS)
        except (self._killed, TimeoutError):  # a timeout: it died holding the result
            return WorkerDied("lost by Dask")
        except (ImportError, AttributeError) as error:
            return _mismatch(f"no lpdec, or another version ({error})")
        except Exception as error:
            self._check_connection()
            return RunError(f"A Dask worker failed: {error!r}.")
        return _mismatch(f"lpdec {result}") if isinstance(result, str) else pickle.loads(result)

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise RunError("The Dask scheduler is gone. Finished frames are saved.")


def _mismatch(found: str) -> RunError:
    return RunError(
        f"A Dask worker has {found}, and this is lpdec {_build()}. "
        "Install the same lpdec on every worker, and restart them."
    )


@dataclass(frozen=True)
class _Call:
    """Unpickling this runs a job.

    So Dask only carries bytes. If it had to unpickle lpdec's classes itself, a scheduler or a
    worker with another lpdec would fail outside any task, and the run would wait for ever.
    """

    job: Job

    def __reduce__(self) -> Any:
        return _serve, (_build(), pickle.dumps(self.job), f"lpdec-{uuid.uuid4().hex}")


def _serve(build: str, job: bytes, name: str) -> bytes | str:
    """The pickled result, or the worker's own build if it is not the one asked for.

    Dask starts a task again, several times, if its worker dies. That is the `Dispatcher`'s choice
    to make. So the scheduler holds a flag with this name while the job runs, and a start that
    finds it set reports the death instead.
    """
    if build != _build():
        return _build()
    import distributed

    is_running = distributed.Event(name)
    try:
        if is_running.is_set():
            return pickle.dumps(WorkerDied("lost by Dask"))
        is_running.set()
        return pickle.dumps(run_job(pickle.loads(job)))
    finally:
        is_running.clear()


@cache
def _build() -> str:
    """The version, and a digest of the source: two checkouts may differ under one number."""
    sources = sorted(Path(version.__file__).parent.rglob("*.py"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources))
    return f"{version.VERSION} (source {digest.hexdigest()[:8]})"
