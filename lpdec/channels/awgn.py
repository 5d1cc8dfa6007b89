"""Random codewords over the AWGN channel with BPSK.

Bit 0 is sent as +1. With s the symbol and z standard normal, y = s (1 + sigma z) is received,
where sigma^2 = 1 / (2 R Eb/N0), and the LLR is 2 y / sigma^2.
"""

import hashlib
import math

import numpy as np

from lpdec.arrays import BitRows, FloatRows, pack, round_up, zeros
from lpdec.codes import Code
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.random import State, Ziggurat, fill_normal, next_word, seeded


class Channel(Record):
    """A stream of frames. Frame i depends only on the seed, the code, the SNR and i."""

    n: int
    span: int
    height: int
    generator: BitRows  # generator[w][row], padded to whole blocks of 32 rows
    sigma: float
    key: int
    other_key: int
    layers: Ziggurat

    # Per frame.
    llr: FloatRows
    sent: BitRows  # no decoder sees this

    def __init__(self, code: Code, ebn0_db: float, seed: int | str, llr: FloatRows) -> None:
        self.n, self.span, self.height = code.n, llr.shape[1] // 64, round_up(code.k, 32)
        self.generator = zeros((self.span, self.height), np.int64)
        self.generator[:, : code.k] = pack(code.generator).T
        self.sigma = noise_level(code, ebn0_db)
        digest = hashlib.sha256(f"{seed} {code.fingerprint} {float(ebn0_db)!r}".encode()).digest()
        self.key, self.other_key = np.frombuffer(digest[:16], "<i8")
        self.layers, self.llr = Ziggurat(), llr
        self.sent = zeros((len(llr), self.span), np.int64)


def noise_level(code: Code, ebn0_db: float) -> float:
    """sigma."""
    return math.sqrt(1 / (2 * code.rate * 10 ** (ebn0_db / 10)))


@kernel
def transmit(channel: Channel, first: int, count: int) -> None:
    """Write `count` frames from number `first` on."""
    for index in range(count):
        draw_frame(channel, index, first + index)
        to_llr(channel, index)


@kernel
def draw_frame(channel: Channel, index: int, number: int) -> State:
    """Draw a codeword, and put z where its LLRs will be. Returns the frame's random state."""
    state = seeded(channel.key, channel.other_key, number)
    generator, word = channel.generator, channel.sent[index]
    for w in range(channel.span):
        word[w] = 0
    for block in range(0, channel.height, 32):
        message, state = next_word(state)
        for w in range(channel.span):
            rows = lanes.load32(generator[w], block)
            word[w] ^= lanes.xor_all(lanes.select(message, rows, 0))
    return fill_normal(channel.layers, state, channel.llr[index], channel.n)


@inline
def to_llr(channel: Channel, index: int) -> None:
    """Turn a frame's z into LLRs. The padding stays infinite."""
    values, sigma = channel.llr[index], channel.sigma
    for w in range(channel.span):
        llr = (1.0 + sigma * lanes.load(values, 64 * w)) * (2.0 / (sigma * sigma))
        lanes.store(values, 64 * w, lanes.select(channel.sent[index][w], 0.0 - llr, llr))
