"""What several decoders ask of a frame's LLRs. Each function takes `span` words of 64 positions."""

import numpy as np

from lpdec.arrays import Bits, Floats
from lpdec.jit import inline, lanes


@inline
def has_only_erasures(llr: Floats, span: int) -> bool:
    """Whether every bit is known or erased, as on the BEC."""
    for w in range(span):
        sizes = lanes.absolute(lanes.load(llr, 64 * w))
        if (sizes > 0.0) & (sizes < np.inf):
            return False
    return True


@inline
def cost_of(word: Bits, llr: Floats, span: int) -> float:
    """The sum of |LLR| over the positions where a word differs from the hard decision."""
    cost = 0.0
    for w in range(span):
        values = lanes.widened(lanes.load(llr, 64 * w))
        cost += lanes.total(lanes.maximum(lanes.select(word[w], values, 0.0 - values), 0.0))
    return cost


@inline
def contradicts(word: Bits, llr: Floats, span: int) -> bool:
    """Whether a word differs from the hard decision at a position that is not erased."""
    for w in range(span):
        values = lanes.load(llr, 64 * w)
        if word[w] & (values > 0.0) | ~word[w] & (values < 0.0):
            return True
    return False
