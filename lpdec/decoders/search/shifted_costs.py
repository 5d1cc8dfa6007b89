"""Other costs for the same frame, by which far fewer patterns of flips are cheap enough to matter.

Every codeword satisfies each forbidden-set inequality of a check. Subtracting one from the
objective, times a Lagrange multiplier y >= 0, therefore raises no codeword's cost. With the LLRs
(-1, 2, 3) on a check:

    cost                                      -1 x0 + 2 x1 + 3 x2
    minus 2 (-x0 + x1 + x2), which is >= 0     1 x0 + 0 x1 + 1 x2

The result is a frame with shifted LLRs. The cost of its hard decision is a dual bound, below which
no codeword lies. Only a word whose shifted flips cost less than the gap between the best codeword
and that bound can be better. The optimal dual of the LP makes the gap least. But a search pays for
the number of such patterns, and that is what these multipliers make small, one for each check.

A position with the shifted cost c is flipped in a share 1 / (1 + e^(s c)) of those patterns, for a
slope s at which the mean pattern costs the gap. The logarithm of their number is about

    s gap  +  sum of log(1 + e^(-s c)) over the positions that the search must try.

That is convex in the multipliers. Each in turn is moved until its inequality is tight, with those
shares in place of x. The search tries only an information set, as in `osd`. The other positions,
called units, follow from it, so they get a far steeper slope. Which positions are best made units
is found on the way, by raising their slopes round by round. No answer depends on how well any of
this converges.
"""

import math

import numpy as np

from lpdec.arrays import Bytes, Floats, zeros
from lpdec.codes.sparse import Sparse
from lpdec.decoders.common.checks import NO_PIVOT
from lpdec.decoders.common.frame import Frame
from lpdec.decoders.common.ranking import sort_positions
from lpdec.decoders.common.tanner import Tanner, edges_of_position, edges_of_row
from lpdec.decoders.search.osd import Reprocessor, restart_search
from lpdec.jit import Record, inline, kernel
from lpdec.jit.machine import get_bit

# The constants down to `_LOOKAHEAD_ROWS` were tuned on the LDPC codes of `scripts/check-ml`.
# A round makes so many passes over the checks.
_PASSES = 3
# A multiplier moves by Newton's step times `_STRIDE`. `_DAMPING` shortens the step where the
# gradient is large. With a third of this damping, the multipliers diverge.
_STRIDE, _DAMPING = 1.7, 0.15
# In a round, a unit's steepness is multiplied by `_RISE`, and any other's is divided by `_FALL`.
_STEEPEST, _RISE, _FALL = 25.0, 1.3, 1.8
# Steepness lowers a position's cost. The choice of units makes up for that with this weight.
_HANDICAP = 0.05
# The slope changes by at most the fourth root of this in a round.
_MOST_MISFIT = 4.0
# The slope times the gap stays within this range.
_FLATTEST, _SHARPEST = 0.1, 100.0
# The trellis does try the units of about so many rows, so the costliest so many are not made steep.
_LOOKAHEAD_ROWS = 24
# So many edges in a pass take a unit of `Reprocessor.work`, as do so many entries of H when it is
# eliminated, for each of its rows.
_EDGES_PER_WORK, _ENTRIES_PER_WORK = 2, 5000
# The dual bound is lowered by this share of the shifts, to allow for their rounding errors.
_ROUNDING = 2.0**-50


