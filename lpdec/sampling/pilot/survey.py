"""The pilot's survey of the failures that a few strongly wrong positions cause.

An LP decoder fails now and then on noise that looks harmless: two or three hard decisions are wrong
and very reliable, and the rest of the noise is ordinary. There are too many such sets of positions
to aim at each, and each fails too seldom for a pilot run to meet it.

So the survey looks for them directly. An event is that some d positions have noise beyond a
threshold, and its size is its probability over the FER. The survey draws frames from a small event
for each d. If errors with large importance weights are common there, then larger events hold errors
of the same kind that are too rare for any pilot to see. The proposal distribution then gets
components for those larger events, and the user's run gets the frames to meet their errors.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from lpdec.sampling.importance.noise import GaussianNoise, NoiseModel
from lpdec.sampling.importance.proposal import Component, Proposal, RandomSubset
from lpdec.sampling.pilot.fitting import ErrorSample
from lpdec.sampling.pilot.runner import PilotRun, PilotRunner
from lpdec.statistics.intervals import PLAIN_SHARE

# These constants were chosen on the errors of long plain runs: `scripts/check-importance deep`.
# The size of the small event. In 4,096 frames, one that holds a third of the FER shows 25 errors.
_SIZE = 288
# The trials, in order: the number d of wrong positions, the frames, and the share of the FER from
# which errors with large weights count as common. The pilot's stages find failures with larger d.
# The short trials alone missed a tenth of A's errors in 3 of 20 seeds, so two longer ones follow.
_TRIALS = (*((d, 4096, 0.04) for d in range(1, 5)), (2, 16384, 0.015), (3, 16384, 0.015))
# A weight is large if it is so many times the FER. Those of ML and of BM stay below that.
_LARGE = 30.0
# The sizes of the events that get components, each with its fraction of the share below.
_LADDER = {288: 0.1, 1728: 0.25, 10368: 0.4, 62208: 0.25}
# Their share of a run's work. For d = 1 it is smaller, as weak positions have components already.
_WORK_SHARE, _WORK_SHARE_OF_ONE = 0.6, 0.1
# With so many frames, under 5% of the errors of C on BCH[63,39,9] at 6 dB are out of reach, and
# the interval allows for the rest. It was chosen on seeds 0 to 9, which the check leaves out.
_RUN_FRAMES = 400_000
# An event that is likelier than this is met by plain frames.
_MAX_PROBABILITY = 0.1


@dataclass(frozen=True)
class Survey:
    """What the survey has found. An empty one asks for nothing."""

    #: The runs of the small events in which errors with large weights are common.
    runs: dict[RandomSubset, PilotRun] = field(default_factory=dict)
    #: The components that the proposal should have, each with its least share of the work.
    least_shares: dict[Component, float] = field(default_factory=dict)
    #: The frames that a user's run needs to meet the errors of those components.
    least_frames: int = 0

    def joined(
        self, model: NoiseModel, proposal: Proposal, errors: ErrorSample, frames: float
    ) -> ErrorSample:
        """Return `errors`, which came from so many `frames` of a proposal, joined with the
        survey's.

        Each error's contribution to the FER is divided between the two samples, in the ratio of
        their chances to meet it. Any such division is unbiased. This one is Veach and Guibas's
        balance heuristic.
        """
        if not self.runs:
            return errors
        own_frames = sum(x.frames for x in self.runs.values())
        shares = tuple((1 - PLAIN_SHARE) * x.frames / own_frames for x in self.runs.values())
        noise = np.vstack([errors.noise, *(x.errors for x in self.runs.values())])
        ours, theirs = (
            count / model.weights(one, noise)
            for count, one in ((own_frames, Proposal(tuple(self.runs), shares)), (frames, proposal))
        )
        contributions = 1 / (ours + theirs)
        contributions[: len(errors.noise)] *= errors.contributions * theirs[: len(errors.noise)]
        return ErrorSample(noise, contributions)


def surveyed(
    runner: PilotRunner, model: NoiseModel, proposal: Proposal, fer: float, work: float
) -> Survey:
    """Survey the errors that `proposal` gives large weights to.

    `fer` is the estimate so far. Each event may take half of `work`, in about nanoseconds.
    """
    if not isinstance(model, GaussianNoise):
        return Survey()  # on the BSC and the BEC, each small number of errors has a component
    runs: dict[RandomSubset, PilotRun] = {}
    shares: dict[Component, float] = {}
    for count, frames, common in _TRIALS:
        if (small := _event(model, count, _SIZE * fer)) is None:
            continue
        run = runner.run(model, Proposal((small,), (1 - PLAIN_SHARE,)), math.inf, work / 2, frames)
        is_large = model.weights(proposal, run.errors) > _LARGE * fer
        if run.weights[is_large].sum() / run.frames > common * fer:
            runs[small], total = run, _WORK_SHARE if count > 1 else _WORK_SHARE_OF_ONE
            for size, fraction in _LADDER.items():
                if larger := _event(model, count, size * fer):
                    shares[larger] = shares.get(larger, 0.0) + fraction * total
            if count > 1:  # errors with more wrong positions are easier to meet
                return Survey(runs, shares, _RUN_FRAMES)
    return Survey(runs, shares)


def _event(model: GaussianNoise, count: int, probability: float) -> RandomSubset | None:
    """Return the component that draws from an event of about this probability.

    There is none if the threshold is so low that the positions need not be wrong hard decisions.
    """
    from scipy.special import ndtri

    if count > model.code.n or probability > _MAX_PROBABILITY:
        return None
    each = (probability / math.comb(model.code.n, count)) ** (1 / count)
    shift = round(-16 * model.parameter * float(ndtri(each))) / 16  # the same on every CPU
    return RandomSubset(count, shift, True, model.tilt) if shift >= 1 else None
