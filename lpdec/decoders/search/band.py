"""Choosing the rows that a trellis sweep looks ahead through. Any choice leaves it exact.

A row prunes well if patterns often violate it and its unit position is dear. In a sparse code the
dearest rows are seldom violated, or nearly repeat each other. So a hard frame draws a sample of the
patterns that its search will meet, and takes row by row the one that thins the sample most.
"""

import math

from lpdec.arrays import BitRows, Bits, Floats, Ints, zeros
from lpdec.decoders.common.checks import NO_PIVOT
from lpdec.decoders.search.osd import Reprocessor
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.machine import flip_bit, lowest_bit
from lpdec.jit.random import mix

WIDEST = 22

_SAMPLE = 4096
_TYPICAL = 0.8  # of the best codeword's cost, is what a pattern in the search has spent
_SOFTENING = 0.6  # keeps the sample from dwindling to a few patterns
_ENTRIES_PER_WORK = 64


class Band(Record):
    """The rows, best first, and the sample: a bit for each of its patterns."""

    width: int
    rows: Ints
    flipped: Bits
    violated: BitRows  # per row
    weight: Floats

    def __init__(self, height: int) -> None:
        self.rows, self.flipped = zeros(WIDEST + 1, "int64"), zeros(64, "int64")
        self.violated, self.weight = zeros((height, 64), "int64"), zeros(_SAMPLE)


@inline
def take_dearest(band: Band, patterns: Reprocessor) -> None:
    """An insertion sort that keeps only the first few."""
    rows, band.width = band.rows, 0
    for row in range(patterns.reduced.rows):
        if patterns.reduced.pivot[row] != NO_PIVOT:
            at = band.width
            while at > 0 and patterns.row_cost[rows[at - 1]] < patterns.row_cost[row]:
                rows[at], at = rows[at - 1], at - 1
            rows[at], band.width = row, min(band.width + 1, WIDEST)


@kernel
def take_strongest(band: Band, patterns: Reprocessor) -> None:
    """Replace the rows that `take_dearest` has chosen."""
    slope, weight = _slope(patterns), band.weight
    _draw(band, patterns, slope)
    for taken in range(band.width):
        best, most = 0, -1.0
        for row in range(patterns.reduced.rows):
            usable = patterns.reduced.pivot[row] != NO_PIVOT
            for before in range(taken):
                usable &= band.rows[before] != row
            hit = lanes.fill(0.0)
            for w in range(64 * usable):
                hit = hit + lanes.select(band.violated[row][w], lanes.load(weight, 64 * w), 0.0)
            lost = lanes.total(hit) * (1 - _decay(_SOFTENING * slope * patterns.row_cost[row]))
            if usable and lost > most:
                best, most = row, lost
        band.rows[taken], kept = best, _decay(_SOFTENING * slope * patterns.row_cost[best])
        for w in range(64):
            old = lanes.load(weight, 64 * w)
            lanes.store(weight, 64 * w, lanes.select(band.violated[best][w], old * kept, old))
    patterns.work += band.width * patterns.reduced.rows * _SAMPLE // _ENTRIES_PER_WORK


@inline
def _decay(x: float) -> float:
    """Near e^-x, and the same on every machine."""
    value = 1 / (1 + x / 32)
    for _ in range(5):
        value *= value
    return value


@inline
def _slope(patterns: Reprocessor) -> float:
    """The s at which flips with the odds e^(-s cost) add up to a typical pattern's cost."""
    objective = patterns.frame.objective
    low, high = 1 / objective, 1e4 / objective
    for _ in range(10):
        slope, spent = math.sqrt(low) * math.sqrt(high), 0.0
        for i in range(patterns.k):
            cost = min(patterns.cost[i], objective)
            spent += cost * _decay(slope * cost) / (1 + _decay(slope * cost))
        low, high = (slope, high) if spent > _TYPICAL * objective else (low, slope)
    return low


@inline
def _draw(band: Band, patterns: Reprocessor, slope: float) -> None:
    for row in range(patterns.reduced.rows):
        odd = (patterns.syndrome[0][row >> 5] >> (row & 31)) & 1
        lanes.store(band.violated[row], 0, lanes.fill(-odd))
    for i in range(patterns.k):
        odds = _decay(slope * patterns.cost[i])
        lanes.store(band.flipped, 0, lanes.fill(0))
        for number in range(int(_SAMPLE * odds / (1 + odds) + 0.5)):
            flip_bit(band.flipped, mix(_SAMPLE * i + number + 1) & (_SAMPLE - 1))
        for block in range(patterns.blocks):
            rows = patterns.columns[block][i]
            while rows:
                violated = band.violated[32 * block + lowest_bit(rows)]
                lanes.store(violated, 0, lanes.load(violated, 0) ^ lanes.load(band.flipped, 0))
                rows &= rows - 1
    for w in range(64):
        lanes.store(band.weight, 64 * w, lanes.fill(1.0))
