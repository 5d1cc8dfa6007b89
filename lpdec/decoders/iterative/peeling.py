"""LP decoding of a frame whose every bit is known or erased, on a sparse H.

The LP has one optimum exactly when the checks can be peeled. Iterating toward it is far slower,
as what a check tells an erased bit fades from one to the next.
"""

from lpdec.arrays import Floats
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.common.llrs import has_only_erasures
from lpdec.decoders.common.stages import settle_word
from lpdec.decoders.iterative.graph import Graph
from lpdec.jit import inline, lanes
from lpdec.jit.machine import flip_bit, get_bit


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
    solved, violated = 1, 0
    while solved:
        solved = 0
        for check in range(graph.checks):
            parity = count = last = 0
            for edge in range(graph.starts[check], graph.starts[check + 1]):
                j = graph.position[edge]
                parity, is_open = parity ^ get_bit(word, j), get_bit(undecided, j)
                count, last = count + is_open, last + is_open * j
            violated |= parity & (count == 0)
            if count == 1:
                solved += 1
                flip_bit(undecided, last)
                word[last >> 6] ^= parity << (last & 63)
    for w in range(graph.span):
        violated |= undecided[w]
    settle_word(batch, index, graph.span, violated == 0)
