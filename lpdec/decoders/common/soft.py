"""Soft output: what a decoder saw behind its answer. It is written only if the batch asks for it.

A reader is read(n, batch, rows). It returns the output of some frames of a decoded batch.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpdec.arrays import FloatRows, Ints, unpack, zeros
from lpdec.decoders.common.batch import Batch

SoftReader = Callable[[int, Batch, Ints], NDArray[Any]]


def ask_for_soft(batch: Batch) -> None:
    """Have decoders write into `batch.soft` from now on."""
    if "soft" not in vars(batch):
        batch.soft = zeros(batch.llr.shape)
    batch.wants_soft = True


def read_beliefs(n: int, batch: Batch, rows: Ints) -> FloatRows:
    """The a-posteriori LLRs. A known bit stays known."""
    llr = batch.llr[rows, :n]
    return np.where(np.isinf(llr), llr, batch.soft[rows, :n])


def read_optima(n: int, batch: Batch, rows: Ints) -> FloatRows:
    """The LP's optimum. A decoder writes only a fractional one, and starts with NaN if it has none.

    A frame of erasures has the optimum that is 1/2 at each open bit. If known bits contradict each
    other there is no optimum.
    """
    x, words = batch.soft[rows, :n].clip(0, 1), unpack(batch.words[rows], n)
    is_open, is_unwritten = unpack(batch.undecided[rows], n) != 0, np.isnan(x[:, 0])
    x[is_unwritten] = np.nan
    x = np.where((is_unwritten & is_open.any(axis=1))[:, None], np.where(is_open, 0.5, words), x)
    return np.where(batch.is_codeword[rows, None] != 0, words, x)


#: By the field of `Decoded` that they fill.
READERS: dict[str, SoftReader] = {"x": read_optima, "beliefs": read_beliefs}
