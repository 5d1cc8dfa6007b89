"""Belief propagation on the Tanner graph of H."""

from lpdec.codes import Code
from lpdec.decoders.common import ties
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.loop import LaneParts
from lpdec.decoders.iterative import fixed_point, rules
from lpdec.decoders.iterative.pool import deliver, lane_loop
from lpdec.decoders.needs import DEFAULT_STEP
from lpdec.jit import inline


def build(
    code: Code,
    iterations: int,
    rule: str,
    schedule: str,
    scale: float,
    offset: float,
    bits: int = 0,
    step: float = DEFAULT_STEP,
) -> LaneParts:
    """It iterates until the beliefs' signs are a codeword."""
    if bits:
        return fixed_point.build(code.checks, schedule, iterations, scale, offset, bits, step)
    state = rules.Messages(code.checks, schedule, iterations, scale, offset)
    iterate = rules.min_sum if rule == "min-sum" else rules.sum_product
    return LaneParts(lane_loop(admit, iterate, deliver), state, (state,))


@inline
def admit(state: rules.Messages, batch: Batch, lane: int) -> bool:
    """LLRs that are all alike are moved apart a little, or beliefs would often cancel to 0."""
    state.pattern[lane] = ties.common_magnitude(batch.llr[state.frame[lane]], state.n) > 0
    return True
