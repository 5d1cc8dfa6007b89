"""The records that a checked spec is made of."""

from dataclasses import dataclass, field
from pathlib import Path

from lpdec.channels.catalog import Axis
from lpdec.codes import Code
from lpdec.decoders.choice import Choice
from lpdec.experiment.figures import FigureSpec
from lpdec.statistics.stopping import Stop
from lpdec.textfiles.text import slug

#: The first line of a spec that a run keeps in its folder.
STORED_HEADER = (
    "# What the flags of lpdec simulate meant. The next such run rewrites it: edit a copy."
)


#: The values of the key `record`, with the default first.
RECORDS = ("auto", "all", "errors")

#: The code's name and the label.
CurveKey = tuple[str, str]


@dataclass(frozen=True)
class Curve:
    """One decoder on one code."""

    code: Code
    label: str
    choice: Choice
    #: The code's name and the label in its files, if it was first run under others.
    stored_as: CurveKey | None = None

    @property
    def key(self) -> CurveKey:
        """The code's name and the label."""
        return self.code.name, self.label

    @property
    def stored_key(self) -> CurveKey:
        """The same, as its files have them."""
        return self.stored_as or self.key

    @property
    def path(self) -> Path:
        """Its place below frames/ and totals/."""
        return Path(*map(slug, self.stored_key))


@dataclass(frozen=True)
class Spec:
    """An experiment."""

    curves: tuple[Curve, ...]
    snr_db: tuple[float, ...]  # the levels of `axis`, rising
    stop: Stop
    seed: int
    solver: str
    #: None if the spec leaves it to the results folder.
    record: str | None
    sampling: str
    output: Path
    figures: tuple[FigureSpec, ...]
    axis: Axis = field(default_factory=Axis)
    #: Its YAML, if there is no file of it yet and the results folder is to keep one.
    text: str = field(default="", compare=False)
    #: The names that the spec gives to codes with the key `label`.
    code_labels: frozenset[str] = frozenset()

    @property
    def codes(self) -> list[Code]:
        """The codes, in the order given."""
        return list(dict.fromkeys(curve.code for curve in self.curves))
