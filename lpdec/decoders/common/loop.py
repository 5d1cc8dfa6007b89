"""The stages of a decoder that takes one frame at a time: its own steps, and frames of erasures."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from lpdec.decoders.common import ties
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.checks import satisfies
from lpdec.decoders.common.erasures import Erasures, fill_erasures
from lpdec.decoders.common.frame import CODEWORD, FAILED, Frame
from lpdec.decoders.common.parts import Algorithm
from lpdec.decoders.common.stages import settle, takes
from lpdec.decoders.common.tanner import take_syndrome
from lpdec.jit import kernel, lanes, portable
from lpdec.jit.machine import clock_ns
from lpdec.jit.random import mix
from lpdec.lp.interface import TROUBLE
from lpdec.lp.mixed import try_again

_NOISY, _ERASURES = -1, -2  # what a frame may be, other than a CODEWORD


@cache
def frame_loop(algorithm: Algorithm, compiled: bool, mixed: bool = False) -> Callable[..., int]:
    """Return the function that is a `Stage` once it has its engine, its state and its frame.

    A hard decision that is a codeword is the ML answer, and no algorithm is called for it. Frames
    of erasures stay pending, as do those on which the engine hits a guard. With `mixed`, the
    engine is a `MixedTableau`.
    """
    again = try_again if mixed else _never

    def decode(lp: Any, state: Any, frame: Frame, batch: Batch, count: int, is_first: bool) -> int:
        started, left = clock_ns(), 0
        for index in range(count):
            if not takes(batch, index, is_first):
                continue
            while True:
                outcome = _receive(frame, batch, index)
                if outcome == _NOISY:
                    outcome = algorithm(lp, state)
                if not again(lp, outcome):
                    break
            if outcome != _ERASURES:
                _answer(frame, batch, index, outcome)
            left, finished = left + batch.pending[index], clock_ns()
            batch.time_ns[index], started = batch.time_ns[index] + finished - started, finished
        return left

    return kernel(decode) if compiled else decode


@portable
def _never(lp: Any, outcome: int) -> bool:
    return False


@kernel
def decode_erasures(state: Erasures, batch: Batch, count: int) -> int:
    """Decode the pending frames of erasures. Return the number of the other pending frames."""
    frame, left = state.frame, 0
    for index in range(count):
        if batch.pending[index]:
            started = clock_ns()
            if _receive(frame, batch, index) == _ERASURES:
                outcome = fill_erasures(state)
                _answer(frame, batch, index, outcome)
                for w in range(frame.span if outcome == FAILED else 0):
                    batch.undecided[index][w] = state.undecided[w]
                batch.ambiguous[index] = state.ambiguous
                batch.time_ns[index] += clock_ns() - started
            left += batch.pending[index]
    return left


@kernel
def _receive(frame: Frame, batch: Batch, index: int) -> int:
    """Take the hard decision, and say what kind of frame it is."""
    program, values = frame.program, batch.llr[index]
    erased, soft, frame.index = 0, 0, index
    if batch.wants_soft:
        batch.soft[index][0] = np.nan
    for w in range(frame.span):
        llr = lanes.load(values, 64 * w)
        cost = lanes.maximum(llr, 0.0 - llr)
        lanes.store(program.cost, 64 * w, cost)
        frame.hard[w], frame.erased[w], frame.flips[w] = llr < 0.0, llr == 0.0, 0
        erased |= frame.erased[w]
        soft |= (cost < np.inf) ^ frame.erased[w]
    frame.objective, frame.limit_hit, frame.stalled = 0.0, False, False
    program.solves = program.pivots = program.cuts = program.work = 0
    for counter in range(batch.used_slots):
        frame.counts[counter] = frame.first_counts[counter]
    if erased and not soft:
        return _ERASURES
    if erased:
        draw = ties.digest(values, frame.n)
        for w in range(frame.span):
            frame.hard[w] |= frame.erased[w] & mix(draw + w)
    if frame.is_sparse:
        frame.certified = take_syndrome(frame.graph, frame.hard)
    else:
        frame.certified = satisfies(frame.checks, frame.hard)
    if frame.certified:
        return CODEWORD
    frame.tied_cost = ties.common_magnitude(values, frame.n) if frame.breaks_ties else 0.0
    if frame.tied_cost:
        ties.spread(program.cost, frame.n, frame.tied_cost)
    return _NOISY


@kernel
def _answer(frame: Frame, batch: Batch, index: int, outcome: int) -> None:
    for w in range(frame.span):
        batch.words[index][w], batch.undecided[index][w] = frame.hard[w] ^ frame.flips[w], 0
    settle(batch, index, frame.objective, outcome == CODEWORD, frame.certified)
    batch.pending[index] = outcome == TROUBLE
    batch.limit_hit[index] = frame.limit_hit or outcome == TROUBLE
    batch.stalled[index] = frame.stalled
    batch.lp_solves[index] += frame.program.solves
    batch.pivots[index] += frame.program.pivots
    batch.cuts[index] += frame.program.cuts
    for counter in range(batch.used_slots):
        batch.counts[counter][index] += frame.counts[counter]
