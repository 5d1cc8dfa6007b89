"""Exact ML decoding of a convolutional code on its trellis, also tail-biting and with a CRC.

Viterbi's algorithm runs backward, and gives each node the least cost from there to the end. That
ignores the CRC, and where a tail-biting path began, so it is a lower bound. A depth-first search
then visits every path up to some cost, and that cost is raised until a codeword is among them.
This finds what serial list Viterbi decoding would with no limit on its list, but stores no list.

A state holds the last inputs, the newest lowest. A branch is numbered 2 * state + input.
"""

import numpy as np

from lpdec.arrays import BitRows, FloatRows, Floats, Ints, pack, round_up, zeros
from lpdec.codes import Code
from lpdec.codes.constructions import Convolutional, crc_parities
from lpdec.decoders.common.frame import CODEWORD, FAILED, Frame
from lpdec.decoders.common.parts import Parts
from lpdec.decoders.search.osd import PATTERNS, Reprocessor, start_search
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.machine import flip_bit, get_bit
from lpdec.jit.shuffles import evens, odds

_WORK = 1  # in `Frame.counts`
_MAX_NODES = 2**23  # 128 MB
# A unit of work takes as long as so many branches of Viterbi's algorithm, or steps of the search.
_BRANCHES_PER_WORK, _STEPS_PER_WORK = 128, 8
_GROUP = 16  # branches at once


def suits(built: Convolutional) -> bool:
    """Return whether the trellis fits in memory, and has fewer false paths than the code has words.

    About one path in 2^checked is a codeword.
    """
    checked = built.crc_bits + built.memory * built.tail_biting
    fits = built.steps << built.memory <= _MAX_NODES and built.crc_bits < 64
    return fits and checked < built.inputs - built.crc_bits


