"""From a pilot's weighted errors to a better law."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from lpdec.analysis.light_words import Support, orbits
from lpdec.arrays import FloatRows, Floats
from lpdec.sampling.bench import Round
from lpdec.sampling.clusters import images_of
from lpdec.sampling.law import Cluster, Codewords, Law, Part
from lpdec.sampling.noise import WITHIN_REACH, Noise
from lpdec.sampling.work import weighing_work
from lpdec.statistics.intervals import PLAIN_SHARE

# Shares of the work that do not depend on the fit, for what the errors in hand may not show.
_SCOUTING, _SPOTS, _PROVEN, _NEWBORN = 0.12, 0.6, 0.2, 0.15

# Plain frames are cheap, and where they still meet errors, more of them lower the heaviest weight.
_PLAIN = 0.35
_MOST_FLOORS = 0.8

NEGLIGIBLE = 1e-3  # of the FER
_USELESS = 2e-4  # a fitted share
_GAIN = 3e-4  # in the mean log-likelihood of an error
_PRIOR = 6.0  # errors that a cluster's old means count as
_MAX_CLUSTERS, _MAX_IMAGES = 512, 200_000


@dataclass(frozen=True)
class Evidence:
    """Frames in error, as a sample of the failures at one height."""

    noise: FloatRows
    #: Each one's part of the FER.
    mass: Floats


@dataclass(frozen=True)
class Aims:
    """The parts that are aimed at something."""

    #: With the due of each.
    spots: Mapping[Part, float]
    proven: Sequence[Part]
    #: Clusters that no frame has tried yet.
    newborn: Sequence[Part]
    #: What the survey asks for, with the least share of the work for each.
    surveyed: Mapping[Part, float] = field(default_factory=dict)


def pooled(at: Noise, rounds: Sequence[Round]) -> tuple[Evidence, list[Round]]:
    """The errors of the rounds that still tell something of this height, and those rounds."""
    masses, trust = [], []
    for one in rounds:
        moved = at.log_density(one.errors) - at.at(one.height).log_density(one.errors)
        spread = np.exp(moved - moved.max(initial=-np.inf))
        masses.append(one.weights * np.exp(moved) / one.frames)
        trust.append(effective_count(spread) ** 2 / max(1, len(spread)))
    kept = [i for i, x in enumerate(trust) if x > 0.08 * max(trust)] or [-1]
    total = sum(trust[i] for i in kept) or 1.0
    noise = np.vstack([rounds[i].errors for i in kept])
    mass = np.concatenate([masses[i] * trust[i] / total for i in kept])
    return Evidence(noise, mass), [rounds[i] for i in kept]


def effective_count(mass: Floats) -> float:
    """The number of errors of equal mass that would tell as much."""
    return float(1 / np.square(mass / mass.sum()).sum()) if mass.any() else 0.0


def refined(at: Noise, law: Law, errors: Evidence, fresh: Evidence) -> list[Cluster]:
    """The law's clusters, moved to the errors that they explain: steps of the EM algorithm.

    Those are left out that do not help to explain the `fresh` errors, which none was fitted to.
    """
    others = replace(law, parts=tuple(x for x in law.parts if not isinstance(x, Cluster)))
    clusters = [part for part in law.parts if isinstance(part, Cluster)]
    if not clusters:
        return []
    images, mass = images_of(law.symmetries, at.code.n), errors.mass / errors.mass.sum()
    rivals = np.vstack([np.ones(len(mass)), _ratios(at, others, errors.noise)])
    for step in range(2):
        some = replace(law, parts=tuple(clusters), shares=(0.0,) * len(clusters))
        mixture = at.weighed(some, errors.noise)
        ratios = _scaled(np.vstack([mixture.ratio[:, : len(mass)], rivals]))
        shares = _likeliest(ratios, mass)
        if step == 0:
            most = min(_MAX_CLUSTERS, _MAX_IMAGES // len(images))
            _prune(shares, ratios[:, -len(fresh.mass) :], fresh.mass, len(clusters), most)
        density, moved = shares @ ratios + 1e-30, []
        for index in np.flatnonzero(shares[: len(clusters)]).tolist():
            claims = shares[index] * ratios[index] / density
            if len(own := np.flatnonzero(claims > 0.02)):
                places = images[mixture.nearest[index, own].astype(int)]
                harm = -np.take_along_axis(errors.noise[own], places, axis=1)
                moved.append(_centre(at, clusters[index], harm, claims[own] * mass[own]))
        clusters = moved
    return clusters


def _prune(shares: Floats, ratios: FloatRows, mass: Floats, count: int, most: int) -> None:
    """Set to 0 those of the first shares whose loss makes the errors hardly less likely."""
    density, mass = (shares @ ratios).astype(float) + 1e-30, mass / mass.sum()
    for rank, index in enumerate(np.argsort(shares[:count], kind="stable").tolist()):
        without = np.maximum(density - shares[index] * ratios[index], 1e-6 * density)
        loss = mass @ (np.log(density / without) + without / density - 1)
        if loss < _GAIN or rank < count - most:
            density, shares[index] = without, 0


def _centre(at: Noise, old: Cluster, harm: FloatRows, mass: Floats) -> Cluster:
    mass = np.minimum(mass, mass.mean() * math.sqrt(len(mass)))
    evidence, before = effective_count(mass), np.full(at.code.n, old.rest)
    before[list(old.positions)] = old.means
    mean = (evidence * (mass / mass.sum()) @ harm + _PRIOR * before) / (evidence + _PRIOR)
    return at.cluster(mean, (evidence + _PRIOR) ** 2 / evidence)


def _likeliest(ratios: FloatRows, mass: Floats) -> Any:
    """The shares under which the errors are likeliest."""
    shares = np.full(len(ratios), 1 / len(ratios), np.float32)
    for _ in range(25):
        shares *= ratios @ (mass / (shares @ ratios + 1e-20)).astype(np.float32)
    return shares


def _scaled(ratios: FloatRows) -> FloatRows:
    """Each error's ratios over its largest. Single precision halves the time of a fit."""
    scaled = ratios / (ratios.max(axis=0) + 1e-300)
    return np.where(scaled > 1e-12, scaled, 0).astype(np.float32)


