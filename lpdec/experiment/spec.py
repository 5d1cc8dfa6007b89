"""The records that a checked spec is made of."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from lpdec.codes import Code
from lpdec.decoders.catalog import Choice
from lpdec.experiment.figures import FigureSpec


@dataclass(frozen=True)
class Stop:
    """When a point is finished: at whichever limit comes first."""

    frames: int
    errors: int | None = None
    #: The half-width of the 95% interval, as a share of the FER.
    precision: float | None = None
    #: Once a decoder's FER is this low, its higher SNRs are skipped.
    fer_floor: float | None = None

    def asks_no_less_than(self, other: "Stop") -> bool:
        """Whether a run under this rule goes at least as far as one under `other`."""
        return (
            self.frames >= other.frames
            and (self.errors or math.inf) >= (other.errors or math.inf)
            and (self.precision or 0) <= (other.precision or 0)
        )

    def to_dict(self) -> dict[str, Any]:
        """The limits that are set."""
        return {name: value for name, value in asdict(self).items() if value is not None}


@dataclass(frozen=True)
class Curve:
    """One decoder on one code."""

    code: Code
    label: str
    choice: Choice


@dataclass(frozen=True)
class Spec:
    """An experiment."""

    curves: tuple[Curve, ...]
    snr_db: tuple[float, ...]  # Eb/N0, rising
    stop: Stop
    seed: int
    solver: str
    record: str
    sampling: str
    output: Path
    figures: tuple[FigureSpec, ...]

    @property
    def codes(self) -> list[Code]:
        """The codes, in the order given."""
        return list(dict.fromkeys(curve.code for curve in self.curves))
