"""What the runner asks of a set of workers."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from lpdec.errors import LpdecError

#: For lpdec's own processes. With Python's 700, a fifth of a start goes on looking for garbage.
OBJECTS_PER_COLLECTION = 20_000

#: A picklable callable.
Job = Callable[[], Any]


@dataclass(frozen=True)
class WorkerDied:
    """Stands for the result of a job whose worker is gone."""

    how: str


class Executor(Protocol):
    """Runs jobs elsewhere."""

    @property
    def slots(self) -> int:
        """How many jobs to keep submitted."""

    @property
    def workers(self) -> int:
        """How many jobs run at once."""

    def submit(self, ticket: int, job: Job) -> None:
        """Start a job. The caller keeps no more than `slots` outstanding."""

    def collect(self, timeout: float) -> list[tuple[int, Any]]:
        """Wait for results, each with its ticket: a value, an exception or `WorkerDied`."""

    def close(self) -> None:
        """Abandon the jobs that are still running."""


def run_job(job: Job) -> Any:
    """The job's value, or an exception that is sure to survive the way back."""
    try:
        return job()
    except LpdecError as error:
        return error
    except Exception:
        return RuntimeError(f"A worker failed:\n{traceback.format_exc()}")
