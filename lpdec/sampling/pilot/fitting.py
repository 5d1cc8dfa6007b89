"""Fitting a proposal distribution to the weighted errors of pilot runs.

A proposal is a mixture of components. A component's ratio at a frame is its density there over the
channel's. `ratios[c][e]` is the ratio of component c at error e. An error's contribution is its
estimated part of the FER, so the contributions of a sample add up to the FER.

The components are of these kinds. A failure mode is a vector of mean noise that makes the decoder
fail, with one common mean, `rest`, for its unlisted positions. A weak position is one at which
strong noise alone causes errors. A generic component aims at no particular position, and an
exploratory one is a generic component that is kept to meet new kinds of failure.

`pooled` makes one sample of several runs, `refined` moves the failure modes to the errors that they
explain, and `balanced` picks the mixture weights.

The constants were tuned by hand on the cases of `scripts/check-importance`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from lpdec.arrays import FloatRows, Floats
from lpdec.codes.light_words import Support, orbits
from lpdec.sampling.importance.failure_modes import images_of
from lpdec.sampling.importance.noise import WITHIN_REACH, NoiseModel
from lpdec.sampling.importance.proposal import Codewords, Component, FailureMode, Proposal
from lpdec.sampling.pilot.runner import PilotRun
from lpdec.sampling.pilot.work import weighing_work
from lpdec.statistics.intervals import PLAIN_SHARE

# The errors in hand do not show every kind of failure. So some components keep a least share of
# the work, whatever the fit says: the exploratory ones together, and the weak positions together.
_EXPLORATORY, _WEAK = 0.12, 0.6
# The components that have explained errors (`proven`) and the new ones (`untried`) get these
# shares, divided as if among at least so many.
_PROVEN, _FEWEST_PROVEN = 0.2, 40
_UNTRIED, _FEWEST_UNTRIED = 0.15, 16
# Plain frames get up to this share where they still meet errors, for they lower the largest weight.
# The share shrinks below the FER `WITHIN_REACH`, but never below `PLAIN_SHARE` of the frames.
_PLAIN = 0.35
# All the least shares together are scaled down to this, so that the fit has some room.
_MOST_FLOORS = 0.8

#: A failure that makes less than this share of the FER needs no component.
NEGLIGIBLE = 1e-3
# Listed codewords are costly to weigh, so their term of the union bound must exceed this share.
_WORTH_LISTING = 10 * NEGLIGIBLE
# An earlier run is dropped once its trust is below this share of the best run's.
_STALE = 0.08
# A failure mode is dropped if it adds less than this to the mean log-likelihood of an error.
_GAIN = 3e-4
# A failure mode is moved toward the errors of which it explains more than this share.
_OWN = 0.02
# When a failure mode is moved, its old means count as so many errors.
_PRIOR = 6.0
# These limit the time of weighing: the failure modes, and all their images under the symmetries.
_MAX_MODES, _MAX_IMAGES = 512, 200_000
# The iterations of the three fits. `_least_variance` makes _SWEEPS times _STEPS, and before each
# sweep it drops the components whose share is below _USELESS.
_MOVES, _EM_STEPS, _SWEEPS, _STEPS, _USELESS = 2, 25, 6, 8, 2e-4
# Mixture weights are rounded down to five decimals, so that every CPU gets the same proposal.
_ROUNDING = 1e5
# A ratio below this share of an error's largest counts as 0, because tiny singles are slow.
_LEAST_RATIO = 1e-12
# A mixture's density is never taken to fall below this share when one component is removed.
_LEAST_REMAINDER = 1e-6
# These are added to a divisor that may be 0. Each is as small as its use allows: a double, a
# single, a single that is then summed over many errors, and a single that is squared.
_TINY_DOUBLE, _TINY_SINGLE, _TINY_SUMMED, _TINY_SQUARED = 1e-300, 1e-30, 1e-20, 1e-9


@dataclass(frozen=True)
class ErrorSample:
    """Frames in error, as a sample of a decoder's failures at one SNR."""

    #: The noise of each frame, one a row. It is negative toward the wrong symbol.
    noise: FloatRows
    #: Each frame's estimated part of the FER.
    contributions: Floats


@dataclass(frozen=True)
class Candidates:
    """The components that aim at particular failures, and among which `balanced` chooses."""

    #: Those for single weak positions, each with its fraction of the share `_WEAK`.
    weak_positions: Mapping[Component, float]
    #: Light codewords, and the failure modes that have explained errors.
    proven: Sequence[Component]
    #: New failure modes, from which no frame has been drawn yet.
    untried: Sequence[Component]
    #: Those that the survey, a test of frames with a few very wrong positions, has found to cause
    #: errors. Each has its least share of the work.
    surveyed: Mapping[Component, float] = field(default_factory=dict)


