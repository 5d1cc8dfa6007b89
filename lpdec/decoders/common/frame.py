"""One received word, and what a decoder has made of it."""

import numpy as np

from lpdec.arrays import Binary, Bits, Ints, Span, Switch, round_up, zeros
from lpdec.codes.sparse import Sparse
from lpdec.decoders.common.batch import COUNTER_SLOTS, Batch
from lpdec.decoders.common.checks import Checks, violated_by
from lpdec.decoders.common.tanner import Tanner
from lpdec.jit import Record, inline
from lpdec.lp.interface import Program

# How a decoder, or one of its steps, ends. INFEASIBLE, CUT_OFF and TROUBLE come from the engine.
CODEWORD = 4
FAILED = 5  # no codeword: for an LP decoder, a fractional optimum that no cut removes

# The room for a round's redundant cuts on a sparse H. Any more wait for the next round.
_REDUNDANT_TERMS = 2**22


class Frame(Record):
    """A decoder reads `hard` and the costs, and answers in `flips`."""

    n: int
    span: Span
    rows: int
    is_sparse: Switch
    checks: Checks  # the code's own H, unless it is sparse
    graph: Tanner  # if it is: H, with the syndrome of the hard decision
    program: Program  # its first n costs are |LLR|
    batch: Batch  # the frame is number `index` of this
    index: int
    is_guided: bool  # the batch has a `guide`
    hard: Bits
    erased: Bits  # the positions with the LLR 0
    breaks_ties: bool  # the decoder asks for `ties.spread`
    tied_cost: float  # if it was done, the true cost of every position but the erased and the known

    flips: Bits
    objective: float  # the cost of the flips, or of the fractional point that they round
    certified: bool  # proven to be an ML codeword
    limit_hit: bool  # stopped by a limit on work
    stalled: bool  # the objective once failed to rise, so inactive cuts were kept
    counts: Ints  # one for each of the decoder's counters, which starts anew on every frame
    first_counts: Ints  # what they start at: the work of testing the hard decision

    def __init__(self, h: Binary | Sparse, variables: int = 0, cuts_per_round: int = 0) -> None:
        """With a `Sparse` H, the frame's LPs are for the sparse engine."""
        (self.rows, self.n), terms = h.shape, 0
        self.span, self.batch = round_up(self.n, 64) // 64, Batch(self.n, 1)
        if isinstance(h, Sparse):
            self.is_sparse, self.matrix, self.graph = True, h, Tanner(h)
            terms = h.ones + _REDUNDANT_TERMS
        else:
            self.checks = Checks(h)
        self.program = Program(max(variables, self.n), max(cuts_per_round, self.rows), terms)
        self.hard, self.erased, self.flips = (zeros(self.span, np.int64) for _ in range(3))
        self.counts, self.first_counts = zeros((2, COUNTER_SLOTS), np.int64)


@inline
def syndrome_block(frame: Frame, block: int) -> int:
    """The mask of the rows block, ..., block + 31 that the hard decision violates."""
    if frame.is_sparse:
        return (frame.graph.syndrome[block >> 6] >> (block & 63)) & 0xFFFFFFFF
    return violated_by(frame.checks, frame.hard, block)
