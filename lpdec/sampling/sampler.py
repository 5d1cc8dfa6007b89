"""Frames of the AWGN channel from a `Law`, and their weights.

Let x = sigma z be the noise on a symbol, signed so that negative is toward the other symbol.
Shifting position j by m multiplies the density by r[j] = exp(-(m x[j] + m^2 / 2) / sigma^2).
Drawing it beyond m multiplies it by r[j] = 1 / Q(m / sigma) if x[j] < -m, and by 0 if not.
A part's ratio to the plain density is the mean, over its sets of positions, of the product of r
over the set. For all sets of d positions, the sum is the elementary symmetric polynomial e_d(r).
"""

import math

import numpy as np

from lpdec.analysis.light_words import orbits
from lpdec.arrays import FloatRows, Floats, Ints, zeros
from lpdec.channels.awgn import Awgn, draw_noise, to_llr
from lpdec.channels.channel import puncture
from lpdec.channels.source import draw_codewords
from lpdec.codes import Code
from lpdec.jit import inline, kernel, lanes
from lpdec.jit.machine import flat
from lpdec.jit.random import State, next_uniform, normal_beyond
from lpdec.sampling.clusters import GROUP, MAX_EXPONENT, draw_image, image_of, take_frames
from lpdec.sampling.law import Cluster, Codewords, Direction, Law, Scatter, Spot
from lpdec.sampling.mixture import (
    CLUSTER,
    Mixture,
    deal,
    draw_part,
    set_weights,
    weigh_as_cluster,
)

_SCATTER, _SPOT, _CODEWORDS, _DIRECTION = range(1, 5)


class Sampler(Mixture):
    """`start` is a spot's position, or where a part's data begin in `positions` or `shifts`."""

    sigma: float
    shift: Floats
    beyond: Ints
    tilt: Floats
    scale: Floats  # a tilt multiplies the ratio by this, and by a factor that the noise gives
    sets: Floats  # how many there are to choose from
    positions: Ints
    shifts: Floats

    # Scratch.
    factor: FloatRows  # r[position][lane]
    symmetric: FloatRows  # e[degree][lane]
    tilted: Floats  # that factor for each lane,
    tilted_by: float  # for this tilt

    def __init__(self, law: Law, code: Code, sigma: float, capacity: int) -> None:
        super().__init__(law, code.n, sigma, True, capacity)
        self.sigma, self.beyond = sigma, np.zeros(self.parts, np.int64)
        self.shift, self.sets, self.scale = np.ones((3, self.parts))
        self.positions, self.shifts, self.tilt = np.zeros(0, np.int64), np.zeros(0), 0 * self.shift
        for i, part in enumerate(law.parts):
            if isinstance(part, Scatter):
                self.kind[i], self.size[i], self.shift[i] = _SCATTER, part.count, part.shift
                self.sets[i], self.beyond[i] = math.comb(code.n, part.count), part.beyond
                self.tilt[i], each = part.tilt, math.exp(-part.shift * part.tilt / sigma**2)
                if part.beyond:
                    each = _tail(part.shift, sigma) / _tail(part.shift - part.tilt, sigma)
                self.scale[i] = each**part.count
            elif isinstance(part, Spot):
                self.kind[i], self.start[i], self.shift[i] = _SPOT, part.position, part.shift
                self.tilt[i], self.scale[i] = part.tilt, 1 / _tail(part.shift - part.tilt, sigma)
            elif isinstance(part, Codewords):
                firsts = tuple(word for word in law.words if len(word) == part.weight)
                words = orbits(code.automorphisms, firsts)
                self.kind[i], self.start[i] = _CODEWORDS, len(self.positions)
                self.sets[i], self.size[i] = words.shape
                self.positions = np.append(self.positions, words)
            elif isinstance(part, Direction):
                self.kind[i], self.start[i] = _DIRECTION, len(self.shifts)
                self.shifts = np.append(self.shifts, part.shifts)
            elif not isinstance(part, Cluster):
                raise ValueError(f"{part} is no part of a law for AWGN")
        self.factor, self.symmetric = zeros((code.n, GROUP)), zeros((code.n + 1, GROUP))
        self.tilted = zeros(GROUP)


