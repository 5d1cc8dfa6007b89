"""The records that a checked spec is made of."""

from dataclasses import dataclass
from pathlib import Path

from lpdec.codes import Code
from lpdec.decoders.choice import Choice
from lpdec.experiment.figures import FigureSpec
from lpdec.statistics.stopping import Stop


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
