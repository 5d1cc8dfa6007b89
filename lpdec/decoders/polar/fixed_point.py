"""SC in fixed point, as hardware runs it, with a frame in each lane of a vector of bytes.

With b bits, a value is a sign and a magnitude of at most M = 2^(b-1) - 1, so there are a +0 and a
-0. Below, [x]_M is x clipped to the range from -M to M.

    the channel's value   the LLR's sign, and [the integer nearest to |LLR| * (1 / step), the even
                          one of two]_M. The two factors and their product are in single precision.
    f(a, b)               the product of the signs, and the lesser magnitude
    g(a, b, v)            [b + (-1)^v a]_M. If that is 0, it has the sign of b.
    a free bit            is 1 if its value has the sign -

No rule prefers a sign. So if a codeword is added to the frame, it is added to the answer, ties and
all. Only an LLR of exactly 0 has no sign, and gets one from a hash of the frame. With step 1 and
the code {00, 11}:

    LLRs (2.2, -1.9)      values (+2, -2)      g(+2, -2, 0) = -0      the word 11
    LLRs (-2.2, 1.9)      values (-2, +2)      g(-2, +2, 0) = +0      the word 00

Whole blocks are decided at once, with the very bits that these rules give one by one.

A byte holds its value in ones' complement: +2, +0, -0 and -2 are 2, 0, -1 and -3. So `~x` negates a
value, and the bytes are in the order of their values.
"""

from typing import Annotated, Any

import numpy as np

from lpdec.arrays import Floats, Ints, SignedBytes, zeros
from lpdec.codes.families.polar_layout import Layout
from lpdec.codes.families.polar_readings import bit_reversal
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.llrs import contradicts, has_only_erasures
from lpdec.decoders.polar.leaves import FORCED, FREE, PARITY, REPETITION, leaves_of
from lpdec.decoders.polar.tree import (
    WIDTH,
    Tree,
    encode_up,
    expect_group,
    fetch_ahead,
    forced_ones,
    give_up_on_erasures,
    read_word,
    remember_block,
    settle_decided,
    share_work,
)
from lpdec.jit import inline, kernel, lanes
from lpdec.jit.machine import clock_ns, lowest_bit, pointer_to
from lpdec.jit.quantising import quantised32
from lpdec.jit.random import mix
from lpdec.jit.shuffles import BYTE_COLUMNS, transpose_bytes

MANY = lanes.MANY
# Unless a step is given, the values reach about this LLR, in steps of at most _COARSEST. At 8 bits
# that makes as few errors as floating point, and half or twice the reach makes more.
_REACH, _COARSEST = 16, 2
# Where a half has so many rows, a loop takes that many in each turn. It saves a tenth of the time.
_BUNDLE_LEVEL = 2
_BUNDLE = 1 << _BUNDLE_LEVEL
_PADDING = 64  # after a row of `received`, or all rows would crowd a few sets of the cache


class FixedPoint(Tree):
    """The state. The words reach `bits` only after the last leaf."""

    _element = "int8"

    largest: Annotated[int, 127]  # M. Code is compiled apart for 8 bits, which clip themselves.
    inverse_step: float
    stride: int
    received: SignedBytes  # the channel's values, frame after frame, `stride` apart
    llr: SignedBytes  # type: ignore[assignment]
    ones: SignedBytes  # a row for each position, with -1 where its bit is 1
    reversal: Ints  # each position with its bits reversed

    def __init__(self, layout: Layout, bits: int, step: float) -> None:
        super().__init__(layout, leaves_of(layout.built, (FREE, PARITY)), MANY, "min-sum")
        self.largest = 2 ** (bits - 1) - 1
        self.inverse_step = 1 / (step or min(_REACH / 2 ** (bits - 1), _COARSEST))
        self.stride = 64 * self.span + _PADDING
        self.received = zeros(MANY * self.stride, np.int8)
        self.ones = zeros(MANY * 64 * self.span, np.int8)
        self.reversal = bit_reversal(self.n).astype(np.int64)


