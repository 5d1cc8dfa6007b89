"""Solving a triangular system, in a time that follows the entries that the solution touches.

The matrix is given by columns. A sweep takes the nonzero places of the vector in their order, and
subtracts a multiple of each one's column from the places that are still to come:

    column 0 has a 2 at place 5       (3, 0, 0, 0, 0, 1)  becomes  (3, 0, 0, 0, 0, -5)

Places 1 to 4 are never looked at. A bit set marks the places to come, and one more word marks the
groups of its words that are not empty.
"""

from collections.abc import Callable

import numpy as np

from lpdec.arrays import Bits, Floats, Indices, zeros
from lpdec.jit import Record, inline, kernel
from lpdec.jit.machine import highest_bit, lowest_bit
from lpdec.lp.sparse.lists import Lists, entries, length

#: A smaller entry is a rounded zero.
NOISE = 1e-13
# A place costs about as much time as so many entries of its column.
_WORK_PER_PLACE = 6


class Vector(Record):
    """A sparse vector. `values` is zero except at `places[:count]`."""

    values: Floats
    places: Indices
    count: int
    marks: Bits  # scratch, all zero between sweeps

    def __init__(self, size: int) -> None:
        self.values = zeros(size, mostly_unused=True)
        self.places = zeros(size, np.int32, mostly_unused=True)
        self.marks = zeros(size // 32 + 2, np.int64)


@inline
def put(vector: Vector, place: int, value: float) -> None:
    """Set an entry that was zero."""
    vector.values[place], vector.places[vector.count] = value, place
    vector.count += 1


@inline
def clear(vector: Vector) -> None:
    """Set all entries to zero."""
    for index in range(vector.count):
        vector.values[vector.places[index]] = 0.0
    vector.count = 0


def _sweep(rising: bool, scales: bool) -> Callable[[Vector, Lists, Floats, int], int]:
    """Return sweep(vector, columns, scale, size), which solves in place and returns its work.

    With `scales`, `scale` holds the inverse of the diagonal. Otherwise the diagonal is 1.
    """
    next_bit = lowest_bit if rising else highest_bit

    def sweep(vector: Vector, columns: Lists, scale: Floats, size: int) -> int:
        values, marks, places = vector.values, vector.marks, vector.places
        shift = highest_bit(size | 2048) - 5  # so that 64 groups hold all places
        groups = count = work = 0
        for index in range(vector.count):
            place = np.int64(places[index])
            marks[place >> 6] |= 1 << (place & 63)
            groups |= 1 << (place >> shift)
        while groups:
            group = next_bit(groups)
            for step in range(1 << (shift - 6)):
                word = (group << (shift - 6)) + step if rising else ((group + 1) << (shift - 6)) - 1 - step
                while marks[word]:
                    bit = next_bit(marks[word])
                    marks[word] ^= 1 << bit
                    place = 64 * word + bit
                    value = values[place] * scale[place] if scales else values[place]
                    if not abs(value) > NOISE:
                        values[place] = 0.0
                        continue
                    values[place], places[count] = value, place
                    count, work = count + 1, work + length(columns, place)
                    for at in entries(columns, place):
                        later = np.int64(columns.index[at])
                        values[later] -= columns.value[at] * value
                        marks[later >> 6] |= 1 << (later & 63)
                        groups |= 1 << (later >> shift)
            groups ^= 1 << group
        vector.count = count
        return work + _WORK_PER_PLACE * count

    return kernel(sweep)


sweep_up, sweep_down = _sweep(True, False), _sweep(False, False)
scaled_sweep_up, scaled_sweep_down = _sweep(True, True), _sweep(False, True)
