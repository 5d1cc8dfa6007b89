"""The rows or the columns of a sparse matrix, as lists that can grow and shrink.

All lists lie in one pool. A list that outgrows its room moves to the end of the pool, with twice
the room. If the pool is full, the entry is lost and `overflowed` is set, which ends the solve.
"""

from typing import Any

import numpy as np

from lpdec.arrays import Bytes, Floats, Indices, zeros
from lpdec.jit import Record, inline, kernel
from lpdec.jit.loops import few
from lpdec.jit.machine import prefetch

# A list's entries lie from FIRST up to END, and its room ends at LIMIT.
_FIRST, _END, _LIMIT, _FIELDS = 0, 1, 2, 4
_LEAST_ROOM = 4


class Lists(Record):
    """Numbered lists of entries. An entry has an index and a value."""

    heads: Indices
    index: Indices
    value: Floats
    used: int
    capacity: int
    overflowed: bool

    def __init__(self, lists: int, capacity: int) -> None:
        self.heads, self.capacity = zeros(_FIELDS * lists, np.int32, mostly_unused=True), capacity
        self.index = zeros(capacity, np.int32, mostly_unused=True)
        self.value = zeros(capacity, mostly_unused=True)


@inline
def entries(lists: Lists, number: int) -> Any:
    """The range of a list's entries in `index` and `value`."""
    head = _FIELDS * number
    return few(lists.heads[head + _FIRST], lists.heads[head + _END])


@inline
def length(lists: Lists, number: int) -> int:
    """The number of a list's entries."""
    return lists.heads[_FIELDS * number + _END] - lists.heads[_FIELDS * number + _FIRST]


@inline
def prefetch_head(lists: Lists, number: int) -> None:
    """Prefetch the place and the length of a list."""
    prefetch(lists.heads, _FIELDS * number)


@inline
def prefetch_entries(lists: Lists, number: int) -> None:
    """Prefetch a list's first entries."""
    first = lists.heads[_FIELDS * number + _FIRST]
    prefetch(lists.index, first)
    prefetch(lists.value, first)


@inline
def forget(lists: Lists) -> None:
    """Free the pool. Each list must then be opened before it is used."""
    lists.used, lists.overflowed = 0, False


@inline
def open_list(lists: Lists, number: int, room: int) -> None:
    """Begin an empty list with room for so many entries."""
    head, first = _FIELDS * number, lists.used
    lists.used = min(first + room, lists.capacity)
    lists.heads[head + _FIRST] = lists.heads[head + _END] = first
    lists.heads[head + _LIMIT] = lists.used


@inline
def empty(lists: Lists, number: int) -> None:
    """Remove a list's entries, and keep its room."""
    lists.heads[_FIELDS * number + _END] = lists.heads[_FIELDS * number + _FIRST]


@kernel
def make_room(lists: Lists, number: int, more: int) -> bool:
    """Move a list to where it can take so many more entries. Return whether the pool allows it."""
    old, count = entries(lists, number), length(lists, number)
    room = max(count + more, 2 * count, _LEAST_ROOM)
    if lists.used + room > lists.capacity:
        lists.overflowed = True
        return False
    place = lists.used
    open_list(lists, number, room)
    for at in old:
        lists.index[place], lists.value[place] = lists.index[at], lists.value[at]
        place += 1
    lists.heads[_FIELDS * number + _END] = place
    return True


@inline
def reserve(lists: Lists, number: int, more: int) -> bool:
    """See that so many more entries will not move a list. Return whether the pool allows it."""
    head = _FIELDS * number
    has_room = lists.heads[head + _END] + more <= lists.heads[head + _LIMIT]
    return has_room or make_room(lists, number, more)


@inline
def append(lists: Lists, number: int, index: int, value: float) -> None:
    """Add an entry to a list."""
    if reserve(lists, number, 1):
        at = lists.heads[_FIELDS * number + _END]
        lists.index[at], lists.value[at] = index, value
        lists.heads[_FIELDS * number + _END] = at + 1


@inline
def remove_at(lists: Lists, number: int, at: int) -> None:
    """Remove an entry from a list. The list's last entry takes its place."""
    last = lists.heads[_FIELDS * number + _END] - 1
    lists.index[at], lists.value[at] = lists.index[last], lists.value[last]
    lists.heads[_FIELDS * number + _END] = last


@inline
def remove_all(lists: Lists, number: int, is_gone: Bytes) -> None:
    """Remove from a list the entries whose indices are marked."""
    end = np.int64(lists.heads[_FIELDS * number + _FIRST])
    for at in entries(lists, number):
        index = lists.index[at]
        lists.index[end], lists.value[end] = index, lists.value[at]
        end += 1 - is_gone[index]
    lists.heads[_FIELDS * number + _END] = end


@inline
def take(lists: Lists, number: int, index: int) -> float:
    """Remove the entry with this index from a list. Return its value, or 0 if there is none."""
    for at in entries(lists, number):
        if lists.index[at] == index:
            value = lists.value[at]
            remove_at(lists, number, at)
            return value
    return 0.0