@kernel
def fixed_point_sc(state: FixedPoint, batch: Batch, llr: Any, start: int, count: int) -> None:
    """Decode `count` rows of `llr`, from `start` on. The frames of a group share its time."""
    started = clock_ns()
    fetches = 2 * MANY * state.n // 32 + state.updates // 2  # by `_receive` and by `_compute_g`
    for first in range(0, count, MANY):
        size, erased = min(MANY, count - first), 0
        expect_group(state, llr, start + first + MANY, fetches)
        for lane in range(size):
            erased |= _receive(state, pointer_to(llr[start + first + lane]), lane) << lane
        for j in range(0, state.n, BYTE_COLUMNS):
            transpose_bytes(state.llr, MANY * (state.n + j), state.received, j, state.stride)
        guessed = _descend(state, erased != 0) & erased
        contradicted = _finish_words(state)
        for lane in range(size):
            index, values = first + lane, pointer_to(llr[start + first + lane])
            passes = read_word(state, lane, batch.words[index])
            is_hard = (contradicted >> lane) & 1 == 0
            if (erased >> lane) & 1:
                is_hard = not contradicts(batch.words[index], values, state.span)
            settle_decided(state, batch, index, values, passes, is_hard)
            if (guessed >> lane) & 1 and has_only_erasures(values, state.span):
                give_up_on_erasures(state, batch, index, values)
        started = share_work(batch, first, size, started, state.updates)


@inline
def _receive(state: FixedPoint, llr: Floats, lane: int) -> bool:
    """Quantise a frame into its row of `received`. Return whether it may have an LLR of 0."""
    received, row, inverse_step = state.received, lane * state.stride, state.inverse_step
    least, ahead, j = lanes.fill32(np.uint8(1)), state.ahead, 0
    while j < state.n:
        numbers = lanes.narrowed(lanes.load32(llr, j))
        values, nonzero = quantised32(numbers, inverse_step, state.largest)
        lanes.store(received, row + j, values)
        least, j = lanes.minimum(least, nonzero), j + 32
        ahead = fetch_ahead(state, fetch_ahead(state, ahead))
    state.ahead = ahead
    if least == 0:
        _sign_zeros(state, llr, row)
        return True
    return False


@kernel
def _sign_zeros(state: FixedPoint, llr: Floats, row: int) -> None:
    """Give each LLR of 0 the value +0 or -0, by bits that look random and follow from the frame.

    An LLR that only single precision has made 0 gets its own sign back.
    """
    draw = 0
    for j in range(0, state.n, 64):
        values = lanes.widened(lanes.load(llr, j)) + 0.0  # which makes -0.0 the same as 0.0
        draw = mix(mix(draw ^ lanes.xor_all(lanes.to_words(values))) ^ (values < 0.0))
    for j in range(0, state.n, 64):
        given, sizes = lanes.load(llr, j), _magnitude(lanes.load(state.received, row + j))
        is_negative = (given < 0.0) | (given == 0.0) & mix(draw + j)
        lanes.store(state.received, row + j, lanes.select(is_negative, sizes ^ -1, sizes))


@kernel
def _descend(state: FixedPoint, notes_guesses: bool) -> int:
    """Decide leaf after leaf. Return the mask of the lanes that had to guess."""
    guessed = 0
    lanes.store(state.history, 0, lanes.fill_many(np.int32(0)))
    for leaf in range(state.leaves):
        first, level, kind = state.first[leaf], state.level[leaf], state.kind[leaf]
        lowest = level + (kind <= FORCED)  # a leaf with no free bit needs no LLRs
        if leaf:
            _turn_right(state, first, state.level[leaf - 1], lowest)
        for below in range((lowest_bit(first) if leaf else state.depth) - 1, lowest - 1, -1):
            if below >= _BUNDLE_LEVEL:
                _compute_f(state, below, _BUNDLE)
            else:
                _compute_f(state, below, 1)
        if kind == FREE:
            _decide_free(state, first, level)
        elif kind == PARITY:
            _decide_parity(state, first, level)
        else:
            _decide_alike(state, leaf)
        if notes_guesses and kind > FORCED:
            guessed |= _guesses(state, 0 if kind == REPETITION else level, kind == PARITY)
    return guessed


