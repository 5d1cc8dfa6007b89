"""Several parity-check matrices of one code, whose rows are the lightest words of its dual."""

import random
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby, islice

import numpy as np

from lpdec.arrays import Binary
from lpdec.codes import gf2
from lpdec.codes.automorphisms import cyclic_generators, preserved
from lpdec.codes.code import Code
from lpdec.codes.families.common import checks_of
from lpdec.codes.light_words import light_words, orbits
from lpdec.codes.sparse import Sparse

# The search keeps the dual's words up to so many ones for each position and matrix.
_ONES_KEPT = 256


@lru_cache(maxsize=8)
def light_bases(code: Code, count: int) -> tuple[Sparse, ...]:
    """Return up to `count` different matrices, each of full rank and with about n rows.

    For a cyclic code, each holds all the shifts of one word, as Hehn et al. have it. For any other
    code, the lightest words are dealt out in a seeded order.

    >>> from lpdec.codes import load_code
    >>> [(x.shape, x.ones // 63) for x in light_bases(load_code("BCH[63,39]"), 2)]
    [((63, 63), 14), ((63, 63), 14)]
    """
    words = _dual_words(code, _ONES_KEPT * code.n * max(count, 8))
    bases = []
    if preserved(code, cyclic_generators(code.n)[:1]):
        full = (x for x in _cyclic_orbits(words) if len(gf2.row_reduce(x)[1]) == code.n - code.k)
        bases = list(islice(full, count))
    if not bases:
        bases = [
            _completed(code, words[at : at + code.n], words)
            for at in range(0, len(words), code.n)[:count]
        ]
    return tuple(map(Sparse.of, bases or [code.parity_check]))


def _dual_words(code: Code, most_ones: int) -> Binary:
    """Return the words by their weight, and those of one weight in a seeded order."""
    dual, draw = Code("", code.generator, code.automorphisms), random.Random(0).random
    supports = []
    for _, firsts in groupby(light_words(dual, most_ones), len):
        supports += sorted(orbits(code.automorphisms, tuple(firsts)).tolist(), key=lambda _: draw())
    return Sparse.from_lists(supports, code.n).dense()


def _cyclic_orbits(words: Binary) -> Iterator[Binary]:
    seen: set[bytes] = set()
    for word in (word for word in words if word.tobytes() not in seen):
        orbit = np.unique([np.roll(word, shift) for shift in range(len(word))], axis=0)
        seen.update(row.tobytes() for row in orbit)
        yield orbit


def _completed(code: Code, rows: Binary, words: Binary) -> Binary:
    """Add the lightest words, or else rows of H, that give some rows full rank."""
    basis = checks_of(code.generator, np.vstack([rows, words[: 8 * code.n], code.parity_check]))
    return np.unique(np.vstack([rows, basis]), axis=0)
