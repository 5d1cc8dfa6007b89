"""The jobs that workers run, and what they send back. Importing this loads no compiler."""

import logging
import pickle
from dataclasses import dataclass

from lpdec.results.law import Law
from lpdec.results.manifest import Manifest, Point
from lpdec.results.totals import Totals


@dataclass(frozen=True)
class Task:
    """All that a worker needs to compute frames of one point."""

    point: Point
    seed: int
    solver: str
    record: str
    law: Law | None

    @staticmethod
    def packed(manifest: Manifest, point: Point) -> bytes:
        """A task as it travels. The bytes are also a worker's key to its set-up."""
        law = manifest.laws.get(point.key, Law()) if manifest.sampling == "importance" else None
        return pickle.dumps(Task(point, manifest.seed, manifest.solver, manifest.record, law))


@dataclass(frozen=True)
class Outcome:
    """The frames of a unit, from its start on."""

    totals: Totals
    rows: bytes  # CSV
    seconds: float
    cpu: str
    #: Why the next frame could not be decoded, if a user's decoder failed on it.
    failure: str | None = None


@dataclass(frozen=True)
class Unit:
    """Compute frames `start` to `stop`, ending early with the frame of error `most_errors`."""

    task: bytes
    start: int
    stop: int
    most_errors: int | None = None

    def __call__(self) -> Outcome:
        from lpdec.simulation import work

        return work.compute(self)


@dataclass(frozen=True)
class Pilot:
    """Find the law that importance sampling is to use for a task."""

    task: bytes

    def __call__(self) -> Law:
        from lpdec.simulation.importance.pilot import find_law

        return find_law(pickle.loads(self.task))


@dataclass(frozen=True)
class Compile:
    """Fill the compile cache for some tasks, so that the other workers only read it."""

    tasks: tuple[bytes, ...]
    quiet: bool

    def __call__(self) -> None:
        from lpdec.simulation import work

        if self.quiet:
            logging.getLogger("lpdec.jit").setLevel(logging.ERROR)
        for task in self.tasks:
            work.compile_for(task)
