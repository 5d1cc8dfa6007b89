"""Drawing AWGN frames from a proposal distribution, and computing their importance weights.

Let x = sigma z be the noise on a symbol, signed so that negative is toward the wrong symbol.

- Adding a shift m at position j multiplies the density by
  r[j] = exp(-(m x[j] + m^2 / 2) / sigma^2).
- Drawing position j from beyond a threshold m multiplies it by r[j] = 1 / Q(m / sigma) if
  x[j] < -m, and else by 0.
- A tilt t is a small shift of all n positions. It multiplies the density by
  exp(t (-sum(x) - n t / 2) / sigma^2).

The proposal is a mixture of components. One of random subsets or of codewords chooses one of some
sets of positions. Its ratio to the channel's density is therefore the mean, over those sets, of the
product of r over the set. For all sets of d positions, the sum of the products is the elementary
symmetric polynomial e_d(r), which takes only n d steps. A direction or a failure mode gives each
position a shift of its own.

Frames are weighed 32 at a time. `lanes.load32` loads a vector with one lane for each of them.
"""

import math

import numpy as np

from lpdec.arrays import FloatRows, Floats, Ints, zeros
from lpdec.channels.awgn import Awgn, draw_noise, to_llr
from lpdec.channels.channel import puncture
from lpdec.channels.source import draw_codewords
from lpdec.codes import Code
from lpdec.codes.light_words import orbits
from lpdec.jit import inline, kernel, lanes
from lpdec.jit.machine import flat
from lpdec.jit.random import State, next_uniform, normal_beyond
from lpdec.sampling.importance.failure_modes import (
    GROUP,
    MAX_EXPONENT,
    draw_image,
    image_of,
    take_frames,
)
from lpdec.sampling.importance.mixture import (
    FAILURE_MODE,
    Mixture,
    deal,
    draw_component,
    set_weights,
    weigh_as_mode,
)
from lpdec.sampling.importance.proposal import (
    Codewords,
    Direction,
    FailureMode,
    Proposal,
    RandomSubset,
    WeakPosition,
)

_SUBSET, _WEAK_POSITION, _CODEWORDS, _DIRECTION = range(1, 5)


class GaussianSampler(Mixture):
    """A proposal for AWGN as arrays, and the weights of a batch of frames."""

    sigma: float

    # Per component. `start` is a weak position, or an index into `positions`, `shifts` or `modes`.
    shift: Floats  # by default 1, which reaches the decision boundary
    beyond: Ints  # 1 if `shift` is a threshold
    tilt: Floats
    scale: Floats  # the part of a tilt's or a threshold's factor that is the same for all frames
    sets: Floats  # the number of sets of positions that it chooses from

    positions: Ints  # the supports of all listed codewords, one after another
    shifts: Floats  # the shifts of all directions, one after another

    # Scratch, with a lane for each frame of a group.
    factor: FloatRows  # r[position][lane]
    symmetric: FloatRows  # e[degree][lane]
    tilted: Floats  # the part of a tilt's factor that depends on the noise
    tilted_by: float  # the tilt that `tilted` was computed for

    def __init__(self, proposal: Proposal, code: Code, sigma: float, capacity: int) -> None:
        super().__init__(proposal, code.n, sigma, gaussian=True, capacity=capacity)
        self.sigma, self.beyond = sigma, np.zeros(self.components, np.int64)
        self.shift, self.sets, self.scale = np.ones((3, self.components))
        self.positions, self.shifts, self.tilt = np.zeros(0, np.int64), np.zeros(0), 0 * self.shift
        for i, one in enumerate(proposal.components):
            if isinstance(one, RandomSubset):
                self.kind[i], self.size[i], self.shift[i] = _SUBSET, one.count, one.shift
                self.sets[i], self.beyond[i] = math.comb(code.n, one.count), one.beyond
                self.tilt[i], each = one.tilt, math.exp(-one.shift * one.tilt / sigma**2)
                if one.beyond:
                    each = _tail(one.shift, sigma) / _tail(one.shift - one.tilt, sigma)
                self.scale[i] = each**one.count
            elif isinstance(one, WeakPosition):
                self.kind[i], self.start[i], self.shift[i] = _WEAK_POSITION, one.position, one.shift
                self.tilt[i], self.scale[i] = one.tilt, 1 / _tail(one.shift - one.tilt, sigma)
            elif isinstance(one, Codewords):
                listed = tuple(word for word in proposal.words if len(word) == one.weight)
                words = orbits(code.automorphisms, listed)
                self.kind[i], self.start[i] = _CODEWORDS, len(self.positions)
                self.sets[i], self.size[i] = words.shape
                self.positions = np.append(self.positions, words)
            elif isinstance(one, Direction):
                self.kind[i], self.start[i] = _DIRECTION, len(self.shifts)
                self.shifts = np.append(self.shifts, one.shifts)
            elif not isinstance(one, FailureMode):
                raise ValueError(f"{one} is no component of a proposal for AWGN")
        self.factor, self.symmetric = zeros((code.n, GROUP)), zeros((code.n + 1, GROUP))
        self.tilted = zeros(GROUP)