def pooled(model: NoiseModel, runs: Sequence[PilotRun]) -> tuple[ErrorSample, list[PilotRun]]:
    """Return the errors of several runs as one sample at the model's SNR, and the runs it uses.

    An error of a run at a lower SNR is reweighed by the ratio of the channel's two densities. The
    more uneven those ratios are, the less the run is trusted. Its trust is their effective sample
    size, multiplied once more by the fraction that this is of its errors.
    """
    by_run, trust = [], []
    for run in runs:
        log_ratios = model.log_density(run.errors) - model.at_snr(run.snr).log_density(run.errors)
        relative = np.exp(log_ratios - log_ratios.max(initial=-np.inf))
        by_run.append(run.weights * np.exp(log_ratios) / run.frames)
        trust.append(effective_count(relative) ** 2 / max(1, len(relative)))
    kept = [i for i, x in enumerate(trust) if x > _STALE * max(trust)] or [-1]
    total = sum(trust[i] for i in kept) or 1.0
    noise = np.vstack([runs[i].errors for i in kept])
    contributions = np.concatenate([by_run[i] * trust[i] / total for i in kept])
    return ErrorSample(noise, contributions), [runs[i] for i in kept]


def effective_count(contributions: Floats) -> float:
    """Return Kish's effective sample size: the number of equal terms that would be as precise."""
    if not contributions.any():
        return 0.0
    return float(1 / np.square(contributions / contributions.sum()).sum())


