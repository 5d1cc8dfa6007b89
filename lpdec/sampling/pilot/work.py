"""Estimates of what frames cost, from counts and never from the clock.

The pilot weighs costs against each other. Because it uses these estimates, every run with one seed
makes the same choices on every machine. The unit of work is about a nanosecond on one core.

The prices are rough timings of each step, and only their ratios matter. A change to any of them
changes the proposal distribution that a seed gives.
"""

import numpy as np

from lpdec.arrays import Floats
from lpdec.codes import Code
from lpdec.decoders.common.batch import Batch
from lpdec.decoders.running.decoder import Decoder
from lpdec.sampling.importance.gaussian import GaussianSampler
from lpdec.sampling.importance.mixture import Mixture

# Decoding. The first four are per position of the code.
_CHANNEL, _SOLVE, _PIVOT = 6.0, 4, 12
_UNCOUNTED = 12.0  # for a built-in decoder that solves no LP, such as OSD or BM
_PLUG_IN = 20_000.0  # per frame of a user's decoder, whose counters have no known price

# Weighing a frame.
_POSITION, _COMPONENT, _MODE = 6.0, 4, 12
_MODE_POSITION, _MODE_IMAGE = 0.04, 0.4  # for each image of a failure mode under the symmetries
_SHIFT, _THRESHOLD = 8, 0.5  # per position, for each distinct shift of the mean or threshold
_LISTED = 0.15  # per one of a listed codeword

# Fitting a proposal costs, for each error, so many weighings and this much more.
_WEIGHINGS, _FIT = 5, 30_000

# The forecast of a weighted run: the weighing per position, with listed codewords and without;
# the frames of a stage; and the run's frames, at least and per error that a plain run would want.
# The first two bear only on the choice of `sampling: auto`, and are fitted to `check-importance
# auto`. They include the survey, and that plain frames are 3 to 5 times as quick as priced above.
_LISTING, _NO_LISTING = 15_000, 2000
_STAGE_FRAMES, _LEAST_FRAMES, _FRAMES_PER_ERROR = 8000, 20_000, 60


def decoding_work(decoder: Decoder, batch: Batch, count: int) -> Floats:
    """Return the work of drawing and decoding each of the first frames of a decoded batch."""
    code, traits = decoder.code, decoder.core.traits
    if traits.is_users:
        return np.full(count, code.n * _CHANNEL + _PLUG_IN)
    work = code.n * (_CHANNEL + _SOLVE * batch.lp_solves[:count] + _PIVOT * batch.pivots[:count])
    if traits.work:
        return work + traits.work(batch.counts[0][:count])
    # These frames had errors to correct, but no LP was solved for them.
    uncounted = (batch.lp_solves[:count] == 0) & (batch.objective[:count] != 0)
    return work + _UNCOUNTED * code.n * uncounted


def weighing_work(mixture: Mixture) -> float:
    """Return the work of computing one frame's importance weight."""
    modes, count = mixture.modes, len(mixture.modes.rest)
    work = _POSITION * mixture.n + _COMPONENT * mixture.components + _MODE * count
    work += modes.images * (_MODE_POSITION * len(modes.positions) + _MODE_IMAGE * count)
    if isinstance(mixture, GaussianSampler):
        shifts = set(zip(mixture.shift.tolist(), mixture.beyond.tolist(), strict=True))
        per_position = sum(_THRESHOLD if beyond else _SHIFT for _, beyond in shifts)
        work += mixture.n * per_position + _LISTED * len(mixture.positions)
    return float(work)


def fitting_work(mixture: Mixture, errors: int) -> float:
    """Return the work of fitting a proposal like this one to so many errors."""
    return errors * (_WEIGHINGS * weighing_work(mixture) + _FIT)


def weighted_work(
    code: Code, error_work: float, stages: int, errors: float, listing: bool
) -> float:
    """Forecast the work of a pilot, and of a weighted run as precise as so many plain errors.

    `error_work` is that of decoding a frame in error. With `listing`, each frame is weighed against
    thousands of codewords.
    """
    weighing = (_LISTING if listing else _NO_LISTING) * code.n
    frames = _STAGE_FRAMES * stages + max(_LEAST_FRAMES, _FRAMES_PER_ERROR * errors)
    return (error_work + weighing) * frames
