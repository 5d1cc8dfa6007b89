"""The sum-product rule on vector lanes, in single precision and with the same bits on every CPU.

A bit with the LLR x is wrong with the chance p = 1 / (1 + e^|x|). Let d = 1 - 2 p. The sum of two
bits has p = p1 + d1 p2 and d = d1 d2, and its LLR has the magnitude log(1 + d / p). Nothing is ever
subtracted, so single precision serves for the weakest LLRs as for the strongest.
"""

import math
from typing import Any

from lpdec.jit import inline, lanes

#: The strongest message: sums of them stay finite.
CERTAIN = 1e30
#: Among LLRs beyond STRONG the rule commutes with a shift, which keeps e^-x within range.
STRONG = 40.0
#: `chances` takes no larger LLR. Beside one of at most STRONG, it is as good as certain.
NEGLIGIBLE = 60.0

_LN_2 = math.log(2)
_ROUNDER = 1.5 * 2.0**23  # adding it leaves the nearest integer in the low bits


@inline
def chances(size: Any) -> Any:
    """p and d, to six digits. e^-size is 2^-k e^r, with r small enough for five terms."""
    rounded = size * (1 / _LN_2) + _ROUNDER
    r = (rounded - _ROUNDER) * _LN_2 - size
    power = lanes.from_bits((127 - lanes.to_bits(rounded)) << 23)
    square = r * r
    rest = power * (r + square * ((0.5 + r * (1 / 6)) + square * (1 / 24 + r * (1 / 120))))
    inverse = 1.0 / ((1.0 + power) + rest)
    return (power + rest) * inverse, ((1.0 - power) - rest) * inverse


@inline
def magnitude(p: Any, d: Any) -> Any:
    """log((p + d) / p), as k log 2 + 2 atanh(z), with z small enough for three terms."""
    total = p + d
    k = (lanes.to_bits(total) - lanes.to_bits(p) + 2**22) >> 23
    near = lanes.from_bits(lanes.to_bits(p) + (k << 23))
    z = ((p - near) + d) / (total + near)
    square = z * z
    return lanes.to_singles(k) * _LN_2 + z * (2.0 + square * (0.66655 + square * 0.41417))


@inline
def magnitude_of_sum(a: Any, b: Any) -> Any:
    """Return the |LLR| of the sum of two bits, from theirs."""
    least = lanes.minimum(a, b)
    shift = lanes.maximum(least - STRONG, 0.0)
    p, d = chances(lanes.minimum(a - shift, NEGLIGIBLE))
    other_p, other_d = chances(lanes.minimum(b - shift, NEGLIGIBLE))
    return lanes.minimum(least, shift + magnitude(p + d * other_p, d * other_d))


@inline
def cost_of_trusting(size: Any) -> Any:
    """Return log(1 + e^-size), which is -log of the chance that a hard decision is right."""
    p, d = chances(lanes.minimum(size, NEGLIGIBLE))
    return magnitude(p + d, p)
