"""The fit of the pilots of format 1, which learnt directions where today's learn clusters."""

import math
from dataclasses import dataclass
from itertools import compress

import numpy as np

from lpdec.arrays import FloatRows, Floats
from lpdec.codes import Code
from lpdec.codes.light_words import Support, orbits
from lpdec.sampling.importance.gaussian import weighed
from lpdec.sampling.importance.proposal import (
    Codewords,
    Component,
    Direction,
    Proposal,
    RandomSubset,
)
from lpdec.statistics.intervals import PLAIN_SHARE

_MOVES = (
    *((shift, True) for shift in (0.75, 1.0, 1.25, 1.5)),
    *((shift, False) for shift in (0.25, 0.5, 0.75, 1.25, 1.5, 2.0, 1.0)),  # codewords come next
)
_COUNTS = (*range(1, 13), 14, 16, 19, 22, 26, 32, 40, 50, 64, 80, 100)
_MAX_ENERGY = 100  # count * shift^2

# Shares that do not depend on the fit, for what the errors in hand may not show.
_SCOUTING_SHARE = 0.2
_AIMED_SHARE = 0.1

_NEGLIGIBLE = 1e-3  # of the FER
_USELESS = 2e-4  # a fitted share
_MAX_DIRECTIONS = 64
_NEW_DIRECTIONS = 12  # in one fit
_MIN_EVIDENCE = 6  # effective errors behind a direction


@dataclass(frozen=True)
class Errors:
    """Frames in error at one noise level."""

    sigma: float
    noise: FloatRows
    #: Each one's part of the FER.
    mass: Floats


def improved(
    proposal: Proposal, code: Code, words: tuple[Support, ...], errors: Errors, explore: bool
) -> Proposal:
    """The law of least variance on these errors, widened. `explore` lets directions change."""
    scatters = [
        RandomSubset(count, shift, beyond)
        for shift, beyond in _MOVES
        for count in _COUNTS
        if count <= code.n and count * shift**2 <= _MAX_ENERGY
    ]
    aimed: list[Component] = [*_weights_that_matter(code, words, errors)]
    parts = (*scatters, *aimed)
    everything = Proposal(parts, (0.0,) * len(parts), words)
    ratios = weighed(everything, code, errors.sigma, errors.noise)[1]
    known = [part.shifts for part in proposal.components if isinstance(part, Direction)]
    directions = np.array(known).reshape(-1, code.n)
    if explore:
        directions = _learn_directions(directions, ratios, errors)
    aimed += [Direction(tuple(shifts)) for shifts in directions.tolist()]

    fitted = _least_variance(np.vstack([ratios, _along(directions, errors)]), errors.mass)
    shares = _widened(fitted, scatters)
    kept = (shares > 0).tolist()
    chosen = tuple(compress((*scatters, *aimed), kept))
    listed = words if any(isinstance(part, Codewords) for part in chosen) else ()
    return Proposal(chosen, tuple(compress(shares.tolist(), kept)), listed)


def _weights_that_matter(code: Code, words: tuple[Support, ...], errors: Errors) -> list[Codewords]:
    """Those whose term of the union bound is not negligible: listing words costs time."""
    chosen = []
    for weight in sorted(set(map(len, words))):
        count = len(orbits(code.automorphisms, tuple(x for x in words if len(x) == weight)))
        term = count * math.erfc(math.sqrt(weight / 2) / errors.sigma) / 2
        if term > _NEGLIGIBLE * errors.mass.sum():
            chosen.append(Codewords(weight))
    return chosen


def _along(directions: FloatRows, errors: Errors) -> FloatRows:
    """The ratio of each direction at each error."""
    exponents = -directions @ errors.noise.T - (directions**2).sum(axis=1, keepdims=True) / 2
    return np.exp(np.minimum(exponents / errors.sigma**2, 300))


def _least_variance(ratios: FloatRows, mass: Floats) -> Floats:
    """The shares that minimise the mean squared weight, a convex problem."""
    shares, mass = np.full(len(ratios), 1 / len(ratios)), mass / mass.sum()
    for _ in range(12):
        shares[shares < _USELESS] = 0
        live = np.flatnonzero(shares)
        some = ratios[live]
        for _ in range(10):
            density = PLAIN_SHARE + shares[live] @ some
            shares[live] *= np.sqrt(some @ (mass / density * (density.min() / density)))
            shares /= shares.sum()
    return shares


def _likeliest(ratios: FloatRows, mass: Floats) -> tuple[Floats, Floats]:
    """The shares under which the errors are likeliest, and each error's mass over its density."""
    shares, mass = np.full(len(ratios), 1 / len(ratios)), mass / mass.sum()
    for _ in range(30):
        shares *= ratios @ (mass / (1e-3 + shares @ ratios))
    return shares, mass / (1e-3 + shares @ ratios)


def _widened(fitted: Floats, scatters: list[RandomSubset]) -> Floats:
    """Give a floor to every aimed part, and to every scatter not much stronger than the fit's.

    Shares are rounded, so that the last digits of a CPU's arithmetic do not show in them.
    """
    count = len(scatters)
    energy = np.array([part.count * (part.shift + part.beyond / 4) ** 2 for part in scatters])
    typical = (energy @ fitted[:count] + 1e-12) / (fitted[:count].sum() + 1e-12)
    scouts = energy <= 1.5 * max(typical, 4)
    floors = np.full(len(fitted), _AIMED_SHARE / max(1, len(fitted) - count))
    floors[:count] = _SCOUTING_SHARE * scouts / scouts.sum()
    shares = floors + (1 - PLAIN_SHARE - floors.sum()) * fitted
    return np.floor(shares * 1e4 + 1e-6) / 1e4


def _learn_directions(directions: FloatRows, others: FloatRows, errors: Errors) -> FloatRows:
    """Means of clusters of errors that the other parts explain badly, by the EM algorithm.

    New clusters start as the errors that share their noisiest position.
    """
    mass = errors.mass / errors.mass.sum()
    others = others[_likeliest(others, mass)[0] > 10 * _USELESS]
    unexplained = mass - _claims(others, directions, errors).sum(axis=0)
    noisiest = errors.noise.argmin(axis=1)
    heaviest = np.argsort(-np.bincount(noisiest, unexplained), kind="stable")[:_NEW_DIRECTIONS]
    fresh = _centres((noisiest == heaviest[:, None]) * unexplained, errors)
    directions = np.vstack([directions, fresh])
    for _ in range(6):
        directions = _centres(_claims(others, directions, errors), errors)
    return directions


def _claims(others: FloatRows, directions: FloatRows, errors: Errors) -> FloatRows:
    """The part of each error that each direction explains, under the likeliest shares."""
    along = _along(directions, errors)
    shares, scale = _likeliest(np.vstack([others, along]), errors.mass)
    return shares[len(others) :, None] * along * scale


def _centres(claims: FloatRows, errors: Errors) -> FloatRows:
    """The mean shift of each cluster that is heavy and well attested, less its sampling noise."""
    totals = claims.sum(axis=1)
    heavy = [i for i in np.argsort(-totals, kind="stable") if totals[i] > _NEGLIGIBLE]
    claims = claims[heavy] / totals[heavy, None]
    evidence = 1 / (claims**2).sum(axis=1)
    means = np.maximum(-claims @ errors.noise, 1e-9)
    shrunk = np.maximum(means - 6 * errors.sigma**2 / evidence[:, None] / means, 0)
    return shrunk[evidence >= _MIN_EVIDENCE][:_MAX_DIRECTIONS].round(2)
