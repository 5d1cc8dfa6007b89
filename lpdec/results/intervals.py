"""The frame error rate that totals show, and whether they meet a stop rule."""

import math
from dataclasses import dataclass

from lpdec.experiment import Stop
from lpdec.results.totals import Totals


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
    from scipy.special import betaincinv  # slow to import

    low = betaincinv(errors, frames - errors + 1, 0.025) if errors else 0.0
    high = betaincinv(errors + 1, frames - errors, 0.975) if errors < frames else 1.0
    return Estimate(errors / frames if frames else math.nan, float(low), float(high))


def frame_error_rate(totals: Totals) -> Estimate:
    """The FER of some frames."""
    return clopper_pearson(totals.errors, totals.frames)


def relative_error(totals: Totals) -> float:
    """The FER's standard error, as a share of it."""
    return math.sqrt(1 / totals.errors - 1 / totals.frames)


def precise_enough(totals: Totals, stop: Stop) -> bool:
    """Whether the rule on relative precision, if there is one, is met."""
    return stop.precision is not None and frame_error_rate(totals).precision <= stop.precision
