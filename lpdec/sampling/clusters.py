"""How much likelier a frame is under a cluster than on the channel.

Let u[j] be the harm done at position j: the noise toward the other symbol, or 1 for an error. Each
of a cluster's images multiplies the density by exp(offset + slope * sum(u) + the sum of
pull[i] u[image of position i]). Its ratio is the mean of that over the group.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from lpdec.arrays import FloatRows, Floats, Indices, IntRows, Ints, Singles, zeros
from lpdec.codes.automorphisms import group_elements
from lpdec.codes.code import Permutation
from lpdec.jit import Record, inline, kernel, lanes
from lpdec.jit.random import State, next_uniform
from lpdec.sampling.law import Cluster

GROUP = 32  # frames that are weighed at once, a lane each
MAX_IMAGES = 4096
MAX_EXPONENT = 300.0

_NEGLIGIBLE = -24.0  # an image's exponent, beside the largest


@lru_cache(maxsize=32)
def images_of(symmetries: tuple[Permutation, ...], n: int) -> IntRows:
    """A row for each element of the group, the identity first."""
    others = [group_elements(symmetries, MAX_IMAGES)] if symmetries else []
    return np.vstack([np.arange(n), *others])


class Clusters(Record):
    """Some clusters as arrays. Those with `start` in their comment have an entry per position."""

    n: int
    images: int
    places: Indices  # places[position * images + image] is GROUP times where the position goes
    start: Ints
    rest: Floats
    offset: Floats
    slope: Floats
    positions: Ints  # start
    means: Floats  # start
    pull: Singles  # start

    # Of the frames in hand, a lane each.
    harm: Singles  # harm[GROUP * position + lane]
    total: Floats
    nearest: Singles  # the image with the largest ratio, of the cluster last weighed

    # Scratch.
    exponents: Singles
    sums: Singles

    def __init__(
        self, parts: Sequence[Cluster], images: IntRows, plain: float, gaussian: bool
    ) -> None:
        """`plain` is the channel's sigma, or else its chance of an error."""
        self.images, self.n = images.shape
        self.places = np.ascontiguousarray(GROUP * images.T, np.int32).ravel()
        sizes = np.array([len(part.positions) for part in parts], np.int64)
        self.start = np.concatenate([[0], np.cumsum(sizes)])
        self.positions = np.array([j for part in parts for j in part.positions], np.int64)
        self.means = np.array([x for part in parts for x in part.means], float)
        self.rest = np.array([part.rest for part in parts], float)
        (slopes, offsets), (self.slope, others) = (
            _line(means, plain, gaussian) for means in (self.means, self.rest)
        )
        owner = np.repeat(np.arange(len(parts)), sizes)
        self.pull = (slopes - self.slope[owner]).astype(np.float32)
        self.offset = np.bincount(owner, offsets, len(parts)) + (self.n - sizes) * others
        self.harm, self.total = zeros(GROUP * self.n, np.float32), zeros(GROUP)
        self.exponents = zeros(GROUP * self.images, np.float32)
        self.nearest, self.sums = zeros(GROUP, np.float32), zeros(2 * GROUP, np.float32)


def _line(means: Floats, plain: float, gaussian: bool) -> tuple[Floats, Floats]:
    """The log of one position's ratio is linear in u: its slope, and its value at 0."""
    if gaussian:
        return means / plain**2, -((means / plain) ** 2) / 2
    # NumPy's logarithms differ between CPUs in the last digit.
    right = np.array([math.log1p(-x) - math.log1p(-plain) for x in means.tolist()])
    return np.array([math.log(x / plain) for x in means.tolist()]) - right, right


@inline
def draw_image(clusters: Clusters, state: State) -> tuple[int, State]:
    """One of the group's elements."""
    u, state = next_uniform(state)
    return int(u * clusters.images), state


@inline
def image_of(clusters: Clusters, at: int, image: int) -> int:
    """Where entry `at` of `positions` goes."""
    return clusters.places[clusters.positions[at] * clusters.images + image] // GROUP


@kernel
def take_frames(clusters: Clusters, noise: FloatRows, first: int) -> None:
    """Load the frames from `first` on. Their noise is negative where it harms."""
    for lane in range(GROUP):
        total = 0.0
        for j in range(clusters.n):
            clusters.harm[GROUP * j + lane] = -noise[first + lane][j]
            total -= noise[first + lane][j]
        clusters.total[lane] = total


@kernel
def weigh_cluster(clusters: Clusters, index: int, ratios: Floats, first: int) -> None:
    """Write one cluster's ratios for the frames in hand, and set `nearest`."""
    images, harm, exponents = clusters.images, clusters.harm, clusters.exponents
    places, positions, pull = clusters.places, clusters.positions, clusters.pull
    zero = lanes.fill32(np.float32(0.0))
    largest, nearest = zero - np.inf, zero
    for image in range(images):
        exponent = zero
        for at in range(clusters.start[index], clusters.start[index + 1]):
            exponent = exponent + pull[at] * lanes.load32(
                harm, places[positions[at] * images + image]
            )
        lanes.store(exponents, GROUP * image, exponent)
        nearest = lanes.select(exponent > largest, image, nearest)
        largest = lanes.maximum(exponent, largest)
    total = zero
    for image in range(images):
        below = lanes.load32(exponents, GROUP * image) - largest
        counted = below > _NEGLIGIBLE
        if counted:
            total = total + lanes.select(counted, _exp(lanes.maximum(below, _NEGLIGIBLE)), 0.0)
    lanes.store(clusters.nearest, 0, nearest)
    lanes.store(clusters.sums, 0, largest)
    lanes.store(clusters.sums, GROUP, total)
    for lane in range(GROUP):
        power = clusters.offset[index] + clusters.slope[index] * clusters.total[lane]
        power = min(power + clusters.sums[lane], MAX_EXPONENT)
        ratios[first + lane] = math.exp(power) * clusters.sums[GROUP + lane] / images


@inline
def _exp(x: Singles) -> Singles:
    """To 6 digits, as a power of two times a Taylor polynomial."""
    rounded = x * 1.4426950408889634 + 12582912.0  # 1.5 * 2^23 leaves no bits for a fraction
    r = x - (rounded - 12582912.0) * 0.6931471805599453
    series = 1.0 + r * (
        1.0 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720)))))
    )
    return series * lanes.from_bits((lanes.to_bits(rounded) + 127) << 23)
