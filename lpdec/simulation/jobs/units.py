"""The jobs that workers run, each on a packed task. Importing this loads no compiler."""

import logging
from contextlib import suppress
from dataclasses import dataclass

from lpdec.errors import LpdecError
from lpdec.experiment.points import Probe, Task
from lpdec.sampling.importance.proposal import Proposal
from lpdec.simulation.jobs.outcome import Comparison, Outcome, StoredFrames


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
class PilotStep:
    """Find a task's proposal distribution. Also return the pilot's state, for the next point."""

    task: bytes
    #: Choose plain frames if they cost less.
    auto: bool = False
    pilot_state: bytes | None = None

    def __call__(self) -> tuple[Proposal, bytes]:
        from lpdec.simulation.jobs import work

        return work.run_pilot(self.task, self.auto, self.pilot_state)


@dataclass(frozen=True)
class Compare:
    """Decode stored frames of a user's decoder again, for about so many seconds."""

    samples: tuple[StoredFrames, ...]
    seconds: float

    def __call__(self) -> Comparison:
        from lpdec.simulation.jobs import answers

        return answers.compare(self.samples, self.seconds)


@dataclass(frozen=True)
class Probing:
    """Find `Point.probe` for points of one curve."""

    tasks: tuple[Task, ...]
    most_frames: int
    seconds: float

    def __call__(self) -> list[Probe | None]:
        from lpdec.simulation.jobs import answers

        return answers.probes(self.tasks, self.most_frames, self.seconds)


@dataclass(frozen=True)
class Compile:
    """Fill the compile cache for some tasks, so that the other workers only read it."""

    tasks: tuple[bytes, ...]
    quiet: bool
    #: It helps another worker, which starts with the decoders and tells the user of any error.
    is_helping: bool = False

    def __call__(self) -> None:
        from lpdec.simulation.jobs import work

        if self.quiet:
            logging.getLogger("lpdec.jit").setLevel(logging.ERROR)
        with suppress(*[LpdecError] * self.is_helping):
            if self.is_helping:
                work.compile_channel(self.tasks[-1])
            for task in self.tasks:
                work.compile_for(task)
