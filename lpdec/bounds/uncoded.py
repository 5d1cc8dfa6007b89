"""The error rate of bits that are sent without a code."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from lpdec.arrays import Floats
from lpdec.bounds.catalog import BoundCurve, Request
from lpdec.bounds.levels import EBN0, parameters
from lpdec.channels.catalog import Axis


def curve(request: Request) -> BoundCurve:
    """Return the error rate of one bit for a BER figure, and of k bits for a FER figure."""
    one_bit, k = "uncoded BPSK" if request.axis.in_db else "uncoded", request.k
    label, bits = (one_bit, 1) if request.ber else (f"uncoded, {k} bits", k)
    return BoundCurve(label, partial(uncoded, bits=bits, axis=request.axis))


def uncoded(ebn0_db: ArrayLike, bits: int, axis: Axis = EBN0) -> Floats:
    """Return the probability that at least one of `bits` uncoded bits is lost, at each level."""
    with np.errstate(divide="ignore"):
        return -np.expm1(
            bits * np.log1p(-axis.model.bit_error(parameters(ebn0_db, 1, axis))[..., 0])
        )
