"""The search for the likeliest error with a syndrome: ACG at the root, and then branch and cut.

The LP decoders see a frame only through its costs and the syndrome of its hard decision. So a shot
is a frame whose costs never change, and whose syndrome is given. Its answer is a set of flips.
"""

import math

import numpy as np

from lpdec.arrays import BitRows, Floats, Ints, zeros
from lpdec.codes.sparse import Sparse
from lpdec.decoders.common.frame import FAILED, Frame
from lpdec.decoders.common.tanner import Tanner, add_column, list_bits
from lpdec.decoders.cutting_planes.cuts import Separator, start_frame
from lpdec.decoders.cutting_planes.gains import Gains, choose_position, forget_gains, learn
from lpdec.decoders.cutting_planes.nsa import cut_and_solve
from lpdec.decoders.cutting_planes.tree import DONE, Tree, open_node, tree_search
from lpdec.decoders.syndromes.completion import Completion, complete
from lpdec.jit import Record, inline, kernel, portable
from lpdec.jit.machine import clock_ns, copy, flip_bit
from lpdec.lp.interface import CUT_OFF, TROUBLE
from lpdec.lp.sparse.engine import SparseEngine


class Shots(Record):
    """A batch of syndromes, and the answers. Most fields have an entry a shot."""

    capacity: int
    syndromes: BitRows
    flips: Ints  # shot i has flips[ends[i - 1] : ends[i]]
    most_flips: int
    ends: Ints
    observables: BitRows  # those that the flips flip
    cost: Floats  # of the flips, or infinity if no error has the syndrome
    lower_bound: Floats
    is_proven: Ints
    time_ns: Ints
    work: Ints

    def __init__(self, checks: Tanner, observables: Tanner, capacity: int) -> None:
        self.capacity, self.most_flips = capacity, 2**16 + checks.n
        self.syndromes = zeros((capacity, checks.row_span), np.int64)
        self.observables = zeros((capacity, observables.row_span), np.int64)
        self.flips = zeros(self.most_flips, np.int64)
        self.ends, self.is_proven, self.time_ns, self.work = zeros((4, capacity), np.int64)
        self.cost, self.lower_bound = zeros((2, capacity))


class SyndromeSearch(Record):
    """The state of the search."""

    tree: Tree
    gains: Gains
    completion: Completion
    observables: Tanner
    lower_bound: float  # of the errors that the search has not ruled out
    root_rounds: int
    node_rounds: int
    every: int
    nodes: int
    first: int

    def __init__(self, checks: Sparse, costs: Floats, observables: Sparse) -> None:
        frame = Frame(checks)
        frame.program.cost[: frame.n] = costs
        self.tree = Tree(Separator(frame, drop_inactive=True, greedy=True), frame.n)
        self.tree.skips_beaten, self.gains = True, Gains(self.tree)
        self.completion, self.observables = Completion(frame.graph), Tanner(observables)
        self.root_rounds, self.node_rounds, self.every, self.first = 30, 3, 8, 1


@kernel
def decode_shots(lp: SparseEngine, state: SyndromeSearch, shots: Shots, count: int) -> int:
    """Decode up to `count` shots, until one is impossible or `flips` is full. Return how many."""
    frame, started, at = state.tree.search.frame, clock_ns(), 0
    for shot in range(count):
        if at + frame.n > shots.most_flips:
            return shot
        copy(frame.graph.syndrome, 0, shots.syndromes[shot], 0, frame.graph.row_span)
        shots.is_proven[shot] = _decode(lp, state)
        shots.cost[shot], shots.work[shot] = state.tree.best, frame.program.work
        if state.tree.best == math.inf:
            return shot + 1
        shots.lower_bound[shot] = state.tree.best if shots.is_proven[shot] else state.lower_bound
        for w in range(state.observables.row_span):
            shots.observables[shot][w] = 0
        positions = state.tree.search.positions
        for index in range(list_bits(frame.flips, frame.span, positions)):
            shots.flips[at], at = positions[index], at + 1
            add_column(state.observables, positions[index], shots.observables[shot])
        shots.ends[shot], finished = at, clock_ns()
        shots.time_ns[shot], started = finished - started, finished
    return count


@inline
def _decode(lp: SparseEngine, state: SyndromeSearch) -> bool:
    """Leave the best error in the frame, and its cost in `tree.best`. Return whether it is proven."""
    tree = state.tree
    tree.search.program.work, state.nodes = 0, 0
    start_frame(tree.search)
    forget_gains(state.gains)
    lp.reset()
    if _branch_and_cut(lp, tree, state) and tree.best < math.inf:
        return True
    _offer_completion(lp, state)
    return False


@portable
def _solve_node(lp: SparseEngine, state: SyndromeSearch, level: int) -> int:
    tree = state.tree
    tree.search.redundant_rounds = state.node_rounds if level else state.root_rounds
    outcome = cut_and_solve(lp, tree.search, True, tree.best * (1 - 1e-10))
    learn(state.gains, level, outcome)
    _note_lower_bound(state, level)
    if outcome != FAILED:
        return outcome
    state.nodes += 1
    if (state.nodes - 1) % state.every == 0 and not _offer_completion(lp, state):
        return TROUBLE
    if tree.search.program.objective >= tree.best * (1 - 1e-10):
        return CUT_OFF
    lp.save(level)
    return choose_position(lp, state.gains, level)


@kernel
def _note_lower_bound(state: SyndromeSearch, level: int) -> None:
    """What is left to search lies below the node in hand, or below a child that is still to come."""
    tree = state.tree
    least = tree.bound[level - 1] if level else tree.search.program.objective
    for above in range(level):
        least = min(least, tree.bound[above] if tree.children_tried[above] < 2 else math.inf)
    state.lower_bound = min(least, tree.best) * (1 - 1e-8)


@kernel
def _offer_completion(lp: SparseEngine, state: SyndromeSearch) -> bool:
    """Complete the last optimum to an error, and keep that if it is best. False if there is none."""
    tree, completion, frame = state.tree, state.completion, state.tree.search.frame
    if not complete(completion, tree.search, lp):
        return False
    if completion.cost < tree.best:
        tree.best = completion.cost
        for w in range(frame.span):
            frame.flips[w] = 0
        for index in range(completion.flip_count):
            flip_bit(frame.flips, completion.flips[index])
    return True


@portable
def _branch(tree: Tree, level: int) -> bool:
    open_node(tree, level, tree.branching, 1)
    return True


@portable
def _go_on(state: SyndromeSearch, outcome: int, level: int) -> int:
    return level


_branch_and_cut = tree_search(_solve_node, _branch, _go_on)
