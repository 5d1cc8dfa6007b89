"""The leaves of the decoding tree: the largest blocks of u that can be decided in one step.

A block of 2^level bits of u stands for a block of the same size of the codeword. For u with the
frozen bits F and the free bits I:

    F F F F    FROZEN       all zeros
    F F F I    REPETITION   all zeros or all ones
    F I I I    PARITY       any word of even weight
    I I I I    FREE         any word

A frozen bit of a PAC code is a sum of earlier free bits. A block that ends in one is FORCED: it is
all zeros or all ones, and the path says which.
"""

from collections.abc import Iterator

import numpy as np

from lpdec.arrays import IntRows, Ints
from lpdec.codes.constructions import Polar

FROZEN, FORCED, REPETITION, PARITY, FREE = range(5)


def leaves_of(built: Polar, whole_blocks: tuple[int, ...] = ()) -> IntRows:
    """Return three rows: each leaf's first position, its level, and its kind.

    `whole_blocks` may allow PARITY and FREE, which need several decisions at once.

    >>> leaves_of(Polar(1, 8, (3, 5, 6, 7)), (PARITY, FREE)).tolist()
    [[0, 4], [2, 2], [2, 3]]
    """
    kinds, free = np.full(built.n, FROZEN), np.array(built.free)
    for delay in range(1, built.convolution.bit_length()):
        if built.convolution >> delay & 1:
            kinds[free[free + delay < built.n] + delay] = FORCED
    kinds[free] = REPETITION
    allowed = whole_blocks if built.convolution == 1 else ()
    return np.array([*_split(kinds, 0, built.n.bit_length() - 1, allowed)]).T.copy()


def updates_of(leaves: IntRows) -> int:
    """Return how often SC computes f or g. A leaf with no free bit needs no LLRs of its own.

    >>> updates_of(leaves_of(Polar(1, 8, (3, 5, 6, 7)), (PARITY, FREE)))
    8
    """
    first, level, kind = leaves
    # The LLRs of a leaf's path are new from the lowest set bit of its first position down.
    above = np.where(first, 2 * (first & -first), (1 << level).sum())
    return int(np.maximum(0, above - (1 << (level + (kind <= FORCED)))).sum())


def _split(
    kinds: Ints, first: int, level: int, allowed: tuple[int, ...]
) -> Iterator[tuple[int, int, int]]:
    block = kinds[first : first + (1 << level)]
    whole = PARITY if block[0] == FROZEN else FREE
    if (block[:-1] == FROZEN).all():
        yield first, level, int(block[-1])
    elif whole in allowed and (block[1:] == REPETITION).all():
        yield first, level, whole
    else:
        yield from _split(kinds, first, level - 1, allowed)
        yield from _split(kinds, first + len(block) // 2, level - 1, allowed)
