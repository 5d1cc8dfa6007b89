"""Hard-decision decoding of a primitive BCH code, up to t errors, by Berlekamp and Massey."""

import numpy as np

from lpdec.arrays import Bits, IntRows, Ints, zeros
from lpdec.codes import Code
from lpdec.codes.families.bch import field_logarithms, field_powers
from lpdec.codes.families.bch_roots import Roots, find_roots
from lpdec.decoders.common.batch import Parts
from lpdec.decoders.common.checks import satisfies
from lpdec.decoders.common.frame import CODEWORD, FAILED, Frame
from lpdec.jit import Record, inline, kernel
from lpdec.jit.machine import copy, flip_bit, lowest_bit


class Locator(Record):
    """The field, and polynomials over it with the constant term first."""

    frame: Frame
    t: int
    order: int  # of alpha
    power: Ints  # alpha^i, for i below twice the order
    logarithm: Ints
    terms: IntRows  # terms[j][i] is what a one at position j adds to syndrome[i]
    inverse: Ints  # of each position's locator
    syndrome: Ints  # the hard decision's, at 2t consecutive roots of the code
    locator: Ints
    previous: Ints  # the locator before its degree last grew
    spare: Ints
    word: Bits

    def __init__(self, frame: Frame, roots: Roots) -> None:
        self.frame, self.t, self.order = frame, roots.count // 2, roots.order
        self.power = np.array(field_powers(self.order) * 2)
        self.logarithm = field_logarithms(self.order)
        run = roots.first + np.arange(2 * self.t)
        self.terms = self.power[np.outer(roots.locators, run) % self.order]
        self.inverse = self.power[self.order - roots.locators]
        polynomials = (zeros(2 * self.t + 1, np.int64) for _ in range(4))
        self.syndrome, self.locator, self.previous, self.spare = polynomials
        self.word = zeros(frame.span, np.int64)


def build(code: Code) -> Parts:
    """The decoder, which has no options."""
    frame = Frame(code.parity_check)
    return Parts(bm, Locator(frame, find_roots(code)), frame, solves_lps=False)


@kernel
def bm(lp: None, state: Locator) -> int:
    """Flip the positions whose inverses are the roots of the error locator."""
    frame = state.frame
    _compute_syndrome(state)
    degree, roots = _find_locator(state), 0
    for j in range(frame.n if degree <= state.t else 0):
        value, inverse = 0, state.inverse[j]
        for i in range(degree, -1, -1):
            value = _times(state, value, inverse) ^ state.locator[i]
        if value == 0:
            flip_bit(frame.flips, j)
            frame.objective += frame.program.cost[j]
            roots += 1
    for w in range(frame.span):
        state.word[w] = frame.hard[w] ^ frame.flips[w]
    # The objective is infinite if a known bit was flipped.
    if roots == degree and frame.objective < np.inf and satisfies(frame.checks, state.word):
        return CODEWORD
    frame.objective = 0.0
    for w in range(frame.span):
        frame.flips[w] = 0
    return FAILED


@inline
def _times(state: Locator, a: int, b: int) -> int:
    return state.power[state.logarithm[a] + state.logarithm[b]] if a and b else 0


@inline
def _compute_syndrome(state: Locator) -> None:
    syndrome = state.syndrome
    for i in range(2 * state.t):
        syndrome[i] = 0
    for w in range(state.frame.span):
        ones = state.frame.hard[w]
        while ones:
            terms = state.terms[64 * w + lowest_bit(ones)]
            ones &= ones - 1
            for i in range(2 * state.t):
                syndrome[i] ^= terms[i]


@inline
def _find_locator(state: Locator) -> int:
    """Find the shortest recurrence that gives the syndrome, and return its length."""
    locator, previous, terms = state.locator, state.previous, 2 * state.t + 1
    for i in range(terms):
        locator[i] = previous[i] = i == 0
    length, gap, inverse = 0, 1, 1  # the inverse of the discrepancy when the length last grew
    for step in range(2 * state.t):
        discrepancy = 0
        for i in range(length + 1):
            discrepancy ^= _times(state, locator[i], state.syndrome[step - i])
        if discrepancy:
            copy(state.spare, 0, locator, 0, terms)
            factor = _times(state, discrepancy, inverse)
            for i in range(gap, terms):
                locator[i] ^= _times(state, factor, previous[i - gap])
            if 2 * length <= step:
                copy(previous, 0, state.spare, 0, terms)
                length, gap = step + 1 - length, 0
                inverse = state.power[state.order - state.logarithm[discrepancy]]
        gap += 1
    return length
