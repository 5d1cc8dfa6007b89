"""What the runner asks of a set of workers."""

import os
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from lpdec.errors import LpdecError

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


def usable_cpus() -> int:
    """The CPUs that this process may use, by its affinity and Slurm's allocation."""
    affinity = getattr(os, "sched_getaffinity", None)
    count = len(affinity(0)) if affinity else os.cpu_count() or 1
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        allocated = os.environ.get(name, "")
        if allocated.isdecimal() and int(allocated) > 0:
            return min(count, int(allocated))
    return count
