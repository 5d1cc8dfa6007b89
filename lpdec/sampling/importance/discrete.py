"""Drawing frames of the BSC and the BEC from a proposal distribution, and weighing them.

The noise is -1 for a flip or an erasure, and 0 elsewhere. The ratio of an `ErrorCount` component,
which is its probability of a pattern over the channel's, is its `rarity` if the pattern has exactly
so many errors, and 0 otherwise.
"""

import math

import numpy as np

from lpdec.arrays import Floats
from lpdec.channels.channel import Channel, receive
from lpdec.channels.source import Source, draw_codewords, state_of
from lpdec.codes import Code
from lpdec.jit import inline, kernel
from lpdec.jit.random import State, next_uniform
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
from lpdec.sampling.importance.proposal import ErrorCount, FailureMode, Proposal

_COUNT = 1  # the `kind` of an `ErrorCount`


class DiscreteSampler(Mixture):
    """A proposal for the BSC or the BEC as arrays, and the weights of a batch of frames."""

    chance: float  # of an error at one position, on the real channel
    rarity: Floats  # per `ErrorCount`: 1 over the probability of so many errors on that channel

    def __init__(self, proposal: Proposal, code: Code, chance: float, capacity: int) -> None:
        super().__init__(proposal, code.n, chance, False, capacity)
        self.chance, self.rarity = chance, np.ones(self.components)
        for i, component in enumerate(proposal.components):
            if isinstance(component, ErrorCount):
                self.kind[i], self.size[i] = _COUNT, component.errors
                self.rarity[i] = math.exp(
                    min(-log_chance(component.errors, code.n, chance), MAX_EXPONENT)
                )
            elif not isinstance(component, FailureMode):
                raise ValueError(
                    f"{component} is no component of a proposal for the BSC or the BEC"
                )


def transmit_patterns(channel: Channel, sampler: DiscreteSampler, first: int, count: int) -> None:
    """Draw `count` frames from number `first` on, as LLRs in the channel and weights in the
    sampler.
    """
    draw_codewords(channel.source, first, count)
    _draw_errors(channel.source, sampler, count)
    weigh(sampler, count)
    receive(channel, sampler.noise[:count])


def log_chance(errors: int, n: int, chance: float) -> float:
    """Return the log probability of exactly so many errors among n positions."""
    each = errors * math.log(chance) + (n - errors) * math.log1p(-chance)
    return math.log(math.comb(n, errors)) + each


@kernel
def _draw_errors(source: Source, sampler: DiscreteSampler, count: int) -> None:
    """Write each frame's noise, from a component that is drawn for it."""
    n, deck, modes = sampler.n, sampler.deck, sampler.modes
    for index in range(count):
        component, state = draw_component(sampler, state_of(source, index))
        noise = sampler.noise[index]
        if component == sampler.components:
            _draw_alike(noise, n, sampler.chance, state)
        elif sampler.kind[component] == FAILURE_MODE:
            number = sampler.start[component]
            image, state = draw_image(modes, _draw_alike(noise, n, modes.rest[number], state))
            for at in range(modes.start[number], modes.start[number + 1]):
                u, state = next_uniform(state)
                noise[image_of(modes, at, image)] = -1.0 if u < modes.means[at] else 0.0
        else:
            for j in range(n):
                deck[j], noise[j] = j, 0.0
            for left in range(n, n - sampler.size[component], -1):
                j, state = deal(deck, left, state)
                noise[j] = -1.0


@inline
def _draw_alike(noise: Floats, n: int, chance: float, state: State) -> State:
    """Make an error at each position with the same probability. Return the random state."""
    for j in range(n):
        u, state = next_uniform(state)
        noise[j] = -1.0 if u < chance else 0.0
    return state


@kernel
def weigh(sampler: DiscreteSampler, count: int) -> None:
    """Compute the ratios and the weights of the first `count` frames from their noise."""
    for first in range(0, count, GROUP):
        take_frames(sampler.modes, sampler.noise, first)
        for component in range(sampler.components):
            if sampler.kind[component] == FAILURE_MODE:
                weigh_as_mode(sampler, component, first)
            else:
                for lane in range(GROUP):
                    hit = sampler.modes.total[lane] == sampler.size[component]
                    sampler.ratio[component][first + lane] = (
                        sampler.rarity[component] if hit else 0.0
                    )
        set_weights(sampler, first)
