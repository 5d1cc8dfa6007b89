"""Brouwer and Zimmermann's search: the codewords with few ones in each of some information sets.

Let every word with at most w_i ones in set i be listed. A word that has been missed, with all its
images under the automorphisms, has on average more than w_i ones in set i. On average a position
lies in set i by the share that the set has of the position's orbit. Call the sum of its shares its
cover. Then the covers of a missed word's ones add up to at least the sum of w_i + 1, which bounds
its weight from below.
"""

from collections.abc import Iterator
from itertools import chain, combinations
from math import comb

import numpy as np

from lpdec.analysis.distance.proof import SLICE, Lightest, position_orbits
from lpdec.arrays import BitRows, Floats, Ints, pack, zeros
from lpdec.codes import Code, gf2
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.machine import lowest_bit, popcount

_MAX_SETS = 16
_TABLE_WORDS = 2**18
_WORK_PER_SUM, _WORK_PER_HEAD = 0.4, 20


class Sums(Record):
    """The sums of some rows of a generator: a head of the first ones, and a tail from a table."""

    k: int
    span: int
    ones: int  # rows in a sum
    rows: BitRows  # the last word is a probe: 64 positions outside the information set
    head_size: int
    head: Ints
    partial: BitRows  # partial[i]: the sum of the head's first i rows
    changed: int  # the first of those that is out of date, or -1 at the end
    tail_size: int
    tails: BitRows  # by their first row
    probes: Ints
    begin: Ints  # per row: the first tail that starts at it or later
    found: BitRows
    count: int

    def __init__(self, rows: BitRows, ones: int) -> None:
        self.rows, self.ones, self.k, self.span = rows, ones, len(rows), rows.shape[1] - 1
        size = _tail_size(self.k, self.span, ones)
        members = np.fromiter(chain.from_iterable(combinations(range(self.k), size)), np.int64)
        self.tails = np.bitwise_xor.reduce(rows[members.reshape(-1, size)], axis=1)
        self.probes = np.pad(self.tails[:, -1], (0, 32))
        self.begin = np.searchsorted(members[::size], np.arange(self.k + 1))
        self.tail_size, self.head_size, self.head = size, ones - size, np.arange(ones)
        self.partial = zeros((ones + 1, self.span + 1), np.int64)
        self.found = zeros((len(self.tails) + 1, self.span), np.int64)


def _tail_size(k: int, span: int, ones: int) -> int:
    size = 1
    while size < ones and comb(k, size + 1) * (span + size) <= _TABLE_WORDS:
        size += 1
    return size


@kernel
def _list(sums: Sums, weight: int, most: int) -> int:
    """Go on until a head gives words of at most `weight`, or for `most` work. Returns the work."""
    head, work, sums.count = sums.head, 0.0, 0
    while sums.changed >= 0 and sums.count == 0 and work < most:
        for i in range(sums.changed, sums.head_size):
            for w in range(sums.span + 1):
                sums.partial[i + 1][w] = sums.partial[i][w] ^ sums.rows[head[i]][w]
        first = sums.begin[head[sums.head_size - 1] + 1] if sums.head_size else 0
        _try_tails(sums, first, weight)
        work += _WORK_PER_HEAD + _WORK_PER_SUM * (sums.begin[sums.k] - first)
        i = sums.head_size - 1
        while i >= 0 and head[i] == sums.k - sums.ones + i:
            i -= 1
        sums.changed, following = i, head[max(i, 0)] + 1
        for later in range(max(i, 0), sums.head_size):
            head[later] = following + later - i
    return int(work)


@inline
def _try_tails(sums: Sums, first: int, weight: int) -> None:
    start, end = sums.partial[sums.head_size], sums.begin[sums.k]
    probe, probes, spare = start[sums.span], sums.probes, weight - sums.ones
    for block in range(first, end, 32):
        hopeful = lanes.popcounts(lanes.load32(probes, block) ^ probe) <= spare
        while hopeful and block + lowest_bit(hopeful) < end:
            tail, word, ones = sums.tails[block + lowest_bit(hopeful)], sums.found[sums.count], 0
            for w in range(sums.span):
                word[w] = start[w] ^ tail[w]
                ones += popcount(word[w])
            sums.count += ones <= weight
            hopeful &= hopeful - 1


