"""A code's weight distribution, where it or its dual is small enough to list."""

from collections.abc import Generator
from math import comb

import numpy as np

from lpdec.arrays import Binary, pack
from lpdec.codes import gf2
from lpdec.codes.code import Code

MAX_DIMENSION = 28
MAX_LENGTH = 256

_AT_ONCE = 14  # rows whose span is held in memory
_WORK_PER_WORD = 4


def can_count_weights(code: Code) -> bool:
    """Whether `weight_distribution` takes seconds at most."""
    return min(code.k, code.n - code.k) <= MAX_DIMENSION and code.n <= MAX_LENGTH


def as_sent(code: Code) -> Code:
    """The code of the bits that are sent."""
    sent = np.setdiff1d(np.arange(code.n), code.punctured)
    return Code(code.name, gf2.null_space(code.generator[:, sent])) if code.punctured else code


def weight_distribution(code: Code) -> list[int]:
    """The number of codewords of each weight from 0 to n.

    >>> from lpdec.codes import load_code
    >>> weight_distribution(load_code("Hamming[7,4]"))
    [1, 0, 0, 7, 7, 0, 0, 1]
    """
    listing = listed_weights(code)
    try:
        while True:
            next(listing)
    except StopIteration as end:
        return list(end.value)


def listing_work(code: Code) -> float:
    """What `listed_weights` takes, in units of about a nanosecond."""
    return 2.0 ** min(code.k, code.n - code.k, 300) * _WORK_PER_WORD * -(-code.n // 64)


def listed_weights(code: Code) -> Generator[float, None, list[int]]:
    """Returns the weight distribution, and yields the work of each step on the way."""
    n = code.n
    if 2 * code.k <= n:
        return (yield from _count(code.generator))
    dual = yield from _count(gf2.row_reduce(code.parity_check)[0])
    # MacWilliams's identity, with the Krawtchouk polynomials by their recurrence.
    totals = [dual[0] * comb(n, w) for w in range(n + 1)]
    for j in filter(dual.__getitem__, range(1, n + 1)):
        before, value = 0, 1
        for w in range(n + 1):
            totals[w] += dual[j] * value
            before, value = value, ((n - 2 * j) * value - (n - w + 1) * before) // (w + 1)
    return [total >> (n - code.k) for total in totals]


def _count(basis: Binary) -> Generator[float, None, list[int]]:
    rows, bins = pack(basis), basis.shape[1] + 1
    inner, counts = gf2.span(rows[:_AT_ONCE]), np.zeros(bins, np.int64)
    word, outer = np.zeros_like(inner[0]), rows[_AT_ONCE:]
    for number in range(2 ** len(outer)):
        word ^= outer[(number & -number).bit_length() - 1] if number else 0  # a Gray code
        weights = np.bitwise_count((inner ^ word).view(np.uint64)).sum(axis=1, dtype=np.int64)
        counts += np.bincount(weights, minlength=bins)
        yield inner.size * _WORK_PER_WORD
    return counts.tolist()
