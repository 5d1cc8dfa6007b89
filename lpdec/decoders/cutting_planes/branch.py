"""Section IV: depth-limited branch and bound over the NSA."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from lpdec.codes import Code
from lpdec.decoders import needs
from lpdec.decoders.common.frame import CODEWORD, FAILED
from lpdec.decoders.common.parts import Parts
from lpdec.decoders.cutting_planes import nsa
from lpdec.decoders.cutting_planes.cuts import (
    find_redundant_cuts,
    keep_optimum,
    on_grid,
    start_frame,
)
from lpdec.decoders.cutting_planes.nsa import add_users_cuts, cut_and_solve
from lpdec.decoders.cutting_planes.rules import Rule, ask_for_position, raise_failure
from lpdec.decoders.cutting_planes.tree import Tree, open_node, tree_search
from lpdec.decoders.definition import (
    PAPER,
    BoolOption,
    ChoiceOption,
    Definition,
    IntOption,
    Look,
    RuleOption,
)
from lpdec.decoders.plugins.loading import UsersFunction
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
        "branch": RuleOption("least-reliable", ("most-fractional",)),
        "checks": RuleOption(),
    },
    for_codes={"BCH[63,36,11]": {"depth": 6}},  # the paper's choice
    sparse=True,
    check=needs.room_for_lps,
    soft="x",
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
        "branch": RuleOption("least-reliable", ("most-fractional",)),
        "checks": RuleOption(),
    },
    sparse=True,
    check=needs.room_for_lps,
    soft="x",
    look=Look("#117733", "H", "-."),
)


# The values of `Tree.branching`.
_LEAST_RELIABLE, _MOST_FRACTIONAL, _USERS = range(3)


def build(code: Code, depth: int, branch: UsersFunction | str, **options: Any) -> Parts:
    """Algorithm 3."""
    parts = nsa.build(code, **options)
    tree, rule_checks = Tree(parts.state, depth), parts.rule_checks
    if isinstance(branch, str):
        tree.branching = _MOST_FRACTIONAL if branch == "most-fractional" else _LEAST_RELIABLE
    else:
        tree.branching, tree.rule = _USERS, Rule(code, parts.frame, branch, "branch")
        rule_checks += (partial(raise_failure, tree.rule),)
    return replace(parts, algorithm=nsa_branch, state=tree, rule_checks=rule_checks)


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
        has_cuts = find_redundant_cuts(tree.search)
        if has_cuts:
            lp.add_cuts()
        if has_cuts or add_users_cuts(lp, tree.search):
            outcome = cut_and_solve(lp, tree.search, True, tree.best)
    if outcome == FAILED and level == 0:
        keep_optimum(tree.search)  # the answer, if no node gives a codeword
    return outcome


@kernel
def _branch(tree: Tree, level: int) -> bool:
    """Branch on the fractional position that the rule picks, bit 0 first. False if there is none.

    The paper takes the one of least |LLR|. Of positions that are equally good, the first is taken.
    """
    search, cost = tree.search, tree.search.program.cost
    if search.fractional_count == 0:
        return False
    chosen = search.positions[0]
    if tree.branching == _USERS:
        chosen = ask_for_position(tree.rule, search)
    elif tree.branching == _MOST_FRACTIONAL:
        for index in range(1, search.fractional_count):
            if on_grid(search.distance[search.positions[index]]) > on_grid(search.distance[chosen]):
                chosen = search.positions[index]
    else:
        for index in range(1, search.fractional_count):
            if cost[search.positions[index]] < cost[chosen]:
                chosen = search.positions[index]
    if chosen < 0:
        return False
    # Among tied costs the order may matter, and then it must not favour a bit.
    open_node(
        tree, level, chosen, 0 if search.frame.tied_cost else get_bit(search.frame.hard, chosen)
    )
    return True


_search = tree_search(_solve_node, _branch)