def _tail(shift: float, sigma: float) -> float:
    return max(math.erfc(shift / sigma / math.sqrt(2)) / 2, 1e-300)


def weighed(law: Law, code: Code, sigma: float, noise: FloatRows) -> tuple[Floats, FloatRows]:
    """The weights that a law gives to some frames' noise, and each part's ratios."""
    count = len(noise)
    sampler = Sampler(law, code, sigma, count)
    sampler.noise[:count] = noise
    weigh(sampler, count)
    return sampler.weight[:count], sampler.ratio[:, :count]


def transmit_biased(channel: Awgn, sampler: Sampler, first: int, count: int) -> None:
    """As `channel.transmit`, and with a weight for each frame."""
    draw_codewords(channel.source, first, count)
    _add_biased_noise(channel, sampler, count)
    weigh(sampler, count)
    puncture(channel, count)


@kernel
def _add_biased_noise(channel: Awgn, sampler: Sampler, count: int) -> None:
    for index in range(count):
        part, state = draw_part(sampler, draw_noise(channel, index))
        z = channel.llr[index]
        if part < sampler.parts:
            _shift(sampler, part, state, z)
        for j in range(sampler.n):
            sampler.noise[index][j] = sampler.sigma * z[j]
        to_llr(channel, index)


@inline
def _shift(sampler: Sampler, part: int, state: State, z: Floats) -> None:
    """Draw one of a part's sets, and move the noise there."""
    n, deck, clusters = sampler.n, sampler.deck, sampler.clusters
    size, start, step = sampler.size[part], sampler.start[part], sampler.shift[part] / sampler.sigma
    tilt = sampler.tilt[part] / sampler.sigma
    if sampler.kind[part] == CLUSTER:
        image, state = draw_image(clusters, state)
        for j in range(n):
            z[j] -= step * clusters.rest[start]
        for at in range(clusters.start[start], clusters.start[start + 1]):
            z[image_of(clusters, at, image)] -= step * (clusters.means[at] - clusters.rest[start])
    elif sampler.kind[part] == _SCATTER:
        for j in range(n):
            deck[j] = j
        for left in range(n, n - size, -1):
            j, state = deal(deck, left, state)
            z[j] -= step
            if sampler.beyond[part]:
                z[j], state = normal_beyond(state, tilt - step)
    elif sampler.kind[part] == _SPOT:
        z[start], state = normal_beyond(state, tilt - step)
    elif sampler.kind[part] == _CODEWORDS:
        u, state = next_uniform(state)
        start += size * int(u * sampler.sets[part])
        for at in range(start, start + size):
            z[sampler.positions[at]] -= step
    else:
        for j in range(n):
            z[j] -= step * sampler.shifts[start + j]
    for j in range(n):
        z[j] -= tilt


@kernel
def weigh(sampler: Sampler, count: int) -> None:
    """Set the ratios and the weights of the first frames, from their noise."""
    for first in range(0, count, GROUP):
        take_frames(sampler.clusters, sampler.noise, first)
        tabulated, sampler.tilted_by = -1, -1.0
        for part in range(sampler.parts):
            kind, ratios = sampler.kind[part], sampler.ratio[part]
            if kind in (_SCATTER, _CODEWORDS) and not _same_r(sampler, part, tabulated):
                _tabulate(sampler, part, first)
                tabulated = part
            if kind == CLUSTER:
                weigh_as_cluster(sampler, part, first)
            elif kind == _SCATTER:
                lanes.store(ratios, first, lanes.load32(sampler.symmetric[sampler.size[part]], 0))
            elif kind == _SPOT:
                for frame in range(first, first + GROUP):
                    ratios[frame] = sampler.noise[frame][sampler.start[part]] < -sampler.shift[part]
            elif kind == _CODEWORDS:
                _sum_over_words(sampler, part, first)
            else:
                _along_direction(sampler, part, first)
            ratio = lanes.load32(ratios, first) / sampler.sets[part] * sampler.scale[part]
            lanes.store(ratios, first, ratio)
            if sampler.tilt[part]:
                _tilt(sampler, sampler.tilt[part])
                lanes.store(ratios, first, ratio * lanes.load32(sampler.tilted, 0))
        set_weights(sampler, first)


