"""Soft GRAND and guessing codeword decoding (GCD), which try patterns by their rising cost.

SGRAND guesses on all positions, and stops at the first codeword. GCD guesses on a fixed information
set, completes each pattern to a codeword, and stops when a pattern alone costs as much as the best
codeword. Both are ML, unless they run out of queries.

The papers keep the patterns in a heap, which grows with every query. Here a depth-first sweep
visits all patterns up to some cost, in no memory, and that cost is raised until the answer is
among them. A last sweep counts the patterns that the heap would have given, so the answer and
`queries` are those of the papers.
"""

import numpy as np

from lpdec.arrays import Floats, zeros
from lpdec.codes import Code
from lpdec.decoders.common.frame import CODEWORD
from lpdec.decoders.common.parts import Parts
from lpdec.decoders.definition import Definition, IntOption, Look
from lpdec.decoders.guessing.queries import (
    GROUP,
    QUERIES,
    Guesser,
    conclude,
    list_positions,
    offer,
    solve_erasures,
    solve_positions,
)
from lpdec.jit import inline, kernel, lanes
from lpdec.jit.machine import get_bit, lowest_bit, popcount

SGRAND = Definition(
    summary="Soft GRAND, in the order of likelihood. It is ML if it has enough queries.",
    sources=(
        'Solomon, Duffy and Medard, "Soft Maximum Likelihood Decoding using GRAND", ICC 2020',
    ),
    builder="build_sgrand",
    options={"max_queries": IntOption(10**7, 1, 10**15)},
    engines=(),
    counters=("queries",),
    work=lambda code, queries: 4.0 * queries,
    look=Look("#CC6677", (4, 1, 0), "-."),
)

GCD = Definition(
    summary="Guessing codeword decoding. It is ML if it has enough queries.",
    sources=(
        'Ma, "Guessing What, Noise or Codeword?", ITW 2024',
        'Zheng and Ma, "A Universal List Decoding Algorithm with Application to Decoding of '
        'Polar Codes", 2024',
    ),
    builder="build_gcd",
    options={"max_queries": IntOption(10**7, 1, 10**15)},
    engines=(),
    counters=("queries",),
    work=lambda code, queries: 8.0 * queries,
    look=Look("#117733", "H", "--"),
)

# A sweep should visit from 3 to 6 times the patterns of the last. No answer depends on these.
_LEAST_GROWTH, _MOST_GROWTH, _ADJUSTMENT = 3, 6, 1.5
# A sweep is given up at so many times `max_queries`.
_OVERRUN = 8


class Sweeps(Guesser):
    """The state."""

    spent: Floats  # per number of flips made: their cost
    floor: Floats  # floor[i] is the least that flipping i + 1 solved positions can cost
    guessed: float  # the cost of the best codeword's pattern, without the solved positions
    beyond: float  # the least cost of a pattern that the last sweep has left out

    def __init__(self, code: Code, max_queries: int) -> None:
        super().__init__(code, max_queries)
        self.spent, self.floor = zeros(code.n + 2), np.full(code.n + 65, np.inf)


def build_sgrand(code: Code, max_queries: int) -> Parts:
    """Set up SGRAND for any code."""
    state = Sweeps(code, max_queries)
    return Parts(sgrand, state, state.frame, solves_lps=False)


def build_gcd(code: Code, max_queries: int) -> Parts:
    """Set up GCD. Its parity bits are the punctured positions, then the last independent ones."""
    state = Sweeps(code, max_queries)
    state.position[: code.n] = list(dict.fromkeys([*code.punctured, *reversed(range(code.n))]))
    solve_positions(state, code.n, True)
    return Parts(gcd, state, state.frame, solves_lps=False)


@kernel
def sgrand(lp: None, state: Sweeps) -> int:
    """Decode one frame."""
    solve_erasures(state)
    list_positions(state, True)
    state.frame.certified = True
    return conclude(state, _search(state))


@kernel
def gcd(lp: None, state: Sweeps) -> int:
    """Decode one frame. At the limit, answer with the best codeword of the queries made."""
    frame, listed, spent = state.frame, 0, 0.0
    list_positions(state, True)
    for index in range(frame.n):
        if get_bit(state.solved, state.ranking.order[index]):
            spent += frame.program.cost[state.ranking.order[index]]
            state.floor[listed], listed = spent * (1 - 1e-12), listed + 1  # below any rounding
    queries = _search(state)
    frame.certified = queries <= state.max_queries
    while not frame.certified and frame.objective < np.inf and _came_too_late(state):
        frame.objective = np.inf
        _sweep(state, np.nextafter(state.guessed, -1.0), _OVERRUN * state.max_queries)
    if frame.certified or frame.objective == np.inf:
        return conclude(state, queries)
    frame.counts[QUERIES], frame.limit_hit = state.max_queries, True
    return CODEWORD


