"""Berlekamp and Massey's algorithm: from a word of a BCH code to the positions of its errors.

An element of the field is an integer, and a product is a sum of logarithms. The logarithm of 0 is
so large that every sum with it lands among the zeros at the end of the table of powers.
"""

import math

import numpy as np

from lpdec.arrays import Bits, Ints, Shorts, round_up, zeros
from lpdec.codes.families.bch import field_logarithms, field_powers
from lpdec.codes.families.bch_roots import PARITY_BIT, Roots
from lpdec.decoders.common.checks import Checks, satisfies, violated_by
from lpdec.decoders.common.frame import Frame
from lpdec.jit import Record, inline, lanes
from lpdec.jit.machine import flip_bit, lowest_bit, popcount, shift_right


class Locator(Record):
    """The field, and polynomials over it with the constant term first."""

    frame: Frame
    t: int
    distance: int  # 2 t + 1, and one more for an extended code
    parity_bit: int  # the position that an extended code adds, or -1
    order: int  # of alpha
    power: Shorts  # alpha^i
    logarithm: Shorts

    # A syndrome is the word's value at a root of the code. There are 2 t consecutive roots.
    # If the first root is alpha, every second syndrome is a square, and needs no step of its own.
    stride: int
    is_defined_by_roots: bool  # a word whose syndromes vanish needs no further check
    bits: int  # of an element
    parities: Checks  # a row for each bit of each syndrome that is not such a square
    packed: Bits  # scratch: the rows that a word violates
    syndrome: Ints  # as logarithms

    locator: Ints
    previous: Ints  # as logarithms: the locator before its degree last grew

    # Chien's search. The term c x^i has at x = alpha^-e the value terms[start[i, c] + e].
    terms: Shorts
    start: Ints
    position: Ints  # per exponent e: the position with the locator alpha^e, or -1 if shortened

    word: Bits  # what `correct` works on

    def __init__(self, frame: Frame, roots: Roots) -> None:
        self.frame, self.t, self.order = frame, roots.count // 2, (order := roots.order)
        powers = np.array(field_powers(order), np.int16)
        self.power = np.concatenate([powers, powers, np.zeros(2 * order + 1, np.int16)])
        self.logarithm = np.array([2 * order, *field_logarithms(order)[1:]], np.int16)
        self.stride, self.bits = 2 if roots.first == 1 else 1, order.bit_length()
        self.is_defined_by_roots = self.stride == 2 and not roots.lacks_parity_bit
        run = roots.first + np.arange(0, 2 * self.t, self.stride)
        located = roots.locators != PARITY_BIT
        self.distance = 2 * self.t + 1 + roots.is_extended
        self.parity_bit = int(located.argmin()) if roots.is_extended else -1
        values = (powers[np.outer(run, roots.locators) % order] * located)[:, None]
        rows = (values >> np.arange(self.bits)[:, None] & 1).astype(np.uint8)
        self.parities = Checks(rows.reshape(-1, frame.n))
        self.packed = zeros(self.parities.height // 32 + 1, np.int64)
        self.syndrome, self.locator, self.previous = zeros((3, 2 * self.t + 2), np.int64)
        self.terms, self.start = _chien_tables(powers, self.t)
        self.position = np.full(round_up(order, 64), -1)
        self.position[roots.locators[located]] = np.flatnonzero(located)
        self.word = zeros(frame.span, np.int64)


def _chien_tables(powers: Shorts, t: int) -> tuple[Shorts, Ints]:
    """A term's values at consecutive e are a window on a periodic sequence, or on zeros."""
    order, width = len(powers), round_up(len(powers), 64)
    pieces, start = [np.zeros(width, np.int16)], np.zeros((t + 1, order + 1), np.int64)
    for i in range(1, t + 1):
        period = order // math.gcd(i, order)
        for coset in range(order // period):
            piece = powers[(coset - i * np.arange(period + width)) % order]
            start[i, piece[:period]] = sum(map(len, pieces)) + np.arange(period)
            pieces.append(piece)
    return np.concatenate(pieces), start.ravel()


@inline
def correct(state: Locator) -> bool:
    """Flip in `word` up to t positions, and a parity bit. Return whether it is then a codeword."""
    _compute_syndromes(state)
    degree = _find_locator(state)
    if degree > state.t or _flip_roots(state, degree) != degree:
        return False
    if state.parity_bit >= 0:
        folded = 0
        for w in range(state.frame.span):
            folded ^= state.word[w]
        if popcount(folded) & 1:
            flip_bit(state.word, state.parity_bit)
    return state.is_defined_by_roots or satisfies(state.frame.checks, state.word)


@inline
def _compute_syndromes(state: Locator) -> None:
    packed = state.packed
    syndrome = state.syndrome
    logarithm = state.logarithm
    stride = state.stride
    for block in range(0, state.parities.height, 32):
        packed[block >> 5] = violated_by(state.parities, state.word, block)
    at = 0
    for i in range(0, 2 * state.t, stride):
        window = packed[at >> 5] | packed[(at >> 5) + 1] << 32
        syndrome[i], at = logarithm[shift_right(window, at & 31) & state.order], at + state.bits
        if stride == 2:
            syndrome[i + 1] = logarithm[state.power[2 * syndrome[i >> 1]]]


@inline
def _find_locator(state: Locator) -> int:
    """Find the shortest recurrence that gives the syndromes, and return its length."""
    power, logarithm, syndrome, order = state.power, state.logarithm, state.syndrome, state.order
    locator, previous, t = state.locator, state.previous, state.t
    locator[0], previous[0] = 1, 0
    length, previous_length, gap = 0, 0, 1
    divisor = 0  # the logarithm of the discrepancy when the length last grew
    for step in range(0, 2 * t, state.stride):
        discrepancy = power[syndrome[step]]
        for i in range(1, length + 1):
            discrepancy ^= power[logarithm[locator[i]] + syndrome[step - i]]
        if discrepancy:
            factor = logarithm[discrepancy] - divisor
            factor += order if factor < 0 else 0
            grown = max(length, step + 1 - length)
            if grown > t:
                return grown
            for i in range(grown, 0, -1):  # downward, so that `previous` can be replaced in place
                old = locator[i] if i <= length else 0
                is_reached = 0 <= i - gap <= previous_length
                locator[i] = old ^ (power[factor + previous[i - gap]] if is_reached else 0)
                if grown > length:
                    previous[i] = logarithm[old]
            if grown > length:
                length, previous_length, gap, divisor = grown, length, 0, logarithm[discrepancy]
        gap += state.stride
    return length


@inline
def _flip_roots(state: Locator, degree: int) -> int:
    """Flip the positions whose inverse locators are roots, and return their number."""
    terms, start, locator, found = state.terms, state.start, state.locator, 0
    for first in range(0, state.order, 64):
        values = lanes.fill(np.int16(1))
        for i in range(1, degree + 1):
            values = values ^ lanes.load(terms, start[(i << state.bits) + locator[i]] + first)
        roots = values == 0
        while roots:
            j = state.position[first + lowest_bit(roots)]
            roots &= roots - 1
            if j >= 0:
                flip_bit(state.word, j)
                found += 1
    return found
