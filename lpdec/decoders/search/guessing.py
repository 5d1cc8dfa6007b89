"""Good codewords of a sparse code, to give an exact search its upper bound.

On a long code the channel's most reliable positions hold too many errors for a short search. The
beliefs of a few damped iterations of min-sum hold far fewer, so the search runs on those, and its
answer is then priced by the channel. Each guess damps and iterates by other amounts.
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
from lpdec.decoders.search.trellis import Trellis, forecast, sweep, tune
from lpdec.jit import Record, inline, kernel
from lpdec.jit.machine import flip_bit, get_bit

_PLAIN = 1000  # the work of a plain search
_EDGES_PER_WORK = 4


class Guesser(Record):
    """A second frame, whose LLRs are beliefs, and the searches of it."""

    checks: int
    starts: Ints
    position: Indices  # per edge
    message: Floats  # per edge
    belief: Floats
    mean: Floats
    trellis: Trellis
    guesses: int  # on this frame
    work: int

    def __init__(self, checks: Sparse) -> None:
        self.checks, self.starts, self.position = checks.shape[0], checks.starts, checks.positions
        self.message, (self.belief, self.mean) = zeros(checks.ones), zeros((2, checks.n))
        self.trellis = Trellis(Reprocessor(Frame(checks.dense()), checks.n))


@kernel
def guess(state: Guesser, true: Reprocessor, work: int) -> None:
    """Try to improve the answer of `true`, with about so much work."""
    trellis, patterns, frame = state.trellis, state.trellis.patterns, true.frame
    _believe(state, frame)
    patterns.frame.counts[PATTERNS] = 0
    start_search(patterns)
    trellis.excess, trellis.tuned_for = 1.0, 0.0
    if not continue_search(patterns, _PLAIN) and work > 4 * _PLAIN and forecast(trellis) < np.inf:
        tune(trellis, work)
        forecast(trellis)
        sweep(trellis, work, 2 * work)
    state.guesses, state.work = state.guesses + 1, state.work + patterns.work + 2 * _PLAIN
    frame.counts[PATTERNS] += patterns.frame.counts[PATTERNS]

    # With its flips out of the information set, it and its neighbours are a few flips away.
    shadow, keys = patterns.frame, patterns.frame.program.cost
    for j in range(frame.n):
        flipped = get_bit(shadow.hard, j) ^ get_bit(shadow.flips, j) ^ get_bit(frame.hard, j)
        keys[j] = -1.0 if flipped else frame.program.cost[j]
    sort_positions(patterns.ranking, keys, frame.n)
    restart_search(true, patterns.ranking)
    continue_search(true, true.work + _PLAIN)


@inline
def _believe(state: Guesser, frame: Frame) -> None:
    """Set the second frame's LLRs: the channel's, plus the mean of the beliefs."""
    belief, mean, shadow = state.belief, state.mean, state.trellis.patterns.frame
    damping = 0.3 + 0.45 * rank(2 * state.guesses + 1) if state.guesses else 0.55
    iterations = 1 + int(20 * rank(2 * state.guesses) ** 2) if state.guesses else 10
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
        shadow.program.cost[j] = abs(mean[j])
        if (mean[j] < 0) != get_bit(shadow.hard, j):
            flip_bit(shadow.hard, j)


@inline
def _update(state: Guesser, first: int, last: int, damping: float) -> None:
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
