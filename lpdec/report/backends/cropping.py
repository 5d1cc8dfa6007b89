"""Cutting a trace off a little outside its panel. TeX's numbers overflow farther out."""

import math
from dataclasses import replace

import numpy as np

from lpdec.arrays import FloatRows
from lpdec.report.charts.chart import Range, Trace

_MARGIN = 2  # in widths and heights of the panel


def cropped(trace: Trace, x_limits: Range, y_limits: Range, x_is_log: bool) -> Trace:
    """Return a trace that looks the same within the limits. Its y axis is logarithmic."""
    x_ends = trace.x_ranges or [(x, x) for x in trace.x]
    y_ends = trace.y_ranges or [(y, y) for y in trace.y]
    rows = np.column_stack([trace.x, trace.y, x_ends, y_ends]).astype(float).reshape(-1, 6)
    is_x = np.array([True, False, True, True, False, False])
    is_log = ~is_x | x_is_log
    low, high = np.where(is_x[:, None], sorted(x_limits), y_limits).T

    with np.errstate(divide="ignore", invalid="ignore"):
        rows, low, high = (np.where(is_log, np.log(x), x) for x in (rows, low, high))
    low, high = low - _MARGIN * (high - low), high + _MARGIN * (high - low)
    if not ((rows < low) | (rows > high)).any():
        return trace
    rows[:, 2:] = rows[:, 2:].clip(low[2:] - 1e3, high[2:] + 1e3)  # an interval may start at 0
    kept = np.array([x for i in range(len(rows)) for x in _near(rows, i, low[:2], high[:2])])
    kept = kept.reshape(-1, 6).clip(low, high)
    x, y, *ends = np.where(is_log, np.exp(np.where(is_log, kept, 0)), kept).T.tolist()
    x_ranges = list(zip(*ends[:2], strict=True)) if trace.x_ranges else ()
    y_ranges = list(zip(*ends[2:], strict=True)) if trace.y_ranges else ()
    return replace(trace, x=x, y=y, x_ranges=x_ranges, y_ranges=y_ranges)


def _near(rows: FloatRows, index: int, low: FloatRows, high: FloatRows) -> list[FloatRows]:
    """Return a point or, for a far one, a break between the ends of its lines at the margin."""
    point = rows[index]
    if ((low <= point[:2]) & (point[:2] <= high)).all():
        return [point]
    gap = np.r_[point[0], [math.nan] * 5]
    if not np.isfinite(point[:2]).all():
        return [gap]
    before, after = (
        [x for other in rows[max(0, i) : i + 1] for x in _entry(point, other, low, high)]
        for i in (index - 1, index + 1)
    )
    return [*before, gap, *after]


def _entry(far: FloatRows, other: FloatRows, low: FloatRows, high: FloatRows) -> list[FloatRows]:
    """Return the first point within the margin on the line from `far` to `other`, if it has one."""
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.sort((np.array([low, high]) - far[:2]) / (other - far)[:2], axis=0)
    enters, leaves = max(shares[0].max(), 0), min(shares[1].min(), 1)
    return (
        [far + enters * (other - far)] if enters <= leaves and np.isfinite(other[:2]).all() else []
    )
