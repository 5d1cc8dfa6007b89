"""The cutting-plane loop: adaptive LP decoding, and the New Separation Algorithm on top of it.

Taghavi and Siegel's ALP cuts with the rows of H. The NSA of Tanatmis et al. goes on with redundant
checks. Its variables z in Hx - 2z = 0 constrain nothing while they are continuous, so they are
left out: a non-integral z only signals an odd row, which the cut search sees directly.
"""

import math
from dataclasses import replace
from typing import Any

from lpdec.codes import Code
from lpdec.decoders.common.erasures import Erasures
from lpdec.decoders.common.frame import CODEWORD, FAILED, Frame
from lpdec.decoders.common.loop import Parts
from lpdec.decoders.cutting_planes.cuts import (
    Separator,
    find_cuts,
    find_redundant_cuts,
    keep_optimum,
    start_frame,
    survey,
)
from lpdec.jit import portable
from lpdec.lp.interface import OPTIMAL, Engine

#: LP solves in one run of the loop. A frame that needs more is flagged `limit_hit`.
MAX_ROUNDS = 20_000

_MIN_RISE = 1 + 1e-9


def build(code: Code, **options: Any) -> Parts:
    """The NSA, and with its options decoder C."""
    frame = Frame(code.parity_check)
    search = Separator(frame, **options)
    return Parts(nsa, search, frame, eliminates_first=options.get("adapt", False), may_retry=True)


def build_acg(code: Code, **options: Any) -> Parts:
    """Zhang and Siegel's adaptive cut generation."""
    return build(code, greedy=True, **options)


def build_alp(code: Code, **options: Any) -> Parts:
    """Adaptive LP decoding."""
    parts = build(code, **options)
    return replace(parts, algorithm=alp, erasures=Erasures(parts.frame, options["adapt"]))


@portable
def cut_and_solve(lp: Engine, search: Separator, redundant: bool, cutoff: float) -> int:
    """Solve and add cuts until the optimum is a codeword or no cut is found.

    With `redundant` this is the NSA, without it ALP. It gives up at an objective of `cutoff`.
    """
    reached, rounds_left = -math.inf, search.redundant_rounds if redundant else 0
    for _ in range(MAX_ROUNDS):
        status = lp.solve(cutoff)
        if status != OPTIMAL:
            return status
        if search.drop_inactive:
            # Section V-B. Removal could cycle among tied optima, so it waits for a strict rise.
            if search.program.objective > reached * _MIN_RISE:
                reached = search.program.objective
                lp.drop_inactive()
            else:
                search.frame.stalled = True
        integral = survey(search)
        if not find_cuts(search):
            if integral:
                return CODEWORD
            if rounds_left == 0 or not find_redundant_cuts(search):
                return FAILED
            rounds_left -= 1
        lp.add_cuts()
    search.frame.limit_hit = True
    return FAILED


@portable
def conclude(search: Separator, outcome: int) -> int:
    """Answer with the last optimum. With no branching bounds, a codeword is the ML codeword."""
    if outcome in (CODEWORD, FAILED):
        keep_optimum(search)
    search.frame.certified = outcome == CODEWORD
    return outcome


@portable
def alp(lp: Engine, search: Separator) -> int:
    """Adaptive LP decoding: the optimum of Feldman's LP, from few of its inequalities."""
    start_frame(search)
    lp.reset()
    return conclude(search, cut_and_solve(lp, search, False, math.inf))


@portable
def nsa(lp: Engine, search: Separator) -> int:
    """The NSA, and with its options decoders C and ACG."""
    start_frame(search)
    lp.reset()
    return conclude(search, cut_and_solve(lp, search, True, math.inf))
