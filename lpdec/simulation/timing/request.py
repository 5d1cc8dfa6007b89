"""What a timing pass is asked to do, and what it answers. Importing this loads no compiler."""

from dataclasses import dataclass, field

from lpdec.experiment.points import Task
from lpdec.statistics.runtime import Slice


@dataclass(frozen=True)
class Subject:
    """A point to time."""

    task: Task
    #: The time of a frame in the run, from which the first slice is sized.
    expected_ns: float
    #: The counters whose means the run knows.
    counters: tuple[str, ...]


@dataclass(frozen=True)
class Timed:
    """What the pass has found for one point."""

    #: Empty if the point could not be timed.
    stretches: list[Slice] = field(default_factory=list)
    #: Whether the stretches hold the subject's counters. They do not if any count was unknown.
    counted: bool = False
    #: The decoder waits for other threads, processes or devices, so the wall clock has timed it.
    waits: bool = False
    #: What went wrong, if a user's decoder raised an error.
    failure: str = ""
