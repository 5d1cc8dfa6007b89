"""Sum-product belief propagation on the Tanner graph of H, with the flooding schedule."""

import math

import numpy as np

from lpdec.arrays import Binary, Bits, Floats, Ints, zeros
from lpdec.decoders.checks import satisfies
from lpdec.decoders.frame import CODEWORD, FAILED, Frame
from lpdec.jit import Record, inline, kernel
from lpdec.jit.machine import flip_bit, get_bit

_NEARLY_ONE = 1 - 2.0**-52  # keeps a check's message finite, at an LLR of about 37


class Messages(Record):
    """The graph, with its edges in the order of the checks, and the LLRs on it."""

    frame: Frame
    iterations: int
    starts: Ints  # check i has edges starts[i] to starts[i + 1]
    position: Ints  # per edge
    from_check: Floats  # per edge
    belief: Floats  # per position
    word: Bits
    incoming: Floats  # scratch, per edge: tanh of half the message to the check

    def __init__(self, frame: Frame, parity_check: Binary, iterations: int) -> None:
        self.frame, self.iterations = frame, iterations
        self.starts = np.cumsum([0, *parity_check.sum(axis=1).tolist()])
        self.position = np.nonzero(parity_check)[1].copy()
        self.from_check, self.incoming = zeros(len(self.position)), zeros(len(self.position))
        self.belief, self.word = zeros(frame.n), zeros(frame.span, np.int64)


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
    product = 1.0
    for edge in range(first, last):
        message = state.belief[state.position[edge]] - from_check[edge]
        odds = math.exp(-abs(message))
        incoming[edge] = math.copysign((1 - odds) / (1 + odds), message)
        from_check[edge] = product
        product *= incoming[edge]
    product = _NEARLY_ONE
    for edge in range(last - 1, first - 1, -1):
        others = from_check[edge] * product
        from_check[edge] = math.log((1 + others) / (1 - others))
        product *= incoming[edge]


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
