"""BP whose lanes each see the code under an automorphism of their own."""

import numpy as np

from lpdec.arrays import IntRows, Ints, Singles, zeros
from lpdec.codes import Code
from lpdec.codes.automorphisms import group_elements
from lpdec.codes.sparse import Sparse
from lpdec.codes.thinning import thinned
from lpdec.decoders.iterative.graph import WIDTH, per_lane
from lpdec.decoders.iterative.rules import Messages
from lpdec.jit import inline
from lpdec.jit.machine import lowest_bit


class Permuted(Messages):
    """The state."""

    group: IntRows  # the identity first
    group_size: int
    element: Ints  # per lane: the graph's position j holds the code's group[element][j]
    soft: Singles  # per position of the code, and lane


def graph_of(code: Code, thin: bool) -> Sparse:
    """With `thin`, a dense H gives way to one with fewer ones and so fewer short cycles."""
    is_dense = thin and not code.space.is_sparse
    return Sparse.of(thinned(code.parity_check)) if is_dense else code.checks


def add_group(state: Permuted, code: Code) -> None:
    """Give a new state the code's automorphisms."""
    state.group = np.vstack([np.arange(code.n), group_elements(code.automorphisms)])
    state.group_size, state.element = len(state.group), zeros(WIDTH, np.int64)
    state.soft = per_lane(code.n)


@inline
def exchange(state: Permuted, running: int, inward: bool) -> None:
    """Move the soft values onto the graph, or the beliefs back."""
    soft, prior, sums = state.soft, state.prior, state.sums
    while running:
        lane = lowest_bit(running)
        running &= running - 1
        permutation = state.group[state.element[lane]]
        for j in range(state.n):
            if inward:
                prior[WIDTH * j + lane] = soft[WIDTH * permutation[j] + lane]
            else:
                soft[WIDTH * permutation[j] + lane] = sums[WIDTH * j + lane]
