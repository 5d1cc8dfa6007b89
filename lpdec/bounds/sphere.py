"""The sphere-packing bound: no code of 2^k points on a sphere has a lower FER on AWGN.

It is from Shannon, "Probability of Error for Optimal Codes in a Gaussian Channel", 1959. At best,
each codeword is decoded within a cone that takes 2^-k of all directions. The chance that the noise
leaves that cone is a non-central t distribution. It is integrated here in logarithms, because a
library's function underflows for long codes.
"""

import math
from functools import partial

import numpy as np
from scipy.optimize import brentq
from scipy.special import betaln, gammaln, log_ndtr, logsumexp

from lpdec.bounds.catalog import BoundCurve, Request
from lpdec.bounds.levels import at_each_level

_POINTS = 4000


def curve(request: Request) -> BoundCurve:
    """Return the bound. It ignores that the inputs are binary, so it is loose at high rates."""
    n, k = request.n, request.k
    formula = partial(_outside_cone, n, _half_angle(n, k))
    return BoundCurve("sphere-packing bound", at_each_level(formula, k / n, request.axis))


def _half_angle(n: int, k: int) -> float:
    def log_share(angle: float) -> float:
        # The integrand sin^(n - 2) is negligible below this part of the range.
        start = angle * max(0.0, 1 - 12 / math.sqrt(n))
        nodes, weights = np.polynomial.legendre.leggauss(200)
        angles = start + (angle - start) * (nodes + 1) / 2
        integral = logsumexp((n - 2) * np.log(np.sin(angles)), b=weights * (angle - start) / 2)
        return float(integral - betaln((n - 1) / 2, 0.5))

    return brentq(lambda angle: log_share(angle) + k * math.log(2), 1e-3, math.pi / 2 + 1e-3)


def _outside_cone(n: int, angle: float, sigma: float) -> float:
    """The noise across the axis has a length r with a chi distribution of n - 1 degrees."""
    distance = math.sqrt(n) / sigma
    step = (math.sqrt(n) + distance + 10) / _POINTS
    r = step * (np.arange(_POINTS) + 0.5)
    log_density = (n - 2) * np.log(r) - r**2 / 2 - (n - 3) / 2 * math.log(2) - gammaln((n - 1) / 2)
    return min(
        1.0, step * math.exp(logsumexp(log_density + log_ndtr(r / math.tan(angle) - distance)))
    )
