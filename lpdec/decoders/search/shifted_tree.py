"""An exact ML search of a sparse code: branch and bound, with a trellis sweep at each leaf.

A node is the frame with some positions fixed. It gets its own `shifted_costs`. If a sweep by those
costs is forecast to be short, the sweep closes the node. Otherwise the node gets two children.

The work grows exponentially with the cost of the best codeword so far, and on a hard frame that
may be far above the ML codeword's. So the tree is searched several times, for the codewords below a
ceiling. That is first lowered until a search is short, and then raised step by step. The last
search, whose ceiling is the best codeword's cost, gives the proof.
"""

import math

from lpdec.arrays import Ints, zeros
from lpdec.codes.sparse import Sparse
from lpdec.decoders.common.frame import Frame
from lpdec.decoders.search.osd import PATTERNS
from lpdec.decoders.search.shifted_costs import (
    Shift,
    fix,
    influence,
    release,
    shift_costs,
    start_shift,
)
from lpdec.decoders.search.trellis import (
    Trellis,
    all_patterns,
    choose_rows,
    forecast,
    forget_rows,
    sweep,
)
from lpdec.jit import Record, inline, kernel

# The constants down to `_SHORTEST_STEP` were tuned on the LDPC codes of `scripts/check-ml`.
# A node is a leaf if its sweep is forecast to take at most so many units of `Reprocessor.work`.
_LEAF_WORK = 900_000
# The next three are multiples of that work. A sweep is given up after `_OVERRUN`. A forecast of up
# to `_WORTH_CHECKING` is made again with better rows. The ceiling falls until the root's forecast
# is at most `_FIRST_SEARCH`.
_OVERRUN, _WORTH_CHECKING, _FIRST_SEARCH = 6, 1.4, 30
# So few patterns do not repay a careful choice of the trellis's rows.
_FEW_PATTERNS = 100_000
# `shift_costs` takes so many rounds at a frame's first node, and at any other.
_FIRST_ROUNDS, _ROUNDS = 14, 10
# The ceiling's step is `_STEP` over the slope. A last step below this share of one is not made
# apart, but with the step before it.
_STEP, _SHORTEST_STEP = 7.0, 0.3
# A leaf's tables stay in the cache, so its units were timed at half as long as other searches'.
_UNITS_PER_WORK = 2
# Costs outside this range could overflow in the shift.
_LEAST_COST, _MOST_COST = 1e-200, 1e200


class ShiftedTree(Record):
    """The path from the root to the node in hand."""

    shift: Shift
    trellis: Trellis
    leaf_work: int
    work: int  # on this frame
    node_work: int  # about that of one shift

    ceiling: float
    step: float  # by which it rises
    is_rising: bool  # the ceiling has stopped falling

    level: int
    position: Ints  # per level: the one that its node branches on
    first_bit: Ints
    is_second: Ints  # the path goes through the second child

    def __init__(self, checks: Sparse, frame: Frame) -> None:
        self.shift, self.leaf_work = Shift(checks, frame), _LEAF_WORK
        self.trellis = Trellis(self.shift.patterns)
        self.node_work = _ROUNDS * self.shift.round_work // _UNITS_PER_WORK
        self.position, self.first_bit, self.is_second = zeros((3, frame.n), "int64")


@kernel
def search_tree(tree: ShiftedTree, until: float, limit: int) -> bool:
    """Visit nodes until `work` nears `until`. Return whether they complete the proof.

    A sweep may go beyond `until`, but not `limit`. A `work` of 0 starts a new frame.
    """
    patterns = tree.shift.patterns
    frame, is_proven = patterns.original, False
    while not is_proven and tree.work + tree.node_work <= min(until, limit):
        if not _LEAST_COST < frame.objective < _MOST_COST:
            break
        patterns.work = patterns.frame.counts[PATTERNS] = 0
        is_proven = _visit_node(tree, limit)
        tree.work += 1 + patterns.work // _UNITS_PER_WORK
        frame.counts[PATTERNS] += patterns.frame.counts[PATTERNS]
    return is_proven


@inline
def _visit_node(tree: ShiftedTree, limit: int) -> bool:
    """Close or branch the next node. Return whether that completes the proof."""
    shift, frame = tree.shift, tree.shift.patterns.original
    if tree.work == 0:
        start_shift(shift)
        tree.level, tree.ceiling, tree.is_rising = 0, frame.objective, False
    is_open = shift_costs(shift, tree.ceiling, _ROUNDS if tree.work else _FIRST_ROUNDS)
    needed = _forecast_sweep(tree) if is_open else 0.0
    if tree.level == 0:
        tree.step = _STEP / shift.slope
        if not tree.is_rising and _FIRST_SEARCH * tree.leaf_work < needed < math.inf:
            tree.ceiling = min(tree.ceiling, frame.objective) - tree.step
            return False
        tree.is_rising = True
    left = _UNITS_PER_WORK * (limit - tree.work) - shift.patterns.work
    if is_open and needed <= min(tree.leaf_work, left):
        until = shift.patterns.work + min(_OVERRUN * tree.leaf_work, left)
        is_open = not sweep(tree.trellis, math.inf, until)
    if (is_open and _branch(tree)) or _enter_next_node(tree):
        return False
    if tree.ceiling >= frame.objective:
        return True
    tree.ceiling += tree.step
    if tree.ceiling + _SHORTEST_STEP * tree.step > frame.objective:
        tree.ceiling = frame.objective
    return False


@inline
def _forecast_sweep(tree: ShiftedTree) -> float:
    """Forecast a sweep. The simple choice of rows is optimistic, so a short forecast is checked."""
    forget_rows(tree.trellis)
    needed = forecast(tree.trellis)
    if needed <= _WORTH_CHECKING * tree.leaf_work and all_patterns(tree.trellis) > _FEW_PATTERNS:
        choose_rows(tree.trellis)
        return forecast(tree.trellis)
    return needed


@inline
def _branch(tree: ShiftedTree) -> bool:
    """Enter the likelier child. Return False if every position is fixed."""
    shift, chosen, most = tree.shift, -1, 0.0
    for j in range(shift.graph.n):
        if abs(shift.llr[j]) < math.inf and (chosen < 0 or influence(shift, j) > most):
            chosen, most = j, influence(shift, j)
    if chosen < 0:
        return False
    level, bit = tree.level, shift.shifted[chosen] < 0
    tree.position[level], tree.first_bit[level], tree.is_second[level] = chosen, bit, False
    tree.level += 1
    fix(shift, chosen, bit)
    return True


@inline
def _enter_next_node(tree: ShiftedTree) -> bool:
    """Enter the deepest second child that is left. Return False if there is none."""
    while tree.level > 0 and tree.is_second[tree.level - 1]:
        tree.level -= 1
        release(tree.shift, tree.position[tree.level])
    if tree.level == 0:
        return False
    tree.is_second[tree.level - 1] = True
    fix(tree.shift, tree.position[tree.level - 1], 1 - tree.first_bit[tree.level - 1])
    return True
