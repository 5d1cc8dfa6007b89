"""What the formulas share: the channel's parameter at each SNR or probability."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, xlog1py, xlogy

from lpdec.arrays import Floats
from lpdec.channels.catalog import Axis

#: The default axis: AWGN, with Eb/N0 in dB.
EBN0 = Axis()


def parameters(levels: ArrayLike, rate: float, axis: Axis) -> Floats:
    """Return sigma or the probability at each level, with a new last axis for sums to run along."""
    return axis.parameter(np.asarray(levels, float)[..., None], rate)


def at_each_level(
    formula: Callable[[float], float], rate: float, axis: Axis
) -> Callable[[ArrayLike], Floats]:
    """Turn a formula of one sigma or probability into one of an array of levels."""
    return lambda levels: np.vectorize(formula, [float])(parameters(levels, rate, axis)[..., 0])


def log_binomials(n: int) -> Floats:
    """Return the logarithm of n choose t, for t from 0 to n."""
    t = np.arange(n + 1)
    return gammaln(n + 1) - gammaln(t + 1) - gammaln(n - t + 1)


def log_hits(n: int, probability: float) -> Floats:
    """Return the log of the chance that t of n bits are flipped or erased, for t from 0 to n."""
    t = np.arange(n + 1)
    return log_binomials(n) + xlogy(t, probability) + xlog1py(n - t, -probability)
