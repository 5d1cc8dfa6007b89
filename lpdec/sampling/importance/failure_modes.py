"""The density of a frame under a failure mode, over its density on the channel.

A failure mode gives each position its own mean harm. The harm u[j] at position j is the noise
toward the wrong symbol, or 1 for an error. An image of a mode is the mode permuted by one symmetry,
and the sampler picks each image equally often.

The log ratio of one position is linear in u[j]. Let `slope` be its slope at the positions that the
mode does not list, `pull[i]` the extra slope at its i-th, and `offset` all the intercepts. An image
multiplies the channel's density by exp(offset + slope * sum(u) + the sum over i of pull[i] *
u[image of position i]). The mode's ratio is the mean of that over all its images.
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
from lpdec.sampling.importance.proposal import FailureMode

#: The number of frames that are weighed at once, one in each lane of a vector.
GROUP = 32
#: The time of weighing grows with the images. So the pilot takes symmetries only for as long as
#: they generate at most so many permutations.
MAX_IMAGES = 4096
#: Exponents are cut off here, so that sums and products of ratios do not overflow.
MAX_EXPONENT = 300.0

# An image whose exponent is this far below the largest adds nothing in single precision.
_NEGLIGIBLE = -24.0


@lru_cache(maxsize=32)
def images_of(symmetries: tuple[Permutation, ...], n: int) -> IntRows:
    """Return a permutation for each element of the generated group, the identity first."""
    others = [group_elements(symmetries, MAX_IMAGES)] if symmetries else []
    return np.vstack([np.arange(n), *others])


class FailureModes(Record):
    """A proposal's failure modes as arrays. Offset, slope and pull are defined above."""

    n: int
    images: int  # the number of symmetries, with the identity
    places: Indices  # places[position * images + image] is GROUP times where the position goes

    # Per mode.
    start: Ints  # mode i has `positions`, `means` and `pull` from start[i] up to start[i + 1]
    rest: Floats  # the mean of the positions that have none of their own
    offset: Floats
    slope: Floats

    # Per position that has a mean of its own, one mode after another.
    positions: Ints
    means: Floats
    pull: Singles

    # For the frames that `take_frames` has loaded, with a lane for each frame.
    harm: Singles  # harm[GROUP * position + lane]
    total: Floats  # the sum of the harm
    nearest: Singles  # the image with the largest ratio, for the mode that was weighed last

    # Scratch.
    exponents: Singles
    sums: Singles

    def __init__(
        self, components: Sequence[FailureMode], images: IntRows, plain: float, gaussian: bool
    ) -> None:
        """`plain` is the channel's sigma, or else its chance of an error."""
        self.images, self.n = images.shape
        self.places = np.ascontiguousarray(GROUP * images.T, np.int32).ravel()
        sizes = np.array([len(component.positions) for component in components], np.int64)
        self.start = np.concatenate([[0], np.cumsum(sizes)])
        self.positions = np.array(
            [j for component in components for j in component.positions], np.int64
        )
        self.means = np.array([x for component in components for x in component.means], float)
        self.rest = np.array([component.rest for component in components], float)
        (slopes, offsets), (self.slope, rest_offsets) = (
            _line(means, plain, gaussian) for means in (self.means, self.rest)
        )
        owner = np.repeat(np.arange(len(components)), sizes)
        self.pull = (slopes - self.slope[owner]).astype(np.float32)
        self.offset = np.bincount(owner, offsets, len(components)) + (self.n - sizes) * rest_offsets
        self.harm, self.total = zeros(GROUP * self.n, np.float32), zeros(GROUP)
        self.exponents = zeros(GROUP * self.images, np.float32)
        self.nearest, self.sums = zeros(GROUP, np.float32), zeros(2 * GROUP, np.float32)


def _line(means: Floats, plain: float, gaussian: bool) -> tuple[Floats, Floats]:
    """Return the slope and the intercept of one position's log ratio, which is linear in u."""
    if gaussian:
        return means / plain**2, -((means / plain) ** 2) / 2
    # NumPy's logarithms differ between CPUs in the last digit.
    intercepts = np.array([math.log1p(-x) - math.log1p(-plain) for x in means.tolist()])
    return np.array([math.log(x / plain) for x in means.tolist()]) - intercepts, intercepts


@inline
def draw_image(modes: FailureModes, state: State) -> tuple[int, State]:
    """Draw the index of one of the group's elements. Return the random state too."""
    u, state = next_uniform(state)
    return int(u * modes.images), state


@inline
def image_of(modes: FailureModes, at: int, image: int) -> int:
    """Return the position to which an image moves entry `at` of `positions`."""
    return modes.places[modes.positions[at] * modes.images + image] // GROUP


@kernel
def take_frames(modes: FailureModes, noise: FloatRows, first: int) -> None:
    """Load the harm of the `GROUP` frames from number `first` on."""
    for lane in range(GROUP):
        total = 0.0
        for j in range(modes.n):
            modes.harm[GROUP * j + lane] = -noise[first + lane][j]
            total -= noise[first + lane][j]
        modes.total[lane] = total


@kernel
def weigh_mode(modes: FailureModes, index: int, ratios: Floats, first: int) -> None:
    """Write the ratios of mode `index` for the loaded frames, and set `nearest`.

    The largest exponent is taken out of the sum over the images, so that nothing overflows.
    """
    images, harm, exponents = modes.images, modes.harm, modes.exponents
    places, positions, pull = modes.places, modes.positions, modes.pull
    zero = lanes.fill32(np.float32(0.0))
    largest, nearest = zero - np.inf, zero
    for image in range(images):
        exponent = zero
        for at in range(modes.start[index], modes.start[index + 1]):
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
        if counted:  # in any lane
            total = total + lanes.select(counted, _exp(lanes.maximum(below, _NEGLIGIBLE)), 0.0)
    lanes.store(modes.nearest, 0, nearest)
    lanes.store(modes.sums, 0, largest)
    lanes.store(modes.sums, GROUP, total)
    for lane in range(GROUP):
        power = modes.offset[index] + modes.slope[index] * modes.total[lane]
        power = min(power + modes.sums[lane], MAX_EXPONENT)
        ratios[first + lane] = math.exp(power) * modes.sums[GROUP + lane] / images


@inline
def _exp(x: Singles) -> Singles:
    """Return e^x to 6 digits, as a power of two times a Taylor polynomial."""
    rounded = x * 1.4426950408889634 + 12582912.0  # 1.5 * 2^23 leaves no bits for a fraction
    r = x - (rounded - 12582912.0) * 0.6931471805599453
    series = 1.0 + r * (
        1.0 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720)))))
    )
    return series * lanes.from_bits((lanes.to_bits(rounded) + 127) << 23)
