"""LP decoding of a frame whose every bit is known or erased, on a sparse H.

The LP has one optimum exactly when the checks can be peeled. Iterating toward it is far slower,
as what a check tells an erased bit fades from one to the next.
"""

from lpdec.arrays import Floats
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.llrs import has_only_erasures
from lpdec.decoders.common.stages import settle_word
from lpdec.decoders.common.tanner import peel_rows
from lpdec.decoders.iterative.graph import Graph
from lpdec.jit import inline, lanes


@inline
def is_erasures(llr: Floats, span: int) -> bool:
    """Whether some LLRs are 0, and all others infinite."""
    if not has_only_erasures(llr, span):
        return False
    erased = 0
    for w in range(span):
        erased |= lanes.load(llr, 64 * w) == 0.0
    return erased != 0


@inline
def peel(graph: Graph, batch: Batch, index: int) -> None:
    """Answer for a frame."""
    word, undecided = batch.words[index], batch.undecided[index]
    for w in range(graph.span):
        llr = lanes.load(batch.llr[index], 64 * w)
        word[w], undecided[w] = llr < 0.0, llr == 0.0
    is_solved = peel_rows(graph.starts, graph.position, graph.checks, word, undecided)
    for w in range(graph.span):
        is_solved &= undecided[w] == 0
    settle_word(batch, index, graph.span, is_solved)
