"""The binary symmetric channel. Every LLR has the magnitude log((1 - p) / p)."""

import math

import numpy as np

from lpdec.arrays import FloatRows, Floats
from lpdec.channels.channel import Channel
from lpdec.channels.source import state_of
from lpdec.jit import kernel, lanes
from lpdec.jit.random import next_bits


class Bsc(Channel):
    """Its parameter is p, the chance that a bit is flipped."""

    def _add_noise(self, count: int) -> None:
        _flip(self, count, self._magnitude())

    def _llr_of_zeros(self, noise: FloatRows) -> FloatRows:
        return np.where(noise < 0, -self._magnitude(), self._magnitude())

    def _magnitude(self) -> float:
        p = self.parameter
        if p == 0.5:
            return 2.0**-20  # an LLR of 0 would turn every bit into an erasure
        # Single precision hides the last digits of log, which differ between machines.
        return float(np.float32(math.log1p(-p) - math.log(p))) if p else math.inf

    @staticmethod
    def bit_error(parameter: Floats) -> Floats:
        return parameter

    @staticmethod
    def log_pairwise(parameter: Floats, weights: Floats) -> Floats:
        """A tie is lost half the time, so an even weight does as the odd one below it."""
        from scipy.special import betainc

        half = np.ceil(weights / 2)
        with np.errstate(divide="ignore"):
            return np.log(betainc(half, half, parameter))

    @staticmethod
    def information(parameter: Floats) -> tuple[Floats, Floats]:
        mass = np.concatenate([1 - parameter, parameter], axis=-1)
        return 1 + np.log2(np.maximum(mass, 1e-300)), mass


kind = Bsc


@kernel
def _flip(channel: Bsc, count: int, magnitude: float) -> None:
    for index in range(count):
        state = state_of(channel.source, index)
        for w in range(channel.span):
            width = min(64, channel.n - 64 * w)
            flips, state = next_bits(state, channel.parameter, width)
            llr = lanes.select(
                channel.source.sent[index][w] ^ flips, lanes.fill(-magnitude), magnitude
            )
            lanes.store(channel.llr[index], 64 * w, lanes.select(-2 << width - 1, np.inf, llr))
