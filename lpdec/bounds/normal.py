"""The normal approximation of the lowest FER that any (n, k) code can have.

It is from Polyanskiy, Poor and Verdu, "Channel Coding Rate in the Finite Blocklength Regime", 2010.
"""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from lpdec.arrays import Floats
from lpdec.bounds.catalog import BoundCurve, Request
from lpdec.bounds.levels import EBN0, parameters
from lpdec.channels.catalog import Axis


def curve(request: Request) -> BoundCurve:
    """Return the approximation for the bits that the code sends."""
    formula = partial(normal_approximation, n=request.n, k=request.k, axis=request.axis)
    return BoundCurve("normal approximation", formula)


def normal_approximation(ebn0_db: ArrayLike, n: int, k: int, axis: Axis = EBN0) -> Floats:
    """Return Q((n C - k + log2(n) / 2) / sqrt(n V)) at each level.

    C and V are the channel's capacity and dispersion. The BEC has no logarithmic term.
    """
    information, mass = axis.model.information(parameters(ebn0_db, k / n, axis))
    capacity = (information * mass).sum(axis=-1)
    dispersion = np.maximum(((information - capacity[..., None]) ** 2 * mass).sum(axis=-1), 1e-300)
    third_order = 0 if axis.channel == "bec" else math.log2(n) / 2
    return ndtr(-(n * capacity - k + third_order) / np.sqrt(n * dispersion))
