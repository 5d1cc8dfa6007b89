"""Error rates that follow from formulas, as functions of Eb/N0 in dB."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, logsumexp, ndtr

from lpdec.arrays import Floats


def _distance(ebn0_db: ArrayLike, rate: float) -> Floats:
    """From a symbol to the decision boundary, in units of sigma. The last axis is for summing."""
    return np.sqrt(2 * rate * 10 ** (np.asarray(ebn0_db, float)[..., None] / 10))


def uncoded(ebn0_db: ArrayLike, bits: int) -> Floats:
    """The chance that uncoded BPSK gets any of some bits wrong."""
    return -np.expm1(bits * log_ndtr(_distance(ebn0_db, 1)[..., 0]))


def union_bound(
    ebn0_db: ArrayLike, n: int, k: int, counts: Mapping[int, float], ber: bool = False
) -> Floats:
    """An upper bound on ML's error rate, from the number of codewords of each weight."""
    weights = np.array([w for w, count in counts.items() if w and count])
    logs = np.array([math.log(counts[w]) + ber * math.log(w / n) for w in weights.tolist()])
    terms = logs + log_ndtr(-_distance(ebn0_db, k / n) * np.sqrt(weights))
    return np.exp(np.minimum(logsumexp(terms, axis=-1), 700))


def normal_approximation(ebn0_db: ArrayLike, n: int, k: int) -> Floats:
    """Polyanskiy, Poor and Verdu's estimate of the FER of the best (n, k) code with BPSK."""
    z, mass = np.polynomial.hermite_e.hermegauss(100)
    mass, distance = mass / mass.sum(), _distance(ebn0_db, k / n)
    information = 1 - np.logaddexp(0, -2 * distance * (distance + z)) / math.log(2)
    capacity = information @ mass
    dispersion = np.maximum((information - capacity[..., None]) ** 2 @ mass, 1e-300)
    return ndtr(-(n * capacity - k + math.log2(n) / 2) / np.sqrt(n * dispersion))
