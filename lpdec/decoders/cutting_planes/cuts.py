"""The search for forbidden-set inequalities that an LP optimum violates.

Let d[j] be the distance of x[j] from the nearer of 0 and 1, and round x to a word. A check has
at most one violated inequality, the one that forbids the nearest odd assignment. Its left side is

    the sum of d over the check                      if the rounded word violates the check,
    that sum, with the largest d replaced by 1 - d   if it does not,

and it is violated when that is below 1. For x = (1, 0.6, 0), the word 110 is even, d = (0, 0.4, 0),
the left side is 0.6, and the cut forbids 100.

This file searches a dense H, 32 rows at a time. `local` finds the same cuts on a sparse one.
"""

import numpy as np

from lpdec.arrays import Bits, Floats, Ints, zeros
from lpdec.decoders.common.checks import Checks, assign, assign_permuted, eliminate, violated_by
from lpdec.decoders.common.frame import Frame
from lpdec.decoders.common.ranking import Ranking, sort_positions
from lpdec.decoders.cutting_planes import local
from lpdec.decoders.cutting_planes.local import INTEGRAL, MIN_VIOLATION, LocalSearch
from lpdec.decoders.cutting_planes.rules import GRID, Rule
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.machine import flip_bit, lowest_bit
from lpdec.lp.interface import Program


class Separator(Record):
    """The state of a cutting-plane decoder."""

    frame: Frame
    program: Program
    adapt: bool
    drop_inactive: bool
    greedy: bool  # Zhang and Siegel's search of redundant checks, not the NSA's
    all_rows: bool  # search every redundant check, not only those with one fractional position
    redundant_rounds: int  # the most in one run of the loop
    only_rows: bool  # the decoder searches no redundant checks
    has_rule: bool
    rule: Rule  # the user's, for further checks

    checks: Checks  # the H in use: adapted or permuted, if asked
    redundant: Checks
    local: LocalSearch  # in place of those two, if the frame is sparse
    ranking: Ranking

    # The last optimum, set by `survey`.
    flips: Bits  # rounded
    word: Bits  # hard decision xor flips
    fractional: Bits
    fractional_count: int
    positions: Ints  # the fractional ones
    distance: Floats

    keys: Floats  # scratch

    def __init__(
        self,
        frame: Frame,
        adapt: bool = False,
        drop_inactive: bool = False,
        greedy: bool = False,
        redundant_rows: str = "single",
        rule: Rule | None = None,
    ) -> None:
        if rule:
            self.rule, self.has_rule = rule, True
        width = 64 * frame.span
        self.frame, self.program, frame.breaks_ties = frame, frame.program, True
        self.adapt, self.drop_inactive, self.greedy = adapt, drop_inactive, greedy
        self.all_rows, self.redundant_rounds = greedy or redundant_rows == "all", 2**62
        if frame.is_sparse:
            self.local = LocalSearch(frame)
        else:
            blank = np.zeros((frame.rows, frame.n), np.uint8)
            self.checks, self.redundant = Checks(blank), Checks(blank)
        self.ranking = Ranking(width)
        self.flips, self.word = zeros(frame.span, np.int64), zeros(frame.span, np.int64)
        self.positions, self.fractional = zeros(width + 1, np.int64), zeros(frame.span, np.int64)
        self.distance, self.keys = zeros(width), zeros(width)


@kernel
def start_frame(search: Separator) -> None:
    """Take the code's H, and adapt it if asked."""
    if search.frame.is_sparse:
        local.start_frame(search.local, search.frame)
    else:
        assign(search.checks, search.frame.checks)
        _adapt_checks(search.checks, search)


@kernel
def permute_checks(search: Separator, permutation: Ints) -> None:
    """Take the code's H with column j moved to permutation[j], and adapt it if asked."""
    if search.frame.is_sparse:
        local.permute_checks(search.local, search.frame, permutation)
    else:
        assign_permuted(search.checks, search.frame.checks, permutation, search.frame.n)
        _adapt_checks(search.checks, search)


@kernel
def _adapt_checks(checks: Checks, search: Separator) -> None:
    """Section V-A: give the least reliable independent positions unit columns."""
    if search.adapt:
        sort_positions(search.ranking, search.program.cost, search.frame.n)
        eliminate(checks, search.ranking.order, search.frame.n)


@kernel
def survey(search: Separator) -> bool:
    """Round the optimum and find its fractional positions. Returns whether it is integral."""
    if search.frame.is_sparse:
        local.survey(search.local, search)
        return search.fractional_count == 0
    count = 0
    for w in range(search.frame.span):
        x = lanes.load(search.program.x, 64 * w)
        distance = lanes.minimum(x, 1.0 - x)
        lanes.store(search.distance, 64 * w, distance)
        search.flips[w] = x > 0.5 + INTEGRAL
        search.word[w] = search.flips[w] ^ search.frame.hard[w]
        remaining = search.fractional[w] = distance > INTEGRAL
        while remaining:
            search.positions[count] = 64 * w + lowest_bit(remaining)
            remaining &= remaining - 1
            count += 1
    search.fractional_count = count
    return count == 0


@kernel
def find_cuts(search: Separator) -> bool:
    """Propose the violated inequality of each row of H. Returns whether there is any."""
    if search.frame.is_sparse:
        local.find_cuts(search.local, search)
        return search.program.new_cuts > 0
    return _search_rows(search, search.checks, False)


