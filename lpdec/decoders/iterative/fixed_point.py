"""Min-sum in fixed point, as hardware runs it, with a frame in each lane of a vector of integers.

With b bits, a message has a magnitude of at most M = 2^(b-1) - 1. A belief has two more bits, and a
magnitude of at most B = 2^(b+1) - 1. Below, [x]_M is x clipped to the range from -M to M.

    the channel's value    [the integer nearest to LLR / step, the even one of two]_M
    a bit tells a check    x = [belief - the check's last message]_B
    the check's message    the other signs' product, times [max(0, scaled - offset / step)]_M,
                           where scaled = (the least other |x| * s + 128) div 256,
                           and s is the integer nearest to 256 * scale
    layered                belief = [x + message]_B
    flooding               next belief = [next belief + message]_B, check by check, from the
                           channel's value

A frame ends when no belief is 0 and their signs are a codeword.
"""

from typing import Any

import numpy as np

from lpdec.arrays import Indices, Shorts, SignedBytes, zeros
from lpdec.codes.sparse import Sparse
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.parts import LaneParts
from lpdec.decoders.common.soft import read_beliefs
from lpdec.decoders.iterative.pool import Pool, deliver, lane_loop, read_llrs, store_strided
from lpdec.jit import inline, kernel, lanes
from lpdec.jit.machine import lowest_bit

MANY = lanes.MANY
_UNIT_SCALE = 256


class FixedPoint(Pool):
    """The state, for beliefs of up to 8 bits."""

    _width, _element = MANY, "int8"

    largest: int  # M
    inverse_step: float
    scale: int  # s
    offset: int  # in steps
    wide: Indices  # only its type is used, for products

    prior: SignedBytes  # type: ignore[assignment]
    belief: SignedBytes  # type: ignore[assignment]
    sums: SignedBytes  # type: ignore[assignment]
    on_edge: SignedBytes  # the check's last message
    told: SignedBytes  # per edge of one check: x
    received: SignedBytes  # the values of one frame


class WideFixedPoint(FixedPoint):
    """The same, for beliefs of up to 16 bits."""

    _element = "int16"

    prior: Shorts  # type: ignore[assignment]
    belief: Shorts  # type: ignore[assignment]
    sums: Shorts  # type: ignore[assignment]
    on_edge: Shorts  # type: ignore[assignment]
    told: Shorts  # type: ignore[assignment]
    received: Shorts  # type: ignore[assignment]


def build(
    checks: Sparse,
    schedule: str,
    iterations: int,
    scale: float,
    offset: float,
    bits: int,
    step: float,
) -> LaneParts:
    """Set up the decoder. The offset must be a multiple of the step."""
    state = (FixedPoint if bits + 2 <= 8 else WideFixedPoint)(checks, schedule, iterations)
    state.largest = 2 ** (bits - 1) - 1
    state.inverse_step = 1 / step
    state.wide = zeros(1, np.int32)
    state.scale, state.offset = (
        round(_UNIT_SCALE * scale),
        min(round(offset / step), 2 ** (bits + 1) - 1),
    )
    state.on_edge = zeros(MANY * checks.ones, state.sums.dtype)
    state.told = zeros(MANY * int(checks.row_weights.max()), state.sums.dtype)
    state.received = zeros(64 * state.span, state.sums.dtype)
    loop = lane_loop(_admit, min_sum, deliver, _load)
    return LaneParts(loop, state, (state,), read_soft=lambda *frames: step * read_beliefs(*frames))


@inline
def _admit(state: FixedPoint, batch: Batch, lane: int) -> bool:
    return True


@inline
def _load(state: FixedPoint, batch: Batch, fresh: int) -> None:
    prior, received, largest = state.prior, state.received, state.largest
    while fresh:
        lane = lowest_bit(fresh)
        fresh &= fresh - 1
        for j in range(0, state.n, 16):
            steps = read_llrs(state, batch, lane, j) * state.inverse_step
            steps = lanes.minimum(lanes.maximum(steps, -largest), largest)
            lanes.store(received, j, lanes.as_elements_of(received, lanes.rounded(steps)))
        store_strided(prior, lane, MANY, received, state.n)


@kernel
def min_sum(state: FixedPoint, fresh: int) -> int:
    """One iteration. Returns the mask of the lanes that hold a codeword."""
    if state.layered:  # as a constant, so that each schedule gets a loop of its own
        _pass_messages(state, fresh, True)
    else:
        for at in range(0, MANY * state.n, MANY):
            start = lanes.load_many(state.prior, at)
            lanes.store(
                state.belief, at, lanes.select(fresh, start, lanes.load_many(state.sums, at))
            )
            lanes.store(state.sums, at, start)
        _pass_messages(state, fresh, False)
    return _decide(state)


@inline
def _pass_messages(state: FixedPoint, fresh: int, layered: bool) -> None:
    place, on_edge, told, sums = state.place, state.on_edge, state.told, state.sums
    zero, limit = lanes.load_many(told, 0) & 0, 4 * state.largest + 3
    kept = lanes.select(fresh, 0, zero - 1)  # in a fresh lane, the checks have said nothing yet
    for check in range(state.checks):
        first, last = state.starts[check], state.starts[check + 1]
        sign, least, second = zero, zero + limit, zero + limit
        for edge in range(first, last):
            said = lanes.load_many(on_edge, MANY * edge) & kept
            x = _clipped(
                lanes.capped_difference(lanes.load_many(state.belief, place[edge]), said), limit
            )
            lanes.store(told, MANY * (edge - first), x)
            sign, size = sign ^ x, lanes.absolute(x)
            second = lanes.minimum(second, lanes.maximum(least, size))
            least = lanes.minimum(least, size)
        to_weakest, to_others = _weakened(state, second), _weakened(state, least)
        for edge in range(first, last):
            x = lanes.load_many(told, MANY * (edge - first))
            size = lanes.select(lanes.absolute(x) == least, to_weakest, to_others)
            message = lanes.select((sign ^ x) < 0, zero - size, size)
            lanes.store(on_edge, MANY * edge, message)
            before = x if layered else lanes.load_many(sums, place[edge])
            lanes.store(sums, place[edge], _clipped(lanes.capped_sum(before, message), limit))


@inline
def _clipped(values: Any, limit: int) -> Any:
    return lanes.minimum(lanes.maximum(values, -limit), limit)


@inline
def _weakened(state: FixedPoint, size: Any) -> Any:
    if state.scale != _UNIT_SCALE:
        product = lanes.as_elements_of(state.wide, size) * state.scale + _UNIT_SCALE // 2
        size = lanes.as_elements_of(state.told, product >> 8)
    return lanes.minimum(lanes.maximum(size - state.offset, 0), state.largest)


@inline
def _decide(state: FixedPoint) -> int:
    """Set `ones`, and return the mask of the lanes that hold a codeword with no belief of 0."""
    sums, ones, position, starts = state.sums, state.ones, state.position, state.starts
    least = lanes.load_many(sums, 0) & 0 | 1
    for j in range(state.n):
        belief = lanes.load_many(sums, MANY * j)
        ones[j], least = belief < 0, lanes.minimum(least, lanes.absolute(belief))
    failing = least == 0
    for check in range(state.checks):
        parity, edge = 0, starts[check]
        while edge < starts[check + 1]:
            parity, edge = parity ^ ones[position[edge]], edge + 1
        failing |= parity
    return ~failing
