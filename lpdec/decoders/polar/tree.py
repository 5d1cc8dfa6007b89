"""The steps of successive cancellation, on many decodings at once: one in each slot.

A slot holds a frame for SC, and a path for SCL. A block of the codeword is (v + w, w). From the
LLRs a and b of its halves, v is decided first and then w:

    LLR of v = f(a, b), the LLR of a sum        LLR of w = g(a, b, v) = b + (-1)^v a

The 2^level LLRs of the block in hand are the rows 2^level to 2^(level + 1) - 1 of `llr`. The bits
that are decided stand in `bits`, 32 to a row, where each finished block is encoded in place. Both
arrays have a column for each slot.
"""

from typing import Any

import numpy as np

from lpdec.arrays import Bits, Floats, Indices, IntRows, Ints, Singles, zeros
from lpdec.codes.families.polar_layout import Layout
from lpdec.decoders.common import ties
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.chances import CERTAIN, magnitude_of_sum
from lpdec.decoders.common.checks import Checks, satisfies
from lpdec.decoders.common.llrs import cost_of
from lpdec.decoders.common.stages import settle
from lpdec.decoders.polar.leaves import updates_of
from lpdec.jit import Record, cache, inline, lanes
from lpdec.jit.machine import clock_ns, prefetch_address

WIDTH = cache.WIDTH
#: The place in `Batch.counts` of the number of times that f or g was computed.
UPDATES = 0


