"""The points of an experiment, and what it takes to compute one."""

import pickle
import zlib
from dataclasses import dataclass
from pathlib import Path

from lpdec.experiment.spec import Curve
from lpdec.sampling.law import Law
from lpdec.statistics.stopping import Stop
from lpdec.textfiles.text import slug

#: The code, the label and the SNR.
PointKey = tuple[str, str, float]


@dataclass(frozen=True)
class Point:
    """One decoder on one code at one SNR."""

    curve: Curve
    ebn0_db: float
    stop: Stop

    @property
    def key(self) -> PointKey:
        """What names the point within its folder."""
        return self.curve.code.name, self.curve.label, self.ebn0_db

    @property
    def path(self) -> Path:
        """Its place below frames/ and totals/."""
        return Path(slug(self.curve.code.name), slug(self.curve.label), f"{self.ebn0_db!r}dB")

    @property
    def shard_offset(self) -> int:
        """Turns the shards' order, so that no shard gets the largest block of every point."""
        return zlib.crc32(self.path.as_posix().encode())

    @property
    def described(self) -> str:
        """Its name, and that of its decoder if the label hides it."""
        name = self.curve.choice.name
        return str(self) if name == self.curve.label else f"{self} ({name})"

    def __str__(self) -> str:
        return f"{self.curve.code.name} {self.curve.label} {self.ebn0_db:g} dB"


@dataclass(frozen=True)
class Task:
    """All that the frames of one point depend on."""

    point: Point
    seed: int
    solver: str
    record: str
    #: None for plain frames.
    law: Law | None

    def pack(self) -> bytes:
        """The task as it travels. The bytes are also a worker's key to its set-up."""
        return pickle.dumps(self)
