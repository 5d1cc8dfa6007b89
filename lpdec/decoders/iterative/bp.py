"""Sum-product belief propagation on the Tanner graph of H, with the flooding schedule."""

import math

import numpy as np

from lpdec.arrays import Binary, Bits, Floats, Ints, zeros
from lpdec.codes import Code
from lpdec.decoders.common.batch import Parts
from lpdec.decoders.common.checks import satisfies
from lpdec.decoders.common.frame import CODEWORD, FAILED, Frame
from lpdec.jit import Record, inline, kernel
from lpdec.jit.machine import flip_bit, get_bit

_NEARLY_ONE = 1 - 2.0**-52  # keeps the tanh rule finite
# The tanh rule is good to about 1e-8 between these magnitudes. Beyond each, its limit is as good.
_SMALL, _LARGE = 1e-4, 20.0
_CERTAIN = 2.0**1000  # a check's strongest message: sums of them stay finite


class Messages(Record):
    """The graph, with its edges in the order of the checks, and the LLRs on it."""

    frame: Frame
    iterations: int
    starts: Ints  # check i has edges starts[i] to starts[i + 1]
    position: Ints  # per edge
    from_check: Floats  # per edge
    belief: Floats  # per position
    word: Bits
    # Scratch, per edge: the magnitude of the message to the check, and tanh of half the message.
    size: Floats
    incoming: Floats

    def __init__(self, frame: Frame, parity_check: Binary, iterations: int) -> None:
        self.frame, self.iterations = frame, iterations
        self.starts = np.cumsum([0, *parity_check.sum(axis=1).tolist()])
        self.position = np.nonzero(parity_check)[1].copy()
        self.from_check, self.size, self.incoming = (zeros(len(self.position)) for _ in range(3))
        self.belief, self.word = zeros(frame.n), zeros(frame.span, np.int64)


def build(code: Code, iterations: int) -> Parts:
    """The decoder."""
    frame = Frame(code.parity_check)
    return Parts(bp, Messages(frame, code.parity_check, iterations), frame, solves_lps=False)


@kernel
def bp(lp: None, state: Messages) -> int:
    """Iterate until the beliefs' signs are a codeword."""
    frame = state.frame
    for edge in range(state.starts[frame.checks.rows]):
        state.from_check[edge] = 0.0
    _update_beliefs(state)
    for _ in range(state.iterations):
        for check in range(frame.checks.rows):
            _update_check(state, state.starts[check], state.starts[check + 1])
        _update_beliefs(state)
        if satisfies(frame.checks, state.word):
            return CODEWORD
    return FAILED


@inline
def _update_check(state: Messages, first: int, last: int) -> None:
    """The tanh rule. Products from both ends leave each edge out with no division by zero."""
    from_check, incoming = state.from_check, state.incoming
    product, doubtful = 1.0, 0
    for edge in range(first, last):
        message = state.belief[state.position[edge]] - from_check[edge]
        state.size[edge] = size = min(abs(message), _CERTAIN)
        odds = math.exp(-size)
        tanh = (1 - odds) / (1 + odds) if size > _SMALL else size / 2
        incoming[edge], from_check[edge] = math.copysign(tanh, message), product
        product *= incoming[edge]
        doubtful += size < _LARGE
    product = _NEARLY_ONE
    for edge in range(last - 1, first - 1, -1):
        others = from_check[edge] * product
        if doubtful == (state.size[edge] < _LARGE):
            from_check[edge] = math.copysign(_soft_minimum(state, first, last, edge), others)
        elif abs(others) > _SMALL:
            from_check[edge] = math.log((1 + others) / (1 - others))
        else:
            from_check[edge] = 2 * others
        product *= incoming[edge]


@inline
def _soft_minimum(state: Messages, first: int, last: int, skipped: int) -> float:
    """-log of the sum of exp(-size) over the other edges: the rule where every tanh is near 1."""
    least, total = _CERTAIN, 0.0
    for edge in range(first, last):
        if edge != skipped:
            least = min(least, state.size[edge])
    for edge in range(first, last):
        if edge != skipped:
            total += math.exp(least - state.size[edge])
    return least - math.log(max(total, 1.0))


@inline
def _update_beliefs(state: Messages) -> None:
    frame, belief, cost = state.frame, state.belief, state.frame.program.cost
    for j in range(frame.n):
        belief[j] = -cost[j] if get_bit(frame.hard, j) else cost[j]
    for edge in range(state.starts[frame.checks.rows]):
        belief[state.position[edge]] += state.from_check[edge]
    frame.objective = 0.0
    for w in range(frame.span):
        frame.flips[w] = 0
    for j in range(frame.n):
        if (belief[j] < 0) != get_bit(frame.hard, j):
            flip_bit(frame.flips, j)
            frame.objective += cost[j]
    for w in range(frame.span):
        state.word[w] = frame.hard[w] ^ frame.flips[w]
