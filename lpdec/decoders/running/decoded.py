"""What `Decoder.decode` returns."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpdec.arrays import Binary
from lpdec.codes import Code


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
    counters : mapping from names to arrays of shape (frames,)
        Everything that the decoder counts, such as "iterations" for BP or "pivots" for an LP
        decoder. A count is NaN where a user's decoder has not reported it.
    x : float array of shape (frames, n), or None
        With `soft`, for an LP decoder or ADMM: the LP's optimum behind the answer, with 1 for
        bit 1. It is NaN if known bits contradict each other.
    beliefs : float array of shape (frames, n), or None
        With `soft`, for BP and its relatives: the last a-posteriori LLRs behind the answer.
    candidates : uint8 array of shape (frames, list, n), or None
        With `soft`, for SCL: the last list, the likeliest word first, whether or not it passes
        the CRC. A shorter list repeats its last word.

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
    x: NDArray[np.float64] | None = None
    beliefs: NDArray[np.float64] | None = None
    candidates: Binary | None = None


#: Not empty while lpdec calls a user's decoder, which may return an answer of one of lpdec's.
PROOF_KEEPERS: list[None] = []


@contextmanager
def keeping_proofs() -> Iterator[None]:
    """Have each answer note what its certificates are for."""
    PROOF_KEEPERS.append(None)
    try:
        yield
    finally:
        PROOF_KEEPERS.pop()


def keep_proof(answer: Decoded, code: Code, llr: NDArray[np.float64]) -> None:
    """Give an answer the code, and copies of the LLRs, the words and the certificates."""
    vars(answer)["_proof"] = code, llr.copy(), answer.words.copy(), answer.ml_certified.copy()
