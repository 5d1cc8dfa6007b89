"""Jiang and Narayanan's adaptive belief propagation.

Before each iteration, elimination gives the least reliable positions unit columns in H. One pass of
the sum-product rule on that H then gives extrinsic values, which are damped and added to the LLRs.

With `bm`, BM also decodes the signs after each iteration, and the likeliest codeword of all is the
answer. The lanes of a vector are 16 rows of H.
"""

import numpy as np

from lpdec.arrays import Bits, FloatRows, Floats, Ints, Singles, zeros
from lpdec.codes import Code
from lpdec.codes.families.bch_roots import find_roots
from lpdec.decoders import needs
from lpdec.decoders.algebraic.bm import keep_if_likelier
from lpdec.decoders.algebraic.locator import Locator, correct
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.chances import NEGLIGIBLE, chances, magnitude
from lpdec.decoders.common.checks import Checks, assign, eliminate, satisfies, violated_by
from lpdec.decoders.common.frame import CODEWORD, FAILED, Frame
from lpdec.decoders.common.parts import Parts
from lpdec.decoders.common.ranking import Ranking, sort_positions
from lpdec.decoders.common.soft import read_beliefs
from lpdec.decoders.definition import BoolOption, Definition, IntOption, Look, RealOption
from lpdec.jit import Record, inline, kernel, lanes

ABP = Definition(
    summary="Adaptive BP, which eliminates H by reliability before each iteration.",
    sources=(
        'Jiang and Narayanan, "Iterative Soft-Input Soft-Output Decoding of Reed-Solomon '
        'Codes by Adapting the Parity-Check Matrix", IEEE Trans. Inf. Theory, 2006',
    ),
    builder="build",
    options={
        "iterations": IntOption(20, 1, 10**6),
        "damping": RealOption(0.1, 0.001, 1),
        "bm": BoolOption(False),
    },
    engines=(),
    counters=("iterations",),
    check=needs.bch_roots_for_bm,
    work=lambda code, iterations: code.n * (code.n - code.k) * iterations,
    soft="beliefs",
    look=Look("#AA4499", ">", "--"),
)

_ITERATIONS = 0  # in `Frame.counts`
_ROWS = 16
# A check with no other bit in doubt sends an LLR of about 69, and not an infinite one.
_LEAST_CHANCE = 1e-30


class Adaptive(Record):
    """The state. A belief is positive if it agrees with the channel's hard decision."""

    frame: Frame
    iterations: int  # the most
    damping: float
    locator: Locator  # only with `bm`

    checks: Checks
    ranking: Ranking
    belief: Floats
    size: Floats  # of the beliefs
    word: Bits  # their signs

    # The p and d of `chances`, for each position.
    p: Singles
    d: Singles
    # Per position and row: p and d for the row's earlier positions, and the row's message.
    earlier: Singles
    messages: Singles

    def __init__(self, code: Code, iterations: int, damping: float) -> None:
        self.frame = frame = Frame(code.parity_check)
        self.iterations, self.damping, width = iterations, damping, 64 * frame.span
        self.checks, self.ranking = Checks(code.parity_check), Ranking(width)
        self.belief, self.size = zeros((2, width))
        self.word, (self.p, self.d) = zeros(frame.span, np.int64), zeros((2, width), np.float32)
        self.earlier = zeros(2 * _ROWS * width, np.float32)
        self.messages = zeros(_ROWS * width, np.float32)
        frame.breaks_ties = True


def build(code: Code, iterations: int, damping: float, bm: bool) -> Parts:
    """Set up the decoder."""
    state = Adaptive(code, iterations, damping)
    if bm:
        state.locator = Locator(state.frame, find_roots(code))
    return Parts(
        abp_with_bm if bm else abp, state, state.frame, solves_lps=False, read_soft=_read_beliefs
    )


def _read_beliefs(n: int, batch: Batch, rows: Ints) -> FloatRows:
    """A frame that took no iteration has its LLRs for beliefs."""
    has_iterated = batch.counts[_ITERATIONS][rows, None] > 0
    return np.where(has_iterated, read_beliefs(n, batch, rows), batch.llr[rows, :n])


@kernel
def abp(lp: None, state: Adaptive) -> int:
    """Iterate until the signs are a codeword."""
    frame, outcome = state.frame, FAILED
    _start(state)
    while outcome == FAILED and frame.counts[_ITERATIONS] < state.iterations:
        outcome = CODEWORD if _iterate(state) else FAILED
    for w in range(frame.span):
        frame.flips[w] = state.word[w] ^ frame.hard[w]
    _price(frame)
    return outcome