class InformationSets:
    """A `proof.Method`, which can also try sets at random."""

    def __init__(self, code: Code) -> None:
        self.cleared, self._code, self._random = 0, code, np.random.default_rng(0)
        self._orbits = position_orbits(code)
        self._rows: list[BitRows] = []
        #: For the first 1, 2, ... sets: the most cover that 1, 2, ... positions have.
        self._most_cover: list[Floats] = []
        sizes, cover = np.bincount(self._orbits)[self._orbits], np.zeros(code.n)
        for _ in range(min(_MAX_SETS, max(2, 2**14 // code.n))):
            # Each orbit offers its positions in a random order, at the cover that they would bring.
            order = np.lexsort((self._random.random(code.n), self._orbits))
            place = np.arange(code.n) - np.searchsorted(self._orbits[order], self._orbits[order])
            keys = (cover + 0.5 / sizes)[order] + place / sizes[order]
            rows, members = self._reduced(order[np.lexsort((self._random.random(code.n), keys))])
            cover += np.bincount(self._orbits[members], minlength=code.n)[self._orbits] / sizes
            self._rows.append(rows)
            self._most_cover.append(np.cumsum(np.sort(cover)[::-1]))
        self._levels = [0] * len(self._rows)

    def _reduced(self, order: Ints) -> tuple[BitRows, Ints]:
        """The generator for the first information set of an order, with probes, and that set."""
        reduced, pivots = gf2.row_reduce(self._code.generator[:, order])
        probes = pack(np.delete(reduced, pivots, axis=1)[:, :64])
        return np.hstack([pack(reduced[:, np.argsort(order)]), probes]), order[pivots]

    def _cleared_by(self, levels: list[int]) -> int:
        if max(levels) >= self._code.k:
            return self._code.n
        totals = np.cumsum(np.array(levels) + 1) - 1e-9
        return max(int(np.searchsorted(*x)) for x in zip(self._most_cover, totals, strict=False))

    def _work(self, ones: int) -> float:
        k = self._code.k
        size = _tail_size(k, self._rows[0].shape[1] - 1, ones)
        sums, heads = min(comb(k, ones), 10**100), min(comb(k - size, ones - size), 10**100)
        return _WORK_PER_SUM * sums + _WORK_PER_HEAD * heads + 300 * comb(k, size)

    def _plan(self, weight: int) -> tuple[float, int]:
        """The least work that clears a weight with the first few sets, and the set to take next."""
        plans = []
        for count in range(1, len(self._rows) + 1):
            levels, work = self._levels[:count], 0.0
            first = levels.index(min(levels))
            needed = self._most_cover[count - 1][min(weight, self._code.n) - 1] + 1e-9
            while sum(levels) + count <= needed and max(levels) < self._code.k and work < 1e99:
                levels[index := levels.index(min(levels))] += 1
                work += self._work(levels[index])
            plans.append((work, first))
        return min(plans)

    def costs(self, weight: int) -> tuple[float, float]:
        work, index = self._plan(weight)
        return self._work(self._levels[index] + 1), work

    def step(self, lightest: Lightest) -> Iterator[float]:
        if self.cleared < lightest.weight:
            index = self._plan(lightest.weight)[1]
            yield from _search(self._rows[index], self._levels[index] + 1, lightest)
            self._levels[index] += 1
            self.cleared = self._cleared_by(self._levels)
        if self.cleared >= lightest.weight:
            yield from lightest.count_orbits()

    def guess(self, lightest: Lightest) -> Iterator[float]:
        """Lee and Brickell's search of one random set, which soon finds a light word."""
        rows = self._reduced(self._random.permutation(self._code.n))[0]
        yield self._code.n * (20_000 + 5 * self._code.k)
        for ones in range(1, min(3, self._code.k + 1)):
            yield from _search(rows, ones, lightest)


def _search(rows: BitRows, ones: int, lightest: Lightest) -> Iterator[float]:
    sums = Sums(rows, ones)
    yield 300 * len(sums.tails)
    while sums.changed >= 0:
        work = _list(sums, lightest.weight, SLICE)
        lightest.add(sums.found[: sums.count])
        yield work + 20_000
