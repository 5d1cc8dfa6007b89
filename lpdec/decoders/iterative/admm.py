"""LP decoding by the alternating direction method of multipliers, and its penalised form.

The first is Barman, Liu, Draper and Recht's, the second Liu and Draper's. A bit is y = 1 - 2 x.
Each edge has a copy z of its bit, and v = z + its multiplier. An iteration is

    y = clip((2 LLR / mu + the sum of 2 z - v over the bit's edges) / (degree - 2 penalty / mu))
    v = v + relaxation (y - z)
    z = the point of the check's parity polytope that is nearest to v
"""

from typing import Any

import numpy as np

from lpdec.arrays import Floats, Singles
from lpdec.codes import Code
from lpdec.codes.sparse import Sparse
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.parts import LaneParts
from lpdec.decoders.definition import (
    EDGE_WORK,
    ChoiceOption,
    Definition,
    IntOption,
    Look,
    RealOption,
)
from lpdec.decoders.iterative.certificate import Witness, proves
from lpdec.decoders.iterative.graph import WIDTH, begin_iteration, decide, per_lane
from lpdec.decoders.iterative.peeling import is_erasures, peel
from lpdec.decoders.iterative.pool import Pool, answer, lane_loop
from lpdec.decoders.iterative.projection import facet, no_values, project, take_in
from lpdec.jit import inline, kernel, lanes
from lpdec.jit.machine import get_bit, popcount

ADMM = Definition(
    summary="LP decoding by the alternating direction method of multipliers.",
    sources=(
        'Barman et al., "Decomposition Methods for Large Scale LP Decoding", arXiv 1204.0556',
        'Liu and Draper, "The ADMM Penalized Decoder for LDPC Codes", arXiv 1409.5140',
    ),
    builder="build",
    options={
        "penalty": RealOption(0.0, 0, 1000),
        "iterations": IntOption(1000, 1, 10**7),
        "mu": RealOption(3.0, 0.01, 1000),
        "tolerance": RealOption(1e-05, 1e-06, 0.001),
        "schedule": ChoiceOption("layered", ("flooding",)),
    },
    engines=(),
    sparse=True,
    counters=("iterations",),
    work=lambda code, iterations: EDGE_WORK * code.checks.ones * iterations.clip(1),
    soft="x",
    look=Look("#661100", "8", "--"),
)

_QUARTILE = 1.8  # of |LLR| on a rate-1/2 code in its waterfall, which is where mu is known from
# Bold over-relaxation reaches a codeword soonest, but can circle a fractional optimum for ever.
_BOLD, _YOUNG, _STEADY = 1.9, 40, 1.4
_INTEGRAL = 0.98  # a bit that has converged to more than this is at +1 or -1


class Replicas(Pool):
    """The state. A belief is the numerator of y."""

    mu: float
    tolerance: float
    penalised: bool
    age: Singles  # per lane: the iterations so far
    inverse: Singles  # per position: 1 / the denominator of y
    edges: Singles  # per edge: z, and then v
    scratch: Singles  # per edge of a check: the new v
    bits: Singles  # the same: y
    witness: Witness

    def __init__(
        self,
        checks: Sparse,
        schedule: str,
        iterations: int,
        penalty: float,
        mu: float,
        tolerance: float,
    ) -> None:
        super().__init__(checks, schedule, iterations)
        self.mu, self.tolerance, self.penalised = mu, tolerance, penalty > 0
        self.age = per_lane(1)
        # Where the penalty outweighs a bit's checks, its cost is concave and least at an end.
        self.inverse = (1 / np.maximum(checks.column_weights - 2 * penalty / mu, 1e-20)).astype(
            np.float32
        )
        self.edges, self.witness = per_lane(2 * checks.ones), Witness(checks)
        self.scratch, self.bits = (per_lane(int(checks.row_weights.max())) for _ in range(2))


def build(code: Code, **options: Any) -> LaneParts:
    """The decoder."""
    state = Replicas(code.checks, **options)
    return LaneParts(lane_loop(_admit, admm, _deliver), state, (state,))


@inline
def _admit(state: Replicas, batch: Batch, lane: int) -> bool:
    """The LP does not depend on the LLRs' scale, so neither should the way to its optimum."""
    index, llr = state.frame[lane], batch.llr[state.frame[lane]]
    if is_erasures(llr, state.span):
        peel(state, batch, index)
        if batch.wants_soft:
            batch.soft[index][0] = np.nan
        batch.limit_hit[index] = False
        batch.ml_certified[index] &= not state.penalised
        return False
    state.gain[lane] = 2 / state.mu
    if not state.penalised:
        state.gain[lane] *= _QUARTILE / _lower_quartile(llr, state.span)
    return True


