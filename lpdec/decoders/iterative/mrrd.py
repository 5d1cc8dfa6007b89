"""Dimnik and Be'ery's modified random redundant decoding.

Several branches decode one frame. Each runs a few iterations of BP, takes the beliefs for new LLRs,
and goes on under another automorphism, until it has a codeword. The likeliest of those is the
answer. Here a branch is a lane.
"""

import numpy as np

from lpdec.arrays import Bits, Singles, zeros
from lpdec.codes import Code
from lpdec.decoders import needs
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.parts import LaneParts
from lpdec.decoders.common.stages import settle_word
from lpdec.decoders.definition import EDGE_WORK, BoolOption, Definition, IntOption, Look, RealOption
from lpdec.decoders.iterative.graph import WIDTH
from lpdec.decoders.iterative.permuted import Permuted, add_group, exchange, graph_of
from lpdec.decoders.iterative.pool import answer
from lpdec.decoders.iterative.rules import sum_product
from lpdec.jit import inline, kernel
from lpdec.jit.machine import clock_ns, flip_bit, lowest_bit, popcount, shift_right
from lpdec.jit.random import mix

MRRD = Definition(
    summary="Modified random redundant decoding: BP under random automorphisms.",
    sources=(
        'Dimnik and Be\'ery, "Improved Random Redundant Iterative HDPC Decoding", IEEE Trans. '
        "Commun., 2009",
    ),
    builder="build",
    options={
        "branches": IntOption(16, 1, 1024),
        "permutations": IntOption(50, 1, 10**4),
        "iterations": IntOption(2, 1, 1000),
        "damping": RealOption(0.4, 0.01, 1),
        "thin": BoolOption(True),
    },
    needs=(needs.automorphisms,),
    engines=(),
    counters=("iterations",),
    work=lambda code, _: EDGE_WORK * code.checks.ones * 200,  # as for 200 iterations
    soft="beliefs",
    look=Look("#EE3377", (3, 1, 0), "-."),
)

# A codeword that contradicts no LLR ends the branches in its group of 8 lanes. That is the
# narrowest vector, so the count of iterations is the same on every CPU.
_GROUP = 0xFF


class Branches(Permuted):
    """The state."""

    branches: int
    permutations: int  # the most that a branch goes through
    guess: Singles  # per position: the first branch's last word, in case none succeeds
    best: Bits
    best_cost: float
    best_branch: int  # of equally likely words, the first branch's wins


def build(
    code: Code, branches: int, permutations: int, iterations: int, damping: float, thin: bool
) -> LaneParts:
    """Set up the decoder."""
    state = Branches(graph_of(code, thin), "flooding", iterations, damping, 0.0)
    add_group(state, code)
    state.branches, state.permutations = branches, permutations
    state.best = zeros(state.span, np.int64)
    state.guess = zeros(code.n, np.float32)
    return LaneParts(mrrd, state)


@kernel
def mrrd(state: Branches, batch: Batch, count: int) -> None:
    """Decode a batch, a frame at a time."""
    for index in range(count):
        started, state.best_cost, batch.iterations[index] = clock_ns(), np.inf, 0
        for first in range(0, state.branches, WIDTH):
            _run_branches(state, batch, index, first)
            for j in range(state.n if first == 0 else 0):
                state.guess[j] = state.soft[WIDTH * j]
        if state.best_cost < np.inf:
            for w in range(state.span):
                batch.words[index][w], batch.undecided[index][w] = state.best[w], 0
            settle_word(batch, index, state.span, True)
        else:
            for j in range(state.n):
                state.sums[WIDTH * j], state.ones[j] = state.guess[j], state.guess[j] < 0
            answer(state, 0, batch, index, False)
        batch.time_ns[index] = clock_ns() - started


@inline
def _run_branches(state: Branches, batch: Batch, index: int, first: int) -> None:
    """The automorphisms are a fixed sequence, so the decoder favours no codeword."""
    running = (1 << min(WIDTH, state.branches - first)) - 1
    for at in range(WIDTH * state.n):
        state.soft[at] = batch.llr[index][at // WIDTH]
    for turn in range(state.permutations):
        for lane in range(WIDTH):
            state.element[lane] = shift_right(mix(mix(first + lane) + turn), 1) % state.group_size
        exchange(state, running, True)
        for iteration in range(state.iterations):
            batch.iterations[index] += popcount(running)
            found = sum_product(state, -(iteration == 0)) & running
            running ^= found
            while found:
                if _offer(state, batch, index, lowest_bit(found), first) == 0.0:
                    running &= ~(_GROUP << (lowest_bit(found) & 8))
                found &= found - 1
            if not running:
                return
        exchange(state, running, False)


@inline
def _offer(state: Branches, batch: Batch, index: int, lane: int, first: int) -> float:
    """Keep a lane's codeword if it is the likeliest so far. Returns its cost."""
    permutation, cost, llr = state.group[state.element[lane]], 0.0, batch.llr[index]
    for j in range(state.n):
        value = llr[permutation[j]]
        cost += max(0.0, value if (state.ones[j] >> lane) & 1 else -value)
    if cost < state.best_cost or (cost == state.best_cost and first + lane < state.best_branch):
        state.best_cost, state.best_branch = cost, first + lane
        for w in range(state.span):
            state.best[w] = 0
        for j in range(state.n):
            if (state.ones[j] >> lane) & 1:
                flip_bit(state.best, permutation[j])
        for j in range(state.n if batch.wants_soft else 0):
            batch.soft[index][permutation[j]] = state.sums[WIDTH * j + lane]
    return cost
