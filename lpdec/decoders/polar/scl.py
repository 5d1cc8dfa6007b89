"""Tal and Vardy's successive cancellation list decoding, in LLRs, with a path in each lane.

At a free bit each path forks, and the paths of the least metrics go on. Under the min-sum rule, the
metric of a finished path is the sum of |LLR| over the bits where it contradicts the channel. The
answer is the best path that passes the CRC.

A path's better continuation stays in its slot. Its other one, if it survives, takes the slot of a
path that has not. It copies its parent's bits, but only a pointer to the LLRs of each level.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lpdec.arrays import BitRows, Floats, Indices, Ints, Singles, round_up, zeros
from lpdec.codes import Code
from lpdec.codes.families.polar_layout import polar_layout
from lpdec.decoders import needs
from lpdec.decoders.common import ties
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.chances import cost_of_trusting
from lpdec.decoders.common.llrs import contradicts, cost_of, has_only_erasures
from lpdec.decoders.common.parts import LaneParts
from lpdec.decoders.common.stages import takes
from lpdec.decoders.definition import BoolOption, ChoiceOption, Definition, IntOption, Look
from lpdec.decoders.polar import sc
from lpdec.decoders.polar.candidates import read_candidates
from lpdec.decoders.polar.leaves import FORCED, REPETITION, leaves_of
from lpdec.decoders.polar.rearranged import on_code
from lpdec.decoders.polar.survivors import EMPTY, Survivors, select_survivors
from lpdec.decoders.polar.tree import (
    UPDATES,
    WIDTH,
    Tree,
    compute_f,
    decide_block,
    encode_up,
    forced_ones,
    g,
    give_up_on_erasures,
    read_word,
    received,
    settle_decided,
    signs_at,
)
from lpdec.jit import inline, kernel, lanes
from lpdec.jit.machine import clock_ns, lowest_bit
from lpdec.jit.shuffles import gathered, permuted

SCL = Definition(
    summary="Successive cancellation list decoding, aided by the code's CRC if it has one.",
    sources=(
        'Tal and Vardy, "List Decoding of Polar Codes", IEEE Trans. Inf. Theory, 2015',
        'Balatsoukas-Stimming, Bastani Parizi and Burg, "LLR-Based Successive Cancellation '
        'List Decoding of Polar Codes", IEEE Trans. Signal Process., 2015',
    ),
    builder="build",
    options={
        "list": IntOption(8, 1, 2**16),
        "rule": ChoiceOption("min-sum", ("sum-product",)),
        "adaptive": BoolOption(False),
    },
    needs=(needs.polar_tree,),
    engines=(),
    counters=("updates", "list_size"),
    check=needs.room_for_list,
    work=lambda code, updates: 0.5 * updates,
    soft="candidates",
    look=Look("#004488", "s", "--"),
)

_LIST_SIZE = 1  # in `Batch.counts`
#: The exact metric adds nearly ln 2 for every bit. If all LLRs are below this, that sum would round
#: away the differences between the paths, so the finished words are priced by the LLRs instead.
WEAK = 0.25


class Paths(Tree):
    """A list of paths through the tree, each in its own slot of the tree's arrays."""

    largest: int  # list size
    is_adaptive: bool
    follows_sc: bool  # it is the second stage, and takes the frames on which SC has failed
    survivors: Survivors
    channel: Singles  # the frame's LLRs, which all paths share
    slot_numbers: Indices  # 0, 1, 2, ...
    owner: Indices  # per level and slot: the slot that holds the path's LLRs of that level
    ones: Indices  # per slot: -1 if the leaf in hand is all ones, and 0 if all zeros
    spare: Ints  # room for one word


def build(code: Code, list: int, rule: str, adaptive: bool) -> LaneParts:
    """Set up the decoder. A list is never longer than the inner code has words."""
    layout = polar_layout(code)
    assert layout
    largest = min(list, 2 ** len(layout.built.free))
    state = Paths(layout, leaves_of(layout.built), slots := round_up(largest, WIDTH), rule)
    state.largest, state.is_adaptive, state.survivors = largest, adaptive, Survivors(slots)
    state.channel, state.spare = zeros(64 * state.span, np.float32), zeros(state.span, np.int64)
    state.slot_numbers, state.ones = np.arange(slots, dtype=np.int32), zeros(slots, np.int32)
    state.owner = zeros((state.depth + 1) * slots, np.int32)
    state.follows_sc = adaptive and state.has_crc
    before = (partial(_list_of_one, sc.frames_of(layout, rule)),) if state.follows_sc else ()
    parts = on_code(code, layout, LaneParts(scl, state, before=before))
    return replace(
        parts, read_soft=partial(read_candidates, layout, list, partial(_last_list, state))
    )


