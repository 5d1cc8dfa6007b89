"""One received word, and what a decoder has made of it."""

import numpy as np

from lpdec.arrays import Binary, Bits, Ints, Span, zeros
from lpdec.decoders.common.batch import COUNTER_SLOTS, Batch
from lpdec.decoders.common.checks import Checks
from lpdec.jit import Record
from lpdec.lp.interface import Program

# How a decoder, or one of its steps, ends. INFEASIBLE, CUT_OFF and TROUBLE come from the engine.
CODEWORD = 4
FAILED = 5  # no codeword: for an LP decoder, a fractional optimum that no cut removes


class Frame(Record):
    """A decoder reads `hard` and the costs, and answers in `flips`."""

    n: int
    span: Span
    checks: Checks  # the code's own H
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

    def __init__(self, parity_check: Binary, variables: int = 0, cuts_per_round: int = 0) -> None:
        self.checks, self.batch = Checks(parity_check), Batch(parity_check.shape[1], 1)
        self.n, self.span = parity_check.shape[1], self.checks.span
        self.program = Program(max(variables, self.n), max(cuts_per_round, len(parity_check)))
        self.hard, self.erased, self.flips = (zeros(self.span, np.int64) for _ in range(3))
        self.counts, self.first_counts = zeros((2, COUNTER_SLOTS), np.int64)
