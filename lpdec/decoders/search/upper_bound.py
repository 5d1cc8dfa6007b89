"""A heuristic that finds good codewords of a sparse code, as upper bounds for the exact ML search.

On a long code, the channel's most reliable positions hold too many errors for a short ordered
statistics search. The beliefs after a few damped iterations of min-sum hold far fewer. So the
heuristic searches on those beliefs, and then hands its answer to the exact search, which prices it
by the channel's LLRs. Each attempt on a frame uses another damping and number of iterations.
"""

import numpy as np

from lpdec.arrays import Floats, Indices, Ints, zeros
from lpdec.codes.sparse import Sparse
from lpdec.decoders.common.frame import Frame
from lpdec.decoders.common.ranking import sort_positions
from lpdec.decoders.common.ties import rank
from lpdec.decoders.search.osd import (
    PATTERNS,
    Reprocessor,
    continue_search,
    restart_search,
    start_search,
)
from lpdec.decoders.search.trellis import Trellis, forecast, forget_rows, sweep, tune
from lpdec.jit import Record, inline, kernel
from lpdec.jit.machine import flip_bit, get_bit

# Work is in the units of `Reprocessor.work`. These were tuned on the codes of `scripts/check-ml`.
# The work of an ordered statistics search with no look-ahead.
_PLAIN = 1000
# So many edge updates take as long as one unit.
_EDGES_PER_WORK = 4
# The first attempt on a frame has this damping and so many iterations.
_FIRST_DAMPING, _FIRST_ITERATIONS = 0.55, 10
# Later attempts draw a damping from 0.3 to 0.75, and up to 20 iterations, mostly few.
_LEAST_DAMPING, _DAMPING_RANGE, _MOST_ITERATIONS = 0.3, 0.45, 20


class UpperBoundHeuristic(Record):
    """The state of min-sum, and a search on a second frame whose LLRs are its beliefs."""

    checks: int
    starts: Ints
    position: Indices  # per edge
    message: Floats  # per edge
    belief: Floats
    mean: Floats
    trellis: Trellis
    attempts: int  # on this frame
    work: int  # on this frame

    def __init__(self, checks: Sparse) -> None:
        self.checks, self.starts, self.position = checks.shape[0], checks.starts, checks.positions
        self.message, (self.belief, self.mean) = zeros(checks.ones), zeros((2, checks.n))
        self.trellis = Trellis(Reprocessor(Frame(checks.dense()), checks.n))


@kernel
def improve_bound(state: UpperBoundHeuristic, exact: Reprocessor, work: int) -> None:
    """Make one attempt, of about so much work, to improve the `exact` search's best codeword."""
    trellis, patterns, frame = state.trellis, state.trellis.patterns, exact.frame
    _believe(state, frame)
    patterns.frame.counts[PATTERNS] = 0
    start_search(patterns)
    forget_rows(trellis)
    if not continue_search(patterns, _PLAIN) and work > 4 * _PLAIN and forecast(trellis) < np.inf:
        tune(trellis, work)
        forecast(trellis)
        sweep(trellis, float(work), 2 * work)
    state.attempts, state.work = state.attempts + 1, state.work + patterns.work + 2 * _PLAIN
    frame.counts[PATTERNS] += patterns.frame.counts[PATTERNS]

    # Give unit columns to the positions where that codeword differs from the hard decision. It and
    # the codewords near it are then only a few flips of the information set away.
    believed, keys = patterns.frame, patterns.frame.program.cost
    for j in range(frame.n):
        flipped = get_bit(believed.hard, j) ^ get_bit(believed.flips, j) ^ get_bit(frame.hard, j)
        keys[j] = -1.0 if flipped else frame.program.cost[j]
    sort_positions(patterns.ranking, keys, frame.n)
    restart_search(exact, patterns.ranking)
    continue_search(exact, exact.work + _PLAIN)


@inline
def _believe(state: UpperBoundHeuristic, frame: Frame) -> None:
    """Run min-sum, and give the second frame the mean of the beliefs plus half the channel's LLRs.

    Only their proportions matter, so the sums are not divided by the number of iterations.
    """
    belief, mean, believed = state.belief, state.mean, state.trellis.patterns.frame
    damping, iterations = _FIRST_DAMPING, _FIRST_ITERATIONS
    if state.attempts:  # `rank` is a fixed sequence of numbers that are spread over (0, 1)
        damping = _LEAST_DAMPING + _DAMPING_RANGE * rank(2 * state.attempts + 1)
        iterations = 1 + int(_MOST_ITERATIONS * rank(2 * state.attempts) ** 2)
    for j in range(frame.n):
        size = min(frame.program.cost[j], 1e250)
        belief[j] = mean[j] = -size if get_bit(frame.hard, j) else size
        mean[j] *= iterations * 0.5
    for edge in range(state.starts[state.checks]):
        state.message[edge] = 0.0
    for _ in range(iterations):
        for check in range(state.checks):
            _update(state, state.starts[check], state.starts[check + 1], damping)
        for j in range(frame.n):
            mean[j] += belief[j]
    state.work += iterations * state.starts[state.checks] // _EDGES_PER_WORK
    for j in range(frame.n):
        believed.program.cost[j] = abs(mean[j])
        if (mean[j] < 0) != get_bit(believed.hard, j):
            flip_bit(believed.hard, j)


@inline
def _update(state: UpperBoundHeuristic, first: int, last: int, damping: float) -> None:
    """Update the messages and beliefs of the check whose edges run from `first` up to `last`."""
    belief, message, least, second, odd = state.belief, state.message, 1e250, 1e250, False
    for edge in range(first, last):
        belief[state.position[edge]] -= message[edge]
        value = belief[state.position[edge]]
        least, second = min(least, abs(value)), min(second, max(least, abs(value)))
        odd ^= value < 0
    for edge in range(first, last):
        value = belief[state.position[edge]]
        size = damping * (second if abs(value) == least else least)
        message[edge] = -size if odd != (value < 0) else size
        belief[state.position[edge]] = value + message[edge]