def _tail(shift: float, sigma: float) -> float:
    """Return the probability that plain noise exceeds a shift."""
    return max(math.erfc(shift / sigma / math.sqrt(2)) / 2, 1e-300)


def weighed(
    proposal: Proposal, code: Code, sigma: float, noise: FloatRows
) -> tuple[Floats, FloatRows]:
    """Return the importance weight of each row of noise, and each component's ratios there."""
    count = len(noise)
    sampler = GaussianSampler(proposal, code, sigma, count)
    sampler.noise[:count] = noise
    weigh(sampler, count)
    return sampler.weight[:count], sampler.ratio[:, :count]


def transmit_biased(channel: Awgn, sampler: GaussianSampler, first: int, count: int) -> None:
    """Draw `count` frames from number `first` on, and compute their LLRs and their weights."""
    draw_codewords(channel.source, first, count)
    _add_biased_noise(channel, sampler, count)
    weigh(sampler, count)
    puncture(channel, count)


@kernel
def _add_biased_noise(channel: Awgn, sampler: GaussianSampler, count: int) -> None:
    for index in range(count):
        component, state = draw_component(sampler, draw_noise(channel, index))
        z = channel.llr[index]
        if component < sampler.components:  # the last index stands for plain noise
            _shift(sampler, component, state, z)
        for j in range(sampler.n):
            sampler.noise[index][j] = sampler.sigma * z[j]
        to_llr(channel, index)


@inline
def _shift(sampler: GaussianSampler, component: int, state: State, z: Floats) -> None:
    """Turn the standard normal noise z into noise from a component, in units of sigma.

    `normal_beyond` draws a standard normal value that is beyond a limit, on the limit's side of 0.
    """
    n, deck, modes = sampler.n, sampler.deck, sampler.modes
    size, start, step = (
        sampler.size[component],
        sampler.start[component],
        sampler.shift[component] / sampler.sigma,
    )
    tilt = sampler.tilt[component] / sampler.sigma
    if sampler.kind[component] == FAILURE_MODE:
        image, state = draw_image(modes, state)
        for j in range(n):
            z[j] -= step * modes.rest[start]
        for at in range(modes.start[start], modes.start[start + 1]):
            z[image_of(modes, at, image)] -= step * (modes.means[at] - modes.rest[start])
    elif sampler.kind[component] == _SUBSET:
        for j in range(n):
            deck[j] = j
        for left in range(n, n - size, -1):
            j, state = deal(deck, left, state)
            z[j] -= step
            if sampler.beyond[component]:
                z[j], state = normal_beyond(state, tilt - step)
    elif sampler.kind[component] == _WEAK_POSITION:
        z[start], state = normal_beyond(state, tilt - step)
    elif sampler.kind[component] == _CODEWORDS:
        u, state = next_uniform(state)
        start += size * int(u * sampler.sets[component])
        for at in range(start, start + size):
            z[sampler.positions[at]] -= step
    else:
        for j in range(n):
            z[j] -= step * sampler.shifts[start + j]
    for j in range(n):
        z[j] -= tilt