@inline
def _came_too_late(state: Sweeps) -> bool:
    """Return whether the best codeword's pattern is not among the first `max_queries`."""
    return state.guessed > 0 and _count(state, state.guessed) > state.max_queries


@kernel
def _search(state: Sweeps) -> int:
    """Find the best codeword. Return the queries that this takes, or more than are allowed."""
    frame, allowed, most = state.frame, state.max_queries, _OVERRUN * state.max_queries
    limit = step = state.cost[min(2, max(state.count - 1, 0))] if state.count else 0.0
    cleared, lowest_left, too_high, before = -1.0, 0.0, np.inf, 1
    while True:
        visited = _sweep(state, limit, most)
        is_cut_short = visited > most
        if is_cut_short and limit > lowest_left:
            too_high = limit
        elif frame.objective <= limit or (frame.objective <= state.beyond and not is_cut_short):
            break
        elif visited >= allowed:
            return allowed + 1
        else:
            cleared, lowest_left = limit, state.beyond
            if visited < _LEAST_GROWTH * before:
                step *= _ADJUSTMENT
            elif visited > _MOST_GROWTH * before:
                step /= _ADJUSTMENT
            before = visited
        limit = max(lowest_left, min(cleared + step, (cleared + too_high) / 2))
    if frame.objective == np.inf:  # every pattern was tried, and known bits rule out all codewords
        return visited
    return _count(state, frame.objective)


@inline
def _count(state: Sweeps, limit: float) -> int:
    """Return the queries that cost at most `limit`, or a number above the most allowed."""
    best = state.frame.objective
    state.frame.objective = np.nextafter(best, np.inf)  # so that the sweep meets that word again
    queries = _sweep(state, limit, state.max_queries)
    state.frame.objective = min(best, state.frame.objective)
    return queries


@kernel
def _sweep(state: Sweeps, limit: float, most: int) -> int:
    """Offer the patterns that cost at most `limit`, and less than the best codeword so far.

    Return their number. The sweep ends early if that exceeds `most`.
    """
    frame, cost, columns = state.frame, state.cost, state.columns
    chosen, spent, syndrome = state.chosen, state.spent, state.syndrome
    if offer(state, 0, 0.0):
        state.guessed = 0.0
    limit, affordable = _tightened(state, limit), _affordable(state, 0.0)
    visited, beyond, made, first = 1, np.inf, 0, 0
    while visited <= most:
        # Try the patterns that add one flip to this one, from the entry `first` on.
        at, is_solving = first, state.floor[0] < np.inf
        while True:
            within = lanes.load16(cost, at) + spent[made] <= limit
            sums = lanes.load16(columns, at) ^ syndrome[made]
            if is_solving:
                affordable = _affordable(state, spent[made] + cost[at])
            hopeful = within & (lanes.popcounts(sums) <= affordable if affordable else sums == 0)
            size = lowest_bit(hopeful) + 1 if hopeful else popcount(within)
            at, visited = at + size, visited + size
            if hopeful:
                chosen[made] = at - 1
                if offer(state, made + 1, spent[made] + cost[at - 1]):
                    state.guessed, limit = spent[made] + cost[at - 1], _tightened(state, limit)
            elif size < GROUP:
                break
        beyond = min(beyond, spent[made] + cost[at])
        # Go on to the next pattern that has room for one more flip.
        while True:
            cheapest = spent[made] + cost[first] + cost[first + 1]
            if cheapest <= limit:
                break
            beyond, made = min(beyond, cheapest), made - 1
            if made < 0:
                state.beyond = min(beyond, frame.objective)
                return visited
            first = chosen[made] + 1
        chosen[made], spent[made + 1] = first, spent[made] + cost[first]
        syndrome[made + 1] = syndrome[made] ^ columns[first]
        made, first = made + 1, first + 1
    return visited


@inline
def _tightened(state: Sweeps, limit: float) -> float:
    return min(limit, np.nextafter(state.frame.objective, -1.0))


@inline
def _affordable(state: Sweeps, spent: float) -> int:
    """Return how many solved positions a better codeword can flip, after a pattern of this cost."""
    return popcount(lanes.load(state.floor, 0) < state.frame.objective - spent)
