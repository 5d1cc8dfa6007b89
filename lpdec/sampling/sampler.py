"""Frames from a `Law`, and their weights.

Let x = sigma z be the noise on a symbol, signed so that negative is toward the other symbol.
Shifting position j by m multiplies the density by r[j] = exp(-(m x[j] + m^2 / 2) / sigma^2).
Drawing it beyond m multiplies it by r[j] = 1 / Q(m / sigma) if x[j] < -m, and by 0 if not.
A part's ratio to the plain density is the mean, over its sets of positions, of the product of r
over the set. For all sets of d positions, the sum is the elementary symmetric polynomial e_d(r).
The weight of a frame is 1 / (the plain share + the sum of share * ratio over the parts).
"""

import math

import numpy as np

from lpdec.analysis.light_words import orbits
from lpdec.arrays import FloatRows, Floats, Ints, round_up, zeros
from lpdec.channels.awgn import Awgn, draw_noise, to_llr
from lpdec.channels.channel import puncture
from lpdec.channels.source import draw_codewords
from lpdec.codes import Code
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.random import State, next_uniform, normal_beyond
from lpdec.sampling.law import Codewords, Law, Scatter

_SCATTER, _CODEWORDS, _DIRECTION = range(3)
_GROUP = 32  # frames that are weighed at once, a lane each
_MAX_EXPONENT = 300.0
_MAX_RATIO = 1e140  # stands for any overflow too. The square of a weight stays a normal number.


class Sampler(Record):
    """A law as arrays, with an entry per part."""

    n: int
    sigma: float
    parts: int
    plain_share: float
    share: Floats
    kind: Ints
    size: Ints  # positions in a set
    shift: Floats
    beyond: Ints
    sets: Floats  # how many there are to choose from
    start: Ints  # where its sets begin in `positions`, or its shifts in `shifts`
    positions: Ints
    shifts: Floats

    # Per frame.
    noise: FloatRows  # x
    weight: Floats
    ratio: FloatRows  # ratio[part][frame]

    # Scratch.
    deck: Ints
    factor: FloatRows  # r[position][lane]
    symmetric: FloatRows  # e[degree][lane]

    def __init__(self, law: Law, code: Code, sigma: float, capacity: int) -> None:
        self.n, self.sigma, self.parts = code.n, sigma, len(law.parts)
        self.plain_share, self.share = 1 - math.fsum(law.shares), np.array(law.shares, float)
        self.kind, self.size, self.start, self.beyond = np.zeros((4, self.parts), np.int64)
        self.shift, self.sets = np.ones(self.parts), np.ones(self.parts)
        self.positions, self.shifts = np.zeros(0, np.int64), np.zeros(0)
        for i, part in enumerate(law.parts):
            if isinstance(part, Scatter):
                self.kind[i], self.size[i], self.shift[i] = _SCATTER, part.count, part.shift
                self.sets[i], self.beyond[i] = math.comb(code.n, part.count), part.beyond
            elif isinstance(part, Codewords):
                firsts = tuple(word for word in law.words if len(word) == part.weight)
                words = orbits(code.automorphisms, firsts)
                self.kind[i], self.start[i] = _CODEWORDS, len(self.positions)
                self.sets[i], self.size[i] = words.shape
                self.positions = np.append(self.positions, words)
            else:
                self.kind[i], self.start[i] = _DIRECTION, len(self.shifts)
                self.shifts = np.append(self.shifts, part.shifts)
        frames = round_up(capacity, _GROUP)
        self.noise, self.weight = zeros((frames, code.n)), zeros(frames)
        self.ratio = zeros((self.parts, frames))
        self.deck = zeros(code.n, np.int64)
        self.factor, self.symmetric = zeros((code.n, _GROUP)), zeros((code.n + 1, _GROUP))


def weighed(law: Law, code: Code, sigma: float, noise: FloatRows) -> tuple[Floats, FloatRows]:
    """The weights that a law gives to some frames' noise, and each part's ratios."""
    count = len(noise)
    sampler = Sampler(law, code, sigma, count)
    sampler.noise[:count] = noise
    _weigh(sampler, count)
    return sampler.weight[:count], sampler.ratio[:, :count]


def transmit_biased(channel: Awgn, sampler: Sampler, first: int, count: int) -> None:
    """As `channel.transmit`, and with a weight for each frame."""
    draw_codewords(channel.source, first, count)
    _add_biased_noise(channel, sampler, count)
    puncture(channel, count)


@kernel
def _add_biased_noise(channel: Awgn, sampler: Sampler, count: int) -> None:
    for index in range(count):
        state = draw_noise(channel, index)
        z = channel.llr[index]
        _shift(sampler, state, z)
        for j in range(sampler.n):
            sampler.noise[index][j] = sampler.sigma * z[j]
        to_llr(channel, index)
    _weigh(sampler, count)


