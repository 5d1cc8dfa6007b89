"""Belief propagation on the Tanner graph of H."""

from lpdec.codes import Code
from lpdec.decoders import needs
from lpdec.decoders.common import ties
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
from lpdec.decoders.iterative import fixed_point, rules
from lpdec.decoders.iterative.pool import deliver, lane_loop
from lpdec.decoders.needs import DEFAULT_STEP
from lpdec.jit import inline

BP = Definition(
    summary="Belief propagation: sum-product or min-sum. With bits, min-sum is in fixed point.",
    sources=(
        'Kschischang, Frey and Loeliger, "Factor Graphs and the Sum-Product Algorithm", IEEE '
        "Trans. Inf. Theory, 2001",
    ),
    builder="build",
    options={
        "iterations": IntOption(50, 1, 10**6),
        "rule": ChoiceOption("sum-product", ("min-sum",)),
        "schedule": ChoiceOption("flooding", ("layered",)),
        "scale": RealOption(1.0, 0.01, 1),
        "offset": RealOption(0.0, 0, 1000),
        "bits": IntOption(0, 0, 14),
        "step": RealOption(needs.DEFAULT_STEP, 1e-06, 1000),
    },
    engines=(),
    sparse=True,
    unstated=("rule", "schedule", "scale", "offset", "bits", "step"),
    only_with=dict.fromkeys(("scale", "offset", "bits", "step"), ("rule", "min-sum")),
    check=needs.fixed_point,
    counters=("iterations",),
    work=lambda code, iterations: EDGE_WORK * code.checks.ones * iterations.clip(1),
    soft="beliefs",
    look=Look("#882255", "p", ":"),
)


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
