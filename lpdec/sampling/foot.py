"""The foot of a pilot's climb: where plain frames still fail often enough to learn from."""

import math
from dataclasses import dataclass

from lpdec.sampling.bench import Bench
from lpdec.sampling.noise import Noise

_LOWEST, _HIGHEST = -20.0, 100.0
_COMMON = 0.05


@dataclass(frozen=True)
class Foot:
    """The last height at which errors are common, and what plain frames showed there."""

    height: float
    fer: float
    #: How fast the FER's logarithm falls.
    slope: float
    error_work: float


def find_foot(bench: Bench, at: Noise) -> Foot:
    """By steps of 1, and then by halving them. The same for every point of a curve."""
    seen: dict[float, tuple[int, int, float, float]] = {}

    def rate(height: float) -> float:
        if height not in seen:
            seen[height] = bench.count(at.at(height), 24, math.inf, 512)
        return max(seen[height][0], 0.5) / seen[height][1]

    height = 3.0
    while height > (_LOWEST if at.axis.in_db else 0) and rate(height) < _COMMON:
        height -= 1
    while height < _HIGHEST and not at.at(height + 1).out_of_range and rate(height + 1) >= _COMMON:
        height += 1
    step = 1.0
    while step > 0.125 and rate(height) > 4 * _COMMON:
        step /= 2
        height += step * (rate(height + step) >= _COMMON)
    slope = math.log(rate(height) / rate(height + step)) / step
    errors, frames, work, lost = seen[height]
    return Foot(height, rate(height), max(slope, 0.5), lost / errors if errors else work / frames)
