"""Costs as earlier releases had them: by their column in the summary, and with no interval."""

import math

import numpy as np

from lpdec.results.collection import Series

COSTS = {
    "time": ("Runtime per frame (µs)", "mean_time_us"),
    "lp_solves": ("LP solves per frame", "mean_lp_solves"),
    "pivots": ("Pivots per frame", "mean_pivots"),
}


def cost_at(series: Series, column: str, snr: float) -> float:
    points = series.cost_points()
    values = np.array([found.row()[column] for found in points])
    if not len(values) or values.min() <= 0:
        return math.nan
    grid = [found.point.level for found in points]
    return math.exp(np.interp(snr, grid, np.log(values), left=math.nan, right=math.nan))
