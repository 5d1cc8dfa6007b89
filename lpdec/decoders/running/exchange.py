"""Moving a caller's LLRs into a batch, and the answers out of it.

This is compiled, because a few NumPy calls take longer than decoding a short frame. The LLRs
may be in single or in double precision, and all arithmetic on them is in double precision. A
decoder that is `InPlace` reads them where they are, as copying would add half to its time.
"""

import math
import mmap
import sys
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from lpdec.arrays import Bits, Bytes, Floats, Ints, zeros
from lpdec.decoders.common.batch import FLAGS, WORK, Batch
from lpdec.decoders.counters import LP_COUNTERS
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.machine import pointer_to

#: The arithmetic of the decoder that the LLRs are for. A user's decoder gets them as they are.
AS_GIVEN, DOUBLE, SINGLE = range(3)
#: `read_answers` writes 64 bits at a time, so its arrays of bits need this much room at their end.
SLACK = 64
_NUMBERS = len(FLAGS) + len(WORK)
#: The rows of `Columns.reals`.
COST, OBJECTIVE, TIME = range(3)
# From this size on, clearing an array takes longer than asking the system for untouched pages.
_MANY_BITS = 2**20
_PIECE = 2**14  # the LLRs that are decoded in place at a time, a quarter of a small level-2 cache

# A frame with a larger LLR is scaled down, so that no sum of costs overflows in double precision.
_HUGE, _SHRINK = 2.0**900, 2.0**-124
_STRONGEST = 1e36  # the largest finite LLR that single precision can still add to
# For single precision, a frame is scaled if all its LLRs are above 2^40 or below 2^-20.
_HIGH_EXPONENT, _LOW_EXPONENT = 40, -20


class Exchange(Record):
    """A batch, and the factors by which each of its frames was scaled."""

    n: int
    span: int
    precision: int
    batch: Batch
    gain: Floats  # the decoder saw the LLRs times this
    scale: Floats  # costs are summed over the LLRs times this. It is 0 if none is extreme.

    # The parts of one record, for the answer to a single frame.
    numbers: Ints
    costs: Floats
    words: Bytes
    undecided: Bytes

    def __init__(self, n: int, batch: Batch, precision: int, record: np.dtype[Any]) -> None:
        self.record = np.zeros(1, record)
        for name in record.names or ():
            setattr(self, name, self.record[name][0])
        self.n, self.span, self.precision, self.batch = n, batch.words.shape[1], precision, batch
        self.gain, self.scale = zeros((2, batch.capacity))


class Columns(NamedTuple):
    """The answers to a call, with a column for each frame, or with n bytes in turn."""

    words: Any
    left_open: Any  # it must hold zeros at first
    reals: Any  # the time is in microseconds
    flags: Any  # a row for each of FLAGS
    counts: Any  # a row for each of LP_COUNTERS, and then for each slot of the batch


def new_columns(frames: int, bits: int, counters: int) -> Columns:
    """Return room for the answers to some frames, which have so many bits in all."""
    if bits >= _MANY_BITS and sys.platform == "linux":
        left_open = np.frombuffer(mmap.mmap(-1, bits + SLACK, mmap.MAP_PRIVATE), bool)
    else:
        left_open = np.zeros(bits + SLACK, bool)
    return Columns(
        np.empty(bits + SLACK, np.uint8),
        left_open,
        np.empty((3, frames)),
        np.empty((len(FLAGS), frames), bool),
        np.empty((counters, frames), np.int64),
    )


@kernel
def write_llrs(exchange: Exchange, frames: Any, first: int, count: int) -> bool:
    """Fill the batch from row `first` of a contiguous array on. Returns False if an LLR is NaN."""
    n = exchange.n
    for index in range(count):
        llr, given, at = exchange.batch.llr[index], pointer_to(frames), (first + index) * n
        sizes = lanes.fill16(0.0)
        for j in range(0, n - 15, 16):
            values = lanes.widened(lanes.load16(given, at + j))
            lanes.store(llr, j, values)
            sizes = sizes + lanes.absolute(values)
        size = lanes.total(sizes)
        for j in range(n & -16, n):
            llr[j] = given[at + j]
            size += abs(llr[j])
        if math.isnan(size):
            return False
        exchange.gain[index], exchange.scale[index] = 1.0, 0.0
        if not _is_ordinary(size, n):
            _rescale(exchange, index)
    return True


@inline
def _is_ordinary(size: float, n: int) -> bool:
    """Whether n LLRs with this sum of magnitudes surely hold no NaN, and need no scaling."""
    return n * 2.0**_LOW_EXPONENT <= size < 2.0**_HIGH_EXPONENT


@inline
def _rescale(exchange: Exchange, index: int) -> None:
    """Multiply a frame by a power of 2 if its LLRs are extreme. Only their ratios matter then."""
    llr, least, most = exchange.batch.llr[index], np.inf, 0.0
    for j in range(exchange.n):
        if 0.0 < abs(llr[j]) < np.inf:
            least, most = min(least, abs(llr[j])), max(most, abs(llr[j]))
    scale = _SHRINK if most > _HUGE else 1.0
    gain = scale if exchange.precision == DOUBLE else 1.0
    if exchange.precision == SINGLE and most:
        down = min(0, _HIGH_EXPONENT - math.frexp(least)[1])
        gain = math.ldexp(1.0, down + max(0, min(1000, _LOW_EXPONENT - math.frexp(most)[1])))
    limit = _STRONGEST if exchange.precision == SINGLE else np.inf
    for j in range(exchange.n):
        if abs(llr[j]) < np.inf:
            llr[j] = max(-limit, min(limit, llr[j] * gain))
    exchange.gain[index], exchange.scale[index] = gain, scale