def _last_list(state: Paths, frame: Batch, batch: Batch, index: int) -> BitRows:
    """Decode the one frame of `frame` with the list that frame `index` of a batch ended with."""
    _decode_list(state, frame, batch.counts[_LIST_SIZE][index])
    halves = state.bits.reshape(-1, state.slots)[:, : state.survivors.count]
    return np.ascontiguousarray(halves.T).view(np.int64)


@kernel
def _decode_list(state: Paths, frame: Batch, size: int) -> None:
    only_erasures = _receive(state, frame.llr[0])
    _descend(state, size, state.is_exact and not only_erasures)


@inline
def _receive(state: Paths, llr: Floats) -> bool:
    """Fill `channel`. Return whether every bit is known or erased."""
    are_alike = ties.common_magnitude(llr, state.n) > 0
    for at in range(0, state.n, WIDTH):
        lanes.store(state.channel, at, received(state, llr, at, are_alike))
    return has_only_erasures(llr, state.span)


def _list_of_one(frames: sc.Frames, batch: Batch, count: int, is_first: bool) -> int:
    """SC is the first stage of an adaptive list, because it takes many frames at once."""
    sc.sc(frames, batch, batch.llr, 0, count)
    batch.counts[_LIST_SIZE, :count] = 1
    return max(count, 1)  # so that an empty batch compiles both stages


@kernel
def scl(state: Paths, batch: Batch, count: int) -> None:
    """Decode a batch. An adaptive list is doubled until it settles the frame (Li, Shen and Tse)."""
    updates, sizes, started = batch.counts[UPDATES], batch.counts[_LIST_SIZE], clock_ns()
    for index in range(count):
        if not takes(batch, index, not state.follows_sc):
            continue
        only_erasures, is_settled = _receive(state, batch.llr[index]), False
        while not is_settled and sizes[index] < state.largest:
            size = (
                min(max(1, 2 * sizes[index]), state.largest) if state.is_adaptive else state.largest
            )
            updates[index] += _descend(state, size, state.is_exact and not only_erasures)
            sizes[index], is_settled = size, _answer(state, batch, index, only_erasures)
        now = clock_ns()
        batch.time_ns[index], started = batch.time_ns[index] + now - started, now


@kernel
def _descend(state: Paths, size: int, is_exact: bool) -> int:
    """Decode with a list of `size`. Return the updates of all paths."""
    paths, updates = state.survivors, 0
    for slot in range(0, size, WIDTH):
        lanes.store(paths.metric, slot, lanes.fill_wide(np.inf))
    paths.metric[0], paths.size, paths.count, paths.least_dropped = 0.0, size, 1, EMPTY
    state.history[0] = 0
    for leaf in range(state.leaves):
        first, level = state.first[leaf], state.level[leaf]
        top = lowest_bit(first) if leaf else max(level, state.depth - 1)
        for slot in range(0, paths.count, WIDTH):
            if leaf:
                encode_up(state, first, state.level[leaf - 1], top, slot)
            _enter(state, first, top, slot, is_exact)
            for below in range(top - 1, level - 1, -1):
                compute_f(state, below, slot, is_exact)
            for renewed in range(level + 1, top + 1):
                lanes.store(
                    state.owner,
                    renewed * state.slots + slot,
                    lanes.load_wide(state.slot_numbers, slot),
                )
            _extend(state, leaf, slot, is_exact)
        updates += paths.count * ((2 << top) - (1 << level))
        if state.kind[leaf] == REPETITION:
            for fork in range(select_survivors(paths)):
                _branch_off(state, first, paths.parents[fork], paths.heirs[fork])
        for slot in range(0, paths.count, WIDTH):
            decide_block(state, leaf, slot, lanes.load_wide(state.ones, slot))
    for slot in range(0, paths.count, WIDTH):
        encode_up(state, state.n, state.level[state.leaves - 1], state.depth, slot)
    return updates


@inline
def _enter(state: Paths, first: int, level: int, slot: int, is_exact: bool) -> None:
    """Compute the LLRs of the largest block that starts at `first`, for WIDTH paths.

    The block's LLR number j is in row 2^level + j of `llr`, and a row has an entry for each slot.
    So the block's rows start at the index `half`, and those of its parent's two halves at twice and
    three times that. Unless the block is the first, it is a right half, and g gives its LLRs.
    """
    llr, slots, size, channel = state.llr, state.slots, 1 << level, state.channel
    half = slots << level
    if first == 0:  # all paths are one
        for j in range(state.n):
            lanes.store(llr, (state.n + j) * slots, lanes.fill_wide(channel[j]))
        if level < state.depth:
            compute_f(state, level, 0, is_exact)
        return
    owner = lanes.load_wide(state.owner, (level + 1) * slots + slot)
    for end in range(size, 0, -32):
        signs = signs_at(state, first - size + end - 1, slot)
        for j in range(end - 1, max(end - 32, 0) - 1, -1):
            at = half + j * slots
            if level + 1 == state.depth:
                a, b = lanes.fill_wide(channel[j]), lanes.fill_wide(channel[j + size])
            else:
                a = _of_owner(llr, at + half, owner, slots)
                b = _of_owner(llr, at + 2 * half, owner, slots)
            lanes.store(llr, at + slot, g(a, b, signs))
            signs = signs + signs