@kernel
def find_redundant_cuts(search: Separator) -> bool:
    """Eliminate a copy of H on the fractional columns, and propose cuts from its rows.

    The NSA takes only rows with exactly one fractional position. Which those are depends on the
    order of H's rows, since a pivot is the first row that serves, and not on that of the columns.
    With `all_rows` it takes every row. The greedy search also takes the columns nearest 1/2 first.
    """
    count, order = search.fractional_count, search.positions
    if search.greedy:
        order = search.ranking.order
        for at in range(0, count, 64):
            lanes.store(search.keys, at, lanes.fill(np.inf))
        for index in range(count):
            search.keys[index] = -on_grid(search.distance[search.positions[index]])
        sort_positions(search.ranking, search.keys, count)
        for index in range(count):
            order[index] = search.positions[order[index]]
    if search.frame.is_sparse:
        local.find_redundant_cuts(search.local, search, order)
        return search.program.new_cuts > 0
    assign(search.redundant, search.checks)
    eliminate(search.redundant, order, count)
    return _search_rows(search, search.redundant, not search.all_rows)


@kernel
def find_proposed_cuts(rule: Rule, search: Separator, first: int, end: int) -> bool:
    """Propose cuts from a rule's checks, from number `first` on, for as many as H has rows."""
    if search.frame.is_sparse:
        last = min(end, first + search.frame.rows)
        local.find_cuts_of_words(search.local, search, rule.proposed, first, last)
        return search.program.new_cuts > 0
    checks = search.redundant
    for w in range(checks.span):
        for row in range(checks.rows):
            checks.words[w][row] = rule.proposed[first + row][w] if first + row < end else 0
    return _search_rows(search, checks, False)


@kernel
def keep_optimum(search: Separator) -> None:
    """Make the last optimum, rounded, the frame's answer."""
    frame = search.frame
    for w in range(frame.span):
        frame.flips[w] = search.flips[w]
    for w in range(frame.span if frame.batch.wants_soft else 0):
        flips = lanes.load(search.program.x, 64 * w)
        lanes.store(
            frame.batch.soft[frame.index], 64 * w, lanes.select(frame.hard[w], 1.0 - flips, flips)
        )
    frame.objective = search.program.objective
    if frame.tied_cost:
        flipped = 0.0
        for w in range(frame.span):
            flipped += lanes.total(
                lanes.select(frame.erased[w], 0.0, lanes.load(search.program.x, 64 * w))
            )
        frame.objective = frame.tied_cost * flipped


@inline
def on_grid(distance: float) -> float:
    """Equal distances are common at a vertex. Their order must not hang on rounding errors."""
    return np.rint(distance / GRID)


@kernel
def _search_rows(search: Separator, checks: Checks, single_only: bool) -> bool:
    search.program.new_cuts = 0
    for block in range(0, checks.height, 32):
        odd = violated_by(checks, search.word, block)
        if single_only:
            violated = _violated_single_rows(search, checks, block, odd)
        else:
            violated = _violated_rows(search, checks, block, odd)
            violated |= _violated_rows(search, checks, block + 16, odd >> 16) << 16
        while violated:
            lane = lowest_bit(violated)
            violated &= violated - 1
            _propose(search, checks, block + lane, (odd >> lane) & 1 == 0)
    return search.program.new_cuts > 0


@inline
def _violated_rows(search: Separator, checks: Checks, first: int, odd: int) -> int:
    """The mask of the 16 rows from `first` on that have a cut."""
    total = largest = lanes.fill16(0.0)
    for index in range(search.fractional_count):
        j = search.positions[index]
        lacking = (lanes.load16(checks.words[j >> 6], first) & (1 << (j & 63))) == 0
        distance = lanes.select(lacking, 0.0, lanes.fill16(search.distance[j]))
        total, largest = total + distance, lanes.maximum(distance, largest)
    return lanes.select(odd, total, total + 1.0 - 2.0 * largest) < 1.0 - MIN_VIOLATION


@inline
def _violated_single_rows(search: Separator, checks: Checks, block: int, odd: int) -> int:
    """The mask of the rows of a block that have one fractional position, and a cut.

    The left side is d or 1 - d, so only an even row with a tiny d has none.
    """
    count = clear = lanes.fill32(0)
    for w in range(checks.span):
        rows = lanes.load32(checks.words[w], block)
        count = count + lanes.popcounts(rows & search.fractional[w])
        clear = clear | rows & (lanes.load(search.distance, 64 * w) > MIN_VIOLATION)
    return (count == 1) & (odd | (clear != 0))


@inline
def _propose(search: Separator, checks: Checks, row: int, even: bool) -> None:
    program, distance = search.program, search.distance
    support, negated = program.support[program.new_cuts], program.negated[program.new_cuts]
    farthest, largest = 0, 0.0
    for w in range(checks.span):
        support[w] = checks.words[w][row]
        negated[w] = support[w] & search.flips[w]
        members = support[w] & search.fractional[w] if even else 0
        while members:
            j = 64 * w + lowest_bit(members)
            members &= members - 1
            farthest, largest = j if distance[j] > largest else farthest, max(distance[j], largest)
    if even:
        flip_bit(negated, farthest)
    program.new_cuts += 1
