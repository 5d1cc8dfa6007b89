"""A survey of the failures that a few strongly wrong positions cause.

An LP decoder fails now and then on noise that looks harmless: two or three hard decisions are wrong
and very reliable, and the rest of the noise is ordinary. There are too many such sets of positions
for clusters to cover, and each fails too seldom for a round of the climb to meet it.

So the survey looks for them directly. An event is that some d positions have noise beyond a
threshold, and its size is its probability over the FER. The survey draws frames from a small event
for each d. If errors that weigh much are common there, larger events hold errors of the same kind
that are too rare for any pilot to see. The law then gets parts for those larger events, and the run
gets the frames that it needs to meet their errors.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from lpdec.sampling.bench import Bench, Round
from lpdec.sampling.fitting import Evidence
from lpdec.sampling.law import Law, Part, Scatter
from lpdec.sampling.noise import Gaussian, Noise
from lpdec.statistics.intervals import PLAIN_SHARE

# These were chosen on the errors of long plain runs: see `scripts/check-importance deep`.
_COUNTS = range(1, 5)  # of wrong positions. Failures with more are those that the climb follows.
_SIZE, _FRAMES = 288, 4096  # an event that holds a third of the FER then shows about 25 errors
_HEAVY = 30.0  # a weight over the FER. The errors of ML and of BM stay below it.
_COMMON = 0.04  # of the FER, in heavy errors
#: The sizes of the events that a count gets parts for, and the share of its work that each gets.
_LADDER = {288: 0.1, 1728: 0.25, 10368: 0.4, 62208: 0.25}
_DUE, _DUE_OF_ONE = 0.6, 0.1  # of all the work. Spots serve the errors of one position too.
_RUN_FRAMES = 300_000


@dataclass(frozen=True)
class Survey:
    """The rounds of the events in which the survey has found errors that matter."""

    rounds: dict[Scatter, Round] = field(default_factory=dict)
    #: The parts that the law should have, with the least share of the work for each.
    dues: dict[Part, float] = field(default_factory=dict)
    #: The frames that a run needs to meet the errors of those parts.
    least_frames: int = 0

    def joined(self, at: Noise, law: Law, errors: Evidence, frames: float) -> Evidence:
        """The errors of some frames of a law, and the survey's own, as one sample.

        Each error's mass is divided between the two in the ratio of their chances to meet it. Any
        such division is unbiased (Veach and Guibas's balance heuristic).
        """
        if not self.rounds:
            return errors
        own_frames = sum(x.frames for x in self.rounds.values())
        shares = tuple((1 - PLAIN_SHARE) * x.frames / own_frames for x in self.rounds.values())
        noise = np.vstack([errors.noise, *(x.errors for x in self.rounds.values())])
        ours, theirs = (
            count / at.weighed(one, noise).weight[: len(noise)]
            for count, one in ((own_frames, Law(tuple(self.rounds), shares)), (frames, law))
        )
        mass = 1 / (ours + theirs)
        mass[: len(errors.mass)] *= errors.mass * theirs[: len(errors.mass)]
        return Evidence(noise, mass)


def surveyed(bench: Bench, at: Noise, law: Law, fer: float, work: float) -> Survey:
    """Spend at most about so much work."""
    if not isinstance(at, Gaussian):
        return Survey()  # on the BSC and the BEC, the scouts cover every small count of errors
    rounds: dict[Scatter, Round] = {}
    dues: dict[Part, float] = {}
    for count in _COUNTS:
        if (part := _event(at, count, _SIZE * fer)) is None:
            break
        own = Law((part,), (1 - PLAIN_SHARE,))
        found = bench.round(at, own, math.inf, work / 2, _FRAMES)
        heavy = at.weighed(law, found.errors).weight[: len(found.errors)] > _HEAVY * fer
        if found.weights[heavy].sum() / found.frames > _COMMON * fer:
            rounds[part] = found
            for size, share in _LADDER.items():
                if larger := _event(at, count, size * fer):
                    dues[larger] = dues.get(larger, 0.0) + share * (
                        _DUE if count > 1 else _DUE_OF_ONE
                    )
            if count > 1:  # errors with more wrong positions are easier to meet
                return Survey(rounds, dues, _RUN_FRAMES)
    return Survey(rounds, dues)


def _event(at: Gaussian, count: int, probability: float) -> Scatter | None:
    """The part for about so likely an event, or None if its positions would not all be wrong."""
    from scipy.special import ndtri

    if count > at.code.n or probability > 0.1:
        return None
    each = (probability / math.comb(at.code.n, count)) ** (1 / count)
    shift = round(-16 * at.parameter * float(ndtri(each))) / 16
    return Scatter(count, shift, True, at.tilt) if shift >= 1 else None
