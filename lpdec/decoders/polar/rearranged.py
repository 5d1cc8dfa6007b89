"""Decoding a polar code whose positions are not those of its tree: shortened, or bit-reversed."""

import time
from functools import partial

import numpy as np

from lpdec.arrays import Ints
from lpdec.codes import Code
from lpdec.codes.families.polar_layout import REMOVED, Layout
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.parts import LaneParts
from lpdec.decoders.common.stages import Stage, run_stages, settle_word
from lpdec.jit import Record, kernel
from lpdec.jit.machine import get_bit


class _Places(Record):
    n: int  # of the tree
    span: int  # of the code
    places: Ints  # as in `Layout`
    on_tree: Batch


def on_code(code: Code, layout: Layout, parts: LaneParts) -> LaneParts:
    """Turn a decoder of the tree's positions into one of the code's."""
    if not (layout.is_reversed or code.mother):
        return parts
    state = _Places()
    state.n, state.span, state.places = layout.built.n, -(-code.n // 64), layout.places
    state.on_tree = Batch(state.n, 1)
    return LaneParts(partial(_decode, parts.stages), state)


def _decode(stages: tuple[Stage, ...], state: _Places, batch: Batch, count: int) -> None:
    if state.on_tree.capacity < batch.capacity:
        state.on_tree = Batch(state.n, batch.capacity)
    state.on_tree.used_slots = batch.used_slots
    started = time.perf_counter_ns()
    _to_tree(state, batch, count)
    run_stages(stages, state.on_tree, count)
    _from_tree(state, batch, count)
    own_times = state.on_tree.time_ns[:count]
    moving = time.perf_counter_ns() - started - own_times.sum()
    batch.time_ns[:count] = own_times + max(0, moving) // max(1, count)


@kernel
def _to_tree(state: _Places, batch: Batch, count: int) -> None:
    for index in range(count):
        for j in range(state.n):
            place = state.places[j]
            state.on_tree.llr[index][j] = np.inf if place == REMOVED else batch.llr[index][place]


@kernel
def _from_tree(state: _Places, batch: Batch, count: int) -> None:
    """A word that has a 1 at a removed position is a failure."""
    on_tree = state.on_tree
    for index in range(count):
        word, undecided, fits = batch.words[index], batch.undecided[index], 1
        for w in range(state.span):
            word[w] = undecided[w] = 0
        for j in range(state.n):
            place, bit = state.places[j], get_bit(on_tree.words[index], j)
            if place == REMOVED:
                fits &= 1 - bit
            else:
                word[place >> 6] |= bit << (place & 63)
                undecided[place >> 6] |= get_bit(on_tree.undecided[index], j) << (place & 63)
        settle_word(batch, index, state.span, on_tree.is_codeword[index] & fits != 0)
        for slot in range(batch.used_slots):
            batch.counts[slot][index] = on_tree.counts[slot][index]
