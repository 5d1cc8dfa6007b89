"""Error rates that follow from formulas, as functions of an axis's level."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp, ndtr

from lpdec.arrays import Floats
from lpdec.channels.catalog import Axis

_EBN0 = Axis()


def _parameter(levels: ArrayLike, rate: float, axis: Axis) -> Floats:
    """The last axis is for summing."""
    return axis.parameter(np.asarray(levels, float)[..., None], rate)


def uncoded(ebn0_db: ArrayLike, bits: int, axis: Axis = _EBN0) -> Floats:
    """The chance that any of some uncoded bits is lost."""
    with np.errstate(divide="ignore"):
        return -np.expm1(
            bits * np.log1p(-axis.model.bit_error(_parameter(ebn0_db, 1, axis))[..., 0])
        )


def union_bound(
    ebn0_db: ArrayLike,
    n: int,
    k: int,
    counts: Mapping[int, float],
    ber: bool = False,
    axis: Axis = _EBN0,
) -> Floats:
    """An upper bound on ML's error rate, from the number of codewords of each weight."""
    weights = np.array([w for w, count in counts.items() if w and count])
    logs = np.array([math.log(counts[w]) + ber * math.log(w / n) for w in weights.tolist()])
    terms = logs + axis.model.log_pairwise(_parameter(ebn0_db, k / n, axis), weights)
    return np.exp(np.minimum(logsumexp(terms, axis=-1), 700))


def normal_approximation(ebn0_db: ArrayLike, n: int, k: int, axis: Axis = _EBN0) -> Floats:
    """Polyanskiy, Poor and Verdu's estimate of the FER of the best binary (n, k) code."""
    information, mass = axis.model.information(_parameter(ebn0_db, k / n, axis))
    capacity = (information * mass).sum(axis=-1)
    dispersion = np.maximum(((information - capacity[..., None]) ** 2 * mass).sum(axis=-1), 1e-300)
    third_order = 0 if axis.channel == "bec" else math.log2(n) / 2
    return ndtr(-(n * capacity - k + third_order) / np.sqrt(n * dispersion))
