"""The error rates that totals show, with their intervals."""

import math
from dataclasses import dataclass

from lpdec.statistics.totals import HEAVIEST, Spread, Totals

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


def is_balanced(totals: Totals, spread: Spread | None = None) -> bool:
    """False for weighted frames where a few weights dominate, so that their variance is unknown.

    It is about the frame errors, or about the terms of one of their spreads.
    """
    errors = spread or totals
    return not totals.weighted or (
        errors.effective_errors >= MIN_EFFECTIVE_ERRORS and errors.largest_share <= MAX_SHARE
    )


def frame_error_rate(totals: Totals, trusted: bool = True, survey_frames: int = 0) -> Estimate:
    """The FER of some frames.

    Weighted frames get Fay and Feuer's gamma interval. Its upper end allows for one more error:
    as heavy as the weights seen suggest or, if they say too little, as heavy as any can be.

    A pilot gives `survey_frames` if it has found errors so heavy that one of them would make
    `MAX_SHARE` of the FER in a run of that length. Most runs meet none, and the weights that they
    do see give no sign of them, so the further error is taken to be at least that heavy.
    """
    if not (weighted := totals.weighted):
        return clopper_pearson(totals.errors, totals.frames)
    unseen = _unseen_weight(totals, trusted, survey_frames)
    return _gamma_interval(weighted.sums["frame_errors"], weighted.squares, unseen, totals.frames)


def _unseen_weight(totals: Totals, trusted: bool, survey_frames: int) -> float:
    if not totals.weighted:
        return 1.0
    if not trusted or totals.errors < HEAVIEST:
        return 1 / PLAIN_SHARE
    surveyed = MAX_SHARE * survey_frames * totals.mean("frame_errors")
    return min(1 / PLAIN_SHARE, max(surveyed, totals.weighted.next_weight))


def _gamma_interval(total: float, variance: float, unseen: float, trials: float) -> Estimate:
    """The interval of total / trials, whose upper end allows for one more term of size `unseen`."""
    from scipy.special import gammaincinv

    def quantile(mean: float, variance: float, share: float) -> float:
        if variance <= 0:
            return min(1.0, mean / trials)
        return min(1.0, float(gammaincinv(mean**2 / variance, share)) * variance / mean / trials)

    rate, high = min(1.0, total / trials), quantile(total + unseen, variance + unseen**2, 0.975)
    return Estimate(rate, min(rate, quantile(total, variance, 0.025)), high)


def bit_error_rate(
    totals: Totals, bits: int, trusted: bool = True, survey_frames: int = 0
) -> Estimate:
    """The BER of frames with so many bits. Its interval is NaN if their spread is not known.

    Frames are independent and bits are not, so the gamma interval takes a term for each frame. The
    further term is the largest seen, or an average error of the weight that the FER allows for.
    No BER exceeds the FER, and that is all that is known if no bit was wrong.
    """
    rate, fer = totals.mean("bit_errors") / bits, frame_error_rate(totals, trusted, survey_frames)
    if not rate > 0:
        return Estimate(rate, 0.0, fer.high)
    if (spread := totals.spreads.get("bit_errors")) is None:
        return Estimate(rate, math.nan, math.nan)
    average = totals.mean("bit_errors") / totals.mean("frame_errors")
    unseen = max(spread.largest, average * _unseen_weight(totals, trusted, survey_frames))
    variance = spread.squares - spread.total**2 / totals.frames
    found = _gamma_interval(spread.total, variance, unseen, totals.frames * bits)
    return Estimate(rate, min(rate, found.low), max(rate, min(found.high, fer.high)))


def undetected_error_rate(totals: Totals, trusted: bool = True, survey_frames: int = 0) -> Estimate:
    """The rate of wrong codewords, with the FER's kind of interval, or NaN if it is not known."""
    if not (totals.weighted or totals.is_rounded):
        return clopper_pearson(totals.undetected_errors, totals.frames)
    if (spread := totals.spreads.get("undetected_errors")) is None:
        return Estimate(math.nan, math.nan, math.nan)
    unseen = _unseen_weight(totals, trusted, survey_frames)
    return _gamma_interval(spread.total, spread.squares, unseen, totals.frames)


def relative_error(totals: Totals, rate: str = "fer") -> float:
    """The standard error of the "fer" or the "ber" as a share of it, or NaN if it is not known."""
    if (errors := totals if rate == "fer" else totals.spreads.get("bit_errors")) is None:
        return math.nan
    return math.sqrt(max(0.0, 1 / errors.effective_errors - 1 / totals.frames))
