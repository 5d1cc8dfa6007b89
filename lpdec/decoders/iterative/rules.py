"""What a check tells its bits, by the sum-product or the min-sum rule."""

from typing import Any

from lpdec.arrays import Singles
from lpdec.codes.sparse import Sparse
from lpdec.decoders.common import ties
from lpdec.decoders.common.chances import CERTAIN, NEGLIGIBLE, STRONG, chances, magnitude
from lpdec.decoders.iterative.graph import WIDTH, begin_iteration, decide, per_lane
from lpdec.decoders.iterative.pool import Pool
from lpdec.jit import inline, kernel, lanes


class Messages(Pool):
    """The state of belief propagation."""

    scale: float
    offset: float
    on_edge: Singles  # the check's last message
    scratch: Singles  # per edge of a check: its p and d, and those of the edges before it

    def __init__(
        self, checks: Sparse, schedule: str, iterations: int, scale: float, offset: float
    ) -> None:
        super().__init__(checks, schedule, iterations)
        self.scale, self.offset = scale, offset
        self.factors[1, : self.n] = ties.spreading_factors(self.n)  # for LLRs that are all alike
        self.on_edge = per_lane(checks.ones)
        self.scratch = per_lane(4 * int(checks.row_weights.max()))


@kernel
def min_sum(state: Messages, fresh: int) -> int:
    """One iteration. Returns the mask of the lanes that hold a codeword."""
    begin_iteration(state, fresh)
    if state.layered:  # as a constant, so that each schedule gets a loop of its own
        _min_sum(state, _arrays(state, fresh), True)
    else:
        _min_sum(state, _arrays(state, fresh), False)
    return decide(state)


@inline
def _min_sum(state: Messages, arrays: Any, layered: bool) -> None:
    scale, offset = lanes.fill_wide(state.scale), lanes.fill_wide(state.offset)
    on_edge, starts = state.on_edge, state.starts
    for check in range(state.checks):
        first, last = starts[check], starts[check + 1]
        sign, least, second = _gather(arrays, first, last)
        to_weakest = lanes.maximum(second * scale - offset, 0.0) ^ sign
        to_others = lanes.maximum(least * scale - offset, 0.0) ^ sign
        for edge in range(first, last):
            x = lanes.load_wide(on_edge, WIDTH * edge)
            size = lanes.absolute(x)
            _send(
                arrays,
                layered,
                edge,
                x,
                lanes.select(size == least, to_weakest, to_others) ^ (x ^ size),
            )


@kernel
def sum_product(state: Messages, fresh: int) -> int:
    """One iteration. Returns the mask of the lanes that hold a codeword."""
    begin_iteration(state, fresh)
    scale, scratch, on_edge = lanes.fill_wide(state.scale), state.scratch, state.on_edge
    arrays, layered = _arrays(state, fresh), state.layered
    for check in range(state.checks):
        first, last = state.starts[check], state.starts[check + 1]
        sign, least, second = _gather(arrays, first, last)
        shift = lanes.maximum(second - STRONG, 0.0)
        p, d = lanes.fill_wide(0.0), lanes.fill_wide(1.0)
        for edge in range(first, last):
            size = lanes.absolute(lanes.load_wide(on_edge, WIDTH * edge)) - shift
            own_p, own_d = chances(lanes.minimum(lanes.maximum(size, 0.0), NEGLIGIBLE))
            at = 4 * WIDTH * (edge - first)
            lanes.store(scratch, at, own_p)
            lanes.store(scratch, at + WIDTH, own_d)
            lanes.store(scratch, at + 2 * WIDTH, p)
            lanes.store(scratch, at + 3 * WIDTH, d)
            p, d = p + d * own_p, d * own_d
        p, d = lanes.fill_wide(0.0), lanes.fill_wide(1.0)  # now of the edges after it
        for edge in range(last - 1, first - 1, -1):
            at, x = 4 * WIDTH * (edge - first), lanes.load_wide(on_edge, WIDTH * edge)
            others_p = p + d * lanes.load_wide(scratch, at + 2 * WIDTH)
            size = shift + magnitude(others_p, d * lanes.load_wide(scratch, at + 3 * WIDTH))
            size = lanes.minimum(size, lanes.select(lanes.absolute(x) == least, second, least))
            _send(arrays, layered, edge, x, (size * scale) ^ sign ^ (x & -0.0))
            p, d = p + d * lanes.load_wide(scratch, at), d * lanes.load_wide(scratch, at + WIDTH)
    return decide(state)


@inline
def _arrays(state: Messages, fresh: int) -> Any:
    """Read once: the compiler cannot know that no store changes a record's field."""
    all_bits = lanes.from_bits(lanes.to_bits(lanes.fill_wide(0.0)) - 1)
    return state.place, state.on_edge, state.sums, state.belief, lanes.select(fresh, 0.0, all_bits)


@inline
def _gather(arrays: Any, first: int, last: int) -> Any:
    """Put on a check's edges what its bits tell it. In a fresh lane it has told them nothing yet.

    Returns the product of the signs, and the two least magnitudes.
    """
    place, on_edge, _, belief, kept = arrays
    sign, least, second = lanes.fill_wide(0.0), lanes.fill_wide(CERTAIN), lanes.fill_wide(CERTAIN)
    for edge in range(first, last):
        x = lanes.load_wide(belief, place[edge]) - (lanes.load_wide(on_edge, WIDTH * edge) & kept)
        lanes.store(on_edge, WIDTH * edge, x)
        sign, size = sign ^ x, lanes.absolute(x)
        second = lanes.minimum(second, lanes.maximum(least, size))
        least = lanes.minimum(least, size)
    return sign & -0.0, least, second


@inline
def _send(arrays: Any, layered: bool, edge: int, x: Any, message: Any) -> None:
    place, on_edge, sums, _, _ = arrays
    at = place[edge]
    lanes.store(on_edge, WIDTH * edge, message)
    lanes.store(sums, at, (x if layered else lanes.load_wide(sums, at)) + message)
