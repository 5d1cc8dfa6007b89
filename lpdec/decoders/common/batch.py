"""The loop over frames that all decoders share, and the arrays it reads and fills."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from lpdec.arrays import BitRows, FloatRows, Floats, Ints, round_up, zeros
from lpdec.decoders.common.checks import satisfies
from lpdec.decoders.common.frame import CODEWORD, Frame
from lpdec.jit import Record, kernel, lanes
from lpdec.jit.machine import clock_ns
from lpdec.lp.interface import TROUBLE

#: algorithm(engine, state) decodes the state's frame and returns how it ended.
Algorithm = Callable[[Any, Any], int]


@dataclass(frozen=True)
class Parts:
    """A decoder, all but its LP engine."""

    algorithm: Algorithm
    state: Any
    frame: Frame
    solves_lps: bool = True


class Batch(Record):
    """Received words, and a decoder's answers. The fields after `llr` have an entry a frame."""

    capacity: int
    llr: FloatRows  # padded with +infinity, a known zero

    words: BitRows
    objective: Floats  # counted from the hard decision
    is_codeword: Ints
    ml_certified: Ints
    limit_hit: Ints
    stalled: Ints
    fallback: Ints  # the engine hit a guard
    time_ns: Ints
    lp_solves: Ints
    pivots: Ints
    cuts: Ints

    def __init__(self, n: int, capacity: int) -> None:
        width = round_up(n, 64)
        self.capacity = capacity
        self.llr = zeros((capacity, width))
        self.llr[:, n:] = np.inf
        self.words = zeros((capacity, width // 64), np.int64)
        self.objective = zeros(capacity)
        for name in (*FLAGS, *WORK):
            setattr(self, name, zeros(capacity, np.int64))


FLAGS = ("is_codeword", "ml_certified", "limit_hit", "stalled", "fallback")
WORK = ("time_ns", "lp_solves", "pivots", "cuts")


@cache
def frame_loop(algorithm: Algorithm, compiled: bool) -> Callable[..., None]:
    """A function that decodes and times frames `start` to `stop` of a batch.

    A hard decision that is a codeword is the ML answer, and no algorithm is called for it.
    """

    def decode(lp: Any, state: Any, frame: Frame, batch: Batch, start: int, stop: int) -> None:
        started = clock_ns()
        for index in range(start, stop):
            outcome = CODEWORD if _receive(frame, batch, index) else algorithm(lp, state)
            _answer(frame, batch, index, outcome)
            finished = clock_ns()
            batch.time_ns[index] = finished - started
            started = finished

    decode.__qualname__ = f"decode_with_{algorithm.__name__}"  # the name in the compile cache
    return kernel(decode) if compiled else decode


@kernel
def _receive(frame: Frame, batch: Batch, index: int) -> bool:
    """Take the hard decision, and say whether it is a codeword."""
    program = frame.program
    for w in range(frame.span):
        llr = lanes.load(batch.llr[index], 64 * w)
        lanes.store(program.cost, 64 * w, lanes.maximum(llr, 0.0 - llr))
        frame.hard[w], frame.flips[w] = llr < 0.0, 0
    frame.objective, frame.limit_hit, frame.stalled = 0.0, False, False
    frame.certified = satisfies(frame.checks, frame.hard)
    program.solves = program.pivots = program.cuts = 0
    return frame.certified


@kernel
def _answer(frame: Frame, batch: Batch, index: int, outcome: int) -> None:
    word = batch.words[index]
    for w in range(frame.span):
        word[w] = frame.hard[w] ^ frame.flips[w]
    if outcome != CODEWORD and satisfies(frame.checks, word):
        # A failure stays a failure, even where rounding happens to give a codeword.
        for w in range(frame.span):
            word[w] = frame.hard[w]
    batch.objective[index] = frame.objective
    batch.is_codeword[index] = outcome == CODEWORD
    batch.ml_certified[index] = outcome == CODEWORD and frame.certified
    batch.limit_hit[index] = frame.limit_hit or outcome == TROUBLE
    batch.stalled[index] = frame.stalled
    batch.fallback[index] = outcome == TROUBLE
    batch.lp_solves[index] = frame.program.solves
    batch.pivots[index] = frame.program.pivots
    batch.cuts[index] = frame.program.cuts
