"""An ensemble of SC decoders, with a frame in each lane.

A position is a row of LLRs here, so a permutation only changes the order in which rows are read.
That makes the ensemble quicker than its members would be one by one.
"""

from typing import Any

import numpy as np

from lpdec.arrays import Indices, IntRows, Ints, Singles, zeros
from lpdec.codes import Code
from lpdec.codes.families.polar_layout import polar_layout
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.llrs import contradicts, has_only_erasures
from lpdec.decoders.common.parts import InPlace, LaneParts
from lpdec.decoders.permuted_words import move_back
from lpdec.decoders.polar.sc import Frames, descend, frames_of, load_group
from lpdec.decoders.polar.tree import (
    WIDTH,
    give_up_on_erasures,
    read_word,
    settle_decided,
    share_work,
)
from lpdec.jit import inline, kernel, lanes
from lpdec.jit.machine import clock_ns, pointer_to


class Members(Frames):
    """The state: that of SC, and the best answer so far in each lane."""

    size: int
    permutations: IntRows
    channel: Singles  # the top of the tree, with no permutation
    best_bits: Indices  # laid out as `bits`
    best_member: Indices  # one row. It is -1 if all members had to guess an erased bit.
    spare: Ints  # room for one word


def build(code: Code, rule: str, permutations: IntRows) -> LaneParts | None:
    """Set up the decoder, if the code's positions are those of the tree, and it has no CRC."""
    layout = polar_layout(code)
    if not layout or layout.is_reversed or code.mother or len(layout.crc_checks):
        return None
    state = frames_of(layout, rule, Members)
    state.size, state.permutations = len(permutations), permutations
    state.channel, state.spare = zeros(WIDTH * code.n, np.float32), zeros(state.span, np.int64)
    state.best_bits, state.best_member = zeros(len(state.bits), np.int32), zeros(WIDTH, np.int32)
    return InPlace(ensemble, state).as_parts()


@kernel
def ensemble(state: Members, batch: Batch, llr: Any, start: int, count: int) -> None:
    """Decode `count` rows of `llr`, from `start` on. The frames of a group share its time."""
    started, top = clock_ns(), WIDTH * state.n
    for first in range(0, count, WIDTH):
        size, erased = min(WIDTH, count - first), 0
        load_group(state, llr, start + first, size)
        for at in range(0, top, WIDTH):
            lanes.store(state.channel, at, lanes.load_wide(state.llr, top + at))
        for lane in range(size):
            erased |= has_only_erasures(pointer_to(llr[start + first + lane]), state.span) << lane
        least, best = lanes.fill_wide(np.inf), lanes.to_bits(lanes.fill_wide(0.0)) - 1
        for member in range(state.size):
            permutation = state.permutations[member]
            for j in range(state.n):
                row = lanes.load_wide(state.channel, WIDTH * permutation[j])
                lanes.store(state.llr, top + WIDTH * j, row)
            guessed = descend(state)
            cost = _cost(state)
            better = (cost < least) & ~(guessed & erased)
            least, best = lanes.select(better, cost, least), lanes.select(better, member, best)
            for at in range(0, WIDTH * 2 * state.span, WIDTH):
                new, old = lanes.load_wide(state.bits, at), lanes.load_wide(state.best_bits, at)
                lanes.store(state.best_bits, at, lanes.select(better, new, old))
        lanes.store(state.best_member, 0, best)
        _answer(state, batch, llr, start, first, size)
        started = share_work(batch, first, size, started, state.size * state.updates)


@inline
def _cost(state: Members) -> Any:
    """The sum of |LLR| over the positions where each lane's word contradicts the channel."""
    even = odd = lanes.fill_wide(0.0)
    for first in range(0, state.n, 32):
        bits = lanes.load_wide(state.bits, WIDTH * (first >> 5)) << max(0, 32 - state.n)
        for j in range(min(first + 32, state.n) - 1, first - 1, -1):
            llr = lanes.load_wide(state.llr, WIDTH * (state.n + j))
            even, odd = odd - lanes.minimum(llr ^ (lanes.from_bits(bits) & -0.0), 0.0), even
            bits = bits + bits
    return even + odd


@inline
def _answer(state: Members, batch: Batch, llr: Any, start: int, first: int, size: int) -> None:
    """Move each lane's best word back to the code's positions."""
    for at in range(0, WIDTH * 2 * state.span, WIDTH):
        lanes.store(state.bits, at, lanes.load_wide(state.best_bits, at))
    for lane in range(size):
        index, member = first + lane, state.best_member[lane]
        values = pointer_to(llr[start + index])
        if member < 0:
            give_up_on_erasures(state, batch, index, values)
            continue
        word, permutation = batch.words[index], state.permutations[member]
        read_word(state, lane, state.spare)
        move_back(word, state.spare, permutation, state.span)
        settle_decided(state, batch, index, values, True, not contradicts(word, values, state.span))