def _ratios(at: Noise, law: Law, noise: FloatRows) -> FloatRows:
    return at.weighed(replace(law, shares=(0.0,) * len(law.parts)), noise).ratio[:, : len(noise)]


def codewords_that_matter(at: Noise, words: tuple[Support, ...], fer: float) -> list[Codewords]:
    """Those whose term of the union bound is not negligible: listing words costs time."""
    chosen = []
    for weight in sorted(set(map(len, words))) if at.axis.in_db else ():
        count = len(orbits(at.code.automorphisms, tuple(x for x in words if len(x) == weight)))
        if count * math.erfc(math.sqrt(weight / 2) / at.parameter) / 2 > 10 * NEGLIGIBLE * fer:
            chosen.append(Codewords(weight))
    return chosen


def balanced(at: Noise, law: Law, aims: Aims, errors: Evidence, last: Round) -> Law:
    """The law of those parts, and the blind ones, that gives the least variance for its work."""
    blind = at.blind_parts(law.enumerated)
    parts = (*blind, *aims.spots, *aims.proven, *aims.newborn, *aims.surveyed)
    law = replace(law, parts=parts, shares=(0.0,) * len(parts))
    ratios = np.vstack([_ratios(at, law, errors.noise), np.ones(len(errors.mass))])  # and plain
    witnesses = at.weighed(law, last.witnesses)
    likeness = np.vstack([witnesses.ratio, np.ones(len(witnesses.weight))])
    likeness = likeness[:, : len(last.witnesses)] * last.witness_weights + 1e-300
    cost = likeness @ last.witness_work / likeness.sum(axis=1) + weighing_work(witnesses)

    scouts = np.array(at.scouts(blind, errors.noise, errors.mass))
    floors = np.concatenate(
        [
            _SCOUTING * scouts / max(1, scouts.sum()),
            _SPOTS * np.array(list(aims.spots.values())),
            np.full(len(aims.proven), _PROVEN / max(40, len(aims.proven))),
            np.full(len(aims.newborn), _NEWBORN / max(16, len(aims.newborn))),
            list(aims.surveyed.values()),
            [_PLAIN * min(1.0, errors.mass.sum() / WITHIN_REACH) ** 0.5],
        ]
    )
    floors *= min(1.0, _MOST_FLOORS / floors.sum())
    shares = _least_variance(ratios / cost[:, None], errors.mass, floors) / cost
    shares = shares[:-1] / max(shares.sum(), shares[:-1].sum() / (1 - PLAIN_SHARE))
    shares = np.floor(shares * 1e5 + 1e-5) / 1e5  # so that a CPU's last digits do not show
    kept = np.flatnonzero(shares).tolist()
    return replace(law, parts=tuple(parts[i] for i in kept), shares=tuple(shares[kept].tolist()))


def _least_variance(ratios: FloatRows, mass: Floats, floors: Floats) -> Floats:
    """The shares, above their floors, that minimise the mean squared weight: a convex problem."""
    urgency = mass / ratios.max(axis=0)
    urgency, ratios, free = urgency / urgency.max(), _scaled(ratios), 1 - floors.sum()
    shares, given = np.full(len(ratios), free / len(ratios)), floors @ ratios + 1e-9
    for _ in range(6):
        shares[shares < _USELESS] = 0
        live = np.flatnonzero(shares)
        some = ratios[live]
        for _ in range(8):
            pull = urgency / (given + shares[live].astype(np.float32) @ some) ** 2
            shares[live] *= np.sqrt(some @ (pull / pull.max()).astype(np.float32))
            shares *= free / shares.sum()
    return floors + shares
