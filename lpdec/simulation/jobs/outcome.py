"""What a worker sends back, and the stored frames that it is given to compare with."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from lpdec.experiment.points import Task
from lpdec.statistics.totals import Totals


@dataclass(frozen=True)
class Outcome:
    """The frames of a unit, from its start on."""

    totals: Totals
    rows: bytes  # CSV
    seconds: float
    cpu: str
    #: Why the next frame could not be decoded, if a user's decoder failed on it.
    failure: str | None = None
    #: The decoder's own counters, with which each row ends.
    counters: tuple[str, ...] = ()


@dataclass(frozen=True)
class StoredFrames:
    """Some of what a folder holds of a point."""

    task: Task
    #: The first frame and the end of some ranges, all of whose failed frames are in `bit_errors`.
    ranges: Sequence[tuple[int, int]]
    #: The bit errors of failed frames, by their numbers.
    bit_errors: Mapping[int, int]


@dataclass
class Comparison:
    """Counts of the stored frames that were decoded again."""

    frames: int = 0
    #: Those with another number of bit errors.
    differing: int = 0
    #: Those that failed then or fail now, and those of them that do not do both.
    failed: int = 0
    reversed: int = 0
    #: Within the ranges alone, whose frames were not picked for having failed.
    newly_wrong: int = 0
    newly_right: int = 0
    #: The decoder gives one frame different answers.
    is_random: bool = False
