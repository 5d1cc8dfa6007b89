"""The jobs that workers run, each on a packed task. Importing this loads no compiler."""

import logging
from dataclasses import dataclass

from lpdec.sampling.law import Law
from lpdec.simulation.jobs.outcome import Outcome


@dataclass(frozen=True)
class Unit:
    """Compute frames `start` to `stop`, ending early with the frame of error `most_errors`."""

    task: bytes
    start: int
    stop: int
    most_errors: int | None = None

    def __call__(self) -> Outcome:
        from lpdec.simulation.jobs import work

        return work.compute_frames(self.task, self.start, self.stop, self.most_errors)


@dataclass(frozen=True)
class Pilot:
    """Find the law that importance sampling is to use for a task."""

    task: bytes

    def __call__(self) -> Law:
        from lpdec.simulation.jobs import work

        return work.run_pilot(self.task)


@dataclass(frozen=True)
class Compile:
    """Fill the compile cache for some tasks, so that the other workers only read it."""

    tasks: tuple[bytes, ...]
    quiet: bool

    def __call__(self) -> None:
        from lpdec.simulation.jobs import work

        if self.quiet:
            logging.getLogger("lpdec.jit").setLevel(logging.ERROR)
        for task in self.tasks:
            work.compile_for(task)