@inline
def _bounded_exp(exponent: float) -> float:
    return math.exp(min(max(exponent, -MAX_EXPONENT), MAX_EXPONENT))


@inline
def _same_r(sampler: Sampler, part: int, other: int) -> bool:
    same_shift = other >= 0 and sampler.shift[part] == sampler.shift[other]
    return same_shift and sampler.beyond[part] == sampler.beyond[other]


@inline
def _tabulate(sampler: Sampler, part: int, first: int) -> None:
    """Fill `factor` for a part, and `symmetric` as far as any part with the same r needs."""
    shift, sigma, e, highest = sampler.shift[part], sampler.sigma, sampler.symmetric, 0
    for other in range(sampler.parts):
        if sampler.kind[other] == _SCATTER and _same_r(sampler, part, other):
            highest = max(highest, sampler.size[other])
    if sampler.beyond[part]:
        _tabulate_beyond(sampler, shift, highest, first)
        return
    for lane in range(GROUP):
        for j in range(sampler.n):
            x = sampler.noise[first + lane][j]
            sampler.factor[j][lane] = _bounded_exp(-shift * (x + shift / 2) / sigma**2)
    for degree in range(highest + 1):
        lanes.store(e[degree], 0, lanes.fill32(1.0 if degree == 0 else 0.0))
    for j in range(sampler.n):
        r = lanes.load32(sampler.factor[j], 0)
        for degree in range(min(highest, j + 1), 0, -1):
            lanes.store(
                e[degree], 0, lanes.load32(e[degree], 0) + r * lanes.load32(e[degree - 1], 0)
            )


@inline
def _tabulate_beyond(sampler: Sampler, shift: float, highest: int, first: int) -> None:
    """With k positions beyond the shift, e_d is C(k, d) r^d."""
    rarity = 2 / math.erfc(shift / sampler.sigma / math.sqrt(2))
    for lane in range(GROUP):
        noise, beyond, value = sampler.noise[first + lane], 0, 1.0
        for j in range(sampler.n):
            beyond += noise[j] < -shift
        for degree in range(highest + 1):
            sampler.symmetric[degree][lane] = value
            value = value * rarity * (beyond - degree) / (degree + 1) if degree < beyond else 0.0


@inline
def _tilt(sampler: Sampler, tilt: float) -> None:
    for lane in range(GROUP if tilt != sampler.tilted_by else 0):
        excess = sampler.clusters.total[lane] - sampler.n * tilt / 2
        sampler.tilted[lane] = _bounded_exp(tilt * excess / sampler.sigma**2)
    sampler.tilted_by = tilt


@inline
def _sum_over_words(sampler: Sampler, part: int, first: int) -> None:
    size, start, factor = sampler.size[part], sampler.start[part], flat(sampler.factor)
    total = lanes.fill32(0.0)
    for word in range(start, start + size * int(sampler.sets[part]), size):
        product = lanes.fill32(1.0)
        for at in range(word, word + size):
            product = product * lanes.load32(factor, GROUP * sampler.positions[at])
        total = total + product
    lanes.store(sampler.ratio[part], first, total)


@inline
def _along_direction(sampler: Sampler, part: int, first: int) -> None:
    for frame in range(first, first + GROUP):
        exponent = 0.0
        for j in range(sampler.n):
            shift = sampler.shifts[sampler.start[part] + j]
            exponent -= shift * (sampler.noise[frame][j] + shift / 2)
        sampler.ratio[part][frame] = _bounded_exp(exponent / sampler.sigma**2)
