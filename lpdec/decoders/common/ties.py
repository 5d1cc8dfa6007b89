"""Ties, broken with no knowledge of the word sent.

They come from erased positions, which have no hard decision, and from the BSC, on which all others
cost the same.
"""

import numpy as np

from lpdec.arrays import Floats
from lpdec.jit import inline, lanes
from lpdec.jit.machine import float_bits, shift_right
from lpdec.jit.random import mix

#: Far above the engines' tolerances, and far below what one more flip costs.
SPREAD = 1e-5


# The same for LLRs in single precision.
_SINGLE_SPREAD = 1e-4


def spreading_factors(n: int) -> Floats:
    """Return unequal factors just above 1, which keep LLRs that are all alike from cancelling."""
    return 1 + _SINGLE_SPREAD * np.modf(np.arange(n) ** 2 * (5**0.5 - 1) / 2)[0]


@inline
def digest(llr: Floats, n: int) -> int:
    """Bits that look random, and are a function of the frame."""
    value = 0
    for j in range(n):
        value = mix(value ^ float_bits(llr[j] + 0.0))
    return value


@inline
def common_magnitude(llr: Floats, n: int) -> float:
    """The magnitude that all LLRs share, zero and infinity aside, or else 0."""
    first = 0
    while first < n and not 0 < abs(llr[first]) < np.inf:
        first += 1
    if first == n:
        return 0.0
    magnitude = abs(llr[first])
    if first + 1 < n and 0 < abs(llr[first + 1]) < np.inf and abs(llr[first + 1]) != magnitude:
        return 0.0  # the usual case, and the quick way
    for at in range(first & -64, n, 64):
        values = lanes.load(llr, at)
        sizes = lanes.maximum(values, 0.0 - values)
        if (sizes != magnitude) & (sizes > 0.0) & (sizes < np.inf):
            return 0.0
    return magnitude


@inline
def rank(position: int) -> float:
    """A fixed number from 0 to 1 for each position, with no pattern in them."""
    return shift_right(mix(position), 11) * 2.0**-53


@inline
def spread(cost: Floats, n: int, magnitude: float) -> None:
    """Raise equal costs by unequal trifles.

    The LP then has one optimum, which is among those that it had. So the simplex method does not
    stall, and both engines go the same way.
    """
    for j in range(n):
        cost[j] += magnitude * SPREAD * rank(j)
