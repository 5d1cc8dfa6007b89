"""A parity-check matrix with few ones, for a code whose H is dense."""

import random
from functools import lru_cache

import numpy as np

from lpdec.arrays import Binary
from lpdec.codes import gf2
from lpdec.codes.peeling import from_integers, independent, to_integers

_BUDGET = 20_000  # columns eliminated in all rounds together


def thinned(matrix: Binary) -> Binary:
    """The lightest basis among H's rows and those of some reduced forms. The search is seeded.

    >>> from lpdec.codes import load_code
    >>> dense = load_code("BCH[63,39]").parity_check
    >>> int(dense.sum()), int(thinned(dense).sum())
    (672, 336)
    """
    n = matrix.shape[1]
    return from_integers(_lightest_basis(tuple(to_integers(matrix)), n), n)


@lru_cache(maxsize=16)
def _lightest_basis(given: tuple[int, ...], n: int) -> tuple[int, ...]:
    """A row is the bits of an integer. Each point of a curve asks again, so answers are kept."""
    draw = random.Random(0).random  # the one method whose stream Python keeps fixed
    matrix, rows = from_integers(given, n), set(given)
    for _ in range(max(1, _BUDGET // n)):
        order = np.argsort([draw() for _ in range(n)])
        rows.update(to_integers(gf2.row_reduce(matrix[:, order])[0][:, np.argsort(order)]))
    ranked = sorted(
        rows, key=lambda row: (row.bit_count(), row * 0x9E3779B97F4A7C15 % (2**61 - 1), row)
    )
    rank = len(gf2.row_reduce(matrix)[1])
    return tuple(ranked[i] for i in independent(ranked, range(len(ranked)), rank))