class Shift(Record):
    """The multipliers, and a search on the frame with the shifted costs."""

    graph: Tanner
    patterns: Reprocessor
    slope: float  # s
    round_work: int  # in units of `Reprocessor.work`

    # Per position.
    llr: Floats  # infinite if the position is fixed
    shifted: Floats  # the LLR
    steepness: Floats  # its own slope, over `slope`
    keys: Floats  # scratch
    is_unit: Bytes  # scratch

    multiplier: Floats  # per check
    sign: Floats  # per edge: its coefficient in the check's inequality

    def __init__(self, checks: Sparse, original: Frame) -> None:
        self.graph, frame = Tanner(checks), Frame(checks.dense())
        patterns = self.patterns = Reprocessor(frame, frame.n)
        patterns.is_shifted, patterns.original = 1, original
        patterns.change, patterns.row_change = zeros(frame.n), zeros(frame.checks.height)
        self.llr, self.shifted, self.steepness, self.keys = zeros((4, 64 * frame.span))
        self.keys[:], self.is_unit = np.inf, zeros(frame.n, np.uint8)
        self.multiplier, self.sign = zeros(frame.rows), zeros(checks.ones)
        passes = (_PASSES + 1) * checks.ones // _EDGES_PER_WORK
        self.round_work = passes + frame.n + frame.n * frame.rows**2 // _ENTRIES_PER_WORK


@inline
def start_shift(state: Shift) -> None:
    """Begin with the original costs, and no position fixed."""
    for j in range(state.graph.n):
        release(state, j)
        state.steepness[j] = 1.0
    for row in range(state.graph.rows):
        state.multiplier[row] = 0.0
    state.slope = 0.5 * state.graph.rows / state.patterns.original.objective


@inline
def fix(state: Shift, position: int, bit: int) -> None:
    """Leave out the codewords with the other bit."""
    state.llr[position] = -np.inf if bit else np.inf


@inline
def release(state: Shift, position: int) -> None:
    """Undo `fix`."""
    original = state.patterns.original
    sign = 1 - 2 * get_bit(original.hard, position)
    state.llr[position] = sign * original.program.cost[position]


@kernel
def shift_costs(state: Shift, ceiling: float, rounds: int) -> bool:
    """Prepare a search for the codewords that cost less than `ceiling`, from the last multipliers.

    Return False if the dual bound shows that there is none.
    """
    patterns, graph = state.patterns, state.graph
    _recompute(state)
    for _ in range(rounds):
        for _ in range(_PASSES):
            for row in range(graph.rows):
                _move_multiplier(state, row)
        _recompute(state)
        _publish(state, ceiling)
        patterns.work += state.round_work
        if patterns.frame.objective <= 0:
            return False
        _choose_units(state)
    sort_positions(patterns.ranking, patterns.frame.program.cost, graph.n)
    return patterns.frame.objective > 0


@inline
def influence(state: Shift, position: int) -> float:
    """How much fixing a position is expected to gain: it is in doubt, and its checks are tight."""
    share = _share(abs(state.shifted[position]) * state.slope * state.steepness[position])
    tightness = 0.0
    for edge in edges_of_position(state.graph, position):
        tightness += math.sqrt(state.multiplier[state.graph.checks[edge]] * state.slope)
    return share * (1.0 - share) * tightness * tightness * tightness


@inline
def _share(x: float) -> float:
    """About 1 / (1 + e^x) for x >= 0, by arithmetic that gives the same result on every machine."""
    power = 1 + x * (1 / 8 + x * (1 / 128))
    power *= power
    power *= power
    return 1 / (1 + power * power)


