"""Additive white Gaussian noise.

With s the symbol and z standard normal, y = s (1 + sigma z) is received. The LLR is 2 y / sigma^2.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from lpdec.arrays import FloatRows, Floats
from lpdec.channels.channel import Channel
from lpdec.channels.source import state_of
from lpdec.jit import inline, kernel, lanes
from lpdec.jit.machine import prefetch
from lpdec.jit.random import State, Ziggurat, fill_normal
from lpdec.jit.random_lanes import STREAMS, NormalLanes, make_normals, make_words

# The layers never change and take a millisecond to work out, so all channels share them.
_shared_layers = cache(Ziggurat)


class Awgn(Channel):
    """Its parameter is sigma."""

    layers: Ziggurat
    normals: NormalLanes

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.layers = _shared_layers()
        self.normals = NormalLanes(self.layers, self.source.states, self.n)

    def _add_noise(self, count: int) -> None:
        _add_gaussian(self, count)

    def _llr_of_zeros(self, noise: FloatRows) -> FloatRows:
        return (1.0 + noise) * (2.0 / self.parameter**2)

    @staticmethod
    def bit_error(parameter: Floats) -> Floats:
        return np.exp(Awgn.log_pairwise(parameter, np.ones(1)))

    @staticmethod
    def log_pairwise(parameter: Floats, weights: Floats) -> Floats:
        from scipy.special import log_ndtr

        return log_ndtr(-np.sqrt(weights) / parameter)

    @staticmethod
    def information(parameter: Floats) -> tuple[Floats, Floats]:
        z, mass = np.polynomial.hermite_e.hermegauss(100)
        llr = 2 * (1 / parameter + z) / parameter
        return 1 - np.logaddexp(0, -llr) / math.log(2), mass / mass.sum()

    @staticmethod
    def log_density(parameter: float) -> tuple[Floats, Floats]:
        points = int(min(100 * (9 + 1 / parameter), 4000))  # a hundred to a standard deviation
        y = (np.arange(points) + 0.5) * (1 + 9 * parameter) / points
        return 2 * y / parameter**2, -(((y - 1) / parameter) ** 2) / 2


kind = Awgn


@kernel
def _add_gaussian(channel: Awgn, count: int) -> None:
    """The same as `draw_noise` and `to_llr`, but quicker."""
    normals, sigma = channel.normals, channel.parameter
    for index in range(count):
        if index % STREAMS == 0:
            make_words(normals, index)
        make_normals(normals, index)
        values = channel.llr[index]
        for w in range(channel.span):
            llr = _llr(lanes.load(normals.values, 64 * w), sigma, channel.source.sent[index][w])
            lanes.store(values, 64 * w, llr)
            for j in range(64 * w, 64 * w + 64, 8):  # a batch may be larger than the cache
                prefetch(values, j + 2 * 64 * channel.span)
        for j in range(channel.n, 64 * channel.span):
            values[j] = np.inf


@inline
def _llr(noise: Any, sigma: float, sent: int) -> Any:
    llr = (1.0 + sigma * noise) * (2.0 / (sigma * sigma))
    return lanes.select(sent, 0.0 - llr, llr)


@inline
def draw_noise(channel: Awgn, index: int) -> State:
    """Put z where a frame's LLRs will be. Returns the frame's random state."""
    return fill_normal(
        channel.layers, state_of(channel.source, index), channel.llr[index], channel.n
    )


@inline
def to_llr(channel: Awgn, index: int) -> None:
    """Turn a frame's z into LLRs. The padding stays infinite."""
    values, sigma = channel.llr[index], channel.parameter
    for w in range(channel.span):
        llr = _llr(lanes.load(values, 64 * w), sigma, channel.source.sent[index][w])
        lanes.store(values, 64 * w, llr)
