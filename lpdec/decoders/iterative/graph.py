"""A Tanner graph, with 8 or 16 decodings on it at once: one in each lane of a vector.

Lanes never meet, so an answer does not depend on its neighbours, on the batch or on the CPU.
Values are in single precision. That of position j in a lane stands at WIDTH * j + lane.
"""

import numpy as np

from lpdec.arrays import Bits, Indices, Ints, Singles, round_up, zeros
from lpdec.codes.sparse import Sparse
from lpdec.jit import Record, cache, inline, lanes

WIDTH = cache.WIDTH
ALL = 2**WIDTH - 1


class Graph(Record):
    """Edges are in the order of the checks. A mask has a bit for each lane."""

    # A subclass may have more lanes, of another type.
    _width, _element = WIDTH, "float32"

    width: int  # the lanes
    n: int
    span: int
    checks: int
    starts: Ints  # check i has the edges from starts[i] up to starts[i + 1]
    position: Indices  # per edge
    place: Indices  # the same, times `width`
    layered: bool  # a check sees what those before it have just found

    # Per position and lane.
    prior: Singles  # from the channel
    belief: Singles  # positive for bit 0, and 0 for a bit that is open
    sums: Singles  # with the flooding schedule, the next beliefs so far

    ones: Ints  # per position: the mask of the negative beliefs

    def __init__(self, checks: Sparse, schedule: str) -> None:
        padded, self.width = round_up(checks.n, 64), self._width
        self.n, self.span, self.checks = checks.n, padded // 64, checks.shape[0]
        self.starts, self.position = checks.starts, checks.positions
        self.place = self.width * checks.positions
        self.layered, self.ones = schedule == "layered", zeros(padded, np.int64)
        self.belief = zeros(self.width * padded, self._element)
        self.prior, self.sums = (
            self.belief if self.layered else zeros(len(self.belief), self._element)
            for _ in range(2)
        )


def per_lane(count: int) -> Singles:
    """Zeros for so many vectors."""
    return zeros(WIDTH * count, np.float32)


@inline
def begin_iteration(graph: Graph, fresh: int) -> None:
    """The `fresh` lanes start from their priors."""
    if not graph.layered:
        prior, belief, sums = graph.prior, graph.belief, graph.sums
        for at in range(0, WIDTH * graph.n, WIDTH):
            start = lanes.load_wide(prior, at)
            lanes.store(belief, at, lanes.select(fresh, start, lanes.load_wide(sums, at)))
            lanes.store(sums, at, start)


@inline
def decide(graph: Graph) -> int:
    """Set `ones`, and return the mask of the lanes that hold a codeword with no bit open."""
    sums, ones, place, starts = graph.sums, graph.ones, graph.place, graph.starts
    least = lanes.fill_wide(1.0)
    for j in range(graph.n):
        belief = lanes.load_wide(sums, WIDTH * j)
        ones[j] = lanes.to_bits(belief) < 0
        least = lanes.minimum(least, lanes.absolute(belief))
    failing = least == 0.0
    for check in range(graph.checks):
        parity = lanes.fill_wide(0.0)
        for edge in range(starts[check], starts[check + 1]):
            parity = parity ^ lanes.load_wide(sums, place[edge])
        failing |= lanes.to_bits(parity) < 0
        if failing == ALL:
            break
    return failing ^ ALL


@inline
def read_word(graph: Graph, lane: int, word: Bits) -> None:
    """The word that `decide` has found in a lane."""
    for w in range(graph.span):
        word[w] = (lanes.load(graph.ones, 64 * w) & (1 << lane)) != 0
