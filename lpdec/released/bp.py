"""Belief propagation as earlier releases had it: an algorithm that decodes one `Frame`."""

from lpdec.arrays import Binary
from lpdec.codes.sparse import Sparse
from lpdec.decoders.common.frame import CODEWORD, FAILED, Frame
from lpdec.decoders.iterative import rules
from lpdec.decoders.iterative.graph import WIDTH, read_word
from lpdec.jit import Record, kernel
from lpdec.jit.machine import get_bit


class Messages(Record):
    frame: Frame
    iterations: int
    graph: rules.Messages

    def __init__(self, frame: Frame, parity_check: Binary, iterations: int) -> None:
        self.frame, self.iterations = frame, iterations
        self.graph = rules.Messages(Sparse.of(parity_check), "flooding", iterations, 1.0, 0.0)


@kernel
def bp(lp: None, state: Messages) -> int:
    frame, graph, outcome = state.frame, state.graph, FAILED
    cost = frame.program.cost
    for j in range(frame.n):
        graph.prior[WIDTH * j] = -cost[j] if get_bit(frame.hard, j) else cost[j]
    for iteration in range(state.iterations):
        if rules.sum_product(graph, -(iteration == 0)) & 1:
            outcome = CODEWORD
            break
    read_word(graph, 0, frame.flips)
    for w in range(frame.span):
        frame.flips[w] ^= frame.hard[w]
    frame.objective = 0.0
    for j in range(frame.n):
        frame.objective += cost[j] if get_bit(frame.flips, j) else 0.0
    return outcome