@inline
def _turn_right(state: FixedPoint, first: int, finished: int, lowest: int) -> None:
    """Encode the left half before `first` from level `finished` up, and enter the right half."""
    top = lowest_bit(first)
    for level in range(finished, top):
        if level >= _BUNDLE_LEVEL:
            _encode(state, first, level, _BUNDLE)
        else:
            _encode(state, first, level, 1)
    if top >= max(lowest, _BUNDLE_LEVEL):
        _compute_g(state, first, top, _BUNDLE)
    elif top >= lowest:
        _compute_g(state, first, top, 1)


@inline
def _magnitude(x: Any) -> Any:
    return lanes.maximum(x, x ^ -1)


@inline
def _sum(state: FixedPoint, a: Any, b: Any) -> Any:
    """Return [a + b]_M, with the sign of b if that is 0. `x >> 7` is -1 under the sign -."""
    total = lanes.capped_sum(a - (a >> 7), b)  # the sum, less 1 if b has the sign -
    total = total - (b >> 7) + (total >> 7)
    return lanes.minimum(lanes.maximum(total, ~state.largest), state.largest)


@inline
def _compute_f(state: FixedPoint, level: int, bundle: int) -> None:
    """Compute the LLRs of a left half of 2^level positions, `bundle` rows at a time."""
    llr, half = state.llr, MANY << level
    for start in range(half, 2 * half, MANY * bundle):
        for row in range(bundle):
            at = start + MANY * row
            a, b = lanes.load_many(llr, at + half), lanes.load_many(llr, at + 2 * half)
            lanes.store(llr, at, lanes.maximum(lanes.minimum(a, b), lanes.maximum(a, b) ^ -1))


@inline
def _compute_g(state: FixedPoint, first: int, level: int, bundle: int) -> None:
    """Compute the LLRs of the right half that starts at `first`, `bundle` rows at a time."""
    llr, half, ahead = state.llr, MANY << level, state.ahead
    for start in range(half, 2 * half, MANY * bundle):
        for row in range(bundle):
            at = start + MANY * row
            a, b = lanes.load_many(llr, at + half), lanes.load_many(llr, at + 2 * half)
            v = lanes.load_many(state.ones, MANY * first - 2 * half + at)
            lanes.store(llr, at, _sum(state, a ^ v, b))
            ahead = fetch_ahead(state, ahead)
    state.ahead = ahead


@inline
def _encode(state: FixedPoint, end: int, level: int, bundle: int) -> None:
    """Turn (v, w) into (v + w, w) in halves of 2^level positions that end at `end`."""
    ones, half = state.ones, MANY << level
    for start in range(MANY * end - 2 * half, MANY * end - half, MANY * bundle):
        for row in range(bundle):
            at = start + MANY * row
            lanes.store(ones, at, lanes.load_many(ones, at) ^ lanes.load_many(ones, at + half))


@inline
def _decide_free(state: FixedPoint, first: int, level: int) -> None:
    for at in range(0, MANY << level, MANY):
        value = lanes.load_many(state.llr, (MANY << level) + at)
        lanes.store(state.ones, MANY * first + at, value >> 7)


