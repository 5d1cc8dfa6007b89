"""Moving a caller's LLRs into a batch, and the answers out of it.

This is compiled, because a few NumPy calls take longer than decoding a short frame.
"""

import math
from typing import Any

import numpy as np

from lpdec.arrays import Bytes, Floats, Ints, zeros
from lpdec.decoders.common.batch import FLAGS, WORK, Batch
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.machine import pointer_to

#: The arithmetic of the decoder that the LLRs are for. A user's decoder gets them as they are.
AS_GIVEN, DOUBLE, SINGLE = range(3)
#: `read_answers` writes 64 bits at a time, so its arrays of bits need this much room at their end.
SLACK = 64
_NUMBERS = len(FLAGS) + len(WORK)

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


@kernel
def write_llrs(exchange: Exchange, frames: Any, first: int, count: int) -> bool:
    """Fill the batch from row `first` of a contiguous array on. Returns False if an LLR is NaN."""
    n = exchange.n
    for index in range(count):
        llr, given, at = exchange.batch.llr[index], pointer_to(frames), (first + index) * n
        sizes = lanes.fill16(0.0)
        for j in range(0, n - 15, 16):
            values = lanes.load16(given, at + j)
            lanes.store(llr, j, values)
            sizes = sizes + lanes.absolute(values)
        size = lanes.total(sizes)
        for j in range(n & -16, n):
            llr[j] = given[at + j]
            size += abs(llr[j])
        if math.isnan(size):
            return False
        exchange.gain[index], exchange.scale[index] = 1.0, 0.0
        if not n * 2.0**_LOW_EXPONENT <= size < 2.0**_HIGH_EXPONENT:
            _rescale(exchange, index)
    return True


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
def read_answers(
    exchange: Exchange, frames: Any, first: int, count: int, words: Any, left_open: Any, costs: Any
) -> None:
    """Write the decoded batch from row `first` on.

    `words` and `left_open` get a byte for each bit, and `left_open` must hold zeros. `costs` has
    two rows, for the cost of the word and for the objective.
    """
    for index in range(count):
        at = (first + index) * exchange.n
        costs[0, first + index], costs[1, first + index] = _read_answer(
            exchange, frames, index, at, pointer_to(words), pointer_to(left_open)
        )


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
    word, undecided, sums = batch.words[index], batch.undecided[index], lanes.fill16(0.0)
    for w in range(exchange.span):
        lanes.store(words, at + 64 * w, lanes.select(word[w], ones, 0))
        if undecided[w]:
            lanes.store(left_open, at + 64 * w, lanes.select(undecided[w], ones, 0))
    for j in range(0, n, 16):
        sums = sums + lanes.select(word[j >> 6] >> (j & 63), lanes.load16(llr, j), 0.0)
    cost = objective = lanes.total(sums)
    if not batch.is_codeword[index]:
        objective = batch.objective[index] * (scale / exchange.gain[index])
        for j in range(n):
            objective += min(llr[j], 0.0)
    return cost / scale, objective / scale
