"""Words that were decoded under a permutation of the code's positions."""

from lpdec.arrays import Bits, Ints
from lpdec.jit import inline
from lpdec.jit.machine import flip_bit, lowest_bit


@inline
def move_back(target: Bits, source: Bits, permutation: Ints, span: int) -> None:
    """Write a word at the code's positions: bit j of `source` becomes bit permutation[j]."""
    for w in range(span):
        target[w] = 0
    for w in range(span):
        ones = source[w]
        while ones:
            flip_bit(target, permutation[64 * w + lowest_bit(ones)])
            ones &= ones - 1
