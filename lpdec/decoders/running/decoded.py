"""What `Decoder.decode` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpdec.arrays import Binary


@dataclass(frozen=True)
class Decoded:
    """A decoder's answers.

    The shapes below are for a batch of frames. For LLRs of shape (n,), the first axis is absent.

    Attributes
    ----------
    words : uint8 array of shape (frames, n)
        The decoded bits. After a failure, they are the decoder's last guess.
    is_codeword : bool array of shape (frames,)
        Whether the decoder found a codeword.
    ml_certified : bool array of shape (frames,)
        Whether the word is proven to be a maximum-likelihood codeword.
    cost : float array of shape (frames,)
        The inner product of the LLRs and the word, without the bits whose LLR is infinite.
    objective : float array of shape (frames,)
        The same product for the LP's optimum, which may be fractional. It equals `cost` for a
        codeword.
    limit_hit : bool array of shape (frames,)
        Whether the decoder gave up at a limit on its work.
    stalled : bool array of shape (frames,)
        Whether tied optima made the decoder keep its inactive cuts for a round.
    fallback : bool array of shape (frames,)
        Whether the native engine hit a numerical guard, so that HiGHS decoded the frame again.
    time_us : float array of shape (frames,)
        The decoder's time by the wall clock, in microseconds.
    lp_solves, pivots, cuts : int arrays of shape (frames,)
        The LPs solved, the simplex pivots made and the cuts added. They are NaN where a user's
        decoder has not reported them.
    undecided : bool array of shape (frames, n)
        The erased bits that the decoder could not prove, and has left open.
    counters : mapping from names to int arrays of shape (frames,)
        Everything that the decoder counts, such as "iterations" for BP or "pivots" for an LP
        decoder. A count is NaN where a user's decoder has not reported it.

    Examples
    --------
    >>> import lpdec
    >>> out = lpdec.make_decoder("BP", "BCH[7,4]").decode([-0.5, 3, 3, 3, 3, 3, 3])
    >>> out.words.tolist(), int(out.counters["iterations"])
    ([0, 0, 0, 0, 0, 0, 0], 1)
    """

    words: Binary
    is_codeword: NDArray[np.bool_]
    ml_certified: NDArray[np.bool_]
    cost: NDArray[np.float64]
    objective: NDArray[np.float64]
    limit_hit: NDArray[np.bool_]
    stalled: NDArray[np.bool_]
    fallback: NDArray[np.bool_]
    time_us: NDArray[np.float64]
    lp_solves: NDArray[Any]
    pivots: NDArray[Any]
    cuts: NDArray[Any]
    undecided: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, bool))
    counters: Mapping[str, NDArray[Any]] = field(default_factory=dict)
