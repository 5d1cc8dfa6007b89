"""Iterative refinement: the vertex of a rough tableau, and its reduced costs, in double precision.

Let B hold the coefficients that the tight cuts have in the basic variables. The vertex solves
B x = b, and the prices y of those cuts solve y B = c. The rows of the basic variables hold the
inverse of B in their slacks' columns, to about five digits if the tableau is rough. A step computes
the residual of an equation in double precision, from the cuts and the costs themselves, and
corrects the solution by that inverse times the residual. Each step gains about five digits.

The result stands only if the residuals vanish, so it does not rest on the tableau's accuracy.
"""

import numpy as np

from lpdec.arrays import Floats, SingleRows, zeros
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.machine import lowest_bit, popcount
from lpdec.lp.cut_pool import add_terms, slack_below
from lpdec.lp.simplex import FEASIBLE, SLACK
from lpdec.lp.single import SingleTableau

# Prices have settled if no residual exceeds this share of the objective. `mixed` takes reduced
# costs of that size for ties. The correction that follows makes the error smaller by far.
_SETTLED = 1e-9
_MOST_STEPS = 4  # two or three are usual


class Refinement(Record):
    """Scratch space, and the reduced costs that `refine` finds."""

    lp: SingleTableau
    reduced: Floats  # per column. That of a tight cut's slack is the cut's price.
    tight: SingleRows  # for a basic x[j]: the coefficients of the cut in column j
    residual: Floats  # per column

    def __init__(self, lp: SingleTableau, reduced: Floats) -> None:
        self.lp, self.reduced = lp, reduced
        self.tight, self.residual = zeros((64, 64), np.float32), zeros(64)


@kernel
def refine(work: Refinement, is_optimum: bool) -> bool:
    """Correct the program's x and objective, and find the reduced costs.

    The program must hold the tableau's vertex. Returns whether the residuals have vanished and,
    for an optimum, whether x is feasible.
    """
    lp, members = work.lp, work.lp.basic[0]
    while members:
        j = lowest_bit(members)
        members &= members - 1
        signs = lanes.select(lp.column_cut[j][1], -1.0, lanes.fill_like(lp.value, 1.0))
        lanes.store(work.tight[j], 0, lanes.select(lp.column_cut[j][0], signs, 0.0))
    return _refine_vertex(work) and _refine_prices(work) and (not is_optimum or _is_feasible(lp))


@inline
def _refine_vertex(work: Refinement) -> bool:
    """Move the basic variables until the tight cuts have no slack."""
    lp, x, cost = work.lp, work.lp.program.x, work.lp.program.cost
    lanes.store(work.residual, 0, lanes.fill(0.0))
    for _ in range(_MOST_STEPS):
        members, is_settled = lp.basic[0], True
        while members:
            j = lowest_bit(members)
            members &= members - 1
            terms = lanes.widened(lanes.load(work.tight[j], 0)) * lanes.load(x, 0)
            work.residual[j] = lanes.total(terms) + (popcount(lp.column_cut[j][1]) - 1)
            is_settled &= abs(work.residual[j]) < FEASIBLE
        members, slacks = lp.basic[0], lanes.narrowed(lanes.load(work.residual, 0))
        while members:
            j = lowest_bit(members)
            members &= members - 1
            excess = lanes.total(lanes.load(lp.body[lp.row_of[j]], 0) * slacks)
            x[j] -= excess
            lp.program.objective -= cost[j] * excess
        if is_settled:
            return True
    return False


@inline
def _refine_prices(work: Refinement) -> bool:
    """Change the tight cuts' prices until the basic variables have no reduced cost."""
    lp, prices = work.lp, work.reduced
    lanes.store(prices, 0, lanes.widened(lanes.load(lp.reduced, 0)))
    for _ in range(_MOST_STEPS):
        members, left = lp.basic[0], lanes.load(lp.program.cost, 0)
        while members:
            j = lowest_bit(members)
            members &= members - 1
            left = left - lanes.widened(lanes.load(work.tight[j], 0)) * prices[j]
        # What is left of a cost is a residual for a basic x[j], and else its reduced cost.
        lanes.store(work.residual, 0, left)
        members, change, is_settled = lp.basic[0], lanes.fill_like(lp.value, 0.0), True
        while members:
            j = lowest_bit(members)
            members &= members - 1
            change = change + lanes.load(lp.body[lp.row_of[j]], 0) * work.residual[j]
            is_settled &= abs(work.residual[j]) < _SETTLED * lp.program.objective
            work.residual[j] = prices[j]
        members = lp.at_one[0]  # their columns hold 1 - x[j]
        while members:
            work.residual[lowest_bit(members)] *= -1
            members &= members - 1
        lanes.store(prices, 0, lanes.load(work.residual, 0) + lanes.widened(change))
        if is_settled:
            return True
    return False


@inline
def _is_feasible(lp: SingleTableau) -> bool:
    """Give every row its value at x. Return whether x meets all bounds and all cuts."""
    x, miss = lp.program.x, 0.0
    for row in range(lp.rows):
        if lp.variable[row] == SLACK:
            support, negated = lp.row_cut[row][0] & lp.nonzero[0], lp.row_cut[row][1]
            value = add_terms(popcount(negated) - 1.0, support, negated, x, 0)
        else:
            value = x[lp.variable[row]]
        lp.value[row], miss = value, max(miss, max(lp.lower[row] - value, value - lp.upper[row]))
    lp.feasible = FEASIBLE  # until the next pivot
    for block in range(0, lp.cut_pool.count, 32):
        if slack_below(lp.cut_pool, block, x, lp.nonzero, -FEASIBLE):
            return False
    return miss <= FEASIBLE