@inline
def _move_multiplier(state: Shift, row: int) -> None:
    """Take the inequality that the other checks' shifts come nearest to violating, and step.

    The gradient is by how much the shares violate it.
    """
    graph, shifted, sign, multiplier = state.graph, state.shifted, state.sign, state.multiplier[row]
    is_odd, least, weakest = False, np.inf, graph.starts[row]
    if weakest == graph.starts[row + 1]:
        return
    for edge in edges_of_row(graph, row):
        j = graph.members[edge]
        llr = shifted[j] = shifted[j] + multiplier * sign[edge]
        sign[edge], is_odd = -1.0 if llr < 0 else 1.0, is_odd ^ (llr < 0)
        weakest, least = edge if abs(llr) < least else weakest, min(abs(llr), least)
    sign[weakest] *= 1.0 if is_odd else -1.0
    gradient, curvature, steepest = 1.0, 0.0, 1.0
    for edge in edges_of_row(graph, row):
        j = graph.members[edge]
        x = (sign[edge] * shifted[j] - multiplier) * state.slope * state.steepness[j]
        share = _share(abs(x))
        gradient -= 0.5 - math.copysign(0.5 - share, x)
        curvature += state.steepness[j] * share * (1.0 - share)
        steepest = max(steepest, state.steepness[j])
    step = (
        _STRIDE
        * gradient
        / (state.slope * (curvature + _DAMPING * abs(gradient) * steepest + 1e-9))
    )
    multiplier = state.multiplier[row] = max(multiplier + step, 0.0)
    for edge in edges_of_row(graph, row):
        shifted[graph.members[edge]] -= multiplier * sign[edge]


@inline
def _recompute(state: Shift) -> None:
    """Make the shifted LLRs afresh, with none of the steps' rounding errors."""
    graph = state.graph
    for j in range(graph.n):
        state.shifted[j] = state.llr[j]
    for row in range(graph.rows):
        for edge in edges_of_row(graph, row):
            state.shifted[graph.members[edge]] -= state.multiplier[row] * state.sign[edge]


@inline
def _publish(state: Shift, ceiling: float) -> None:
    """Give the search its frame, whose objective is the gap."""
    graph, patterns, shifted = state.graph, state.patterns, state.shifted
    frame, original, hard_cost = patterns.frame, patterns.original, 0.0
    for j in range(graph.n):
        frame.program.cost[j], cost = abs(shifted[j]), original.program.cost[j]
        frame.hard[j >> 6] ^= (get_bit(frame.hard, j) ^ (shifted[j] < 0)) << (j & 63)
        is_flipped = (shifted[j] < 0) != get_bit(original.hard, j)
        patterns.change[j] = -cost if is_flipped else cost
        hard_cost += cost if is_flipped else 0.0
    dual_bound = patterns.hard_cost = hard_cost
    for row in range(graph.rows):
        left_side = 0
        for edge in edges_of_row(graph, row):
            left_side += (shifted[graph.members[edge]] < 0) != (state.sign[edge] < 0)
        weight = graph.starts[row + 1] - graph.starts[row]
        dual_bound += state.multiplier[row] * (1 - left_side - _ROUNDING * weight)
    patterns.dual_bound, frame.objective = dual_bound, min(ceiling, original.objective) - dual_bound


@inline
def _choose_units(state: Shift) -> None:
    """Steepen the independent positions that are most in doubt, and fit the slope to the others."""
    patterns, n = state.patterns, state.graph.n
    cost, gap = patterns.frame.program.cost, patterns.frame.objective
    for j in range(n):
        state.keys[j] = cost[j] * (1 + _HANDICAP * math.sqrt(state.steepness[j]))
        state.is_unit[j] = 0
    sort_positions(patterns.ranking, state.keys, n)
    restart_search(patterns, patterns.ranking)
    for row in range(state.graph.rows):
        if patterns.reduced.pivot[row] != NO_PIVOT:
            state.is_unit[patterns.reduced.pivot[row]] = 1
    units, mean = n - patterns.k - _LOOKAHEAD_ROWS, 0.0
    for index in range(n):
        j = patterns.ranking.order[index]
        if state.is_unit[j] and units > 0:
            units, state.steepness[j] = units - 1, min(state.steepness[j] * _RISE, _STEEPEST)
        else:
            state.steepness[j] = max(state.steepness[j] / _FALL, 1.0)
            mean += cost[j] * _share(cost[j] * state.slope) if cost[j] < gap else 0.0
    state.slope *= math.sqrt(math.sqrt(min(max(mean / gap, 1 / _MOST_MISFIT), _MOST_MISFIT)))
    state.slope = min(max(state.slope, _FLATTEST / gap), _SHARPEST / gap)
