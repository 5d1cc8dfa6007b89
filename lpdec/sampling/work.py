"""What frames cost, from counts and not from the clock, so that every run makes the same choices.

The unit is about a nanosecond on one core of a recent CPU. Only ratios matter.
"""

import numpy as np

from lpdec.arrays import Floats
from lpdec.codes import Code
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.iterative.mrrd import Branches
from lpdec.decoders.running.cores import LaneCore
from lpdec.decoders.running.decoder import Decoder
from lpdec.decoders.running.user import UserCore
from lpdec.sampling.mixture import Mixture
from lpdec.sampling.sampler import Sampler

_PLUG_IN = 20_000.0  # a frame of a user's decoder, whose counters have no known price
_MRRD_ITERATIONS = 200  # a frame of mRRD. A seed's choices rest on this figure, so it stays fixed.
_UNCOUNTED = 12.0  # a position, in a built-in decoder that counts nothing


def decoding_work(decoder: Decoder, batch: Batch, count: int) -> Floats:
    """That of each frame of a decoded batch, with the channel."""
    code, core = decoder.code, decoder.core
    if isinstance(core, UserCore):
        return np.full(count, code.n * 6.0 + _PLUG_IN)
    work = code.n * (6.0 + 4 * batch.lp_solves[:count] + 12 * batch.pivots[:count])
    if isinstance(core, LaneCore):
        passes = np.maximum(batch.iterations[:count], 1)
        if isinstance(core.parts.state, Branches):
            passes[:] = _MRRD_ITERATIONS
        return work + 2.5 * code.checks.ones * passes
    idle = (batch.lp_solves[:count] == 0) & (batch.objective[:count] != 0)
    return work + _UNCOUNTED * code.n * idle


def weighing_work(mixture: Mixture) -> float:
    """That of one frame's weight."""
    clusters = mixture.clusters
    work = 6.0 * mixture.n + 4 * mixture.parts + 12 * len(clusters.rest)
    work += clusters.images * (0.04 * len(clusters.positions) + 0.4 * len(clusters.rest))
    if isinstance(mixture, Sampler):
        moves = set(zip(mixture.shift.tolist(), mixture.beyond.tolist(), strict=True))
        work += mixture.n * sum(0.5 if beyond else 8 for _, beyond in moves) + 0.15 * len(
            mixture.positions
        )
    return float(work)


def fitting_work(mixture: Mixture, errors: int) -> float:
    """That of fitting a law like this one to so many errors."""
    return errors * (5 * weighing_work(mixture) + 30_000)


def weighted_work(code: Code, error_work: float, rungs: int, errors: float, listing: bool) -> float:
    """A forecast for a climb, and for a run that is as precise as so many plain errors.

    With `listing`, each frame is weighed against thousands of codewords.
    """
    weighing = (1500 if listing else 400) * code.n
    return (error_work + weighing) * (8000 * rungs + max(20_000, 60 * errors))
