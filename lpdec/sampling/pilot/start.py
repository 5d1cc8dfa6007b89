"""Finding the SNR at which the pilot starts: the highest one where plain frames fail often.

An SNR is Eb/N0 in dB or, on the BSC and the BEC, -log2 of the probability.
"""

import math
from dataclasses import dataclass

from lpdec.sampling.importance.noise import NoiseModel
from lpdec.sampling.pilot.runner import PilotRunner

# The search begins near the waterfall of a short code, and stays within limits that no code needs.
_FIRST, _LOWEST, _HIGHEST = 3.0, -20.0, 100.0
# Errors are common at this FER. A FER up to _TOO_COMMON is near enough to it.
_COMMON = 0.05
_TOO_COMMON = 4 * _COMMON
_LEAST_STEP = 0.125
# Each SNR is tried until so many errors or frames, which give a FER of _COMMON to about 20%.
_ERRORS, _FRAMES = 24, 512
# A smaller slope would be an accident of those few errors, and would make the stages too far apart.
_LEAST_SLOPE = 0.5


@dataclass(frozen=True)
class StartingPoint:
    """The highest SNR at which errors are common, and what plain frames have shown there."""

    snr: float
    fer: float
    #: The fall of ln(FER) per unit of `snr`.
    slope: float
    #: The mean work of decoding a frame in error, in about nanoseconds.
    error_work: float


def find_start(runner: PilotRunner, model: NoiseModel) -> StartingPoint:
    """Search by steps of 1, and then by halving the step.

    `model` gives only the code and the channel, so the result is the same for every point.
    """
    seen: dict[float, tuple[int, int, float, float]] = {}

    def fer(snr: float) -> float:
        if snr not in seen:
            seen[snr] = runner.count(model.at_snr(snr), _ERRORS, math.inf, _FRAMES)
        errors, frames = seen[snr][:2]
        return max(errors, 0.5) / frames  # half an error keeps the logarithm finite

    snr = _FIRST
    while snr > (_LOWEST if model.axis.in_db else 0) and fer(snr) < _COMMON:
        snr -= 1
    while snr < _HIGHEST and not model.at_snr(snr + 1).out_of_range and fer(snr + 1) >= _COMMON:
        snr += 1
    step = 1.0
    while step > _LEAST_STEP and fer(snr) > _TOO_COMMON:
        step /= 2
        snr += step * (fer(snr + step) >= _COMMON)
    slope = max(math.log(fer(snr) / fer(snr + step)) / step, _LEAST_SLOPE)
    errors, frames, work, error_work = seen[snr]
    return StartingPoint(snr, fer(snr), slope, error_work / errors if errors else work / frames)
