"""Reliability orders of the positions of a polar code. Each lists the least reliable first."""

import numpy as np

from lpdec.arrays import Floats, Ints

#: The orders that have a name. Any other text is the name of a file.
NAMED_ORDERS = ("ga", "pw", "rm")


def by_polarization_weight(n: int) -> Ints:
    """Order by the sum of 2^(b/4) over the bits b of a position (He et al., 2017).

    >>> by_polarization_weight(8).tolist()
    [0, 1, 2, 4, 3, 5, 6, 7]
    """
    points = np.arange(n)
    weights = sum((points >> bit & 1) * 2 ** (bit / 4) for bit in range(n.bit_length()))
    return np.argsort(weights, kind="stable")


def by_row_weight(n: int) -> Ints:
    """Order by the weight of the row, as Reed-Muller codes do, and ties by polarization weight."""
    order = by_polarization_weight(n)
    return order[np.argsort(np.bitwise_count(order), kind="stable")]


def by_gaussian_approximation(mean_llrs: Floats) -> Ints:
    """Order by the mean LLR under density evolution, from that of each position on the channel.

    Each density is taken to be Gaussian, as in Trifonov's construction (2012). The function phi is
    tabulated, and not approximated.
    """
    log_means, log_exponents = _phi_table()
    means = mean_llrs[None]
    while means.shape[1] > 1:
        a, b = np.hsplit(np.exp(np.interp(np.log(means), log_means, log_exponents)), 2)
        # A check node multiplies the values of 1 - phi. Each form is accurate in its own range.
        low, high = np.minimum(a, b), np.maximum(a, b)
        kept = -np.expm1(-low)
        weak = -np.log1p(-np.minimum(kept, 0.9) * -np.expm1(-high))
        strong = low - np.log1p(kept * np.exp(low - high))
        exponent = np.maximum(np.where(kept < 0.9, weak, strong), 1e-290)
        checked = np.exp(np.interp(np.log(exponent), log_exponents, log_means))
        means = np.stack([checked, np.add(*np.hsplit(means, 2))], axis=1).reshape(2 * len(a), -1)
    order = by_polarization_weight(len(means))
    return order[np.argsort(means[order, 0], kind="stable")]


def _phi_table() -> tuple[Floats, Floats]:
    """Return log m and log(-log phi(m)), where phi(m) = 1 - E tanh(L / 2) for L ~ N(m, 2 m).

    That is exp(-m / 4) times the mean of sech(z / 2) for z ~ N(0, 2 m).
    """
    means = np.geomspace(1e-6, 1e6, 2401)
    spread = np.sqrt(2 * means)[:, None]
    step = np.minimum(10 * spread, 80) / 200
    z = (np.arange(200) + 0.5) * step
    density = 2 * np.exp(-((z / spread) ** 2) / 2) / (spread * np.sqrt(2 * np.pi))
    exponents = means / 4 - np.log((density / np.cosh(z / 2) * step).sum(axis=1))
    return np.log([1e-300, *means, 1e300]), np.log([0.5e-300, *exponents, 0.25e300])
