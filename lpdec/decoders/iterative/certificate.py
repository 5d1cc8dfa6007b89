"""A proof that a codeword is the LP's optimum, and so ML: Feldman's dual witness.

Let cost[j] be what it costs to flip bit j of the word. Each check charges its bits amounts that are
t >= 0, but -t for at most one. So any even set of its bits is charged no less than 0 in all. If no
bit is charged more than it costs, then no other codeword is cheaper. The proof is in double
precision, and does not rest on how the charges were found.
"""

import numpy as np

from lpdec.arrays import Floats, zeros
from lpdec.codes.sparse import Sparse
from lpdec.decoders.iterative.graph import Graph
from lpdec.jit import Record, inline

_SWEEPS = 30


class Witness(Record):
    """The caller sets `cost`, and a first guess in `charge`."""

    cost: Floats  # per position
    charge: Floats  # per edge
    slack: Floats  # per position: its cost, less its charges

    def __init__(self, checks: Sparse) -> None:
        self.cost, self.slack, self.charge = zeros(checks.n), zeros(checks.n), zeros(checks.ones)


@inline
def proves(witness: Witness, graph: Graph) -> bool:
    """Whether the charges can be mended into a proof."""
    _add_up(witness, graph)
    for _ in range(_SWEEPS):
        for check in range(graph.checks):
            _recharge(witness, graph, graph.starts[check], graph.starts[check + 1])
        if _add_up(witness, graph):
            return True
    return False


@inline
def _add_up(witness: Witness, graph: Graph) -> bool:
    slack, cost, charge, position = witness.slack, witness.cost, witness.charge, graph.position
    for j in range(graph.n):
        slack[j] = cost[j]
    for edge in range(graph.starts[graph.checks]):
        slack[position[edge]] -= charge[edge]
    short = False
    for j in range(graph.n):
        short |= not slack[j] >= 0.0
    return not short


@inline
def _recharge(witness: Witness, graph: Graph, first: int, last: int) -> None:
    """Pay the poorest bit what it lacks, and a little more, at the others' expense."""
    slack, charge, position = witness.slack, witness.charge, graph.position
    least = second = np.inf
    poorest = first
    for edge in range(first, last):
        means = slack[position[edge]] + charge[edge]
        poorest = edge if means < least else poorest
        least, second = min(least, means), min(second, max(least, means))
    amount = max(0.0, min((second - least) / 2, -2 * least))
    for edge in range(first, last):
        new = -amount if edge == poorest else amount
        slack[position[edge]] += charge[edge] - new
        charge[edge] = new