@inline
def _shift(sampler: Sampler, state: State, z: Floats) -> None:
    """Draw a part and one of its sets, and move the noise there."""
    n, deck = sampler.n, sampler.deck
    u, state = next_uniform(state)
    part = 0
    while part < sampler.parts and u >= sampler.share[part]:
        u -= sampler.share[part]
        part += 1
    if part == sampler.parts:
        return
    size, start, step = sampler.size[part], sampler.start[part], sampler.shift[part] / sampler.sigma
    if sampler.kind[part] == _SCATTER:
        for j in range(n):
            deck[j] = j
        for left in range(n, n - size, -1):
            u, state = next_uniform(state)
            j = deck[int(u * left)]
            deck[int(u * left)] = deck[left - 1]
            z[j] -= step
            if sampler.beyond[part]:
                z[j], state = normal_beyond(state, -step)
    elif sampler.kind[part] == _CODEWORDS:
        u, state = next_uniform(state)
        start += size * int(u * sampler.sets[part])
        for at in range(start, start + size):
            z[sampler.positions[at]] -= step
    else:
        for j in range(n):
            z[j] -= step * sampler.shifts[start + j]


@kernel
def _weigh(sampler: Sampler, count: int) -> None:
    for first in range(0, count, _GROUP):
        density, tabulated = lanes.fill32(sampler.plain_share), -1
        for part in range(sampler.parts):
            ratios = sampler.ratio[part]
            if sampler.kind[part] != _DIRECTION and not _same_r(sampler, part, tabulated):
                _tabulate(sampler, part, first)
                tabulated = part
            if sampler.kind[part] == _SCATTER:
                lanes.store(ratios, first, lanes.load32(sampler.symmetric[sampler.size[part]], 0))
            elif sampler.kind[part] == _CODEWORDS:
                _sum_over_words(sampler, part, first)
            else:
                _along_direction(sampler, part, first)
            ratio = lanes.minimum(lanes.load32(ratios, first) / sampler.sets[part], _MAX_RATIO)
            lanes.store(ratios, first, ratio)
            density = density + sampler.share[part] * ratio
        lanes.store(sampler.weight, first, 1.0 / density)


@inline
def _bounded_exp(exponent: float) -> float:
    return math.exp(min(max(exponent, -_MAX_EXPONENT), _MAX_EXPONENT))


@inline
def _same_r(sampler: Sampler, part: int, other: int) -> bool:
    same_shift = other >= 0 and sampler.shift[part] == sampler.shift[other]
    return same_shift and sampler.beyond[part] == sampler.beyond[other]


@inline
def _tabulate(sampler: Sampler, part: int, first: int) -> None:
    """Fill `factor` for a part, and `symmetric` as far as any part with the same r needs."""
    shift, sigma, e, highest = sampler.shift[part], sampler.sigma, sampler.symmetric, 0
    rarity = 2 / math.erfc(shift / sigma / math.sqrt(2))
    for lane in range(_GROUP):
        for j in range(sampler.n):
            x = sampler.noise[first + lane][j]
            if sampler.beyond[part]:
                sampler.factor[j][lane] = rarity if x < -shift else 0.0
            else:
                sampler.factor[j][lane] = _bounded_exp(-shift * (x + shift / 2) / sigma**2)
    for other in range(sampler.parts):
        if sampler.kind[other] == _SCATTER and _same_r(sampler, part, other):
            highest = max(highest, sampler.size[other])
    for degree in range(highest + 1):
        lanes.store(e[degree], 0, lanes.fill32(1.0 if degree == 0 else 0.0))
    for j in range(sampler.n):
        r = lanes.load32(sampler.factor[j], 0)
        for degree in range(min(highest, j + 1), 0, -1):
            lanes.store(
                e[degree], 0, lanes.load32(e[degree], 0) + r * lanes.load32(e[degree - 1], 0)
            )


@inline
def _sum_over_words(sampler: Sampler, part: int, first: int) -> None:
    size, start, factor = sampler.size[part], sampler.start[part], sampler.factor[0]
    total = lanes.fill32(0.0)
    for word in range(start, start + size * int(sampler.sets[part]), size):
        product = lanes.fill32(1.0)
        for at in range(word, word + size):
            product = product * lanes.load32(factor, _GROUP * sampler.positions[at])
        total = total + product
    lanes.store(sampler.ratio[part], first, total)


@inline
def _along_direction(sampler: Sampler, part: int, first: int) -> None:
    for frame in range(first, first + _GROUP):
        exponent = 0.0
        for j in range(sampler.n):
            shift = sampler.shifts[sampler.start[part] + j]
            exponent -= shift * (sampler.noise[frame][j] + shift / 2)
        sampler.ratio[part][frame] = _bounded_exp(exponent / sampler.sigma**2)
