"""The random-coding union (RCU) bound: some code of 2^k words has at most this FER.

It is Theorem 16 of Polyanskiy, Poor and Verdu, "Channel Coding Rate in the Finite Blocklength
Regime", 2010. On the BSC and the BEC it is a finite sum. On the other channels it is approximated
as in Font-Segura et al., "Saddlepoint Approximations of Lower and Upper Bounds to the Error
Probability in Channel Coding", 2018. That approximation is held between two exact limits of the
bound: the union bound of the random codes, and its floor. With two codewords the first of these is
the bound. Where the approximation plainly fails, the value is NaN.

The approximation is rough where the FER is high or the code short. Against a simulation of the
bound itself, it is 31% high for (128,64) at 1 dB and 6% at 2 dB. For (24,12) it is 66% high at 1 dB
and 25% low at 4 dB. It is also too low just above its floor of about 2^(k-n).
"""

import math
from functools import partial

import numpy as np
from scipy.special import erfcx, expit, logsumexp

from lpdec.bounds import converse
from lpdec.bounds.catalog import BoundCurve, Request
from lpdec.bounds.levels import at_each_level, log_binomials, log_hits
from lpdec.bounds.tilting import Tilted, at_rho, tilted
from lpdec.channels.catalog import Axis

_UNDERFLOW = -700  # above the log of any chance that was rounded to 0
_CLOSE = 0.05  # within this share, two limits settle the bound
_LEAST_SHARE = 0.25


def curve(request: Request) -> BoundCurve:
    """Return the bound, with a label that says if it is approximated."""
    n, k, axis = request.n, request.k, request.axis
    formula = partial(_by_saddlepoint if axis.in_db else _by_sum, n, k, axis)
    label = "RCU bound" + ", approximated" * axis.in_db
    return BoundCurve(label, at_each_level(formula, k / n, axis))


def _log_rivals(k: int) -> float:
    """The log of the number of other codewords."""
    return k * math.log(2) + math.log1p(-(2.0**-k))


def _by_sum(n: int, k: int, axis: Axis, probability: float) -> float:
    """With t bits hit, a random word is as likely as the one sent if it is among so many."""
    as_likely = np.arange(n + 1) * math.log(2)
    if axis.channel == "bsc":
        as_likely = np.logaddexp.accumulate(log_binomials(n))
    union = np.minimum(0, _log_rivals(k) + as_likely - n * math.log(2))
    return min(1.0, math.exp(logsumexp(log_hits(n, probability) + union)))


def _by_saddlepoint(n: int, k: int, axis: Axis, sigma: float) -> float:
    pairwise = axis.model.log_pairwise(sigma, np.arange(1, n + 1))
    log_pairs = log_binomials(n) + np.r_[0, np.nan_to_num(pairwise, neginf=_UNDERFLOW)]
    log_share = _log_rivals(k) - n * math.log(2)  # the chance that a rival is the word sent
    union, floor = math.exp(min(0, log_share + logsumexp(log_pairs))), math.exp(log_share)
    if k == 1 or union <= floor * (1 + _CLOSE):
        return union
    rate = _log_rivals(k) / n
    channel = tilted(axis, sigma, rate)
    rho, spread = channel.rho, math.sqrt(n * channel.variance)
    value = math.exp(min(0, _log_leading_term(channel, n, rate)))
    value *= _tail_factor(rho * spread) + _tail_factor((1 - rho) * spread)
    if rho < 0:  # the rate is above the capacity
        value += 1
    elif rho > 1:  # it is below the critical rate
        value += math.exp(min(0, _log_leading_term(at_rho(axis, sigma, 1.0), n, rate)))
    value = min(union, value)
    least = converse.by_integral(axis, n, k, sigma)
    if union <= least * (1 + _CLOSE):
        return max(value, least, floor)
    # At the critical rate the bound is half of the union bound, and below it a larger share.
    return (
        math.nan
        if value < max(least, floor * (1 + _CLOSE), _LEAST_SHARE * union * (rho > 1))
        else value
    )


def _log_leading_term(channel: Tilted, n: int, rate: float) -> float:
    """The random-coding exponent, and the factor that the pairwise error probability adds."""
    rho, s = channel.rho, 1 / (1 + channel.rho)
    curvature = channel.mass @ (channel.llr**2 * expit(s * channel.llr) * expit(-s * channel.llr))
    curvature = max(curvature, 1e-300)
    factor = rho * math.log((1 + rho) / math.sqrt(2 * math.pi * n * curvature)) + math.log(s) / 2
    return factor - n * (channel.exponent - rho * rate)


def _tail_factor(z: float) -> float:
    """Q(|z|) exp(z^2 / 2), with the sign of z."""
    return math.copysign(erfcx(abs(z) / math.sqrt(2)) / 2, z)
