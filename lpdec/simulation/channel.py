"""Random codewords over the AWGN channel with BPSK, and the verdict on a decoder's answers.

Bit 0 is sent as +1. With s the symbol and z standard normal, y = s (1 + sigma z) is received,
where sigma^2 = 1 / (2 R Eb/N0), and the LLR is 2 y / sigma^2.
"""

import hashlib
import math

import numpy as np

from lpdec.arrays import BitRows, Ints, zeros
from lpdec.codes import Code
from lpdec.decoders.batch import FLAGS, WORK, Batch
from lpdec.decoders.checks import Checks
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.machine import popcount
from lpdec.jit.random import State, Ziggurat, fill_normal, next_word, seeded
from lpdec.results.totals import Columns


class Channel(Record):
    """A stream of frames. Frame i depends only on the seed, the code, the SNR and i."""

    n: int
    generator: Checks
    sigma: float
    key: int
    other_key: int
    layers: Ziggurat
    batch: Batch

    # Per frame of the batch. No decoder sees these.
    sent: BitRows
    bit_errors: Ints
    sure_ml_error: Ints

    def __init__(self, code: Code, ebn0_db: float, seed: int | str, batch: Batch) -> None:
        self.n, self.generator = code.n, Checks(code.generator)
        self.sigma = noise_level(code, ebn0_db)
        digest = hashlib.sha256(f"{seed} {code.fingerprint} {float(ebn0_db)!r}".encode()).digest()
        self.key, self.other_key = np.frombuffer(digest[:16], "<i8")
        self.layers, self.batch = Ziggurat(), batch
        self.sent = zeros(batch.words.shape, np.int64)
        self.bit_errors, self.sure_ml_error = (zeros(batch.capacity, np.int64) for _ in range(2))


def noise_level(code: Code, ebn0_db: float) -> float:
    """sigma."""
    return math.sqrt(1 / (2 * code.rate * 10 ** (ebn0_db / 10)))


@kernel
def transmit(channel: Channel, first: int, count: int) -> None:
    """Fill the batch with `count` frames from number `first` on."""
    for index in range(count):
        draw_frame(channel, index, first + index)
        to_llr(channel, index)


@kernel
def draw_frame(channel: Channel, index: int, number: int) -> State:
    """Draw a codeword, and put z where its LLRs will be. Returns the frame's random state."""
    state = seeded(channel.key, channel.other_key, number)
    generator, word = channel.generator, channel.sent[index]
    for w in range(generator.span):
        word[w] = 0
    for block in range(0, generator.height, 32):
        message, state = next_word(state)
        for w in range(generator.span):
            rows = lanes.load32(generator.words[w], block)
            word[w] ^= lanes.xor_all(lanes.select(message, rows, 0))
    return fill_normal(channel.layers, state, channel.batch.llr[index], channel.n)


@inline
def to_llr(channel: Channel, index: int) -> None:
    """Turn a frame's z into LLRs. The padding stays infinite."""
    values, sigma = channel.batch.llr[index], channel.sigma
    for w in range(channel.generator.span):
        llr = (1.0 + sigma * lanes.load(values, 64 * w)) * (2.0 / (sigma * sigma))
        lanes.store(values, 64 * w, lanes.select(channel.sent[index][w], 0.0 - llr, llr))


def judge(channel: Channel, first: int, count: int) -> Columns:
    """The per-frame columns of the decoded batch. They are valid until its next use."""
    _compare(channel, count)
    columns = {name: getattr(channel.batch, name)[:count] for name in (*FLAGS, *WORK)}
    sure = channel.sure_ml_error[:count]
    return {
        **columns,
        "frame": np.arange(first, first + count),
        "frame_error": np.sign(channel.bit_errors[:count]),
        "bit_errors": channel.bit_errors[:count],
        "sure_ml_error": sure,
        "possible_ml_error": sure | (columns["ml_certified"] ^ 1),
    }


@kernel
def _compare(channel: Channel, count: int) -> None:
    """Count the wrong bits. A codeword likelier than the one sent is a sure error of ML too."""
    batch = channel.batch
    for index in range(count):
        wrong_bits, extra_cost = 0, 0.0
        for w in range(channel.generator.span):
            word = batch.words[index][w]
            wrong = word ^ channel.sent[index][w]
            if wrong:
                wrong_bits += popcount(wrong)
                llr = lanes.select(wrong, lanes.load(batch.llr[index], 64 * w), 0.0)
                extra_cost += lanes.total(lanes.select(word, llr, 0.0 - llr))
        channel.bit_errors[index] = wrong_bits
        channel.sure_ml_error[index] = batch.is_codeword[index] != 0 and extra_cost < 0
