"""A decoder's answers, held against the words that were sent."""

import numpy as np

from lpdec.arrays import BitRows, Bits, Ints, bit_set, pack, zeros
from lpdec.codes import Code
from lpdec.codes.own_encoder import message_of_bit
from lpdec.decoders.common.batch import FLAGS, WORK, Batch
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.machine import lowest_bit, popcount
from lpdec.statistics.totals import COUNTER, Columns

_TIE = 1e-12  # relative: equal costs, added in another order


class Verdict(Record):
    """The arrays after `sent` have an entry per frame of the batch."""

    span: int
    information: Bits
    #: With the code's own generator: the information bits that depend on each position.
    has_own_encoder: bool
    dependents: BitRows
    batch: Batch
    sent: BitRows
    bit_errors: Ints
    info_bit_errors: Ints
    sure_ml_error: Ints

    def __init__(self, code: Code, batch: Batch, sent: BitRows) -> None:
        self.span, self.batch, self.sent = sent.shape[1], batch, sent
        self.information = bit_set(code.information_set, code.n)
        self.has_own_encoder = code.own_generator is not None
        self.dependents = zeros((code.n if self.has_own_encoder else 1, self.span), np.int64)
        if self.has_own_encoder:
            rows = pack(message_of_bit(code))
            self.dependents[code.information_set, : rows.shape[1]] = rows
        self.bit_errors, self.info_bit_errors, self.sure_ml_error = zeros(
            (3, batch.capacity), np.int64
        )


def judge(verdict: Verdict, first: int, count: int) -> Columns:
    """The per-frame columns of the decoded batch. They are valid until its next use."""
    _compare(verdict, count)
    columns = {name: getattr(verdict.batch, name)[:count] for name in (*FLAGS, *WORK)}
    sure = verdict.sure_ml_error[:count]
    return {
        **columns,
        **{COUNTER + name: values[:count] for name, values in verdict.batch.counters.items()},
        "frame": np.arange(first, first + count),
        "frame_error": np.sign(verdict.bit_errors[:count]),
        "bit_errors": verdict.bit_errors[:count],
        "info_frame_error": np.sign(verdict.info_bit_errors[:count]),
        "info_bit_errors": verdict.info_bit_errors[:count],
        "sure_ml_error": sure,
        "possible_ml_error": sure | (columns["ml_certified"] ^ 1),
    }


@kernel
def _compare(verdict: Verdict, count: int) -> None:
    """Count the bits that are wrong or left open.

    ML is sure to fail too if the answer is likelier than the word sent, if it is a proven ML word
    and wrong, or if the erasures leave several codewords.
    """
    batch = verdict.batch
    for index in range(count):
        lost_bits, lost_info, extra_cost, scale = 0, 0, 0.0, 0.0
        for w in range(verdict.span):
            word = batch.words[index][w]
            wrong = (word ^ verdict.sent[index][w]) | batch.undecided[index][w]
            if wrong:
                lost_bits += popcount(wrong)
                lost_info += popcount(wrong & verdict.information[w])
                llr = lanes.select(wrong, lanes.load(batch.llr[index], 64 * w), 0.0)
                extra_cost += lanes.total(lanes.select(word, llr, 0.0 - llr))
                scale += lanes.total(lanes.maximum(llr, 0.0 - llr))
        if lost_info and verdict.has_own_encoder:
            lost_info = _lost_message_bits(verdict, index)
        verdict.bit_errors[index], verdict.info_bit_errors[index] = lost_bits, lost_info
        likelier = batch.is_codeword[index] != 0 and extra_cost < -_TIE * scale
        proven = batch.ml_certified[index] != 0 and lost_bits > 0
        verdict.sure_ml_error[index] = likelier or proven or batch.ambiguous[index] != 0


@inline
def _lost_message_bits(verdict: Verdict, index: int) -> int:
    """Count the information bits that are wrong, or that depend on a position left open."""
    batch, lost = verdict.batch, 0
    for part in range(verdict.span):
        flipped, unknown = 0, 0
        for w in range(verdict.span):
            left_open = batch.undecided[index][w]
            wrong = (batch.words[index][w] ^ verdict.sent[index][w]) | left_open
            while wrong:
                bit = lowest_bit(wrong)
                bits = verdict.dependents[64 * w + bit][part]
                flipped ^= bits
                unknown |= bits if left_open >> bit & 1 else 0
                wrong &= wrong - 1
        lost += popcount(flipped | unknown)
    return lost
