"""What the pilot knows after one stage, and the SNR of the next."""

import math
from dataclasses import dataclass

from lpdec.arrays import FloatRows, Floats
from lpdec.codes.code import Permutation
from lpdec.sampling.importance.proposal import Proposal
from lpdec.sampling.pilot.runner import PilotRun

# From one stage to the next, ln(FER) falls by _LEAST_DROP, which is a factor of 15, or by
# _DROP_SHARE of itself if that is more. Both were tuned on the cases of `scripts/check-importance`.
_LEAST_DROP, _DROP_SHARE = 2.7, 0.2
# A step is a multiple of 1/8, so that the last digits of a CPU's arithmetic do not change it.
_STEPS_PER_UNIT = 8


@dataclass(frozen=True)
class Stage:
    """The pilot's knowledge at one SNR."""

    #: Eb/N0 in dB or, on the BSC and the BEC, -log2 of the probability.
    snr: float
    fer: float
    #: The fall of ln(FER) per unit of `snr`.
    slope: float
    #: The proposal distribution that was fitted at this SNR.
    proposal: Proposal
    #: The pilot runs, at this SNR and below it, whose errors are still of use.
    runs: tuple[PilotRun, ...]
    #: Noise vectors, one a row, that a direct search has found to make the decoder fail.
    instantons: FloatRows
    #: Generators of the symmetries of the code and its graph, which the decoder may share.
    generators: tuple[Permutation, ...]
    #: For each position, the share of the errors in which it has the worst noise. It is a running
    #: mean, in which each fit counts as much as all those before it.
    noisiest_share: Floats
    #: The decoder may treat positions unequally. See `symmetries.is_uneven`.
    uneven: bool
    #: The pilot cannot go on to a higher SNR.
    is_last: bool = False

    @property
    def next_snr(self) -> float:
        """The SNR of the next stage."""
        return self.snr + snr_step(self.fer, self.slope)


def snr_step(fer: float, slope: float) -> float:
    """Return the step to the next stage's SNR, from 1/8 to 1."""
    drop = max(_LEAST_DROP, -_DROP_SHARE * math.log(fer))
    steps = round(_STEPS_PER_UNIT * drop / max(slope, 1e-3))
    return min(1.0, max(1, steps) / _STEPS_PER_UNIT)
