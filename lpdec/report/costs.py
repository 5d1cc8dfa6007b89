"""The measures of cost that a figure can show: the runtime, and the mean of any counter."""

import math
from collections.abc import Iterable

import numpy as np

from lpdec.decoders.counters import LP_COUNTERS
from lpdec.results.collection import Series
from lpdec.results.measurement import Measurement
from lpdec.statistics.intervals import Estimate

TIME = "time"
UNKNOWN = Estimate(math.nan, math.nan, math.nan)

_TITLES = {TIME: "Runtime", "lp_solves": "LP solves"}


def title(cost: str) -> str:
    """Return the cost's name for an axis. Only a name in lower case gets a capital."""
    return _TITLES.get(cost) or (cost[0].upper() + cost[1:] if cost.islower() else cost)


def per_frame(cost: str) -> str:
    """Return the label of a cost's axis."""
    return f"{title(cost)} per frame" + " (µs)" * (cost == TIME)


def known_costs(points: Iterable[Measurement]) -> list[str]:
    """Return the names of all costs that the decoders of some points have, even with no value."""
    return list(
        dict.fromkeys([TIME, *LP_COUNTERS, *(x for one in points for x in one.mean_counts)])
    )


def cost_of(found: Measurement, cost: str) -> Estimate:
    """Return a point's mean cost per frame, or NaN if it is 0 or unknown.

    Only a runtime from a timing pass has an interval. A point that has not been timed gets the mean
    wall-clock time of its frames.
    """
    if cost == TIME and found.runtime:
        return found.runtime.us
    mean = found.totals.mean("time_ns") / 1000 if cost == TIME else found.mean_counts.get(cost)
    return Estimate(mean, mean, mean) if mean else UNKNOWN


def cost_between(series: Series, cost: str, level: float) -> Estimate:
    """Return a curve's cost at an SNR or probability within its grid, interpolated in log cost."""
    points = series.cost_points()
    if not points:
        return UNKNOWN
    grid, costs = [x.point.level for x in points], [cost_of(x, cost) for x in points]
    logs = np.log([[x.value, x.low, x.high] for x in costs]).T
    return Estimate(*(math.exp(np.interp(level, grid, x, math.nan, math.nan)) for x in logs))


def relative(found: Measurement, baseline: Measurement, cost: str) -> Estimate:
    """Return one point's cost over another's, or NaN for the runtimes of different passes."""
    ours, theirs = (x.runtime and x.runtime.source for x in (found, baseline))
    if cost == TIME and ours != theirs:
        return UNKNOWN
    both = ratio(cost_of(found, cost), cost_of(baseline, cost))
    return Estimate(*[both.value] * 3) if found is baseline else both


def ratio(ours: Estimate, theirs: Estimate) -> Estimate:
    """Return one cost over another, with their errors taken as independent.

    Points that were timed in turns share the machine's drift, so this interval is on the wide side.
    """
    value = ours.value / theirs.value
    factor = math.exp(math.hypot(*(math.log(x.high / x.low) / 2 for x in (ours, theirs))))
    return Estimate(value, value / factor, value * factor)
