"""The `native` engine for a dense program: cuts, bounds and saved states around `simplex`."""

from typing import Any

import numpy as np

from lpdec.arrays import CACHE_LINE, Floats, Ints, round_up, zeros
from lpdec.jit import inline, lanes
from lpdec.jit.machine import copy, flat, flip_bit, get_bit, highest_bit, lowest_bit, popcount
from lpdec.lp.cut_pool import CutPool, put, slack_below, take
from lpdec.lp.interface import INACTIVE_SLACK, OPTIMAL, TROUBLE, Program
from lpdec.lp.limits import MAX_ENTRIES, MAX_ROWS
from lpdec.lp.simplex import FEASIBLE, MIN_PIVOT, SLACK, Basis, dual_simplex, rows_from, stride_of

# Measured on the BCH codes of length 63. A cut with less slack is too often needed again.
_FEW_ROWS, _POOLED_SLACK = 12, 0.02
_USUAL_ROWS = 128


class Tableau(Basis):
    """An `interface.ExactEngine` for compiled decoders."""

    capacity: int
    overflowed: bool  # a cut or a saved tableau did not fit
    cut_pool: CutPool

    saved_words: Ints  # a stack of tableaus
    saved: Floats  # the same memory, for the tableau's numbers
    saved_start: Ints  # per level
    saved_objective: Floats
    saved_rows: Ints
    saved_pooled: Ints

    def __init__(self, program: Program, capacity: int = MAX_ROWS) -> None:
        width = 64 * program.span
        self.program = program
        self.capacity = min(capacity, MAX_ENTRIES // width)
        height = round_up(self.capacity, 32)
        self.variable, self.violated = zeros(height + 1, np.int64), zeros(height // 32, np.int64)
        self.columns, self.row_of = zeros(64, np.int64), zeros(width, np.int64)
        self.columns[:] = range(64)
        self.basic, self.at_one, self.nonzero = zeros((3, program.span), np.int64)
        self.saved_start, self.saved_rows, self.saved_pooled = zeros((3, width + 2), np.int64)
        self.saved_objective, self.cut_pool = zeros(width + 2), CutPool(program.span, self.capacity)
        self.row_cut = zeros((height + 1, 2 * program.span), np.int64)
        self.column_cut = zeros((width, 2 * program.span), np.int64)
        self.feasible, self.min_pivot = FEASIBLE, MIN_PIVOT
        self.saved_words = zeros(MAX_ENTRIES, np.int64, mostly_unused=True)
        self._make_numbers(np.float64)

    def _make_numbers(self, element: type) -> None:
        height, width = round_up(self.capacity, 32), 64 * self.program.span
        self.spare = CACHE_LINE // np.dtype(element).itemsize
        self.body = zeros((height, width + self.spare), element, mostly_unused=True)
        self.saved = self.saved_words.view(element)
        self.value, self.lower, self.upper, self.factors = (
            zeros(height, element, mostly_unused=True) for _ in range(4)
        )
        self.reduced, self.update = zeros((2, width), element)
        self.unit = np.eye(1, 2 * width, width, element)[0]
        # Take the first page faults now, and not while a frame is timed.
        self.body[:_USUAL_ROWS] = self.saved[: _USUAL_ROWS * width] = 0

    @inline
    def term(self, entries: Any, sign: float) -> Any:
        """Some entries times a sign, as numerators, for the sum that makes a new row."""
        return sign * entries

    @inline
    def new_entries(self, terms: Any, count: int, value: float) -> Any:
        """The entries of a new row with this value, from the sum of `count` terms."""
        return terms

    @inline
    def finish_solving(self) -> None:
        """Finish what the pivots have left undone."""

    def reset(self) -> None:
        clear(self)
        for at in range(0, 64 * self.program.span, 64):
            lanes.store(self.reduced, at, lanes.load(self.program.cost, at))

    def add_cuts(self) -> None:
        program = self.program
        program.cuts += program.new_cuts
        if self.rows + self.cut_pool.count + program.new_cuts > self.capacity:
            self.overflowed = True
            return
        for cut in range(program.new_cuts):
            for w in range(program.span):
                self.row_cut[self.rows][w] = program.support[cut][w]
                self.row_cut[self.rows][program.span + w] = program.negated[cut][w]
            _append_row(self)

    def solve(self, cutoff: float) -> int:
        self.program.solves += 1
        if self.overflowed:
            return TROUBLE
        if self.rows > _FEW_ROWS:
            _remove_loose_rows(self, _POOLED_SLACK, True)
        while True:
            status = dual_simplex(self, cutoff)
            self.finish_solving()
            if status != OPTIMAL or not _recall_violated(self):
                return status

    def drop_inactive(self) -> None:
        _remove_loose_rows(self, INACTIVE_SLACK, False)
        level = max(INACTIVE_SLACK, self.feasible)
        for block in range((self.cut_pool.count - 1) & -32, -1, -32):
            active = slack_below(self.cut_pool, block, self.program.x, self.nonzero, level)
            for index in range(min(block + 32, self.cut_pool.count) - 1, block - 1, -1):
                if not (active >> (index - block)) & 1:
                    take(self.cut_pool, index, self.row_cut[self.rows])

    def fix(self, variable: int, value: int) -> None:
        if get_bit(self.basic, variable):
            row = self.row_of[variable]
            self.lower[row] = self.upper[row] = value
            return
        if value != get_bit(self.at_one, variable):
            for row in range(self.rows):
                self.value[row] += self.body[row][variable]
                self.body[row][variable] *= -1
            self.objective += self.reduced[variable]
            flip_bit(self.at_one, variable)
        self.reduced[variable] = np.inf

    def prune(self, reach: float) -> None:
        for w in range(self.program.span):
            reduced = lanes.load(self.reduced, 64 * w)
            is_far = (reduced > reach) & ~(self.basic[w] | self.at_one[w])
            lanes.store(self.reduced, 64 * w, lanes.select(is_far, np.inf, reduced))

    def save(self, level: int) -> None:
        start = self.saved_start[level]
        span = self.program.span
        per_cut = (self.rows + self.cut_pool.count + 64 * span) * (2 * span + 4 + self.spare)
        if start + (self.rows + 4) * 64 * span + per_cut > MAX_ENTRIES:
            self.overflowed = True
        if not self.overflowed:
            self.saved_rows[level], self.saved_pooled[level] = self.rows, self.cut_pool.count
            self.saved_objective[level] = self.objective
            self.saved_start[level + 1] = _exchange(self, start, True)

    def restore(self, level: int) -> None:
        if not self.overflowed:
            self.rows, self.objective = self.saved_rows[level], self.saved_objective[level]
            self.cut_pool.count = self.saved_pooled[level]
            _exchange(self, self.saved_start[level], False)


@inline
def clear(lp: Tableau) -> None:
    """Go back to the box, all but the reduced costs."""
    lp.rows, lp.objective, lp.overflowed = 0, 0.0, False
    lp.cut_pool.count = 0
    for word in range(lp.program.span):
        lp.basic[word] = lp.at_one[word] = 0


@inline
def _append_row(lp: Tableau) -> None:
    """Express in the non-basic variables the slack of the cut that waits past the last row."""
    span, body, new = lp.program.span, lp.body, lp.rows
    cut = lp.row_cut[new]
    slack, denominator = 0.0, lp.denominator()  # the slack is a numerator
    for block in range(span):
        ones = lanes.fill_like(lp.value, denominator)
        signs = lanes.select(cut[span + block] ^ lp.at_one[block], -denominator, ones)
        terms = lanes.select(cut[block] & ~lp.basic[block], signs, 0.0)
        count = 1
        for word in range(span):
            members = cut[word] & lp.basic[word]
            count += popcount(members)
            while members:
                bit = lowest_bit(members)
                members &= members - 1
                sign = 1.0 - 2 * ((cut[span + word] >> bit) & 1)
                row = lp.row_of[64 * word + bit]
                terms = terms + lp.term(lanes.load(body[row], 64 * block), sign)
                if block == 0:
                    slack += sign * lp.numerators(lp.value[row])
        constant = popcount(cut[block] & (cut[span + block] ^ lp.at_one[block])) - (block == 0)
        slack += constant * denominator
        lanes.store(body[new], 64 * block, lp.new_entries(terms, count, slack / denominator))
    lp.variable[new], lp.value[new] = SLACK, slack / denominator
    lp.lower[new], lp.upper[new] = 0.0, np.inf
    lp.rows = new + 1


@inline
def _recall_violated(lp: Tableau) -> bool:
    """Give a row to each pooled cut that the optimum violates. Returns whether there is any."""
    before = lp.rows
    for block in range((lp.cut_pool.count - 1) & -32, -1, -32):
        violated = slack_below(lp.cut_pool, block, lp.program.x, lp.nonzero, -lp.feasible)
        while violated:
            lane = highest_bit(violated)
            violated ^= 1 << lane
            take(lp.cut_pool, block + lane, lp.row_cut[lp.rows])
            _append_row(lp)
    return lp.rows > before


@inline
def _remove_loose_rows(lp: Tableau, slack: float, to_pool: bool) -> None:
    for block in range((lp.rows - 1) & -32, -1, -32):
        loose = lanes.load32(lp.value, block) > max(slack, lp.feasible)
        loose &= lanes.load32(lp.variable, block) == SLACK
        loose &= rows_from(lp, block)
        while loose:
            lane = highest_bit(loose)
            loose ^= 1 << lane
            if to_pool:
                put(lp.cut_pool, lp.row_cut[block + lane])
            _delete_row(lp, block + lane)


@inline
def _delete_row(lp: Tableau, row: int) -> None:
    """The last row takes its place."""
    lp.rows -= 1
    last = lp.rows
    for at in range(0, 64 * lp.program.span, 64):
        lanes.store(lp.body[row], at, lanes.load(lp.body[last], at))
    for w in range(2 * lp.program.span):
        lp.row_cut[row][w] = lp.row_cut[last][w]
    lp.variable[row], lp.value[row] = lp.variable[last], lp.value[last]
    lp.lower[row], lp.upper[row] = lp.lower[last], lp.upper[last]
    if lp.variable[row] != SLACK:
        lp.row_of[lp.variable[row]] = row


@inline
def _exchange(lp: Tableau, at: int, saving: bool) -> int:
    """Copy the tableau to the stack or back. Returns where it ends on the stack."""
    span, words, numbers = lp.program.span, (lp.saved_words, 1), (lp.saved, lp.spare // 8)
    at = _move(numbers, at, flat(lp.body), lp.rows * stride_of(lp), saving)
    for per_row in (lp.value, lp.lower, lp.upper):
        at = _move(numbers, at, per_row, lp.rows, saving)
    at = _move(numbers, at, lp.reduced, 64 * span, saving)
    for bits in (lp.basic, lp.at_one):
        at = _move(words, at, bits, span, saving)
    at = _move(words, at, lp.variable, lp.rows, saving)
    at = _move(words, at, flat(lp.row_cut), lp.rows * 2 * span, saving)
    at = _move(words, at, flat(lp.column_cut), 64 * span * 2 * span, saving)
    at = _move(words, at, lp.cut_pool.slack_at_zero, lp.cut_pool.count, saving)
    for w in range(2 * span):
        at = _move(words, at, lp.cut_pool.words[w], lp.cut_pool.count, saving)
    return _move(words, at, lp.row_of, 64 * span, saving)


@inline
def _move(view: Any, at: int, array: Any, count: int, saving: bool) -> int:
    """`view` is the stack, with the number of its elements that fill a word."""
    stack, per_word = view
    if saving:
        copy(stack, at * per_word, array, 0, count)
    else:
        copy(array, 0, stack, at * per_word, count)
    return at + count
