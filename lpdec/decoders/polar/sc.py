"""Arikan's successive cancellation, with a frame in each lane.

Whole blocks are decided at once where that gives the same bits (Alamdar-Yazdi and Kschischang;
Sarkis et al.). A CRC decides nothing here: it only tells a failure from a codeword.
"""

from typing import Any

import numpy as np

from lpdec.arrays import Indices, zeros
from lpdec.codes import Code
from lpdec.codes.families.polar_layout import Layout, polar_layout
from lpdec.decoders import needs
from lpdec.decoders.common import ties
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.llrs import has_only_erasures
from lpdec.decoders.common.parts import InPlace, LaneParts
from lpdec.decoders.definition import ChoiceOption, Definition, IntOption, Look, RealOption
from lpdec.decoders.polar.fixed_point import FixedPoint, fixed_point_sc
from lpdec.decoders.polar.leaves import FORCED, FREE, FROZEN, PARITY, REPETITION, leaves_of
from lpdec.decoders.polar.rearranged import on_code
from lpdec.decoders.polar.tree import (
    WIDTH,
    Tree,
    compute_f,
    decide_block,
    encode_up,
    expect_group,
    fetch_ahead,
    forced_ones,
    g,
    give_up_on_erasures,
    read_word,
    received,
    settle_decided,
    share_work,
    signs_at,
    write_block,
)
from lpdec.jit import inline, kernel, lanes
from lpdec.jit.machine import clock_ns, lowest_bit, pointer_to
from lpdec.jit.shuffles import transpose

SC = Definition(
    summary="Successive cancellation, for polar, Reed-Muller and PAC codes, also in fixed point.",
    sources=(
        'Arikan, "Channel Polarization: A Method for Constructing Capacity-Achieving Codes '
        'for Symmetric Binary-Input Memoryless Channels", IEEE Trans. Inf. Theory, 2009',
    ),
    builder="build",
    options={
        "rule": ChoiceOption("min-sum", ("sum-product",)),
        "bits": IntOption(0, 0, 8),
        "step": RealOption(0.0, 0, 1000),
    },
    needs=(needs.polar_tree,),
    engines=(),
    unstated=("bits", "step"),
    only_with=dict.fromkeys(("bits", "step"), ("rule", "min-sum")),
    check=needs.fixed_point_sc,
    counters=("updates",),
    work=lambda code, updates: 0.2 * updates,
    look=Look("#CC79A7", ">", ":"),
)


class Frames(Tree):
    """The state."""

    hard: Indices  # the hard decisions, laid out as `bits`


def build(code: Code, rule: str, bits: int, step: float) -> LaneParts:
    """Set up the decoder."""
    layout = polar_layout(code)
    assert layout
    if bits:
        decoder = InPlace(fixed_point_sc, FixedPoint(layout, bits, step))
    else:
        decoder = InPlace(sc, frames_of(layout, rule))
    return on_code(code, layout, decoder.as_parts())


def frames_of(layout: Layout, rule: str, kind: type[Frames] = Frames) -> Any:
    """Return the state. Only under the min-sum rule does SC decide a PARITY block at once."""
    leaves = leaves_of(layout.built, (FREE, PARITY) if rule == "min-sum" else (FREE,))
    state = kind(layout, leaves, WIDTH, rule)
    state.hard = zeros(len(state.bits), np.int32)
    return state


@kernel
def sc(state: Frames, batch: Batch, llr: Any, start: int, count: int) -> None:
    """Decode `count` rows of `llr`, from `start` on. The frames of a group share its time."""
    started = clock_ns()
    fetches = state.n + state.updates // 2  # by `load_group` and by `_compute_g`
    for first in range(0, count, WIDTH):
        size = min(WIDTH, count - first)
        expect_group(state, llr, start + first + WIDTH, fetches)
        load_group(state, llr, start + first, size)
        guessed, contradicted = descend(state), 0
        for at in range(0, WIDTH * 2 * state.span, WIDTH):
            contradicted |= lanes.load_wide(state.bits, at) != lanes.load_wide(state.hard, at)
        for lane in range(size):
            index, values = first + lane, pointer_to(llr[start + first + lane])
            passes = read_word(state, lane, batch.words[index])
            settle_decided(state, batch, index, values, passes, (contradicted >> lane) & 1 == 0)
            if (guessed >> lane) & 1 and has_only_erasures(values, state.span):
                give_up_on_erasures(state, batch, index, values)
            batch.pending[index] = 1 - batch.is_codeword[index]  # for a list, if one follows
        started = share_work(batch, first, size, started, state.updates)


