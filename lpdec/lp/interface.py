"""What a decoder asks of an LP engine.

The program is: minimise cost . x over the box 0 <= x <= 1, subject to cuts. No cost is negative,
so x = 0 is optimal until a cut is added. An infinite cost holds its variable at 0.

A cut is a forbidden-set inequality on a set of variables, its support, of which some are negated:

    sum of (1 - x[j]) over negated  +  sum of x[j] over the rest of support  >=  1

A dense program gives it as those two bit sets. A sparse one lists its terms, as 2 j for x[j] and
2 j + 1 for 1 - x[j].
"""

from typing import NamedTuple, Protocol

import numpy as np

from lpdec.arrays import BitRows, Floats, Indices, Ints, Span, Switch, round_up, unpack, zeros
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

    is_sparse: Switch
    new_cuts: int  # the cuts that wait for `add_cuts`
    support: BitRows
    negated: BitRows
    terms: Indices  # cut i has terms[starts[i] : starts[i + 1]]
    starts: Ints
    most_terms: int

    x: Floats  # the last optimum
    objective: float
    nonzero: Indices  # in a sparse program: the variables that are not 0 in x
    nonzero_count: int

    # Work done. Engines add to these counts and never clear them.
    solves: int
    pivots: int
    cuts: int
    work: int  # in a sparse program: about the entries touched, also in the search for cuts

    def __init__(self, size: int, cuts_per_round: int, terms_per_round: int = 0) -> None:
        """With `terms_per_round`, the program is sparse."""
        width = round_up(size, 64)
        self.size, self.span = size, width // 64
        self.cost, self.x = zeros(width), zeros(width)
        self.cost[size:] = np.inf
        self.is_sparse, self.most_terms = terms_per_round > 0, terms_per_round
        if self.is_sparse:
            self.terms = zeros(terms_per_round + 1, np.int32, mostly_unused=True)
            self.starts, self.nonzero = zeros(cuts_per_round + 1, np.int64), zeros(width, np.int32)
        else:
            self.support = zeros((cuts_per_round, self.span), np.int64)
            self.negated = zeros((cuts_per_round, self.span), np.int64)


class Cuts(NamedTuple):
    """Cuts for an engine in Python: all their terms, and the number of the terms of each."""

    terms: Indices
    lengths: Ints


def new_cuts_of(program: Program) -> Cuts:
    """Return a copy of the cuts that wait, in whichever form the program has them."""
    count = program.new_cuts
    if program.is_sparse:
        starts = program.starts[: count + 1]
        return Cuts(program.terms[: starts[-1]].copy(), np.diff(starts))
    cut, variable = np.nonzero(unpack(program.support[:count], program.size))
    terms = 2 * variable + unpack(program.negated[:count], program.size)[cut, variable]
    return Cuts(terms.astype(np.int32), np.bincount(cut, minlength=count))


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


class ExactEngine(Engine, Protocol):
    """An engine for a search that wants only the best point of zeros and ones."""

    def prune(self, reach: float) -> None:
        """Fix each variable that rests at 0 in the last optimum, with a reduced cost above `reach`.

        A point of zeros and ones that has such a variable costs more than that optimum plus
        `reach`.
        """
