"""A decoder's mean runtime and its 95% interval, from short timed slices of frames.

A few hard frames make much of a mean, so the plain mean of a short timing pass is noisy. But the
run has counted the decoder's work, such as its pivots, on far more frames. So the pass only has to
find the price of that work. In statistical terms, the counters are control variates:

1. The times of single frames are fitted by a constant plus a price for each counter.
2. These prices are scaled, so that they add up to the time that the slices took.
3. The runtime is the priced work of a mean frame, over the run and the pass together.

The interval comes from a jackknife over consecutive stretches of the pass, so it includes the drift
of the machine's speed during the pass. The sampling error of the run's mean work is added to it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from operator import add

import numpy as np

from lpdec.arrays import FloatRows, Floats
from lpdec.statistics.intervals import Estimate

#: With fewer slices than this, a point gets no runtime.
MIN_SLICES = 3

_STRETCHES = 10  # for the jackknife. Fewer would widen Student's t; more would hide slow drift.
# Where the run met more or less work than the pass, the prices are extrapolated. That part of the
# runtime is given this relative standard error. It is a cautious choice, and not a measured one.
_EXTRAPOLATION_ERROR = 0.2


@dataclass(frozen=True)
class Slice:
    """Sums over some timed frames. With x = (1, a frame's counts) and t its time, they are:"""

    #: The time that the decoder took for all of them, in nanoseconds.
    ns: float
    #: The sum of x x^T. Its first row is the sum of x, which starts with the number of frames.
    squares: FloatRows
    #: The sums of x x^T and of x t over the frames that no other process has interrupted.
    fit_squares: FloatRows
    fit_times: Floats

    def __add__(self, other: "Slice") -> "Slice":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Slice(*(ours + theirs for ours, theirs in pairs))


def stretches(slices: Sequence[Slice]) -> list[Slice]:
    """The slices of a point, added up into the few consecutive stretches that `runtime` needs."""
    ends = np.linspace(0, len(slices), min(_STRETCHES, len(slices)) + 1).round().astype(int)
    return [reduce(add, slices[start:stop]) for start, stop in pairwise(ends)]


def runtime(parts: Sequence[Slice], run_frames: int, run_means: Sequence[float]) -> Estimate:
    """The mean time of a frame, in microseconds.

    `parts` are at least `MIN_SLICES` stretches. `run_means` has the run's mean of each counter that
    they hold, over `run_frames` frames.
    """
    from scipy.special import stdtrit

    run_sums = run_frames * np.array([1.0, *run_means])

    def mean_ns(timed: Slice) -> float:
        prices, sums = _prices(timed), timed.squares[0] + run_sums
        return max(timed.ns * (prices @ sums / sums[0]) / (prices @ timed.squares[0]), 1e-3)

    whole, count = reduce(add, parts), len(parts)
    logs = [math.log(mean_ns(reduce(add, [*parts[:i], *parts[i + 1 :]]))) for i in range(count)]
    jackknife = stdtrit(count - 1, 0.975) * math.sqrt((count - 1) * np.var(logs))

    value, prices, frames = mean_ns(whole), _prices(whole), whole.squares[0, 0]
    # The variance of a frame's priced work, over the square of its mean.
    spread = frames * (prices @ whole.squares @ prices) / (prices @ whole.squares[0]) ** 2 - 1
    of_the_run = max(spread, 0.0) * run_frames / (run_frames + frames) ** 2
    extrapolated = _EXTRAPOLATION_ERROR * (1 - whole.ns / frames / value)
    factor = math.exp(math.sqrt(jackknife**2 + 1.96**2 * (of_the_run + extrapolated**2)))
    return Estimate(value / 1000, value / 1000 / factor, value / 1000 * factor)


def _prices(timed: Slice) -> Floats:
    """A least-squares fit, from which the counters with a negative price are taken out in turn."""
    sizes, prices = np.sqrt(timed.fit_squares.diagonal()), np.zeros(len(timed.fit_times))
    used = np.flatnonzero(sizes)
    while len(used):
        squares = timed.fit_squares[np.ix_(used, used)] / np.outer(sizes[used], sizes[used])
        fitted = np.linalg.lstsq(squares, timed.fit_times[used] / sizes[used], 1e-9)[0]
        if fitted.min() > 0:
            prices[used] = fitted / sizes[used]
            return prices
        used = np.delete(used, fitted.argmin())
    prices[0] = 1.0  # with nothing to fit, all frames cost the same
    return prices