@inline
def _lower_quartile(llr: Floats, span: int) -> float:
    """Of the magnitudes, zero and infinity aside, to within 10%."""
    zeros, finite = _count_below(llr, span, 2.0**-1020), _count_below(llr, span, np.inf)
    low, high = 2.0**-1020, 2.0**1020
    for _ in range(14 if finite > zeros else 0):
        middle = np.sqrt(low) * np.sqrt(high)
        enough = 4 * (_count_below(llr, span, middle) - zeros) > finite - zeros
        low, high = (low, middle) if enough else (middle, high)
    return high if finite > zeros else 1.0


@inline
def _count_below(llr: Floats, span: int, level: float) -> int:
    count = 0
    for w in range(span):
        count += popcount(lanes.absolute(lanes.load(llr, 64 * w)) < level)
    return count


@kernel
def admm(state: Replicas, fresh: int) -> int:
    """One iteration. Returns the mask of the lanes that are finished."""
    begin_iteration(state, fresh)
    belief, sums, inverse, position = state.belief, state.sums, state.inverse, state.position
    edges, scratch, bits, layered = state.edges, state.scratch, state.bits, state.layered
    age = lanes.select(fresh, 0.0, lanes.load_wide(state.age, 0))
    lanes.store(state.age, 0, age + 1.0)
    relaxation = lanes.select(age < _YOUNG, lanes.fill_wide(_BOLD), _STEADY)
    residual = lanes.fill_wide(0.0)
    for check in range(state.checks):
        first, last = state.starts[check], state.starts[check + 1]
        seen = no_values()
        for edge in range(first, last):
            j, at = position[edge], WIDTH * (edge - first)
            y = _clipped(lanes.load_wide(belief, WIDTH * j) * inverse[j])
            z, v = _replica(edges, edge, fresh)
            v = v + relaxation * (y - z)
            lanes.store(scratch, at, v)
            lanes.store(bits, at, y)
            seen = take_in(seen, v)
        step, turned = facet(seen, scratch, last - first)
        for edge in range(first, last):
            to, at = WIDTH * position[edge], WIDTH * (edge - first)
            old_z, old_v = _replica(edges, edge, fresh)
            v = lanes.load_wide(scratch, at)
            z = project(v, step, turned)
            lanes.store(edges, 2 * WIDTH * edge, z)
            lanes.store(edges, 2 * WIDTH * edge + WIDTH, v)
            moved = z - old_z
            told = (moved + moved) - (v - old_v) if layered else (z + z) - v
            lanes.store(sums, to, lanes.load_wide(sums, to) + told)
            apart = lanes.absolute(lanes.load_wide(bits, at) - z)
            residual = lanes.maximum(residual, lanes.maximum(apart, lanes.absolute(moved)))
    converged = residual < 2 * state.tolerance
    return converged | decide(state) if state.penalised else converged


@inline
def _replica(edges: Singles, edge: int, fresh: int) -> Any:
    z, v = (
        lanes.load_wide(edges, 2 * WIDTH * edge),
        lanes.load_wide(edges, 2 * WIDTH * edge + WIDTH),
    )
    return lanes.select(fresh, 0.0, z), lanes.select(fresh, 0.0, v)


@inline
def _clipped(y: Any) -> Any:
    return lanes.maximum(lanes.minimum(y, 1.0), -1.0)


@inline
def _deliver(state: Replicas, batch: Batch, lane: int, finished: bool) -> None:
    """The penalised form takes any codeword that it meets, the plain one only an optimum."""
    index, llr = state.frame[lane], batch.llr[state.frame[lane]]
    found = finished and (decide(state) >> lane) & 1 == 1
    if not finished:
        decide(state)
    objective, least = 0.0, 1.0
    for j in range(0 if found and state.penalised else state.n):
        y = max(-1.0, min(1.0, state.sums[WIDTH * j + lane] * state.inverse[j]))
        least = min(least, abs(y))
        objective += (abs(llr[j]) - llr[j] * y) / 2 if abs(llr[j]) < np.inf else 0.0
    found = found and least > _INTEGRAL
    saved = answer(state, lane, batch, index, found)
    for j in range(state.n if batch.wants_soft else 0):
        batch.soft[index][j] = (1.0 - batch.soft[index][j] * state.inverse[j]) / 2
    batch.limit_hit[index] = not (finished or saved)
    if saved:
        batch.ml_certified[index] = not state.penalised
        return
    if not found:
        batch.objective[index] = objective
    elif state.penalised:
        batch.ml_certified[index] = False
    elif not batch.ml_certified[index]:
        batch.ml_certified[index] = _is_optimal(state, batch, lane)


@inline
def _is_optimal(state: Replicas, batch: Batch, lane: int) -> bool:
    """At the optimum the multipliers are nearly a witness."""
    index, witness, gain = state.frame[lane], state.witness, state.gain[lane]
    word, llr, edges = batch.words[index], batch.llr[index], state.edges
    for j in range(state.n):
        witness.cost[j] = llr[j] * gain * (1 - 2 * get_bit(word, j))
    for edge in range(state.starts[state.checks]):
        z, v = edges[2 * WIDTH * edge + lane], edges[2 * WIDTH * edge + WIDTH + lane]
        witness.charge[edge] = (v - z) * z
    return proves(witness, state)
