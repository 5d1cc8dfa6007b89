"""The rungs of a pilot's climb. What provokes errors at one height does so at the next."""

import math
from dataclasses import dataclass, replace

import numpy as np

from lpdec.analysis.light_words import light_words
from lpdec.analysis.symmetries import graph_symmetries
from lpdec.arrays import FloatRows, Floats
from lpdec.codes.code import Permutation
from lpdec.sampling import search
from lpdec.sampling.bench import Bench, Round
from lpdec.sampling.clusters import MAX_IMAGES, images_of
from lpdec.sampling.fitting import (
    NEGLIGIBLE,
    Aims,
    Evidence,
    balanced,
    codewords_that_matter,
    effective_count,
    pooled,
    refined,
)
from lpdec.sampling.foot import Foot
from lpdec.sampling.law import Cluster, Law, Part
from lpdec.sampling.noise import Noise
from lpdec.sampling.survey import Survey, surveyed
from lpdec.sampling.work import fitting_work
from lpdec.statistics.stopping import MIN_WEIGHTED_FRAMES

_LOWEST_FER = 1e-100  # the sampler keeps weights above 1e-140
_DROP = 2.7  # of the FER's logarithm, from rung to rung

# The first round at a height ends at so many errors, or at the work of decoding so many.
_ERRORS, _EFFORT = 500, 3000
_MAX_ROUNDS = 6  # at one height. Each is twice as long as the one before.
# Effective errors, without the heaviest two.
_ENOUGH_TO_CLIMB, _ENOUGH_TO_RUN, _TOO_FEW = 12, 50, 8

_RUN_ERRORS, _MAX_LEAST_FRAMES = 300, 10**6

_SURVEY_SHARE = 1.0  # the survey may cost as much as the climb before it

_CHAIN_STEPS = 200
_MAX_SEEDS = 64  # in one fit
_MAX_WORDS_LENGTH = 2048
_ENUMERATION_WORK = 2e9


@dataclass(frozen=True)
class Rung:
    """All that the pilot knows at a height."""

    height: float
    fer: float
    #: How fast the FER's logarithm falls.
    slope: float
    law: Law
    rounds: tuple[Round, ...]
    #: Noise that the search has found to defeat the decoder.
    instantons: FloatRows
    #: Permutations that the decoder may be indifferent to.
    generators: tuple[Permutation, ...]
    #: How often each position has been the noisiest of an error, the later rungs counting more.
    blame: Floats
    #: Some of the decoder's errors are no errors once the code's symmetries have moved them.
    uneven: bool
    #: There is no way further up.
    is_top: bool = False

    @property
    def next_height(self) -> float:
        """That of the next rung."""
        return self.height + rise(self.fer, self.slope)


def rise(fer: float, slope: float) -> float:
    """From one rung to the next, in eighths."""
    drop = max(_DROP, -0.2 * math.log(fer))
    return min(1.0, max(1, round(8 * drop / max(slope, 1e-3))) / 8)


def first_rung(bench: Bench, at: Noise, foot: Foot) -> Rung:
    """Search for the decoder's weak spots, and learn from plain errors."""
    code, at, far = bench.code, at.at(foot.height), at.at(foot.height + 2)
    words = light_words(code) if code.n <= _MAX_WORDS_LENGTH else ()
    generators = (*graph_symmetries(code), *(() if code.punctured else code.automorphisms))
    generators = tuple(dict.fromkeys(generators))
    plain = bench.round(at, Law(), _ERRORS, _EFFORT * foot.error_work)
    law = Law(words=words, symmetries=_honoured(bench, at, generators, plain.errors))
    directions = search.candidates(code, law.symmetries, () if at.axis.in_db else words)
    found = search.instantons(bench, far, directions)
    bench.work += search.search_work(code)
    if not at.axis.in_db:
        weight, failing = search.enumerate_patterns(bench, far, _ENUMERATION_WORK)
        law, found = replace(law, enumerated=weight), np.vstack([failing, found])
    known = (plain,), found, generators, np.zeros(code.n), _is_uneven(bench, at, law, plain.errors)
    rung = Rung(at.height, foot.fer, foot.slope, law, *known)
    return (
        _improved(bench, at, rung, Survey())[0] if len(plain.errors) else replace(rung, is_top=True)
    )


