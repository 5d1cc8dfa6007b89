"""Section III: more attempts on matrices that automorphisms of the code give."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from lpdec.arrays import IntRows
from lpdec.codes import Code
from lpdec.codes.automorphisms import group_elements
from lpdec.decoders import needs
from lpdec.decoders.common.erasures import Erasures
from lpdec.decoders.common.frame import FAILED, syndrome_block
from lpdec.decoders.common.parts import Parts
from lpdec.decoders.cutting_planes import nsa
from lpdec.decoders.cutting_planes.cuts import Separator, keep_optimum, permute_checks, start_frame
from lpdec.decoders.cutting_planes.nsa import conclude, cut_and_solve
from lpdec.decoders.definition import (
    PAPER,
    BoolOption,
    ChoiceOption,
    Definition,
    IntOption,
    Look,
    RuleOption,
)
from lpdec.jit import Record, kernel, portable
from lpdec.jit.machine import shift_right
from lpdec.jit.random import mix
from lpdec.lp.interface import Engine

DECODER_A = Definition(
    summary="Decoder C, tried again under automorphisms of the code (Algorithm 1).",
    sources=(PAPER,),
    builder="build",
    options={
        "adapt": BoolOption(True),
        "drop_inactive": BoolOption(True),
        "attempts": IntOption(5, 1, 10**4),
        "redundant_rows": ChoiceOption("single", ("all",)),
        "checks": RuleOption(),
    },
    needs=(needs.automorphisms,),
    soft="x",
    look=Look("#0072B2", "^", "--"),
)

NSA_DIVERSITY = Definition(
    summary="The NSA, tried again under automorphisms of the code (Algorithm 1).",
    sources=(PAPER,),
    builder="build",
    options={
        "adapt": BoolOption(False),
        "drop_inactive": BoolOption(False),
        "attempts": IntOption(5, 1, 10**4),
        "redundant_rows": ChoiceOption("single", ("all",)),
        "checks": RuleOption(),
    },
    needs=(needs.automorphisms,),
    soft="x",
    look=Look("#999933", "d", ":"),
)

ALP_DIVERSITY = Definition(
    summary="ALP with further checks from automorphisms of the code (Algorithm 2).",
    sources=(PAPER,),
    builder="build_alp",
    options={
        "drop_inactive": BoolOption(False),
        "attempts": IntOption(5, 1, 10**4),
        "checks": RuleOption(),
    },
    needs=(needs.automorphisms, needs.new_checks),
    soft="x",
    look=Look("#44AA99", ">", "--"),
)


class Diversity(Record):
    """A cutting-plane decoder, and the automorphisms it draws from."""

    search: Separator
    attempts: int
    group: IntRows  # without the identity
    group_size: int
    nearest: float  # the least squared distance of a failed attempt from the received word

    def __init__(self, search: Separator, attempts: int, group: IntRows) -> None:
        self.search, self.attempts = search, attempts
        self.group, self.group_size = group, len(group)


def build(code: Code, attempts: int, **options: Any) -> Parts:
    """Algorithm 1."""
    parts = nsa.build(code, **options)
    state = Diversity(parts.state, attempts, group_elements(code.automorphisms))
    return replace(parts, algorithm=nsa_diversity, state=state)


def build_alp(code: Code, **options: Any) -> Parts:
    """Algorithm 2."""
    parts = build(code, **options)
    parts.state.search.only_rows = True
    group, others = parts.state.group, options["attempts"] - 1
    chosen = group[np.linspace(0, len(group) - 1, min(others, len(group))).astype(int)]
    erasures = Erasures(parts.frame, eliminates=False, permutations=chosen)
    return replace(parts, algorithm=alp_diversity, erasures=erasures)


@portable
def nsa_diversity(lp: Engine, state: Diversity) -> int:
    """Algorithm 1, and with its options decoder A.

    Permuting H is the same as the paper's permuting the costs, and needs no way back. Adaptation
    then gives the same rows in another order, and so other redundant checks.
    """
    for attempt in range(state.attempts):
        _choose_matrix(state, attempt)
        lp.reset()
        outcome = cut_and_solve(lp, state.search, True, math.inf)
        if outcome != FAILED:
            return conclude(state.search, outcome)
        _keep_if_nearest(state, attempt)
    return FAILED


@portable
def alp_diversity(lp: Engine, state: Diversity) -> int:
    """Algorithm 2: ALP with one matrix after another, keeping every cut."""
    lp.reset()
    outcome = FAILED
    for attempt in range(state.attempts):
        _choose_matrix(state, attempt)
        outcome = cut_and_solve(lp, state.search, False, math.inf)
        if outcome != FAILED:
            break
    return conclude(state.search, outcome)


@kernel
def _choose_matrix(state: Diversity, attempt: int) -> None:
    """H itself at first, then H under a random automorphism.

    The draw is a hash of the syndrome, so the decoder is a function of its input and does not
    favour any codeword.
    """
    search, frame = state.search, state.search.frame
    if attempt == 0:
        start_frame(search)
        return
    draw = mix(attempt)
    for block in range(0, frame.rows, 32):
        draw = mix(draw ^ syndrome_block(frame, block))
    permute_checks(search, state.group[shift_right(draw, 1) % state.group_size])


@kernel
def _keep_if_nearest(state: Diversity, attempt: int) -> None:
    """Steps 3 to 5: of the fractional solutions, answer with the one nearest the received word.

    Decoders see LLRs and not the noise level, so the received word is taken to have the mean
    magnitude 1.
    """
    program, n = state.search.program, state.search.frame.n
    magnitude, finite, spread = 0.0, 0, 0.0
    for j in range(n):
        spread += program.x[j] * (1.0 - program.x[j])
        if program.cost[j] < np.inf:
            magnitude += program.cost[j]
            finite += 1
    # |(1 - 2x) - r|^2 / 4, less a constant, times the mean magnitude.
    distance = program.objective - spread * magnitude / finite
    if attempt == 0 or distance < state.nearest:
        state.nearest = distance
        keep_optimum(state.search)