@kernel
def weigh(sampler: GaussianSampler, count: int) -> None:
    """Compute the ratios and the weights of the first `count` frames from their noise."""
    for first in range(0, count, GROUP):
        take_frames(sampler.modes, sampler.noise, first)
        tabulated, sampler.tilted_by = -1, -1.0
        for component in range(sampler.components):
            kind, ratios = sampler.kind[component], sampler.ratio[component]
            if kind in (_SUBSET, _CODEWORDS) and not _same_r(sampler, component, tabulated):
                _tabulate(sampler, component, first)
                tabulated = component
            if kind == FAILURE_MODE:
                weigh_as_mode(sampler, component, first)
            elif kind == _SUBSET:
                lanes.store(
                    ratios, first, lanes.load32(sampler.symmetric[sampler.size[component]], 0)
                )
            elif kind == _WEAK_POSITION:
                for frame in range(first, first + GROUP):
                    ratios[frame] = (
                        sampler.noise[frame][sampler.start[component]] < -sampler.shift[component]
                    )
            elif kind == _CODEWORDS:
                _sum_over_words(sampler, component, first)
            else:
                _along_direction(sampler, component, first)
            ratio = lanes.load32(ratios, first) / sampler.sets[component] * sampler.scale[component]
            lanes.store(ratios, first, ratio)
            if sampler.tilt[component]:
                _tilt(sampler, sampler.tilt[component])
                lanes.store(ratios, first, ratio * lanes.load32(sampler.tilted, 0))
        set_weights(sampler, first)


@inline
def _bounded_exp(exponent: float) -> float:
    return math.exp(min(max(exponent, -MAX_EXPONENT), MAX_EXPONENT))


@inline
def _same_r(sampler: GaussianSampler, component: int, other: int) -> bool:
    """Return whether two components have the same factors r, and so can share their tables."""
    same_shift = other >= 0 and sampler.shift[component] == sampler.shift[other]
    return same_shift and sampler.beyond[component] == sampler.beyond[other]


@inline
def _tabulate(sampler: GaussianSampler, component: int, first: int) -> None:
    """Fill `factor` with a component's r, and `symmetric` with every e_d that uses the same r.

    A threshold needs only `symmetric`.
    """
    shift, sigma, e, highest = sampler.shift[component], sampler.sigma, sampler.symmetric, 0
    for other in range(sampler.components):
        if sampler.kind[other] == _SUBSET and _same_r(sampler, component, other):
            highest = max(highest, sampler.size[other])
    if sampler.beyond[component]:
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
def _tabulate_beyond(sampler: GaussianSampler, shift: float, highest: int, first: int) -> None:
    """Fill `symmetric` for a threshold. With k positions beyond it, e_d is C(k, d) r^d."""
    rarity = 2 / math.erfc(shift / sampler.sigma / math.sqrt(2))
    for lane in range(GROUP):
        noise, k, value = sampler.noise[first + lane], 0, 1.0
        for j in range(sampler.n):
            k += noise[j] < -shift
        for degree in range(highest + 1):
            sampler.symmetric[degree][lane] = value
            value = value * rarity * (k - degree) / (degree + 1) if degree < k else 0.0


@inline
def _tilt(sampler: GaussianSampler, tilt: float) -> None:
    """Fill `tilted`, unless it holds the factors of this tilt already."""
    for lane in range(GROUP if tilt != sampler.tilted_by else 0):
        excess = sampler.modes.total[lane] - sampler.n * tilt / 2  # `total` is -sum(x)
        sampler.tilted[lane] = _bounded_exp(tilt * excess / sampler.sigma**2)
    sampler.tilted_by = tilt


@inline
def _sum_over_words(sampler: GaussianSampler, component: int, first: int) -> None:
    """Write the sum, over the listed codewords, of the product of r over the support."""
    size, start, factor = sampler.size[component], sampler.start[component], flat(sampler.factor)
    total = lanes.fill32(0.0)
    for word in range(start, start + size * int(sampler.sets[component]), size):
        product = lanes.fill32(1.0)
        for at in range(word, word + size):
            product = product * lanes.load32(factor, GROUP * sampler.positions[at])
        total = total + product
    lanes.store(sampler.ratio[component], first, total)


@inline
def _along_direction(sampler: GaussianSampler, component: int, first: int) -> None:
    """Write the ratio of a component that shifts each position by its own amount."""
    for frame in range(first, first + GROUP):
        exponent = 0.0
        for j in range(sampler.n):
            shift = sampler.shifts[sampler.start[component] + j]
            exponent -= shift * (sampler.noise[frame][j] + shift / 2)
        sampler.ratio[component][frame] = _bounded_exp(exponent / sampler.sigma**2)
