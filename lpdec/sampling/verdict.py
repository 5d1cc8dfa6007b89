"""A decoder's answers, held against the words that were sent."""

import numpy as np

from lpdec.arrays import BitRows, Ints, zeros
from lpdec.decoders.common.batch import FLAGS, WORK, Batch
from lpdec.jit import Record, kernel, lanes
from lpdec.jit.machine import popcount
from lpdec.statistics.totals import Columns


class Verdict(Record):
    """The arrays have an entry per frame of the batch."""

    span: int
    batch: Batch
    sent: BitRows
    bit_errors: Ints
    sure_ml_error: Ints

    def __init__(self, batch: Batch, sent: BitRows) -> None:
        self.span, self.batch, self.sent = sent.shape[1], batch, sent
        self.bit_errors, self.sure_ml_error = (zeros(batch.capacity, np.int64) for _ in range(2))


def judge(verdict: Verdict, first: int, count: int) -> Columns:
    """The per-frame columns of the decoded batch. They are valid until its next use."""
    _compare(verdict, count)
    columns = {name: getattr(verdict.batch, name)[:count] for name in (*FLAGS, *WORK)}
    sure = verdict.sure_ml_error[:count]
    return {
        **columns,
        "frame": np.arange(first, first + count),
        "frame_error": np.sign(verdict.bit_errors[:count]),
        "bit_errors": verdict.bit_errors[:count],
        "sure_ml_error": sure,
        "possible_ml_error": sure | (columns["ml_certified"] ^ 1),
    }


@kernel
def _compare(verdict: Verdict, count: int) -> None:
    """Count the wrong bits. A codeword likelier than the one sent is a sure error of ML too."""
    batch = verdict.batch
    for index in range(count):
        wrong_bits, extra_cost = 0, 0.0
        for w in range(verdict.span):
            word = batch.words[index][w]
            wrong = word ^ verdict.sent[index][w]
            if wrong:
                wrong_bits += popcount(wrong)
                llr = lanes.select(wrong, lanes.load(batch.llr[index], 64 * w), 0.0)
                extra_cost += lanes.total(lanes.select(word, llr, 0.0 - llr))
        verdict.bit_errors[index] = wrong_bits
        verdict.sure_ml_error[index] = batch.is_codeword[index] != 0 and extra_cost < 0
