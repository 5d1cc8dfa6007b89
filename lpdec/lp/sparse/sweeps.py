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
from lpdec.jit.loops import few
from lpdec.jit.machine import highest_bit, lowest_bit
from lpdec.lp.sparse.lists import Lists, entries, length

#: A smaller entry is a rounded zero.
NOISE = 1e-13
# If a vector starts with more than this share of the places, it is quicker to look at them all.
_MARKED_SHARE = 1 / 6
# A place costs about as much time as so many entries of its column.
_WORK_PER_PLACE = 6


class Vector(Record):
    """A sparse vector. It and its twin are zero except at `places[:count]`.

    Most of a sweep's time goes into finding its way, so the twin is solved almost for nothing.
    """

    values: Floats
    twins: Floats
    places: Indices
    count: int
    marks: Bits  # scratch, all zero between sweeps

    def __init__(self, size: int) -> None:
        self.values, self.twins = (zeros(size, mostly_unused=True) for _ in range(2))
        self.places = zeros(2 * size, np.int32, mostly_unused=True)
        self.marks = zeros(size // 32 + 2, np.int64)


@inline
def put(vector: Vector, place: int, value: float) -> None:
    """Set an entry that was zero."""
    vector.values[place], vector.places[vector.count] = value, place
    vector.count += 1


@inline
def put_twin(vector: Vector, place: int, value: float) -> None:
    """Set an entry of the twin that was zero."""
    vector.twins[place], vector.places[vector.count] = value, place
    vector.count += 1


@inline
def clear(vector: Vector) -> None:
    """Set the entries of a vector that has no twin to zero."""
    for index in few(0, vector.count):
        vector.values[vector.places[index]] = 0.0
    vector.count = 0


def _sweep(
    rising: bool, scales: bool, has_twin: bool
) -> Callable[[Vector, Lists, Floats, int], int]:
    """Return sweep(vector, columns, scale, size), which solves in place and returns its work.

    With `scales`, `scale` holds the inverse of the diagonal. Otherwise the diagonal is 1.
    """
    next_bit = lowest_bit if rising else highest_bit

    @inline
    def settle(vector: Vector, scale: Floats, place: int) -> tuple[float, float, bool]:
        """Give a place its final values. Return them, and whether they are more than noise."""
        factor = scale[place] if scales else 1.0
        value = vector.values[place] * factor
        twin = vector.twins[place] * factor if has_twin else 0.0
        is_kept = abs(value) + abs(twin) > NOISE
        vector.values[place] = value if is_kept else 0.0
        if has_twin:
            vector.twins[place] = twin if is_kept else 0.0
        return value, twin, is_kept

    @inline
    def subtract(vector: Vector, columns: Lists, at: int, value: float, twin: float) -> int:
        """Subtract the multiples of a column's entry, and return its place."""
        later, entry = columns.index[at], columns.value[at]
        vector.values[later] -= entry * value
        if has_twin:
            vector.twins[later] -= entry * twin
        return later

    @inline
    def through_all(vector: Vector, columns: Lists, scale: Floats, size: int) -> int:
        count = work = 0
        for step in range(size):
            place = step if rising else size - 1 - step
            value, twin, is_kept = settle(vector, scale, place)
            if is_kept:
                vector.places[count], count, work = place, count + 1, work + length(columns, place)
                for at in entries(columns, place):
                    subtract(vector, columns, at, value, twin)
        vector.count = count
        return work

    @inline
    def through_marked(vector: Vector, columns: Lists, scale: Floats, size: int) -> int:
        marks, shift = vector.marks, highest_bit(size | 2048) - 5  # so 64 groups hold all places
        groups, count, work, words = 0, 0, 0, 1 << (shift - 6)
        for index in few(0, vector.count):
            place = np.int64(vector.places[index])
            marks[place >> 6] |= 1 << (place & 63)
            groups |= 1 << (place >> shift)
        while groups:
            group = next_bit(groups)
            for step in few(0, words):
                word = group * words + (step if rising else words - 1 - step)
                while marks[word]:
                    place = 64 * word + next_bit(marks[word])
                    marks[word] ^= 1 << (place & 63)
                    value, twin, is_kept = settle(vector, scale, place)
                    if is_kept:
                        vector.places[count], count = place, count + 1
                        work += length(columns, place)
                        for at in entries(columns, place):
                            later = subtract(vector, columns, at, value, twin)
                            marks[later >> 6] |= 1 << (later & 63)
                            groups |= 1 << (later >> shift)
            groups ^= 1 << group
        vector.count = count
        return work

    def sweep(vector: Vector, columns: Lists, scale: Floats, size: int) -> int:
        if vector.count > _MARKED_SHARE * size:
            work = through_all(vector, columns, scale, size)
        else:
            work = through_marked(vector, columns, scale, size)
        return work + _WORK_PER_PLACE * vector.count

    return kernel(sweep)


sweep_upper_rows = _sweep(rising=True, scales=True, has_twin=False)
sweep_lower_rows = _sweep(rising=False, scales=False, has_twin=False)
sweep_lower_columns = _sweep(rising=True, scales=False, has_twin=True)
sweep_upper_columns = _sweep(rising=False, scales=True, has_twin=True)
