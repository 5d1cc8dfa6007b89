"""Counting a decoder's errors. This is the only place where its answers meet the words sent."""

from collections.abc import Iterable, Mapping

import numpy as np

from lpdec.arrays import BitRows, Bits, Ints, bit_set, pack, zeros
from lpdec.codes import Code
from lpdec.codes.own_encoder import message_reader
from lpdec.decoders.common.batch import FLAGS, WORK, Batch
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.machine import lowest_bit, popcount
from lpdec.sampling.ambiguity import Ambiguity
from lpdec.statistics.totals import COUNTER, Columns

# Two costs count as equal within this relative difference, which the order of adding can cause.
_TIE = 1e-12
#: The rows of `Batch.numbers`, and then those of `ErrorCounter.numbers`.
NUMBERS = (*FLAGS, *WORK, "bit_errors", "info_bit_errors", "sure_ml_error")


class ErrorCounter(Record):
    """A batch, the words that were sent in it, and the errors of each frame."""

    span: int  # the 64-bit words of a frame
    information: Bits  # the positions that the message is read from
    #: With the code's own generator: the information bits that depend on each position.
    has_own_encoder: bool
    dependents: BitRows
    batch: Batch
    sent: BitRows

    # Per frame of the batch.
    bit_errors: Ints
    info_bit_errors: Ints
    sure_ml_error: Ints
    #: On the BEC: the positions, and the message bits, in which the codewords that fit differ.
    open_positions: BitRows
    open_message: BitRows

    def __init__(
        self, code: Code, batch: Batch, sent: BitRows, on_bec: bool = False, may_guess: bool = False
    ) -> None:
        """lpdec's own decoders never guess an erased bit, but a user's decoder may."""
        self.span, self.batch, self.sent = sent.shape[1], batch, sent
        self.information = bit_set(code.information_set, code.n)
        self.has_own_encoder = code.own_generator is not None
        self.dependents = zeros((code.n if self.has_own_encoder else 1, self.span), np.int64)
        if self.has_own_encoder:
            positions, messages = message_reader(code)
            self.information, rows = bit_set(positions, code.n), pack(messages)
            self.dependents[positions, : rows.shape[1]] = rows
        #: The fields with one number for each frame, as the rows of one array.
        self.numbers = zeros((3, batch.capacity), np.int64)
        self.bit_errors, self.info_bit_errors, self.sure_ml_error = self.numbers
        self.open_positions, self.open_message = zeros((2, batch.capacity, self.span), np.int64)
        self.may_guess, self.ambiguity = may_guess, None
        if on_bec and (may_guess or self.has_own_encoder):
            self.ambiguity = Ambiguity(code, self.dependents if self.has_own_encoder else None)


def count_errors(error_counter: ErrorCounter, first: int, count: int) -> Columns:
    """Return the per-frame columns of the decoded batch, whose first frame has the number `first`.

    The arrays are valid until the batch is used again.
    """
    compare(error_counter, count)
    batch = error_counter.batch
    return as_columns([*batch.numbers, *error_counter.numbers], batch.counters, first, count)


def as_columns(
    numbers: Iterable[Ints], counters: Mapping[str, Ints], first: int, count: int
) -> Columns:
    """Name the first `count` entries of the `NUMBERS` and the counters, and add what follows.

    `sure_ml_error` and `possible_ml_error` are a lower and an upper bound on whether an ML decoder
    would fail on the frame.
    """
    columns = {name: values[:count] for name, values in zip(NUMBERS, numbers, strict=True)}
    frame_error = np.sign(columns["bit_errors"]) | (columns["is_codeword"] ^ 1)
    return {
        **columns,
        **{COUNTER + name: values[:count] for name, values in counters.items()},
        "frame": np.arange(first, first + count),
        "frame_error": frame_error,
        "info_frame_error": np.sign(columns["info_bit_errors"]),
        "possible_ml_error": frame_error | (columns["ml_certified"] ^ 1),
    }


def compare(error_counter: ErrorCounter, count: int) -> int:
    """Count the bits that are wrong or open. Return the number of frames in error.

    A frame is in error if it has such a bit, or if the decoder has flagged it as a failure.
    """
    if ambiguity := error_counter.ambiguity:
        batch = error_counter.batch
        error_counter.open_positions[:count] = error_counter.open_message[:count] = 0
        is_doubtful = error_counter.may_guess | (batch.is_codeword[:count] == 0)
        for index in np.flatnonzero(is_doubtful).tolist():
            found = ambiguity.of(batch.llr[index])
            error_counter.open_positions[index], error_counter.open_message[index] = found
    return _compare(error_counter, count)


@kernel
def _compare(error_counter: ErrorCounter, count: int) -> int:
    """Every ML decoder fails too if the answer is a codeword that is likelier than the word sent,
    or if the erasures leave several codewords. A tie proves nothing.
    """
    batch, errors = error_counter.batch, 0
    for index in range(count):
        lost_bits, lost_info, extra_cost, scale = 0, 0, 0.0, 0.0
        ambiguous = batch.ambiguous[index]
        for w in range(error_counter.span):
            word, open_positions = batch.words[index][w], error_counter.open_positions[index][w]
            wrong = (word ^ error_counter.sent[index][w]) | batch.undecided[index][w]
            wrong, ambiguous = wrong | open_positions, ambiguous | open_positions
            if wrong:
                lost_bits += popcount(wrong)
                lost_info += popcount(wrong & error_counter.information[w])
                llr = lanes.select(wrong, lanes.load(batch.llr[index], 64 * w), 0.0)
                extra_cost += lanes.total(lanes.select(word, llr, 0.0 - llr))
                scale += lanes.total(lanes.maximum(llr, 0.0 - llr))
        if lost_info and error_counter.has_own_encoder:
            lost_info = _lost_message_bits(error_counter, index)
        error_counter.bit_errors[index], error_counter.info_bit_errors[index] = lost_bits, lost_info
        likelier = batch.is_codeword[index] != 0 and extra_cost < -_TIE * scale
        error_counter.sure_ml_error[index] = likelier or ambiguous != 0
        errors += lost_bits > 0 or batch.is_codeword[index] == 0
    return errors


@inline
def _lost_message_bits(error_counter: ErrorCounter, index: int) -> int:
    """Count the information bits that are wrong, or that the erasures leave open.

    A decoder gets no credit for a position that it has left open though the erasures settle it, so
    the information bits that are read from such a position count too.
    """
    batch, lost = error_counter.batch, 0
    for component in range(error_counter.span):
        flipped, unknown = 0, error_counter.open_message[index][component]
        for w in range(error_counter.span):
            left_open = batch.undecided[index][w]
            wrong = (batch.words[index][w] ^ error_counter.sent[index][w]) | left_open
            wrong &= ~error_counter.open_positions[index][w]
            while wrong:
                bit = lowest_bit(wrong)
                bits = error_counter.dependents[64 * w + bit][component]
                flipped ^= bits
                unknown |= bits if left_open >> bit & 1 else 0
                wrong &= wrong - 1
        lost += popcount(flipped | unknown)
    return lost
