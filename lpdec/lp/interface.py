"""What a decoder asks of an LP engine.

The program is: minimise cost . x over the box 0 <= x <= 1, subject to cuts. No cost is negative,
so x = 0 is optimal until a cut is added. An infinite cost holds its variable at 0.

A cut is a forbidden-set inequality, given as two bit sets, `negated` inside `support`:

    sum of (1 - x[j]) over negated  +  sum of x[j] over the rest of support  >=  1
"""

from typing import Protocol

import numpy as np

from lpdec.arrays import BitRows, Floats, Span, round_up, zeros
from lpdec.jit import Record

# How a solve ends.
OPTIMAL = 0
INFEASIBLE = 1
CUT_OFF = 2  # the optimum is no less than the caller's cutoff
TROUBLE = 3  # a numerical, cycling or capacity guard: the answer is not known

#: A cut whose slack exceeds this is inactive. It does not depend on the basis, so engines agree.
INACTIVE_SLACK = 1e-6


class Program(Record):
    """The data that pass between a decoder and its engine."""

    size: int  # variables
    span: Span  # words in a bit set over them; arrays are padded to 64 * span
    cost: Floats  # infinite in the padding

    new_cuts: int  # rows of `support` and `negated` that wait for `add_cuts`
    support: BitRows
    negated: BitRows

    x: Floats  # the last optimum
    objective: float

    # Work done. Engines add to these counts and never clear them.
    solves: int
    pivots: int
    cuts: int

    def __init__(self, size: int, cuts_per_round: int) -> None:
        width = round_up(size, 64)
        self.size, self.span = size, width // 64
        self.cost, self.x = zeros(width), zeros(width)
        self.cost[size:] = np.inf
        self.support = zeros((cuts_per_round, self.span), np.int64)
        self.negated = zeros((cuts_per_round, self.span), np.int64)


class Engine(Protocol):
    """Solves one `Program`, each time starting from the last optimal basis."""

    def reset(self) -> None:
        """Forget all cuts, bounds and the basis, and read the costs."""

    def add_cuts(self) -> None:
        """Take the program's new cuts."""

    def solve(self, cutoff: float) -> int:
        """Return how the solve ended. If OPTIMAL, the program holds x and the objective."""

    def drop_inactive(self) -> None:
        """Remove the cuts that the last optimum satisfies with slack."""

    def fix(self, variable: int, value: int) -> None:
        """Hold a variable at 0 or at 1."""

    def save(self, level: int) -> None:
        """Remember the solved program at a level of a search tree, and forget deeper levels."""

    def restore(self, level: int) -> None:
        """Go back to what `save` remembered."""
