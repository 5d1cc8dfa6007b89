"""The binary erasure channel. An erased bit has the LLR 0, and any other an infinite one."""

import numpy as np

from lpdec.arrays import FloatRows, Floats
from lpdec.channels.channel import Channel
from lpdec.channels.source import state_of
from lpdec.jit import kernel, lanes
from lpdec.jit.random import next_bits


class Bec(Channel):
    """Its parameter is the chance that a bit is erased."""

    def _add_noise(self, count: int) -> None:
        _erase(self, count)

    def _llr_of_zeros(self, noise: FloatRows) -> FloatRows:
        return np.where(noise < 0, 0.0, np.inf)

    @staticmethod
    def bit_error(parameter: Floats) -> Floats:
        return parameter

    @staticmethod
    def log_pairwise(parameter: Floats, weights: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return weights * np.log(parameter)

    @staticmethod
    def information(parameter: Floats) -> tuple[Floats, Floats]:
        return np.array([1.0, 0.0]), np.concatenate([1 - parameter, parameter], axis=-1)


kind = Bec


@kernel
def _erase(channel: Bec, count: int) -> None:
    for index in range(count):
        state = state_of(channel.source, index)
        for w in range(channel.span):
            erased, state = next_bits(state, channel.parameter, min(64, channel.n - 64 * w))
            llr = lanes.select(channel.source.sent[index][w], lanes.fill(-np.inf), np.inf)
            lanes.store(channel.llr[index], 64 * w, lanes.select(erased, 0.0, llr))
