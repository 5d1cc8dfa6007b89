"""Section IV: depth-limited branch and bound over the NSA."""

import math
from typing import Any

from lpdec.codes import Code
from lpdec.decoders.common.frame import CODEWORD, FAILED, Frame
from lpdec.decoders.common.parts import Parts
from lpdec.decoders.cutting_planes.cuts import (
    Separator,
    find_redundant_cuts,
    keep_optimum,
    start_frame,
)
from lpdec.decoders.cutting_planes.nsa import cut_and_solve, on_easy_frame
from lpdec.decoders.cutting_planes.tree import Tree, open_node, tree_search
from lpdec.decoders.definition import PAPER, BoolOption, ChoiceOption, Definition, IntOption, Look
from lpdec.jit import kernel, portable
from lpdec.jit.machine import get_bit
from lpdec.lp.interface import TROUBLE, Engine

DECODER_B = Definition(
    summary="The NSA with an adapted H and branch and bound (Algorithm 3).",
    sources=(PAPER,),
    builder="build",
    options={
        "adapt": BoolOption(True),
        "drop_inactive": BoolOption(False),
        "depth": IntOption(4, 0, 64),
        "redundant_rows": ChoiceOption("single", ("all",)),
    },
    for_codes={"BCH[63,36,11]": {"depth": 6}},  # the paper's choice
    look=Look("#009E73", "D", "-."),
)

NSA_BRANCH = Definition(
    summary="The NSA with branch and bound (Algorithm 3).",
    sources=(PAPER,),
    builder="build",
    options={
        "adapt": BoolOption(False),
        "drop_inactive": BoolOption(False),
        "depth": IntOption(4, 0, 64),
        "redundant_rows": ChoiceOption("single", ("all",)),
    },
    look=Look("#117733", "H", "-."),
)


def build(code: Code, depth: int, **options: Any) -> Parts:
    """Algorithm 3."""
    frame = Frame(code.parity_check)
    return Parts(
        nsa_branch,
        Tree(Separator(frame, **options), depth),
        frame,
        on_easy_frame=on_easy_frame(options),
        may_retry=True,
    )


@portable
def nsa_branch(lp: Engine, tree: Tree) -> int:
    """Algorithm 3, and with adaptation decoder B."""
    start_frame(tree.search)
    lp.reset()
    if not _search(lp, tree, tree):
        return TROUBLE
    tree.search.frame.certified = tree.best <= tree.lowest_open
    return CODEWORD if tree.best < math.inf else FAILED


@portable
def _solve_node(lp: Engine, tree: Tree, level: int) -> int:
    """The NSA, saving for the children the LP as it is before any redundant check cuts it.

    That is only a warm start: they would find the cuts from H again.
    """
    outcome = cut_and_solve(lp, tree.search, False, tree.best)
    if outcome == FAILED:
        lp.save(level)
        if find_redundant_cuts(tree.search):
            lp.add_cuts()
            outcome = cut_and_solve(lp, tree.search, True, tree.best)
    if outcome == FAILED and level == 0:
        keep_optimum(tree.search)  # the answer, if no node gives a codeword
    return outcome


@kernel
def _branch_on_least_reliable(tree: Tree, level: int) -> bool:
    """Branch on the fractional position of least |LLR|, bit 0 first. False if there is none."""
    search, cost = tree.search, tree.search.program.cost
    if search.fractional_count == 0:
        return False
    chosen = search.positions[0]
    for index in range(1, search.fractional_count):
        if cost[search.positions[index]] < cost[chosen]:
            chosen = search.positions[index]
    # Among tied costs the order may matter, and then it must not favour a bit.
    open_node(
        tree, level, chosen, 0 if search.frame.tied_cost else get_bit(search.frame.hard, chosen)
    )
    return True


@portable
def _go_on(tree: Tree, outcome: int, level: int) -> int:
    return level


_search = tree_search(_solve_node, _branch_on_least_reliable, _go_on)
