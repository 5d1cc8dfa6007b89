"""What the samplers of all channels share: choosing a component, and computing the weights.

A component's ratio at a frame is its density there over the channel's. A frame's importance weight
is the channel's density over the whole mixture's, so it is 1 over the weighted sum of the ratios.
Frames are weighed `GROUP` at a time, one in each lane of a vector.
"""

import math

import numpy as np

from lpdec.arrays import FloatRows, Floats, Ints, round_up, zeros
from lpdec.jit import Record, inline, lanes
from lpdec.jit.random import State, next_uniform
from lpdec.sampling.importance.failure_modes import GROUP, FailureModes, images_of, weigh_mode
from lpdec.sampling.importance.proposal import FailureMode, Proposal

#: The `kind` of a failure mode. Each sampler numbers its own kinds of component from 1.
FAILURE_MODE = 0

# Ratios are cut off here, overflows included, so that the square of a weight stays a normal float.
_MAX_RATIO = 1e140


class Mixture(Record):
    """A proposal distribution as arrays, and the weights of a batch of frames."""

    n: int
    components: int  # their number
    plain_weight: float  # the mixture weight of plain noise
    modes: FailureModes

    # Per component.
    mixture_weight: Floats
    kind: Ints
    size: Ints  # the number of positions that it shifts or puts in error
    start: Ints  # where its data begin in a sampler's arrays, or a failure mode's index in `modes`

    # Per frame.
    noise: FloatRows  # negative toward the wrong symbol
    weight: Floats  # the importance weight
    ratio: FloatRows  # ratio[component][frame]
    nearest: FloatRows  # nearest[mode][frame] is the symmetry under which the mode fits best

    deck: Ints  # scratch for `deal`

    def __init__(
        self, proposal: Proposal, n: int, plain: float, gaussian: bool, capacity: int
    ) -> None:
        """`plain` is the channel's sigma if it is `gaussian`, and else its error probability."""
        self.n, self.components, frames = n, len(proposal.components), round_up(capacity, GROUP)
        self.mixture_weight = np.array(proposal.mixture_weights, float)
        self.plain_weight = 1 - math.fsum(proposal.mixture_weights)
        self.kind, self.size, self.start = np.zeros((3, self.components), np.int64)
        modes = [x for x in proposal.components if isinstance(x, FailureMode)]
        is_mode = [isinstance(x, FailureMode) for x in proposal.components]
        self.start[is_mode] = np.arange(len(modes))
        self.modes = FailureModes(modes, images_of(proposal.symmetries, n), plain, gaussian)
        self.noise, self.weight = zeros((frames, n)), zeros(frames)
        self.ratio, self.nearest = zeros((self.components, frames)), zeros((len(modes), frames))
        self.deck = zeros(n, np.int64)


@inline
def draw_component(mixture: Mixture, state: State) -> tuple[int, State]:
    """Draw a component's index, or `components` for plain noise. Return the random state too."""
    u, state = next_uniform(state)
    component = 0
    while component < mixture.components and u >= mixture.mixture_weight[component]:
        u -= mixture.mixture_weight[component]
        component += 1
    return component, state


@inline
def deal(deck: Ints, left: int, state: State) -> tuple[int, State]:
    """Draw one of the first `left` entries of `deck` without replacement."""
    u, state = next_uniform(state)
    card = deck[int(u * left)]
    deck[int(u * left)] = deck[left - 1]
    return card, state


@inline
def weigh_as_mode(mixture: Mixture, component: int, first: int) -> None:
    """Write a failure mode's ratios for the group of frames at `first`."""
    weigh_mode(mixture.modes, mixture.start[component], mixture.ratio[component], first)
    for lane in range(GROUP):
        mixture.nearest[mixture.start[component]][first + lane] = mixture.modes.nearest[lane]


@inline
def set_weights(mixture: Mixture, first: int) -> None:
    """Write the importance weights of the group of frames at `first`, from their ratios."""
    density = lanes.fill32(mixture.plain_weight)
    for component in range(mixture.components):
        ratio = lanes.minimum(lanes.load32(mixture.ratio[component], first), _MAX_RATIO)
        lanes.store(mixture.ratio[component], first, ratio)
        density = density + mixture.mixture_weight[component] * ratio
    lanes.store(mixture.weight, first, 1.0 / density)
