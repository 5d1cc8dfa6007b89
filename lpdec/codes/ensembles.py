"""The automorphisms under which an ensemble decodes each frame.

Successive cancellation absorbs many affine maps of a polar code's positions: it gives the same
answer with them as without. It first combines the positions that differ by n / 2, then those that
differ by multiples of n / 4, and so on. So all that it sees of a map is the chain of subspaces onto
which those multiples go. Once its blocks are so small that it decodes each optimally, the rest of
the chain does not matter either.
"""

import random
from collections.abc import Callable, Hashable
from functools import lru_cache

import numpy as np

from lpdec.arrays import IntRows, Ints
from lpdec.codes.automorphisms import affine_generators, group_elements, preserved
from lpdec.codes.code import Code
from lpdec.codes.families.polar_layout import Layout, polar_layout


@lru_cache(maxsize=8)
def ensemble_permutations(code: Code, size: int, cancels: bool) -> IntRows:
    """Return the identity and a fixed random choice of others: `size` in all, if there are so many.

    If the decoder `cancels` successively, no two of them look alike to it.
    """
    layout = polar_layout(code) if cancels and not code.mother else None
    generators = preserved(code, affine_generators(code.n)) if layout else code.automorphisms
    others = list(group_elements(generators)) if generators else []
    draw = random.Random(0).random  # the one method whose stream Python keeps fixed
    others.sort(key=lambda _: draw())
    seen_as = _as_seen_on_tree(layout) if layout else np.ndarray.tobytes
    chosen: dict[Hashable, Ints] = {}
    for permutation in (np.arange(code.n), *others):
        if len(chosen) < size:
            chosen.setdefault(seen_as(permutation), permutation)
    return np.array(list(chosen.values()))


def _as_seen_on_tree(layout: Layout) -> Callable[[Ints], Hashable]:
    n, block = layout.built.n, _optimal_block(layout)
    steps = [1 << level for level in range(block.bit_length() - 1, n.bit_length() - 1)]

    def chain(permutation: Ints) -> Hashable:
        images = permutation[layout.places]
        return tuple(np.sort(images[::step] ^ images[0]).tobytes() for step in steps)

    return chain


def _optimal_block(layout: Layout) -> int:
    """The largest size at which each block is frozen, a repetition, a parity check or uncoded."""
    is_free, size = np.isin(np.arange(layout.built.n), layout.built.free), layout.built.n
    while size > 1:
        blocks = is_free.reshape(-1, size)
        if (~blocks[:, :-1].any(axis=1) | blocks[:, 1:].all(axis=1)).all():
            break
        size //= 2
    return size
