"""`lpdec.bound`: the values of a bound, for a program."""

import numpy as np
from numpy.typing import ArrayLike

from lpdec.arrays import Floats
from lpdec.bounds.catalog import BOUNDS, Request
from lpdec.channels.catalog import CHANNELS, Axis
from lpdec.codes.limits import MAX_LENGTH
from lpdec.codes.load import CodeSource, load_code
from lpdec.errors import InputError, suggest
from lpdec.values import whole_number

_MAX_DECIBELS = 60


def bound(
    name: str,
    n: int | None = None,
    k: int | None = None,
    snr_db: ArrayLike | None = None,
    *,
    code: CodeSource | None = None,
    channel: str = "awgn",
    esn0_db: ArrayLike | None = None,
    probability: ArrayLike | None = None,
) -> Floats:
    """Compute a bound on the frame error rate, or an approximation of it.

    `lpdec list bounds` says what each one is.

    Parameters
    ----------
    name : {"rcu", "converse", "sphere", "normal", "union", "uncoded"}
        The bound. On AWGN and with fading, "rcu" is a saddlepoint approximation.
    n, k : int, optional
        The number of bits sent, and of message bits.
    snr_db, esn0_db, probability : number or array, optional
        Eb/N0 or Es/N0 in dB or, on the BSC and the BEC, the probability. Give one of them.
    code : Code, or anything that `load_code` takes, optional
        A code, in place of n and k. The union bound needs it.
    channel : {"awgn", "rayleigh", "bsc", "bec"}, default "awgn"
        The channel.

    Returns
    -------
    float array
        The frame error rates, in the shape of the SNRs or probabilities. A rate is NaN where an
        approximation does not hold.

    Raises
    ------
    InputError
        If the bound does not hold for the channel, or if an argument is missing or out of range.

    Examples
    --------
    >>> import lpdec
    >>> [f"{x:.1e}" for x in lpdec.bound("rcu", n=128, k=64, snr_db=[2, 3])]
    ['8.5e-03', '8.7e-05']
    """
    if (entry := BOUNDS.get(str(name).lower())) is None:
        raise InputError(f"Unknown bound {name!r}. {suggest(str(name), BOUNDS)}")
    if code is not None and (n, k) != (None, None):
        raise InputError("Give either a code, or n and k.")
    loaded = None if code is None else load_code(code)
    n = loaded.transmitted if loaded else whole_number(n, "n", 2, MAX_LENGTH)
    k = loaded.k if loaded else whole_number(k, "k", 1, n)
    grids = {"ebn0_db": snr_db, "esn0_db": esn0_db, "probability": probability}
    axis, levels = _levels(str(channel).lower(), {x: y for x, y in grids.items() if y is not None})
    if (curve := entry.curve(Request(n, k, axis, code=loaded))) is None:
        raise InputError(f"The bound {name} cannot be computed for this code.")
    return np.asarray(curve.formula(levels), float)


def _levels(channel: str, given: dict[str, ArrayLike]) -> tuple[Axis, Floats]:
    if channel not in CHANNELS:
        raise InputError(f"Unknown channel {channel!r}. {suggest(channel, CHANNELS)}")
    kind = CHANNELS[channel]
    if len(given) != 1 or ("probability" in given) != bool(kind.event):
        wanted = "probability" if kind.event else "either snr_db or esn0_db"
        raise InputError(f"On the channel {channel}, give {wanted}.")
    ((column, values),) = given.items()
    low, high = (0, kind.most) if kind.event else (-_MAX_DECIBELS, _MAX_DECIBELS)
    try:
        levels = np.asarray(values)
    except ValueError:
        raise InputError("The lists of SNRs or probabilities have different lengths.") from None
    if levels.dtype.kind not in "iuf" or not ((low <= levels) & (levels <= high)).all():
        what = "probabilities" if kind.event else "SNRs in dB"
        raise InputError(f"The {what} must be numbers from {low:g} to {high:g}.")
    return Axis(channel, column), levels.astype(float)
