"""The two forms of a built-in decoder, and the loop of those that take one frame at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from lpdec.decoders.common import ties
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.checks import satisfies
from lpdec.decoders.common.erasures import Erasures, fill_erasures
from lpdec.decoders.common.frame import CODEWORD, FAILED, Frame
from lpdec.jit import inline, kernel, lanes, portable
from lpdec.jit.machine import clock_ns
from lpdec.jit.random import mix
from lpdec.lp.interface import TROUBLE
from lpdec.lp.mixed import try_again

#: algorithm(engine, state) decodes the state's frame and returns how it ended.
Algorithm = Callable[[Any, Any], int]

_NOISY, _ERASURES = -1, -2  # what a frame may be, other than a CODEWORD


@dataclass(frozen=True)
class Parts:
    """A decoder, all but its LP engine."""

    algorithm: Algorithm
    state: Any
    frame: Frame
    solves_lps: bool = True
    #: What it does with a frame of erasures, if that is not to eliminate.
    erasures: Erasures | None = None
    #: It starts by eliminating H in the order of reliability, so `easy` can do that for it.
    eliminates_first: bool = False
    #: It ends in TROUBLE whenever a solve does, and may then decode the frame again. Such a decoder
    #: gets the engine of `lp.mixed` on a short code.
    may_retry: bool = False


@dataclass(frozen=True)
class LaneParts:
    """A decoder that takes a batch at a time: decode(state, batch, count)."""

    decode: Callable[[Any, Batch, int], None]
    state: Any
    #: The records in it whose lanes are filled again as their frames end. Each has `as_if_full`.
    pools: tuple[Any, ...] = ()


@cache
def frame_loop(algorithm: Algorithm, compiled: bool, mixed: bool = False) -> Callable[..., int]:
    """A function that decodes and times frames `start` to `stop` of a batch.

    A hard decision that is a codeword is the ML answer, and no algorithm is called for it. Frames
    of erasures are left for `decode_erasures`, and their number is returned. With `mixed`, the
    engine is a `MixedTableau`.
    """
    again = try_again if mixed else _never

    def decode(lp: Any, state: Any, frame: Frame, batch: Batch, start: int, stop: int) -> int:
        started, left, after_easy = clock_ns(), 0, frame.after_easy
        for index in range(start, stop):
            if after_easy and batch.is_codeword[index]:
                continue
            while True:
                outcome = _receive(frame, batch, index)
                if outcome == _NOISY:
                    outcome = algorithm(lp, state)
                if not again(lp, outcome):
                    break
            left += outcome == _ERASURES
            _answer(frame, batch, index, outcome)
            finished = clock_ns()
            batch.time_ns[index] = finished - started + (batch.time_ns[index] if after_easy else 0)
            started = finished
        return left

    return kernel(decode) if compiled else decode


@portable
def _never(lp: Any, outcome: int) -> bool:
    return False


@kernel
def decode_erasures(state: Erasures, batch: Batch, start: int, stop: int) -> None:
    """Decode the frames that `frame_loop` has left."""
    frame = state.frame
    for index in range(start, stop):
        started = clock_ns()
        if _receive(frame, batch, index) == _ERASURES:
            outcome = fill_erasures(state)
            _answer(frame, batch, index, outcome)
            if outcome == FAILED:
                _answer_in_part(state, batch, index)
            batch.time_ns[index] = clock_ns() - started


@kernel
def _receive(frame: Frame, batch: Batch, index: int) -> int:
    """Take the hard decision, and say what kind of frame it is."""
    program, values = frame.program, batch.llr[index]
    erased = soft = 0
    for w in range(frame.span):
        llr = lanes.load(values, 64 * w)
        cost = lanes.maximum(llr, 0.0 - llr)
        lanes.store(program.cost, 64 * w, cost)
        frame.hard[w], frame.erased[w], frame.flips[w] = llr < 0.0, llr == 0.0, 0
        erased |= frame.erased[w]
        soft |= (cost < np.inf) ^ frame.erased[w]
    frame.objective, frame.limit_hit, frame.stalled = 0.0, False, False
    program.solves = program.pivots = program.cuts = 0
    for counter in range(frame.counters):
        frame.counts[counter] = frame.first_counts[counter]
    if erased and not soft:
        return _ERASURES
    if erased:
        draw = ties.digest(values, frame.n)
        for w in range(frame.span):
            frame.hard[w] |= frame.erased[w] & mix(draw + w)
    frame.certified = satisfies(frame.checks, frame.hard)
    if frame.certified:
        return CODEWORD
    frame.tied_cost = ties.common_magnitude(values, frame.n) if frame.breaks_ties else 0.0
    if frame.tied_cost:
        ties.spread(program.cost, frame.n, frame.tied_cost)
    return _NOISY


@inline
def _answer_in_part(state: Erasures, batch: Batch, index: int) -> None:
    """The bits that are proven, and those that are left open."""
    word, frame = batch.words[index], state.frame
    for w in range(frame.span):
        word[w], batch.undecided[index][w] = state.word[w], state.undecided[w]
    batch.ambiguous[index] = state.ambiguous


@kernel
def _answer(frame: Frame, batch: Batch, index: int, outcome: int) -> None:
    word = batch.words[index]
    for w in range(frame.span):
        word[w], batch.undecided[index][w] = frame.hard[w] ^ frame.flips[w], 0
    batch.ambiguous[index] = False
    batch.objective[index] = frame.objective
    batch.is_codeword[index] = outcome == CODEWORD
    batch.ml_certified[index] = outcome == CODEWORD and frame.certified
    batch.limit_hit[index] = frame.limit_hit or outcome == TROUBLE
    batch.stalled[index] = frame.stalled
    batch.fallback[index] = outcome == TROUBLE
    batch.lp_solves[index] = frame.program.solves
    batch.pivots[index] = frame.program.pivots
    batch.cuts[index] = frame.program.cuts
    for counter in range(frame.counters):
        batch.counts[counter][index] = frame.counts[counter]
