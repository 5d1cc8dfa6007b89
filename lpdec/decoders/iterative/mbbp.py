"""Multiple-bases belief propagation, with no exchange between the decoders (MBBP-NX-S).

BP decodes a frame on each of several redundant parity-check matrices. The likeliest of the
codewords that they find is the answer. A frame's time and iterations are those of all together.
"""

from lpdec.codes import Code
from lpdec.codes.bases import light_bases
from lpdec.decoders import needs
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.llrs import cost_of
from lpdec.decoders.common.parts import LaneParts
from lpdec.decoders.common.soft import ask_for_soft
from lpdec.decoders.common.stages import settle_word
from lpdec.decoders.definition import Definition, IntOption, Look, RealOption
from lpdec.decoders.iterative.bp import admit
from lpdec.decoders.iterative.pool import deliver, lane_loop
from lpdec.decoders.iterative.rules import Messages, sum_product
from lpdec.jit import kernel

MBBP = Definition(
    summary="Multiple-bases BP, on several matrices of the dual code's lightest words.",
    sources=(
        'Hehn, Huber, Laendner and Milenkovic, "Multiple-Bases Belief-Propagation for '
        'Decoding of Short Block Codes", ISIT 2007',
    ),
    builder="build",
    options={
        "bases": IntOption(6, 1, 64),
        "iterations": IntOption(50, 1, 10**6),
        "damping": RealOption(1.0, 0.01, 1),
    },
    needs=(needs.light_checks,),
    engines=(),
    counters=("iterations",),
    work=lambda code, iterations: code.n * code.k / 8 * iterations,
    soft="beliefs",
    look=Look("#999933", "d", ":"),
)


class Bases:
    """A state of BP for each matrix, and a batch for the answers of one."""

    def __init__(self, graphs: tuple[Messages, ...]) -> None:
        self.graphs, self.spare = graphs, Batch(graphs[0].n, 1)


def build(code: Code, bases: int, iterations: int, damping: float) -> LaneParts:
    """Set up the decoder. The messages of the checks are multiplied by `damping`."""
    matrices = light_bases(code, bases)
    graphs = tuple(Messages(checks, "flooding", iterations, damping, 0.0) for checks in matrices)
    return LaneParts(mbbp, Bases(graphs), graphs)


def mbbp(state: Bases, batch: Batch, count: int) -> None:
    """Decode a batch on one matrix after another. If all fail, the first one's word stands."""
    if state.spare.capacity < batch.capacity:
        state.spare = Batch(state.graphs[0].n, batch.capacity)
    state.spare.llr, decode = batch.llr, lane_loop(admit, sum_product, deliver)
    if batch.wants_soft:
        ask_for_soft(state.spare)
    decode(state.graphs[0], batch, count)
    for graph in state.graphs[1:]:
        decode(graph, state.spare, count)
        _keep_likelier(batch, state.spare, graph.span, count)


@kernel
def _keep_likelier(batch: Batch, other: Batch, span: int, count: int) -> None:
    for index in range(count):
        batch.time_ns[index] += other.time_ns[index]
        batch.iterations[index] += other.iterations[index]
        llr, word, rival = batch.llr[index], batch.words[index], other.words[index]
        if other.is_codeword[index] and (
            not batch.is_codeword[index] or cost_of(rival, llr, span) < cost_of(word, llr, span)
        ):
            for w in range(span):
                word[w], batch.undecided[index][w] = rival[w], 0
            for j in range(64 * span if batch.wants_soft else 0):
                batch.soft[index][j] = other.soft[index][j]
            settle_word(batch, index, span, True)
