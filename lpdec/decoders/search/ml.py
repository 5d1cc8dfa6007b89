"""Exact maximum-likelihood decoding.

Exact methods share the best codeword so far, until one of them proves that none is better:

1. The `searches` list likely patterns of flips. They settle nearly every frame of a short code.
2. Branch and cut solves an LP at each node of a tree.
3. For a sparse H, `shifted_tree` lists patterns by the reduced costs of a Lagrangian bound.

The searches run first, and again between the nodes of branch and cut, which gets hardly any work
if H is dense. If H is sparse, the LPs settle the easier frames, the third method gets most of the
work on the others, and a heuristic (`upper_bound`) looks for better codewords. A convolutional code
is decoded on its own trellis instead (`viterbi`), if that is small.

The LP's variables are flips of the hard decision, and a node has FAILED if its optimum is
fractional. The cost of the best codeword is `frame.objective`. A unit of work is 32 flip patterns.
"""

import math

from lpdec.arrays import Binary
from lpdec.codes import Code
from lpdec.codes.constructions import Convolutional
from lpdec.codes.families.polar_layout import free_bits
from lpdec.codes.sparse import Sparse
from lpdec.decoders import needs
from lpdec.decoders.common.checks import Checks
from lpdec.decoders.common.frame import CODEWORD, FAILED, Frame
from lpdec.decoders.common.parts import OnEasyFrame, Parts
from lpdec.decoders.cutting_planes.cuts import Separator, start_frame
from lpdec.decoders.cutting_planes.gains import Gains, branch_by_gains, learn
from lpdec.decoders.cutting_planes.nsa import cut_and_solve
from lpdec.decoders.cutting_planes.tree import DONE, Tree, tree_search
from lpdec.decoders.definition import Definition, IntOption, Look
from lpdec.decoders.search import viterbi
from lpdec.decoders.search.searches import Searches, search_first, search_further
from lpdec.decoders.search.shifted_tree import ShiftedTree, search_tree
from lpdec.decoders.search.upper_bound import UpperBoundHeuristic, improve_bound
from lpdec.jit import Record, kernel, portable
from lpdec.lp.interface import TROUBLE, ExactEngine

ML = Definition(
    summary="Exact maximum likelihood, by ordered statistics, a trellis, and branch and cut.",
    sources=(
        'Fossorier and Lin, "Soft-Decision Decoding of Linear Block Codes Based on Ordered '
        'Statistics", IEEE Trans. Inf. Theory, 1995',
        'Helmling et al., "Efficient Maximum-Likelihood Decoding of Linear Block Codes on '
        'Binary Memoryless Channels", ISIT 2014',
    ),
    builder="build",
    options={"work_limit": IntOption(10**9, 1, 10**18)},
    counters=("patterns", "work"),
    look=Look("#000000", "*"),
)

# The place in `Frame.counts` of the work that `work_limit` bounds.
_WORK = 1
# Times a cost, this exceeds it by far more than the engines' errors.
_SAFELY_ABOVE = 1 + 1e-6
# The constants below were tuned on the codes of `scripts/check-ml`. No answer depends on them,
# unless a frame reaches the work limit.
# An LP takes this work without its pivots, and a pivot takes one unit for so many entries of H.
_WORK_PER_SOLVE, _ENTRIES_PER_WORK = 300, 100
# The sparse engine counts the entries that it touches, and so many of those make a unit.
_SPARSE_ENTRIES_PER_WORK = 12
# The heuristic's share of the work, and the most work of one attempt.
_HEURISTIC_SHARE, _LONGEST_ATTEMPT = 0.15, 10**6
# The shifted tree may take so many times the work of the LPs. It was the faster on nearly every
# frame that the first few LPs leave open.
_SHIFTED_SHARE = 50
# For a sparse and for a dense H: the rounds of redundant checks at a node, beyond which branching
# gains more, and the `share` and `lead` that set the work of `Searches` against that of the LPs.
_SPARSE_SETTINGS, _DENSE_SETTINGS = (0, 0.25, 1), (20, 32, 10_000)


class ExactSearch(Record):
    """The state of all the methods."""

    frame: Frame
    searches: Searches
    tree: Tree
    gains: Gains
    uses_sparsity: bool  # H counts as sparse, on either engine, so the next two are set
    heuristic: UpperBoundHeuristic
    shifted: ShiftedTree
    work_limit: int
    lp_work: int  # of branch and cut on this frame

    def __init__(
        self, frame: Frame, work_limit: int, sparse: Sparse | None, free: Binary | None
    ) -> None:
        """`sparse` is H if it counts as sparse. `free` marks the free bits of a polar code."""
        rounds, share, lead = _SPARSE_SETTINGS if sparse else _DENSE_SETTINGS
        self.frame, self.work_limit = frame, work_limit
        self.searches = Searches(frame, share, lead, free)
        separator = Separator(frame, adapt=not sparse, drop_inactive=True, greedy=True)
        self.tree = Tree(separator, frame.n)
        self.gains = Gains(self.tree)
        separator.redundant_rounds, self.tree.skips_beaten = rounds, True
        frame.breaks_ties = False  # any of several best words will do, and ties prune the search
        if sparse:
            self.heuristic, self.shifted = UpperBoundHeuristic(sparse), ShiftedTree(sparse, frame)
            self.uses_sparsity = True


