"""What the samplers of all channels share: a law's shares and clusters, and a batch's weights."""

import math

import numpy as np

from lpdec.arrays import FloatRows, Floats, Ints, round_up, zeros
from lpdec.jit import Record, inline, lanes
from lpdec.jit.random import State, next_uniform
from lpdec.sampling.clusters import GROUP, Clusters, images_of, weigh_cluster
from lpdec.sampling.law import Cluster, Law

CLUSTER = 0  # a kind of part. Each sampler numbers its own from 1.

_MAX_RATIO = 1e140  # stands for any overflow too. The square of a weight stays a normal number.


class Mixture(Record):
    """A law as arrays, with an entry per part."""

    n: int
    parts: int
    plain_share: float
    share: Floats
    kind: Ints
    size: Ints  # positions in a set
    start: Ints  # where its data begin, or a cluster's number
    clusters: Clusters

    # Per frame.
    noise: FloatRows  # negative where it harms
    weight: Floats
    ratio: FloatRows  # ratio[part][frame]
    nearest: FloatRows  # nearest[cluster][frame] is the image that explains it best

    deck: Ints  # scratch

    def __init__(self, law: Law, n: int, plain: float, gaussian: bool, capacity: int) -> None:
        self.n, self.parts, frames = n, len(law.parts), round_up(capacity, GROUP)
        self.plain_share, self.share = 1 - math.fsum(law.shares), np.array(law.shares, float)
        self.kind, self.size, self.start = np.zeros((3, self.parts), np.int64)
        clusters = [part for part in law.parts if isinstance(part, Cluster)]
        self.start[[isinstance(part, Cluster) for part in law.parts]] = np.arange(len(clusters))
        self.clusters = Clusters(clusters, images_of(law.symmetries, n), plain, gaussian)
        self.noise, self.weight = zeros((frames, n)), zeros(frames)
        self.ratio, self.nearest = zeros((self.parts, frames)), zeros((len(clusters), frames))
        self.deck = zeros(n, np.int64)


@inline
def draw_part(mixture: Mixture, state: State) -> tuple[int, State]:
    """A part's number, or `parts` for plain noise."""
    u, state = next_uniform(state)
    part = 0
    while part < mixture.parts and u >= mixture.share[part]:
        u -= mixture.share[part]
        part += 1
    return part, state


@inline
def deal(deck: Ints, left: int, state: State) -> tuple[int, State]:
    """Take one of the first `left` entries out of the deck."""
    u, state = next_uniform(state)
    card = deck[int(u * left)]
    deck[int(u * left)] = deck[left - 1]
    return card, state


@inline
def weigh_as_cluster(mixture: Mixture, part: int, first: int) -> None:
    """The ratios of a part that is a cluster, for the frames that the clusters have in hand."""
    weigh_cluster(mixture.clusters, mixture.start[part], mixture.ratio[part], first)
    for lane in range(GROUP):
        mixture.nearest[mixture.start[part]][first + lane] = mixture.clusters.nearest[lane]


@inline
def set_weights(mixture: Mixture, first: int) -> None:
    """A frame's weight is 1 / (the plain share + the sum of share * ratio over the parts)."""
    density = lanes.fill32(mixture.plain_share)
    for part in range(mixture.parts):
        ratio = lanes.minimum(lanes.load32(mixture.ratio[part], first), _MAX_RATIO)
        lanes.store(mixture.ratio[part], first, ratio)
        density = density + mixture.share[part] * ratio
    lanes.store(mixture.weight, first, 1.0 / density)
