"""The table of the bounds and approximations that a figure can show. It loads no mathematics."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from lpdec.errors import InputError

if TYPE_CHECKING:
    from lpdec.channels.catalog import Axis
    from lpdec.codes import Code

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Request:
    """The code, the channel and the error rate that a bound is wanted for."""

    #: The number of bits sent, and of message bits.
    n: int
    k: int
    axis: "Axis"
    #: The figure shows the bit error rate, and not the frame error rate.
    ber: bool = False
    #: The figure counts errors on the information bits alone.
    info: bool = False
    #: The number of codewords of each Hamming weight, if the user has given them.
    weights: Mapping[int, float] | None = None
    #: The code itself. Only the union bound needs it.
    code: "Code | None" = None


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
    #: It is about the best code of a size, and says nothing of the BER.
    is_for_fer: bool = False
    #: The one channel that it holds for, or "" for all.
    channel: str = ""

    def check(self, axis: "Axis") -> None:
        """Refuse a channel that the bound does not hold for."""
        if self.channel not in ("", axis.channel):
            raise InputError(
                f"The bound {self.file} holds only for the channel {self.channel}, and not for "
                f"{axis.channel}. The bound converse holds for every channel."
            )

    def curve(self, request: Request) -> BoundCurve | None:
        """Return the bound, or None, with a notice, if it does not apply to the request."""
        self.check(request.axis)
        if request.ber and self.is_for_fer:
            log.warning("The curve %s is for the FER, so it is left out.", self.file)
            return None
        return import_module(f"lpdec.bounds.{self.file}").curve(request)


BOUNDS = {
    "uncoded": Bound("uncoded", "The error rate of k uncoded bits, or of one bit for the BER."),
    "union": Bound("union", "The union bound on ML decoding.", uses_weights=True),
    "normal": Bound(
        "normal",
        "The normal approximation of the best code's FER. It is no bound.",
        is_for_fer=True,
    ),
    "rcu": Bound(
        "rcu",
        "The random-coding union bound: some (n, k) code has at most this FER. It is exact on the "
        "BSC and the BEC, and a saddlepoint approximation on the other channels.",
        is_for_fer=True,
    ),
    "converse": Bound(
        "converse", "The meta-converse: no (n, k) code has a lower FER.", is_for_fer=True
    ),
    "sphere": Bound(
        "sphere",
        "Shannon's sphere-packing bound: no code of 2^k points on a sphere has a lower FER. It "
        "holds only for AWGN.",
        is_for_fer=True,
        channel="awgn",
    ),
}
