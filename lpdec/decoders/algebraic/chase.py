"""Chase's second algorithm: BM on every way to flip the least reliable positions.

The likeliest of the codewords found is the answer. The search ends early if Taipale and Pursley's
test proves one to be ML, which changes no answer.
"""

import numpy as np

from lpdec.codes import Code
from lpdec.codes.families.bch_roots import Roots, find_roots
from lpdec.decoders import needs
from lpdec.decoders.algebraic.bm import keep_if_likelier
from lpdec.decoders.algebraic.locator import Locator, correct
from lpdec.decoders.common.erasures import Erasures
from lpdec.decoders.common.frame import CODEWORD, FAILED, Frame
from lpdec.decoders.common.parts import Parts
from lpdec.decoders.common.ranking import Ranking, sort_positions
from lpdec.decoders.definition import Definition, IntOption, Look
from lpdec.jit import inline, kernel
from lpdec.jit.machine import flip_bit, get_bit, lowest_bit, popcount

CHASE = Definition(
    summary="Chase's second algorithm: BM on every way to flip the least reliable positions.",
    sources=(
        'Chase, "A Class of Algorithms for Decoding Block Codes with Channel Measurement '
        'Information", IEEE Trans. Inf. Theory, 1972',
    ),
    builder="build",
    options={"flips": IntOption(4, 0, 30)},
    needs=(needs.bch_roots,),
    engines=(),
    counters=("patterns",),
    work=lambda code, patterns: (100 + code.n) * patterns,
    look=Look("#994F00", "<", "-."),
)

_PATTERNS = 0  # in `Frame.counts`


class Chase(Locator):
    """The state."""

    flips: int  # the number of positions that the test patterns flip
    ranking: Ranking

    def __init__(self, frame: Frame, roots: Roots, flips: int) -> None:
        super().__init__(frame, roots)
        self.flips, self.ranking = min(flips, frame.n), Ranking(64 * frame.span)
        frame.first_counts[_PATTERNS] = 1  # the hard decision


def build(code: Code, flips: int) -> Parts:
    """On the BEC, each position that it flips is one more erasure that it can fill."""
    frame = Frame(code.parity_check)
    state = Chase(frame, find_roots(code), flips)
    erasures = Erasures(frame, most=state.distance - 1 + state.flips)
    return Parts(chase, state, frame, solves_lps=False, erasures=erasures)


@kernel
def chase(lp: None, state: Chase) -> int:
    """Decode one frame."""
    frame = state.frame
    sort_positions(state.ranking, frame.program.cost, frame.n)
    frame.objective = np.inf
    for pattern in range(1 << state.flips):
        frame.counts[_PATTERNS] = pattern + 1
        for w in range(frame.span):
            state.word[w] = frame.hard[w]
        members = pattern
        while members:
            flip_bit(state.word, state.ranking.order[lowest_bit(members)])
            members &= members - 1
        if correct(state) and keep_if_likelier(state) and _is_proven(state):
            frame.certified = True
            break
    if frame.objective < np.inf:
        return CODEWORD
    frame.objective = 0.0
    return FAILED


@inline
def _is_proven(state: Chase) -> bool:
    """Any other codeword differs from the answer in d positions, so it flips some others."""
    frame, others, least = state.frame, state.distance, 0.0
    for w in range(frame.span):
        others -= popcount(frame.flips[w])
    for index in range(frame.n):
        if others <= 0:
            break
        j = state.ranking.order[index]
        if not get_bit(frame.flips, j):
            others, least = others - 1, least + frame.program.cost[j]
    return frame.objective <= least
