"""The state of the sparse simplex method.

A position of the code becomes a column when a cut first names it, and columns are numbered in that
order. So a frame touches no memory for the positions that no cut names. A cut reads

    sum of entry * x  -  slack  =  right side,     slack >= 0,

with entries of 1 or -1, and has the number of its slack. Those numbers follow all the columns'.
A variable is basic, or rests at a bound. A cut is tight if its slack rests at 0, and the reduced
cost of that slack is the cut's dual value.
"""

import numpy as np

from lpdec.arrays import Bytes, Floats, Indices, zeros
from lpdec.jit import Record, inline
from lpdec.lp.interface import Program
from lpdec.lp.limits import MAX_ENTRIES, MAX_ROWS
from lpdec.lp.simplex import FEASIBLE
from lpdec.lp.sparse.factors import NOWHERE, Factors
from lpdec.lp.sparse.lists import Lists
from lpdec.lp.sparse.markowitz import Elimination
from lpdec.lp.sparse.sweeps import Vector

NONE = -1
#: Up to this share of the variables, a list of them is quicker than vectors over them all.
LISTED_SHARE = 1 / 6

_DENSE = 0.4  # tuned on the WiMAX, Margulis and MacKay codes
_CUTS_PER_VARIABLE = 4  # the room beyond MAX_ROWS. ALP ends a frame that it fails on with under 1.
_SPARE_PLACES = 2048  # for the updates of the factors


class SparseBasis(Record):
    """What a pivot reads and writes."""

    program: Program
    work_limit: int  # a solve ends in TROUBLE once `program.work` has reached this
    objective: float
    columns: int
    first_cut: int
    end_of_cuts: int  # a number below this may be free, and then has no entries
    matrix: Lists  # per variable: the cuts of a column, or the columns of a cut

    # Per variable.
    value: Floats
    lower: Floats
    upper: Floats
    cost: Floats  # a slack costs nothing, and has its cut's right side here
    reduced: Floats
    direction: Floats  # in which it may move: 1 or -1, and 0 if it is basic or fixed
    weight: Floats  # while it is basic: the squared length of its row in the inverse of the basis
    place: Indices  # in the factors, of a basic x or a tight cut. Any other has NOWHERE.

    # A stack that holds, among others, each basic variable that is out of bounds.
    suspects: Indices
    suspect_count: int
    is_suspect: Bytes

    factors: Factors
    elimination: Elimination
    factor_work: int  # of making them
    density: float  # the share of their places that the last pivots have touched

    # Scratch for a pivot. The numbers are all zero between uses.
    vector: Vector  # by place
    sums: Floats  # by variable
    products: Floats
    touched: Indices
    touched_count: int
    is_row_listed: bool

    def __init__(self, program: Program) -> None:
        size = self.first_cut = self.end_of_cuts = 64 * program.span
        variables, places = size + MAX_ROWS + _CUTS_PER_VARIABLE * size, size + _SPARE_PLACES
        room = min(MAX_ENTRIES // 2, 2**18 + 16 * size**2)
        self.program, self.work_limit, self.matrix = program, 2**62, Lists(variables, room)
        self.factors, self.elimination = Factors(places, room // 2), Elimination(places, room // 2)
        self.vector = Vector(places)
        for name in (name for name, hint in self._hints.items() if hint is Floats):
            setattr(self, name, zeros(variables + 16, mostly_unused=True))
        self.place, self.suspects = zeros((2, variables), np.int32, mostly_unused=True)
        self.is_suspect = zeros(variables + 16, np.uint8, mostly_unused=True)
        self.touched = zeros(2 * variables, np.int32, mostly_unused=True)


@inline
def excess(lp: SparseBasis, variable: int) -> float:
    """How far a variable is out of its bounds."""
    return max(lp.lower[variable] - lp.value[variable], lp.value[variable] - lp.upper[variable])


@inline
def add_suspect(lp: SparseBasis, variable: int, is_outside: bool) -> None:
    """Put a variable on the stack if it is out of bounds, and not there yet."""
    if np.int64(is_outside) > np.int64(lp.is_suspect[variable]):  # one test, and seldom true
        lp.suspects[lp.suspect_count], lp.is_suspect[variable] = variable, 1
        lp.suspect_count += 1


@inline
def suspect(lp: SparseBasis, variable: int) -> None:
    """The same, for a variable whose bounds the caller has not looked at."""
    add_suspect(lp, variable, excess(lp, variable) > FEASIBLE)


@inline
def is_basic(lp: SparseBasis, variable: int) -> bool:
    """A basic x has a place in the factors, and a basic slack has none."""
    return (lp.place[variable] == NOWHERE) == (variable >= lp.first_cut)


@inline
def is_dense(lp: SparseBasis) -> bool:
    """Whether the last pivots have touched much of the basis, as near the threshold."""
    return lp.density > _DENSE