def climbed(bench: Bench, at: Noise, start: Rung, final: bool) -> Rung:
    """Improve the law at a greater height, until no few errors dominate.

    A `final` law is improved for as long as that costs little beside the run that it is for.
    """
    if final and at.channel == "bsc" and not bench.sees_only_patterns:
        start = _enumerated_again(bench, at, start)
    rung, before, effective, survey = start, bench.work, 0.0, None
    for number in range(_MAX_ROUNDS):
        size = 2 ** (number + final)
        most = min(_ERRORS * size, 2**23 // bench.code.n)
        latest = bench.round(at, rung.law, most, _EFFORT * size * rung.rounds[-1].error_work)
        if not len(latest.errors):
            continue
        if number == 0:
            rung = _with_symmetries(bench, at, rung, latest)
        rung = replace(rung, rounds=(*rung.rounds, latest))
        if final and survey is None:
            # One round's estimate is low if it has met none of the heavy errors.
            expected = start.fer * math.exp(-start.slope * (at.height - start.height))
            survey = surveyed(
                bench, at, rung.law, max(latest.fer, expected), _SURVEY_SHARE * bench.work
            )
        rung, effective = _improved(bench, at, rung, survey or Survey())
        run = latest.work * 400 / max(1.0, _steady_count(latest.weights))
        cheap_run = run < 5 * (bench.work - before)
        if effective >= _ENOUGH_TO_RUN and cheap_run if final else effective >= _ENOUGH_TO_CLIMB:
            break
    if rung.height > start.height:
        rung = replace(rung, slope=math.log(start.fer / rung.fer) / (rung.height - start.height))
    is_top = rung is start or rung.fer < _LOWEST_FER
    return replace(rung, is_top=is_top, law=replace(rung.law, lost=is_top or effective < _TOO_FEW))


def _enumerated_again(bench: Bench, at: Noise, rung: Rung) -> Rung:
    """BP and its like fail on other patterns as the LLRs grow, and even on lighter ones."""
    weight, failing = search.enumerate_patterns(bench, at, _ENUMERATION_WORK)
    instantons = np.unique(np.vstack([failing, rung.instantons]), axis=0)
    return replace(rung, law=replace(rung.law, enumerated=weight), instantons=instantons)


def _steady_count(mass: Floats) -> float:
    return effective_count(np.sort(mass)[:-2])


def _improved(bench: Bench, at: Noise, rung: Rung, survey: Survey) -> tuple[Rung, float]:
    """Fit the law to the rounds. Also returns the effective errors that the fit rests on."""
    errors, rounds = pooled(at, rung.rounds)
    law, latest, fer = rung.law, rung.rounds[-1], max(float(errors.mass.sum()), 1e-300)
    trouble = errors.mass * at.weighed(law, errors.noise).weight[: len(errors.mass)]
    clusters = refined(at, law, errors, Evidence(latest.errors, latest.weights))
    latest_blame = np.bincount(
        errors.noise.argmin(axis=1), np.minimum(errors.mass, fer / 200), at.code.n
    )
    blame = (latest_blame / (latest_blame.sum() or 1) + rung.blame) / 2
    count = int(0.4 * latest.work / (1.25 * _CHAIN_STEPS * latest.error_work))
    # Where one position decides, the rest of a failure's noise is chance, and teaches nothing.
    worst = np.argsort(-trouble, kind="stable")[: count if blame.max() < 0.25 else 0]
    newborn = search.centres(bench, at, errors.noise[worst], _CHAIN_STEPS)
    seeds, uncovered = _seeds(at, rung, fer, float(trouble.sum()))
    proven: list[Part] = [*codewords_that_matter(at, law.words, fer), *clusters]
    spots = at.spots(errors.noise, errors.mass, blame, rung.uneven)
    aims = Aims(spots, proven, (*newborn, *seeds), survey.dues)
    # No cluster is fitted to the survey's errors: it would explain those few, and not their kind.
    every = survey.joined(at, law, errors, sum(x.frames for x in rounds))
    law = balanced(at, law, aims, every, latest)
    mixture = at.weighed(law, every.noise)
    bench.work += fitting_work(mixture, len(every.mass))
    least = _least_frames(every.mass / fer, mixture.weight[: len(every.mass)] / fer)
    law = replace(
        law,
        uncovered=uncovered,
        least_frames=max(least, survey.least_frames),
        survey_frames=survey.least_frames,
    )
    rung = replace(rung, height=at.height, fer=fer, law=law, rounds=tuple(rounds), blame=blame)
    return rung, _steady_count(errors.mass)


def _least_frames(shares: Floats, weights: Floats) -> int:
    """Those in which a run should find `_RUN_ERRORS` effective errors. Weights are over the FER."""
    frames = min(float(f"{_RUN_ERRORS * float(shares @ weights):.1e}"), _MAX_LEAST_FRAMES)
    return int(frames) if frames > MIN_WEIGHTED_FRAMES else 0


def _seeds(at: Noise, rung: Rung, fer: float, trouble: float) -> tuple[list[Cluster], bool]:
    """Clusters for the instantons that matter and are served badly, and whether some are left."""
    images = len(images_of(rung.law.symmetries, at.code.n))
    mass = images * np.exp(at.log_beyond(rung.instantons))
    noise, mass = rung.instantons[mass > NEGLIGIBLE * fer], mass[mass > NEGLIGIBLE * fer]
    weights = at.weighed(rung.law, noise).weight[: len(mass)]
    order = np.argsort(-mass * weights, kind="stable")
    order = order[mass[order] * weights[order] > trouble / 100]
    left = [i for i in order[_MAX_SEEDS:] if weights[i] > 1e5 * fer]
    seeds = [at.cluster(-noise[i], 1e4) for i in order[:_MAX_SEEDS]]
    return seeds, bool(mass[left].sum() > fer / 30)


def _with_symmetries(bench: Bench, at: Noise, rung: Rung, latest: Round) -> Rung:
    """Keep those that the errors at this height still honour."""
    if not rung.generators:
        return rung
    chance = latest.weights / latest.weights.sum()
    typical = latest.errors[bench.random().choice(len(chance), 64, p=chance)]
    symmetries = _honoured(bench, at, rung.generators, typical)
    return replace(rung, law=replace(rung.law, symmetries=symmetries))


def _is_uneven(bench: Bench, at: Noise, law: Law, errors: FloatRows) -> bool:
    if not law.symmetries:
        return True
    probe, images = (
        Bench(bench.decoder, "evenness", info=bench.info),
        images_of(law.symmetries, bench.code.n),
    )
    places = images[probe.random().integers(1, len(images), len(errors))]
    return bool(probe.fails(at, np.take_along_axis(errors, places, axis=1)).mean() < 0.97)


def _honoured(
    bench: Bench, at: Noise, generators: tuple[Permutation, ...], errors: FloatRows
) -> tuple[Permutation, ...]:
    """Generators under which most errors stay errors, as long as their group is small enough."""
    chosen: tuple[Permutation, ...] = ()
    most, random = min(MAX_IMAGES, 2**23 // bench.code.n), bench.random()
    for generator in generators if len(errors) else ():
        images = images_of((*chosen, generator), bench.code.n)
        if len(images_of(chosen, bench.code.n)) < len(images) <= most:
            places = images[random.integers(1, len(images), len(errors[:64]))]
            if bench.fails(at, np.take_along_axis(errors[:64], places, axis=1)).mean() >= 0.6:
                chosen += (generator,)
    return chosen
