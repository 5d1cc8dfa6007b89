"""One update of a stage's proposal distribution, from the errors of its pilot runs.

The update collects candidate components, and `fitting.balanced` then picks their mixture weights.
The candidates are failure modes (mean noise vectors that make the decoder fail), light codewords,
weak positions, and what the survey asks for.

A frame's importance weight is the channel's density over the proposal's. An error's contribution
is its estimated part of the FER. The sum of contribution times weight is the second moment of the
estimator, so an error with a large product is one that the proposal serves badly.

The constants were tuned by hand on the cases of `scripts/check-importance`.
"""

from dataclasses import replace

import numpy as np

from lpdec.arrays import Floats
from lpdec.sampling.importance.failure_modes import images_of
from lpdec.sampling.importance.noise import NoiseModel
from lpdec.sampling.importance.proposal import Component, FailureMode
from lpdec.sampling.pilot import fitting, search
from lpdec.sampling.pilot.fitting import NEGLIGIBLE, Candidates, ErrorSample
from lpdec.sampling.pilot.runner import PilotRunner
from lpdec.sampling.pilot.stage import Stage
from lpdec.sampling.pilot.survey import Survey
from lpdec.sampling.pilot.work import fitting_work
from lpdec.statistics.stopping import MIN_WEIGHTED_FRAMES

# A user's run may not stop before the frames in which it should reach this effective sample size,
# unless that takes more than _MAX_LEAST_FRAMES.
_RUN_ERRORS, _MAX_LEAST_FRAMES = 300, 10**6
# In `noisiest_share`, one error counts for at most 1/200 of the FER.
_MOST_PER_ERROR = 200
# The Markov chains that find new failure modes: their steps, and their share of a run's work.
_CHAIN_STEPS, _CHAIN_SHARE = 200, 0.4
# No chains are run if one position is the noisiest in this share of the errors. That position
# then decides, and the rest of an error's noise is chance.
_DECISIVE = 0.25

# One update makes failure modes of at most so many instantons. Each must add more than
# 1/_SMALL of the second moment.
_MAX_INSTANTONS, _SMALL = 64, 100
# An instanton is exact, so its failure mode is made as if from so many errors.
_EXACT = 1e4
# The proposal is flagged if instantons that get no failure mode have weights above _UNREACHABLE
# times the FER, and together make more than 1/_TOLERATED of the FER.
_UNREACHABLE, _TOLERATED = 1e5, 30


def updated(
    runner: PilotRunner, model: NoiseModel, stage: Stage, survey: Survey
) -> tuple[Stage, float]:
    """Return the stage with a new proposal, and the effective sample size that it rests on."""
    errors, runs = fitting.pooled(model, stage.runs)
    old, latest = stage.proposal, stage.runs[-1]
    fer = max(float(errors.contributions.sum()), 1e-300)
    second_moments = errors.contributions * model.weights(old, errors.noise)
    modes = fitting.refined(model, old, errors, ErrorSample(latest.errors, latest.weights))

    capped = np.minimum(errors.contributions, fer / _MOST_PER_ERROR)
    by_position = np.bincount(errors.noise.argmin(axis=1), capped, model.code.n)
    noisiest = (by_position / (by_position.sum() or 1) + stage.noisiest_share) / 2

    chain_work = (1 + search.BURN_IN) * _CHAIN_STEPS * latest.error_work
    chains = int(_CHAIN_SHARE * latest.work / chain_work) if noisiest.max() < _DECISIVE else 0
    worst = np.argsort(-second_moments, kind="stable")[:chains]
    from_errors = search.centres(runner, model, errors.noise[worst], _CHAIN_STEPS)
    from_instantons, uncovered = _instanton_modes(model, stage, fer, float(second_moments.sum()))

    proven: list[Component] = [*fitting.codewords_that_matter(model, old.words, fer), *modes]
    weak = model.weak_positions(errors.noise, errors.contributions, noisiest, stage.uneven)
    candidates = Candidates(weak, proven, (*from_errors, *from_instantons), survey.least_shares)
    # The survey's errors come in only here. A failure mode that was fitted to them would explain
    # those few errors, and hide that the others of their kind are not reached.
    every = survey.joined(model, old, errors, sum(x.frames for x in runs))
    new = fitting.balanced(model, old, candidates, every, latest)

    mixture, count = model.weighed(new, every.noise), len(every.contributions)
    runner.work += fitting_work(mixture, count)
    least = _least_frames(every.contributions / fer, mixture.weight[:count] / fer)
    least = max(least, survey.least_frames)
    new = replace(new, uncovered=uncovered, least_frames=least, survey_frames=survey.least_frames)
    stage = replace(stage, snr=model.snr, fer=fer, runs=tuple(runs), noisiest_share=noisiest)
    return replace(stage, proposal=new), steady_count(errors.contributions)


def steady_count(contributions: Floats) -> float:
    """Return the effective sample size without the two largest terms, which make it erratic."""
    return fitting.effective_count(np.sort(contributions)[:-2])


def _least_frames(contributions: Floats, weights: Floats) -> int:
    """Return the frames that a run needs for an effective sample size of `_RUN_ERRORS` errors.

    Both arguments are divided by the FER. The result is 0 if the usual least number is enough.
    """
    frames = min(float(f"{_RUN_ERRORS * float(contributions @ weights):.1e}"), _MAX_LEAST_FRAMES)
    return int(frames) if frames > MIN_WEIGHTED_FRAMES else 0


def _instanton_modes(
    model: NoiseModel, stage: Stage, fer: float, second_moment: float
) -> tuple[list[FailureMode], bool]:
    """Return failure modes for the instantons that matter and that the proposal serves badly.

    The second result is true if too many such instantons are left without one.
    """
    images = len(images_of(stage.proposal.symmetries, model.code.n))
    chances = images * np.exp(model.log_beyond(stage.instantons))
    matters = chances > NEGLIGIBLE * fer
    noise, chances = stage.instantons[matters], chances[matters]
    weights = model.weights(stage.proposal, noise)
    order = np.argsort(-chances * weights, kind="stable")
    order = order[chances[order] * weights[order] > second_moment / _SMALL]
    left = [i for i in order[_MAX_INSTANTONS:] if weights[i] > _UNREACHABLE * fer]
    modes = [model.failure_mode(-noise[i], _EXACT) for i in order[:_MAX_INSTANTONS]]
    return modes, bool(chances[left].sum() > fer / _TOLERATED)
