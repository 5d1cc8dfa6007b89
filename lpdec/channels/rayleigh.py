"""Rayleigh fading: independent from bit to bit, of mean power 1, and known to the receiver.

With h the gain, y = s (h + sigma z) is received, and the LLR is 2 h y / sigma^2.
"""

import math
from typing import Any

import numpy as np

from lpdec.arrays import Floats, zeros
from lpdec.channels.awgn import Awgn, draw_noise
from lpdec.jit import kernel
from lpdec.jit.machine import get_bit
from lpdec.jit.random import fill_normal

_GRID = 1200  # points for the density of the LLR


class Rayleigh(Awgn):
    """Its parameter is sigma."""

    parts: Floats  # scratch: the gains' real parts, and then their imaginary ones

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.parts = zeros(2 * self.n)

    def _add_noise(self, count: int) -> None:
        _fade(self, count)

    @staticmethod
    def bit_error(parameter: Floats) -> Floats:
        spread = 1 + 2 * parameter**2
        return parameter**2 / (spread + np.sqrt(spread))  # (1 - spread^-1/2) / 2

    @staticmethod
    def log_pairwise(parameter: Floats, weights: Floats) -> Floats:
        """That of diversity w is the chance of w errors in 2 w - 1 uncoded bits."""
        from scipy.special import betainc

        with np.errstate(divide="ignore"):
            return np.log(betainc(weights, weights, Rayleigh.bit_error(parameter)))

    @staticmethod
    def information(parameter: Floats) -> tuple[Floats, Floats]:
        powers = np.exp(np.linspace(-16, 3, 96))
        shares = powers * np.exp(-powers)
        values, mass = Awgn.information(parameter[..., None] / np.sqrt(powers)[:, None])
        return values.reshape(*values.shape[:-2], -1), np.outer(shares / shares.sum(), mass).ravel()

    @staticmethod
    def log_density(parameter: float) -> tuple[Floats, Floats]:
        """The LLR has a Laplace density, with another rate of decay on each side of 0."""
        decay = (math.sqrt(1 + 2 * parameter**2) - 1) / 2
        # The grid is even up to an LLR of about 10, and grows coarser beyond.
        steps = (np.arange(_GRID) + 0.5) * math.asinh(2 / decay) / _GRID
        llr = 10 * np.sinh(steps)
        return llr, np.log(np.cosh(steps)) - decay * llr


kind = Rayleigh


@kernel
def _fade(channel: Rayleigh, count: int) -> None:
    n, sigma, parts = channel.n, channel.parameter, channel.parts
    for index in range(count):
        fill_normal(channel.layers, draw_noise(channel, index), parts, 2 * n)
        llr, word = channel.llr[index], channel.source.sent[index]
        for j in range(n):
            gain = math.sqrt((parts[j] * parts[j] + parts[n + j] * parts[n + j]) / 2)
            symbol = 1 - 2 * get_bit(word, j)
            llr[j] = symbol * gain * (gain + sigma * llr[j]) * (2.0 / (sigma * sigma))
