"""Hard-decision decoding of a BCH code by Berlekamp and Massey: e errors and f erasures, up to
2 e + f = 2 t.
"""

import numpy as np

from lpdec.arrays import Bits, IntRows, Ints, zeros
from lpdec.codes import Code
from lpdec.codes.families.bch import field_logarithms, field_powers
from lpdec.codes.families.bch_roots import Roots, find_roots
from lpdec.decoders.common.checks import satisfies
from lpdec.decoders.common.erasures import Erasures
from lpdec.decoders.common.frame import CODEWORD, FAILED, Frame
from lpdec.decoders.common.loop import Parts
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.machine import copy, flip_bit, lowest_bit, popcount


class Locator(Record):
    """The field, and polynomials over it with the constant term first."""

    frame: Frame
    t: int
    order: int  # of alpha
    power: Ints  # alpha^i, for i below twice the order
    logarithm: Ints
    terms: IntRows  # terms[j][i] is what a one at position j adds to syndrome[i]
    inverse: Ints  # of each position's locator
    syndrome: Ints  # the word's, at 2t consecutive roots of the code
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
    state = Locator(frame, find_roots(code))
    return Parts(bm, state, frame, solves_lps=False, erasures=Erasures(frame, most=2 * state.t))


@kernel
def bm(lp: None, state: Locator) -> int:
    """With erasures, try their hard decisions and the opposite: one has at most half wrong."""
    frame, erasures = state.frame, 0
    for w in range(frame.span):
        erasures += popcount(frame.erased[w])
    for opposite in range(2 if erasures else 1):
        for w in range(frame.span):
            state.word[w] = frame.hard[w] ^ (frame.erased[w] & -opposite)
        if _correct(state):
            errors = 0
            for w in range(frame.span):
                frame.flips[w] = state.word[w] ^ frame.hard[w]
                errors += popcount(frame.flips[w] & ~frame.erased[w])
                cost = lanes.load(frame.program.cost, 64 * w)
                frame.objective += lanes.total(lanes.select(frame.flips[w], cost, 0.0))
            # The objective is infinite if a known bit was flipped.
            if 2 * errors + erasures <= 2 * state.t and frame.objective < np.inf:
                return CODEWORD
            frame.objective = 0.0
    for w in range(frame.span):
        frame.flips[w] = 0
    return FAILED


@inline
def _correct(state: Locator) -> bool:
    """Flip the positions whose inverses are the roots of the error locator."""
    _compute_syndrome(state)
    degree, roots = _find_locator(state), 0
    for j in range(state.frame.n if degree <= state.t else 0):
        value, inverse = 0, state.inverse[j]
        for i in range(degree, -1, -1):
            value = _times(state, value, inverse) ^ state.locator[i]
        if value == 0:
            flip_bit(state.word, j)
            roots += 1
    return roots == degree and satisfies(state.frame.checks, state.word)


@inline
def _times(state: Locator, a: int, b: int) -> int:
    return state.power[state.logarithm[a] + state.logarithm[b]] if a and b else 0


@inline
def _compute_syndrome(state: Locator) -> None:
    syndrome = state.syndrome
    for i in range(2 * state.t):
        syndrome[i] = 0
    for w in range(state.frame.span):
        ones = state.word[w]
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