def build(code: Code, work_limit: int) -> Parts:
    """Set up the decoder.

    H counts as sparse if elimination, which gives a row about k / 2 ones, would triple its ones.
    """
    if isinstance(code.construction, Convolutional) and viterbi.suits(code.construction):
        return viterbi.build(code, code.construction, work_limit)
    free = free_bits(code)
    sparse = free is None and 6 * code.checks.row_weights.mean() <= code.k
    frame = Frame(
        code.checks if sparse and needs.takes_sparse_engine(code, {}) else code.parity_check
    )
    if frame.is_sparse:  # the searches need packed checks on either engine
        frame.checks = Checks(code.parity_check)
    state = ExactSearch(frame, work_limit, code.checks if sparse else None, free)
    return Parts(ml, state, frame, on_easy_frame=OnEasyFrame.FIRST_PATTERN)


@portable
def ml(lp: ExactEngine, state: ExactSearch) -> int:
    """Find the ML codeword. If the work runs out, keep the best one found and set `limit_hit`."""
    frame = state.frame
    if _needs_lps(state):
        start_frame(state.tree.search)
        lp.reset()
        if not _branch_and_cut(lp, state.tree, state):
            return TROUBLE
    frame.certified = not frame.limit_hit
    frame.counts[_WORK] = state.searches.reprocessor.work + state.lp_work
    return CODEWORD if frame.objective < math.inf else FAILED


@kernel
def _needs_lps(state: ExactSearch) -> bool:
    """Begin a frame with the searches. Return whether they leave it to branch and cut."""
    state.lp_work = 0
    if state.uses_sparsity:
        state.heuristic.attempts = state.heuristic.work = state.shifted.work = 0
    return not search_first(state.searches, state.work_limit) and _is_still_open(state)


@kernel
def _is_still_open(state: ExactSearch) -> bool:
    """Let the searches go on. Return whether they have given no proof, and some work is left."""
    other_work = state.heuristic.work + state.shifted.work if state.uses_sparsity else 0
    if search_further(state.searches, state.lp_work, other_work, state.work_limit):
        return False
    if state.searches.reprocessor.work + state.lp_work >= state.work_limit:
        state.frame.limit_hit = True
    return not state.frame.limit_hit


@portable
def _solve_node(lp: ExactEngine, state: ExactSearch, level: int) -> int:
    """A node's children keep its cuts, and flip no position that would cost too much."""
    state.tree.best = state.frame.objective
    outcome = cut_and_solve(lp, state.tree.search, True, state.tree.best)
    learn(state.gains, level, outcome)
    if outcome == FAILED and not state.frame.limit_hit:
        lp.prune(state.tree.best * _SAFELY_ABOVE - state.frame.program.objective)
        lp.save(level)
    return outcome


@portable
def _branch(state: ExactSearch, level: int) -> bool:
    """The first child keeps the hard decision."""
    branch_by_gains(state.gains, level, 0)
    return not state.frame.limit_hit


@kernel
def _after_node(state: ExactSearch, outcome: int, level: int) -> int:
    """Give the other methods their share of the work that the LPs have had."""
    frame = state.frame
    if frame.is_sparse:
        state.lp_work = frame.program.work // _SPARSE_ENTRIES_PER_WORK
    else:
        entries = frame.program.pivots * frame.n * frame.rows
        state.lp_work = _WORK_PER_SOLVE * frame.program.solves + entries // _ENTRIES_PER_WORK
    is_due = outcome == FAILED and state.uses_sparsity and state.searches.first_work > 0
    if is_due and _use_sparsity(state, state.heuristic, state.shifted):
        return DONE
    return level if level != DONE and _is_still_open(state) else DONE


@kernel
def _use_sparsity(state: ExactSearch, heuristic: UpperBoundHeuristic, shifted: ShiftedTree) -> bool:
    """Give the heuristic and the shifted tree their turns. Return whether that gives a proof."""
    patterns = state.searches.reprocessor
    earned = state.lp_work + patterns.work - heuristic.work - shifted.work
    while heuristic.work <= _HEURISTIC_SHARE * earned:
        before = heuristic.work
        improve_bound(heuristic, patterns, min(_LONGEST_ATTEMPT, heuristic.work // 3))
        patterns.work += heuristic.work - before
    before, left = shifted.work, state.work_limit - state.lp_work - patterns.work
    is_proven = search_tree(shifted, _SHIFTED_SHARE * state.lp_work, before + left)
    patterns.work += shifted.work - before
    return is_proven


_branch_and_cut = tree_search(_solve_node, _branch, _after_node)