class Tree(Record):
    """The code, and the state of all slots."""

    _element = "float32"  # of `llr`

    n: int
    span: int
    depth: int
    slots: int  # a multiple of WIDTH
    is_exact: bool  # f follows the sum-product rule, and not the min-sum rule

    leaves: int
    first: Ints
    level: Ints
    kind: Ints
    updates: int  # the times that SC computes f or g on its way through them

    taps: int  # bit i is set if u depends on the bit of v that came i + 1 places earlier
    history: Indices  # per slot: the last bits of v, the newest lowest
    llr: Singles
    bits: Indices

    has_crc: bool
    crc: Checks  # the checks that the CRC adds to those of the inner code
    factors: Floats  # for LLRs that are all alike

    ahead: int  # the address of the next LLRs to be fetched into the cache
    pace: int  # the bytes by which `fetch_ahead` moves it on

    def __init__(self, layout: Layout, leaves: IntRows, slots: int, rule: str) -> None:
        n = layout.built.n
        self.n, self.span, self.depth, self.slots = n, -(-n // 64), n.bit_length() - 1, slots
        self.leaves, (self.first, self.level, self.kind) = leaves.shape[1], leaves
        self.updates = updates_of(leaves)
        self.is_exact, self.taps = rule == "sum-product", layout.built.convolution >> 1
        self.history = zeros(slots, np.int32)
        self.llr = zeros((n + 64 * self.span) * slots, self._element)
        self.bits = zeros(2 * self.span * slots, np.int32)
        self.has_crc, self.factors = (
            len(layout.crc_checks) > 0,
            ties.spreading_factors(64 * self.span),
        )
        if self.has_crc:
            self.crc = Checks(layout.crc_checks)


@inline
def received(tree: Tree, llr: Floats, at: int, are_alike: bool) -> Any:
    """Return WIDTH of a frame's LLRs in single precision, finite and with their ties spread."""
    given = lanes.load_wide(llr, at)
    values = lanes.narrowed(given)
    if are_alike:
        values = lanes.narrowed(lanes.widened(given) * lanes.load_wide(tree.factors, at))
    return lanes.minimum(lanes.maximum(values, -CERTAIN), CERTAIN)


@inline
def expect_group(tree: Tree, llr: Any, start: int, calls: int) -> None:
    """Have so many calls of `fetch_ahead` cover the next group: the rows of `llr` from `start` on.

    Memory takes about as long to deliver a frame as SC to decode one, so the two should overlap.
    """
    rows = max(0, min(tree.slots, len(llr) - start))
    tree.ahead = np.int64(llr.ctypes.data) + start * llr.strides[0]
    tree.pace = -(-rows * llr.strides[0] // calls)


@inline
def fetch_ahead(tree: Tree, ahead: int) -> int:
    """Start to fetch a little more of the next group into the cache. Return the next address.

    A loop keeps that in a register, and puts it back in `tree.ahead` at its end.
    """
    prefetch_address(ahead)
    return ahead + tree.pace


@inline
def compute_f(tree: Tree, level: int, slot: int, is_exact: bool) -> None:
    """Compute the LLRs of a left half of 2^level positions, for WIDTH slots from `slot` on."""
    llr, half = tree.llr, tree.slots << level
    for at in range(half + slot, 2 * half, tree.slots):
        a, b = lanes.load_wide(llr, at + half), lanes.load_wide(llr, at + 2 * half)
        if is_exact:
            size = magnitude_of_sum(lanes.absolute(a), lanes.absolute(b))
        else:
            size = lanes.minimum(lanes.absolute(a), lanes.absolute(b))
        lanes.store(llr, at, size | ((a ^ b) & -0.0))


@inline
def g(a: Any, b: Any, signs: Any) -> Any:
    """Return the LLR of w, where the highest bit of `signs` is v."""
    return b + (a ^ (lanes.from_bits(signs) & -0.0))


@inline
def signs_at(tree: Tree, position: int, slot: int) -> Any:
    """Return a row of `bits` with `position` as its highest bit. Doubling brings the next lower."""
    return lanes.load_wide(tree.bits, (position >> 5) * tree.slots + slot) << (31 - (position & 31))


@inline
def encode_up(tree: Tree, end: int, low: int, high: int, slot: int) -> None:
    """Turn (v, w) into (v + w, w) in the blocks that end at `end`, from level `low` to `high`."""
    bits, slots = tree.bits, tree.slots
    at = ((end - 1) >> 5) * slots + slot
    row = lanes.load_wide(bits, at)
    for level in range(low, min(high, 5)):
        half = 1 << level
        row = row ^ ((row >> half) & (((1 << half) - 1) << ((end - 2 * half) & 31)))
    lanes.store(bits, at, row)
    for level in range(max(low, 5), high):
        half = slots << (level - 5)
        for right in range(at, at - half, -slots):
            lanes.store(
                bits,
                right - half,
                lanes.load_wide(bits, right - half) ^ lanes.load_wide(bits, right),
            )


@inline
def write_block(tree: Tree, first: int, level: int, slot: int, pattern: Any) -> None:
    """Set a block's bits from those at the same places in `pattern`. Later bits become 0."""
    bits, at = tree.bits, (first >> 5) * tree.slots + slot
    if level >= 5:
        for row in range(1 << (level - 5)):
            lanes.store(bits, at + row * tree.slots, pattern)
    else:
        below = (1 << (first & 31)) - 1
        own = ((1 << (1 << level)) - 1) << (first & 31)
        lanes.store(bits, at, lanes.load_wide(bits, at) & below | pattern & own)


@inline
def decide_block(tree: Tree, leaf: int, slot: int, ones: Any) -> None:
    """Make a leaf all ones in the lanes where `ones` is -1, and all zeros where it is 0."""
    write_block(tree, tree.first[leaf], tree.level[leaf], slot, ones)
    if tree.taps:
        remember_block(tree, leaf, slot, ones)


@inline
def remember_block(tree: Tree, leaf: int, slot: int, ones: Any) -> None:
    """Add such a leaf's bits of v to the history of a PAC code."""
    last = (ones ^ forced_ones(tree, leaf, slot)) & 1
    lanes.store(tree.history, slot, _history_at_end(tree, leaf, slot) << 1 | last)


@inline
def forced_ones(tree: Tree, leaf: int, slot: int) -> Any:
    """Return -1 in the lanes where the convolution adds 1 to a leaf's last bit, and else 0."""
    terms = _history_at_end(tree, leaf, slot) & tree.taps
    for shift in (16, 8, 4, 2, 1):
        terms = terms ^ (terms << shift)
    return terms >> 31


@inline
def _history_at_end(tree: Tree, leaf: int, slot: int) -> Any:
    return lanes.load_wide(tree.history, slot) << min((1 << tree.level[leaf]) - 1, 31)


@inline
def read_word(tree: Tree, slot: int, word: Bits) -> bool:
    """Copy a slot's finished word. Return whether it passes the CRC, if there is one."""
    bits, slots = tree.bits, tree.slots
    for w in range(tree.span):
        word[w] = bits[2 * w * slots + slot] & 0xFFFFFFFF | bits[(2 * w + 1) * slots + slot] << 32
    return not tree.has_crc or satisfies(tree.crc, word)


@inline
def settle_decided(
    tree: Tree, batch: Batch, index: int, llr: Floats, is_codeword: bool, is_hard: bool
) -> None:
    """Finish an answer that leaves no bit open. `is_hard` says that its word contradicts no LLR."""
    for w in range(tree.span):
        batch.undecided[index][w] = 0
    cost = 0.0 if is_codeword else cost_of(batch.words[index], llr, tree.span)
    settle(batch, index, cost, is_codeword, is_hard)


@inline
def give_up_on_erasures(tree: Tree, batch: Batch, index: int, llr: Floats) -> None:
    """Answer with the known bits, and leave all erased ones open, where only a guess would do."""
    word, open_bits = batch.words[index], batch.undecided[index]
    for w in range(tree.span):
        values = lanes.load(llr, 64 * w)
        word[w], open_bits[w] = values < 0.0, values == 0.0
    settle(batch, index, 0.0, False, False)


@inline
def share_work(batch: Batch, first: int, size: int, started: int, updates: int) -> int:
    """Give a group's frames their updates, and equal shares of its time. Return the clock."""
    now = clock_ns()
    share = (now - started + size // 2) // size
    for index in range(first, first + size):
        batch.time_ns[index], batch.counts[UPDATES][index] = share, updates
    return now
