"""Halford and Chugg's random redundant decoding.

A round runs a few iterations of BP, and adds their damped extrinsic values to the LLRs. Unless the
signs are then a codeword, the next round goes on under another automorphism. After so many rounds
a new attempt starts from the channel's LLRs, with a damping factor nearer to 1.

Each lane has a frame. The automorphisms are a fixed sequence, so no codeword is favoured.
"""

import numpy as np

from lpdec.arrays import Ints, Singles, zeros
from lpdec.codes import Code
from lpdec.decoders import needs
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.chances import CERTAIN
from lpdec.decoders.common.parts import LaneParts
from lpdec.decoders.definition import BoolOption, Definition, IntOption, Look, RealOption
from lpdec.decoders.iterative.bp import admit
from lpdec.decoders.iterative.graph import WIDTH, decide, per_lane
from lpdec.decoders.iterative.permuted import Permuted, add_group, exchange, graph_of
from lpdec.decoders.iterative.pool import answer, lane_loop
from lpdec.decoders.iterative.rules import sum_product
from lpdec.jit import inline, kernel, lanes
from lpdec.jit.machine import lowest_bit, shift_right
from lpdec.jit.random import mix

RRD = Definition(
    summary="Random redundant decoding: damped BP under one automorphism after another.",
    sources=(
        'Halford and Chugg, "Random Redundant Iterative Soft-In Soft-Out Decoding", IEEE '
        "Trans. Commun., 2008",
    ),
    builder="build",
    options={
        "attempts": IntOption(20, 1, 10**4),
        "permutations": IntOption(50, 1, 10**4),
        "iterations": IntOption(2, 1, 1000),
        "damping": RealOption(0.08, 0.001, 1),
        "thin": BoolOption(True),
    },
    needs=(needs.automorphisms,),
    engines=(),
    counters=("iterations",),
    work=lambda code, iterations: code.checks.ones / 2 * iterations,
    soft="beliefs",
    look=Look("#44AA99", "p", "-."),
)


class Rounds(Permuted):
    """The state. The paper calls the first three I1, I2 and I3."""

    per_round: int
    permutations: int
    attempts: int
    first_damping: float
    received: Singles  # per position and lane

    busy: int  # the mask of the lanes that hold a frame
    age: Ints  # per lane: the iterations so far
    damping: Singles  # per lane


def build(
    code: Code, attempts: int, permutations: int, iterations: int, damping: float, thin: bool
) -> LaneParts:
    """Set up the decoder."""
    state = Rounds(graph_of(code, thin), "flooding", attempts * permutations * iterations, 1.0, 0.0)
    add_group(state, code)
    state.per_round, state.permutations, state.attempts = iterations, permutations, attempts
    state.first_damping = damping
    state.received, state.damping, state.age = per_lane(code.n), per_lane(1), zeros(WIDTH, np.int64)
    return LaneParts(lane_loop(admit, _iterate, _deliver), state, (state,))


@kernel
def _iterate(state: Rounds, fresh: int) -> int:
    """Run one iteration. Return the mask of the lanes that end a round with a codeword."""
    prior, sums = state.prior, state.sums
    for at in range(0, WIDTH * state.n if fresh else 0, WIDTH):
        kept = lanes.load_wide(state.received, at)
        lanes.store(state.received, at, lanes.select(fresh, lanes.load_wide(prior, at), kept))
    state.busy |= fresh
    waiting, starting, ending = state.busy, 0, 0
    while waiting:
        lane = lowest_bit(waiting)
        waiting &= waiting - 1
        age = 0 if (fresh >> lane) & 1 else state.age[lane]
        if age % state.per_round == 0:
            _begin_round(state, lane, age // state.per_round)
            starting |= 1 << lane
        state.age[lane] = age + 1
        ending |= ((age + 1) % state.per_round == 0) << lane
    sum_product(state, starting)
    if not ending:
        return 0
    damping = lanes.load_wide(state.damping, 0)
    for at in range(0, WIDTH * state.n, WIDTH):
        before, belief = lanes.load_wide(prior, at), lanes.load_wide(sums, at)
        is_known = lanes.absolute(before) >= CERTAIN
        damped = lanes.select(is_known, before, before + damping * (belief - before))
        lanes.store(sums, at, lanes.select(ending, damped, belief))
    return decide(state) & ending


@inline
def _begin_round(state: Rounds, lane: int, number: int) -> None:
    """Give a lane the LLRs of a round. The rounds are numbered through all attempts."""
    if number % state.permutations:
        exchange(state, 1 << lane, False)
    else:
        for j in range(state.n if number else 0):
            state.soft[WIDTH * j + lane] = state.received[WIDTH * j + lane]
        progress = number // state.permutations / max(1, state.attempts - 1)
        state.damping[lane] = state.first_damping + (1 - state.first_damping) * progress
    state.element[lane] = shift_right(mix(number), 1) % state.group_size if number else 0
    if number:
        exchange(state, 1 << lane, True)


@inline
def _deliver(state: Rounds, batch: Batch, lane: int, finished: bool) -> None:
    """Put a lane's beliefs back in the order of the code, and answer with their signs."""
    exchange(state, 1 << lane, False)
    state.busy &= ~(1 << lane)
    for j in range(state.n):
        belief = state.sums[WIDTH * j + lane] = state.soft[WIDTH * j + lane]
        state.ones[j] = state.ones[j] & ~(1 << lane) | (belief < 0) << lane
    answer(state, lane, batch, state.frame[lane], finished)
