"""The fundamental polytope written out in full, in Feldman's form or in that of Yang et al.

A check of degree d has 2^(d-1) inequalities. The compact form first splits it into a chain of
checks of degree 3, with a new variable for each partial sum, and so has 4 (d - 2).
"""

import math

import numpy as np

from lpdec.arrays import Ints, round_up
from lpdec.codes import Code
from lpdec.decoders import needs
from lpdec.decoders.common.erasures import Erasures
from lpdec.decoders.common.frame import CODEWORD, FAILED, Frame
from lpdec.decoders.common.parts import Parts
from lpdec.decoders.cutting_planes.cuts import Separator, survey
from lpdec.decoders.cutting_planes.nsa import conclude
from lpdec.decoders.definition import Definition, Look
from lpdec.jit import Record, kernel, portable
from lpdec.jit.machine import flip_bit, get_bit, popcount
from lpdec.lp.interface import OPTIMAL, Engine

LP = Definition(
    summary="LP decoding over the whole fundamental polytope.",
    sources=(
        'Feldman, Wainwright and Karger, "Using Linear Programming to Decode Binary Linear '
        'Codes", IEEE Trans. Inf. Theory, 2005',
    ),
    builder="build",
    needs=(needs.room_for_polytope,),
    soft="x",
    look=Look("#CC6677", (6, 1, 0), "--"),
)

LP_COMPACT = Definition(
    summary="The same LP, with each check split into checks of degree 3.",
    sources=(
        'Yang, Wang and Feldman, "A New Linear Programming Approach to Decoding Linear Block '
        'Codes", IEEE Trans. Inf. Theory, 2008',
    ),
    builder="build_compact",
    needs=(needs.room_for_chains,),
    soft="x",
    look=Look("#6699CC", (4, 1, 45), "-."),
)


class Relaxation(Record):
    """The checks whose inequalities make up the LP."""

    search: Separator
    checks: int
    members: Ints  # of check i: members[starts[i] : starts[i + 1]]
    starts: Ints

    def __init__(self, code: Code, compact: bool) -> None:
        checks, variables = [check for check in code.checks.lists() if check], code.n
        if compact:
            checks, variables = _chains(checks, first_new=round_up(variables, 64))
        h = code.checks if needs.takes_sparse_engine(code, {}) else code.parity_check
        frame = Frame(h, variables, max(2 ** (len(check) - 1) for check in checks))
        self.search = Separator(frame)
        self.checks = len(checks)
        self.members = np.concatenate(checks)
        self.starts = np.cumsum([0, *map(len, checks)])


def build(code: Code, compact: bool = False) -> Parts:
    """Feldman's form."""
    state = Relaxation(code, compact)
    frame = state.search.frame
    return Parts(full_lp, state, frame, erasures=Erasures(frame, eliminates=False), may_retry=True)


def build_compact(code: Code) -> Parts:
    """The form of Yang et al."""
    return build(code, compact=True)


def _chains(checks: list[list[int]], first_new: int) -> tuple[list[list[int]], int]:
    """Checks of degree 3 at most, and the number of variables that they use.

    >>> _chains([[0, 1, 2, 3, 4]], 64)
    ([[0, 1, 64], [64, 2, 65], [65, 3, 4]], 66)
    """
    links, new = [], first_new
    for check in checks:
        while len(check) > 3:
            links.append([*check[:2], new])
            check, new = [new, *check[2:]], new + 1
        links.append(check)
    return links, new


@portable
def full_lp(lp: Engine, state: Relaxation) -> int:
    """One solve, with every inequality."""
    lp.reset()
    for check in range(state.checks):
        _propose_all(state, check)
        lp.add_cuts()
    outcome = lp.solve(math.inf)
    if outcome == OPTIMAL:
        outcome = CODEWORD if survey(state.search) else FAILED
    return conclude(state.search, outcome)


@kernel
def _propose_all(state: Relaxation, check: int) -> None:
    """Forbid each set of flips that would leave the check violated."""
    frame, program = state.search.frame, state.search.program
    first, degree = state.starts[check], state.starts[check + 1] - state.starts[check]
    parity = 0
    for index in range(first, first + degree):
        if state.members[index] < frame.n:
            parity ^= get_bit(frame.hard, state.members[index])
    program.new_cuts = 0
    for flips in range(1 << degree):
        if popcount(flips) & 1 == parity:
            continue
        if program.is_sparse:
            at = program.starts[program.new_cuts]
            for index in range(degree):
                program.terms[at + index] = 2 * state.members[first + index] + (flips >> index & 1)
            program.starts[program.new_cuts + 1] = at + degree
        else:
            support, negated = program.support[program.new_cuts], program.negated[program.new_cuts]
            for w in range(program.span):
                support[w] = negated[w] = 0
            for index in range(degree):
                flip_bit(support, state.members[first + index])
                if (flips >> index) & 1:
                    flip_bit(negated, state.members[first + index])
        program.new_cuts += 1