class Paths(Record):
    """The trellis, and the path in hand."""

    frame: Frame
    work_limit: int
    steps: int
    inputs: int  # the steps that may have the input 1
    states: int
    outputs: int
    is_tail_biting: bool
    labels: BitRows  # labels[output] has a bit for each branch
    crc_terms: Ints  # per step: what the input 1 adds to the syndrome of the CRC
    fallback: Reprocessor  # for a frame that reaches the work limit with no codeword

    to_go: FloatRows  # per step and state. A row of few states is repeated to fill a vector.
    detour: FloatRows  # per step and state: what its dearer branch adds to the cost
    cheaper: BitRows  # per step and state: the input of its cheaper branch

    # Per step of the path.
    state: Ints
    syndrome: Ints
    # The detours that are still to try: their step, and the cost of the best path through them.
    waiting_step: Ints
    waiting_cost: Floats

    def __init__(self, code: Code, built: Convolutional, work_limit: int) -> None:
        self.frame, self.work_limit = Frame(code.parity_check), work_limit
        self.steps, self.inputs, self.is_tail_biting = built.steps, built.inputs, built.tail_biting
        self.states, self.outputs = max(2, 2**built.memory), len(built.taps)
        width, taps = round_up(self.states, _GROUP), np.array(built.taps)[:, None]
        self.labels = pack(np.bitwise_count(np.arange(2 * width) % (2 * self.states) & taps) & 1)
        checks = np.vstack(
            [crc_parities(built.crc, code.k), np.eye(built.crc_bits, dtype=np.uint8)]
        )
        self.crc_terms = np.pad(pack(checks)[:, 0], (0, built.memory))
        self.fallback = Reprocessor(self.frame, 0)
        self.to_go, self.detour = (zeros((built.steps + 1, width)) for _ in range(2))
        self.cheaper = zeros((built.steps, round_up(width, 64) // 64), np.int64)
        self.state, self.syndrome, self.waiting_step = zeros((3, built.steps + 1), np.int64)
        self.waiting_cost = zeros(built.steps + 1)


def build(code: Code, built: Convolutional, work_limit: int) -> Parts:
    """Set up the decoder, for a code that `suits` it."""
    state = Paths(code, built, work_limit)
    return Parts(viterbi, state, state.frame, solves_lps=False)


@kernel
def viterbi(lp: None, paths: Paths) -> int:
    """Find the ML codeword. If the work runs out, keep the best one found and set `limit_hit`."""
    frame, starts = paths.frame, paths.states if paths.is_tail_biting else 1
    _run_backward(paths)
    frame.objective, limit, rise, before = np.inf, np.inf, 0.0, 0
    for start in range(starts):
        limit = min(limit, paths.to_go[0][start])
    spent = paths.steps * paths.states * 2 * _STEPS_PER_WORK // _BRANCHES_PER_WORK
    while limit < frame.objective and not frame.limit_hit:
        beyond, taken = np.inf, 0
        for start in range(starts):
            if paths.to_go[0][start] > limit:
                beyond = min(beyond, paths.to_go[0][start])
            elif paths.to_go[0][start] < frame.objective and not frame.limit_hit:
                left = paths.work_limit * _STEPS_PER_WORK - spent - taken
                least_left_out, steps = _search(paths, start, limit, left)
                beyond, taken = min(beyond, least_left_out), taken + steps
        # Each search should take about three times as long as the last.
        rise = max(
            rise * (2.0 if taken < 2 * before else 0.7 if taken > 4 * before else 1.0),
            beyond - limit,
        )
        if frame.objective <= beyond:
            limit = np.inf
        else:
            limit = max(beyond, min(limit + rise, np.nextafter(frame.objective, 0.0)))
        spent, before = spent + taken, taken
    if frame.limit_hit and frame.objective == np.inf:
        start_search(paths.fallback)
    frame.certified, frame.counts[_WORK] = not frame.limit_hit, 1 + spent // _STEPS_PER_WORK
    return CODEWORD if frame.objective < np.inf else FAILED


@inline
def _run_backward(paths: Paths) -> None:
    """Fill `to_go`, `detour` and `cheaper`. A branch costs as much as the bits that it flips."""
    frame, width = paths.frame, max(paths.states, _GROUP)
    for step in range(paths.steps - 1, -1, -1):
        later, here, cheaper = paths.to_go[step + 1], paths.to_go[step], paths.cheaper[step]
        for branch in range(0, 2 * width, _GROUP):
            cost = lanes.load16(later, branch & (width - 1))
            for output in range(paths.outputs):
                j = step * paths.outputs + output
                flips = (paths.labels[output][branch >> 6] >> (branch & 63)) ^ -get_bit(
                    frame.hard, j
                )
                cost = lanes.select(flips, cost + frame.program.cost[j], cost)
            with_zero, with_one, state = evens(cost), odds(cost), branch >> 1
            if step >= paths.inputs:
                with_one = with_one + np.inf
            lanes.store(here, state, lanes.minimum(with_zero, with_one))
            lanes.store(paths.detour[step], state, lanes.absolute(with_zero - with_one))
            kept = cheaper[state >> 6] if state & 63 else 0
            cheaper[state >> 6] = kept | (with_one < with_zero) << (state & 63)


@inline
def _search(paths: Paths, start: int, limit: float, most: int) -> tuple[float, int]:
    """Visit the paths from one state that cost at most `limit`, and less than the best codeword.

    Return the least cost above `limit` of a path that was left out, and the steps taken.
    """
    frame, state, syndrome = paths.frame, paths.state, paths.syndrome
    state[0], syndrome[0], cost, beyond = start, 0, paths.to_go[0][start], np.inf
    step = waiting = taken = turn = 0
    while True:
        while step < paths.steps:
            bit = get_bit(paths.cheaper[step], state[step]) ^ turn
            other = cost + paths.detour[step][state[step]]
            if not turn and other <= limit:
                paths.waiting_step[waiting], paths.waiting_cost[waiting] = step, other
                waiting += 1
            elif not turn and other < beyond:
                beyond = other
            state[step + 1] = (2 * state[step] + bit) & (paths.states - 1)
            syndrome[step + 1] = syndrome[step] ^ (paths.crc_terms[step] & -bit)
            step, taken, turn = step + 1, taken + 1, 0
        frame.counts[PATTERNS] += 1
        if syndrome[step] == 0 and (state[step] == start or not paths.is_tail_biting):
            _keep(paths, cost)
        while waiting and not paths.waiting_cost[waiting - 1] < frame.objective:
            waiting -= 1
        frame.limit_hit = taken > most
        if not waiting or frame.limit_hit:
            return beyond, taken
        waiting -= 1
        step, cost, turn = paths.waiting_step[waiting], paths.waiting_cost[waiting], 1


@inline
def _keep(paths: Paths, cost: float) -> None:
    """Make the path in hand the frame's answer."""
    frame = paths.frame
    frame.objective = cost
    for w in range(frame.span):
        frame.flips[w] = frame.hard[w]
    for step in range(paths.steps):
        branch = 2 * paths.state[step] + (paths.state[step + 1] & 1)
        for output in range(paths.outputs):
            if get_bit(paths.labels[output], branch):
                flip_bit(frame.flips, step * paths.outputs + output)