@kernel
def read_answers(exchange: Exchange, frames: Any, first: int, count: int, *arrays: Any) -> None:
    """Write the decoded batch into the `Columns`, from frame `first` on."""
    out = Columns(*arrays)
    for index in range(count):
        at = (first + index) * exchange.n
        out.reals[COST, first + index], out.reals[OBJECTIVE, first + index] = _read_answer(
            exchange, frames, index, at, pointer_to(out.words), pointer_to(out.left_open)
        )
    _read_numbers(exchange.batch, first, count, out)


@cache
def in_place_loop(decode: Callable[..., None]) -> Callable[..., int]:
    """Return the kernel that fills the `Columns` with the answers of an `InPlace` decoder.

    It takes so few frames at a time that they are still in the cache when their costs are summed,
    and checks them then. It stops at any that are not ordinary, and returns how many are done.
    A frame of erasures is never ordinary, so no bit is left open.
    """

    def loop(exchange: Exchange, state: Any, frames: Any, *arrays: Any) -> int:
        batch, n, out = exchange.batch, exchange.n, Columns(*arrays)
        words, piece = pointer_to(out.words), min(max(lanes.MANY, _PIECE // n), batch.capacity)
        for first in range(0, len(frames), piece):
            count = min(piece, len(frames) - first)
            decode(state, batch, frames, first, count)
            for index in range(count):
                llr, word = pointer_to(frames[first + index]), batch.words[index]
                cost, size = _cost_and_size(word, llr, exchange.span)
                if not _is_ordinary(size, n):
                    return first
                _write_bits(word, exchange.span, words, (first + index) * n)
                objective = cost
                if not batch.is_codeword[index]:
                    objective = _from_zero(batch.objective[index], llr, n)
                out.reals[COST, first + index] = cost
                out.reals[OBJECTIVE, first + index] = objective
            _read_numbers(batch, first, count, out)
        return len(frames)

    return kernel(loop)


@inline
def _read_numbers(batch: Batch, first: int, count: int, out: Columns) -> None:
    for row in range(len(FLAGS)):
        flags = pointer_to(out.flags[row])
        for index in range(count):
            flags[first + index] = batch.numbers[row][index] != 0
    times = pointer_to(out.reals[TIME])
    for index in range(count):
        times[first + index] = batch.time_ns[index] / 1000
    for row in range(len(out.counts)):
        slot, counts = row - len(LP_COUNTERS), pointer_to(out.counts[row])
        source = batch.numbers[_NUMBERS + slot] if slot < 0 else batch.counts[slot]
        for index in range(count):
            counts[first + index] = source[index]


@kernel
def read_frame(exchange: Exchange, frame: Any) -> None:
    """Write the answer to a batch of one frame into the record."""
    batch, numbers = exchange.batch, exchange.numbers
    for w in range(exchange.span):
        lanes.store(exchange.undecided, 64 * w, lanes.fill(np.uint8(0)))
    costs = _read_answer(exchange, frame, 0, 0, exchange.words, exchange.undecided)
    exchange.costs[0], exchange.costs[1] = costs
    for row in range(_NUMBERS):
        numbers[row] = batch.numbers[row][0]
    for slot in range(batch.used_slots):
        numbers[_NUMBERS + slot] = batch.counts[slot][0]


@inline
def _read_answer(
    exchange: Exchange, frames: Any, index: int, at: int, words: Bytes, left_open: Bytes
) -> tuple[float, float]:
    """Write a frame's bits from `at` on, where its LLRs are too. Return its cost and objective."""
    batch, n, ones = exchange.batch, exchange.n, lanes.fill(np.uint8(1))
    llr, scale = batch.llr[index], exchange.scale[index] or 1.0
    for j in range(n if exchange.scale[index] else 0):
        value = pointer_to(frames)[at + j]
        llr[j] = value * scale if abs(value) < np.inf else 0.0  # a known bit costs nothing
    word, undecided = batch.words[index], batch.undecided[index]
    _write_bits(word, exchange.span, words, at)
    for w in range(exchange.span):
        if undecided[w]:
            lanes.store(left_open, at + 64 * w, lanes.select(undecided[w], ones, 0))
    cost = objective = _cost_and_size(word, llr, exchange.span)[0]
    if not batch.is_codeword[index]:
        objective = _from_zero(batch.objective[index] * (scale / exchange.gain[index]), llr, n)
    return cost / scale, objective / scale


@inline
def _write_bits(word: Bits, span: int, target: Bytes, at: int) -> None:
    for w in range(span):
        lanes.store(target, at + 64 * w, lanes.select(word[w], lanes.fill(np.uint8(1)), 0))


@inline
def _cost_and_size(word: Bits, llr: Floats, span: int) -> tuple[float, float]:
    """Return the sum of the LLRs at a word's ones, and roughly that of all their magnitudes."""
    sums, sizes = lanes.fill16(0.0), lanes.fill16(0.0)
    for w in range(span):
        for j in range(0, 64, 16):
            values = lanes.widened(lanes.load16(llr, 64 * w + j))
            sums = sums + lanes.masked(word[w] >> j, values)
            sizes = sizes + lanes.absolute(values)
    return lanes.total(sums), lanes.total(sizes)


@inline
def _from_zero(objective: float, llr: Floats, n: int) -> float:
    """Count an objective from the zero word, and not from the hard decision."""
    for j in range(n):
        objective += min(llr[j], 0.0)
    return objective
