"""The frame error rate that totals show, with its interval."""

import math
from dataclasses import dataclass

from lpdec.statistics.totals import HEAVIEST, Totals

MIN_EFFECTIVE_ERRORS = 30
MAX_SHARE = 0.1
#: At least this share of weighted frames is plain, so no weight exceeds its inverse.
PLAIN_SHARE = 0.1


@dataclass(frozen=True)
class Estimate:
    """A rate, with its 95% interval."""

    value: float
    low: float
    high: float

    @property
    def precision(self) -> float:
        """The half-width of the interval, as a share of the rate."""
        return (self.high - self.low) / (2 * self.value) if self.value > 0 else math.inf


def clopper_pearson(errors: int, frames: int) -> Estimate:
    """The exact binomial interval. It also covers when a run stops on its error count.

    >>> round(clopper_pearson(0, 1000).high, 5)
    0.00368
    """
    low = _beta_quantile(errors, frames - errors + 1, 0.025) if errors else 0.0
    high = _beta_quantile(errors + 1, frames - errors, 0.975) if errors < frames else 1.0
    return Estimate(errors / frames if frames else math.nan, low, high)


def _beta_quantile(a: float, b: float, share: float) -> float:
    """SciPy's inverse is far off at some large arguments, so the forward function checks it."""
    from scipy.special import betainc, betaincinv  # slow to import

    a, b = float(a), float(b)
    guess = float(betaincinv(a, b, share))
    if abs(betainc(a, b, guess) - share) < 1e-9:
        return guess
    low, high = 1e-30, 1.0
    while low < (middle := math.sqrt(low * high)) < high:
        low, high = (middle, high) if betainc(a, b, middle) < share else (low, middle)
    return middle


def is_balanced(totals: Totals) -> bool:
    """False for weighted frames where a few weights dominate, so that their variance is unknown."""
    return not totals.weighted or (
        totals.effective_errors >= MIN_EFFECTIVE_ERRORS and totals.largest_share <= MAX_SHARE
    )


def frame_error_rate(totals: Totals, trusted: bool = True, survey_frames: int = 0) -> Estimate:
    """The FER of some frames.

    Weighted frames get Fay and Feuer's gamma interval. Its upper end allows for one more error:
    as heavy as the weights seen suggest or, if they say too little, as heavy as any can be.

    A pilot gives `survey_frames` if it has found errors so heavy that one of them would make
    `MAX_SHARE` of the FER in a run of that length. Most runs meet none, and the weights that they
    do see give no sign of them, so the further error is taken to be at least that heavy.
    """
    from scipy.special import gammaincinv

    if not (weighted := totals.weighted):
        return clopper_pearson(totals.errors, totals.frames)

    def quantile(total: float, squares: float, share: float) -> float:
        if not squares:
            return 0.0
        return min(1.0, gammaincinv(total**2 / squares, share) * squares / total / totals.frames)

    total, squares = weighted.sums["frame_errors"], weighted.squares
    unseen = 1 / PLAIN_SHARE
    if trusted and totals.errors >= HEAVIEST:
        surveyed = MAX_SHARE * survey_frames * totals.mean("frame_errors")
        unseen = min(unseen, max(surveyed, weighted.next_weight))
    high = quantile(total + unseen, squares + unseen**2, 0.975)
    rate = min(1.0, totals.mean("frame_errors"))
    return Estimate(rate, min(rate, float(quantile(total, squares, 0.025))), float(high))


def relative_error(totals: Totals) -> float:
    """The FER's standard error, as a share of it."""
    return math.sqrt(max(0.0, 1 / totals.effective_errors - 1 / totals.frames))
