"""Belief propagation on the Tanner graph of H."""

import numpy as np

from lpdec.codes import Code
from lpdec.decoders.common import ties
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.iterative import rules
from lpdec.decoders.iterative.pool import LaneParts, answer, lane_loop
from lpdec.jit import inline

_SPREAD = 1e-4  # what single precision can hold


def build(
    code: Code, iterations: int, rule: str, schedule: str, scale: float, offset: float
) -> LaneParts:
    """It iterates until the beliefs' signs are a codeword."""
    state = rules.Messages(code.checks, schedule, iterations, scale, offset)
    state.factors[1] += _SPREAD * np.modf(np.arange(code.n) ** 2 * (5**0.5 - 1) / 2)[0]
    iterate = rules.min_sum if rule == "min-sum" else rules.sum_product
    return LaneParts(lane_loop(_admit, iterate, _deliver), state)


@inline
def _admit(state: rules.Messages, batch: Batch, lane: int) -> bool:
    """LLRs that are all alike are moved apart a little, or beliefs would often cancel to 0."""
    state.pattern[lane] = ties.common_magnitude(batch.llr[state.frame[lane]], state.n) > 0
    return True


@inline
def _deliver(state: rules.Messages, batch: Batch, lane: int, finished: bool) -> None:
    answer(state, lane, batch, state.frame[lane], finished)
