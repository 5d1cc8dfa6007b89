"""Choosing the rows of H that a trellis sweep looks ahead through. Any choice leaves it exact.

The sweep in `trellis` tries patterns, which are sets of flips in the information set. It prunes a
pattern by the cost of repairing a few chosen rows. A row prunes well if patterns often violate it
and if flipping its unit position costs much. H is in systematic form, and a row's unit position is
its pivot column. The cost of a flip is the position's |LLR|.

The simple choice is the rows whose unit positions cost most. In a sparse code those are seldom
violated, or nearly repeat each other. So for a hard frame, `take_most_pruning` draws a sample of
the patterns that the search will meet, and takes, row by row, the one that removes most of it.
"""

import math

from lpdec.arrays import BitRows, Bits, Floats, Ints, zeros
from lpdec.decoders.common.checks import NO_PIVOT
from lpdec.decoders.search.osd import Reprocessor
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.machine import flip_bit, lowest_bit
from lpdec.jit.random import mix

#: The most rows. A sweep has 24 tables of 2^rows bytes, which makes about 100 MB at this width.
WIDEST = 22

# The number of sampled patterns: 64 words of 64 bits.
_SAMPLE = 4096
# The next two were tuned on the long codes of `scripts/check-ml`.
# A typical pattern in the search has spent this share of the best codeword's cost.
_TYPICAL = 0.8
# A pattern survives a violated row with a chance of about e^(-s cost). That chance is raised to
# this power, or the sample would shrink to a few patterns.
_SOFTENING = 0.6
# So many entries of the sample take one unit of `Reprocessor.work` to weigh, and so many entries of
# H take one to draw it.
_ENTRIES_PER_WORK, _DRAWN_PER_WORK = 256, 4
_UNUSABLE = -1.0


class Lookahead(Record):
    """The chosen rows, best first, and the sample, which has a bit for each of its patterns."""

    width: int  # the number of chosen rows
    rows: Ints
    share: Floats  # per chosen row: of the patterns that earlier rows leave, those that violate it
    flipped: Bits  # scratch: the patterns that flip one position
    violated: BitRows  # per row of H: the patterns that violate it
    weight: Floats  # per pattern
    lost: Floats  # per row: the weight that choosing it would remove, or more

    def __init__(self, height: int) -> None:
        """`height` is the number of rows of H, with any padding."""
        self.rows, self.flipped = zeros(WIDEST + 1, "int64"), zeros(64, "int64")
        self.violated, self.weight = zeros((height, 64), "int64"), zeros(_SAMPLE)
        self.lost, self.share = zeros(height), zeros(WIDEST)


@inline
def take_costliest(lookahead: Lookahead, patterns: Reprocessor) -> None:
    """Choose the rows whose unit positions cost most, by an insertion sort."""
    rows, lookahead.width = lookahead.rows, 0
    for at in range(WIDEST):
        lookahead.share[at] = 0.5
    for row in range(patterns.reduced.rows):
        if patterns.reduced.pivot[row] != NO_PIVOT:
            at = lookahead.width
            while at > 0 and patterns.row_cost[rows[at - 1]] < patterns.row_cost[row]:
                rows[at], at = rows[at - 1], at - 1
            rows[at], lookahead.width = row, min(lookahead.width + 1, WIDEST)


@kernel
def take_most_pruning(lookahead: Lookahead, patterns: Reprocessor) -> None:
    """Replace the rows of `take_costliest` by as many that prune more.

    A sampled pattern that violates a chosen row loses weight, by the chance that it stays below
    the best codeword's cost when that row is repaired.
    """
    slope, weight, lost = _slope(patterns), lookahead.weight, lookahead.lost
    _draw(lookahead, patterns, slope)
    for row in range(patterns.reduced.rows):
        lost[row] = _UNUSABLE if patterns.reduced.pivot[row] == NO_PIVOT else math.inf
    for taken in range(lookahead.width):
        best, most = 0, _UNUSABLE
        for row in range(patterns.reduced.rows):
            if lost[row] <= most:  # it can only have fallen since it was computed
                continue
            hit = lanes.fill(0.0)
            for w in range(64):  # each word of the sample is the mask of 64 lanes of weights
                hit = hit + lanes.masked(lookahead.violated[row][w], lanes.load(weight, 64 * w))
            lost[row] = lanes.total(hit) * (1 - _decay(_SOFTENING * slope * patterns.row_cost[row]))
            best, most = row if lost[row] > most else best, max(most, lost[row])
            patterns.work += _SAMPLE // _ENTRIES_PER_WORK
        lost[best] = _UNUSABLE
        lookahead.rows[taken], kept = best, _decay(_SOFTENING * slope * patterns.row_cost[best])
        hit = every = lanes.fill(0.0)
        for w in range(64):
            old, violated = lanes.load(weight, 64 * w), lookahead.violated[best][w]
            hit, every = hit + lanes.masked(violated, old), every + old
            lanes.store(weight, 64 * w, lanes.select(violated, old * kept, old))
        lookahead.share[taken] = min(lanes.total(hit) / (lanes.total(every) + 1e-300), 0.5)
    patterns.work += patterns.k * patterns.reduced.rows // _DRAWN_PER_WORK


@inline
def _decay(x: float) -> float:
    """Return about e^-x, by arithmetic that gives the same result on every machine."""
    value = 1 / (1 + x / 32)
    for _ in range(5):
        value *= value
    return value


@inline
def _slope(patterns: Reprocessor) -> float:
    """Return the s at which flips with the odds e^(-s cost) add up to a typical pattern's cost."""
    objective = patterns.frame.objective
    low, high = 1 / objective, 1e4 / objective  # a wide range, which is bisected in the logarithm
    for _ in range(10):
        slope, spent = math.sqrt(low) * math.sqrt(high), 0.0
        for i in range(patterns.k):
            cost = min(patterns.cost[i], objective)
            spent += cost * _decay(slope * cost) / (1 + _decay(slope * cost))
        low, high = (slope, high) if spent > _TYPICAL * objective else (low, slope)
    return low


@inline
def _draw(lookahead: Lookahead, patterns: Reprocessor, slope: float) -> None:
    """Draw the sample with those odds, and record which rows each of its patterns violates.

    The patterns that flip a position are drawn with replacement, and two draws cancel. So the
    cheapest positions are flipped somewhat too seldom, which bears only on the choice of rows.
    """
    for row in range(patterns.reduced.rows):
        parity = (patterns.syndrome[0][row >> 5] >> (row & 31)) & 1
        lanes.store(lookahead.violated[row], 0, lanes.fill(-parity))
    for i in range(patterns.k):
        odds = _decay(slope * patterns.cost[i])
        lanes.store(lookahead.flipped, 0, lanes.fill(0))
        for number in range(int(_SAMPLE * odds / (1 + odds) + 0.5)):
            flip_bit(lookahead.flipped, mix(_SAMPLE * i + number + 1) & (_SAMPLE - 1))
        for block in range(patterns.blocks):
            rows = patterns.columns[block][i]
            while rows:
                violated = lookahead.violated[32 * block + lowest_bit(rows)]
                lanes.store(violated, 0, lanes.load(violated, 0) ^ lanes.load(lookahead.flipped, 0))
                rows &= rows - 1
    for w in range(64):
        lanes.store(lookahead.weight, 64 * w, lanes.fill(1.0))
