"""A search for sparse codes: start at one position, and mend a violated check in every way.

A lightest codeword holds no other, so some check stays violated until it is whole. Once a position
has been tried at a node it is barred for the node's later choices, so each word is met once. Only
one position of each orbit is a start, with the orbits before it barred. A word that has c ones in
that orbit of s positions then stands for s / c words.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from lpdec.analysis.distance.proof import SLICE, Lightest, position_orbits
from lpdec.arrays import Indices, Ints, zeros
from lpdec.codes import Code
from lpdec.jit import Record, inline, kernel

_WORK_PER_NODE = 30


class ConnectedSet(Record):
    """H both ways, and the path in hand."""

    check_starts: Ints
    positions: Indices
    position_starts: Ints
    checks: Indices
    degree: int  # the most checks that a position has
    orbit: Ints

    violated: Ints  # a list,
    count: int
    place: Ints  # and each check's place in it, or -1
    barred: Ints  # per position
    options: Ints  # per check: its positions that are not barred
    trail: Ints  # the barred positions, in order
    height: int

    size: int
    chosen: Ints  # per depth, as the next three
    edge: Ints  # the next to try
    end: Ints
    mark: Ints  # the trail's height before
    tally: Ints  # words found, by their ones in the first one's orbit

    def __init__(self, code: Code) -> None:
        by_check, by_position = code.checks, code.checks.transposed()
        self.check_starts, self.positions = by_check.starts, by_check.positions
        self.position_starts, self.checks = by_position.starts, by_position.positions
        self.degree, self.orbit = int(by_check.column_weights.max()), position_orbits(code)
        self.violated, self.place, self.options = zeros((3, by_check.shape[0]), np.int64)
        self.barred, self.trail, self.chosen, self.edge, self.end, self.mark, self.tally = zeros(
            (7, code.n + 2), np.int64
        )
        self.place[:] = -1


@kernel
def _grow(state: ConnectedSet, start: int, weight: int, most: int) -> int:
    """Begin at `start`, or go on if `size` is not 0. Returns the nodes visited, at most `most`."""
    j = start if state.size == 0 else -1
    for nodes in range(most):
        if j >= 0:
            _add(state, j, weight)
        depth = state.size - 1
        while (
            state.edge[depth] < state.end[depth]
            and state.barred[state.positions[state.edge[depth]]]
        ):
            state.edge[depth] += 1
        j = state.positions[state.edge[depth]] if state.edge[depth] < state.end[depth] else -1
        if j < 0:
            while state.height > state.mark[depth]:
                state.height -= 1
                _bar(state, state.trail[state.height], -1)
            _toggle(state, state.chosen[depth])
            state.size = depth
            if depth == 0:
                return nodes + 1
    return most


@inline
def _add(state: ConnectedSet, j: int, weight: int) -> None:
    """Take a position, and choose the violated check that has the fewest ways to be mended."""
    depth = state.size
    if not state.barred[j]:
        state.trail[state.height], state.height = j, state.height + 1
        _bar(state, j, 1)
    _toggle(state, j)
    state.chosen[depth], state.mark[depth], state.size = j, state.height, depth + 1
    state.edge[depth] = state.end[depth] = 0
    if state.count == 0:
        alike = 0
        for i in range(state.size):
            alike += state.orbit[state.chosen[i]] == state.orbit[state.chosen[0]]
        state.tally[alike] += 1
    elif state.count <= (weight - state.size) * state.degree:
        best = state.violated[0]
        for i in range(1, state.count):
            check = state.violated[i]
            best = check if state.options[check] < state.options[best] else best
        state.edge[depth], state.end[depth] = state.check_starts[best], state.check_starts[best + 1]


@inline
def _bar(state: ConnectedSet, j: int, change: int) -> None:
    state.barred[j] += change
    for edge in range(state.position_starts[j], state.position_starts[j + 1]):
        state.options[state.checks[edge]] -= change


@inline
def _toggle(state: ConnectedSet, j: int) -> None:
    violated, place, count = state.violated, state.place, state.count
    for edge in range(state.position_starts[j], state.position_starts[j + 1]):
        check = state.checks[edge]
        if place[check] < 0:
            violated[count], place[check], count = check, count, count + 1
        else:
            count -= 1
            violated[place[check]], place[violated[count]] = violated[count], place[check]
            place[check] = -1
    state.count = count


@kernel
def _bar_for_good(state: ConnectedSet, j: int) -> None:
    if not state.barred[j]:
        _bar(state, j, 1)


class ConnectedSets:
    """A `proof.Method`. Each step clears one more weight, and the last three forecast the next."""

    def __init__(self, code: Code) -> None:
        self.cleared, self._code, self._state = 0, code, ConnectedSet(code)
        self._works = [1.0] * 3

    def costs(self, weight: int) -> tuple[float, float]:
        growth = max(2.0, (self._works[-1] / self._works[-3]) ** 0.5)
        # Small sets are cut off by the count of violated checks, and show too little growth.
        growth = max(growth, float(self._code.checks.row_weights.mean()) ** 0.5)
        steps = min(weight - self.cleared, int(200 / np.log(growth)))
        return self._works[-1] * growth, self._works[-1] * growth**steps

    def step(self, lightest: Lightest) -> Iterator[float]:
        state, weight, words, nodes = self._state, self.cleared + 1, Fraction(), 0
        state.barred[:], state.options[:] = 0, self._code.checks.row_weights
        order = np.argsort(state.orbit, kind="stable")
        for orbit in np.split(order, np.cumsum(np.bincount(state.orbit))[:-1]):
            state.tally[: weight + 1] = 0
            _bar_for_good(state, int(orbit[0]))
            while True:
                nodes += (visited := _grow(state, int(orbit[0]), weight, SLICE // _WORK_PER_NODE))
                if state.tally[: weight + 1].any():
                    lightest.lower_to(weight)
                yield visited * _WORK_PER_NODE + 20_000
                if state.size == 0:
                    break
            tally = enumerate(state.tally[: weight + 1].tolist())
            words += sum(Fraction(len(orbit) * count, ones) for ones, count in tally if count)
            for j in orbit.tolist():
                _bar_for_good(state, j)
        self.cleared = weight
        self._works.append(float(nodes * _WORK_PER_NODE))
        if words:
            lightest.multiplicity = int(words)
