"""What every channel has: a stream of random codewords, and room for their LLRs."""

import hashlib

import numpy as np

from lpdec.arrays import Bits, FloatRows, Floats, bit_set, unpack
from lpdec.channels.source import Source, draw_codewords
from lpdec.codes import Code
from lpdec.jit import Record, kernel, lanes


class Channel(Record):
    """Frame i depends only on the code, the stream and i. Bit 0 is sent as +1.

    A subclass has `_add_noise`, and the formulas below for the bounds that figures show.
    Each formula takes an array of parameters, whose last axis has length 1.
    """

    n: int
    span: int
    parameter: float  # the noise's standard deviation, or a probability
    source: Source
    unsent: Bits
    llr: FloatRows  # a row per frame

    def __init__(
        self, code: Code, parameter: float, seed: int | str, stream: str, llr: FloatRows
    ) -> None:
        digest = hashlib.sha256(f"{seed} {code.fingerprint} {stream}".encode()).digest()
        key, other_key = np.frombuffer(digest[:16], "<i8").tolist()
        self.source = Source(code.space.encoder, key, other_key, len(llr))
        self.n, self.span, self.parameter, self.llr = code.n, self.source.span, parameter, llr
        self.unsent, self.sent = bit_set(code.punctured, code.n), self.source.sent
        self._punctures = bool(code.punctured)

    def _add_noise(self, count: int) -> None:
        """Write the LLRs of the source's first `count` words, from their random states."""
        raise NotImplementedError

    def _llr_of_zeros(self, noise: FloatRows) -> FloatRows:
        """What zeros are received as. Only importance sampling needs this."""
        raise NotImplementedError

    @staticmethod
    def bit_error(parameter: Floats) -> Floats:
        """The chance that an uncoded bit is lost."""
        raise NotImplementedError

    @staticmethod
    def log_pairwise(parameter: Floats, weights: Floats) -> Floats:
        """The log of the chance that ML fails between two words that differ in so many bits."""
        raise NotImplementedError

    @staticmethod
    def information(parameter: Floats) -> tuple[Floats, Floats]:
        """The values of a bit's information density along the last axis, and their chances."""
        raise NotImplementedError

    @staticmethod
    def log_density(parameter: float) -> tuple[Floats, Floats]:
        """For a channel with noise in dB: a fine grid of positive LLRs, and the log of each one's
        chance if 0 is sent, up to a constant. The chance of -x is e^-x times that of x.
        """
        raise NotImplementedError


def transmit(channel: Channel, first: int, count: int) -> None:
    """Write `count` frames from number `first` on."""
    draw_codewords(channel.source, first, count)
    channel._add_noise(count)
    puncture(channel, count)


def receive(channel: Channel, noise: FloatRows) -> None:
    """Write the LLRs of the words drawn, under given noise: negative harms, and -1 is an error."""
    signs = 1.0 - 2.0 * unpack(channel.sent[: len(noise)], channel.n)
    channel.llr[: len(noise), : channel.n] = signs * channel._llr_of_zeros(noise) + 0.0
    puncture(channel, len(noise))


def puncture(channel: Channel, count: int) -> None:
    """Give the positions that are not sent the LLR 0."""
    if channel._punctures:
        _erase_unsent(channel, count)


@kernel
def _erase_unsent(channel: Channel, count: int) -> None:
    for index in range(count):
        for w in range(channel.span):
            llr = lanes.load(channel.llr[index], 64 * w)
            lanes.store(channel.llr[index], 64 * w, lanes.select(channel.unsent[w], 0.0, llr))
