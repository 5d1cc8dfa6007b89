"""The meta-converse: no code of 2^k words has a lower FER.

It is Theorem 27 of Polyanskiy, Poor and Verdu, "Channel Coding Rate in the Finite Blocklength
Regime", 2010. Their Theorems 35 and 38 give it for the BSC and the BEC. On any other channel, let S
be the sum of n information densities. Then for every threshold g,

    FER >= E[min(1, e^(g - S))] - e^g / 2^k.

The mean is an inverse Laplace transform, and is integrated along a line through its saddlepoint.
The densities refer to the output distribution of `tilting`, which attains the sphere-packing
exponent. That gives a tighter bound than the usual choice, which is SPECTRE's: the output
distribution of equally likely inputs. Ours is 1.93 times as high for (1000,500) at a FER of 1e-7.
"""

import math
from functools import partial

import numpy as np
from scipy.special import logsumexp

from lpdec.arrays import Floats
from lpdec.bounds.catalog import BoundCurve, Request
from lpdec.bounds.levels import at_each_level, log_binomials, log_hits
from lpdec.bounds.tilting import tilted
from lpdec.bounds.uncoded import uncoded
from lpdec.channels.catalog import Axis

# The integral takes blocks of so many points, until its terms are negligible or the blocks run out.
_BLOCK, _MOST_BLOCKS, _NEGLIGIBLE = 64, 8, 1e-6
# The trapezoid rule errs by about exp(-2 pi d / step), where d is the distance of the nearest pole.
_STEPS_TO_POLE = 4
_UNDERFLOW = -700
_LEAST_SIGMA = 1e-6  # with less noise, the grid of the channel's outputs is too coarse


def curve(request: Request) -> BoundCurve:
    """Return the bound for the bits that the code sends."""
    n, k, axis = request.n, request.k, request.axis
    formulas = {"bsc": _on_bsc, "bec": _on_bec}
    if k == n and axis.in_db:  # every word is a codeword
        return BoundCurve("meta-converse", partial(uncoded, bits=n, axis=axis))
    formula = formulas.get(axis.channel) or partial(by_integral, axis)
    return BoundCurve("meta-converse", at_each_level(partial(formula, n, k), k / n, axis))


def _on_bsc(n: int, k: int, probability: float) -> float:
    """At best, the decoder corrects the 2^(n - k) likeliest error patterns."""
    counts = log_binomials(n)
    up_to = np.logaddexp.accumulate(counts)
    shortfall = (n - k) * math.log(2) - up_to
    with np.errstate(divide="ignore"):
        beyond = up_to + np.log(-np.expm1(np.minimum(shortfall, 0)))
    return math.exp(logsumexp(log_hits(n, probability) + np.minimum(0, beyond - counts)))


def _on_bec(n: int, k: int, probability: float) -> float:
    """With t erasures, at most 2^(n - t) of the codewords can be told apart."""
    erased = np.arange(n - k + 1, n + 1)
    return float(np.exp(log_hits(n, probability)[erased]) @ (1 - 2.0 ** (n - k - erased)))


@np.errstate(over="ignore", invalid="ignore")
def by_integral(axis: Axis, n: int, k: int, sigma: float) -> float:
    """Return the bound on a channel with noise of the standard deviation sigma."""
    if sigma < _LEAST_SIGMA:
        return math.nan
    channel = tilted(axis, sigma, k * math.log(2) / n)
    rho, kept = channel.rho, channel.mass > 1e-15
    # Everything is counted from the tilted mean of S, and relative to the error exponent.
    centred, mass = (1 + rho) * (channel.density - channel.mean)[kept], channel.mass[kept]
    spread = math.sqrt(n * mass @ centred**2)
    log_scale = -n * (channel.exponent - rho * channel.mean)
    if log_scale < _UNDERFLOW:
        return float(rho < 0)
    log_rivals = n * channel.mean - k * math.log(2)
    saddle, margin = rho / (1 + rho), min(0.25, 0.5 / max(spread, 1e-9))
    line = min(saddle, 1 - margin) if abs(saddle) >= margin else margin
    step = min(abs(line), 1 - line, 2 / max(spread, 1e-9)) / _STEPS_TO_POLE

    points, terms = [], []
    for block in range(_MOST_BLOCKS):
        z = line + 1j * step * (np.arange(_BLOCK) + 0.5 + block * _BLOCK)
        points.append(z)
        terms.append((np.exp(-np.outer(z - saddle, centred)) @ mass) ** n / (z * (1 - z)))
        if abs(terms[-1][-8:]).max() < _NEGLIGIBLE * abs(terms[0][0]):
            break
    z, weights = np.concatenate(points), np.concatenate(terms) * step / math.pi

    def bounds(g: Floats) -> Floats:
        mean = (np.exp(np.outer(g, z)) @ weights).real - np.exp(np.minimum(g + log_rivals, 700))
        return math.exp(log_scale) * mean + (line < 0)

    # The best threshold lies a little below the mean. Far from it, the rule above is inexact.
    thresholds = np.linspace(-1, 0.5, 61) * min(3 * spread + 5, 1.5 / step)
    for _ in range(2):
        best, width = thresholds[bounds(thresholds).argmax()], thresholds[1] - thresholds[0]
        thresholds = best + np.linspace(-width, width, 21)
    value = float(bounds(thresholds).max())
    return min(1 - 2.0**-k, max(0.0, value)) if math.isfinite(value) else 0.0  # below all floats
