"""The table of the bounds and approximations that a figure can show. It loads no mathematics."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lpdec.channels.catalog import Axis
    from lpdec.codes import Code


@dataclass(frozen=True)
class Request:
    """The code, the channel and the error rate that a bound is wanted for."""

    code: "Code"
    axis: "Axis"
    #: The figure shows the bit error rate, and not the frame error rate.
    ber: bool = False
    #: The figure counts errors on the information bits alone.
    info: bool = False
    #: The number of codewords of each Hamming weight, if the user has given them.
    weights: Mapping[int, float] | None = None


@dataclass(frozen=True)
class BoundCurve:
    """A bound for one request."""

    #: The text for the legend.
    label: str
    #: Maps an array of SNRs or probabilities to an array of error rates.
    formula: Callable[[Any], Any]


@dataclass(frozen=True)
class Bound:
    """An entry of the table."""

    #: The file in this folder. Its function `curve` takes a `Request`.
    file: str
    summary: str
    #: It is drawn whenever the user gives a weight distribution, even if it is not asked for.
    uses_weights: bool = False

    def curve(self, request: Request) -> BoundCurve | None:
        """Return the bound, or None, with a notice, if it does not apply to the request."""
        return import_module(f"lpdec.bounds.{self.file}").curve(request)


BOUNDS = {
    "uncoded": Bound("uncoded", "The error rate of k uncoded bits, or of one bit for the BER."),
    "union": Bound("union", "The union bound on ML decoding.", uses_weights=True),
    "normal": Bound("normal", "The normal approximation of the best code's FER. It is no bound."),
}
