"""The three searches of the ML decoder that solve no LP, and when each of them runs.

Ordered statistics (`osd`) runs first. If that gives no proof, the searches go on in passes, each
longer than the last. A pass is a sweep through a trellis (`trellis`) or, on a polar or Reed-Muller
code, successive cancellation with backtracking (`cancellation`). Passes are allowed in proportion
to the work that branch and cut has had, and whenever a sweep is forecast to give a proof soon.

The cost of the best codeword so far is `frame.objective`. A unit of work is 32 flip patterns.
"""

import numpy as np

from lpdec.arrays import Binary
from lpdec.decoders.common.frame import Frame
from lpdec.decoders.search.cancellation import Cancellation, descend
from lpdec.decoders.search.osd import Reprocessor, continue_search, restart_search, start_search
from lpdec.decoders.search.trellis import Trellis, forecast, forget_rows, sweep, tune
from lpdec.jit import Record, inline, kernel

# The constants were tuned on the codes of `scripts/check-ml`. No answer depends on them, unless a
# frame reaches the work limit.
# The work of ordered statistics. Nearly every frame of a short code needs less.
_FIRST_WORK = 4000
# A proof is in reach if it is forecast to take at most so many times the work so far.
_IN_REACH = 4.0
# Otherwise a pass takes twice the searches' work so far. It is cut off at 16 times its plan.
_GROWTH, _OVERRUN = 2.0, 16
# Each pass of successive cancellation raises its limit on the cost by this factor.
_LIMIT_STEP = 1.12
_NO_FORECAST = -1.0


class Searches(Record):
    """The state of the searches. `reprocessor.work` is the work of all three on this frame."""

    reprocessor: Reprocessor
    trellis: Trellis
    cancellation: Cancellation  # only for a polar or a Reed-Muller code
    has_cancellation: bool

    first_work: int
    # The passes may take `share` times the work of the LPs, and `lead` times `first_work` more.
    share: float
    lead: int

    needed: float  # the work that a sweep is forecast to need for a proof
    forecast_for: float  # the best cost when that forecast was made, or _NO_FORECAST
    cost_limit: float  # that of the last pass of successive cancellation

    def __init__(self, frame: Frame, share: float, lead: int, free: Binary | None) -> None:
        """`free` marks the free bits of a polar code."""
        self.reprocessor = Reprocessor(frame, frame.n)
        self.trellis = Trellis(self.reprocessor)
        self.first_work, self.share, self.lead = _FIRST_WORK, share, lead
        if free is not None:
            self.cancellation, self.has_cancellation = Cancellation(frame, free), True


@inline
def search_first(state: Searches, work_limit: int) -> bool:
    """Begin a frame with ordered statistics. Return whether that proves its codeword."""
    start_search(state.reprocessor)
    is_proven = continue_search(state.reprocessor, min(state.first_work, work_limit))
    state.forecast_for, state.cost_limit = _NO_FORECAST, 0.0
    forget_rows(state.trellis)
    return is_proven


@kernel
def search_further(state: Searches, lp_work: int, other_work: int, work_limit: int) -> bool:
    """Make the passes that are due. Return whether one has given a proof.

    The LPs have had `lp_work`. The methods for a sparse H have had `other_work`, which is part of
    `reprocessor.work` and earns the searches no longer passes.
    """
    patterns, frame, budget = state.reprocessor, state.reprocessor.frame, work_limit - lp_work
    allowed = state.share * lp_work + state.lead * state.first_work
    while state.first_work > 0 and patterns.work < budget:
        if frame.objective != state.forecast_for:
            state.needed, state.forecast_for = forecast(state.trellis), frame.objective
        done = max(patterns.work - other_work, state.first_work)
        in_reach = state.needed <= min(_IN_REACH * (done + lp_work), budget - patterns.work)
        if not (in_reach or (1 + _GROWTH) * done <= allowed):
            break
        if _make_pass(state, state.needed if in_reach else _GROWTH * done, in_reach, budget):
            return True
        # A pass is charged a little more than it has counted, so that this loop always ends.
        patterns.work, state.forecast_for = patterns.work + 1 + state.first_work // 4, _NO_FORECAST
    return False


@inline
def _make_pass(state: Searches, work: float, in_reach: bool, budget: int) -> bool:
    """Search for about `work`, and never beyond a total of `budget`. Return whether that proves.

    `in_reach` says that a sweep of that much work is forecast to give the proof.
    """
    patterns, frame = state.reprocessor, state.reprocessor.frame
    if state.has_cancellation and 0 < frame.objective < np.inf and not in_reach:
        raised = max(state.cost_limit, frame.objective / 2) * _LIMIT_STEP
        state.cost_limit = min(raised, frame.objective)
        finished = descend(state.cancellation, state.cost_limit, budget - patterns.work)
        patterns.work += state.cancellation.work
        return finished and frame.objective <= state.cost_limit
    until = int(min(patterns.work + _OVERRUN * work + state.first_work, budget))
    if forecast(state.trellis) < np.inf:  # again, as the heuristic changes the information set
        tune(state.trellis, work)
        needed = forecast(state.trellis)
        return sweep(
            state.trellis, min(needed if in_reach else work, budget - patterns.work), until
        )
    # No sweep is possible, because the best cost is infinite or H has too few rows.
    restart_search(patterns, patterns.ranking)
    return continue_search(patterns, until)
