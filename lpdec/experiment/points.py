"""The points of an experiment, and what it takes to compute one."""

import pickle
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from lpdec.channels.catalog import Axis
from lpdec.decoders.plugins import objects
from lpdec.experiment.spec import Curve
from lpdec.sampling.importance.proposal import Proposal
from lpdec.statistics.stopping import Stop

#: The code, the label and the level.
PointKey = tuple[str, str, float]


@dataclass(frozen=True)
class Probe:
    """A decoder's answers to test frames that are the same in every run.

    They tell two versions of a user's decoder apart, even where no frame is stored.
    """

    #: One for the first frame, and one each for the next 1, 2, 4, ... frames, as time allowed.
    checksums: Sequence[int]
    #: The decoder is told the channel, so its answers may differ from one level to the next.
    by_level: bool = False

    def agrees(self, other: "Probe") -> bool:
        """Whether the checksums are equal as far as both go."""
        return all(a == b for a, b in zip(self.checksums, other.checksums, strict=False))


@dataclass(frozen=True)
class Point:
    """One decoder on one code at one level of noise."""

    curve: Curve
    level: float
    stop: Stop
    axis: Axis = field(default_factory=Axis)
    #: How many of the `results.corrections` had been made when its frames were last added to.
    revision: int = field(default=0, compare=False)
    #: For a user's decoder, unless its answers vary by chance.
    probe: Probe | None = field(default=None, compare=False, repr=False)

    @property
    def cells(self) -> dict[str, float]:
        """Its level in each column that can hold one."""
        return self.axis.cells(self.level, self.curve.code.rate)

    @property
    def ebn0_db(self) -> float:
        """NaN on a channel that has no SNR."""
        return self.cells["ebn0_db"]

    @property
    def quality(self) -> float:
        """Rises as the channel gets better."""
        return self.axis.quality(self.level)

    @property
    def key(self) -> PointKey:
        """What names the point within its folder."""
        return *self.curve.key, self.level

    @property
    def path(self) -> Path:
        """Its place below frames/ and totals/."""
        level = f"{self.level!r}dB" if self.axis.in_db else f"p{self.level!r}"
        return self.curve.path / level

    @property
    def shard_offset(self) -> int:
        """Turns the shards' order, so that no shard gets the largest block of every point."""
        return zlib.crc32(self.path.as_posix().encode())

    @property
    def described(self) -> str:
        """Its name, and that of its decoder if the label hides it."""
        name = self.curve.choice.name.removeprefix(objects.PREFIX)
        return str(self) if name == self.curve.label else f"{self} ({name})"

    def __str__(self) -> str:
        return f"{self.curve.code.name} {self.curve.label} {self.axis.described(self.level)}"


@dataclass(frozen=True)
class Task:
    """All that the frames of one point depend on."""

    point: Point
    seed: int
    solver: str
    record: str
    #: None for plain frames.
    proposal: Proposal | None
    #: False for a point that was begun in format 1, whose rows have no information bits.
    counts_info: bool = True

    def pack(self) -> bytes:
        """The task as it travels. The bytes are also a worker's key to its set-up."""
        return pickle.dumps(self)