@kernel
def abp_with_bm(lp: None, state: Adaptive) -> int:
    """The same, with BM on the signs at the start and after each iteration."""
    frame, has_converged = state.frame, False
    _start(state)
    frame.objective = np.inf
    while True:
        for w in range(frame.span):
            state.locator.word[w] = state.word[w]
        if correct(state.locator):
            keep_if_likelier(state.locator)
        if has_converged or frame.counts[_ITERATIONS] == state.iterations:
            break
        has_converged = _iterate(state)
    outcome = CODEWORD if frame.objective < np.inf else FAILED
    _price(frame)
    return outcome


@inline
def _start(state: Adaptive) -> None:
    frame = state.frame
    assign(state.checks, frame.checks)
    for w in range(frame.span):
        cost = lanes.load(frame.program.cost, 64 * w)
        lanes.store(state.belief, 64 * w, cost)
        lanes.store(state.size, 64 * w, cost)
        state.word[w] = frame.hard[w]


@inline
def _price(frame: Frame) -> None:
    """Set the objective from the true costs, which a spreading of ties has raised a little."""
    frame.objective = 0.0
    for w in range(frame.span):
        cost = lanes.load(frame.program.cost, 64 * w)
        cost = lanes.minimum(cost, frame.tied_cost if frame.tied_cost else np.inf)
        frame.objective += lanes.total(lanes.select(frame.flips[w] & ~frame.erased[w], cost, 0.0))


@kernel
def _iterate(state: Adaptive) -> bool:
    """Adapt H and update the beliefs. Return whether their signs are a codeword."""
    frame, belief = state.frame, state.belief
    frame.counts[_ITERATIONS] += 1
    sort_positions(state.ranking, state.size, frame.n)
    eliminate(state.checks, state.ranking.order, frame.n)
    for at in range(0, frame.n, 16):
        p, d = chances(lanes.narrowed(lanes.minimum(lanes.load16(state.size, at), NEGLIGIBLE)))
        lanes.store(state.p, at, p)
        lanes.store(state.d, at, d)
    for first in range(0, state.checks.rows, _ROWS):
        _pass_messages(state, first)
    for j in range(frame.n):
        support = state.damping * lanes.total(lanes.load16(state.messages, _ROWS * j))
        belief[j] += -support if belief[j] < 0 else support
    for w in range(frame.span):
        values = lanes.load(belief, 64 * w)
        lanes.store(state.size, 64 * w, lanes.absolute(values))
        state.word[w] = frame.hard[w] ^ (values < 0.0)
        if frame.batch.wants_soft:
            lanes.store(
                frame.batch.soft[frame.index],
                64 * w,
                lanes.select(frame.hard[w], 0.0 - values, values),
            )
    return satisfies(frame.checks, state.word)


@inline
def _pass_messages(state: Adaptive, first: int) -> None:
    """Add up the messages of 16 rows. One is positive if it supports the sign of its belief."""
    checks, earlier, messages, n = state.checks, state.earlier, state.messages, state.frame.n
    zero, own_p, own_d = lanes.fill16(np.float32(0.0)), state.p, state.d
    is_violated = violated_by(checks, state.word, first & -32) >> (first & 31)
    signs, p, d = lanes.select(is_violated, -0.0, zero), zero, zero + 1.0
    for j in range(n):
        holds = (lanes.load16(checks.words[j >> 6], first) & (1 << (j & 63))) != 0
        lanes.store(earlier, 2 * _ROWS * j, p)
        lanes.store(earlier, 2 * _ROWS * j + _ROWS, d)
        p, d = lanes.select(holds, p + d * own_p[j], p), lanes.select(holds, d * own_d[j], d)
    p, d = zero, zero + 1.0  # now of the later positions
    for j in range(n - 1, -1, -1):
        holds = (lanes.load16(checks.words[j >> 6], first) & (1 << (j & 63))) != 0
        others_p = lanes.maximum(p + d * lanes.load16(earlier, 2 * _ROWS * j), _LEAST_CHANCE)
        size = magnitude(others_p, d * lanes.load16(earlier, 2 * _ROWS * j + _ROWS))
        before = lanes.load16(messages, _ROWS * j) if first else zero
        lanes.store(messages, _ROWS * j, lanes.select(holds, before + (size ^ signs), before))
        p, d = lanes.select(holds, p + d * own_p[j], p), lanes.select(holds, d * own_d[j], d)