@inline
def _of_owner(llr: Singles, row: int, owner: Any, slots: int) -> Any:
    """Return for each lane the entry of a row of LLRs that its owner has."""
    if slots > 4 * WIDTH:
        return gathered(llr, row, owner)
    values = permuted(lanes.load_wide(llr, row), owner & (WIDTH - 1))
    for slot in range(WIDTH, slots, WIDTH):
        others = permuted(lanes.load_wide(llr, row + slot), owner & (WIDTH - 1))
        values = lanes.select(owner >= slot, others, values)
    return values


@inline
def _extend(state: Paths, leaf: int, slot: int, is_exact: bool) -> None:
    """Continue WIDTH paths through a leaf, each in its better way, and price the other way."""
    paths, start, kind = state.survivors, state.slots << state.level[leaf], state.kind[leaf]
    to_zeros = to_ones = both = lanes.fill_wide(0.0)
    for at in range(start + slot, 2 * start, state.slots):
        value = lanes.load_wide(state.llr, at)
        to_zeros = to_zeros + lanes.maximum(0.0 - value, 0.0)
        to_ones = to_ones + lanes.maximum(value, 0.0)
        if is_exact:
            both = both + cost_of_trusting(lanes.absolute(value))
    ones = lanes.to_bits(lanes.fill_wide(0.0))
    if kind == REPETITION:
        ones = lanes.select(to_ones < to_zeros, -1, ones)
    elif kind == FORCED:
        ones = forced_ones(state, leaf, slot)
    metric = lanes.load_wide(paths.metric, slot) + both
    lanes.store(paths.metric, slot, metric + lanes.select(ones < 0, to_ones, to_zeros))
    lanes.store(paths.other, slot, metric + lanes.select(ones < 0, to_zeros, to_ones))
    lanes.store(state.ones, slot, ones)


@inline
def _branch_off(state: Paths, first: int, parent: int, heir: int) -> None:
    """Put the parent's other continuation in the heir's slot."""
    owner, bits, slots = state.owner, state.bits, state.slots
    for row in range(slots, state.depth * slots, slots):
        owner[row + heir] = owner[row + parent]
    for row in range(0, ((first >> 5) + 1) * slots, slots):
        bits[row + heir] = bits[row + parent]
    state.history[heir], state.ones[heir] = state.history[parent], ~state.ones[parent]


@inline
def _answer(state: Paths, batch: Batch, index: int, only_erasures: bool) -> bool:
    """Answer with the best path that passes the CRC, or else the best of all.

    Return whether an adaptive list stops. With no CRC, it does if no dropped path could be better.
    """
    paths, word, metric = state.survivors, batch.words[index], state.survivors.metric
    is_weak = state.is_exact and _are_weak(batch.llr[index], state.span) and not only_erasures
    for slot in range(paths.count if is_weak else 0):
        read_word(state, slot, state.spare)
        metric[slot] = cost_of(state.spare, batch.llr[index], state.span)
    # Among erasures, a path fits the frame if it passes the CRC and has the metric 0.
    best, best_metric, likeliest, paths_that_fit = -1, np.inf, 0, 0
    for slot in range(paths.count):
        likeliest = slot if metric[slot] < metric[likeliest] else likeliest
        if metric[slot] <= best_metric and (
            not state.has_crc or read_word(state, slot, state.spare)
        ):
            paths_that_fit += metric[slot] == 0.0
            if metric[slot] < best_metric:
                best, best_metric = slot, metric[slot]
    read_word(state, likeliest if best < 0 else best, word)
    is_hard = not contradicts(word, batch.llr[index], state.span)
    settle_decided(state, batch, index, batch.llr[index], best >= 0, is_hard)
    has_dropped_a_fit = paths.least_dropped == 0  # only a longer list can tell whether it passes
    if only_erasures and (paths_that_fit != 1 or has_dropped_a_fit):
        give_up_on_erasures(state, batch, index, batch.llr[index])
        return not has_dropped_a_fit
    if state.has_crc:
        return best >= 0
    return not is_weak and (lanes.to_bits(lanes.fill_wide(best_metric)) <= paths.least_dropped) != 0


@inline
def _are_weak(llr: Floats, span: int) -> bool:
    strong = 0
    for w in range(span):
        sizes = lanes.absolute(lanes.load(llr, 64 * w))
        strong |= (sizes >= WEAK) & (sizes < np.inf)
    return strong == 0
