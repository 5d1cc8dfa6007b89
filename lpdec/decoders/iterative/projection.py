"""The nearest point of a check's parity polytope, with +1 for bit 0 and -1 for bit 1.

Only one facet can be in the way: that which cuts off the nearest odd corner, t. The answer is
clip(v - b t), for the least b >= 0 with

    sum of max(0, 1 - t[i] v[i] + b)  >=  2

That is the least, over k, of (2 - k + the sum of the k least t[i] v[i]) / k. For v = (1, 1, -1) the
corner is v itself, b = 2/3, and the answer is (1/3, 1/3, -1/3).
"""

from typing import Any

from lpdec.arrays import Singles
from lpdec.decoders.iterative.graph import WIDTH
from lpdec.jit import inline, lanes

_FAR = 1e30
_SORTED = 6  # magnitudes that are kept in order. More are seldom needed.


@inline
def no_values() -> Any:
    """The start for `take_in`: the product of the signs, and the least magnitudes, rising."""
    far = lanes.fill_wide(_FAR)
    return lanes.fill_wide(0.0), far, far, far, far, far, far


@inline
def take_in(seen: Any, v: Any) -> Any:
    """One step of an insertion sort, with no branch."""
    sign, a, b, c, d, e, f = seen
    size = lanes.absolute(v)
    f = lanes.minimum(f, lanes.maximum(e, size))
    e = lanes.minimum(e, lanes.maximum(d, size))
    d = lanes.minimum(d, lanes.maximum(c, size))
    c = lanes.minimum(c, lanes.maximum(b, size))
    b = lanes.minimum(b, lanes.maximum(a, size))
    return sign ^ v, lanes.minimum(a, size), b, c, d, e, f


@inline
def facet(seen: Any, values: Singles, degree: int) -> Any:
    """b, and the magnitude at which t differs from the sign of v, or -1 if it nowhere does."""
    sign, least, b, c, d, e, f = seen
    first = least ^ (sign & -0.0) ^ -0.0  # if the signs are even, t has the weakest one flipped
    turned = lanes.select(lanes.to_bits(sign) < 0, -1.0, least)
    step, total = first + 1.0, first + b
    step, total = lanes.minimum(step, total * 0.5), total + c
    step, total = lanes.minimum(step, (total - 1.0) * (1 / 3)), total + d
    step, total = lanes.minimum(step, (total - 2.0) * 0.25), total + e
    step, total = lanes.minimum(step, (total - 3.0) * 0.2), total + f
    step = lanes.minimum(step, (total - 4.0) * (1 / 6))
    step = lanes.maximum(step, 0.0)
    if degree > _SORTED:
        moving = (step > 0.0) & (f < 1.0 + step)
        while moving:
            lower = lanes.select(moving, _newton(values, degree, turned, step), step)
            moving, step = (lower < step) & (lower > 0.0), lanes.minimum(lower, step)
    return step, turned


@inline
def _newton(values: Singles, degree: int, turned: Any, step: Any) -> Any:
    """The b of the terms that are positive at `step`. From above, this falls to the answer."""
    total, count = lanes.fill_wide(2.0), lanes.fill_wide(0.0)
    for at in range(0, WIDTH * degree, WIDTH):
        size = lanes.absolute(lanes.load_wide(values, at))
        excess = lanes.select(size == turned, 0.0 - size, size) - 1.0
        total = lanes.select(excess < step, total + excess, total)
        count = lanes.select(excess < step, count + 1.0, count)
    return lanes.maximum(total / count, 0.0)


@inline
def project(v: Any, step: Any, turned: Any) -> Any:
    """One coordinate of the answer."""
    size = lanes.absolute(v)
    moved = lanes.select(size == turned, size + step, size - step)
    return lanes.maximum(lanes.minimum(moved, 1.0), -1.0) ^ (v & -0.0)