def refined(
    model: NoiseModel, proposal: Proposal, errors: ErrorSample, fresh: ErrorSample
) -> list[FailureMode]:
    """Move the proposal's failure modes to the errors that they explain, by the EM algorithm.

    `fresh` holds the last rows of `errors`, to which no mode has been fitted yet. A mode that does
    not help to explain those is dropped.
    """
    modes = [x for x in proposal.components if isinstance(x, FailureMode)]
    if not modes:
        return []
    images = images_of(proposal.symmetries, model.code.n)
    shares = errors.contributions / errors.contributions.sum()
    others = [x for x in proposal.components if not isinstance(x, FailureMode)]
    # Plain noise and the other components compete with the modes for each error.
    other_ratios = np.vstack(
        [np.ones(len(shares)), _ratios(model, _of(proposal, others), errors.noise)]
    )
    for step in range(_MOVES):
        mixture = model.weighed(_of(proposal, modes), errors.noise)
        ratios = _scaled(np.vstack([mixture.ratio[:, : len(shares)], other_ratios]))
        weights = _likeliest(ratios, shares)
        if step == 0:
            most = min(_MAX_MODES, _MAX_IMAGES // len(images))
            _prune(weights, ratios[:, -len(fresh.noise) :], fresh.contributions, len(modes), most)
        density, moved = weights @ ratios + _TINY_SINGLE, []
        for index in np.flatnonzero(weights[: len(modes)]).tolist():
            posterior = weights[index] * ratios[index] / density
            if len(own := np.flatnonzero(posterior > _OWN)):
                # Each error is permuted back by the symmetry under which the mode fits it best.
                places = images[mixture.nearest[index, own].astype(int)]
                wrongward = -np.take_along_axis(errors.noise[own], places, axis=1)
                moved.append(_centre(model, modes[index], wrongward, posterior[own] * shares[own]))
        modes = moved
    return modes


def _prune(
    weights: Floats, ratios: FloatRows, contributions: Floats, count: int, most: int
) -> None:
    """Set to 0 each of the first `count` mixture weights that adds little to the likelihood.

    The smallest are tried first, and at most `most` remain.
    """
    density, shares = (
        (weights @ ratios).astype(float) + _TINY_SINGLE,
        contributions / contributions.sum(),
    )
    for rank, index in enumerate(np.argsort(weights[:count], kind="stable").tolist()):
        without = np.maximum(density - weights[index] * ratios[index], _LEAST_REMAINDER * density)
        # The last two terms allow for the other components growing to take this one's weight.
        loss = shares @ (np.log(density / without) + without / density - 1)
        if loss < _GAIN or rank < count - most:
            density, weights[index] = without, 0


def _centre(
    model: NoiseModel, old: FailureMode, wrongward: FloatRows, shares: Floats
) -> FailureMode:
    """Return the mode at the weighted mean of some errors' noise toward the wrong symbol."""
    shares = np.minimum(shares, shares.mean() * math.sqrt(len(shares)))  # no one error dominates
    count, before = effective_count(shares), np.full(model.code.n, old.rest)
    before[list(old.positions)] = old.means
    mean = (count * (shares / shares.sum()) @ wrongward + _PRIOR * before) / (count + _PRIOR)
    sample_size = (count + _PRIOR) ** 2 / count  # a plain mean of so many would vary as much
    return model.failure_mode(mean, sample_size)


def _likeliest(ratios: FloatRows, contributions: Floats) -> Any:
    """Return the mixture weights under which the errors are likeliest, by the EM algorithm."""
    weights = np.full(len(ratios), 1 / len(ratios), np.float32)
    for _ in range(_EM_STEPS):
        weights *= ratios @ (contributions / (weights @ ratios + _TINY_SUMMED)).astype(np.float32)
    return weights


def _scaled(ratios: FloatRows) -> FloatRows:
    """Divide each error's ratios by its largest, so that single precision can hold them."""
    scaled = ratios / (ratios.max(axis=0) + _TINY_DOUBLE)
    return np.where(scaled > _LEAST_RATIO, scaled, 0).astype(np.float32)


def _of(proposal: Proposal, components: Sequence[Component]) -> Proposal:
    """Return the proposal with other components and no weights, to compute their ratios."""
    return replace(proposal, components=tuple(components), mixture_weights=(0.0,) * len(components))


def _ratios(model: NoiseModel, proposal: Proposal, noise: FloatRows) -> FloatRows:
    return model.weighed(proposal, noise).ratio[:, : len(noise)]


def codewords_that_matter(
    model: NoiseModel, words: tuple[Support, ...], fer: float
) -> list[Codewords]:
    """Return a component for each Hamming weight whose term of the union bound is not small."""
    chosen, is_awgn, sigma = [], model.axis.in_db, model.parameter
    for weight in sorted(set(map(len, words))) if is_awgn else ():
        listed = tuple(x for x in words if len(x) == weight)
        all_words = orbits(model.code.automorphisms, listed)
        if len(all_words) * math.erfc(math.sqrt(weight / 2) / sigma) / 2 > _WORTH_LISTING * fer:
            chosen.append(Codewords(weight))
    return chosen


def balanced(
    model: NoiseModel,
    proposal: Proposal,
    candidates: Candidates,
    errors: ErrorSample,
    last: PilotRun,
) -> Proposal:
    """Return the mixture that has the least variance for its work.

    It is made of the candidates, the noise model's generic components, and plain noise, which has
    the last place in the arrays below. The run `last` shows what each component's frames cost.
    """
    generic = model.generic_components(proposal.enumerated)
    weak, proven, untried = candidates.weak_positions, candidates.proven, candidates.untried
    proposal = _of(proposal, (*generic, *weak, *proven, *untried, *candidates.surveyed))
    ratios = np.vstack([_ratios(model, proposal, errors.noise), np.ones(len(errors.noise))])

    # A component's cost per frame is the mean work of the last run's frames, reweighed to it.
    sample = model.weighed(proposal, last.first_frames)
    to_channel = np.vstack([sample.ratio, np.ones(len(sample.weight))])[:, : len(last.first_frames)]
    # How much likelier each frame is under each component than under the run's own proposal.
    reweighing = to_channel * last.first_weights + _TINY_DOUBLE
    cost = reweighing @ last.first_work / reweighing.sum(axis=1) + weighing_work(sample)

    exploratory = np.array(model.exploratory(generic, errors.noise, errors.contributions))
    floors = np.concatenate(
        [
            _EXPLORATORY * exploratory / max(1, exploratory.sum()),
            _WEAK * np.array(list(weak.values())),
            np.full(len(proven), _PROVEN / max(_FEWEST_PROVEN, len(proven))),
            np.full(len(untried), _UNTRIED / max(_FEWEST_UNTRIED, len(untried))),
            list(candidates.surveyed.values()),
            [_PLAIN * min(1.0, errors.contributions.sum() / WITHIN_REACH) ** 0.5],
        ]
    )
    floors *= min(1.0, _MOST_FLOORS / floors.sum())

    # The fit divides the work. A share of the work over the cost is a share of the frames.
    frames = _least_variance(ratios / cost[:, None], errors.contributions, floors) / cost
    weights = frames[:-1] / max(frames.sum(), frames[:-1].sum() / (1 - PLAIN_SHARE))
    weights = np.floor(weights * _ROUNDING + 1 / _ROUNDING) / _ROUNDING  # 0.1 stays 0.1
    kept = np.flatnonzero(weights).tolist()
    components = tuple(proposal.components[i] for i in kept)
    return replace(proposal, components=components, mixture_weights=tuple(weights[kept].tolist()))


def _least_variance(ratios: FloatRows, contributions: Floats, floors: Floats) -> Floats:
    """Return the shares s >= floors, with sum 1, that minimise the estimator's second moment.

    That is the sum over the errors of contribution / (s @ ratios), which is convex in s. Each step
    multiplies a share by the square root of its gradient's size. Below, `numerators` are the
    contributions and `given` is floors @ ratios, both after each error's ratios have been scaled.
    """
    numerators = contributions / ratios.max(axis=0)
    numerators, ratios, free = numerators / numerators.max(), _scaled(ratios), 1 - floors.sum()
    shares, given = np.full(len(ratios), free / len(ratios)), floors @ ratios + _TINY_SQUARED
    for _ in range(_SWEEPS):
        shares[shares < _USELESS] = 0
        live = np.flatnonzero(shares)
        some = ratios[live]
        for _ in range(_STEPS):
            derivatives = numerators / (given + shares[live].astype(np.float32) @ some) ** 2
            shares[live] *= np.sqrt(some @ (derivatives / derivatives.max()).astype(np.float32))
            shares *= free / shares.sum()
    return floors + shares
