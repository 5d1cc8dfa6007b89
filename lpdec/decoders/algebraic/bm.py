"""Hard-decision decoding of a BCH code by Berlekamp and Massey: e errors and f erasures, up to
2 e + f = d - 1, where d is the designed distance.
"""

import numpy as np

from lpdec.codes import Code
from lpdec.codes.families.bch_roots import find_roots
from lpdec.decoders import needs
from lpdec.decoders.algebraic.locator import Locator, correct
from lpdec.decoders.common.erasures import Erasures
from lpdec.decoders.common.frame import CODEWORD, FAILED, Frame
from lpdec.decoders.common.parts import Parts
from lpdec.decoders.definition import Definition, Look
from lpdec.jit import inline, kernel, lanes
from lpdec.jit.machine import popcount

BM = Definition(
    summary="Berlekamp and Massey's hard-decision decoder for BCH codes.",
    sources=('Massey, "Shift-Register Synthesis and BCH Decoding", IEEE Trans. Inf. Theory, 1969',),
    builder="build",
    needs=(needs.bch_roots,),
    engines=(),
    look=Look("#777777", "h", "--"),
)


def build(code: Code) -> Parts:
    """The decoder, which has no options."""
    frame = Frame(code.parity_check)
    state = Locator(frame, find_roots(code))
    return Parts(
        bm, state, frame, solves_lps=False, erasures=Erasures(frame, most=state.distance - 1)
    )


@kernel
def bm(lp: None, state: Locator) -> int:
    """With erasures, try their hard decisions and the opposite: one has at most half wrong."""
    frame, erasures = state.frame, 0
    for w in range(frame.span):
        erasures += popcount(frame.erased[w])
    for opposite in range(2 if erasures else 1):
        for w in range(frame.span):
            state.word[w] = frame.hard[w] ^ (frame.erased[w] & -opposite)
        if correct(state):
            errors = 0
            for w in range(frame.span):
                frame.flips[w] = state.word[w] ^ frame.hard[w]
                errors += popcount(frame.flips[w] & ~frame.erased[w])
                cost = lanes.load(frame.program.cost, 64 * w)
                frame.objective += lanes.total(lanes.select(frame.flips[w], cost, 0.0))
            # The objective is infinite if a known bit was flipped.
            if 2 * errors + erasures < state.distance and frame.objective < np.inf:
                return CODEWORD
            frame.objective = 0.0
    for w in range(frame.span):
        frame.flips[w] = 0
    return FAILED


@inline
def keep_if_likelier(state: Locator) -> bool:
    """Make the corrected word the frame's answer if it costs less. Return whether it does."""
    frame, cost = state.frame, 0.0
    for w in range(frame.span):
        flips = state.word[w] ^ frame.hard[w]
        cost += lanes.total(lanes.select(flips, lanes.load(frame.program.cost, 64 * w), 0.0))
    if not cost < frame.objective:
        return False
    frame.objective = cost
    for w in range(frame.span):
        frame.flips[w] = state.word[w] ^ frame.hard[w]
    return True
