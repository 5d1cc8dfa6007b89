"""The soft output of SCL: the words of its last list. Each frame's list is decoded again for it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lpdec.arrays import Binary, Ints, unpack
from lpdec.codes.families.polar_layout import REMOVED, Layout
from lpdec.decoders.common.batch import Batch


def read_candidates(
    layout: Layout,
    longest: int,
    list_of: Callable[[Batch, Batch, int], Any],
    n: int,
    batch: Batch,
    rows: Ints,
) -> Binary:
    """Return `longest` words for each frame, the likeliest first. A shorter list repeats its last.

    list_of(frame, batch, index) returns the packed words of the list that the batch's frame `index`
    ended with, given a batch that holds only that frame, in the tree's positions.
    """
    is_kept, on_tree = layout.places != REMOVED, Batch(layout.built.n, 1)
    llr, places = on_tree.llr[0, : layout.built.n], layout.places[is_kept]
    lists = np.empty((len(rows), longest, n), np.uint8)
    for row, index in enumerate(rows.tolist()):
        llr[:], llr[is_kept] = np.inf, batch.llr[index, places]
        words = unpack(list_of(on_tree, batch, index), len(llr))
        costs = np.where(words != (llr < 0), np.abs(llr), 0).sum(axis=1, dtype=np.float32)
        words = words[:, is_kept][:, places.argsort()]
        is_other = (words != unpack(batch.words[index], n)).any(axis=1)  # the answer wins a tie
        lists[row] = words[np.lexsort((is_other, costs))].take(range(longest), 0, mode="clip")
    return lists