@inline
def load_group(state: Frames, frames: Any, first: int, size: int) -> None:
    """Put a group's LLRs at the top of the tree. Spare lanes keep what they hold."""
    llr, top, ahead = state.llr, WIDTH * state.n, state.ahead
    for lane in range(size):
        values = pointer_to(frames[first + lane])
        are_alike = ties.common_magnitude(values, state.n) > 0
        for j in range(0, state.n, WIDTH):
            lanes.store(llr, top + WIDTH * (j + lane), received(state, values, j, are_alike))
            ahead = fetch_ahead(state, ahead)
    state.ahead = ahead
    for j in range(0, state.n, WIDTH):
        transpose(llr, top + WIDTH * j)
    for j in range(0, state.n, 32):
        lanes.store(state.hard, WIDTH * (j >> 5), _signs(llr, top + WIDTH * j, min(32, state.n)))


@inline
def _signs(llr: Any, at: int, count: int) -> Any:
    """Return the hard decisions of up to 32 rows of LLRs, with the first in the lowest bit."""
    signs = lanes.to_bits(lanes.fill_wide(0.0))
    for row in range(at + WIDTH * (count - 1), at - WIDTH, -WIDTH):
        signs = signs + signs - (lanes.to_bits(lanes.load_wide(llr, row)) >> 31)
    return signs


@inline
def descend(state: Frames) -> int:
    """Decide leaf after leaf. Return the mask of the lanes that had to guess."""
    llr, guessed = state.llr, 0
    zeros = lanes.to_bits(lanes.fill_wide(0.0))
    lanes.store(state.history, 0, zeros)
    for leaf in range(state.leaves):
        first = state.first[leaf]
        level = state.level[leaf]
        kind = state.kind[leaf]
        top = state.depth
        lowest = level + (kind <= FORCED)  # a leaf with no free bit needs no LLRs
        if leaf:
            top = lowest_bit(first)
            encode_up(state, first, state.level[leaf - 1], top, 0)
            if top >= lowest:
                _compute_g(state, first, top)
        for below in range(top - 1, lowest - 1, -1):
            compute_f(state, below, 0, state.is_exact)
        if kind == FROZEN:
            decide_block(state, leaf, 0, zeros)
        elif kind == FORCED:
            decide_block(state, leaf, 0, forced_ones(state, leaf, 0))
        elif kind == REPETITION:
            total = lanes.load_wide(llr, WIDTH << level)
            for at in range((WIDTH << level) + WIDTH, WIDTH << (level + 1), WIDTH):
                total = total + lanes.load_wide(llr, at)
            guessed |= total == 0.0
            decide_block(state, leaf, 0, lanes.to_bits(total) >> 31)
        else:
            guessed |= _take_hard_decisions(state, first, level, kind == PARITY)
    encode_up(state, state.n, state.level[state.leaves - 1], state.depth, 0)
    return guessed


@inline
def _compute_g(state: Frames, first: int, level: int) -> None:
    """Compute the LLRs of the right half that starts at `first`."""
    llr, size, ahead = state.llr, 1 << level, state.ahead
    for end in range(size, 0, -32):
        signs = signs_at(state, first - size + end - 1, 0)
        for at in range(WIDTH * (size + end - 1), WIDTH * (size + max(end - 32, 0) - 1), -WIDTH):
            a = lanes.load_wide(llr, at + WIDTH * size)
            b = lanes.load_wide(llr, at + 2 * WIDTH * size)
            lanes.store(llr, at, g(a, b, signs))
            signs, ahead = signs + signs, fetch_ahead(state, ahead)
    state.ahead = ahead


@inline
def _take_hard_decisions(state: Frames, first: int, level: int, is_even: bool) -> int:
    """Decide a FREE or a PARITY block. Return the mask of the lanes where that is a guess.

    If a PARITY block has odd weight, its least reliable bit is flipped, which is Wagner's rule.
    """
    llr, start, size = state.llr, WIDTH << level, 1 << level
    least, second, product = lanes.fill_wide(np.inf), lanes.fill_wide(np.inf), lanes.fill_wide(0.0)
    weakest = lanes.to_bits(product)
    for j in range(size):
        value = lanes.load_wide(llr, start + WIDTH * j)
        product, magnitude = product ^ value, lanes.absolute(value)
        weakest = lanes.select(magnitude < least, j, weakest)
        second = lanes.minimum(second, lanes.maximum(least, magnitude))
        least = lanes.minimum(least, magnitude)
    flip = ((lanes.to_bits(product) >> 31) & int(is_even)) << (weakest & 31)
    for j in range(0, size, 32):
        signs = _signs(llr, start + WIDTH * j, min(32, size))
        signs = lanes.select((weakest & -32) == j, signs ^ flip, signs)
        write_block(state, first + j, min(level, 5), 0, signs << (first & 31))
    return (second if is_even else least) == 0.0
