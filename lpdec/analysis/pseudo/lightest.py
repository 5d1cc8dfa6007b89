"""Chertkov and Stepanov's search for pseudocodewords of low AWGN pseudoweight.

Decode a noisy frame. Move the noise to just past the boundary between the word sent and the
pseudocodeword found, and decode again. What comes out is the same pseudocodeword, or a lighter one.
"""

import random
from collections.abc import Iterator
from itertools import count, cycle

import numpy as np

from lpdec.analysis.pseudo.cone import Cone
from lpdec.arrays import Floats
from lpdec.codes.light_words import Support

_SHORT = 256


def pseudoweight(x: Floats) -> float:
    """On the AWGN channel.

    >>> pseudoweight(np.array([2.0, 1, 1, 1, 1, 0]))
    4.5
    """
    return float(x.sum() ** 2 / (x @ x))


def descend(cone: Cone, noise: Floats) -> Floats:
    """The pseudocodeword at which the search ends. The noise is raised until decoding fails."""
    level = noise.max() / 1.5
    while (x := cone.beyond(noise * cone.sent, level)) is None:
        level /= 1.15
    while (lighter := cone.beyond(x * cone.sent, float(x @ (x * cone.sent)))) is not None:
        x = lighter
    return x


def local_minima(cone: Cone, sets: list[Support]) -> Iterator[Floats]:
    """One for each start, without end. A start has strong noise on one of the sets, or anywhere.

    On a long code, only noise on a large set gives an LP that is quick to solve.
    """
    draw = random.Random(0).random  # the one method whose stream Python keeps fixed
    short = cone.code.n <= _SHORT
    turns = cycle([x for x in sets if short or 2 * len(x) >= max(map(len, sets))])
    for number in count(1):
        noise = np.array([draw() for _ in range(cone.code.n)]) ** 3
        if number % 5 or not short:
            noise *= 0.2 if short else 0.05
            noise[list(next(turns))] += 1
        yield descend(cone, noise)
