"""Frames of the BSC and the BEC from a `Law`, and their weights. An error has the noise -1."""

import math

import numpy as np

from lpdec.arrays import Floats
from lpdec.channels.channel import Channel, receive
from lpdec.channels.source import Source, draw_codewords, state_of
from lpdec.codes import Code
from lpdec.jit import inline, kernel
from lpdec.jit.random import State, next_uniform
from lpdec.sampling.clusters import GROUP, MAX_EXPONENT, draw_image, image_of, take_frames
from lpdec.sampling.law import Cluster, Count, Law
from lpdec.sampling.mixture import (
    CLUSTER,
    Mixture,
    deal,
    draw_part,
    set_weights,
    weigh_as_cluster,
)

_COUNT = 1


class Patterns(Mixture):
    """A count's ratio is 0, or else 1 over the channel's chance of so many errors."""

    chance: float
    rarity: Floats

    def __init__(self, law: Law, code: Code, chance: float, capacity: int) -> None:
        super().__init__(law, code.n, chance, False, capacity)
        self.chance, self.rarity = chance, np.ones(self.parts)
        for i, part in enumerate(law.parts):
            if isinstance(part, Count):
                self.kind[i], self.size[i] = _COUNT, part.errors
                self.rarity[i] = math.exp(
                    min(-log_chance(part.errors, code.n, chance), MAX_EXPONENT)
                )
            elif not isinstance(part, Cluster):
                raise ValueError(f"{part} is no part of a law for the BSC or the BEC")


def transmit_patterns(channel: Channel, patterns: Patterns, first: int, count: int) -> None:
    """As `channel.transmit`, and with a weight for each frame."""
    draw_codewords(channel.source, first, count)
    _draw_errors(channel.source, patterns, count)
    weigh(patterns, count)
    receive(channel, patterns.noise[:count])


def log_chance(errors: int, n: int, chance: float) -> float:
    """That of so many errors in n positions."""
    each = errors * math.log(chance) + (n - errors) * math.log1p(-chance)
    return math.log(math.comb(n, errors)) + each


@kernel
def _draw_errors(source: Source, patterns: Patterns, count: int) -> None:
    n, deck, clusters = patterns.n, patterns.deck, patterns.clusters
    for index in range(count):
        part, state = draw_part(patterns, state_of(source, index))
        noise = patterns.noise[index]
        if part == patterns.parts:
            _draw_alike(noise, n, patterns.chance, state)
        elif patterns.kind[part] == CLUSTER:
            number = patterns.start[part]
            image, state = draw_image(clusters, _draw_alike(noise, n, clusters.rest[number], state))
            for at in range(clusters.start[number], clusters.start[number + 1]):
                u, state = next_uniform(state)
                noise[image_of(clusters, at, image)] = -1.0 if u < clusters.means[at] else 0.0
        else:
            for j in range(n):
                deck[j], noise[j] = j, 0.0
            for left in range(n, n - patterns.size[part], -1):
                j, state = deal(deck, left, state)
                noise[j] = -1.0


@inline
def _draw_alike(noise: Floats, n: int, chance: float, state: State) -> State:
    for j in range(n):
        u, state = next_uniform(state)
        noise[j] = -1.0 if u < chance else 0.0
    return state


@kernel
def weigh(patterns: Patterns, count: int) -> None:
    """Set the ratios and the weights of the first frames, from their noise."""
    for first in range(0, count, GROUP):
        take_frames(patterns.clusters, patterns.noise, first)
        for part in range(patterns.parts):
            if patterns.kind[part] == CLUSTER:
                weigh_as_cluster(patterns, part, first)
            else:
                for lane in range(GROUP):
                    hit = patterns.clusters.total[lane] == patterns.size[part]
                    patterns.ratio[part][first + lane] = patterns.rarity[part] if hit else 0.0
        set_weights(patterns, first)
