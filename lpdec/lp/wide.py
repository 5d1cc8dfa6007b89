"""The dense engine for a tableau that outgrows the cache. It delays the updates of its rows.

A pivot adds a multiple of one row to most others, and so waits for the memory. But the next pivot
reads only one column, and the rows that are out of bounds. So the other rows collect the updates of
several pivots, and then take them in one pass. Each entry gets the same terms in the same order as
it would have got one by one, so no rounding changes.
"""

from typing import Any

import numpy as np

from lpdec.arrays import Bits, FloatRows, Floats, round_up, zeros
from lpdec.jit import inline, kernel, lanes
from lpdec.jit.machine import copy, lowest_bit
from lpdec.lp.interface import Program
from lpdec.lp.simplex import SLACK
from lpdec.lp.tableau import Tableau

# The delayed updates should stay in the level 1 cache. Together they hold about this many numbers,
# but there are from 4 to 12 of them. This was timed on LDPC codes of length 240 to 2,048.
_DELAYED_NUMBERS, _FEWEST_TURNS, _MOST_TURNS = 4608, 4, 12
_UNKNOWN = 0.0


@inline
def _update_piece(lp: "WideTableau", row: int, at: int) -> None:
    """Give a piece of a row the updates that it is owed."""
    piece, owed = lanes.load_many(lp.body[row], at), lp.owed[row]
    while owed:
        turn, owed = lowest_bit(owed), owed & (owed - 1)
        piece = piece + lp.delayed_factors[turn][row] * lanes.load_many(lp.delayed[turn], at)
    lanes.store(lp.body[row], at, piece)


@kernel
def _catch_up(lp: "WideTableau") -> None:
    """Bring all rows up to date."""
    for row in range(lp.rows if lp.turns else 0):
        for at in range(0, 64 * lp.program.span if lp.owed[row] else 0, lanes.MANY):
            _update_piece(lp, row, at)
        lp.owed[row] = 0
    lp.turns = 0


@inline
def _forget_lengths(lp: "WideTableau", one: int, other: int) -> None:
    """Two columns change places, so a row with an entry there adds its squares in another order."""
    for first in range(0, lp.rows, 64):
        known = lanes.load(lp.squared_lengths, first) != _UNKNOWN
        while known:
            row, known = first + lowest_bit(known), known & (known - 1)
            if lp.body[row][one] or lp.body[row][other]:
                lp.squared_lengths[row] = _UNKNOWN


class WideTableau(Tableau):
    """A `Tableau` whose rows may be behind during a solve, and at no other time."""

    turns: int  # the pivots whose updates some rows are owed
    most_turns: int
    delayed: FloatRows  # per turn: its `update`
    delayed_factors: FloatRows  # per turn: its `factors`
    owed: Bits  # per row: the mask of the turns that it has yet to take
    squared_lengths: Floats  # per row: its `squared_length`, or _UNKNOWN

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        height = round_up(self.capacity, 64)
        fitting = _DELAYED_NUMBERS // (64 * program.span)
        self.most_turns = min(max(fitting, _FEWEST_TURNS), _MOST_TURNS)
        self.delayed = zeros((self.most_turns, 64 * program.span + self.spare))
        self.delayed_factors = zeros((self.most_turns, height + self.spare), mostly_unused=True)
        self.owed = zeros(height, np.int64, mostly_unused=True)
        self.squared_lengths = zeros(height, mostly_unused=True)

    @inline
    def squared_length(self, row: int) -> Any:
        """This also brings the row up to date."""
        if self.squared_lengths[row] == _UNKNOWN:
            total = 1.0
            for at in range(0, 64 * self.program.span, 64):
                for part in range(at, at + 64, lanes.MANY):
                    _update_piece(self, row, part)
                entries = lanes.load(self.body[row], at)
                total += lanes.total(entries * entries)
            self.squared_lengths[row], self.owed[row] = total, 0
        return self.squared_lengths[row]

    @inline
    def before_pivot(
        self, row: int, column: int, pivot: float, gap: float, largest_factor: float
    ) -> None:
        """Bring the pivot's column up to date, and let the updates follow its change of place."""
        self.squared_lengths[row], leaving = _UNKNOWN, self.variable[row]
        for turn in range(self.turns):
            update, entry = self.delayed[turn], self.delayed[turn][column]
            for at in range(0, self.rows if entry else 0, 32):
                old = lanes.load32(self.factors, at)
                new = old + lanes.load32(self.delayed_factors[turn], at) * entry
                is_owed = (lanes.load32(self.owed, at) & (1 << turn)) != 0
                lanes.store(self.factors, at, lanes.select(is_owed, new, old))
            if leaving != SLACK:
                update[column], update[leaving] = update[leaving], entry
        if leaving != SLACK:
            _forget_lengths(self, column, leaving)

    @inline
    def after_pivot(self, pivot: float) -> None:
        """Begin a turn."""
        if self.turns == self.most_turns:
            _catch_up(self)
        copy(self.delayed[self.turns], 0, self.update, 0, 64 * self.program.span)
        copy(self.delayed_factors[self.turns], 0, self.factors, 0, self.rows)
        self.turns += 1

    @inline
    def update_rows(self, first: int, moved: int) -> None:
        """Note what the rows of a mask are owed.

        Among up to 64 rows, the simplex may choose one without asking for its length. So then no
        row may be behind.
        """
        owed, lengths = lanes.load(self.owed, first), lanes.load(self.squared_lengths, first)
        lanes.store(self.owed, first, lanes.select(moved, owed | 1 << (self.turns - 1), owed))
        lanes.store(self.squared_lengths, first, lanes.select(moved, _UNKNOWN, lengths))
        if self.rows <= 64:
            _catch_up(self)

    @inline
    def finish_solving(self) -> None:
        """Rows may now come and go, so their lengths are forgotten."""
        _catch_up(self)
        for at in range(0, self.rows, 64):
            lanes.store(self.squared_lengths, at, lanes.fill(_UNKNOWN))
