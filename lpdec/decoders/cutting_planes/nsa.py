"""The cutting-plane loop: adaptive LP decoding, and the New Separation Algorithm on top of it.

Taghavi and Siegel's ALP cuts with the rows of H. The NSA of Tanatmis et al. goes on with redundant
checks. Its variables z in Hx - 2z = 0 constrain nothing while they are continuous, so they are
left out: a non-integral z only signals an odd row, which the cut search sees directly.
"""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from lpdec.codes import Code
from lpdec.decoders import needs
from lpdec.decoders.common.erasures import Erasures
from lpdec.decoders.common.frame import CODEWORD, FAILED, Frame
from lpdec.decoders.common.parts import OnEasyFrame, Parts
from lpdec.decoders.cutting_planes.cuts import (
    Separator,
    find_cuts,
    find_proposed_cuts,
    find_redundant_cuts,
    keep_optimum,
    start_frame,
    survey,
)
from lpdec.decoders.cutting_planes.rules import Rule, ask_for_checks, raise_failure
from lpdec.decoders.definition import PAPER, BoolOption, ChoiceOption, Definition, Look, RuleOption
from lpdec.decoders.plugins.loading import UsersFunction
from lpdec.jit import portable
from lpdec.lp.interface import OPTIMAL, Engine

NSA = Definition(
    summary="The New Separation Algorithm: LP decoding with cuts from redundant checks.",
    sources=(
        'Tanatmis et al., "A Separation Algorithm for Improved LP-Decoding of Linear Block '
        'Codes", arXiv 0812.2559',
    ),
    builder="build",
    options={
        "adapt": BoolOption(False),
        "drop_inactive": BoolOption(False),
        "redundant_rows": ChoiceOption("single", ("all",)),
        "checks": RuleOption(),
    },
    sparse=True,
    check=needs.room_for_lps,
    soft="x",
    look=Look("#D55E00", "o"),
)

DECODER_C = Definition(
    summary="The NSA with an adapted H, and with inactive cuts removed.",
    sources=(PAPER,),
    builder="build",
    options={
        "adapt": BoolOption(True),
        "drop_inactive": BoolOption(True),
        "redundant_rows": ChoiceOption("single", ("all",)),
        "checks": RuleOption(),
    },
    sparse=True,
    check=needs.room_for_lps,
    soft="x",
    look=Look("#E69F00", "s", ":"),
)

ALP = Definition(
    summary="Adaptive LP decoding, which adds only the violated inequalities.",
    sources=(
        'Taghavi and Siegel, "Adaptive Methods for Linear Programming Decoding", IEEE Trans. '
        "Inf. Theory, 2008",
    ),
    builder="build_alp",
    options={
        "adapt": BoolOption(False),
        "drop_inactive": BoolOption(False),
        "checks": RuleOption(),
    },
    sparse=True,
    check=needs.room_for_lps,
    soft="x",
    look=Look("#332288", "<"),
)

ACG = Definition(
    summary="Adaptive cut generation, on top of decoder C.",
    sources=(
        'Zhang and Siegel, "Adaptive Cut Generation Algorithm for Improved Linear Programming'
        ' Decoding of Binary Linear Codes", arXiv 1105.0703',
    ),
    builder="build_acg",
    options={"adapt": BoolOption(True), "drop_inactive": BoolOption(True), "checks": RuleOption()},
    sparse=True,
    check=needs.room_for_lps,
    soft="x",
    look=Look("#CC79A7", "P", "--"),
)

#: LP solves in one run of the loop. A frame that needs more is flagged `limit_hit`.
MAX_ROUNDS = 20_000

_MIN_RISE = 1 + 1e-9


def build(code: Code, checks: UsersFunction | str, **options: Any) -> Parts:
    """The NSA, and with its options decoder C. Other decoders start from these parts."""
    is_sparse = needs.takes_sparse_engine(code, options)
    frame = Frame(code.checks if is_sparse else code.parity_check)
    rule = None if isinstance(checks, str) else Rule(code, frame, checks, "checks")
    search = Separator(frame, rule=rule, **options)
    return Parts(
        nsa,
        search,
        frame,
        on_easy_frame=OnEasyFrame.ONE_ROUND_OF_CUTS if search.adapt else OnEasyFrame.UNKNOWN,
        may_retry=True,
        rule_checks=(partial(raise_failure, rule),) if rule else (),
    )


def build_acg(code: Code, **options: Any) -> Parts:
    """Zhang and Siegel's adaptive cut generation."""
    return build(code, greedy=True, **options)


def build_alp(code: Code, **options: Any) -> Parts:
    """Adaptive LP decoding."""
    parts = build(code, **options)
    parts.state.only_rows = True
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
                if (redundant or search.only_rows) and add_users_cuts(lp, search):
                    continue
                return FAILED
            rounds_left -= 1
        lp.add_cuts()
    search.frame.limit_hit = True
    return FAILED


@portable
def add_users_cuts(lp: Engine, search: Separator) -> bool:
    """Add the cuts of the checks that the user's rule proposes. Return whether there are any."""
    count, has_added = ask_for_checks(search.rule, search) if search.has_rule else 0, False
    for first in range(0, count, search.frame.rows):
        if find_proposed_cuts(search.rule, search, first, count):
            lp.add_cuts()
            has_added = True
    return has_added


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
