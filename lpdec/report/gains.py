"""The SNR at which a decoder reaches a target rate, and the gain of one decoder over another.

The rate is the "fer" or the "ber".
Its log is interpolated linearly between neighbouring points, over dB or over the log of the
probability. It is never extrapolated. Intervals come from a parametric bootstrap, which redraws
each point's log rate from a normal distribution with its standard error. Two decoders that saw the
same frames are redrawn with the correlation that their common errors show, if it is the FER.

Inside this file, a probability is negated, so that a larger value always means a better channel.
"""

import math
from dataclasses import dataclass

import numpy as np

from lpdec.arrays import FloatRows, Floats
from lpdec.results.collection import Series
from lpdec.results.measurement import Measurement
from lpdec.results.pairs import overlap
from lpdec.statistics.intervals import Estimate, relative_error

UNKNOWN = Estimate(math.nan, math.nan, math.nan)

# So many draws give the ends of an interval to about 1% of its width.
_DRAWS = 20_000
# This stands for an SNR beyond the measured ones.
_FAR = 1e6
# Only points within so many decades of the target can affect the crossing, so only they are paired.
_NEAR_DECADES = 1.5


@dataclass(frozen=True)
class Gain:
    """How many dB less one decoder needs than another, or how much larger a probability it
    tolerates.

    `paired` says that the interval uses the correlation of shared frames.
    """

    db: Estimate
    paired: bool


def snr_at(series: Series, target: float, rate: str = "fer") -> Estimate:
    """Return the SNR or the probability at which a curve reaches `target`.

    The value, or an end of its interval, is NaN if it lies outside the measured points.
    """
    points = _usable(series, rate)
    found = _interval(*_crossings(points, target, rate, _noise(len(points), 0)))
    return found if series.axis.in_db else Estimate(-found.value, -found.high, -found.low)


def gain(
    series: Series, baseline: Series, target: float, pair: bool = True, rate: str = "fer"
) -> Gain:
    """Return how much better a channel `baseline` needs than `series` does, to reach `target`.

    With `pair` false, the two curves are taken to be independent.
    """
    ours, theirs = _usable(series, rate), _usable(baseline, rate)
    our_noise, their_noise = _noise(len(ours), 0), _noise(len(theirs), 1)
    paired = False
    for i, first in enumerate(ours if pair and rate == "fer" else ()):
        for j, second in enumerate(theirs):
            near = all(
                abs(math.log10(x.fer.value / target)) < _NEAR_DECADES for x in (first, second)
            )
            if near and first.point.level == second.point.level:
                rho = _correlation(first, second)
                if rho is not None:
                    their_noise[j] = rho * our_noise[i] + math.sqrt(1 - rho**2) * their_noise[j]
                    paired = True
    mine, my_draws = _crossings(ours, target, rate, our_noise)
    other, other_draws = _crossings(theirs, target, rate, their_noise)
    if max(abs(mine), abs(other)) == _FAR:
        return Gain(UNKNOWN, False)
    differences = other_draws - my_draws
    # Where both draws leave the data, the difference could be anything: it counts against each end.
    lost = (np.abs(my_draws) == _FAR) & (my_draws == other_draws)
    low = _interval(other - mine, np.where(lost, -_FAR, differences))
    high = _interval(other - mine, np.where(lost, _FAR, differences))
    return Gain(Estimate(low.value, low.low, high.high), paired)


def _usable(series: Series, rate: str) -> list[Measurement]:
    """Return the reliable points that have errors, from the worst channel to the best."""
    points = sorted(series.best_points(), key=lambda found: found.point.quality)
    return [found for found in points if found.rate(rate).value > 0 and found.reliable]


def _noise(points: int, seed: int) -> FloatRows:
    """Return standard normal draws, a row for each point."""
    return np.random.default_rng(seed).standard_normal((points, _DRAWS))


def _correlation(first: Measurement, second: Measurement) -> float | None:
    """Return the correlation of two FER estimates, or None if they share no saved frames."""
    if (shared := overlap(first, second)) is None:
        return None
    errors = first.totals.errors, second.totals.errors
    return shared.correlation((first.fer.value, second.fer.value), errors)


def _crossings(
    points: list[Measurement], target: float, rate: str, noise: FloatRows
) -> tuple[float, Floats]:
    """Return where the curve last falls through `target`, and the same for each redrawn curve.

    The result is `_FAR` for a curve that stays above the target, and `-_FAR` for one that is always
    below.
    """
    if len(points) < 2:
        return _FAR, np.full(_DRAWS, _FAR)
    in_db, levels = points[0].point.axis.in_db, np.array([found.point.level for found in points])
    steps = levels if in_db else np.log(np.maximum(levels, 1e-300))
    errors = np.array([[relative_error(found.totals, rate)] for found in points])
    logs = np.log([[found.rate(rate).value / target] for found in points])
    logs = np.hstack([logs, logs + errors * noise])
    above = logs > 0
    above[0] |= logs[0] == 0
    last = len(points) - 1 - above[::-1].argmax(axis=0)
    left, curves = np.minimum(last, len(points) - 2), np.arange(logs.shape[1])
    high, low = logs[left, curves], logs[left + 1, curves]
    share = np.divide(high, high - low, out=np.zeros_like(high), where=high != low)
    found = steps[left] + share * np.diff(steps)[left]
    found = found if in_db else -np.exp(np.minimum(found, 0))
    found = np.where(above.any(axis=0), np.where(above[-1], _FAR, found), -_FAR)
    return float(found[0]), found[1:]


def _interval(value: float, draws: Floats) -> Estimate:
    """Return the value with the middle 95% of the draws. An end beyond the data is NaN."""
    if abs(value) > _FAR / 2:
        return UNKNOWN
    ends = np.quantile(draws, [0.025, 0.975], method="nearest")
    low, high = np.where(np.abs(ends) > _FAR / 2, math.nan, ends).tolist()
    return Estimate(value, low, high)
