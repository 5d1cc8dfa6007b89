"""Gallager's function of a symmetric channel, and the information density that goes with it.

With s = 1 / (1 + rho), the density is i = log(W(y|x) / Q(y)) for the output distribution Q that is
proportional to (W(y|0)^s / 2 + W(y|1)^s / 2)^(1 + rho). Tilting the channel by e^(-rho s i) moves
the mean of i to where the errors of the best code happen. All logarithms are natural.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from lpdec.arrays import Floats
from lpdec.channels.catalog import Axis

# Beyond these values of rho, the error rate is 1 or 0 to all digits that matter.
_LOWEST_RHO, _HIGHEST_RHO = -0.9, 1e4


@dataclass(frozen=True)
class Tilted:
    """One channel at one rho. The arrays have an entry for each output on a grid."""

    rho: float
    #: Gallager's E0(rho).
    exponent: float
    #: The log of W(y|x)^s over its mean for both x. That is s i, up to a constant.
    density: Floats
    #: The tilted distribution of the outputs.
    mass: Floats
    llr: Floats

    @property
    def mean(self) -> float:
        """The derivative of E0, which is the rate that this rho suits."""
        return float(self.mass @ self.density)

    @property
    def variance(self) -> float:
        """The variance of the density."""
        return float(self.mass @ (self.density - self.mean) ** 2)


def at_rho(axis: Axis, parameter: float, rho: float) -> Tilted:
    """Return the channel at a given rho."""
    sizes, log_mass = axis.model.log_density(parameter)
    llr, log_mass = np.r_[sizes, -sizes], np.r_[log_mass, log_mass - sizes]
    density = math.log(2) - np.logaddexp(0, -llr / (1 + rho))
    terms = log_mass - rho * density
    total = np.logaddexp.reduce(terms)
    return Tilted(rho, np.logaddexp.reduce(log_mass) - total, density, np.exp(terms - total), llr)


def tilted(axis: Axis, parameter: float, rate: float) -> Tilted:
    """Return the channel at the rho whose exponent is best for a rate in nats a bit."""

    def excess(log_of_1_plus_rho: float) -> float:
        return at_rho(axis, parameter, math.expm1(log_of_1_plus_rho)).mean - rate

    low, high = math.log1p(_LOWEST_RHO), math.log1p(_HIGHEST_RHO)
    root = low if excess(low) <= 0 else high if excess(high) >= 0 else brentq(excess, low, high)
    return at_rho(axis, parameter, math.expm1(root))
