"""What the formulas share: the channel's parameter at each SNR or probability."""

import numpy as np
from numpy.typing import ArrayLike

from lpdec.arrays import Floats
from lpdec.channels.catalog import Axis

#: The default axis: AWGN, with Eb/N0 in dB.
EBN0 = Axis()


def parameters(levels: ArrayLike, rate: float, axis: Axis) -> Floats:
    """Return sigma or the probability at each level, with a new last axis for sums to run along."""
    return axis.parameter(np.asarray(levels, float)[..., None], rate)