@inline
def _decide_parity(state: FixedPoint, first: int, level: int) -> None:
    """Wagner's rule. Of equally weak bits, SC flips the first in the bit-reversed order."""
    llr, start = state.llr, MANY << level
    product, least = lanes.fill_many(np.int8(0)), lanes.fill_many(np.int8(state.largest))
    for at in range(start, 2 * start, MANY):
        value = lanes.load_many(llr, at)
        product, least = product ^ value, lanes.minimum(least, _magnitude(value))
    is_odd = product >> 7
    for j in range(1 << level):
        at = MANY * (state.reversal[j] >> (state.depth - level))
        value = lanes.load_many(llr, start + at)
        flip = lanes.select(_magnitude(value) == least, is_odd, 0)
        lanes.store(state.ones, MANY * first + at, (value >> 7) ^ flip)
        is_odd = is_odd ^ flip


@inline
def _decide_alike(state: FixedPoint, leaf: int) -> None:
    """Decide a block whose bits are all the same. A REPETITION leaves its LLR at level 0."""
    llr, first, level = state.llr, state.first[leaf], state.level[leaf]
    ones = lanes.fill_many(np.int8(0))
    if state.kind[leaf] == REPETITION:
        for below in range(level - 1, -1, -1):
            half = MANY << below
            for at in range(half, 2 * half, MANY):
                a, b = lanes.load_many(llr, at + half), lanes.load_many(llr, at + 2 * half)
                lanes.store(llr, at, _sum(state, a, b))
        ones = lanes.load_many(llr, MANY) >> 7
    for at in range(MANY * first, MANY * (first + (1 << level)), MANY):
        lanes.store(state.ones, at, ones)
    if state.taps:
        _convolve(state, leaf)


@inline
def _convolve(state: FixedPoint, leaf: int) -> None:
    """For a PAC code, set a FORCED block, and add any block to the history."""
    start = MANY * state.first[leaf]
    for slot in range(0, MANY, WIDTH):
        if state.kind[leaf] == FORCED:
            forced = lanes.as_elements_of(state.ones, forced_ones(state, leaf, slot))
            for at in range(start + slot, start + (MANY << state.level[leaf]), MANY):
                lanes.store(state.ones, at, forced)
        ones = lanes.as_elements_of(state.history, lanes.load_wide(state.ones, start + slot))
        remember_block(state, leaf, slot, ones)


@inline
def _guesses(state: FixedPoint, level: int, has_check: bool) -> int:
    """Return the mask of the lanes in which a block has more values of 0 than checks."""
    once = twice = 0
    for at in range(MANY << level, MANY << (level + 1), MANY):
        is_zero = _magnitude(lanes.load_many(state.llr, at)) == 0
        once, twice = once | is_zero, twice | once & is_zero
    return twice if has_check else once


@inline
def _finish_words(state: FixedPoint) -> int:
    """Fill `bits`. Return the mask of the lanes whose word differs from the channel's signs.

    The last blocks are encoded only here, 32 positions to a row.
    """
    for first in range(0, state.n, 32):
        lanes.store(state.bits, MANY * (first >> 5), _signs(state, state.ones, first))
    for slot in range(0, MANY, WIDTH):
        encode_up(state, state.n, state.level[state.leaves - 1], state.depth, slot)
    differing = lanes.fill_many(np.int32(0))
    for first in range(0, state.n, 32):
        word = lanes.load_many(state.bits, MANY * (first >> 5))
        differing = differing | word ^ _signs(state, state.llr, state.n + first)
        agreeing = differing == 0
        if not agreeing:
            break
    return differing != 0


@inline
def _signs(state: FixedPoint, rows: SignedBytes, first: int) -> Any:
    """Return the signs of 32 rows as a row of `bits`."""
    signs = lanes.fill_many(np.int32(0))
    for end in range(32, 0, -8):
        byte = lanes.fill_many(np.int8(0))
        for row in range(1, 9):
            byte = byte + byte - (lanes.load_many(rows, MANY * (first + end - row)) >> 7)
        signs = signs << 8 | lanes.as_elements_of(state.bits, byte) & 0xFF
    return signs
