"""What a frame's erasures leave open, whichever decoder has decoded it.

Two codewords that fit a frame differ by a codeword that lies within the erased positions. So a
position or a message bit is open exactly if one of those codewords has a 1 there.
"""

import numpy as np

from lpdec.arrays import BitRows, Bits, Floats, Indices, Ints, round_up
from lpdec.codes import Code
from lpdec.jit import Record, kernel


class _Graph(Record):
    """H, as in `Sparse`, and a 1 for each position that is still erased."""

    checks: int
    starts: Ints
    positions: Indices
    erased: Ints


class Ambiguity:
    """Finds the open bits of one code's frames. Vectors are Python integers."""

    def __init__(self, code: Code, dependents: BitRows | None) -> None:
        """`dependents` has the message bits that are read from each position."""
        graph, checks = _Graph(), code.checks
        graph.checks, graph.starts, graph.positions = (
            checks.shape[0],
            checks.starts,
            checks.positions,
        )
        graph.erased = np.zeros(code.n, np.int64)
        self._graph, self._n, self._width = graph, code.n, round_up(code.n, 64)
        self._columns, self._dependents = checks.transposed().lists(), dependents

    def of(self, llr: Floats) -> BitRows:
        """Return two bit sets: the open positions, and the open message bits."""
        self._graph.erased[:] = llr[: self._n] == 0
        _peel(self._graph)
        # From the top: a column of H, the message bits of its position, and the position itself.
        low_bits, basis, found = 2 * self._width, dict[int, int](), 0
        for j in np.flatnonzero(self._graph.erased).tolist():
            vector = sum(1 << check for check in self._columns[j]) << low_bits | 1 << j
            if self._dependents is not None:
                vector |= _as_integer(self._dependents[j]) << self._width
            while (top := vector.bit_length()) in basis:
                vector ^= basis[top]
            if top > low_bits:
                basis[top] = vector
            else:  # these columns add up to 0
                found |= vector
        return np.frombuffer(found.to_bytes(low_bits // 8, "little"), np.int64).reshape(2, -1)


def _as_integer(bits: Bits) -> int:
    return int.from_bytes(bits.tobytes(), "little")


@kernel
def _peel(graph: _Graph) -> None:
    """A check with one erased position settles it. Most frames of a sparse code end here."""
    solved = True
    while solved:
        solved = False
        for check in range(graph.checks):
            count = last = 0
            for edge in range(graph.starts[check], graph.starts[check + 1]):
                j = graph.positions[edge]
                count, last = count + graph.erased[j], last + j * graph.erased[j]
            if count == 1:
                graph.erased[last], solved = 0, True
